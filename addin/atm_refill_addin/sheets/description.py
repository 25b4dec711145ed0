"""What a job wants written: whole sheets, and single cells of the planner's own sheets."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import Literal, NamedTuple, Protocol

from atm_refill.inputs.addresses import Area, Place
from atm_refill.inputs.grid import Sheets


class Formula(float):
    """One of our own, with the value that it has for now. No text of the planner's is ever one."""

    text: str

    def __new__(cls, text: str, value: float) -> "Formula":
        formula = super().__new__(cls, value)
        formula.text = text
        return formula


Value = str | float | date | None


class Style(NamedTuple):
    number_format: str = "General"
    bold: bool = False
    underline: bool = False
    size: int = 11
    colour: str = "000000"
    fill: str = ""
    align: Literal["general", "left", "center", "right"] = "general"
    wrap: bool = False
    ruled: bool = False  # a line below the cell


class Frame(NamedTuple):
    """A square of kilometres, drawn as a square of `side` pixels. Its last series is the depot."""

    west: float
    south: float
    span: float
    step: float  # between gridlines
    corner: tuple[int, int] = (45, 40)  # pixels from the chart's left and top
    side: int = 360


@dataclass(frozen=True)
class Chart:
    """`source` has a header row; its first column holds categories, the others a series each.

    In a map, the first column is kilometres east and the others are kilometres north.
    """

    kind: Literal["column", "bar", "line", "map"]
    title: str
    source: Area
    at: Place
    size: tuple[int, int]  # pixels
    frame: Frame | None = None  # of a map


@dataclass
class Sheet:
    name: str
    widths: list[float]  # characters
    rows: list[Sequence[Value]] = field(default_factory=list)
    styles: list[Sequence[Style]] = field(default_factory=list)
    heights: dict[int, float] = field(default_factory=dict)  # points
    merged: list[Area] = field(default_factory=list)
    links: dict[Place, str] = field(default_factory=dict)
    choices: dict[Place, str] = field(default_factory=dict)  # a cell, and its list's range
    charts: list[Chart] = field(default_factory=list)
    printed: Area | None = None  # None for all
    page_breaks: list[int] = field(default_factory=list)  # the rows that start a page
    is_table: bool = False  # row 1 is a header: frozen, filtered and printed on every page
    tab_colour: str = ""
    ours: bool = True  # False for an input sheet that we add, which is the planner's from then on
    is_guarded: bool = True  # if the planner edits it, their version is kept when it is replaced

    def add(self, values: Sequence[Value], styles: Sequence[Style], height: float = 0) -> int:
        self.rows.append(values)
        self.styles.append(styles)
        if height:
            self.heights[len(self.rows) - 1] = height
        return len(self.rows) - 1

    def skip(self, rows: int = 1) -> None:
        for _ in range(rows):
            self.add((), ())

    def add_text(self, text: str, style: Style) -> int:
        """A paragraph across the whole width, in a row tall enough to show it."""
        columns, per_line = len(self.widths), sum(self.widths) * 11 / style.size
        lines = sum(1 + int(len(line) // per_line) for line in text.split("\n"))
        values = [text or None, *[None] * (columns - 1)]
        height = min(409, lines * style.size * 1.4 + 8)
        row = self.add(values, [style._replace(wrap=True)] * columns, height)
        self.merged.append(Area(row, 0, row, columns - 1))
        return row

    @property
    def landscape(self) -> bool:
        return self.is_table and sum(self.widths) > 115

    @property
    def filtered(self) -> Area:
        """A table's cells, without any note that stands beside it."""
        header = self.rows[0]
        columns = header.index(None) if None in header else len(header)
        return Area(0, 0, len(self.rows) - 1, columns - 1)

    @property
    def frozen_columns(self) -> int:
        return int(self.is_table and self.rows[0][0] == "ATM")

    @property
    def print_scale(self) -> int:
        """The percentage at which the columns fit across an upright page."""
        widths = self.widths[: self.printed.right + 1 if self.printed else None]
        return max(10, min(100, int(9_000 / (sum(widths) + len(widths)))))


@dataclass
class Changes:
    sheets: list[Sheet] = field(default_factory=list)
    cells: dict[str, dict[Place, Value]] = field(default_factory=dict)  # by sheet
    land_on: str | None = None


class Book(Sheets, Protocol):
    """A workbook, in a file or open in Excel."""

    @property
    def ours(self) -> dict[str, str]:
        """The sheets that carry our mark, each with what the mark refers to."""


def reference(sheet: str, cell: str) -> str:
    quoted = sheet.replace("'", "''")
    return f"'{quoted}'!{cell}"


def output_name(book: Book, name: str) -> str:
    """The name for one of our sheets. A sheet of the planner's own keeps its name and its cells."""
    spelling = {each.casefold(): each for each in book.names}
    choices = [
        name,
        f"{name} (refill)",
        *(f"{name} (refill {n})" for n in range(2, len(spelling) + 3)),
    ]
    taken = [spelling.get(each.casefold()) for each in choices]
    ours = [each for each in taken if each in book.ours]
    return str(ours[0]) if ours else choices[taken.index(None)]
