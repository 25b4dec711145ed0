"""A plan laid out on tours, and what can be done to it without changing days or amounts."""

from copy import copy

import numpy as np

from atm_refill.arrays import NOBODY, Flags, Ints
from atm_refill.engine.heuristics.books import Rules
from atm_refill.engine.problem.evaluation import outcome
from atm_refill.engine.problem.instance import UNLIMITED, Instance, Measure
from atm_refill.engine.problem.plan import Plan
from atm_refill.engine.problem.roads import KM, MINUTES, MOMENT
from atm_refill.engine.routing.cooling import progress
from atm_refill.engine.routing.records import LATE, Desk, Stint, Tariff, Tours, Town
from atm_refill.engine.routing.stints import anneal_tours, place_visits, price_detours
from atm_refill.engine.schedules.records import Schedules
from atm_refill.engine.search import Effort
from atm_refill.engine.settings import RoutingTuning

SLIGHT = 1e-7  # a kilometre that costs nothing is still worth this much of a visit


class Router:
    def __init__(self, instance: Instance, tuning: RoutingTuning, largest_load: int = UNLIMITED):
        assert instance.roads
        self.instance, self.tuning, roads = instance, tuning, instance.roads
        self.town, self.rules = Town.of(roads, tuning.neighbours), Rules.of(instance, largest_load)
        # A usual leg: to one of the nearest few, since only some ATMs are visited each day.
        near = self.town.near[:, 1 : 1 + tuning.usual_neighbours]
        ends = near if near.size else np.full((1, 1), roads.depot)
        usual = roads.legs(np.arange(instance.atms)[:, None], ends).mean(axis=(0, 1))
        self.leg_km = float(usual[KM]) or 1.0
        self.leg_minutes = float(usual[MINUTES] + roads.stop.mean()) or 1.0
        self.most_stops = self._most_stops()
        self.start(Plan.idle(instance.shape))

    def _most_stops(self) -> int:
        """Room for a tour to overstep its limits, but not for every ATM in every tour."""
        instance, stops = self.instance, self.rules.stops
        forced = int(instance.access.forced.sum(axis=0).max())
        affordable = max(
            self.tuning.most_slots // stops.size, forced, 4 * instance.atms // instance.vehicles
        )
        return min(instance.atms, int(stops.max()) * 3 // 2 + 3, affordable)

    def twin(self) -> "Router":
        """For another thread. It shares only what never changes."""
        twin = copy(self)
        twin.start(Plan.idle(self.instance.shape))
        return twin

    def start(self, plan: Plan) -> None:
        """Visits that have no vehicle, or no room on its tour, are left to be placed."""
        instance, done = self.instance, outcome(self.instance, plan.units)
        (atms, days), vehicles = instance.shape, instance.vehicles
        self.tours = tours = Tours.empty(atms, days, vehicles, self.most_stops)
        tours.plan.units[:], tours.plan.load[:] = plan.units, done.load
        tours.plan.measures[:] = done.measures
        visits = np.array(plan.in_driving_order())
        atm, day, vehicle, before = visits[:, visits[3] < self.most_stops]
        tours.plan.pool[atm, day], tours.slot[atm, day] = vehicle, before + 1
        tours.nodes[day, vehicle, before + 1] = atm
        np.add.at(tours.stops, (day, vehicle), 1)
        removed = max(self.tuning.most_removed, min(self.most_stops, self.tuning.longest_ruin))
        self.desk = Desk(
            np.zeros(removed, dtype=np.int64),
            Schedules.blank(removed, days),
            np.zeros(vehicles, dtype=bool),
            np.zeros((days, vehicles), dtype=np.int64),
            Schedules.blank(atms, days),
            np.zeros((atms, days), dtype=np.int64),
            np.full(1, np.inf),
        )

    @property
    def plan(self) -> Plan:
        """As it stands, valid or not."""
        return Plan(self.tours.plan.units, self.tours.plan.pool, self.tours.slot).copy()

    @property
    def best(self) -> Plan | None:
        """The best valid one since the start."""
        best = Plan(self.desk.best.units, self.desk.best.pool, self.desk.best_slot)
        return best.copy() if self.desk.record[0] < np.inf else None

    def tariff(self, worth: float, refill: float) -> Tariff:
        """The fines start where a usual stop too many costs its `worth`."""
        instance = self.instance
        km = np.array([worth / self.leg_km, instance.km_cost or SLIGHT * worth / self.leg_km])
        rations = np.isin(list(Measure), instance.rationed) * worth / (refill * instance.unit)
        fines = worth / np.array([1, refill, self.leg_minutes])
        share = 1.0 * (np.arange(self.most_stops + 2) > 0)
        return Tariff(km, self.rules.day_cost.copy(), share, fines, rations)

    def stint(self, tariff: Tariff) -> Stint:
        tuning = self.tuning
        return Stint(
            moves=tuning.stint,
            temperature=0.0,
            seed=0,
            most_removed=tuning.most_removed,
            replanning=tuning.replanning,
            valid_share=tuning.valid_share,
            review=tuning.review + self.instance.atms // tuning.atms_a_review,
            step=tuning.fine_step,
            least_fines=tuning.least_fine * np.append(tariff.fines, tariff.rations),
        )

    def _plain_tariff(self, severity: float) -> Tariff:
        """A usual leg counts for 1. No vehicle goes out just to save a little driving."""
        load = self.tours.plan.load
        tariff = self.tariff(1.0, max(load.sum() / max((load > 0).sum(), 1), 1))
        tariff.day[:] = (tariff.day > 0) * self.tuning.legs_a_vehicle
        tariff.fines[:] *= severity
        return tariff

    def place(self, visits: Ints, strictly: bool) -> None:
        """`visits` is [any, atm and day]. Their loads are those of `tours.plan`."""
        tariff = self._plain_tariff(self.tuning.strictness)
        visits = np.ascontiguousarray(visits)
        place_visits(self.town, self.rules, tariff, self.tours, self.desk, visits, strictly)

    def has_time(self, atm: int, day: int) -> Flags:
        """[vehicle] Whether one more stop leaves its tour in time. `place` must come first."""
        tariff, late = self.tariff(0.0, 1.0), np.zeros(self.instance.vehicles)
        tariff.day[:], tariff.fines[LATE] = 0, 1
        price_detours(self.town, self.rules, tariff, self.tours, atm, day, late)
        return late <= MOMENT

    def route(self, plan: Plan, effort: Effort, any_valid: bool = False) -> Plan:
        """The same visits, on short tours that keep every limit if such are found."""
        self.start(plan)
        self.place(np.argwhere(plan.visited & (self.tours.plan.pool == NOBODY)), strictly=False)
        if ((self.tours.plan.pool == NOBODY) & plan.visited).any():
            return self.plan
        tariff, tuning = self._plain_tariff(1.0), self.tuning
        tariff.day[:] *= np.where(self.tours.stops > 0, 0, tuning.strictness)
        stint, (hot, cold) = self.stint(tariff), tuning.tour_heats
        stints = 3 + int(plan.visited.sum()) * tuning.moves_a_visit // tuning.stint
        for attempt in range(1, 1 + tuning.tries):
            for done in progress(stints * attempt, effort):
                stint = stint._replace(temperature=hot * (cold / hot) ** done, seed=stint.seed + 1)
                anneal_tours(self.town, self.rules, tariff, self.tours, self.desk, stint)
                if any_valid and self.best:
                    break
            if self.best or effort.expired:
                break
            tariff.day[:] = 0  # any vehicle may help out now
        return self.best or self.plan
