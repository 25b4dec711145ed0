"""What the fast reader does not tell about a sheet: errors, unsaved formulas, and its extent."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import IO, NamedTuple

from atm_refill.inputs.addresses import Area, Place, address, place_of
from atm_refill.inputs.grid import Unsaved

CHUNK = 4 << 20
_CELL = rb'<(?:\w+:)?c (?=[^>]*?\br="(%s)(\d+)")([^>]*)(?<!/)>'
_FILLED = re.compile(_CELL % rb"[A-Z]+" + rb"(?!</)(.*?)</(?:\w+:)?c>", re.DOTALL)
_FAR_RIGHT = re.compile(rb' r="([A-Z]{2,3})(\d+)"[^>]*(?<!/)>(?!</)')
_VALUE = re.compile(rb"<(?:\w+:)?v(?: [^>]*)?(?<!/)>([^<]*)")
_FORMULA = re.compile(rb"<(?:\w+:)?f(?: [^>]*)?/?>([^<]*)")
_CONSTANT = re.compile(rb"[^A-Za-z_\x80-\xff]+")
_MERGED = re.compile(rb'mergeCell [^>]*?ref="([A-Z]+\d+:[A-Z]+\d+)"')


class Formula(NamedTuple):
    saved_as_zero: bool
    refers_to_cells: bool


@dataclass
class Scan:
    broken: dict[Place, object] = field(default_factory=dict)
    formulas: dict[Place, Formula] = field(default_factory=dict)  # those with a saved value
    merged: list[Area] = field(default_factory=list)
    size: int = 0  # bytes
    lowest: Place = (0, 0)  # of the cells that hold something
    rightmost: Place = (0, 25)


def scan_sheet(xml: IO[bytes]) -> Scan:
    scan = Scan()
    for chunk in _whole_rows(xml):
        scan.size += len(chunk)
        if b"mergeCell " in chunk:
            scan.merged += [Area.of(cells.decode()) for cells in _MERGED.findall(chunk)]
        end = max(chunk.rfind(b"v>"), chunk.rfind(b"is>"))
        for match in _FILLED.finditer(
            chunk, max(0, chunk.rfind(b"row ", 0, max(end, 0))), end + 40
        ):
            scan.lowest = max(scan.lowest, _place(match[1], match[2]))
        if far := _FAR_RIGHT.findall(chunk):
            place = _place(*max(far, key=lambda cell: (len(cell[0]), cell[0])))
            scan.rightmost = max(scan.rightmost, place, key=lambda each: each[1])
        if any(sign in chunk for sign in (b't="e"', b"<f", b":f>", b":f ")):
            _note_broken_cells(chunk, scan)
    return scan


def _note_broken_cells(chunk: bytes, scan: Scan) -> None:
    for letters, row, attributes, inside in _FILLED.findall(chunk):
        is_error, formula = b't="e"' in attributes, _FORMULA.search(inside)
        if not (is_error or formula):
            continue
        saved = _VALUE.search(inside)
        value = saved[1] if saved else b""
        if is_error:
            scan.broken[_place(letters, row)] = value.decode(errors="replace") or "#N/A"
        elif not value and b't="str"' not in attributes and b"is>" not in inside:
            scan.broken[_place(letters, row)] = Unsaved()
        elif formula:
            refers = not _CONSTANT.fullmatch(formula[1])
            scan.formulas[_place(letters, row)] = Formula(not value.strip(b"0."), refers)


def squeezed(xml: IO[bytes]) -> tuple[bytes, list[int], list[int]]:
    """The sheet without its empty rows and columns, and the places of those that are left."""
    content = xml.read()
    cells = {_place(m[1], m[2]): (m[3], m[4]) for m in _FILLED.finditer(content)}
    tops, lefts = (sorted({place[axis] for place in cells}) for axis in (0, 1))
    row_of, column_of = ({at: n for n, at in enumerate(each)} for each in (tops, lefts))
    body = b"".join(
        b'<row><c r="%s"%s>%s</c></row>'
        % (
            address((row_of[top], column_of[left])).encode(),
            re.sub(rb'\br="\w+"', b"", b" " + given),
            inside,
        )
        for (top, left), (given, inside) in sorted(cells.items())
    )
    return b"<worksheet><sheetData>%s</sheetData></worksheet>" % body, tops, lefts


def _whole_rows(xml: IO[bytes]) -> Iterator[bytes]:
    rest = b""
    while block := xml.read(CHUNK):
        rows, end, rest = (rest + block).rpartition(b"row>")
        rest = rest[-8 * CHUNK :]  # no real row is this long
        yield rows + end
    yield rest


def _place(letters: bytes, row: bytes) -> Place:
    return place_of((letters + row).decode())
