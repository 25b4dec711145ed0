"""Rate a roster by a linear programme over routed schedules, with a price for every vehicle."""

from dataclasses import dataclass

import numpy as np

from atm_refill.arrays import Flags, Floats, Ints, rank_within
from atm_refill.engine.pick import Options, pick
from atm_refill.engine.plan import Plan
from atm_refill.engine.programme import Programme
from atm_refill.engine.search import Effort
from atm_refill.engine.stock import Stock
from atm_refill.engine.task import Measure

MOST_ROUNDS = 25  # of pricing, for one roster
MOST_COLUMNS = 10  # an ATM, in the programme
OPTIONS = 20  # an ATM, in the final pick
# In scaled costs. A stop too many costs little more than another vehicle would, so that the
# search can pass through rosters that nearly work.
STOP_OVERFLOW, NO_ROUTE, OTHER_OVERFLOW = 100.0, 300.0, 1_000.0

Column = tuple[int, bytes]  # a schedule, and its vehicles


@dataclass(frozen=True)
class Rated:
    on_road: Flags  # [vehicle, day]
    key: bytes
    value: float
    prices: Floats  # [resource]
    mix: set[Column]


class Rater:
    def __init__(self, stock: Stock) -> None:
        self.stock, self.task = stock, (task := stock.task)
        self.resources = stock.resources.by_vehicle()
        self.day_cost = task.day_cost * (task.goal == Measure.COST)
        self.rows = rows = len(self.resources.scale)
        ones = np.ones(task.atms)
        self.programme = Programme(np.append([-np.inf] * rows, ones), np.append([0] * rows, ones))
        # Overflow, and a dear way out for an ATM without a route, keep the programme feasible.
        self.escapes = rows + task.atms
        places = task.stops.size
        fines = np.repeat(
            [STOP_OVERFLOW, OTHER_OVERFLOW, NO_ROUTE], [places, rows - places, task.atms]
        )
        self.programme.add_columns(fines, np.diag(np.append([-1.0] * rows, ones)))
        self.columns: list[Column] = []

    def possible(self, on_road: Flags) -> Flags:
        """With the vehicles that the planner sends, and without those that are off the road."""
        return (on_road | self.task.sent_out) & (self.task.usable_stops > 0)

    def key(self, on_road: Flags) -> bytes:
        """The same for rosters that differ only in the names of like vehicles."""
        task = self.task
        barred = np.bincount(task.barred.ravel() + 1, minlength=task.vehicles + 1)[1:, None]
        traits = [each * on_road for each in (task.carry, task.stops, task.day_cost, task.sent_out)]
        return b"".join(sorted(row.tobytes() for row in np.hstack([*traits, barred])))

    def net_cost(self, rated: Rated) -> Floats:
        """[vehicle, day] A vehicle's cost, less most of what its room is worth on that day."""
        out = rated.on_road
        prices = rated.prices[: 2 * out.size].reshape(2, *out.shape)
        stop, cash = (prices * out).sum(axis=1) / np.maximum(out.sum(axis=0), 1)
        return self.day_cost - 0.7 * (stop * self.task.usable_stops + cash * self.task.carry)

    def rate(self, on_road: Flags, cutoff: float) -> Rated | None:
        """None as soon as it is clear that the roster cannot rate below `cutoff`."""
        resources, scale = self.resources, self.resources.cost_scale
        schedule, vehicle = self.stock.routed(on_road)
        atm = self.stock.atm[schedule]
        fleet_cost, cutoff = (self.day_cost * on_road).sum(), cutoff * (1 - 1e-6)
        self.programme.limit_first_rows(resources.supply(on_road) / resources.scale)
        for rounds_left in reversed(range(MOST_ROUNDS)):
            solved = self.programme.solve()
            assert solved is not None
            value, shares, duals = solved[0] * scale + fleet_cost, solved[1], solved[2] * scale
            prices = np.maximum(-duals[: self.rows], 0) / resources.scale
            gain = duals[self.rows :][atm] - self.stock.priced(prices, schedule, vehicle)
            keen = np.flatnonzero(gain > 1e-7 * scale)
            keen = keen[np.lexsort((-gain[keen], atm[keen]))]
            keen = keen[np.diff(atm[keen], prepend=-1) > 0]  # each ATM's best
            hope = gain[keen].sum()
            if value - hope >= cutoff or hope <= 1e-5 * value or not rounds_left:
                break
            self._add(schedule[keen], vehicle[keen])
        in_use = shares[self.escapes :] > 1e-7
        mix = {self.columns[index] for index in np.flatnonzero(in_use)}
        self._forget(in_use)
        return Rated(on_road, self.key(on_road), value, prices, mix) if value < cutoff else None

    def _add(self, schedule: Ints, vehicle: Ints) -> None:
        atm, resources = self.stock.atm[schedule], self.resources
        cost, use = resources.taken_by(atm, Plan(self.stock.units[schedule], vehicle))
        rows = np.hstack([use / resources.scale, atm[:, None] == np.arange(self.task.atms)])
        self.programme.add_columns(cost / resources.cost_scale, rows)
        self.columns += _columns(schedule, vehicle)

    def _forget(self, in_use: Flags) -> None:
        if len(self.columns) > MOST_COLUMNS * self.task.atms:
            idle = ~in_use
            idle[-3 * self.task.atms :] = False
            self.programme.drop_columns(self.escapes, idle)
            self.columns = [each for each, gone in zip(self.columns, idle, strict=True) if not gone]

    def plan(self, rated: Rated, effort: Effort, rng: np.random.Generator) -> Plan | None:
        """Whole schedules for a roster, from those that its prices favour. It may overflow."""
        schedule, vehicle = self.stock.routed(rated.on_road)
        atm = self.stock.atm[schedule]
        if len(np.unique(atm)) < self.task.atms:
            return None
        mixed = np.array([column in rated.mix for column in _columns(schedule, vehicle)])
        order = np.lexsort((self.stock.priced(rated.prices, schedule, vehicle), ~mixed, atm))
        order = order[rank_within(atm[order]) < OPTIONS]
        options = Plan(self.stock.units[schedule[order]], vehicle[order].astype(np.int64))
        room, slack = self.resources.supply(rated.on_road), 0.3 * effort.target_gap * rated.value
        return pick(
            self.resources, Options(atm[order], options), room, rated.prices, effort, slack, rng
        )


def _columns(schedule: Ints, vehicle: Ints) -> list[Column]:
    return [(each, row.tobytes()) for each, row in zip(schedule.tolist(), vehicle, strict=True)]
