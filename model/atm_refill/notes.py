"""Split a delivery into whole notes, meeting the dearest needs first."""

import math
from collections.abc import Sequence
from functools import cache

import numpy as np

from atm_refill.arrays import Floats

CENTS = 100


class NoteBox:
    """Notes, or bundles. Inside, amounts count steps: the largest sum that divides every face."""

    def __init__(self, faces: Floats, penalty: Floats) -> None:
        cents = [round(face * CENTS) for face in faces.tolist()]
        step = math.gcd(*cents)
        self.step = step / CENTS
        self.sizes = tuple(face // step for face in cents)
        self.largest = self.sizes.index(max(self.sizes))
        self.penalty: list[float] = penalty.tolist()
        self.dearest_first: list[int] = np.argsort(-penalty, kind="stable").tolist()

    def can_make(self, amount: float) -> bool:
        steps = amount / self.step
        whole = abs(steps - round(steps)) < 1e-6
        return whole and _change(round(steps), self.sizes) is not None

    def unmet_cost(self, amount: float, needs: Sequence[float]) -> float:
        """The least penalty that a delivery of `amount` leaves."""
        notes = self._for_needs(round(amount / self.step), needs)
        return sum(
            penalty * max(0.0, need - count * size * self.step)
            for penalty, need, count, size in zip(
                self.penalty, needs, notes, self.sizes, strict=True
            )
        )

    def split(self, amount: float, needs: Sequence[float], mix: Sequence[float]) -> list[int]:
        """Notes by face: the needs first, and the rest in the shares of `mix`."""
        steps = round(amount / self.step)
        notes = self._for_needs(steps, needs)
        spare = steps - self._worth(notes)
        shared = spare
        while True:  # ends at shared = 0, since the spare cash can be made up
            usual = [int(shared * part // size) for part, size in zip(mix, self.sizes, strict=True)]
            rest = _change(spare - self._worth(usual), self.sizes)
            if rest is not None:
                return [sum(counts) for counts in zip(notes, usual, rest, strict=True)]
            shared = max(0, shared - self.sizes[self.largest])

    def _worth(self, notes: Sequence[int]) -> int:
        return sum(count * size for count, size in zip(notes, self.sizes, strict=True))

    def _for_needs(self, steps: int, needs: Sequence[float]) -> list[int]:
        """The notes that serve needs, chosen so that what is left of `steps` can be made up."""
        wanted = [need / self.step / size for need, size in zip(needs, self.sizes, strict=True)]
        covering = [math.ceil(count - 1e-9) for count in wanted]
        if _change(steps - self._worth(covering), self.sizes) is not None:
            return covering
        ideal, left = [0.0] * len(wanted), float(steps)
        for face in self.dearest_first:
            ideal[face] = min(wanted[face], left / self.sizes[face])
            left -= ideal[face] * self.sizes[face]
        if left == 0 and all(count.is_integer() for count in ideal):
            return [int(count) for count in ideal]
        # A best whole split lies within this many notes of the fractional one
        # (the proximity bound of Eisenbrand and Weismantel), which keeps the search small.
        reach = 2 * self.sizes[self.largest] + 2
        ideal[self.largest] += left / self.sizes[self.largest]
        sure = [max(0, int(count) - reach) for count in ideal]
        open_needs = [max(0.0, want - have) for want, have in zip(wanted, sure, strict=True)]
        found = self._knapsack(steps - self._worth(sure), open_needs)
        return [min(a + b, most) for a, b, most in zip(sure, found, covering, strict=True)]

    def _knapsack(self, steps: int, wanted: list[float]) -> list[int]:
        """Notes worth exactly `steps` that save the most penalty."""
        bundles: list[tuple[int, int, float]] = []  # face, notes, penalty saved
        for face, size in enumerate(self.sizes):
            saving, whole = self.penalty[face] * size, int(wanted[face])
            bundles += [(face, count, count * saving) for count in doubling(whole)]
            bundles += [(face, 1, (wanted[face] - whole) * saving)]
            bundles += [(face, count, 0.0) for count in doubling(steps // size)]
        bundles = [bundle for bundle in bundles if bundle[1] * self.sizes[bundle[0]] <= steps]
        saved = np.full(steps + 1, -np.inf)
        saved[0] = 0.0
        taken = np.zeros((len(bundles), steps + 1), dtype=bool)
        for row, (face, count, saving) in enumerate(bundles):
            worth = count * self.sizes[face]
            with_bundle = saved[: steps + 1 - worth] + saving
            taken[row, worth:] = with_bundle > saved[worth:]
            saved[worth:] = np.maximum(saved[worth:], with_bundle)
        notes = [0] * len(self.sizes)
        for row in reversed(range(len(bundles))):
            if taken[row, steps]:
                face, count, _ = bundles[row]
                notes[face] += count
                steps -= count * self.sizes[face]
        return notes


def doubling(total: int) -> list[int]:
    """1, 2, 4, ... and a remainder, so that some of them add up to any count up to `total`."""
    powers = [1 << power for power in range((total + 1).bit_length() - 1)]
    return [count for count in (*powers, total - sum(powers)) if count]


def _change(steps: int, sizes: tuple[int, ...]) -> list[int] | None:
    """Some notes worth exactly `steps`, mostly of the largest face; None if there are none."""
    largest = max(sizes)
    smaller = _smaller_notes(sizes).get(steps % largest)
    if smaller is None or smaller[0] > steps:
        return None
    notes = list(smaller[1])
    notes[sizes.index(largest)] += (steps - smaller[0]) // largest
    return notes


@cache
def _smaller_notes(sizes: tuple[int, ...]) -> dict[int, tuple[int, tuple[int, ...]]]:
    """For each remainder by the largest face, the least sum of other notes that leaves it."""
    best, largest = {0: (0, (0,) * len(sizes))}, max(sizes)
    queue = [0]
    for remainder in queue:
        worth, notes = best[remainder]
        for face in reversed(range(len(sizes))):
            more = worth + sizes[face]
            if more < best.get(more % largest, (math.inf,))[0]:
                best[more % largest] = more, (*notes[:face], notes[face] + 1, *notes[face + 1 :])
                queue.append(more % largest)
    return best
