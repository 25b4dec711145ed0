"""The template workbook. To rebuild the committed one: python -m atm_refill_addin.excel.template"""

import io
from collections.abc import Sequence
from datetime import date, datetime
from importlib.resources import files
from pathlib import Path
from typing import Any

import xlsxwriter

from atm_refill.files.package import Package
from atm_refill.inputs import schemas
from atm_refill.problems import refusal
from atm_refill_addin.excel import example_week as town
from atm_refill_addin.excel import template_text as text
from atm_refill_addin.excel.examples import ATM_COLUMNS, VEHICLE_COLUMNS, Example, Rows, example
from atm_refill_addin.excel.vba_project import file_with_modules, our_source
from atm_refill_addin.files.saving import save
from atm_refill_addin.sheets.looks import GREY, NAVY

FILE_NAME = "workbook_template.xlsm"
LAST_ROW = 60_000  # of data validation
INPUT = {
    "bg_color": "#FFFBE6",
    "font_color": "#1F3FBF",
    "border": 1,
    "border_color": "#E4DDB8",
    "valign": "vcenter",
}
HEADER = {"bold": True, "font_color": "#FFFFFF", "bg_color": f"#{NAVY}", "valign": "vcenter"}

AMOUNT = {
    "validate": "decimal",
    "criteria": ">=",
    "value": 0,
    "error_message": "Enter a number, 0 or more.",
}
WHOLE = {
    "validate": "integer",
    "criteria": ">=",
    "value": 0,
    "error_message": "Enter a whole number, 0 or more.",
}
DATE = {
    "validate": "date",
    "criteria": ">",
    "value": date(2000, 1, 1),
    "error_message": "Enter a date.",
}


def _one_of(source: str | list[str]) -> dict[str, Any]:
    return {"validate": "list", "source": source, "error_message": "Choose from the list."}


def _between(low: float, high: float, kind: str = "decimal") -> dict[str, Any]:
    limits = {
        "minimum": low,
        "maximum": high,
        "error_message": f"Enter a number from {low} to {high}.",
    }
    return {"validate": kind, "criteria": "between", **limits}


# By heading: the number format and the validation. Any other heading is an amount of cash.
COLUMNS: dict[object, tuple[str, dict[str, Any] | None]] = {
    "ATM": ("@", _one_of(f"=ATMs!$A$2:$A${LAST_ROW}")),
    "Vehicle": ("@", _one_of("=Vehicles!$A$2:$A$2001")),
    "Name": ("@", None),
    "Date": ("ddd d mmm yyyy", DATE),
    "Rule": ("@", _one_of(["Visit", "No visit"])),
    "Cost": ("0.00", AMOUNT),
    "Penalty": ("0.0000", AMOUNT),
    **dict.fromkeys(["Depot", "Service days", "Opens", "Closes"], ("@", None)),
    "Latitude": ("0.00000", _between(-90, 90)),
    "Longitude": ("0.00000", _between(-180, 180)),
    **dict.fromkeys(["Carrier", "Recycles"], ("@", _one_of(["yes", "no"]))),
    "Share": ("0%", AMOUNT),
    **dict.fromkeys(["Max visits", "Max visits weekday", "Max visits weekend"], ("0", WHOLE)),
}
PARAMETER_CELLS: dict[str, tuple[str, dict[str, Any] | None]] = {
    "Security gap days": ("0", WHOLE),
    "Holding weight": ("0.000000", AMOUNT),
    "Weekend days": ("@", None),
    "Capacity check": ("@", _one_of(["end of day", "after refill"])),
    "Look-ahead days": ("0", _between(0, schemas.MOST_LOOK_AHEAD, "integer")),
    "Service level": ("0.0%", _between(0.5, 0.99999)),
    "Holidays": ("@", None),
    "Target gap": ("0.00%", _between(0, 0.5)),
    "Refill method": ("@", _one_of(["add", "swap"])),
    "Return weight": ("0.0000", AMOUNT),
    **dict.fromkeys(["Service days", "Shift start"], ("@", None)),
    **dict.fromkeys(["Road factor", "Shift hours"], ("0.0", AMOUNT)),
    "Solver": ("@", _one_of(["cbc", "highs"])),
}


