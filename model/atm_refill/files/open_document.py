"""The sheets of an .ods file.

calamine takes the whole file for damaged if one sheet has a far cell, and gives neither errors
nor merged cells. The format is simple enough to read here.
"""

from dataclasses import replace
from datetime import datetime
from typing import IO, Any
from xml.parsers import expat

import pandas as pd

from atm_refill.inputs.addresses import Area, Place
from atm_refill.inputs.grid import Grid, Unsaved, is_error
from atm_refill.problems import refusal

MOST_FILLED = 20 * 10**6  # cells; a few bytes can repeat one without end
_CELLS = ("table-cell", "covered-table-cell")
_SPACES = {"s": " ", "tab": "\t", "line-break": "\n"}


def read_open_document(xml: IO[bytes]) -> dict[str, Grid]:
    reader, parser = _Reader(), expat.ParserCreate()
    parser.StartElementHandler, parser.EndElementHandler = reader.start, reader.end
    parser.CharacterDataHandler = reader.characters
    parser.ParseFile(xml)
    return reader.grids


class _Reader:
    def __init__(self) -> None:
        self.grids: dict[str, Grid] = {}
        self.open: list[tuple[str, dict[str, str]]] = []  # the elements that we are inside
        self.cells: dict[Place, Any] = {}
        self.merged: list[Area] = []
        self.paragraphs: list[str] = []
        self.row = self.column = 0
        self.repeats = 1

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        name = tag.rpartition(":")[2]
        self.open.append((name, attributes))
        if name == "table":
            self.cells, self.merged, self.row = {}, [], 0
        elif name == "table-row":
            self.column, self.repeats = 0, int(attributes.get("table:number-rows-repeated", 1))
        elif name in _CELLS:
            self.paragraphs = []
        elif name == "p" and self.open[-2][0] in _CELLS:
            self.paragraphs.append("")
        elif name in _SPACES:
            self.characters(_SPACES[name] * min(int(attributes.get("text:c", 1)), 100))

    def characters(self, text: str) -> None:
        inside = [name for name, _ in self.open]
        if self.paragraphs and "p" in inside and inside[inside.index("p") - 1] in _CELLS:
            self.paragraphs[-1] += text

    def end(self, _: str) -> None:
        name, attributes = self.open.pop()
        if name == "table":
            sheet = attributes["table:name"]
            self.grids[sheet] = replace(Grid.of_cells(sheet, self.cells), merged=self.merged)
        elif name == "table-row":
            self.row += self.repeats
        elif name in _CELLS:
            self._put(_value(attributes, "\n".join(self.paragraphs)), attributes)

    def _put(self, value: object, attributes: dict[str, str]) -> None:
        row, column = self.row, self.column
        self.column += int(attributes.get("table:number-columns-repeated", 1))
        if value == "":
            return
        if len(self.cells) + self.repeats * (self.column - column) > MOST_FILLED:
            raise refusal(f"A sheet has over {MOST_FILLED:,} filled cells. Clear what is not used.")
        for top in range(row, row + self.repeats):
            self.cells |= {(top, left): value for left in range(column, self.column)}
        down, across = (
            int(attributes.get(f"table:number-{each}-spanned", 1)) for each in ("rows", "columns")
        )
        if down * across > 1:
            self.merged.append(Area(row, column, row + down - 1, column + across - 1))


def _value(attributes: dict[str, str], text: str) -> object:
    if attributes.get("calcext:value-type") == "error":
        return text if is_error(text) else "#VALUE!"
    match attributes.get("office:value-type"):
        case "float" | "percentage" | "currency":
            return float(attributes["office:value"])
        case "date":
            moment = datetime.fromisoformat(attributes["office:date-value"])
            return moment if moment.time() != datetime.min.time() else moment.date()
        case "time":
            return (
                datetime.min + pd.Timedelta(attributes["office:time-value"]).to_pytimedelta()
            ).time()
        case "boolean":
            return attributes["office:boolean-value"] == "true"
    return Unsaved() if "table:formula" in attributes and len(attributes) == 1 else text
