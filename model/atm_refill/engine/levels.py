"""The few levels at which an ATM's best schedule can stand, however fine the deposit unit.

With the visit days fixed, the amounts solve a network flow with piecewise linear costs. At a
corner of that problem every level is an *anchor* (a limit, or a kink in the cost of stock) or
is tied to one by a chain of *steps* (nothing, a limit on the delivery, or a kink in its cost).
So the anchors, carried forwards and backwards by the steps, hold a best schedule for any prices.
"""

import numpy as np

from atm_refill.arrays import Ints

UNUSED = 2**50  # pads the rows of ATMs that have fewer levels than others


def candidate_levels(
    low: Ints, high: Ints, anchors: Ints, steps: Ints, most_levels: int | None = None
) -> list[Ints] | None:
    """For each day, sorted levels [atm, state]; None if a day needs more than `most_levels`.

    `low` and `high` are [atm, day]; `anchors` and `steps` are [atm, day, any].
    """
    atms, days = low.shape
    widths = (high - low + 1).max(axis=0)
    if most_levels and steps.shape[2] > 4 and widths.max() <= most_levels:
        # So many kinds of step reach nearly every level anyway.
        every = [low[:, day, None] + np.arange(max(width, 1)) for day, width in enumerate(widths)]
        return [
            np.where(each <= high[:, day, None], each, UNUSED) for day, each in enumerate(every)
        ]

    def carried(levels: Ints, by: Ints, day: int) -> Ints:
        moved = (levels[:, :, None] + by[:, None, :]).reshape(atms, -1)
        return _distinct(np.hstack([moved, anchors[:, day]]), low[:, day], high[:, day])

    forward = [np.zeros((atms, 1), dtype=np.int64)]
    backward = [_distinct(anchors[:, -1], low[:, -1], high[:, -1])]
    for day in range(days):
        forward.append(carried(forward[-1], steps[:, day], day))
        if day:
            backward.append(carried(backward[-1], -steps[:, -day], days - day - 1))
        if most_levels and max(forward[-1].shape[1], backward[-1].shape[1]) > most_levels:
            return None
    return [
        _distinct(np.hstack([forward[day + 1], backward[-day - 1]]), low[:, day], high[:, day])
        for day in range(days)
    ]


def count_up_to(levels: Ints, limits: Ints) -> Ints:
    """[atm, limit] How many of an ATM's sorted `levels` are at most each of its `limits`."""
    atms, states = levels.shape
    row = np.arange(atms)[:, None]
    offset = row * (2 * UNUSED)  # lays the rows end to end, for a single search
    found = np.searchsorted(
        (levels + offset).ravel(), np.clip(limits, -1, UNUSED - 1) + offset, side="right"
    )
    return found - row * states


def _distinct(levels: Ints, low: Ints, high: Ints) -> Ints:
    levels = np.where((levels < low[:, None]) | (levels > high[:, None]), UNUSED, levels)
    levels.sort(axis=1)
    levels[:, 1:][levels[:, 1:] == levels[:, :-1]] = UNUSED
    levels.sort(axis=1)
    return levels[:, : max(1, int((levels < UNUSED).any(axis=0).sum()))]
