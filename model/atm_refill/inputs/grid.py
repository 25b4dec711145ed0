"""A sheet's cells before they mean anything. Files, live workbooks and DataFrames all give this."""

import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from difflib import get_close_matches
from typing import Any, Protocol

import pandas as pd

EPOCH_1900, EPOCH_1904 = date(1899, 12, 30), date(1904, 1, 1)
_ERROR = re.compile(r"#(N/A|(DIV/0|NULL|NUM|REF|VALUE|SPILL|CALC|FIELD|BLOCKED)!|NAME\?)")
_INVISIBLE = dict.fromkeys(map(ord, "\u200b\u200e\u200f\u2060\ufeff"))


@dataclass(frozen=True)
class Unsaved:
    """A formula whose value the file does not hold."""


@dataclass(frozen=True)
class Grid:
    sheet: str
    rows: Sequence[Sequence[Any]]  # all of one length; blank rows may be left out
    numbers: Sequence[int]  # each row's number on the sheet, from 1
    first_column: int = 0  # where the rows start on the sheet, from 0
    epoch: date = EPOCH_1900  # day 0, for a date that is shown as a plain number

    def cell(self, row: int, column: int) -> str:
        return f"{column_letters(self.first_column + column)}{self.numbers[row]}"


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
    cells = frame.astype(object).where(frame.notna(), None).to_numpy().tolist()
    return Grid(sheet, [list(frame.columns), *cells], range(1, len(frame) + 2))


def column_letters(column: int) -> str:
    before, last = divmod(column, 26)
    return (column_letters(before - 1) if before else "") + chr(ord("A") + last)


def is_blank(value: object) -> bool:
    return value is None or (isinstance(value, str) and not as_text(value))


def is_error(value: object) -> bool:
    return isinstance(value, str) and bool(_ERROR.fullmatch(value))


def as_text(value: object) -> str:
    """A cell as an identifier: 1001 and "1001 " are the same."""
    if isinstance(value, str):
        if value.isascii():
            return value.strip()
        return unicodedata.normalize("NFC", value.translate(_INVISIBLE)).strip()
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    return "" if value is None else str(value).removesuffix(" 00:00:00")


def name_key(value: object) -> str:
    """What is left of a name without its case, spacing, punctuation or a currency in brackets."""
    text = unicodedata.normalize("NFKC", as_text(value))
    text = re.sub(r"[(\[]\s*([A-Z]{3}|[$€£¥₹])\s*[)\]]$", "", text)
    return re.sub(r"[\W_]+", "", text.casefold())


def nearest(name: object, known: Iterable[str], cutoff: float = 0.6) -> str | None:
    keys = {name_key(each): each for each in known}
    matches = get_close_matches(name_key(name), keys, n=1, cutoff=cutoff)
    return keys[matches[0]] if matches else None
