"""Where one more visit fits best."""

import numpy as np

from atm_refill.arrays import NOBODY
from atm_refill.engine.compiled import kernel
from atm_refill.engine.heuristics.books import Rules, may_take_over
from atm_refill.engine.heuristics.repacking import any_below
from atm_refill.engine.problem.roads import KM, MINUTES
from atm_refill.engine.routing.records import (
    KM_PRICE,
    LAST_START,
    LATE,
    LATE_FROM_HERE,
    LATE_SO_FAR,
    LATEST,
    LEAVES,
    ONWARD_KM,
    OPENS,
    OVER_CASH,
    OVER_STOPS,
    STOP,
    Desk,
    Tariff,
    Tours,
    Town,
)
from atm_refill.engine.routing.tours import leg, put_in, settle

FEW_VEHICLES = 8  # up to here, every tour is tried for every visit
NEARBY_TOURS = 4  # ... and beyond, those of the nearest ATMs
BLINK = 0.01  # the chance that a slot is overlooked, which keeps the search from repeating itself


@kernel
def mark_nearby(town: Town, tours: Tours, desk: Desk, atm: int, day: int, every: bool) -> None:
    """The tours of its neighbours, the empty ones, and one more by chance."""
    nearby, found = desk.nearby, 0
    every = every or len(nearby) <= FEW_VEHICLES
    for vehicle in range(len(nearby)):
        nearby[vehicle] = every or tours.stops[day, vehicle] == 0
    if every:
        return
    for other in town.near[atm]:
        vehicle = tours.plan.pool[other, day]
        if vehicle != NOBODY and not nearby[vehicle]:
            nearby[vehicle] = True
            found += 1
            if found == NEARBY_TOURS:
                break
    for vehicle in range(len(nearby) if not found else 0):
        nearby[vehicle] = True
    nearby[any_below(len(nearby))] = True


@kernel
def detour(
    town: Town, rules: Rules, tariff: Tariff, tours: Tours, atm: int, day: int, vehicle: int
) -> tuple[float, int]:
    """The least that a visit adds to a tour's charge, but for its cash; and the slot for that."""
    nodes, clock, stops = (
        tours.nodes[day, vehicle],
        tours.clock[day, vehicle],
        tours.stops[day, vehicle],
    )
    if stops + 2 == len(nodes) or not rules.stops[day, vehicle]:
        return np.inf, 0
    least, best, timed = np.inf, 0, town.keeps_hours[vehicle]
    for slot in range(stops + 1):
        before, after = nodes[slot], nodes[slot + 1]
        km = leg(town, before, atm, KM) + leg(town, atm, after, KM) - clock[slot, ONWARD_KM]
        price = tariff.km[KM_PRICE] * km
        if price < least and timed:
            begins = clock[slot, LEAVES] + leg(town, before, atm, MINUTES)
            begins, last = max(begins, town.hours[atm, OPENS]), town.hours[atm, LAST_START]
            arrives = min(begins, last) + town.hours[atm, STOP] + leg(town, atm, after, MINUTES)
            late = max(begins - last, 0.0) + max(arrives - clock[slot + 1, LATEST], 0.0)
            late += clock[slot, LATE_SO_FAR] + clock[slot + 1, LATE_FROM_HERE]
            price += tariff.fines[LATE] * (late - tours.sums[day, vehicle, LATE])
        if price < least and (not best or np.random.random() > BLINK):
            least, best = price, slot + 1
    least += tariff.day[day, vehicle] * (tariff.share[stops + 1] - tariff.share[stops])
    return least + tariff.fines[OVER_STOPS] * (stops >= rules.stops[day, vehicle]), best


@kernel
def insert(
    town: Town,
    rules: Rules,
    tariff: Tariff,
    tours: Tours,
    desk: Desk,
    atm: int,
    day: int,
    every: bool,
) -> bool:
    """Puts a visit, with the load that it has, on the tour where it adds least."""
    least, chosen, where = np.inf, NOBODY, 0
    mark_nearby(town, tours, desk, atm, day, every)
    for vehicle in range(len(desk.nearby)):
        if desk.nearby[vehicle] and may_take_over(rules, tours.plan, atm, day, vehicle):
            room = max(rules.carry[day, vehicle] - tours.load[day, vehicle], 0)
            fine = tariff.fines[OVER_CASH] * max(tours.plan.load[atm, day] - room, 0)
            if fine < least:
                price, slot = detour(town, rules, tariff, tours, atm, day, vehicle)
                if price + fine < least:
                    least, chosen, where = price + fine, vehicle, slot
    if chosen != NOBODY:
        put_in(tours, atm, day, chosen, where)
        settle(town, rules, tariff, tours, day, chosen)
    return chosen != NOBODY
