"""The buttons' door: run a job on the workbook that called, and tell Excel how it went."""

import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from atm_refill.exports.choices import Choices, Question
from atm_refill.options import Options
from atm_refill.problems import InputError
from atm_refill_addin import jobs
from atm_refill_addin.excel.guarded import xw
from atm_refill_addin.excel.live_book import LiveBook
from atm_refill_addin.excel.live_writer import write
from atm_refill_addin.failures import ExcelError, explain
from atm_refill_addin.sheets import report
from atm_refill_addin.sheets.description import Changes
from atm_refill_addin.sheets.keeping import copy_of, edited_sheets

LONGEST_MESSAGE = 1_000  # characters that a message box shows
MOST_OPTIONS = 20


def press(job: str, replace: bool = False, weeks: int = 2) -> None:
    live = LiveBook(xw.Book.caller())
    options = Options(progress=_StatusBar(live))
    work: dict[str, Callable[[], jobs.Done]] = {
        "optimize": lambda: jobs.optimize(live, options),
        "today": lambda: jobs.today(live, options, None),
        "validate": lambda: jobs.validate(live),
        "check": lambda: jobs.check(live),
        "next-week": lambda: jobs.next_week(live),
        "forecast": lambda: jobs.forecast(live, options, None, replace),
        "replay": lambda: jobs.replay(live, options, weeks, daily=True),
        "import": lambda: _bring_in(live, options),
        "export": lambda: _export(live),
    }
    try:
        _refuse_an_older_add_in(live)
        changes, message, is_bad = _outcome(live, job, work[job])
        kept = [] if job == "next-week" else _keep_edits(live, changes)  # that job has a copy
        message = "\n\n".join(filter(None, [*kept, message]))
        write(live, changes)
    except Exception as error:
        message, is_bad = explain(error), True
    finally:
        with suppress(Exception):  # the add-in must still hear how it went
            live.book.app.status_bar = False
    live.macro("Finished", message[:LONGEST_MESSAGE], is_bad)


def _refuse_an_older_add_in(live: LiveBook) -> None:
    try:
        live.macro("IsRunning")
    except Exception:
        message = "atm-refill was upgraded. Close Excel and, in a terminal, run: atm-refill install"
        raise ExcelError(message) from None


def _outcome(live: LiveBook, job: str, work: Callable[[], jobs.Done]) -> tuple[Changes, str, bool]:
    """What to write, what to say, and whether it is bad news. A plan speaks through Summary."""
    try:
        done = work()
    except Question as question:
        _ask(live, question)
        return Changes(), "", False
    except InputError as refused:
        if job == "optimize":
            return report.refusal_report(live, refused.problems), "", True
        return report.problems_report(live, refused.problems), "", True
    if job in ("optimize", "today", "replay"):
        return done.changes, "", done.troubled
    lines = done.lines[: None if job in ("import", "export") else 1] + [
        str(problem) for problem in done.problems if job != "validate"
    ]
    return done.changes, "\n\n".join(lines), done.troubled


def _keep_edits(live: LiveBook, changes: Changes) -> list[str]:
    """Adds a copy of each sheet of ours that the planner has edited, and says so."""
    said = []
    for name in edited_sheets(live, changes):
        if (grid := live.grid(name)).rows:
            changes.sheets.append(copy := copy_of(grid, live, f"{name[:19]} (edited {{}})"))
            said.append(f'You had edited {name}. Its values are kept on "{copy.name}".')
    return said


def _request(live: LiveBook) -> list[tuple[str, str]]:
    """What the planner chose in the add-in's dialogs."""
    lines = str(live.macro("ImportRequest")).splitlines()
    return [(setting, value) for setting, _, value in (line.partition("\t") for line in lines)]


def _export(live: LiveBook) -> jobs.Done:
    asked = dict(_request(live))
    return jobs.export(live, Path(asked["file"]), asked.get("date"), asked.get("depot"), None)


def _bring_in(live: LiveBook, options: Options) -> jobs.Done:
    pairs = _request(live)
    files = [Path(value) for setting, value in pairs if setting == "file"]
    given = Choices.of(pair for pair in pairs if pair[0] not in ("kind", "file"))
    return jobs.bring_in(live, options, files, dict(pairs)["kind"], given)


def _ask(live: LiveBook, question: Question) -> None:
    """The add-in asks once Python has ended, and then starts the job again."""
    options = list(question.options.items())[:MOST_OPTIONS]
    room = (LONGEST_MESSAGE - len(question.asks)) // (len(options) + 2)
    listed = [f"{number}.  {label}"[:room] for number, (_, label) in enumerate(options, start=1)]
    several = ", or several with commas" * (question.setting == "where")
    text = "\n".join([question.asks, "", *listed, "", f"Type its number{several}." * bool(listed)])
    values = "\n".join(" ".join(value.split()) for value, _ in options)
    live.macro("Ask", text.strip(), question.setting, values)


class _StatusBar:
    def __init__(self, live: LiveBook) -> None:
        self.app, self.stage, self.shown_at = live.book.app, "", 0.0

    def __call__(self, progress: object) -> None:
        stage = str(progress).partition(",")[0]
        if stage != self.stage or time.monotonic() > self.shown_at + 0.3:
            self.stage, self.shown_at = stage, time.monotonic()
            with suppress(Exception):  # a busy Excel must not cost the planner the run
                self.app.status_bar = f"ATM refill: {progress}"
