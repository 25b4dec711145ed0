"""What the ATMs share: stops, cash, and any rationed shortfall."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from atm_refill.arrays import NOBODY, Flags, Floats, Ints
from atm_refill.engine.plan import Plan
from atm_refill.engine.task import Measure, Task

OVERFLOW_PRICE = 30_000.0  # in scaled costs, where the dearest thing in a plan costs 100


@dataclass(frozen=True)
class Resources:
    """Stops by pool and day, then cash by pool and day, then the rationed measures.

    The whole fleet is one pool, or each vehicle is its own. Solvers see rows and costs scaled
    to about one a visit, whatever the currency and the unit.
    """

    task: Task
    refill: float  # units in a typical delivery
    cost_scale: float
    pools: int = 1

    @staticmethod
    def of(task: Task, units: Ints, cost: Floats) -> "Resources":
        """Takes its scales from the schedules [atm, day] that ATMs choose when left alone."""
        refill = float(max(task.min_units, units.max(axis=1).mean()))
        if task.goal == Measure.COST:
            dearest = task.day_cost.max() + cost.max() + task.holding_cost * refill * task.days
        else:
            dearest = task.unit * task.days * max(refill, task.full.max())
        return Resources(task, refill, float(dearest or 1.0) / 100)

    def by_vehicle(self) -> "Resources":
        return replace(self, pools=self.task.vehicles)

    @property
    def visit_worth(self) -> float:
        """The size of a difference that might make an ATM change its mind."""
        task = self.task
        if task.goal == Measure.COST:
            return task.visit_cost + task.holding_cost * self.refill
        return 0.05 * task.unit * self.refill

    @cached_property
    def scale(self) -> Floats:
        places, rations = self.pools * self.task.days, len(self.task.rationed)
        return np.repeat(
            [1.0, self.refill, self.refill * self.task.unit], [places, places, rations]
        )

    def supply(self, on_road: Flags) -> Floats:
        task = self.task
        offered = np.array([task.usable_stops, task.carry]) * on_road
        pooled = offered.sum(axis=1) if self.pools == 1 else offered
        return np.concatenate([pooled.ravel(), [task.allowed[each] for each in task.rationed]])

    def taken_by(self, atms: Ints | None, plan: Plan) -> tuple[Floats, Floats]:
        """The goal's measure [row] and the use [row, resource] of schedules for these ATMs."""
        task = self.task if atms is None else self.task.only(atms)
        measures = task.measures(plan.units)
        rides = plan.vehicle[:, None, :] == np.arange(self.pools)[:, None]  # [row, pool, day]
        use = [each.reshape(len(rides), -1) for each in (rides, rides * plan.units[:, None, :])]
        return measures[:, task.goal], np.hstack([*use, measures[:, task.rationed]])


def pooled(units: Ints) -> Plan:
    """Schedules as a plan for one pool."""
    return Plan(units, np.where(units > 0, 0, NOBODY))
