"""Roll a planned workbook on to the following week."""

from datetime import date, timedelta

import numpy as np
import pandas as pd

from atm_refill.hand_plan import Checked
from atm_refill.inputs.assemble import look_ahead
from atm_refill.inputs.cells import read_dates
from atm_refill.inputs.extras import around
from atm_refill.inputs.grid import as_text, is_blank
from atm_refill.inputs.layout import Layout
from atm_refill.inputs.reader import Reader
from atm_refill_addin.sheets import looks
from atm_refill_addin.sheets.description import Book, Changes
from atm_refill_addin.sheets.refill_table import TableEdits, table_edits
from atm_refill_addin.sheets.report import no_plan_report


def next_week(book: Book, reader: Reader, planned: Checked) -> Changes:
    """`reader` has read the workbook, and knows where its tables stand."""
    detail = "Replace the demand that was carried over, correct Initial cash, then optimize."
    changes = no_plan_report(book, detail)
    layouts, audit = reader.layouts, planned.audit
    closing = np.maximum(audit.stock[:, -1], 0).round(6).tolist()
    edits = {"ATMs": TableEdits(layouts["ATMs"])}
    edits["ATMs"].fill("Initial cash", closing)
    edits["Demand"] = _carry_demand_over(reader, planned)
    if needs := layouts.get("Denomination needs"):
        edits["Denomination needs"] = _move_needs_on(needs, planned)

    visits = planned.plan[["Date", "Vehicle", "ATM"]]
    if past := layouts.get("Past visits"):
        edits["Past visits"] = _add_past_visits(past, planned)
    elif blank := reader.sheet_name("Past visits"):
        changes.cells[blank] = table_edits(visits)
    else:
        changes.sheets.insert(0, looks.input_sheet("Past visits", visits))
    if orders := layouts.get("Placed orders"):
        edits["Placed orders"] = _drop_orders_made(orders, planned)
    changes.cells |= {each.grid.sheet: each.cells for each in edits.values()}
    changes.land_on = layouts["Demand"].grid.sheet
    return changes


def _dates_in(layout: Layout, planned: Checked) -> list[date]:
    dates = read_dates(layout.cells("Date"), layout.grid.epoch, around(planned.week.dates))
    return [day for day in dates.days if day]


def _carry_demand_over(reader: Reader, planned: Checked) -> TableEdits:
    """Each new date gets the demand of a week before. Cells that stay the same are left alone."""
    layout, register, days = reader.layouts["Demand"], reader.registers["ATM"], planned.audit.days
    dates, old = planned.week.dates[:days], planned.week.demand[:, :days]
    new = old if days % 7 == 0 else look_ahead(old, days)[:, days:].round(2)
    atms = [register.position[register.spelling(as_text(cell))] for cell in layout.cells("ATM")]
    edits = TableEdits(layout)
    if "Date" in layout.columns:
        on = _dates_in(layout, planned)
        edits.fill("Date", [day + timedelta(days=days) for day in on])
        columns = {"Demand": new[atms, [dates.index(day) for day in on]]}
    else:
        for day in dates:
            edits.head(day, day + timedelta(days=days))
        columns = dict(zip(dates, new[atms].T, strict=True))  # type: ignore[arg-type]
    if new is not old:
        for name, values in columns.items():
            edits.fill(name, values.tolist())
    return edits


def _move_needs_on(layout: Layout, planned: Checked) -> TableEdits:
    """Needs are carried over with the demand, unless the planner has entered next week's."""
    days = planned.audit.days
    week, on = planned.week.dates[:days], _dates_in(layout, planned)
    edits = TableEdits(layout)
    if all(day <= week[-1] for day in on):
        edits.fill("Date", [day + timedelta(days=days * (day in week)) for day in on])
    return edits


def _drop_orders_made(layout: Layout, planned: Checked) -> TableEdits:
    edits, last = TableEdits(layout), planned.week.dates[planned.audit.days - 1]
    made = zip(edits.lines, _dates_in(layout, planned), strict=True)
    edits.write([], over=[line for line, day in made if day <= last] if not layout.own else [])
    return edits


def _add_past_visits(layout: Layout, planned: Checked) -> TableEdits:
    """Earlier visits make way once the gap has run out, unless the planner keeps notes on them."""
    visits: pd.DataFrame = planned.plan[["Date", "Vehicle", "ATM"]]
    rows = [dict(zip(visits.columns, row, strict=True)) for row in looks.rows_of(visits)]
    still_binds = planned.week.parameters.security_gap > planned.audit.days + 1
    annotated = any(
        not is_blank(cell) and column not in layout.columns.values()
        for row in layout.rows
        for column, cell in enumerate(layout.grid.rows[row])
    )
    edits = TableEdits(layout)
    edits.write(rows, over=[] if still_binds or annotated else edits.lines)
    return edits
