import pytest

from atm_refill import optimize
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
