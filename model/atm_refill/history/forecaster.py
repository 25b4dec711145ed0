"""The forecast of one series: the model and some plain forecasts, weighed by recent errors."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np
from scipy.signal import lfilter
from threadpoolctl import ThreadpoolController

from atm_refill.arrays import Floats, Ints
from atm_refill.history.model import Model
from atm_refill.history.series import Series, median_of, weekday_median

LONGEST_BACKTEST = 91  # days
SHORTEST_HISTORY = 14  # days, for any backtest
MOST_TRIED = 100_000  # ATM-days forecast in the backtest; beyond this it skips some mornings
PLAIN_WEEKS = (3, 8, 52)  # of the weekday medians
# How far each way is trusted before it is tried: the model's three, then those medians.
TRUST = np.array([3.0, 1.0, 1.0, 0.3, 0.7, 0.7])
KEENNESS = 10.0  # a way that is a tenth worse than another has its weight divided by e
MEMORY = 14.0  # days; the half-life of an error
BORROWED_DAYS = 15.0  # of its own that an ATM needs before they count as much as all ATMs'
FEWEST_DAYS = 5
CLOSED_AFTER = 14  # days without a withdrawal

# Their threads gain little on data this small, and stall badly while Excel is using a core.
_LIBRARIES = ThreadpoolController()


@dataclass(frozen=True)
class Outlook:
    """A forecast, and a backtest: forecasts from earlier mornings, beside what then happened."""

    amounts: Floats  # [atm, day]
    doubt: Floats  # [day] the share by which holidays may make it wrong
    tried: Floats  # [start, atm, day]
    plain: Floats  # ... the same by the weekday median of 52 weeks
    actual: Floats  # ... NaN where unknown
    ages: Floats  # [start] in days

    def only(self, atms: Ints) -> "Outlook":
        backtest = self.tried[:, atms], self.plain[:, atms], self.actual[:, atms]
        return Outlook(self.amounts[atms], self.doubt, *backtest, self.ages)


def backtest_starts(days: int, forecasts_a_start: int) -> list[int]:
    """The mornings to forecast from: those of the last third of a history, or 13 weeks."""
    held_back = min(LONGEST_BACKTEST, max(7, days // 3)) * (days >= SHORTEST_HISTORY)
    every = 1 + held_back * forecasts_a_start // MOST_TRIED
    every += every % 7 == 0  # or every start would be one weekday
    return list(range(days - held_back, days, every))


class Forecaster:
    """Learns from one series. It can then forecast from the end of that or of a longer one."""

    def __init__(self, series: Series, horizon: int, starts: list[int]) -> None:
        """Nothing is learnt for the backtest from the first of its `starts` on."""
        self.horizon = horizon

        def backtest() -> dict[int, Floats]:
            early = _learn(series.before(starts[0]), horizon)
            return dict(zip(starts, self._ways(early, series, starts), strict=True))

        with _LIBRARIES.limit(limits=1, user_api="blas"), ThreadPoolExecutor(1) as beside:
            earlier = beside.submit(backtest if starts else dict)
            self.model = _learn(series, horizon)
            self.forecasts: dict[int, Floats] = earlier.result()  # [way, atm, day], by start

    def outlook(self, series: Series) -> Outlook:
        now = series.days
        self.forecasts[now] = self._ways(self.model, series, [now])[0]
        starts = np.array(sorted(s for s in self.forecasts if now - LONGEST_BACKTEST <= s <= now))
        ways = np.array([self.forecasts[start] for start in starts])  # [start, way, atm, day]
        days = starts[:, None] + np.arange(self.horizon)
        known = np.pad(series.when_open, ((0, 0), (0, self.horizon)), constant_values=np.nan)
        actual = known[:, days].transpose(1, 0, 2)
        # What was forecast for an ATM that had hardly opened says nothing of the forecast.
        days_known = (~np.isnan(known)).cumsum(axis=1)[:, starts - 1].T
        actual[days_known < min(FEWEST_DAYS, starts[0])] = np.nan
        weights = _weights(np.abs(ways - actual[:, None]), days - starts[0])
        blend = (weights[..., None] * ways).sum(axis=1)
        shut = _shut_weekdays(series, self.horizon) | is_closed(series)[:, None]
        doubt = self.model.doubt(series.date_of(now), self.horizon)
        return Outlook(
            blend[-1] * ~shut, doubt, blend[:-1], ways[:-1, -1], actual[:-1], now - starts[:-1]
        )

    def _ways(self, model: Model, series: Series, starts: list[int]) -> Floats:
        """[start, way, atm, day] An ATM without history is taken for a typical one."""
        with _LIBRARIES.limit(limits=1):
            learnt = model.forecast(series, self.horizon, starts).transpose(1, 0, 2, 3)
        typical = median_of(learnt.transpose(2, 0, 1, 3))[:, :, None]
        learnt = np.where(np.isnan(learnt), np.nan_to_num(typical), learnt)
        plain = np.array(
            [
                [weekday_median(series.when_open[:, :start], self.horizon, n) for n in PLAIN_WEEKS]
                for start in starts
            ]
        )
        # The longest median stays as it is: it is what the forecast is compared with.
        plain[:, :-1] *= model.holiday_factor(series, self.horizon, starts)[:, None]
        return np.concatenate([learnt, np.where(np.isnan(plain), learnt[:, 1:2], plain)], axis=1)


def _learn(series: Series, horizon: int) -> Model:
    with _LIBRARIES.limit(limits=1, user_api="openmp"):  # that limit holds for one thread only
        return Model(series, horizon)


def _weights(errors: Floats, days: np.ndarray) -> Floats:
    """[start, way, atm] From the `errors` [start, way, atm, day] of the days before each start."""
    by_day, count = np.zeros((2, days.max() + 2, *errors.shape[1:3]))
    for start, error in zip(days, errors, strict=True):
        by_day[start + 1] += np.nan_to_num(error).transpose(2, 0, 1)
        count[start + 1] += ~np.isnan(error).transpose(2, 0, 1)
    fading = [1.0], [1.0, -(0.5 ** (1 / MEMORY))]
    loss, seen = (
        lfilter(*fading, each, axis=0)[days[:, 0]]
        for each in (by_day / np.maximum(count, 1), count > 0)
    )
    own = loss / np.maximum(loss.mean(axis=1, keepdims=True), 1e-300)
    everyone = (own * seen).sum(axis=2, keepdims=True) / (
        seen.sum(axis=2, keepdims=True) + BORROWED_DAYS
    )
    score = (own * seen + everyone * BORROWED_DAYS) / (seen + BORROWED_DAYS)
    weights = TRUST[:, None] * np.exp(-KEENNESS * (score - score.min(axis=1, keepdims=True)))
    return weights / weights.sum(axis=1, keepdims=True)


def _shut_weekdays(series: Series, days: int) -> np.ndarray:
    """[atm, day] Where nothing at all is withdrawn on that weekday, week after week."""
    return weekday_median(series.when_working, days, 5) == 0


def is_closed(series: Series) -> np.ndarray:
    """[atm] Those that have lately reported nothing but zeros."""
    recent = series.amounts[:, -CLOSED_AFTER:]
    return ((recent == 0).sum(axis=1) > CLOSED_AFTER / 2) & ~(recent > 0).any(axis=1)
