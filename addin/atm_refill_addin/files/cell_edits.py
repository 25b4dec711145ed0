"""Change single cells of one of the planner's sheets, and keep its formats and tables in step."""

import re
from bisect import bisect
from datetime import date

from lxml import etree

from atm_refill.inputs.grid import column_letters
from atm_refill_addin.files.contents import Contents
from atm_refill_addin.files.drawing import cell_ending
from atm_refill_addin.files.package import MAIN, Element, child_in_order, children, tag
from atm_refill_addin.files.styles import Styles
from atm_refill_addin.sheets import looks
from atm_refill_addin.sheets.description import Place, Value, address, place_of

_REFERENCE = re.compile(
    r"""("[^"]*"|'[^']*'|\[.*?])|(?<![\w.])(\$?)([A-Z]{1,3})(\$?)(\d+)(?![\w(!])"""
)


def edit_cells(contents: Contents, styles: Styles, sheet: str, edits: dict[Place, Value]) -> None:
    part = contents.sheet_part(sheet)
    root = contents.package.edit(part)
    edits = edits | _rename_table_columns(contents, part, edits)
    data = child_in_order(root, "sheetData", [])
    rows = _Ordered(data, "row")
    _unshare_formulas(data, edits)
    cells: dict[int, _Ordered] = {}
    for (row, column), value in sorted(edits.items()):
        if row not in cells:
            cells[row] = _Ordered(rows.get(row, str(row + 1)), "c")
            cells[row].parent.attrib.pop("spans", "")
        cell = cells[row].get(column, address((row, column)))
        style = cell.get("s")
        if isinstance(value, date) and not (style and styles.shows_a_date(int(style))):
            style = str(styles[looks.DAY])
        elif style is None and isinstance(value, int | float):
            style = str(styles[looks.COUNT if value % 1 == 0 else looks.MONEY])
        new = etree.fromstring(f'<c xmlns="{MAIN}"{cell_ending(value, contents.epoch)}')
        cell.clear()
        cell.attrib.update({"r": address((row, column)), "s": style or "0", **dict(new.items())})
        cell.extend(new)
    for dimension in children(root, "dimension"):  # optional, and now perhaps too small
        root.remove(dimension)


class _Ordered:
    """Rows of a sheet or cells of a row, by position, made in their proper order on demand."""

    def __init__(self, parent: Element, name: str) -> None:
        self.parent, self.name = parent, name
        self.elements: dict[int, Element] = {}
        position = -1
        for element in children(parent, name):
            label = element.get("r")
            if label is None:
                position += 1
            else:
                position = int(label) - 1 if name == "row" else place_of(label)[1]
            self.elements[position] = element
        self.positions = sorted(self.elements)

    def get(self, position: int, label: str) -> Element:
        if position not in self.elements:
            element = self.elements[position] = etree.SubElement(
                self.parent, tag(self.name), r=label
            )
            index = bisect(self.positions, position)
            if index < len(self.positions):
                self.elements[self.positions[index]].addprevious(element)
            self.positions.insert(index, position)
        return self.elements[position]


def _rename_table_columns(
    contents: Contents, part: str, edits: dict[Place, Value]
) -> dict[Place, Value]:
    """An Excel table's headings must be text, and the same as the names of its columns."""
    as_text: dict[Place, Value] = {}
    for table_part in contents.package.linked(part, "table"):
        table = contents.package.edit(table_part)
        top, left = place_of(table.get("ref", "A1").partition(":")[0])
        columns = table.iter(tag("tableColumn")) if table.get("headerRowCount") != "0" else []
        for offset, column in enumerate(columns):
            if (top, left + offset) in edits:
                heading = edits[top, left + offset]
                name = as_text[top, left + offset] = str(heading or f"Column{offset + 1}")
                column.set("name", name)
    return as_text


def _unshare_formulas(data: Element, edits: dict[Place, Value]) -> None:
    """Cells that borrow their formula from one that is being replaced get a copy of their own."""
    shared = [
        (place_of(cell.get("r", "A1")), formula)
        for cell in data.iter(tag("c"))
        for formula in cell
        if formula.get("t") == "shared"
    ]
    lenders = {f.get("si"): (at, f.text) for at, f in shared if f.text and at in edits}
    for (row, column), formula in shared:
        if lender := lenders.get(formula.get("si")):
            (top, left), text = lender
            formula.attrib.clear()
            formula.text = _moved(text, row - top, column - left)


def _moved(formula: str, down: int, across: int) -> str:
    def move(match: re.Match[str]) -> str:
        quoted, fixed_column, letters, fixed_row, number = match.groups()
        if quoted:
            return quoted
        row, column = place_of(letters + number)
        letters = letters if fixed_column else column_letters(column + across)
        return f"{fixed_column}{letters}{fixed_row}{number if fixed_row else row + down + 1}"

    return _REFERENCE.sub(move, formula)
