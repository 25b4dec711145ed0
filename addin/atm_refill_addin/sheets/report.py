"""Which sheets a run writes, and what stands in for them when there is no plan."""

import re
from collections.abc import Sequence

import pandas as pd

from atm_refill.hand_plan import Checked
from atm_refill.inputs.addresses import address
from atm_refill.problems import Problem, say_amount, say_count, say_day
from atm_refill.result import Result
from atm_refill.tables import problem_table
from atm_refill_addin.sheets import looks
from atm_refill_addin.sheets.crews import crew_sheets
from atm_refill_addin.sheets.description import Book, Changes, Sheet, output_name, reference
from atm_refill_addin.sheets.inventory import inventory_sheet
from atm_refill_addin.sheets.route_map import map_sheet
from atm_refill_addin.sheets.summary import no_plan_sheet, summary_sheet

OUTPUTS = ["Summary", "Plan", "Inventory", "Fleet", "Problems", "Crews", "Cash order", "Map"]
REFUSED, NOT_PLANNED = "NO PLAN: the input was refused", "This week is not planned yet"
EMPTY_HEADERS = {
    "Plan": ["Date", "Vehicle", "ATM", "Amount"],
    "Inventory": ["ATM"],
    "Fleet": ["Date", "Vehicle", "Visits", "Cash"],
    "Cash order": ["Date", "Cash"],
}
STYLES = {
    **dict.fromkeys(["Visits used", "Cash used", "Shift used"], looks.SHARE),
    **dict.fromkeys(["Km", "Hours"], looks.TENTHS),
    **dict.fromkeys(["Arrival", "Leaves", "Back"], looks.TEXT._replace(align="center")),
}
MESSAGE_WIDTH = 100
MOST_LINKS = 5_000  # they are slow to write, and Excel holds only so many


def name_clashes(book: Book, outcome: Result) -> list[Problem]:
    return [
        Problem("warning", name, "", f'This sheet is your own and was left alone. See "{ours}".')
        for name in OUTPUTS
        if (ours := output_name(book, name)).casefold() != name.casefold()
        and (name != "Cash order" or _has_a_cash_order(book, outcome))
        and (name != "Map" or outcome.has_routes)
    ]


def _has_a_cash_order(book: Book, outcome: Result | Checked) -> bool:
    """Without depots, notes or cash coming back, it would only repeat Summary's totals by day."""
    plain = list(outcome.cash_order.columns) == EMPTY_HEADERS["Cash order"]
    return not plain or output_name(book, "Cash order") in book.ours


def plan_report(book: Book, outcome: Result | Checked, first: Sequence[str] = ()) -> Changes:
    """A checked plan's own sheet is the planner's work, and stays as it is."""
    name = {each: output_name(book, each) for each in OUTPUTS}
    if isinstance(outcome, Result):
        plan = [looks.table_sheet(name["Plan"], outcome.plan, STYLES)]
        errors, crew_warning = _shortfall_problems(outcome, name["Inventory"]), ""
    else:
        errors = outcome.errors
        plan, crew_warning = [], "This plan breaks a rule. See Problems." if errors else ""
    sheets = [
        summary_sheet(name["Summary"], outcome, first),
        *plan,
        inventory_sheet(name["Inventory"], outcome),
        looks.table_sheet(name["Fleet"], outcome.fleet, STYLES),
        problems_sheet(book, errors + outcome.warnings),
    ]
    if _has_a_cash_order(book, outcome):
        sheets.insert(-1, looks.table_sheet(name["Cash order"], outcome.cash_order))
    if outcome.has_routes:
        sheets.append(map_sheet(name["Map"], outcome.audit))
    for crews in crew_sheets(outcome, crew_warning):
        crews.name = output_name(book, crews.name)
        sheets.append(crews)
    written = {sheet.name for sheet in sheets}
    sheets += [sheet for sheet in _blank_pages(book) if sheet.name not in written]
    return Changes(sheets, land_on=name["Problems" if errors and not plan else "Summary"])


