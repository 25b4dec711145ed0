"""From an instance to its best plan: the least cash short first, then buffers, then cost."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from atm_refill.arrays import Floats
from atm_refill.engine.bound.whole_week import (
    finish_with_the_solver,
    is_trusted,
    search_directly,
    visit_count,
)
from atm_refill.engine.decomposition import search_by_decomposition
from atm_refill.engine.heuristics.greedy import greedy_plan
from atm_refill.engine.problem.instance import SOFT, Instance, Measure
from atm_refill.engine.problem.plan import Plan
from atm_refill.engine.search import Effort, Search
from atm_refill.week import Method


@dataclass(frozen=True)
class Solution:
    plan: Plan
    bounds: Floats  # [measure] each for the plans that are no worse in the graver measures


def solve_instance(instance: Instance, effort: Effort, method: Method) -> Solution:
    run = _directly if method == "direct" else _search
    # Nearly every week can be served in full, and is quickest solved on that assumption.
    served = Search(instance, effort)
    _lower_the_cost(served, run)
    if served.best.plan is not None:
        return Solution(served.best.plan, np.array([0, 0, served.bound]))

    plan, allowed, bounds = greedy_plan(instance, effort.solver), [np.inf, np.inf], np.zeros(3)
    for measure in SOFT:
        search = Search(instance.minimising(measure, *allowed), _closely(served), plan)
        run(search)
        if measure == Measure.SHORT and served.bound < np.inf:
            _rule_out_a_full_plan(search, effort)
        plan, allowed[measure] = search.best.plan or plan, search.best.value
        bounds[measure] = min(search.bound, search.best.value)

    if instance.roads and allowed[Measure.SHORT]:  # routing would leave no time to find a cure
        effort = effort.for_a_stage()
    search = Search(instance.minimising(Measure.COST, *allowed), effort, plan)
    if not any(allowed):
        search.resume(served)
    _lower_the_cost(search, run)
    bounds[Measure.COST] = search.bound
    return Solution(search.best.plan or plan, bounds)


def least_short(instance: Instance, effort: Effort) -> Solution:
    """A plan that leaves little or nothing short, at any cost."""
    plan = greedy_plan(instance, effort.solver)
    hasty = replace(effort.tuning, routing=effort.tuning.routing.for_a_cure)
    search = Search(instance.minimising(Measure.SHORT), replace(effort, tuning=hasty), plan)
    _search(search)
    return Solution(search.best.plan or plan, np.array([search.bound, 0, 0]))


def _search(search: Search) -> None:
    if search.instance.roads is None:
        search_by_decomposition(search)
        return
    from atm_refill.engine.routes import search_with_routes  # a week without routes does without

    search_with_routes(search)


def _lower_the_cost(search: Search, run: Callable[[Search], None]) -> None:
    if search.instance.roads is None or search.instance.km_cost:
        run(search)
        return
    from atm_refill.engine.routes import shorten_routes

    effort = search.effort
    search.effort = effort.sharing(1 - effort.tuning.routing.shortening_share)
    run(search)
    search.effort = effort
    shorten_routes(search)


def _directly(search: Search) -> None:
    """Where the figures are too large to take the solver's word, the proof is our own."""
    if is_trusted(search):
        search_directly(search)
        return
    effort, search.effort = search.effort, search.effort.for_a_stage()
    search_directly(search)
    search.effort = effort
    _search(search)


def _closely(served: Search) -> Effort:
    """A shortfall matters more than any cost, so it is searched more closely."""
    effort, tuning = served.effort.for_a_stage(), served.effort.tuning
    gap = 1e-8 if visit_count(served) <= tuning.small_week else tuning.shortfall_gap
    return replace(effort, target_gap=min(effort.target_gap, gap))


def _rule_out_a_full_plan(least: Search, effort: Effort) -> None:
    """Before telling of a shortfall that is not proven, lets the solver try the whole week."""
    unproven = least.best.value > 0 and least.bound < 1e-6
    if unproven and visit_count(least) <= effort.tuning.last_resort:
        served = Search(least.instance.minimising(Measure.SHORT, 0.0), effort.for_a_stage())
        finish_with_the_solver(served)
        least.best.offer(served.best.plan)
