"""The week as the engine sees it: in deposit units, with one measure to minimise."""

from dataclasses import dataclass, replace
from enum import IntEnum
from functools import cached_property

import numpy as np

from atm_refill.arrays import NOBODY, Flags, Floats, Ints
from atm_refill.engine.plan import Plan
from atm_refill.notes import NoteBox

UNLIMITED = 2**48  # units; more than any week can deliver


class Measure(IntEnum):
    """What makes a plan bad, gravest first. All three are in currency."""

    SHORT = 0  # cash below the minimum, summed over ATM-days
    THIN = 1  # cash below a buffer, or below the minimum on a look-ahead day
    COST = 2


_BY_ATM = ("dry", "due", "wished", "full", "least", "limit", "forced", "sent", "barred", "needs")


@dataclass(frozen=True)
class Task:
    """An ATM's *level* is the number of units delivered to it so far."""

    # [atm, day], as levels
    dry: Floats  # the ATM ends the day empty
    due: Floats  # ... at its minimum
    wished: Floats  # ... at its buffer
    full: Ints  # the highest level that fits
    # [atm, day], about a visit
    least: Ints
    limit: Ints  # most units that the planner allows; 0 forbids the visit
    forced: Flags
    sent: Ints  # the vehicle that the planner named
    barred: Ints  # [atm, day, slot] vehicles that may not come
    needs: Floats  # [atm, day, face], currency
    # [vehicle, day]
    carry: Ints
    stops: Ints
    day_cost: Floats

    unit: float
    min_units: int
    security_gap: int
    holding_cost: float  # of one unit for one day
    visit_cost: float
    faces: Floats
    penalty: Floats

    goal: Measure = Measure.COST
    allowed: tuple[float, float] = (0.0, 0.0)  # the most SHORT and THIN that a plan may be

    @property
    def atms(self) -> int:
        return self.dry.shape[0]

    @property
    def days(self) -> int:
        return self.dry.shape[1]

    @property
    def vehicles(self) -> int:
        return self.carry.shape[0]

    @property
    def rationed(self) -> list[Measure]:
        """The measures of which a plan may have some, but no more than is allowed."""
        return [Measure(index) for index, most in enumerate(self.allowed) if 0 < most < np.inf]

    @property
    def soft_targets(self) -> dict[Measure, Floats]:
        """The target levels that a plan may miss, at a price."""
        targets = {Measure.SHORT: self.due, Measure.THIN: self.wished}
        return {m: targets[m] for m in targets if m == self.goal or m in self.rationed}

    @cached_property
    def usable_stops(self) -> Ints:
        """[vehicle, day] Each stop takes at least a minimum deposit off the vehicle."""
        return np.minimum(self.stops, self.carry // self.min_units)

    @cached_property
    def sent_out(self) -> Flags:
        """[vehicle, day] Where the planner has sent the vehicle to an ATM."""
        sent_out = np.zeros(self.stops.shape, dtype=bool)
        atm, day = np.nonzero(self.sent != NOBODY)
        sent_out[self.sent[atm, day], day] = True
        return sent_out

    @cached_property
    def most(self) -> Ints:
        """[atm, day] The largest delivery that any vehicle could bring; 0 if none can come."""
        carry = np.where(self.usable_stops > 0, self.carry, 0)
        largest = np.argsort(-carry, axis=0, kind="stable")[: self.barred.shape[2] + 1]
        most = np.zeros(self.dry.shape, dtype=np.int64)
        days = np.arange(self.days)
        for vehicle in largest:  # [day]
            free = (self.barred != vehicle[:, None]).all(axis=2)
            most = np.maximum(most, carry[vehicle, days] * free)
        most = np.minimum(np.where(self.sent == NOBODY, most, carry[self.sent, days]), self.limit)
        return np.where(most >= self.least, most, 0)

    @cached_property
    def window(self) -> tuple[Ints, Ints]:
        """[atm, day] The lowest and highest level of any allowed plan."""
        floor = np.zeros(self.dry.shape)
        for target, allowed in zip((self.due, self.wished), self.allowed, strict=True):
            slack = allowed / self.unit + 1e-6 if allowed else 0.0
            floor = np.maximum(floor, np.ceil(target - slack))
        low, high = floor.astype(np.int64), self.full.copy()
        fewest = self.least * self.forced
        for day in range(self.days):
            low_before, high_before = (low[:, day - 1], high[:, day - 1]) if day else (0, 0)
            low[:, day] = np.maximum(low[:, day], low_before + fewest[:, day])
            high[:, day] = np.minimum(high[:, day], high_before + self.most[:, day])
        for day in range(self.days - 1, 0, -1):
            low[:, day - 1] = np.maximum(low[:, day - 1], low[:, day] - self.most[:, day])
            high[:, day - 1] = np.minimum(high[:, day - 1], high[:, day] - fewest[:, day])
        return low, high

    @cached_property
    def useful_level(self) -> Ints:
        """[atm] Above this level a delivery can be cut or dropped with nothing lost."""
        target = np.ceil(np.maximum(self.due, self.wished).max(axis=1, initial=0))
        wanted = np.ceil(self.needs.sum(axis=2) / self.unit)
        for_own_sake = np.where(self.forced | (wanted > 0), np.maximum(self.least, wanted), 0)
        return (target + self.min_units - 1 + for_own_sake.sum(axis=1)).astype(np.int64)

    def may_come(self, atm: int, day: int) -> Flags:
        """[vehicle] Who may serve this ATM on this day, the plan's own visits aside."""
        free = self.usable_stops[:, day] > 0
        if self.sent[atm, day] != NOBODY:
            free &= np.arange(self.vehicles) == self.sent[atm, day]
        barred = self.barred[atm, day]
        free[barred[barred != NOBODY]] = False
        return free

    def only(self, atms: Ints) -> "Task":
        return replace(self, **{name: getattr(self, name)[atms] for name in _BY_ATM})

    def with_fleet(self, on_road: Flags) -> "Task":
        return replace(self, stops=self.stops * on_road)

    def around(self, plan: Plan, atms: Ints) -> "Task":
        """The task of planning `atms` afresh in the room that the rest of `plan` leaves."""
        stops, units = plan.without(atms).loads(self.vehicles)
        others = np.delete(self.measures(plan.units), atms, axis=0).sum(axis=0).tolist()
        return replace(
            self.only(atms),
            stops=self.stops - stops,
            carry=self.carry - units,
            day_cost=np.where(stops > 0, 0.0, self.day_cost),
            allowed=(max(0.0, self.allowed[0] - others[0]), max(0.0, self.allowed[1] - others[1])),
        )

    def measures(self, units: Ints) -> Floats:
        """[atm, measure] Each ATM's own share, as if notes could be cut and vehicles were free."""
        level = units.cumsum(axis=1)
        short = np.maximum(self.due - level, 0).sum(axis=1) * self.unit
        thin = np.maximum(self.wished - level, 0).sum(axis=1) * self.unit
        cost = self._running_cost(units) + self.cut_note_penalty(units).sum(axis=1)
        return np.column_stack([short, thin, cost])

    def score(self, plan: Plan) -> Floats:
        """[measure] The plan's exact measures."""
        score = self.measures(plan.units).sum(axis=0)
        score[Measure.COST] = (
            self._running_cost(plan.units).sum()
            + self.day_cost[plan.loads(self.vehicles)[0] > 0].sum()
            + self._whole_note_penalty(plan.units)
        )
        return score

    def _running_cost(self, units: Ints) -> Floats:
        held = np.maximum(units.cumsum(axis=1) - self.dry, 0).sum(axis=1)
        return self.holding_cost * held + self.visit_cost * (units > 0).sum(axis=1)

    @cached_property
    def need_steps(self) -> tuple[Floats, Floats]:
        """With the dearest needs met first, each unit short of a step costs that step's rate.

        Gives the steps [atm, day, face] in units, and their rates [face].
        """
        order = np.argsort(-self.penalty, kind="stable")
        rates = -np.diff(self.penalty[order], append=0.0) * self.unit
        return self.needs[:, :, order].cumsum(axis=2) / self.unit, rates

    def cut_note_penalty(self, units: Ints) -> Floats:
        """[atm, day] Never more than the penalty with whole notes, and nearly always equal."""
        steps, rates = self.need_steps
        return (np.maximum(steps - units[:, :, None], 0) * rates).sum(axis=2)

    def _whole_note_penalty(self, units: Ints) -> float:
        if not self.needs.any():
            return 0.0
        box = NoteBox(self.faces, self.penalty)
        served = (units > 0) & self.needs.any(axis=2)
        deliveries = zip(units[served].tolist(), self.needs[served].tolist(), strict=True)
        return float((self.needs[~served] * self.penalty).sum()) + sum(
            box.unmet_cost(count * self.unit, needs) for count, needs in deliveries
        )

    def allows(self, plan: Plan) -> bool:
        """Whether the plan keeps every rule. Solvers' tolerances make this worth asking."""
        visit, level = plan.units > 0, plan.units.cumsum(axis=1)
        stops, units = plan.loads(self.vehicles)
        low, high = self.window
        missing = self.measures(plan.units).sum(axis=0)[: Measure.COST]
        return bool(
            (visit == (plan.vehicle != NOBODY)).all()
            and ((plan.units >= self.least) | ~(visit | self.forced)).all()
            and (plan.units <= self.limit).all()
            and ((low <= level) & (level <= high)).all()
            and (stops <= self.stops).all()
            and (units <= self.carry).all()
            and not self.clashes(plan.vehicle).any()
            and (missing <= np.array(self.allowed) * (1 + 1e-12) + 1e-6).all()
        )

    def clashes(self, vehicle: Ints) -> Flags:
        """[atm, day] Visits by a vehicle that is barred, was not sent, or is back too soon."""
        clash = (self.barred == vehicle[:, :, None]).any(axis=2)
        clash |= (self.sent != NOBODY) & (self.sent != vehicle)
        for apart in range(1, min(self.security_gap, self.days)):
            again = vehicle[:, apart:] == vehicle[:, :-apart]
            clash[:, apart:] |= again
            clash[:, :-apart] |= again
        return clash & (vehicle != NOBODY)

    def too_close(self, day: int) -> list[int]:
        """The other days that lie inside the security gap of this one."""
        return [other for other in range(self.days) if 0 < abs(other - day) < self.security_gap]
