"""The one door from PuLP models to the solvers."""

import math
import time

import pulp

from atm_refill.engine.search import Effort
from atm_refill.engine.solvers import cbc, highs
from atm_refill.engine.solvers.terms import Stop
from atm_refill.week import SolverName


def solve(problem: pulp.LpProblem, effort: Effort, stop: Stop) -> tuple[bool, float]:
    """Minimises, and leaves the solution in the variables.

    Returns whether there is a solution, and a proven lower bound: infinite for an infeasible
    model, and never above the cutoff.
    """
    if effort.expired:
        return False, -math.inf
    # A variable carries the objective's constant, which the file format would drop.
    one = problem.add_variable("one", 1, 1)
    constant = problem.objective.constant
    problem.setObjective(problem.objective - constant + constant * one)
    problem.addConstraint(one >= 1, "constant")
    answer = cbc.solve(problem, effort, stop) if effort.solver == "cbc" else None
    answer = answer or highs.solve(problem, effort, stop)
    if effort.seconds_left < 0.05:  # the solver may have been stopped by its own clock
        effort.cut_short.set()
    if answer.values is not None:
        for variable, value in zip(problem.variables(), answer.values, strict=True):
            variable.varValue = value
    return answer.values is not None, min(answer.bound, stop.cutoff)


def solver_works(solver: SolverName) -> bool:
    """Whether it finds the least whole number above 2.5."""
    problem = pulp.LpProblem("trial", pulp.LpMinimize)
    number = problem.add_variable("number", 0, 9, pulp.LpInteger)
    problem.addConstraint(2 * number >= 5)
    problem.setObjective(1 * number)
    effort = Effort(solver, 0.0, time.monotonic() + 10)
    starts = working_solver(solver) == solver
    return starts and solve(problem, effort, Stop())[0] and round(number.varValue) == 3


def working_solver(wanted: SolverName) -> SolverName:
    return "cbc" if wanted == "cbc" and cbc.starts() else "highs"
