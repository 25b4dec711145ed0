"""Cassette swaps: visits after which the past is forgotten, and what was left goes back."""

import numpy as np

from atm_refill.arrays import Floats
from atm_refill.engine.compiled import kernel
from atm_refill.engine.schedules.levels import distinct
from atm_refill.engine.schedules.records import COST, Graphs, Labels, Offers


def levels(low: Floats, high: Floats, empty: Floats, amounts: Floats) -> list[Floats]:
    """For each day, the levels [atm, any] that swaps of `amounts` [atm, day, any] lead to."""
    found: list[Floats] = [np.zeros((len(low), 1))]
    for day in range(low.shape[1]):
        fresh = empty[:, day, None] + amounts[:, day]
        found.append(distinct(np.hstack([found[-1], fresh]), low[:, day], high[:, day]))
    return found[1:]


def amounts_to_reach(targets: Floats, empty: Floats) -> Floats:
    """[atm, day, any] The least amounts that reach the `targets` [atm, day] of the days to come."""
    days = targets.shape[1]
    later = np.minimum(np.arange(days)[:, None] + np.arange(days), days - 1)
    return np.ceil(targets[:, later] - empty[:, :days, None])


@kernel
def visit(
    graphs: Graphs,
    offers: Offers,
    labels: Labels,
    atm: int,
    day: int,
    pool: int,
    first: float,
    last: float,
    fixed: float,
    slope: float,
) -> None:
    """Tries the amounts from `first` to `last`, which cost `fixed + slope * amount` themselves.

    The load is the amount or the cash returned, whichever is more. One pass upwards finds the
    best origin among those that return less, and one downwards the best among the others.
    """
    base, empty, noise = graphs.start[atm, 0], graphs.empty[atm, day], graphs.noise[atm]
    level, value = graphs.level[base:], labels.value
    morning, evening = graphs.start[atm, day] - base, graphs.start[atm, day + 1] - base
    end = graphs.start[atm, day + 2] - base
    return_cost, relaxed = offers.weights[COST] * graphs.return_cost[atm], graphs.relaxed[atm]
    for downwards in range(1 if relaxed else 2):
        step, origin = (-1, evening - 1) if downwards else (1, morning)
        least, best = np.inf, 0
        for count in range(end - evening):
            node = end - 1 - count if downwards else evening + count
            amount = np.rint(level[node] - empty)
            packed = first <= amount <= last and amount % graphs.stride[atm] == 0
            if not packed or empty + amount != level[node]:
                continue
            while morning <= origin < evening:
                returned = max(level[origin] - empty, 0.0)
                load = 0.0 if relaxed else np.ceil(returned - noise)
                if (load > amount) != (downwards == 1):
                    break
                way = value[origin] + return_cost * returned
                if downwards:
                    way += _load_price(offers, day, pool, load, relaxed)
                if way < least:
                    least, best = way, origin
                origin += step
            way = least + fixed + slope * amount + offers.stop[day, pool]
            if not downwards:
                way += _load_price(offers, day, pool, amount, relaxed)
            if way < value[node]:
                value[node], labels.origin[node], labels.pool[node] = way, best, pool


@kernel
def _load_price(offers: Offers, day: int, pool: int, load: float, relaxed: bool) -> float:
    if load > offers.most[day, pool] and not relaxed:
        return np.inf
    over = max(load - offers.room[day, pool], 0.0)
    return offers.cash[day, pool] * load + offers.fine[day, pool] * over
