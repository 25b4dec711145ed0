"""From a task to its best plan: the least cash short first, then buffers, then cost."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from atm_refill.engine.auto import SMALL_WEEK, search_by_decomposition
from atm_refill.engine.direct import search_directly, visit_count
from atm_refill.engine.first_plan import first_plan
from atm_refill.engine.plan import Plan
from atm_refill.engine.polish import solve_whole
from atm_refill.engine.search import Effort, Search
from atm_refill.engine.task import Measure, Task
from atm_refill.week import Method, Parameters

LAST_RESORT = 12_000  # possible visits; the largest week that is handed whole to the solver


@dataclass(frozen=True)
class Solution:
    plan: Plan
    cost_bound: float  # for every plan that is no more short, and no thinner, than this one
    short_bound: float  # every plan leaves at least this much cash short


def solve(task: Task, parameters: Parameters, effort: Effort, method: Method = "auto") -> Solution:
    run: Callable[[Search], None] = search_directly if method == "direct" else _search
    # Nearly every week can be served in full, and is quickest solved on that assumption.
    served = Search(task, effort)
    run(served)
    if served.plan is not None:
        return Solution(served.plan, served.bound, 0.0)

    plan, allowed, short_bound = first_plan(task, parameters), [np.inf, np.inf], 0.0
    for measure in (Measure.SHORT, Measure.THIN):
        stage = replace(task, goal=measure, allowed=(allowed[0], allowed[1]))
        precision = 1e-8 if visit_count(task) <= SMALL_WEEK else 1e-4
        closely = replace(effort.share(0.5), target_gap=min(effort.target_gap, precision))
        search = Search(stage, closely, plan)
        run(search)
        if measure == Measure.SHORT and search.plan is not None:
            _rule_out_a_full_plan(search, served.bound, effort)
            short_bound = min(search.bound, search.value)
        plan, allowed[measure] = search.plan or plan, search.value

    if method == "auto" and any(allowed):
        # Keeping each shortfall where it is makes an ordinary week, which is easy to make cheap.
        level = plan.units.cumsum(axis=1)
        pinned = replace(
            task, due=np.minimum(task.due, level), wished=np.minimum(task.wished, level)
        )
        search = Search(pinned, effort.share(0.5), plan)
        run(search)
        plan = search.plan or plan
    search = Search(replace(task, allowed=(allowed[0], allowed[1])), effort, plan)
    if not any(allowed) and served.bound <= search.value:
        search.prove(served.bound)
    run(search)
    return Solution(search.plan or plan, search.bound, short_bound)


def least_short(task: Task, parameters: Parameters, effort: Effort) -> Plan:
    """A plan that leaves little or nothing short, at any cost."""
    plan = first_plan(task, parameters)
    search = Search(replace(task, goal=Measure.SHORT, allowed=(np.inf, np.inf)), effort, plan)
    search_by_decomposition(search)
    return search.plan or plan


def _search(search: Search) -> None:
    search_by_decomposition(search)
    exact = search.effort.target_gap == 0 and search.plan is not None
    if exact and visit_count(search.task) <= LAST_RESORT:
        solve_whole(search, work=None)


def _rule_out_a_full_plan(least_short: Search, served_bound: float, effort: Effort) -> None:
    """Before telling of a shortfall that is not proven, lets the solver try the whole week."""
    task = least_short.task
    unproven = least_short.value > 0 and least_short.bound < 1e-6 and served_bound < np.inf
    if unproven and visit_count(task) <= LAST_RESORT:
        served = Search(replace(task, allowed=(0.0, np.inf)), effort.share(0.7))
        solve_whole(served, work=None)
        least_short.offer(served.plan)
