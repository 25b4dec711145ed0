"""Step 2: find the prices, by a linear programme that mixes the schedules seen so far.

The ATMs are pooled into groups, so the programme stays tiny at any size. Its rows are, for each
day, the stops, the cash and the number of vehicles; then the rationed measures; then the groups.
"""

from dataclasses import dataclass

import highspy
import numpy as np

from atm_refill.arrays import Floats, Ints
from atm_refill.engine.fleet import FleetCounts
from atm_refill.engine.lattice import Prices
from atm_refill.engine.mip import quiet_highs
from atm_refill.engine.pricing import Priced, Pricer
from atm_refill.engine.search import Effort
from atm_refill.engine.task import Measure, Task

GROUPS = 60
MOST_COLUMNS = 900
MOST_ROUNDS = 300
OVERFLOW_PRICE = 300.0  # times the dearest thing in a plan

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


def usage(task: Task, units: Ints, measures: Floats) -> Floats:
    """[atm, resource] What schedules take of the things that ATMs share."""
    return np.hstack([units > 0, units, measures[:, task.rationed]])


class Master:
    def __init__(self, task: Task, fleet: FleetCounts, pricer: Pricer, first: Priced) -> None:
        self.task, self.fleet, self.pricer = task, fleet, pricer
        groups = min(GROUPS, task.atms)
        self.edges = np.arange(groups + 1) * task.atms // groups
        self.columns: list[Column] = []
        self.last_used = np.zeros(0, dtype=np.int64)
        self.rounds = 0

        # Rows and costs are scaled to about one a visit, whatever the currency and unit.
        days, refill = task.days, max(task.min_units, first.units.max(axis=1).mean())
        rations = [refill * task.unit] * len(task.rationed)
        self.row_scale = np.array([1.0] * days + [refill] * days + rations)
        self.resources = len(self.row_scale)
        if task.goal == Measure.COST:
            dearest = task.day_cost.max() + first.cost.max() + task.holding_cost * refill * days
        else:
            dearest = task.unit * days * max(refill, task.full.max())
        own_cost = task.visit_cost + task.holding_cost * refill
        self.visit_worth = own_cost if task.goal == Measure.COST else 0.05 * task.unit * refill
        self.dearest = float(dearest) or 1.0
        self.cost_scale = self.dearest / 100

        self.rations = np.array([0.0] * 2 * days + [task.allowed[m] for m in task.rationed])
        self.fleet_rows = np.zeros((len(fleet.cost), self.resources + days))
        self.fleet_rows[:, : 2 * days] = -fleet.supply
        self.fleet_rows[:, self.resources :] = fleet.tally
        self._start_programme(groups)
        self.add(first.units)

    def _start_programme(self, groups: int) -> None:
        self.highs = quiet_highs()
        self.highs.setOptionValue("presolve", "off")
        fixed = [0.0] * self.task.days + [1.0] * groups
        lower = np.array([-np.inf] * self.resources + fixed)
        upper = np.concatenate([self.rations / self.row_scale, fixed])
        self.highs.addRows(len(lower), lower, upper, 0, [], [], [])
        scaled = self.fleet_rows.copy()
        scaled[:, : self.resources] /= self.row_scale
        self._add_columns(self.fleet.cost, scaled)
        overflow = np.full(self.resources, OVERFLOW_PRICE * self.dearest)
        self._add_columns(overflow, -np.eye(self.resources))
        self.first_column = len(self.fleet.cost) + self.resources

    def _add_columns(self, cost: Floats, matrix: Floats) -> None:
        count = len(cost)
        column, row = np.nonzero(matrix)
        starts = np.searchsorted(column, np.arange(count))
        bounds = np.zeros(count), np.full(count, np.inf)
        entries = len(row), starts, row, matrix[column, row]
        self.highs.addCols(count, cost / self.cost_scale, *bounds, *entries)

    def add(self, units: Ints, groups: Ints | None = None) -> None:
        """Offers the programme these schedules, for some groups or for all."""
        count = len(self.edges) - 1
        groups = np.arange(count) if groups is None else groups
        measures = self.task.measures(units)
        taken = np.add.reduceat(usage(self.task, units, measures), self.edges[:-1])
        cost = np.add.reduceat(measures[:, self.task.goal], self.edges[:-1])
        rows = np.hstack([taken / self.row_scale, np.zeros((count, self.task.days)), np.eye(count)])
        self._add_columns(cost[groups], rows[groups])
        self.columns += [(g, units[self.edges[g] : self.edges[g + 1]].copy()) for g in groups]
        self.last_used = np.append(self.last_used, np.full(len(groups), self.rounds))

    def relax(
        self, low: Ints, high: Ints, precision: float, cutoff: float, effort: Effort
    ) -> Relaxation | None:
        """Prices and re-mixes until value and bound agree, or the bound passes `cutoff`.

        None if no counts lie within the limits.
        """
        self._forget_idle_columns()
        self.highs.changeColsBounds(len(low), np.arange(len(low)), 1.0 * low, 1.0 * high)
        bound = -np.inf
        for rounds_left in reversed(range(MOST_ROUNDS)):
            if not self._run():
                return None
            solution = self.highs.getSolution()
            value = self.highs.getObjectiveValue() * self.cost_scale
            shares, duals = np.array(solution.col_value), np.array(solution.row_dual)
            self.last_used[shares[self.first_column :] > 0] = self.rounds
            prices, fleet_part = self._read_prices(duals * self.cost_scale, low, high)
            priced = self.pricer.best(prices)
            bound = max(bound, priced.proven + fleet_part)
            worth = duals[self.resources + self.task.days :] * self.cost_scale
            gain = worth - np.add.reduceat(priced.cost, self.edges[:-1])
            better = np.flatnonzero(gain > 1e-6 * self.cost_scale)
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

    def _run(self) -> bool:
        self.rounds += 1
        self.highs.run()
        if self.highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            self.highs.clearSolver()  # a warm start can go astray
            self.highs.run()
        return self.highs.getModelStatus() != highspy.HighsModelStatus.kInfeasible

    def _read_prices(self, duals: Floats, low: Ints, high: Ints) -> tuple[Prices, float]:
        """The prices, and the least that fleet and rations add to the ATMs' priced cost.

        The sum is a lower bound for any prices that are not negative. It is worked out here
        from the data, so it does not rest on the programme having been solved well.
        """
        days = self.task.days
        price = np.maximum(-duals[: self.resources], 0) / self.row_scale
        weights = np.zeros(len(Measure))
        weights[self.task.rationed], weights[self.task.goal] = price[2 * days :], 1.0
        row_prices = np.concatenate([price, -duals[self.resources :][:days]])
        net_cost = self.fleet.cost + self.fleet_rows @ row_prices
        least = np.minimum(net_cost * low, net_cost * high).sum() - price @ self.rations
        return Prices(price[:days], price[days : 2 * days], weights), float(least)

    def _forget_idle_columns(self) -> None:
        if len(self.columns) <= MOST_COLUMNS:
            return
        recent = np.sort(self.last_used)[-2 * MOST_COLUMNS // 3]
        idle = self.last_used < min(recent, self.rounds)
        self.highs.deleteCols(int(idle.sum()), np.flatnonzero(idle) + self.first_column)
        self.columns = [column for column, gone in zip(self.columns, idle, strict=True) if not gone]
        self.last_used = self.last_used[~idle]
