"""Run PuLP's CBC.

It is started here, because PuLP's own caller neither reports a bound, nor ends a CBC that
overruns, nor copes with a space in the temporary folder's path.
"""

import math
import re
import signal
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
import pulp

from atm_refill.engine.search import Effort
from atm_refill.engine.solvers.terms import GRACE, Answer, Stop
from atm_refill.janitor import cleared_if_killed

HASTE = "-cuts off -strong 0 -trust 0 -passFeasibilityPump 5"
HIDDEN = getattr(subprocess, "CREATE_NO_WINDOW", 0)


def solve(problem: pulp.LpProblem, effort: Effort, stop: Stop) -> Answer | None:
    """None if CBC failed: it aborts on a few valid models, and needs a folder with room in it."""
    with suppress(OSError), _temporary_folder() as folder:
        problem.writeMPS(str(folder / "model.mps"), rename=1)
        return Answer() if effort.expired else _run(folder, effort, stop)
    return None


@contextmanager
def _temporary_folder() -> Iterator[Path]:
    folder = tempfile.TemporaryDirectory(prefix="atm-refill-", ignore_cleanup_errors=True)
    with cleared_if_killed(Path(folder.name)), folder:
        yield Path(folder.name)


def _path() -> str:
    return str(pulp.PULP_CBC_CMD.pulp_cbc_path)


@cache
def starts() -> bool:
    """PuLP's CBC for macOS is built for Intel only, and company policy may block it anywhere."""
    try:
        done = subprocess.run(
            [_path(), "-quit"],
            stdin=subprocess.DEVNULL,
            capture_output=True,
            timeout=10,
            creationflags=HIDDEN,
        )
    except (OSError, subprocess.TimeoutExpired):
        return False
    return done.returncode == 0


def _run(folder: Path, effort: Effort, stop: Stop) -> Answer | None:
    options = ["-timeMode", "elapsed", "-sec", f"{max(effort.seconds_left, 0.01):.2f}"]
    options += ["-ratio", repr(stop.gap), "-allow", repr(stop.slack), "-increment", "1e-7"]
    # Without preprocessing, the bound and the cutoff are about the very model that was written.
    options += ["-preprocess", "off"]
    options += HASTE.split() if stop.hasty else []
    if stop.nodes is not None:
        options += ["-maxNodes", str(stop.nodes)]
    if stop.cutoff < math.inf:
        options += ["-cutoff", repr(stop.cutoff)]
    results = ["-solve", "-solution", "verdict.txt", "-saveSolution", "values.bin"]
    with (folder / "log.txt").open("wb") as log:
        process = subprocess.Popen(
            [_path(), "model.mps", *options, *results],
            cwd=folder,
            stdin=subprocess.DEVNULL,
            stdout=log,
            stderr=subprocess.STDOUT,
            creationflags=HIDDEN,
        )
        with cleared_if_killed(process.pid):
            if not _ends_in_time(process, effort):
                return Answer()
    if process.returncode != 0 or not (folder / "values.bin").exists():
        return None
    return _read(folder, stop, cut_short=effort.seconds_left < 0.05)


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


def _read(folder: Path, stop: Stop, cut_short: bool) -> Answer | None:
    with (folder / "verdict.txt").open(errors="replace") as text:
        verdict = text.readline()
    log = (folder / "log.txt").read_text(errors="replace")
    # Cut short inside a linear programme, CBC can take it for infeasible.
    finished = not cut_short and "Exiting on maximum" not in log
    if verdict.startswith(("Infeasible", "Integer infeasible")):
        return Answer(bound=math.inf if finished else -math.inf)
    # The text file rounds to eight digits. The binary one holds two counts, the objective,
    # two figures a row, and then the variables.
    saved = (folder / "values.bin").read_bytes()
    rows, columns = np.frombuffer(saved.ljust(8), np.int32, 2).tolist()
    if not verdict or len(saved) != 16 * (1 + rows + columns):  # as on a full disk
        return None
    figures = np.frombuffer(saved, np.float64, offset=8).tolist()
    values = figures[1 + 2 * rows :][:columns]
    answer = Answer(None if "no integer solution" in verdict else values)
    if finished and verdict.startswith("Optimal"):
        slack = max(stop.slack, stop.gap * abs(figures[0]))
        answer = replace(answer, bound=figures[0] - slack)
    if printed := re.search(r"^Lower bound:\s+(-?\d+\.\d+)", log, re.MULTILINE):
        answer = replace(answer, bound=max(answer.bound, float(printed[1]) - 0.001))
    return answer
