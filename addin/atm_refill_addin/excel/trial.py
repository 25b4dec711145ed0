"""Try the add-in in an Excel of our own. doctor runs this apart, so that it can end a hang.

Each finding is printed as a line of JSON as soon as it is known, and each step before it is taken.
"""

import json
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

from atm_refill.files.workbook import FileBook
from atm_refill.janitor import cleared_if_killed
from atm_refill_addin.excel.guarded import xw
from atm_refill_addin.excel.live_cells import run_macro
from atm_refill_addin.excel.names import ADD_IN, WAY_ROUND
from atm_refill_addin.excel.template import write_template
from atm_refill_addin.files.writing import changed_copy
from atm_refill_addin.sheets.description import Changes

# Programs start Excel with all macros allowed, which says nothing of the planner's Excel.
ALLOW_MACROS, AS_THE_USER_HAS_IT = 1, 2
SANDBOX = "Library/Containers/com.microsoft.Excel/Data"  # elsewhere, macOS asks to grant access
FORMULA = "=INDEX(ATM_SUMMARY(ATMs!A1:F41,Demand!A1:H41,Vehicles!A1:E5,Parameters!A1:B15),1,1)"

Outcome = tuple[bool | None, str]


def try_excel(add_in: Path, say: Callable[[str, Outcome | None], None]) -> None:
    say("Excel", None)
    try:
        running = set(xw.apps.keys())
        app = xw.App(visible=False, add_book=False)
    except Exception:
        say("Excel", (None, "not found, so the button was not tried."))
        return
    if app.pid in running:
        say("Excel", (None, "would not start a second time. Close it, and run doctor again."))
        return
    sandbox = Path.home() / SANDBOX
    folder = tempfile.TemporaryDirectory(
        dir=sandbox if sandbox.is_dir() else None, ignore_cleanup_errors=True
    )
    with cleared_if_killed(Path(folder.name)), folder, cleared_if_killed(app.pid):
        try:
            say("Excel", (True, f"version {app.version} starts"))
            for name, step in _Trial(app, add_in, Path(folder.name)).steps():
                say(name, None)
                try:
                    say(name, step())
                except Exception as error:
                    say(name, (False, f"failed: {error}"))
        finally:
            for end in (app.quit, app.kill):  # only this Excel, which we started
                with suppress(Exception):
                    end()


class _Trial:
    def __init__(self, app: Any, add_in: Path, folder: Path) -> None:
        self.app, self.add_in, self.folder = app, add_in, folder
        self.book: Any = None

    def steps(self) -> Iterator[tuple[str, Callable[[], Outcome]]]:
        yield "Macros", self._load_the_add_in
        yield "Button", self._press_the_button
        yield "Worksheet functions", self._enter_a_formula

    def _secure(self, level: int) -> None:
        if sys.platform == "win32":
            self.app.api.AutomationSecurity = level

    def _load_the_add_in(self) -> Outcome:
        self._secure(AS_THE_USER_HAS_IT)
        try:
            if sys.platform == "win32":  # there, an Excel that a program starts loads no add-ins
                self.app.books.open(self.add_in)
            self.app.macro(f"'{ADD_IN}'!AtmRefillBeQuiet")(True)
        except Exception as error:
            return False, f"Excel does not run the add-in ({error}). {WAY_ROUND}"
        finally:
            self._secure(ALLOW_MACROS)
        return True, "Excel runs the add-in under your own settings"

    def _template(self) -> Any:
        if self.book is None:
            path = write_template(self.folder / "doctor.xlsm")
            if sys.platform != "win32":  # macOS would ask about the template's own macro
                path = _without_macros(path)
            self.book = self.app.books.open(path)
        return self.book

    def _press_the_button(self) -> Outcome:
        book = self._template()
        if book.name.endswith(".xlsm"):
            book.macro("OptimizeWeek")()
        else:
            run_macro(book, "OptimizeWeek")
        while run_macro(book, "IsRunning"):  # on macOS, Python goes on alone
            time.sleep(1)
        if (message := run_macro(book, "LastMessage")) or "Crews" not in book.sheet_names:
            return False, f"did not plan the template. {message or ''}"
        return True, "planned the template"

    def _enter_a_formula(self) -> Outcome:
        if sys.platform != "win32":
            return None, "need Excel for Windows."
        cell = self._template().sheets["Start"].range("D1")
        cell.formula = FORMULA
        found = cell.options(err_to_str=True).value
        return (True, "ATM_SUMMARY works") if found == "Verdict" else (False, f"gave {found}")


def _without_macros(path: Path) -> Path:
    book, plain = FileBook(path), path.with_suffix(".xlsx")
    plain.write_bytes(changed_copy(book, Changes(), plain.suffix, sealed=False))
    return plain


if __name__ == "__main__":
    try_excel(Path(sys.argv[1]), lambda *said: print(json.dumps(said), flush=True))
