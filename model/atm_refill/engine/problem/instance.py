"""The week of one depot as the engine sees it: data in deposit units, and a measure to minimise.

An ATM's *level* is the cash put into it so far, less the cash taken back, in units. It moves only
at visits. Withdrawals move the limits instead: the level at which the ATM is empty rises each day.
"""

from dataclasses import dataclass, replace
from enum import IntEnum
from functools import cached_property
from typing import Self

import numpy as np

from atm_refill.arrays import Flags, Floats, Ints
from atm_refill.engine.problem.roads import Roads

UNLIMITED = 2**48  # units; more than any week can deliver


class Measure(IntEnum):
    """What makes a plan bad, gravest first. All are in currency, summed over ATMs and days."""

    SHORT = 0  # cash below the minimum, or above a recycler's capacity
    THIN = 1  # the same for buffers and look-ahead days
    COST = 2


SOFT = (Measure.SHORT, Measure.THIN)


@dataclass(frozen=True)
class ByAtm:
    """A record whose every field is an array with a row for each ATM."""

    def only(self, atms: Ints) -> Self:
        return type(self)(*(getattr(self, name)[atms] for name in self.__dataclass_fields__))


@dataclass(frozen=True)
class Stock(ByAtm):
    """What the ATMs should hold, as levels."""

    empty: Floats  # [atm, morning]; the morning after the last day is included
    floor: Floats  # [atm, day, measure] ending the day below this counts in the measure
    ceiling: Floats  # [atm, day, measure] ... and so does ending it above this
    full: Floats  # [atm, day] the highest level to which it can be topped up
    holding_cost: Floats  # [atm], of a unit for a day
    noise: Floats  # [atm] levels closer than this differ only by rounding


@dataclass(frozen=True)
class Service(ByAtm):
    """What a visit may do, and what it costs. Amounts are in units."""

    swaps: Flags  # [atm] a delivery replaces the cash that is there
    delivers: Flags  # [atm, day]
    picks_up: Flags  # [atm, day]
    least: Ints  # [atm, day] brought or fetched
    limit: Ints  # [atm, day]
    stride: Ints  # [atm] a delivery can be packed if it is a multiple of this ...
    sizes: Ints  # [atm, range, 2] ... between the first and the last of one of these ranges
    holds: Floats  # [atm, face] the bundles that fit, which is where those come from
    visit_cost: Floats  # [atm, day]
    delivery_cost: Floats  # [atm], of a unit
    return_cost: Floats  # [atm], of a unit
    needs: Floats  # [atm, day, face], in currency, as far as the cassettes can hold them


@dataclass(frozen=True)
class Access(ByAtm):
    """[atm, day] Who may come. Lists of vehicles are [atm, day, slot], padded with NOBODY."""

    off_day: Flags  # no service day, and no emergency visits
    forbidden: Flags  # by the planner
    too_far: Flags  # no vehicle gets there and back within its hours
    forced: Flags
    sent: Ints  # the vehicle that the planner named
    banned: Ints  # vehicles that the planner keeps away
    too_soon: Ints  # vehicles that came last week, inside the security gap

    @property
    def closed(self) -> Flags:
        return self.off_day | self.forbidden | self.too_far

    @cached_property
    def barred(self) -> Ints:
        return np.concatenate([self.banned, self.too_soon], axis=2)


@dataclass(frozen=True)
class Fleet:
    """[vehicle, day] A vehicle with no stops is off the road."""

    carry: Ints
    stops: Ints
    day_cost: Floats


@dataclass(frozen=True)
class Notes:
    """[face] The denominations."""

    bundles: Floats  # the cash in one
    penalty: Floats


@dataclass(frozen=True, eq=False)
class Instance:
    stock: Stock
    service: Service
    access: Access
    fleet: Fleet
    notes: Notes
    unit: float
    security_gap: int
    roads: Roads | None = None  # if the vehicles are routed
    goal: Measure = Measure.COST
    allowed: tuple[float, float] = (0.0, 0.0)  # the most SHORT and THIN that a plan may be

    @property
    def shape(self) -> tuple[int, int]:
        return self.atms, self.days

    @property
    def atms(self) -> int:
        return self.stock.full.shape[0]

    @property
    def days(self) -> int:
        return self.stock.full.shape[1]

    @property
    def vehicles(self) -> int:
        return self.fleet.carry.shape[0]

    @property
    def rationed(self) -> list[Measure]:
        """The measures of which a plan may have some, but no more than is allowed."""
        return [measure for measure in SOFT if 0 < self.allowed[measure] < np.inf]

    @property
    def priced(self) -> list[Measure]:
        """The measures whose floors and ceilings a plan may pass, at a price."""
        return [measure for measure in SOFT if measure == self.goal or measure in self.rationed]

    @property
    def day_cost(self) -> Floats:
        """[vehicle, day] What going out adds to the goal."""
        return self.fleet.day_cost * (self.goal == Measure.COST)

    @property
    def km_cost(self) -> float:
        """What a kilometre adds to the goal."""
        return self.roads.km_cost if self.roads and self.goal == Measure.COST else 0.0

    def only(self, atms: Ints) -> "Instance":
        parts = self.stock.only(atms), self.service.only(atms), self.access.only(atms)
        roads = self.roads and self.roads.only(atms)
        return replace(self, stock=parts[0], service=parts[1], access=parts[2], roads=roads)

    def minimising(self, goal: Measure, short: float = np.inf, thin: float = np.inf) -> "Instance":
        return replace(self, goal=goal, allowed=(short, thin))
