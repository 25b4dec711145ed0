"""Save a changed copy of a workbook, and lose nothing that stood in its place."""

from pathlib import Path

from atm_refill.files.workbook import FileBook
from atm_refill.problems import Problem
from atm_refill_addin.files.saving import SaveError, keep_beside, save
from atm_refill_addin.files.seal import is_sealed
from atm_refill_addin.files.writing import WORKBOOK_TYPES, changed_copy
from atm_refill_addin.sheets.description import Changes
from atm_refill_addin.sheets.keeping import edited_sheets


def copy_name(source: Path, word: str) -> Path:
    suffix = source.suffix if source.suffix.lower() in WORKBOOK_TYPES else ".xlsx"
    return source.parent / f"{source.stem}-{word}{suffix}"


def is_one_file(first: Path, second: Path) -> bool:
    return first.exists() and second.exists() and first.samefile(second)


def save_copy(
    book: FileBook, changes: Changes, output: Path, source: Path | None = None
) -> list[Problem]:
    """Whatever the planner did to an earlier OUT is kept beside the new one.

    Only a copy is sealed. The planner's own file, IN, holds their work and is never a mere output.
    """
    in_place = is_one_file(source or book.path, output)
    content = changed_copy(book, changes, output.suffix.lower(), sealed=not in_place)
    earlier = output.read_bytes() if output.exists() else None
    if is_one_file(book.path, output) and earlier != book.content:
        raise SaveError(f"{output.name} was saved by someone else meanwhile. Run again.")
    is_edited = edited_sheets(book, changes) if in_place else earlier and not is_sealed(earlier)
    kept = keep_beside(output) if is_edited else None
    save(output, content, unless_changed_from=earlier, like=book.path)
    message = (
        f'{output.name} was not as atm-refill wrote it, so it is kept as "{kept and kept.name}".'
    )
    return [Problem("warning", "", "", message)] if kept else []
