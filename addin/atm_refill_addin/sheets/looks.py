"""The colours and styles that all sheets share, and the plain table."""

from collections.abc import Mapping
from dataclasses import replace
from datetime import date
from typing import Any

import numpy as np
import pandas as pd

from atm_refill_addin.sheets.description import Sheet, Style, Value

NAVY, GREEN, AMBER, RED, GREY, WHITE = "1F3A5F", "1E7145", "9C5700", "C00000", "595959", "FFFFFF"
SERIES_COLOURS = ["2F6DB5", "E39B2D", "6B9E78", "C8453C", "8660B0", "33AEBE", "8A5A44", "D667B0"]

PLAIN = Style()
TEXT = Style("@", align="left")
DAY = Style("ddd d mmm yyyy", align="left")
COUNT = Style("#,##0_)")  # the underscore keeps a figure clear of text in the next column
MONEY = Style("#,##0.00_)")
TENTHS = Style("#,##0.0_)")
SHARE = Style("0%")
PERCENT = Style("0.00%")
HEADER = Style(bold=True, colour=WHITE, fill=NAVY, align="left")
TITLE = Style(bold=True, size=18, colour=NAVY)
HEADING = Style(bold=True, size=13, colour=NAVY)
NOTE = Style(colour=GREY)
CAUTION = Style(colour=AMBER, fill="FFF2CC")
ALARM = Style(colour=RED, fill="FDE3E1")


def banner(fill: str) -> Style:
    return Style(bold=True, size=15, colour=WHITE, fill=fill)


def cash_style(amounts: Any) -> Style:
    """Cents are shown only where there are some."""
    return MONEY if (np.abs(np.round(amounts) - amounts) > 1e-4).any() else COUNT


def column_style(column: "pd.Series[Any]") -> Style:
    if pd.api.types.is_datetime64_any_dtype(column):
        return DAY
    return cash_style(column.dropna()) if pd.api.types.is_numeric_dtype(column) else TEXT


def header_style(name: object, below: Style) -> Style:
    """A date or a face value stays a real date or number in the header, and is only shown so."""
    shown = "ddd d mmm" if isinstance(name, date) else "General"
    if isinstance(name, int | float):
        shown = '"In "General"s"'
    return HEADER._replace(number_format=shown, align="left" if below.align == "left" else "right")


def rows_of(frame: pd.DataFrame) -> list[list[Value]]:
    columns = [
        column.dt.date if pd.api.types.is_datetime64_any_dtype(column) else column
        for _, column in frame.items()
    ]
    cells = [column.astype(object).where(column.notna(), None).tolist() for column in columns]
    return [list(row) for row in zip(*cells, strict=True)]


def add_table(sheet: Sheet, frame: pd.DataFrame, styles: Mapping[Any, Style] | None = None) -> int:
    """Adds a header and the rows. Returns the header's row."""
    looks = [(styles or {}).get(name) or column_style(column) for name, column in frame.items()]
    names: list[Any] = list(frame.columns)
    top = sheet.add(names, list(map(header_style, names, looks)), height=20)
    sheet.rows += rows_of(frame)
    sheet.styles += [looks] * len(frame)
    return top


def table_sheet(name: str, frame: pd.DataFrame, styles: Mapping[Any, Style] | None = None) -> Sheet:
    sheet = Sheet(name, [_width(*column) for column in frame.items()], is_table=True)
    add_table(sheet, frame, styles)
    # A filter's button sits at the right of its cell, and would hide a heading set there.
    sheet.styles[0] = [
        s._replace(align="center") if s.align == "right" else s for s in sheet.styles[0]
    ]
    return sheet


def input_sheet(name: str, frame: pd.DataFrame) -> Sheet:
    """A sheet that we add, and that is the planner's from then on."""
    return replace(table_sheet(name, frame), ours=False)


def _width(name: object, column: "pd.Series[Any]") -> float:
    style = column_style(column)
    if style == DAY or column.empty:
        widest = 15
    elif style == TEXT:
        widest = min(60, int(column.fillna("").astype(str).str.len().max()))
    else:
        widest = len(f"{-np.nan_to_num(column.abs().max()):,.2f}")
    return max(widest + 3, len(str(name)) + 6, 10)
