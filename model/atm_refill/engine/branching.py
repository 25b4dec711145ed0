"""Step 3: search the whole-number fleets, by branch and bound on the counts.

The open ranges and the fleets found cover every possible fleet between them, so the least of
their bounds is a lower bound for the week.
"""

import heapq
from dataclasses import dataclass, field, replace
from itertools import count

import numpy as np

from atm_refill.arrays import Ints
from atm_refill.engine.master import Master, Relaxation
from atm_refill.engine.search import Effort


@dataclass(frozen=True, order=True)
class _Range:
    bound: float
    number: int
    low: Ints = field(compare=False)
    high: Ints = field(compare=False)
    relaxed: Relaxation = field(compare=False)

    @property
    def fractions(self) -> np.ndarray:
        return np.abs(self.relaxed.counts - np.round(self.relaxed.counts))

    @property
    def is_whole(self) -> bool:
        return bool(self.fractions.max() < 1e-6)


class FleetSearch:
    def __init__(self, master: Master, effort: Effort, cutoff: float = np.inf) -> None:
        self.master = master
        self.effort = effort
        self.precision = min(max(effort.target_gap / 10, 1e-9), 1e-3)
        # The part of the target gap that the fleet may take. The rest is for whole schedules,
        # which cost the less the more ATMs there are.
        self.part = 0.8 - 0.4 * min(1, 200 / master.task.atms)
        self.numbers = count()
        self.solved = 0
        self.open: list[_Range] = []
        self.untried: list[_Range] = []  # ranges whose best fleet is whole
        self.closed_bound = np.inf
        root = self._relax(master.fleet.low, master.fleet.high, -np.inf, cutoff)
        assert root is not None, "the whole fleet is always a choice"
        self.root = root.relaxed
        self._file(root)
        if self.open and root.bound < cutoff and not (root.relaxed.overflows or effort.expired):
            self._round(root)

    @property
    def bound(self) -> float:
        return min([self.closed_bound, *(each.bound for each in self.open[:1] + self.untried)])

    def next_fleet(self, cutoff: float, ranges: int) -> Relaxation | None:
        """The most promising fleet not yet given, after looking at some more `ranges`.

        None if no fleet promises less than `cutoff`, or none was found.
        """
        stop_at = self.solved + ranges
        slack = 1 - self.part * self.effort.target_gap
        while self.open and not self.effort.expired:
            best = min((each.relaxed.value for each in self.untried), default=np.inf)
            enough = min(cutoff, best * slack)
            if self.open[0].bound >= enough or self.solved >= stop_at:
                break
            self._dive(heapq.heappop(self.open), enough)
        hopeful = [each for each in self.untried if each.bound < cutoff]
        if not hopeful:
            return None
        chosen = min(hopeful, key=lambda each: each.relaxed.value)
        self.untried.remove(chosen)
        self._set_aside(chosen)
        return chosen.relaxed

    def runners_up(self, count: int) -> list[Relaxation]:
        """The best of the whole fleets that have been found and not yet given."""
        return sorted((each.relaxed for each in self.untried), key=lambda each: each.value)[:count]

    def rounded_up(self) -> Relaxation:
        """A fleet without any search: the fractional one, with every count rounded up."""
        return replace(self.root, counts=np.ceil(self.root.counts - 1e-6))

    def _round(self, start: _Range) -> None:
        """Finds a first whole fleet in a few steps, by rounding the running totals up."""
        fleet, days = self.master.fleet, self.master.task.days
        low, high = start.low.copy(), start.high.copy()
        running = np.ceil(start.relaxed.counts[days : fleet.totals] - 1e-6)
        low[:days] = high[:days] = np.clip(np.diff(running, prepend=0), low[:days], high[:days])
        found = self._relax(low, high, start.bound, np.inf)
        if found and not found.is_whole:
            counts = fleet.whole(found.relaxed.counts)
            found = self._relax(counts, counts, start.bound, np.inf)
        if found:
            self._file(found)  # it overlaps the open range, which does the bound no harm

    def _dive(self, start: _Range, cutoff: float) -> None:
        """Splits a range, then its better half, and so on down to a whole fleet."""
        current = start
        while not current.is_whole and current.bound < cutoff and not self.effort.expired:
            halves = sorted(self._split(current, cutoff), key=lambda each: each.relaxed.value)
            if not halves:
                return
            current = halves[0]
            for other in halves[1:]:
                self._file(other)
        self._file(current)

    def _split(self, whole: _Range, cutoff: float) -> list[_Range]:
        # Totals matter more than their make-up, and the week's total most of all.
        fractions, totals = whole.fractions, self.master.fleet.totals
        tiers = (slice(totals - 1, totals), slice(0, totals), slice(0, None))
        tier = next(each for each in tiers if fractions[each].max() >= 1e-6)
        index = tier.start + int(fractions[tier].argmax())
        fewer, more = whole.high.copy(), whole.low.copy()
        fewer[index] = np.floor(whole.relaxed.counts[index])
        more[index] = fewer[index] + 1
        halves = [(more, whole.high), (whole.low, fewer)]
        return [half for limits in halves if (half := self._relax(*limits, whole.bound, cutoff))]

    def _relax(self, low: Ints, high: Ints, bound: float, cutoff: float) -> _Range | None:
        self.solved += 1
        relaxed = self.master.relax(low, high, self.precision, cutoff, self.effort)
        if relaxed is None:
            return None
        return _Range(max(bound, relaxed.bound), next(self.numbers), low, high, relaxed)

    def _file(self, found: _Range) -> None:
        if not found.is_whole:
            heapq.heappush(self.open, found)
        elif found.relaxed.overflows:
            self._set_aside(found)
        else:
            self.untried.append(found)

    def _set_aside(self, tried: _Range) -> None:
        self.closed_bound = min(self.closed_bound, tried.bound)
