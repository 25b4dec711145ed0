"""Why an ATM runs short under a plan."""

from dataclasses import replace
from enum import StrEnum

import numpy as np

from atm_refill.arrays import NOBODY, Flags, Ints
from atm_refill.engine.lattice import Prices
from atm_refill.engine.plan import Plan
from atm_refill.engine.pricing import Pricer
from atm_refill.engine.task import UNLIMITED, Measure, Task


class Cause(StrEnum):
    TOO_SMALL = "ATM too small"
    OVERRIDE = "override"
    STOPS = "stops"
    VEHICLE_CASH = "vehicle cash"
    SECURITY_GAP = "security gap"
    UNFINISHED = "search cut short"


def find_causes(task: Task, plan: Plan, short: Flags) -> dict[tuple[int, int], Cause]:
    """The cause for each ATM and day that is `short` [atm, day]."""
    atms = np.flatnonzero(short.any(axis=1))
    if not len(atms):
        return {}
    # An ATM that is short with an endless fleet to itself has a trouble of its own.
    own = task.only(atms)
    endless = np.full((1, task.days), UNLIMITED)
    own = replace(own, carry=endless, stops=endless, barred=own.barred[:, :, :0])
    own = replace(own, sent=np.full_like(own.sent, NOBODY))
    unruled = replace(
        own,
        least=np.full_like(own.least, task.min_units),
        limit=np.full_like(own.limit, UNLIMITED),
        forced=np.zeros_like(own.forced),
    )
    too_small, overruled = _short_alone(unruled), _short_alone(own)

    stops, load = plan.loads(task.vehicles)
    free_stops, free_cash = task.stops - stops, task.carry - load
    causes = {}
    for row, day in np.argwhere(short[atms]).tolist():
        atm = int(atms[row])
        if too_small[row, day]:
            causes[atm, day] = Cause.TOO_SMALL
        elif overruled[row, day]:
            causes[atm, day] = Cause.OVERRIDE
        else:
            causes[atm, day] = _obstacle(task, plan, atm, day, free_stops, free_cash)
    return causes


def _short_alone(task: Task) -> Flags:
    task = replace(task, goal=Measure.SHORT, allowed=(np.inf, np.inf))
    units = Pricer(task).best(Prices.none(task)).units
    return units.cumsum(axis=1) < task.due


def _obstacle(
    task: Task, plan: Plan, atm: int, day: int, free_stops: Ints, free_cash: Ints
) -> Cause:
    """What stood in the way on the last day on which the ATM could have taken more."""
    room = task.full[atm] - plan.units[atm].cumsum()
    cause = Cause.TOO_SMALL
    for earlier in range(day, -1, -1):
        visited = plan.units[atm, earlier] > 0
        if plan.units[atm, earlier] >= task.limit[atm, earlier]:
            cause = Cause.OVERRIDE
        elif room[earlier] >= (1 if visited else task.min_units):
            return _fleet_obstacle(task, plan, atm, earlier, free_stops, free_cash)
    return cause


def _fleet_obstacle(
    task: Task, plan: Plan, atm: int, day: int, free_stops: Ints, free_cash: Ints
) -> Cause:
    mine, units = plan.vehicle[atm, day], plan.units[atm, day]
    if mine != NOBODY and free_cash[mine, day] == 0:
        return Cause.VEHICLE_CASH
    able = free_stops[:, day] > 0
    if mine != NOBODY:
        return Cause.UNFINISHED
    if not able.any():
        return Cause.STOPS
    able &= free_cash[:, day] >= max(units, task.min_units)
    if not able.any():
        return Cause.VEHICLE_CASH
    able &= task.may_come(atm, day) & ~np.isin(
        np.arange(task.vehicles), plan.vehicle[atm, task.too_close(day)]
    )
    return Cause.UNFINISHED if able.any() else Cause.SECURITY_GAP
