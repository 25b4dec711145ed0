"""The variables of the PuLP model. The other modules here write its rows.

Cash is counted in deposit units, and an ATM's stock is kept as its level. The cash limits of an
ATM that is topped up are then whole numbers, beyond the reach of a solver's tolerance.
"""

from collections import defaultdict
from itertools import product
from typing import TypeAlias

import numpy as np
import pulp

from atm_refill.arrays import Flags
from atm_refill.engine.problem.instance import Instance, Measure
from atm_refill.engine.problem.plan import Plan
from atm_refill.engine.problem.presolve import Limits

Visit = tuple[int, int, int]  # atm, vehicle, day
Sum: TypeAlias = pulp.LpAffineExpression


class RefillModel:
    def __init__(self, instance: Instance, limits: Limits, choices: Flags) -> None:
        """`choices` [atm, day, vehicle] are the visits that may be made."""
        self.instance, self.limits, self.most, self.low = instance, limits, limits.most, limits.low
        # Whole notes can make a larger delivery the better one.
        self.high = limits.high if instance.service.needs.any() else limits.highest_useful
        self.problem = pulp.LpProblem("refill", pulp.LpMinimize)
        self.atm_days = list(product(range(instance.atms), range(instance.days)))
        self.at_atm: dict[tuple[int, int], list[Visit]] = defaultdict(list)
        self.on_vehicle: dict[tuple[int, int], list[Visit]] = defaultdict(list)
        self.visit: dict[Visit, pulp.LpVariable] = {}
        for atm, day, vehicle in np.argwhere(choices & (limits.most > 0)[..., None]).tolist():
            key = atm, vehicle, day
            self.visit[key] = self.variable("visit", key, 0, 1)
            self.at_atm[atm, day].append(key)
            self.on_vehicle[vehicle, day].append(key)
        self.amount = {key: self.variable("amount", key, 0, None) for key in self.visit}
        self.used = {key: self.variable("used", key, 0, 1) for key in self.on_vehicle}
        self.level = {key: self.variable("level", key, None, None, False) for key in self.atm_days}

        # A top-up is the rule. The other ways of servicing change these.
        self.delivers: dict[Visit, Sum] = dict(self.visit)  # 1 if the visit brings cash
        self.load: dict[Visit, Sum] = dict(self.amount)
        self.taken: dict[Visit, Sum] = {}  # units by which it lowers the level
        self.returned: dict[Visit, Sum] = {}
        self.bundles: dict[tuple[int, int, int], pulp.LpVariable] = {}  # by atm, day and face
        self.missing: dict[tuple[Measure, int, int], pulp.LpVariable] = {}
        self.drives: dict[tuple[int, int, int, int], pulp.LpVariable] = {}  # vehicle, day, from, to
        self.order: dict[tuple[int, int], pulp.LpVariable] = {}  # by atm and day

    def variable(
        self,
        name: str,
        key: tuple[int, ...],
        low: float | None,
        high: float | None,
        whole: bool = True,
    ) -> pulp.LpVariable:
        kind = pulp.LpInteger if whole else pulp.LpContinuous
        return self.problem.add_variable("_".join([name, *map(str, key)]), low, high, kind)

    def require(self, constraint: pulp.LpConstraint, rule: str, *key: int) -> None:
        self.problem.addConstraint(constraint, "_".join([rule, *map(str, key)]))

    def total(self, figures: dict[Visit, Sum], atm: int, day: int) -> Sum:
        """Over the vehicles that may come."""
        return pulp.lpSum(figures.get(key, 0) for key in self.at_atm[atm, day])

    def morning(self, atm: int, day: int) -> tuple[Sum, float, float]:
        """The level before any visit, and the lowest and highest that it can be."""
        if not day:
            return Sum(), 0.0, 0.0
        at = atm, day - 1
        return Sum(self.level[at]), float(self.low[at]), float(self.high[at])

    def plan(self) -> Plan:
        """The solution that the variables hold."""
        plan = Plan.idle(self.instance.shape)
        for key, visit in self.visit.items():
            if visit.varValue > 0.5:
                atm, vehicle, day = key
                units = round(self.amount[key].varValue) or -round(self.taken[key].value())
                plan.units[atm, day], plan.vehicle[atm, day] = units, vehicle
        for at, order in self.order.items():
            plan.order[at] = round(order.varValue)
        return plan
