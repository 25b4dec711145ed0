"""The model as docs/model.md states it, in PuLP: one named constraint per rule.

Cash is counted in deposit units, and an ATM's stock is kept as its level: the units delivered
so far. The cash limits are then whole numbers, beyond the reach of a solver's tolerance.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import product

import numpy as np
import pulp

from atm_refill.arrays import Flags
from atm_refill.engine import mip
from atm_refill.engine.plan import Plan
from atm_refill.engine.search import Effort, Search
from atm_refill.engine.task import Measure, Task
from atm_refill.notes import NoteBox
from atm_refill.problems import refusal

Visit = tuple[int, int, int]  # atm, vehicle, day
MOST_VISITS = 60_000  # beyond this, writing the model down takes longer than `auto` takes to solve


class RefillModel:
    """The variables and rules for a task, given the visits that may be chosen."""

    def __init__(self, task: Task, choices: Iterable[Visit]) -> None:
        self.task = task
        self.problem = pulp.LpProblem("refill", pulp.LpMinimize)
        self.atm_days = list(product(range(task.atms), range(task.days)))
        self.visit = {key: self.variable("visit", key, 0, 1) for key in choices}
        self.amount = {key: self.variable("amount", key, 0, None) for key in self.visit}
        self.at_atm: dict[tuple[int, int], list[Visit]] = defaultdict(list)
        self.on_vehicle: dict[tuple[int, int], list[Visit]] = defaultdict(list)
        for atm, vehicle, day in self.visit:
            self.at_atm[atm, day].append((atm, vehicle, day))
            self.on_vehicle[vehicle, day].append((atm, vehicle, day))
        self.used = {key: self.variable("used", key, 0, 1) for key in self.on_vehicle}
        self.level = {key: self.variable("level", key, 0, None, False) for key in self.atm_days}
        self.missing: dict[tuple[Measure, int, int], pulp.LpVariable] = {}

        self.low, self.high = task.window
        if not task.needs.any():  # whole notes can make a larger delivery the better one
            self.high = np.minimum(self.high, task.useful_level[:, None])
        for rule in RULES:
            rule(self)
        missed = {measure: missed_cash(self, measure) for measure in task.soft_targets}
        for measure in task.rationed:
            self.require(missed[measure] <= task.allowed[measure] + 1e-6, "allowed", measure)
        self.problem.setObjective(cost(self) if task.goal == Measure.COST else missed[task.goal])

    def variable(
        self, name: str, key: tuple[int, ...], low: float, high: float | None, whole: bool = True
    ) -> pulp.LpVariable:
        kind = pulp.LpInteger if whole else pulp.LpContinuous
        return self.problem.add_variable("_".join([name, *map(str, key)]), low, high, kind)

    def require(self, constraint: pulp.LpConstraint, rule: str, *key: int) -> None:
        self.problem.addConstraint(constraint, "_".join([rule, *map(str, key)]))

    def visits(self, atm: int, day: int) -> pulp.LpAffineExpression:
        return pulp.lpSum(self.visit[key] for key in self.at_atm[atm, day])

    def delivered(self, atm: int, day: int) -> pulp.LpAffineExpression:
        return pulp.lpSum(self.amount[key] for key in self.at_atm[atm, day])

    def solve(self, effort: Effort, stop: mip.Stop) -> tuple[Plan | None, float]:
        """The best plan found, and a lower bound for plans made of these choices."""
        found, bound = mip.solve(self.problem, effort, stop)
        if not found:
            return None, bound
        plan = Plan.idle(self.low.shape)
        for (atm, vehicle, day), visit in self.visit.items():
            if visit.varValue > 0.5:
                plan.vehicle[atm, day] = vehicle
                plan.units[atm, day] = round(self.amount[atm, vehicle, day].varValue)
        return plan, bound


def balance_cash(model: RefillModel) -> None:
    """What an ATM has received is what it had by yesterday plus today's delivery."""
    for atm, day in model.atm_days:
        today = model.level.get((atm, day - 1), 0) + model.delivered(atm, day)
        model.require(model.level[atm, day] == today, "cash_balance", atm, day)


def limit_cash(model: RefillModel) -> None:
    """An ATM holds no less than its minimum and no more than its capacity."""
    for key, level in model.level.items():
        model.require(level >= int(model.low[key]), "minimum_cash", *key)
        model.require(level <= int(model.high[key]), "capacity", *key)


def refill_once_a_day(model: RefillModel) -> None:
    """At most one vehicle serves an ATM on a day; exactly one where the planner says so."""
    for atm, day in model.atm_days:
        if model.task.forced[atm, day]:
            model.require(model.visits(atm, day) == 1, "override", atm, day)
        elif len(model.at_atm[atm, day]) > 1:
            model.require(model.visits(atm, day) <= 1, "one_refill_a_day", atm, day)


def size_deposits(model: RefillModel) -> None:
    """A visit brings at least the minimum deposit; no visit, no cash."""
    task = model.task
    for key, amount in model.amount.items():
        atm, vehicle, day = key
        room = model.high[atm, day] - (model.low[atm, day - 1] if day else 0)
        most = int(min(room, task.most[atm, day], task.carry[vehicle, day]))
        model.require(amount >= int(task.least[atm, day]) * model.visit[key], "min_deposit", *key)
        model.require(amount <= most * model.visit[key], "no_visit_no_cash", *key)


