"""Demand and History: an amount for each ATM and date, kept wide or long."""

from dataclasses import dataclass
from datetime import date, timedelta
from itertools import pairwise

import numpy as np
import pandas as pd
import pandera.pandas as pa

from atm_refill.arrays import Floats, Ints
from atm_refill.inputs import schemas
from atm_refill.inputs.cells import read_dates, read_numbers
from atm_refill.inputs.date_text import consecutive, date_readings, looks_like_a_date
from atm_refill.inputs.grid import Unsaved, as_text, is_blank, is_error, name_key
from atm_refill.inputs.layout import Layout, find_header
from atm_refill.inputs.reader import MOST_PROBLEMS, Reader, Table, failures, fill_in
from atm_refill.inputs.schemas import Kind
from atm_refill.problems import refusal, say_day, say_list


@dataclass(frozen=True)
class Daily:
    """One entry for each cell that holds an amount, or should."""

    layout: Layout
    atms: list[str | None]  # distinct; None for rows without one
    dates: list[date]  # distinct, ascending
    atm: Ints  # [entry], in `atms`
    day: Ints  # [entry], in `dates`
    amount: Floats  # [entry]; NaN where blank or faulty

    @property
    def is_wide(self) -> bool:
        return "Date" not in self.layout.columns

    def cell_of(self, day: date) -> str:
        """The first cell that names this date."""
        if self.is_wide:
            return self.layout.heading(day)
        return self.layout.cell(int(np.argmax(self.day == self.dates.index(day))), "Date")


def read_daily(
    reader: Reader, long: pa.DataFrameSchema, wide: pa.DataFrameSchema, required: bool = True
) -> Daily | None:
    grid = reader.grid(long, required)
    if grid is None or (not required and not grid.rows):
        return None
    header = find_header(grid, list(long.columns))
    value = list(long.columns)[-1]
    if header is None or "date" in map(name_key, grid.rows[header]):
        layout = reader.locate(grid, long)
        return _from_long(reader.parse(layout, long), value) if layout else None
    layout = reader.locate(grid, wide)
    if layout is None:
        return None
    dates = _date_columns(reader, layout)
    return _from_wide(reader, reader.parse(layout, wide), dates, long.columns[value])


def _from_long(table: Table, value: str) -> Daily:
    frame = table.everything
    atm, atms = pd.factorize(frame["ATM"], use_na_sentinel=False)
    day, dates = pd.factorize(frame["Date"], sort=True)
    names = [name if isinstance(name, str) else None for name in atms.tolist()]
    return Daily(table.layout, names, dates.tolist(), atm, day, frame[value].to_numpy())


def _date_columns(reader: Reader, layout: Layout) -> list[date]:
    """Adds the columns that are headed by a date. The others are the planner's own."""
    grid, headings = layout.grid, layout.grid.rows[layout.header]
    days, faults = read_dates(headings, grid.epoch, consecutive)
    for column, (heading, day) in enumerate(zip(headings, days, strict=True)):
        cell = grid.cell(layout.header, column)
        if day in layout.columns:
            reader.report(grid.sheet, cell, f"There are two columns for {day:%d %b}. Keep one.")
        elif day is not None:
            layout.columns[day] = column
        elif is_blank(heading):
            below = grid.rows[layout.header + 1 :][:5]
            if column > layout.columns["ATM"] and any(type(r[column]) is float for r in below):
                message = "This column has no date, so it is not read. Enter one to use it."
                reader.report(grid.sheet, cell, message, "warning")
        elif (
            isinstance(heading, Unsaved | date)
            or is_error(heading)
            or date_readings(heading, grid.epoch)
            or looks_like_a_date(as_text(heading))
        ):
            reader.report(grid.sheet, cell, f"{faults[column]} Enter a date such as 2027-01-04.")
    return sorted(day for day in layout.columns if isinstance(day, date))


def _from_wide(reader: Reader, keys: Table, dates: list[date], amounts: pa.Column) -> Daily:
    layout, ids = keys.layout, keys.everything["ATM"].tolist()
    columns = [layout.columns[day] for day in dates]
    cells = [layout.grid.rows[row][column] for row in layout.rows for column in columns]
    values, faults = read_numbers(cells, Kind.AMOUNT, reader.decimal_mark(keys.sheet, [cells]))
    schema = pa.DataFrameSchema({"Amount": amounts})
    for entry, _, fault, _ in failures(schema, pd.DataFrame({"Amount": values})):
        faults.setdefault(entry, fault)
    for count, (entry, message) in enumerate(sorted(faults.items())):
        row, day = divmod(entry, len(dates))
        if count < MOST_PROBLEMS:
            message = f"{message} Enter {(amounts.metadata or {})['ask']}."
            message = fill_in(message, {"ATM": ids[row], "Date": dates[day]}, cells[entry])
        reader.report(keys.sheet, layout.cell(row, dates[day]), message)
    rows, days = np.divmod(np.arange(len(cells)), max(len(dates), 1))
    return Daily(layout, ids, dates, rows, days, values)


def read_demand(reader: Reader, atms: Table | None) -> tuple[list[date], Floats | None]:
    """The week's dates, and the demand [atm, day] if the ATMs are known."""
    demand = read_daily(reader, schemas.DEMAND, schemas.WIDE_DEMAND)
    if demand is None:
        return [], None
    sheet, dates = demand.layout.grid.sheet, demand.dates
    if not dates:
        message = "There are no dates. Add a column for each date, or fill the sheet by forecast."
        reader.report(sheet, demand.layout.heading("ATM"), message)
        return [], None
    if len(dates) > schemas.MOST_DAYS:
        message = f"There are {len(dates):,} dates, and the limit is {schemas.MOST_DAYS} days."
        cell = demand.cell_of(dates[schemas.MOST_DAYS])
        raise refusal(f"{message} Plan a shorter period.", sheet, cell)
    for before, after in pairwise(dates):
        if (after - before).days > 1:
            message = (
                f"The dates jump from {before:%d %b %Y} to {after:%d %b %Y}. Correct the date, or "
                f"add {say_day(before + timedelta(days=1))} and any other day between."
            )
            reader.report(sheet, demand.cell_of(after), message)
    if atms is None:
        return dates, None

    register = reader.registers["ATM"]
    atm = np.array([register.position.get(name or "", -1) for name in demand.atms], dtype=int)
    known = (atm[demand.atm] >= 0) & (demand.day >= 0)
    place = atm[demand.atm][known], demand.day[known]
    amounts = np.zeros((len(register.ids), len(dates)))
    given = np.zeros(amounts.shape, dtype=bool)
    amounts[place], given[place] = demand.amount[known], True
    rows = atms.everything["ATM"].dropna().drop_duplicates().index
    for index in np.flatnonzero(~given.all(axis=1)).tolist():
        lacking = say_list(say_day(dates[day]) for day in np.flatnonzero(~given[index]))
        when = f" on {lacking}" if given[index].any() else ""
        message = f"{register.ids[index]} has no demand{when}. Add it on {sheet}, with 0 if none."
        reader.report(atms.sheet, atms.layout.cell(rows[index], "ATM"), message)
    return dates, amounts
