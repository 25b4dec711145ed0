"""A workbook that is open in Excel, unsaved edits included."""

import sys
from functools import cached_property
from typing import Any

from atm_refill.inputs.grid import EPOCH_1900, EPOCH_1904, Grid, is_error
from atm_refill.problems import refusal
from atm_refill_addin.excel.names import ADD_IN
from atm_refill_addin.files.reading import MOST_CELLS
from atm_refill_addin.sheets.description import MARK, Area

READ_AT_ONCE = 500_000  # cells


class LiveBook:
    def __init__(self, book: Any) -> None:
        self.book = book
        self.names: list[str] = [sheet.name for sheet in book.sheets]

    def macro(self, name: str, *arguments: object) -> Any:
        """Runs one of the add-in's macros."""
        return self.book.app.macro(f"'{ADD_IN}'!AtmRefill{name}")(*arguments)

    def on_sheet(self, macro: str, sheet: str, *arguments: object) -> Any:
        return self.macro(macro, self.book.name, sheet, *arguments)

    @cached_property
    def ours(self) -> set[str]:
        return {
            sheet.name
            for sheet in self.book.sheets
            if any(name.name.endswith(f"!{MARK}") for name in sheet.names)
        }

    def grid(self, name: str) -> Grid:
        sheet = self.book.sheets[name]
        last = sheet.used_range.last_cell
        bottom, right = last.row - 1, last.column - 1
        if (bottom + 1) * (right + 1) > READ_AT_ONCE:
            bottom, right = self._filled_corner(name, bottom, right)
        rows, step = [], max(1, READ_AT_ONCE // (right + 1))
        for top in range(0, bottom + 1, step):
            rows += _values(sheet.range(Area(top, 0, min(top + step - 1, bottom), right).address))
        numbers = [number for number, row in enumerate(rows, 1) if row.count(None) < len(row)]
        epoch = EPOCH_1904 if self.macro("CountsFrom1904", self.book.name) else EPOCH_1900
        return Grid(name, [rows[number - 1] for number in numbers], numbers, 0, epoch)

    def _filled_corner(self, name: str, bottom: int, right: int) -> tuple[int, int]:
        """Excel counts formatted cells as used. Halving finds where the values really end."""
        corner = [bottom, right]
        for axis in (0, 1):
            low = 0
            while low < corner[axis]:
                start = [0, 0]
                start[axis] = middle = (low + corner[axis] + 1) // 2
                if self.on_sheet("FilledCells", name, Area(*start, *corner).address):
                    low = middle
                else:
                    corner[axis] = middle - 1
        if (corner[0] + 1) * (corner[1] + 1) > MOST_CELLS:
            area = Area(0, 0, corner[0], corner[1]).address
            raise refusal(
                f"The cells in use cover {area}. Clear what lies outside the table.", name
            )
        return corner[0], corner[1]


def _values(cells: Any) -> list[list[Any]]:
    """Error cells come as their text, not as blanks."""
    if sys.platform != "darwin":
        return cells.options(ndim=2, err_to_str=True).value
    # On macOS, xlwings' own err_to_str fails on a range of several rows.
    rows, shown = cells.options(ndim=2).value, cells.api.string_value.get()
    flat = [shown]
    while flat and isinstance(flat[0], list):
        flat = [each for part in flat for each in part]
    for position, text in enumerate(flat):
        if is_error(text):
            rows[position // len(rows[0])][position % len(rows[0])] = text
    return rows
