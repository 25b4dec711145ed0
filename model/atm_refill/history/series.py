"""Daily figures of cash, and what of them is fit to learn from."""

from dataclasses import dataclass, replace
from datetime import date, timedelta
from functools import cached_property

import numpy as np
import pandas as pd
from scipy.ndimage import binary_opening

from atm_refill.arrays import Flags, Floats, Ints

OUTAGE = 0.03  # of an ATM's usual day; anything less is taken for an ATM that was out of order
QUIET = 0.25  # ... unless that weekday has lately been below this
SPELL = 7  # idle days in a row, which make a closure and say nothing of any weekday


@dataclass(frozen=True)
class Series:
    """Withdrawals, or deposits."""

    first: date
    amounts: Floats  # [atm, day]; NaN where unknown
    country: str | None = None

    @property
    def days(self) -> int:
        return self.amounts.shape[1]

    def date_of(self, day: int) -> date:
        return self.first + timedelta(days=day)

    def before(self, day: int) -> "Series":
        return replace(self, amounts=self.amounts[:, :day])

    def since(self, first: date) -> "Series":
        skipped = max(0, (first - self.first).days)
        return replace(self, first=self.date_of(skipped), amounts=self.amounts[:, skipped:])

    def only(self, atms: Ints) -> "Series":
        return replace(self, amounts=self.amounts[atms])

    @cached_property
    def usual(self) -> Floats:
        """[atm, 1] A usual day on which it was at work."""
        return np.nan_to_num(median(np.where(self.amounts > 0, self.amounts, np.nan)))[:, None]

    @cached_property
    def idle(self) -> Flags:
        return self.amounts <= OUTAGE * self.usual

    @cached_property
    def when_open(self) -> Floats:
        """The amounts, with the days before an ATM opened and those of a closure as unknown."""
        silent = self.idle | np.isnan(self.amounts)
        closed = binary_opening(silent, np.ones((1, SPELL))) | (silent.cumprod(axis=1) > 0)
        return np.where(closed, np.nan, self.amounts)

    @cached_property
    def when_working(self) -> Floats:
        """... and outages too. A weekday that is quiet week after week is no outage."""
        amounts = self.when_open
        lately = median_of(np.array([weeks_before(amounts, weeks) for weeks in (1, 2, 3)]))
        return np.where(self.idle & ~(lately <= QUIET * self.usual), np.nan, amounts)

    def logs(self) -> Floats:
        return np.log(np.maximum(self.when_working, OUTAGE * self.usual + 1e-300))


def weeks_before(amounts: Floats, weeks: int) -> Floats:
    padded = np.pad(amounts, ((0, 0), (7 * weeks, 0)), constant_values=np.nan)
    return padded[:, : amounts.shape[1]]


def weekday_median(amounts: Floats, days: int, weeks: int) -> Floats:
    """[atm, day] For the next days: each weekday's median over the last weeks. NaN if none."""
    recent = amounts[:, -7 * weeks :]
    recent = np.pad(recent, ((0, 0), (-recent.shape[1] % 7, 0)), constant_values=np.nan)
    by_weekday = median_of(recent.reshape(len(recent), -1, 7).transpose(1, 0, 2))
    return by_weekday[:, np.arange(days) % 7]


def median_of(values: Floats) -> Floats:
    """Along the first axis, past any NaN. Quicker than NumPy's, and silent where all are NaN."""
    if not len(values):
        return np.full(values.shape[1:], np.nan)
    ordered, count = np.sort(values, axis=0), (~np.isnan(values)).sum(axis=0, keepdims=True)
    low, high = (np.take_along_axis(ordered, at, 0)[0] for at in ((count - 1) // 2, count // 2))
    return (low + high) / 2


def median(values: Floats) -> Floats:
    """Of each row."""
    return median_of(values.T)


def smape(forecast: Floats, actual: Floats) -> Floats:
    """[atm] The mean of 200 |forecast - actual| / (forecast + actual), over the days known."""
    error = 200 * np.abs(forecast - actual) / np.maximum(forecast + actual, 1e-12)
    return pd.DataFrame(error).mean(axis=1).to_numpy(dtype=float)
