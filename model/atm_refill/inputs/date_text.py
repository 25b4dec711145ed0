"""One cell as a date: text in any usual spelling or calendar, or a plain number."""

import re
from datetime import date, datetime, time, timedelta

from atm_refill.inputs.grid import ordinary
from atm_refill.inputs.words import month_names, plain, weekday_names

DAY_FIRST, MONTH_FIRST = "day first", "month first"
MONTHS = "january february march april may june july august september october november december"
WEEKDAYS = ["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"]
FILLERS = {"st", "nd", "rd", "th", "of", "de", "del", "er", "г", "r", *"年月日년월일"}
SOLAR_HIJRI = range(1350, 1426)  # 1971 to 2047; later years would be taken for lunar ones
BUDDHIST = range(2500, 2700)
_CLOCK = re.compile(
    r"(?:^|[Tt\s,_:]\s*)(\d\d?):(\d\d)(?::\d\d(?:[.,:]\d+)?)?\s*(?:([AaPp])\.? ?[Mm]\.?)?"
    r"\s*(?:[A-Za-z]{1,4})?\s*(?:[-+]\d\d(?::?\d\d)?)?\s*$"
)
_SERIALS = range(30_000, 75_000)  # 1982 to 2105

Readings = dict[str, date]  # by the order of day and month


def split_time(cell: object) -> tuple[object, int | None]:
    """The cell without its time of day, and that time in minutes."""
    if isinstance(cell, str):
        if ":" in cell and (clock := _CLOCK.search(cell, max(cell.index(":") - 12, 0))):
            hour = int(clock[1]) % 12 + 12 * (clock[3] in "Pp") if clock[3] else int(clock[1])
            return cell[: clock.start()], 60 * hour + int(clock[2])
        if len(cell) in (12, 14) and cell.isdecimal():
            return cell[:8], 60 * int(cell[8:10]) + int(cell[10:12])
        if cell[5:6] in (".", ",") and (cell[:5] + cell[6:]).isdecimal():
            return split_time(float(cell.replace(",", ".")))
    elif isinstance(cell, datetime | time):
        return cell.date() if isinstance(cell, datetime) else None, 60 * cell.hour + cell.minute
    elif isinstance(cell, float) and cell % 1 and _SERIALS.start <= cell < _SERIALS.stop:
        return cell // 1, int(cell % 1 * 1440)
    return cell, None


def date_readings(value: object, epoch: date) -> Readings:
    """The value as a date, under each order of day and month that it allows."""
    value = split_time(value)[0]
    if isinstance(value, int | float) and _SERIALS.start <= value < _SERIALS.stop:
        value = epoch + timedelta(days=int(value))
    if isinstance(value, date):
        return dict.fromkeys((DAY_FIRST, MONTH_FIRST), value) if 1950 < value.year < 2200 else {}
    text = plain(re.sub(r"^(\d{8})\.0$", r"\1", ordinary(str(value))))
    if text.isdecimal() and len(text) != 8:
        serial = len(text) == 5 and int(text) in _SERIALS and text == str(value).strip()
        return date_readings(int(text), epoch) if serial else {}
    numbers = re.findall(r"\d+", text)
    if text.isdecimal():
        as_iso = _date(text[:4], text[4:6], text[6:])
        numbers = [text[:4], text[4:6], text[6:]] if as_iso else [text[:2], text[2:4], text[4:]]
    words = [word for word in text.split() if not word.isdecimal() and word not in FILLERS]
    if len(numbers) == 2 and (month := _month_among(words)):
        day, year = reversed(numbers) if len(numbers[0]) == 4 else numbers
        orders = [(year, str(month), day)] * 2
    elif len(numbers) == 3 and all(map(weekdays_named, words)):
        a, b, c = numbers
        orders = [(a, b, c)] * 2 if len(a) == 4 else [(c, b, a), (c, a, b)]
    else:
        return {}
    readings = zip((DAY_FIRST, MONTH_FIRST), (_date(*order) for order in orders), strict=True)
    return {order: day for order, day in readings if day}


def looks_like_a_date(text: str) -> bool:
    """For a heading that is no date: was it meant to be one?"""
    named = "|".join(name[:3] for name in (*MONTHS.split(), *WEEKDAYS))
    pattern = rf"\d\d?([-/. ]\w+)+\W*|\d{{4}}[-/.]\d+[-/.]\d+|({named})[a-z]*\W+\d.*"
    return bool(re.fullmatch(pattern, text.casefold())) or weekday_of(text) is not None


def weekday_of(word: str) -> int | None:
    """In English."""
    return _position(word.casefold(), WEEKDAYS)


def weekdays_named(word: str) -> set[int]:
    english = weekday_of(word)
    return weekday_names().get(word, set()) if english is None else {english}


def _months_named(word: str) -> set[int]:
    english = _position(word, MONTHS.split())
    return month_names().get(word, set()) if english is None else {english + 1}


def _month_among(words: list[str]) -> int | None:
    """The month, where any other word is a weekday. In "mar 5 ene", mar is a Tuesday."""
    months = {
        month
        for at, word in enumerate(words)
        if all(map(weekdays_named, words[:at] + words[at + 1 :]))
        for month in _months_named(word)
    }
    return months.pop() if len(months) == 1 else None


def _position(word: str, names: list[str]) -> int | None:
    return next(
        (i for i, name in enumerate(names) if len(word) > 2 and name.startswith(word)), None
    )


def _date(year: str, month: str, day: str) -> date | None:
    if len(year) not in (2, 4) or len(month) > 2 or len(day) > 2:
        return None
    number = int(year) + (0 if len(year) == 4 else 2000 if int(year) < 69 else 1900)
    try:
        if number in SOLAR_HIJRI:
            import jdatetime

            return jdatetime.date(number, int(month), int(day)).togregorian()
        found = date(number - 543 * (number in BUDDHIST), int(month), int(day))
    except ValueError:
        return None
    return found if 1950 < found.year < 2200 else None
