"""The best schedule for each ATM alone: a shortest path through its levels, day by day.

Arrays are [state, atm], so that each operation runs over many ATMs at once.
"""

from dataclasses import dataclass

import numpy as np

from atm_refill.arrays import Floats, Ints
from atm_refill.engine.levels import UNUSED, count_up_to
from atm_refill.engine.task import Measure, Task


@dataclass(frozen=True)
class Prices:
    stop: Floats  # [day] or [atm, day], for a visit
    cash: Floats  # [day] or [atm, day], for a unit delivered
    weights: Floats  # [measure]

    @staticmethod
    def none(task: Task) -> "Prices":
        """The fleet is free, and only the goal counts."""
        return Prices(np.zeros(task.days), np.zeros(task.days), np.eye(len(Measure))[task.goal])

    def by_resource(self, task: Task, pools: int = 1) -> Floats:
        daily = [np.tile(each, pools) for each in (self.stop, self.cash)]
        return np.concatenate([*daily, self.weights[task.rationed]])

    def of(self, task: Task, units: Ints) -> Floats:
        """[atm] What these schedules cost at these prices."""
        fleet = (self.stop * (units > 0) + self.cash * units).sum(axis=1)
        return task.measures(units) @ self.weights + fleet


@dataclass(frozen=True)
class Deliveries:
    """What a visit may bring, and what a small one costs in unmet denomination needs."""

    most: Ints  # [atm, day]
    kinks: Floats  # [atm, day, face]; each unit short of a kink costs its rate
    rates: Floats  # [face]

    def penalty(self, day: int, atms: Ints, units: Floats | Ints) -> Floats:
        """For `units` [..., atm]."""
        total = np.zeros(units.shape)
        for kink, rate in zip(self.kinks[atms, day].T, self.rates, strict=True):
            total += rate * np.maximum(kink - units, 0)
        return total


class _Day:
    """Today's levels, and the ways to reach each from yesterday's."""

    def __init__(self, task: Task, deliveries: Deliveries, day: int, before: Ints, now: Ints):
        self.rows = before.shape[1] + 1  # yesterday's values, under a first row for "no way"
        self.real = (now < UNUSED).T
        self.level = np.ascontiguousarray(np.where(self.real, now.T, 0), dtype=float)
        held = task.holding_cost * np.maximum(self.level - task.dry[:, day], 0)
        self.standing = np.where(self.real, held * (task.goal == Measure.COST), np.inf)

        same = count_up_to(before, now)
        is_same = np.take_along_axis(before, np.maximum(same - 1, 0), axis=1) == now
        self.stay = self._flat(same * is_same)

        # A visit comes from yesterday's states first..last. Those up to `plain` bring enough to
        # meet every need, so that their cost is linear and a running minimum finds the best.
        least, most = task.least[:, day, None], deliveries.most[:, day, None]
        ample = np.ceil(deliveries.kinks[:, day].max(axis=1, initial=0)).astype(np.int64)[:, None]
        first = count_up_to(before, now - most - 1) * self.real.T
        last = count_up_to(before, now - least) * self.real.T
        plain = count_up_to(before, now - np.maximum(least, ample)) if ample.any() else last
        plain = np.minimum(plain, last)
        self._index_ranges(first, plain)

        # The smaller visits are listed one by one, for the ATMs that have needs today.
        start = np.maximum(first, plain)
        self.needy = needy = np.flatnonzero((last > start).any(axis=1))
        self.small: list[tuple[Ints, Floats]] = []
        for offset in range(int((last - start).max(initial=0))):
            origin = np.minimum(start[needy] + offset, before.shape[1] - 1)
            units = now[needy] - np.take_along_axis(before[needy], origin, axis=1)
            row = np.where(start[needy] + offset < last[needy], origin + 1, 0)
            self.small.append((self._flat(row), deliveries.penalty(day, needy, units.T)))

    def _flat(self, row: Ints) -> Ints:
        """Rows [atm, state] as positions [state, atm] in a flattened table."""
        atms = len(row)
        return np.ascontiguousarray(row.T * atms + np.arange(atms), dtype=np.int32)

    def _index_ranges(self, first: Ints, end: Ints) -> None:
        some = end > first
        if not (first * some).any():
            self.doublings = None
            self.ends = [self._flat(end * some)]
            return
        # Where a vehicle's size cuts the range short, two overlapping spans of 2**k cover it.
        power = np.log2(np.maximum(end - first, 1)).astype(np.int64)
        self.doublings = int(power.max())
        ends = (end, first + 2**power)
        self.ends = [self._flat((power * self.rows + row) * some) for row in ends]

    def cheapest_origin(self, value: Floats, weight: float) -> Floats:
        """For each of today's states, the least `value` [row, atm] that a visit can start from."""
        if self.doublings is None:
            table = value.copy()
            for row in range(2, self.rows):  # quicker than np.minimum.accumulate down the rows
                np.minimum(table[row - 1], table[row], out=table[row])
            best = table.take(self.ends[0])
        else:
            table = np.repeat(value[None], self.doublings + 1, axis=0)
            for power in range(self.doublings):
                span = 2**power
                np.minimum(table[power, span:], table[power, :-span], out=table[power + 1, span:])
            best = np.minimum(table.take(self.ends[0]), table.take(self.ends[1]))
        if self.small:
            theirs, least = value.take(self.needy, axis=1), best[:, self.needy]
            for origin, penalty in self.small:
                np.minimum(least, theirs.take(origin) + weight * penalty, out=least)
            best[:, self.needy] = least
        return best


