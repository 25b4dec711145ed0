"""Read cells through xlwings, each error as its text, in spite of what each system does to them."""

import sys
from datetime import datetime
from typing import Any

from atm_refill.inputs.addresses import Area
from atm_refill.inputs.grid import is_error

# Windows gives an error as a whole number: this, plus Excel's code. Real figures are floats.
ERROR_BASE = -2_146_828_288
NEWER_ERRORS = {
    2043: "#GETTING_DATA",
    2045: "#SPILL!",
    2046: "#CONNECT!",
    2047: "#BLOCKED!",
    2048: "#UNKNOWN!",
    2049: "#FIELD!",
    2050: "#CALC!",
    2051: "#BUSY!",
}

Rows = list[list[Any]]


def read_area(sheet: Any, area: Area) -> Rows:
    cells = sheet.range(area.address)
    if sys.platform != "darwin":
        return with_newer_errors(cells.options(ndim=2, err_to_str=True).value)
    values, shown = shaped(cells.raw_value, area), shaped(cells.api.string_value.get(), area)
    if area.size > 1 and not (values and shown):
        # A row may come without its error cells, which moves the others. Halves show where.
        first, second = (read_area(sheet, half) for half in area.halves())
        is_wide = len(first) == area.bottom - area.top + 1
        return [a + b for a, b in zip(first, second, strict=True)] if is_wide else first + second
    rows = zip(values or [[None]], shown or [["#VALUE!"]], strict=True)
    return [list(map(_on_a_mac, *row)) for row in rows]


def with_newer_errors(rows: Rows) -> Rows:
    """xlwings knows only the seven errors of old."""
    for row in rows:
        if int in map(type, row):
            row[:] = [
                NEWER_ERRORS.get(cell - ERROR_BASE, "#UNKNOWN!")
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


def _on_a_mac(value: object, shown: object) -> object:
    """An error has no value, and shows in Excel's own language."""
    if isinstance(value, str | float | int | datetime) and value != "":
        return value
    if isinstance(shown, str) and shown.startswith("#"):
        return shown if is_error(shown) else "#VALUE!"
    return None
