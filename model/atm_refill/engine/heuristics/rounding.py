"""From a mix of schedules to one schedule for each ATM."""

from collections.abc import Sequence

import numpy as np

from atm_refill.arrays import Floats, Ints
from atm_refill.engine.schedules.records import Schedules

Mix = Sequence[tuple[slice, Schedules, float]]  # some ATMs, their schedules, and the share


def layers(mix: Mix, atms: int) -> tuple[list[Schedules], Floats]:
    """The mix as layers, each with a schedule for every ATM; and their shares [layer, atm]."""
    found: list[Schedules] = []
    shares, depth = np.zeros((len(mix), atms)), np.zeros(atms, dtype=np.int64)
    for rows, schedules, share in mix:
        if (layer := depth[rows.start]) == len(found):
            found.append(Schedules.blank(atms, schedules.units.shape[1]))
        for ours, theirs in zip(found[layer], schedules, strict=True):
            ours[rows] = theirs
        shares[layer, rows] = share
        depth[rows] += 1
    return found, shares[: len(found)]


def round_mix(
    found: list[Schedules], shares: Floats, refill: float, rng: np.random.Generator
) -> Schedules:
    """Each ATM takes the schedule that keeps the days' stops and cash nearest to the mix's."""
    atms = np.arange(shares.shape[1])
    use = np.array([np.hstack([each.units != 0, each.load / refill]) for each in found])
    errors = use - (shares[..., None] * use).sum(axis=0)  # [layer, atm, resource]
    choice: Ints = shares.argmax(axis=0)
    torn, drift = np.abs(errors[choice, atms]).sum(axis=1) > 1e-6, np.zeros(use.shape[2])
    for atm in rng.permutation(atms[torn]).tolist():
        distance = ((drift + errors[:, atm]) ** 2).sum(axis=1)
        choice[atm] = np.where(shares[:, atm] > 0, distance, np.inf).argmin()
        drift += errors[choice[atm], atm]
    return Schedules(*(np.array(each)[choice, atms] for each in zip(*found, strict=True)))
