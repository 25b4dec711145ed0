"""Put an imported table on its sheet: rows that are there are brought up to date, others added."""

from typing import Any

import pandas as pd
import pandera.pandas as pa

from atm_refill.exports.roles import Target
from atm_refill.inputs import schemas
from atm_refill.inputs.layout import locate
from atm_refill.inputs.reader import Reader
from atm_refill.problems import Problem, refuse_errors, say_count
from atm_refill_addin.sheets import looks
from atm_refill_addin.sheets.description import Book, Changes
from atm_refill_addin.sheets.refill_table import TableEdits

# What a new ATM's row starts with. The rest is the planner's to complete.
NEW_ATM = {"Initial cash": None, "Capacity": None, "Minimum cash": 0.0}


def into_sheet(
    book: Book, reader: Reader, target: Target, table: pd.DataFrame, changes: Changes
) -> list[Problem]:
    """Adds to `changes`. A blank in the table leaves the sheet's cell as it is."""
    usual = {n: v for n, v in NEW_ATM.items() if target.sheet == "ATMs" and n not in table}
    name = reader.sheet_name(target.sheet)
    grid = book.grid(name) if name else None
    if grid is None or not grid.rows:
        changes.sheets.append(looks.input_sheet(name or target.sheet, table.assign(**usual)))
        return []
    schema = _schema(target)
    layout = locate(grid, schema, reader.reporter(grid.sheet))
    refuse_errors(reader.problems)
    assert layout is not None
    old = reader.parse(layout, schema).everything
    old_rows: list[Any] = looks.rows_of(old)
    rows = [dict(zip(old.columns, row, strict=True)) for row in old_rows]
    edits = TableEdits(layout)
    known = {tuple(row[key] for key in target.keys): at for at, row in enumerate(rows)}
    for heading in [*table.columns, *usual]:
        if heading not in edits.across:
            edits.head(heading, heading)
    fresh, replaced = [], []
    for cells in looks.rows_of(table):
        given = {n: v for n, v in zip(table.columns, cells, strict=True) if v is not None}
        if (at := known.get(tuple(given[key] for key in target.keys))) is None:
            fresh.append({n: v for n, v in usual.items() if v is not None} | given)
            continue
        for heading, value in given.items():
            if value != (before := rows[at][heading]):
                edits.put(edits.lines[at], heading, value)
                replaced += [layout.cell(at, heading)] if before is not None else []
    edits.write(fresh)
    changes.cells[grid.sheet] = edits.cells
    message = f"The import replaced {say_count(len(replaced), 'cell')} that held something else."
    return [Problem("warning", grid.sheet, cell, message) for cell in replaced[:1]]


def _schema(target: Target) -> pa.DataFrameSchema:
    """Only the keys must be there: the sheet may still be unfinished."""
    kinds = {role.name: role.kind for role in target.roles}
    columns = {
        name: schemas.column(kinds[name], name, optional=name not in target.keys, signed=True)
        for name in target.columns
    }
    return pa.DataFrameSchema(columns, name=target.sheet)
