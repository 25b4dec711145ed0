"""A checked plan, as the tables and figures that the planner reads."""

import math
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal

import numpy as np
import pandas as pd

from atm_refill.causes import Cause
from atm_refill.checker import TERMS, Audit
from atm_refill.problems import Problem, say_amount, say_count
from atm_refill.week import Week

MEETS = 1e-8  # relative: a bound this close to the cost is the cost, but for rounding


@dataclass(frozen=True, eq=False)
class Result:
    """Tables cover the dates of Demand. `objective` and its bound include look-ahead days."""

    objective: float
    lower_bound: float
    unavoidable_shortfall: float  # every plan is at least this short, summed over ATM-days
    cure: str | None  # a change with which a plan without shortfall was found
    warnings: list[Problem]
    audit: Audit = field(repr=False)  # of the published days
    causes: dict[tuple[int, int], Cause] = field(repr=False)

    @property
    def week(self) -> Week:
        return self.audit.week

    @property
    def status(self) -> Literal["optimal", "feasible", "shortfall"]:
        if self.causes:
            return "shortfall"
        return "optimal" if self.gap == 0 else "feasible"

    @property
    def gap(self) -> float:
        return (self.objective - self.lower_bound) / self.objective if self.objective else 0.0

    @property
    def week_cost(self) -> float:
        return float(self.audit.costs.sum())

    @property
    def verdict(self) -> str:
        if self.causes:
            atms = say_count(len({atm for atm, _ in self.causes}), "ATM")
            return f"SHORTFALL: this plan leaves {atms} below the minimum cash"
        if self.gap == 0:
            return "The best possible plan, proven"
        return f"Within {say_gap(self.gap)} of the best possible plan"

    @property
    def shortfall_proof(self) -> str:
        """How much is short, and how much of that is proven unavoidable."""
        total, least = float(self.audit.short.sum()), self.unavoidable_shortfall
        start = f"Summed over the days, {say_amount(total)} is short."
        if least >= total * (1 - 1e-7) - 0.005:
            return f"{start} That is proven unavoidable: no plan leaves less."
        if least >= 0.01:
            return f"{start} At least {say_amount(math.floor(least * 100) / 100)} of it is proven unavoidable."
        return (
            f"{start} That is not proven unavoidable: a longer time limit may find a better plan."
        )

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

    def _by_atm(self, amounts: np.ndarray) -> pd.DataFrame:
        days = zip(self.week.dates, np.round(amounts, 6).T + 0.0, strict=False)
        return pd.DataFrame({"ATM": self.week.atms.ids, **dict(days)})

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
                "Visits used": stops / fleet.stops[vehicle, day],
                "Cash used": cash / fleet.carry[vehicle],
            }
        )

    @cached_property
    def costs(self) -> pd.DataFrame:
        """The week's cost by term."""
        terms = pd.DataFrame({"Term": TERMS, "Cost": self.audit.costs.sum(axis=1)})
        return terms if len(self.week.denominations.faces) else terms.iloc[:-1]

    @cached_property
    def days(self) -> pd.DataFrame:
        """Totals by day."""
        audit = self.audit
        return pd.DataFrame(
            {
                "Date": self._dates,
                "Vehicles": (audit.stops > 0).sum(axis=0),
                "Visits": audit.stops.sum(axis=0).astype(int),
                "Delivered": audit.delivered.sum(axis=0),
                "Demand": self.week.demand[:, : audit.days].sum(axis=0),
                "Closing cash": np.maximum(audit.stock, 0).sum(axis=0),
                "Cost": audit.costs.sum(axis=0),
            }
        )

    @cached_property
    def shortfalls(self) -> pd.DataFrame:
        """Date, ATM, Amount below the minimum, and Cause."""
        rows = [
            (
                self._dates[day],
                self.week.atms.ids[atm],
                round(self.audit.short[atm, day], 6),
                str(cause),
            )
            for (atm, day), cause in sorted(self.causes.items(), key=lambda item: item[0][::-1])
        ]
        return pd.DataFrame(rows, columns=["Date", "ATM", "Amount", "Cause"])

    @property
    def problems(self) -> pd.DataFrame:
        return problem_table(self.warnings)


def problem_table(problems: list[Problem]) -> pd.DataFrame:
    rows = [(each.severity, each.sheet, each.cell, each.message) for each in problems]
    return pd.DataFrame(rows, columns=["Severity", "Sheet", "Cell", "Message"])


def say_gap(gap: float) -> str:
    """Rounded up, so that the words never claim more than is proven."""
    return f"{math.ceil(gap * 10_000) / 100:.2f}%"
