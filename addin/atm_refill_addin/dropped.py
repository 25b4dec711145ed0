"""The shortcut's door: plan each workbook that was dropped on it, and open the planned copy."""

import ctypes
import os
import subprocess
import sys
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from atm_refill.files.workbook import FileBook
from atm_refill.options import Options
from atm_refill.problems import InputError, Problem
from atm_refill_addin import jobs
from atm_refill_addin.failures import explain
from atm_refill_addin.files.copies import copy_name, save_copy
from atm_refill_addin.files.saving import SaveError, check_writable
from atm_refill_addin.files.writing import left_behind
from atm_refill_addin.sheets.report import refusal_report
from atm_refill_addin.terminal import ProgressLine, tell, tolerate_any_console

MOST_COPIES = 20  # open at once


def main(paths: Sequence[str]) -> int:
    tolerate_any_console()
    if not paths:
        _show("Save your workbook, then drag its file onto this shortcut. The planned copy opens.")
    failed = False
    for path in map(Path, paths):
        try:
            _open(_plan(path.absolute()))
        except Exception as error:
            _show(f"{path.name} was not planned.\n\n{explain(error)}")
            failed = True
    return int(failed)


def _plan(path: Path) -> Path:
    """With no terminal to read, a refusal too goes into the copy, where Problems lists it."""
    book, output, progress = FileBook(path), _free_name(path), ProgressLine()
    notes = [
        Problem("warning", "", "", n)
        for n in (left_behind(book, output.suffix.lower()), _unsaved(path))
        if n
    ]
    try:
        changes = jobs.optimize(book, Options(progress=progress), notes).changes
    except InputError as refused:
        changes = refusal_report(book, refused.problems + notes)
    progress.clear()
    for kept in save_copy(book, changes, output):
        _show(kept.message)
    return output


def _unsaved(path: Path) -> str | None:
    if not path.with_name(f"~${path.name}").exists():
        return None
    return f"{path.name} is open in Excel. This plan is of the file as it was last saved."


def _free_name(path: Path) -> Path:
    """The last copy is often still open."""
    usual = copy_name(path, "plan")
    for output in (usual, *(usual.with_stem(f"{usual.stem} {n}") for n in range(2, MOST_COPIES))):
        with suppress(SaveError):
            check_writable(output)
            return output
    return usual  # whose refusal says why


def _open(path: Path) -> None:
    if sys.platform == "win32":
        os.startfile(path)
    else:
        opener = "open" if sys.platform == "darwin" else "xdg-open"
        subprocess.Popen([opener, path], start_new_session=True)


def _show(message: str) -> None:
    """In a window that stays until it is read."""
    tell(message, sys.stderr)
    if sys.platform == "win32":
        ctypes.windll.user32.MessageBoxW(None, message, "ATM refill", 0x30)
    elif sys.platform == "darwin":
        script = ["on run words_", "display alert (item 1 of words_)", "end run"]
        subprocess.run(["osascript", *(f"-e{line}" for line in script), "--", message], check=False)
    elif sys.stdin and sys.stdin.isatty():
        with suppress(EOFError):
            input("Press Enter to close.")


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
