"""The fleet as whole numbers: how many vehicles of each type go out on each day."""

import numpy as np

from atm_refill.arrays import NOBODY, Flags, Ints
from atm_refill.engine.task import Measure, Task


class FleetCounts:
    """The first `days` counts are each day's total. One for each type and day follows.

    Vehicles are of one type on a day if they carry, stop and cost the same.
    """

    def __init__(self, task: Task) -> None:
        self.task = task
        days, stops = task.days, task.usable_stops
        low, high = task.window
        room = np.minimum(task.most, high - np.pad(low[:, :-1], ((0, 0), (1, 0))))
        carry = np.minimum(task.carry, np.minimum(stops, task.atms) * room.max(axis=0))
        cost = task.day_cost * (task.goal == Measure.COST)
        self.sent = np.zeros(stops.shape, dtype=bool)
        atm, day = np.nonzero(task.sent != NOBODY)
        self.sent[task.sent[atm, day], day] = True

        traits = np.dstack([np.minimum(stops, task.atms), carry, cost])  # [vehicle, day, trait]
        self.types: list[tuple[int, Ints]] = []  # a day, and the vehicles of the type
        for today in range(days):
            able = np.flatnonzero(stops[:, today] > 0)
            kinds, kind = np.unique(traits[able, today], axis=0, return_inverse=True)
            self.types += [(today, able[kind == index]) for index in range(len(kinds))]

        count = days + len(self.types)
        self.cost = np.zeros(count)
        self.supply = np.zeros((count, 2 * days))  # stops by day, then cash by day
        self.tally = -np.eye(count, days)  # a day's types add up to its total
        self.low, self.high = np.zeros((2, count), dtype=np.int64)
        for index, (today, vehicles) in enumerate(self.types, start=days):
            *supply, self.cost[index] = traits[vehicles[0], today]
            self.supply[index, [today, days + today]] = supply
            self.tally[index, today] = 1
            self.high[[today, index]] += len(vehicles)
            needed = self.sent[vehicles, today].sum() if self.cost[index] else len(vehicles)
            self.low[[today, index]] += needed

    def on_road(self, counts: Ints) -> Flags:
        """[vehicle, day] Who goes out. Vehicles take turns, for the sake of the security gap."""
        task = self.task
        on_road = np.zeros(task.stops.shape, dtype=bool)
        last_out = np.full(task.vehicles, -task.days)
        for (day, vehicles), count in zip(self.types, counts[task.days :], strict=True):
            bars = np.bincount(task.barred[:, day].ravel() + 1, minlength=task.vehicles + 1)[1:]
            recently = np.maximum(last_out[vehicles], day - task.security_gap)
            order = np.lexsort((bars[vehicles], recently, ~self.sent[vehicles, day]))
            chosen = vehicles[order[:count]]
            on_road[chosen, day], last_out[chosen] = True, day
        return on_road
