"""Tell a row of totals from an ATM at a petrol station called Total, by its words and its sums."""

from enum import Enum, auto
from itertools import pairwise

import numpy as np

from atm_refill.arrays import Flags, Floats
from atm_refill.inputs.words import TOTAL

NEAR = 100  # blocks that a total may span, unless it spans them all


class Verdict(Enum):
    TOTAL = auto()
    WRONG_TOTAL = auto()  # called a total, and of that size, but not the sum
    NAMED_TOTAL = auto()  # data, though it is called nothing but "Total"
    ADDS_UP = auto()  # the sum of the rows above, under a name that does not say so


def find_totals(
    figures: Floats, labels: dict[int, object], listed: Flags, complete: Flags, breaks: Flags
) -> dict[int, Verdict]:
    """The rows that are not plainly data.

    `figures` are [row, column], NaN where there is none, and `labels` say "total" in some way.
    A `listed` row names a known ATM or vehicle, a `complete` one could be data, and a block of
    rows starts at each of `breaks`.
    """
    named: dict[int, Verdict] = {}
    while True:
        verdicts = _judged(figures, labels, listed, complete, breaks)
        data = [row for row in labels if verdicts.get(row) in (None, Verdict.NAMED_TOTAL)]
        if not data:
            return verdicts | named
        # Those that are data count towards the true totals. The least like a total go first.
        data = [row for row in data if not TOTAL.end(labels[row])] or data
        named |= {row: verdicts[row] for row in data if row in verdicts}
        labels = {row: label for row, label in labels.items() if row not in data}


def _judged(
    figures: Floats, labels: dict[int, object], listed: Flags, complete: Flags, breaks: Flags
) -> dict[int, Verdict]:
    values = np.nan_to_num(figures)
    values[list(labels)] = 0
    sums = np.vstack([np.zeros(values.shape[1]), values.cumsum(axis=0)])
    is_data = np.ones(len(values), dtype=bool)
    is_data[list(labels)] = False
    counts = np.append(0, is_data.cumsum())
    edges = np.unique([0, *np.flatnonzero(breaks), *labels, len(values)])

    def most_rows_summed(row: int) -> int:
        """A total stands under its rows or over them, and may span several blocks."""
        at = int(np.searchsorted(edges, row))
        above, below = [0, *edges[:at][-NEAR:]], [*edges[at + 1 :][:NEAR], len(values)]
        starts, ends = [*above, *[row] * len(below)], [*[row] * len(above), *below]
        summed, parts = counts[ends] - counts[starts], sums[ends] - sums[starts]
        means = parts / np.maximum(summed, 1)[:, None]
        is_mean = _agree(figures[row], means) & (summed > 1) & _says_mean(labels[row])
        # A row may be the same as its neighbour by chance, unless it plainly closes a block.
        closes = row + 1 in edges or len(labels) > 1
        counts_up = (summed > 1) | (np.array(ends) == row) & closes
        return int(summed[(_agree(figures[row], parts) | is_mean) & counts_up].max(initial=0))

    summed = {row: most_rows_summed(row) for row in labels}
    verdicts = {}
    for row, label in labels.items():
        bare = TOTAL.are_all_of(label)
        believed = bare or TOTAL.end(label) or max(summed.values()) > 1
        if summed[row] > (0 if believed else 1) or (bare and np.isnan(figures[row]).all()):
            verdicts[row] = Verdict.TOTAL
        elif (not complete[row] and believed) or _dwarfs(figures[row], figures[is_data]):
            verdicts[row] = Verdict.WRONG_TOTAL
        elif bare:
            verdicts[row] = Verdict.NAMED_TOTAL
    return verdicts | dict.fromkeys(_unlabelled(values, is_data & ~listed, edges), Verdict.ADDS_UP)


def _says_mean(label: object) -> bool:
    return not any(word in str(label).casefold() for word in ("total", "sum"))


def _agree(figures: Floats, sums: Floats) -> Flags:
    """[any] Whether most of the figures, zeros aside, are these sums [any, column]."""
    telling = ~np.isnan(figures) & ((figures != 0) | (sums != 0))
    equal = np.isclose(figures, sums, rtol=1e-9, atol=0.51 if np.any(figures > 1e3) else 0.011)
    return (equal & telling).sum(axis=-1) > telling.sum(axis=-1) / 2


def _dwarfs(figures: Floats, others: Floats) -> bool:
    """A total that is out of date is still larger than any of its rows, in most columns."""
    largest = np.nan_to_num(others).max(axis=0, initial=0)
    telling = (largest > 0) & ~np.isnan(figures)
    return len(others) > 1 and (figures > 1.25 * largest)[telling].sum() > telling.sum() / 2


def _unlabelled(values: Floats, open_to_doubt: Flags, edges: np.ndarray) -> list[int]:
    """Rows that are, in every column, the sum of two or more rows since the start of a block."""
    found: list[int] = []
    rest = values.copy()
    for start, end in [*pairwise(edges.tolist()), (0, len(values))]:
        while end - start > 2 and open_to_doubt[start:end].any():
            block = rest[start:end]
            before = block.cumsum(axis=0) - block
            adds_up = np.isclose(block, before, rtol=1e-9, atol=0.011).all(axis=1)
            adds_up &= open_to_doubt[start:end] & block.any(axis=1)
            adds_up &= block.any(axis=1).cumsum() > 2
            if not adds_up.any():
                break
            found.append(row := int(start + adds_up.argmax()))
            rest[row], start = 0, row + 1
    return found