def write_template(path: Path, empty: bool = False, example_name: str | None = None) -> Path:
    path = path / FILE_NAME if path.is_dir() else path
    path = path if path.suffix else path.with_name(f"{path.name}.xlsm")
    if path.suffix.lower() != ".xlsm":
        raise refusal(f"The template has a button with a macro. Name it {path.stem}.xlsm.")
    if path.exists():
        raise refusal(f"{path} exists already, and was left alone. Choose another name.")
    packaged = files("atm_refill_addin") / FILE_NAME  # only a wheel holds it
    if example_name is not None:
        save(path, _build(example(example_name)))
    else:
        save(
            path,
            packaged.read_bytes() if packaged.is_file() and not empty else build_template(empty),
        )
    return path


def build_template(empty: bool = False) -> bytes:
    """The `empty` one has no made-up town, and a History that is laid out for imports."""
    atms = [] if empty else town.example_atms()
    week, past = town.days(0, 7), town.days(-town.HISTORY_DAYS, town.HISTORY_DAYS)
    history: list[object] = [*schemas.required(schemas.HISTORY)] if empty else ["ATM", *past]
    sheets: dict[str, Rows] = {
        "ATMs": [
            [*ATM_COLUMNS, "Closing minimum"],
            *((a.id, a.name, a.initial, a.capacity, a.minimum) for a in atms),
        ],
        "Demand": [["ATM", *([None] * 7 if empty else week)], *((a.id, *a.demand) for a in atms)],
        "Vehicles": [VEHICLE_COLUMNS, *([] if empty else town.VEHICLES)],
        **{
            str(each.name): [list(each.columns)]
            for each in (schemas.OVERRIDES, schemas.VEHICLE_DAYS, schemas.PAST_VISITS)
        },
        "Denominations": [["Denomination", "Penalty"]],
        "Denomination needs": [list(schemas.DENOMINATION_NEEDS.columns)],
        "History": [history, *((a.id, *a.history) for a in atms)],
    }
    steps = text.FIRST_STEPS if empty else text.STEPS
    return _build(Example(steps, sheets, {"Holidays": None} if empty else {}), text.NOTES)


def _build(content: Example, notes: Sequence[str] = text.NOTES[-1:]) -> bytes:
    stream = io.BytesIO()
    macros = Package(file_with_modules(".xlsm", {"Planner.bas": our_source("Template.bas")}))
    with xlsxwriter.Workbook(stream, {"in_memory": True}) as book:
        book.set_properties({"title": text.TITLE, "created": datetime(2026, 1, 1)})
        book.set_vba_name("ThisWorkbook")
        book.add_vba_project(io.BytesIO(macros.read("xl/vbaProject.bin")), is_stream=True)
        _start_sheet(book, content.steps, notes)
        for optional in (False, True):
            for name, (header, *rows) in content.sheets.items():
                if optional == (name not in ("ATMs", "Demand", "Vehicles", "Depots")):
                    _input_sheet(book, name, header, rows, optional)
            if not optional:
                _parameter_sheet(book, content.parameters)
    return stream.getvalue()


def _start_sheet(book: Any, steps: list[str], notes: Sequence[str]) -> None:
    sheet = book.add_worksheet("Start")
    sheet.set_vba_name("Sheet1")
    sheet.hide_gridlines(2)
    sheet.set_tab_color(f"#{NAVY}")
    sheet.fit_to_pages(1, 1)
    sheet.set_column(0, 0, 3)
    sheet.set_column(1, 1, 95)
    sheet.write(
        "B2", text.TITLE, book.add_format({"bold": True, "font_size": 24, "font_color": f"#{NAVY}"})
    )
    sheet.write("B3", text.SUBTITLE, book.add_format({"font_size": 13, "font_color": f"#{GREY}"}))
    sheet.set_row(1, 34)
    sheet.set_row(2, 20)
    sheet.set_row(4, 50)
    button = {"macro": "OptimizeWeek", "caption": "Optimize week", "description": "Optimize week"}
    sheet.insert_button("B5", button | {"width": 220, "height": 52})
    step = {"text_wrap": True, "valign": "top", "font_size": 12}
    lines = [(line, step) for line in steps]
    lines += [(line, step | {"font_size": 11, "font_color": f"#{GREY}"}) for line in ("", *notes)]
    for row, (line, look) in enumerate(lines, start=6):
        sheet.write(row, 1, line, book.add_format(look))
        sheet.set_row(row, 38 if len(line) > 100 else 22)


