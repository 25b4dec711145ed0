"""Check each link between the button and a plan, and say how to mend the one that is broken."""

import getpass
import json
import platform
import re
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from importlib.metadata import distribution, requires, version
from pathlib import Path

from atm_refill.engine.solvers.mip import solver_works
from atm_refill.progress import unheard
from atm_refill_addin.excel.add_in import Stamp, dll_folder, read_stamp
from atm_refill_addin.excel.install import applescript, startup_folder
from atm_refill_addin.excel.names import ADD_IN, WAY_ROUND
from atm_refill_addin.excel.policies import blocking_policies
from atm_refill_addin.files.saving import SaveError, save

REINSTALL = "Close Excel and run: atm-refill install"
TRIAL = [sys.executable, "-m", "atm_refill_addin.excel.trial"]
PATIENCE = 150  # seconds, for all that is tried in Excel
REPORT_TITLE = "atm-refill doctor"


@dataclass(frozen=True)
class Finding:
    name: str
    ok: bool | None  # None where it could not be checked, or does no harm
    message: str

    def __str__(self) -> str:
        return (
            f"{ {True: 'ok', False: 'FAILED', None: 'note'}[self.ok]:7}{self.name}: {self.message}"
        )


def examine(folder: Path | None) -> list[Finding]:
    """Every check is made, whatever became of those before it."""
    python = f"{platform.python_version()} at {sys.executable}"
    findings = [Finding("Python", sys.version_info[:2] >= (3, 11), python)]
    checks: dict[str, Callable[[], Iterable[Finding]]] = {
        "CBC": _cbc,
        "HiGHS": _highs,
        "Engine": _kernels,
        "Policy": _policies,
        "xlwings' DLL": _dll,
    }
    if folder := folder or startup_folder():
        add_in = folder / ADD_IN
        checks |= {"Add-in": lambda: [_add_in(add_in)], "Excel": lambda: try_in_excel(add_in)}
    else:
        no_excel = Finding("Add-in", None, "Excel does not run on this system. Use the commands.")
        checks["Add-in"] = lambda: [no_excel]
    for name, check in checks.items():
        try:
            findings += check()
        except Exception as error:
            findings.append(Finding(name, False, f"could not be checked: {error!r}"))
    return findings


def _cbc() -> Iterator[Finding]:
    if solver_works("cbc"):
        yield Finding("CBC", True, "solves a test model")
    else:
        message = "does not start, so HiGHS is used. On a Mac, installing Rosetta mends that."
        yield Finding("CBC", None, message)


def _highs() -> Iterator[Finding]:
    works, remedy = solver_works("highs"), "Run: pip install --force-reinstall highspy"
    yield Finding("HiGHS", works, "solves a test model" if works else f"fails. {remedy}")


def _kernels() -> Iterator[Finding]:
    from atm_refill.engine import warm_up  # a failure to import numba is a finding too

    warm_up.warm_up(unheard)
    if warm_up.READY.exists():
        yield Finding("Engine", True, "is compiled for this computer")
    else:
        message = (
            f"compiles, but cannot be kept in {warm_up.READY.parents[1]}, so runs may start slowly."
        )
        yield Finding("Engine", None, message)


def _policies() -> Iterator[Finding]:
    for policy in blocking_policies():
        message = f"{policy.effect} {WAY_ROUND}" if policy.is_fatal else policy.effect
        yield Finding("Policy", False if policy.is_fatal else None, f"{message} ({policy.name})")


def _dll() -> Iterator[Finding]:
    if any(each.suffix == ".dll" for each in distribution("xlwings").files or []):
        gone = (
            "is gone, perhaps by an antivirus, and worksheet functions need it. "
            "Run: pip install --force-reinstall --no-deps xlwings==" + version("xlwings")
        )
        yield Finding(
            "xlwings' DLL", bool(folder := dll_folder()), f"in {folder}" if folder else gone
        )


def _add_in(path: Path) -> Finding:
    found, wanted, script = read_stamp(path), Stamp.current(sys.executable), applescript()
    if not path.exists() or (script and not script.exists()):
        fault = f"not installed in {path.parent}, or an antivirus took it away."
    elif found is None:
        fault = f"{path} is damaged. Delete it."
    elif (found.version, found.xlwings) != (wanted.version, wanted.xlwings):
        fault = (
            f"built for atm-refill {found.version} and xlwings {found.xlwings}, "
            f"but these are {wanted.version} and {wanted.xlwings}."
        )
    elif found.python != wanted.python:
        fault = f"it runs another Python, {found.python}."
    elif found != wanted:
        fault = "it looks for xlwings' DLL in the wrong place."
    else:
        return Finding("Add-in", True, f"version {found.version} at {path}")
    return Finding("Add-in", False, f"{fault} {REINSTALL}")


def try_in_excel(add_in: Path) -> list[Finding]:
    """When the trial is ended, its janitor ends the Excel that it started."""
    if not add_in.exists():
        return []
    with tempfile.TemporaryFile() as output:  # a pipe would be held open by an Excel that hangs
        try:
            subprocess.run(
                [*TRIAL, add_in],
                stdin=subprocess.DEVNULL,
                stdout=output,
                stderr=output,
                timeout=PATIENCE,
            )
            fault = "ended without an answer."
        except subprocess.TimeoutExpired:
            fault = f"gave no answer in {PATIENCE} seconds. Excel may have been showing a question."
        output.seek(0)
        lines = output.read().decode(errors="replace").splitlines()
    outcomes = dict(
        [("Excel", None), *(json.loads(line) for line in lines if line.startswith('["'))]
    )
    return [Finding(name, *outcome or (False, fault)) for name, outcome in outcomes.items()]


def write_report(findings: list[Finding], path: Path) -> Path:
    """For support. doctor opens no workbook but the template, so it has no figure to give away."""
    if path.is_file() and not path.read_bytes().startswith(REPORT_TITLE.encode()):
        raise SaveError(f"{path} exists, and is no report of doctor's. Choose another name.")
    needed = (
        re.split(r"[^\w-]", each)[0] for each in requires("atm-refill") or [] if ";" not in each
    )
    versions = [f"{name} {version(name)}" for name in ("atm-refill", *needed)]
    text = "\n".join(
        [REPORT_TITLE, platform.platform(), "", *map(str, findings), "", *versions, ""]
    )
    text = text.replace(str(Path.home()), "~")
    with suppress(Exception):  # a user may have no name
        text = re.sub(
            rf"(?<=[\\/]){re.escape(getpass.getuser())}\b", "USER", text, flags=re.IGNORECASE
        )
    save(path, text.encode())
    return path
