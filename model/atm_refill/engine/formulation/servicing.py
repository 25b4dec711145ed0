"""The rows for each way of servicing an ATM."""

from math import ceil

from atm_refill.engine.formulation.model import RefillModel


def pick_up_cash(model: RefillModel) -> None:
    """A visit to a recycler may fetch whole units in place of bringing them, if they are there."""
    service, stock = model.instance.service, model.instance.stock
    for key, visit in model.visit.items():
        atm, _, day = key
        if not service.picks_up[atm, day]:
            continue
        fetches, taken = model.variable("fetches", key, 0, 1), model.variable("taken", key, 0, None)
        low, highest = float(model.low[atm, day]), model.morning(atm, day)[2]
        drained = ceil(stock.empty[atm, day] - stock.noise[atm])
        most = max(min(int(model.most[atm, day]), highest - low), 0)
        model.require(fetches <= visit, "pick_up_is_a_visit", *key)
        model.require(taken >= int(service.least[atm, day]) * fetches, "min_pick_up", *key)
        model.require(taken <= most * fetches, "no_pick_up_no_cash", *key)
        model.require(model.level[atm, day] >= low + (drained - low) * fetches, "is_there", *key)
        model.delivers[key], model.load[key] = visit - fetches, model.amount[key] + taken
        model.taken[key] = model.returned[key] = taken


def swap_cassettes(model: RefillModel) -> None:
    """A swap takes out all that was left. Its load is the more of that and the new cash."""
    stock = model.instance.stock
    for atm, day in model.atm_days:
        if not (model.instance.service.swaps[atm] and model.at_atm[atm, day]):
            continue
        left, fewest, most = (
            each - float(stock.empty[atm, day]) for each in model.morning(atm, day)
        )
        for key in model.at_atm[atm, day]:
            # Below zero, what is "taken" is the withdrawals that went unpaid.
            taken = model.taken[key] = model.variable("taken", key, None, None, whole=False)
            returned = model.returned[key] = model.variable("returned", key, 0, None, whole=False)
            load = model.load[key] = model.variable("load", key, 0, None)
            model.require(taken >= fewest * model.visit[key], "swap_least", *key)
            model.require(taken <= most * model.visit[key], "swap_most", *key)
            model.require(returned >= taken, "returned", *key)
            model.require(load >= returned - float(stock.noise[atm]), "load_back", *key)
            model.require(load >= model.amount[key], "load_out", *key)
        kept = left - model.total(model.taken, atm, day)
        unvisited = 1 - model.total(model.visit, atm, day)
        model.require(kept >= fewest * unvisited, "nothing_owed", atm, day)
        model.require(kept <= most * unvisited, "nothing_kept", atm, day)


def top_up_to_fit(model: RefillModel) -> None:
    """Deposits may take a recycler past its capacity, but a top-up never does."""
    instance = model.instance
    for atm, day in model.atm_days:
        full, high = float(instance.stock.full[atm, day]), float(model.high[atm, day])
        if high > full and not instance.service.swaps[atm]:
            filled = model.total(model.delivers, atm, day)
            model.require(model.level[atm, day] <= high - (high - full) * filled, "fits", atm, day)


WAYS = (pick_up_cash, swap_cassettes, top_up_to_fit)
