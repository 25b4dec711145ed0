"""Relieve an overloaded vehicle by handing a visit to another, or by trading one for another."""

import numpy as np

from atm_refill.arrays import NOBODY
from atm_refill.engine.compiled import kernel
from atm_refill.engine.heuristics.books import (
    IN,
    OUT,
    Books,
    Charges,
    Rules,
    book,
    fine,
    is_overloaded,
    may_take_over,
)

MOST_PARTNERS = 1_000  # ATMs looked at for one trade


@kernel
def any_below(count: int) -> int:
    return int(np.random.random() * count)


@kernel
def rider(books: Books, day: int, vehicle: int) -> int:
    """Some ATM that the vehicle visits that day, of which there must be one."""
    pool = books.plan.pool
    atm = any_below(len(pool))
    while pool[atm, day] != vehicle:
        atm = atm + 1 if atm + 1 < len(pool) else 0
    return atm


@kernel
def overloaded_visit(rules: Rules, books: Books) -> tuple[int, int]:
    """The ATM and day of some visit by an overloaded vehicle, of which there must be one."""
    skip = any_below(books.overloaded[0])
    for day in range(len(books.stops)):
        for vehicle in range(books.stops.shape[1]):
            if is_overloaded(rules, books, day, vehicle):
                if not skip:
                    return rider(books, day, vehicle), day
                skip -= 1
    return 0, 0


@kernel
def repack(rules: Rules, books: Books, fines: Charges, atm: int, day: int) -> None:
    """Gives this visit to the vehicle that lowers the fines most, if any does."""
    pool, load, stops, loads = books.plan.pool, books.plan.load, books.stops[day], books.load[day]
    mine, least, partner, to = pool[atm, day], -1e-9, NOBODY, NOBODY
    now = fine(rules, fines, day, mine, stops[mine], loads[mine])
    # Below 0, `other` stands for a vehicle that takes the visit and gives none back.
    first = any_below(len(pool))
    for turn in range(-len(stops), min(len(pool), MOST_PARTNERS)):
        other = turn if turn < 0 else (first + turn) % len(pool)
        theirs = pool[other, day] if other >= 0 else -1 - other
        if theirs in (NOBODY, mine) or not stops[theirs]:
            continue
        moved, shift = int(other < 0), load[atm, day] - (load[other, day] if other >= 0 else 0)
        change = fine(rules, fines, day, mine, stops[mine] - moved, loads[mine] - shift) - now
        change += fine(rules, fines, day, theirs, stops[theirs] + moved, loads[theirs] + shift)
        change -= fine(rules, fines, day, theirs, stops[theirs], loads[theirs])
        fits = change < least and may_take_over(rules, books.plan, atm, day, theirs)
        if fits and (other < 0 or may_take_over(rules, books.plan, other, day, mine)):
            least, partner, to = change, other, theirs
    for each, vehicle in ((atm, to), (partner, mine)):
        if to != NOBODY and each >= 0:
            book(rules, books, fines, each, OUT)
            pool[each, day] = vehicle
            book(rules, books, fines, each, IN)
