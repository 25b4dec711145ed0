"""Draw described sheets as SpreadsheetML.

XlsxWriter draws all but the cells: columns, panes, filters, links, charts and page set-up. The
cells are written here, which is several times quicker and lets them use the workbook's own styles.
"""

import io
import re
from collections.abc import Iterator
from datetime import date, datetime, time
from typing import Any
from xml.sax.saxutils import escape

import xlsxwriter

from atm_refill.files.contents import MARK
from atm_refill.inputs.addresses import address, column_letters
from atm_refill_addin.files.charts import draw_chart
from atm_refill_addin.files.styles import Styles
from atm_refill_addin.sheets.description import Formula, Sheet, reference
from atm_refill_addin.sheets.keeping import mark_for

_UNSAFE = re.compile(r"[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")


def frames(sheets: list[Sheet], epoch: date) -> bytes:
    """A workbook with these sheets, complete but for their cells."""
    stream = io.BytesIO()
    with xlsxwriter.Workbook(stream, {"in_memory": True}) as book:
        for sheet in sheets:
            page = book.add_worksheet(sheet.name)
            _lay_out(page, sheet)
            for chart in sheet.charts:
                page.insert_chart(
                    *chart.at, draw_chart(book, sheet, chart, epoch), {"description": chart.title}
                )
            if sheet.ours:
                book.define_name(reference(sheet.name, MARK), mark_for(sheet))
    return stream.getvalue()


def _lay_out(page: Any, sheet: Sheet) -> None:
    for column, width in enumerate(sheet.widths):
        page.set_column(column, column, width)
    if sheet.charts:  # which are anchored by the heights of the rows
        for row, height in sheet.heights.items():
            page.set_row(row, height)
    for area in sheet.merged:
        if area.right > area.left:
            page.merge_range(*area, "")
    for place, target in sheet.links.items():
        page.write_url(*place, f"internal:{target}", string=str(sheet.rows[place[0]][place[1]]))
    for place, source in sheet.choices.items():
        page.data_validation(*place, *place, {"validate": "list", "source": source})
    if sheet.is_table:
        page.freeze_panes(1, sheet.frozen_columns)
        page.autofilter(*sheet.filtered)
        page.repeat_rows(0)
    else:
        page.hide_gridlines(2)
    if sheet.tab_colour:
        page.set_tab_color(f"#{sheet.tab_colour}")
    if sheet.landscape:
        page.set_landscape()
    if sheet.printed:
        page.print_area(*sheet.printed)
    page.set_paper(9)
    page.set_margins(0.5, 0.5, 0.6, 0.7)
    page.set_footer("&L&A&RPage &P of &N")
    if sheet.page_breaks:  # Excel ignores manual breaks on a sheet that is fitted to the page
        page.set_h_pagebreaks(sheet.page_breaks)
        page.set_print_scale(sheet.print_scale)
    else:
        page.fit_to_pages(1, 1 if sheet.charts else 0)
    page.ignore_errors({"number_stored_as_text": "A1:XFD1048576"})


def with_cells(frame: bytes, sheet: Sheet, styles: Styles, epoch: date) -> bytes:
    """The XML of a sheet's frame, with the cells put in."""
    before, _, after = re.split(
        rb"(<sheetData/>|<sheetData>.*</sheetData>)", frame, flags=re.DOTALL
    )
    corner = address((max(len(sheet.rows), 1) - 1, len(sheet.widths) - 1))
    before = re.sub(rb'<dimension ref=".*?"', f'<dimension ref="A1:{corner}"'.encode(), before)
    cells = "".join(_rows(sheet, styles, epoch)).encode()
    return b"".join(
        [before.replace(b' tabSelected="1"', b""), b"<sheetData>", cells, b"</sheetData>", after]
    )


def _rows(sheet: Sheet, styles: Styles, epoch: date) -> Iterator[str]:
    letters = [column_letters(column) for column in range(len(sheet.widths))]
    endings: dict[tuple[type, object], str] = {}
    for number, (values, row_styles) in enumerate(zip(sheet.rows, sheet.styles, strict=True), 1):
        height = sheet.heights.get(number - 1)
        cells = [
            f'<row r="{number}" ht="{height}" customHeight="1">'
            if height
            else f'<row r="{number}">'
        ]
        for letter, value, style in zip(letters, values, row_styles, strict=False):
            if type(value) is float:
                ending = f"><v>{value}</v></c>"
            elif isinstance(value, Formula):
                ending = f"><f>{escape(value.text[1:])}</f><v>{float(value)}</v></c>"
            elif (ending := endings.get((type(value), value), "")) == "":
                ending = endings[type(value), value] = cell_ending(value, epoch)
            cells.append(f'<c r="{letter}{number}" s="{styles[style]}"{ending}')
        yield "".join(cells) + "</row>"


def cell_ending(value: object, epoch: date) -> str:
    """A cell's XML after its address and style. Text is always text, whatever it starts with."""
    if value is None or value == "":
        return "/>"
    if isinstance(value, bool):
        return f' t="b"><v>{int(value)}</v></c>'
    if isinstance(value, datetime):
        value = (value - datetime.combine(epoch, time())).total_seconds() / 86_400
    elif isinstance(value, date):
        value = (value - epoch).days
    if isinstance(value, int | float):
        return f"><v>{value}</v></c>"
    text = escape(_UNSAFE.sub(lambda match: f"_x{ord(match[0]):04X}_", str(value)[:32_767]))
    return f' t="inlineStr"><is><t xml:space="preserve">{text}</t></is></c>'
