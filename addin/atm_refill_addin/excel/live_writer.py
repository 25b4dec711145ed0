"""Draw described sheets into a workbook that is open in Excel."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from datetime import date, datetime, time
from itertools import groupby
from typing import Any, TypeVar

from atm_refill.files.contents import MARK
from atm_refill.inputs.addresses import Area, Place, address
from atm_refill_addin.excel.live_book import LiveBook
from atm_refill_addin.failures import ExcelError
from atm_refill_addin.sheets.description import Changes, Sheet, Value, reference
from atm_refill_addin.sheets.keeping import mark_for

ALIGNMENTS = {"general": 1, "left": -4131, "center": -4108, "right": -4152}
CHART_TYPES = {"column": "column_clustered", "bar": "bar_clustered", "line": "line"}
AREAS_A_CALL = 1_000
ROWS_A_CALL = 10_000

Key = TypeVar("Key", bound=Hashable)


def write(live: LiveBook, changes: Changes) -> None:
    _refuse_locked(live, changes)
    book = live.book
    with _undisturbed(book.app):
        for name, edits in changes.cells.items():
            for area in areas_by_key((place, True) for place in sorted(edits))[True]:
                rows = range(area.top, area.bottom + 1)
                block = [[edits[row, c] for c in range(area.left, area.right + 1)] for row in rows]
                book.sheets[name].range(area.address).value = for_excel(block)
        for sheet in changes.sheets:
            _draw(live, sheet)
    if changes.land_on:
        live.on_sheet("Show", changes.land_on)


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


def for_excel(rows: Sequence[Sequence[Value]]) -> list[list[object]]:
    """Excel reads what it is given as if typed. An apostrophe keeps "=A1" and "007" as text."""

    def typed(value: Value) -> object:
        if isinstance(value, str):
            return f"'{value}" if value else None
        is_day = isinstance(value, date) and not isinstance(value, datetime)
        return datetime.combine(value, time()) if is_day else value  # type: ignore[arg-type]

    return [[typed(value) for value in row] for row in rows]


def _draw(live: LiveBook, sheet: Sheet) -> None:
    """A sheet is emptied, not deleted, so that formulas that point at it still work."""
    book, name = live.book, sheet.name
    if name in live.names:
        page = book.sheets[name]
        live.on_sheet("Reset", name)
        page.clear()
        for old in reversed(list(page.charts)):
            old.delete()
    else:
        page = book.sheets.add(name, after=book.sheets[len(book.sheets) - 1])
    if sheet.ours and (mark := live.mark_of(name)) is not None:
        mark.refers_to = mark_for(sheet)
    elif sheet.ours:
        book.names.add(reference(name, MARK), mark_for(sheet))

    width = len(sheet.widths)
    for top in range(0, len(sheet.rows), ROWS_A_CALL):
        rows = [[*row, *[None] * (width - len(row))] for row in sheet.rows[top:][:ROWS_A_CALL]]
        page.range(address((top, 0))).value = for_excel(rows)
    for column, characters in enumerate(sheet.widths):
        page.range(address((0, column))).column_width = characters
    for area in sheet.merged:
        page.range(area.address).merge()
    _dress(live, sheet)
    for chart in sheet.charts:
        corner = page.range(address(chart.at))
        drawn = page.charts.add(corner.left, corner.top, *(0.75 * pixels for pixels in chart.size))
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
    if sheet.is_table and len(sheet.rows) > 1:
        live.on_sheet("Filter", name, sheet.filtered.address)
    live.on_sheet("SetView", name, sheet.is_table, sheet.frozen_columns, _colour(sheet.tab_colour))
    starts = "|".join(address((row, 0)) for row in sheet.page_breaks)
    live.on_sheet("SetPages", name, sheet.is_table, sheet.landscape, sheet.print_scale, starts)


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


def _lists(areas: list[Area]) -> Iterator[str]:
    for first in range(0, len(areas), AREAS_A_CALL):
        yield "|".join(area.address for area in areas[first : first + AREAS_A_CALL])


def _colour(rgb: str) -> int:
    """Excel puts red in the lowest byte. -1 stands for no colour."""
    return int.from_bytes(bytes.fromhex(rgb), "little") if rgb else -1
