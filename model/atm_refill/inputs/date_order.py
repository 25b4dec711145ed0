"""Which of day and month comes first in a run of dates, and whether Excel has swapped some."""

import re
from collections import defaultdict
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from datetime import date
from itertools import pairwise
from typing import Any

from atm_refill.inputs.date_text import DAY_FIRST, MONTH_FIRST, Readings

Misfit = Callable[[set[date]], float]  # how little sense these dates make together; 0 at best
CLEARLY = 3  # times the misfit of the other reading


def missing_days(days: set[date]) -> float:
    """For dates that should run without a break."""
    return (max(days) - min(days)).days + 1 - len(days) if days else 0


@dataclass(frozen=True)
class Settled:
    days: dict[Any, date]  # by cell, but for those that stay ambiguous
    order: str | None  # of the text, where that has one
    swapped: list[Any]  # the cells whose day and month were put back


def settle(readings: Mapping[Any, Readings], misfit: Misfit, order: str | None = None) -> Settled:
    """`readings` are in the order of the sheet. `order` decides where the dates cannot."""
    spellings: dict[str, dict[Any, Readings]] = defaultdict(dict)
    for cell, found in readings.items():
        if found:
            spellings[_spelling(cell)][cell] = found
    possible = {
        spelling: [o for o in (DAY_FIRST, MONTH_FIRST) if all(o in each for each in cells.values())]
        for spelling, cells in spellings.items()
    }
    shown = {orders[0] for orders in possible.values() if len(orders) == 1}
    if len(shown) == 1:
        order = shown.pop()
    elif not shown and order is None:
        order = _order_that_fits([each for each in readings.values() if each], misfit)

    days = {}
    for cell, found in readings.items():
        orders = possible.get(_spelling(cell), [])
        if len(set(found.values())) == 1:
            days[cell] = next(iter(found.values()))
        elif found and (len(orders) == 1 or (orders and order)):
            days[cell] = found[orders[0] if len(orders) == 1 else str(order)]
    swapped = _swapped_by_excel(spellings, days, misfit)
    return Settled(days | {cell: _swap(days[cell]) for cell in swapped}, order, swapped)


def _spelling(cell: object) -> str:
    if not isinstance(cell, str):
        return "date"
    mark = re.search(r"(?<!\d)\d\d?([-/. ])\d\d?\1\d", cell)
    return mark[1] if mark else "other"


def _order_that_fits(readings: list[Readings], misfit: Misfit) -> str | None:
    if all(len(set(each.values())) == 1 for each in readings):
        return None
    (least, best), (other, _) = sorted(
        (misfit({each[order] for each in readings if order in each}), order)
        for order in (DAY_FIRST, MONTH_FIRST)
    )
    return best if CLEARLY * least < other else None


def _swapped_by_excel(
    spellings: dict[str, dict[Any, Readings]], days: dict[Any, date], misfit: Misfit
) -> list[Any]:
    """Opening another country's dates, Excel swaps those that it can and leaves the rest as text.

    So one spelling has no day above 12, and the other has none below 13.
    """
    if len(spellings) != 2:
        return []
    taken, left = sorted(spellings.values(), key=lambda cells: -min(map(len, cells.values())))
    if any(len(each) > 1 for each in left.values()):
        return []
    if not all(cell in days and days[cell].day <= 12 for cell in taken):
        return []
    kept = list(days.values())
    mended = [_swap(day) if cell in taken else day for cell, day in days.items()]
    gain = misfit(set(kept)) - misfit(set(mended))
    # Whole years hold the same dates either way, and only the order of the rows tells.
    if gain > 0 or (gain == 0 and 2 * _zigzag(mended) < _zigzag(kept) and len(kept) > 60):
        return [cell for cell in taken if days[cell].day != days[cell].month]
    return []


def _swap(day: date) -> date:
    return day.replace(month=day.day, day=day.month)


def _zigzag(days: list[date]) -> int:
    return sum(abs((after - before).days) for before, after in pairwise(days))
