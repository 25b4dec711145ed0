"""Open a workbook file, or say plainly why it cannot be opened."""

import io
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from lxml import etree
from python_calamine import CalamineError, CalamineWorkbook, PasswordError, SheetTypeEnum

from atm_refill.inputs.grid import EPOCH_1900, Grid
from atm_refill.problems import InputError, refusal
from atm_refill_addin.files.contents import Contents
from atm_refill_addin.files.package import CONTENT_TYPES, Package
from atm_refill_addin.files.scan import Scan, scan_sheet
from atm_refill_addin.sheets.description import address

MOST_BYTES = 200 * 10**6
MOST_UNPACKED = 2 * 10**9
MOST_CELLS = 60 * 10**6  # between A1 and the last cell in use; the reader holds them all
MOST_COMPRESSION = 400  # sheets that Excel writes shrink by a factor of 10 to 100
ENCRYPTED = "EncryptedPackage".encode("utf-16-le")


class FileBook:
    """The file as it was at the moment of opening."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.content = _read(path)
        self.contents: Contents | None = None  # for the formats whose parts we can look into
        with self._reading():
            if self.content.startswith(b"PK"):
                self.contents = self._unpack()
            elif ENCRYPTED in self.content:
                raise PasswordError
            self._book = CalamineWorkbook.from_filelike(io.BytesIO(self.content))
        self.names = self._book.sheet_names
        self.ours = self.contents.ours if self.contents else set()

    @property
    def can_be_copied_whole(self) -> bool:
        return self.contents is not None and self.contents.is_transitional

    def _unpack(self) -> Contents | None:
        package = Package(self.content)
        size = package.unpacked_size
        if size > MOST_UNPACKED or size > max(MOST_BYTES, MOST_COMPRESSION * len(self.content)):
            raise refusal(
                f"{self.path.name} unpacks to {size / 1e9:.1f} GB. The limit is 2 GB unpacked, and "
                f"{MOST_COMPRESSION} times the file's size. Copy the input sheets to a new "
                "workbook."
            )
        if CONTENT_TYPES in package and package.linked("", "officeDocument")[0].endswith(".xml"):
            return Contents(package)
        return None

    def grid(self, name: str) -> Grid:
        if self._book.sheets_metadata[self.names.index(name)].typ != SheetTypeEnum.WorkSheet:
            return Grid(name, [], [])
        with self._reading():
            scan = self._scan(name)
            sheet = self._book.get_sheet_by_name(name)
            left = sheet.start[1] if sheet.start else 0
            rows: dict[int, list[Any]] = {
                number: [""] * left + row if left else row
                for number, row in enumerate(sheet.iter_rows() if sheet.start else [], start=1)
                if row.count("") < len(row)
            }
        _put_broken_cells(rows, scan)
        numbers = sorted(rows)
        epoch = self.contents.epoch if self.contents else EPOCH_1900
        return Grid(name, [rows[number] for number in numbers], numbers, 0, epoch)

    def _scan(self, name: str) -> Scan:
        if self.contents is None:
            return Scan()
        with self.contents.package.open(self.contents.sheet_part(name)) as xml:
            scan = scan_sheet(xml)
        if (scan.lowest[0] + 1) * (scan.rightmost[1] + 1) > MOST_CELLS:
            raise refusal(
                f"The cells in use reach to {address(scan.lowest)} and {address(scan.rightmost)}, "
                f"and the limit is an area of {MOST_CELLS:,} cells. Clear what lies outside "
                "the table.",
                name,
                address(scan.rightmost),
            )
        return scan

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
    *(LookupError, StopIteration, ValueError, RuntimeError),
)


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
