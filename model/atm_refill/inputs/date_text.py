"""Dates as text or as plain numbers, and which of day and month comes first."""

import re
import unicodedata
from collections.abc import Callable, Iterable
from datetime import date, datetime, timedelta

DAY_FIRST, MONTH_FIRST = "day first", "month first"
MONTHS = "january february march april may june july august september october november december"
WEEKDAYS = ["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"]
_TIME = re.compile(r"[t ]\s*\d\d?:\d\d(:\d\d(\.\d+)?)?\s*(am|pm|z|utc|[-+]\d\d:?\d\d)?$")
_SERIALS = range(30_000, 75_000)  # 1982 to 2105

Plausible = Callable[[set[date]], bool]


def date_readings(value: object, epoch: date) -> dict[str, date]:
    """The value as a date, under each order of day and month that it allows."""
    if isinstance(value, datetime):
        value = value.date()
    if isinstance(value, int | float) and _SERIALS.start <= value < _SERIALS.stop:
        value = epoch + timedelta(days=int(value))
    if isinstance(value, date):
        return dict.fromkeys((DAY_FIRST, MONTH_FIRST), value) if 1950 < value.year < 2200 else {}
    text = _TIME.sub("", unicodedata.normalize("NFKC", str(value)).strip().casefold())
    text = re.sub(r"^(\d{4})(\d\d)(\d\d)(\.0)?$", r"\1-\2-\3", text)
    if text.isdecimal():
        return date_readings(int(text), epoch) if int(text) in _SERIALS else {}
    numbers = re.findall(r"\d+", text)
    fillers = ("st", "nd", "rd", "th", "of", "年", "月", "日")
    words = [word for word in re.findall(r"[^\W\d_]+", text) if word not in fillers]
    months = [_position(word, MONTHS.split()) for word in words if weekday_of(word) is None]
    if len(numbers) == 2 and len(months) == 1 and months[0] is not None:
        day, year = reversed(numbers) if len(numbers[0]) == 4 else numbers
        orders = [(year, str(months[0] + 1), day)] * 2
    elif len(numbers) == 3 and not months:
        a, b, c = numbers
        orders = [(a, b, c)] * 2 if len(a) == 4 else [(c, b, a), (c, a, b)]
    else:
        return {}
    readings = zip((DAY_FIRST, MONTH_FIRST), (_date(*order) for order in orders), strict=True)
    return {order: day for order, day in readings if day}


def settle_order(readings: Iterable[dict[str, date]], plausible: Plausible) -> str | None:
    """The one order in which all these dates can be read, and make sense."""
    dated = [found for found in readings if found]
    orders = [order for order in (DAY_FIRST, MONTH_FIRST) if all(order in each for each in dated)]
    if len(orders) == 2:
        orders = [order for order in orders if plausible({each[order] for each in dated})]
    return orders[0] if len(orders) == 1 else None


def consecutive(days: set[date]) -> bool:
    return bool(days) and (max(days) - min(days)).days == len(days) - 1


def looks_like_a_date(text: str) -> bool:
    """For a heading that is no date: was it meant to be one?"""
    named = "|".join(name[:3] for name in (*MONTHS.split(), *WEEKDAYS))
    pattern = rf"\d\d?([-/. ]\w+)+\W*|\d{{4}}[-/.]\d+[-/.]\d+|({named})[a-z]*\W+\d.*"
    return bool(re.fullmatch(pattern, text.casefold())) or weekday_of(text) is not None


def weekday_of(word: str) -> int | None:
    return _position(word.casefold(), WEEKDAYS)


def _position(word: str, names: list[str]) -> int | None:
    return next(
        (i for i, name in enumerate(names) if len(word) > 2 and name.startswith(word)), None
    )


def _date(year: str, month: str, day: str) -> date | None:
    try:
        moment = datetime.strptime(
            f"{year}-{month}-{day}", f"%{'Y' if len(year) > 2 else 'y'}-%m-%d"
        )
    except ValueError:
        return None
    return moment.date() if 1950 < moment.year < 2200 else None
