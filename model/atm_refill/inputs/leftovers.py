"""What a table leaves over on its sheet: the planner's own columns, unless they look like ours."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandera.pandas as pa

from atm_refill.arrays import Floats
from atm_refill.inputs.addresses import address
from atm_refill.inputs.asides import ENDS, report_asides
from atm_refill.inputs.cells import read_numbers
from atm_refill.inputs.grid import as_text, is_blank, name_key, nearest
from atm_refill.inputs.layout import Layout
from atm_refill.inputs.register import Register
from atm_refill.inputs.schemas import Kind, about
from atm_refill.inputs.words import Words
from atm_refill.problems import Report, say_count

SAMPLE = 2_000  # rows that show what a column holds
# What else our optional columns are called, or hold.
OTHER_WORDS = {
    "Refill method": Words("swap, cassette swap, refill type, replenishment type"),
    "Service days": Words("delivery days, visit days, refill days, cit days, replenishment days"),
    "Lead days": Words("lead time, notice days"),
    "Until": ENDS,
}


def account_for_columns(
    layout: Layout, schema: pa.DataFrameSchema, registers: Mapping[str, Register], report: Report
) -> None:
    """Lists the planner's own columns in the layout, and reports any that seem meant for us."""
    unused = [
        name
        for name, column in schema.columns.items()
        if not column.required and all(map(is_blank, layout.cells(name)))
    ]
    for column in layout.spare_columns:
        cells = [cell for cell in layout.below(column) if not is_blank(cell)][:SAMPLE]
        if not cells:
            continue
        heading, cell = as_text(layout.titled(column)), layout.grid.cell(layout.header, column)
        meant = (n for n in unused if _seems_meant(n, schema, heading, cells, registers.get(n)))
        if not heading and _are_figures(cells) and not _is_worked_out(layout, column):
            message = "This column has figures but no heading, so it is not read. Give it one."
            report(cell, message, "warning")
        elif name := next(meant, None):
            called = f'The column "{heading}"' if heading else "This column"
            report(cell, f'{called} is not read. Name it "{name}" to use it.', "warning")
        elif heading:
            layout.own.append(heading)
            report_asides(layout, str(schema.name), column, report)


def _seems_meant(
    name: str, schema: pa.DataFrameSchema, heading: str, cells: list[Any], register: Register | None
) -> bool:
    """Whether a column is an optional one of ours under another heading."""
    facts = about(schema.columns[name])
    if nearest(name, [heading], cutoff=0.8):
        return True
    if name in OTHER_WORDS:
        words = OTHER_WORDS[name]
        return words.within(heading) or any(map(words.are_all_of, cells))
    if register:
        return all(register.knows(as_text(cell)) for cell in cells)
    if not (facts["kind"].is_figure and _are_figures(cells)):
        return False
    # Where a table has no figures but these, any column of figures may be them.
    alone = sum(about(each)["kind"].is_figure for each in schema.columns.values()) == 1
    return alone or any(word[:4].lower() in name_key(heading) for word in name.split())


def _are_figures(cells: list[Any]) -> bool:
    return bool(np.isfinite(read_numbers(cells, Kind.AMOUNT, ".")[0]).mean() > 0.5)


def figures_in(layout: Layout, rows: list[int], column: int) -> Floats:
    cells = [layout.grid.rows[row][column] for row in rows]
    return read_numbers(cells, Kind.NUMBER, ".")[0]


def sums_up(figures: Floats, parts: Floats) -> bool:
    """Whether `figures` [row] are the sum or the mean of `parts` [row, column]."""
    total, filled = np.nansum(parts, axis=1), ~np.isnan(figures)
    return parts.shape[1] > 1 and any(
        np.allclose(figures[filled], each[filled], rtol=1e-6, atol=0.51)
        for each in (total, total / parts.shape[1])
    )


def _is_worked_out(layout: Layout, column: int) -> bool:
    """The rows' numbers, or their totals."""
    rows = layout.rows[:SAMPLE]
    figures = figures_in(layout, rows, column)
    ours = [at for name, at in layout.columns.items() if not isinstance(name, str)]
    parts = np.array([figures_in(layout, rows, at) for at in ours]).reshape(len(ours), len(rows))
    is_count = figures[0] in (0, 1) and (np.diff(figures) == 1).all()
    return column < min(layout.columns.values()) or bool(is_count) or sums_up(figures, parts.T)


def doubt_formulas(layout: Layout, report: Report) -> None:
    """Warns of cells in use whose formulas have a saved value that may not be theirs."""
    grid = layout.grid
    if not grid.doubted:
        return
    lines = {grid.numbers[row] - 1 for row in (*layout.headers, *layout.rows)}
    across = {grid.columns[column] for column in layout.columns.values()}
    used = [p for p in grid.doubted if (at := grid.oriented(*p))[0] in lines and at[1] in across]
    if used:
        message = (
            f"{grid.doubted[min(used)]} That goes for {say_count(len(used), 'formula')} in use on "
            "this sheet. Open the file in Excel, save it, and run again."
        )
        report(address(min(used)), message, "warning")
