"""What happened at the ATMs, and what the planner knows of special days."""

from dataclasses import dataclass, replace
from datetime import date, timedelta

import numpy as np

from atm_refill.arrays import Floats


@dataclass(frozen=True)
class Event:
    first: date
    last: date
    uplift: float  # 0.3 is 30% more than the day would otherwise see
    atm: int | None = None  # None for all


@dataclass(frozen=True)
class History:
    """Arrays are [atm, day], with NaN where nothing is known."""

    atms: list[str]
    first: date
    withdrawn: Floats  # negative only for a recycler whose figures are net
    deposited: Floats  # known only for recyclers: elsewhere deposits are not paid out again
    country: str | None = None
    events: tuple[Event, ...] = ()

    @property
    def days(self) -> int:
        return self.withdrawn.shape[1]

    @property
    def net(self) -> Floats:
        return self.withdrawn - np.nan_to_num(self.deposited)

    def date_of(self, day: int) -> date:
        return self.first + timedelta(days=day)

    def day_of(self, when: date) -> int:
        return (when - self.first).days

    def before(self, day: int) -> "History":
        """Any days between its end and that one are unknown."""

        def cut(figures: Floats) -> Floats:
            more = max(0, day - self.days)
            return np.pad(figures[:, :day], ((0, 0), (0, more)), constant_values=np.nan)

        return replace(self, withdrawn=cut(self.withdrawn), deposited=cut(self.deposited))

    def uplift(self, days: int) -> Floats:
        """[atm, day] The factor of the planner's events, from the first day on."""
        factor = np.ones((len(self.atms), days))
        for event in self.events:
            span = slice(max(0, self.day_of(event.first)), max(0, self.day_of(event.last) + 1))
            factor[slice(None) if event.atm is None else event.atm, span] *= 1 + event.uplift
        return factor
