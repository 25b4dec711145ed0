"""Read a run of cells as one kind of value, and say which of them cannot be read."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from numbers import Real
from typing import Any

import numpy as np

from atm_refill.arrays import Floats
from atm_refill.inputs.date_order import Misfit, settle
from atm_refill.inputs.date_text import date_readings, split_time
from atm_refill.inputs.grid import EPOCH_1900, Unsaved, as_text, is_blank, is_error
from atm_refill.inputs.number_text import number_readings
from atm_refill.inputs.schemas import Kind
from atm_refill.problems import refusal, say_date

Faults = dict[int, str]  # what is wrong, by position


class Unreadable(ValueError):
    """Says what is wrong with one cell."""


def read_each(cells: Sequence[Any], read: Callable[[Any], Any]) -> tuple[list[Any], Faults]:
    """Blank and faulty cells give None. Each distinct cell is read once."""
    values: dict[tuple[type, Any], Any] = {}
    wrong: dict[tuple[type, Any], str] = {}
    keys = list(zip(map(type, cells), cells, strict=True))  # True is not 1
    for key in dict.fromkeys(keys):
        values[key] = None
        try:
            refuse_broken(key[1])
            values[key] = None if is_blank(key[1]) else read(key[1])
        except Unreadable as fault:
            wrong[key] = str(fault)
    faults = {at: wrong[key] for at, key in enumerate(keys) if key in wrong} if wrong else {}
    return [values[key] for key in keys], faults


def refuse_broken(cell: object) -> None:
    if isinstance(cell, Unsaved):
        raise Unreadable(
            "The formula has no saved value. Open the file in Excel and save it, or replace it."
        )
    if is_error(cell):
        raise Unreadable(f"The cell shows the error {cell}. Mend its formula, or replace it.")


def read_number(cell: object, kind: Kind, mark: str | None) -> float:
    """`mark` is the sheet's decimal mark, where its other numbers give that away."""
    if isinstance(cell, Real | Decimal) and not isinstance(cell, bool) and math.isfinite(cell):
        return float(cell)
    is_text = isinstance(cell, str) and not (kind == Kind.AMOUNT and "%" in cell)
    readings = number_readings(as_text(cell)) if is_text else {}
    values = sorted(set(readings.values()))
    if not values:
        raise Unreadable(f'"{as_text(cell)}" is not {kind.value}.')
    if len(values) > 1 and mark is None:
        raise Unreadable(
            f'"{as_text(cell)}" is ambiguous: it could be {values[0]:g} or {values[1]:g}. '
            "Type it as a number, without the separator."
        )
    return readings[mark] if mark in readings else values[0]


def read_numbers(cells: Sequence[Any], kind: Kind, mark: str | None) -> tuple[Floats, Faults]:
    if set(map(type, cells)) <= {float, int, type(None)}:
        return np.array(cells, dtype=float), {}
    odd = [at for at, cell in enumerate(cells) if type(cell) is not float]
    values, faults = read_each([cells[at] for at in odd], lambda c: read_number(c, kind, mark))
    numbers = np.array(cells, dtype=object)
    numbers[odd] = values
    return numbers.astype(float), {odd[at]: fault for at, fault in faults.items()}


@dataclass(frozen=True)
class Dates:
    days: list[date | None]
    faults: Faults
    order: str | None  # of day and month in the text
    repair: tuple[int, str] | None  # the first cell that was not taken as it stands, and why


def read_dates(
    cells: Sequence[Any], epoch: date, misfit: Misfit, order: str | None = None
) -> Dates:
    untimed = {cell: split_time(cell) for cell in dict.fromkeys(cells)}
    bare = [cell if (day := untimed[cell][0]) in ("", None) else day for cell in cells]
    readings = {cell: date_readings(cell, epoch) for cell in dict.fromkeys(bare)}
    settled = settle(readings, misfit, order)

    def read(cell: object) -> date:
        if cell in settled.days:
            return settled.days[cell]
        if not readings[cell]:
            raise Unreadable(f'"{as_text(cell)}" is not a date.')
        a, b = (f"{day.day} {day:%B %Y}" for day in sorted(readings[cell].values()))
        raise Unreadable(f'"{as_text(cell)}" is ambiguous: it could be {a} or {b}.')

    repair = None
    if settled.swapped:
        first = settled.swapped[0]
        message = (
            "Excel seems to have swapped day and month where it could, and left the other dates "
            f"as text. They were swapped back: this one is {say_date(settled.days[first])}."
        )
        repair = bare.index(first), message
    return Dates(*read_each(bare, read), settled.order, repair)


def as_date(given: object) -> date | None:
    """A date that a caller gave, if any."""
    found = read_dates([given], EPOCH_1900, lambda _: 0)
    if found.faults:
        raise refusal(f"{found.faults[0]} Give one such as 2027-01-04.")
    return found.days[0]
