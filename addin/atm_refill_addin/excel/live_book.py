"""A workbook that is open in Excel, unsaved edits included."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from typing import Any

from atm_refill.files.contents import MARK
from atm_refill.files.workbook import MOST_CELLS
from atm_refill.inputs.addresses import Area
from atm_refill.inputs.grid import EPOCH_1900, EPOCH_1904, Grid
from atm_refill.problems import refusal
from atm_refill_addin.excel.live_cells import read_area
from atm_refill_addin.excel.names import ADD_IN

READ_AT_ONCE = 100_000  # cells; macOS gives up on a call after a minute


def run_macro(book: Any, name: str, *arguments: object) -> Any:
    """Runs one of the add-in's macros."""
    return book.app.macro(f"'{ADD_IN}'!AtmRefill{name}")(*arguments)


def merged_areas(sheet: Any, area: Area) -> list[Area]:
    listed = run_macro(sheet.book, "MergedAreas", sheet.book.name, sheet.name, area.address)
    return [Area.of(each) for each in str(listed or "").split("|") if each]


class LiveBook:
    def __init__(self, book: Any) -> None:
        self.book, self.name = book, book.name
        self.names: list[str] = [sheet.name for sheet in book.sheets]

    def macro(self, name: str, *arguments: object) -> Any:
        return run_macro(self.book, name, *arguments)

    def on_sheet(self, macro: str, sheet: str, *arguments: object) -> Any:
        return self.macro(macro, self.name, sheet, *arguments)

    def mark_of(self, sheet: str) -> Any:
        """The defined name that marks a sheet as ours, if it has one."""
        return next((n for n in self.book.sheets[sheet].names if n.name.endswith(f"!{MARK}")), None)

    @cached_property
    def ours(self) -> dict[str, str]:
        marks = {name: self.mark_of(name) for name in self.names}
        return {name: mark.refers_to for name, mark in marks.items() if mark is not None}

    def grid(self, name: str) -> Grid:
        sheet = self.book.sheets[name]
        last = sheet.used_range.last_cell
        used = Area(0, 0, last.row - 1, last.column - 1)
        areas = list(self._filled_parts(name, used))
        if sum(area.size for area in areas) > MOST_CELLS:
            message = f"The cells in use cover {used.address}. Clear what lies outside the table."
            raise refusal(message, name)
        cells = {
            (top, left): cell
            for area in areas
            for top, row in enumerate(read_area(sheet, area), area.top)
            for left, cell in enumerate(row, area.left)
            if cell is not None
        }
        epoch = EPOCH_1904 if self.macro("CountsFrom1904", self.name) else EPOCH_1900
        merged = list(dict.fromkeys(each for area in areas for each in merged_areas(sheet, area)))
        return replace(Grid.of_cells(name, cells), epoch=epoch, merged=merged)

    def _filled_parts(self, name: str, area: Area) -> Iterator[Area]:
        """Excel counts formatted cells as used. Halving finds where the values really are."""
        if area.size <= READ_AT_ONCE:
            yield area
            return
        for half in area.halves():
            if self.on_sheet("FilledCells", name, half.address):
                yield from self._filled_parts(name, half)
