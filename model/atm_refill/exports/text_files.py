"""A text file as rows, in whatever encoding and with whatever separator it has."""

import codecs
import csv
import io
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain, islice
from pathlib import Path

from atm_refill.problems import refusal

BLOCK = 1 << 22
SEPARATORS = ",;\t|"
MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
# What Windows writes around the world. Rarer ones look too much like these to be guessed.
CODE_PAGES = [*(f"cp{number}" for number in (*range(1250, 1259), 874, 932, 949)), "gb18030", "big5"]
SURE = 0.1  # of chardet's confidence; below it, a few accents are taken for Western ones


@dataclass(frozen=True)
class Survey:
    lines: int
    encoding: str
    is_guess: bool


def survey(path: Path, encoding: str | None) -> Survey:
    """One quick pass over the bytes. `encoding` is for a file that does not show its own."""
    lines, decoder, odd = 0, codecs.getincrementaldecoder("utf-8")(), b""
    with path.open("rb") as stream:
        block = start = stream.read(BLOCK)
        while block:
            lines += block.count(b"\n") or block.count(b"\r")
            try:
                odd or decoder.decode(block)
            except UnicodeDecodeError:
                odd = b"\n".join(dict.fromkeys(x for x in block.splitlines() if not x.isascii()))
            block = stream.read(BLOCK)
    marked = next((name for mark, name in MARKS.items() if start.startswith(mark)), None)
    if not marked and start[:2_000].count(0) > len(start[:2_000]) / 5:
        marked = (
            "utf-16-le" if start[1:2_000:2].count(0) > start[:2_000:2].count(0) else "utf-16-be"
        )
    if marked or not odd:
        return Survey(lines, marked or "utf-8", False)
    return Survey(lines, _known(encoding), False) if encoding else Survey(lines, _guess(odd), True)


def _as_western(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error("atm-refill", _as_western)  # for lines that another program put into UTF-8


def _known(encoding: str) -> str:
    try:
        b"".decode(encoding) or "a".encode(encoding)
    except LookupError:
        raise refusal(f'"{encoding}" is not an encoding. Give one such as cp1252.') from None
    return encoding


def _guess(lines: bytes) -> str:
    import chardet  # slow to import

    mended = lines.decode(errors="replace")
    if sum(not letter.isascii() for letter in mended) > 3 * mended.count("\ufffd"):
        return "utf-8"
    words = b" ".join(dict.fromkeys(lines.translate(bytes.maketrans(b",;\t", b"   ")).split()))
    words = b" ".join(word for word in words.split() if not word.isascii())
    found = chardet.detect(words, include_encodings=CODE_PAGES)
    # Another alphabet fills whole words. Accents stand alone among plain letters.
    is_latin = sum(byte > 127 for byte in words) < 0.4 * len(words)
    latin = ("1250", "1252", "1254", "1257", "1258")
    name = found["encoding"] or "cp1252"
    if is_latin and not (name.endswith(latin) and found["confidence"] > SURE):
        return "cp1252" if not set(words) & set(b"\x81\x8d\x8f\x90\x9d") else name
    return name


class TextFile:
    def __init__(self, path: Path, encoding: str) -> None:
        self.path, self.encoding = path, encoding
        with self._decoded() as text:
            head = list(islice(self._lines(text), 200))
        declared = head[0].strip().strip('"') if head else ""
        self.is_declared = declared.lower().startswith("sep=")  # as Excel allows
        self.separator = (declared[4:5] or "\t") if self.is_declared else _separator(head)

    def _decoded(self) -> io.TextIOWrapper:
        errors = "atm-refill" if self.encoding == "utf-8" else "strict"
        return io.TextIOWrapper(self.path.open("rb"), self.encoding, errors, newline="")

    def _lines(self, text: io.TextIOWrapper) -> Iterator[str]:
        try:
            while lines := text.readlines(BLOCK // 4):
                yield from lines
        except UnicodeError:
            raise refusal(
                f"The file is not all in the encoding {self.encoding}. Give --encoding with the "
                "right one, or save it as CSV UTF-8.",
                self.path.name,
            ) from None

    def rows(self) -> Iterator[list[str]]:
        with self._decoded() as text:
            lines = self._lines(text)
            if self.is_declared:
                lines = chain(["\n"], islice(lines, 1, None))
            reader = csv.reader(lines, delimiter=self.separator, skipinitialspace=True)
            try:
                yield from reader
            except csv.Error as error:
                message = f"The file cannot be read at line {reader.line_num:,}: {error}."
                raise refusal(f"{message} Look for a stray quote.", self.path.name) from None


def _separator(lines: list[str]) -> str:
    """Titles can mislead the detector, so its answer must also split the rows evenly."""
    import clevercsv  # slow to import

    def evenness(separator: str) -> float:
        try:
            widths = [len(row) for row in csv.reader(lines, delimiter=separator) if row]
        except csv.Error:
            return 0
        return max((widths.count(width) for width in set(widths) - {1}), default=0)

    sample = "".join(line[:2_000] for line in lines[:30]).replace("\0", "")
    found = clevercsv.Detector().detect(sample, delimiters=list(SEPARATORS)) if sample else None
    detected = [found.delimiter] if found and found.delimiter else []
    return max([*detected, *SEPARATORS[::-1]], key=evenness)
