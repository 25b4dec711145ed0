"""The whole engine, on weeks too large for brute force."""

import tempfile

import highspy
import pytest

from atm_refill import InputError, optimize
from atm_refill.engine.heuristics.moves import make_moves
from atm_refill.engine.schedules.pricing import _price_each
from atm_refill.engine.solvers import cbc
from benchmarks.made_up import made_up_week
from tests.weeks import van, week


@pytest.mark.parametrize(
    "kind", ["plain", "tight-stops", "tight-cash", "long-gap", "mixed-fleet", "notes", "unit-1"]
)
def test_large_weeks_are_proven_within_the_target(kind):
    result = optimize(**made_up_week(kind, 300), time_limit=600)

    assert result.status != "shortfall"
    assert result.gap <= 0.001


@pytest.mark.parametrize(
    ("kind", "atms"), [("few-vans", 17), ("second-week", 20), ("everything", 16)]
)
def test_small_fleets_under_the_security_gap_are_proven_within_the_target(kind, atms):
    result = optimize(**made_up_week(kind, atms, seed=49), time_limit=600)

    assert result.gap <= 0.001


@pytest.mark.parametrize("seed", range(4))
def test_branch_and_price_alone_proves_what_the_whole_model_does(seed, tuned):
    tables = made_up_week("second-week", 5, days=4, seed=seed)
    tables["parameters"]["Look-ahead days"] = 1
    best = optimize(**tables, method="direct", solver="highs", gap=0, time_limit=600)
    tuned(small_week=0, last_resort=0)

    result = optimize(**tables, gap=1e-7, time_limit=600)

    assert best.status == "optimal"
    assert (result.objective, result.lower_bound) == pytest.approx((best.objective,) * 2)


@pytest.mark.parametrize("sheet", ["atms", "demand", "vehicles", "past_visits", "overrides"])
def test_the_order_of_rows_changes_nothing(sheet):
    tables = made_up_week("everything", 14, seed=3) | {"gap": 0.01, "time_limit": 600}

    plans = [optimize(**tables | {sheet: tables[sheet][::step]}).plan for step in (1, -1)]

    assert sorted(plans[0].to_numpy().tolist()) == sorted(plans[1].to_numpy().tolist())


@pytest.mark.parametrize("solver", ["cbc", "highs"])
@pytest.mark.parametrize("seed", range(3))
def test_no_solver_is_believed_about_billions_of_units(seed, solver):
    tables = made_up_week("unit-1", 4, days=4, seed=seed)
    for name in ("atms", "demand"):
        tables[name].iloc[:, 1:] *= 10_000
    tables["vehicles"]["Capacity"] *= 10_000
    tables["parameters"] |= {"Holding weight": 4e-8, "Minimum deposit": 5e8}
    best = optimize(**tables, gap=1e-7, time_limit=600)

    result = optimize(**tables, method="direct", solver=solver, time_limit=20)

    assert best.gap <= 1e-7
    assert result.lower_bound <= best.objective * (1 + 1e-9)
    assert result.gap <= 0.001


def test_a_stage_that_its_own_deadline_cut_is_warned_of(tuned):
    tuned(stage_share=0.0)

    result = optimize(**made_up_week("plain", 30), time_limit=600)

    assert "ended a part of the search, so another run" in " ".join(result.problems["Message"])


def test_by_default_cbc_makes_the_final_choice(monkeypatch):
    asked, solve = [], cbc.solve
    monkeypatch.setattr(
        cbc, "solve", lambda model, *more: asked.append(model.name) or solve(model, *more)
    )

    optimize(**made_up_week("tight-cash", 111), time_limit=600)

    assert asked[-1] == "schedules"


def test_each_kernel_is_compiled_for_one_set_of_types():
    """Another would be compiled in the middle of a search, against the planner's time limit."""
    for kind in ("everything", "short-fleet", "unit-1"):
        optimize(**made_up_week(kind, 12), gap=0.05)

    assert [len(kernel.signatures) for kernel in (_price_each, make_moves)] == [1, 1]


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
    monkeypatch.setattr(cbc, "starts", lambda: False)
    monkeypatch.setattr(cbc, "_path", lambda: "nowhere")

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
