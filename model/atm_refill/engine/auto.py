"""The method `auto`: the decomposition, step by step, then the full model where it helps."""

from contextlib import suppress

import numpy as np

from atm_refill.arrays import NOBODY, Flags
from atm_refill.engine.branching import FleetSearch
from atm_refill.engine.choose import choose_schedules
from atm_refill.engine.deal import deal, seat_leftovers
from atm_refill.engine.direct import visit_count
from atm_refill.engine.fleet import FleetCounts
from atm_refill.engine.lattice import Prices
from atm_refill.engine.master import Master, Relaxation
from atm_refill.engine.polish import polish, repair, solve_whole
from atm_refill.engine.pricing import OutOfTime, Pricer
from atm_refill.engine.search import Search

# Effort is counted in steps, not seconds, so that the same input gives the same plan.
FLEETS = 3
RANGES = 400  # of fleet counts, for each fleet tried
POLISH_ROUNDS = 4
MOST_REPAIRS = 40  # ATMs
SMALL_WEEK = 700  # possible visits
SMALL_WEEK_NODES = 150


def search_by_decomposition(search: Search) -> None:
    low, high = search.task.window
    if (low > high).any():
        search.prove(np.inf)
    with suppress(OutOfTime):
        if not search.over:
            _decompose(search)


def _decompose(search: Search) -> None:
    task, effort = search.task, search.effort
    rng = np.random.default_rng(0)
    pricer = Pricer(task, effort)
    alone = pricer.best(Prices.none(task))
    search.prove(alone.proven)
    if search.over or not np.isfinite(alone.cost).all():
        return
    master = Master(task, FleetCounts(task), pricer, alone)
    if search.plan is not None:
        master.add(search.plan.units)
    fleets = FleetSearch(master, effort.share(0.6))
    search.prove(fleets.bound)
    if fleets.root.overflows and search.plan is None:
        return

    tried: list[Flags] = []
    prices = fleets.root.prices
    while len(tried) < FLEETS and not search.over:
        relaxed = fleets.next_fleet(search.good_enough, RANGES)
        search.prove(fleets.bound)
        if search.over or (relaxed is None and tried):
            break
        relaxed = relaxed or fleets.rounded_up()
        prices = prices if tried else relaxed.prices
        tried.append(master.fleet.on_road(np.round(relaxed.counts).astype(np.int64)))
        _build_plan(search, master, relaxed, tried[-1], rng)

    small = visit_count(task) <= SMALL_WEEK
    if small:
        for on_road in tried:
            solve_whole(search, SMALL_WEEK_NODES, on_road)
        solve_whole(search, SMALL_WEEK_NODES)
    elif not search.over:
        best = pricer.best(prices).cost
        polish(search, lambda plan: prices.of(task, plan.units) - best, POLISH_ROUNDS, rng)


def _build_plan(
    search: Search, master: Master, relaxed: Relaxation, on_road: Flags, rng: np.random.Generator
) -> None:
    task, effort = search.task, search.effort
    units = choose_schedules(master, relaxed, on_road, effort.share(0.6), rng)
    plan = deal(task, units, on_road, effort, rng)
    search.offer(seat_leftovers(task, plan))
    homeless = ((plan.units > 0) & (plan.vehicle == NOBODY)).any(axis=1).sum()
    if not search.over and homeless and (homeless <= MOST_REPAIRS or search.plan is None):
        search.offer(repair(search, plan, rng))
