"""The decomposition on weeks too large for brute force."""

import tempfile
from dataclasses import replace

import highspy
import numpy as np
import pytest

from atm_refill import InputError, api, optimize
from atm_refill.engine import mip
from atm_refill.engine.lattice import Prices
from atm_refill.engine.pricing import Pricer
from atm_refill.engine.task import Measure
from atm_refill.engine.translate import task_for
from atm_refill.inputs.assemble import read_network, read_week
from atm_refill.inputs.reader import Reader
from benchmarks.made_up import made_up_week
from tests.weeks import van, week


def task_of(tables):
    required = [tables.pop(name) for name in ("atms", "demand", "vehicles", "parameters")]
    reader = Reader(api._sheets(*required, tables))
    return task_for(read_week(reader, read_network(reader)))


def cheapest_on_the_full_grid(task, prices, atm):
    """Every level and every step, with no cleverness."""
    one, (low, high) = task.only(np.array([atm])), task.window
    levels, value = np.array([0]), np.array([0.0])
    for day in range(task.days):
        now = np.arange(low[atm, day], high[atm, day] + 1)
        step = now - levels[:, None]
        kinks, rates = one.need_steps
        cost = (np.maximum(kinks[0, day] - step[..., None], 0) * rates).sum(axis=2)
        cost += task.visit_cost * (step > 0) + task.holding_cost * np.maximum(
            now - task.dry[atm, day], 0
        )
        cost = (
            prices.weights[Measure.COST] * cost
            + prices.stop[day] * (step > 0)
            + prices.cash[day] * step
        )
        cost += prices.weights[Measure.SHORT] * task.unit * np.maximum(task.due[atm, day] - now, 0)
        allowed = (step == 0) | ((step >= task.least[atm, day]) & (step <= task.most[atm, day]))
        levels, value = now, (value[:, None] + np.where(allowed, cost, np.inf)).min(axis=0)
    return value.min()


@pytest.mark.parametrize("short", [0.0, 1e6])
@pytest.mark.parametrize(
    ("kind", "unit", "carry"),
    [("plain", 2_000, 7e6), ("plain", 4_000, 2.9e5), ("notes", 2_000, 7e6), ("notes", 10_000, 3e5)],
)
def test_candidate_levels_lose_nothing_against_the_full_grid(kind, unit, carry, short, monkeypatch):
    monkeypatch.setattr("atm_refill.engine.pricing.MOST_LEVELS", 10_000)
    tables = made_up_week(kind, 4)
    tables["parameters"]["Deposit unit"], tables["vehicles"]["Capacity"] = unit, carry
    task = replace(task_of(tables), allowed=(short, 0.0))
    pricer, rng = Pricer(task), np.random.default_rng(1)

    for _ in range(3):
        weights = np.array([0.002 * bool(short), 0, 1])
        prices = Prices(rng.random(7) * 200, rng.random(7) * 0.002 * unit, weights)
        priced = pricer.best(prices)

        assert priced.cost == pytest.approx(
            [cheapest_on_the_full_grid(task, prices, atm) for atm in range(4)]
        )
        assert priced.cost == pytest.approx(prices.of(task, priced.units))


@pytest.mark.parametrize(
    "kind", ["plain", "tight-stops", "tight-cash", "long-gap", "mixed-fleet", "notes", "unit-1"]
)
def test_large_weeks_are_proven_within_the_target(kind):
    result = optimize(**made_up_week(kind, 300), time_limit=600)

    assert result.status != "shortfall"
    assert result.gap <= 0.001


def test_small_fleet_under_a_long_gap_reaches_the_optimum():
    tables = made_up_week("few-vans", 17, seed=49)

    assert optimize(**tables, time_limit=600).objective == pytest.approx(21_474.72)


def test_same_input_gives_the_same_plan():
    first, second = (optimize(**made_up_week("tight-cash", 150), time_limit=600) for _ in range(2))

    assert first.plan.equals(second.plan)


@pytest.mark.parametrize("method", ["auto", "direct"])
def test_with_no_time_at_all_there_is_still_a_valid_plan_and_no_false_claim(method):
    result = optimize(**made_up_week("plain", 200), time_limit=1e-6, method=method)

    assert (result.status, result.lower_bound) == ("feasible", 0)
    assert "not proven" in result.verdict
    assert "time limit ended the search" in " ".join(result.problems["Message"])


def test_highs_stands_in_where_cbc_does_not_start(monkeypatch):
    monkeypatch.setattr(mip, "cbc_starts", lambda: False)
    monkeypatch.setattr(mip, "_cbc_path", lambda: "nowhere")

    result = optimize(**week([50_000]), method="direct")

    assert result.status == "optimal"
    assert "HiGHS was used" in result.problems["Message"][0]


def test_direct_refuses_a_week_that_it_could_not_even_write_down():
    tables = week({f"A{n}": [1] * 7 for n in range(300)}, vans=[van(f"V{n}") for n in range(40)])

    with pytest.raises(InputError, match="Use the method auto"):
        optimize(**tables, method="direct")


def test_highs_needs_no_file_and_stands_in_where_cbc_can_write_none(monkeypatch):
    """On Windows, HiGHS cannot open a path with a letter such as ë."""
    monkeypatch.setattr(highspy.Highs, "readModel", None)
    monkeypatch.setattr(tempfile, "tempdir", "no such folder")

    for solver in ("highs", "cbc"):
        assert optimize(**week([60_000]), method="direct", solver=solver).objective == 110
