"""Change tours, keep their sums, and take a change back."""

from typing import cast

import numpy as np

from atm_refill.arrays import NOBODY, Floats
from atm_refill.engine.compiled import kernel
from atm_refill.engine.heuristics.books import Rules
from atm_refill.engine.problem.roads import KM, MINUTES, MOMENT, Atlas
from atm_refill.engine.routing.records import (
    CHARGE,
    KM_COST,
    KM_PRICE,
    LAST_START,
    LATE,
    LATE_FROM_HERE,
    LATE_SO_FAR,
    LATEST,
    LEAVES,
    LIMITS,
    ONWARD_KM,
    OPENS,
    OVER_CASH,
    OVER_STOPS,
    STOP,
    VALUE,
    Tariff,
    Tours,
    Town,
)

HEAD = 3  # of a row of `Tours.saved`
YES, NO = cast(list[bool], [np.True_, np.False_])  # numba compiles anew for each plain constant


@kernel
def leg(town: Town, start: int, end: int, figure: int) -> float:
    if len(town.table):
        return town.table[start, end, figure]
    return _worked_out(town.atlas, town.place[start], town.place[end], figure)


@kernel
def _worked_out(atlas: Atlas, start: int, end: int, figure: int) -> float:
    """As `Atlas.legs` does."""
    if start == end:
        return 0.0
    key, low, high = start * len(atlas.point) + end, 0, len(atlas.keys)
    while low < high:
        middle = (low + high) // 2
        if atlas.keys[middle] == key:
            return atlas.given[middle, figure]
        low, high = (middle + 1, high) if atlas.keys[middle] < key else (low, middle)
    squares = 0.0
    for axis in range(3):
        squares += (atlas.point[start, axis] - atlas.point[end, axis]) ** 2
    return 2 * np.arcsin(min(np.sqrt(squares) / 2, 1.0)) * atlas.radian[figure]


@kernel
def settle(town: Town, rules: Rules, tariff: Tariff, tours: Tours, day: int, vehicle: int) -> None:
    """Works out all that follows from a tour's nodes."""
    nodes, clock, sums = (
        tours.nodes[day, vehicle],
        tours.clock[day, vehicle],
        tours.sums[day, vehicle],
    )
    stops, km, load = tours.stops[day, vehicle], 0.0, 0
    nodes[stops + 1] = nodes[0]
    for slot in range(stops + 1):
        clock[slot, ONWARD_KM] = leg(town, nodes[slot], nodes[slot + 1], KM)
        km += clock[slot, ONWARD_KM]
        if slot:
            atm = nodes[slot]
            tours.plan.pool[atm, day], tours.slot[atm, day] = vehicle, slot
            load += tours.plan.load[atm, day]
    late = _time(town, tours, day, vehicle) if town.keeps_hours[vehicle] else 0.0
    _count(tours.totals, sums, -1.0)
    tours.load[day, vehicle] = load
    sums[OVER_STOPS] = max(stops - rules.stops[day, vehicle], 0)
    sums[OVER_CASH] = max(load - rules.carry[day, vehicle], 0)
    sums[LATE] = late if late > MOMENT / 2 else 0.0
    sums[VALUE] = tariff.km[KM_COST] * km + rules.day_cost[day, vehicle] * (stops > 0)
    sums[CHARGE] = tariff.km[KM_PRICE] * km + tariff.day[day, vehicle] * tariff.share[stops]
    for limit in range(LIMITS):
        sums[CHARGE] += tariff.fines[limit] * sums[limit]
    _count(tours.totals, sums, 1.0)


@kernel
def _count(totals: Floats, sums: Floats, sign: float) -> None:
    for column in range(len(sums)):
        totals[column] += sign * (sums[column] if column >= LIMITS else sums[column] > 0)


