"""Tell a file that is still as we wrote it from one that has been edited since.

The seal is a comment in the workbook part, with a digest of every part. Excel drops it on saving.
"""

import io
import re
import zipfile
import zlib
from hashlib import sha256

_SEAL = re.compile(rb"<!--atm-refill ([0-9a-f]{32})-->")
WORKBOOK = "xl/workbook.xml"


def without_seal(workbook: bytes) -> bytes:
    return _SEAL.sub(b"", workbook)


def with_seal(others: zipfile.ZipFile, workbook: bytes) -> bytes:
    """The workbook part, for an archive that has all the others."""
    start, end, rest = workbook.rpartition(b"</")
    return b"%s<!--atm-refill %s-->%s%s" % (start, _digest(others, workbook), end, rest)


def is_sealed(content: bytes) -> bool:
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            workbook = archive.read(WORKBOOK)
            seal = _SEAL.search(workbook)
            return bool(seal and seal[1] == _digest(archive, without_seal(workbook)))
    except (zipfile.BadZipFile, KeyError, zlib.error, RuntimeError, EOFError):
        return False


def _digest(archive: zipfile.ZipFile, workbook: bytes) -> bytes:
    sums = sorted((e.filename, e.CRC) for e in archive.infolist() if e.filename != WORKBOOK)
    return sha256(repr(sums).encode() + workbook).hexdigest()[:32].encode()
