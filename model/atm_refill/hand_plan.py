"""A plan as the planner edited it: read it, price it, and name the rules that it breaks."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from atm_refill.arrays import Floats
from atm_refill.audit.ledger import Audit, Deliveries
from atm_refill.audit.rules import breaches, shortages
from atm_refill.cassettes import split_deliveries
from atm_refill.explain.contradictions import refuse_contradictions
from atm_refill.inputs import schemas
from atm_refill.inputs.assemble import read_week
from atm_refill.inputs.cells import read_numbers
from atm_refill.inputs.grid import Sheets
from atm_refill.inputs.layout import Layout
from atm_refill.inputs.network import read_network
from atm_refill.inputs.reader import Reader, Table
from atm_refill.inputs.receipt import receipt
from atm_refill.inputs.schemas import Kind
from atm_refill.problems import Problem, refuse_errors, say_count, say_date, say_day
from atm_refill.stop_order import driving_order
from atm_refill.tables import PlanTables
from atm_refill.week import Week

BLAMED = {  # the column of Plan that a broken rule points at, where that is not Amount
    **dict.fromkeys(["Security gap", "Vehicle stops", "Depot", "Shift"], "Vehicle"),
    **dict.fromkeys(["One refill a day", "Opening hours"], "ATM"),
    "Service days": "Date",
}


@dataclass(frozen=True, eq=False)
class Checked(PlanTables):
    broken: pd.DataFrame  # Rule, Sheet, Cell, Message

    @property
    def objective(self) -> float:
        """The cost over the dates of Demand: a plan says nothing of the look-ahead days."""
        return self.week_cost

    @property
    def errors(self) -> list[Problem]:
        """Each broken rule, by name and with its cell."""
        rows = self.broken.itertuples(index=False, name=None)
        return [
            Problem("error", sheet, cell, f"{rule}: {text}") for rule, sheet, cell, text in rows
        ]

    @property
    def verdict(self) -> str:
        if self.broken.empty:
            return f"The plan costs {self.objective:,.2f} and keeps every rule"
        places = say_count(len(self.broken), "place")
        return f"BROKEN RULES: the plan costs {self.objective:,.2f} and breaks a rule in {places}"


def check_sheets(sheets: Sheets, plan_sheet: str = "Plan") -> Checked:
    return check_plan(Reader(sheets), plan_sheet)


def check_plan(reader: Reader, plan_sheet: str) -> Checked:
    week = read_week(reader, read_network(reader))
    refuse_contradictions(week, reader.problems)
    table = _read_plan(reader, week, plan_sheet)
    rows = table.frame
    atm = reader.registers["ATM"].positions(rows["ATM"])
    vehicle = reader.registers["Vehicle"].positions(rows["Vehicle"])
    day = np.array([(each - week.dates[0]).days for each in rows["Date"]], dtype=np.int64)
    amount = rows["Amount"].to_numpy()
    notes = _typed_notes(reader, table.layout, week)
    refuse_errors(reader.problems)
    untyped = np.isnan(notes).all(axis=1)
    notes[untyped] = split_deliveries(
        week.denominations, atm[untyped], day[untyped], amount[untyped]
    )

    order = np.arange(len(rows))
    if week.roads and len(rows):
        order = driving_order(reader, table, day * len(week.vehicles.ids) + vehicle)
    plan = Deliveries(day, vehicle, atm, amount, np.nan_to_num(notes)).only(order)
    audit = Audit(week, plan, week.published_days)
    broken = []
    for breach in (*breaches(audit), *shortages(audit)):
        if breach.visit is None:  # the trouble is a visit that is not there
            layout, row, column = reader.layouts["ATMs"], breach.atm or 0, "ATM"
        else:
            layout, row = table.layout, int(order[breach.visit])
            column = BLAMED.get(breach.rule, "Amount")
        broken.append((breach.rule, layout.grid.sheet, layout.cell(row, column), breach.message))
    frame = pd.DataFrame(broken, columns=["Rule", "Sheet", "Cell", "Message"])
    return Checked(audit, reader.problems, receipt(reader, week), frame)


def _read_plan(reader: Reader, week: Week, sheet: str) -> Table:
    dates = week.dates[: week.published_days]
    in_week = schemas.across(
        "Date",
        lambda plan: plan["Date"].isin(dates) | plan["Date"].isna(),
        (
            f"{{Date}} is not on Demand. Enter a date from {say_day(dates[0])} to "
            f"{say_date(dates[-1])}."
        ),
    )
    schema = schemas.extended(
        schemas.ROUTED_PLAN if week.roads else schemas.PLAN, in_week, name=sheet
    )
    table = reader.table(schema, misfit=lambda days: len(days - set(dates)))
    refuse_errors(reader.problems)
    assert table is not None
    return table


def _typed_notes(reader: Reader, layout: Layout, week: Week) -> Floats:
    """[visit, face] The columns headed by a face value; NaN where blank or absent."""
    faces = week.denominations.faces.tolist()
    headings, _ = read_numbers(layout.grid.rows[layout.header], Kind.AMOUNT, ".")
    notes = np.full((len(layout.rows), len(faces)), np.nan)
    for column, face in enumerate(headings.tolist()):
        if face in faces:
            layout.columns[face] = column
            cells = layout.cells(face)
            mark = reader.decimal_mark(layout.grid.sheet, [cells])
            notes[:, faces.index(face)], faults = read_numbers(cells, Kind.AMOUNT, mark)
            for row, fault in faults.items():
                message = f"{fault} Enter the cash in these notes, or nothing."
                reader.report(layout.grid.sheet, layout.cell(row, face), message)
    return notes