def limit_vehicle_cash(model: RefillModel) -> None:
    """A vehicle loads once, and no more than it is insured for."""
    for key, used in model.used.items():
        load = pulp.lpSum(model.amount[visit] for visit in model.on_vehicle[key])
        could_take = sum(int(model.high[atm, day]) for atm, _, day in model.on_vehicle[key])
        carry = min(int(model.task.carry[key]), could_take)
        model.require(load <= carry * used, "vehicle_cash", *key)


def limit_vehicle_stops(model: RefillModel) -> None:
    """A crew reaches only so many ATMs in a day."""
    for key, used in model.used.items():
        stops = pulp.lpSum(model.visit[visit] for visit in model.on_vehicle[key])
        most = min(int(model.task.stops[key]), len(model.on_vehicle[key]))
        model.require(stops <= most * used, "vehicle_stops", *key)


def keep_security_gap(model: RefillModel) -> None:
    """One vehicle comes to one ATM at most once in any run of `security_gap` days."""
    task = model.task
    for atm, vehicle, first in model.visit:
        days = range(first, min(first + task.security_gap, task.days))
        run = [model.visit[key] for day in days if (key := (atm, vehicle, day)) in model.visit]
        if len(run) > 1:
            model.require(pulp.lpSum(run) <= 1, "security_gap", atm, vehicle, first)


RULES = (
    balance_cash,
    limit_cash,
    refill_once_a_day,
    size_deposits,
    limit_vehicle_cash,
    limit_vehicle_stops,
    keep_security_gap,
)


def cost(model: RefillModel) -> pulp.LpAffineExpression:
    task = model.task
    return (
        pulp.lpSum(float(task.day_cost[key]) * used for key, used in model.used.items())
        + task.holding_cost * pulp.lpSum(_held(model, *key) for key in model.atm_days)
        + task.visit_cost * pulp.lpSum(model.visit.values())
        + pulp.lpSum(_unmet_needs(model))
    )


def _held(model: RefillModel, atm: int, day: int) -> pulp.LpAffineExpression:
    """The stock that costs interest. An ATM that has run dry holds nothing."""
    dry = float(model.task.dry[atm, day])
    stock = model.level[atm, day] - dry
    if model.low[atm, day] >= dry:
        return stock
    held = model.variable("held", (atm, day), 0, None, whole=False)
    model.require(held >= stock, "held", atm, day)
    return held


def _unmet_needs(model: RefillModel) -> Iterator[pulp.LpAffineExpression]:
    """Whole notes add up to the delivery, and each need that they leave open is charged."""
    task = model.task
    if not task.needs.any():
        return
    box = NoteBox(task.faces, task.penalty)
    for atm, day in np.argwhere(task.needs.any(axis=2)).tolist():
        steps = []
        for face, size in enumerate(box.sizes):
            key = atm, day, face
            notes = model.variable("notes", key, 0, None)
            steps.append(size * notes)
            if need := float(task.needs[key] / task.faces[face]):
                met = model.variable("met", key, 0, need, whole=False)
                model.require(met <= notes, "need_met", *key)
                model.require(met <= need * model.visits(atm, day), "need_met_by_visit", *key)
                yield float(task.penalty[face] * task.faces[face]) * (need - met)
        delivered = round(task.unit / box.step) * model.delivered(atm, day)
        model.require(pulp.lpSum(steps) == delivered, "denominations", atm, day)


def missed_cash(model: RefillModel, measure: Measure) -> pulp.LpAffineExpression:
    """The cash by which the ATMs miss a soft target, summed over the days."""
    target, total = model.task.soft_targets[measure], []
    for atm, day in np.argwhere(target > model.low).tolist():
        key = measure, atm, day
        missing = model.missing[key] = model.variable("missing", key, 0, None, whole=False)
        below = float(target[atm, day]) - model.level[atm, day]
        model.require(missing >= model.task.unit * below, "missing", *key)
        total.append(missing)
    return pulp.lpSum(total)


def possible_visits(task: Task, on_road: Flags | None = None) -> list[Visit]:
    """Every visit that the rules allow, by the vehicles `on_road` [vehicle, day]."""
    return [
        (atm, vehicle, day)
        for atm, day in np.argwhere(task.most > 0).tolist()
        for vehicle in np.flatnonzero(task.may_come(atm, day)).tolist()
        if on_road is None or on_road[vehicle, day]
    ]


def visit_count(task: Task) -> int:
    """At most how many visits the whole model has to choose from."""
    return int((task.most > 0).sum(axis=0) @ (task.usable_stops > 0).sum(axis=0))


def search_directly(search: Search) -> None:
    """The method `direct`: hand the whole model to the solver."""
    if search.over:
        return
    if (visits := visit_count(search.task)) > MOST_VISITS:
        raise refusal(
            f"This week has {visits:,} possible visits, and the method direct takes "
            f"{MOST_VISITS:,} at most. Use the method auto."
        )
    model = RefillModel(search.task, possible_visits(search.task))
    plan, bound = model.solve(search.effort, mip.Stop(gap=search.effort.target_gap))
    search.offer(plan)
    search.prove(bound)
