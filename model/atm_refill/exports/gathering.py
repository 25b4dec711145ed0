"""One pass over an export. Cells are kept as codes, so memory grows by a few numbers a row."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import count, islice
from typing import Any

import numpy as np

from atm_refill.arrays import Flags, Ints
from atm_refill.exports.days import NO_TIME, Coded, most_kinds
from atm_refill.exports.tables import Table
from atm_refill.inputs.date_text import split_time
from atm_refill.inputs.grid import is_blank

CELLS_AT_ONCE = 200_000


@dataclass(frozen=True)
class Gathered:
    """Arrays are [row]."""

    columns: dict[int, Coded]  # those asked for, and any other with few values
    minute: Ints
    whole: Ints  # a hash of all the row's cells
    too_long: Flags  # it has cells beyond the last heading
    cells: Ints  # how many it has


class _Coder:
    def __init__(self) -> None:
        self.index: dict[Any, int] = defaultdict(count().__next__)
        self.parts: list[Ints] = [np.zeros(0, dtype=np.int32)]

    def add(self, cells: Sequence[Any]) -> None:
        self.parts.append(np.fromiter(map(self.index.__getitem__, cells), np.int32, len(cells)))

    def coded(self) -> Coded:
        return Coded(np.concatenate(self.parts), list(self.index))


def gather(
    table: Table, needed: set[int], timed: list[int], progress: Callable[[int], None]
) -> Gathered:
    """The columns `timed` lose their time of day, and the last of them to have one gives it."""
    width, rows, done = len(table.headings), table.rows(), 0
    coders = {column: _Coder() for column in range(width)}
    minutes, hashes, sizes = ([np.zeros(0, dtype=kind)] for kind in (np.int16, np.int64, np.int16))
    too_long: list[int] = []
    while chunk := list(islice(rows, 1 + CELLS_AT_ONCE // width)):
        sizes.append(np.fromiter(map(len, chunk), np.int16, len(chunk)))
        for at in np.flatnonzero(sizes[-1] != width).tolist():
            too_long += [done + at] * (not all(map(is_blank, chunk[at][width:])))
            chunk[at] = [*chunk[at], *[""] * width][:width]
        hashes.append(np.fromiter(map(hash, map(tuple, chunk)), np.int64, len(chunk)))
        columns: list[Sequence[Any]] = list(zip(*chunk, strict=True))
        minute = np.full(len(chunk), NO_TIME, dtype=np.int16)
        for column in timed:
            split = {cell: split_time(cell) for cell in set(columns[column])}
            columns[column], times = zip(*map(split.__getitem__, columns[column]), strict=True)
            found = np.array(times, dtype=float)
            minute = np.where(np.isnan(found), minute, found).astype(np.int16)
        minutes.append(minute)
        for column, coder in list(coders.items()):
            coder.add(columns[column])
            if column not in needed and len(coder.index) > 2 * most_kinds(table.headings[column]):
                del coders[column]
        done += len(chunk)
        progress(done)
    overlong = np.zeros(done, dtype=bool)
    overlong[too_long] = True
    coded = {column: coders.pop(column).coded() for column in list(coders)}
    return Gathered(
        coded, np.concatenate(minutes), np.concatenate(hashes), overlong, np.concatenate(sizes)
    )