def refusal_report(book: Book, problems: list[Problem]) -> Changes:
    errors = say_count(sum(problem.severity == "error" for problem in problems), "error")
    detail = f"Problems lists {errors}, each with a link to its cell. Mend them, then run again."
    changes = no_plan_report(book, detail, REFUSED, looks.RED)
    changes.sheets = [s for s in changes.sheets if s.name != output_name(book, "Problems")]
    changes.sheets.append(problems_sheet(book, problems))
    changes.land_on = changes.sheets[-1].name
    return changes


def problems_report(book: Book, problems: list[Problem]) -> Changes:
    sheet = problems_sheet(book, problems)
    return Changes([sheet], land_on=sheet.name if problems else None)


def no_plan_report(
    book: Book, detail: str, headline: str = NOT_PLANNED, colour: str = looks.GREY
) -> Changes:
    """Empties an earlier plan's sheets. They stay, so that formulas that point at them survive."""
    sheets = [no_plan_sheet(output_name(book, "Summary"), headline, detail, colour)]
    for name, header in EMPTY_HEADERS.items():
        if (ours := output_name(book, name)) in book.ours:
            sheets.append(looks.table_sheet(ours, pd.DataFrame(columns=header)))
    return Changes([*sheets, problems_sheet(book, []), *_blank_pages(book)])


def holds_a_plan(book: Book) -> bool:
    """False where our own Summary says that there is none."""
    rows = book.grid(output_name(book, "Summary")).rows if has_plan_sheets(book) else []
    return not any(row[0] in (REFUSED, NOT_PLANNED) for row in rows)


def has_plan_sheets(book: Book) -> bool:
    return output_name(book, "Summary") in book.ours


def _blank_pages(book: Book) -> list[Sheet]:
    """In place of pages that only an earlier plan had."""
    pages = r"(Crews( \d+)?|Today|ATM chart|Map)( \(refill.*\))?"
    names = sorted(name for name in book.ours if re.fullmatch(pages, name))
    sheets = [Sheet(name, [60]) for name in names]
    for sheet in sheets:
        sheet.add_text("The current plan has nothing to show here.", looks.NOTE)
    return sheets


def _shortfall_problems(result: Result, inventory: str) -> list[Problem]:
    week = result.week
    return [
        Problem(
            "error",
            inventory,
            address((atm + 1, day + 1)),
            f"{week.atms.ids[atm]} is {say_amount(result.audit.outside[atm, day])} "
            f"{'below its minimum' if result.audit.short[atm, day] else 'above its capacity'} on "
            f"{say_day(week.dates[day])}. Cause: {cause}.",
        )
        for (atm, day), cause in result.causes.items()
    ]


def problems_sheet(book: Book, problems: list[Problem]) -> Sheet:
    sheet = looks.table_sheet(output_name(book, "Problems"), problem_table(problems))
    sheet.widths = [14, 22, 10, MESSAGE_WIDTH]
    text = looks.TEXT._replace(ruled=True)
    link, message = (
        text._replace(colour="0563C1", underline=True),
        text._replace(number_format="General", wrap=True),
    )
    severity = {
        "error": text._replace(colour=looks.RED, bold=True),
        "warning": text._replace(colour=looks.AMBER),
    }
    sheets = {*book.names, output_name(book, "Inventory")}  # an export is no place to link to
    for row, problem in enumerate(problems, start=1):
        sheet.styles[row] = [severity[problem.severity], text, link, message]
        sheet.heights[row] = min(409, 15 * (1 + len(problem.message) // MESSAGE_WIDTH) + 3)
        if problem.cell and row <= MOST_LINKS and problem.sheet in sheets:
            sheet.links[row, 2] = reference(problem.sheet, problem.cell)
    if any(problem.severity == "error" for problem in problems):
        sheet.tab_colour = looks.RED
    return sheet
