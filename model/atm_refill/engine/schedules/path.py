"""The cheapest path through one ATM's levels, day by day, with no regard to the security gap."""

import numpy as np

from atm_refill.arrays import NOBODY
from atm_refill.engine.compiled import kernel
from atm_refill.engine.schedules import adding, swapping
from atm_refill.engine.schedules.records import (
    COST,
    FIRST,
    FIXED,
    LAST,
    SHORT,
    SLOPE,
    THIN,
    Graphs,
    Labels,
    Offers,
    Schedules,
)


@kernel
def standing(graphs: Graphs, atm: int, day: int, level: float, measure: int) -> float:
    """What ending the day at this level adds to a measure."""
    if measure == COST:
        return graphs.holding_cost[atm] * max(level - graphs.empty[atm, day + 1], 0.0)
    outside = max(graphs.floor[atm, day, measure] - level, 0.0)
    outside += max(level - graphs.ceiling[atm, day, measure], 0.0)
    return outside * graphs.unit if outside > graphs.noise[atm] else 0.0


@kernel
def price_the_nodes(graphs: Graphs, offers: Offers, labels: Labels, atm: int) -> None:
    base = graphs.start[atm, 0]
    for node in range(graphs.start[atm, -1] - base):
        labels.standing[node] = 0.0
    for measure in range(COST + 1):
        weight = offers.weights[measure]
        if weight > 0:
            for day in range(len(offers.forced)):
                for node in range(graphs.start[atm, day + 1], graphs.start[atm, day + 2]):
                    share = standing(graphs, atm, day, graphs.level[node], measure)
                    labels.standing[node - base] += weight * share


@kernel
def shortest_path(graphs: Graphs, offers: Offers, labels: Labels, atm: int) -> float:
    """Its priced cost, or infinity if there is none. The nodes are left in `labels.path`."""
    base, days = graphs.start[atm, 0], len(offers.forced)
    labels.value[0] = 0.0
    for day in range(days):
        _stay(graphs, offers, labels, atm, day)
        for rival in range(_find_rivals(offers, labels, atm, day)):
            _visit(graphs, offers, labels, atm, day, labels.rivals[rival])
        for node in range(graphs.start[atm, day + 1] - base, graphs.start[atm, day + 2] - base):
            labels.value[node] += labels.standing[node]
    least = np.inf
    for node in range(graphs.start[atm, days] - base, graphs.start[atm, days + 1] - base):
        if labels.value[node] < least:
            least, labels.path[days] = labels.value[node], node
    if least < np.inf:
        for day in range(days, 0, -1):
            labels.path[day - 1] = labels.origin[labels.path[day]]
    return least


@kernel
def _stay(graphs: Graphs, offers: Offers, labels: Labels, atm: int, day: int) -> None:
    base = graphs.start[atm, 0]
    origin, evening = graphs.start[atm, day], graphs.start[atm, day + 1]
    idle = np.inf if offers.forced[day] else offers.weights[COST] * graphs.idle_cost[atm, day]
    for node in range(evening, graphs.start[atm, day + 2]):
        while origin < evening and graphs.level[origin] < graphs.level[node]:
            origin += 1
        same = origin < evening and graphs.level[origin] == graphs.level[node]
        labels.value[node - base] = labels.value[origin - base] + idle if same else np.inf
        labels.origin[node - base], labels.pool[node - base] = origin - base, NOBODY


@kernel
def _find_rivals(offers: Offers, labels: Labels, atm: int, day: int) -> int:
    """Lists the pools that may come, but for those that another matches in every way."""
    pools, rivals, count = len(labels.rivals), labels.rivals, 0
    pool = (atm + day) % pools  # among equals, vehicles take turns
    for _ in range(pools):
        pool = pool + 1 if pool + 1 < pools else 0
        sent_other = offers.sent[day] != NOBODY and offers.sent[day] != pool
        if offers.most[day, pool] == 0 or offers.blocked[day, pool] or sent_other:
            continue
        matched, kept = False, 0
        for at in range(count):
            matched = matched or _no_worse(offers, day, rivals[at], pool)
        if not matched:
            for at in range(count):
                if not _no_worse(offers, day, pool, rivals[at]):
                    rivals[kept] = rivals[at]
                    kept += 1
            rivals[kept], count = pool, kept + 1
    return count


@kernel
def _no_worse(offers: Offers, day: int, one: int, other: int) -> bool:
    if offers.stop[day, one] > offers.stop[day, other]:
        return False
    most, extra = offers.most[day, other], offers.stop[day, other] - offers.stop[day, one]
    if offers.cash[day, one] > offers.cash[day, other] or offers.most[day, one] < most:
        return False
    for load in (min(offers.room[day, other], most), most):  # where the fines lie furthest apart
        if _fine(offers, day, one, load) > _fine(offers, day, other, load) + extra:
            return False
    return True


@kernel
def _fine(offers: Offers, day: int, pool: int, load: float) -> float:
    return offers.fine[day, pool] * max(load - offers.room[day, pool], 0.0)


@kernel
def _visit(graphs: Graphs, offers: Offers, labels: Labels, atm: int, day: int, pool: int) -> None:
    weight, pieces, sizes = offers.weights[COST], graphs.pieces[atm, day], graphs.sizes[atm]
    for piece in range(len(pieces)):
        fixed, slope = weight * pieces[piece, FIXED], weight * pieces[piece, SLOPE]
        delivers, packed = pieces[piece, FIRST] > 0, 0
        for size in range(len(sizes) if delivers else 1):
            first, last = pieces[piece, FIRST], pieces[piece, LAST]
            if delivers:  # a row of sizes is padded by repeating its last
                first, last = max(first, sizes[size, 0], packed + 1), min(last, sizes[size, 1])
                packed = sizes[size, 1]
            if first > last:
                continue
            if graphs.swaps[atm]:
                swapping.visit(graphs, offers, labels, atm, day, pool, first, last, fixed, slope)
            else:
                adding.visit(graphs, offers, labels, atm, day, pool, first, last, fixed, slope)


@kernel
def write_down(graphs: Graphs, labels: Labels, atm: int, found: Schedules, row: int) -> None:
    """The path, as a schedule."""
    level, measures = graphs.level[graphs.start[atm, 0] :], found.measures[row]
    measures[SHORT] = measures[THIN] = measures[COST] = 0.0
    for day in range(len(labels.path) - 1):
        before, after = level[labels.path[day]], level[labels.path[day + 1]]
        pool, pieces = labels.pool[labels.path[day + 1]], graphs.pieces[atm, day]
        amount, returned, cost = after - before, 0.0, graphs.idle_cost[atm, day]
        if pool != NOBODY:
            if graphs.swaps[atm]:
                amount = np.rint(after - graphs.empty[atm, day])
                returned = max(before - graphs.empty[atm, day], 0.0)
            for piece in range(len(pieces)):
                if pieces[piece, FIRST] <= amount <= pieces[piece, LAST]:
                    cost = pieces[piece, FIXED] + pieces[piece, SLOPE] * amount
        found.units[row, day], found.pool[row, day] = amount, pool
        found.load[row, day] = max(abs(amount), np.ceil(returned - graphs.noise[atm]))
        measures[COST] += cost + graphs.return_cost[atm] * returned
        for measure in range(COST + 1):
            measures[measure] += standing(graphs, atm, day, after, measure)
