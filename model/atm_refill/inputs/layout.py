"""Find a table on a sheet: under any titles, among the planner's own columns, above any total."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from atm_refill.inputs.grid import Grid, as_text, is_blank, name_key
from atm_refill.inputs.number_text import number_readings

HEADER_WITHIN = 100  # rows that hold something
_TOTAL = re.compile(r"\W*(grand\W*|sub\W*)?(totals?|sum)\b", re.IGNORECASE)
_ONLY_TOTAL = re.compile(_TOTAL.pattern + r"\W*", re.IGNORECASE)


@dataclass
class Layout:
    """Positions count within the grid, from 0."""

    grid: Grid
    header: int
    columns: dict[Any, int]  # by the schema's name, or by date
    rows: list[int] = field(default_factory=list)

    def cell(self, row: int, name: Any) -> str:
        return self.grid.cell(self.rows[row], self.columns[name])

    def heading(self, name: Any) -> str:
        return self.grid.cell(self.header, self.columns[name])

    def cells(self, name: Any) -> list[Any]:
        if name not in self.columns:
            return [None] * len(self.rows)
        rows, column = self.grid.rows, self.columns[name]
        return [rows[row][column] for row in self.rows]


def find_header(grid: Grid, names: Sequence[str]) -> int | None:
    """The row that holds most of the column names; of those, the first of the fullest."""
    keys = set(map(name_key, names))
    scores = []
    for row in grid.rows[:HEADER_WITHIN]:
        texts = {name_key(cell) for cell in row if isinstance(cell, str) and cell}
        scores.append((len(keys & texts), sum(cell not in ("", None) for cell in row)))
    if not scores or not max(scores)[0]:
        return None
    return scores.index(max(scores))


def find_rows(layout: Layout, key: str) -> list[tuple[int, str]]:
    """Fills in the rows that hold data. Returns those left out on a guess, with the reason."""
    grid, columns = layout.grid, list(layout.columns.values())
    at, heading = layout.columns[key], grid.rows[layout.header][layout.columns[key]]
    body = range(layout.header + 1, len(grid.rows))
    rows = [
        row
        for row in body
        if not is_blank(grid.rows[row][at])
        or not all(is_blank(grid.rows[row][column]) for column in columns)
    ]
    guesses = []
    notes = _notes_below(grid, rows, columns)
    guesses += [(row, "a note below the table") for row in notes]
    rows = rows[: len(rows) - len(notes)]

    section_start = 0
    for row in rows:
        cells = grid.rows[row]
        label = next(cell for column in columns if not is_blank(cell := cells[column]))
        is_last = row == rows[-1]
        if cells[at] == heading and all(cells[c] == grid.rows[layout.header][c] for c in columns):
            continue  # the header again, at the top of a printed page
        if is_blank(cells[at]) or any(_says_total(cell) for cell in (cells[at], cells[0], label)):
            labelled = any(_ONLY_TOTAL.fullmatch(as_text(c)) for c in (cells[at], cells[0], label))
            if (labelled or is_last or not is_blank(cells[at])) and any(
                _adds_up(grid, row, above, [c for c in columns if c != at], labelled)
                for above in (layout.rows, layout.rows[section_start:])
            ):
                section_start = len(layout.rows)
                continue
            if labelled and is_last:
                guesses.append((row, "a total, though it is not the sum of the rows above"))
                continue
        layout.rows.append(row)
    return guesses


def _says_total(cell: object) -> bool:
    return isinstance(cell, str) and bool(_TOTAL.match(cell))


def _notes_below(grid: Grid, rows: list[int], columns: list[int]) -> list[int]:
    """Lone sentences at the foot of the sheet, set off from the table by a blank row."""
    start = len(rows)
    while start > 1:
        filled = [cell for c in columns if not is_blank(cell := grid.rows[rows[start - 1]][c])]
        if len(filled) > 1 or not isinstance(filled[0], str) or " " not in filled[0].strip():
            break
        start -= 1
    if start == len(rows) or grid.numbers[rows[start]] == grid.numbers[rows[start - 1]] + 1:
        return []
    return rows[start:]


def _adds_up(grid: Grid, row: int, above: list[int], columns: list[int], labelled: bool) -> bool:
    """Tells a Total row from an ATM at a petrol station called Total."""
    figures = {column: found for column in columns if (found := _values(grid.rows[row][column]))}
    if not figures:
        return labelled
    matches = []
    for column, found in figures.items():
        parts = [_values(grid.rows[each][column]) or [0.0] for each in above]
        sums = sum(map(min, parts)), sum(map(max, parts))
        matches.append(any(math.isclose(a, b, abs_tol=0.01) for a in found for b in sums))
    enough = len(above) > (0 if labelled else 1)
    return enough and (sum(matches) > len(matches) / 2 if labelled else all(matches))


def _values(cell: object) -> list[float]:
    if isinstance(cell, str):
        return list(number_readings(cell).values())
    return [float(cell)] if isinstance(cell, int | float) else []
