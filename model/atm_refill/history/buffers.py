"""Safety buffers: how far withdrawals may outrun the forecast, by the backtest's errors.

A few months hold too few days to show one ATM's 1-in-500 day. So each ATM gives the size of its
own errors, and all ATMs together give the shape of the tail.
"""

from dataclasses import replace

import numpy as np

from atm_refill.arrays import Floats
from atm_refill.history.backtest import SHORTEST_HISTORY, Backtest
from atm_refill.history.series import History
from atm_refill.inputs.reader import Reader
from atm_refill.week import Week

BORROWED_DAYS = 15  # how many days of its own an ATM needs before they count for half
UNKNOWN_ATM = 1.5  # times the usual error
# The service level counts all days, but an ATM is only down to its buffer on the last day
# before a refill: about one day in four.
DAYS_A_REFILL = 4


class Buffers:
    def __init__(self, history: History, days: int, service_level: float) -> None:
        backtest = Backtest(history, days)
        missed = backtest.actual - backtest.forecast
        missed[backtest.actual == 0] = np.nan  # an outage says nothing of demand
        outrun = np.nancumsum(missed, axis=2) / _exposure(backtest.forecast)
        outrun[np.isnan(missed)] = np.nan

        # The size comes from the first days, of which there are most.
        known = (~np.isnan(outrun[:, :, :3])).mean(axis=2).sum(axis=0)
        total = np.nan_to_num(np.abs(outrun[:, :, :3])).mean(axis=2).sum(axis=0)
        usual = total.sum() / max(known.sum(), 1) or 1e-9
        self.size = (total + BORROWED_DAYS * usual) / (known + BORROWED_DAYS)  # [atm]
        self.size[known == 0] *= UNKNOWN_ATM
        self.tail = np.zeros(days)  # [days since the balance was known]
        for day, shaped in enumerate((outrun / self.size[:, None]).T):
            seen = shaped[~np.isnan(shaped)]
            if len(seen):
                self.tail[day] = _quantile(seen, max(0.5, 1 - DAYS_A_REFILL * (1 - service_level)))
        self.tail = np.maximum.accumulate(np.maximum(self.tail, 0))

    def above(self, minimum: Floats, demand: Floats) -> Floats:
        """[atm, day] For `demand` from a morning on which the balance is known.

        The minimum cash already guards against an empty ATM, so the buffer is only the rest.
        """
        guard = self.size[:, None] * self.tail[: demand.shape[1]] * _exposure(demand)
        return np.ceil(np.maximum(guard - minimum[:, None] - 1e-3, 0))


def _exposure(demand: Floats) -> Floats:
    """How the error of a running total grows, were each day's in proportion to its demand."""
    typical = demand.mean(axis=-1, keepdims=True)
    return np.sqrt(((0.6 * demand + 0.4 * typical) ** 2).cumsum(axis=-1)) + 1e-9


def _quantile(seen: Floats, level: float) -> float:
    """Beyond what the sample can show, the tail is taken to fall off exponentially."""
    shown = max(0.5, 1 - 20 / len(seen))
    if level <= shown:
        return float(np.quantile(seen, level))
    edge = np.quantile(seen, shown)
    return float(edge + (seen[seen >= edge] - edge).mean() * np.log((1 - shown) / (1 - level)))


def with_buffers(week: Week, history: History, reader: Reader) -> Week:
    """On the look-ahead days the balance will be known afresh, so the buffer starts again."""
    if history.days < SHORTEST_HISTORY or week.parameters.service_level is None:
        message = f"A buffer needs {SHORTEST_HISTORY} days of History, so none is kept. Add more."
        reader.report(reader.layouts["History"].grid.sheet, "", message, "warning")
        return week
    days = week.published_days
    buffers = Buffers(history, max(days, week.parameters.look_ahead), week.parameters.service_level)
    parts = [part for part in (week.demand[:, :days], week.demand[:, days:]) if part.size]
    return replace(
        week, buffer=np.hstack([buffers.above(week.atms.minimum, part) for part in parts])
    )
