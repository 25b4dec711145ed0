"""Step 6: in a small fleet, decide which very vehicles go out, and which of them serves whom.

With one or two vehicles a day, the security gap rules out whole patterns of visits, and which
ones depends on how the vehicles take turns. Small changes to a roster are tried for as long as
they rate better. A roster whose whole plan falls short of its rating is marked down.
"""

from collections.abc import Iterator
from dataclasses import replace
from itertools import combinations, product

import numpy as np

from atm_refill.arrays import Flags, Floats
from atm_refill.engine.plan import Plan
from atm_refill.engine.rating import Rated, Rater
from atm_refill.engine.search import Effort, Search
from atm_refill.engine.task import Task

PLANS = 4  # whole plans that are built at most
NEAR_MISS = 2.5  # times as far from the bound as the best roster
PATIENCE = 35  # neighbours of one roster


class RosterSearch:
    def __init__(self, rater: Rater, tries: int, effort: Effort, rng: np.random.Generator) -> None:
        """`tries` limits the rosters rated."""
        self.rater, self.task, self.tries, self.effort, self.rng = (
            rater,
            rater.task,
            tries,
            effort,
            rng,
        )
        self.rated: dict[bytes, Rated] = {}
        self.at_least: dict[bytes, float] = {}  # for those that were dropped as no better
        self.explored: set[bytes] = set()
        self.planned: dict[bytes, Rated] = {}  # as they were rated before any marking down
        self.invalid: Plan | None = None  # the first whole plan that overloaded a vehicle

    @property
    def best(self) -> Rated:
        return min(self.rated.values(), key=lambda each: each.value)

    def finalists(self, count: int) -> list[Rated]:
        return sorted((self.rated | self.planned).values(), key=lambda each: each.value)[:count]

    def run(self, search: Search, starts: list[Flags], least: float) -> None:
        """No roster is expected to rate below `least`."""
        gap = self.effort.target_gap
        enough = least * (1 + 0.5 * gap)
        for start in starts:
            self._rate(start, np.inf)
        for _ in range(PLANS):
            self._improve(enough)
            best = self.best
            if (
                search.over
                or best.key in self.planned
                or best.value >= search.value * (1 - 0.5 * gap)
            ):
                return
            plan = self.rater.plan(best, search.effort, self.rng)
            search.offer(plan)
            self.planned[best.key] = best
            if plan is not None and self.task.allows(plan):
                value = float(self.task.score(plan)[self.task.goal])
                if best.value <= enough and value <= least * (1 + 5 * gap):
                    return  # what is lost is lost to whole refills, on any roster
            else:
                self.invalid = self.invalid or plan
                value = best.value + max(self.task.day_cost.max(), 0.02 * best.value)
                self.tries += 20
            self.rated[best.key] = replace(best, value=max(value, best.value))

    def _improve(self, enough: float) -> None:
        """Explores the neighbours of the best roster not yet explored, while it is promising.

        A near miss is promising too: its rating may only lack the right schedules.
        """
        while self.tries > 0 and self.best.value > enough and not self.effort.expired:
            promising = enough + NEAR_MISS * (self.best.value - enough)
            fresh = [each for key, each in self.rated.items() if key not in self.explored]
            current = min(fresh, key=lambda each: each.value, default=None)
            if current is None or current.value > promising:
                return
            current = self._restock(current)
            self.explored.add(current.key)
            give_up = max(0, self.tries - PATIENCE)
            net_cost = self.rater.net_cost(current)
            for changed in neighbours(self.task, current.on_road, net_cost, self.rng):
                better = self._rate(changed, promising) < current.value
                if better or self.tries <= give_up or self.effort.expired:
                    break

    def _restock(self, rated: Rated) -> Rated:
        """Adds schedules made for this roster, at its prices, and rates it again."""
        for _ in range(3):
            if rated.key in self.planned:
                break
            self.rater.stock.add_for(rated.on_road, rated.prices, self.rng)
            before, rated = rated, self.rater.rate(rated.on_road, rated.value) or rated
            self.rated[rated.key] = rated
            self.tries -= 2
            if rated.value > before.value * (1 - 1e-3):
                break
        return rated

    def _rate(self, on_road: Flags, cutoff: float) -> float:
        """The rating of a roster that is new and rates below `cutoff`; otherwise infinite."""
        on_road = self.rater.possible(on_road)
        key = self.rater.key(on_road)
        if key in self.rated or self.at_least.get(key, -np.inf) >= cutoff:
            return np.inf
        self.tries -= 1
        rated = self.rater.rate(on_road, cutoff)
        if rated is None:
            self.at_least[key] = cutoff
            return np.inf
        self.rated[key] = rated
        return rated.value


def neighbours(
    task: Task, out: Flags, net_cost: Floats, rng: np.random.Generator
) -> Iterator[Flags]:
    """Vehicles change places for a day or from a day on; or one joins, leaves or moves a day."""
    changes = []
    for (a, b), day in product(combinations(range(task.vehicles), 2), range(task.days)):
        for days in (slice(day, day + 1), slice(day, None)):
            changes.append(swapped := out.copy())
            swapped[[a, b], days] = out[[b, a], days]
    for vehicle, day in np.ndindex(out.shape):
        changes.append(toggled := out.copy())
        toggled[vehicle, day] = not out[vehicle, day]
        for other in range(max(0, day - 2), min(task.days, day + 3)) if out[vehicle, day] else ():
            for stand_in in np.flatnonzero(~out[:, other]):
                changes.append(moved := toggled.copy())
                moved[stand_in, other] = True
    # The likeliest first: those that are cheap, and leave the fleet's worth about as it is.
    step = np.array(changes, dtype=float) - out
    guess = np.abs((net_cost * step).sum(axis=(1, 2))) + 0.3 * (task.day_cost * step).sum(
        axis=(1, 2)
    )
    order = np.argsort(guess + 0.3 * task.day_cost.mean() * rng.random(len(changes)))
    return (changes[index] for index in order)
