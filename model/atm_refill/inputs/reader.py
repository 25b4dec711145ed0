"""Read sheets against their schemas, and gather every problem with its cell."""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import pandera.pandas as pa
from pandera.errors import SchemaErrors

from atm_refill.inputs import schemas
from atm_refill.inputs.cells import Faults, read_dates, read_each, read_numbers
from atm_refill.inputs.date_text import Plausible, consecutive
from atm_refill.inputs.grid import Grid, Sheets, as_text, name_key, nearest
from atm_refill.inputs.layout import Layout, find_header, find_rows
from atm_refill.inputs.number_text import decimal_marks, is_ambiguous
from atm_refill.inputs.register import Register
from atm_refill.inputs.schemas import Kind
from atm_refill.problems import Problem, Severity, refusal, say_amount, say_day, say_list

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


class Reader:
    def __init__(self, sheets: Sheets) -> None:
        self.sheets = sheets
        self.registers: dict[str, Register] = {}  # by the column that refers to them
        self.layouts: dict[str, Layout] = {}  # by the sheet's proper name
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

    def report(self, sheet: str, cell: str, message: str, severity: Severity = "error") -> None:
        self._counts[sheet, severity] += 1
        if self._counts[sheet, severity] <= MOST_PROBLEMS:
            self._problems.append(Problem(severity, sheet, cell, message))

    def sheet_name(self, name: str) -> str | None:
        """What the workbook calls this sheet, if it has it."""
        found = [each for each in self.sheets.names if name_key(each) == name_key(name)]
        if len(found) > 1:
            self.report(found[1], "", f'"{found[0]}" is also the {name} sheet. Rename one of them.')
        return found[0] if found else None

    def grid(self, schema: pa.DataFrameSchema, required: bool) -> Grid | None:
        name = str(schema.name)
        if found := self.sheet_name(name):
            return self.sheets.grid(found)
        known = set(map(name_key, schemas.INPUT_SHEETS))
        others = [each for each in self.sheets.names if name_key(each) not in known]
        like = nearest(name, others, cutoff=0.6 if required else 0.85)
        if required:
            hint = f'Rename "{like}" if that is it, or add' if like else "Add"
            columns = say_list(_required(schema))
            self.report(name, "", f"There is no {name} sheet. {hint} one with columns {columns}.")
        elif like:
            self.report(like, "", f'This sheet is not read. Name it "{name}" to use it.', "warning")
        return None

    def table(
        self, schema: pa.DataFrameSchema, required: bool = True, plausible: Plausible = consecutive
    ) -> Table | None:
        grid = self.grid(schema, required)
        if grid is None or (not required and not grid.rows):
            return None
        layout = self.locate(grid, schema)
        return self.parse(layout, schema, plausible) if layout else None

    def locate(self, grid: Grid, schema: pa.DataFrameSchema) -> Layout | None:
        """Finds the header and the schema's columns. None if a required one is missing."""
        header = find_header(grid, list(schema.columns))
        if header is None:
            columns = say_list(_required(schema))
            self.report(grid.sheet, "A1", f"There is no header row. Add one with {columns}.")
            return None
        keys = [name_key(cell) for cell in grid.rows[header]]
        ours = set(map(name_key, schema.columns))
        spare = {as_text(c): at for at, c in enumerate(grid.rows[header]) if keys[at] not in ours}
        layout = Layout(grid, header, {})
        for name, column in schema.columns.items():
            places = [at for at, key in enumerate(keys) if key == name_key(name)]
            for again in places[1:]:
                message = f"There are two {name} columns. Rename the one that is not to be used."
                self.report(grid.sheet, grid.cell(header, again), message)
            if places:
                layout.columns[name] = places[0]
                continue
            like = nearest(name, spare, cutoff=0.6 if column.required else 0.8)
            cell = grid.cell(header, spare[like] if like else min(_filled(keys)))
            if column.required:
                hint = f'Rename "{like}" if that is it, or add' if like else "Add"
                self.report(grid.sheet, cell, f'There is no column "{name}". {hint} it.')
            elif like:
                message = f'The column "{like}" is not read. Name it "{name}" to use it.'
                self.report(grid.sheet, cell, message, "warning")
        return layout if set(_required(schema)) <= set(layout.columns) else None

    def parse(
        self, layout: Layout, schema: pa.DataFrameSchema, plausible: Plausible = consecutive
    ) -> Table:
        sheet = layout.grid.sheet
        for row, reason in find_rows(layout, next(iter(schema.columns))):
            cell = layout.grid.cell(row, min(layout.columns.values()))
            self.report(sheet, cell, f"This row was taken for {reason}, and not read.", "warning")
        _refuse_too_many(layout, str(schema.name))
        self.layouts[str(schema.name)] = layout

        kinds = {name: _about(column)["kind"] for name, column in schema.columns.items()}
        cells = {name: layout.cells(name) for name in kinds}
        numeric = [cells[n] for n, kind in kinds.items() if kind in (Kind.AMOUNT, Kind.NUMBER)]
        mark = self.decimal_mark(sheet, numeric)
        values = {}
        faults: dict[tuple[int, str], str] = {}
        for name, kind in kinds.items():
            values[name], found = self._read(name, kind, cells[name], layout.grid, mark, plausible)
            faults |= {(row, name): self._ask(fault, schema, name) for row, fault in found.items()}
        frame = pd.DataFrame(values)

        references = [
            schemas.listed(name, register.ids, register.sheet)
            for name, register in self.registers.items()
            if name in frame
            and schema.name not in (register.sheet, "History")  # closed ATMs have history
        ]
        for row, name, fault, needs_remedy in failures(
            schemas.extended(schema, *references), frame
        ):
            faults.setdefault(
                (row, name), self._ask(fault, schema, name) if needs_remedy else fault
            )
        for count, ((row, name), message) in enumerate(sorted(faults.items())):
            if count < MOST_PROBLEMS:
                hint = self._hint(name, cells[name][row]) if count < MOST_HINTS else ""
                row_values = {key: column[row] for key, column in frame.items()}
                message = fill_in(message, row_values, cells[name][row], hint)
            self.report(sheet, layout.cell(row, name), message)
        return Table(layout, frame, frame.drop(index=list({row for row, _ in faults})))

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
        grids = (self.sheets.grid(name) for name in self.sheets.names if name_key(name) in known)
        texts = {
            cell for grid in grids for row in grid.rows for cell in row if isinstance(cell, str)
        }
        return decimal_marks(text for text in texts if text.count(",") + text.count(".") > 1)

    def _read(
        self, name: str, kind: Kind, cells: list[Any], grid: Grid, mark: str | None, ok: Plausible
    ) -> tuple["pd.Series[Any]", Faults]:
        if kind in (Kind.AMOUNT, Kind.NUMBER):
            numbers, faults = read_numbers(cells, kind, mark)
            return pd.Series(numbers), faults
        if kind == Kind.DATE:
            values, faults = read_dates(cells, grid.epoch, ok)
        elif register := self.registers.get(name):
            values, faults = read_each(cells, lambda cell: register.spelling(as_text(cell)))
        else:
            values, faults = read_each(cells, as_text if kind == Kind.TEXT else lambda cell: cell)
        return pd.Series(values, dtype=object), faults

    @staticmethod
    def _ask(fault: str, schema: pa.DataFrameSchema, name: str) -> str:
        return f"{fault} Enter {_about(schema.columns[name])['ask']}."

    def _hint(self, name: str, cell: object) -> str:
        register = self.registers.get(name)
        like = register and nearest(cell, register.ids[:5_000], cutoff=0.8)
        return f" The nearest is {like}." if like else ""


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


def _about(column: pa.Column) -> dict[str, Any]:
    return column.metadata or {}


def _required(schema: pa.DataFrameSchema) -> list[str]:
    return [name for name, column in schema.columns.items() if column.required]


def _filled(keys: list[str]) -> list[int]:
    return np.flatnonzero([bool(key) for key in keys]).tolist()


def _refuse_too_many(layout: Layout, name: str) -> None:
    most = {"ATMs": schemas.MOST_ATMS, "Vehicles": schemas.MOST_VEHICLES}.get(name)
    if most and len(layout.rows) > most:
        raise refusal(
            f"There are {len(layout.rows):,} {'ATMs' if name == 'ATMs' else 'vehicles'}, and the "
            f"limit is {most:,}. Split the network into regions, a workbook each.",
            layout.grid.sheet,
            layout.cell(most, next(iter(layout.columns))),
        )
