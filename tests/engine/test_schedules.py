"""One ATM's shortest path, against searches with no cleverness in them."""

from itertools import product

import numpy as np
import pytest

from atm_refill.engine.problem.access import clashes
from atm_refill.engine.problem.evaluation import need_steps, outcome
from atm_refill.engine.problem.instance import Measure
from atm_refill.engine.problem.presolve import presolve
from atm_refill.engine.schedules.pricing import Pricer, Prices
from benchmarks.made_up import made_up_week
from tests.engine.instances import instance_of, layout_of, no_hurry
from tests.weeks import van, week


def cheapest_on_the_full_grid(instance, prices, atm):
    limits, stock, service = presolve(instance), instance.stock, instance.service
    kinks, rates = need_steps(instance)
    levels, value = np.array([0]), np.array([0.0])
    for day in range(instance.days):
        at = atm, day
        now = np.arange(limits.low[at], limits.high[at] + 1)
        step = now - levels[:, None]
        cost = np.maximum(kinks[at] - step[..., None], 0) @ rates
        cost += (service.visit_cost[at] + prices.stop[day]) * (step > 0) + prices.cash[day] * step
        cost += stock.holding_cost[atm] * np.maximum(now - stock.empty[atm, day + 1], 0)
        short = np.maximum(stock.floor[atm, day, Measure.SHORT] - now, 0) * instance.unit
        cost += prices.weights[Measure.SHORT] * short
        allowed = (step == 0) | ((step >= service.least[at]) & (step <= limits.most[at]))
        levels, value = now, (value[:, None] + np.where(allowed, cost, np.inf)).min(axis=0)
    return value.min()


@pytest.mark.parametrize("short", [0.0, 1e6])
@pytest.mark.parametrize(
    ("kind", "unit", "carry"),
    [("plain", 2_000, 7e6), ("plain", 4_000, 2.9e5), ("notes", 2_000, 7e6), ("notes", 10_000, 3e5)],
)
def test_candidate_levels_lose_nothing_against_the_full_grid(kind, unit, carry, short, tuned):
    tuned(most_levels=10_000, most_steps=99)
    tables = made_up_week(kind, 4)
    tables["parameters"]["Deposit unit"], tables["vehicles"]["Capacity"] = unit, carry
    instance = instance_of(tables).minimising(Measure.COST, short, 0.0)
    pricer, rng = Pricer(layout_of(instance), no_hurry()), np.random.default_rng(1)

    for _ in range(3):
        weights = np.array([0.002 * bool(short), 0, 1])
        prices = Prices(rng.random((7, 1)) * 200, rng.random((7, 1)) * 0.002 * unit, weights)
        priced = pricer.best(prices)

        expected = [cheapest_on_the_full_grid(instance, prices, atm) for atm in range(4)]
        assert priced.cost == pytest.approx(expected)
        assert priced.cost == pytest.approx(prices.of(priced.schedules))
        done = outcome(instance, priced.schedules.units)
        assert priced.schedules.measures == pytest.approx(done.measures)


def daily_visits(gap):
    """An ATM that holds one day's cash, and three vans."""
    vans = [van(name) for name in "XYZ"]
    return instance_of(week([50_000] * 6, capacity=0, vans=vans, security_gap_days=gap))


@pytest.mark.parametrize("gap", [2, 3, 4])
@pytest.mark.parametrize("seed", range(3))
def test_pricing_by_vehicle_finds_the_cheapest_turns_that_keep_the_gap(gap, seed):
    instance, stop = daily_visits(gap), np.random.default_rng(seed).random((6, 3)) * 100
    turns = [np.array([each]) for each in product(range(3), repeat=6)]
    costs = [
        60 + stop[range(6), each[0]].sum() for each in turns if not clashes(instance, each).any()
    ]

    pricer = Pricer(layout_of(instance, True), no_hurry(), by_vehicle=True)
    priced = pricer.best(Prices(stop, 0 * stop, np.array([0, 0, 1.0])))

    assert [*priced.cost, *priced.bound] == pytest.approx([min(costs, default=np.inf)] * 2)


@pytest.mark.parametrize("paths", [1, 2, 5])
def test_a_search_for_turns_that_gives_up_still_has_a_true_bound(paths, tuned):
    instance = daily_visits(3)
    prices = Prices(np.tile([0, 50, 100.0], (6, 1)), np.zeros((6, 3)), np.array([0, 0, 1.0]))
    tuned(paths_to_prove=paths)

    priced = Pricer(layout_of(instance, True), no_hurry(), by_vehicle=True).best(prices)

    assert 60 <= priced.bound[0] <= 360 <= priced.cost[0]  # each van must come twice
