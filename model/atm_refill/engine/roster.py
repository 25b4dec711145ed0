"""Step 6: in a small fleet, decide which very vehicles go out, and which of them serves whom.

With one or two vehicles a day, the security gap rules out whole patterns of visits, and which
ones depends on how the vehicles take turns. A linear programme over a wide stock of schedules
rates a roster. Small changes to the roster are tried for as long as they rate better.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations, product

import numpy as np

from atm_refill.arrays import NOBODY, Flags, Floats, Ints
from atm_refill.engine.pick import Options, pick
from atm_refill.engine.pricing import Pricer
from atm_refill.engine.programme import Programme
from atm_refill.engine.resources import OVERFLOW_PRICE, Resources
from atm_refill.engine.search import Effort
from atm_refill.engine.stock import Stock
from atm_refill.engine.task import Measure, Plan, Task

MOST_ROUNDS = 25  # of pricing, for one roster
MOST_COLUMNS = 12  # an ATM, in the programme
OPTIONS = 20  # an ATM, in the final pick


@dataclass(frozen=True)
class Rated:
    on_road: Flags  # [vehicle, day]
    value: float
    prices: Floats  # [resource]
    mix: list[tuple[int, bytes]]  # the schedules and routes in use


class RosterSearch:
    def __init__(self, resources: Resources, pricer: Pricer, effort: Effort) -> None:
        self.task = task = resources.task
        self.resources, self.effort = resources.by_vehicle(), effort
        self.stock = Stock(resources, pricer)
        self.day_cost = task.day_cost * (task.goal == Measure.COST)
        self.sent = np.zeros(task.stops.shape, dtype=bool)
        self.sent[task.sent[task.sent != NOBODY], np.nonzero(task.sent != NOBODY)[1]] = True
        self.rows = rows = len(self.resources.scale)
        ones = np.ones(task.atms)
        self.programme = Programme(np.append([-np.inf] * rows, ones), np.append([0] * rows, ones))
        # Overflow, and a dear way out for an ATM without a route, keep the programme feasible.
        self.escapes = rows + task.atms
        self.programme.add_columns(
            np.full(self.escapes, OVERFLOW_PRICE / 30), np.diag(np.append([-1.0] * rows, ones))
        )
        self.columns: list[tuple[int, bytes]] = []
        self.seen: set[bytes] = set()
        self.rated: list[Rated] = []
        self.routed_atms = 0  # under the best roster

    @property
    def best(self) -> Rated:
        return min(self.rated, key=lambda each: each.value)

    def finalists(self, count: int) -> list[Rated]:
        """The best rosters, each once."""
        distinct = {each.on_road.tobytes(): each for each in self.rated}
        return sorted(distinct.values(), key=lambda each: each.value)[:count]

    def improve(
        self, starts: list[Flags], tries: int, enough: float, rng: np.random.Generator
    ) -> None:
        """Tries `tries` rosters at most, and stops at one that rates `enough` or less."""
        for start in starts:
            self._rate(start)
        while len(self.seen) < tries and self.best.value > enough and not self.effort.expired:
            current = self._restock(rng)
            patience = min(tries, len(self.seen) + tries // 2)
            for changed in neighbours(self.task, current.on_road, self._net_cost(current), rng):
                if self.best is not current or len(self.seen) >= patience or self.effort.expired:
                    break
                self._rate(changed)
            if self.best is current:
                return
        self._restock(rng)

    def _restock(self, rng: np.random.Generator) -> Rated:
        """Adds schedules made for the best roster, at its prices, and rates it again."""
        for _ in range(3):
            before = self.best
            self.stock.add_for(before.on_road, before.prices, rng)
            self._rate(before.on_road, again=True)
            if self.best.value > before.value * (1 - 1e-3):
                break
        return self.best

    def _net_cost(self, rated: Rated) -> Floats:
        """[vehicle, day] A vehicle's cost, less most of what its room is worth on that day."""
        prices = rated.prices[: 2 * rated.on_road.size].reshape(2, *rated.on_road.shape)
        stop, cash = (prices * rated.on_road).sum(axis=1) / np.maximum(rated.on_road.sum(axis=0), 1)
        return self.day_cost - 0.7 * (stop * self.task.usable_stops + cash * self.task.carry)

    def _rate(self, on_road: Flags, again: bool = False) -> None:
        """Keeps the roster's rating, unless it is soon clear that it cannot be the best."""
        task, resources = self.task, self.resources
        on_road = (on_road | self.sent) & (task.usable_stops > 0)
        if (key := self._shape(on_road)) in self.seen and not again:
            return
        self.seen.add(key)
        schedule, vehicle = self.stock.routed(on_road)
        atm = self.stock.atm[schedule]
        firsts = np.flatnonzero(np.diff(atm, prepend=-1))
        if self.rated and len(firsts) < self.routed_atms:
            return
        cutoff = self.best.value * (1 - 1e-6) if self.rated else np.inf
        supply, fleet_cost = resources.supply(on_road), (self.day_cost * on_road).sum()
        self.programme.limit_first_rows(supply / resources.scale)
        for _ in range(MOST_ROUNDS):
            solved = self.programme.solve()
            assert solved is not None
            value, shares, duals = solved
            value = value * resources.cost_scale + fleet_cost
            prices = np.maximum(-duals[: self.rows], 0) * resources.cost_scale / resources.scale
            gain = duals[self.rows :][atm] * resources.cost_scale - self.stock.priced(
                prices, schedule, vehicle
            )
            most = np.maximum.reduceat(gain, firsts) if len(firsts) else gain
            hope = np.maximum(most, 0).sum()
            if value - hope >= cutoff:
                return
            if hope <= 1e-5 * value or self.effort.expired:
                break
            keen = np.flatnonzero(
                (gain == np.repeat(most, np.diff(firsts, append=len(atm)))) & (gain > 0)
            )
            keen = keen[np.diff(atm[keen], prepend=-1) > 0]
            self._add(schedule[keen], vehicle[keen])
        in_use = np.flatnonzero(shares[self.escapes :] > 1e-7)
        if value < cutoff:
            self.routed_atms = len(firsts)
            self.rated.append(Rated(on_road, value, prices, [self.columns[i] for i in in_use]))
        self._forget(shares)

    def _shape(self, on_road: Flags) -> bytes:
        """The same for rosters that differ only in the names of like vehicles."""
        task = self.task
        barred = np.bincount(task.barred.ravel() + 1, minlength=task.vehicles + 1)[1:, None]
        rows = np.hstack(
            [task.carry * on_road, task.stops * on_road, task.day_cost * on_road, barred]
        )
        return b"".join(sorted(row.tobytes() for row in rows))

    def _add(self, schedule: Ints, vehicle: Ints) -> None:
        atm, resources = self.stock.atm[schedule], self.resources
        cost, use = resources.taken_by(atm, Plan(self.stock.units[schedule], vehicle))
        whose = atm[:, None] == np.arange(self.task.atms)
        self.programme.add_columns(
            cost / resources.cost_scale, np.hstack([use / resources.scale, whose])
        )
        self.columns += [(s, v.tobytes()) for s, v in zip(schedule.tolist(), vehicle, strict=True)]

    def _forget(self, shares: Floats) -> None:
        if len(self.columns) > MOST_COLUMNS * self.task.atms:
            keep = set(self.best.mix) | set(self.columns[-2 * self.task.atms :])
            idle = np.array([column not in keep for column in self.columns])
            idle[np.flatnonzero(shares[self.escapes :] > 0)] = False
            self.programme.drop_columns(self.escapes, idle)
            self.columns = [each for each, gone in zip(self.columns, idle, strict=True) if not gone]

    def plan(self, rated: Rated, effort: Effort, rng: np.random.Generator) -> Plan | None:
        """Whole schedules for a roster, from those that its prices favour."""
        schedule, vehicle = self.stock.routed(rated.on_road)
        atm, mix = self.stock.atm[schedule], set(rated.mix)
        if len(np.unique(atm)) < self.task.atms:
            return None
        mixed = np.array(
            [(s, v.tobytes()) in mix for s, v in zip(schedule.tolist(), vehicle, strict=True)]
        )
        order = np.lexsort((self.stock.priced(rated.prices, schedule, vehicle), ~mixed, atm))
        order = order[np.arange(len(order)) - np.searchsorted(atm[order], atm[order]) < OPTIONS]
        options = Options(
            atm[order], Plan(self.stock.units[schedule[order]], vehicle[order].astype(np.int64))
        )
        slack = 0.3 * effort.target_gap * rated.value
        return pick(
            self.resources,
            options,
            self.resources.supply(rated.on_road),
            rated.prices,
            effort,
            slack,
            rng,
        )


