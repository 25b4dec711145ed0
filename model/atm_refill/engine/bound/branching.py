"""How a node of the tree is split: first on the fleet, then on single visits."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from atm_refill.arrays import NOBODY, Floats, Ints
from atm_refill.engine.bound.master import WHOLE, Master, Relaxation, fractions
from atm_refill.engine.schedules.pricing import Permits


class Decision(NamedTuple):
    atm: int
    day: int
    pool: int  # NOBODY stands for any
    visits: bool


@dataclass(frozen=True)
class Branch:
    """The plans whose counts lie between two limits, and that keep some decisions."""

    low: Ints
    high: Ints
    decisions: tuple[Decision, ...] = ()


@dataclass(frozen=True)
class Split:
    halves: tuple[Branch, Branch]  # with more, and with less
    count: int | None = None  # the count that is split, if it is one
    distances: Floats | float = 1.0  # [half] by which it moves


def score(gains: Iterable[float]) -> float:
    """A good split raises the value of both halves."""
    less, more = sorted(gains)
    return (less + 0.03 * more) * more


class Brancher:
    def __init__(self, master: Master) -> None:
        self.master, self.fleet, self.pools = master, master.fleet, master.pricer.pools
        self.tuning, counts = master.effort.tuning, len(self.fleet.cost)
        self.gains, self.trials = np.zeros((counts, 2)), np.zeros(counts)
        fleet, may = master.instance.fleet, master.pricer.permits.may
        limits = np.hstack([fleet.carry, fleet.stops, fleet.day_cost])[: self.pools]
        traits = np.hstack([limits, may.reshape(-1, self.pools).T]).tolist()
        self.kind = np.array([traits.index(each) for each in traits])  # [pool]

    def permits(self, branch: Branch) -> Permits:
        may, must = self.master.pricer.permits
        may, must = may & self.fleet.open_pools(branch.high, self.pools), must.copy()
        for atm, day, pool, visits in branch.decisions:
            must[atm, day] |= visits
            if pool != NOBODY:
                may[atm, day] &= (np.arange(self.pools) == pool) == visits
            elif not visits:
                may[atm, day] = False
        return Permits(may, must)

    def splits(self, branch: Branch, relaxed: Relaxation) -> Iterator[Split]:
        """Ways to cut the mix off, the most promising first. None if it is whole."""
        if fractions(relaxed.counts).any():
            return self._of_the_fleet(branch, relaxed.counts)
        lone = self.master.lone and not relaxed.overflows
        return self._of_visits(branch, relaxed) if lone else iter(())

    def learn(self, split: Split, gains: list[float]) -> None:
        """Remembers what splitting on a count did to the value: its *pseudo-costs*."""
        if split.count is not None:
            self.gains[split.count] += np.array(gains) / split.distances
            self.trials[split.count] += 1

    def promise(self, split: Split) -> float | None:
        """The score that experience predicts, if there is enough of it."""
        if split.count is None or self.trials[split.count] < self.tuning.trials_to_trust:
            return None
        return score(self.gains[split.count] / self.trials[split.count] * split.distances)

    def _of_the_fleet(self, branch: Branch, counts: Floats) -> Iterator[Split]:
        fleet, apart, totals = self.fleet, fractions(counts), self.fleet.running.stop
        distances = np.column_stack([1 - counts % 1, counts % 1])
        usual = (self.gains.sum(axis=0) + 1e-9) / max(self.trials.sum(), 1)
        gains = np.where(
            self.trials[:, None], self.gains / np.maximum(self.trials, 1)[:, None], usual
        )
        hope = (gains * distances + 1e-9).prod(axis=1)
        # A day's make-up is not split before its total is whole.
        apart[fleet.by_type] *= apart[fleet.day] == 0
        for index in np.argsort(-hope * (apart > 0), kind="stable")[: np.count_nonzero(apart)]:
            fewer, more = branch.high.copy(), branch.low.copy()
            fewer[index] = np.floor(counts[index])
            more[index] = fewer[index] + 1
            if index >= totals and self.pools > 1:
                twins = np.isin(fleet.pool, self._twins(branch, fleet.pool[index - totals]))
                fewer[fleet.by_type][twins & (fleet.day == fleet.day[index - totals])] = 0
            halves = replace(branch, low=more), replace(branch, high=fewer)
            yield Split(halves, int(index), distances[index])

    def _of_visits(self, branch: Branch, relaxed: Relaxation) -> Iterator[Split]:
        """Whether an ATM is visited on a day; and once that is settled, by whom."""
        instance = self.master.instance
        visits, load = np.zeros((*instance.shape, self.pools + 1)), np.zeros(instance.shape)
        days = np.arange(instance.days)
        for atms, column, share in relaxed.mix:
            if share < 1 - WHOLE:
                visits[atms.start, days, column.pool[0]] += share
                load[atms] = np.maximum(load[atms], column.load)
        by_pool = fractions(visits[:, :, :NOBODY])
        by_day = fractions(visits[:, :, :NOBODY].sum(axis=2, keepdims=True))
        apart = by_day if by_day.any() else by_pool
        hope = (apart * np.sqrt(load)[..., None]).ravel()  # large loads are the hardest to place
        for place in np.argsort(-hope, kind="stable")[: np.count_nonzero(hope)]:
            atm, day, pool = map(int, np.unravel_index(place, apart.shape))
            pools = [NOBODY] if by_day.any() else self._twins(branch, pool)
            comes = Decision(atm, day, NOBODY if by_day.any() else pool, True)
            sides = [comes], [Decision(atm, day, each, False) for each in pools]
            up, down = (replace(branch, decisions=(*branch.decisions, *side)) for side in sides)
            yield Split((up, down))

    def _twins(self, branch: Branch, pool: int) -> list[int]:
        """The vehicles that could trade their whole week with this one, itself included.

        A plan in which a twin does something has a mirror image in which this one does. So where
        this one does not, its twins need not either (orbital branching).
        """
        fleet, named = self.fleet, {decision.pool for decision in branch.decisions}

        def limits(one: int) -> list[list[int]]:
            return [
                each[fleet.by_type][fleet.pool == one].tolist()
                for each in (branch.low, branch.high)
            ]

        alike = np.flatnonzero(self.kind == self.kind[pool]).tolist()
        free = [each for each in alike if each not in named and limits(each) == limits(pool)]
        return free if pool in free else [pool]
