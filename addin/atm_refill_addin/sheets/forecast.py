"""Put a forecast into Demand without losing what the planner typed, and show its backtest."""

import pandas as pd

from atm_refill.history.forecasting import Forecast
from atm_refill.inputs.addresses import Place
from atm_refill.inputs.daily import Daily, Figures, read_unfinished
from atm_refill.inputs.grid import is_blank
from atm_refill.inputs.reader import Reader
from atm_refill.problems import Problem, say_count
from atm_refill_addin.sheets import looks
from atm_refill_addin.sheets.description import Book, Changes, Sheet, Style, Value, output_name
from atm_refill_addin.sheets.keeping import copy_of
from atm_refill_addin.sheets.refill_table import TableEdits, table_edits
from atm_refill_addin.sheets.report import has_plan_sheets, no_plan_report


def forecast_report(
    book: Book, reader: Reader, found: Forecast, overwrite: bool
) -> tuple[Changes, list[Problem]]:
    changes = Changes()
    if has_plan_sheets(book):
        changes = no_plan_report(book, "Demand has a new forecast. Optimize again.")
    changes.sheets.append(ours := _forecast_sheet(output_name(book, "Forecast"), found))
    changes.land_on = ours.name
    name = reader.sheet_name("Demand")
    if name is None:
        changes.sheets.insert(0, looks.input_sheet("Demand", found.wide))
        return changes, []
    grid = book.grid(name)
    if not grid.rows:
        changes.cells[name] = table_edits(found.wide)
        return changes, []

    demand = read_unfinished(grid, reader)
    present = demand.figures
    earlier = (
        read_unfinished(book.grid(ours.name), reader).figures if ours.name in book.ours else {}
    )
    typed = {key: amount for key, amount in present.items() if earlier.get(key) != amount}
    wanted: Figures = {
        (atm, day): amount
        for atm, row in zip(found.atms, found.amounts.tolist(), strict=True)
        for day, amount in zip(found.dates, row, strict=True)
    }
    kept = {} if overwrite else {key: amount for key, amount in typed.items() if key in wanted}
    edits = _wide_edits if demand.is_wide else _long_edits
    changes.cells[name] = edits(demand, present, found, wanted | kept)

    notes = []
    if kept:
        notes.append(
            f"The forecast did not replace {say_count(len(kept), 'figure')} that you typed. "
            f"Compare them on {ours.name}. To replace them, clear them or use forecast --replace."
        )
    # Entries that hold no figure of their own: text, errors, and second rows for one day.
    others = sum(not is_blank(cell) for cell in _amount_cells(demand)) - len(present)
    if len(typed) > len(kept) or others:
        changes.sheets.append(copy := copy_of(grid, book, "Earlier demand {}"))
        notes.append(
            f'Figures on {name} made way for the forecast. They are kept on "{copy.name}".'
        )
    return changes, [Problem("warning", name, "", note) for note in notes]


def _forecast_sheet(name: str, found: Forecast) -> Sheet:
    errors = {
        "Backtest error": found.errors["Forecast"],
        "Weekday median's error": found.errors["Weekday median"],
    }
    shares = pd.DataFrame(errors) / 100
    percent = Style("0.0%")
    sheet = looks.table_sheet(
        name, pd.concat([found.wide, shares], axis=1), dict.fromkeys(errors, percent)
    )
    # The overall figures stand beside the table, where sorting and filtering leave them alone.
    sheet.rows[0] = [*sheet.rows[0], None, found.verdict]
    sheet.styles[0] = [
        *sheet.styles[0],
        looks.PLAIN,
        Style(bold=True, colour=looks.NAVY, wrap=True),
    ]
    sheet.widths += [3, 62]
    sheet.heights[0] = 34
    return sheet


def _amount_cells(daily: Daily) -> list[object]:
    columns = daily.dates if daily.is_wide else ["Demand"]
    return [cell for column in columns for cell in daily.layout.cells(column)]


def _wide_edits(
    demand: Daily, present: Figures, found: Forecast, figures: Figures
) -> dict[Place, Value]:
    """A date keeps its column. New dates take those of dates that are gone, then free ones."""
    edits = TableEdits(demand.layout)
    lines = dict(zip(demand.atms, edits.lines, strict=True))
    gone = [day for day in demand.dates if day not in found.dates]
    for day in gone:
        edits.head(day, None)
        edits.fill(day, [None] * len(edits.lines))
    for atm in found.atms:
        if atm not in lines:
            lines[atm] = next(edits.free_lines)
            edits.put(lines[atm], "ATM", atm)
    for day in found.dates:
        if day not in demand.dates:
            edits.across |= {day: edits.across.pop(gone.pop(0))} if gone else {}
            edits.head(day, day)
        for atm in found.atms:
            if present.get((atm, day)) != figures[atm, day]:
                edits.put(lines[atm], day, figures[atm, day])
    return edits.cells


def _long_edits(
    demand: Daily, present: Figures, found: Forecast, figures: Figures
) -> dict[Place, Value]:
    """A row for one of the forecast's days stays where it is. The others are written over."""
    edits, todo = TableEdits(demand.layout), dict(figures)
    spare = []
    for line, atm, day in zip(edits.lines, demand.atm.tolist(), demand.day.tolist(), strict=True):
        key = (demand.atms[atm] or "", demand.dates[day]) if day >= 0 else None
        if key is None or key not in todo:
            spare.append(line)
        elif (amount := todo.pop(key)) != present.get(key):
            edits.put(line, "Demand", amount)
    edits.write(({"ATM": a, "Date": day, "Demand": v} for (a, day), v in todo.items()), spare)
    return edits.cells
