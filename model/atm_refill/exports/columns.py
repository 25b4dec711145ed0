"""Which column is which: by its heading, or by its content where only one can fit."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from typing import Any

import numpy as np

from atm_refill.arrays import Floats
from atm_refill.exports.roles import AMOUNT, KIND_VALUES, Role, Target
from atm_refill.inputs.cells import read_numbers
from atm_refill.inputs.date_text import date_readings, weekday_of
from atm_refill.inputs.grid import as_text, is_blank, name_key
from atm_refill.inputs.register import Register
from atm_refill.inputs.schemas import Kind
from atm_refill.inputs.words import Words, plain

MOSTLY = 0.7  # of the cells; the rest may be totals, notes or slips
IDENTIFIERS = Words("id, no, nr, num*, code, codigo, cod, kod*, tid")
TRANSACTIONS = Words("transaction*, txn, trx, receipt*, ref*")
NOT_COUNTS = 20  # an amount is at least this many times a count of withdrawals


@dataclass(frozen=True, eq=False)
class Column:
    position: int
    heading: str
    sample: Sequence[Any]  # its cells in some rows, the same for all columns
    epoch: date

    @cached_property
    def filled(self) -> list[Any]:
        return [cell for cell in self.sample if not is_blank(cell)]

    @cached_property
    def texts(self) -> list[str]:
        return list(dict.fromkeys(map(as_text, self.filled)))

    @cached_property
    def figures(self) -> Floats:
        return read_numbers(self.sample, Kind.AMOUNT, ".")[0]

    @cached_property
    def dates(self) -> list[set[date]]:
        readings = {
            cell: set(date_readings(cell, self.epoch).values()) for cell in set(self.sample)
        }
        return [readings[cell] for cell in self.sample]

    def _mostly(self, count: int) -> bool:
        return count > MOSTLY * len(self.filled)

    @cached_property
    def has_figures(self) -> bool:
        return self._mostly(int(np.isfinite(self.figures).sum()))

    @cached_property
    def has_dates(self) -> bool:
        return self._mostly(sum(map(bool, self.dates)))

    @property
    def shown(self) -> str:
        return f'"{self.heading}" ({", ".join(text[:24] for text in self.texts[:3])})'


class Undecided(Exception):
    """Several columns could have a role, or none seems to."""

    def __init__(self, role: Role, candidates: list[Column], any_fits: bool) -> None:
        self.role, self.candidates, self.any_fits = role, candidates, any_fits


def find_columns(
    target: Target,
    columns: list[Column],
    chosen: Mapping[str, Column | None],
    atms: Register | None,
) -> dict[str, Column]:
    """By our heading. A role that is `chosen` as None is not looked for."""
    found = {name: column for name, column in chosen.items() if column}
    for role in target.roles:
        named = [each for each in columns if name_key(each.heading) == name_key(role.name)]
        if role.name not in chosen and len(named) == 1 and named[0] not in found.values():
            found[role.name] = named[0]
    for role in target.roles:
        if role.name in chosen or role.name in found:
            continue
        free = [each for each in columns if each not in found.values() and each.filled]
        able = [each for each in free if _can_hold(role, each)]
        fitting = _narrowed(role, _fitting(role, able, atms))
        if len(fitting) == 1:
            found[role.name] = fitting[0]
        elif fitting or role.required:
            raise Undecided(role, fitting or able or free, bool(fitting))
    return found


def _can_hold(role: Role, column: Column) -> bool:
    if role.kind == Kind.DATE:
        return column.has_dates
    if role.kind.is_figure:  # a heading may vouch for a column that is mostly "n/a"
        return column.has_figures or (
            role.words.within(column.heading) and bool(np.any(column.figures > 0))
        )
    return column.has_figures or not column.has_dates


def _fitting(role: Role, able: list[Column], atms: Register | None) -> list[Column]:
    """The columns of the best tier that has any."""
    allowed = [each for each in able if not role.unless.within(_without_a_subject(each.heading))]
    named = [each for each in allowed if role.words.within(each.heading)]
    if not role.by_content:
        return named
    if role.kind == Kind.DATE:  # plain numbers pass for dates only under a heading that says so
        return named or [
            each for each in allowed if not each.has_figures or len(each.texts[0]) == 8
        ]
    if role.kind == Kind.TEXT:
        return _listed(able, atms) or named or list(filter(_could_name_atms, allowed))
    amounts = [each for each in allowed if AMOUNT.within(each.heading)]
    if len(named) == 1 and named[0] not in amounts:
        # "Withdrawals" beside a much larger "Amount" may well be their number.
        size = NOT_COUNTS * np.nanmean(np.abs(named[0].figures))
        named += [each for each in allowed if np.nanmean(np.abs(each.figures)) > size]
    return named or amounts or allowed


def _without_a_subject(heading: str) -> str:
    """In "Txn amount" the first word says of what, not that they are counted."""
    return re.sub(r"\b(txn|trx|transaction)s? (?=amount|amt|value|date|time)", "", plain(heading))


def _listed(columns: list[Column], atms: Register | None) -> list[Column]:
    """Those whose cells are ATMs that the workbook has. A short number could be anything."""
    return [
        each
        for each in columns
        if atms
        and sum(map(atms.knows, each.texts)) > len(each.texts) / 2
        and (not each.has_figures or len(each.texts[0]) > 3)
    ]


def _could_name_atms(column: Column) -> bool:
    if TRANSACTIONS.within(column.heading):
        return False
    if column.has_figures:
        return IDENTIFIERS.are_all_of(column.heading)
    is_other = any(KIND_VALUES.are_all_of(text) or ":" in text for text in column.texts)
    return not is_other and any(weekday_of(text) is None for text in column.texts)


def _narrowed(role: Role, columns: list[Column]) -> list[Column]:
    """One of several, where the content shows that the choice is no guess."""
    if len(columns) < 2:
        return columns
    if role.kind == Kind.DATE:
        return columns[:1] if all(each.dates == columns[0].dates for each in columns) else columns
    if role.kind == Kind.TEXT:
        rows = set(zip(*(map(as_text, each.sample) for each in columns), strict=True))
        are_the_same = all(
            len({row[at] for row in rows}) == len(rows) for at in range(len(columns))
        )
        coded = [each for each in columns if IDENTIFIERS.within(each.heading)]
        # Two ATMs may share a town or a street, but not a number.
        is_finest = len(coded) == 1 and all(len(c.texts) <= len(coded[0].texts) for c in columns)
        return (coded or columns)[:1] if are_the_same or is_finest else columns
    figures = np.nan_to_num([each.figures for each in columns])
    is_total = (
        np.isclose(2 * figures, figures.sum(axis=0), rtol=1e-9, atol=0.02).mean(axis=1) > 0.98
    )
    totals = [each for each, fits in zip(columns, is_total, strict=True) if fits]
    return totals[:1] or columns
