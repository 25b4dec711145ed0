"""Paper for the crews: one page for each vehicle and day."""

from collections.abc import Iterator
from datetime import date
from itertools import groupby
from math import inf
from typing import Any

import pandas as pd

from atm_refill.problems import say_time
from atm_refill.tables import PlanTables
from atm_refill.week import Week
from atm_refill_addin.sheets import looks
from atm_refill_addin.sheets.description import Sheet, Style, Value

MOST_PAGES = 1_000  # Excel allows 1,026 page breaks on a sheet
PAGE_HEIGHT = 620  # points that the stops may fill, on A4 and on Letter
LINE = Style(ruled=True, colour=looks.GREY)


def crew_sheets(outcome: PlanTables, warning: str) -> Iterator[Sheet]:
    """Named Crews, Crews 2 and so on. `warning` is printed on every page."""
    plan = outcome.plan.assign(Open=outcome.plan["ATM"].map(_opening_hours(outcome.week)))
    faces: list[Any] = [name for name in plan.columns if not isinstance(name, str)]
    named = ["Name"] if "Name" in plan else []
    back = {"Bring back": plan["Returned"].round()} if "Returned" in plan else {}
    figures = {f"Notes of {face:,}": (plan[face] / face).round() for face in faces} | back
    timed = ["Stop", "Arrival"] if "Stop" in plan else []
    timed += ["Open"] if plan["Open"].notna().any() else []
    table = plan[["Date", "Vehicle", *timed, "ATM", *named]].assign(
        Amount=plan["Amount"].clip(0), **figures
    )
    table = table.sort_values(["Date"], kind="stable")
    order = table.groupby(["Date", "Vehicle"], sort=False).ngroup()
    rows = looks.rows_of(table.iloc[order.argsort(kind="stable")])
    pages = [list(stops) for _, stops in groupby(rows, key=lambda row: row[:2])]

    header = [*table.columns[2:], "Time", "Signature"]
    texts, journeys = len(timed) + 1 + len(named), _journeys(outcome.fleet)
    widths = [
        *[8.0, 8.0, 13.0][: len(timed)],
        18.0,
        *[28] * len(named),
        16,
        *[15] * len(figures),
        10,
        26 - 8 * len(named),
    ]
    cells = [looks.TEXT] * texts + [looks.cash_style(plan["Amount"])] + [looks.COUNT] * len(figures)
    cells = [style._replace(ruled=True) for style in cells] + [LINE._replace(align="center")] * 2
    for number, first in enumerate(range(0, max(len(pages), 1), MOST_PAGES), start=1):
        sheet = Sheet("Crews" if number == 1 else f"Crews {number}", widths)
        for stops in pages[first : first + MOST_PAGES]:
            _add_heading(sheet, stops[0][0], stops[0][1], journeys, warning)
            _add_stops(sheet, stops, header, cells, texts)
        if not pages:
            sheet.add_text("No vehicle goes out.", looks.NOTE)
        yield sheet


def _opening_hours(week: Week) -> dict[str, str]:
    """They tell a crew why it waits, and which stops cannot be put off."""
    if week.roads is None:
        return {}
    return {
        atm: f"{say_time(opens)}-{say_time(closes)}" if closes < inf else f"from {say_time(opens)}"
        for atm, opens, closes in zip(
            week.atms.ids, week.roads.opens, week.roads.closes, strict=True
        )
        if opens or closes < inf
    }


def _journeys(fleet: pd.DataFrame) -> dict[tuple[date, str], str]:
    if "Km" not in fleet:
        return {}
    rows = fleet[["Date", "Vehicle", "Leaves", "Back", "Km", "Hours"]].dropna().to_numpy().tolist()
    return {
        (day.date(), vehicle): f"Leave at {leaves}, back at {back}: {km:,.0f} km, {hours:.1f} hours"
        for day, vehicle, leaves, back, km, hours in rows
    }


def _add_heading(
    sheet: Sheet, day: Any, vehicle: Any, journeys: dict[tuple[date, str], str], warning: str
) -> None:
    if sheet.rows:
        sheet.page_breaks.append(len(sheet.rows))
    sheet.add([vehicle], [looks.TITLE._replace(number_format="@")], height=28)
    sheet.add([f"{day:%A} {day.day} {day:%B %Y}"], [looks.HEADING], height=22)
    if journey := journeys.get((day, vehicle)):
        sheet.add([journey], [looks.PLAIN])
    sheet.add([warning or None], [Style(bold=True, colour=looks.RED)])


def _add_stops(
    sheet: Sheet, stops: list[list[Any]], header: list[str], cells: list[Style], texts: int
) -> None:
    heads = [
        looks.HEADER._replace(align="right" if s.align == "general" else s.align) for s in cells
    ]
    sheet.add(header, heads, height=20)
    height = min(22, max(13, PAGE_HEIGHT // (len(stops) + 4)))
    for stop in stops:
        sheet.add([*stop[2:], None, None], cells, height)
    totals: list[Value] = [sum(column) for column in list(zip(*stops, strict=True))[2 + texts :]]
    strong = [style._replace(bold=True, fill="E7ECF3") for style in cells]
    label = "Total" if "Bring back" in header else "Total to load"
    sheet.add([label, *[None] * (texts - 1), *totals, None, None], strong, height=22)
    for role in ("Loaded by", "Received by driver"):
        sheet.add([role, *[None] * (len(cells) - 1)], [LINE] * len(cells), height=34)
