"""Make a copy of a workbook with our changes in it, and everything else as it was."""

import io
import re
from copy import deepcopy
from datetime import date

import xlsxwriter
from lxml import etree

from atm_refill.files.contents import MARK, Contents
from atm_refill.files.package import OFFICE, Package, child_in_order, children, tag
from atm_refill.files.workbook import FileBook
from atm_refill.inputs.addresses import MOST_ROWS
from atm_refill.problems import refusal
from atm_refill_addin.files import seal
from atm_refill_addin.files.cell_edits import edit_cells
from atm_refill_addin.files.drawing import frames, with_cells
from atm_refill_addin.files.styles import Styles
from atm_refill_addin.sheets.description import Changes, Sheet

WORKBOOK_TYPES = {
    ".xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet.main+xml",
    ".xlsm": "application/vnd.ms-excel.sheet.macroEnabled.main+xml",
}
AFTER_CALCULATION = [
    *("oleSize", "customWorkbookViews", "pivotCaches", "smartTagPr", "smartTagTypes"),
    *("webPublishing", "fileRecoveryPr", "webPublishObjects", "extLst"),
]
OUR_NAMES = (MARK, "_xlnm._FilterDatabase", "_xlnm.Print_Titles", "_xlnm.Print_Area")


def left_behind(book: FileBook, suffix: str) -> str | None:
    """What a copy with this suffix cannot hold, if anything."""
    if book.contents is None or not book.can_be_copied_whole:
        return (
            f"The copy holds only the values of {book.path.name}, without its formulas, formats "
            "or charts. To keep those, save it as an .xlsx workbook first."
        )
    if suffix == ".xlsx" and book.contents.package.linked(book.contents.part, "vbaProject"):
        return "An .xlsx file cannot hold macros, so the copy has none. Name it .xlsm to keep them."
    return None


def changed_copy(book: FileBook, changes: Changes, suffix: str, sealed: bool) -> bytes:
    """A `sealed` copy can later be told from one that was edited."""
    contents = Contents(Package(book.content if book.can_be_copied_whole else _values_only(book)))
    apply_changes(contents, changes)
    if suffix == ".xlsx":
        contents.package.unlink(contents.part, "vbaProject")
    if contents.package.content_type(contents.part) != WORKBOOK_TYPES[suffix]:
        contents.package.set_content_type(contents.part, WORKBOOK_TYPES[suffix])
    contents.package.put(contents.part, seal.without_seal(contents.package.read(contents.part)))
    return (
        contents.package.to_bytes(seal.WORKBOOK, seal.with_seal)
        if sealed
        else contents.package.to_bytes()
    )


def apply_changes(contents: Contents, changes: Changes) -> None:
    styles, package = Styles(contents), contents.package
    # Excel asks to repair a file whose chain of formulas names a cell that has none.
    replaced = [contents.sheet_part(s.name) for s in changes.sheets if s.name in contents.names]
    if changes.cells or any(re.search(rb"<(\w+:)?f[ >]", package.read(part)) for part in replaced):
        package.unlink(contents.part, "calcChain")
    for name, edits in changes.cells.items():
        edit_cells(contents, styles, name, edits)
    drawn = Contents(Package(frames(changes.sheets, contents.epoch)))
    for sheet in changes.sheets:
        _graft(contents, styles, drawn, sheet)
    # Formulas keep their saved values, and Excel brings them up to date on opening.
    calculation = child_in_order(contents.root, "calcPr", AFTER_CALCULATION)
    calculation.set("fullCalcOnLoad", "1")
    if changes.cells or any(not sheet.ours for sheet in changes.sheets):
        calculation.set("calcCompleted", "0")  # until then, our own reader warns of them
    if changes.land_on:
        _land_on(contents, changes.land_on)


