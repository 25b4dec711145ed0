"""Which ATMs a move takes out."""

import numpy as np

from atm_refill.arrays import NOBODY, Ints
from atm_refill.engine.compiled import kernel
from atm_refill.engine.heuristics.repacking import any_below
from atm_refill.engine.problem.roads import KM
from atm_refill.engine.routing.records import LIMITS, Desk, Tours, Town
from atm_refill.engine.routing.tours import faults, leg

AT_FAULT = 0.3  # the chance that a move starts on a tour that oversteps a limit, if there is one


@kernel
def some_visit(tours: Tours) -> tuple[int, int]:
    """An ATM and a day. They may have no visit, if there are hardly any."""
    days, vehicles = tours.stops.shape
    if faults(tours) and np.random.random() < AT_FAULT:
        first = any_below(days * vehicles)
        for turn in range(days * vehicles):
            day, vehicle = divmod((first + turn) % (days * vehicles), vehicles)
            for limit in range(LIMITS):
                if tours.sums[day, vehicle, limit]:
                    return tours.nodes[day, vehicle, 1 + any_below(tours.stops[day, vehicle])], day
    for _ in range(40):
        atm, day = any_below(len(tours.slot)), any_below(days)
        if tours.plan.pool[atm, day] != NOBODY:
            break
    return atm, day


@kernel
def add(removed: Ints, count: int, atm: int) -> int:
    """At any place in the list, unless it is there. Gives the new count."""
    for at in range(count):
        if removed[at] == atm:
            return count
    if count == len(removed):
        return count
    at = any_below(count + 1)
    removed[count] = removed[at]
    removed[at] = atm
    return count + 1


@kernel
def strings(town: Town, tours: Tours, desk: Desk, atm: int, day: int, wanted: int) -> int:
    """A stretch of each of the tours that pass near this ATM, until there are enough."""
    count, done = 0, desk.nearby
    for vehicle in range(len(done)):
        done[vehicle] = False
    for other in town.near[atm]:
        vehicle = tours.plan.pool[other, day]
        if vehicle == NOBODY or done[vehicle]:
            continue
        done[vehicle], stops = True, tours.stops[day, vehicle]
        length = 1 + any_below(min(stops, wanted - count))
        if not count:
            length = max(length, 1 + any_below(min(stops, wanted)))
        first = min(max(tours.slot[other, day] - any_below(length), 1), stops - length + 1)
        for slot in range(first, first + length):
            count = add(desk.removed, count, tours.nodes[day, vehicle, slot])
        if count >= wanted:
            break
    return count


@kernel
def sort_sometimes(town: Town, removed: Ints) -> None:
    """The farthest from the depot first, or the nearest, or as chance had them."""
    chance, depot = np.random.random(), len(town.near)
    sign = -1.0 if chance < 0.25 else 1.0
    for at in range(1, len(removed) if chance < 0.35 else 0):
        atm = removed[at]
        key = sign * leg(town, depot, atm, KM)
        while at and sign * leg(town, depot, removed[at - 1], KM) > key:
            removed[at] = removed[at - 1]
            at -= 1
        removed[at] = atm
