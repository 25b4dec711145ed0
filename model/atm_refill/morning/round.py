"""One morning's round, up to the week that is to be planned."""

from dataclasses import dataclass
from datetime import date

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
from atm_refill.inputs.daily import figures_on_demand
from atm_refill.inputs.extras import around
from atm_refill.inputs.grid import Sheets
from atm_refill.inputs.network import Network, read_network
from atm_refill.inputs.reader import Reader, Table
from atm_refill.morning.balances import (
    DAY,
    last_known,
    read_balances,
    within_capacity,
    worked_forward,
)
from atm_refill.morning.visits import Visit, carry_on, visits_in
from atm_refill.problems import refusal, refuse_errors, say_date

USUAL_DAYS = 7
LONGEST_LAG = 60  # days from the end of History to today


class Round:
    """Reads the sheets. What it finds is not yet written anywhere."""

    def __init__(self, sheets: Sheets, wanted: date | None) -> None:
        self.reader, self.network = reader, network = _read_network(sheets)
        self.atms = reader.registers["ATM"]
        self.history = read_history(reader, network.parameters, network.recycles, required=False)
        self.balances = read_balances(reader)
        refuse_errors(reader.problems)
        self.today = wanted or _today(self.balances, self.history)
        self.demand = figures_on_demand(reader)
        self.dates = sorted({day for _, day in self.demand})
        self.start = self.dates[0] if self.dates else None  # of Demand, and of any earlier plan
        self.past_visits = reader.table(schemas.PAST_VISITS, False, around([self.today]))
        self.orders = reader.table(schemas.PLACED_ORDERS, False, around([self.today]))

    def read_aside(self, sheet: str, schema: pa.DataFrameSchema) -> Table | None:
        """An earlier plan, in which ATMs and vehicles that are gone are no fault."""
        aside = Reader(self.reader.sheets)
        table = aside.table(schemas.extended(schema, name=sheet), False, around([self.today]))
        refuse_errors(aside.problems)
        return table

    def carry_on(self, earlier: list[Visit]) -> tuple[list[Visit], list[Visit]]:
        """The visits made and ordered, but for those that the planner has entered."""
        assert self.network.terms
        if earlier and self.start and self.start > self.today:
            raise refusal(
                f"The plan starts on {say_date(self.start)}, after {say_date(self.today)}. Import "
                "this morning's balances, or give today's date.",
                "Balances",
            )
        # A plan that starts today has placed no order yet.
        found = carry_on(
            earlier * (self.start != self.today), self.today, self.network.terms.lead_days
        )
        return self._not_in(self.past_visits, found[0]), self._not_in(self.orders, found[1])

    def _not_in(self, table: Table | None, visits: list[Visit]) -> list[Visit]:
        there = set(zip(table.frame["Date"], table.frame["ATM"], strict=True)) if table else set()
        return [visit for visit in visits if (visit.day, self.atms.ids[visit.atm]) not in there]

    def cash(self, earlier: list[Visit], worked_out: bool) -> Floats:
        """[atm] This morning's. `worked_out` if Initial cash comes from an earlier round."""
        reader, network, today = self.reader, self.network, self.today
        assert network.terms
        cash, since = last_known(
            reader, network, self.balances, today, self.start or today, worked_out
        )
        refuse_errors(reader.problems)
        visits = visits_in(self.orders, self.atms) + earlier
        cash = worked_forward(cash, since, today, visits, self._drawn(), network.terms)
        return within_capacity(reader, network, cash)

    def _drawn(self) -> History:
        """The days before today: from History where it knows, or else from Demand."""
        history, today, position = self.history, self.today, self.atms.position
        first = min(self.start or today, history.first if history else today, today)
        net = np.full((len(position), (today - first).days), np.nan)
        for (atm, day), amount in self.demand.items():
            if day < today and atm in position:
                net[position[atm], (day - first).days] = amount
        if history and history.first < today:
            real, later = (
                history.before(history.day_of(today)).net,
                net[:, (history.first - first).days :],
            )
            later[:] = np.where(np.isnan(real), later, real)
        # For a day that neither knows, the ATM's latest fortnight stands in.
        usual = pd.DataFrame(net.T).rolling(14, min_periods=1).mean().ffill().to_numpy().T
        return History(self.atms.ids, first, np.where(np.isnan(net), usual, net), 0 * net)

    def days_ahead(self) -> "DaysAhead":
        """Demand keeps its number of days."""
        if self.history is None:
            return DaysAhead(self._carried_over(), None, None)
        days, ahead = (
            len(self.dates) or USUAL_DAYS,
            self.network.parameters.values.get("look_ahead", 0),
        )
        known, expected = _expect(self.reader, self.history, self.today, days + ahead)
        return DaysAhead(forecast_of(self.reader, known, expected, days), known, expected)

    def _carried_over(self) -> Forecast:
        """Without History, each new date gets the demand of a week before."""
        ids, dates = self.atms.ids, self.dates
        amounts = np.array([[self.demand.get((atm, day), np.nan) for day in dates] for atm in ids])
        if not dates or self.today < dates[0] or np.isnan(amounts).any():
            raise refusal(
                "Demand cannot be moved on to today without History. Import some.", "Demand"
            )
        message = (
            "There is no History, so new dates took the demand of a week before. Look it over."
        )
        self.reader.report(self.reader.sheet_name("Demand") or "Demand", "", message, "warning")
        moved = (self.today - dates[0]).days
        errors = pd.DataFrame({"ATM": ids, "Forecast": np.nan, "Weekday median": np.nan})
        new = [day + DAY * moved for day in dates]
        return Forecast(ids, new, look_ahead(amounts, moved)[:, moved:].round(2), errors, [])

    @property
    def rows_read(self) -> dict[str, int]:
        """Of the sheets that planning itself will not read."""
        layouts = self.reader.layouts
        return {n: len(layouts[n].rows) for n in ["Balances", "History", "Events"] if n in layouts}


@dataclass(frozen=True)
class DaysAhead:
    forecast: Forecast
    history: History | None  # up to yesterday
    expected: Expected | None


def _read_network(sheets: Sheets) -> tuple[Reader, Network]:
    """Initial cash is about to be replaced, so it may be blank. Planning reads it all again."""
    draft, reader = Reader(sheets), Reader(sheets)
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
