"""Write new rows into one of the planner's tables, wherever it stands on its sheet."""

from collections.abc import Mapping, Sequence
from itertools import chain, count
from typing import Any

from atm_refill.inputs.layout import Layout
from atm_refill_addin.sheets.description import Place, Value


def place(layout: Layout, row: int, column: int) -> Place:
    """A position within the grid, as a place on the sheet."""
    return layout.grid.numbers[row] - 1, layout.grid.first_column + column


def column_edits(layout: Layout, name: Any, values: Sequence[Value]) -> dict[Place, Value]:
    """A new value for each row of one column."""
    places = (place(layout, row, layout.columns[name]) for row in layout.rows)
    return dict(zip(places, values, strict=True))


def row_edits(
    layout: Layout, rows: Sequence[Mapping[Any, Value]], keep: int = 0
) -> dict[Place, Value]:
    """Writes `rows` over the table's own after the first `keep`, then below all else on the sheet."""
    grid = layout.grid
    own = [grid.numbers[row] - 1 for row in layout.rows[keep:]]
    edits: dict[Place, Value] = {
        (row, grid.first_column + column): None for row in own for column in layout.columns.values()
    }
    for row, values in zip(chain(own, count(grid.numbers[-1])), rows, strict=False):
        edits |= {(row, grid.first_column + layout.columns[name]): v for name, v in values.items()}
    return edits
