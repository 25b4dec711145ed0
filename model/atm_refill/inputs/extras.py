"""The optional sheets that tie a rule to a date."""

from dataclasses import replace
from datetime import date, timedelta
from typing import Any

import numpy as np
import pandas as pd
import pandera.pandas as pa

from atm_refill.arrays import Ints
from atm_refill.inputs import schemas
from atm_refill.inputs.date_order import Misfit
from atm_refill.inputs.grid import name_key
from atm_refill.inputs.reader import MOST_HINTS, Reader, Table
from atm_refill.problems import Severity, say_count, say_date, say_day
from atm_refill.week import Override, Week

RECENT = timedelta(days=27)  # short of a month, so that only one reading of 03/04 fits
DAY, YEAR = timedelta(days=1), timedelta(days=365)


def around(dates: list[date]) -> Misfit:
    """How many of a sheet's dates have nothing to do with these days."""
    return lambda days: sum(not dates or not dates[0] - RECENT <= day <= dates[-1] for day in days)


def dated_table(reader: Reader, schema: pa.DataFrameSchema, dates: list[date]) -> Table | None:
    """An optional sheet's rows, with `day` counted from the first of `dates`."""
    table = reader.table(schema, required=False, misfit=around(dates))
    if table is None or not dates or not {"ATM", "Vehicle"} <= set(reader.registers):
        return None
    days = [(day - dates[0]).days for day in table.frame["Date"].tolist()]
    table.frame = table.frame.assign(day=np.array(days, dtype=np.int64))
    return table


def in_week(reader: Reader, table: Table, dates: list[date]) -> pd.DataFrame:
    inside = table.frame["day"].between(0, len(dates) - 1)
    left_out: dict[Any, date] = table.frame["Date"][~inside].to_dict()
    in_any_year = set(map(say_day, dates))
    slips = [row for row, day in left_out.items() if say_day(day) in in_any_year]
    for row in slips or list(left_out)[:1]:
        advice = "Correct the year. " if slips else ""
        message = (
            f"{say_date(left_out[row])} is not one of the days being planned, {say_day(dates[0])} "
            f"to {say_date(dates[-1])}. {advice}Rows like this are not used: "
            f"{say_count(len(left_out), 'row')}."
        )
        reader.report(table.sheet, table.layout.cell(row, "Date"), message, "warning")
    return _naming_the_known(reader, table, table.frame[inside], "error")


def _naming_the_known(
    reader: Reader, table: Table, rows: pd.DataFrame, severity: Severity
) -> pd.DataFrame:
    """Reports and leaves out the rows that name an ATM or a vehicle that is not listed."""
    kept = pd.Series(True, rows.index)
    for name, register in reader.registers.items():
        if name in rows:
            known = rows[name].isin(register.ids) | rows[name].isna()
            unknown: dict[Any, str] = rows[name][~known].to_dict()
            for count, (row, typed) in enumerate(unknown.items()):
                hint = reader.hint(name, typed) if count < MOST_HINTS else ""
                message = schemas.not_listed(typed, register.sheet, hint)
                message += " The row was skipped." * (severity == "warning")
                reader.report(table.sheet, table.layout.cell(row, name), message, severity)
            kept &= known
    return rows[kept]


def read_vehicle_days(reader: Reader, dates: list[date]) -> tuple[Ints, Ints, Ints]:
    """Vehicles, days, and the visit limits that replace the usual ones."""
    table = dated_table(reader, schemas.VEHICLE_DAYS, dates)
    if table is None:
        none = np.zeros(0, dtype=np.int64)
        return none, none, none
    rows = in_week(reader, table, dates)
    vehicles = reader.registers["Vehicle"].positions(rows["Vehicle"])
    return vehicles, rows["day"].to_numpy(), rows["Max visits"].to_numpy(dtype=np.int64)


