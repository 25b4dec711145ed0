"""Where a cell is on its sheet."""

from functools import cache
from typing import NamedTuple

Place = tuple[int, int]  # row and column, from 0
MOST_ROWS, MOST_COLUMNS = 1_048_576, 16_384


class Area(NamedTuple):
    top: int
    left: int
    bottom: int
    right: int

    @staticmethod
    def of(cells: str) -> "Area":
        first, _, last = cells.replace("$", "").partition(":")
        return Area(*place_of(first), *place_of(last or first))

    @property
    def address(self) -> str:
        first, last = address((self.top, self.left)), address((self.bottom, self.right))
        return first if first == last else f"{first}:{last}"

    @property
    def size(self) -> int:
        return (self.bottom - self.top + 1) * (self.right - self.left + 1)

    def halves(self) -> tuple["Area", "Area"]:
        """Cut across the longer side."""
        if self.bottom - self.top >= self.right - self.left:
            middle = (self.top + self.bottom) // 2
            return self._replace(bottom=middle), self._replace(top=middle + 1)
        middle = (self.left + self.right) // 2
        return self._replace(right=middle), self._replace(left=middle + 1)


@cache
def column_letters(column: int) -> str:
    before, last = divmod(column, 26)
    return (column_letters(before - 1) if before else "") + chr(ord("A") + last)


def address(place: Place) -> str:
    return f"{column_letters(place[1])}{place[0] + 1}"


def place_of(cell: str) -> Place:
    letters = cell.rstrip("0123456789")
    column = 0
    for letter in letters:
        column = 26 * column + ord(letter) - ord("A") + 1
    return int(cell[len(letters) :]) - 1, column - 1
