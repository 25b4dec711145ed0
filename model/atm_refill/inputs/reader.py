"""Read sheets against their schemas, and gather every problem with its cell."""

from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from datetime import date
from functools import cached_property, partial
from typing import Any

import pandas as pd
import pandera.pandas as pa
from pandera.errors import SchemaErrors

from atm_refill.inputs import schemas
from atm_refill.inputs.cells import Faults, read_dates, read_each, read_numbers
from atm_refill.inputs.date_order import Misfit, missing_days
from atm_refill.inputs.grid import Grid, Sheets, as_text, name_key, nearest
from atm_refill.inputs.layout import Layout, find_header, locate
from atm_refill.inputs.leftovers import account_for_columns, doubt_formulas
from atm_refill.inputs.number_text import decimal_marks, is_ambiguous
from atm_refill.inputs.register import Register
from atm_refill.inputs.rows import Expected, find_rows
from atm_refill.inputs.schemas import Kind, about, required
from atm_refill.problems import Problem, Report, Severity, refusal, say_amount, say_day, say_list

MOST_PROBLEMS = 1_000  # a sheet
MOST_HINTS = 20  # looking for the nearest of 50,000 names is slow


@dataclass
class Table:
    """`frame` holds the rows that passed every check, `everything` all of them."""

    layout: Layout
    everything: pd.DataFrame
    frame: pd.DataFrame

    @property
    def sheet(self) -> str:
        return self.layout.grid.sheet

    def listed(self, key: str) -> pd.DataFrame:
        """A row for each name of the register that this table gave."""
        return self.everything.dropna(subset=key).drop_duplicates(key)


