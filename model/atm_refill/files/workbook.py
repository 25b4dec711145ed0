"""Open a workbook file, or say plainly why it cannot be opened."""

import io
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any
from xml.parsers.expat import ExpatError

from lxml import etree
from python_calamine import CalamineError, CalamineWorkbook, PasswordError, SheetTypeEnum

from atm_refill.files.contents import Contents
from atm_refill.files.open_document import read_open_document
from atm_refill.files.package import CONTENT_TYPES, Package
from atm_refill.files.scan import Scan, scan_sheet, squeezed
from atm_refill.inputs.addresses import Area, Place, address
from atm_refill.inputs.grid import EPOCH_1900, Grid
from atm_refill.problems import InputError, refusal

MOST_BYTES = 200 * 10**6
MOST_UNPACKED = 2 * 10**9
MOST_CELLS = 60 * 10**6  # rows in use times columns in use; the reader holds them all
ROOMY = 10**6  # cells between A1 and the last that cost too little to squeeze out
MOST_COMPRESSION = 400  # sheets that Excel writes shrink by a factor of 10 to 100
ENCRYPTED = "EncryptedPackage".encode("utf-16-le")
OLD_FORMAT = b"\xd0\xcf\x11\xe0"
STALE = "This formula has not been worked out since other cells changed, so its value may be old."
UNCALCULATED = "This formula was saved as 0, perhaps by a program that does not work formulas out."


