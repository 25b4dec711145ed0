"""What the planner typed on one of our sheets is kept when that sheet is written anew."""

import re
import zlib
from collections.abc import Iterable, Sequence
from datetime import date
from decimal import Decimal
from functools import lru_cache
from itertools import count
from typing import Any

from atm_refill.inputs.grid import Grid
from atm_refill_addin.sheets import looks
from atm_refill_addin.sheets.description import Book, Changes, Sheet


def mark_for(sheet: Sheet) -> str:
    """What the sheet's mark refers to: a digest of its cells as we wrote them."""
    return f'="{_digest(sheet.rows)}"' if sheet.is_guarded else "=TRUE"


def edited_sheets(book: Book, changes: Changes) -> list[str]:
    """Those of ours that `changes` replace, and that no longer hold what we wrote."""
    return [
        sheet.name
        for sheet in changes.sheets
        if (written := re.search('"(.+)"', book.ours.get(sheet.name, "")))
        and written[1] != _digest(book.grid(sheet.name).rows)
    ]


def _digest(rows: Iterable[Sequence[Any]]) -> str:
    """The same after sorting, and after Excel has rounded a figure or tidied a line break."""
    lines = (" ".join(filter(None, map(_gist, row))) for row in rows)
    return f"{sum(zlib.crc32(line.encode(errors='replace')) for line in lines):x}"


@lru_cache(maxsize=50_000)
def _gist(cell: object) -> str:
    if isinstance(cell, float | int | Decimal):
        return f"{float(cell) + 0.0:.11g}"
    if isinstance(cell, date):
        return f"{cell:%Y%m%d}"
    return "" if cell is None else re.sub(r"_x\w{4}_|\W", "", str(cell))


def copy_of(grid: Grid, book: Book, name: str) -> Sheet:
    """The values, on a new sheet of the planner's own. `name` has {} for a number."""
    taken = {each.casefold() for each in book.names}
    name = next(each for n in count(1) if (each := name.format(n)).casefold() not in taken)
    sheet = Sheet(name, [16] * len(grid.rows[0]), ours=False)
    for row in grid.rows:
        values = [
            cell if isinstance(cell, str | float | int | date | None) else str(cell) for cell in row
        ]
        sheet.add(values, [looks.DAY if isinstance(cell, date) else looks.PLAIN for cell in values])
    return sheet
