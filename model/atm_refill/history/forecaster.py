"""The forecast: the calendar's effect, on top of a level learnt across all ATMs.

With the calendar taken out, gradient-boosted trees learn how an ATM's last days, weeks and year,
and the same for all ATMs together, bear on the days ahead.
"""

import numpy as np
import pandas as pd
from sklearn.ensemble import HistGradientBoostingRegressor
from threadpoolctl import threadpool_limits

from atm_refill.arrays import Floats, Ints
from atm_refill.history.seasons import Seasons
from atm_refill.history.series import History, median
from atm_refill.history.smoothing import centred_mean, trailing_mean

MOST_DAYS = 3 * 365  # of history; older days say little
EXAMPLES = 100_000
FEWEST_EXAMPLES = 3_000  # with fewer ATM-days, the level alone does better than trees
YEAR = 364  # the same weekday
BASE = 28  # days; the half-life of the level
CLIP = 0.5  # in logarithms
TREES = {"max_iter": 120, "learning_rate": 0.08, "max_leaf_nodes": 24, "min_samples_leaf": 200}


# Threads gain little on data this small, and stall badly while Excel is using a core.
one_thread = threadpool_limits.wrap(limits=1)


class Forecaster:
    """Learns from one history. It can then forecast from any day of a longer one."""

    @one_thread
    def __init__(self, history: History, horizon: int) -> None:
        self.first = (history := history.last(MOST_DAYS)).first
        self.seasons = Seasons(history, history.logs())
        self.closed = history.closed_weekdays()
        self.trees = None
        signals = _Signals(history.logs(), self.seasons.on(history.days + 1))
        atm, day = np.nonzero(~np.isnan(signals.adjusted[:, 14:]))
        if len(atm) < FEWEST_EXAMPLES:
            return
        rng = np.random.default_rng(0)
        drawn = rng.integers(len(atm), size=min(EXAMPLES, 4 * len(atm)))
        atm, day = atm[drawn], day[drawn] + 14
        origin = np.maximum(day - rng.integers(1, horizon + 1, size=len(day)), 0)
        target = signals.adjusted[atm, day] - signals.level[atm, origin]
        features = signals.features(atm, origin, day)[~np.isnan(target)]
        self.useful = ~np.isnan(features).all(axis=0)
        self.trees = HistGradientBoostingRegressor(
            loss="absolute_error", early_stopping=False, random_state=0, **TREES
        )
        self.trees.fit(features[:, self.useful], target[~np.isnan(target)])

    @one_thread
    def forecast(self, history: History, days: int, starts: list[int] | None = None) -> Floats:
        """[start, atm, day] From each of `starts`, knowing only the days before it.

        The default is the day after the history ends.
        """
        skipped = (self.first - history.first).days
        origins = np.array(starts or [history.days]) - skipped - 1
        history = history.last(history.days - skipped)
        calendar = self.seasons.on(history.days + days)
        signals = _Signals(history.logs(), calendar)
        atms, found = len(calendar), []
        for chunk in np.array_split(
            origins, min(len(origins), 1 + len(origins) * atms * days // 500_000)
        ):
            grid = np.meshgrid(chunk, np.arange(atms), np.arange(1, days + 1), indexing="ij")
            origin, atm, ahead = (each.ravel() for each in grid)
            logs = signals.level[atm, origin] + calendar[atm, origin + ahead]
            if self.trees is not None:
                logs += self.trees.predict(
                    signals.features(atm, origin, origin + ahead)[:, self.useful]
                )
            forecast = np.exp(logs).reshape(-1, atms, days)
            # An ATM with no history at all is taken for a typical one.
            typical = median(forecast.transpose(0, 2, 1).reshape(-1, atms)).reshape(-1, 1, days)
            forecast = np.where(np.isnan(forecast), np.nan_to_num(typical), forecast)
            found.append(forecast * ~self.closed[atm, (origin + ahead) % 7].reshape(forecast.shape))
        return np.concatenate(found)


class _Signals:
    """What is known of each ATM at the end of each day, with the calendar taken out. [atm, day]"""

    def __init__(self, logs: Floats, calendar: Floats) -> None:
        self.calendar = calendar
        self.adjusted = adjusted = logs - calendar[:, : logs.shape[1]]
        usual = pd.DataFrame(adjusted.T).rolling(2 * BASE, min_periods=1).median().to_numpy().T
        calm = np.clip(adjusted, usual - CLIP, usual + CLIP)  # outliers count, but only so far
        self.level = trailing_mean(calm, BASE)
        self.recent: list[Floats] = [
            trailing_mean(calm, half_life) - self.level for half_life in (1, 4, 12, 90, 300)
        ]
        self.surprise = calm - self.level
        self.recent.append(trailing_mean(np.abs(self.surprise), 60))
        self.weekday = []
        for half_life in (3, 12):
            by_weekday = np.empty_like(calm)
            for day in range(min(7, calm.shape[1])):
                by_weekday[:, day::7] = trailing_mean(self.surprise[:, day::7], half_life)
            self.weekday.append(by_weekday)
        self.common = [median(each.T) for each in self.recent[:2]]  # [day], over all ATMs
        # These look up to four widths ahead, so they are only ever read a year later.
        known = 1.0 * ~np.isnan(calm)
        self.around = [centred_mean(calm, known, width) for width in (2.0, 10.0)] + [calm]

    def features(self, atm: Ints, origin: Ints, day: Ints) -> Floats:
        """[example, feature] for forecasting `day` at the end of `origin`."""
        same_weekday = origin - (origin - day) % 7
        then = _at(self.level, atm, origin - YEAR)
        columns = [day - origin, self.calendar[atm, day]]
        columns += [each[atm, origin] for each in self.recent]
        columns += [_at(each, atm, same_weekday) for each in self.weekday]
        columns += [_at(each, atm, day - YEAR) - then for each in self.around]
        columns += [_at(self.around[1], atm, day - YEAR) - self.level[atm, origin]]
        columns += [
            _at(each, atm, day - YEAR) - _at(self.around[1], atm, day - YEAR)
            for each in self.around[::2]
        ]
        columns += [each[origin] for each in self.common]
        columns += [self.surprise[atm, origin]]
        columns += [day % 365.25]
        return np.column_stack(columns)


def _at(values: Floats, atm: Ints, day: Ints) -> Floats:
    return np.where(day >= 0, values[atm, np.clip(day, 0, values.shape[1] - 1)], np.nan)
