"""The kernels that Python calls: a stint of moves, and the first placing of ATMs or visits."""

import numpy as np

from atm_refill.arrays import NOBODY, Floats, Ints
from atm_refill.engine.compiled import kernel, kernel_entry
from atm_refill.engine.heuristics.books import Rules, copy_row
from atm_refill.engine.routing.insertion import detour, insert
from atm_refill.engine.routing.records import LIMITS, VALUE, Desk, Stint, Tariff, Tours, Town
from atm_refill.engine.routing.replanning import Paths, put_back, replan
from atm_refill.engine.routing.rerouting import reroute
from atm_refill.engine.routing.tours import YES, conclude, faults, settle
from atm_refill.engine.schedules.records import COST

HIGHEST_FINE = 1e7  # times the least


@kernel_entry
def anneal(
    town: Town,
    rules: Rules,
    tariff: Tariff,
    tours: Tours,
    desk: Desk,
    paths: Paths,
    stint: Stint,
    homeless: Ints,
) -> bool:
    """Any better valid plan goes to the desk. False if a `homeless` ATM finds no schedule."""
    np.random.seed(stint.seed)
    _settle_all(town, rules, tariff, tours)
    for atm in homeless:
        found = False
        for every in range(2):
            found = found or put_back(town, rules, tariff, tours, desk, paths, atm, every > 0)
        conclude(town, rules, tariff, tours, YES)
        if not found:
            return False
    for move in range(stint.moves):
        _review(town, rules, tariff, tours, desk, stint, move)
        if np.random.random() < stint.replanning:
            replan(town, rules, tariff, tours, desk, paths, stint)
        else:
            reroute(town, rules, tariff, tours, desk, stint)
    _note(rules, tours, desk)
    return True


@kernel_entry
def anneal_tours(
    town: Town, rules: Rules, tariff: Tariff, tours: Tours, desk: Desk, stint: Stint
) -> None:
    """The same, for the vehicles and the order alone."""
    np.random.seed(stint.seed)
    _settle_all(town, rules, tariff, tours)
    for move in range(stint.moves):
        _review(town, rules, tariff, tours, desk, stint, move)
        reroute(town, rules, tariff, tours, desk, stint)
    _note(rules, tours, desk)


@kernel_entry
def place_visits(
    town: Town,
    rules: Rules,
    tariff: Tariff,
    tours: Tours,
    desk: Desk,
    visits: Ints,
    strictly: bool,
) -> None:
    """Each of the `visits` [any, atm and day] in turn; `strictly`, only where no limit breaks."""
    np.random.seed(0)
    _settle_all(town, rules, tariff, tours)
    for at in range(len(visits)):
        atm, day, before = visits[at, 0], visits[at, 1], faults(tours)
        for every in range(2):
            if tours.plan.pool[atm, day] == NOBODY:
                insert(town, rules, tariff, tours, desk, atm, day, every > 0)
                keep = not strictly or faults(tours) <= before
                conclude(town, rules, tariff, tours, keep)
                if not keep:
                    tours.plan.pool[atm, day] = NOBODY


@kernel_entry
def price_detours(
    town: Town, rules: Rules, tariff: Tariff, tours: Tours, atm: int, day: int, prices: Floats
) -> None:
    for vehicle in range(len(prices)):
        prices[vehicle] = detour(town, rules, tariff, tours, atm, day, vehicle)[0]


@kernel
def _settle_all(town: Town, rules: Rules, tariff: Tariff, tours: Tours) -> None:
    """From nothing, which also rids the totals of the rounding noise that they gather."""
    for column in range(len(tours.totals)):
        tours.totals[column] = 0.0
    for day in range(len(tours.stops)):
        for vehicle in range(tours.stops.shape[1]):
            for column in range(len(tours.totals)):
                tours.sums[day, vehicle, column] = 0.0
            settle(town, rules, tariff, tours, day, vehicle)
    for measure in range(COST + 1):
        tours.measures[measure] = 0.0
        for atm in range(len(tours.slot)):
            tours.measures[measure] += tours.plan.measures[atm, measure]


@kernel
def _review(
    town: Town, rules: Rules, tariff: Tariff, tours: Tours, desk: Desk, stint: Stint, move: int
) -> None:
    """Notes a record, which takes a while in a large town; and now and then adjusts the fines."""
    if move % (1 + len(tours.slot) // 250) == 0:
        _note(rules, tours, desk)
    if move % stint.review:
        return
    for limit in range(LIMITS):
        _adjust(tariff.fines, limit, tours.totals[limit] > 0, stint.least_fines[limit], stint)
    for measure in range(COST):
        over = tours.measures[measure] > rules.allowed[measure]
        _adjust(tariff.rations, measure, over, stint.least_fines[LIMITS + measure], stint)
    for day in range(len(tours.stops)):
        for vehicle in range(tours.stops.shape[1]):
            sums = tours.sums[day, vehicle]
            if sums[0] or sums[1] or sums[2]:
                settle(town, rules, tariff, tours, day, vehicle)


@kernel
def _adjust(fines: Floats, which: int, is_broken: bool, least: float, stint: Stint) -> None:
    factor = np.exp(stint.step * (stint.valid_share - (not is_broken)))
    fines[which] = min(max(fines[which] * factor, least), least * HIGHEST_FINE)


@kernel
def _note(rules: Rules, tours: Tours, desk: Desk) -> None:
    value, valid = tours.totals[VALUE] + tours.measures[rules.goal], not faults(tours)
    for measure in range(COST):
        valid = valid and tours.measures[measure] <= rules.allowed[measure]
    if valid and value < desk.record[0] * (1 - 1e-12):
        desk.record[0] = max(value, 0.0)
        for atm in range(len(tours.slot)):
            copy_row(tours.plan, atm, desk.best, atm)
            for day in range(len(tours.stops)):
                desk.best_slot[atm, day] = tours.slot[atm, day]
