"""A validated week: everything that the model is given, as arrays in currency."""

from dataclasses import dataclass
from datetime import date
from typing import Literal

import numpy as np

from atm_refill.arrays import Flags, Floats, Ints

SolverName = Literal["cbc", "highs"]
Method = Literal["auto", "direct"]


@dataclass(frozen=True)
class Parameters:
    """Those that hold for every ATM alike. The others are in `Terms`."""

    unit: float
    security_gap: int
    vehicle_weight: float
    weekend: frozenset[int] = frozenset({5, 6})  # Monday is 0
    after_refill: bool = False
    target_gap: float = 0.001
    time_limit: float = 30.0
    solver: SolverName = "cbc"
    look_ahead: int = 0
    holidays: str | None = None
    distance_weight: float = 0.0
    speed: float = 30.0  # km/h
    road_factor: float = 1.3


@dataclass(frozen=True)
class Atms:
    ids: list[str]
    names: list[str]  # blank where the planner gave none
    initial: Floats
    minimum: Floats
    capacity: Floats
    closing: Floats  # least cash on the last published day
    depot: Ints


@dataclass(frozen=True)
class Terms:
    """[atm] How each ATM is serviced, and at what price: its own cell, or else the parameter."""

    min_deposit: Floats
    visit_weight: Floats
    holding_weight: Floats
    return_weight: Floats
    delivery_weight: Floats
    emergency_weight: Floats  # NaN where no emergency visit is allowed
    swaps: Flags
    recycles: Flags
    service_days: Flags  # [atm, 8]: Monday to Sunday, then public holidays
    service_level: Floats  # NaN where no buffer is wanted
    lead_days: Ints
    stop_minutes: Floats

    def smallest_refill(self, unit: float) -> Floats:
        """The minimum deposit, rounded up to whole units. Rounding noise costs no unit."""
        return np.maximum(np.ceil((self.min_deposit - 5e-7) / unit), 1) * unit


@dataclass(frozen=True)
class Vehicles:
    ids: list[str]
    carry: Floats
    cost: Floats
    stops: Ints  # [vehicle, day]
    usual_stops: Ints  # [vehicle, weekday], before any entry in Vehicle days
    depot: Ints
    is_carrier: Flags  # a carrier stands here as one vehicle without cost or limits
    shift: Floats  # [vehicle, 2] the minutes of the day at which it leaves, and must be back


@dataclass(frozen=True)
class Roads:
    """The *places* are the ATMs and then the depots. Times are minutes after midnight."""

    routed: Flags  # [depot]
    degrees: Floats  # [place, 2] latitude and longitude; NaN where they are not given
    opens: Floats  # [atm]
    closes: Floats  # [atm] infinite if it never does
    ends: Ints  # [leg, 2] the rows of Travel: from and to
    km: Floats  # [leg]
    minutes: Floats  # [leg]


@dataclass(frozen=True)
class Denominations:
    faces: Floats  # ascending; empty when the planner lists no notes
    penalty: Floats  # [face]
    needs: Floats  # [atm, day, face]
    bundle: Floats  # [face] the notes in one
    holds: Floats  # [atm, face] notes; infinite where the ATM's cassettes are not given
    shares: Floats  # [atm, face] of the cash, adding up to 1; all 0 where they are not given

    @staticmethod
    def none(atms: int, days: int) -> "Denominations":
        by_face, by_atm = np.zeros(0), np.zeros((atms, 0))
        return Denominations(by_face, by_face, np.zeros((atms, days, 0)), by_face, by_atm, by_atm)


@dataclass(frozen=True)
class Override:
    atm: int
    day: int
    visit: bool
    amount: float | None = None
    vehicle: int | None = None
    sheet: str = "Overrides"
    cell: str = ""
    placed: bool = False  # an order that is out already, and stands whatever rule it breaks


@dataclass(frozen=True)
class Week:
    """The days of the Demand sheet, followed by the look-ahead days."""

    parameters: Parameters
    dates: list[date]
    atms: Atms
    terms: Terms
    vehicles: Vehicles
    demand: Floats  # [atm, day]
    buffer: Floats  # [atm, day], wanted on top of the minimum
    headroom: Floats  # [atm, day], wanted free below a recycler's capacity
    denominations: Denominations
    past_visits: Ints  # rows of (atm, vehicle, day); days are negative
    overrides: tuple[Override, ...] = ()
    holidays: frozenset[date] = frozenset()
    depots: tuple[str, ...] = ("",)
    roads: Roads | None = None  # if any depot is routed

    @property
    def published_days(self) -> int:
        return len(self.dates) - self.parameters.look_ahead

    @property
    def is_service_day(self) -> Flags:
        """[atm, day] By the calendar alone, whatever the lead days."""
        usual = self.terms.service_days[:, [each.weekday() for each in self.dates]]
        holiday = np.array([each in self.holidays for each in self.dates])
        return usual & (self.terms.service_days[:, -1:] | ~holiday)
