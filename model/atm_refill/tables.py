"""An audited plan, as the tables that the planner reads."""

from dataclasses import dataclass, field
from datetime import date
from functools import cached_property

import numpy as np
import pandas as pd

from atm_refill.arrays import Floats
from atm_refill.audit.ledger import TERMS, Audit
from atm_refill.inputs.receipt import Receipt
from atm_refill.problems import Problem
from atm_refill.week import Week


@dataclass(frozen=True, eq=False)
class PlanTables:
    """The tables cover the dates of Demand, without the look-ahead days."""

    audit: Audit = field(repr=False)
    warnings: list[Problem]
    read: Receipt = field(repr=False)

    @property
    def week(self) -> Week:
        return self.audit.week

    @property
    def week_cost(self) -> float:
        return float(self.audit.costs.sum())

    @cached_property
    def _dates(self) -> pd.DatetimeIndex:
        return pd.DatetimeIndex(self.week.dates[: self.audit.days])

    @cached_property
    def plan(self) -> pd.DataFrame:
        """Date, Vehicle, ATM, Amount; then Name, and the cash in each denomination, if given."""
        week, visits = self.week, self.audit.plan
        columns: dict[str | float, object] = {
            "Date": self._dates[visits.day],
            "Vehicle": np.array(week.vehicles.ids, dtype=object)[visits.vehicle],
            "ATM": np.array(week.atms.ids, dtype=object)[visits.atm],
            "Amount": visits.amount,
        }
        if any(week.atms.names):
            columns["Name"] = np.array(week.atms.names, dtype=object)[visits.atm]
        for face, cash in zip(week.denominations.faces.tolist(), visits.notes.T, strict=True):
            columns[int(face) if face.is_integer() else face] = cash
        return pd.DataFrame(columns)

    @cached_property
    def inventory(self) -> pd.DataFrame:
        """ATM, then the closing cash under each date."""
        return self._by_atm(self.audit.stock)

    @cached_property
    def buffers(self) -> pd.DataFrame:
        """ATM, then the safety buffer under each date. All 0 without a service level."""
        return self._by_atm(self.week.buffer[:, : self.audit.days])

    def _by_atm(self, amounts: Floats) -> pd.DataFrame:
        dates = self.week.dates[: self.audit.days]
        return wide_table(self.week.atms.ids, dates, np.round(amounts, 6) + 0.0)  # not -0.0

    @cached_property
    def fleet(self) -> pd.DataFrame:
        """A row for each vehicle-day used, with the share of each limit that it takes."""
        fleet, audit = self.week.vehicles, self.audit
        day, vehicle = np.nonzero(audit.stops.T)
        stops, cash = audit.stops[vehicle, day], audit.load[vehicle, day]
        return pd.DataFrame(
            {
                "Date": self._dates[day],
                "Vehicle": np.array(fleet.ids, dtype=object)[vehicle],
                "Visits": stops.astype(int),
                "Cash": cash,
                "Visit limit": fleet.stops[vehicle, day],
                "Cash limit": fleet.carry[vehicle],
                "Visits used": stops / np.maximum(fleet.stops[vehicle, day], 1),
                "Cash used": cash / np.maximum(fleet.carry[vehicle], 0.01),
            }
        )

    @cached_property
    def costs(self) -> pd.DataFrame:
        """The week's cost by term."""
        terms = pd.DataFrame({"Term": TERMS, "Cost": self.audit.costs.sum(axis=1)})
        week = self.week
        handled = bool(week.terms.return_weight.any() or week.terms.delivery_weight.any())
        applies = [True] * 3 + [len(week.denominations.faces) > 0, handled]
        return terms[applies].reset_index(drop=True)

    @cached_property
    def days(self) -> pd.DataFrame:
        """Totals by day."""
        audit = self.audit
        return pd.DataFrame(
            {
                "Date": self._dates,
                "Delivered": audit.delivered.sum(axis=0),
                "Demand": self.week.demand[:, : audit.days].sum(axis=0),
                "Closing cash": np.maximum(audit.stock, 0).sum(axis=0),
                "Visits": audit.stops.sum(axis=0).astype(int),
                "Vehicles": (audit.stops > 0).sum(axis=0),
                "Cost": audit.costs.sum(axis=0),
            }
        )

    @property
    def problems(self) -> pd.DataFrame:
        return problem_table(self.warnings)


def wide_table(atms: list[str], dates: list[date], amounts: Floats) -> pd.DataFrame:
    """Laid out like the Demand sheet."""
    frame = pd.DataFrame(amounts, columns=pd.Index(dates, dtype=object))
    frame.insert(0, "ATM", atms)
    return frame


def problem_table(problems: list[Problem]) -> pd.DataFrame:
    rows = [(each.severity, each.sheet, each.cell, each.message) for each in problems]
    return pd.DataFrame(rows, columns=["Severity", "Sheet", "Cell", "Message"])
