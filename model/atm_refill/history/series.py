"""Daily withdrawals, and what of them is fit to learn from."""

from dataclasses import dataclass, replace
from datetime import date, timedelta

import numpy as np
import pandas as pd

from atm_refill.arrays import Flags, Floats

OUTAGE = 0.03  # of an ATM's usual day; anything less is taken for an ATM that was out of order


@dataclass(frozen=True)
class History:
    atms: list[str]
    first: date
    withdrawn: Floats  # [atm, day]; NaN where unknown
    country: str | None = None

    @property
    def days(self) -> int:
        return self.withdrawn.shape[1]

    def date_of(self, day: int) -> date:
        return self.first + timedelta(days=day)

    def before(self, day: int) -> "History":
        return replace(self, withdrawn=self.withdrawn[:, :day])

    def last(self, days: int) -> "History":
        skipped = max(0, self.days - days)
        return replace(self, first=self.date_of(skipped), withdrawn=self.withdrawn[:, skipped:])

    def weekday_median(self, days: int, weeks: int = 52) -> Floats:
        """[atm, day] The plain forecast for the next days: each weekday's median. NaN if none."""
        recent = self.withdrawn[:, -7 * weeks :]
        by_day = [median(recent[:, (recent.shape[1] + day) % 7 :: 7]) for day in range(7)]
        return np.column_stack(by_day)[:, np.arange(days) % 7]

    def idle(self) -> Flags:
        """[atm, day] Days with next to nothing withdrawn."""
        busy = np.where(self.withdrawn > 0, self.withdrawn, np.nan)
        return self.withdrawn <= OUTAGE * np.nan_to_num(median(busy))[:, None]

    def closed_weekdays(self) -> Flags:
        """[atm, day % 7] Where nearly every such day is idle, the site is shut, not broken."""
        idle, known = self.idle(), ~np.isnan(self.withdrawn)
        idle_days, days = (
            np.column_stack([each[:, day::7][:, -26:].sum(axis=1) for day in range(7)])
            for each in (idle, known)
        )
        return (idle_days >= 2) & (idle_days > 0.7 * days)

    def logs(self) -> Floats:
        """[atm, day] Logarithms of the withdrawals, with outages as unknown."""
        return np.log(np.where(self.idle(), np.nan, self.withdrawn))


def median(values: Floats) -> Floats:
    """Along the rows, past any NaN, and without NumPy's warning for a row that has nothing else."""
    return pd.DataFrame(values).median(axis=1).to_numpy(dtype=float)


def smape(forecast: Floats, actual: Floats) -> Floats:
    """[atm] The mean of 200 |forecast - actual| / (forecast + actual), over the days known."""
    error = 200 * np.abs(forecast - actual) / np.maximum(forecast + actual, 1e-12)
    return pd.DataFrame(error).mean(axis=1).to_numpy(dtype=float)
