"""Rounds of annealing, each longer than the last, for as long as they gain."""

import logging
import os
import time
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import replace
from itertools import count
from queue import SimpleQueue

import numpy as np

from atm_refill.arrays import Floats
from atm_refill.engine.problem.instance import Measure
from atm_refill.engine.problem.plan import Plan
from atm_refill.engine.problem.scales import Scales
from atm_refill.engine.routing.annealing import RouteAnnealer, Run
from atm_refill.engine.routing.router import Router
from atm_refill.engine.schedules.graphs import Layout
from atm_refill.engine.search import STAGES, Search
from atm_refill.progress import Progress

log = logging.getLogger(__name__)


class Rounds:
    """In each, short runs scout for the right tours and days, and long ones refine the best."""

    def __init__(
        self, search: Search, router: Router, layout: Layout, least: Floats, scales: Scales
    ) -> None:
        instance, tuning = search.instance, router.tuning
        self.search, self.best, self.tuning = search, search.best, tuning
        self.effort = search.effort.sharing(tuning.annealing_share)
        # Enough levels for an amount to follow the room left in a vehicle.
        span = (layout.limits.highest_useful - layout.limits.low).max()
        wanted = span * tuning.levels_a_load / max(instance.fleet.carry.max(), 1)
        affordable = self.effort.tuning.most_nodes // (instance.atms * instance.days)
        graphs = layout.graphs(int(min(wanted, tuning.most_levels, affordable)))
        self.idle: SimpleQueue[RouteAnnealer] = SimpleQueue()
        self.annealers = [RouteAnnealer(r, graphs, least, scales) for r in (router, router.twin())]
        for annealer in self.annealers:
            self.idle.put(annealer)
        self.atms, self.seeds = instance.atms, count()
        self.threads = 1 + (self.atms <= tuning.large_town)

    def run(self) -> None:
        """Stops at the target gap, or at once if the first, short runs find no valid plan."""
        best, tuning, effort = self.best, self.tuning, self.effort
        idle, started = 0, time.monotonic()
        moves = float(np.clip(tuning.first_moves_an_atm * self.atms, *tuning.first_moves))
        starts = [best.plan, None][: self.threads]
        self._make([self._long(start, moves, tuning.heat) for start in starts])
        for number in range(1, 1 + tuning.most_rounds):
            if best.plan is None or self._over:
                return
            before, pace = best.value, (time.monotonic() - started) / moves
            started, self.threads = time.monotonic(), 2
            moves = max(tuning.growth * moves, tuning.moves_an_atm * self.atms, tuning.fewest_moves)
            if effort.seconds_left < tuning.last_round * pace * moves:  # one long round does more
                effort.cut_short.set()
                self.threads = 1 + (2 * effort.depots <= (os.cpu_count() or 1))
                self._round(effort.seconds_left / pace, to_the_end=True)
                return
            agreed = np.allclose(self._round(moves), best.value, rtol=tuning.agreement)
            gained = best.value < before * (1 - max(tuning.least_gain, effort.target_gap))
            idle = 0 if gained else idle + 1
            if number >= tuning.fewest_rounds and (agreed or idle >= tuning.idle_rounds):
                return

    @property
    def _over(self) -> bool:
        return self.best.value <= self.search.target or self.effort.expired

    def _round(self, moves: float, to_the_end: bool = False) -> list[float]:
        """`moves` are each thread's. Gives the values that the long runs reached."""
        tuning, best = self.tuning, self.best
        scouting = tuning.scouting * moves
        scouts = min(int(scouting // (tuning.scout_moves_an_atm * self.atms)), tuning.most_scouts)
        found = [(best.value, best.plan)]
        if is_scouted := scouts * self.threads >= tuning.fewest_scouts:
            found += self._make(
                [self._scout(scouting / scouts) for _ in range(scouts * self.threads)]
            )
        if self._over:
            return []
        left = moves - scouting * is_scouted
        plans = [plan for _, plan in sorted(dict(found).items()) if plan]
        starts: list[tuple[Plan | None, float]] = list(zip(plans * 2, tuning.reheats, strict=False))
        if not is_scouted and best.instance.goal == Measure.COST and not best.instance.rationed:
            starts[0] = None, tuning.lone_heat  # the first plan's tours are poor ones
        runs = [self._long(start, left, heat) for start, heat in starts[: self.threads]]
        if to_the_end:
            runs = [replace(run, moves=np.inf) for run in runs]
        return [value for value, _ in self._make(runs)]

    def _long(self, start: Plan | None, moves: float, heat: float) -> Run:
        """With few moves an ATM, a run that left the limits behind could not get back."""
        haste = max(self.tuning.moves_to_roam * self.atms / moves, 1)
        severity = min(haste**2, self.tuning.strictness)
        to_beat = self.best.value * (1 - self.tuning.agreement) if haste > 1 else np.inf
        return Run(start, moves, heat, next(self.seeds), severity=severity, to_beat=to_beat)

    def _scout(self, moves: float) -> Run:
        """Kinds take turns, since each finds tours that the others miss."""
        tuning, seed = self.tuning, next(self.seeds)
        return [
            Run(None, moves, tuning.heat, seed),
            Run(self.best.plan, moves, tuning.heat, seed, drops_a_tour=True),
            Run(None, moves, tuning.high_heat, seed),
            Run(None, moves, tuning.high_heat, seed, thrift=tuning.thrift),
        ][seed % 4]

    def _make(self, runs: list[Run]) -> list[tuple[float, Plan | None]]:
        """What each reached. They are offered in their order, whichever thread ends first."""

        def make(run: Run) -> tuple[float, Plan | None]:
            annealer = self.idle.get()
            try:
                plan = annealer.run(replace(run, target=self.search.target), self.effort)
                return annealer.record, plan
            finally:
                self.idle.put(annealer)

        with ThreadPoolExecutor(self.threads) as threads:
            running, seen = [threads.submit(make, run) for run in runs], self.best.value
            try:
                while wait(running, timeout=0.2).not_done:
                    self._report(seen := min(seen, *(each.record for each in self.annealers)))
            except BaseException:  # Ctrl-C reaches this thread alone
                self.effort.cancelled.set()
                raise
        found = [each.result() for each in running]
        for _, plan in found:
            self.best.offer(plan)
        log.info("Runs with routes reached %s", ", ".join(f"{value:,.2f}" for value, _ in found))
        return found

    def _report(self, best: float) -> None:
        goal, bound = self.search.instance.goal, min(self.search.bound, best)
        stage = "Routing" if goal == Measure.COST else STAGES[goal]
        self.effort.listener(Progress(stage, best if best < np.inf else None, bound))
