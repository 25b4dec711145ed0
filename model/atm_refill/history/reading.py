"""The History sheet, as it really is: with blanks, missing days, repeats and closed ATMs."""

from datetime import date

import numpy as np
import pandas as pd

from atm_refill.history.public_holidays import public_holidays
from atm_refill.history.series import History
from atm_refill.inputs import schemas
from atm_refill.inputs.daily import Daily, read_daily
from atm_refill.inputs.parameters import ParameterSheet
from atm_refill.inputs.reader import Reader
from atm_refill.problems import say_count, say_list

MOST_DAYS = 3_660
LONGEST_BREAK = 60  # days; a last date further than this from the others is taken for a slip


def read_history(reader: Reader, given: ParameterSheet, required: bool = True) -> History | None:
    """For the ATMs that the reader has registered, or else for all that the sheet names."""
    daily = read_daily(reader, schemas.HISTORY, schemas.WIDE_HISTORY, required)
    if daily is None:
        return None
    sheet, country = daily.layout.grid.sheet, _country(reader, given)
    register = reader.registers.get("ATM")
    named = list(dict.fromkeys(filter(None, daily.atms)))
    atms = register.ids if register else named
    position = {name: index for index, name in enumerate(atms)}
    if unknown := [name for name in named if name not in position]:
        message = f"History that is not used, as the ATMs sheet lacks the ATM: {say_list(unknown)}."
        reader.report(sheet, daily.layout.heading("ATM"), message, "warning")

    atm = np.array([position.get(name or "", -1) for name in daily.atms], dtype=int)[daily.atm]
    known = (atm >= 0) & (daily.day >= 0) & (daily.amount >= 0)
    if not known.any():
        if required:
            message = "There are no withdrawals for these ATMs. Enter at least two weeks."
            reader.report(sheet, daily.layout.heading("ATM"), message)
        return None
    ordinal = np.array([day.toordinal() for day in daily.dates])[daily.day]
    days = np.unique(ordinal[known]).tolist()
    if len(days) > 1 and days[-1] - days[-2] > LONGEST_BREAK:
        last = date.fromordinal(days[-1])
        message = (
            f"{last:%d %b %Y} lies {days[-1] - days[-2]:,} days after the rest. Correct or "
            "remove it."
        )
        reader.report(sheet, daily.cell_of(last), message)
    first = max(days[0], days[-1] - MOST_DAYS)
    entries = pd.DataFrame({"atm": atm, "day": ordinal - first, "amount": daily.amount})
    entries = _without_repeats(reader, daily, entries[known & (ordinal >= first)])
    withdrawn = np.full((len(atms), days[-1] - first + 1), np.nan)
    withdrawn[entries["atm"], entries["day"]] = entries["amount"]
    return History(atms, date.fromordinal(first), withdrawn, country)


def _without_repeats(reader: Reader, daily: Daily, entries: pd.DataFrame) -> pd.DataFrame:
    """A repeated row counts once. Where the figures differ, the last is taken as the correction."""
    entries = entries.drop_duplicates(keep="last")
    replaced = entries.duplicated(["atm", "day"], keep="last")
    if replaced.any():
        entry = int(entries.index[replaced][0])
        row = entry // len(daily.dates) if daily.is_wide else entry
        message = (
            "An ATM has different figures for one date, in "
            f"{say_count(int(replaced.sum()), 'case')}. "
            "The last of each was used. If they are parts of one day, add them up in one row."
        )
        reader.report(daily.layout.grid.sheet, daily.layout.cell(row, "ATM"), message, "warning")
    return entries[~replaced]


def _country(reader: Reader, given: ParameterSheet) -> str | None:
    country: str | None = given.values.get("holidays")
    try:
        public_holidays(country, date(2026, 1, 1), date(2026, 1, 1))
    except NotImplementedError:
        message = f'"{country}" is not a known country code. Enter one such as GB, IN or DE-BY.'
        reader.report(given.sheet, given.cells.get("holidays", ""), message)
        return None
    return country
