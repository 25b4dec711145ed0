"""The state of one search: the best plan so far, the bound so far, and the clock."""

import time
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from atm_refill.engine.plan import Plan
from atm_refill.engine.task import Measure, Task
from atm_refill.progress import Listener, Progress, unheard
from atm_refill.week import SolverName

NOISE = 1e-9  # relative; figures closer than this are equal


@dataclass(frozen=True)
class Effort:
    """How hard to try. Only `deadline` depends on the clock, so that runs repeat exactly."""

    solver: SolverName
    target_gap: float
    deadline: float  # by time.monotonic
    listener: Listener = unheard

    @property
    def seconds_left(self) -> float:
        return self.deadline - time.monotonic()

    @property
    def expired(self) -> bool:
        return self.seconds_left <= 0

    def share(self, part: float) -> "Effort":
        """The same effort, with only a part of the time that is left."""
        return replace(self, deadline=self.deadline - (1 - part) * max(0.0, self.seconds_left))


_STAGES = {
    Measure.SHORT: "Reducing the shortfall",
    Measure.THIN: "Fitting buffers and look-ahead days",
    Measure.COST: "Reducing the cost",
}


class Search:
    def __init__(self, task: Task, effort: Effort, start: Plan | None = None) -> None:
        self.task = task
        self.effort = effort
        self.plan: Plan | None = None
        self.value = np.inf
        self.bound = 0.0  # no measure is ever negative
        self.offer(start)

    def offer(self, plan: Plan | None) -> bool:
        """Keeps the plan if it is valid and the best so far."""
        if plan is None or not self.task.allows(plan):
            return False
        value = float(self.task.score(plan)[self.task.goal])
        if value >= self.value * (1 - NOISE):
            return False
        self.plan, self.value = plan, value
        self._announce()
        return True

    def prove(self, bound: float) -> None:
        """Records that no valid plan is better than `bound`."""
        if bound > self.worst and self.plan is None:
            bound = np.inf
        if bound > self.bound:
            self.bound = bound
            self._announce()

    @cached_property
    def worst(self) -> float:
        """More than any valid plan can cost, so a bound above it proves that there is none."""
        task = self.task
        if task.goal != Measure.COST:
            return np.inf
        held = np.maximum(task.full - task.dry, 0).sum()
        running = task.holding_cost * held + task.visit_cost * task.dry.size
        return float(1 + 1.01 * (running + task.day_cost.sum() + (task.needs * task.penalty).sum()))

    @property
    def good_enough(self) -> float:
        """A bound that would prove the best plan to be within the target gap."""
        return self.value * (1 - max(self.effort.target_gap, NOISE))

    @property
    def over(self) -> bool:
        return self.bound >= self.good_enough or self.effort.expired

    def _announce(self) -> None:
        best = None if self.plan is None else self.value
        bound = min(self.bound, self.value)
        stage = _STAGES[self.task.goal]
        self.effort.listener(Progress(stage, best, bound if bound < np.inf else None))