def _graft(contents: Contents, styles: Styles, drawn: Contents, sheet: Sheet) -> None:
    """A sheet that is there already keeps its place, so that references to it still hold."""
    if len(sheet.rows) > MOST_ROWS:
        raise refusal(f"{sheet.name} would need more rows than Excel has. Plan a shorter period.")
    package, source = contents.package, drawn.sheet_part(sheet.name)
    if sheet.name in contents.names:
        part = contents.sheet_part(sheet.name)
        package.unlink(part)
    else:
        part = package.free_name("xl/worksheets/sheet{}.xml")
        number = 1 + max(int(each.get("sheetId", "0")) for each in contents.sheets)
        entry = etree.SubElement(
            child_in_order(contents.root, "sheets", []), tag("sheet"), nsmap={"r": OFFICE}
        )
        link = package.link(contents.part, "worksheet", part)
        entry.attrib.update({"name": sheet.name, "sheetId": str(number), f"{{{OFFICE}}}id": link})
    xml = with_cells(drawn.package.read(source), sheet, styles, contents.epoch)
    package.put(part, xml, drawn.package.content_type(source))
    _copy_linked(drawn.package, source, package, part)

    index, drawn_index = (str(book.names.index(sheet.name)) for book in (contents, drawn))
    names = child_in_order(contents.root, "definedNames", ["calcPr", *AFTER_CALCULATION])
    for name in contents.defined_names:
        if name.get("localSheetId") == index and name.get("name") in OUR_NAMES:
            names.remove(name)
    for name in drawn.defined_names:
        if name.get("localSheetId") == drawn_index:
            names.append(deepcopy(name))
            names[-1].set("localSheetId", index)
    if not len(names):
        contents.root.remove(names)


def _copy_linked(source: Package, original: str, target: Package, copy: str) -> None:
    """Copies a sheet's drawing, and the drawing's charts, under names that are free."""
    for link in source.links(original):
        part = target.free_name(re.sub(r"\d+\.xml$", "{}.xml", link.part))
        target.put(part, source.read(link.part), source.content_type(link.part))
        target.link(copy, link.kind, part, link.id)
        _copy_linked(source, link.part, target, part)


def _land_on(contents: Contents, name: str) -> None:
    """Other sheets must be deselected, or Excel would open them as a group and edit them all."""
    package = contents.package
    views = children(contents.section("bookViews"), "workbookView")
    if not views:
        views = [
            etree.SubElement(
                child_in_order(contents.root, "bookViews", ["sheets"]), tag("workbookView")
            )
        ]
    views[0].set("activeTab", str(contents.names.index(name)))
    contents.sheets[contents.names.index(name)].attrib.pop("state", "")
    selected = re.compile(rb' tabSelected="(1|true)"')
    for each in contents.names:
        part = contents.sheet_part(each)
        with package.open(part) as xml:
            is_selected = bool(selected.search(xml.read(8_000)))
        if is_selected and each != name:
            package.put(part, selected.sub(b"", package.read(part), count=1))
        elif each == name and not is_selected:
            view = re.compile(rb"(<(?:\w+:)?sheetView) (?![^>]*tabSelected)")
            package.put(part, view.sub(rb'\1 tabSelected="1" ', package.read(part), count=1))


def _values_only(book: FileBook) -> bytes:
    stream = io.BytesIO()
    options = {"in_memory": True, "strings_to_formulas": False, "strings_to_urls": False}
    with xlsxwriter.Workbook(stream, options | {"default_date_format": "yyyy-mm-dd"}) as copy:
        for name in book.names:
            page, grid = (
                copy.add_worksheet(re.sub(r"[\[\]:*?/\\]", " ", name)[:31]),
                book.grid(name),
            )
            page.set_column(0, 255, 14)
            for row, cells in enumerate(grid.rows):
                for column, cell in enumerate(cells):
                    if cell not in ("", None):
                        is_plain = isinstance(cell, str | int | float | date)
                        page.write(*grid.place(row, column), cell if is_plain else str(cell))
    return stream.getvalue()
