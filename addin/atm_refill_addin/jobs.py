"""Each job, from a workbook to what should be written and said. The doors only carry it out."""

from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import pandas as pd

from atm_refill.audit.rules import breaches
from atm_refill.exports.choices import Choices
from atm_refill.exports.importing import import_sources, target_for
from atm_refill.exports.sources import open_exports
from atm_refill.hand_plan import Checked, check_plan
from atm_refill.inputs.cells import as_date
from atm_refill.inputs.reader import Reader
from atm_refill.morning.briefing import Briefing
from atm_refill.options import Options
from atm_refill.planning import plan_sheets, validate_sheets
from atm_refill.problems import Problem, refusal, refuse_errors, say_count, say_day
from atm_refill.progress import Progress
from atm_refill.result import Result
from atm_refill_addin.files.orders import as_csv, chosen_orders
from atm_refill_addin.files.saving import keep_beside, save
from atm_refill_addin.sheets import report
from atm_refill_addin.sheets.atm_chart import atm_chart_sheet
from atm_refill_addin.sheets.description import Book, Changes, output_name
from atm_refill_addin.sheets.edited_book import EditedBook
from atm_refill_addin.sheets.imported import import_report, listed_atms
from atm_refill_addin.sheets.imports import read_memory
from atm_refill_addin.sheets.next_week import next_week as roll_on
from atm_refill_addin.sheets.summary import shortfall_lines
from atm_refill_addin.sheets.today import today_sheet

WRITING = 1e-5  # seconds an ATM-day
PLAN_KEYS = (
    "status",
    "objective",
    "lower_bound",
    "gap",
    "week_cost",
    "unavoidable_shortfall",
    "cure",
    "shortfalls",
    "overflows",
    "read",
)


@dataclass(frozen=True)
class Done:
    lines: list[str]  # for a person
    figures: dict[str, Any]  # for --json; tables are still DataFrames
    problems: list[Problem]
    changes: Changes = field(default_factory=Changes)
    troubled: bool = False  # an ATM runs short, or a rule is broken


def optimize(book: Book, options: Options, notes: list[Problem] | None = None) -> Done:
    result = plan_sheets(book, replace(options, writing=WRITING))
    return _planned_week(book, result, options, notes or [])


def today(
    book: Book, options: Options, day: str | None, notes: list[Problem] | None = None
) -> Done:
    """The daily round. Nothing is changed unless it ends in a plan."""
    from atm_refill.morning.round import Round  # slow to import
    from atm_refill_addin.sheets.moving_on import move_on

    options.progress(Progress("Reading the sheets"))
    morning = Round(book, as_date(day))
    moved = move_on(book, morning, options.progress)
    edited = EditedBook(book, moved.changes)
    result = plan_sheets(edited, replace(options, writing=WRITING), moved.ahead.expected)
    read = replace(result.read, sheets=morning.rows_read | result.read.sheets)
    briefing = Briefing(result := replace(result, read=read), moved.compared)
    more = [each for each in [*moved.problems, *(notes or [])] if each not in result.warnings]
    done = _planned_week(edited, result, options, more, briefing)
    own = [
        today_sheet(output_name(book, "Today"), briefing),
        atm_chart_sheet(output_name(book, "ATM chart"), result, moved.ahead.history),
    ]
    summary, *others = (
        each for each in done.changes.sheets if each.name not in (own[0].name, own[1].name)
    )
    sheets = [summary, own[0], *others, own[1], *moved.changes.sheets]
    tables = {name: getattr(briefing, name) for name in ("to_order", "changed", "at_risk")}
    figures = done.figures | {"today": morning.today} | tables
    return replace(
        done, changes=Changes(sheets, moved.changes.cells, summary.name), figures=figures
    )


def _planned_week(
    book: Book,
    result: Result,
    options: Options,
    notes: list[Problem],
    briefing: Briefing | None = None,
) -> Done:
    warnings = [*result.warnings, *notes, *report.name_clashes(book, result)]
    result, first = replace(result, warnings=warnings), briefing.lines if briefing else []
    options.progress(Progress("Writing the plan", result.objective, result.lower_bound))
    vehicle_days = say_count(int(result.days["Vehicles"].sum()), "vehicle-day")
    lines = [
        f"{result.verdict}.",
        *first,
        *shortfall_lines(result),
        *result.route_proof,
        f"Objective {result.objective:,.2f}, lower bound {result.lower_bound:,.2f}. The week costs "
        f"{result.week_cost:,.2f}, with {say_count(len(result.plan), 'visit')}"
        f"{f' on {vehicle_days}' * (not result.week.vehicles.is_carrier.all())}"
        f"{f' and {result.audit.km.sum():,.0f} km' * result.has_routes}.",
        *result.read.lines,
    ]
    figures = {name: getattr(result, name) for name in PLAN_KEYS} | {"plan": visits(result.plan)}
    return Done(
        lines, figures, warnings, report.plan_report(book, result, first), bool(result.causes)
    )


def visits(plan: pd.DataFrame) -> pd.DataFrame:
    return plan.filter(["Date", "Vehicle", "ATM", "Amount", "Returned", "Stop", "Arrival", "Km"])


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


def _planned(book: Book, reader: Reader) -> Checked:
    sheet = _plan_sheet(book)
    if not (reader.sheet_name(sheet) and report.holds_a_plan(book)):
        raise refusal("This workbook holds no plan yet. Optimize it first.", sheet)
    return check_plan(reader, sheet)


def export(book: Book, path: Path, day: str | None, depot: str | None, like: Path | None) -> Done:
    """The Plan sheet as it stands, edits included. `like` lends the file its access rights."""
    planned = _planned(book, Reader(book))
    errors = planned.errors
    if breaches(planned.audit):
        line = "Nothing was written: the plan breaks a rule. Mend it, or optimize again."
        return Done([line], {"status": "broken"}, errors, troubled=True)
    orders = chosen_orders(planned, day, depot)
    content = as_csv(orders)
    kept = keep_beside(path, "earlier") if path.is_file() and path.read_bytes() != content else None
    save(path, content, like=like)
    lines = [f"Wrote {say_count(len(orders), 'order')} to {path}"]
    lines += [f'The file that was there is kept as "{kept.name}".'] if kept else []
    figures = {"status": "done", "orders": len(orders), "output": str(path)}
    return Done(lines, figures, errors, troubled=bool(errors))


def next_week(book: Book) -> Done:
    planned = _planned(book, reader := Reader(book))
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
    figures: dict[str, Any] = {
        name: run.figures | {"reorder_days": rule.reorder_days, "up_to_days": rule.up_to_days}
        for name, run, rule in (
            ("rule", played.rule, played.reorder),
            ("hindsight", played.hindsight, played.best_reorder),
        )
    }
    figures |= {
        "planner": played.planner.figures,
        "service_level": played.service_level,
    }
    return Done(played.lines, figures, played.warnings, replay_report(book, played))
