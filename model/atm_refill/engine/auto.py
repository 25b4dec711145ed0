"""The method `auto`: the decomposition, step by step, then the full model where it helps.

Effort is counted in steps, not seconds, so that the same input gives the same plan.
"""

from contextlib import suppress

import numpy as np

from atm_refill.arrays import Flags, Ints
from atm_refill.engine.branching import FleetSearch
from atm_refill.engine.choose import choose_schedules
from atm_refill.engine.deal import deal, seat_leftovers, unload
from atm_refill.engine.direct import visit_count
from atm_refill.engine.lattice import Prices
from atm_refill.engine.master import Master, Relaxation
from atm_refill.engine.plan import Plan
from atm_refill.engine.polish import polish, repair, solve_whole
from atm_refill.engine.pricing import OutOfTime, Priced, Pricer
from atm_refill.engine.rating import Rated, Rater
from atm_refill.engine.roster import RosterSearch
from atm_refill.engine.search import Search
from atm_refill.engine.shake import shaken_schedules
from atm_refill.engine.stock import Stock
from atm_refill.engine.task import Measure

ATTEMPTS = 3  # twice as many while the target is nearly reached
RANGES = 400  # of fleet counts, for each attempt at seven days; longer spans have dearer ones
ROSTER_WORK = 120_000  # rosters times ATM-days
MOST_ROSTERS = 300
FEW_VEHICLES, FEW_ATM_DAYS = 8, 3_000
WORTH_REPAIRING = 0.005  # gap
FINALISTS = 4  # rosters that a small week solves in full
POLISH_ROUNDS = 2
SMALL_WEEK = 600  # possible visits
SMALL_WEEK_WORK = 1.5e8  # see solve_whole


def search_by_decomposition(search: Search) -> None:
    low, high = search.task.window
    if (low > high).any():
        search.prove(np.inf)
    if search.over:
        return
    with suppress(OutOfTime):
        pricer = Pricer(search.task, search.effort)
        alone = pricer.best(Prices.none(search.task))
        search.prove(alone.proven)
        if not search.over and np.isfinite(alone.cost).all():
            _Decomposition(search, pricer, alone).run()


class _Decomposition:
    def __init__(self, search: Search, pricer: Pricer, alone: Priced) -> None:
        self.search, self.task, self.effort = search, search.task, search.effort
        self.rng = np.random.default_rng(0)
        self.master = Master(self.task, pricer, alone)
        if search.plan is not None:
            self.master.add(search.plan.units)
        self.fleets = FleetSearch(
            self.master, self.effort.share(0.6), min(search.good_enough, search.worst)
        )
        self.ranges = RANGES * 49 // max(7, self.task.days) ** 2
        self.roster_value = 0.0  # what the best roster promises, once rosters have been searched
        self.finalists: list[Rated] = []
        self.unfinished: Plan | None = None  # a promising plan with visits that found no vehicle
        self.few_vehicles = (
            self.task.vehicles <= FEW_VEHICLES and self.task.dry.size <= FEW_ATM_DAYS
        )

    def run(self) -> None:
        search = self.search
        search.prove(self.fleets.bound)
        hopeless = self.fleets.root.overflows and not self.fleets.effort.expired
        if search.over or (hopeless and search.plan is None):
            return
        best = self._next_fleet() or self.fleets.rounded_up()
        overload = self._build(best)
        # Rosters are no help where the plan is fine and only the search of fleets is unfinished.
        close = 1 - self.effort.target_gap
        only_unproven = search.value * close <= best.value and search.bound < best.bound * close
        if self.few_vehicles and not search.over and not only_unproven:
            self._search_rosters(best)
        self._try_again(best, overload)
        if not search.over:
            self._finish(best.prices)

    def _finish(self, prices: Prices) -> None:
        """The full model: for all of a small week, or for a few ATMs at a time."""
        search, task = self.search, self.task
        if self.unfinished and search.bound < search.value * (1 - WORTH_REPAIRING):
            search.offer(repair(search, self.unfinished, self.rng))
        if visit_count(task) <= SMALL_WEEK:
            for rated in self.finalists:
                if rated.value < search.good_enough:
                    solve_whole(search, SMALL_WEEK_WORK / 2, rated.on_road)
            solve_whole(search, SMALL_WEEK_WORK)
        elif task.goal != Measure.COST or not self.few_vehicles:
            least = self.master.pricer.best(prices).cost
            polish(
                search, lambda plan: prices.of(task, plan.units) - least, POLISH_ROUNDS, self.rng
            )

    def _next_fleet(self) -> Relaxation | None:
        found = self.fleets.next_fleet(self.search.good_enough, self.ranges)
        self.search.prove(self.fleets.bound)
        return found

    def _on_road(self, relaxed: Relaxation, spell: int = 1, offset: int = 0) -> Flags:
        return self.master.fleet.on_road(np.round(relaxed.counts).astype(np.int64), spell, offset)

    def _build(self, relaxed: Relaxation) -> Ints:
        """Offers a plan for this fleet. Returns the units [day] that would not pack."""
        on_road = self._on_road(relaxed)
        units = choose_schedules(self.master, relaxed, on_road, self.effort.share(0.6), self.rng)
        plan, overload = deal(self.task, units, on_road, self.effort, self.rng)
        self.search.offer(seat_leftovers(self.task, plan))
        if self.unfinished is None and plan.unseated.any():
            self.unfinished = plan
        return overload

    def _try_again(self, best: Relaxation, overload: Ints) -> None:
        """Other fleets and other draws; and where cash would not pack, with room left for it."""
        search, relaxed = self.search, best
        for attempt in range(2 * ATTEMPTS):
            nearly = search.bound >= search.value * (1 - 2 * self.effort.target_gap)
            if search.over or (attempt >= ATTEMPTS and not nearly):
                return
            if overload.any():
                self.master.hold_back(overload + int(overload.mean()))
                roomier = FleetSearch(self.master, self.effort.share(0.5))
                relaxed = roomier.next_fleet(search.value, self.ranges // 4) or relaxed
            elif not self.master.held_back.any():
                other = self._next_fleet()
                relaxed = other if other and other.value < (best.value + search.value) / 2 else best
            if search.over or search.good_enough < self.roster_value:
                return
            overload = self._build(relaxed)

    def _search_rosters(self, best: Relaxation) -> None:
        search, task, master, rng = self.search, self.task, self.master, self.rng
        fleets, turns = [best, *self.fleets.runners_up(4)], [(1, 0), (2, 0), (2, 1)]
        starts = [self._on_road(fleet, *turn) for fleet in fleets for turn in turns]
        stock = Stock(master.resources, master.pricer)
        stock.add(shaken_schedules(master.resources, master.pricer, best.prices, 60, 3.0, rng))
        for start in starts[: len(turns)]:
            stock.add_for(start, best.prices.by_resource(task, task.vehicles), rng)
        if search.plan is not None:
            stock.add([search.plan.units])
            starts.append(search.plan.loads(task.vehicles)[0] > 0)
        tries = min(MOST_ROSTERS, ROSTER_WORK // task.dry.size)
        rosters = RosterSearch(Rater(stock), tries, self.effort.share(0.6), rng)
        rosters.run(search, [*starts, task.stops > 0], least=max(search.bound, best.bound))
        self.roster_value, self.finalists = rosters.best.value, rosters.finalists(FINALISTS)
        if rosters.invalid:
            self.unfinished = unload(task, rosters.invalid)
        if search.value <= self.roster_value * (1 + WORTH_REPAIRING):  # it kept its promise
            self.unfinished = None
