"""Take ATMs out of all their tours, and put each back by its shortest path.

A visit is offered at the price of its detour, so the path chooses days, vehicles and amounts.
"""

from typing import NamedTuple

import numpy as np

from atm_refill.arrays import NOBODY, Floats
from atm_refill.engine.compiled import kernel
from atm_refill.engine.heuristics.books import Rules, copy_row
from atm_refill.engine.heuristics.repacking import any_below
from atm_refill.engine.routing.insertion import detour, mark_nearby
from atm_refill.engine.routing.records import CHARGE, OVER_CASH, Desk, Stint, Tariff, Tours, Town
from atm_refill.engine.routing.rerouting import allowance
from atm_refill.engine.routing.ruin import add, some_visit, sort_sometimes, strings
from atm_refill.engine.routing.tours import NO, conclude, put_in, settle, settle_saved, take_out
from atm_refill.engine.schedules.records import COST, Graphs, Labels, Offers
from atm_refill.engine.schedules.security_gap import cheapest_schedule


class Paths(NamedTuple):
    graphs: Graphs
    offers: Offers
    labels: Labels
    least: Floats  # [atm] of the goal, were every visit free
    whims: Floats  # [day] on the price of a visit, in this move


@kernel
def energy(rules: Rules, tariff: Tariff, tours: Tours) -> float:
    """What annealing minimises."""
    total = tours.totals[CHARGE] + tours.measures[rules.goal]
    for measure in range(COST):
        total += tariff.rations[measure] * max(tours.measures[measure] - rules.allowed[measure], 0)
    return total


@kernel
def _count(tours: Tours, atm: int, sign: float) -> None:
    for measure in range(COST + 1):
        tours.measures[measure] += sign * tours.plan.measures[atm, measure]


@kernel
def replan(
    town: Town, rules: Rules, tariff: Tariff, tours: Tours, desk: Desk, paths: Paths, stint: Stint
) -> None:
    removed = desk.removed[: _choose(town, tours, desk, paths.whims, stint)]
    sort_sometimes(town, removed)
    limit = energy(rules, tariff, tours) + allowance(stint)
    for at, atm in enumerate(removed):
        copy_row(tours.plan, atm, desk.before, at)
        _count(tours, atm, -1.0)
        limit -= paths.least[atm]
        for day in range(len(paths.whims)):
            if tours.plan.pool[atm, day] != NOBODY:
                take_out(tours, atm, day)
    settle_saved(town, rules, tariff, tours)
    back, keep = 0, True
    while keep and back < len(removed):
        atm = removed[back]
        for day in range(len(paths.whims)):  # they lead the way, and the rest follow or not
            paths.whims[day] *= 2 * back < len(removed)
        keep = put_back(town, rules, tariff, tours, desk, paths, atm, NO)
        back += keep
        limit += paths.least[atm]
        keep = keep and energy(rules, tariff, tours) <= limit
    for at, atm in enumerate(removed[: 0 if keep else len(removed)]):
        _count(tours, atm, -1.0 * (at < back))
        copy_row(desk.before, at, tours.plan, atm)
        _count(tours, atm, 1.0)
    conclude(town, rules, tariff, tours, keep)


@kernel
def _choose(town: Town, tours: Tours, desk: Desk, whims: Floats, stint: Stint) -> int:
    """Neighbours on the map, stretches of tours, any at all, or a whole tour."""
    atm, day = some_visit(tours)
    vehicle, chance, count = tours.plan.pool[atm, day], np.random.random(), 0
    wanted = 1 + any_below(stint.most_removed)
    for each in range(len(whims)):
        whims[each] = 0.0
    if np.random.random() < 0.3:
        for _ in range(1 + any_below(2)):
            whims[any_below(len(whims))] = np.random.random()
    if vehicle == NOBODY or chance < 0.35:
        for other in town.near[atm, :wanted]:
            count = add(desk.removed, count, other)
    elif chance < 0.85:
        count = strings(town, tours, desk, atm, day, wanted)
    elif chance < 0.97 or tours.stops[day, vehicle] > len(desk.removed):
        for _ in range(1 + wanted // 2):
            count = add(desk.removed, count, atm)
            atm = any_below(len(town.near))
            if np.random.random() < 0.5:
                atm = tours.nodes[day, vehicle, 1 + any_below(tours.stops[day, vehicle])]
    else:
        for other in tours.nodes[day, vehicle, 1 : tours.stops[day, vehicle] + 1]:
            count = add(desk.removed, count, other)
    return count


@kernel
def put_back(
    town: Town,
    rules: Rules,
    tariff: Tariff,
    tours: Tours,
    desk: Desk,
    paths: Paths,
    atm: int,
    every: bool,
) -> bool:
    """Gives the ATM its best schedule among the tours as they are, if it finds one."""
    offers, plan = paths.offers, tours.plan
    for measure in range(COST + 1):
        offers.weights[measure] = 1.0 if measure == rules.goal else tariff.rations[measure]
    for day in range(len(offers.forced)):
        offers.forced[day], offers.sent[day] = rules.forced[atm, day], rules.sent[atm, day]
        mark_nearby(town, tours, desk, atm, day, every or offers.forced[day] > 0)
        for vehicle in rules.barred[atm, day]:
            if vehicle != NOBODY:
                desk.nearby[vehicle] = False
        for vehicle in range(len(desk.nearby)):
            at, price = (day, vehicle), np.inf
            if desk.nearby[vehicle]:
                price, desk.where[at] = detour(town, rules, tariff, tours, atm, day, vehicle)
            offers.blocked[at] = price == np.inf
            if price < np.inf:
                offers.stop[at] = price * (1 - paths.whims[day])
                room = min(max(rules.carry[at] - tours.load[at], 0), rules.largest_load)
                offers.room[at] = room
                offers.fine[at] = tariff.fines[OVER_CASH] * (room < rules.largest_load)
    found = cheapest_schedule(
        paths.graphs, offers, paths.labels, atm, rules.security_gap, np.inf, plan, atm
    )
    if found[0] == np.inf:
        return False
    _count(tours, atm, 1.0)
    for day in range(len(offers.forced)):
        vehicle = plan.pool[atm, day]
        if vehicle != NOBODY:
            put_in(tours, atm, day, vehicle, desk.where[day, vehicle])
            settle(town, rules, tariff, tours, day, vehicle)
    return True
