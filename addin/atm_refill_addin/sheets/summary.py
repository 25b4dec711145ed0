"""Summary. Its figures keep their cells from run to run, so that formulas can point at them."""

from collections.abc import Sequence

import pandas as pd

from atm_refill.hand_plan import Checked
from atm_refill.inputs.addresses import Area
from atm_refill.problems import say_amount, say_day, say_list
from atm_refill.result import Result
from atm_refill_addin.sheets import looks
from atm_refill_addin.sheets.description import Chart, Sheet, Style, Value

WIDTHS = [30.0, 17, 17, 17, 10, 10, 15]
LOOSE_GAP = 0.05  # above this the banner is amber
LOOSE_ROUTES = 0.6  # ... and above this with routes, where a wide gap is usual
TERM_ROWS = 5  # kept for the costs, so that the rows below keep their places
MOST_SHORTFALLS, MOST_WARNINGS = 25, 6  # the rest are on Problems
LEGEND = (
    "Inventory shows each day's closing cash: amber near the minimum, blue near capacity, "
    "red outside its limits, orange inside the buffer. Bold, underlined figures are refill days."
)


def key_figures(outcome: Result | Checked) -> list[tuple[str, Value, Style]]:
    days = outcome.days
    proof: list[Value] = [None] * 3
    if isinstance(outcome, Result):
        proof = [outcome.objective, outcome.lower_bound, outcome.gap]
    ahead = " with look-ahead" if outcome.week.parameters.look_ahead else ""
    status = outcome.status if isinstance(outcome, Result) else "edited by hand"
    return [
        ("Status", status, looks.TEXT._replace(align="right")),
        ("Cost of the week", outcome.week_cost, looks.MONEY._replace(bold=True)),
        (f"Objective{ahead}", proof[0], looks.MONEY),
        ("Proven lower bound", proof[1], looks.MONEY),
        ("Proven gap", proof[2], Style("0.000%")),
        ("Visits", int(days["Visits"].sum()), looks.COUNT),
        ("Vehicle-days", int(days["Vehicles"].sum()), looks.COUNT),
        ("Cash delivered", float(days["Delivered"].sum()), looks.COUNT),
        ("Cash short, over all days", float(outcome.audit.short.sum()), looks.MONEY),
    ]


def shortfall_lines(result: Result) -> list[str]:
    if not result.causes:
        return []
    lines = []
    for heading, table in (("Short", result.shortfalls), ("Above capacity", result.overflows)):
        first = table.drop_duplicates("ATM").itertuples(index=False, name=None)
        named = [
            f"{atm} by {say_amount(cash)} on {say_day(day)} ({why})"
            for day, atm, cash, why in first
        ]
        lines += [f"{heading}: {say_list(named, most=3)}."] * bool(named)
    cure = "More vehicles, larger ATMs and fewer rules were tried, and no cure was found."
    if result.cure:
        cure = f"Cure, verified by solving: {result.cure}."
    elif result.out_of_time:
        cure = "No cure was found in the time allowed."
    return [*lines, result.shortfall_proof, cure]


def summary_sheet(name: str, outcome: Result | Checked, leading: Sequence[str] = ()) -> Sheet:
    """`leading` are lines to start with."""
    alarms = (
        shortfall_lines(outcome)
        if isinstance(outcome, Result)
        else list(outcome.broken["Message"][:3])
    )
    about_input = [str(each) for each in outcome.warnings if each.sheet]
    cautions = about_input[:MOST_WARNINGS] + [e.message for e in outcome.warnings if not e.sheet]
    if len(about_input) > MOST_WARNINGS:
        cautions.append(f"Problems lists all {len(about_input):,} warnings about the input.")
    usual = LOOSE_ROUTES if outcome.has_routes else LOOSE_GAP
    loose = isinstance(outcome, Result) and (outcome.gap > usual or outcome.thin.gap > LOOSE_GAP)
    doubted = any(each.cell for each in outcome.warnings)  # the week may not be the planner's
    colour = looks.RED if alarms else looks.AMBER if loose or doubted else looks.GREEN

    sheet = Sheet(
        name, WIDTHS + [15] * outcome.returns_cash + [10] * outcome.has_routes, tab_colour=colour
    )
    first, last = outcome.week.dates[0], outcome.week.dates[outcome.audit.days - 1]
    sheet.add_text(
        f"Cash refill plan, {say_day(first)} to {say_day(last)} {last.year}", looks.TITLE
    )
    sheet.add_text(outcome.verdict, looks.banner(colour))
    proof = outcome.route_proof if isinstance(outcome, Result) else []
    calm = proof or ["An independent check found every rule kept."]
    sheet.add_text(
        "\n".join([*leading, *(alarms or calm), *outcome.read.lines]),
        looks.ALARM if alarms else looks.PLAIN if leading else looks.NOTE,
    )
    sheet.add_text("\n".join(cautions), looks.CAUTION if cautions else looks.NOTE)

    sheet.add(["Key figures"], [looks.HEADING], height=24)
    figures = len(sheet.rows)
    for label, value, style in key_figures(outcome):
        sheet.add([label, value], [looks.PLAIN._replace(ruled=True), style._replace(ruled=True)])
    sheet.skip()
    terms = looks.add_table(sheet, outcome.costs, {"Cost": looks.MONEY})
    sheet.skip(TERM_ROWS - len(outcome.costs))
    source = Area(terms, 0, terms + len(outcome.costs), 1)
    sheet.charts.append(Chart("bar", "Cost by term", source, (figures, 3), (385, 290)))

    sheet.add(["Totals by day"], [looks.HEADING], height=24)
    whole = dict.fromkeys(["Delivered", "Demand", "Closing cash", "Returned", "Km"], looks.COUNT)
    days = looks.add_table(sheet, outcome.days, whole | {"Cost": looks.MONEY})
    if isinstance(outcome, Result):
        _add_failures(sheet, "Shortfalls", outcome.shortfalls)
        _add_failures(sheet, "Above capacity", outcome.overflows)
    sheet.skip()
    source = Area(days, 0, days + len(outcome.days), 2)
    at = len(sheet.rows), 0
    sheet.charts.append(Chart("column", "Cash delivered and withdrawn", source, at, (840, 275)))
    sheet.skip(14)
    sheet.add_text(LEGEND, looks.NOTE)
    return sheet


def _add_failures(sheet: Sheet, heading: str, shortfalls: pd.DataFrame) -> None:
    if shortfalls.empty:
        return
    sheet.skip()
    sheet.add([heading], [looks.HEADING._replace(colour=looks.RED)], height=24)
    cause = looks.TEXT._replace(align="right")
    looks.add_table(sheet, shortfalls[:MOST_SHORTFALLS], {"Cause": cause})
    if len(shortfalls) > MOST_SHORTFALLS:
        sheet.add_text(f"Problems lists all {len(shortfalls):,}.", looks.NOTE)


def no_plan_sheet(name: str, headline: str, detail: str, colour: str) -> Sheet:
    sheet = Sheet(name, list(WIDTHS), tab_colour=colour)
    sheet.add_text("Cash refill plan", looks.TITLE)
    sheet.add_text(headline, looks.banner(colour))
    sheet.add_text(detail, looks.NOTE)
    return sheet
