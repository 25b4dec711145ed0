"""The one door from PuLP models to the solvers.

PuLP writes the model; the solvers are started here, because PuLP's own callers neither report
a bound, nor end a solver that overruns, nor cope with a space in the temporary folder's path.
"""

import math
import re
import signal
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from typing import Literal

import highspy
import numpy as np
import pulp

from atm_refill.engine.search import Effort
from atm_refill.problems import SolverError
from atm_refill.week import SolverName

GRACE = 0.5  # seconds that a solver gets to stop by itself
CBC_AIMS = {
    "both": "",
    "solution": "-cuts off -strong 0 -trust 0 -passFeasibilityPump 5",
    "bound": "-cuts off -heuristicsOnOff off",
}
HIDDEN = getattr(subprocess, "CREATE_NO_WINDOW", 0)


@dataclass(frozen=True)
class Stop:
    """When to stop, apart from the clock."""

    gap: float = 0.0  # relative
    slack: float = 0.0  # absolute
    nodes: int | None = None
    cutoff: float = math.inf  # only solutions below this are of interest
    aim: Literal["both", "solution", "bound"] = "both"  # where the few nodes should be spent


@dataclass(frozen=True)
class _Answer:
    values: list[float] | None = None
    bound: float = -math.inf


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
    with tempfile.TemporaryDirectory(prefix="atm-refill-", ignore_cleanup_errors=True) as name:
        folder = Path(name)
        variables = problem.writeMPS(str(folder / "model.mps"), rename=1)[0]
        run = _run_cbc if effort.solver == "cbc" else _run_highs
        answer = _Answer() if effort.expired else run(folder, effort, stop)
    if answer.values is not None:
        for variable, value in zip(variables, answer.values, strict=True):
            variable.varValue = value
    return answer.values is not None, min(answer.bound, stop.cutoff)


def _cbc_path() -> str:
    return str(pulp.PULP_CBC_CMD.pulp_cbc_path)


@cache
def cbc_starts() -> bool:
    """PuLP's CBC for macOS is built for Intel only, and company policy may block it anywhere."""
    try:
        done = subprocess.run(
            [_cbc_path(), "-quit"],
            stdin=subprocess.DEVNULL,
            capture_output=True,
            timeout=10,
            creationflags=HIDDEN,
        )
    except (OSError, subprocess.TimeoutExpired):
        return False
    return done.returncode == 0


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
    return "cbc" if wanted == "cbc" and cbc_starts() else "highs"


def _run_cbc(folder: Path, effort: Effort, stop: Stop) -> _Answer:
    options = ["-timeMode", "elapsed", "-sec", f"{max(effort.seconds_left, 0.01):.2f}"]
    options += ["-ratio", repr(stop.gap), "-allow", repr(stop.slack), "-increment", "1e-7"]
    # Without preprocessing, the bound and the cutoff are about the very model that was written.
    options += ["-preprocess", "off"]
    options += CBC_AIMS[stop.aim].split()
    if stop.nodes is not None:
        options += ["-maxNodes", str(stop.nodes)]
    if stop.cutoff < math.inf:
        options += ["-cutoff", repr(stop.cutoff)]
    results = ["-solve", "-solution", "verdict.txt", "-saveSolution", "values.bin"]
    with (folder / "log.txt").open("wb") as log:
        process = subprocess.Popen(
            [_cbc_path(), "model.mps", *options, *results],
            cwd=folder,
            stdin=subprocess.DEVNULL,
            stdout=log,
            stderr=subprocess.STDOUT,
            creationflags=HIDDEN,
        )
        if not _ends_in_time(process, effort):
            return _Answer()
    if process.returncode != 0 or not (folder / "values.bin").exists():
        # CBC aborts on a few valid models. That must not cost the planner their plan.
        return _run_highs(folder, effort, stop)
    return _read_cbc(folder, stop, cut_short=effort.seconds_left < 0.05)


def _ends_in_time(process: "subprocess.Popen[bytes]", effort: Effort) -> bool:
    """Waits for CBC, which can overrun its own limit, and never leaves it running."""
    try:
        try:
            process.wait(max(effort.seconds_left, 0) + GRACE)
        except subprocess.TimeoutExpired:
            if sys.platform != "win32":
                process.send_signal(signal.SIGINT)  # CBC then saves its best solution
            process.wait(GRACE)
    except subprocess.TimeoutExpired:
        return False
    finally:
        process.kill()
        process.wait()
    return True


def _read_cbc(folder: Path, stop: Stop, cut_short: bool) -> _Answer:
    with (folder / "verdict.txt").open(errors="replace") as text:
        verdict = text.readline()
    log = (folder / "log.txt").read_text(errors="replace")
    # Cut short inside a linear programme, CBC can take it for infeasible.
    finished = not cut_short and "Exiting on maximum" not in log
    if verdict.startswith(("Infeasible", "Integer infeasible")):
        return _Answer(bound=math.inf if finished else -math.inf)
    # The text file rounds to eight digits. The binary one holds two counts, the objective,
    # two figures a row, and then the variables.
    saved = (folder / "values.bin").read_bytes()
    rows, columns = np.frombuffer(saved, np.int32, 2).tolist()
    figures = np.frombuffer(saved, np.float64, offset=8).tolist()
    values = figures[1 + 2 * rows :][:columns]
    answer = _Answer(None if "no integer solution" in verdict else values)
    if finished and verdict.startswith("Optimal"):
        slack = max(stop.slack, stop.gap * abs(figures[0]))
        answer = replace(answer, bound=figures[0] - slack)
    if printed := re.search(r"^Lower bound:\s+(-?\d+\.\d+)", log, re.MULTILINE):
        answer = replace(answer, bound=max(answer.bound, float(printed[1]) - 0.001))
    return answer


def _run_highs(folder: Path, effort: Effort, stop: Stop) -> _Answer:
    highs = quiet_highs()
    highs.setOptionValue("time_limit", max(effort.seconds_left, 0.01))
    highs.setOptionValue("mip_rel_gap", stop.gap)
    highs.setOptionValue("mip_abs_gap", stop.slack)
    highs.setOptionValue("objective_bound", stop.cutoff)
    if stop.nodes is not None:
        highs.setOptionValue("mip_max_nodes", stop.nodes)
    if highs.readModel(str(folder / "model.mps")) == highspy.HighsStatus.kError:
        raise SolverError("HiGHS could not read the model. Check that the temporary folder works.")
    highs.HandleUserInterrupt = True
    worker = highs.startSolve()  # in a thread, so that Ctrl-C is heard
    try:
        while worker.is_alive() and effort.seconds_left > -GRACE:
            worker.join(0.05)
    finally:
        highs.cancelSolve()
        worker.join()
    status, info = highs.getModelStatus(), highs.getInfo()
    if status == highspy.HighsModelStatus.kInfeasible:
        return _Answer(bound=math.inf)
    found = info.primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible
    values = list(highs.getSolution().col_value) if found else None
    if info.mip_node_count >= 0:
        return _Answer(values, info.mip_dual_bound)
    solved = status == highspy.HighsModelStatus.kOptimal  # a model with no whole numbers in it
    return _Answer(values, info.objective_function_value if solved else -math.inf)


def quiet_highs() -> highspy.Highs:
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    return highs
