"""What the routing kernels read and write. A *tour* is one vehicle's day, even an empty one."""

from typing import NamedTuple

import numpy as np

from atm_refill.arrays import Flags, Floats, Ints
from atm_refill.engine.problem.instance import Measure
from atm_refill.engine.problem.roads import KM, Atlas, Roads
from atm_refill.engine.schedules.records import Schedules

STOP, OPENS, LAST_START = range(3)  # the columns of `Town.hours`
# The columns of `Tours.clock`. A late stop turns the clock back, so each delay is counted once.
ONWARD_KM, LEAVES, LATE_SO_FAR, LATEST, LATE_FROM_HERE = range(5)
# The columns of `Tours.sums`. The first three are by how much a limit is overstepped.
OVER_STOPS, OVER_CASH, LATE, CHARGE, VALUE = range(5)
LIMITS = 3
KM_PRICE, KM_COST = range(2)  # `Tariff.km`: what steers the search, and what counts in the goal
BATCH = 200  # ATMs whose neighbours are looked for together


class Town(NamedTuple):
    """The roads, as plain arrays. The depot is the last node."""

    table: Floats  # [node, node, 2]; empty in a large town
    atlas: Atlas  # ... which has this, and each node's place in it
    place: Ints
    hours: Floats  # [atm, 3]
    shift: Floats  # [vehicle, 2]
    keeps_hours: Flags  # [vehicle]
    near: Ints  # [atm, any] itself, and then its nearest neighbours

    @staticmethod
    def of(roads: Roads, neighbours: int) -> "Town":
        hours = np.column_stack([roads.stop, roads.opens, roads.last_start])
        table = np.zeros((0, 0, 2)) if roads.table is None else roads.table
        near = _nearest(roads, min(neighbours, roads.depot))
        return Town(table, roads.atlas, roads.place, hours, roads.shift, roads.keeps_hours, near)


def _nearest(roads: Roads, count: int) -> Ints:
    atms, point = np.arange(roads.depot), roads.atlas.point[roads.place[:-1]]
    if roads.table is None and not np.isnan(point).any():
        from scipy.spatial import KDTree  # slow to import

        return np.asarray(KDTree(point).query(point, range(1, count + 1))[1], dtype=np.int64)
    found = []
    for some in np.array_split(atms, -(-len(atms) // BATCH)):
        legs = roads.legs(some[:, None], atms) if roads.table is None else roads.table[some, :-1]
        km = np.where(some[:, None] == atms, -1, legs[..., KM])
        found.append(np.argsort(km, axis=1, kind="stable")[:, :count])
    return np.vstack(found)


class Tariff(NamedTuple):
    """What the search charges for a tour. Limits and rations may be overstepped, at a fine."""

    km: Floats  # [2]
    day: Floats  # [day, vehicle] for going out ...
    share: Floats  # [stops] ... of which a tour pays this part
    fines: Floats  # [limit]
    rations: Floats  # [measure]


class Tours(NamedTuple):
    """The plan at hand. Along a tour, *slot* 0 is the depot, and so is the slot after the last."""

    plan: Schedules
    slot: Ints  # [atm, day]
    nodes: Ints  # [day, vehicle, slot]
    clock: Floats  # [day, vehicle, slot, 5]
    stops: Ints  # [day, vehicle]
    load: Ints
    sums: Floats  # [day, vehicle, 5]
    totals: Floats  # [5] of those over all tours; for the limits, how many tours overstep them
    measures: Floats  # [measure] of the ATMs' schedules
    # What a move has changed, so that it can be undone.
    is_saved: Flags  # [day, vehicle]
    saved: Ints  # [tour, slot] its day, vehicle and count of stops, and then its ATMs
    saves: Ints  # [1]

    @staticmethod
    def empty(atms: int, days: int, vehicles: int, most_stops: int) -> "Tours":
        slots, (stops, load) = most_stops + 2, np.zeros((2, days, vehicles), dtype=np.int64)
        return Tours(
            Schedules.blank(atms, days),
            np.zeros((atms, days), dtype=np.int64),
            np.full((days, vehicles, slots), atms),
            np.zeros((days, vehicles, slots, 5)),
            stops,
            load,
            np.zeros((days, vehicles, 5)),
            np.zeros(5),
            np.zeros(len(Measure)),
            np.zeros((days, vehicles), dtype=bool),
            np.zeros((days * vehicles, slots + 1), dtype=np.int64),
            np.zeros(1, dtype=np.int64),
        )


class Desk(NamedTuple):
    """Room to work in."""

    removed: Ints  # the ATMs of this move
    before: Schedules  # ... and what they had
    nearby: Flags  # [vehicle] the tours worth trying for one visit
    where: Ints  # [day, vehicle] its best slot in each
    best: Schedules
    best_slot: Ints
    record: Floats  # [1] the value of that plan


class Stint(NamedTuple):
    moves: int
    temperature: float
    seed: int
    most_removed: int  # in an ordinary move
    replanning: float  # the share of moves that plan ATMs anew
    valid_share: float  # the fines follow, so that each limit is kept this much of the time
    review: int  # moves between two changes of the fines
    step: float  # by which they change
    least_fines: Floats  # [limit and measure]
