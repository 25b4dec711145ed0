"""How the calendar moves each ATM's figures.

A robust regression on logarithms. Every ATM is drawn towards what is usual among all of them,
the more so the less history it has, and like ATMs inform each other (empirical Bayes).
"""

from collections.abc import Sequence

import numpy as np
from scipy import sparse

from atm_refill.arrays import Floats
from atm_refill.history.calendar import Features, features
from atm_refill.history.series import Series, median, median_of
from atm_refill.history.smoothing import centred_mean

OWN_HOLIDAYS = 7  # the weightiest may differ by ATM; the rest are the same for all
TREND_DAYS = 25.0
HALF_LIFE = 400.0  # days
ROUNDS = 4
NOISE, SHARED_NOISE = (0.05, 0.25), (0.02, 0.12)  # the least and the most, in logarithms
HUBER = 0.12
PRIOR_ATMS = 60.0  # how many ATMs the assumed spread of effects counts for
# How large each kind of effect is assumed to be, and how much it differs between ATMs.
SIZES = {"weekday": 1.0, "month": 0.15, "date": 0.08, "payday": 0.08, "holiday": 0.15, "named": 0.3}
SPREADS = {"weekday": 0.25, "month": 0.04, "date": 0.03, "holiday": 0.08, "named": 0.1}
FOLLOWING = 0.4  # how much ATMs differ in following those effects
RIPE = 180  # days
SIZE_ROUNDS = 6
SCEPTICISM = 3.0  # effects of nothing, counted with those of each kind
MONTHLY = ("month", "date", "payday")
BATCH = 250
UNSEEN_HOLIDAY = 0.15  # by how much the days around one may surprise, in logarithms
EFFECT_DOUBT = 0.5  # the part of a holiday's effect that may be wrong, if it was seen once


class Seasons:
    def __init__(self, series: Series, logs: Floats) -> None:
        self.first, self.country, self.days = series.first, series.country, series.days
        found = features(self.first, self.days, self.country)
        self.named = [name for name, each in found.named.items() if each.any()]
        design, self.kinds = self._design(found)
        self.usual, self.own, self.effects = _fit(design, self.kinds, logs)

    def on(self, days: int, without: Sequence[str] = ()) -> Floats:
        """[atm, day] The calendar's effect in logarithms, from the first day on."""
        design = self._design(features(self.first, days, self.country))[0]
        design = design * ~np.isin(self.kinds, without)
        return design @ self.usual + self.effects @ (design @ self.own).T

    def doubt(self, days: int) -> Floats:
        """[day] By what share a holiday may make the forecast wrong, beyond an ordinary day."""
        found, doubt = features(self.first, days, self.country), np.zeros(days)
        for name, around in found.named.items():
            seen = (around[: self.days, 4] > 0).sum()
            effect = around @ self.usual[self.kinds == f"named {name}"] if name in self.named else 0
            unsure = UNSEEN_HOLIDAY * around[:, :-2].any(axis=1) / (1 + seen)
            doubt = np.maximum(doubt, unsure + EFFECT_DOUBT * np.abs(effect) / max(seen, 1) ** 0.5)
        return doubt

    def _design(self, found: Features) -> tuple[Floats, np.ndarray]:
        """[day, feature], and the kind of each feature."""
        parts = {kind: getattr(found, kind) for kind in SIZES if kind != "named"}
        parts |= {f"named {name}": found.named[name] for name in self.named}
        kinds = np.repeat(list(parts), [part.shape[1] for part in parts.values()])
        return np.hstack(list(parts.values())), kinds


def _by_kind(figures: dict[str, float], kinds: np.ndarray) -> Floats:
    return np.array([figures.get(kind.split()[0], 0.0) for kind in kinds.tolist()])


def _ripeness(design: Floats, kinds: np.ndarray) -> Floats:
    """[feature] In the first months, the time of month cannot be told from chance."""
    monthly = np.isin(kinds, MONTHLY)
    return np.where(monthly, min(1.0, len(design) / RIPE) ** 2, 1.0)


