"""From rows to one figure for each ATM and day. Exports and History share these rules."""

from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import date
from typing import Any

import numpy as np
import pandas as pd

from atm_refill.arrays import Flags, Floats, Ints
from atm_refill.exports import roles
from atm_refill.inputs.date_text import split_time
from atm_refill.inputs.grid import as_text
from atm_refill.inputs.number_text import number_readings
from atm_refill.problems import say_count, say_date, say_list

MOST_KINDS, MOST_CODES = 30, 300  # under any heading, and under one that tells of kinds
NO_TIME = -1
DAY_ENDS_EARLY = 120  # minutes before the usual last transaction
LONGER_PERIODS = (7, 30, 30.5, 31)  # days
LONGEST_BREAK = 60  # days; a last date further than this from the others is taken for a slip
FEWEST_RISES = 10  # that are no chance
MANY = 0.2  # of the ATM-days; corrections and repeats are rarer than this


@dataclass(frozen=True)
class Coded:
    """A column, with each distinct cell held once."""

    codes: Ints  # [row], in `values`
    values: list[Any]

    @staticmethod
    def of(cells: list[Any]) -> "Coded":
        index: dict[Any, int] = {}
        codes = [index.setdefault(cell, len(index)) for cell in cells]
        return Coded(np.array(codes, dtype=np.int64), list(index))

    def only(self, rows: Flags | Ints) -> "Coded":
        return Coded(self.codes[rows], self.values)

    def each(self, read: Callable[[Any], Any], kind: type = float) -> np.ndarray:
        """[row]"""
        return np.array([read(value) for value in self.values], dtype=kind)[self.codes]


@dataclass(frozen=True)
class Rows:
    """Rows that name an ATM and a date. Arrays are [row]."""

    atm: Ints
    day: Ints  # as an ordinal
    minute: Ints  # NO_TIME where the row has none
    figures: Floats  # [row, figure]; NaN where blank
    whole: Ints  # the same for rows that are the same in every cell
    others: dict[str, Coded] = field(default_factory=dict)  # columns with few values, by heading


@dataclass(frozen=True)
class Days:
    atm: Ints
    day: Ints
    figures: Floats  # [atm-day, figure]
    repeats: int  # rows that counted once
    remarks: list[tuple[int, str]]  # warnings, each with a row to look at


class SeveralKinds(Exception):
    """Adding the rows up would mix, say, fees with cash."""

    def __init__(self, heading: str, kinds: dict[str, int]) -> None:
        self.heading, self.kinds = heading, kinds  # with the number of rows of each

    def __str__(self) -> str:
        kinds = (f'"{kind}" ({say_count(rows, "row")})' for kind, rows in self.kinds.items())
        return f'The column "{self.heading}" shows rows of several kinds: {say_list(kinds, 12)}.'


def most_kinds(heading: str) -> int:
    """A column with more values than this does not sort the rows into kinds."""
    return MOST_CODES if _tells_kinds(heading) else MOST_KINDS


def _tells_kinds(heading: str) -> bool:
    return roles.KIND_HEADINGS.within(heading) and not roles.NOT_KIND_HEADINGS.within(heading)


def minutes(column: Coded) -> Ints:
    """[row] The times of day in a column of dates or of times."""
    return column.each(lambda cell: NO_TIME if (at := split_time(cell)[1]) is None else at, int)


def by_day(rows: Rows) -> Days:
    """Transactions are added up. Otherwise a second row for a day corrects the first."""
    kept = np.flatnonzero(~pd.Series(rows.whole).duplicated(keep="last").to_numpy())
    repeats = len(rows.whole) - len(kept)
    kept = kept[~np.isnan(rows.figures[kept]).all(axis=1)]
    group, keys = pd.factorize(rows.atm[kept].astype(np.int64) << 32 | rows.day[kept], sort=True)
    sizes, figures = np.bincount(group), rows.figures[kept]
    is_log = len(keys) < len(kept) and _varies(rows.minute[kept], group)
    in_parts = is_log or _come_in_parts(rows.atm[kept], group, sizes)
    remarks = []
    if (timed := len(np.unique(rows.minute[kept])) > 2) or len(keys) < len(kept):
        remarks += _sort_out_kinds(rows, kept, group, is_log or timed, in_parts)
    second = int(kept[np.argmax(sizes[group] > 1)]) if len(kept) else 0
    grouped = pd.DataFrame(figures).groupby(group)
    totals = (grouped.sum(min_count=1) if in_parts else grouped.last()).to_numpy()
    if is_log:
        remarks += _unfinished_day(rows.day[kept], rows.minute[kept], kept)
    elif in_parts:
        message = "ATMs have several rows a day, without times. They were added up."
        remarks.append((second, f"{message} If they are not parts of one day, keep one a day."))
    elif (
        differing := int((grouped.nunique() > 1).any(axis=1).sum()) if len(keys) < len(kept) else 0
    ):
        message = (
            f"An ATM has different figures for one date, in {say_count(differing, 'case')}. "
            "The last of each was used. If they are parts of one day, add them up in one row."
        )
        remarks.append((second, message))
    if repeats and (in_parts or repeats > MANY * len(keys)):
        message = f"Rows that repeat another in every cell counted once: {repeats:,}."
        remarks.append((int(pd.Series(rows.whole).duplicated().argmax()), message))
    if len(keys) > 3 and np.median(np.diff(keys)) in LONGER_PERIODS:
        message = "The rows lie a week or a month apart, and each was taken for one day's figure."
        remarks.append((int(kept[0]), f"{message} If they are sums, export single days."))
    if _only_grow(keys >> 32, totals[:, 0]):
        message = "The figures grow from day to day, as a counter or a running total does."
        remarks.append((int(kept[0]), f"{message} If they are one, give each day's own figure."))
    return Days(keys >> 32, keys & 0xFFFFFFFF, totals.round(6), repeats, remarks)


