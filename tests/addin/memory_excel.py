"""An xlwings engine over cells in memory, so that the real Book, Range and converters run.

It is as awkward as Excel: it reads what is written as if typed, gives whole numbers as floats and
errors as codes, loses a block to a filter, and on a Mac drops error cells from their rows.
The classes carry the names of xlwings' own, so that each member can be held against those.
"""

import re
from dataclasses import dataclass
from datetime import date, datetime, time
from types import SimpleNamespace

import xlwings as xw
from openpyxl.utils import get_column_letter, range_boundaries

from atm_refill_addin.excel import live_cells, live_writer

# xlwings knows these, and no later ones.
OLD_ERRORS = {2000: "#NULL!", 2007: "#DIV/0!", 2015: "#VALUE!", 2023: "#REF!", 2042: "#N/A"}
COM_ERROR = -2_146_828_288


@dataclass(frozen=True)
class Error:
    code: int


class Engine:
    name, type = "excel", "desktop"

    @staticmethod
    def prepare_xl_data_element(value, options):
        assert value is None or type(value) in (str, int, float, datetime), "COM cannot take this"
        return value

    @staticmethod
    def clean_value_data(data, datetime_builder, empty_as, number_builder, err_to_str):
        def clean(value):
            if type(value) is int and value - COM_ERROR in OLD_ERRORS:
                return OLD_ERRORS[value - COM_ERROR] if err_to_str else None
            return None if value == "" else value

        return [[clean(value) for value in row] for row in data]


class App:
    engine, pid = Engine(), 1

    def __init__(self, book):
        self._book, self._shown, self._calls, self._locked = book, [False], [], set()
        self._answers = {}  # of macros, by name
        self.screen_updating, self.enable_events, self.calculation = True, True, "automatic"

    @property
    def status_bar(self):
        return self._shown[-1]

    @status_bar.setter
    def status_bar(self, text):
        self._shown.append(text)

    def run(self, macro, args):
        name = macro.partition("!")[2]
        self._calls.append((name, *args))
        if name in self._answers:
            return self._answers[name]()
        if name == "AtmRefillShow":
            self._book._active = args[1]
        if name in ("AtmRefillFilledCells", "AtmRefillErrorCells", "AtmRefillMergedAreas"):
            return getattr(self._book.sheets(args[1]).range(args[2]), f"_{name[9:]}")()
        return name == "AtmRefillIsLocked" and args[1] in self._locked


class _Collection:
    def __init__(self, parent):
        self._parent, self._items = parent, []

    def __len__(self):
        return len(self._items)

    def __iter__(self):
        return iter(list(self._items))

    def __call__(self, key):
        if isinstance(key, int):
            return self._items[key - 1]
        return {each.name.lower(): each for each in self._items}[key.lower()]


class Book:
    name = "week.xlsx"

    def __init__(self, sheets, is_mac=False):
        self._is_mac = is_mac
        self.app, self.sheets, self.names = App(self), Sheets(self), Names(self)
        for name, rows in sheets.items():
            page = self.sheets.add(name=name)
            for r, row in enumerate(rows, 1):
                page._cells |= {(r, c): _stored(v) for c, v in enumerate(row, 1) if v is not None}


class Sheets(_Collection):
    def add(self, before=None, after=None, name=None):
        assert name.lower() not in [each.name.lower() for each in self]
        self._items.append(Sheet(self._parent, name))
        return self._items[-1]


class Names(_Collection):
    def snapshot(self):
        return [(each.name, each) for each in self._items]

    def add(self, name, refers_to):
        self._parent.sheets(name.rpartition("!")[0].strip("'")).names._items.append(
            Name(name, refers_to)
        )
        return self._parent.sheets(name.rpartition("!")[0].strip("'")).names._items[-1]


class Name:
    def __init__(self, name, refers_to=""):
        self.name, self.refers_to = name, refers_to


class Sheet:
    def __init__(self, book, name):
        self.book, self.name, self.names, self.charts = book, name, Names(book), Charts(self)
        self._cells, self._formatted_to = {}, (1, 1)
        self._formulas, self._merged = {}, []
        self._filtered, self._stuck = set(), set()  # rows out of sight; cells that take no value
        self._table_header = None  # its row

    def range(self, arg1, arg2=None):
        if isinstance(arg1, Range):
            corner = arg2.row + arg2.shape[0] - 1, arg2.column + arg2.shape[1] - 1
            return Range(self, (arg1.row, arg1.column), corner)
        if isinstance(arg1, tuple):
            return Range(self, arg1, arg2 or arg1)
        left, top, right, bottom = range_boundaries(arg1)
        return Range(self, (top, left), (bottom, right))

    @property
    def used_range(self):
        return Range(
            self, (1, 1), tuple(map(max, zip(self._formatted_to, *self._cells, strict=True)))
        )

    def clear(self):
        self._cells.clear()
        self._merged.clear()

    def _type(self, place, value):
        is_covered = any(place in m._places() and place != (m.row, m.column) for m in self._merged)
        if place in self._stuck or is_covered:
            return
        self._cells.pop(place, None)
        self._formulas.pop(place, None)
        if place[0] == self._table_header and not isinstance(value, str):
            value = f"'{value:%m/%d/%Y}" if value else f"'Spalte{place[1]}"
        if value is not None:
            self._cells[place] = _typed(value)


