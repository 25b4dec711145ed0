"""What the kernels read and write. They take plain arrays, in named tuples."""

from typing import NamedTuple

import numpy as np

from atm_refill.arrays import NOBODY, Flags, Floats, Ints
from atm_refill.engine.problem.instance import Measure

SHORT, THIN, COST = (int(measure) for measure in Measure)
# A piece is a range of amounts over which a visit's cost is linear. Pick-ups are negative.
FIRST, LAST, FIXED, SLOPE = range(4)


class Graphs(NamedTuple):
    """For each ATM, the levels at which it may stand each day, and the visits between them."""

    start: Ints  # [atm, morning] where its nodes start, and then where the last morning's end
    level: Floats  # [node], ascending within a morning
    pieces: Floats  # [atm, day, piece, 4]
    idle_cost: Floats  # [atm, day] of a day without a visit
    relaxed: Flags  # [atm] no vehicle is too small, and returned cash takes no room
    # As in the instance.
    stride: Ints
    sizes: Ints
    swaps: Flags
    return_cost: Floats
    empty: Floats
    floor: Floats
    ceiling: Floats
    full: Floats
    holding_cost: Floats
    noise: Floats
    unit: float


class Offers(NamedTuple):
    """[day, pool] On what terms one ATM can be visited. A pool is one vehicle, or all of them."""

    stop: Floats  # the price of a visit
    cash: Floats  # the price of each unit of its load
    room: Floats  # the load beyond which ...
    fine: Floats  # ... each unit costs this much more
    most: Floats  # the largest load; 0 if the pool cannot come
    blocked: Ints  # above 0 where the security gap keeps the pool away
    forced: Ints  # [day] above 0 if there must be a visit
    sent: Ints  # [day] the pool that must make it, or NOBODY
    weights: Floats  # [measure]

    @staticmethod
    def blank(days: int, pools: int) -> "Offers":
        stop, cash, fine, most = np.zeros((4, days, pools))
        room, blocked = np.full((days, pools), np.inf), np.zeros((days, pools), dtype=np.int64)
        forced, sent = np.zeros(days, dtype=np.int64), np.full(days, NOBODY)
        return Offers(stop, cash, room, fine, most, blocked, forced, sent, np.zeros(len(Measure)))


class Schedules(NamedTuple):
    """Schedules with all that they use and cost. Arrays are [row, day]."""

    units: Ints
    pool: Ints
    load: Ints
    measures: Floats  # [row, measure]

    @staticmethod
    def blank(rows: int, days: int) -> "Schedules":
        units, load = np.zeros((2, rows, days), dtype=np.int64)
        return Schedules(units, np.full((rows, days), NOBODY), load, np.zeros((rows, len(Measure))))

    def only(self, rows: Ints | slice) -> "Schedules":
        return Schedules(self.units[rows], self.pool[rows], self.load[rows], self.measures[rows])


class Labels(NamedTuple):
    """[node] Room for the shortest path of one ATM, whose first node is number 0."""

    standing: Floats  # the priced cost of ending the day here
    value: Floats  # of the cheapest way here
    origin: Ints  # the node that it comes from
    pool: Ints  # the pool that visits on the way, or NOBODY
    queue: Ints
    rivals: Ints  # [pool] those worth trying today
    path: Ints  # [morning] the nodes of the cheapest path
    choices: Floats  # [depth, 5] the stack of the search that keeps the security gap

    @staticmethod
    def blank(graphs: Graphs, pools: int, depth: int) -> "Labels":
        nodes = int((graphs.start[:, -1] - graphs.start[:, 0]).max())
        standing, value = np.zeros((2, nodes))
        origin, pool, queue = np.zeros((3, nodes), dtype=np.int64)
        rivals, path = (np.zeros(n, dtype=np.int64) for n in (pools, graphs.empty.shape[1]))
        return Labels(standing, value, origin, pool, queue, rivals, path, np.zeros((depth, 5)))
