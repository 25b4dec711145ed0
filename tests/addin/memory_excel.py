"""An xlwings engine over cells in memory, so that the real Book, Range and converters run.

Like Excel, it reads what is written as if it were typed, and gives whole numbers as floats.
The classes carry the names of xlwings' own, so that each member can be held against those.
"""

import re
from datetime import date, datetime, time

import xlwings as xw
from openpyxl.utils import get_column_letter, range_boundaries


class Engine:
    name, type = "excel", "desktop"

    @staticmethod
    def prepare_xl_data_element(value, options):
        assert value is None or type(value) in (str, int, float, datetime), "COM cannot take this"
        return value

    @staticmethod
    def clean_value_data(data, datetime_builder, empty_as, number_builder, err_to_str):
        def clean(value):
            is_error = isinstance(value, str) and value.startswith("#")
            return None if value == "" or (is_error and not err_to_str) else value

        return [[clean(value) for value in row] for row in data]


class App:
    engine, pid = Engine(), 1

    def __init__(self, book):
        self._book, self._shown, self._calls, self._locked = book, [False], [], set()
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
        if name == "AtmRefillShow":
            self._book._active = args[1]
        if name == "AtmRefillFilledCells":
            area = self._book.sheets(args[1]).range(args[2])
            return sum(place in area._places() for place in area.sheet._cells)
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

    def __init__(self, sheets):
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


class Name:
    def __init__(self, name, refers_to=""):
        self.name, self.refers_to = name, refers_to


class Sheet:
    def __init__(self, book, name):
        self.book, self.name, self.names, self.charts = book, name, Names(book), Charts(self)
        self._cells, self._formatted_to = {}, (1, 1)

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


class Range:
    left = top = 0.0
    api = True
    max_cells_per_read = max_cells_per_write = None

    def __init__(self, sheet, first, last):
        self.sheet, (self.row, self.column) = sheet, first
        self.shape = last[0] - first[0] + 1, last[1] - first[1] + 1
        self.column_width = 8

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

    @property
    def raw_value(self):
        assert len(self) < 1_000_000, "too many cells to fetch"
        rows, columns = self._places()
        values = [[self.sheet._cells.get((r, c)) for c in columns] for r in rows]
        return values if len(self) > 1 else values[0][0]

    @raw_value.setter
    def raw_value(self, values):
        rows, columns = self._places()
        for r, row in zip(rows, values, strict=True):
            for c, value in zip(columns, row, strict=True):
                self.sheet._cells.pop((r, c), None)
                if value is not None:
                    self.sheet._cells[r, c] = _typed(value)

    def merge(self, across):
        assert not across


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


def open_in_memory(sheets, monkeypatch):
    """Makes a workbook the one that Book.caller() gives."""
    engine = xw.Engine(impl=App.engine)
    monkeypatch.setattr(xw.engines, "engines_by_name", {"excel": engine})
    monkeypatch.setattr(xw.engines, "active", engine)
    book = Book(sheets)
    monkeypatch.setattr(xw.Book, "_mock_caller", xw.Book(impl=book), raising=False)
    return book


def rows_on(book, name):
    values = book.sheets(name).used_range.raw_value
    return values if isinstance(values, list) else [[values]]
