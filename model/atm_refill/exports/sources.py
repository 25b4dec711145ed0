"""An export as rows that can be gone through more than once, be it text, a sheet or a DataFrame."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path
from typing import Any

from atm_refill.exports.choices import Question
from atm_refill.exports.headers import SAMPLE, find_any_header
from atm_refill.exports.text_files import TextFile, survey
from atm_refill.files.workbook import OLD_FORMAT, FileBook
from atm_refill.inputs.addresses import address
from atm_refill.inputs.grid import EPOCH_1900, Grid, name_key
from atm_refill.problems import Problem, refusal, say_list

MOST_BYTES = 2 * 10**9
MOST_ROWS = 20 * 10**6  # in all the files of one import
LIMIT = "The limit is 20 million rows and 2 GB. Export a shorter period."

Row = Sequence[Any]


@dataclass(frozen=True)
class Source:
    name: str  # stands for the sheet in messages
    rows: Callable[[], Iterator[Row]]
    cell: Callable[[int, int], str]  # of a row and a column, both from 0
    size: int  # rows, about
    epoch: date = EPOCH_1900
    separator: str = ""
    problems: list[Problem] = field(default_factory=list)


def source_of(grid: Grid, name: str = "") -> Source:
    """Cells that are merged downwards hold for each of their rows."""
    spread = {}
    for down, across in map(grid.covered, grid.merged):
        for row in down[1:] if across else []:
            if grid.rows[down[0]][across[0]] is not None:
                spread[row, across[0]] = grid.rows[down[0]][across[0]]
    rows = grid.with_cells(spread).rows
    return Source(name or grid.sheet, rows.__iter__, grid.cell, len(rows), grid.epoch)


def open_exports(
    paths: Sequence[Path], usual: list[str], encoding: str | None, sheet: str | None
) -> list[Source]:
    """Of a workbook, `sheet` is read, or else the first that it has of the `usual` ones."""
    sources: list[Source] = []
    try:
        if (size := sum(path.stat().st_size for path in paths)) > MOST_BYTES:
            raise refusal(f"There are {size / 1e9:.1f} GB to read. {LIMIT}", paths[0].name)
        for path in paths:
            with path.open("rb") as stream:
                start = stream.read(512)
            if start.startswith((b"PK\x03\x04", OLD_FORMAT)):
                sources += _sheets(FileBook(path), usual, sheet)
            elif (
                start.removeprefix(b"\xef\xbb\xbf")
                .lstrip()
                .startswith((b"<", b"%PDF", b"\x1f\x8b"))
            ):
                message = (
                    "This is neither CSV nor a workbook. Open it, and save it as one of those."
                )
                raise refusal(message, path.name)
            else:
                sources.append(_text(path, encoding))
    except OSError as error:
        raise refusal(
            f"{error.filename} cannot be read: {error.strerror}. Check the path."
        ) from None
    if (rows := sum(each.size for each in sources)) > MOST_ROWS:
        raise refusal(f"There are {rows:,} rows to read. {LIMIT}", paths[0].name)
    return sources


def _text(path: Path, encoding: str | None) -> Source:
    found = survey(path, encoding)
    file = TextFile(path, found.encoding)
    message = (
        f"The file does not say how its letters are encoded, and was read as {found.encoding}. "
        "If names look wrong, give --encoding, or save it as CSV UTF-8."
    )
    problems = [Problem("warning", path.name, "", message)] * found.is_guess
    return Source(
        path.name,
        file.rows,
        lambda *at: address(at),
        found.lines,
        EPOCH_1900,
        file.separator,
        problems,
    )


def _sheets(book: FileBook, usual: list[str], wanted: str | None) -> list[Source]:
    """Where none is named, the longest sheet and any others with its header."""
    sought = map(name_key, [wanted] if wanted else usual)
    named = [name for key in sought for name in book.names if name_key(name) == key][:1]
    grids = [grid for name in named or book.names if len((grid := book.grid(name)).rows) > 1]
    if not grids:
        raise refusal("The workbook has no table in it. Check the file.", book.path.name)
    if wanted and not named and len(grids) > 1:
        options = {grid.sheet: f'"{grid.sheet}"' for grid in grids}
        raise Question(book.path.name, "", f'There is no sheet "{wanted}".', "sheet", options)

    def headings(grid: Grid) -> list[str]:
        header = find_any_header(grid.rows[:SAMPLE], grid.epoch)
        return (
            [grid.sheet] if header is None else list(filter(None, map(name_key, grid.rows[header])))
        )

    longest = headings(max(grids, key=lambda grid: len(grid.rows)))
    alike = [grid for grid in grids if headings(grid) == longest]
    sources = [source_of(grid, f"[{book.path.name}]{grid.sheet}") for grid in alike]
    if others := [f'"{grid.sheet}"' for grid in grids if headings(grid) != longest]:
        message = (
            f"Sheets with other headings were not read: {say_list(others)}. Give --sheet for one."
        )
        sources[0].problems.append(Problem("warning", book.path.name, "", message))
    for source, grid in zip(sources, alike, strict=True):
        for place, doubt in list(grid.doubted.items())[:1]:
            message = f"{doubt} Open the file in Excel, save it, and import it again."
            source.problems.append(Problem("warning", source.name, address(place), message))
    return sources
