"""Find a table's headers and columns on a sheet: under any titles, among the planner's own."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import pandera.pandas as pa

from atm_refill.inputs.addresses import Place
from atm_refill.inputs.grid import Grid, as_text, is_blank, name_key, nearest
from atm_refill.inputs.schemas import required
from atm_refill.problems import Report, say_list

HEADER_WITHIN = 100  # rows that hold something


@dataclass
class Layout:
    """Positions count within the grid, from 0."""

    grid: Grid
    headers: list[int]  # a table may come in blocks, each under a header
    columns: dict[Any, int]  # by the schema's name, or by date
    rows: list[int] = field(default_factory=list)  # those that hold data
    own: list[str] = field(default_factory=list)  # headings of the planner's own columns

    @property
    def header(self) -> int:
        return self.headers[0]

    def place(self, row: int, name: Any) -> Place:
        return self.grid.place(self.rows[row], self.columns[name])

    def cell(self, row: int, name: Any) -> str:
        return self.grid.cell(self.rows[row], self.columns[name])

    def heading(self, name: Any) -> str:
        return self.grid.cell(self.header, self.columns[name])

    def cells(self, name: Any) -> list[Any]:
        return self.below(self.columns[name]) if name in self.columns else [None] * len(self.rows)

    def below(self, column: int) -> list[Any]:
        rows = self.grid.rows
        return [rows[row][column] for row in self.rows]

    def titled(self, column: int) -> Any:
        """A column's heading, from the first header that has one."""
        cells = (self.grid.rows[header][column] for header in self.headers)
        return next((cell for cell in cells if not is_blank(cell)), None)

    @property
    def spare_columns(self) -> list[int]:
        return sorted(set(range(len(self.grid.rows[0]))) - set(self.columns.values()))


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


def locate(grid: Grid, schema: pa.DataFrameSchema, report: Report) -> Layout | None:
    """Finds the headers and the schema's columns. None if a required one is missing."""
    header = find_header(grid, list(schema.columns))
    if header is None:
        first = [f'"{as_text(cell)}"' for row in grid.rows[:1] for cell in row if as_text(cell)]
        found = f"The sheet starts with {say_list(first)}. " if first else ""
        message = f"No row names the columns {say_list(required(schema))}. {found}"
        report("A1", f"{message}Rename the headings, or add a header row.", "error")
        return None
    layout = Layout(grid, [header], _named_in(grid, header, schema, report))
    if not _has_what_is_required(layout, schema, report):
        return None
    if len(schema.columns) > 1:
        _join_blocks(layout, schema, report)
    return layout


def _named_in(
    grid: Grid, header: int, schema: pa.DataFrameSchema, report: Report
) -> dict[Any, int]:
    names = {name_key(name): name for name in schema.columns}
    columns: dict[Any, int] = {}
    for column, cell in enumerate(grid.rows[header]):
        if (name := names.get(name_key(cell))) in columns:
            message = f"There are two {name} columns. Rename the one that is not to be used."
            report(grid.cell(header, column), message, "error")
        elif name:
            columns[name] = column
    return {name: columns[name] for name in schema.columns if name in columns}


def _has_what_is_required(layout: Layout, schema: pa.DataFrameSchema, report: Report) -> bool:
    spare = {as_text(layout.titled(c)): c for c in layout.spare_columns if layout.titled(c)}
    lacking = [name for name in required(schema) if name not in layout.columns]
    for name in lacking:
        like = nearest(name, spare)
        others = say_list(f'"{each}"' for each in spare)
        hint = f'Rename "{like}" if that is it, or add' if like else "Add"
        hint = f"Rename one of {others}, or add" if spare and not like else hint
        cell = layout.grid.cell(
            layout.header, spare[like] if like else min(layout.columns.values())
        )
        report(cell, f'There is no column "{name}". {hint} it.', "error")
    return not lacking


def rows_naming(grid: Grid, name: str, column: int | None = None) -> list[int]:
    """The rows that have this heading in them, or in this column."""
    rows = grid.rows if column is None else [row[column : column + 1] for row in grid.rows]
    key = name_key(name)
    texts = {cell for row in rows for cell in row if type(cell) is str}
    first = key[:1] + key[:1].upper()  # spares most texts a closer look
    spellings = {t for t in texts if t.lstrip()[:1] in first and name_key(t) == key}
    return [at for at, row in enumerate(rows) if not spellings.isdisjoint(row)]


def _join_blocks(layout: Layout, schema: pa.DataFrameSchema, report: Report) -> None:
    """Further blocks make one table with the first, if each column means the same in all."""
    grid, needed = layout.grid, required(schema)
    for header in rows_naming(grid, needed[0]):
        if header == layout.header or not _names_all(grid.rows[header], needed):
            continue
        columns = _named_in(grid, header, schema, report)
        joined = columns | layout.columns
        headers = [*layout.headers, header]
        for name, column in joined.items():
            headings = {name_key(grid.rows[each][column]) for each in headers} - {""}
            if columns.get(name, column) != column or len(headings) > 1:
                message = (
                    f"This header and the one at {layout.heading(needed[0])} do not have {name} "
                    "in the same column. Move the cells, so that the blocks make one table."
                )
                report(grid.cell(header, columns.get(name, column)), message, "error")
                break
        else:
            layout.columns = joined
        layout.headers.append(header)
    layout.headers.sort()


def _names_all(row: Sequence[Any], names: list[str]) -> bool:
    return set(map(name_key, names)) <= set(map(name_key, row))
