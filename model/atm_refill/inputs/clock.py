"""Times of day and lengths of time, as Excel stores them and as people type them."""

import re
from datetime import datetime, time, timedelta

from atm_refill.inputs.cells import Unreadable, read_number
from atm_refill.inputs.grid import as_text
from atm_refill.inputs.schemas import Kind

DAY = 1_440  # minutes
_TYPED = re.compile(r"(\d\d?)(?:[:.h]?(\d\d)(?::(\d\d))?|h)?\s*(?:([ap])\.?m\.?)?", re.IGNORECASE)


def read_time(cell: object) -> float:
    """Minutes after midnight. 24:00 is the end of the day."""
    minutes = _stored(cell)
    if minutes is None and type(cell) in (float, int) and 0 <= (days := float(str(cell))) <= 1:
        minutes = round(days * DAY * 60) / 60  # Excel counts in days
    elif minutes is None and not (isinstance(cell, float) and cell % 1):  # 8.5 may be 8:50 or 8:30
        minutes = _typed(as_text(cell))
    if minutes is None or not 0 <= minutes <= DAY:
        raise Unreadable(f'"{as_text(cell)}" is not a time of day.')
    return minutes


def read_hours(cell: object, mark: str | None) -> float:
    """A number of hours, or a time such as 7:30."""
    minutes = _typed(cell.strip()) if isinstance(cell, str) and ":" in cell else _stored(cell)
    hours = read_number(cell, Kind.NUMBER, mark) if minutes is None else minutes / 60
    if hours <= 0:
        raise Unreadable(f"{as_text(cell)} is not allowed here.")
    return hours


def _stored(cell: object) -> float | None:
    """A cell that is formatted as a time. Some readers put it on the calendar's first day."""
    if isinstance(cell, timedelta):
        return round(cell.total_seconds()) / 60
    if isinstance(cell, time) or (isinstance(cell, datetime) and cell.year <= 1904):
        seconds = round(3_600 * cell.hour + 60 * cell.minute + cell.second + cell.microsecond / 1e6)
        return seconds / 60
    return None


def _typed(text: str) -> float | None:
    """8, 8:30, 08.30, 0830, 8h30 or 8:30 pm."""
    if not (found := _TYPED.fullmatch(text)):
        return None
    hour, minute, second = (int(each or 0) for each in found.groups()[:3])
    if max(minute, second) > 59 or (found[4] and not 1 <= hour <= 12):
        return None
    if found[4]:
        hour = hour % 12 + 12 * (found[4].lower() == "p")
    return 60 * hour + minute + second / 60
