"""The pricing problem: with a price on stops and cash, plan every ATM alone."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from atm_refill.arrays import Flags, Floats, Ints
from atm_refill.engine.compiled import kernel_entry
from atm_refill.engine.problem.access import may_come
from atm_refill.engine.problem.instance import UNLIMITED, Instance, Measure
from atm_refill.engine.problem.presolve import presolve
from atm_refill.engine.schedules.graphs import Layout
from atm_refill.engine.schedules.records import Graphs, Labels, Offers, Schedules
from atm_refill.engine.schedules.security_gap import cheapest_schedule
from atm_refill.engine.search import Effort


@dataclass(frozen=True)
class Prices:
    stop: Floats  # [day, pool], of a visit
    cash: Floats  # [day, pool], of a unit of load
    weights: Floats  # [measure]

    @staticmethod
    def none(instance: Instance) -> "Prices":
        """The fleet is free, and only the goal counts."""
        free = np.zeros((instance.days, 1))
        return Prices(free, free, np.eye(len(Measure))[instance.goal])

    def of(self, schedules: Schedules) -> Floats:
        """[row] What these schedules cost at these prices."""
        at = np.arange(len(self.stop)), np.minimum(schedules.pool, self.stop.shape[1] - 1)
        fleet = self.stop[at] * (schedules.units != 0) + self.cash[at] * schedules.load
        return schedules.measures @ self.weights + fleet.sum(axis=1)


class Permits(NamedTuple):
    """The visits that may be made, and those that must."""

    may: Flags  # [atm, day, pool]
    must: Flags  # [atm, day]


@dataclass(frozen=True)
class Priced:
    schedules: Schedules
    cost: Floats  # [atm] at these prices; infinite where none was found
    bound: Floats  # [atm] no schedule costs less


class Pricer:
    """With `by_vehicle`, each vehicle is a pool of its own, and the security gap is kept."""

    def __init__(self, layout: Layout, effort: Effort, by_vehicle: bool = False) -> None:
        self.instance = instance = layout.instance
        self.pools = instance.vehicles if by_vehicle else 1
        self.gap = instance.security_gap if by_vehicle else 0
        self.graphs, self.relaxed = layout.graphs(), layout.relaxed_graphs()
        may = may_come(instance) if by_vehicle else (layout.limits.most > 0)[..., None]
        self.permits = Permits(np.ascontiguousarray(may), instance.access.forced.copy())
        self.most = np.minimum(instance.fleet.carry.T if by_vehicle else UNLIMITED, layout.largest)
        self.offers = Offers.blank(instance.days, self.pools)
        self.labels = Labels.blank(self.graphs, self.pools, effort.tuning.paths_to_prove)

    def best(
        self, prices: Prices, permits: Permits | None = None, cutoff: Floats | None = None
    ) -> Priced:
        """Each ATM's cheapest schedule, if it costs less than its `cutoff` [atm]."""
        offers, atms = self.offers, self.instance.atms
        offers.stop[:], offers.cash[:], offers.weights[:] = prices.stop, prices.cash, prices.weights
        offers.most[:] = self.most
        terms = offers, self.labels, permits or self.permits, self.gap
        cutoff = np.full(atms, np.inf) if cutoff is None else cutoff
        found, (cost, bound) = Schedules.blank(*self.instance.shape), np.zeros((2, atms))
        _price_each(self.graphs, *terms, cutoff, found, cost, bound)
        if self.relaxed is not None:
            aside = Schedules.blank(*self.instance.shape), np.zeros(atms)
            _price_each(self.relaxed, *terms, cutoff, *aside, bound)
        return Priced(found, cost, bound)


def plan_alone(instance: Instance) -> Ints:
    """[atm, day] The units that each ATM would choose, were the fleet its own and free."""
    effort = Effort("cbc", 0.0, deadline=np.inf)
    layout = Layout(instance, presolve(instance), effort, by_vehicle=False)
    return Pricer(layout, effort).best(Prices.none(instance)).schedules.units


@kernel_entry
def _price_each(
    graphs: Graphs,
    offers: Offers,
    labels: Labels,
    permits: Permits,
    gap: int,
    cutoff: Floats,
    found: Schedules,
    cost: Floats,
    bound: Floats,
) -> None:
    for atm in range(len(cost)):
        for day in range(len(offers.forced)):
            offers.forced[day] = permits.must[atm, day]
            for pool in range(len(labels.rivals)):
                offers.blocked[day, pool] = not permits.may[atm, day, pool]
        cost[atm], bound[atm] = cheapest_schedule(
            graphs, offers, labels, atm, gap, cutoff[atm], found, atm
        )
