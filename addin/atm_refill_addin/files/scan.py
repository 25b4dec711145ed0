"""What the fast reader does not tell about a sheet: errors, unsaved formulas, and its extent."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import IO

from atm_refill.inputs.grid import Unsaved
from atm_refill_addin.sheets.description import Place, place_of

CHUNK = 4 << 20
_CELL = rb'<(?:\w+:)?c (?=[^>]*?\br="(%s)(\d+)")([^>]*)(?<!/)>'
_FILLED = re.compile(_CELL % rb"[A-Z]+" + rb"(?!</)(.*?)</(?:\w+:)?c>", re.DOTALL)
_FAR_RIGHT = re.compile(rb' r="([A-Z]{2,3})(\d+)"[^>]*(?<!/)>(?!</)')
_VALUE = re.compile(rb"<(?:\w+:)?v(?: [^>]*)?(?<!/)>([^<]*)")
_FORMULA = re.compile(rb"<(?:\w+:)?f[ >/]")


@dataclass
class Scan:
    broken: dict[Place, object] = field(default_factory=dict)
    lowest: Place = (0, 0)  # of the cells that hold something
    rightmost: Place = (0, 25)


def scan_sheet(xml: IO[bytes]) -> Scan:
    scan = Scan()
    for chunk in _whole_rows(xml):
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
        is_error, is_formula = b't="e"' in attributes, bool(_FORMULA.search(inside))
        if not (is_error or is_formula):
            continue
        saved = _VALUE.search(inside)
        value = saved[1] if saved else b""
        if is_error:
            scan.broken[_place(letters, row)] = value.decode(errors="replace") or "#N/A"
        elif not value and b't="str"' not in attributes and b"is>" not in inside:
            scan.broken[_place(letters, row)] = Unsaved()


def _whole_rows(xml: IO[bytes]) -> Iterator[bytes]:
    rest = b""
    while block := xml.read(CHUNK):
        rows, end, rest = (rest + block).rpartition(b"row>")
        rest = rest[-8 * CHUNK :]  # no real row is this long
        yield rows + end


def _place(letters: bytes, row: bytes) -> Place:
    return place_of((letters + row).decode())
