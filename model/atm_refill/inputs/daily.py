"""Demand and History: an amount for each ATM and date, kept wide or long."""

from dataclasses import dataclass
from datetime import date, timedelta
from itertools import pairwise

import numpy as np
import pandas as pd
import pandera.pandas as pa

from atm_refill.arrays import Floats, Ints
from atm_refill.inputs import schemas
from atm_refill.inputs.addresses import Place, address
from atm_refill.inputs.cells import read_numbers
from atm_refill.inputs.date_headings import find_date_columns
from atm_refill.inputs.date_text import date_readings
from atm_refill.inputs.grid import GivenSheets, Grid, as_text, is_blank, name_key
from atm_refill.inputs.layout import HEADER_WITHIN, Layout, find_header, locate
from atm_refill.inputs.reader import MOST_PROBLEMS, Reader, Table, failures, fill_in
from atm_refill.inputs.schemas import FLOWS, Kind, about, required
from atm_refill.problems import refusal, refuse_errors, say_amount, say_date, say_day, say_list
from atm_refill.week import Terms

Figures = dict[tuple[str, date], float]  # by ATM and date


@dataclass(frozen=True)
class Daily:
    """One entry for each cell that holds an amount, or should."""

    layout: Layout
    atms: list[str | None]  # distinct; None for rows without one
    dates: list[date]  # distinct, ascending
    atm: Ints  # [entry], in `atms`
    day: Ints  # [entry], in `dates`
    amount: Floats  # [entry]; NaN where blank or faulty
    frame: pd.DataFrame  # the sheet's rows, but for the columns that are headed by a date

    @property
    def is_wide(self) -> bool:
        return "Date" not in self.layout.columns

    @property
    def figures(self) -> Figures:
        known = ~np.isnan(self.amount) & (self.day >= 0)
        entries = zip(
            *(each[known].tolist() for each in (self.atm, self.day, self.amount)), strict=True
        )
        return {(self.atms[atm] or "", self.dates[day]): amount for atm, day, amount in entries}

    def place(self, entry: int) -> Place:
        """Where an entry's amount stands."""
        if self.is_wide:
            return self.layout.place(int(self.atm[entry]), self.dates[self.day[entry]])
        return self.layout.place(entry, next(name for name in FLOWS if name in self.layout.columns))

    def cell(self, entry: int) -> str:
        return address(self.place(entry))

    def cell_of(self, day: date) -> str:
        """The first cell that names this date."""
        if self.is_wide:
            return self.layout.heading(day)
        return self.layout.cell(int(np.argmax(self.day == self.dates.index(day))), "Date")


def read_daily(
    reader: Reader, grid: Grid, long: pa.DataFrameSchema, wide: pa.DataFrameSchema
) -> Daily | None:
    report, value = reader.reporter(grid.sheet), required(long)[-1]
    grid = _with_dates_across(reader, grid, required(long)) or grid
    header = find_header(grid, required(long))
    if header is None or _is_long(grid, header, value):
        layout = locate(grid, long, report)
        return _from_long(reader.parse(layout, long), value) if layout else None
    layout = locate(grid, wide, report)
    if layout is None:
        return None
    dates = find_date_columns(layout, report)
    return _from_wide(reader, reader.parse(layout, wide), dates, long.columns[value])


def _is_long(grid: Grid, header: int, value: str) -> bool:
    keys = set(map(name_key, grid.rows[header]))
    is_dated = any(date_readings(cell, grid.epoch) for cell in grid.rows[header])
    return "date" in keys or (name_key(value) in keys and not is_dated)


def _with_dates_across(reader: Reader, grid: Grid, names: list[str]) -> Grid | None:
    """A sheet with the dates down the side and a column for each ATM, turned to the usual way."""
    register = reader.registers.get("ATM")
    for header, (cells, below) in enumerate(pairwise(grid.rows[:HEADER_WITHIN])):
        keys = set(map(name_key, cells))
        if {"atm", "date"} <= keys or name_key(names[-1]) in keys:
            return None
        side = next((c for c, cell in enumerate(below) if not is_blank(cell)), 0)
        dated = [isinstance(c, date | str) and bool(date_readings(c, grid.epoch)) for c in below]
        if dated[side] and sum(dated) == 1 and not date_readings(cells[side], grid.epoch):
            atms = [as_text(cell) for cell in cells[side + 1 :] if not is_blank(cell)]
            if any(map(register.knows, atms)) if register else name_key(cells[side]) == "date":
                return grid.with_cells({(header, side): "ATM"}).on_its_side()
    return None


