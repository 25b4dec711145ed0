"""The calendar as features of a regression: weekday, time of month, paydays and holidays."""

import re
from calendar import monthrange
from dataclasses import dataclass
from datetime import date, timedelta
from functools import lru_cache

import numpy as np

from atm_refill.arrays import Floats
from atm_refill.inputs.public_holidays import public_holidays, weekend_of

AROUND = range(-4, 5)  # days about a holiday that each have an effect of their own
RUN_UPS = (8, 15)  # days over which the rush before one may build up
SOLAR_HIJRI = ("IR", "AF")  # where pay follows that calendar's months


@dataclass(frozen=True)
class Features:
    """Each is [day, feature]."""

    weekday: Floats
    month: Floats  # smooth waves
    date: Floats  # the day of the month
    payday: Floats  # ... moved off weekends and holidays, to the working day before
    holiday: Floats  # the days around any holiday
    named: dict[str, Floats]  # those around each one, and its run-up


def features(first: date, days: int, country: str | None) -> Features:
    more = _features(first, days + -days % 64, country)  # a replay asks for one more each day
    parts = more.weekday, more.month, more.date, more.payday, more.holiday
    weekday, month, in_month, payday, holiday = (each[:days] for each in parts)
    named = {name: each[:days] for name, each in more.named.items()}
    return Features(weekday, month, in_month, payday, holiday, named)


@lru_cache(maxsize=8)
def _features(first: date, days: int, country: str | None) -> Features:
    dates = [first + timedelta(days=day) for day in range(days + 7)]
    holidays = public_holidays(country, dates[0], dates[-1])
    place, length = np.array([_in_its_month(each, country) for each in dates]).T
    waves = 2 * np.pi * np.outer((place - 1) / length, np.arange(1, 5))
    # The last days are counted from the month's end, so that the 28th of February is the last.
    in_month = np.eye(31)[np.where(place > length - 3, place + 31 - length, place) - 1]
    weekend, payday = weekend_of(country), in_month.copy()
    for day in reversed(range(1, len(dates))):
        if dates[day].weekday() in weekend or dates[day] in holidays:
            payday[day - 1] += payday[day]
            payday[day] = 0
    any_holiday, named = _around(holidays, first, days)
    return Features(
        weekday=np.eye(7)[[each.weekday() for each in dates[:days]]] - 1 / 7,
        month=np.hstack([np.sin(waves), np.cos(waves)])[:days],
        date=in_month[:days],
        payday=payday[:days],
        holiday=any_holiday,
        named=named,
    )


def _in_its_month(day: date, country: str | None) -> tuple[int, int]:
    """The day of the month, and the month's length."""
    if (country or "")[:2] not in SOLAR_HIJRI:
        return day.day, monthrange(day.year, day.month)[1]
    import jdatetime

    solar = jdatetime.date.fromgregorian(date=day)
    return solar.day, 31 if solar.month < 7 else 30 - (solar.month == 12 and not solar.isleap())


def _around(holidays: dict[date, str], first: date, days: int) -> tuple[Floats, dict[str, Floats]]:
    """A holiday of several days counts from its first."""
    names = {
        day: set(re.sub(r"\s*\(.*?\)", "", text).split("; ")) for day, text in holidays.items()
    }
    any_holiday = np.zeros((days, len(AROUND)))
    named: dict[str, Floats] = {}
    for holiday, todays in sorted(names.items()):
        offset = np.arange(days)[:, None] - (holiday - first).days
        near = offset == np.array(AROUND)
        run_up = np.maximum(1 + offset / np.array(RUN_UPS), 0) * (offset < 0)
        any_holiday = np.maximum(any_holiday, near)
        for name in sorted(todays - names.get(holiday - timedelta(days=1), set())):
            named[name] = np.maximum(named.get(name, 0.0), np.hstack([near, run_up]))
    return any_holiday, named
