"""The roads of one depot: how far and how long, who can be reached, and how a plan drives."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from atm_refill.arrays import Flags, Floats, Ints
from atm_refill.engine.problem.plan import Plan
from atm_refill.week import Week

RADIUS = 6_371  # km
MOMENT = 1e-7  # minutes; rounding noise
LARGEST_TABLE = 2_000  # nodes; beyond this, each leg is worked out when it is needed
KM, MINUTES = range(2)


class Atlas(NamedTuple):
    """The legs between all the week's places."""

    point: Floats  # [place, 3] on a globe of radius 1
    keys: Ints  # [leg] from * places + to, ascending, for the legs that are given
    given: Floats  # [leg, 2]
    radian: Floats  # [2] the kilometres and minutes of any other leg, for each radian

    @staticmethod
    def of(week: Week) -> "Atlas":
        roads, given = week.roads, week.parameters
        assert roads
        north, east = np.radians(roads.degrees).T
        point = [np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)]
        # A leg in its own direction comes first, and so prevails.
        both_ways = np.vstack([roads.ends, roads.ends[:, ::-1]]) @ [len(north), 1]
        keys, row = np.unique(both_ways, return_index=True)
        figures = np.tile(np.column_stack([roads.km, roads.minutes]), (2, 1))[row]
        km = RADIUS * given.road_factor
        return Atlas(np.column_stack(point), keys, figures, np.array([km, 60 * km / given.speed]))

    def legs(self, start: Ints, end: Ints) -> Floats:
        """[..., 2]"""
        squares = sum((axis[start] - axis[end]) ** 2 for axis in self.point.T)
        found = 2 * np.arcsin(np.minimum(np.sqrt(squares) / 2, 1))[..., None] * self.radian
        if len(self.keys):
            key = start * len(self.point) + end
            row = np.minimum(np.searchsorted(self.keys, key), len(self.keys) - 1)
            found = np.where((self.keys[row] == key)[..., None], self.given[row], found)
        return np.where((start == end)[..., None], 0.0, found)


@dataclass(frozen=True, eq=False)
class Roads:
    """The *nodes* are the ATMs and then the depot. Times are minutes after midnight."""

    atlas: Atlas
    place: Ints  # [node]
    stop: Floats  # [atm] minutes
    opens: Floats  # [atm] a stop begins between this ...
    last_start: Floats  # [atm] ... and this
    shift: Floats  # [vehicle, 2] NaN for the end of one that keeps no hours at all
    km_cost: float

    @staticmethod
    def of(week: Week, depot: int, atms: Ints, vehicles: Ints) -> "Roads | None":
        if week.roads is None or not week.roads.routed[depot]:
            return None
        stop, hours = week.terms.stop_minutes[atms], week.roads
        return Roads(
            Atlas.of(week),
            np.append(atms, len(week.atms.ids) + depot),
            stop,
            hours.opens[atms],
            hours.closes[atms] - stop,
            week.vehicles.shift[vehicles],
            week.parameters.distance_weight,
        )

    @property
    def depot(self) -> int:
        return len(self.stop)

    @property
    def keeps_hours(self) -> Flags:
        """[vehicle] Whether it can be late at all."""
        end = self.shift[:, 1]
        return np.isfinite(end) | (np.isfinite(self.last_start).any() & ~np.isnan(end))

    @property
    def longest_leg(self) -> float:
        return float(max(np.pi * self.atlas.radian[KM], self.atlas.given[:, KM].max(initial=0)))

    def only(self, atms: Ints) -> "Roads":
        hours = {name: getattr(self, name)[atms] for name in ("stop", "opens", "last_start")}
        return replace(self, place=self.place[np.append(atms, self.depot)], **hours)

    def legs(self, start: Ints | int, end: Ints | int) -> Floats:
        """[..., 2] Between nodes."""
        return self.atlas.legs(np.asarray(self.place[start]), np.asarray(self.place[end]))

    @cached_property
    def table(self) -> Floats | None:
        """[node, node, 2] If there is room for one."""
        nodes = np.arange(self.depot + 1)
        return self.legs(nodes[:, None], nodes) if len(nodes) <= LARGEST_TABLE else None

    def round_trips(self) -> tuple[Floats, Floats]:
        """[atm, vehicle] When a visit to it alone begins, and when the vehicle is back."""
        atms = np.arange(self.depot)
        out, back = self.legs(self.depot, atms), self.legs(atms, self.depot)
        return self._trips(out[:, MINUTES], back[:, MINUTES])

    def _trips(self, out: Floats, back: Floats) -> tuple[Floats, Floats]:
        begins = np.maximum(out[:, None] + self.shift[:, 0], self.opens[:, None])
        return begins, begins + (self.stop + back)[:, None]

    def in_time(self, begins: Floats, back: Floats) -> Flags:
        """[atm, vehicle]"""
        end = self.shift[:, 1]
        late = np.maximum(begins - self.last_start[:, None], back - end)
        return (late <= MOMENT) | np.isnan(end)

    def in_reach(self) -> Flags:
        """[atm, vehicle] False only where no route at all gets there and back in time."""
        reached = self.in_time(*self.round_trips())
        if reached.any(axis=1).all() or not len(self.atlas.keys):
            return reached
        if self.table is None:
            return self.in_time(*self._trips(0 * self.stop, 0 * self.stop))
        minutes = self.table[..., MINUTES]  # by Travel, the quickest way may pass other ATMs
        return self.in_time(*self._trips(self._quickest(minutes), self._quickest(minutes.T)))

    def _quickest(self, minutes: Floats) -> Floats:
        out = minutes[-1, :-1]
        while ((by_others := (minutes[:-1, :-1].T + out + self.stop).min(axis=1)) < out).any():
            out = np.minimum(out, by_others)
        return out

    def drive(self, plan: Plan) -> tuple[Floats, Flags]:
        """[vehicle, day] The kilometres, and whether it is late for an ATM or the shift's end."""
        atm, day, vehicle, before = plan.in_driving_order()
        shape = len(self.shift), plan.units.shape[1]
        km, late, here = np.zeros(shape), np.zeros(shape, dtype=bool), np.full(shape, self.depot)
        clock = self.shift[:, :1] + km
        for count in range(before.max(initial=-1) + 1):
            stops = np.flatnonzero(before == count)
            at, there = (vehicle[stops], day[stops]), atm[stops]
            leg = self.legs(here[at], there)
            begins = np.maximum(clock[at] + leg[:, MINUTES], self.opens[there])
            late[at] |= begins > self.last_start[there] + MOMENT
            km[at], clock[at], here[at] = km[at] + leg[:, KM], begins + self.stop[there], there
        home, end = self.legs(here, self.depot), self.shift[:, 1:]
        late |= clock + home[..., MINUTES] > end + MOMENT
        return km + home[..., KM], late & ~np.isnan(end)
