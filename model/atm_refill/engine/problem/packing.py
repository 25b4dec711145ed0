"""The deliveries that whole bundles and the cassettes allow."""

import math

import numpy as np

from atm_refill.arrays import Floats, Ints
from atm_refill.cassettes import CassetteBox
from atm_refill.engine.problem.instance import UNLIMITED
from atm_refill.notes import CENTS
from atm_refill.week import Week


def packable(week: Week) -> tuple[Ints, Ints]:
    """[atm] The stride, of which every delivery is a multiple; and [atm, range, 2] the sizes."""
    notes, atms = week.denominations, len(week.atms.ids)
    if (notes.bundle == 1).all() and np.isinf(notes.holds).all():
        return np.ones(atms, dtype=np.int64), np.tile([1, UNLIMITED], (atms, 1, 1))
    # A pick-up is any number of units, so it takes an ATM's level off the stride.
    picks_up = week.terms.recycles & ~week.terms.swaps
    traits = np.column_stack([picks_up, np.floor(notes.holds / notes.bundle)])
    kinds, kind = np.unique(traits, axis=0, return_inverse=True)
    most = week.atms.capacity + np.abs(week.demand).sum(axis=1)
    for rule in week.overrides:  # a placed order may be of any size
        most[rule.atm] += (abs(rule.amount or 0) + notes.faces @ notes.bundle) * rule.placed
    found = [
        _ranges(week, each[1:], most[kind == at].max(), bool(each[0]))
        for at, each in enumerate(kinds)
    ]
    count = max(len(ranges) for _, ranges in found)
    sizes = [np.pad(ranges, ((0, count - len(ranges)), (0, 0)), mode="edge") for _, ranges in found]
    return np.array([stride for stride, _ in found])[kind], np.array(sizes)[kind]


def _ranges(week: Week, holds: Floats, most: float, one_by_one: bool) -> tuple[int, Ints]:
    notes, unit = week.denominations, round(week.parameters.unit * CENTS)
    bundles = notes.faces * notes.bundle
    box = CassetteBox(bundles, notes.penalty, np.minimum(holds, most // bundles))
    cents = box.loads[1:] * round(box.step * CENTS)
    units = cents[(cents % unit == 0) & (cents <= most * CENTS + 1)] // unit
    if not len(units):
        return 1, np.zeros((1, 2), dtype=np.int64)
    stride = math.gcd(*units.tolist())
    breaks = np.flatnonzero(np.diff(units) > (1 if one_by_one else stride))
    return stride, np.column_stack([units[np.append(0, breaks + 1)], units[np.append(breaks, -1)]])


def smallest_packable(stride: Ints, sizes: Ints, units: Ints) -> Floats:
    """[atm] The smallest delivery of at least these units that can be packed, or infinity."""
    wanted = (-(-units // stride) * stride)[:, None]
    return np.where(sizes[:, :, 1] >= wanted, np.maximum(sizes[:, :, 0], wanted), np.inf).min(
        axis=1
    )


def largest_packable(stride: Ints, sizes: Ints, units: Floats) -> Floats:
    """[atm] ... and the largest of at most these, or 0."""
    wanted = (units // stride * stride)[:, None]
    return np.where(sizes[:, :, 0] <= wanted, np.minimum(sizes[:, :, 1], wanted), 0).max(axis=1)
