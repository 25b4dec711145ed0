"""What a plan does, day by day and in currency, and what it costs."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from atm_refill.arrays import Flags, Floats, Ints
from atm_refill.audit.driving import Driving
from atm_refill.week import Week

TERMS = [
    "Vehicles",
    "Holding cash",
    "Visits",
    "Unmet denomination needs",
    "Cash delivered and returned",
    "Driving",
]


@dataclass(frozen=True)
class Deliveries:
    """A plan as a list of visits. Those of one route are in driving order."""

    day: Ints
    vehicle: Ints
    atm: Ints
    amount: Floats  # negative for a pick-up
    notes: Floats  # [visit, face], the cash in each face value

    def only(self, visits: Ints | Flags) -> "Deliveries":
        return Deliveries(*(column[visits] for column in vars(self).values()))

    def before(self, day: int) -> "Deliveries":
        return self.only(self.day < day)


class Audit:
    """Over the first `days` of a week. Arrays are [atm, day] unless they say otherwise."""

    def __init__(self, week: Week, plan: Deliveries, days: int) -> None:
        self.week, self.plan, self.days = week, plan, days
        atms = len(week.atms.ids)
        self.demand = week.demand[:, :days]
        self.ahead = len(week.dates) - week.parameters.look_ahead  # the first look-ahead day
        self.calls = self._total(plan.atm, atms, 1.0)
        self.delivered = self._total(plan.atm, atms, np.maximum(plan.amount, 0))
        self.picked_up = self._total(plan.atm, atms, np.maximum(-plan.amount, 0))
        self.ordered = np.zeros((atms, len(week.dates)), dtype=bool)
        for rule in week.overrides:
            self.ordered[rule.atm, rule.day] |= rule.placed
        self.is_placed = self.ordered[plan.atm, plan.day]  # [visit]
        self.opening, self.unfitting, self.returned, self.stock = self._follow_the_cash()
        largest = week.atms.capacity + np.abs(week.demand).sum(axis=1)
        self.noise = (1e-6 + 1e-14 * largest)[:, None]

        # [visit] The insured limit must hold in whatever order the stops are driven.
        at, unit = (plan.atm, plan.day), week.parameters.unit
        self.brought_back = self.returned[at] / self.calls[at]
        collected = self.brought_back - self.unfitting[at]  # the rest never left the vehicle
        room_back = np.ceil((collected - self.noise[plan.atm, 0]) / unit) * unit
        self.load = self.by_vehicle(np.maximum(plan.amount, room_back))
        self.stops = self.by_vehicle(1.0)
        self.driving = Driving(week, plan.day, plan.vehicle, plan.atm)
        self.km = np.zeros(self.stops.shape)  # [vehicle, day]
        for route in self.driving.routes:
            self.km[route.vehicle, route.day] = route.km

    def by_vehicle(self, figures: Floats | float) -> Floats:
        """[vehicle, day] The sums of `figures` [visit]."""
        return self._total(self.plan.vehicle, len(self.week.vehicles.ids), figures)

    def _total(self, owner: Ints, owners: int, value: Floats | float) -> Floats:
        total = np.zeros((owners, self.days))
        np.add.at(total, (owner, self.plan.day), value)
        return total

    def _follow_the_cash(self) -> tuple[Floats, Floats, Floats, Floats]:
        """Opening cash; what of a placed order does not fit; all that goes back; closing cash."""
        opening, unfitting, returned, closing = np.zeros((4, *self.demand.shape))
        week, cash = self.week, self.week.atms.initial
        for day, (brought, drawn) in enumerate(zip(self.delivered.T, self.demand.T, strict=True)):
            swapped, ordered = week.terms.swaps & (brought > 0), self.ordered[:, day]
            there, fetched = np.maximum(cash, 0), self.picked_up[:, day]
            fetched = np.where(
                swapped, there, np.where(ordered, np.minimum(fetched, there), fetched)
            )
            filled = np.where(swapped, 0, cash - fetched) + brought
            peak = (
                filled
                - (np.minimum(drawn, 0) if week.parameters.after_refill else drawn) * ~swapped
            )
            over = np.clip(peak - week.atms.capacity, 0, brought) * ordered
            opening[:, day], unfitting[:, day], returned[:, day] = cash, over, fetched + over
            cash = closing[:, day] = filled - over - drawn
        return opening, unfitting, returned, closing

    def _excess(self, amounts: Floats) -> Floats:
        return np.where(amounts > self.noise, amounts, 0.0)

    @cached_property
    def _published(self) -> Flags:
        return np.arange(self.days) < self.ahead

    @cached_property
    def _required(self) -> Floats:
        atms, last = self.week.atms, np.arange(self.days) == self.ahead - 1
        return np.maximum(atms.minimum[:, None], atms.closing[:, None] * last)

    @cached_property
    def short(self) -> Floats:
        """Closing cash below the minimum, or the closing minimum, on the dates of Demand."""
        return self._excess(self._required - self.stock) * self._published

    @cached_property
    def overflow(self) -> Floats:
        """Closing cash above a recycler's capacity, on the dates of Demand."""
        over = self._excess(self.stock - self.week.atms.capacity[:, None])
        return over * self.week.terms.recycles[:, None] * self._published

    @cached_property
    def outside(self) -> Floats:
        """The gravest measure of a plan: cash short, or more than a recycler holds."""
        return self.short + self.overflow

    @cached_property
    def thin(self) -> Floats:
        """The second measure: the same for buffers, and for the limits on look-ahead days."""
        week, ahead = self.week, ~self._published
        safe = week.atms.minimum[:, None] + week.buffer[:, : self.days]
        headroom = week.headroom[:, : self.days]
        below = self._excess(safe - self.stock) * (ahead | (safe > self._required))
        above = self._excess(self.stock + headroom - week.atms.capacity[:, None])
        return below + above * (ahead | (headroom > 0)) * week.terms.recycles[:, None]

    @cached_property
    def emergencies(self) -> Flags:
        """[visit] Those outside the ATM's service days, or inside its lead days and not ordered."""
        week, usual = self.week, self.week.terms.service_days
        weekday = np.array([each.weekday() for each in week.dates])[self.plan.day]
        holiday = np.array([each in week.holidays for each in week.dates])[self.plan.day]
        too_late = (self.plan.day < week.terms.lead_days[self.plan.atm]) & ~self.is_placed
        return ~usual[self.plan.atm, weekday] | (holiday & ~usual[self.plan.atm, -1]) | too_late

    @cached_property
    def costs(self) -> Floats:
        """[term, day]"""
        week, terms, notes, plan = self.week, self.week.terms, self.week.denominations, self.plan
        unmet = notes.needs[:, : self.days].copy()
        np.subtract.at(unmet, (plan.atm, plan.day), plan.notes)
        emergency = np.where(self.emergencies, terms.emergency_weight[plan.atm], np.nan)
        visits = np.where(np.isnan(emergency), terms.visit_weight[plan.atm], emergency)
        return np.array(
            [
                week.parameters.vehicle_weight * week.vehicles.cost @ (self.stops > 0),
                terms.holding_weight @ np.maximum(self.stock, 0),
                np.bincount(plan.day, visits, self.days),
                (np.maximum(unmet, 0) * notes.penalty).sum(axis=(0, 2)),
                terms.return_weight @ self.returned + terms.delivery_weight @ self.delivered,
                week.parameters.distance_weight * self.km.sum(axis=0),
            ]
        )
