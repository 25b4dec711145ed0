from dataclasses import replace

import pytest

from atm_refill import optimize
from atm_refill.explain import cures
from atm_refill.result import Proof
from atm_refill_addin.sheets.summary import shortfall_lines
from tests.weeks import overrides, van, week

BOTH = {"A": [60_000], "B": [50_000]}


@pytest.mark.parametrize(
    ("tables", "short", "cause", "cure"),
    [
        (week(BOTH, vans=[van(stops=1)]), 50_000, "stops", "one more vehicle on Monday 4 Jan"),
        (
            week(BOTH, vans=[van(carry=100_000)]),
            10_000,
            "vehicle cash",
            "one more vehicle on Monday",
        ),
        (week([90_000], vans=[van(carry=50_000)]), 40_000, "vehicle cash", "carrying 90,000"),
        (
            week([90_000, 90_000], capacity=50_000, security_gap_days=2),
            40_000,
            "security gap",
            "one more vehicle on Tuesday",
        ),
        (
            week([70_000]) | {"overrides": overrides(("A", 0, "No visit"))},
            70_000,
            "override",
            "Overrides!C2",
        ),
        (
            week([90_000], capacity=60_000, capacity_check="after refill"),
            30_000,
            "ATM too small",
            "a capacity of 140,000 at A",
        ),
    ],
)
def test_least_shortfall_with_its_cause_proof_and_cure(tables, short, cause, cure):
    result = optimize(**tables, gap=0.001)

    assert result.status == "shortfall"
    assert result.shortfalls[["Amount", "Cause"]].to_numpy().tolist() == [[short, cause]]
    assert "That is proven unavoidable" in result.shortfall_proof
    assert cure in result.cure


def test_no_cost_is_too_high_to_avoid_a_cent_of_shortfall():
    result = optimize(**week([0.01], vehicle_weight=1e9))

    assert (result.status, len(result.plan)) == ("optimal", 1)


def test_refill_that_makes_up_for_an_empty_day_may_not_fit_and_is_warned_of():
    tables = week([100_000, 0], capacity=60_000) | {"overrides": overrides(("A", 0, "No visit"))}

    assert "may not take the whole refill" in optimize(**tables).problems["Message"][0]


def test_running_short_in_the_look_ahead_is_only_a_warning():
    result = optimize(**week([50_000], capacity=0, security_gap_days=3, look_ahead_days=1))

    assert result.status == "optimal"
    assert "In the look-ahead days, from 5 Jan" in result.problems["Message"][0]


def test_week_that_ends_with_more_atms_due_than_the_fleet_can_visit_is_warned_of():
    tables = week({atm: [50_000] * 7 for atm in "ABC"}, initial=350_000, vans=[van(stops=2)])

    assert "3 ATMs due for a refill on Monday 11 Jan" in optimize(**tables).problems["Message"][0]
    tables["parameters"]["look_ahead_days"] = 3
    assert optimize(**tables).problems.empty


def test_an_override_that_bars_the_only_van_is_not_blamed_on_the_security_gap():
    tables = week([70_000], vans=[van(), van("Van 2", stops=1)]) | {
        "overrides": overrides(
            ("A", 0, "No visit", None, "Van 1"), ("A", 0, "No visit", None, "Van 2")
        )
    }

    result = optimize(**tables)

    assert result.shortfalls["Cause"].tolist() == ["override"]
    assert "removing the overrides" in result.cure


@pytest.mark.parametrize(("seconds", "words"), [(600, "were tried"), (1e-6, "in the time allowed")])
def test_the_clock_is_blamed_for_no_cure_only_if_it_ran_out(seconds, words, monkeypatch):
    monkeypatch.setattr(cures, "MOST_ROUNDS", 1)
    tables = week({"A": [60_000] * 2, "B": [60_000] * 2}, capacity=0, vans=[van(stops=1)])

    assert words in shortfall_lines(optimize(**tables, time_limit=seconds))[-1]


def test_what_look_ahead_days_lack_is_called_unavoidable_only_where_it_is_proven():
    tables = week([50_000], capacity=0, security_gap_days=3, look_ahead_days=1)

    proven, hurried = optimize(**tables), optimize(**tables, time_limit=1e-6)

    assert "lack 50,000. That is proven unavoidable" in proven.problems["Message"][0]
    assert "lack 50,000. That is not proven unavoidable" in hurried.problems["Message"][0]
    assert hurried.verdict == "A valid plan, but one with better buffers or look-ahead may exist"


def test_a_plan_proven_cheapest_is_not_optimal_while_its_buffers_might_be_better():
    result = optimize(**week([50_000]))

    assert replace(result, thin=Proof(141_300, 133_000)).status == "feasible"
    assert "better buffers" in replace(result, thin=Proof(141_300, 133_000)).verdict
    assert "Within 0.01%" in replace(result, thin=Proof(141_300, 141_290)).verdict
