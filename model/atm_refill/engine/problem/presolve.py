"""Limits that every allowed plan keeps, worked out before the search."""

from dataclasses import dataclass

import numpy as np

from atm_refill.arrays import Flags, Floats, Ints
from atm_refill.engine.problem.access import largest_carry
from atm_refill.engine.problem.instance import SOFT, ByAtm, Instance


@dataclass(frozen=True)
class Limits(ByAtm):
    most: Ints  # [atm, day] units that a visit can move; 0 if none can be made
    low: Floats  # [atm, day] the lowest level of any allowed plan
    high: Floats  # [atm, day] ... and the highest
    useful: Floats  # [atm] above this level a top-up can be cut or dropped with nothing lost

    @property
    def impossible(self) -> bool:
        return bool((self.low > self.high).any())

    @property
    def highest_useful(self) -> Floats:
        return np.minimum(self.high, self.useful[:, None])


def presolve(instance: Instance) -> Limits:
    service = instance.service
    most = np.minimum(largest_carry(instance), service.limit)
    most = np.minimum(most, np.where(service.picks_up, most, service.sizes[:, -1, 1:]))
    most = np.where(most >= service.least, most, 0)
    low, high = _allowed_levels(instance)
    swaps = service.swaps[:, None]
    added = _reach_by_adding(instance, most, np.ceil(low), np.floor(high))
    swapped = _reach_by_swapping(instance, most, low, high) if swaps.any() else added
    low, high = (np.where(swaps, *pair) for pair in zip(swapped, added, strict=True))
    return Limits(most, low, high, _useful_level(instance))


def mornings(levels: Floats) -> Floats:
    """[atm, day] Each day's closing levels, moved to the next morning. Every ATM starts at 0."""
    return np.hstack([np.zeros((len(levels), 1)), levels[:, :-1]])


def _allowed_levels(instance: Instance) -> tuple[Floats, Floats]:
    stock = instance.stock
    low, high = np.full(instance.shape, -np.inf), np.full(instance.shape, np.inf)
    for measure in SOFT:
        if (allowed := instance.allowed[measure]) < np.inf:
            slack = allowed / instance.unit + 1e-6 * bool(allowed) + stock.noise[:, None]
            low = np.maximum(low, stock.floor[:, :, measure] - slack)
            high = np.minimum(high, stock.ceiling[:, :, measure] + slack)
    return low, high


def _reach_by_adding(
    instance: Instance, most: Ints, low: Floats, high: Floats
) -> tuple[Floats, Floats]:
    service, stock = instance.service, instance.stock
    up, down = most * service.delivers, most * service.picks_up
    fewest = service.least * (instance.access.forced & ~service.picks_up)
    drained = np.ceil(stock.empty - stock.noise[:, None])
    lowest = highest = np.zeros(instance.atms)
    for day in range(instance.days):
        fetched = np.maximum(lowest - down[:, day], np.minimum(lowest, drained[:, day]))
        filled = np.minimum(highest + up[:, day], np.maximum(highest, stock.full[:, day]))
        lowest = low[:, day] = np.maximum(low[:, day], fetched + fewest[:, day])
        highest = high[:, day] = np.minimum(high[:, day], filled)
    for day in range(instance.days - 1, 0, -1):
        low[:, day - 1] = np.maximum(low[:, day - 1], low[:, day] - up[:, day])
        high[:, day - 1] = np.minimum(
            high[:, day - 1], high[:, day] + down[:, day] - fewest[:, day]
        )
    return low, high


def _reach_by_swapping(
    instance: Instance, most: Ints, low: Floats, high: Floats
) -> tuple[Floats, Floats]:
    empty, can = instance.stock.empty[:, :-1], most > 0
    least = np.where(can, empty + instance.service.least, np.inf)
    fullest = np.where(can, empty + most, -np.inf)
    low = np.maximum(low, np.minimum(np.minimum.accumulate(least, axis=1), 0))
    high = np.minimum(high, np.maximum(np.maximum.accumulate(fullest, axis=1), 0))
    return low, high


def _useful_level(instance: Instance) -> Floats:
    service, stock = instance.service, instance.stock
    target = np.ceil(stock.floor.max(axis=(1, 2), initial=0))
    wanted = np.ceil(service.needs.sum(axis=2) / instance.unit)
    for_own_sake = instance.access.forced | (wanted > 0)
    extra = (np.maximum(service.least, wanted) * for_own_sake).sum(axis=1)
    plain = ~(service.swaps | service.picks_up.any(axis=1) | has_odd_sizes(instance))
    return np.where(plain, target + service.least.max(axis=1) - 1 + extra, np.inf)


def has_odd_sizes(instance: Instance) -> Flags:
    """[atm] Where the deliveries that can be packed are not every number up to some limit."""
    sizes, stride = instance.service.sizes, instance.service.stride
    return (stride > 1) | (sizes[:, 0, 0] > 1) | (sizes[:, 0, 1] < sizes[:, -1, 1])


def largest_loads(instance: Instance, limits: Limits) -> Ints:
    """[day] No stop takes up more of a vehicle, so those with more room are all alike."""
    low, high, empty = limits.low, limits.high, instance.stock.empty[:, :-1]
    moved = np.maximum(high - mornings(low), (mornings(high) - low) * instance.service.picks_up)
    swapped = np.maximum(high, mornings(high)) - empty
    loads = np.where(instance.service.swaps[:, None], swapped, moved)
    return np.ceil(loads.max(axis=0, initial=1)).astype(np.int64)
