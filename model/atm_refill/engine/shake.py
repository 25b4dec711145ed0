"""More schedules than the best one, found by shaking the prices."""

import numpy as np

from atm_refill.arrays import Ints
from atm_refill.engine.lattice import Prices
from atm_refill.engine.pricing import Pricer
from atm_refill.engine.resources import Resources


def shake(
    resources: Resources, prices: Prices, atms: int, strength: float, rng: np.random.Generator
) -> Prices:
    """Prices that differ for each ATM and day."""
    size = resources.visit_worth + np.median(prices.stop + prices.cash * resources.refill)
    visit, cash = rng.normal(size=(2, atms, resources.task.days)) * strength * size
    # Dear cash comes with a cheap stop, so that amounts shift more readily than days do.
    return Prices(prices.stop + visit - cash, prices.cash + cash / resources.refill, prices.weights)


def shaken_schedules(
    resources: Resources,
    pricer: Pricer,
    prices: Prices,
    count: int,
    hardest: float,
    rng: np.random.Generator,
) -> list[Ints]:
    """`count` times [atm, day], under prices shaken ever harder; -1 where an ATM has none."""
    found = []
    for strength in np.geomspace(hardest / 50, hardest, count):
        priced = pricer.best(shake(resources, prices, pricer.task.atms, strength, rng))
        found.append(np.where(np.isfinite(priced.cost)[:, None], priced.units, -1))
    return found


def distinct(layers: list[Ints]) -> tuple[Ints, Ints, Ints]:
    """The distinct schedules, by ATM: their ATMs, their units, and the layer first holding each."""
    atms = len(layers[0])
    rows = np.column_stack([np.tile(np.arange(atms), len(layers)), np.vstack(layers)])
    order = np.lexsort(rows.T[::-1])
    rows = rows[order]
    new = np.diff(rows, axis=0, prepend=-2).any(axis=1) & (rows[:, 1] >= 0)
    return rows[new, 0], rows[new, 1:], order[new] // atms
