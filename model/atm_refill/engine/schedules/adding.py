"""Top-ups and pick-ups: visits that move the level by their amount.

With the visit days fixed, the amounts solve a network flow with piecewise linear costs. At a
corner of that problem every level is an *anchor* (a limit, or a kink in the cost of stock) or
is tied to one by a chain of *steps* (nothing, or an end of a piece). So the anchors, carried
forwards and backwards by the steps, hold a best schedule for any prices, however fine the unit.
"""

import numpy as np

from atm_refill.arrays import Floats
from atm_refill.engine.compiled import kernel
from atm_refill.engine.schedules.levels import distinct
from atm_refill.engine.schedules.records import Graphs, Labels, Offers


def levels(
    low: Floats, high: Floats, anchors: Floats, steps: Floats, most_levels: int
) -> list[Floats] | None:
    """For each day, the levels [atm, any]; None if a day needs more than `most_levels`.

    `low` and `high` are [atm, day]; `anchors` and `steps` are [atm, day, any].
    """
    atms, days = low.shape

    def carried(before: Floats, by: Floats, day: int) -> Floats:
        moved = (before[:, :, None] + by[:, None, :]).reshape(atms, -1)
        return distinct(np.hstack([moved, anchors[:, day]]), low[:, day], high[:, day])

    forward: list[Floats] = [np.zeros((atms, 1))]
    backward = [distinct(anchors[:, -1], low[:, -1], high[:, -1])]
    for day in range(days):
        forward.append(carried(forward[-1], steps[:, day], day))
        if day:
            backward.append(carried(backward[-1], -steps[:, -day], days - day - 1))
        if max(forward[-1].shape[1], backward[-1].shape[1]) > most_levels:
            return None
    return [
        distinct(np.hstack([forward[day + 1], backward[-day - 1]]), low[:, day], high[:, day])
        for day in range(days)
    ]


@kernel
def visit(
    graphs: Graphs,
    offers: Offers,
    labels: Labels,
    atm: int,
    day: int,
    pool: int,
    first: float,
    last: float,
    fixed: float,
    slope: float,
) -> None:
    """Tries the amounts from `first` to `last`, which cost `fixed + slope * amount` themselves."""
    sign = 1.0 if first > 0 else -1.0
    smallest, largest = min(sign * first, sign * last), max(sign * first, sign * last)
    if not graphs.relaxed[atm]:
        largest = min(largest, offers.most[day, pool])
    room, fine = offers.room[day, pool], offers.fine[day, pool]
    fixed, slope = fixed + offers.stop[day, pool], slope + sign * offers.cash[day, pool]
    for fined in range(2):
        near, far = smallest, min(largest, room)
        if fined:
            near, far = max(smallest, room + 1), largest
            fixed, slope = fixed - fine * room, slope + sign * fine
        if near <= far:
            near, far = min(sign * near, sign * far), max(sign * near, sign * far)
            _slide(graphs, labels, atm, day, pool, near, far, fixed, slope)


@kernel
def _slide(
    graphs: Graphs,
    labels: Labels,
    atm: int,
    day: int,
    pool: int,
    first: float,
    last: float,
    fixed: float,
    slope: float,
) -> None:
    """The cost is linear, so the best origin of each level is the least of a sliding window."""
    base = graphs.start[atm, 0]
    level, value, queue = graphs.level[base:], labels.value, labels.queue
    origin, evening = graphs.start[atm, day] - base, graphs.start[atm, day + 1] - base
    # A top-up must fit, and a pick-up takes no more than is there.
    lowest = -np.inf if first > 0 else graphs.empty[atm, day] - graphs.noise[atm]
    highest = graphs.full[atm, day] if first > 0 else np.inf
    head, tail, stride = 0, 0, graphs.stride[atm]
    for node in range(evening, graphs.start[atm, day + 2] - base):
        if level[node] > highest:
            break
        while origin < evening and level[node] - level[origin] >= first:
            if value[origin] < np.inf:
                while tail > head and (
                    value[queue[tail - 1]] + slope * (level[origin] - level[queue[tail - 1]])
                    >= value[origin]
                ):
                    tail -= 1
                queue[tail] = origin
                tail += 1
            origin += 1
        while tail > head and level[node] - level[queue[head]] > last:
            head += 1
        if tail > head and level[node] >= lowest:
            way = value[queue[head]] + fixed + slope * (level[node] - level[queue[head]])
            # Only levels that were thinned out can lie off the stride.
            if way < value[node] and (
                stride == 1 or first < 0 or (level[node] - level[queue[head]]) % stride == 0
            ):
                value[node], labels.origin[node], labels.pool[node] = way, queue[head], pool
