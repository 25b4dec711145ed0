"""Draw described sheets into a workbook that is open in Excel."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from atm_refill.files.contents import MARK
from atm_refill.inputs.addresses import Area, Place, address
from atm_refill.inputs.grid import Grid
from atm_refill_addin.excel.blocks import CELLS_A_CALL, areas_by_key, for_excel
from atm_refill_addin.excel.live_book import LiveBook
from atm_refill_addin.excel.live_edits import edit_inputs
from atm_refill_addin.failures import ExcelError
from atm_refill_addin.sheets import looks
from atm_refill_addin.sheets.description import Changes, Formula, Sheet, Value, reference
from atm_refill_addin.sheets.keeping import mark_for

ALIGNMENTS = {"general": 1, "left": -4131, "center": -4108, "right": -4152}
CHART_TYPES = {
    "column": "column_clustered",
    "bar": "bar_clustered",
    "line": "line",
    "map": "xy_scatter_lines",
}
AREAS_A_CALL = 1_000


def write(live: LiveBook, changes: Changes) -> None:
    """Copies that keep the planner's figures come first, and our own sheets last."""
    _refuse_locked(live, changes)
    # On macOS the planner can go on typing and sorting while Python works.
    if sys.platform == "darwin" and (changed := live.changed_since_read()):
        raise ExcelError(
            f"{changed[0]} was changed while the job ran, so nothing was written. "
            "Press the button again."
        )
    theirs = [sheet for sheet in changes.sheets if not sheet.ours]
    edits = changes.cells | {sheet.name: _as_edits(live, sheet) for sheet in theirs}
    with _undisturbed(live.book.app):
        for sheet in theirs:
            _page(live, sheet.name)
        edit_inputs(live, dict(sorted(edits.items(), key=lambda each: each[0] in live.names)))
        for sheet in changes.sheets:
            _draw(live, sheet)
    if changes.land_on:
        live.on_sheet("Show", changes.land_on)


def _as_edits(live: LiveBook, sheet: Sheet) -> dict[Place, Value]:
    """An input sheet that we write whole goes the same guarded way as any change to one."""
    grid = live.grid(sheet.name) if sheet.name in live.names else Grid(sheet.name, [], [])
    old = (
        grid.place(r, c)
        for r, row in enumerate(grid.rows)
        for c, v in enumerate(row)
        if v is not None
    )
    new = {
        (r, c): v for r, row in enumerate(sheet.rows) for c, v in enumerate(row) if v is not None
    }
    return {**dict.fromkeys(old), **new}


def _page(live: LiveBook, name: str) -> Any:
    sheets = live.book.sheets
    if name in [each.name for each in sheets]:
        return sheets[name]
    return sheets.add(name, after=sheets[len(sheets) - 1])


def _refuse_locked(live: LiveBook, changes: Changes) -> None:
    """Asked before anything is written, so that no run stops half way."""
    names = [*changes.cells, *(sheet.name for sheet in changes.sheets)]
    for name in names:
        if name in live.names and live.on_sheet("IsLocked", name):
            raise ExcelError(
                f"The sheet {name} is protected, so nothing was written. "
                "Choose Review, Unprotect Sheet, and press the button again."
            )
    if set(names) - set(live.names) and live.on_sheet("IsLocked", ""):
        raise ExcelError(
            "The workbook is protected against new sheets, so nothing was written. "
            "Choose Review, Protect Workbook to lift that, and press the button again."
        )


@contextmanager
def _undisturbed(app: Any) -> Iterator[None]:
    wanted = {"screen_updating": False, "enable_events": False, "calculation": "manual"}
    before = {name: getattr(app, name) for name in wanted}
    try:
        for name, value in wanted.items():
            setattr(app, name, value)
        yield
    finally:
        for name, value in reversed(before.items()):
            setattr(app, name, value)


