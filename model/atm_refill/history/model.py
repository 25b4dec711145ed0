"""The model: the calendar's effect, on top of a level learnt across all ATMs.

With the calendar taken out, gradient-boosted trees learn how an ATM's last days, weeks and year,
and the same for all ATMs together, bear on the days ahead.
"""

from datetime import date

import numpy as np
import pandas as pd
from sklearn.ensemble import HistGradientBoostingRegressor

from atm_refill.arrays import Floats, Ints
from atm_refill.history.seasons import MONTHLY, Seasons
from atm_refill.history.series import Series, median, median_of
from atm_refill.history.smoothing import centred_mean, trailing_mean

MOST_DAYS = 3 * 365  # of history; older days say little
EXAMPLES = 80_000
FEWEST_EXAMPLES = 3_000  # with fewer ATM-days, the level alone does better than trees
YEAR = 364  # the same weekday
BASE = 28  # days; the half-life of the level
WEEKS = 10  # of the median that the calendar adjusts
CLIP = 0.5  # in logarithms
TREES = {"max_iter": 120, "learning_rate": 0.08, "max_leaf_nodes": 24, "min_samples_leaf": 200}


class Model:
    """Learns from one series. It can then forecast from any day of a longer one."""

    def __init__(self, series: Series, horizon: int) -> None:
        self.first = (series := series.since(series.date_of(series.days - MOST_DAYS))).first
        self.seasons = Seasons(series, logs := series.logs())
        self.trees = None
        atm, day = np.nonzero(~np.isnan(logs[:, 14:]))
        if len(atm) < FEWEST_EXAMPLES:
            return
        signals, rng = _Signals(logs, self.seasons.on(series.days + 1)), np.random.default_rng(0)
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

    def forecast(self, series: Series, days: int, starts: list[int]) -> Floats:
        """[way, start, atm, day] Knowing only the days before each start. NaN without history.

        The ways are: the trees; the recent level with the calendar; a weekday median with it.
        """
        origins = np.array(starts) - (self.first - series.first).days - 1
        series = series.since(self.first)
        calendar = self.seasons.on(series.days + days)
        signals, atms, found = _Signals(series.logs(), calendar), len(calendar), []
        special = self.seasons.on(series.days + days, without=["weekday"])
        ordinary = series.logs() - special[:, : series.days]
        chunks = min(len(origins), 1 + len(origins) * atms * days // 500_000)
        for chunk in np.array_split(origins, chunks):
            grid = np.meshgrid(chunk, np.arange(atms), np.arange(1, days + 1), indexing="ij")
            origin, atm, ahead = (each.ravel() for each in grid)
            logs = signals.level[atm, origin] + calendar[atm, origin + ahead]
            quick = logs + signals.recent[2][atm, origin]
            if self.trees is not None:
                features = signals.features(atm, origin, origin + ahead)[:, self.useful]
                learnt = logs + self.trees.predict(features)
            else:
                learnt = logs
            same_weekday = origin - (-ahead) % 7
            weeks = [_at(ordinary, atm, same_weekday - 7 * week) for week in range(WEEKS)]
            sturdy = median_of(np.array(weeks)) + special[atm, origin + ahead]
            ways = [learnt, quick, np.where(np.isnan(sturdy), quick, sturdy)]
            found.append(np.exp(ways).reshape(len(ways), -1, atms, days))
        return np.concatenate(found, axis=1)

    def holiday_factor(self, series: Series, days: int, starts: list[int]) -> Floats:
        """[start, atm, day] What holidays alone do."""
        ahead = np.array(starts)[:, None] + np.arange(days) - (self.first - series.first).days
        effect = self.seasons.on(int(ahead.max()) + 1, without=["weekday", *MONTHLY])
        return np.exp(effect[:, ahead]).transpose(1, 0, 2)

    def doubt(self, first: date, days: int) -> Floats:
        """[day] For the days from `first` on."""
        return self.seasons.doubt((first - self.first).days + days)[-days:]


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