def _from_long(table: Table, value: str) -> Daily:
    frame = table.everything
    atm, atms = pd.factorize(frame["ATM"], use_na_sentinel=False)
    day, dates = pd.factorize(frame["Date"], sort=True)
    names = [name if isinstance(name, str) else None for name in atms.tolist()]
    return Daily(table.layout, names, dates.tolist(), atm, day, frame[value].to_numpy(), frame)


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
            message = f"{message} Enter {about(amounts)['ask']}."
            message = fill_in(message, {"ATM": ids[row], "Date": dates[day]}, cells[entry])
        reader.report(keys.sheet, layout.cell(row, dates[day]), message)
    rows, days = np.divmod(np.arange(len(cells)), max(len(dates), 1))
    return Daily(layout, ids, dates, rows, days, values, keys.everything)


def read_demand(
    reader: Reader, atms: Table | None, terms: Terms | None
) -> tuple[list[date], Floats | None]:
    """The week's dates, and the demand [atm, day] if the ATMs are known."""
    grid = reader.grid(schemas.DEMAND, needed=True)
    demand = read_daily(reader, grid, schemas.DEMAND, schemas.WIDE_DEMAND) if grid else None
    if demand is None:
        return [], None
    sheet, dates = demand.layout.grid.sheet, demand.dates
    if not dates:
        message = "There are no dates. Add a column for each, or use Forecast demand."
        reader.report(sheet, demand.layout.heading("ATM"), message)
        return [], None
    if len(dates) > schemas.MOST_DAYS:
        message = f"There are {len(dates):,} dates, and the limit is {schemas.MOST_DAYS} days."
        cell = demand.cell_of(dates[schemas.MOST_DAYS])
        raise refusal(f"{message} Plan a shorter period.", sheet, cell)
    for before, after in pairwise(dates):
        if (after - before).days > 1:
            message = (
                f"The dates jump from {say_date(before)} to {say_date(after)}. Correct the date, "
                f"or add {say_day(before + timedelta(days=1))} and any other day between."
            )
            reader.report(sheet, demand.cell_of(after), message)
    if atms is None or terms is None:
        return dates, None

    register = reader.registers["ATM"]
    atm = np.array([register.position.get(name or "", -1) for name in demand.atms], dtype=int)
    known = (atm[demand.atm] >= 0) & (demand.day >= 0)
    for entry in np.flatnonzero(known & (demand.amount < 0) & ~terms.recycles[atm[demand.atm]]):
        message = (
            f"{say_amount(demand.amount[entry])} is negative. Enter the cash expected at "
            f"{demand.atms[demand.atm[entry]]} on {say_day(dates[demand.day[entry]])}. If it takes "
            'deposits and pays them out again, give it "yes" under Recycles on ATMs.'
        )
        reader.report(sheet, demand.cell(int(entry)), message)
    place = atm[demand.atm][known], demand.day[known]
    amounts = np.zeros((len(register.ids), len(dates)))
    given = np.zeros(amounts.shape, dtype=bool)
    amounts[place], given[place] = demand.amount[known], True
    rows = atms.listed("ATM").index
    for index in np.flatnonzero(~given.all(axis=1)).tolist():
        lacking = say_list(say_day(dates[day]) for day in np.flatnonzero(~given[index]))
        when = f" on {lacking}" if given[index].any() else ""
        message = f"{register.ids[index]} has no demand{when}. Add it on {sheet}, with 0 if none."
        reader.report(atms.sheet, atms.layout.cell(rows[index], "ATM"), message)
    return dates, amounts


def read_unfinished(grid: Grid, main: Reader) -> Daily:
    """A sheet laid out like Demand. Blanks and missing ATMs are left to the forecast."""
    reader = Reader(GivenSheets({"Demand": grid}))
    reader.registers = main.registers
    daily = read_daily(reader, grid, schemas.DEMAND, schemas.WIDE_DEMAND)
    if daily is None:
        refuse_errors(reader.problems)
    assert daily is not None
    return daily


def figures_on_demand(reader: Reader) -> Figures:
    name = reader.sheet_name("Demand")
    grid = reader.sheets.grid(name) if name else None
    return read_unfinished(grid, reader).figures if grid and grid.rows else {}
