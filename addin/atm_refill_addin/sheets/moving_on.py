"""Bring the input sheets to this morning: cash, past visits, placed orders and demand."""

from dataclasses import dataclass
from datetime import date
from typing import Any

import numpy as np
import pandas as pd
import pandera.pandas as pa

from atm_refill.arrays import Floats
from atm_refill.history.demand import DemandForecaster, Expected
from atm_refill.history.forecasting import Forecast, forecast_of
from atm_refill.history.reading import read_history
from atm_refill.history.record import History
from atm_refill.inputs import schemas
from atm_refill.inputs.assemble import look_ahead
from atm_refill.inputs.extras import around
from atm_refill.inputs.grid import is_blank
from atm_refill.inputs.network import Network, read_network
from atm_refill.inputs.reader import Reader, Table
from atm_refill.morning import DAY, Visit, carry_on, read_balances, worked_forward
from atm_refill.problems import Problem, refusal, refuse_errors, say_amount, say_date, say_list
from atm_refill.progress import Listener, Progress
from atm_refill_addin.sheets import looks
from atm_refill_addin.sheets.description import Book, Changes, output_name
from atm_refill_addin.sheets.forecast import figures_on_demand, forecast_report
from atm_refill_addin.sheets.refill_table import TableEdits, table_edits
from atm_refill_addin.sheets.report import holds_a_plan

LAST_PLAN, REPLACED = "Last plan", "Replaced on"
USUAL_DAYS = 7
LONGEST_LAG = 60  # days from the end of History to today
_LAST_PLAN = pa.DataFrameSchema(
    {
        name: schemas.column(schemas.about(column)["kind"], name, blanks=True, signed=True)
        for name, column in schemas.PLAN.columns.items()
    }
    | {REPLACED: schemas.DATE}
)


@dataclass(frozen=True)
class Morning:
    today: date
    changes: Changes
    problems: list[Problem]
    earlier: list[Visit] | None  # the last plan from today on, if there was one
    history: History | None
    expected: Expected | None
    read: dict[str, int]  # the rows of the sheets that only this round reads


def move_on(book: Book, wanted: date | None, progress: Listener) -> Morning:
    progress(Progress("Reading the sheets"))
    reader, network = _read_network(book)
    history = read_history(reader, network.parameters, network.recycles, required=False)
    balances = read_balances(reader)
    refuse_errors(reader.problems)
    today = wanted or _today(balances, history)
    demand = figures_on_demand(book, reader)
    dates = sorted({day for _, day in demand})
    move = _Move(book, reader, network, today, dates[0] if dates else None)
    move.read_the_earlier_plan()
    drawn = move.as_history(demand, history)
    move.set_initial_cash(balances, drawn)
    move.update_visits_and_orders()
    refuse_errors(reader.problems)

    days, expected = len(dates) or USUAL_DAYS, None
    if history is None:
        found = move.carried_over(demand, dates)
    else:
        progress(Progress("Learning from History"))
        history, expected = _expect(
            reader, history, today, days + network.parameters.values.get("look_ahead", 0)
        )
        found = forecast_of(reader, history, expected, days)
    changes, notes = forecast_report(book, reader, found, overwrite=False)
    ours = [output_name(book, "Forecast")] * (history is not None)
    move.changes.sheets += [
        sheet for sheet in changes.sheets if not sheet.ours or sheet.name in ours
    ]
    move.changes.cells |= changes.cells
    read: dict[str, int] = {
        name: len(reader.layouts[name].rows)
        for name in ("Balances", "History", "Events")
        if name in reader.layouts
    }
    return Morning(
        today, move.changes, reader.problems + notes, move.compared, history, expected, read
    )


def _read_network(book: Book) -> tuple[Reader, Network]:
    """Initial cash is about to be replaced, so it may be blank. Planning reads it all again."""
    draft, reader = Reader(book), Reader(book)
    network = read_network(draft)
    if network.atms is None or "Vehicle" not in draft.registers:
        refuse_errors(draft.problems)
    assert network.atms is not None
    layout = network.atms.layout
    cash = {
        (layout.grid.sheet, layout.cell(row, "Initial cash")) for row in range(len(layout.rows))
    }
    refuse_errors([each for each in draft.problems if (each.sheet, each.cell) not in cash])
    reader.registers, reader.layouts = draft.registers, draft.layouts
    return reader, network


def _today(balances: pd.DataFrame, history: History | None) -> date:
    if len(balances):
        return max(balances["Date"])
    if history is None:
        raise refusal("Today is not known. Import Balances or History, or give a date.", "Balances")
    return history.date_of(history.days)


