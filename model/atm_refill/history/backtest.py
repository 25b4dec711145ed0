"""Forecast the last stretch of history from before it, to see how wrong the forecast runs."""

import numpy as np

from atm_refill.arrays import Floats
from atm_refill.history.forecaster import Forecaster
from atm_refill.history.series import History, smape

LONGEST = 91  # days held back
SHORTEST_HISTORY = 14


class Backtest:
    """A forecast from every morning of the stretch, or every few. Arrays are [start, atm, day]."""

    def __init__(self, history: History, days: int, every: int = 1) -> None:
        """Needs SHORTEST_HISTORY days. Nothing is learnt from the days held back."""
        held_back = min(LONGEST, max(7, history.days // 3))
        self.history = history
        self.starts = list(range(history.days - held_back, history.days, every))
        forecaster = Forecaster(history.before(self.starts[0]), days)
        self.forecast = forecaster.forecast(history, days, self.starts)
        padded = np.pad(history.withdrawn, ((0, 0), (0, days)), constant_values=np.nan)
        self.actual = np.stack([padded[:, start : start + days] for start in self.starts])

    def errors(self) -> tuple[Floats, Floats]:
        """[atm] The sMAPE of the forecast and of the weekday median."""
        days = self.actual.shape[2]
        plain = np.hstack(
            [self.history.before(start).weekday_median(days) for start in self.starts]
        )
        actual = np.where(np.isnan(plain), np.nan, np.hstack(list(self.actual)))
        return smape(np.hstack(list(self.forecast)), actual), smape(plain, actual)
