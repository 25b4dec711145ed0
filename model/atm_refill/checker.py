"""Price a plan and test every rule, in currency and straight from the week.

Nothing here is shared with the engine, so that a slip in one is caught by the other.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from atm_refill.arrays import Floats, Ints
from atm_refill.problems import say_amount, say_day
from atm_refill.week import Week

TERMS = ["Vehicles", "Holding cash", "Visits", "Unmet denomination needs"]


@dataclass(frozen=True)
class Deliveries:
    """A plan as a list of visits."""

    day: Ints
    vehicle: Ints
    atm: Ints
    amount: Floats
    notes: Floats  # [visit, face], the cash in each face value

    def before(self, day: int) -> "Deliveries":
        keep = self.day < day
        return Deliveries(*(column[keep] for column in vars(self).values()))


@dataclass(frozen=True)
class Breach:
    rule: str
    message: str
    visit: int | None = None  # the visit to look at, if there is one
    atm: int | None = None


class Audit:
    """What a plan does over the first `days` of a week."""

    def __init__(self, week: Week, plan: Deliveries, days: int) -> None:
        self.week, self.plan, self.days = week, plan, days
        atms, vehicles = len(week.atms.ids), len(week.vehicles.ids)
        self.delivered = self._total(plan.atm, atms, plan.amount)  # [atm, day]
        self.calls = self._total(plan.atm, atms, 1.0)
        self.load = self._total(plan.vehicle, vehicles, plan.amount)  # [vehicle, day]
        self.stops = self._total(plan.vehicle, vehicles, 1.0)
        change = self.delivered - week.demand[:, :days]
        self.stock = week.atms.initial[:, None] + change.cumsum(axis=1)
        largest = week.atms.capacity + week.demand.sum(axis=1)
        self.noise = (1e-6 + 1e-14 * largest)[:, None]
        self.short = self.below(week.required)

    def below(self, target: Floats) -> Floats:
        """[atm, day] By how much the closing cash misses a target."""
        missing = target[:, : self.days] - self.stock
        return np.where(missing > self.noise, missing, 0.0)

    def _total(self, owner: Ints, owners: int, value: Floats | float) -> Floats:
        total = np.zeros((owners, self.days))
        np.add.at(total, (owner, self.plan.day), value)
        return total

    @property
    def costs(self) -> Floats:
        """[term, day]"""
        week, weights, notes = self.week, self.week.parameters, self.week.denominations
        unmet = notes.needs[:, : self.days].copy()
        np.subtract.at(unmet, (self.plan.atm, self.plan.day), self.plan.notes)
        return np.array(
            [
                weights.vehicle_weight * week.vehicles.cost @ (self.stops > 0),
                weights.holding_weight * np.maximum(self.stock, 0).sum(axis=0),
                weights.visit_weight * self.calls.sum(axis=0),
                (np.maximum(unmet, 0) * notes.penalty).sum(axis=(0, 2)),
            ]
        )

    def breaches(self) -> list[Breach]:
        """Every broken rule but the minimum cash, which `shortages` reports."""
        rules = (self._capacity, self._one_refill, self._deposits, self._notes, self._vehicles)
        return [found for rule in (*rules, self._security_gap, self._overrides) for found in rule()]

    def shortages(self) -> Iterator[Breach]:
        for atm, day in np.argwhere(self.short > 0).tolist():
            yield Breach(
                "Cash limits",
                f"{self._at(atm, day)} closes at {say_amount(self.stock[atm, day])}, which is "
                f"{say_amount(self.short[atm, day])} below its minimum. Deliver more, or sooner.",
                self._last_visit(atm, day),
                atm,
            )

    def _at(self, atm: int, day: int) -> str:
        return f"{self.week.atms.ids[atm]} on {say_day(self.week.dates[day])}"

    def _about(self, visit: int) -> str:
        return self._at(self.plan.atm[visit], self.plan.day[visit])

    def _last_visit(self, atm: int, day: int) -> int | None:
        visits = np.flatnonzero((self.plan.atm == atm) & (self.plan.day <= day))[::-1]
        return int(visits[self.plan.day[visits].argmax()]) if len(visits) else None

    def _capacity(self) -> Iterator[Breach]:
        capacity, after_refill = self.week.atms.capacity, self.week.parameters.after_refill
        peak = self.stock + self.week.demand[:, : self.days] * after_refill
        for atm, day in np.argwhere(peak > capacity[:, None] + self.noise).tolist():
            yield Breach(
                "Cash limits",
                f"{self._at(atm, day)} holds {say_amount(peak[atm, day])}, above its capacity of "
                f"{say_amount(capacity[atm])}. Deliver less, or later.",
                self._last_visit(atm, day),
                atm,
            )

    def _one_refill(self) -> Iterator[Breach]:
        for atm, day in np.argwhere(self.calls > 1).tolist():
            message = f"{self._at(atm, day)} is refilled more than once. Merge the rows."
            yield Breach("One refill a day", message, self._last_visit(atm, day))

    def _deposits(self) -> Iterator[Breach]:
        amount, unit = self.plan.amount, self.week.parameters.unit
        least = max(self.week.parameters.min_deposit, unit)
        for visit in np.flatnonzero(
            (amount < least - 1e-6) | _leaves_a_rest(amount, unit)
        ).tolist():
            yield Breach(
                "Deposit size",
                f"{self._about(visit)} gets {say_amount(amount[visit])}. Make it a multiple of "
                f"{say_amount(unit)}, and at least {say_amount(least)}.",
                visit,
            )

    def _notes(self) -> Iterator[Breach]:
        faces, notes = self.week.denominations.faces, self.plan.notes
        if not len(faces):
            return
        wrong = (_leaves_a_rest(notes, faces) | (notes < 0)).any(axis=1)
        wrong |= ~np.isclose(notes.sum(axis=1), self.plan.amount, rtol=1e-14, atol=1e-6)
        for visit in np.flatnonzero(wrong).tolist():
            yield Breach(
                "Denominations",
                f"The notes for {self._about(visit)} are not whole notes that add up to "
                f"{say_amount(self.plan.amount[visit])}. Correct them, or clear them.",
                visit,
            )

    def _vehicles(self) -> Iterator[Breach]:
        fleet = self.week.vehicles
        limits = (
            ("Vehicle cash", "carries {}", self.load, np.outer(fleet.carry, np.ones(self.days))),
            ("Vehicle stops", "makes {} stops", self.stops, fleet.stops[:, : self.days]),
        )
        for rule, does, used, limit in limits:
            for vehicle, day in np.argwhere(used > limit * (1 + 1e-14) + 1e-6).tolist():
                visits = np.flatnonzero((self.plan.vehicle == vehicle) & (self.plan.day == day))
                yield Breach(
                    rule,
                    f"{fleet.ids[vehicle]} {does.format(say_amount(used[vehicle, day]))} on "
                    f"{say_day(self.week.dates[day])}, above its limit of "
                    f"{say_amount(limit[vehicle, day])}. Move a visit to another vehicle or day.",
                    int(visits[-1]),
                )

    def _security_gap(self) -> Iterator[Breach]:
        past, gap = self.week.past_visits, self.week.parameters.security_gap
        visits = np.vstack(
            [past, np.column_stack([self.plan.atm, self.plan.vehicle, self.plan.day])]
        )
        order = np.lexsort(visits.T[::-1])
        atm, vehicle, day = visits[order].T
        apart = np.diff(day)
        too_soon = (np.diff(atm) == 0) & (np.diff(vehicle) == 0) & (apart > 0) & (apart < gap)
        for first in np.flatnonzero(too_soon & (day[1:] >= 0)).tolist():
            visit = int(order[first + 1]) - len(past)
            yield Breach(
                "Security gap",
                f"{self.week.vehicles.ids[vehicle[first]]} is back at {self._about(visit)} after "
                f"{apart[first]} of the {gap} days of the security gap. Send another vehicle.",
                visit,
            )

    def _overrides(self) -> Iterator[Breach]:
        if not self.week.overrides:
            return
        places = zip(self.plan.atm.tolist(), self.plan.day.tolist(), strict=True)
        visit_at = {place: visit for visit, place in enumerate(places)}
        for rule in self.week.overrides:
            visit = visit_at.get((rule.atm, rule.day))
            as_described = (
                visit is not None
                and rule.vehicle in (None, self.plan.vehicle[visit])
                and (rule.amount is None or abs(rule.amount - self.plan.amount[visit]) < 1e-6)
            )
            if rule.day < self.days and as_described != rule.visit:
                yield Breach(
                    "Override",
                    f"{self._at(rule.atm, rule.day)} does not follow {rule.sheet}!{rule.cell}. "
                    "Change the plan or the override.",
                    visit,
                    rule.atm,
                )


def _leaves_a_rest(amount: Floats, step: Floats | float) -> np.ndarray:
    return ~np.isclose(np.round(amount / step) * step, amount, rtol=1e-14, atol=1e-6)
