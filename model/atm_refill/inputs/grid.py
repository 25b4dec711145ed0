"""A sheet's cells before they mean anything. Files, live workbooks and DataFrames all give this."""

import re
import unicodedata
from bisect import bisect_left
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from difflib import get_close_matches
from typing import Any, Protocol

import numpy as np
import pandas as pd

from atm_refill.inputs.addresses import MOST_COLUMNS, Area, Place, address

EPOCH_1900, EPOCH_1904 = date(1899, 12, 30), date(1904, 1, 1)
# In any of Excel's languages, as in #DIV/0!, #WERT!, #¿NOMBRE? and #N/D.
_ERROR = re.compile(r"#([¡¿]?[^\W\d_][\w/.]+[!?]|[^\W\d_]/[^\W\d_]|NV|GETTING_DATA)")
_INVISIBLE = dict.fromkeys(map(ord, "\u200b\u200e\u200f\u2060\ufeff"))


@dataclass(frozen=True)
class Unsaved:
    """A formula whose value the file does not hold."""


@dataclass(frozen=True)
class Grid:
    """Rows and columns that hold nothing may be left out, so positions are not places."""

    sheet: str
    rows: Sequence[Sequence[Any]]  # all of one length
    numbers: Sequence[int]  # each row's number on the sheet, from 1
    columns: Sequence[int] = range(MOST_COLUMNS)  # each column's place on the sheet, from 0
    epoch: date = EPOCH_1900  # day 0, for a date that is shown as a plain number
    merged: Sequence[Area] = ()
    doubted: Mapping[Place, str] = field(
        default_factory=dict
    )  # formulas, and why not to trust them
    turned: bool = False  # the grid's rows are the sheet's columns

    @staticmethod
    def of_cells(sheet: str, cells: Mapping[Place, Any]) -> "Grid":
        """Takes no more room for a cell that lies far from the others."""
        tops, lefts = (sorted({place[axis] for place in cells}) for axis in (0, 1))
        rows = [[cells.get((top, left)) for left in lefts] for top in tops]
        return Grid(sheet, rows, [top + 1 for top in tops], lefts)

    def oriented(self, line: int, across: int) -> Place:
        return (across, line) if self.turned else (line, across)

    def place(self, row: int, column: int) -> Place:
        return self.oriented(self.numbers[row] - 1, self.columns[column])

    def cell(self, row: int, column: int) -> str:
        return address(self.place(row, column))

    def covered(self, area: Area) -> tuple[range, range]:
        """The rows and the columns of the grid that lie in an area of the sheet."""
        (top, left), (bottom, right) = self.oriented(*area[:2]), self.oriented(*area[2:])
        width = len(self.rows[0]) if self.rows else 0
        return (
            range(bisect_left(self.numbers, top + 1), bisect_left(self.numbers, bottom + 2)),
            range(
                bisect_left(self.columns, left), min(bisect_left(self.columns, right + 1), width)
            ),
        )

    def on_its_side(self) -> "Grid":
        lines = [
            (self.columns[column] + 1, list(cells))
            for column, cells in enumerate(zip(*self.rows, strict=True))
            if not all(map(is_blank, cells))
        ]
        return replace(
            self,
            rows=[cells for _, cells in lines],
            numbers=[number for number, _ in lines],
            columns=[number - 1 for number in self.numbers],
            turned=not self.turned,
        )

    def with_cells(self, cells: Mapping[tuple[int, int], Any]) -> "Grid":
        """A copy in which the cells at these positions read otherwise."""
        rows: list[Any] = list(self.rows)
        for row in {row for row, _ in cells}:
            rows[row] = list(rows[row])
        for (row, column), value in cells.items():
            rows[row][column] = value
        return replace(self, rows=rows)


class Sheets(Protocol):
    """A workbook's sheets. Only those that are asked for are read."""

    @property
    def names(self) -> list[str]: ...

    def grid(self, name: str) -> Grid: ...


class GivenSheets:
    def __init__(self, grids: Mapping[str, Grid]) -> None:
        self.names = list(grids)
        self._grids = grids

    def grid(self, name: str) -> Grid:
        return self._grids[name]


def grid_of(sheet: str, frame: pd.DataFrame) -> Grid:
    """Cells are named as if the frame stood on a sheet, with its header in row 1."""
    if any(frame.index.names):
        frame = frame.reset_index(allow_duplicates=True)
    cells = frame.astype(object).where(frame.notna(), None).to_numpy(copy=True)
    for column in np.flatnonzero(frame.dtypes == np.dtype(object)):
        cells[:, column] = [_as_a_cell(value) for value in cells[:, column]]
    return Grid(sheet, [_as_typed(list(frame.columns)), *cells.tolist()], range(1, len(frame) + 2))


def _as_a_cell(value: object) -> object:
    """A list, such as ["Sat", "Sun"], is what would be typed for it."""
    if isinstance(value, list | tuple | set | frozenset | dict | np.ndarray):
        return ", ".join(map(str, value)) or "none"
    return value


def _as_typed(headings: list[Any]) -> list[Any]:
    """pandas reads a second "Capacity" as "Capacity.1", and a blank heading as "Unnamed: 3"."""
    earlier: dict[str, Any] = {}
    typed = []
    for heading in headings:
        stem, _, count = str(heading).rpartition(".")
        if isinstance(heading, str) and count.isdecimal() and stem in earlier:
            heading = earlier[stem]
        earlier[str(heading)] = heading
        typed.append(None if re.fullmatch(r"Unnamed: \d+", str(heading)) else heading)
    return typed


def is_blank(value: object) -> bool:
    return value is None or (isinstance(value, str) and not as_text(value))


def is_error(value: object) -> bool:
    return isinstance(value, str) and bool(_ERROR.fullmatch(value)) and value.isupper()


def as_text(value: object) -> str:
    """A cell as an identifier: 1001 and "1001 " are the same."""
    if isinstance(value, str):
        if value.isascii():
            return value.strip()
        return unicodedata.normalize("NFC", value.translate(_INVISIBLE)).strip()
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    return "" if value is None else str(value).removesuffix(" 00:00:00")


def ordinary(text: str) -> str:
    """Without full-width and other such forms. A raised digit becomes a star: 500¹ is not 5001."""
    if text.isascii():
        return text
    starred = "".join("*" if unicodedata.category(char) == "No" else char for char in text)
    return unicodedata.normalize("NFKC", starred)


def name_key(value: object) -> str:
    """What is left of a name without its case, spacing, punctuation or a currency in brackets."""
    text = unicodedata.normalize("NFKC", as_text(value))
    text = re.sub(r"[(\[]\s*([A-Z]{3}|[$€£¥₹])\s*[)\]]$", "", text)
    return re.sub(r"[\W_]+", "", text.casefold())


def nearest(name: object, known: Iterable[str], cutoff: float = 0.6) -> str | None:
    keys = {name_key(each): each for each in known}
    matches = get_close_matches(name_key(name), keys, n=1, cutoff=cutoff)
    return keys[matches[0]] if matches else None