def _expect(reader: Reader, history: History, today: date, days: int) -> tuple[History, Expected]:
    """Only the days before today count."""
    sheet, lag = reader.layouts["History"].grid.sheet, history.day_of(today) - history.days
    last = history.date_of(history.days - 1)
    span = f"History runs from {say_date(history.first)} to {say_date(last)}"
    if history.day_of(today) < 1 or lag > LONGEST_LAG:
        raise refusal(f"{span}, and today is {say_date(today)}. Import the latest days.", sheet)
    if lag > 0:
        reader.report(
            sheet, "", f"{span}. Import the days since, for a better forecast.", "warning"
        )
    known = history.before(history.day_of(today))
    return known, DemandForecaster(history.before(min(known.days, history.days)), days).expect(
        known
    )


class _Move:
    def __init__(
        self, book: Book, reader: Reader, network: Network, today: date, start: date | None
    ) -> None:
        """`start` is the first date of Demand, and so of any earlier plan."""
        assert network.atms and network.terms
        self.book, self.reader, self.today, self.start = book, reader, today, start
        self.network, self.atms, self.terms = network, network.atms, network.terms
        self.ids, self.changes = reader.registers["ATM"].ids, Changes()
        self.orders = reader.table(schemas.PLACED_ORDERS, False, around([today]))
        self.earlier: list[Visit] = []  # the plan that is moved on from
        self.compared: list[Visit] | None = None
        self.last_round: date | None = None

    def _visits(self, table: Table | None) -> list[Visit]:
        position = self.reader.registers["ATM"].position
        rows = (
            table.frame[["Date", "Vehicle", "ATM", "Amount"]].to_numpy().tolist() if table else []
        )
        return [
            Visit(day, by, position[atm], cash)
            for day, by, atm, cash in rows
            if day and atm in position
        ]

    def _read_ours(self, name: str, schema: pa.DataFrameSchema) -> Table | None:
        """ATMs and vehicles that have since been removed are no fault there."""
        aside = Reader(self.book)
        table = aside.table(schemas.extended(schema, name=name), False, around([self.today]))
        refuse_errors(aside.problems)
        if table is not None:
            table.frame["ATM"] = [
                a and self.reader.registers["ATM"].spelling(a) for a in table.frame["ATM"]
            ]
        return table

    def read_the_earlier_plan(self) -> None:
        """On a second run that morning it has been moved on already, and is only compared with."""
        book, name = self.book, output_name(self.book, LAST_PLAN)
        last = self._read_ours(name, _LAST_PLAN) if name in book.ours else None
        self.last_round = max(last.frame[REPLACED], default=None) if last else None
        if self.last_round == self.start == self.today:
            self.compared = self._visits(last) or None
            return
        if holds_a_plan(book) and (plan := output_name(book, "Plan")) in book.ours:
            self.earlier = self._visits(self._read_ours(plan, schemas.PLAN))
            self.compared = [visit for visit in self.earlier if visit.day >= self.today] or None
        if self.start and self.start > self.today and self.earlier:
            raise refusal(
                f"The plan starts on {say_date(self.start)}, after {say_date(self.today)}. Import "
                "this morning's balances, or give today's date.",
                "Balances",
            )
        rows = self._rows(self.compared or []) or [{}]
        table = pd.DataFrame(rows, columns=list(schemas.PLAN.columns)).assign(
            **{REPLACED: self.today}
        )
        self.changes.sheets.append(
            looks.table_sheet(name, table, dict.fromkeys(["Date", REPLACED], looks.DAY))
        )

    def _rows(self, visits: list[Visit]) -> list[dict[str, Any]]:
        return [
            {"Date": v.day, "Vehicle": v.vehicle, "ATM": self.ids[v.atm], "Amount": v.amount}
            for v in visits
        ]

    def as_history(self, demand: dict[tuple[str, date], float], history: History | None) -> History:
        """What was drawn on the days before today: History where it knows, or else Demand."""
        first = min(self.start or self.today, history.first if history else self.today, self.today)
        net = np.full((len(self.ids), (self.today - first).days), np.nan)
        position = self.reader.registers["ATM"].position
        for (atm, day), amount in demand.items():
            if day < self.today and atm in position:
                net[position[atm], (day - first).days] = amount
        if history and history.first < self.today:
            real, later = (
                history.before(history.day_of(self.today)).net,
                net[:, (history.first - first).days :],
            )
            later[:] = np.where(np.isnan(real), later, real)
        # For a day that neither knows, the ATM's latest fortnight stands in.
        usual = pd.DataFrame(net.T).rolling(14, min_periods=1).mean().ffill().to_numpy().T
        return History(self.ids, first, np.where(np.isnan(net), usual, net), 0 * net)

    def set_initial_cash(self, balances: pd.DataFrame, drawn: History) -> None:
        frame, layout, today = self.atms.everything, self.atms.layout, self.today
        cash: Floats = frame["Initial cash"].to_numpy().copy()
        since = [min(self.start or today, today)] * len(cash)
        known = balances[[day <= today for day in balances["Date"]]] if len(balances) else balances
        counted = set()
        for atm, day, amount in known.sort_values("Date").to_numpy().tolist():
            # Initial cash that an earlier round worked out has the visits in it that Plan has lost.
            if (
                day >= since[atm]
                or self.last_round != self.start
                or not self.start
                or np.isnan(cash[atm])
            ):
                cash[atm], since[atm] = amount, day
                counted |= {atm} if day == today else set()
        for atm in np.flatnonzero(np.isnan(cash)).tolist():
            message = f"{self.ids[atm]} has no balance. Import one, or enter its Initial cash."
            self.reader.report(self.atms.sheet, layout.cell(atm, "Initial cash"), message)
        cash = worked_forward(
            cash, since, today, self._visits(self.orders) + self.earlier, drawn, self.terms
        )
        if names := say_list(name for atm, name in enumerate(self.ids) if atm not in counted):
            message = (
                f"There is no balance for this morning for {names}. The cash was worked forward "
                "from the last known, by the withdrawals and the planned visits."
            )
            self.reader.report(
                self.reader.sheet_name("Balances") or "Balances", "", message, "warning"
            )
        most = np.where(self.terms.recycles, np.inf, frame["Capacity"].to_numpy())
        for atm in np.flatnonzero(cash > most).tolist():
            message = (
                f"{self.ids[atm]} holds {say_amount(cash[atm])}, which is above its capacity. The "
                "plan counts on the capacity only. Correct it, or the next refill may not fit."
            )
            self.reader.report(self.atms.sheet, layout.cell(atm, "Capacity"), message, "warning")
        edits = TableEdits(layout)
        for line, before, now in zip(
            edits.lines, frame["Initial cash"], np.minimum(cash, most).tolist(), strict=True
        ):
            if now != before:
                edits.put(line, "Initial cash", now)
        self.changes.cells[self.atms.sheet] = edits.cells

    def update_visits_and_orders(self) -> None:
        """Where the planner has entered an order of their own for a visit, theirs stands."""
        moved = self.earlier if self.start != self.today else []
        made, ordered, _ = carry_on(moved, self.today, self.terms.lead_days)
        oldest = self.today - DAY * self.network.parameters.values["security_gap"]
        past = self.reader.table(schemas.PAST_VISITS, False, around([self.today]))
        self._update(schemas.PAST_VISITS, past, made, oldest)
        self._update(schemas.PLACED_ORDERS, self.orders, ordered, self.today)

    def _update(
        self, schema: pa.DataFrameSchema, table: Table | None, visits: list[Visit], oldest: date
    ) -> None:
        """Rows from before `oldest` make way, unless the planner keeps notes beside them."""
        there = set(zip(table.frame["Date"], table.frame["ATM"], strict=True)) if table else set()
        rows = [row for row in self._rows(visits) if (row["Date"], row["ATM"]) not in there]
        frame, name = pd.DataFrame(rows, columns=list(schema.columns)), str(schema.name)
        if not rows and table is None:
            return
        if table is not None:
            edits, layout = TableEdits(table.layout), table.layout
            for heading in schema.columns if rows else ():
                if heading not in edits.across:
                    edits.head(heading, heading)
            spare = layout.spare_columns
            old = [
                edits.lines[row]
                for row, day in zip(table.frame.index, table.frame["Date"], strict=True)
                if day < oldest
                and all(is_blank(layout.grid.rows[layout.rows[row]][at]) for at in spare)
            ]
            # Without new rows the old ones stay, so that a second run finds nothing to do.
            edits.write(
                ({key: row[key] for key in schema.columns} for row in rows),
                old if rows or oldest == self.today else [],
            )
            self.changes.cells[table.sheet] = edits.cells
        elif (blank := self.reader.sheet_name(name)) is None:
            self.changes.sheets.append(
                looks.input_sheet(name, frame.astype({"Date": "datetime64[s]"}))
            )
        elif self.book.grid(blank).rows:
            self.reader.report(
                blank, "", f"This sheet is needed for the {name.lower()}. Rename yours."
            )
        else:
            self.changes.cells[blank] = table_edits(frame)

    def carried_over(self, demand: dict[tuple[str, date], float], dates: list[date]) -> Forecast:
        """Without History, each new date gets the demand of a week before."""
        if not dates or self.today < dates[0]:
            raise refusal("Demand cannot be moved on without History. Import some.", "History")
        message = (
            "There is no History, so new dates took the demand of a week before. Look it over."
        )
        self.reader.report(self.reader.sheet_name("Demand") or "Demand", "", message, "warning")
        moved = (self.today - dates[0]).days
        amounts = np.array([[demand.get((atm, day), np.nan) for day in dates] for atm in self.ids])
        if np.isnan(amounts).any():
            raise refusal("Demand has gaps, and there is no History to fill them from.", "Demand")
        errors = pd.DataFrame({"ATM": self.ids, "Forecast": np.nan, "Weekday median": np.nan})
        new = [day + DAY * moved for day in dates]
        return Forecast(self.ids, new, look_ahead(amounts, moved)[:, moved:].round(2), errors, [])