def read_past_visits(reader: Reader, dates: list[date], security_gap: int) -> Ints:
    """Those that the security gap still reaches. Older ones may name a van that has been sold."""
    table = dated_table(reader, schemas.PAST_VISITS, dates)
    if table is None:
        return np.zeros((0, 3), dtype=np.int64)
    rows = table.frame
    for row, day in rows["Date"][rows["day"] >= 0].items():
        message = (
            f"{say_day(day)} is not before the first day, {say_day(dates[0])}. "
            f"It was read as {say_date(day)}. Correct the date, or move the visit to Overrides."
        )
        reader.report(table.sheet, table.layout.cell(int(str(row)), "Date"), message)
    if len(rows) and all(dates[0] - RECENT <= day + YEAR < dates[0] + DAY for day in rows["Date"]):
        message = (
            f"These visits are from {rows['Date'].iloc[0].year}, a year ago. Correct the year."
        )
        reader.report(table.sheet, table.layout.cell(rows.index[0], "Date"), message, "warning")
    rows = _naming_the_known(reader, table, rows[rows["day"] > -security_gap], "warning")
    who = [reader.registers[name].positions(rows[name]) for name in ("ATM", "Vehicle")]
    return np.column_stack([*who, rows["day"]])


def read_overrides(reader: Reader, dates: list[date]) -> tuple[Override, ...]:
    table = dated_table(reader, schemas.OVERRIDES, dates)
    if table is None:
        return ()
    overrides = []
    rows: dict[Any, dict[Any, Any]] = in_week(reader, table, dates).to_dict("index")
    for row, cells in rows.items():
        visit = {"visit": True, "novisit": False}.get(name_key(cells["Rule"]))
        amount = None if pd.isna(cells["Amount"]) else cells["Amount"]
        cell = table.layout.cell(row, "Rule")
        if visit is None:
            message = f'"{cells["Rule"]}" is not a rule. Enter "Visit" or "No visit".'
            reader.report(table.sheet, cell, message)
        elif amount and not visit:
            message = 'An amount contradicts "No visit". Clear it, or change the rule to "Visit".'
            reader.report(table.sheet, table.layout.cell(row, "Amount"), message)
        else:
            atm = reader.registers["ATM"].position[cells["ATM"]]
            vehicle = reader.registers["Vehicle"].position.get(cells["Vehicle"])
            amount = amount if visit else None
            overrides.append(Override(atm, cells["day"], visit, amount, vehicle, table.sheet, cell))
    return tuple(overrides)


def read_placed_orders(reader: Reader, dates: list[date]) -> tuple[Override, ...]:
    table = dated_table(reader, schemas.PLACED_ORDERS, dates)
    if table is None:
        return ()
    rows: dict[Any, dict[Any, Any]] = in_week(reader, table, dates).to_dict("index")
    atms, vehicles = reader.registers["ATM"].position, reader.registers["Vehicle"].position
    return tuple(
        Override(
            *(
                atms[cells["ATM"]],
                cells["day"],
                True,
                cells["Amount"],
                vehicles.get(cells["Vehicle"]),
            ),
            sheet=table.sheet,
            cell=table.layout.cell(row, "Amount"),
            placed=True,
        )
        for row, cells in rows.items()
        if cells["Amount"]
    )


def with_placed_orders(reader: Reader, week: Week, orders: tuple[Override, ...]) -> Week:
    """An order is out already, so it holds against any override for the same visit."""
    ordered = {(order.atm, order.day) for order in orders}
    for rule in week.overrides:
        if (rule.atm, rule.day) in ordered:
            message = "An order is placed for this ATM and day, so this override is not used."
            reader.report(rule.sheet, rule.cell, message, "warning")
    for order in orders:
        atm, terms = week.atms.ids[order.atm], week.terms
        if (order.amount or 0) < 0 and (terms.swaps[order.atm] or not terms.recycles[order.atm]):
            message = (
                f"A negative amount is a pick-up, which {atm} cannot have. Enter the delivery."
            )
            reader.report(order.sheet, order.cell, message)
        if (
            order.vehicle is not None
            and week.vehicles.depot[order.vehicle] != week.atms.depot[order.atm]
        ):
            message = (
                f"{week.vehicles.ids[order.vehicle]} is not of {atm}'s depot. Correct or clear it."
            )
            reader.report(order.sheet, order.cell, message)
    rules = tuple(rule for rule in week.overrides if (rule.atm, rule.day) not in ordered)
    return replace(week, overrides=rules + orders)