class Reader:
    def __init__(self, sheets: Sheets) -> None:
        self.sheets = sheets
        self.registers: dict[str, Register] = {}  # by the column that refers to them
        self.layouts: dict[str, Layout] = {}  # by the sheet's proper name
        self.schemas: dict[str, pa.DataFrameSchema] = {}  # ... and what each was read by
        self._grids: dict[str, Grid] = {}
        self._mentions: dict[str, Register] = {}
        self._problems: list[Problem] = []
        self._counts: Counter[tuple[str, Severity]] = Counter()

    @property
    def problems(self) -> list[Problem]:
        return self._problems + [
            Problem(
                severity, sheet, "", f"{count - MOST_PROBLEMS:,} more like these are not shown."
            )
            for (sheet, severity), count in self._counts.items()
            if count > MOST_PROBLEMS
        ]

    @property
    def errors(self) -> list[Problem]:
        return [each for each in self._problems if each.severity == "error"]

    def report(self, sheet: str, cell: str, message: str, severity: Severity = "error") -> None:
        self._counts[sheet, severity] += 1
        if self._counts[sheet, severity] <= MOST_PROBLEMS:
            self._problems.append(Problem(severity, sheet, cell, message))

    def reporter(self, sheet: str) -> Report:
        return partial(self.report, sheet)

    def sheet_name(self, name: str) -> str | None:
        """What the workbook calls this sheet, if it has it."""
        found = self._spelt(name)
        if len(found) > 1:
            self.report(found[1], "", f'"{found[0]}" is also the {name} sheet. Rename one of them.')
        return found[0] if found else None

    def _grid(self, name: str) -> Grid:
        if name not in self._grids:
            self._grids[name] = self.sheets.grid(name)
        return self._grids[name]

    def grid(self, schema: pa.DataFrameSchema, needed: bool) -> Grid | None:
        name = str(schema.name)
        known = set(map(name_key, schemas.INPUT_SHEETS))
        others = [each for each in self.sheets.names if name_key(each) not in known]
        found = self.sheet_name(name)
        if needed and not found:
            like = nearest(name, others)
            hint = f'Rename "{like}" if that is it, or add' if like else "Add"
            columns = say_list(required(schema))
            self.report(name, "", f"There is no {name} sheet. {hint} one with columns {columns}.")
        for other in others if not needed else []:
            if (not found and nearest(name, [other], 0.85)) or self._is_more_of(schema, other):
                remedy = f'Move its rows to "{found}"' if found else f'Name it "{name}"'
                self.report(other, "", f"This sheet is not read. {remedy} to use it.", "warning")
        return self._grid(found) if found else None

    def _is_more_of(self, schema: pa.DataFrameSchema, sheet: str) -> bool:
        """A sheet such as "Overrides (2)", with the columns of ours."""
        if not name_key(sheet).startswith(name_key(schema.name).removesuffix("s")):
            return False
        grid, names = self._grid(sheet), required(schema)
        header = find_header(grid, names)
        if header is None or header == len(grid.rows) - 1:
            return False
        return set(map(name_key, names)) <= set(map(name_key, grid.rows[header]))

    def has_column(self, sheet: str, name: str) -> bool:
        grids = (self._grid(each) for each in self._spelt(sheet))
        return any(find_header(grid, [name]) is not None for grid in grids)

    def table(
        self,
        schema: pa.DataFrameSchema,
        required: bool = True,
        misfit: Misfit = missing_days,
        is_known: Callable[[str], bool] | None = None,
    ) -> Table | None:
        grid = self.grid(schema, required)
        if grid is None or (not required and not grid.rows):
            return None
        if any(schema.name == each.name for each in schemas.LATER_SHEETS) and not _fits(
            grid, schema
        ):
            columns = say_list(schemas.required(schema))
            message = f"This sheet is not read. Give it the columns {columns} to use it."
            self.report(grid.sheet, grid.cell(0, 0), message, "warning")
            return None
        layout = locate(grid, schema, self.reporter(grid.sheet))
        return self.parse(layout, schema, misfit, is_known) if layout else None

    def parse(
        self,
        layout: Layout,
        schema: pa.DataFrameSchema,
        misfit: Misfit = missing_days,
        is_known: Callable[[str], bool] | None = None,
    ) -> Table:
        """`is_known` tells the keys that make a row data, where no other sheet lists them."""
        sheet, report = layout.grid.sheet, self.reporter(layout.grid.sheet)
        kinds = {name: about(column)["kind"] for name, column in schema.columns.items()}
        find_rows(layout, self._expected(layout, schema, kinds, is_known), report)
        _refuse_too_many(layout, str(schema.name))
        account_for_columns(layout, schema, self.registers, report)
        doubt_formulas(layout, report)
        self.layouts[str(schema.name)], self.schemas[str(schema.name)] = layout, schema

        cells = {name: layout.cells(name) for name in kinds}
        mark = self.decimal_mark(sheet, [cells[n] for n, kind in kinds.items() if kind.is_figure])
        values = {}
        faults: dict[tuple[int, str], str] = {}
        for name, kind in kinds.items():
            values[name], found = self._read(layout, name, kind, cells[name], mark, misfit)
            faults |= {(row, name): self._ask(fault, schema, name) for row, fault in found.items()}
        frame = pd.DataFrame(values)

        references = [
            schemas.listed(name, register.ids, register.sheet)
            for name, register in self.registers.items()
            if name in frame and schema.name not in (register.sheet, *schemas.ABOUT_OTHER_DAYS)
        ]
        for row, name, fault, needs_remedy in failures(
            schemas.extended(schema, *references), frame
        ):
            faults.setdefault(
                (row, name), self._ask(fault, schema, name) if needs_remedy else fault
            )
        for count, ((row, name), message) in enumerate(sorted(faults.items())):
            if count < MOST_PROBLEMS:
                hint = self.hint(name, cells[name][row]) if count < MOST_HINTS else ""
                row_values = {key: column[row] for key, column in frame.items()}
                message = fill_in(message, row_values, cells[name][row], hint)
            self.report(sheet, layout.cell(row, name), message)
        return Table(layout, frame, frame.drop(index=list({row for row, _ in faults})))

    def _expected(
        self,
        layout: Layout,
        schema: pa.DataFrameSchema,
        kinds: dict[Any, Kind],
        is_known: Callable[[str], bool] | None,
    ) -> Expected:
        key = "ATM" if "ATM" in required(schema) else next(iter(kinds))
        dated = [name for name in layout.columns if isinstance(name, date)]
        if schema.name == "ATMs":
            is_known = self._is_mentioned
        elif register := self.registers.get(key):
            is_known = register.knows
        return Expected(
            key,
            kinds | dict.fromkeys(dated, Kind.AMOUNT),
            [*required(schema), *dated],
            schema.name in ("ATMs", "Vehicles", "Depots"),
            is_known,
        )

    def _is_mentioned(self, atm: str) -> bool:
        return any(
            self._texts_on(sheet).knows(atm)
            for sheet in self._spelt("Demand") + self._spelt("History")
        )

    def _spelt(self, name: str) -> list[str]:
        return [each for each in self.sheets.names if name_key(each) == name_key(name)]

    def _texts_on(self, sheet: str) -> Register:
        """What could name an ATM there: the headings, and the column headed ATM."""
        if sheet not in self._mentions:
            grid, cells = self._grid(sheet), set()
            if (header := find_header(grid, ["ATM", "Date"])) is not None:
                keys = list(map(name_key, grid.rows[header]))
                below = [row[keys.index("atm")] for row in grid.rows] if "atm" in keys else []
                cells = {*grid.rows[header], *below[header:]}
            self._mentions[sheet] = Register(sheet, sorted(set(map(as_text, cells))))
        return self._mentions[sheet]

    def decimal_mark(self, sheet: str, columns: list[list[Any]]) -> str | None:
        """The decimal mark that the sheet's numbers stored as text agree on, if they do."""
        texts = {cell for cells in columns for cell in cells if isinstance(cell, str)}
        marks = decimal_marks(texts)
        if not marks and any(map(is_ambiguous, texts)) and len(marks := self._marks_elsewhere) == 1:
            message = (
                f'Numbers stored as text were read with "{min(marks)}" as the decimal mark, as on '
                "the other sheets. If that is wrong, type them as numbers."
            )
            self.report(sheet, "", message, "warning")
        return min(marks) if len(marks) == 1 else None

    @cached_property
    def _marks_elsewhere(self) -> set[str]:
        """Only from text such as 1,250,000, which cannot be a code or a version."""
        known = set(map(name_key, schemas.INPUT_SHEETS[:4]))
        grids = (self._grid(name) for name in self.sheets.names if name_key(name) in known)
        texts = {
            cell for grid in grids for row in grid.rows for cell in row if isinstance(cell, str)
        }
        return decimal_marks(text for text in texts if text.count(",") + text.count(".") > 1)

    def _read(
        self, layout: Layout, name: str, kind: Kind, cells: list[Any], mark: str | None, fit: Misfit
    ) -> tuple["pd.Series[Any]", Faults]:
        if kind.is_figure:
            numbers, faults = read_numbers(cells, kind, mark)
            return pd.Series(numbers), faults
        if kind == Kind.DATE:
            dates = read_dates(cells, layout.grid.epoch, fit)
            values, faults = dates.days, dates.faults
            if dates.repair:
                row, message = dates.repair
                self.report(layout.grid.sheet, layout.cell(row, name), message, "warning")
        elif register := self.registers.get(name):
            values, faults = read_each(cells, lambda cell: register.spelling(as_text(cell)))
        else:
            values, faults = read_each(cells, as_text if kind == Kind.TEXT else lambda cell: cell)
        return pd.Series(values, dtype=object), faults

    @staticmethod
    def _ask(fault: str, schema: pa.DataFrameSchema, name: str) -> str:
        return f"{fault} Enter {about(schema.columns[name])['ask']}."

    def hint(self, name: str, cell: object) -> str:
        register = self.registers.get(name)
        like = register and nearest(cell, register.ids[:5_000], cutoff=0.8)
        return f" The nearest is {like}." if like else ""


