"""Sets of levels, one row for each ATM: ascending, and padded with infinity."""

import numpy as np

from atm_refill.arrays import Floats


def distinct(levels: Floats, low: Floats, high: Floats) -> Floats:
    """[atm, any] Those of `levels` that lie between `low` and `high` [atm], each once."""
    levels = np.where((levels >= low[:, None]) & (levels <= high[:, None]), levels, np.inf)
    levels.sort(axis=1)
    levels[:, 1:][levels[:, 1:] == levels[:, :-1]] = np.inf
    levels.sort(axis=1)
    return levels[:, : max(1, int((levels < np.inf).any(axis=0).sum()))]


def grid(low: Floats, high: Floats, count: int) -> list[Floats]:
    """For each day, every whole level, or `count` of them at even steps if there are more."""
    widths = np.maximum(high - low + 1, 1)
    step = np.ceil(widths.max(axis=1) / count)[:, None]
    first = np.ceil(low / step) * step
    found = []
    for day in range(low.shape[1]):
        every = first[:, day, None] + step * np.arange(np.ceil(widths[:, day, None] / step).max())
        found.append(np.where(every <= high[:, day, None], every, np.inf))
    return found


def either_side(kinks: Floats) -> Floats:
    """[atm, day, 2 * any] The whole numbers just below and just above each kink."""
    return np.concatenate([np.floor(kinks), np.ceil(kinks)], axis=2)
