"""How the calendar moves each ATM's withdrawals: weekday, time of month and public holidays.

A robust regression on logarithms. Every ATM is drawn towards what is usual among all of them,
the more so the less history it has, and like ATMs inform each other (empirical Bayes).
"""

from calendar import monthrange
from datetime import timedelta

import numpy as np
from scipy import sparse

from atm_refill.arrays import Floats
from atm_refill.history.public_holidays import public_holidays
from atm_refill.history.series import History, median
from atm_refill.history.smoothing import centred_mean

AROUND_A_HOLIDAY = range(-4, 5)
MOST_HOLIDAYS = 14  # with effects of their own; the rest share the general one
TREND_DAYS = 25.0
HALF_LIFE = 400.0  # days
ROUNDS = 4
NOISE = 0.25  # a day's usual miss, in logarithms
HUBER = 0.15
PRIOR_ATMS = 60.0  # how many ATMs the assumed spread of effects counts for
SPREADS = {"weekday": 0.25, "month": 0.04, "holiday": 0.08, "named": 0.1}
BATCH = 250


class Seasons:
    def __init__(self, history: History, logs: Floats) -> None:
        self.first, self.country = history.first, history.country
        past = public_holidays(self.country, self.first, history.date_of(history.days))
        seen = [
            name
            for day, name in sorted(past.items())
            if 0 <= (day - self.first).days < history.days
        ]
        self.named = list(dict.fromkeys(seen))[:MOST_HOLIDAYS]
        design, spread = self._design(history.days)
        self.effects = _fit(design, spread, logs)

    def on(self, days: int) -> Floats:
        """[atm, day] The calendar's effect in logarithms, from the history's first day on."""
        return self.effects @ self._design(days)[0].T

    def _design(self, days: int) -> tuple[Floats, Floats]:
        """[day, feature], and how much each feature's effect is assumed to differ between ATMs."""
        dates = [self.first + timedelta(days=day) for day in range(days)]
        weekday = np.eye(7)[[day.weekday() for day in dates]]
        month = np.array([(day.day - 1) / monthrange(day.year, day.month)[1] for day in dates])
        waves = 2 * np.pi * np.outer(month, np.arange(1, 5))
        near = np.zeros((days, len(self.named) + 1, len(AROUND_A_HOLIDAY)))
        for holiday, name in public_holidays(self.country, dates[0], dates[-1]).items():
            for slot, offset in enumerate(AROUND_A_HOLIDAY):
                if 0 <= (day := (holiday - self.first).days + offset) < days:
                    near[day, 0, slot] = 1
                    if name in self.named:
                        near[day, 1 + self.named.index(name), slot] = 1
        parts = {
            "weekday": weekday - 1 / 7,
            "month": np.hstack([np.sin(waves), np.cos(waves)]),
            "holiday": near[:, 0],
            "named": near[:, 1:].reshape(days, -1),
        }
        spread = np.concatenate([[SPREADS[name]] * part.shape[1] for name, part in parts.items()])
        return np.hstack(list(parts.values())), spread


def _fit(design: Floats, spread: Floats, logs: Floats) -> Floats:
    """[atm, feature]"""
    (days, features), atms = design.shape, len(logs)
    rows = sparse.csr_array(design)
    squares = sparse.vstack(
        [sparse.kron(rows[[day]], rows[[day]]) for day in range(days)]
    ).T.tocsr()
    recency = 0.5 ** (np.arange(days)[::-1] / HALF_LIFE)
    effects, usual = np.zeros((atms, features)), np.zeros(features)
    covariance = assumed = np.diag(spread**2)
    trend = median(logs)[:, None]
    for _ in range(ROUNDS):
        adjusted = logs - effects @ design.T
        trust = np.nan_to_num(HUBER / np.maximum(np.abs(adjusted - trend), HUBER))
        trend = centred_mean(adjusted, trust, TREND_DAYS)
        target, weight = np.nan_to_num(logs - trend), trust * recency / NOISE**2

        pooled = design.T * weight.sum(axis=0) @ design + np.diag(0.04 / spread**2)
        own = (effects - usual) @ design.T
        usual = np.linalg.solve(pooled, design.T @ (weight * (target - own)).sum(axis=0))
        prior, doubt = np.linalg.inv(covariance), np.zeros_like(covariance)
        for first in range(0, atms, BATCH):
            part = slice(first, first + BATCH)
            precision = (squares @ weight[part].T).T.reshape(-1, features, features) + prior
            pull = (weight[part] * (target[part] - design @ usual)) @ design
            effects[part] = usual + np.linalg.solve(precision, pull[:, :, None])[:, :, 0]
            if first == 0:
                doubt = np.linalg.inv(precision[:: 1 + len(precision) // 40]).mean(axis=0)
        seen = (effects - usual).T @ (effects - usual) + atms * doubt
        covariance = (seen + PRIOR_ATMS * assumed) / (atms + PRIOR_ATMS)
    return effects
