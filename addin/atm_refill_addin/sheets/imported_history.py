"""Put imported days into History, in the layout that it has, for as long as that can hold them."""

from datetime import date
from typing import Any

import numpy as np
import pandas as pd

from atm_refill.exports.days import Coded, minutes
from atm_refill.exports.roles import FLOWS
from atm_refill.history.reading import is_deposit, read_history_sheet
from atm_refill.inputs.daily import Daily
from atm_refill.inputs.grid import Grid, is_blank
from atm_refill.inputs.reader import Reader
from atm_refill.problems import Problem, refusal, refuse_errors, say_amount, say_count, say_date
from atm_refill_addin.sheets import looks
from atm_refill_addin.sheets.description import Book, Changes, Sheet
from atm_refill_addin.sheets.keeping import copy_of
from atm_refill_addin.sheets.refill_table import TableEdits

LONGEST = 1_000_000  # rows; Excel has 1,048,576
LONGEST_AT_FIRST = 200_000  # an empty History that is to get more starts out wide
MOST_CELLS, MOST_DAYS = 20_000_000, 16_000  # of the wide layout
KEYS = ["ATM", "Date", "Figure"]


def into_history(
    book: Book, reader: Reader, table: pd.DataFrame, changes: Changes
) -> list[Problem]:
    """Adds to `changes`. New days are added, and days that History has are replaced."""
    new = table.melt(["ATM", "Date"], var_name="Figure", value_name="Amount").dropna()
    name = reader.sheet_name("History")
    grid = book.grid(name) if name else Grid("History", [], [])
    if not grid.rows:
        is_wide = len(table) > LONGEST_AT_FIRST
        changes.sheets.append(
            _wide_sheet(grid.sheet, new) if is_wide else looks.input_sheet(grid.sheet, table)
        )
        return []
    daily = read_history_sheet(reader, grid)
    if daily is None:
        refuse_errors(reader.problems)
    assert daily is not None
    old = _entries(daily)
    both = new.merge(old, on=KEYS, suffixes=("", " before"))
    problems = _differences(daily, both)
    known = pd.concat([old[KEYS[:2]], table[KEYS[:2]]]).drop_duplicates()
    room = LONGEST - grid.numbers[daily.layout.header] if len(old) else LONGEST_AT_FIRST
    if daily.is_wide and daily.dates:
        _check_size(grid.sheet, known, new["Figure"].nunique())
        changes.cells[grid.sheet] = _wide_edits(daily, new, both).cells
    elif (
        len(known) + len(daily.layout.rows) - len(old[KEYS[:2]].drop_duplicates()) > room
        or daily.is_wide
    ):
        problems += _turn_wide(book, reader, grid, daily, old, new, changes)
    else:
        changes.cells[grid.sheet] = _long_edits(daily, table, old, both).cells
    return problems


def _entries(daily: Daily) -> pd.DataFrame:
    """ATM, Date, Figure, Amount and Row, for each cell of History that holds a figure or could."""
    dated = (daily.day >= 0) & np.array([atm is not None for atm in daily.atms], dtype=bool)[
        daily.atm
    ]
    frame = pd.DataFrame(
        {
            "ATM": pd.Series(np.array(daily.atms, dtype=object)[daily.atm], dtype="str"),
            "Date": np.array([*daily.dates, None], dtype="datetime64[s]")[daily.day],
            "Figure": pd.Series(np.array(FLOWS, dtype=object)[is_deposit(daily) * 1], dtype="str"),
            "Amount": daily.amount,
            "Row": daily.atm if daily.is_wide else np.arange(len(daily.atm)),
        }
    )[dated]
    if "Deposited" not in daily.layout.columns:
        return frame
    deposits = frame.assign(Figure="Deposited", Amount=daily.frame["Deposited"].to_numpy()[dated])
    return pd.concat([frame, deposits])


def _differences(daily: Daily, both: pd.DataFrame) -> list[Problem]:
    days = both.dropna().groupby(KEYS, as_index=False)
    sums = days.agg(now=("Amount", "last"), before=("Amount before", "sum"), row=("Row", "last"))
    differing = sums[~np.isclose(sums["now"], sums["before"], rtol=1e-12, atol=0.005)]
    if differing.empty:
        return []
    atm, day, figure, now, before, row = differing.iloc[0]
    message = (
        f"The import replaced {say_count(len(differing), 'figure')} with another, such as that of "
        f"{atm} on {say_date(day)}: {say_amount(before)} is now {say_amount(now)}."
    )
    cell = daily.layout.cell(row, day.date() if daily.is_wide else figure)
    return [Problem("warning", daily.layout.grid.sheet, cell, message)]


