"""Run HiGHS on a PuLP model."""

import math
import threading

import highspy
import numpy as np
import pulp

from atm_refill.engine.search import Effort
from atm_refill.engine.solvers.terms import GRACE, Answer, Stop


def solve(problem: pulp.LpProblem, effort: Effort, stop: Stop) -> Answer:
    highs = quiet_highs()
    highs.setOptionValue("time_limit", max(effort.seconds_left, 0.01))
    highs.setOptionValue("mip_rel_gap", stop.gap)
    highs.setOptionValue("mip_abs_gap", stop.slack)
    highs.setOptionValue("objective_bound", stop.cutoff)
    if stop.nodes is not None:
        highs.setOptionValue("mip_max_nodes", stop.nodes)
    _load(highs, problem, problem.variables())
    highs.HandleUserInterrupt = True
    finished = threading.Event()

    def work() -> None:
        try:
            highs.run()
            highs.resetThreadScheduler(False)  # as highspy does, against a deadlock on Windows
        finally:
            finished.set()

    # In a thread, so that Ctrl-C is heard. Python waits for it before ending, or HiGHS would abort.
    threading.Thread(target=work).start()
    try:
        while not finished.wait(0.05) and effort.seconds_left > -GRACE:
            pass
    finally:
        highs.cancelSolve()
        finished.wait()
    status, info = highs.getModelStatus(), highs.getInfo()
    if status == highspy.HighsModelStatus.kInfeasible:
        return Answer(bound=math.inf)
    found = info.primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible
    values = list(highs.getSolution().col_value) if found else None
    if info.mip_node_count >= 0:
        return Answer(values, info.mip_dual_bound)
    solved = status == highspy.HighsModelStatus.kOptimal  # a model with no whole numbers in it
    return Answer(values, info.objective_function_value if solved else -math.inf)


def _load(highs: highspy.Highs, problem: pulp.LpProblem, variables: list[pulp.LpVariable]) -> None:
    """In memory: on Windows, HiGHS cannot open a file whose path has a letter such as ë."""

    def limits(pairs: list[tuple[float | None, float | None]]) -> tuple[np.ndarray, np.ndarray]:
        low, high = np.array(pairs, dtype=float).T
        return np.where(np.isnan(low), -np.inf, low), np.where(np.isnan(high), np.inf, high)

    index = {each.name: at for at, each in enumerate(variables)}
    count, rows = len(variables), problem.constraints()
    costs = {each.name: cost for each, cost in problem.objective.items()}
    highs.addVars(count, *limits([(each.lowBound, each.upBound) for each in variables]))
    highs.changeColsCost(
        count, np.arange(count), np.array([costs.get(n, 0.0) for n in index], float)
    )
    kinds = np.array([each.cat == pulp.LpInteger for each in variables], dtype=np.uint8)
    highs.changeColsIntegrality(count, np.arange(count), kinds)
    starts = np.cumsum([0, *map(len, rows)])
    highs.addRows(
        len(rows),
        *limits([(row.getLb(), row.getUb()) for row in rows]),
        starts[-1],
        starts[:-1],
        np.array([index[each.name] for row in rows for each in row.keys()]),  # noqa: SIM118
        np.array([weight for row in rows for weight in row.values()], dtype=float),
    )


def quiet_highs() -> highspy.Highs:
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    return highs
