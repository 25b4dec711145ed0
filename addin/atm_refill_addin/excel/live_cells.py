"""Read cells through xlwings, each error as its text, in spite of what each system does to them."""

import sys
from collections import defaultdict
from datetime import datetime
from itertools import pairwise
from typing import Any

from atm_refill.inputs.addresses import Area, Place
from atm_refill_addin.excel.names import ADD_IN

# Windows gives an error as a whole number: this, plus Excel's code. Real figures are floats.
ERROR_BASE = -2_146_828_288
ERRORS = {
    2000: "#NULL!",
    2007: "#DIV/0!",
    2015: "#VALUE!",
    2023: "#REF!",
    2029: "#NAME?",
    2036: "#NUM!",
    2042: "#N/A",
    2043: "#GETTING_DATA",
    2045: "#SPILL!",
    2046: "#CONNECT!",
    2047: "#BLOCKED!",
    2049: "#FIELD!",
    2050: "#CALC!",
    2051: "#BUSY!",
}
OTHER_ERROR = "#UNKNOWN!"

Rows = list[list[Any]]


def run_macro(book: Any, name: str, *arguments: object) -> Any:
    """Runs one of the add-in's macros."""
    return book.app.macro(f"'{ADD_IN}'!AtmRefill{name}")(*arguments)


def _listed(macro: str, sheet: Any, area: Area) -> list[str]:
    listed = run_macro(sheet.book, macro, sheet.book.name, sheet.name, area.address)
    return listed.split("|")[:-1] if isinstance(listed, str) else []


def merged_areas(sheet: Any, area: Area) -> list[Area]:
    return list(map(Area.of, _listed("MergedAreas", sheet, area)))


def read_area(sheet: Any, area: Area) -> dict[Place, Any]:
    """The cells that hold something."""
    if sys.platform != "darwin":
        rows = sheet.range(area.address).options(ndim=2, err_to_str=True).value
        return _filled(with_newer_errors(rows), area)
    # Asked for a block with an error in it, Excel for Mac leaves that cell out, or crashes.
    found = (map(int, each.split(",")) for each in _listed("ErrorCells", sheet, area))
    errors = {
        (area.top + down - 1, area.left + across - 1): ERRORS.get(code, OTHER_ERROR)
        for down, across, code in found
    }
    cells: dict[Place, Any] = dict(errors)
    for part in parts_without(area, list(errors)):
        cells |= _read_on_a_mac(sheet, part)
    return cells


def _read_on_a_mac(sheet: Any, area: Area) -> dict[Place, Any]:
    """No value is trusted to be in its place unless the block came whole."""
    if rows := shaped(sheet.range(area.address).raw_value, area):
        usable = str | float | int | datetime
        return _filled([[c if isinstance(c, usable) else None for c in row] for row in rows], area)
    if area.size == 1:
        return {(area.top, area.left): OTHER_ERROR}
    first, second = area.halves()
    return _read_on_a_mac(sheet, first) | _read_on_a_mac(sheet, second)


def _filled(rows: Rows, area: Area) -> dict[Place, Any]:
    return {
        (top, left): cell
        for top, row in enumerate(rows, area.top)
        for left, cell in enumerate(row, area.left)
        if cell not in (None, "")
    }


def parts_without(area: Area, places: list[Place]) -> list[Area]:
    """Blocks that cover the area but for these places: whole columns where they can."""
    avoided: dict[int, list[int]] = defaultdict(list)
    for top, left in sorted(places):
        avoided[left].append(top)

    def between(first: int, last: int, taken: list[int]) -> list[tuple[int, int]]:
        return [(a + 1, b - 1) for a, b in pairwise([first - 1, *taken, last + 1]) if b - a > 1]

    clear = between(area.left, area.right, sorted(avoided))
    return [area._replace(left=left, right=right) for left, right in clear] + [
        Area(top, column, bottom, column)
        for column, rows in avoided.items()
        for top, bottom in between(area.top, area.bottom, rows)
    ]


def with_newer_errors(rows: Rows) -> Rows:
    """xlwings knows only the seven errors of old."""
    for row in rows:
        if int in map(type, row):
            row[:] = [
                ERRORS.get(cell - ERROR_BASE, OTHER_ERROR)
                if type(cell) is int and 2_000 <= cell - ERROR_BASE < 3_000
                else cell
                for cell in row
            ]
    return rows


def shaped(values: Any, area: Area) -> Rows | None:
    """One value, a list or a list of lists, as the area's rows. None if they do not fill it."""
    height, width = area.bottom - area.top + 1, area.right - area.left + 1
    rows = list(values) if isinstance(values, list | tuple) else [values]
    if not all(isinstance(row, list | tuple) for row in rows):
        rows = [rows] if height == 1 else [[cell] for cell in rows]
    fits = len(rows) == height and all(len(row) == width for row in rows)
    return list(map(list, rows)) if fits else None
