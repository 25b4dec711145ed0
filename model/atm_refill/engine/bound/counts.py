"""The fleet as whole numbers: how many vehicles of each type go out on each day."""

import numpy as np

from atm_refill.arrays import Flags, Floats, Ints, rank_within
from atm_refill.engine.bound.resources import Resources
from atm_refill.engine.problem.access import sent_out, usable_stops
from atm_refill.engine.problem.presolve import Limits, largest_loads


class FleetCounts:
    """The counts are each day's total, then the running totals, then one for each type and day.

    In one pool, vehicles that carry, stop and cost the same on a day are of one type. Where each
    is a pool, each is a type.
    """

    def __init__(self, resources: Resources, limits: Limits) -> None:
        self.instance = instance = resources.instance
        days, stops = instance.days, usable_stops(instance)
        carry = np.minimum(instance.fleet.carry, stops * largest_loads(instance, limits))
        pool = np.arange(instance.vehicles) % resources.pools
        traits = np.dstack(np.broadcast_arrays(pool[:, None], stops, carry, instance.day_cost))
        self.types: list[tuple[int, Ints]] = []  # a day, and the vehicles of the type
        for today in range(days):
            able = np.flatnonzero(stops[:, today] > 0)
            kinds, kind = np.unique(traits[able, today], axis=0, return_inverse=True)
            self.types += [(today, able[kind == index]) for index in range(len(kinds))]

        self.daily, self.running = slice(0, days), slice(days, 2 * days)
        self.by_type, count = slice(2 * days, None), 2 * days + len(self.types)
        self.day = np.array([day for day, _ in self.types], dtype=np.int64)  # [type]
        self.pool = np.array([pool[vehicles[0]] for _, vehicles in self.types], dtype=np.int64)
        self.cost, self.supply = np.zeros(count), np.zeros((count, resources.count))
        low, high = np.zeros((2, len(self.types)), dtype=np.int64)
        supply, needed = resources.named(self.supply[self.by_type]), sent_out(instance)
        for index, (today, vehicles) in enumerate(self.types):
            at, first = (index, today, self.pool[index]), (vehicles[0], today)
            supply.stops[at], supply.cash[at] = stops[first], carry[first]
            self.cost[self.by_type][index] = cost = instance.day_cost[first]
            high[index] = len(vehicles)
            low[index] = needed[vehicles, today].sum() if cost else len(vehicles)
        self.low, self.high = self._with_totals(low), self._with_totals(high)

        self.tally = -np.eye(count, 2 * days)  # [count, total] each column sums to 0
        self.tally[self.by_type, self.daily] = self.day[:, None] == np.arange(days)
        self.tally[self.daily, self.running] = np.eye(days)
        self.tally[self.running, self.running] += np.eye(days, k=1)

    def _with_totals(self, by_type: Ints) -> Ints:
        daily = np.bincount(self.day, by_type, self.instance.days).astype(np.int64)
        return np.concatenate([daily, daily.cumsum(), by_type])

    def tightened(self, low: Ints, high: Ints) -> tuple[Ints, Ints]:
        """Once a day's count is used up by some types, the others stay at home; and so on."""
        low, high, types, daily = low.copy(), high.copy(), self.by_type, self.daily
        low = np.maximum(low, self._with_totals(low[types]))
        high = np.minimum(high, self._with_totals(high[types]))
        for ours, other, tighter in ((high, low, np.minimum), (low, high, np.maximum)):
            run, before = ours[self.running], np.append(0, other[self.running][:-1])
            ours[daily] = tighter(ours[daily], run - before)
            ours[daily] = tighter(ours[daily], run[-1] - other[daily].sum() + other[daily])
            spare = ours[daily] - self._with_totals(other[types])[daily]
            ours[types] = tighter(ours[types], other[types] + spare[self.day])
        return low, high

    def open_pools(self, high: Ints, pools: int) -> Flags:
        """[day, pool] Where any vehicle may go out."""
        found, some = np.zeros((self.instance.days, pools), dtype=bool), high[self.by_type] > 0
        found[self.day[some], self.pool[some]] = True
        return found

    def whole(self, counts: Floats) -> Ints:
        """Counts with whole totals, made whole by type: the largest fractions are rounded up."""
        by_type = np.floor(counts[self.by_type] + 1e-6).astype(np.int64)
        lacking = np.round(counts[self.daily]) - self._with_totals(by_type)[self.daily]
        order = np.lexsort((by_type - counts[self.by_type], self.day))
        by_type[order] += rank_within(self.day[order]) < lacking[self.day[order]]
        return self._with_totals(by_type)

    def roster(self, counts: Floats) -> Flags:
        """[vehicle, day] Who goes out. For the security gap's sake, vehicles take turns."""
        instance, whole = self.instance, np.ceil(counts[self.by_type] - 1e-6).astype(np.int64)
        out, needed = np.zeros(instance.fleet.stops.shape, dtype=bool), sent_out(instance)
        last_out = np.full(instance.vehicles, -instance.days - instance.security_gap)
        for (day, vehicles), count in zip(self.types, whole, strict=True):
            barred = instance.access.barred[:, day].ravel()
            bars = np.bincount(barred + 1, minlength=instance.vehicles + 1)[1:]
            recently = np.maximum(last_out[vehicles], day - instance.security_gap)
            order = np.lexsort((bars[vehicles], recently, ~needed[vehicles, day]))
            chosen = vehicles[order[:count]]
            out[chosen, day], last_out[chosen] = True, day
        return out
