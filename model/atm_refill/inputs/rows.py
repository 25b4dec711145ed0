"""Sort a sheet's rows. Each is data, a header, a title, a note or a total, or it is reported."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any

import numpy as np

from atm_refill.inputs.cells import read_numbers
from atm_refill.inputs.date_text import date_readings
from atm_refill.inputs.grid import as_text, is_blank
from atm_refill.inputs.layout import Layout
from atm_refill.inputs.number_text import decimal_marks, number_readings
from atm_refill.inputs.schemas import FLOWS, Kind
from atm_refill.inputs.totals import Verdict, find_totals
from atm_refill.inputs.words import SAMPLE, TOTAL
from atm_refill.problems import Report, say_count


@dataclass(frozen=True)
class Expected:
    """What a row of data is like. Columns are named as in the layout."""

    key: str  # the column that says whom the row is about
    kinds: dict[Any, Kind]
    required: list[Any]
    is_list: bool  # the keys are made here, as on ATMs, and not referred to
    is_known: Callable[[str], bool] | None  # whether the other sheets know a key


def find_rows(layout: Layout, expected: Expected, report: Report) -> None:
    """Fills in the rows that hold data."""
    sorter = _Sorter(layout, expected, report)
    above = [row for row in range(layout.header) if sorter.is_data_above_the_header(row)]
    rows = sorter.without_remarks(sorter.filled_rows())
    sorter.spread_merged_cells(rows := above + rows)
    layout.rows = sorter.without_totals(rows)
    for row in set(above) & set(layout.rows):
        sorter.warn(row, "This row stands above the header, and was read as part of the table.")


def _looks_like_data(cells: Sequence[Any]) -> bool:
    filled = [cell for cell in cells if not is_blank(cell)]
    has_figures = any(not isinstance(cell, str) or number_readings(cell) for cell in filled)
    return len(filled) > 1 and has_figures and not any(map(TOTAL.end, filled))


class _Sorter:
    def __init__(self, layout: Layout, expected: Expected, report: Report) -> None:
        self.layout, self.expected, self.report = layout, expected, report
        self.rows, self.at = layout.grid.rows, layout.columns[expected.key]
        self.columns = sorted(layout.columns.values())
        self.headers = set(layout.headers)

    def warn(self, row: int, message: str) -> None:
        self.report(self.layout.grid.cell(row, self.at), message, "warning")

    def _is_known(self, cell: object) -> bool:
        is_known = self.expected.is_known
        return bool(is_known and not is_blank(cell) and is_known(as_text(cell)))

    def _fits(self, row: int, name: Any) -> bool:
        cell, kind = self.rows[row][self.layout.columns[name]], self.expected.kinds[name]
        if kind == Kind.DATE:
            return bool(date_readings(cell, self.layout.grid.epoch))
        if kind.is_figure:
            return bool(number_readings(as_text(cell)))
        return not is_blank(cell)

    def is_data_above_the_header(self, row: int) -> bool:
        """A sort can move the header down, and a new row is easily put in above it."""
        expected, key = self.expected, self.rows[row][self.at]
        fitting = [name for name in self.layout.columns if self._fits(row, name)]
        if is_blank(key) or len(fitting) < 2:
            return False
        if self._is_known(key):
            return True
        if TOTAL.within(key):
            return False
        complete = set(expected.required) <= set(fitting)
        beside = self.layout.grid.numbers[self.layout.header] - self.layout.grid.numbers[row]
        adjoins = beside == self.layout.header - row and not SAMPLE.within(key)
        if complete and expected.is_known is None and adjoins and len(expected.required) > 1:
            return True
        figures = sum(expected.kinds[name].is_figure for name in fitting)
        if figures > 1 or (complete and len(fitting) > 2):
            message = "This row stands above the header, and was not read. Move it down to use it."
            self.warn(row, message)
        return False

    def filled_rows(self) -> list[int]:
        rows, at, columns = self.rows, self.at, self.columns
        filled, shifted = [], []
        for row in range(self.layout.header + 1, len(rows)):
            cells = rows[row]
            if not is_blank(cells[at]) or not all(is_blank(cells[c]) for c in columns):
                filled += [row] * (row not in self.headers)
            elif _looks_like_data(cells):
                shifted.append(row)
        for row in shifted[:1]:
            first = next(column for column, cell in enumerate(rows[row]) if not is_blank(cell))
            message = "This stands beside the table's columns, and was not read. That goes for"
            cell = self.layout.grid.cell(row, first)
            self.report(cell, f"{message} {say_count(len(shifted), 'row')}.", "warning")
        return filled

    def _lone_text(self, row: int) -> str | None:
        """The text of a row that holds nothing else, and names nobody whom we know."""
        cells = self.rows[row]
        filled = [cell for column in self.columns if not is_blank(cell := cells[column])]
        if len(filled) != 1 or not isinstance(filled[0], str) or number_readings(filled[0]):
            return None
        is_date = date_readings(filled[0], self.layout.grid.epoch)
        return None if is_date or self._is_known(filled[0]) else filled[0].strip()

    def _follows_a_gap(self, row: int) -> bool:
        numbers = self.layout.grid.numbers
        return numbers[row] > numbers[row - 1] + 1 or all(map(is_blank, self.rows[row - 1]))

    def without_remarks(self, rows: list[int]) -> list[int]:
        """Leaves out the titles of blocks, and notes that a blank row sets off from the table."""
        if len(self.columns) == 1:
            return rows
        grid, last = self.layout.grid, self.columns[-1]
        across = {
            row for area in grid.merged if area.right > area.left for row in grid.covered(area)[0]
        }
        second = next(column for column in self.columns if column != self.at)
        lone = {
            row: text
            for row in rows
            if (self.rows[row][second] in ("", None) or self.rows[row][last] in ("", None))
            and (text := self._lone_text(row))
        }
        titles: set[int] = set()
        for row in reversed(lone):
            is_total = TOTAL.within(lone[row]) and not self.expected.is_list
            if is_total or row in across or row + 1 in self.headers or (row + 1 in titles - across):
                titles.add(row)
        notes: set[int] = set()
        for row, text in lone.items():
            is_sentence = " " in text or text.endswith(":")
            heads_a_block = row + 1 < len(self.rows) and row + 1 not in lone
            set_off = self._follows_a_gap(row) or row - 1 in notes | self.headers
            if row not in titles and set_off and (is_sentence or heads_a_block):
                notes.add(row)
        if notes | titles >= set(rows):  # a list of names whose figures are still to come
            notes = set()
        for row in sorted(notes):
            if not TOTAL.are_all_of(lone[row]):
                self.warn(row, "This row was taken for a note or a title, and not read.")
        return [row for row in rows if row not in titles and row not in notes]

    def spread_merged_cells(self, rows: list[int]) -> None:
        """What a merged cell shows holds for every cell that it covers."""
        grid = self.layout.grid
        spread: dict[tuple[int, int], object] = {}
        data = set(rows) if grid.merged else set()
        flows = {
            c for name, c in self.layout.columns.items() if isinstance(name, date) or name in FLOWS
        }
        for area in grid.merged:
            down, across = grid.covered(area)
            if not down or not across or down[0] in self.headers:
                continue
            value = self.rows[down[0]][across[0]]
            is_label = isinstance(value, str) and not number_readings(value)
            columns = [c for c in across[: 1 if is_label else None] if c in self.columns]
            cells = [(row, column) for row in down if row in data for column in columns]
            spread |= dict.fromkeys(cells, value)
            if len(cells) > 1 and flows.intersection(columns) and not is_blank(value):
                message = (
                    f"This figure is merged over {len(cells)} cells, and was taken for each of "
                    "them. If it is their sum, split it."
                )
                self.report(grid.cell(down[0], across[0]), message, "warning")
        if spread:
            self.layout.grid = grid.with_cells(spread)
            self.rows = self.layout.grid.rows

    def _labels(self, rows: list[int], listed: np.ndarray) -> dict[int, object]:
        """By position in `rows`, the words of those that call themselves a total."""
        expected, layout = self.expected, self.layout
        dates = [c for name, c in layout.columns.items() if expected.kinds[name] == Kind.DATE]
        labels = {}
        for column in {self.at, *dates}:
            words = {
                cell for cell in {self.rows[row][column] for row in rows} if TOTAL.within(cell)
            }
            for index, row in enumerate(rows if words else []):
                if (cell := self.rows[row][column]) in words and (
                    column in dates or not listed[index]
                ):
                    labels[index] = cell
        for index, row in enumerate(rows):
            cells = self.rows[row]
            if cells[self.at] in ("", None) and any(map(TOTAL.within, cells)):
                labels[index] = next(filter(TOTAL.within, cells))
        return dict(sorted(labels.items()))

    def without_totals(self, rows: list[int]) -> list[int]:
        expected, layout = self.expected, self.layout
        keys = [self.rows[row][self.at] for row in rows]
        known = {key: not expected.is_list and self._is_known(key) for key in set(keys)}
        listed = np.array([known[key] for key in keys], dtype=bool)
        labels = self._labels(rows, listed)
        if listed.all() and not labels:
            return rows
        names = [n for n in layout.columns if expected.kinds[n].is_figure and n != expected.key]
        figures = np.zeros((len(rows), len(names)))
        for index, name in enumerate(names):
            cells = [self.rows[row][layout.columns[name]] for row in rows]
            marks = decimal_marks({cell for cell in cells if isinstance(cell, str)})
            figures[:, index] = read_numbers(cells, Kind.NUMBER, min(marks, default="."))[0]
        complete = np.ones(len(rows), dtype=bool)
        for index in labels:
            could_be_data = expected.is_list or expected.is_known is None
            fits = all(self._fits(rows[index], name) for name in expected.required)
            complete[index] = could_be_data and fits
        breaks = np.diff(np.array(layout.grid.numbers)[rows], prepend=0) > 1
        if len(names) < 2:  # one figure is the sum of others too easily
            listed |= np.array([not is_blank(key) for key in keys], dtype=bool)
        verdicts = find_totals(figures, labels, listed, complete, breaks)
        totals = {at for at, verdict in verdicts.items() if self._is_total(rows[at], verdict)}
        return [row for index, row in enumerate(rows) if index not in totals]

    def _is_total(self, row: int, verdict: Verdict) -> bool:
        key = as_text(self.rows[row][self.at])
        if verdict == Verdict.ADDS_UP and key and self.expected.is_list:
            # Two vans can well add up to a lorry, so the name decides.
            self.warn(
                row,
                f'The figures of "{key}" are the sums of the rows above, but it was read like '
                "them. If it is a total, put Total in its name.",
            )
            return False
        if verdict == Verdict.NAMED_TOTAL:
            self.warn(row, f'"{key}" is not the sum of other rows, so it was read like them.')
        elif verdict == Verdict.WRONG_TOTAL:
            message = "This row was taken for a total, though it is not the sum of the rows above"
            self.warn(row, f"{message}, and not read.")
        return verdict != Verdict.NAMED_TOTAL
