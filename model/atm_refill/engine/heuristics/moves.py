"""Ruin and recreate: take a few ATMs out of the plan, and put each back by its shortest path.

A vehicle's limits and the rations may be overstepped on the way, at a fine.
"""

from typing import NamedTuple

import numpy as np

from atm_refill.arrays import NOBODY, Ints
from atm_refill.engine.compiled import kernel, kernel_entry
from atm_refill.engine.heuristics.books import (
    IN,
    OUT,
    Books,
    Charges,
    Rules,
    book,
    copy_row,
    is_valid,
)
from atm_refill.engine.heuristics.repacking import any_below, overloaded_visit, repack, rider
from atm_refill.engine.schedules.records import COST, Graphs, Labels, Offers, Schedules
from atm_refill.engine.schedules.security_gap import cheapest_schedule


class Stint(NamedTuple):
    moves: int
    repacks: int  # before each move
    temperature: float
    seed: int
    record: float  # the goal's measure of the best valid plan so far
    target: float  # a record that ends the work
    homeless: Ints  # ATMs that have no schedule yet
    focus: Ints  # ATMs worth starting a move from


class Bench(NamedTuple):
    """Room to work in."""

    offers: Offers
    labels: Labels
    removed: Ints  # the ATMs of this move
    before: Schedules  # ... and what they had
    best: Schedules


@kernel_entry
def make_moves(
    graphs: Graphs,
    rules: Rules,
    books: Books,
    fines: Charges,
    duals: Charges,
    bench: Bench,
    stint: Stint,
) -> tuple[float, bool]:
    """Gives the new record, whose plan is `bench.best`, and whether the plan was ever valid.

    The record is NaN if a homeless ATM finds no schedule.
    """
    np.random.seed(stint.seed)
    for atm in stint.homeless:
        if not _put_back(graphs, rules, books, fines, duals, bench, atm, 1.0, 0.0):
            return np.nan, False
        book(rules, books, fines, atm, IN)
    record, was_valid = stint.record, False
    for _ in range(stint.moves):
        for _ in range(stint.repacks):
            if books.overloaded[0]:
                atm, day = overloaded_visit(rules, books)
                repack(rules, books, fines, atm, day)
        if is_valid(rules, books):
            was_valid = True
            if books.totals[rules.goal] < record * (1 - 1e-9):
                record = max(books.totals[rules.goal], 0.0)
                for atm in range(len(books.plan.units)):
                    copy_row(books.plan, atm, bench.best, atm)
            if record <= stint.target:
                break
        _ruin_and_recreate(graphs, rules, books, fines, duals, bench, stint)
    return record, was_valid


@kernel
def _ruin_and_recreate(
    graphs: Graphs,
    rules: Rules,
    books: Books,
    fines: Charges,
    duals: Charges,
    bench: Bench,
    stint: Stint,
) -> None:
    removed = bench.removed[: _choose(rules, books, stint.focus, bench.removed)]
    change, regard = 0.0, np.random.random()
    for at, atm in enumerate(removed):
        copy_row(books.plan, atm, bench.before, at)
        change += book(rules, books, fines, atm, OUT)
    for at, atm in enumerate(removed):
        # The duals make the first ATMs leave room that the last one may need more.
        early = 1.0 if at < len(removed) - 1 else 0.0
        noise = 3 * stint.temperature * early
        _put_back(graphs, rules, books, fines, duals, bench, atm, regard * early, noise)
        change += book(rules, books, fines, atm, IN)
    if change > -stint.temperature * np.log(np.random.random()):
        for at, atm in enumerate(removed):
            book(rules, books, fines, atm, OUT)
            copy_row(bench.before, at, books.plan, atm)
            book(rules, books, fines, atm, IN)


@kernel
def _choose(rules: Rules, books: Books, focus: Ints, removed: Ints) -> int:
    """An ATM, and others that share a vehicle or a day with one chosen before; in any order."""
    pool, atms = books.plan.pool, len(books.plan.pool)
    removed[0], count = focus[any_below(len(focus))], 1
    if books.overloaded[0] and np.random.random() < 0.6:
        removed[0] = overloaded_visit(rules, books)[0]
    for _ in range(any_below(len(removed))):
        atm, day = removed[any_below(count)], any_below(pool.shape[1])
        other, kinship = any_below(atms), np.random.random()
        for _ in range(4):
            day = day if pool[atm, day] != NOBODY else any_below(pool.shape[1])
        if kinship < 0.4 and pool[atm, day] != NOBODY:
            other = rider(books, day, pool[atm, day])
        for _ in range(20 if kinship < 0.85 else 0):
            other = other if pool[other, day] != NOBODY else any_below(atms)
        new = True
        for at in range(count):
            new = new and removed[at] != other
        if new:
            at = any_below(count + 1)
            removed[count] = removed[at]
            removed[at] = other
            count += 1
    return count


@kernel
def _put_back(
    graphs: Graphs,
    rules: Rules,
    books: Books,
    fines: Charges,
    duals: Charges,
    bench: Bench,
    atm: int,
    regard: float,
    noise: float,
) -> bool:
    """Gives the ATM its best schedule in the room that the others leave, if it finds one."""
    offers = bench.offers
    for measure in range(COST + 1):
        offers.weights[measure] = 1.0 if measure == rules.goal else fines.ration[measure]
    for day in range(len(offers.forced)):
        whim = noise * (np.random.random() - 0.5)
        for vehicle in range(rules.stops.shape[1]):
            at = day, vehicle
            full, idle = books.stops[at] >= rules.stops[at], books.stops[at] == 0
            stop = fines.stop[at] if full else regard * duals.stop[at]
            offers.stop[at] = stop + whim + idle * rules.day_cost[at]
            offers.cash[at] = regard * duals.cash[at]
            room = min(max(rules.carry[at] - books.load[at], 0), rules.largest_load)
            offers.room[at] = room
            offers.fine[at] = max(fines.cash[at] - offers.cash[at], 0) * (room < rules.largest_load)
            offers.blocked[at] = 0
        offers.forced[day], offers.sent[day] = rules.forced[atm, day], rules.sent[atm, day]
        for vehicle in rules.barred[atm, day]:
            if vehicle != NOBODY:
                offers.blocked[day, vehicle] = 1
    gap, plan = rules.security_gap, books.plan
    return cheapest_schedule(graphs, offers, bench.labels, atm, gap, np.inf, plan, atm)[0] < np.inf