def _fits(grid: Grid, schema: pa.DataFrameSchema) -> bool:
    """Whether a sheet has more than half the columns that it needs."""
    names = required(schema)
    header = find_header(grid, names)
    found = set() if header is None else set(map(name_key, grid.rows[header]))
    return 2 * len(found & set(map(name_key, names))) > len(names)


def failures(
    schema: pa.DataFrameSchema, frame: pd.DataFrame
) -> Iterator[tuple[int, str, str, bool]]:
    """Row, column and fault of each cell that fails, and whether the fault lacks a remedy."""
    try:
        schema.validate(frame, lazy=True, inplace=True)
    except SchemaErrors as found:
        for error in found.schema_errors:
            passed, check = error.check_output, error.check
            for row in passed.index[~passed.to_numpy(dtype=bool)].tolist():
                yield row, check.title or error.schema.name, check.error, not check.title


def fill_in(message: str, row: Mapping[Any, Any], cell: object, hint: str = "") -> str:
    """Not str.format: the planner's own text, braces and all, may be part of the message."""
    found = say_amount(cell) if isinstance(cell, float) and abs(cell) >= 1000 else as_text(cell)
    words = {"found": found, "hint": hint}
    for name, value in row.items():
        if isinstance(value, date):
            words[name] = say_day(value)
        elif pd.isna(value):
            words[name] = "that day" if name == "Date" else f"this {name}"
        else:
            words[name] = say_amount(value) if isinstance(value, float) else str(value)
    for name, word in words.items():
        message = message.replace(f"{{{name}}}", word)
    return message


def _refuse_too_many(layout: Layout, name: str) -> None:
    most = {"ATMs": schemas.MOST_ATMS, "Vehicles": schemas.MOST_VEHICLES}.get(name)
    if most and len(layout.rows) > most:
        raise refusal(
            f"There are {len(layout.rows):,} {'ATMs' if name == 'ATMs' else 'vehicles'}, and the "
            f"limit is {most:,}. Split the network into regions, a workbook each.",
            layout.grid.sheet,
            layout.cell(most, next(iter(layout.columns))),
        )