def _long_edits(
    daily: Daily, table: pd.DataFrame, old: pd.DataFrame, both: pd.DataFrame
) -> TableEdits:
    edits = TableEdits(daily.layout)
    if "Deposited" in table and "Deposited" not in edits.across:
        edits.head("Deposited", "Deposited")
        rows = old.drop_duplicates(KEYS[:2], keep="last").drop(columns=["Figure", "Amount"])
        added = table.merge(rows).dropna(subset="Deposited")
        for row, amount in zip(added["Row"], added["Deposited"], strict=True):
            edits.put(edits.lines[row], "Deposited", amount)
    # Of several rows for one day, the last gets the day's figure and the others lose theirs.
    both = both.assign(Amount=both["Amount"].mask(both.duplicated(KEYS, keep="last")))
    changed = both[both["Amount"] != both["Amount before"]]
    for row, figure, amount in looks.rows_of(changed[["Row", "Figure", "Amount"]]):
        edits.put(edits.lines[int(str(row))], figure, amount)
    for line, cell, day in zip(
        edits.lines, daily.layout.cells("Date"), daily.frame["Date"], strict=True
    ):
        if isinstance(cell, date) and isinstance(day, date) and cell.day != day.day:
            edits.put(line, "Date", day)  # among new dates, Excel's swap could no longer be told
    merged = table.merge(old[KEYS[:2]].drop_duplicates(), how="left", indicator=True)
    fresh = looks.rows_of(table[(merged["_merge"] == "left_only").to_numpy()])
    edits.write({n: v for n, v in zip(table, row, strict=True) if v is not None} for row in fresh)
    return edits


def _wide_edits(daily: Daily, new: pd.DataFrame, both: pd.DataFrame) -> TableEdits:
    edits = TableEdits(daily.layout)
    figures = np.array(FLOWS)[is_deposit(daily)[:: len(daily.dates)] * 1].tolist()
    lines = dict(zip(zip(daily.atms, figures, strict=True), edits.lines, strict=True))
    if "Deposited" in set(new["Figure"]) and "Figure" not in edits.across:
        edits.head("Figure", "Figure")
    same = both[both["Amount"] == both["Amount before"]].drop_duplicates(KEYS)
    todo = pd.concat([new, same[new.columns]]).drop_duplicates(KEYS, keep=False)
    rows: list[Any] = looks.rows_of(todo.sort_values("Date", kind="stable"))
    for atm, day, figure, amount in rows:
        if day not in edits.across:
            edits.head(day, day)
        if (atm, figure) not in lines:
            lines[atm, figure] = line = next(edits.free_lines)
            edits.put(line, "ATM", atm)
            if "Figure" in edits.across:
                edits.put(line, "Figure", figure)
        edits.put(lines[atm, figure], day, amount)
    return edits


def _turn_wide(
    book: Book,
    reader: Reader,
    grid: Grid,
    daily: Daily,
    old: pd.DataFrame,
    new: pd.DataFrame,
    changes: Changes,
) -> list[Problem]:
    """The sheet is written anew, so anything on it but plain figures is copied first."""
    refuse_errors(reader.problems)
    layout, old = daily.layout, old.dropna()
    is_log = not daily.is_wide and (minutes(Coded.of(layout.cells("Date"))) > 0).any()
    days = old.groupby(KEYS, as_index=False)["Amount"].agg("sum" if is_log else "last")
    changes.sheets.append(_wide_sheet(grid.sheet, pd.concat([days, new]) if len(days) else new))
    message = "History now has a column for each date, since Excel has only so many rows."
    has_more = len(grid.rows) > 1 + len(layout.rows) or len(days) < len(old)
    if has_more or not all(is_blank(row[c]) for c in layout.spare_columns for row in grid.rows):
        changes.sheets.append(copy := copy_of(grid, book, "Earlier history {}"))
        message += f' The sheet as it was is kept as "{copy.name}".'
    return [Problem("warning", grid.sheet, "", message)] if len(grid.rows) > 1 else []


def _check_size(sheet: str, days: pd.DataFrame, figures: int) -> None:
    atms, dates = days["ATM"].nunique(), days["Date"].nunique()
    if atms * dates * figures > MOST_CELLS or dates > MOST_DAYS:
        raise refusal(
            f"History would hold {atms:,} ATMs on {dates:,} days, and the limit is "
            f"{MOST_CELLS:,} figures on {MOST_DAYS:,} days. Import a shorter period.",
            sheet,
        )


def _wide_sheet(name: str, entries: pd.DataFrame) -> Sheet:
    _check_size(name, entries, entries["Figure"].nunique())
    latest = entries.drop_duplicates(KEYS, keep="last")
    wide = latest.pivot(index=["Figure", "ATM"], columns="Date", values="Amount")
    wide = wide.sort_index(ascending=[False, True]).rename(columns=lambda day: day.date())
    keys = wide.index.to_frame(index=False)[["ATM", "Figure"]]
    keys = keys if "Deposited" in set(keys["Figure"]) else keys[["ATM"]]
    sheet = looks.input_sheet(name, pd.concat([keys, wide.reset_index(drop=True)], axis=1))
    sheet.styles[0] = [
        style._replace(number_format="ddd d mmm yy") if isinstance(heading, date) else style
        for heading, style in zip(sheet.rows[0], sheet.styles[0], strict=True)
    ]
    return sheet
