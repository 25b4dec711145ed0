"""Sets of levels, one row for each ATM: ascending, and padded with infinity."""

import numpy as np

from atm_refill.arrays import Floats, Ints


def distinct(levels: Floats, low: Floats, high: Floats) -> Floats:
    """[atm, any] Those of `levels` that lie between `low` and `high` [atm], each once."""
    levels = np.where((levels >= low[:, None]) & (levels <= high[:, None]), levels, np.inf)
    levels.sort(axis=1)
    levels[:, 1:][levels[:, 1:] == levels[:, :-1]] = np.inf
    levels.sort(axis=1)
    return levels[:, : max(1, int((levels < np.inf).any(axis=0).sum()))].copy()  # frees the rest


def grid(low: Floats, high: Floats, stride: Ints, count: int) -> list[Floats]:
    """For each day, every multiple of the `stride` [atm], or `count` of them at even steps."""
    widths = np.maximum(high - low + 1, 1)
    step = (np.ceil(widths.max(axis=1) / stride / count) * stride)[:, None]
    first = np.ceil(low / step) * step
    found = []
    for day in range(low.shape[1]):
        every = first[:, day, None] + step * np.arange(np.ceil(widths[:, day, None] / step).max())
        found.append(np.where(every <= high[:, day, None], every, np.inf))
    return found


def either_side(kinks: Floats, stride: Ints) -> Floats:
    """[atm, day, 2 * any] The multiples of the `stride` [atm] just below and above each kink."""
    step = stride[:, None, None]
    return np.concatenate([np.floor(kinks / step), np.ceil(kinks / step)], axis=2) * step