class Lattice:
    def __init__(self, task: Task, deliveries: Deliveries, levels: list[Ints]) -> None:
        self.task = task
        self.deliveries = deliveries
        before = [np.zeros((task.atms, 1), dtype=np.int64), *levels]
        self.days = [
            _Day(task, deliveries, day, before[day], now) for day, now in enumerate(levels)
        ]
        unserved = task.cut_note_penalty(np.zeros_like(task.least)) * (task.goal == Measure.COST)
        self.idle = np.where(task.forced, np.inf, unserved).T.copy()  # [day, atm]

    def best(self, prices: Prices) -> tuple[Ints, Floats]:
        """The cheapest schedule [atm, day] at these prices, and its priced cost [atm]."""
        task, weight = self.task, float(prices.weights[Measure.COST])
        visit, cash = (prices.stop + weight * task.visit_cost).T, prices.cash.T
        levels = [np.zeros((1, task.atms)), *(today.level for today in self.days)]
        values: list[Floats] = [np.zeros((1, task.atms))]
        for day, today in enumerate(self.days):
            before = np.full((today.rows, task.atms), np.inf)
            before[1:] = values[day]
            staying = before.take(today.stay) + self.idle[day]
            before[1:] -= cash[day] * levels[day]
            value = today.cheapest_origin(before, weight)
            value += cash[day] * today.level + visit[day]
            np.minimum(value, staying, out=value)
            value += today.standing
            for measure, target in task.soft_targets.items():
                missing = np.maximum(target[:, day] - today.level, 0)
                value += prices.weights[measure] * task.unit * missing
            values.append(value)

        atms = np.arange(task.atms)
        units = np.zeros((task.atms, task.days), dtype=np.int64)
        level = levels[-1][values[-1].argmin(axis=0), atms]
        for day in reversed(range(task.days)):
            step = level - levels[day]
            way = cash[day] * step + visit[day]
            if len(needy := self.days[day].needy):
                way[:, needy] += weight * self.deliveries.penalty(day, needy, step[:, needy])
            way[(step < task.least[:, day]) | (step > self.deliveries.most[:, day])] = np.inf
            np.copyto(way, self.idle[day], where=step == 0)
            way += values[day]
            units[:, day] = step[way.argmin(axis=0), atms]
            level = level - units[:, day]
        return units, values[-1].min(axis=0)
