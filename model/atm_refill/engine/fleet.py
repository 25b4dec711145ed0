"""The fleet as whole numbers: how many vehicles of each type go out on each day."""

import numpy as np

from atm_refill.arrays import Flags, Floats, Ints, rank_within
from atm_refill.engine.task import Measure, Task


class FleetCounts:
    """First come the totals: each day's, then the week's so far. One count a type and day follows.

    Vehicles are of one type on a day if they carry, stop and cost the same.
    """

    def __init__(self, task: Task) -> None:
        self.task = task
        days, stops = task.days, task.usable_stops
        low, high = task.window
        room = np.minimum(task.most, high - np.pad(low[:, :-1], ((0, 0), (1, 0))))
        carry = np.minimum(task.carry, np.minimum(stops, task.atms) * room.max(axis=0))
        cost = task.day_cost * (task.goal == Measure.COST)

        traits = np.dstack([np.minimum(stops, task.atms), carry, cost])  # [vehicle, day, trait]
        self.types: list[tuple[int, Ints]] = []  # a day, and the vehicles of the type
        for today in range(days):
            able = np.flatnonzero(stops[:, today] > 0)
            kinds, kind = np.unique(traits[able, today], axis=0, return_inverse=True)
            self.types += [(today, able[kind == index]) for index in range(len(kinds))]

        self.totals = totals = 2 * days
        count = totals + len(self.types)
        self.cost = np.zeros(count)
        self.supply = np.zeros((count, 2 * days))  # stops by day, then cash by day
        self.tally = -np.eye(count, totals)  # the types add up to the totals
        self.low, self.high = np.zeros((2, count), dtype=np.int64)
        for index, (today, vehicles) in enumerate(self.types, start=totals):
            *supply, self.cost[index] = traits[vehicles[0], today]
            self.supply[index, [today, days + today]] = supply
            sums = [today, *range(days + today, totals)]
            self.tally[index, sums] = 1
            self.high[[*sums, index]] += len(vehicles)
            needed = task.sent_out[vehicles, today].sum() if self.cost[index] else len(vehicles)
            self.low[[*sums, index]] += needed

    def whole(self, counts: Floats) -> Ints:
        """Counts with whole totals, made whole by type: the largest fractions are rounded up."""
        whole = np.floor(counts + 1e-6).astype(np.int64)
        day = np.array([day for day, _ in self.types])
        by_type, fraction = whole[self.totals :], (counts - whole)[self.totals :]
        lacking = whole[: self.task.days] - np.bincount(day, by_type, self.task.days)
        order = np.lexsort((-fraction, day))
        by_type[order] += rank_within(day[order]) < lacking[day[order]]
        return whole

    def on_road(self, counts: Ints, spell: int = 1, offset: int = 0) -> Flags:
        """[vehicle, day] Who goes out. For the security gap's sake, vehicles take turns.

        A turn lasts `spell` days: few ATMs are visited on two days running, so 2 can beat 1.
        """
        task = self.task
        on_road = np.zeros(task.stops.shape, dtype=bool)
        last_out = np.full(task.vehicles, -task.days - task.security_gap)
        for (day, vehicles), count in zip(self.types, counts[self.totals :], strict=True):
            bars = np.bincount(task.barred[:, day].ravel() + 1, minlength=task.vehicles + 1)[1:]
            recently = np.maximum(last_out[vehicles], day - task.security_gap)
            stays = (last_out[vehicles] == day - 1) & bool((day + offset) % spell)
            order = np.lexsort((bars[vehicles], recently, ~stays, ~task.sent_out[vehicles, day]))
            chosen = vehicles[order[:count]]
            on_road[chosen, day], last_out[chosen] = True, day
        return on_road
