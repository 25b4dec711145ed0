"""The master: a linear programme that mixes the schedules seen so far, and so finds the prices.

In a large week the ATMs are pooled into groups, which keeps it tiny at any size. Its rows are
the resources, the totals of vehicles, and a convexity row for each group.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from atm_refill.arrays import Flags, Floats, Ints
from atm_refill.engine.bound.counts import FleetCounts
from atm_refill.engine.bound.resources import Resources
from atm_refill.engine.problem.presolve import Limits
from atm_refill.engine.problem.scales import Scales
from atm_refill.engine.schedules.pricing import Permits, Pricer, Prices
from atm_refill.engine.schedules.records import Schedules
from atm_refill.engine.search import Effort
from atm_refill.engine.solvers.linear import Basis, LinearProgramme

WHOLE = 1e-6  # a share closer than this to a whole number is one


def fractions(shares: Floats) -> Floats:
    apart = np.abs(shares - np.round(shares))
    return np.where(apart > WHOLE, apart, 0.0)


class Goal(NamedTuple):
    """When the pricing at a node may stop."""

    cutoff: float  # the bound has reached this, so the node can be closed
    aim: float  # the value lies so far below this that the node will be split anyway
    precision: float  # relative; value and bound agree


@dataclass(frozen=True)
class Relaxation:
    """The best mix of schedules at a node of the tree."""

    value: float
    bound: float  # proven for every plan at the node
    counts: Floats
    reduced_costs: Floats  # [count] what moving it off its limit adds to `bound`
    overflows: bool  # the mix needs more than the fleet has
    prices: Prices
    mix: list[tuple[slice, Schedules, float]]  # some ATMs, their schedules, and the share
    basis: Basis


class Master:
    def __init__(self, pricer: Pricer, limits: Limits, scales: Scales, effort: Effort) -> None:
        self.instance = instance = pricer.instance
        self.pricer, self.scales, self.effort = pricer, scales, effort
        self.resources = resources = Resources(instance, pricer.pools, scales)
        self.fleet = fleet = FleetCounts(resources, limits)
        self.lone = instance.atms <= effort.tuning.lone_atms
        groups = instance.atms if self.lone else min(instance.atms, effort.tuning.groups)
        self.edges = np.arange(groups + 1) * instance.atms // groups

        self.totals = slice(resources.count, resources.count + fleet.tally.shape[1])
        self.convexity = slice(self.totals.stop, self.totals.stop + groups)
        upper = np.concatenate([resources.rations / resources.scale, fleet.tally[0] * 0])
        upper = np.append(upper, np.ones(groups))
        lower = np.append(np.full(resources.count, -np.inf), upper[resources.count :])
        self.programme = LinearProgramme(lower, upper)
        supply = np.hstack([-fleet.supply / resources.scale, fleet.tally])
        self.programme.add_columns(fleet.cost / scales.cost, supply)
        # Dear columns that overflow a resource, or stand in for a schedule, keep it feasible.
        every = np.eye(len(upper))
        spare = np.vstack([-every[: resources.count], every[self.convexity]])
        self.programme.add_columns(np.full(len(spare), effort.tuning.overflow_price), spare)
        self.first_column = len(fleet.cost) + len(spare)
        self.spare, self.overflow_price = (
            slice(len(fleet.cost), self.first_column),
            effort.tuning.overflow_price,
        )

        self.columns: list[tuple[slice, Schedules]] = []
        self.group, self.last_used = np.zeros((2, 0), dtype=np.int64)  # [column]
        self.visits = np.zeros((0, instance.days, pricer.pools), dtype=bool)
        self.rounds = 0

    def add(self, schedules: Schedules, groups: Ints | None = None) -> None:
        """Offers the programme these schedules [atm], for some groups or for all."""
        resources, edges = self.resources, self.edges
        groups = np.arange(len(edges) - 1) if groups is None else groups
        cost = np.add.reduceat(schedules.measures[:, self.instance.goal], edges[:-1])[groups]
        use = np.add.reduceat(resources.use(schedules), edges[:-1])[groups]
        rows = np.zeros((len(groups), self.convexity.stop))
        rows[:, : resources.count] = use / resources.scale
        rows[np.arange(len(groups)), self.convexity.start + groups] = 1
        self.programme.add_columns(cost / self.scales.cost, rows)
        for atms in map(slice, edges[groups].tolist(), edges[groups + 1].tolist()):
            self.columns.append((atms, schedules.only(atms)))
        self.group = np.append(self.group, groups)
        self.last_used = np.append(self.last_used, np.full(len(groups), self.rounds))
        self.visits = np.concatenate([self.visits, resources.named(use).stops > 0])

    def relax(
        self, low: Ints, high: Ints, permits: Permits, goal: Goal, start: Basis | None
    ) -> Relaxation | None:
        """Prices and mixes again until value and bound agree, or the bound passes `cutoff`.

        None if no counts lie between `low` and `high`.
        """
        effort, scale = self.effort, self.scales.cost
        cutoff, aim, precision = goal
        self._forget_idle_columns()
        self.programme.limit_columns(0, low, high)
        usable = np.where(self._permitted(permits), np.inf, 0)
        self.programme.limit_columns(self.first_column, np.zeros(len(usable)), usable)
        if start is not None:
            self.programme.start_from(start)
        bound = -np.inf
        reduced_costs: Floats = np.zeros(len(low))
        for rounds_left in reversed(range(effort.tuning.most_rounds)):
            self.rounds += 1
            if (solved := self.programme.solve()) is None:
                return None
            value, shares, duals = solved[0] * scale, solved[1], solved[2] * scale
            self.last_used[shares[self.first_column :] > 0] = self.rounds
            prices, net_costs, rations = self._read_prices(duals)
            paid = duals[self.convexity]
            priced = self.pricer.best(prices, permits, paid - 1e-9 * scale if self.lone else None)
            # True for any prices that are not negative, however well the programme was solved.
            proven = priced.bound.sum() + np.minimum(net_costs * low, net_costs * high).sum()
            if proven - rations > bound:
                bound, reduced_costs = float(proven - rations), net_costs
            gain = np.maximum(paid - np.add.reduceat(priced.cost, self.edges[:-1]), 0)
            better = np.flatnonzero(gain > 1e-6 * scale)
            enough = precision * abs(value)
            if fractions(shares[: len(low)]).any():  # it will be split anyway
                enough = max(enough, effort.tuning.haste * min(aim - value, 0.02 * value))
            settled = gain.sum() <= enough and value < cutoff
            overflows = bool(shares[self.spare].max() > WHOLE)
            if bound >= cutoff or not rounds_left or effort.expired:
                break
            if len(better) and not settled:
                self.add(priced.schedules, better)
            elif not (overflows and self._raise_overflow_price()):
                break
        mix = shares[self.first_column :]
        return Relaxation(
            value=value,
            bound=bound,
            counts=shares[: len(low)].copy(),
            reduced_costs=reduced_costs,
            overflows=overflows,
            prices=prices,
            basis=self.programme.basis(high),
            mix=[(*self.columns[index], mix[index]) for index in np.flatnonzero(mix > 1e-9)],
        )

    def _raise_overflow_price(self) -> bool:
        """A slight overflow can be cheap enough to stay, and keep a hopeless node open."""
        if can_rise := self.overflow_price < self.effort.tuning.highest_overflow_price:
            self.overflow_price *= 30
            self.programme.set_costs(self.spare, self.overflow_price)
        return can_rise

    def _permitted(self, permits: Permits) -> Flags:
        """[column]"""
        may, must = (np.logical_or.reduceat(each, self.edges[:-1]) for each in permits)
        stray = (self.visits & ~may[self.group]).any(axis=(1, 2))
        return np.asarray(~stray & ~(must[self.group] & ~self.visits.any(axis=2)).any(axis=1))

    def _read_prices(self, duals: Floats) -> tuple[Prices, Floats, float]:
        """The prices; each count's cost less what it supplies; and what the rations are worth."""
        resources, fleet = self.resources, self.fleet
        price = np.maximum(-duals[: resources.count], 0) / resources.scale
        net_costs = fleet.cost - fleet.supply @ price - fleet.tally @ duals[self.totals]
        return resources.prices(price), net_costs, float(price @ resources.rations)

    def _forget_idle_columns(self) -> None:
        most = self.effort.tuning.columns_a_row * self.convexity.stop
        if len(self.columns) <= 1.5 * most:
            return
        kept = self.last_used >= min(np.sort(self.last_used)[-most], self.rounds)
        self.programme.drop_columns(self.first_column, ~kept)
        self.columns = [column for column, keep in zip(self.columns, kept, strict=True) if keep]
        self.group, self.last_used = self.group[kept], self.last_used[kept]
        self.visits = self.visits[kept]
