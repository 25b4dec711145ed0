"""Change single cells of one of the planner's sheets, and keep its formats and tables in step.

The sheet's XML is edited as text, a row at a time: as a tree, a long History takes gigabytes.
"""

import re
from collections import defaultdict
from datetime import date
from html import unescape
from xml.sax.saxutils import escape

from atm_refill.files.contents import Contents
from atm_refill.files.package import tag
from atm_refill.inputs.addresses import Area, Place, address, column_letters, place_of
from atm_refill_addin.files.drawing import cell_ending
from atm_refill_addin.files.styles import Styles
from atm_refill_addin.sheets import looks
from atm_refill_addin.sheets.description import Value


def _element(name: str) -> re.Pattern[str]:
    """Its groups are the element's attributes and its content."""
    return re.compile(
        rf"<(?:\w+:)?{name}(\s[^>]*?)?(?:/>|>(.*?)</(?:\w+:)?{name}>)", flags=re.DOTALL
    )


_ROW, _CELL, _FORMULA, _COLUMN = map(_element, ("row", "c", "f", "col"))
_DATA = re.compile(r"<(\w+:|)sheetData\s*(/?)>")
_REFERENCE = re.compile(
    r"""("[^"]*"|'[^']*'|\[.*?])|(?<![\w.])(\$?)([A-Z]{1,3})(\$?)(\d+)(?![\w(!])"""
)


def edit_cells(contents: Contents, styles: Styles, sheet: str, edits: dict[Place, Value]) -> None:
    part = contents.sheet_part(sheet)
    xml = contents.package.read(part).decode()
    start = _DATA.search(xml)
    assert start is not None
    prefix = start[1]
    head, rest = xml[: start.start()], xml[start.end() :]
    data, _, tail = ("", "", rest) if start[2] else rest.rpartition(f"</{prefix}sheetData>")
    del xml, rest

    by_row: dict[int, dict[int, Value]] = defaultdict(dict)
    for each in (edits, _rename_table_columns(contents, part, edits)):
        for (row, column), value in each.items():
            by_row[row][column] = value
    rows = _by_position(_ROW, _unshare_formulas(data, edits))
    editor = _RowEditor(styles, contents.epoch, prefix, head)
    for row, values in by_row.items():
        rows[row] = editor.edited(row, rows.get(row, "<row/>"), values)
    head = _element("dimension").sub("", head)  # optional, and now perhaps too small
    tail = _split_merged_cells(tail, by_row)
    body = (rows[row] for row in sorted(rows))
    whole = [head, f"<{prefix}sheetData>", *body, f"</{prefix}sheetData>", tail]
    contents.package.put(part, "".join(whole).encode())


def _split_merged_cells(tail: str, edited: dict[int, dict[int, Value]]) -> str:
    """A merged cell would hide all but the first of its new values."""

    def kept(merge: re.Match[str]) -> str:
        area = Area.of(_attribute(merge[1], "ref") or "A1")
        columns = (
            column for row in range(area.top, area.bottom + 1) for column in edited.get(row, ())
        )
        return "" if any(area.left <= column <= area.right for column in columns) else merge[0]

    def listed(merges: re.Match[str]) -> str:
        name, inside = (
            merges[0][1:].split(">")[0].split()[0],
            _element("mergeCell").sub(kept, merges[2] or ""),
        )
        return (
            merges[0]
            if inside == merges[2]
            else f"<{name}>{inside}</{name}>" * bool(inside.strip())
        )

    return _element("mergeCells").sub(listed, tail)


def _attribute(attributes: str | None, name: str) -> str | None:
    found = re.search(rf"""\s{name}=["']([^"']*)""", attributes or "")
    return found[1] if found else None


def _by_position(pattern: re.Pattern[str], xml: str) -> dict[int, str]:
    """Rows of a sheet or cells of a row. One without a label follows the one before."""
    elements, position = {}, -1
    for match in pattern.finditer(xml):
        label = _attribute(match[1], "r")
        if label is None:
            position += 1
        else:
            position = int(label) - 1 if pattern is _ROW else place_of(label)[1]
        elements[position] = match[0]
    return elements


class _RowEditor:
    def __init__(self, styles: Styles, epoch: date, prefix: str, head: str) -> None:
        self.styles, self.epoch, self.prefix = styles, epoch, prefix
        self.column_styles = [
            (range(int(_attribute(each, "min") or 0) - 1, int(_attribute(each, "max") or 0)), style)
            for each, _ in _COLUMN.findall(head)
            if (style := _attribute(each, "style")) not in (None, "0")
        ]
        self._known: dict[tuple[int, str | None, type, bool], str] = {}

    def edited(self, row: int, xml: str, values: dict[int, Value]) -> str:
        match = _ROW.match(xml)
        assert match is not None
        cells, prefix = _by_position(_CELL, match[2] or ""), self.prefix
        for column, value in values.items():
            old = _attribute(cells[column].partition(">")[0], "s") if column in cells else None
            key = column, old, type(value), isinstance(value, float) and not value.is_integer()
            if key not in self._known:
                self._known[key] = self._style(column, old, value)
            cell = f'<c r="{address((row, column))}" s="{self._known[key]}"'
            cell += cell_ending(value, self.epoch)
            cells[column] = re.sub("(</?)", rf"\1{prefix}", cell) if prefix else cell
        kept = re.sub(r"""\s(r|spans)=["'][^"']*.""", "", match[1] or "")
        inside = "".join(cells[column] for column in sorted(cells))
        return f'<{prefix}row r="{row + 1}"{kept}>{inside}</{prefix}row>'

    def _style(self, column: int, style: str | None, value: Value) -> str:
        """The cell's own or its column's, unless that shows a date as a number or the reverse."""
        style = style or next((s for columns, s in self.column_styles if column in columns), None)
        shows_a_date = bool(style and self.styles.shows_a_date(int(style)))
        if isinstance(value, date) and not shows_a_date:
            return str(self.styles[looks.DAY])
        if isinstance(value, int | float) and (style is None or shows_a_date):
            return str(self.styles[looks.COUNT if value % 1 == 0 else looks.MONEY])
        return style or "0"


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


def _unshare_formulas(data: str, edits: dict[Place, Value]) -> str:
    """Cells that borrow their formula from one that is being replaced get a copy of their own."""
    if "shared" not in data:
        return data
    lenders: dict[str | None, tuple[Place, str]] = {}

    def unshare(cell: re.Match[str]) -> str:
        formula = _FORMULA.search(cell[0])
        if not formula or _attribute(formula[1], "t") != "shared":
            return cell[0]
        group, place = _attribute(formula[1], "si"), place_of(_attribute(cell[1], "r") or "A1")
        if formula[2] and place in edits:
            lenders[group] = place, unescape(formula[2])
        if group not in lenders:
            return cell[0]
        (top, left), text = lenders[group]
        name, own = formula[0][1:].split()[0], escape(_moved(text, place[0] - top, place[1] - left))
        return cell[0].replace(formula[0], f"<{name}>{own}</{name}>")

    return _CELL.sub(unshare, data)


def _moved(formula: str, down: int, across: int) -> str:
    def move(match: re.Match[str]) -> str:
        quoted, fixed_column, letters, fixed_row, number = match.groups()
        if quoted:
            return quoted
        row, column = place_of(letters + number)
        letters = letters if fixed_column else column_letters(column + across)
        return f"{fixed_column}{letters}{fixed_row}{number if fixed_row else row + down + 1}"

    return _REFERENCE.sub(move, formula)
