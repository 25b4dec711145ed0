"""Drive each route of a plan, stop by stop, in the order in which the plan lists its visits."""

from collections import defaultdict
from dataclasses import dataclass
from math import asin, cos, radians, sin, sqrt

import numpy as np

from atm_refill.arrays import Ints
from atm_refill.week import Week

EARTH = 6_371  # km


@dataclass(frozen=True)
class Route:
    """Times are minutes after midnight."""

    vehicle: int
    day: int
    visits: list[int]
    leaves: float
    back: float
    km: float


class Driving:
    """Arrays are [visit], and NaN where the vehicle is not routed."""

    def __init__(self, week: Week, day: Ints, vehicle: Ints, atm: Ints) -> None:
        self.week, self.routes = week, list[Route]()
        self.stop, self.km, self.arrival, self.done = np.full((4, len(atm)), np.nan)
        if (roads := week.roads) is None:
            return
        self.roads, self.degrees = roads, roads.degrees.tolist()
        ends = zip(*roads.ends.T.tolist(), strict=True)
        self.row = {pair: row for row, pair in enumerate(ends)}
        stops, depot = defaultdict(list), week.vehicles.depot[vehicle]
        # A visit from another depot breaks a rule of its own, and may have no way there.
        for visit in np.flatnonzero(roads.routed[depot] & (depot == week.atms.depot[atm])).tolist():
            stops[int(day[visit]), int(vehicle[visit])].append(visit)
        for (when, who), visits in sorted(stops.items()):
            self.routes.append(self._drive(who, when, visits, atm[visits].tolist()))

    def _drive(self, vehicle: int, day: int, visits: list[int], atms: list[int]) -> Route:
        week = self.week
        here = depot = len(week.atms.ids) + int(week.vehicles.depot[vehicle])
        clock = leaves = float(week.vehicles.shift[vehicle, 0])
        for number, (visit, atm) in enumerate(zip(visits, atms, strict=True), start=1):
            self.km[visit], minutes = self._leg(here, atm)
            self.stop[visit], self.arrival[visit] = number, clock + minutes
            clock = max(clock + minutes, self.roads.opens[atm]) + week.terms.stop_minutes[atm]
            self.done[visit], here = clock, atm
        km, minutes = self._leg(here, depot)
        return Route(vehicle, day, visits, leaves, clock + minutes, km + self.km[visits].sum())

    def _leg(self, start: int, end: int) -> tuple[float, float]:
        if start == end:
            return 0.0, 0.0
        if (row := self.row.get((start, end), self.row.get((end, start)))) is not None:
            return self.roads.km[row], self.roads.minutes[row]
        north, east, to_north, to_east = map(radians, self.degrees[start] + self.degrees[end])
        haversine = sin((to_north - north) / 2) ** 2
        haversine += cos(north) * cos(to_north) * sin((to_east - east) / 2) ** 2
        km = 2 * EARTH * asin(min(sqrt(haversine), 1)) * self.week.parameters.road_factor
        return km, 60 * km / self.week.parameters.speed
