"""Each job, from a workbook to what should be written and said. The doors only carry it out."""

from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import pandas as pd

from atm_refill.exports.choices import Choices
from atm_refill.exports.importing import import_sources, target_for
from atm_refill.exports.sources import open_exports
from atm_refill.hand_plan import check_plan
from atm_refill.inputs.reader import Reader
from atm_refill.options import Options
from atm_refill.planning import plan_sheets, validate_sheets
from atm_refill.problems import Problem, refusal, refuse_errors, say_count, say_day
from atm_refill.progress import Progress
from atm_refill_addin.sheets import report
from atm_refill_addin.sheets.description import Book, Changes, output_name
from atm_refill_addin.sheets.imported import import_report, listed_atms
from atm_refill_addin.sheets.imports import read_memory
from atm_refill_addin.sheets.next_week import next_week as roll_on
from atm_refill_addin.sheets.summary import shortfall_lines

WRITING = 1e-5  # seconds an ATM-day


@dataclass(frozen=True)
class Done:
    lines: list[str]  # for a person
    figures: dict[str, Any]  # for --json; tables are still DataFrames
    problems: list[Problem]
    changes: Changes = field(default_factory=Changes)
    troubled: bool = False  # an ATM runs short, or a rule is broken


def optimize(book: Book, options: Options, notes: list[Problem] | None = None) -> Done:
    result = plan_sheets(book, replace(options, writing=WRITING))
    warnings = [*result.warnings, *(notes or []), *report.name_clashes(book)]
    result = replace(result, warnings=warnings)
    options.progress(Progress("Writing the plan", result.objective, result.lower_bound))
    lines = [
        f"{result.verdict}.",
        *shortfall_lines(result),
        f"Objective {result.objective:,.2f}, lower bound {result.lower_bound:,.2f}. The week costs "
        f"{result.week_cost:,.2f}, with {say_count(len(result.plan), 'visit')} on "
        f"{say_count(len(result.fleet), 'vehicle-day')}.",
        *result.read.lines,
    ]
    names = [
        "status",
        "objective",
        "lower_bound",
        "gap",
        "week_cost",
        "unavoidable_shortfall",
        "cure",
    ]
    figures = {name: getattr(result, name) for name in names}
    figures |= {"plan": visits(result.plan), "shortfalls": result.shortfalls, "read": result.read}
    return Done(lines, figures, warnings, report.plan_report(book, result), bool(result.causes))


def visits(plan: pd.DataFrame) -> pd.DataFrame:
    return plan[["Date", "Vehicle", "ATM", "Amount"]]


def validate(book: Book) -> Done:
    problems = validate_sheets(book)
    refuse_errors(problems)
    changes = report.problems_report(book, problems)
    line = f"The input is valid, with {say_count(len(problems), 'warning')}."
    return Done([line], {"status": "valid"}, problems, changes)


def _plan_sheet(book: Book) -> str:
    """Ours if there is one; otherwise one that the planner made by hand."""
    name = output_name(book, "Plan")
    return name if name in book.ours else "Plan"


def check(book: Book) -> Done:
    checked = check_plan(Reader(book), _plan_sheet(book))
    lines = list(map(str, checked.errors))
    figures = {"objective": checked.objective, "broken": checked.broken.assign(Message=lines)}
    changes = report.plan_report(book, checked)
    return Done([f"{checked.verdict}.", *lines], figures, checked.warnings, changes, bool(lines))


def next_week(book: Book) -> Done:
    reader, sheet = Reader(book), _plan_sheet(book)
    if not (reader.sheet_name(sheet) and report.holds_a_plan(book)):
        raise refusal("This workbook holds no plan to go on from. Optimize it first.", sheet)
    planned = check_plan(reader, sheet)
    problems = []
    if not planned.broken.empty:
        message = "Last week's plan left an ATM short or broke a rule. Look over Initial cash."
        problems.append(Problem("warning", reader.layouts["ATMs"].grid.sheet, "", message))
    first = planned.week.dates[planned.audit.days - 1] + pd.Timedelta(days=1)
    line = f"The week now starts on {say_day(first)}. Replace the demand that was carried over."
    return Done(
        [line], {"status": "done", "first_date": first}, problems, roll_on(book, reader, planned)
    )


def forecast(book: Book, options: Options, days: int | None, overwrite: bool) -> Done:
    from atm_refill.history.forecasting import forecast_sheets  # slow to import
    from atm_refill_addin.sheets.forecast import forecast_report

    reader = Reader(book)
    found = forecast_sheets(reader, days, options.progress)
    changes, notes = forecast_report(book, reader, found, overwrite)
    figures = {"forecast": found.long, "backtest": found.errors}
    return Done([found.verdict], figures, [*notes, *found.warnings], changes)


def bring_in(book: Book, options: Options, files: list[Path], kind: str, given: Choices) -> Done:
    """The command and the button Import."""
    memory, atms = read_memory(book), listed_atms(book)
    earlier = [each.choices for each in memory if each.kind == kind]
    encoding = given.encoding or next(filter(None, (each.encoding for each in earlier)), None)
    sheets = [each.sheet for each in earlier if each.sheet]
    sources = open_exports(files, [*sheets, target_for(kind).sheet], encoding, given.sheet)
    imported = import_sources(sources, kind, given, memory, atms, options.progress)
    options.progress(Progress(f"Writing {imported.target.sheet}"))
    changes, lines, problems = import_report(book, imported, memory, atms)
    names = ["atms", "first_date", "last_date", "withdrawn", "deposited", "columns"]
    figures = {"status": "done"} | {name: getattr(imported, name) for name in names}
    return Done([*imported.lines, *lines], figures, [*imported.problems, *problems], changes)


def replay(book: Book, options: Options, weeks: int, daily: bool) -> Done:
    from atm_refill.replay.comparison import replay_sheets  # slow to import
    from atm_refill_addin.sheets.replay import replay_report

    played = replay_sheets(Reader(book), weeks, daily, options)
    rule = {"reorder_days": played.reorder.reorder_days, "up_to_days": played.reorder.up_to_days}
    figures = {
        "planner": played.planner.figures,
        "rule": played.rule.figures | rule,
        "service_level": played.service_level,
    }
    return Done(played.lines, figures, played.warnings, replay_report(book, played))
