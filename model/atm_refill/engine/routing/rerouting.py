"""Moves within one day, which leave every ATM's days and amounts as they are."""

import numpy as np

from atm_refill.arrays import NOBODY
from atm_refill.engine.compiled import kernel
from atm_refill.engine.heuristics.books import Rules, may_take_over
from atm_refill.engine.heuristics.repacking import any_below
from atm_refill.engine.problem.roads import KM
from atm_refill.engine.routing.insertion import insert
from atm_refill.engine.routing.records import CHARGE, KM_PRICE, Desk, Stint, Tariff, Tours, Town
from atm_refill.engine.routing.ruin import some_visit, sort_sometimes, strings
from atm_refill.engine.routing.tours import (
    HEAD,
    NO,
    conclude,
    faults,
    leg,
    save,
    settle_saved,
    take_out,
)

LINKS = 6  # tried in one move


@kernel
def allowance(stint: Stint) -> float:
    """By how much a move may be worse, and still be kept."""
    return -stint.temperature * np.log(np.random.random())


@kernel
def reroute(
    town: Town, rules: Rules, tariff: Tariff, tours: Tours, desk: Desk, stint: Stint
) -> None:
    """Tries some new links, and then takes stretches out of a day's tours and puts them back."""
    for _ in range(LINKS):
        _relink(town, rules, tariff, tours, stint)
    atm, day = some_visit(tours)
    limit = tours.totals[CHARGE] + allowance(stint)
    wanted = 1 + any_below(stint.most_removed)
    removed = desk.removed[: strings(town, tours, desk, atm, day, wanted)]
    sort_sometimes(town, removed)
    for atm in removed:
        take_out(tours, atm, day)
    settle_saved(town, rules, tariff, tours)
    keep = True
    for atm in removed:
        keep = keep and insert(town, rules, tariff, tours, desk, atm, day, NO)
        keep = keep and tours.totals[CHARGE] <= limit
    conclude(town, rules, tariff, tours, keep)


@kernel
def _relink(town: Town, rules: Rules, tariff: Tariff, tours: Tours, stint: Stint) -> None:
    """Makes a stop lead to a neighbour: part of a tour is reversed, or two tours trade parts."""
    atm, day = some_visit(tours)
    pool, near = tours.plan.pool, town.near[atm]
    mine, theirs, cut, other_cut = pool[atm, day], NOBODY, tours.slot[atm, day], 0
    for other in near[1 + any_below(min(len(near), 12)) :]:
        if pool[other, day] != NOBODY:
            theirs, other_cut = pool[other, day], tours.slot[other, day]
            break
    chance = np.random.random()
    if chance < 0.05:  # a tour changes hands, or is driven the other way round
        theirs, cut = any_below(tours.stops.shape[1]), 0
        other_cut = tours.stops[day, mine] * (theirs == mine)
    if NOBODY in (mine, theirs) or not rules.stops[day, theirs]:
        return
    turned = theirs == mine or chance > 0.5
    if chance > 0.75:
        cut -= 1
    if chance > 0.75 or (chance >= 0.05 and not turned):
        other_cut -= 1
    a, b = tours.nodes[day, mine, cut], tours.nodes[day, mine, cut + 1]
    c, d = tours.nodes[day, theirs, other_cut], tours.nodes[day, theirs, other_cut + 1]
    longer = -leg(town, a, b, KM) - leg(town, c, d, KM)
    longer += leg(town, a, c if turned else d, KM) + leg(town, d if turned else c, b, KM)
    allowed = allowance(stint)
    fined = faults(tours) > 0 and np.random.random() < 0.2
    if tariff.km[KM_PRICE] * longer > allowed and not fined:
        return
    limit, possible = tours.totals[CHARGE] + allowed, True
    save(tours, day, mine)
    if theirs == mine:
        nodes, first, last = tours.nodes[day, mine], min(cut, other_cut) + 1, max(cut, other_cut)
        for step in range((last - first + 1) // 2):
            nodes[first + step], nodes[last - step] = nodes[last - step], nodes[first + step]
    else:
        save(tours, day, theirs)
        possible = _trade(rules, tours, cut, other_cut, turned)
    if possible:
        settle_saved(town, rules, tariff, tours)
    conclude(town, rules, tariff, tours, possible and tours.totals[CHARGE] <= limit)


@kernel
def _trade(rules: Rules, tours: Tours, cut: int, other_cut: int, turned: bool) -> bool:
    """Between the two saved tours: the first's tail for the other's tail, or for its head."""
    ours, others = tours.saved[0], tours.saved[1]
    day, mine, theirs = ours[0], ours[1], others[1]
    tail, head = ours[HEAD + cut : HEAD + ours[2]], others[HEAD : HEAD + other_cut]
    rest = others[HEAD + other_cut : HEAD + others[2]]
    taken, kept = (head, rest) if turned else (rest, head)
    if max(cut + len(taken), len(kept) + len(tail)) + 2 > tours.nodes.shape[2]:
        return False
    for atm in taken:
        if not may_take_over(rules, tours.plan, atm, day, mine):
            return False
    for atm in tail:
        if not may_take_over(rules, tours.plan, atm, day, theirs):
            return False
    for at in range(len(taken)):
        tours.nodes[day, mine, 1 + cut + at] = taken[len(taken) - 1 - at if turned else at]
    for at in range(len(tail)):
        tours.nodes[day, theirs, len(tail) - at if turned else 1 + len(kept) + at] = tail[at]
    for at in range(len(kept)):
        tours.nodes[day, theirs, 1 + at + len(tail) * turned] = kept[at]
    tours.stops[day, mine], tours.stops[day, theirs] = cut + len(taken), len(kept) + len(tail)
    return True
