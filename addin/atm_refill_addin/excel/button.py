"""The buttons' door: run a job on the workbook that called, and tell Excel how it went."""

import time
from collections.abc import Callable
from contextlib import suppress

import xlwings as xw

from atm_refill.planning import Options
from atm_refill.problems import InputError
from atm_refill_addin import jobs
from atm_refill_addin.excel.live_book import LiveBook
from atm_refill_addin.excel.live_writer import write
from atm_refill_addin.failures import explain
from atm_refill_addin.sheets import report
from atm_refill_addin.sheets.description import Changes

LONGEST_MESSAGE = 1_000  # characters that a message box shows


def press(job: str, replace: bool = False, weeks: int = 2) -> None:
    live = LiveBook(xw.Book.caller())
    options = Options(progress=_StatusBar(live))
    work: dict[str, Callable[[], jobs.Done]] = {
        "optimize": lambda: jobs.optimize(live, options),
        "validate": lambda: jobs.validate(live),
        "check": lambda: jobs.check(live),
        "next-week": lambda: jobs.next_week(live),
        "forecast": lambda: jobs.forecast(live, options, None, replace),
        "replay": lambda: jobs.replay(live, options, weeks, daily=True),
    }
    try:
        changes, message, is_bad = _outcome(live, job, work[job])
        write(live, changes)
    except Exception as error:
        message, is_bad = explain(error), True
    finally:
        live.book.app.status_bar = False
    live.macro("Finished", message[:LONGEST_MESSAGE], is_bad)


def _outcome(live: LiveBook, job: str, work: Callable[[], jobs.Done]) -> tuple[Changes, str, bool]:
    """What to write, what to say, and whether it is bad news. A plan speaks through Summary."""
    try:
        done = work()
    except InputError as refused:
        if job == "optimize":
            return report.refusal_report(live, refused.problems), "", True
        return report.problems_report(live, refused.problems), "", True
    if job in ("optimize", "replay"):
        return done.changes, "", done.troubled
    lines = done.lines[:1] + [str(problem) for problem in done.problems if job != "validate"]
    return done.changes, "\n\n".join(lines), done.troubled


class _StatusBar:
    def __init__(self, live: LiveBook) -> None:
        self.app, self.stage, self.shown_at = live.book.app, "", 0.0

    def __call__(self, progress: object) -> None:
        stage = str(progress).partition(",")[0]
        if stage != self.stage or time.monotonic() > self.shown_at + 0.3:
            self.stage, self.shown_at = stage, time.monotonic()
            with suppress(Exception):  # a busy Excel must not cost the planner the run
                self.app.status_bar = f"ATM refill: {progress}"
