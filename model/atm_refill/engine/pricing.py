"""Step 1: with a price on each day's stops and cash, plan every ATM alone."""

from dataclasses import dataclass

import numpy as np

from atm_refill.arrays import Flags, Floats, Ints
from atm_refill.engine.lattice import Deliveries, Lattice, Prices
from atm_refill.engine.levels import candidate_levels
from atm_refill.engine.search import Effort
from atm_refill.engine.task import UNLIMITED, Measure, Task

BLOCK = 1500  # ATMs planned together; more would spill out of the processor's cache
OVERTIME = 0.3  # seconds
MOST_LEVELS = 250  # a day; beyond this the levels are thinned out


class OutOfTime(Exception):
    """The time limit passed in the middle of a pass over the ATMs."""


@dataclass(frozen=True)
class Priced:
    units: Ints  # [atm, day]
    cost: Floats  # [atm], of these schedules at these prices
    proven: float  # no schedules cost less than this in total


class Pricer:
    def __init__(self, task: Task, effort: Effort | None = None) -> None:
        self.task, self.effort = task, effort
        self.blocks: list[tuple[Ints, Lattice, Lattice | None]] = []
        # ATMs of a kind go together, so that one huge ATM does not slow the others down.
        awkward = _vehicle_size_binds(task).any(axis=1)
        for kind in (np.flatnonzero(~awkward), np.flatnonzero(awkward)):
            for first in range(0, len(kind), BLOCK):
                self._mind_the_clock()
                atms = kind[first : first + BLOCK]
                self.blocks.append((atms, *_lattices(task.only(atms))))

    def _mind_the_clock(self) -> None:
        """At the largest sizes, one pass over the ATMs takes seconds."""
        if self.effort and self.effort.seconds_left < -OVERTIME:
            raise OutOfTime

    def best(self, prices: Prices) -> Priced:
        units, cost = np.zeros_like(self.task.least), np.zeros(self.task.atms)
        proven = 0.0
        for atms, lattice, relaxed in self.blocks:
            self._mind_the_clock()
            own = prices
            if prices.stop.ndim == 2:
                own = Prices(prices.stop[atms], prices.cash[atms], prices.weights)
            units[atms], cost[atms] = lattice.best(own)
            proven += float((cost[atms] if relaxed is None else relaxed.best(own)[1]).sum())
        return Priced(units, cost, proven)


def _window(task: Task) -> tuple[Ints, Ints]:
    low, high = task.window
    return low, np.minimum(high, task.useful_level[:, None])


def _vehicle_size_binds(task: Task) -> Flags:
    """[atm, day] Where the ATM could take more than one visit can bring."""
    low, high = _window(task)
    room = high - np.pad(low[:, :-1], ((0, 0), (1, 0)))
    return (task.most > 0) & (task.most < room)


def _lattices(task: Task) -> tuple[Lattice, Lattice | None]:
    """A lattice to plan on and, if that one had to be thinned out, another for the bound."""
    low, high = _window(task)
    kinks, rates = task.need_steps
    targets = list(task.soft_targets.values())
    if task.goal != Measure.COST:
        kinks, rates = kinks[:, :, :0], rates[:0]
    elif (task.dry > low).any():
        targets.append(task.dry)
    anchors = np.dstack([low, high, *(_either_side(np.maximum(t, -1)[..., None]) for t in targets)])
    simple = np.dstack([np.zeros_like(low), task.least])
    steps = [simple, _either_side(kinks) * (kinks > task.least[..., None]).repeat(2, axis=2)]
    if (binds := _vehicle_size_binds(task)).any():
        steps.append(task.most * binds)
    exact = Deliveries(task.most, kinks, rates)
    if levels := candidate_levels(low, high, anchors, np.dstack(steps), MOST_LEVELS):
        return Lattice(task, exact, levels), None

    # Too many, as with a fine unit and denominations together. Steps of whole minimum deposits
    # give good schedules, and are exact for an easier problem, which gives the bound.
    whole = np.floor(kinks / task.min_units) * task.min_units
    easier = Deliveries(np.where(task.most > task.least, UNLIMITED, task.most), whole, rates)
    levels = candidate_levels(low, high, anchors, np.dstack([simple, whole.astype(np.int64)]))
    assert levels is not None
    return Lattice(task, exact, levels), Lattice(task, easier, levels)


def _either_side(kinks: Floats) -> Ints:
    """[atm, day, 2 * any] The whole numbers just below and just above each kink."""
    both = np.stack([np.floor(kinks), np.ceil(kinks)], axis=3)
    return both.reshape(*kinks.shape[:2], -1).astype(np.int64)
