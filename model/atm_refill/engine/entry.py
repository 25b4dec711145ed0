"""The way into the engine: a week in, and its best plan and bounds out."""

import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import replace
from functools import partial

import numpy as np

from atm_refill.engine.extra_runs import with_extra_runs
from atm_refill.engine.problem.depots import Depot, depots_of
from atm_refill.engine.problem.instance import Instance, Measure
from atm_refill.engine.problem.plan import Plan
from atm_refill.engine.problem.translate import fixed_cost
from atm_refill.engine.search import Effort
from atm_refill.engine.stages import Solution, least_short, solve_instance
from atm_refill.progress import Progress, unheard
from atm_refill.week import Method, Week

Solver = Callable[[Instance, Effort], Solution]


def solve(week: Week, effort: Effort, method: Method = "auto") -> Solution:
    return _by_depot(week, effort, partial(solve_instance, method=method))


def solve_for_shortfall(week: Week, effort: Effort) -> Plan:
    """A plan that leaves little or nothing short, at any cost."""
    return _by_depot(week, effort, least_short).plan


def _by_depot(week: Week, effort: Effort, solver: Solver) -> Solution:
    week, real_vehicle = with_extra_runs(week)
    depots, plan = depots_of(week), Plan.idle(week.demand.shape)
    if len(depots) == 1:
        solutions = [solver(depots[0].instance, effort)]
    else:
        solutions = _side_by_side(depots, effort, solver)
    for depot, solution in zip(depots, solutions, strict=True):
        depot.write_into(plan, solution.plan)
    bounds = np.sum([each.bounds for each in solutions], axis=0)
    bounds[Measure.COST] += fixed_cost(week)
    return Solution(Plan(plan.units, real_vehicle[plan.vehicle], plan.order), bounds)


def _side_by_side(depots: list[Depot], effort: Effort, solver: Solver) -> list[Solution]:
    """In threads: the kernels and both solvers let go of Python's lock while they work.

    All start at once, so that they share the time limit evenly. Only the calling thread reports
    progress, as Excel demands.
    """
    quiet = replace(effort, listener=unheard, depots=sum(bool(e.instance.roads) for e in depots))

    def plan(depot: Depot) -> Solution:
        threading.current_thread().name = depot.name  # for the log
        return solver(depot.instance, quiet)

    with ThreadPoolExecutor(min(len(depots), effort.tuning.threads)) as threads:
        running = [threads.submit(plan, depot) for depot in depots]
        try:
            while unfinished := wait(running, timeout=0.1).not_done:
                done = len(depots) - len(unfinished)
                effort.listener(Progress(f"Planning {len(depots)} depots", done=done / len(depots)))
            return [each.result() for each in running]
        except BaseException:  # Ctrl-C reaches this thread alone
            effort.cancelled.set()
            raise
