"""Write new rows into one of the planner's tables, wherever it stands on its sheet."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import chain, pairwise, product
from typing import Any

import pandas as pd

from atm_refill.inputs.addresses import MOST_COLUMNS, MOST_ROWS, Place
from atm_refill.inputs.grid import is_blank
from atm_refill.inputs.layout import Layout
from atm_refill.problems import refusal
from atm_refill_addin.sheets.description import Value
from atm_refill_addin.sheets.looks import rows_of

FAR = 200  # empty rows or columns, beyond which a cell is a stray one


class TableEdits:
    """Gathers changes to a table. A *line* is one of its rows, counted on the sheet from 0."""

    def __init__(self, layout: Layout) -> None:
        self.layout, self.grid = layout, (grid := layout.grid)
        self.cells: dict[Place, Value] = {}
        self.lines = [grid.numbers[row] - 1 for row in layout.rows]
        self.across = {name: grid.columns[column] for name, column in layout.columns.items()}
        filled = [
            grid.columns[column]
            for column in range(len(grid.rows[0]))
            if not all(is_blank(row[column]) for row in grid.rows)
        ]
        self._merged = {
            grid.place(*cell): area for area in grid.merged for cell in product(*grid.covered(area))
        }
        most_lines, most_across = grid.oriented(MOST_ROWS, MOST_COLUMNS)
        last = max(*self.lines, *(grid.numbers[row] - 1 for row in layout.headers), 0)
        self.free_lines = self._free([number - 1 for number in grid.numbers], last, most_lines)
        self.free_columns = self._free(filled, max(self.across.values()), most_across)

    def _free(self, taken: list[int], last: int, most: int) -> Iterator[int]:
        """Those past the table and whatever stands near it."""
        beyond = [last, *(each for each in taken if each > last)]
        near = next((a for a, b in pairwise(beyond) if b - a > FAR), beyond[-1])
        strays = set(beyond)
        yield from (each for each in range(near + 1, most) if each not in strays)
        raise refusal(
            "The sheet has no room left. Clear what is no longer needed.", self.grid.sheet
        )

    def put(self, line: int, name: Any, value: Value) -> None:
        place = self.grid.oriented(line, self.across[name])
        if area := self._merged.get(place):  # the writers split it, so each cell needs its own
            for row, column in product(*self.grid.covered(area)):
                if self._merged.pop(at := self.grid.place(row, column), None):
                    self.cells.setdefault(at, self.grid.rows[row][column])
        self.cells[place] = value

    def head(self, name: Any, heading: Value) -> None:
        """Sets a column's heading in every header. A column that is new takes a free place."""
        if name not in self.across:
            self.across[name] = next(self.free_columns)
        for header in self.layout.headers:
            self.put(self.grid.numbers[header] - 1, name, heading)

    def fill(self, name: Any, values: Sequence[Value]) -> None:
        """A new value for each row of one column."""
        for line, value in zip(self.lines, values, strict=True):
            self.put(line, name, value)

    def write(self, rows: Iterable[Mapping[Any, Value]], over: Sequence[int] = ()) -> None:
        """Clears the lines `over`, writes `rows` there, and goes on at the table's foot."""
        for line in over:
            for name in self.across:
                self.put(line, name, None)
        for values, line in zip(rows, chain(over, self.free_lines), strict=False):
            for name, value in values.items():
                self.put(line, name, value)


def table_edits(frame: pd.DataFrame) -> dict[Place, Value]:
    """A whole table, for a sheet that is empty."""
    header: list[Any] = list(frame.columns)
    rows = enumerate([header, *rows_of(frame)])
    return {(row, column): value for row, values in rows for column, value in enumerate(values)}
