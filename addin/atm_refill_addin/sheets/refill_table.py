"""Write new rows into one of the planner's tables, wherever it stands on its sheet."""

from collections.abc import Mapping, Sequence
from itertools import chain, count
from typing import Any

import pandas as pd

from atm_refill.inputs.layout import Layout
from atm_refill_addin.sheets.description import Place, Value
from atm_refill_addin.sheets.looks import rows_of


def place(layout: Layout, row: int, column: int) -> Place:
    """A position within the grid, as a place on the sheet."""
    return layout.grid.numbers[row] - 1, layout.grid.first_column + column


def table_edits(frame: pd.DataFrame) -> dict[Place, Value]:
    """A whole table, for a sheet that is empty."""
    header: list[Any] = list(frame.columns)
    rows = enumerate([header, *rows_of(frame)])
    return {(row, column): value for row, values in rows for column, value in enumerate(values)}


def column_edits(layout: Layout, name: Any, values: Sequence[Value]) -> dict[Place, Value]:
    """A new value for each row of one column."""
    places = (place(layout, row, layout.columns[name]) for row in layout.rows)
    return dict(zip(places, values, strict=True))


def row_edits(
    layout: Layout, rows: Sequence[Mapping[Any, Value]], keep: int = 0
) -> dict[Place, Value]:
    """Writes `rows` over the table's own after the first `keep`, then at the sheet's foot."""
    grid = layout.grid
    own = [grid.numbers[row] - 1 for row in layout.rows[keep:]]
    edits: dict[Place, Value] = {
        (row, grid.first_column + column): None for row in own for column in layout.columns.values()
    }
    for row, values in zip(chain(own, count(grid.numbers[-1])), rows, strict=False):
        edits |= {(row, grid.first_column + layout.columns[name]): v for name, v in values.items()}
    return edits
