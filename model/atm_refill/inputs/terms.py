"""Parameters that may differ by ATM: a cell on ATMs holds, and a blank takes the parameter."""

from typing import Any

import numpy as np

from atm_refill.inputs.cells import read_each
from atm_refill.inputs.grid import is_blank
from atm_refill.inputs.parameters import SETTINGS, ParameterSheet
from atm_refill.inputs.reader import Reader, Table
from atm_refill.inputs.schemas import BY_ATM, ROUTED_BY_ATM
from atm_refill.problems import say_amount
from atm_refill.week import Terms

FEWEST_CELLS = 3  # of which none can be read, to take a column for the planner's own


def read_terms(reader: Reader, atms: Table, given: ParameterSheet) -> Terms:
    """A row for each ATM of the register. A faulty cell is reported, and takes the default."""
    rows = atms.listed("ATM").index.tolist()
    names = (*BY_ATM, *ROUTED_BY_ATM)
    values = {SETTINGS[name].field: own_or_usual(reader, atms, given, name, rows) for name in names}
    weeks = {days: np.isin(range(8), list(days)) for days in set(values["service_days"])}
    values["service_days"] = [weeks[days] for days in values["service_days"]]
    kinds = {"swaps": bool, "recycles": bool, "service_days": bool, "lead_days": np.int64}
    terms = Terms(**{name: np.array(each, kinds.get(name, float)) for name, each in values.items()})
    _report_overfull(reader, atms, rows, terms)
    return terms


def own_or_usual(
    reader: Reader, table: Table, given: ParameterSheet, name: str, rows: list[int]
) -> list[Any]:
    """A parameter's value for each of these rows of ATMs or Vehicles."""
    setting, layout = SETTINGS[name], table.layout
    usual = given.values.get(setting.field, setting.default)
    if name not in layout.columns:
        return [usual] * len(rows)
    cells = table.everything[name].tolist()
    mark = reader.decimal_mark(table.sheet, [cells, layout.cells("Capacity")])
    own, faults = read_each(cells, lambda cell: (setting.read(cell, mark),))
    if FEWEST_CELLS <= len(faults) == sum(not is_blank(cell) for cell in cells):
        message = (
            f"This column is not read, as no cell is {setting.ask}. If it is yours, rename it."
        )
        reader.report(table.sheet, layout.heading(name), message, "warning")
        del layout.columns[name]
        faults = {}
    for row, fault in faults.items():
        reader.report(
            table.sheet, layout.cell(row, name), f"{fault} Enter {setting.ask}, or nothing."
        )
    return [own[row][0] if own[row] else usual for row in rows]


def _report_overfull(reader: Reader, atms: Table, rows: list[int], terms: Terms) -> None:
    """Deposits can take a recycler past the capacity that the planner has set."""
    frame = atms.everything.loc[rows]
    overfull = frame[
        (frame["Initial cash"] > frame["Capacity"]) & (frame["Capacity"] >= 0) & ~terms.recycles
    ]
    for row, atm, cash, capacity in overfull[["ATM", "Initial cash", "Capacity"]].itertuples():
        message = (
            f"{say_amount(cash)} is more than the capacity of {atm}, {say_amount(capacity)}. "
            "Lower it, or raise the capacity."
        )
        reader.report(atms.sheet, atms.layout.cell(row, "Initial cash"), message)
