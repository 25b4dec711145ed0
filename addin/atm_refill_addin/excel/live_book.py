"""A workbook that is open in Excel, unsaved edits included."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import date
from functools import cached_property
from typing import Any

from atm_refill.files.contents import MARK
from atm_refill.files.workbook import MOST_CELLS
from atm_refill.inputs.addresses import Area
from atm_refill.inputs.grid import EPOCH_1900, EPOCH_1904, Grid
from atm_refill.problems import refusal
from atm_refill_addin.excel.blocks import CELLS_A_CALL
from atm_refill_addin.excel.live_cells import merged_areas, read_area, run_macro


class LiveBook:
    def __init__(self, book: Any) -> None:
        self.book, self.name = book, book.name
        self.names: list[str] = [sheet.name for sheet in book.sheets]
        self._grids: dict[str, Grid] = {}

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

    @cached_property
    def epoch(self) -> date:
        return EPOCH_1904 if self.macro("CountsFrom1904", self.name) else EPOCH_1900

    def grid(self, name: str) -> Grid:
        if name not in self._grids:
            self._grids[name] = self._read(name)
        return self._grids[name]

    def changed_since_read(self) -> list[str]:
        return [name for name, grid in self._grids.items() if self._read(name) != grid]

    def _read(self, name: str) -> Grid:
        sheet = self.book.sheets[name]
        last = sheet.used_range.last_cell
        used = Area(0, 0, last.row - 1, last.column - 1)
        areas = list(self._filled_parts(name, used))
        if sum(area.size for area in areas) > MOST_CELLS:
            message = f"The cells in use cover {used.address}. Clear what lies outside the table."
            raise refusal(message, name)
        cells = {at: cell for area in areas for at, cell in read_area(sheet, area).items()}
        merged = list(dict.fromkeys(each for area in areas for each in merged_areas(sheet, area)))
        return replace(Grid.of_cells(name, cells), epoch=self.epoch, merged=merged)

    def _filled_parts(self, name: str, area: Area) -> Iterator[Area]:
        """Excel counts formatted cells as used. Halving finds where the values really are."""
        if area.size <= CELLS_A_CALL:
            yield area
            return
        for half in area.halves():
            if self.on_sheet("FilledCells", name, half.address):
                yield from self._filled_parts(name, half)
