"""A plan under repair, with its sums. Limits and rations may be overstepped, at a fine."""

from typing import NamedTuple

import numpy as np

from atm_refill.arrays import NOBODY, Flags, Floats, Ints
from atm_refill.engine.compiled import kernel
from atm_refill.engine.problem.access import usable_stops
from atm_refill.engine.problem.evaluation import with_noise
from atm_refill.engine.problem.instance import Instance, Measure
from atm_refill.engine.schedules.records import COST, Schedules

IN, OUT = np.int64(1), np.int64(-1)  # numba would compile a kernel anew for each plain constant


class Rules(NamedTuple):
    """As in the instance, but that the fleet's arrays are [day, vehicle]."""

    stops: Ints
    carry: Ints
    day_cost: Floats
    forced: Flags
    sent: Ints
    barred: Ints
    allowed: Floats  # [measure]
    largest_load: int
    security_gap: int
    goal: int

    @staticmethod
    def of(instance: Instance, largest_load: int) -> "Rules":
        rationed = np.isin(list(Measure), instance.rationed)
        return Rules(
            stops=usable_stops(instance).T.copy(),
            carry=instance.fleet.carry.T.copy(),
            day_cost=instance.day_cost.T.copy(),
            forced=instance.access.forced.copy(),
            sent=instance.access.sent.copy(),
            barred=instance.access.barred.copy(),
            allowed=np.where(rationed, [*map(with_noise, instance.allowed), 0], np.inf),
            largest_load=largest_load,
            security_gap=instance.security_gap,
            goal=int(instance.goal),
        )


class Charges(NamedTuple):
    """For a stop and a unit of load [day, vehicle], and for each rationed measure."""

    stop: Floats
    cash: Floats
    ration: Floats


class Books(NamedTuple):
    """The plan at hand, and its sums."""

    plan: Schedules
    stops: Ints  # [day, vehicle]
    load: Ints
    totals: Floats  # [measure], with the vehicles' cost
    overloaded: Ints  # [1] how many vehicle-days break a limit


@kernel
def fine(rules: Rules, fines: Charges, day: int, vehicle: int, stops: int, load: int) -> float:
    """For a vehicle-day with these stops and this load."""
    at = day, vehicle
    over = max(stops - rules.stops[at], 0), max(load - rules.carry[at], 0)
    return fines.stop[at] * over[0] + fines.cash[at] * over[1]


@kernel
def is_overloaded(rules: Rules, books: Books, day: int, vehicle: int) -> bool:
    at = day, vehicle
    return books.stops[at] > rules.stops[at] or books.load[at] > rules.carry[at]


@kernel
def book(rules: Rules, books: Books, fines: Charges, atm: int, sign: np.int64) -> float:
    """Adds the ATM's schedule to the sums, or takes it out. Gives the change in goal and fines."""
    plan, totals = books.plan, books.totals
    change = -totals[rules.goal]
    for measure in range(COST + 1):
        over = max(totals[measure] - rules.allowed[measure], 0.0)
        totals[measure] += sign * plan.measures[atm, measure]
        change += fines.ration[measure] * (max(totals[measure] - rules.allowed[measure], 0) - over)
    for day in range(plan.pool.shape[1]):
        vehicle = plan.pool[atm, day]
        if vehicle == NOBODY:
            continue
        at = day, vehicle
        for after in (-1, 1):  # what the vehicle-day counted for goes out, and comes in anew
            change += after * fine(rules, fines, day, vehicle, books.stops[at], books.load[at])
            books.overloaded[0] += after * is_overloaded(rules, books, day, vehicle)
            totals[COST] += after * rules.day_cost[at] * (books.stops[at] > 0)
            if after < 0:
                books.stops[at] += sign
                books.load[at] += sign * plan.load[atm, day]
    return change + totals[rules.goal]


@kernel
def is_valid(rules: Rules, books: Books) -> bool:
    valid = books.overloaded[0] == 0
    for measure in range(COST):
        valid = valid and books.totals[measure] <= rules.allowed[measure]
    return valid


@kernel
def may_take_over(rules: Rules, plan: Schedules, atm: int, day: int, vehicle: int) -> bool:
    """Whether the vehicle may make this visit, with the rest of the ATM's schedule as it is."""
    pool, gap, sent = plan.pool[atm], rules.security_gap, rules.sent[atm, day]
    free = sent in (NOBODY, vehicle) and plan.load[atm, day] <= rules.carry[day, vehicle]
    for barred in rules.barred[atm, day]:
        free = free and barred != vehicle
    for near in range(max(0, day - gap + 1), min(day + gap, len(pool))):
        free = free and (near == day or pool[near] != vehicle)
    return free


@kernel
def copy_row(source: Schedules, row: int, target: Schedules, to: int) -> None:
    for day in range(source.units.shape[1]):
        target.units[to, day], target.pool[to, day] = source.units[row, day], source.pool[row, day]
        target.load[to, day] = source.load[row, day]
    for measure in range(COST + 1):
        target.measures[to, measure] = source.measures[row, measure]