def _own_features(design: Floats, kinds: np.ndarray, usual: Floats) -> tuple[Floats, Floats]:
    """The ways [feature, way] in which an ATM may differ, and their spreads.

    The last are how strongly it follows what is usual on paydays, and around holidays.
    """
    named = {k: np.abs(usual[kinds == k]).sum() for k in np.unique(kinds) if k.startswith("named")}
    slight = sorted(named, key=named.__getitem__)[:-OWN_HOLIDAYS]
    spread = _by_kind(SPREADS, kinds) * _ripeness(design, kinds)
    for kind, effect in named.items():
        spread[kinds == kind] *= min(1.0, 0.1 + effect)
    own = (spread > 0) & ~np.isin(kinds, slight) & design.any(axis=0)
    monthly = np.isin(kinds, MONTHLY)
    follows = np.column_stack([usual * monthly, usual * ~monthly * (kinds != "weekday")])
    return np.hstack([np.eye(len(kinds))[:, own], follows]), np.append(spread[own], [FOLLOWING] * 2)


def _fit(design: Floats, kinds: np.ndarray, logs: Floats) -> tuple[Floats, Floats, Floats]:
    """What is usual [feature]; the ways [feature, way] to differ; and how far [atm, way]."""
    recency = 0.5 ** (np.arange(len(design))[::-1] / HALF_LIFE)
    usual: Floats = np.zeros(design.shape[1])
    apart, trend = np.zeros(logs.shape), median(logs)[:, None]
    differences, sizes = None, _by_kind(SIZES, kinds) * _ripeness(design, kinds)
    for _ in range(ROUNDS):
        adjusted = logs - design @ usual - apart
        trust = np.nan_to_num(HUBER / np.maximum(np.abs(adjusted - trend), HUBER))
        trend = centred_mean(adjusted, trust, TREND_DAYS)
        noise, shared_noise = _noises(adjusted - trend)
        target, weight = np.nan_to_num(logs - trend), trust * recency / noise**2

        shared = weight / (1 + weight.sum(axis=0) * shared_noise**2)
        evidence = (
            design.T * shared.sum(axis=0) @ design,
            design.T @ (shared * (target - apart)).sum(axis=0),
        )
        usual = _with_learnt_sizes(*evidence, sizes, kinds)
        if differences is None:
            own, spread = _own_features(design, kinds, usual)
            differences = _Differences(design @ own, spread)
        effects = differences.fit(target - design @ usual, weight)
        apart = effects @ (design @ own).T
    return usual, own, effects


def _noises(misses: Floats) -> tuple[float, float]:
    """A day's usual miss, and the part of it that all ATMs share, so that it never averages out."""
    own, shared = (
        float(median(np.abs(each).reshape(1, -1))[0]) for each in (misses, median_of(misses))
    )
    return float(np.clip(np.nan_to_num(1.5 * own), *NOISE)), float(
        np.clip(np.nan_to_num(2.5 * shared), *SHARED_NOISE)
    )


def _with_learnt_sizes(pooled: Floats, pull: Floats, most: Floats, kinds: np.ndarray) -> Floats:
    """The usual effects. Most holidays have none of their own, so each kind must earn its size."""
    group, sizes = np.unique(kinds, return_inverse=True)[1], most
    for _ in range(SIZE_ROUNDS):
        doubt = np.linalg.inv(pooled + np.diag(sizes**-2))
        usual, settled = doubt @ pull, 1 - doubt.diagonal() / sizes**2  # MacKay's update
        learnt = np.bincount(group, usual**2) / (np.bincount(group, settled) + SCEPTICISM)
        sizes = np.clip(np.sqrt(learnt)[group], most / 20, most)
    return usual


class _Differences:
    """Of each ATM from what is usual. Each fit also learns how the features vary together."""

    def __init__(self, design: Floats, spread: Floats) -> None:
        self.design, self.assumed = design, np.diag(spread**2)
        self.covariance, rows, count = self.assumed, sparse.csr_array(design), len(spread)
        ones = np.ones((1, count))
        self.squares = sparse.kron(rows, ones).multiply(sparse.kron(ones, rows)).T.tocsr()

    def fit(self, target: Floats, weight: Floats) -> Floats:
        atms, count = len(target), len(self.assumed)
        prior, effects = np.linalg.inv(self.covariance), np.zeros((atms, count))
        for first in reversed(range(0, atms, BATCH)):
            part = slice(first, first + BATCH)
            precision = (self.squares @ weight[part].T).T.reshape(-1, count, count) + prior
            pull = (weight[part] * target[part]) @ self.design
            effects[part] = np.linalg.solve(precision, pull[:, :, None])[:, :, 0]
        doubt = np.linalg.inv(precision[:: 1 + len(precision) // 20]).mean(axis=0)
        seen = effects.T @ effects + atms * doubt
        self.covariance = (seen + PRIOR_ATMS * self.assumed) / (atms + PRIOR_ATMS)
        return effects
