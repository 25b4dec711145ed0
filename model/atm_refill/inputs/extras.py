"""The optional sheets that tie a rule to a date."""

from datetime import date, timedelta
from typing import Any

import numpy as np
import pandas as pd
import pandera.pandas as pa

from atm_refill.arrays import Ints
from atm_refill.inputs import schemas
from atm_refill.inputs.date_text import Plausible
from atm_refill.inputs.grid import name_key
from atm_refill.inputs.parameters import ParameterSheet
from atm_refill.inputs.reader import Reader, Table
from atm_refill.notes import NoteBox
from atm_refill.problems import say_amount, say_count, say_day, say_list
from atm_refill.week import Denominations, Override

RECENT = timedelta(days=27)  # short of a month, so that only one reading of 03/04 fits


def around(dates: list[date]) -> Plausible:
    """Which reading of text dates makes sense on a sheet that goes with these days."""
    return lambda days: bool(dates) and all(dates[0] - RECENT <= day <= dates[-1] for day in days)


def dated_table(reader: Reader, schema: pa.DataFrameSchema, dates: list[date]) -> Table | None:
    """An optional sheet's rows, with `day` counted from the first of `dates`."""
    table = reader.table(schema, required=False, plausible=around(dates))
    if table is None or not dates or not {"ATM", "Vehicle"} <= set(reader.registers):
        return None
    days = [(day - dates[0]).days for day in table.frame["Date"].tolist()]
    table.frame = table.frame.assign(day=np.array(days, dtype=np.int64))
    return table


def _in_week(reader: Reader, table: Table, dates: list[date]) -> pd.DataFrame:
    inside = table.frame["day"].between(0, len(dates) - 1)
    left_out = table.frame[~inside]
    if len(left_out):
        message = (
            f"{say_day(left_out['Date'].iloc[0])} is not one of the days being planned. "
            f"Rows like this are not used: {say_count(len(left_out), 'row')}."
        )
        reader.report(table.sheet, table.layout.cell(left_out.index[0], "Date"), message, "warning")
    return table.frame[inside]


def read_vehicle_days(reader: Reader, dates: list[date]) -> tuple[Ints, Ints, Ints]:
    """Vehicles, days, and the visit limits that replace the usual ones."""
    table = dated_table(reader, schemas.VEHICLE_DAYS, dates)
    if table is None:
        none = np.zeros(0, dtype=np.int64)
        return none, none, none
    rows = _in_week(reader, table, dates)
    vehicles = reader.registers["Vehicle"].positions(rows["Vehicle"])
    return vehicles, rows["day"].to_numpy(), rows["Max visits"].to_numpy(dtype=np.int64)


def read_past_visits(reader: Reader, dates: list[date]) -> Ints:
    table = dated_table(reader, schemas.PAST_VISITS, dates)
    if table is None:
        return np.zeros((0, 3), dtype=np.int64)
    for row, day in table.frame["Date"][table.frame["day"] >= 0].items():
        message = (
            f"{say_day(day)} is not before the first day, {say_day(dates[0])}. "
            "Correct the date, or move the visit to Overrides."
        )
        reader.report(table.sheet, table.layout.cell(int(str(row)), "Date"), message)
    who = [reader.registers[name].positions(table.frame[name]) for name in ("ATM", "Vehicle")]
    return np.column_stack([*who, table.frame["day"]])


def read_denominations(reader: Reader, dates: list[date], given: ParameterSheet) -> Denominations:
    notes = reader.table(schemas.DENOMINATIONS, required=False)
    faces = penalty = np.zeros(0)
    if notes is not None:
        faces, penalty = notes.frame.sort_values("Denomination").to_numpy(dtype=float).T
    unit = given.values.get("unit")
    sound = notes is not None and len(notes.frame) == len(notes.everything)
    if sound and len(faces) and unit and not NoteBox(faces, penalty).can_make(unit):
        message = (
            f"A deposit unit of {say_amount(unit)} cannot be made up of notes of "
            f"{say_list(map(say_amount, faces))}. Change the unit, or list a smaller denomination."
        )
        reader.report(given.sheet, given.cells["unit"], message)

    listed = [] if notes is None else notes.everything["Denomination"].tolist()
    known = schemas.listed("Denomination", listed, "Denominations")
    schema = schemas.extended(schemas.DENOMINATION_NEEDS, known)
    table = dated_table(reader, schema, dates)
    atms = reader.registers.get("ATM")
    needs = np.zeros((len(atms.ids) if atms else 0, len(dates), len(faces)))
    if table is not None and atms and sound:
        rows = _in_week(reader, table, dates)
        face = np.searchsorted(faces, rows["Denomination"])
        needs[atms.positions(rows["ATM"]), rows["day"].to_numpy(), face] = rows["Amount"]
    return Denominations(faces, penalty, needs)


def read_overrides(reader: Reader, dates: list[date]) -> tuple[Override, ...]:
    table = dated_table(reader, schemas.OVERRIDES, dates)
    if table is None:
        return ()
    overrides = []
    rows: dict[Any, dict[Any, Any]] = _in_week(reader, table, dates).to_dict("index")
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