class FileBook:
    """The file as it was at the moment of opening."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.content = _read(path)
        self.contents: Contents | None = None  # for the formats whose parts we can look into
        self._open_document: dict[str, Grid] = {}
        with self._reading():
            if self.content.startswith(b"PK"):
                self._unpack()
            elif ENCRYPTED in self.content:
                raise PasswordError
            elif not self.content.startswith(OLD_FORMAT) and _is_text(self.content):
                raise refusal(
                    f"{path.name} is a text file, and no workbook. To bring its figures into one, "
                    f'run: atm-refill import "{path.name}" --into WORKBOOK'
                )
            if not self._open_document:
                self._book = CalamineWorkbook.from_filelike(io.BytesIO(self.content))
        self.names = list(self._open_document) or self._book.sheet_names
        self.ours: dict[str, str] = self.contents.marks if self.contents else {}

    @property
    def can_be_copied_whole(self) -> bool:
        return self.contents is not None and self.contents.is_transitional

    def _unpack(self) -> None:
        package = Package(self.content)
        size = package.unpacked_size
        if size > MOST_UNPACKED or size > max(MOST_BYTES, MOST_COMPRESSION * len(self.content)):
            raise refusal(
                f"{self.path.name} unpacks to {size / 1e9:.1f} GB. The limit is 2 GB unpacked, and "
                f"{MOST_COMPRESSION} times the file's size. Copy the input sheets to a new "
                "workbook."
            )
        if CONTENT_TYPES in package and package.linked("", "officeDocument")[0].endswith(".xml"):
            self.contents = Contents(package)
        elif "content.xml" in package:
            if b"encryption-data" in package.read("META-INF/manifest.xml"):
                raise PasswordError
            self._open_document = read_open_document(package.open("content.xml"))

    def grid(self, name: str) -> Grid:
        if self._open_document:
            return self._open_document[name]
        if self._book.sheets_metadata[self.names.index(name)].typ != SheetTypeEnum.WorkSheet:
            return Grid(name, [], [])
        with self._reading():
            scan = self._scan(name)
            extent = Area(0, 0, scan.lowest[0], scan.rightmost[1])
            is_sparse = extent.size > max(ROOMY, scan.size)
            grid = self._squeezed(name, scan) if is_sparse else self._dense(name, scan)
        epoch = self.contents.epoch if self.contents else EPOCH_1900
        return replace(grid, epoch=epoch, merged=scan.merged, doubted=self._doubted(scan))

    def _dense(self, name: str, scan: Scan) -> Grid:
        sheet = self._book.get_sheet_by_name(name)
        left = sheet.start[1] if sheet.start else 0
        rows: dict[int, list[Any]] = {
            number: [""] * left + row if left else row
            for number, row in enumerate(sheet.iter_rows() if sheet.start else [], start=1)
            if row.count("") < len(row)
        }
        _put_broken_cells(rows, scan)
        if self.contents is None:
            scan.merged += [Area(*first, *last) for first, last in sheet.merged_cell_ranges or []]
        numbers = sorted(rows)
        return Grid(name, [rows[number] for number in numbers], numbers)

    def _squeezed(self, name: str, scan: Scan) -> Grid:
        """calamine holds every cell up to the last, so one far cell would take gigabytes."""
        assert self.contents is not None
        package, part = Package(self.content), self.contents.sheet_part(name)
        xml, tops, lefts = squeezed(package.open(part))
        if len(tops) * len(lefts) > MOST_CELLS:
            raise refusal(
                f"The cells in use are spread over {len(tops):,} rows and {len(lefts):,} columns, "
                f"and the limit is {MOST_CELLS:,} cells. Clear what lies outside the table.",
                name,
                address(scan.rightmost),
            )
        package.put(part, xml)
        sheet = CalamineWorkbook.from_filelike(io.BytesIO(package.to_bytes())).get_sheet_by_name(
            name
        )
        cells = {
            (top, left): cell
            for top, row in zip(tops, sheet.to_python(skip_empty_area=False), strict=False)
            for left, cell in zip(lefts, row, strict=False)
            if cell != ""
        }
        return Grid.of_cells(name, cells | scan.broken)

    def _scan(self, name: str) -> Scan:
        if self.contents is None:
            return Scan()
        with self.contents.package.open(self.contents.sheet_part(name)) as xml:
            return scan_sheet(xml)

    def _doubted(self, scan: Scan) -> dict[Place, str]:
        """The formulas whose saved value the file itself gives reason to doubt."""
        if self.contents is None:
            return {}
        doubted, setting = {}, self.contents.calculation
        if setting("calcCompleted") in ("0", "false") or setting("calcOnSave") in ("0", "false"):
            doubted = {at: STALE for at, each in scan.formulas.items() if each.refers_to_cells}
        if setting("fullCalcOnLoad") in ("1", "true"):  # a program wrote it, not Excel
            worked_out = {at[1] for at, each in scan.formulas.items() if not each.saved_as_zero}
            doubted |= {at: UNCALCULATED for at in scan.formulas if at[1] not in worked_out}
        return doubted

    @contextmanager
    def _reading(self) -> Iterator[None]:
        try:
            yield
        except InputError:
            raise
        except PasswordError:
            raise refusal(
                f"{self.path.name} is encrypted. Save a copy without the password, or open it in "
                "Excel and press Optimize week."
            ) from None
        except _DAMAGE as cause:
            raise refusal(
                f"{self.path.name} is damaged, or is no workbook. Open it in Excel and save "
                "it as .xlsx."
            ) from cause


_DAMAGE = (
    *(CalamineError, zipfile.BadZipFile, zlib.error, etree.XMLSyntaxError, EOFError),
    *(ExpatError, LookupError, StopIteration, ValueError, RuntimeError),
)


def _is_text(content: bytes) -> bool:
    return b"\n" in content[:100_000] or b"\r" in content[:100_000]


def _read(path: Path) -> bytes:
    try:
        if (size := path.stat().st_size) > MOST_BYTES:
            raise refusal(
                f"{path.name} is {size / 1e6:,.0f} MB, and the limit is 200 MB. "
                "Copy the input sheets to a new workbook."
            )
        return path.read_bytes()
    except OSError as error:
        raise refusal(f"{path} cannot be read: {error.strerror}. Check the path.") from None


def _put_broken_cells(rows: dict[int, list[Any]], scan: Scan) -> None:
    """The fast reader gives these as blanks, which an optional column would accept."""
    if not scan.broken:
        return
    width = max(*(column + 1 for _, column in scan.broken), *map(len, rows.values()), 0)
    for row, _ in scan.broken:
        rows.setdefault(row + 1, [])
    for cells in rows.values():
        cells += [""] * (width - len(cells))
    for (row, column), value in scan.broken.items():
        rows[row + 1][column] = value
