"""The columns of a sheet with a column for each date. No day may pass for a column of notes."""

import re
from datetime import date, timedelta
from typing import Any

import numpy as np

from atm_refill.inputs.cells import read_dates
from atm_refill.inputs.date_order import missing_days
from atm_refill.inputs.date_text import date_readings, looks_like_a_date, weekdays_named
from atm_refill.inputs.grid import Unsaved, as_text, is_blank, is_error
from atm_refill.inputs.layout import Layout, rows_naming
from atm_refill.inputs.leftovers import SAMPLE, figures_in, sums_up
from atm_refill.inputs.words import TOTAL, Words, plain
from atm_refill.problems import Report, say_date

NOT_DEMAND = Words(
    "cash, balance*, stock, actual*, opening, closing, last, previous, prev, until, since, from, "
    "to, week*, wk, updated, checked, refill*, load*, as of, as at, days, saldo, solde, bestand"
)
ASK = "Enter a date such as 2027-01-04."


def find_date_columns(layout: Layout, report: Report) -> list[date]:
    """Adds the columns that are headed by a date. The others are the planner's own."""
    grid, headings = layout.grid, layout.grid.rows[layout.header]
    found = read_dates(headings, grid.epoch, missing_days)
    if found.repair:
        report(grid.cell(layout.header, found.repair[0]), found.repair[1], "warning")
    for column, day in enumerate(found.days):
        if day in layout.columns:
            message = f"There are two columns for {day:%d %b}. Keep one."
            report(grid.cell(layout.header, column), message, "error")
        elif day is not None:
            layout.columns[day] = column
    undated = [
        c for c in layout.spare_columns if found.days[c] is None and not is_blank(headings[c])
    ]
    while noted := _next_noted_date(layout, undated):
        column, day = noted
        layout.columns[day] = column
        undated.remove(column)
        message = f'"{as_text(headings[column])}" was read as {say_date(day)}.'
        report(grid.cell(layout.header, column), message, "warning")
    for column in undated:
        _judge(layout, column, found.faults[column], report)
    _join_blocks(layout, report)
    return _dates(layout)


def _dates(layout: Layout) -> list[date]:
    return sorted(day for day in layout.columns if isinstance(day, date))


def _open_days(layout: Layout) -> set[date]:
    """The days that would go on with the dates found so far, at either end or in a gap."""
    days = set(_dates(layout))
    return {day + timedelta(days=step) for day in days for step in (-1, 1)} - days


def _next_noted_date(layout: Layout, columns: list[int]) -> tuple[int, date] | None:
    """A heading such as "4 Jan (holiday)", whose date goes on with the others."""
    open_days = _open_days(layout)
    for column in columns:
        heading = layout.titled(column)
        if isinstance(heading, str) and not (NOT_DEMAND.within(heading) or TOTAL.within(heading)):
            named = _dates_within(heading, {day.year for day in open_days}, layout.grid.epoch)
            if len(fitting := named & open_days if open_days else named) == 1:
                return column, fitting.pop()
    return None


def _dates_within(heading: str, years: set[int], epoch: date) -> set[date]:
    """The dates that a run of the heading's words could be, in these years if it names none."""
    words = plain(heading).split()[:12]
    runs = [" ".join(words[a:b]) for a in range(len(words)) for b in range(a + 1, a + 7)]
    whole = {day for run in runs if " " in run for day in date_readings(run, epoch).values()}
    if any(len(word) == 4 and word.isdecimal() for word in words):
        return whole
    dated = (date_readings(f"{run} {year}", epoch) for run in runs for year in years)
    return whole | {day for readings in dated for day in readings.values()}


def _judge(layout: Layout, column: int, fault: str, report: Report) -> None:
    """Refuses a heading that was meant for a day, and warns of figures that could be a day's."""
    heading, cell = layout.titled(column), layout.grid.cell(layout.header, column)
    text = as_text(heading)
    if (
        isinstance(heading, Unsaved | date)
        or is_error(heading)
        or date_readings(heading, layout.grid.epoch)
        or (looks_like_a_date(text) and not (TOTAL.within(text) or NOT_DEMAND.within(text)))
    ):
        report(cell, f"{fault} {ASK}", "error")
    elif _could_be_a_day(layout, column) and not TOTAL.within(text):
        if _names_an_open_day(layout, text) and not NOT_DEMAND.within(text):
            report(cell, f"{fault} {ASK} If it is no day, move it away from the dates.", "error")
        else:
            message = f'"{text}" is not a date, so its figures are not read. If it is a day: {ASK}'
            report(cell, message, "warning")


def _could_be_a_day(layout: Layout, column: int) -> bool:
    """Next to the dates, with figures of their size that are not worked out from them."""
    dated = [layout.columns[day] for day in _dates(layout)]
    if column - 1 not in dated and column + 1 not in dated:
        return False
    rows = list(range(layout.header + 1, len(layout.grid.rows)))[:SAMPLE]
    figures = figures_in(layout, rows, column)
    days = np.column_stack([figures_in(layout, rows, each) for each in dated])
    if np.isfinite(figures).sum() * 2 <= np.isfinite(days).any(axis=1).sum():
        return False
    usual = np.nansum(days) / len(dated)
    return bool(usual / 20 <= np.nansum(figures) <= usual * 5) and not sums_up(figures, days)


def _names_an_open_day(layout: Layout, heading: str) -> bool:
    days = _open_days(layout)
    numbers = {int(number) for number in re.findall(r"\d+", heading)}
    weekdays = {day for word in plain(heading).split() for day in weekdays_named(word)}
    return any(day.day in numbers or day.weekday() in weekdays for day in days)


def _join_blocks(layout: Layout, report: Report) -> None:
    """The header may come again, over more ATMs, if it has the same dates in the same columns."""
    grid, dates = layout.grid, _dates(layout)

    def is_the_same(cell: Any, day: date) -> bool:
        return cell == layout.titled(layout.columns[day]) or day in _readings(cell, grid.epoch)

    for header in rows_naming(grid, "ATM", layout.columns["ATM"]):
        cells = {day: grid.rows[header][layout.columns[day]] for day in dates}
        differing = [day for day, cell in cells.items() if not is_the_same(cell, day)]
        is_dated = any(
            isinstance(c, date | str) and _readings(c, grid.epoch) for c in cells.values()
        )
        if header == layout.header or (differing and not is_dated):
            continue
        layout.headers.append(header)
        if differing:
            message = (
                f"This header has other dates than the one at {layout.heading('ATM')}. Put the "
                "days side by side, in one table, or move this block to a sheet of your own."
            )
            report(grid.cell(header, layout.columns[differing[0]]), message, "error")
    layout.headers.sort()


def _readings(cell: object, epoch: date) -> list[date]:
    return list(date_readings(cell, epoch).values())
