"""One export's rows as records of ours. Each row is used, recognised, or reported by its cell."""

import re
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from atm_refill.arrays import Flags, Floats, Ints
from atm_refill.exports.choices import EVERY_KIND, PLUS, Choices, Question
from atm_refill.exports.days import Coded
from atm_refill.exports.gathering import gather
from atm_refill.exports.matching import headed, match_columns
from atm_refill.exports.roles import Target
from atm_refill.exports.tables import Table
from atm_refill.inputs.cells import Faults, read_dates, read_each, read_numbers
from atm_refill.inputs.date_order import missing_days
from atm_refill.inputs.date_text import DAY_FIRST, MONTH_FIRST, date_readings, split_time
from atm_refill.inputs.grid import as_text, is_blank
from atm_refill.inputs.number_text import decimal_marks, is_ambiguous, number_readings
from atm_refill.inputs.register import Register
from atm_refill.inputs.schemas import LARGEST_AMOUNT, Kind
from atm_refill.inputs.words import TOTAL, Words
from atm_refill.problems import Problem, Severity, refusal, refuse_errors, say_count, say_list

MOST_SHOWN = 10  # faults of one kind
NO_FIGURE = {"-", "--", "–", "—", "?", "na", "n/a", "n.a.", "nan", "null", "none", "nil", "\\n"}
PLAIN_NUMBER = re.compile(r"[0-9]+(\.[0-9]{3,})?|0\.[0-9]+")  # 8.30 may be a time of day
ALL = Words("all, all atms, all terminals, network, alle, tous, todos")
SCALES = Words(
    "thousand*, 000, 000 s, k, million*, mio, mn, lakh*, crore*, cents, tsd, teur, miles de"
)


