"""Rounds of annealing, each longer than the last, for as long as they gain."""

import os
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait

import numpy as np

from atm_refill.arrays import Floats
from atm_refill.engine.problem.plan import Plan
from atm_refill.engine.problem.scales import Scales
from atm_refill.engine.routing.annealing import RouteAnnealer, Run
from atm_refill.engine.routing.router import Router
from atm_refill.engine.schedules.graphs import Layout
from atm_refill.engine.search import Effort, Incumbent

Report = Callable[[float], None]  # takes the best value so far


class Rounds:
    """Each has two runs side by side: one from nothing while that pays, and one from the best."""

    def __init__(
        self, router: Router, layout: Layout, least: Floats, scales: Scales, effort: Effort
    ) -> None:
        self.effort, self.tuning, instance = effort, (tuning := router.tuning), router.instance
        # Enough levels for an amount to follow the room left in a vehicle.
        span = (layout.limits.highest_useful - layout.limits.low).max()
        wanted = span * tuning.levels_a_load / max(instance.fleet.carry.max(), 1)
        affordable = effort.tuning.most_nodes // (instance.atms * instance.days)
        graphs = layout.graphs(int(min(wanted, tuning.most_levels, affordable)))
        self.annealers = [
            RouteAnnealer(each, graphs, least, scales) for each in (router, router.twin())
        ]
        self.atms, self.seeds, self.afresh = instance.atms, 0, True

    def run(self, best: Incumbent, target: float, report: Report) -> None:
        """Stops at the `target`, or at once if the first, short round finds no valid plan."""
        tuning, effort, idle = self.tuning, self.effort, 0
        moves: float = np.clip(tuning.first_moves_an_atm * self.atms, *tuning.first_moves)
        side_by_side = 1 + (self.atms <= tuning.large_town)
        for number in range(tuning.most_rounds):
            before, started = best.value, time.monotonic()
            values = self._round(best, moves, side_by_side, target, report)
            if best.plan is None or best.value <= target or moves == np.inf or effort.expired:
                return
            gained = best.value < before * (1 - max(tuning.least_gain, effort.target_gap))
            idle = 0 if gained or not number else idle + 1
            agreed = max(values) <= best.value * (1 + tuning.agreement)
            if idle >= tuning.idle_rounds - agreed:
                return
            pace, side_by_side = (time.monotonic() - started) / moves, 2
            moves = max(tuning.growth * moves, tuning.moves_an_atm * self.atms)
            if effort.seconds_left < tuning.last_round * pace * moves:  # one long run does more
                effort.cut_short.set()
                moves, side_by_side = np.inf, 1 + (2 * effort.depots <= (os.cpu_count() or 1))

    def _round(
        self, best: Incumbent, moves: float, count: int, target: float, report: Report
    ) -> list[float]:
        """What each of its runs reached."""
        tuning, annealers = self.tuning, self.annealers[:count]
        starts: list[Plan | None] = [None if self.afresh else best.plan, best.plan]
        if best.plan and not self.seeds:
            starts.reverse()
        runs = [
            Run(start, moves, tuning.reheat if start else tuning.heat, self.seeds + at, target)
            for at, start in enumerate(starts[:count])
        ]
        self.seeds += len(starts)
        effort = self.effort
        with ThreadPoolExecutor(count) as threads:
            running = [
                threads.submit(a.run, run, effort) for a, run in zip(annealers, runs, strict=True)
            ]
            try:
                while wait(running, timeout=0.2).not_done:
                    report(min(best.value, *(each.record for each in annealers)))
            except BaseException:  # Ctrl-C reaches this thread alone
                effort.cancelled.set()
                raise
        for each in running:
            best.offer(each.result())
        values = [each.record for each in annealers]
        fresh = [value for value, run in zip(values, runs, strict=True) if run.start is None]
        self.afresh = self.afresh and min(fresh, default=0) <= best.value * (1 + tuning.hopeless)
        return values
