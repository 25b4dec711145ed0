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
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from typing import Literal

import highspy
import numpy as np
import pulp

from atm_refill.engine.search import Effort
from atm_refill.janitor import cleared_if_killed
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
    variables, answer = problem.variables(), None
    if effort.solver == "cbc":
        # CBC aborts on a few valid models, and needs a temporary folder with room in it.
        # Neither must cost the planner their plan.
        with suppress(OSError), _temporary_folder() as folder:
            variables = problem.writeMPS(str(folder / "model.mps"), rename=1)[0]
            answer = _Answer() if effort.expired else _run_cbc(folder, effort, stop)
    answer = answer or _run_highs(problem, variables, effort, stop)
    if answer.values is not None:
        for variable, value in zip(variables, answer.values, strict=True):
            variable.varValue = value
    return answer.values is not None, min(answer.bound, stop.cutoff)


@contextmanager
def _temporary_folder() -> Iterator[Path]:
    folder = tempfile.TemporaryDirectory(prefix="atm-refill-", ignore_cleanup_errors=True)
    with cleared_if_killed(Path(folder.name)), folder:
        yield Path(folder.name)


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


def _run_cbc(folder: Path, effort: Effort, stop: Stop) -> _Answer | None:
    """None if CBC failed."""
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
        with cleared_if_killed(process.pid):
            if not _ends_in_time(process, effort):
                return _Answer()
    if process.returncode != 0 or not (folder / "values.bin").exists():
        return None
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


def _read_cbc(folder: Path, stop: Stop, cut_short: bool) -> _Answer | None:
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
    rows, columns = np.frombuffer(saved.ljust(8), np.int32, 2).tolist()
    if not verdict or len(saved) != 16 * (1 + rows + columns):  # as on a full disk
        return None
    figures = np.frombuffer(saved, np.float64, offset=8).tolist()
    values = figures[1 + 2 * rows :][:columns]
    answer = _Answer(None if "no integer solution" in verdict else values)
    if finished and verdict.startswith("Optimal"):
        slack = max(stop.slack, stop.gap * abs(figures[0]))
        answer = replace(answer, bound=figures[0] - slack)
    if printed := re.search(r"^Lower bound:\s+(-?\d+\.\d+)", log, re.MULTILINE):
        answer = replace(answer, bound=max(answer.bound, float(printed[1]) - 0.001))
    return answer


def _run_highs(
    problem: pulp.LpProblem, variables: list[pulp.LpVariable], effort: Effort, stop: Stop
) -> _Answer:
    highs = quiet_highs()
    highs.setOptionValue("time_limit", max(effort.seconds_left, 0.01))
    highs.setOptionValue("mip_rel_gap", stop.gap)
    highs.setOptionValue("mip_abs_gap", stop.slack)
    highs.setOptionValue("objective_bound", stop.cutoff)
    if stop.nodes is not None:
        highs.setOptionValue("mip_max_nodes", stop.nodes)
    _load(highs, problem, variables)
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
        return _Answer(bound=math.inf)
    found = info.primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible
    values = list(highs.getSolution().col_value) if found else None
    if info.mip_node_count >= 0:
        return _Answer(values, info.mip_dual_bound)
    solved = status == highspy.HighsModelStatus.kOptimal  # a model with no whole numbers in it
    return _Answer(values, info.objective_function_value if solved else -math.inf)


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
