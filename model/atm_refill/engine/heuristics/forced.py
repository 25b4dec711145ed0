"""A plan with nothing in it but what the planner forces."""

import time
from dataclasses import replace

import numpy as np
import pulp

from atm_refill.engine.formulation.rules import whole_model
from atm_refill.engine.heuristics.assignment import assign_vehicles
from atm_refill.engine.problem.access import may_come
from atm_refill.engine.problem.evaluation import allows
from atm_refill.engine.problem.instance import Instance, Measure
from atm_refill.engine.problem.plan import Plan
from atm_refill.engine.problem.presolve import presolve
from atm_refill.engine.search import Effort
from atm_refill.engine.settings import TUNING
from atm_refill.engine.solvers import mip
from atm_refill.engine.solvers.terms import Stop
from atm_refill.week import SolverName


def forced_visits(instance: Instance, solver: SolverName) -> Plan | None:
    """Each with the least cash. None if no way was found to make them all."""
    idle, atms = Plan.idle(instance.shape), np.flatnonzero(instance.access.forced.any(axis=1))
    if not len(atms):
        return idle
    part = instance.only(atms).minimising(Measure.COST)
    units = np.where(part.service.delivers, 1, -1) * part.service.least * part.access.forced
    plan: Plan | None = in_some_order(part, assign_vehicles(part, units, part.fleet.stops > 0))
    if plan is None or not allows(part, plan):
        plan = _by_the_solver(replace(part, roads=None), solver)
        plan = plan and in_some_order(part, plan)
    if plan and part.roads and not allows(part, plan) and len(atms) <= TUNING.routing.tiny_town:
        plan = _by_the_solver(part, solver)
    return idle.with_part(atms, plan) if plan and allows(part, plan) else None


def in_some_order(instance: Instance, plan: Plan) -> Plan:
    """With routes: the same visits, on tours that keep every limit if such are found."""
    if instance.roads is None:
        return plan
    from atm_refill.engine.routing.router import Router  # a week without routes does without

    return Router(instance, TUNING.routing).route(plan, _untimed("cbc"), any_valid=True)


def _untimed(solver: SolverName) -> Effort:
    """Not under the planner's time limit: without this plan there is nothing to return."""
    return Effort(solver, 0.0, time.monotonic() + TUNING.forced_seconds)


def _by_the_solver(part: Instance, solver: SolverName) -> Plan | None:
    # Where cash comes back, it may take other visits to make a forced one possible.
    service = part.service
    helpful = part.access.forced | (service.swaps | service.picks_up.any(axis=1))[:, None]
    part = replace(part, service=replace(service, needs=0 * service.needs))
    limits = presolve(part)
    if limits.impossible:
        return None
    model = whole_model(part, limits, may_come(part) & helpful[..., None])
    model.problem.setObjective(pulp.lpSum(model.visit.values()))
    effort = _untimed(mip.working_solver(solver))
    return model.plan() if mip.solve(model.problem, effort, Stop(gap=0.5))[0] else None
