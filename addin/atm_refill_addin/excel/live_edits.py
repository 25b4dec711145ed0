"""Change cells of the planner's own sheets in Excel: all of them as meant, or none.

Where a filter hides rows, Excel puts a block's first value in every visible cell and skips the
rest, without a word. So whatever is written is read back.
"""

import math
import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from datetime import date
from decimal import Decimal
from typing import Any

from atm_refill.inputs.addresses import Area, Place, address
from atm_refill.inputs.date_text import date_readings
from atm_refill.inputs.grid import as_text, is_error
from atm_refill_addin.excel.blocks import CELLS_A_CALL, areas_by_key, for_excel
from atm_refill_addin.excel.live_book import LiveBook
from atm_refill_addin.excel.live_cells import read_area, shaped
from atm_refill_addin.failures import ExcelError

Cells = Mapping[Place, Any]


def edit_inputs(live: LiveBook, edits: Mapping[str, Cells]) -> None:
    touched: list[_Page] = []
    try:
        for name, cells in edits.items():
            touched.append(page := _Page(live, name, cells))
            page.split_merged_cells()
            if wrong := page.put(cells):
                raise ExcelError(f"{name}!{address(min(wrong))} did not take its new value.")
    except Exception as error:
        lost = [cell for page in reversed(touched) for cell in page.restore()]
        outcome = (
            f"{lost[0]} could not be put back either. Close the workbook without saving."
            if lost
            else "Every cell was put back as it was. Clear any filter on that sheet and try again."
        )
        cause = error if isinstance(error, ExcelError) else f"Excel refused a change ({error})."
        raise ExcelError(f"{cause} {outcome}") from error


def _blocks(places: Cells) -> Iterator[Area]:
    areas = areas_by_key((place, True) for place in sorted(places))[True]
    while areas:
        area = areas.pop()
        if area.size > CELLS_A_CALL:
            areas += area.halves()
        else:
            yield area


class _Page:
    """One sheet, and what the cells to be changed held before."""

    def __init__(self, live: LiveBook, name: str, cells: Cells) -> None:
        self.name, self.sheet = name, live.book.sheets[name]
        self.epoch, merged = live.epoch, live.grid(name).merged if name in live.names else []
        self.before: dict[Place, Any] = dict.fromkeys(cells) | self._read(cells)
        self.merged = [area for area in merged if any(place in cells for place in _places(area))]
        self.formulas: dict[Place, str] = {}
        for area in _blocks({at: True for at, value in self.before.items() if value is not None}):
            self.formulas |= self._formulas_in(area)

    def _formulas_in(self, area: Area) -> dict[Place, str]:
        rows = shaped(self.sheet.range(area.address).formula, area)
        if rows is None:
            raise ExcelError(f"The formulas in {self.name}!{area.address} could not be read.")
        typed = zip(_places(area), (cell for row in rows for cell in row), strict=True)
        return {
            at: text
            for at, text in typed
            if str(text).startswith("=") and text != self.before[at]  # not text that looks like one
        }

    def _read(self, places: Cells) -> dict[Place, Any]:
        return {at: v for area in _blocks(places) for at, v in read_area(self.sheet, area).items()}

    def _differing(self, cells: Cells) -> dict[Place, Any]:
        found = self._read(cells)
        return {at: v for at, v in cells.items() if not _same(v, found.get(at), self.epoch)}

    def split_merged_cells(self) -> None:
        for area in self.merged:
            self.sheet.range(area.address).unmerge()

    def put(self, cells: Cells) -> list[Place]:
        """In blocks, and then one by one where that failed. Returns the cells that still differ."""
        for area in _blocks(cells):
            rows = range(area.top, area.bottom + 1)
            block = [[cells[row, c] for c in range(area.left, area.right + 1)] for row in rows]
            self.sheet.range(area.address).value = for_excel(block)
        wrong = self._differing(cells)
        for place, value in wrong.items():
            self.sheet.range(address(place)).value = for_excel([[value]])
        wrong = self._differing(wrong)
        for place, value in wrong.items():
            # A table's heading turns a date into text of its own spelling, and a cell that is
            # shown as a date turns a figure into one.
            if isinstance(value, date):
                self.sheet.range(address(place)).value = for_excel([[f"{value:%Y-%m-%d}"]])
            elif isinstance(value, int | float):
                self.sheet.range(address(place)).number_format = "General"
        found = self._read(wrong)
        return [
            at
            for at in self._differing(wrong)
            if not self._is_made_up(at, wrong[at], found.get(at))
        ]

    def _is_made_up(self, place: Place, meant: object, found: object) -> bool:
        """A table will not have a blank heading, and puts one such as Column3 in a date's place."""
        was_a_date = date_readings(self.before[place], self.epoch)
        return meant is None and bool(was_a_date and re.fullmatch(r"\D+\d+", as_text(found)))

    def restore(self) -> list[str]:
        """Returns the cells that could not be put back."""
        try:
            values = {at: v for at, v in self.before.items() if at not in self.formulas}
            errors = {at: v for at, v in values.items() if is_error(v)}
            wrong = self.put(
                self._differing({at: v for at, v in values.items() if at not in errors})
            )
            for place, text in (self.formulas | errors).items():
                cell = self.sheet.range(address(place))
                if cell.formula != text:
                    cell.formula = text
                wrong += [place] * (cell.formula != text)
            for area in self.merged:
                with suppress(Exception):
                    self.sheet.range(area.address).merge()
        except Exception:
            return [self.name]
        return [f"{self.name}!{address(place)}" for place in wrong]


def _places(area: Area) -> Iterator[Place]:
    for row in range(area.top, area.bottom + 1):
        yield from ((row, column) for column in range(area.left, area.right + 1))


def _same(meant: object, found: object, epoch: date) -> bool:
    """Whether the reader would take what Excel holds for what was meant."""
    if isinstance(meant, date):
        return set(date_readings(found, epoch).values()) == set(
            date_readings(meant, epoch).values()
        )
    if isinstance(meant, int | float | Decimal) and isinstance(found, int | float | Decimal):
        return math.isclose(meant, found, rel_tol=1e-12, abs_tol=1e-4)  # currency has four places
    return as_text(meant).split() == as_text(found).split()