def _only_grow(atm: Ints, figures: Floats) -> bool:
    """For days in order. A counter may start again each month; a mere trend rises evenly."""
    steps = np.diff(figures)[atm[1:] == atm[:-1]]
    rises = steps[steps > 0]
    enough = max(FEWEST_RISES, 10 * (steps < 0).sum(), len(steps) / 2)
    return bool(len(rises) >= enough and rises.std() > 0.1 * rises.mean())


def _varies(codes: Ints, group: Ints) -> bool:
    """Whether any ATM-day has more than one of these."""
    any_one = np.zeros(group.max(initial=0) + 1, dtype=codes.dtype)
    any_one[group] = codes
    return bool((any_one[group] != codes).any())


def _come_in_parts(atm: Ints, group: Ints, sizes: Ints) -> bool:
    """Most days have several rows, one after the other. A period pasted twice has them apart."""
    if (sizes > 1).sum() <= max(1, MANY * len(sizes)):
        return False
    runs = 1 + np.count_nonzero(np.diff(group[np.argsort(atm, kind="stable")]))
    return bool(sizes.mean() > 2.5 or runs - len(sizes) < (sizes > 1).sum() / 2)


def _sort_out_kinds(
    rows: Rows, kept: Ints, group: Ints, is_log: bool, in_parts: bool
) -> list[tuple[int, str]]:
    """Raises SeveralKinds. Rows without cash, such as errors, are of no kind that matters."""
    with_cash = np.nan_to_num(rows.figures[kept]).any(axis=1)
    kept, group, mixed = kept[with_cash], group[with_cash], []
    several = int((np.bincount(group) > 1).sum()) > MANY * (group.max(initial=0) + 1)
    for heading, column in rows.others.items():
        texts = Coded.of([as_text(value) for value in column.values])
        codes = texts.codes[column.codes[kept]]
        counts = np.bincount(codes, minlength=len(texts.values)).tolist()
        kinds = {text: count for text, count in zip(texts.values, counts, strict=True) if count}
        is_unique = len(kinds) > max(MOST_KINDS, len(kept) / 2)  # as a reference would be
        if not 1 < len(kinds) <= most_kinds(heading) or is_unique:
            continue
        by_values = any(
            roles.KIND_VALUES.within(kind) and not roles.KIND_VALUES_OF_CARDS.within(kind)
            for kind in kinds
        )
        is_telling = by_values or _tells_kinds(heading)
        is_text = not any(number_readings(kind) or split_time(kind)[1] for kind in kinds)
        splits_days = _varies(codes, group)
        if (is_telling and (by_values or in_parts) and (splits_days or (is_log and by_values))) or (
            is_text and splits_days and several and not is_log
        ):
            raise SeveralKinds(heading, kinds)
        is_code = all(map(str.isdecimal, filter(None, kinds))) and not roles.MEASURES.within(
            heading
        )
        if (is_text or (is_code and 2 * len(kinds) < len(kept))) and splits_days and in_parts:
            mixed.append(f'"{heading}"')
    message = f"Rows were added up whatever they say under {say_list(mixed)}."
    return [(int(kept[0]), message)] if mixed else []


def _unfinished_day(day: Ints, minute: Ints, rows: Ints) -> list[tuple[int, str]]:
    ends = pd.Series(minute).groupby(day).max()
    usual = ends.iloc[:-1].quantile(0.2) if len(ends) > 3 else 24 * 60
    if ends.iloc[-1] >= usual - DAY_ENDS_EARLY:
        return []
    last, end = int(ends.index[-1]), int(ends.iloc[-1])
    message = (
        f"The last day, {say_date(date.fromordinal(last))}, ends at {end // 60:02}:{end % 60:02}, "
        "so it may not be over. Its figures would then be too low: bring it in again tomorrow."
    )
    return [(int(rows[np.argmax((day == last) & (minute == end))]), message)]
