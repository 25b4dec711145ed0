"""A validated week: everything that the model is given, as arrays in currency."""

from dataclasses import dataclass
from datetime import date
from math import ceil
from typing import Literal

from atm_refill.arrays import Flags, Floats, Ints

SolverName = Literal["cbc", "highs"]
Method = Literal["auto", "direct"]


@dataclass(frozen=True)
class Parameters:
    min_deposit: float
    unit: float
    security_gap: int
    vehicle_weight: float
    holding_weight: float
    visit_weight: float
    weekend: frozenset[int] = frozenset({5, 6})  # Monday is 0
    after_refill: bool = False
    target_gap: float = 0.001
    time_limit: float = 30.0
    solver: SolverName = "cbc"
    look_ahead: int = 0
    holidays: str | None = None
    service_level: float | None = None

    @property
    def min_units(self) -> int:
        """The minimum deposit, rounded up to whole units. Rounding noise costs no unit."""
        return max(1, ceil((self.min_deposit - 5e-7) / self.unit))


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


@dataclass(frozen=True)
class Vehicles:
    ids: list[str]
    carry: Floats
    cost: Floats
    stops: Ints  # [vehicle, day]
    usual_stops: Ints  # [vehicle, weekday], before any entry in Vehicle days
    depot: Ints
    is_carrier: Flags  # a carrier stands here as one vehicle without cost or limits


@dataclass(frozen=True)
class Denominations:
    faces: Floats  # ascending; empty when the planner lists no notes
    penalty: Floats  # [face]
    needs: Floats  # [atm, day, face]


@dataclass(frozen=True)
class Override:
    atm: int
    day: int
    visit: bool
    amount: float | None = None
    vehicle: int | None = None
    sheet: str = "Overrides"
    cell: str = ""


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

    @property
    def published_days(self) -> int:
        return len(self.dates) - self.parameters.look_ahead
