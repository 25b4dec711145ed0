"""Find the header of a table whose headings could be anything."""

from collections.abc import Sequence
from datetime import date
from typing import Any

from atm_refill.inputs.date_text import date_readings, split_time
from atm_refill.inputs.grid import as_text, is_blank
from atm_refill.inputs.number_text import number_readings

SAMPLE = 2_000  # rows that show what the columns hold
TITLES = 60  # rows, at most, above the header


def find_any_header(rows: Sequence[Sequence[Any]], epoch: date) -> int | None:
    """The first of the rows with the most names in them. None if that is a row of data."""
    top = [[cell for cell in row if not is_blank(cell)] for row in rows[:TITLES]]
    widest = sorted(map(len, top))[len(top) * 3 // 4] if top else 0
    able = [at for at, cells in enumerate(top) if len(cells) > 1 and 2 * len(cells) > widest]
    if not able:
        return None

    def names(at: int) -> tuple[int, int]:
        dates = dated(top[at], epoch)
        words = sum(map(_is_a_name, top[at])) - sum(map(_is_a_name, dates))
        return words + (len(dates) if is_wide(top[at], epoch) else 0), len(top[at])

    header = max(able, key=names)
    is_data = dated(top[header], epoch) and not is_wide(top[header], epoch)
    return None if is_data else header


def _is_a_name(cell: object) -> bool:
    is_text = isinstance(cell, str) and split_time(cell)[1] is None
    return is_text and not number_readings(as_text(cell))


def dated(cells: Sequence[Any], epoch: date) -> list[Any]:
    """The cells that are dates beyond doubt. A number of five digits could be an amount."""
    return [cell for cell in cells if len(as_text(cell)) > 5 and _is_a_date(cell, epoch)]


def _is_a_date(cell: object, epoch: date) -> bool:
    is_amount = number_readings(as_text(cell)) and not as_text(cell).isdecimal()
    return not is_amount and bool(date_readings(cell, epoch))


def is_wide(header: Sequence[Any], epoch: date) -> bool:
    """Whether the headings are dates, as on Demand."""
    dates = dated(header, epoch)
    figures = [cell for cell in header if cell not in dates and number_readings(as_text(cell))]
    return bool(dates) and not figures
