"""Check each link between the button and a plan, and say how to mend the one that is broken."""

import platform
import sys
import tempfile
import time
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import xlwings as xw

from atm_refill.engine.mip import solver_works
from atm_refill_addin.excel.add_in import Stamp, read_stamp
from atm_refill_addin.excel.install import applescript, startup_folder
from atm_refill_addin.excel.names import ADD_IN
from atm_refill_addin.excel.template import write_template

REINSTALL = "Close Excel and run: atm-refill install"
COMMAND_LINE = "Ask IT for an exception. Meanwhile, atm-refill optimize plans the saved file."
POLICIES = [
    (
        "HKEY_CURRENT_USER",
        r"Software\Policies\Microsoft\Office\16.0\Excel\Security",
        ("VBAWarnings", {"3", "4"}),
        "Company policy blocks macros that are not signed.",
    ),
    (
        "HKEY_LOCAL_MACHINE",
        r"SOFTWARE\Policies\Microsoft\Windows Defender\Windows Defender Exploit Guard\ASR\Rules",
        ("D4F940AB-401B-4EFC-AADC-AD5F3C50688A", {"1"}),
        "Company policy stops Office from starting other programs, Python included.",
    ),
]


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
    python = f"{platform.python_version()} at {sys.executable}"
    findings = [
        Finding("Python", sys.version_info[:2] >= (3, 11), python),
        *_solvers(),
        *_policies(),
    ]
    folder = folder or startup_folder()
    if folder is None:
        return [
            *findings,
            Finding("Add-in", None, "Excel does not run on this system. Use the commands."),
        ]
    findings.append(add_in := _add_in(folder / ADD_IN))
    if add_in.ok:
        findings.append(press_the_button(folder / ADD_IN))
    return findings


def _solvers() -> Iterator[Finding]:
    highs = solver_works("highs")
    if solver_works("cbc"):
        yield Finding("CBC", True, "solves a test model")
    else:
        yield Finding(
            "CBC",
            None if highs else False,
            "does not start, so HiGHS is used. On a Mac, installing Rosetta mends that.",
        )
    yield Finding(
        "HiGHS",
        highs,
        "solves a test model" if highs else "fails. Run: pip install --force-reinstall highspy",
    )


def _policies() -> Iterator[Finding]:
    if sys.platform == "win32":
        import winreg

        for hive, path, (name, blocking), message in POLICIES:
            try:
                with winreg.OpenKey(getattr(winreg, hive), path) as key:
                    if str(winreg.QueryValueEx(key, name)[0]) in blocking:
                        yield Finding("Policy", False, f"{message} {COMMAND_LINE}")
            except OSError:
                continue  # no such policy
    yield from ()


def _add_in(path: Path) -> Finding:
    found, wanted, script = read_stamp(path), Stamp.current(sys.executable), applescript()
    if not path.exists() or (script and not script.exists()):
        fault = f"not installed in {path.parent}."
    elif found is None:
        fault = f"{path} is damaged. Delete it."
    elif (found.version, found.xlwings) != (wanted.version, wanted.xlwings):
        fault = (
            f"built for atm-refill {found.version} and xlwings {found.xlwings}, "
            f"but these are {wanted.version} and {wanted.xlwings}."
        )
    elif found.python != wanted.python:
        fault = f"it runs another Python, {found.python}."
    else:
        return Finding("Add-in", True, f"version {found.version} at {path}")
    return Finding("Add-in", False, f"{fault} {REINSTALL}")


def press_the_button(add_in: Path, seconds: float = 90) -> Finding:
    try:
        app = xw.App(visible=False, add_book=False)
    except Exception:
        return Finding("Excel", None, "not found, so the button was not tried.")
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder, app:
        try:
            app.books.open(add_in)  # an Excel that a program starts loads no add-ins by itself
            book = app.books.open(write_template(Path(folder, "doctor.xlsm")))
            app.macro(f"'{ADD_IN}'!AtmRefillBeQuiet")(True)
            book.macro("OptimizeWeek")()
            deadline, message = time.monotonic() + seconds, ""
            while not message and time.monotonic() < deadline:  # on macOS, Python goes on alone
                if "Crews" in book.sheet_names and not app.status_bar:
                    return Finding(
                        "Excel", True, f"the button planned the template in Excel {app.version}"
                    )
                message = app.macro(f"'{ADD_IN}'!AtmRefillLastMessage")()
                time.sleep(1)
        except Exception as error:
            message = f"{error}. Macros may be blocked. {COMMAND_LINE}"
    return Finding("Excel", False, f"the button did not plan the template. {message}")
