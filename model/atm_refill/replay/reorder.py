"""The rule that banks use: when cash falls below s days of usual demand, refill up to S days."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from atm_refill.arrays import NOBODY, Floats, Ints
from atm_refill.replay.simulation import Run, play
from atm_refill.week import Week

REORDER_DAYS = np.arange(0.75, 6.01, 0.25)
EXTRA_DAYS = [1, 1.5, 2, 2.5, 3, 3.5, 4, 5, 6, 8, 12]  # S - s
WARM_UP = 7  # days that tuning leaves out: they show the initial cash, not the rule


@dataclass(frozen=True, eq=False)
class ReorderRule:
    week: Week
    usual: Floats  # [atm, day], a usual day's demand as known that morning
    reorder_days: float
    up_to_days: float

    def __call__(self, day: int, cash: Floats, came: Ints) -> tuple[Floats, Ints]:
        """The emptiest ATMs are served first, by the cheapest vehicles that may go to them."""
        given, fleet, usual = self.week.parameters, self.week.vehicles, self.usual[:, day]
        least = given.min_units
        room = self.week.atms.capacity - cash + (0 if given.after_refill else usual)
        wanted = np.maximum(np.ceil((self.up_to_days * usual - cash) / given.unit), least)
        wanted = np.minimum(wanted, room // given.unit)
        low = np.maximum(self.reorder_days * usual, self.week.atms.minimum)
        due = np.flatnonzero((cash < low) & (wanted >= least))
        due = due[np.argsort(cash[due] / np.maximum(usual[due], 1e-9), kind="stable")]

        stops, carry = fleet.stops[:, day].tolist(), (fleet.carry // given.unit).tolist()
        queue = [
            v
            for v in np.lexsort((-fleet.carry, fleet.cost)).tolist()
            if stops[v] and carry[v] >= least
        ]
        recent = came[due, max(0, day - given.security_gap + 1) :].tolist()
        units, vehicles = np.zeros(len(cash)), np.full(len(cash), NOBODY)
        for atm, want, avoid in zip(due.tolist(), wanted[due].tolist(), recent, strict=True):
            vehicle = next((each for each in queue if each not in avoid), None)
            if vehicle is not None:
                units[atm], vehicles[atm] = (brought := min(want, carry[vehicle])), vehicle
                stops[vehicle] -= 1
                carry[vehicle] -= brought
                if not stops[vehicle] or carry[vehicle] < least:
                    queue.remove(vehicle)
        return units * given.unit, vehicles


def every_rule(week: Week, usual: Floats) -> Iterator[tuple[ReorderRule, Run]]:
    for reorder in REORDER_DAYS.tolist():
        for extra in EXTRA_DAYS:
            rule = ReorderRule(week, usual, reorder, reorder + extra)
            yield rule, play(week, rule)


def tune(week: Week, usual: Floats, service_level: float) -> tuple[float, float]:
    """The cheapest s and S that reach the service level in these days, or else come closest."""
    scores = []
    for rule, run in every_rule(week, usual):
        missed = max((run.lost[:, WARM_UP:] > 0).mean(), 1 - service_level)
        scores.append((missed, run.daily_cost[WARM_UP:].sum(), rule.reorder_days, rule.up_to_days))
    return min(scores)[2:]