def neighbours(
    task: Task, out: Flags, net_cost: Floats, rng: np.random.Generator
) -> Iterator[Flags]:
    """Vehicles change places for a day or from a day on; or one joins, leaves or moves a day."""
    changes = []
    for (a, b), day in product(combinations(range(task.vehicles), 2), range(task.days)):
        for days in (slice(day, day + 1), slice(day, None)):
            changes.append(swapped := out.copy())
            swapped[[a, b], days] = out[[b, a], days]
    for vehicle, day in np.ndindex(out.shape):
        changes.append(toggled := out.copy())
        toggled[vehicle, day] = not out[vehicle, day]
        for other in range(max(0, day - 2), min(task.days, day + 3)) if out[vehicle, day] else ():
            for stand_in in np.flatnonzero(~out[:, other]):
                changes.append(moved := toggled.copy())
                moved[stand_in, other] = True
    # The likeliest first: those that are cheap, and leave the fleet's worth about as it is.
    step = np.array(changes, dtype=float) - out
    guess = np.abs((net_cost * step).sum(axis=(1, 2))) + 0.3 * (task.day_cost * step).sum(
        axis=(1, 2)
    )
    order = np.argsort(guess + 0.3 * task.day_cost.mean() * rng.random(len(changes)))
    return (changes[index] for index in order)
