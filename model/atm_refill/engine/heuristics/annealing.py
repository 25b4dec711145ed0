"""Make a rough plan valid, and a valid one better: simulated annealing over `moves`."""

from collections import deque

import numpy as np

from atm_refill.arrays import NOBODY, Flags, Floats, Ints
from atm_refill.engine.heuristics.books import Books, Charges, Rules
from atm_refill.engine.heuristics.moves import Bench, Stint, make_moves
from atm_refill.engine.problem.access import clashes
from atm_refill.engine.problem.evaluation import outcome
from atm_refill.engine.problem.instance import Measure
from atm_refill.engine.problem.plan import Plan
from atm_refill.engine.problem.scales import Scales
from atm_refill.engine.schedules.graphs import Layout
from atm_refill.engine.schedules.pricing import Prices
from atm_refill.engine.schedules.records import Labels, Offers, Schedules
from atm_refill.engine.search import Effort, Incumbent
from atm_refill.engine.settings import Tuning


class _Fines:
    """Each limit's fine is its dual, and an extra that rises for as long as it stays broken."""

    def __init__(self, duals: Charges, usual: Charges, atms: int, tuning: Tuning) -> None:
        self.duals, self.usual, self.tuning = duals, usual, tuning
        self.pressure = max(tuning.least_pressure, min(2.0, atms / tuning.atms_a_pressure))
        self.extras = [tuning.first_fine * each for each in usual]

    def press(self, factor: float) -> None:
        self.pressure = min(max(self.pressure * factor, self.tuning.least_pressure), 1e6)

    def after(self, broken: list[Flags]) -> Charges:
        for extra, usual, is_broken in zip(self.extras, self.usual, broken, strict=True):
            extra *= np.where(is_broken, self.tuning.fine_rises, self.tuning.fine_falls)
            np.clip(extra, self.pressure * usual, 1e9 * usual, out=extra)
        return Charges(*map(np.add, self.duals, self.extras))


