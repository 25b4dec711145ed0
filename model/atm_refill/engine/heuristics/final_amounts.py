"""The last word with routes: the solver chooses the amounts, for the routes as they are."""

from dataclasses import replace

import numpy as np

from atm_refill.engine.formulation.rules import whole_model
from atm_refill.engine.problem.evaluation import score
from atm_refill.engine.problem.plan import Plan
from atm_refill.engine.problem.presolve import presolve
from atm_refill.engine.search import Effort, Incumbent
from atm_refill.engine.solvers import mip
from atm_refill.engine.solvers.terms import Stop


def choose_amounts(best: Incumbent, effort: Effort) -> None:
    plan, instance = best.plan, best.instance
    assert plan is not None
    if not 0 < plan.visited.sum() <= effort.tuning.routing.most_amounts or effort.expired:
        return
    access = replace(
        instance.access, forced=plan.visited, forbidden=~plan.visited, sent=plan.vehicle
    )
    fixed = replace(instance, access=access, roads=None)
    riders = plan.vehicle[..., None] == np.arange(instance.vehicles)
    model = whole_model(fixed, presolve(fixed), riders)
    cutoff = float(score(fixed, plan)[instance.goal]) * (1 - 1e-9)
    stop = Stop(nodes=effort.tuning.choice_nodes, hasty=True, cutoff=cutoff)
    if mip.solve(model.problem, effort, stop)[0]:
        best.offer(Plan(model.plan().units, plan.vehicle, plan.order))
