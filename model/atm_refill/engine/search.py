"""The state of one search: the clock, the best plan so far, and the bound so far."""

import logging
import threading
import time
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from atm_refill.engine import settings
from atm_refill.engine.problem.evaluation import allows, kilometres, outcome, score
from atm_refill.engine.problem.instance import Instance, Measure
from atm_refill.engine.problem.plan import Plan
from atm_refill.engine.problem.presolve import largest_loads, presolve
from atm_refill.progress import Listener, Progress, unheard
from atm_refill.week import SolverName

NOISE = 1e-9  # relative; figures closer than this are equal
STAGES = {
    Measure.SHORT: "Reducing the shortfall",
    Measure.THIN: "Fitting buffers and look-ahead days",
    Measure.COST: "Reducing the cost",
}
log = logging.getLogger(__name__)


class OutOfTime(Exception):
    """The time limit passed in the middle of a pass over the ATMs."""


@dataclass(frozen=True)
class Effort:
    """How hard to try."""

    solver: SolverName
    target_gap: float
    deadline: float  # by time.monotonic
    listener: Listener = unheard
    depots: int = 1  # the routed ones that are planned side by side
    tuning: settings.Tuning = field(default_factory=lambda: settings.TUNING)
    # Set once any deadline, a stage's too, has stopped anything. Until then, runs repeat exactly.
    cut_short: threading.Event = field(default_factory=threading.Event)
    cancelled: threading.Event = field(default_factory=threading.Event)

    @property
    def seconds_left(self) -> float:
        return -np.inf if self.cancelled.is_set() else self.deadline - time.monotonic()

    @property
    def expired(self) -> bool:
        if late := self.seconds_left <= 0:
            self.cut_short.set()
        return late

    def mind_the_clock(self) -> None:
        if self.seconds_left < -self.tuning.overtime and self.expired:
            raise OutOfTime

    def sharing(self, share: float) -> "Effort":
        """The same effort, for this share of the time that is left."""
        left = max(0.0, self.seconds_left)
        return replace(self, deadline=self.deadline - (1 - share) * left) if left < np.inf else self

    def for_a_stage(self) -> "Effort":
        """With time left over for the stages that follow."""
        return self.sharing(self.tuning.stage_share)


class Incumbent:
    """The best valid plan so far. This is all that a heuristic is given."""

    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        self.plan: Plan | None = None
        self.value = self.km = np.inf

    def offer(self, plan: Plan | None) -> bool:
        """Keeps the plan if it is valid and the best so far, or as good and shorter."""
        if plan is None:
            return False
        done = outcome(self.instance, plan.units)
        if not allows(self.instance, plan, done):
            return False
        value = float(score(self.instance, plan, done)[self.instance.goal])
        km = kilometres(self.instance, plan)
        shorter = value <= self.value * (1 + 1e-13) and km < self.km * (1 - NOISE)
        if value >= self.value * (1 - NOISE) and not shorter:
            return False
        self.plan, self.value, self.km = plan, value, km
        return True


class Search:
    def __init__(self, instance: Instance, effort: Effort, start: Plan | None = None) -> None:
        self.instance, self.effort, self.best = instance, effort, Incumbent(instance)
        self.limits = presolve(instance)
        self.bound = np.inf if self.limits.impossible else 0.0  # no measure is ever negative
        self.gap = effort.target_gap  # the one aimed at for now
        self.best.offer(start)

    def prove(self, bound: float) -> None:
        """Records that no valid plan is better than `bound`. Only `engine.bound` calls this."""
        self.bound = max(self.bound, np.inf if bound >= self.worst else bound)

    def resume(self, earlier: "Search") -> None:
        """Takes over the bound of an earlier search of the same instance."""
        if earlier.bound <= self.best.value:
            self.prove(earlier.bound)

    @cached_property
    def worst(self) -> float:
        """More than any valid plan can cost, so a bound this high proves that there is none."""
        instance, service, stock = self.instance, self.instance.service, self.instance.stock
        if instance.goal != Measure.COST:
            return np.inf
        held = stock.holding_cost @ np.maximum(self.limits.high - stock.empty[:, 1:], 0).sum(axis=1)
        handling = (service.delivery_cost + service.return_cost).sum()
        moved = handling * largest_loads(instance, self.limits).sum()
        unmet = (service.needs * instance.notes.penalty).sum()
        legs = 2 * service.visit_cost.size
        driven = instance.km_cost * legs * instance.roads.longest_leg if instance.roads else 0
        return 1 + 1.01 * float(
            held + moved + unmet + driven + service.visit_cost.sum() + instance.day_cost.sum()
        )

    @property
    def cutoff(self) -> float:
        """A bound that would prove the best plan to be within the target gap."""
        return min(self.best.value * (1 - max(self.gap, NOISE)), self.worst)

    @property
    def target(self) -> float:
        """A value that the bound would prove to be within the target gap."""
        return self.bound / (1 - max(self.gap, NOISE))

    @property
    def over(self) -> bool:
        return self.bound >= self.cutoff or self.effort.expired

    def report(self, step: str, quietly: bool = False) -> None:
        stage, value, least = STAGES[self.instance.goal], self.best.value, self.bound
        best, bound = (each if each < np.inf else None for each in (value, min(least, value)))
        self.effort.listener(Progress(stage, best, bound))
        log.log(
            logging.DEBUG if quietly else logging.INFO,
            "%s",
            Progress(f"{stage}: {step}", best, bound),
        )