@kernel
def _time(town: Town, tours: Tours, day: int, vehicle: int) -> float:
    """Times the tour from both ends, so that a new stop can be judged in one step."""
    nodes, clock, hours = tours.nodes[day, vehicle], tours.clock[day, vehicle], town.hours
    stops, now, late = tours.stops[day, vehicle], town.shift[vehicle, 0], 0.0
    clock[0, LEAVES], clock[0, LATE_SO_FAR] = now, late
    for slot in range(1, stops + 1):
        atm = nodes[slot]
        now = max(now + leg(town, nodes[slot - 1], atm, MINUTES), hours[atm, OPENS])
        late += max(now - hours[atm, LAST_START], 0.0)
        now = min(now, hours[atm, LAST_START]) + hours[atm, STOP]
        clock[slot, LEAVES], clock[slot, LATE_SO_FAR] = now, late
    due, later = town.shift[vehicle, 1], 0.0
    late += max(now + leg(town, nodes[stops], nodes[0], MINUTES) - due, 0.0)
    clock[stops + 1, LATEST], clock[stops + 1, LATE_FROM_HERE] = due, later
    for slot in range(stops, 0, -1):
        atm = nodes[slot]
        due -= leg(town, atm, nodes[slot + 1], MINUTES) + hours[atm, STOP]
        due = min(due, hours[atm, LAST_START])
        later += max(hours[atm, OPENS] - due, 0.0)
        due = max(due, hours[atm, OPENS])
        clock[slot, LATEST], clock[slot, LATE_FROM_HERE] = due, later
    return late


@kernel
def faults(tours: Tours) -> float:
    """How many limits the tours overstep."""
    return tours.totals[OVER_STOPS] + tours.totals[OVER_CASH] + tours.totals[LATE]


@kernel
def save(tours: Tours, day: int, vehicle: int) -> None:
    """Comes before any change to a tour."""
    if tours.is_saved[day, vehicle]:
        return
    row, stops = tours.saved[tours.saves[0]], tours.stops[day, vehicle]
    row[0], row[1], row[2] = day, vehicle, stops
    for at in range(stops):
        row[HEAD + at] = tours.nodes[day, vehicle, at + 1]
    tours.is_saved[day, vehicle] = True
    tours.saves[0] += 1


@kernel
def take_out(tours: Tours, atm: int, day: int) -> None:
    """The tour is left to be settled."""
    vehicle = tours.plan.pool[atm, day]
    save(tours, day, vehicle)
    nodes = tours.nodes[day, vehicle]
    for slot in range(tours.slot[atm, day], tours.stops[day, vehicle]):
        nodes[slot] = nodes[slot + 1]
        tours.slot[nodes[slot], day] = slot
    tours.stops[day, vehicle] -= 1
    tours.plan.pool[atm, day] = NOBODY


@kernel
def put_in(tours: Tours, atm: int, day: int, vehicle: int, slot: int) -> None:
    """The tour is left to be settled."""
    save(tours, day, vehicle)
    nodes = tours.nodes[day, vehicle]
    tours.stops[day, vehicle] += 1
    for later in range(tours.stops[day, vehicle], slot, -1):
        nodes[later] = nodes[later - 1]
    nodes[slot] = atm


@kernel
def settle_saved(town: Town, rules: Rules, tariff: Tariff, tours: Tours) -> None:
    for row in range(tours.saves[0]):
        settle(town, rules, tariff, tours, tours.saved[row, 0], tours.saved[row, 1])


@kernel
def conclude(town: Town, rules: Rules, tariff: Tariff, tours: Tours, keep: bool) -> None:
    """Ends a move: its tours are kept, or go back to what they were."""
    for at in range(tours.saves[0]):
        row = tours.saved[at]
        day, vehicle = row[0], row[1]
        tours.is_saved[day, vehicle] = False
        if not keep:
            tours.stops[day, vehicle] = row[2]
            for stop in range(row[2]):
                tours.nodes[day, vehicle, stop + 1] = row[HEAD + stop]
            settle(town, rules, tariff, tours, day, vehicle)
    tours.saves[0] = 0
