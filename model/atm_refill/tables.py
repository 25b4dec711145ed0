"""An audited plan, as the tables that the planner reads."""

from dataclasses import dataclass, field
from datetime import date
from functools import cached_property

import numpy as np
import pandas as pd

from atm_refill.arrays import Floats
from atm_refill.audit.ledger import TERMS, Audit
from atm_refill.inputs.receipt import Receipt
from atm_refill.problems import Problem, say_time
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

    @property
    def returns_cash(self) -> bool:
        terms = self.week.terms
        return bool((terms.swaps | terms.recycles).any() or self.audit.returned.any())

    @property
    def has_routes(self) -> bool:
        return self.week.roads is not None

    @cached_property
    def _dates(self) -> pd.DatetimeIndex:
        return pd.DatetimeIndex(self.week.dates[: self.audit.days])

    @cached_property
    def plan(self) -> pd.DataFrame:
        """Date, Vehicle, ATM, Amount; and where they apply, Name, notes, Returned and the route."""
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
            columns[_face(face)] = cash
        if self.returns_cash:
            columns["Returned"] = self.audit.brought_back.round(6)
        if self.has_routes:
            driving = self.audit.driving
            columns["Stop"] = pd.array(driving.stop, dtype="Int64")
            columns["Arrival"], columns["Km"] = _times(driving.arrival), driving.km.round(3)
        return pd.DataFrame(columns)

    @cached_property
    def orders(self) -> pd.DataFrame:
        """For a carrier or the vault: each visit with its depot, its kind and its notes."""
        week, visits, plan = self.week, self.audit.plan, self.plan
        kinds = np.where(week.terms.swaps[visits.atm], "swap", "top-up")
        orders = plan[[name for name in plan.columns if isinstance(name, str)]].copy()
        orders.insert(1, "Depot", np.array(week.depots, dtype=object)[week.atms.depot[visits.atm]])
        orders["Returned"] = self.audit.brought_back.round(6)
        orders["Service"] = np.where(visits.amount < 0, "pick-up", kinds)
        orders["Emergency"] = np.where(self.audit.emergencies, "yes", "no")
        for face, cash in zip(week.denominations.faces.tolist(), visits.notes.T, strict=True):
            orders[f"Notes of {_face(face)}"] = (cash / face).round()
        return orders

    @cached_property
    def cash_order(self) -> pd.DataFrame:
        """What to draw from the vault for each date, depot and note, and what is expected back."""
        week, visits, notes = self.week, self.audit.plan, self.week.denominations
        places = visits.day * len(week.depots) + week.atms.depot[visits.atm]
        rows = []
        for place in np.unique(places).tolist():
            (day, depot), ours = divmod(place, len(week.depots)), places == place
            by_note = zip(notes.faces, notes.bundle, visits.notes[ours].sum(axis=0), strict=True)
            drawn = [
                (face, round(cash / face / size), cash) for face, size, cash in by_note if cash
            ]
            back = self.audit.brought_back[ours].sum().round(6)
            for each in drawn or [(np.nan, np.nan, np.maximum(visits.amount[ours], 0).sum())]:
                rows.append((self._dates[day], week.depots[depot], *each, back))
                back = np.nan  # it is not known by note, and must add up
        names = ["Date", "Depot", "Denomination", "Bundles", "Cash", "Returned"]
        needless = ["Depot"] * (not any(week.depots)) + ["Returned"] * (not self.returns_cash)
        needless += ["Denomination", "Bundles"] * (not len(notes.faces))
        return pd.DataFrame(rows, columns=names).drop(columns=needless)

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
        stops, load = audit.stops[vehicle, day], audit.load[vehicle, day]
        limited = np.where(fleet.is_carrier[vehicle], np.nan, 1) if fleet.is_carrier.any() else 1
        columns = {
            "Date": self._dates[day],
            "Vehicle": np.array(fleet.ids, dtype=object)[vehicle],
            "Visits": stops.astype(int),
            "Cash": audit.by_vehicle(np.maximum(audit.plan.amount, 0))[vehicle, day],
            "Visit limit": fleet.stops[vehicle, day] * limited,
            "Cash limit": fleet.carry[vehicle] * limited,
            "Visits used": stops / np.maximum(fleet.stops[vehicle, day], 1) * limited,
            "Cash used": load / np.maximum(fleet.carry[vehicle], 0.01) * limited,
        }
        if self.returns_cash:
            columns["Returned"] = audit.by_vehicle(audit.brought_back)[vehicle, day].round(6)
            columns["Counts against limit"] = load * limited
        if self.has_routes:
            km, leaves, back = np.full((3, *audit.stops.shape), np.nan)
            for route in audit.driving.routes:
                at = route.vehicle, route.day
                km[at], leaves[at], back[at] = route.km, route.leaves, route.back
            km, leaves, back = (each[vehicle, day] for each in (km, leaves, back))
            shift = np.diff(fleet.shift[vehicle])[:, 0]
            columns |= {"Km": km.round(3), "Hours": ((back - leaves) / 60).round(4)}
            columns |= {"Leaves": _times(leaves), "Back": _times(back)}
            columns["Shift used"] = (back - leaves) / np.where(shift < np.inf, shift, np.nan)
        return pd.DataFrame(columns)

    @cached_property
    def costs(self) -> pd.DataFrame:
        """The week's cost by term."""
        terms = pd.DataFrame({"Term": TERMS, "Cost": self.audit.costs.sum(axis=1)})
        week = self.week
        handled = bool(week.terms.return_weight.any() or week.terms.delivery_weight.any())
        applies = [True] * 3 + [len(week.denominations.faces) > 0, handled]
        applies.append(self.has_routes and week.parameters.distance_weight > 0)
        return terms[applies].reset_index(drop=True)

    @cached_property
    def days(self) -> pd.DataFrame:
        """Totals by day. A carrier counts as no vehicle."""
        audit = self.audit
        returned = {"Returned": audit.returned.sum(axis=0)} if self.returns_cash else {}
        return pd.DataFrame(
            {
                "Date": self._dates,
                "Delivered": audit.delivered.sum(axis=0),
                "Demand": self.week.demand[:, : audit.days].sum(axis=0),
                "Closing cash": np.maximum(audit.stock, 0).sum(axis=0),
                "Visits": audit.stops.sum(axis=0).astype(int),
                "Vehicles": (audit.stops[~self.week.vehicles.is_carrier] > 0).sum(axis=0),
                "Cost": audit.costs.sum(axis=0),
                **returned,
                **({"Km": audit.km.sum(axis=0)} if self.has_routes else {}),
            }
        )

    @property
    def problems(self) -> pd.DataFrame:
        return problem_table(self.warnings)


def _times(minutes: Floats) -> list[str | None]:
    """As text, which every door shows alike, and which can go on past midnight."""
    return [None if np.isnan(each) else say_time(each) for each in minutes.tolist()]


def _face(face: float) -> float:
    return int(face) if face.is_integer() else face


def wide_table(atms: list[str], dates: list[date], amounts: Floats) -> pd.DataFrame:
    """Laid out like the Demand sheet."""
    frame = pd.DataFrame(amounts, columns=pd.Index(dates, dtype=object))
    frame.insert(0, "ATM", atms)
    return frame


def problem_table(problems: list[Problem]) -> pd.DataFrame:
    rows = [(each.severity, each.sheet, each.cell, each.message) for each in problems]
    return pd.DataFrame(rows, columns=["Severity", "Sheet", "Cell", "Message"])