def _input_sheet(
    book: Any,
    name: str,
    header: Sequence[object],
    rows: Sequence[Sequence[object]],
    optional: bool = False,
) -> None:
    sheet = book.add_worksheet(name)
    sheet.set_tab_color("#A6A6A6" if optional else "#F2C94C")
    sheet.freeze_panes(1, 1)
    sheet.set_row(0, 22)
    sheet.set_landscape()
    sheet.fit_to_pages(int(len(header) < 10), 0)
    for column, heading in enumerate(header):
        shown, rule = COLUMNS.get(heading, ("#,##0", AMOUNT))
        if name == "Demand" and column:  # a recycler's may be negative
            rule = AMOUNT | {"value": -schemas.LARGEST_AMOUNT, "error_message": "Enter a number."}
        is_own_list = column == 0 and name in ("ATMs", "Vehicles")
        align = {"align": "left" if shown == "@" or heading == "Date" else "right"}
        cell = book.add_format(INPUT | align | {"num_format": shown})
        width = {"ATM": 20, "Name": 24, "Date": 18}.get(
            str(heading), max(14, len(str(heading)) + 3)
        )
        sheet.set_column(column, column, width, cell)  # so that new rows look like the others
        dated = {} if isinstance(heading, str) else {"num_format": "ddd d mmm yy"}
        sheet.write(0, column, heading, book.add_format(HEADER | align | dated))
        if hint := text.HEADINGS.get(str(heading)):
            sheet.data_validation(0, column, 0, column, {"validate": "any", "input_message": hint})
        if rule and not is_own_list and name != "History":
            sheet.data_validation(1, column, LAST_ROW, column, rule)
        for row, values in enumerate(rows, start=1):
            sheet.write(row, column, values[column] if column < len(values) else None, cell)


def _parameter_sheet(book: Any, instead: dict[str, object]) -> None:
    sheet = book.add_worksheet("Parameters")
    sheet.set_tab_color("#F2C94C")
    sheet.hide_gridlines(2)
    sheet.freeze_panes(1, 0)
    sheet.set_landscape()
    sheet.fit_to_pages(1, 1)
    for column, width in enumerate((20, 14, 27, 75)):
        sheet.set_column(column, column, width)
    sheet.set_row(0, 22)
    sheet.write_row(
        0,
        0,
        ["Parameter", "Value", "Unit", "How to choose it"],
        book.add_format(HEADER | {"indent": 1}),
    )
    plain = {
        "valign": "vcenter",
        "text_wrap": True,
        "indent": 1,
        "bottom": 1,
        "bottom_color": "#D9D9D9",
    }
    rows = text.PARAMETERS + [each for each in text.MORE_PARAMETERS if each[0] in instead]
    for row, (name, value, *explanation) in enumerate(rows, start=1):
        shown, rule = PARAMETER_CELLS.get(name, ("#,##0", AMOUNT))
        sheet.set_row(row, 33)
        sheet.write(row, 0, name, book.add_format(plain | {"bold": True}))
        sheet.write(
            row,
            1,
            instead.get(name, value),
            book.add_format(INPUT | {"num_format": shown, "align": "right"}),
        )
        sheet.write_row(row, 2, explanation, book.add_format(plain | {"font_color": f"#{GREY}"}))
        if rule:
            sheet.data_validation(row, 1, row, 1, rule)


if __name__ == "__main__":
    Path(FILE_NAME).write_bytes(build_template())
