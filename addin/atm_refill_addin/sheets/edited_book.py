"""A workbook as it will read once some changes are written."""

from dataclasses import replace

from atm_refill.inputs.addresses import Area
from atm_refill.inputs.grid import Grid
from atm_refill_addin.sheets.description import Book, Changes


class EditedBook:
    def __init__(self, book: Book, changes: Changes) -> None:
        self.book, self.cells = book, changes.cells
        self.added = {sheet.name: sheet for sheet in changes.sheets if not sheet.ours}

    @property
    def names(self) -> list[str]:
        return list(dict.fromkeys([*self.book.names, *self.added]))

    @property
    def ours(self) -> dict[str, str]:
        return self.book.ours

    def grid(self, name: str) -> Grid:
        if sheet := self.added.get(name):
            return Grid(name, sheet.rows, range(1, len(sheet.rows) + 1))
        grid, edits = self.book.grid(name), self.cells.get(name)
        if not edits:
            return grid
        cells = {
            grid.place(row, column): value
            for row, values in enumerate(grid.rows)
            for column, value in enumerate(values)
        }
        filled = {
            place: value for place, value in (cells | edits).items() if value not in (None, "")
        }

        def is_whole(area: Area) -> bool:
            """The writers split a merged area that they write into."""
            return not any(
                area.top <= r <= area.bottom and area.left <= c <= area.right for r, c in edits
            )

        return replace(
            Grid.of_cells(name, filled),
            epoch=grid.epoch,
            merged=list(filter(is_whole, grid.merged)),
            doubted={place: why for place, why in grid.doubted.items() if place not in edits},
        )
