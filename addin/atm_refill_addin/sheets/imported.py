"""What an import changes in the workbook."""

from atm_refill.exports.choices import Remembered
from atm_refill.exports.importing import Imported
from atm_refill.exports.roles import TARGETS
from atm_refill.inputs import schemas
from atm_refill.inputs.network import read_list
from atm_refill.inputs.reader import Reader
from atm_refill.inputs.register import Register
from atm_refill.problems import Problem, say_count, say_list
from atm_refill_addin.sheets.description import Book, Changes
from atm_refill_addin.sheets.imported_history import into_history
from atm_refill_addin.sheets.imported_tables import into_sheet
from atm_refill_addin.sheets.imports import imports_sheet
from atm_refill_addin.sheets.report import has_plan_sheets, no_plan_report


def listed_atms(book: Book) -> Register | None:
    """Their figures may still be to come."""
    reader = Reader(book)
    read_list(reader, schemas.ATMS)
    return reader.registers.get("ATM")


def import_report(
    book: Book, imported: Imported, memory: list[Remembered], atms: Register | None
) -> tuple[Changes, list[str], list[Problem]]:
    """The changes, what to do next, and warnings."""
    target, table, changes = imported.target, imported.table, Changes()
    if target.sheet == "ATMs" and has_plan_sheets(book):
        changes = no_plan_report(book, "The ATMs sheet has new figures. Optimize again.")
    reader = Reader(book)
    reader.registers = {"ATM": atms} if atms else {}
    if target.sheet == "History":
        problems = into_history(book, reader, table, changes)
    else:
        problems = into_sheet(book, reader, target, table, changes)
    changes.sheets.append(imports_sheet(book, [*imported.remembered, *memory]))
    changes.land_on = reader.sheet_name(target.sheet) or target.sheet
    lines: list[str] = []
    if "ATM" not in table or target.sheet == "ATMs":
        return changes, lines, problems

    named, sheet = table[["ATM"]].drop_duplicates(), reader.sheet_name("ATMs") or "ATMs"
    if atms is None:
        into_sheet(book, Reader(book), TARGETS["atms"], named, changes)
        changes.land_on = sheet
        listed = say_count(len(named), "ATM")
        lines.append(f"{sheet} now lists {listed}. Fill in Initial cash and Capacity there.")
    elif unlisted := [atm for atm in named["ATM"] if atm not in atms.position]:
        message = f"These are in the file but not on this sheet: {say_list(unlisted)}."
        problems.append(
            Problem("warning", sheet, "", f"{message} Add those that are to be planned.")
        )
    return changes, lines, problems