class Records:
    """`values` hold our columns [row], dates as ordinals, and `used` tells the rows that count."""

    def __init__(
        self,
        table: Table,
        target: Target,
        choices: Choices,
        atms: Register | None,
        progress: Callable[[int], None],
    ) -> None:
        self.table, self.target, self.choices, self.atms = table, target, choices, atms
        self.name, self.problems = table.source.name, list(table.source.problems)
        self.said: list[str] = []
        found = match_columns(table, target, choices, atms)
        self.headings = {
            name: PLUS.join(each.heading for each in found[name])
            for name in target.columns
            if name in found
        }
        # Each part of a sum is read under a name of its own, so that a fault names its cell.
        self.columns = {n + "+" * at: each for n in found for at, each in enumerate(found[n])}
        self.kinds = {
            name: role.kind
            for role in target.roles
            for name in self.columns
            if name.rstrip("+") == role.name
        }
        self.figures = [name for name, kind in self.kinds.items() if kind.is_figure]
        self.keys = [name for name in target.keys if name in self.columns]
        filters = {headed(table, h, "where").position: kept for h, kept in choices.where.items()}
        needed = {each.position for each in self.columns.values()} | set(filters)
        self.rows = gather(table, needed, self._timed_columns(), progress)
        self.spare = {
            table.headings[at]: cells for at, cells in self.rows.columns.items() if at not in needed
        }
        self.used = self._rows_of_data()
        self._fill_outline()
        for position, kept in filters.items():
            self._keep_only(position, kept)
        self.values: dict[str, Any] = {name: self._read(name) for name in self.kinds}
        refuse_errors(self.problems)
        self._add_parts_up()

    def _add_parts_up(self) -> None:
        for part in [name for name in self.figures if name.endswith("+")]:
            both = np.array([self.values[part.rstrip("+")], self.values.pop(part)])
            total = np.where(np.isnan(both).all(axis=0), np.nan, np.nansum(both, axis=0))
            self.values[part.rstrip("+")] = total
            self.figures.remove(part)

    def report(self, row: int, name: str, message: str, severity: Severity = "warning") -> None:
        cell = self.table.cell(row, self.columns[name].position)
        self.problems.append(Problem(severity, self.name, cell, message))

    def _report_rows(self, rows: Flags, name: str, say: Callable[[int], str]) -> None:
        faulty = np.flatnonzero(rows & self.used)
        for row in faulty[:MOST_SHOWN].tolist():
            self.report(row, name, say(row), "error")
        if len(faulty) > MOST_SHOWN:
            message = f"{len(faulty) - MOST_SHOWN:,} more like these are not shown."
            self.problems.append(Problem("error", self.name, "", message))

    def _timed_columns(self) -> list[int]:
        if "Date" not in self.columns:
            return []
        clocks = [
            each.position
            for each in self.table.columns
            if each.filled
            and each is not self.columns["Date"]
            and all(
                not (at := split_time(cell))[0] and at[1] is not None for cell in each.filled[:20]
            )
        ]
        return [self.columns["Date"].position, *clocks[:1]]

    def _cells(self, name: str) -> Coded:
        return self.rows.columns[self.columns[name].position]

    def _rows_of_data(self) -> Flags:
        """Leaves out empty rows, the header again, notes and totals."""
        blank = {name: self._cells(name).each(is_blank, bool) for name in self.kinds}
        used = ~np.all([blank[name] for name in self.figures or self.keys], axis=0)
        is_bare = ~used & ~np.any([blank[name] for name in self.keys], axis=0)
        used |= self.target.sheet == "ATMs"
        used &= ~np.all(list(blank.values()), axis=0)
        used &= ~np.all([self._is_heading(name) for name in self.kinds], axis=0)
        nameless = np.all([blank[name] for name in self.keys], axis=0)
        says_total = np.zeros(len(used), dtype=bool)
        for name in self.keys:
            labelled = self._cells(name).each(self._is_total, bool)
            undated = blank.get("Date", np.True_) | (name == "Date")
            says_total |= labelled & (undated | self._sums_up(labelled, used & ~labelled))
        for cells in self.spare.values():
            says_total |= cells.each(TOTAL.within, bool) & blank[self.keys[0]]
        used &= ~says_total
        used &= ~(nameless & self._sums_up(nameless & used, used & ~nameless))
        self.used = used
        self._report_rows(
            self.rows.too_long,
            self.keys[0],
            lambda _: (
                "This row has more cells than the header. Put quotes around any figure or "
                "name that has the separator in it."
            ),
        )
        self._report_strays(used)
        if bare := int((~used & ~says_total & is_bare).sum()):
            self.said.append(f"Passed over {say_count(bare, 'row')} without a figure.")
        return used & ~self.rows.too_long

    def _fill_outline(self) -> None:
        """A report or a pivot table names each ATM, or each date, only on its first row."""
        for name in self.keys if self.figures else []:
            cells = self._cells(name)
            blank = cells.each(is_blank, bool)
            if not (gaps := blank & self.used).any():
                continue
            above = np.maximum.accumulate(np.where(blank, 0, np.arange(len(blank))))
            heads = np.unique(above[self.used])
            labels = cells.only(heads)
            is_label = ~labels.each(self._is_total, bool) & ~self._is_heading(name)[heads]
            is_outline = len(np.unique(labels.codes)) == len(heads) <= gaps.sum()
            if is_outline and (is_label & ~blank[heads]).all():
                self.rows.columns[self.columns[name].position] = cells.only(above)
                self.rows.whole[gaps] ^= above[gaps] + 1  # alike in two groups is no repeat
                message = f"Rows without their {name} took the one above: {gaps.sum():,}."
                self.report(int(gaps.argmax()), name, message)

    def _is_heading(self, name: str) -> Flags:
        heading = self.columns[name].heading
        return self._cells(name).each(
            lambda cell: isinstance(cell, str) and as_text(cell) == heading, bool
        )

    def _is_total(self, cell: object) -> bool:
        is_atm = self.atms is not None and self.atms.knows(as_text(cell))
        return not is_atm and (
            ALL.are_all_of(cell) or TOTAL.end(cell) or ("Date" in self.keys and TOTAL.within(cell))
        )

    def _sums_up(self, rows: Flags, parts: Flags) -> bool:
        """Whether these rows come to the same as all the others, as totals by day would."""
        if not self.figures or not rows.any():
            return False
        cells = self._cells(self.figures[-1])
        figures = read_numbers(cells.values, Kind.AMOUNT, self._mark() or ".")[0][cells.codes]
        ratio = np.nansum(figures[rows]) / (np.nansum(figures[parts]) or np.nan)
        return bool(np.isclose(ratio, [1, 2], rtol=1e-6).any())

    def _report_strays(self, used: Flags) -> None:
        """Rows that look like data where none is read: above the header, or cut short."""
        if not self.figures:
            return
        last = max(self.columns[name].position for name in self.figures)
        cut_short = (self.rows.cells > 1) & (self.rows.cells <= last) & ~used
        if "Date" in self.columns:
            epoch, when = self.table.source.epoch, self.columns["Date"].position
            cut_short &= self._cells("Date").each(lambda c: bool(date_readings(c, epoch)), bool)
            for at, row in enumerate(self.table.above):
                if (
                    len(row) > max(last, when)
                    and date_readings(row[when], epoch)
                    and number_readings(as_text(row[last]))
                ):
                    message = "This row stands above the header, and was not read."
                    self.problems.append(
                        Problem("warning", self.name, self.table.source.cell(at, 0), message)
                    )
        if cut_short.any():
            message = f"Rows that end before their figure were not read: {cut_short.sum():,}."
            self.report(int(cut_short.argmax()), self.keys[0], f"{message} Is the file whole?")

    def _keep_only(self, position: int, kept: list[str]) -> None:
        if EVERY_KIND in kept:
            return
        cells, heading = self.rows.columns[position], self.table.headings[position]
        wanted = Register(heading, list(dict.fromkeys(kept)))
        fits = cells.each(lambda cell: wanted.knows(as_text(cell)), bool)
        others = np.unique(cells.codes[self.used & ~fits]).tolist()
        listed = say_list((f'"{as_text(cells.values[code])}"' for code in others), 12)
        if not (fits & self.used).any():
            message = f'No row has "{kept[0]}" under "{heading}". There are {listed}.'
            raise refusal(message, self.name, self.table.cell(-1, position))
        if others:
            left_out = say_count(int((self.used & ~fits).sum()), "row")
            self.said.append(f'Left out {left_out} with {listed} under "{heading}".')
        self.used &= fits

    def _read(self, name: str) -> Any:
        cells, kind = self._cells(name), self.kinds[name]
        in_use = np.zeros(len(cells.values), dtype=bool)
        in_use[cells.codes[self.used]] = True
        values = [each if used else None for each, used in zip(cells.values, in_use, strict=True)]
        ways = {Kind.DATE: self._dates, Kind.TEXT: self._texts, Kind.ANY: _as_they_stand}
        read: Callable[..., Any] = ways.get(kind, self._numbers)
        found: Any
        found, faults = read(name, values)
        if name in self.keys:
            blank = np.flatnonzero(in_use & np.array(list(map(is_blank, values)), dtype=bool))
            faults |= dict.fromkeys(blank.tolist(), f"The row has no {name}.")
        is_faulty = np.isin(np.arange(len(values)), list(faults))
        self._report_rows(
            is_faulty[cells.codes],
            name,
            lambda row: f"{faults[cells.codes[row]]} Correct the cell, or remove the row.",
        )
        return Coded(cells.codes, found) if isinstance(found, list) else found[cells.codes]

    def _texts(self, name: str, cells: list[Any]) -> tuple[Any, Faults]:
        first: dict[str, str] = {}

        def spelt(cell: object) -> str:
            text = " ".join(as_text(cell).replace("\0", "").split())
            text = (
                text[2:-1] if text.startswith('="') and text.endswith('"') else text
            )  # keeps zeros
            if name not in self.keys:
                return text
            if self.atms and self.atms.knows(text):
                return self.atms.spelling(text)
            return first.setdefault(text.casefold(), text)

        return read_each(cells, spelt)

    def _dates(self, name: str, cells: list[Any]) -> tuple[Ints, Faults]:
        dates = read_dates(cells, self.table.source.epoch, missing_days, self.choices.dates)
        codes = self._cells(name).codes
        unclear = [at for at, fault in dates.faults.items() if "is ambiguous" in fault]
        if unclear and not self.choices.dates:
            cell = self.table.cell(int(np.argmax(codes == unclear[0])), self.columns[name].position)
            options = {order.replace(" ", "-"): order for order in (DAY_FIRST, MONTH_FIRST)}
            raise Question(
                self.name, cell, f"{dates.faults[unclear[0]]} Which comes first?", "dates", options
            )
        if dates.repair:
            self.report(int(np.argmax(codes == dates.repair[0])), name, dates.repair[1])
        self.choices = replace(self.choices, dates=dates.order)
        return np.array(
            [day.toordinal() if day else 0 for day in dates.days], np.int32
        ), dates.faults

    def _mark(self) -> str | None:
        """The decimal mark that the figures show; else that of the file's other figures."""
        ours = (cell for name in self.figures for cell in self._cells(name).values)
        theirs = (text for each in self.table.columns if each.has_figures for text in each.texts)
        for cells in (ours, theirs if self.table.source.separator else ()):
            marks = decimal_marks(
                cell for cell in cells if isinstance(cell, str) and not cell.isdecimal()
            )
            if len(marks) == 1:
                return marks.pop()
            if self.choices.decimal or marks:
                break
        return self.choices.decimal

    def _numbers(self, name: str, cells: list[Any]) -> tuple[Floats, Faults]:
        unknown = [at for at, cell in enumerate(cells) if _says_unknown(cell)]
        codes, mark = self._cells(name).codes, self._mark()
        if unknown:
            rows = np.isin(codes, unknown) & self.used
            count = say_count(int(rows.sum()), "row")
            message = f'"{cells[unknown[0]]}" was taken for an unknown figure, in {count}.'
            self.report(int(rows.argmax()), name, message)
        for at in unknown:
            cells[at] = None
        unclear = (
            at for at, cell in enumerate(cells) if isinstance(cell, str) and is_ambiguous(cell)
        )
        if mark is None and (at := next(unclear, -1)) >= 0:
            mark = self._mark_by_separator(int(np.argmax(codes == at)), name, as_text(cells[at]))
        self.choices = replace(self.choices, decimal=mark)
        if SCALES.within(heading := self.columns[name].heading):
            message = (
                f'"{heading}" seems to count in thousands or the like. It was taken as it stands.'
            )
            self.report(-1, name, message)
        numbers, faults = read_numbers(cells, Kind.AMOUNT, mark)
        huge = np.flatnonzero(np.abs(numbers) >= LARGEST_AMOUNT).tolist()
        return numbers, faults | {at: f"{as_text(cells[at])} is too large." for at in huge}

    def _mark_by_separator(self, row: int, name: str, text: str) -> str:
        """Where commas separate the cells, they do not also mark decimals."""
        readings = number_readings(text)
        mark = {",": ".", ";": ","}.get(self.table.source.separator)
        if mark and readings[mark] == max(readings.values(), key=abs):
            message = f'"{text}" was read as {readings[mark]:g}. If that is wrong, give --decimal.'
            self.report(row, name, message)
            return mark
        options = {each: f'{value:g}, with "{each}"' for each, value in readings.items()}
        cell = self.table.cell(row, self.columns[name].position)
        raise Question(
            self.name, cell, f'Which is the decimal mark in "{text}"?', "decimal", options
        )


def _as_they_stand(name: str, cells: list[Any]) -> tuple[Any, Faults]:
    """Only a number that can be read in one way becomes one."""

    def kept(cell: object) -> object:
        text = as_text(cell)
        if not isinstance(cell, str):
            return cell if isinstance(cell, int | float) else text
        return float(text) if PLAIN_NUMBER.fullmatch(text) and not is_ambiguous(text) else text

    return read_each(cells, kept)


def _says_unknown(cell: object) -> bool:
    return isinstance(cell, str) and cell.strip().lower() in NO_FIGURE