class Annealer:
    def __init__(self, layout: Layout, scales: Scales, effort: Effort) -> None:
        self.instance = instance = layout.instance
        self.scales, self.effort, self.tuning = scales, effort, (tuning := effort.tuning)
        self.rng = np.random.default_rng(tuning.seed)
        affordable = tuning.most_nodes // (instance.atms * instance.days)
        self.graphs = layout.graphs(min(tuning.extra_levels, affordable))
        self.rules, rationed = (
            Rules.of(instance, layout.largest),
            np.isin(list(Measure), instance.rationed),
        )
        offers = Offers.blank(instance.days, instance.vehicles)
        self.most = np.minimum(self.rules.carry, layout.largest) * (self.rules.stops > 0)
        self.bench = Bench(
            offers,
            Labels.blank(self.graphs, instance.vehicles, tuning.paths_to_place),
            removed=np.zeros(tuning.most_removed, dtype=np.int64),
            before=Schedules.blank(tuning.most_removed, instance.days),
            best=Schedules.blank(*instance.shape),
        )
        # [measure] A unit's worth of a rationed measure, and 0 for the others.
        self.per_ration = rationed / instance.unit
        self.seen: deque[Plan] = deque(maxlen=max(2, min(tuning.plans_kept, affordable // 10)))

    def improve(
        self, best: Incumbent, start: Plan, prices: Prices, least: Floats, moves: int, target: float
    ) -> None:
        """Offers the best valid plan found from `start`, stopping early at `target`.

        `least` [atm] is the least that each could cost at these `prices`.
        """
        tuning, atms, most = self.tuning, self.instance.atms, self.bench.offers.most
        most[:] = self.most
        books, homeless = self._open_books(start)
        if best.plan is not None and not len(homeless):  # hiring is a way out for a first plan
            most[self.rules.day_cost > 0] = 0
        fines = _Fines(self._duals(prices), self._charges(self.scales.worth), atms, tuning)
        heat = tuning.heat * self.scales.worth * min(1.0, tuning.heated_atms / atms)
        stint, record = max(tuning.stint, atms // 100), np.inf
        cooling = (heat * np.geomspace(1, tuning.cooling, max(2, moves // stint))).tolist()
        for turn, temperature in enumerate(cooling + cooling[-1:] * tuning.last_stints):
            if turn >= len(cooling):
                if best.plan is not None or record < np.inf:
                    break
                fines.press(tuning.fine_rises)
            seed, focus = int(self.rng.integers(2**31)), self._focus(books, prices, least)
            task = Stint(
                stint, tuning.repacks, temperature, seed, record, float(target), homeless, focus
            )
            charges = fines.after(self._broken(books))
            record, was_valid = make_moves(
                self.graphs, self.rules, books, charges, fines.duals, self.bench, task
            )
            if np.isnan(record):
                return
            fines.press(tuning.pressure_falls if was_valid else tuning.pressure_rises)
            homeless = homeless[:0]
            self.seen.append(Plan(books.plan.units, books.plan.pool).copy())
            if record <= target or self.effort.expired:
                break
        if record < np.inf:
            best.offer(Plan(self.bench.best.units, self.bench.best.pool).copy())

    def _open_books(self, start: Plan) -> tuple[Books, Ints]:
        """Without the ATMs whose schedules break a rule that no fine covers."""
        instance, plan = self.instance, start.copy()
        done, days = outcome(instance, plan.units), np.arange(instance.days)
        wrong = plan.visited & (plan.vehicle == NOBODY) | clashes(instance, plan.vehicle)
        wrong |= done.load > self.bench.offers.most[days, plan.vehicle]
        wrong |= instance.access.forced & ~plan.visited
        wrong |= (done.missed * (np.array(instance.allowed) == 0)).any(axis=2)
        homeless = np.flatnonzero(wrong.any(axis=1))
        plan.units[homeless], plan.vehicle[homeless], done.measures[homeless] = 0, NOBODY, 0
        stops, load = (plan.by_vehicle(instance.vehicles, each).T.copy() for each in (1, done.load))
        totals = done.measures.sum(axis=0)
        # The start's vehicles count as paid for, or the fines would be a cheap way to do without.
        out = start.by_vehicle(instance.vehicles).T > 0
        self.rules.day_cost[:] = instance.day_cost.T * ~out
        totals[Measure.COST] += instance.day_cost.T[out].sum()
        overloaded = ((stops > self.rules.stops) | (load > self.rules.carry)).sum()
        schedules = Schedules(plan.units, plan.vehicle, done.load, done.measures)
        return Books(schedules, stops, load, totals, np.array([overloaded])), homeless

    def _charges(self, visit: float) -> Charges:
        """What each resource costs if a typical visit's share of it costs this much."""
        shape, unit = self.rules.stops.shape, visit / self.scales.refill
        return Charges(np.full(shape, visit), np.full(shape, unit), unit * self.per_ration)

    def _duals(self, prices: Prices) -> Charges:
        stop, cash = (
            np.broadcast_to(each, self.rules.stops.shape) for each in (prices.stop, prices.cash)
        )
        return Charges(stop.copy(), cash.copy(), prices.weights * (self.per_ration > 0))

    def _broken(self, books: Books) -> list[Flags]:
        rules = self.rules
        return [books.stops > rules.stops, books.load > rules.carry, books.totals > rules.allowed]

    def _focus(self, books: Books, prices: Prices, least: Floats) -> Ints:
        """Some ATMs, mostly of those that pay more than they need at the prices."""
        regret = np.maximum(prices.of(books.plan) - least, 0) + 1e-9 * self.scales.worth
        keenness = (regret + 0.5 * regret.mean()).cumsum()
        return np.searchsorted(keenness, self.rng.random(self.tuning.stint * 4) * keenness[-1])
