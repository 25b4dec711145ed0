"""Lay out the graph of each ATM's schedules, with as few levels as keep a best one."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from atm_refill.arrays import Flags, Floats, Ints
from atm_refill.engine.problem.evaluation import need_steps
from atm_refill.engine.problem.instance import UNLIMITED, Instance, Measure
from atm_refill.engine.problem.presolve import Limits, has_odd_sizes, largest_loads, mornings
from atm_refill.engine.schedules import adding, swapping
from atm_refill.engine.schedules.levels import distinct, either_side, grid
from atm_refill.engine.schedules.pieces import pieces
from atm_refill.engine.schedules.records import Graphs
from atm_refill.engine.search import Effort


@dataclass(frozen=True)
class Block:
    """The levels [atm, any] of some ATMs, for each day."""

    atms: Ints
    levels: list[Floats]
    exact: bool  # they hold a best schedule; otherwise, one of the relaxed problem


class Layout:
    def __init__(self, instance: Instance, limits: Limits, effort: Effort, by_vehicle: bool):
        """With `by_vehicle`, the levels stay exact where the size of any vehicle binds."""
        self.instance, self.limits, self.tuning = instance, limits, effort.tuning
        carry = instance.fleet.carry[instance.fleet.stops > 0]
        self.largest = int(largest_loads(instance, limits).max())
        self.carries = np.unique(carry) if by_vehicle else np.zeros(0)
        # ATMs of a kind go together, so that an awkward one does not slow the others down.
        service, awkward = instance.service, _size_binds(limits, limits.most).any(axis=1)
        kind = 4 * service.swaps + 2 * service.picks_up.any(axis=1) + awkward
        self.blocks = []
        for alike in (np.flatnonzero(kind == each) for each in np.unique(kind)):
            for atms in np.array_split(alike, -(-len(alike) // self.tuning.block)):
                effort.mind_the_clock()
                lay_out = self._swapping if service.swaps[atms[0]] else self._adding
                self.blocks.append(Block(atms, *lay_out(instance.only(atms), limits.only(atms))))

    def graphs(self, extra_levels: int = 0) -> Graphs:
        """For finding schedules. Extra levels let an amount follow the room left in a vehicle."""
        if extra_levels:
            nodes = self._numbered(self._with_grid(block, extra_levels) for block in self.blocks)
        else:
            nodes = self._nodes
        return self._assemble(*nodes, np.zeros(self.instance.atms, dtype=bool))

    def relaxed_graphs(self) -> Graphs | None:
        """For the bound, if some ATM would have needed too many levels."""
        relaxed = np.zeros(self.instance.atms, dtype=bool)
        for block in self.blocks:
            relaxed[block.atms] = not block.exact
        return self._assemble(*self._nodes, relaxed) if relaxed.any() else None

    def _adding(self, part: Instance, limits: Limits) -> tuple[list[Floats], bool]:
        low, high, service, most = (
            limits.low,
            limits.highest_useful,
            part.service,
            self.tuning.most_levels,
        )
        stride, (kinks, _), odd = _level_stride(part), _kinks(part), bool(has_odd_sizes(part).any())
        plain = [np.zeros(low.shape), service.least]
        sizes = [limits.most, *(np.minimum(limits.most, carry) for carry in self.carries)]
        binding = [size * binds for size in sizes if (binds := _size_binds(limits, size)).any()]
        if service.picks_up.any():
            plain.append(-service.least * service.picks_up)
            binding += [-size for size in binding]
        needed = either_side(kinks * (kinks > service.least[..., None]), stride)
        anchors, steps = _anchors(part, limits), np.dstack([*plain, *binding, needed])
        if odd:
            packed = np.minimum(service.sizes.reshape(len(low), 1, -1), limits.most[..., None])
            anchors, steps = (
                either_side(each, stride) for each in (anchors, np.dstack([steps, packed]))
            )
        if ((high - low) / stride[:, None]).max() < most and steps.shape[
            2
        ] > self.tuning.most_steps:
            return grid(low, high, stride, most), True
        if (found := adding.levels(low, high, anchors, steps, most)) is not None:
            return found, True
        # Too many, as with a fine unit and denominations together. Steps of whole minimum
        # deposits give good schedules, and are exact for the relaxed problem.
        steps = np.dstack([*plain, _coarse(part, kinks)])
        found = adding.levels(low, high, _anchors(part, limits), steps, UNLIMITED)
        assert found is not None
        return _joined(
            found, grid(low, high, service.stride, most), limits
        ) if odd else found, False

    def _swapping(self, part: Instance, limits: Limits) -> tuple[list[Floats], bool]:
        stock, least, most = part.stock, part.service.least[..., None], limits.most[..., None]
        (kinks, _), stride = _kinks(part), part.service.stride
        exact, wanted = True, [least, swapping.amounts_to_reach(limits.low, stock.empty)]
        if has_odd_sizes(part).any():
            wanted.append(
                np.repeat(part.service.sizes.reshape(part.atms, 1, -1), part.days, axis=1)
            )
        # Unless needs or a priced floor draw it upwards, the least amount that lasts is best.
        drawn_up = bool(part.priced or kinks.any())
        count = int((limits.most // stride[:, None]).max())
        if drawn_up and count <= self.tuning.most_levels:
            wanted = [np.ones(least.shape) * stride[:, None, None] * np.arange(count + 1)]
        elif drawn_up:
            exact, wanted = False, [*wanted, most, kinks, _coarse(part, kinks)]
            for target in _kinked_levels(part, limits):
                reach = swapping.amounts_to_reach(target, stock.empty)
                wanted += [reach, reach - 1]
        amounts = np.dstack(wanted)
        amounts = np.dstack(
            [either_side(amounts, each) for each in (stride, 1 + 0 * stride)[: 2 - exact]]
        )
        amounts = np.where((least <= amounts) & (amounts <= most), amounts, np.inf)
        return swapping.levels(limits.low, limits.high, stock.empty, amounts), exact

    def _with_grid(self, block: Block, count: int) -> Block:
        if self.instance.service.swaps[block.atms[0]]:
            return block
        limits, stride = self.limits.only(block.atms), _level_stride(self.instance)[block.atms]
        more = grid(limits.low, limits.highest_useful, stride, count)
        return Block(block.atms, _joined(block.levels, more, limits), block.exact)

    @cached_property
    def _nodes(self) -> tuple[Ints, Floats]:
        """Graphs share them, as they are most of the memory that a large week takes."""
        return self._numbered(self.blocks)

    def _numbered(self, blocks: Iterable[Block]) -> tuple[Ints, Floats]:
        """The `start` and `level` of Graphs."""
        start = np.zeros((self.instance.atms, self.instance.days + 2), dtype=np.int64)
        levels, nodes = [], 0
        for block in blocks:
            layers = [np.zeros((len(block.atms), 1)), *block.levels]
            counts = np.column_stack([(layer < np.inf).sum(axis=1) for layer in layers])
            ends = nodes + counts.cumsum().reshape(counts.shape)
            start[block.atms] = np.column_stack([ends[:, 0] - 1, ends])
            levels.append((padded := np.hstack(layers))[padded < np.inf])
            nodes = ends[-1, -1]
        return start, np.concatenate(levels)

    def _assemble(self, start: Ints, level: Floats, relaxed: Flags) -> Graphs:
        instance, stock, service = self.instance, self.instance.stock, self.instance.service
        (kinks, rates), most, sizes = _kinks(instance), self.limits.most, service.sizes.copy()
        kinks[relaxed] = _coarse(instance, kinks)[relaxed]
        eased = (relaxed & ~service.swaps)[:, None] & (most > service.least)
        sizes[relaxed] = 1, UNLIMITED
        return Graphs(
            start=start,
            level=level,
            pieces=pieces(instance, np.where(eased, UNLIMITED, most), kinks, rates),
            idle_cost=np.ascontiguousarray(kinks @ rates),
            relaxed=relaxed,
            stride=np.where(relaxed, 1, service.stride),
            sizes=sizes,
            swaps=service.swaps,
            return_cost=service.return_cost,
            empty=stock.empty,
            floor=stock.floor,
            ceiling=stock.ceiling,
            full=stock.full,
            holding_cost=stock.holding_cost,
            noise=stock.noise,
            unit=float(instance.unit),
        )


def _joined(some: list[Floats], others: list[Floats], limits: Limits) -> list[Floats]:
    days = zip(some, others, limits.low.T, limits.highest_useful.T, strict=True)
    return [distinct(np.hstack([ours, theirs]), low, high) for ours, theirs, low, high in days]


def _level_stride(instance: Instance) -> Ints:
    """[atm] Every level that adding can reach is a multiple of this."""
    return np.where(instance.service.picks_up.any(axis=1), 1, instance.service.stride)


def _kinks(instance: Instance) -> tuple[Floats, Floats]:
    """Denomination needs matter only to the cost."""
    kinks, rates = need_steps(instance)
    count = len(rates) * (instance.goal == Measure.COST and bool(kinks.any()))
    return kinks[:, :, :count], rates[:count]


def _coarse(instance: Instance, kinks: Floats) -> Floats:
    """Kinks rounded down to whole minimum deposits, which never overstates a penalty."""
    least = instance.service.least.min(axis=1)[:, None, None]
    return np.floor(kinks / least) * least


def _kinked_levels(instance: Instance, limits: Limits) -> list[Floats]:
    """[atm, day] The levels at which the cost of ending a day has a kink."""
    stock = instance.stock
    kinks = [each[:, :, m] for m in instance.priced for each in (stock.floor, stock.ceiling)]
    if instance.goal == Measure.COST:
        kinks.append(stock.empty[:, 1:])
    return [each for each in kinks if ((limits.low < each) & (each < limits.high)).any()]


def _anchors(instance: Instance, limits: Limits) -> Floats:
    stock, anchors = instance.stock, [limits.low, limits.highest_useful]
    anchors += [
        side(each) for each in _kinked_levels(instance, limits) for side in (np.floor, np.ceil)
    ]
    if np.isfinite(stock.ceiling).any():
        anchors += [stock.full, np.ceil(stock.empty[:, :-1] - stock.noise[:, None])]
    return np.dstack(anchors)


def _size_binds(limits: Limits, size: Ints) -> Flags:
    """[atm, day] Where the level could move by more than a visit of this `size` can move it."""
    low, high = limits.low, limits.highest_useful
    return (size > 0) & (size < np.maximum(high - mornings(low), mornings(high) - low))
