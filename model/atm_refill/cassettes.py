"""Pack a load into cassettes: whole bundles, each note within its own, and the needs first."""

from collections.abc import Sequence
from functools import cache, cached_property, lru_cache

import numpy as np

from atm_refill.arrays import Floats, Ints
from atm_refill.notes import NoteBox, doubling
from atm_refill.week import Denominations


class CassetteBox(NoteBox):
    """Like a NoteBox of bundles, of which only so many fit."""

    def __init__(self, bundles: Floats, penalty: Floats, holds: Floats) -> None:
        super().__init__(bundles, penalty)
        self.holds = holds.astype(np.int64)
        self._packed = cache(self._pack)

    @cached_property
    def loads(self) -> Ints:
        """Every number of steps that can be packed, ascending."""
        return _reachable(self.sizes, self.holds.tolist())

    def can_make(self, amount: float) -> bool:
        steps = amount / self.step
        return abs(steps - round(steps)) < 1e-6 and round(steps) in self.loads

    def _for_needs(self, steps: int, needs: Sequence[float]) -> list[int]:
        return self._packed(steps, tuple(needs), (1.0,) * len(needs))

    def split(self, amount: float, needs: Sequence[float], mix: Sequence[float]) -> list[int]:
        return self._packed(round(amount / self.step), tuple(needs), tuple(mix))

    def _ideal(self, steps: int, needs: Floats, mix: Floats) -> Floats:
        """[face] Steps, were bundles cut: the dearest needs, then the rest by shares as it fits."""
        room, ideal = self.holds * self.sizes, np.zeros(len(needs))
        for face in self.dearest_first:
            ideal[face] = min(needs[face], room[face], steps - ideal.sum())
        for _ in needs:
            share = (mix + 1e-9) * (ideal < room)
            ideal = np.minimum(ideal + (steps - ideal.sum()) * share / (share.sum() or 1), room)
        return ideal

    def _pack(self, steps: int, needs: tuple[float, ...], mix: tuple[float, ...]) -> list[int]:
        """The least penalty, and then the nearest to the ideal. It lies close to that one."""
        wanted = np.array(needs) / self.step
        ideal, reach = self._ideal(steps, wanted, np.array(mix)), 2 * max(self.sizes) + 2
        sure = np.maximum(ideal // self.sizes - reach, 0).astype(np.int64)
        rest = steps - self._worth(sure.tolist())
        cost, choices = (
            np.append(0j, np.full(rest, np.inf)),
            [],
        )  # complex numbers sort in that order
        for face, size in enumerate(self.sizes):
            after, choice = np.full(rest + 1, np.inf + 0j), np.zeros(rest + 1, dtype=np.int64)
            for more in range(min(self.holds[face] - sure[face], 2 * reach, rest // size) + 1):
                worth = (sure[face] + more) * size
                unmet = round(1e9 * self.penalty[face] * max(wanted[face] - worth, 0))
                way = cost[: rest + 1 - more * size] + unmet + 1j * (worth - ideal[face]) ** 2
                better = more * size + np.flatnonzero(way < after[more * size :])
                after[better], choice[better] = way[better - more * size], more
            cost = after
            choices.append(choice)
        for face in reversed(range(len(self.sizes))):
            sure[face] += choices[face][rest]
            rest -= choices[face][rest] * self.sizes[face]
        return sure.tolist()


def _reachable(sizes: Sequence[int], counts: Sequence[int]) -> Ints:
    sums = 1  # bit n is set if n steps can be made up
    for size, count in zip(sizes, counts, strict=True):
        for some in doubling(count):
            sums |= sums << some * size
    bits = np.frombuffer(sums.to_bytes(sums.bit_length() // 8 + 1, "little"), np.uint8)
    return np.flatnonzero(np.unpackbits(bits, bitorder="little"))


def box_for(bundles: Floats, penalty: Floats, holds: Floats) -> NoteBox:
    """For an ATM whose cassettes hold so many [face] of the bundles, or any number."""
    return _box(*(tuple(each.tolist()) for each in (bundles, penalty, holds)))


@lru_cache(maxsize=1_000)
def _box(
    bundles: tuple[float, ...], penalty: tuple[float, ...], holds: tuple[float, ...]
) -> NoteBox:
    if np.isinf(holds).all():
        return NoteBox(np.array(bundles), np.array(penalty))
    return CassetteBox(np.array(bundles), np.array(penalty), np.array(holds))


def split_deliveries(notes: Denominations, atm: Ints, day: Ints, amount: Floats) -> Floats:
    """[visit, face] The cash in each face value.

    A pick-up gets none, and nor does an amount that cannot be packed, as in a plan edited by hand.
    """
    counts, bundles = np.zeros((len(amount), len(notes.faces))), notes.faces * notes.bundle
    if not counts.size:
        return counts
    holds = np.floor(notes.holds / notes.bundle)
    mixes = np.where(notes.shares.any(axis=1, keepdims=True), notes.shares, _usual_mix(notes.needs))
    visits = zip(atm.tolist(), amount.tolist(), notes.needs[atm, day].tolist(), strict=True)
    for visit, (at, cash, needs) in enumerate(visits):
        if cash > 0 and (box := box_for(bundles, notes.penalty, holds[at])).can_make(cash):
            counts[visit] = box.split(cash, needs, mixes[at].tolist())
    return np.round(counts * bundles, 2)


def _usual_mix(needs: Floats) -> Floats:
    """[atm, face] Shares of the ATM's own needs; failing that of everyone's; failing that even."""
    own = needs.sum(axis=1)
    everyone = own.sum(axis=0) if own.any() else np.ones(own.shape[1])
    mix = np.where(own.any(axis=1, keepdims=True), own, everyone)
    return mix / mix.sum(axis=1, keepdims=True)