class Range:
    left = top = 0.0
    api = True
    max_cells_per_read = max_cells_per_write = None

    def __init__(self, sheet, first, last):
        self.sheet, (self.row, self.column) = sheet, first
        self.shape = last[0] - first[0] + 1, last[1] - first[1] + 1
        self.column_width, self.number_format = 8, "General"

    def __call__(self, row, column):
        return self.sheet.range((self.row + row - 1, self.column + column - 1))

    def __len__(self):
        return self.shape[0] * self.shape[1]

    def _places(self):
        return _Rectangle(
            range(self.row, self.row + self.shape[0]),
            range(self.column, self.column + self.shape[1]),
        )

    @property
    def address(self):
        return f"{get_column_letter(self.column)}{self.row}"

    def _block(self, cell):
        rows, columns = self._places()
        return [[cell((r, c)) for c in columns] for r in rows]

    def _as_sent(self, rows):
        if not self.sheet.book._is_mac:
            rows = [[COM_ERROR + v.code if type(v) is Error else v for v in row] for row in rows]
            return rows if len(self) > 1 else rows[0][0]
        assert not (self._ErrorCells() and self.shape[1] > 4), "Excel for Mac has crashed"
        rows = [["" if v is None else v for v in row if type(v) is not Error] for row in rows]
        if 1 in self.shape:
            rows = [value for row in rows for value in row]
        return rows[0] if len(self) == 1 and rows else rows

    @property
    def raw_value(self):
        assert len(self) < 1_000_000, "too many cells to fetch"
        return self._as_sent(self._block(self.sheet._cells.get))

    @raw_value.setter
    def raw_value(self, values):
        (rows, columns), sheet = self._places(), self.sheet
        swallowed = len(self) > 1 and not sheet._filtered.isdisjoint(rows)
        for r, row in zip(rows, values, strict=True):
            for c, value in zip(columns, row, strict=True):
                if not (swallowed and r in sheet._filtered):
                    sheet._type((r, c), values[0][0] if swallowed else value)

    @property
    def formula(self):
        cells, formulas = self.sheet._cells, self.sheet._formulas
        rows = self._block(lambda at: formulas.get(at, str(cells.get(at, ""))))
        return rows if len(self) > 1 else rows[0][0]

    @formula.setter
    def formula(self, text):
        self.sheet._formulas[at := (self.row, self.column)] = text
        self.sheet._cells[at] = eval(text[1:], {})

    def merge(self, across):
        assert not across
        self.sheet._merged.append(self)

    def unmerge(self):
        self.sheet._merged = [m for m in self.sheet._merged if m.address != self.address]

    def _FilledCells(self):
        return sum(place in self._places() for place in self.sheet._cells)

    def _ErrorCells(self):
        errors = ((at, v) for at, v in self.sheet._cells.items() if type(v) is Error)
        return "".join(
            f"{r - self.row + 1},{c - self.column + 1},{value.code}|"
            for (r, c), value in errors
            if (r, c) in self._places()
        )

    def _MergedAreas(self):
        inside = (m for m in self.sheet._merged if (m.row, m.column) in self._places())
        return "".join(f"{m.address}:{m(*m.shape).address}|" for m in inside)


class _Rectangle(tuple):
    def __new__(cls, rows, columns):
        return super().__new__(cls, (rows, columns))

    def __contains__(self, place):
        return place[0] in self[0] and place[1] in self[1]


class Charts(_Collection):
    def add(self, left, top, width, height, *_, **__):
        self._items.append(Chart(self))
        return self._items[-1]


class Chart:
    def __init__(self, charts):
        self._charts, self.chart_type, self.title = charts, None, None

    def set_source_data(self, rng, plot_by=None):
        self._source = rng.raw_value

    def delete(self):
        self._charts._items.remove(self)


def _stored(value):
    if type(value) is date:
        return datetime.combine(value, time())
    return float(value) if isinstance(value, int) else value


def _typed(value):
    if not isinstance(value, str):
        return _stored(value)
    if value.startswith("'"):
        return value[1:]
    return (
        "#NAME?"
        if value[0] in "=+-@"
        else float(value)
        if re.fullmatch(r"[\d.]+", value)
        else value
    )


def open_in_memory(sheets, monkeypatch, system="win32"):
    """Makes a workbook the one that Book.caller() gives."""
    engine = xw.Engine(impl=App.engine)
    monkeypatch.setattr(xw.engines, "engines_by_name", {"excel": engine})
    monkeypatch.setattr(xw.engines, "active", engine)
    for module in (live_cells, live_writer):
        monkeypatch.setattr(module, "sys", SimpleNamespace(platform=system))
    book = Book(sheets, is_mac=system == "darwin")
    monkeypatch.setattr(xw.Book, "_mock_caller", xw.Book(impl=book), raising=False)
    return book


def rows_on(book, name):
    sheet = book.sheets(name)
    return sheet.used_range._block(sheet._cells.get)
