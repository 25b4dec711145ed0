"""Cells as blocks, since each call to Excel is slow."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Sequence
from datetime import date, datetime, time
from itertools import groupby
from typing import TypeVar

from atm_refill.inputs.addresses import Area, Place

CELLS_A_CALL = 50_000  # macOS gives up on a call after a minute

Key = TypeVar("Key", bound=Hashable)


def for_excel(rows: Sequence[Sequence[object]]) -> list[list[object]]:
    """Excel reads what it is given as if typed. An apostrophe keeps "=A1" and "007" as text."""

    def typed(value: object) -> object:
        if isinstance(value, str):
            return f"'{value}" if value else None
        if isinstance(value, date) and not isinstance(value, datetime):
            return datetime.combine(value, time())
        return value

    return [[typed(value) for value in row] for row in rows]


def areas_by_key(cells: Iterable[tuple[Place, Key]]) -> dict[Key, list[Area]]:
    """Joins cells with equal keys into rectangles. `cells` come row by row, left to right."""
    areas: dict[Key, list[Area]] = defaultdict(list)
    growing: dict[tuple[Key, int, int], int] = {}  # where in `areas`
    runs = groupby(enumerate(cells), lambda n: (n[1][0][0], n[1][0][1] - n[0], n[1][1]))
    for (row, _, key), run in runs:
        columns = [place[1] for _, (place, _) in run]
        shape = key, columns[0], columns[-1]
        if shape in growing and (above := areas[key][growing[shape]]).bottom == row - 1:
            areas[key][growing[shape]] = above._replace(bottom=row)
        else:
            growing[shape] = len(areas[key])
            areas[key].append(Area(row, columns[0], row, columns[-1]))
    return areas