def _empty_and_fill(live: LiveBook, page: Any, sheet: Sheet) -> None:
    """A sheet is emptied, not deleted, so that formulas that point at it still work."""
    if (mark := live.mark_of(sheet.name)) is None:
        mark = live.book.names.add(reference(sheet.name, MARK), "=TRUE")
    mark.refers_to = "=TRUE"  # half written, the sheet must not pass for one that was edited
    if sheet.name in live.names:
        live.on_sheet("Reset", sheet.name)
        page.clear()
        for old in reversed(list(page.charts)):
            old.delete()
    width = len(sheet.widths)
    step = max(1, CELLS_A_CALL // width)
    for top in range(0, len(sheet.rows), step):
        rows = [[*row, *[None] * (width - len(row))] for row in sheet.rows[top : top + step]]
        if sheet.choices:
            rows = [[float(v) if isinstance(v, Formula) else v for v in row] for row in rows]
        page.range(address((top, 0))).value = for_excel(rows)
    for row, values in enumerate(sheet.rows if sheet.choices else ()):
        for column, value in enumerate(values):
            if isinstance(value, Formula):
                live.on_sheet("SetFormula", sheet.name, address((row, column)), value.text)
    for place, source in sheet.choices.items():
        live.on_sheet("Offer", sheet.name, address(place), source)
    mark.refers_to = mark_for(sheet)


def _draw(live: LiveBook, sheet: Sheet) -> None:
    page = _page(live, sheet.name)
    if sheet.ours:
        _empty_and_fill(live, page, sheet)
    for column, characters in enumerate(sheet.widths):
        page.range(address((0, column))).column_width = characters
    for area in sheet.merged:
        page.range(area.address).merge()
    _dress(live, sheet)
    for chart in sheet.charts:
        corner = page.range(address(chart.at))
        drawn = page.charts.add(corner.left, corner.top, *(0.75 * pixels for pixels in chart.size))
        if chart.frame:
            colours = "|".join(str(_colour(each)) for each in looks.SERIES_COLOURS)
            *scale, (left, top), side = chart.frame
            box = (0.75 * pixels for pixels in (left, top, side))
            live.on_sheet("DrawMap", sheet.name, chart.source.address, colours, *scale, *box)
        else:
            drawn.set_source_data(page.range(chart.source.address), plot_by="columns")
            drawn.chart_type = CHART_TYPES[chart.kind]
        drawn.title = chart.title


def _dress(live: LiveBook, sheet: Sheet) -> None:
    name = sheet.name
    for place, target in sheet.links.items():
        live.on_sheet("Link", name, address(place), target)
    styled = (((r, c), style) for r, row in enumerate(sheet.styles) for c, style in enumerate(row))
    for style, areas in areas_by_key(styled).items():
        look = (
            *(style.number_format, style.bold, style.underline, style.size),
            *(_colour(style.colour), _colour(style.fill), ALIGNMENTS[style.align]),
            *(style.wrap, style.ruled),
        )
        for listed in _lists(areas):
            live.on_sheet("Paint", name, listed, *look)
    heights = (((row, 0), height) for row, height in sorted(sheet.heights.items()))
    for height, areas in areas_by_key(heights).items():
        for listed in _lists(areas):
            live.on_sheet("SetHeight", name, listed, height)
    if sheet.is_table and len(sheet.rows) > 1 and sheet.ours:
        live.on_sheet("Filter", name, sheet.filtered.address)
    live.on_sheet("SetView", name, sheet.is_table, sheet.frozen_columns, _colour(sheet.tab_colour))
    starts = "|".join(address((row, 0)) for row in sheet.page_breaks)
    live.on_sheet("SetPages", name, sheet.is_table, sheet.landscape, sheet.print_scale, starts)


def _lists(areas: list[Area]) -> Iterator[str]:
    for first in range(0, len(areas), AREAS_A_CALL):
        yield "|".join(area.address for area in areas[first : first + AREAS_A_CALL])


def _colour(rgb: str) -> int:
    """Excel puts red in the lowest byte. -1 stands for no colour."""
    return int.from_bytes(bytes.fromhex(rgb), "little") if rgb else -1
