"""What a plan does, day by day and in currency, and what it costs."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from atm_refill.arrays import Flags, Floats, Ints
from atm_refill.week import Week

TERMS = [
    "Vehicles",
    "Holding cash",
    "Visits",
    "Unmet denomination needs",
    "Cash delivered and returned",
]


@dataclass(frozen=True)
class Deliveries:
    """A plan as a list of visits."""

    day: Ints
    vehicle: Ints
    atm: Ints
    amount: Floats  # negative for a pick-up
    notes: Floats  # [visit, face], the cash in each face value

    def before(self, day: int) -> "Deliveries":
        keep = self.day < day
        return Deliveries(*(column[keep] for column in vars(self).values()))


class Audit:
    """Over the first `days` of a week. Arrays are [atm, day] unless they say otherwise."""

    def __init__(self, week: Week, plan: Deliveries, days: int) -> None:
        self.week, self.plan, self.days = week, plan, days
        atms, vehicles = len(week.atms.ids), len(week.vehicles.ids)
        self.demand = week.demand[:, :days]
        self.ahead = len(week.dates) - week.parameters.look_ahead  # the first look-ahead day
        self.calls = self._total(plan.atm, atms, 1.0)
        self.delivered = self._total(plan.atm, atms, np.maximum(plan.amount, 0))
        self.picked_up = self._total(plan.atm, atms, np.maximum(-plan.amount, 0))
        self.opening, self.returned, self.stock = self._follow_the_cash()
        largest = week.atms.capacity + np.abs(week.demand).sum(axis=1)
        self.noise = (1e-6 + 1e-14 * largest)[:, None]

        # [visit] The insured limit must hold in whatever order the stops are driven.
        at, unit = (plan.atm, plan.day), week.parameters.unit
        self.brought_back = self.returned[at] / self.calls[at]
        room_back = np.ceil((self.brought_back - self.noise[plan.atm, 0]) / unit) * unit
        # [vehicle, day]
        self.load = self._total(plan.vehicle, vehicles, np.maximum(plan.amount, room_back))
        self.stops = self._total(plan.vehicle, vehicles, 1.0)

    def _total(self, owner: Ints, owners: int, value: Floats | float) -> Floats:
        total = np.zeros((owners, self.days))
        np.add.at(total, (owner, self.plan.day), value)
        return total

    def _follow_the_cash(self) -> tuple[Floats, Floats, Floats]:
        opening, returned, closing = np.zeros((3, *self.demand.shape))
        cash = self.week.atms.initial
        for day in range(self.days):
            swapped = self.week.terms.swaps & (self.delivered[:, day] > 0)
            opening[:, day] = cash
            returned[:, day] = np.where(swapped, np.maximum(cash, 0), self.picked_up[:, day])
            kept = np.where(swapped, 0, cash - self.picked_up[:, day])
            cash = closing[:, day] = kept + self.delivered[:, day] - self.demand[:, day]
        return opening, returned, closing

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
        """[visit] Those that fall outside the ATM's service days."""
        week, usual = self.week, self.week.terms.service_days
        weekday = np.array([each.weekday() for each in week.dates])[self.plan.day]
        holiday = np.array([each in week.holidays for each in week.dates])[self.plan.day]
        return ~usual[self.plan.atm, weekday] | (holiday & ~usual[self.plan.atm, -1])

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
            ]
        )
