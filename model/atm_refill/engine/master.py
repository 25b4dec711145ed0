"""Step 2: find the prices, by a linear programme that mixes the schedules seen so far.

The ATMs are pooled into groups, so the programme stays tiny at any size. Its rows are, the
resources, then the totals of vehicles, then the groups.
"""

from dataclasses import dataclass

import numpy as np

from atm_refill.arrays import Floats, Ints
from atm_refill.engine.fleet import FleetCounts
from atm_refill.engine.lattice import Prices
from atm_refill.engine.pricing import Priced, Pricer
from atm_refill.engine.programme import Programme
from atm_refill.engine.resources import OVERFLOW_PRICE, Resources, pooled
from atm_refill.engine.search import Effort
from atm_refill.engine.task import Measure, Task

GROUPS = 60
MOST_COLUMNS = 900
MOST_ROUNDS = 300

Column = tuple[int, Ints]  # a group, and its ATMs' schedules [atm, day]


@dataclass(frozen=True)
class Relaxation:
    """The best mix of schedules for fleet counts between two limits."""

    value: float
    bound: float  # proven for every plan whose counts lie within the limits
    counts: Floats
    overflows: bool  # the mix needs more than the fleet has
    prices: Prices
    mix: list[tuple[Column, float]]


class Master:
    def __init__(self, task: Task, pricer: Pricer, first: Priced) -> None:
        fleet = FleetCounts(task)
        self.task, self.fleet, self.pricer = task, fleet, pricer
        self.resources = resources = Resources.of(task, first.units, first.cost)
        self.rows, days = len(resources.scale), task.days
        groups = min(GROUPS, task.atms)
        self.edges = np.arange(groups + 1) * task.atms // groups
        self.columns: list[Column] = []
        self.last_used = np.zeros(0, dtype=np.int64)
        self.rounds = 0

        self.rations = resources.supply(np.zeros(task.stops.shape, dtype=bool))
        self.fleet_rows = np.zeros((len(fleet.cost), self.rows + fleet.totals))
        self.fleet_rows[:, : 2 * days] = -fleet.supply
        self.fleet_rows[:, self.rows :] = fleet.tally
        fixed = [0.0] * fleet.totals + [1.0] * groups
        self.programme = Programme(
            np.append([-np.inf] * self.rows, fixed),
            np.append(self.rations / resources.scale, fixed),
        )
        scaled = self.fleet_rows / np.append(resources.scale, [1.0] * fleet.totals)
        self.programme.add_columns(fleet.cost / resources.cost_scale, scaled)
        self.programme.add_columns(np.full(self.rows, OVERFLOW_PRICE), -np.eye(self.rows))
        self.first_column = len(fleet.cost) + self.rows
        self.held_back = np.zeros(self.rows)
        self.add(first.units)

    def hold_back(self, units: Ints) -> None:
        """Leaves more of each day's cash free, as room for packing. Bounds then prove nothing."""
        self.held_back[self.task.days :][: self.task.days] += units
        self.programme.limit_first_rows((self.rations - self.held_back) / self.resources.scale)

    def add(self, units: Ints, groups: Ints | None = None) -> None:
        """Offers the programme these schedules, for some groups or for all."""
        count, resources = len(self.edges) - 1, self.resources
        groups = np.arange(count) if groups is None else groups
        cost, use = (
            np.add.reduceat(each, self.edges[:-1])
            for each in resources.taken_by(None, pooled(units))
        )
        rows = np.hstack(
            [use / resources.scale, np.zeros((count, self.fleet.totals)), np.eye(count)]
        )
        self.programme.add_columns(cost[groups] / resources.cost_scale, rows[groups])
        self.columns += [
            (g, units[self.edges[g] : self.edges[g + 1]].copy()) for g in groups.tolist()
        ]
        self.last_used = np.append(self.last_used, np.full(len(groups), self.rounds))

    def relax(
        self, low: Ints, high: Ints, precision: float, cutoff: float, effort: Effort
    ) -> Relaxation | None:
        """Prices and re-mixes until value and bound agree, or the bound passes `cutoff`.

        None if no counts lie within the limits.
        """
        self._forget_idle_columns()
        self.programme.limit_first_columns(1.0 * low, 1.0 * high)
        bound, scale = -np.inf, self.resources.cost_scale
        for rounds_left in reversed(range(MOST_ROUNDS)):
            self.rounds += 1
            if (solved := self.programme.solve()) is None:
                return None
            value, shares, duals = solved[0] * scale, solved[1], solved[2] * scale
            self.last_used[shares[self.first_column :] > 0] = self.rounds
            prices, fleet_part = self._read_prices(duals, low, high)
            priced = self.pricer.best(prices)
            bound = max(bound, priced.proven + fleet_part)
            gain = duals[self.rows + self.fleet.totals :] - np.add.reduceat(
                priced.cost, self.edges[:-1]
            )
            better = np.flatnonzero(gain > 1e-6 * scale)
            settled = gain.sum() <= precision * abs(value) or not len(better)
            if settled or bound >= cutoff or effort.expired or not rounds_left:
                break
            self.add(priced.units, better)
        mix = shares[self.first_column :]
        return Relaxation(
            value=value,
            bound=bound,
            counts=shares[: len(low)],
            overflows=bool(shares[len(low) : self.first_column].max() > 1e-6),
            prices=prices,
            mix=[(self.columns[index], mix[index]) for index in np.flatnonzero(mix > 1e-9)],
        )

    def _read_prices(self, duals: Floats, low: Ints, high: Ints) -> tuple[Prices, float]:
        """The prices, and the least that fleet and rations add to the ATMs' priced cost.

        The sum is a lower bound for any prices that are not negative. It is worked out here
        from the data, so it does not rest on the programme having been solved well.
        """
        days = self.task.days
        price = np.maximum(-duals[: self.rows], 0) / self.resources.scale
        weights = np.zeros(len(Measure))
        weights[self.task.rationed], weights[self.task.goal] = price[2 * days :], 1.0
        row_prices = np.concatenate([price, -duals[self.rows :][: self.fleet.totals]])
        net_cost = self.fleet.cost + self.fleet_rows @ row_prices
        least = np.minimum(net_cost * low, net_cost * high).sum() - price @ (
            self.rations - self.held_back
        )
        return Prices(price[:days], price[days : 2 * days], weights), float(least)

    def _forget_idle_columns(self) -> None:
        if len(self.columns) <= MOST_COLUMNS:
            return
        recent = np.sort(self.last_used)[-2 * MOST_COLUMNS // 3]
        idle = self.last_used < min(recent, self.rounds)
        self.programme.drop_columns(self.first_column, idle)
        self.columns = [column for column, gone in zip(self.columns, idle, strict=True) if not gone]
        self.last_used = self.last_used[~idle]
