"""One run of simulated annealing over days, amounts, vehicles and order."""

from dataclasses import dataclass
from itertools import chain, repeat

import numpy as np

from atm_refill.arrays import Floats, Ints
from atm_refill.engine.problem.plan import Plan
from atm_refill.engine.problem.scales import Scales
from atm_refill.engine.routing.cooling import progress
from atm_refill.engine.routing.records import KM_PRICE, Tariff
from atm_refill.engine.routing.replanning import Paths
from atm_refill.engine.routing.router import Router
from atm_refill.engine.routing.stints import anneal
from atm_refill.engine.schedules.records import Graphs, Labels, Offers
from atm_refill.engine.search import Effort


@dataclass(frozen=True)
class Run:
    start: Plan | None  # None for one from nothing
    moves: float  # infinite for as many as the time allows
    heat: float  # the first temperature, in visits' worth
    seed: int
    thrift: float = 1.0  # for the first half, vehicles seem this many times dearer
    drops_a_tour: bool = False  # of the start, and for the first half has none in its place
    severity: float = 1.0  # the fines start so many times higher
    to_beat: float = np.inf  # without a better plan near its end, it keeps closer to the limits
    target: float = -np.inf  # a value at which to stop


class RouteAnnealer:
    def __init__(self, router: Router, graphs: Graphs, least: Floats, scales: Scales) -> None:
        self.router, self.tuning, self.scales, instance = (
            router,
            router.tuning,
            scales,
            router.instance,
        )
        offers = Offers.blank(instance.days, instance.vehicles)
        rules = router.rules
        offers.most[:] = np.minimum(rules.carry, rules.largest_load) * (rules.stops > 0)
        labels = Labels.blank(graphs, instance.vehicles, self.tuning.paths_to_place)
        self.paths = Paths(graphs, offers, labels, least, np.zeros(instance.days))
        self.worth = instance.km_cost * router.leg_km + self.tuning.own_share * scales.worth

    def run(self, run: Run, effort: Effort) -> Plan | None:
        """The best valid plan on the way."""
        router, tuning, rng = self.router, self.tuning, np.random.default_rng(run.seed)
        homeless, tariff = self._set_out(run, rng), router.tariff(self.worth, self.scales.refill)
        stint, day_cost = router.stint(tariff), tariff.day.copy()
        tariff.day[:] *= run.thrift
        tariff.fines[:] *= run.severity
        tariff.rations[:] *= run.severity
        if run.drops_a_tour:
            tariff.day[router.tours.stops == 0] += tuning.strictness * self.worth
        last_heat = tuning.last_heat if router.instance.km_cost else tuning.last_free_heat
        last_tries = repeat(1.0, tuning.last_stints)
        for done in chain(progress(run.moves / stint.moves, effort), last_tries):
            if done == 1 and (
                self.record < np.inf or effort.seconds_left < -effort.tuning.overtime
            ):
                break
            if done >= tuning.phasing:
                tariff.day[:] = day_cost
            if run.start is None:
                self._phase_in(tariff, max(1 - done / tuning.phasing, 0))
            temperature = self.worth * run.heat * (last_heat / run.heat) ** done
            # Where driving costs nothing, short tours still leave the most room in a shift.
            guidance = tuning.guidance * temperature / router.leg_km
            tariff.km[KM_PRICE] = router.instance.km_cost or guidance
            stint = stint._replace(temperature=temperature, seed=int(rng.integers(2**31)))
            if done > tuning.ending:
                stint = stint._replace(valid_share=tuning.last_valid_share)
                if self.record >= run.to_beat:
                    stint = stint._replace(valid_share=0.95, step=3 * tuning.fine_step)
            kernels = router.town, router.rules, tariff, router.tours, router.desk, self.paths
            if not anneal(*kernels, stint, homeless):
                break
            homeless = homeless[:0]
            if self.record <= run.target:
                break
        return router.best

    @property
    def record(self) -> float:
        return float(self.router.desk.record[0])

    def _set_out(self, run: Run, rng: np.random.Generator) -> Ints:
        """Lays out the start, but for the ATMs that need a new schedule. Gives those."""
        router, instance = self.router, self.router.instance
        start = run.start or Plan.idle(instance.shape)
        lost = np.full(instance.atms, run.start is None)
        if run.drops_a_tour and start.visited.any():
            stops = start.by_vehicle(instance.vehicles)
            short = np.where(stops > 0, stops * rng.uniform(1, 3, stops.shape), np.inf).argmin()
            vehicle, day = np.unravel_index(short, stops.shape)
            lost |= start.vehicle[:, day] == vehicle
        atm, _, _, before = start.in_driving_order()
        lost[atm[before >= router.most_stops]] = True
        homeless = rng.permutation(np.flatnonzero(lost))
        router.start(start.with_part(homeless, Plan.idle((len(homeless), instance.days))))
        router.tours.plan.measures[homeless] = 0
        return homeless

    def _phase_in(self, tariff: Tariff, power: float) -> None:
        """At first a tour pays for its vehicle stop by stop, so tours come and go with ease."""
        stops, tours = np.arange(len(tariff.share)), self.router.tours.stops
        usual = np.percentile(tours[tours > 0], 75) if tours.any() else stops[-1] / 2
        tariff.share[1:] = (stops[1:] / usual) ** power
