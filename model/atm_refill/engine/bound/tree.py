"""Branch and price. The open and closed nodes cover every plan, so their least bound is a bound."""

import heapq
from dataclasses import dataclass, field, replace
from itertools import count

import numpy as np

from atm_refill.engine.bound.branching import Branch, Brancher, Split, score
from atm_refill.engine.bound.master import Goal, Master, Relaxation, fractions
from atm_refill.engine.problem.evaluation import outcome
from atm_refill.engine.problem.instance import Measure
from atm_refill.engine.schedules.pricing import Priced, Pricer, Prices
from atm_refill.engine.schedules.records import Schedules
from atm_refill.engine.search import Search


@dataclass(frozen=True, order=True)
class Node:
    bound: float
    age: int
    branch: Branch = field(compare=False)
    relaxed: Relaxation = field(compare=False)


def price_alone(pricer: Pricer, search: Search) -> Priced:
    """The first bound: each ATM's best, were the fleet its own and free."""
    alone = pricer.best(Prices.none(search.instance))
    search.prove(alone.bound.sum())
    search.report("each ATM alone")
    return alone


class Tree:
    """It proves what it can to the search, and gives the mixes that are worth making a plan of."""

    def __init__(self, master: Master, search: Search) -> None:
        self.master, self.search, self.brancher = master, search, Brancher(master)
        self.ages, self.solved = count(0, -1), 0
        self.open: list[Node] = []
        self.closed_bound = np.inf
        self.leads: dict[bytes, Relaxation] = {}  # the best mix for each whole fleet not yet given
        self.given: set[bytes] = set()
        self.name = "vehicle by vehicle" if master.pricer.pools > 1 else "the fleet as one pool"
        if (plan := search.best.plan) is not None:
            done, pool = (
                outcome(search.instance, plan.units),
                np.minimum(plan.vehicle, master.pricer.pools - 1),
            )
            master.add(Schedules(plan.units, pool, done.load, done.measures))
        root = self._relax(Branch(master.fleet.low, master.fleet.high), None)
        assert root is not None, "the whole fleet is always a choice"
        self.root_node, self.root = root, root.relaxed
        self._file(root)
        if self.open and not (self.leads or self.root.overflows or self._stopped):
            self._round_up(root)

    @property
    def bound(self) -> float:
        return min([self.closed_bound, *(node.bound for node in self.open[:1])])

    @property
    def enough(self) -> float:
        """A bound that would prove the best plan, or the best lead, good enough."""
        # The rest of the target gap is for whole schedules, which matter less in a large week.
        search, lead = self.search, min((e.value for e in self.leads.values()), default=np.inf)
        part = 0.8 - 0.4 * min(1, 200 / search.instance.atms)
        return min(search.cutoff, lead * (1 - part * search.gap))

    @property
    def can_gain(self) -> bool:
        """Whether it has a lead to give, or a node whose bound is worth raising."""
        return bool(self.leads or (self.open and self.open[0].bound < self.search.cutoff))

    @property
    def promise(self) -> float:
        """The highest bound that it may yet prove."""
        return min(self.closed_bound, self.search.cutoff)

    @property
    def _stopped(self) -> bool:
        return self.search.over or self.master.effort.expired

    def next_lead(self, stop_at: int) -> Relaxation | None:
        """The best mix with a whole fleet, once none can be much better or `stop_at` are solved."""
        search = self.search
        while self.open and self.solved < stop_at and not self._stopped:
            enough = self.enough
            if self.open[0].bound >= enough:
                break
            self._dive(heapq.heappop(self.open), enough, stop_at)
        search.report(f"{self.name}, {self.solved:,} nodes")
        self.leads = {key: mix for key, mix in self.leads.items() if mix.bound < search.cutoff}
        if not self.leads:
            return None
        key = min(self.leads, key=lambda each: self.leads[each].value)
        self.given.add(key)
        return self.leads.pop(key)

    def improve_the_lead(self) -> None:
        """Searches a few days at a time around a whole fleet, with the other days' counts fixed.

        Over a long span, the tree itself is too wide to reach a good fleet soon.
        """
        fleet, tuning, days = (
            self.master.fleet,
            self.search.effort.tuning,
            self.search.instance.days,
        )
        firsts = [*range(0, days - tuning.window, tuning.window // 2), days - tuning.window]
        lead = min(self.leads.values(), key=lambda each: each.value, default=self.root)
        counts, value = lead.counts, np.inf if lead is self.root else lead.value
        tried: set[bytes] = set()
        for first in firsts * tuning.window_passes:
            free = (first <= np.arange(days)) & (np.arange(days) < first + tuning.window)
            low, high = fleet.low.copy(), fleet.high.copy()
            low[fleet.daily][~free] = high[fleet.daily][~free] = np.round(
                counts[fleet.daily][~free]
            )
            if (key := low.tobytes()) in tried or self._stopped:
                continue
            tried.add(key)
            nodes = [node for node in [self._relax(Branch(low, high), self.root_node)] if node]
            stop_at = self.solved + tuning.nodes
            while nodes and self.solved < stop_at and not self._stopped:
                node = heapq.heappop(nodes)
                if node.relaxed.value >= value * (1 - tuning.precision * self.search.gap):
                    continue
                if fractions(node.relaxed.counts).any():
                    for half in self._best_halves(node, node.branch, tries=1) or []:
                        heapq.heappush(nodes, half)
                else:
                    counts, value = node.relaxed.counts, node.relaxed.value
        self.search.report(f"{self.name}, a few days at a time")

    def _dive(self, node: Node, enough: float, stop_at: int) -> None:
        """Splits a node, then its better half, and so on down to a new lead."""
        leads = len(self.leads)
        while node.bound < enough and len(self.leads) == leads and not self._stopped:
            if self.solved >= stop_at and not fractions(node.relaxed.counts).any():
                break  # a dive through single visits is long, and no lead depends on it
            found = self._split(node)
            if not found:
                self.search.prove(self.bound)
                return
            node, *others = sorted(found, key=lambda each: each.relaxed.value)
            for other in others:
                self._keep(other)
        self._file(node)

    def _split(self, node: Node) -> list[Node]:
        tries = self.search.effort.tuning.splits_to_try
        halves = self._best_halves(node, self._without_dear_counts(node), tries)
        if halves is None:
            self._close_whole(node)
        return halves or []

    def _best_halves(self, node: Node, branch: Branch, tries: int) -> list[Node] | None:
        """Tries some splits that are not yet known, and takes the best (reliability branching)."""
        splits = self.brancher.splits(branch, node.relaxed)
        best_score = -np.inf
        best: Split | None = None
        halves: list[Node] | None = None
        for split in splits:
            promise, tried = self.brancher.promise(split), None
            if promise is None:
                tries -= 1
                promise, tried = self._try(node, split)
            if promise > best_score:
                best_score, best, halves = promise, split, tried
            if tried is None or not tries or promise == np.inf or self._stopped:
                break
        if best is None:
            return None
        return self._try(node, best)[1] if halves is None else halves

    def _try(self, node: Node, split: Split) -> tuple[float, list[Node]]:
        """Its score, which is infinite if a half can be closed at once; and its halves."""
        halves, start, cutoff = (
            [self._relax(each, node) for each in split.halves],
            node.relaxed.value,
            self.search.cutoff,
        )
        ceiling = min(cutoff, 1.05 * start) if self.search.instance.goal == Measure.COST else cutoff
        gains = [
            max(min(each.relaxed.value if each else np.inf, ceiling) - start, 0) for each in halves
        ]
        self.brancher.learn(split, gains)
        closes = any(each is None or each.bound >= cutoff for each in halves)
        return np.inf if closes else score(gains), [each for each in halves if each]

    def _without_dear_counts(self, node: Node) -> Branch:
        """Fixes the counts that cannot move off their limit without passing the cutoff."""
        branch, relaxed = node.branch, node.relaxed
        moved = relaxed.bound + np.abs(relaxed.reduced_costs)
        dear = (moved >= self.search.cutoff) & (branch.low < branch.high)
        dear &= fractions(relaxed.counts) == 0
        self.closed_bound = min(self.closed_bound, moved[dear].min(initial=np.inf))
        low = np.where(dear & (relaxed.reduced_costs < 0), branch.high, branch.low)
        high = np.where(dear & (relaxed.reduced_costs > 0), branch.low, branch.high)
        return replace(branch, low=low, high=high)

    def _round_up(self, root: Node) -> None:
        """Finds a first whole fleet in a few steps, by rounding the running totals up."""
        fleet, low, high = self.master.fleet, root.branch.low.copy(), root.branch.high.copy()
        daily = np.diff(np.ceil(root.relaxed.counts[fleet.running] - 1e-6), prepend=0)
        low[fleet.daily] = high[fleet.daily] = np.clip(daily, low[fleet.daily], high[fleet.daily])
        found = self._relax(Branch(low, high), root)
        if found and fractions(found.relaxed.counts).any():
            counts = fleet.whole(found.relaxed.counts)
            self._relax(Branch(counts, counts), root)

    def _relax(self, branch: Branch, parent: Node | None) -> Node | None:
        low, high = self.master.fleet.tightened(branch.low, branch.high)
        if (low > high).any():
            return None
        self.solved += 1
        branch = replace(branch, low=low, high=high)
        bound, basis = (parent.bound, parent.relaxed.basis) if parent else (0.0, None)
        permits = self.brancher.permits(branch)
        relaxed = self.master.relax(low, high, permits, self._goal(), basis)
        if relaxed is None:
            return None
        if not fractions(relaxed.counts).any():
            self._note_lead(np.round(relaxed.counts).astype(np.int64).tobytes(), relaxed)
        return Node(max(bound, relaxed.bound), next(self.ages), branch, relaxed)

    def _goal(self) -> Goal:
        search = self.search
        precision = min(max(search.gap * search.effort.tuning.precision, 1e-10), 1e-3)
        return Goal(search.cutoff, self.enough if self.enough < search.worst else 0.0, precision)

    def _note_lead(self, key: bytes, relaxed: Relaxation) -> None:
        known = self.leads.get(key)
        hopeful = relaxed.bound < self.search.cutoff and not relaxed.overflows
        if hopeful and key not in self.given and (known is None or relaxed.value < known.value):
            self.leads[key] = relaxed

    def _close_whole(self, node: Node) -> None:
        self.closed_bound = min(self.closed_bound, node.bound)
        if self.master.lone:  # the visits are whole too, so the mix is all but a plan
            self._note_lead(str(node.age).encode(), node.relaxed)

    def _keep(self, node: Node) -> None:
        if node.bound < self.search.cutoff:
            heapq.heappush(self.open, node)
        else:
            self.closed_bound = min(self.closed_bound, node.bound)

    def _file(self, node: Node) -> None:
        """Keeps the node that a dive ended on. No part of the tree is then in hand."""
        self._keep(node)
        self.search.prove(self.bound)
