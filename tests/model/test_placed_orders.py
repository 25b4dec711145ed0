"""Lead days, and orders that are out already."""

import random

import pytest

from atm_refill import InputError, check, optimize
from tests.model.test_agreement import SEEDS, serviced_week
from tests.weeks import day, overrides, refills, table, van, visits, week


def orders(*rows):
    full = [(day(when), *rest, None)[:4] for when, *rest in rows]
    return {"placed_orders": table("Date, ATM, Amount, Vehicle", *full)}


def warned(result):
    return " ".join(result.problems["Message"])


def test_inside_the_lead_days_the_plan_holds_the_orders_and_any_other_visit_is_an_emergency():
    tables = week({"A": [0, 0, 50_000], "B": [0, 50_000, 0]}, lead_days=2, emergency_weight=40)

    result = optimize(**tables, **orders((1, "A", 70_000)))

    assert visits(result) == [(1, "Van 1", "A", 70_000), (1, "Van 1", "B", 50_000)]
    assert result.objective == pytest.approx(100 + 10 + 40 + 7 + 2)
    assert "1 emergency visit: B on 5 Jan" in warned(result)


def test_what_no_longer_fits_counts_as_returned():
    tables = week([10_000, 0], initial=80_000, capacity=100_000, return_weight=0.001, lead_days=1)

    result = optimize(**tables, **orders((0, "A", 50_000)))

    assert result.plan[["Amount", "Returned"]].to_numpy().tolist() == [[50_000, 20_000]]
    assert (result.status, result.objective) == ("optimal", pytest.approx(110 + 20 + 20))
    assert "The excess, 20,000 in all, counts as returned" in warned(result)


@pytest.mark.parametrize(
    ("tables", "rule"),
    [
        (week([0], minimum_deposit=90_000), "Deposit size"),
        (week([0], vans=[van(carry=50_000)]), "Vehicle cash"),
        (week([0], vans=[van(stops=0)]), "Vehicle stops"),
        (week([0], service_days="Fri"), "Service days"),
        (
            week([0], security_gap_days=3)
            | {"past_visits": table("Date, Vehicle, ATM", (day(-1), "Van 1", "A"))},
            "Security gap",
        ),
    ],
)
@pytest.mark.parametrize("vehicle", [None, "Van 1"])
def test_an_order_that_breaks_a_rule_stays_as_ordered_and_is_warned_of(tables, rule, vehicle):
    placed = orders((0, "A", 65_432.1, vehicle))

    result = optimize(**tables, **placed)

    assert visits(result) == [(0, "Van 1", "A", 65_432.1)]
    assert f"though it breaks a rule. {rule}" in warned(result)
    assert check(**tables, **placed, plan=result.plan).broken.empty


def test_an_order_holds_against_an_override_and_check_misses_it():
    tables = week([0]) | orders((0, "A", 50_000)) | {"overrides": overrides(("A", 0, "No visit"))}

    assert refills(result := optimize(**tables)) == [(0, 50_000)]
    assert "this override is not used" in warned(result)
    assert "Placed orders!C2" in check(**tables, plan=result.plan[:0]).broken["Message"][0]


@pytest.mark.parametrize("seed", SEEDS)
def test_any_orders_stand_in_any_tiny_week_and_both_methods_agree(seed):
    tables, pick = serviced_week(seed), random.Random(seed)
    tables.pop("overrides", None)
    tables["parameters"]["lead_days"] = pick.randint(0, 2)
    wanted = {}
    for atm in tables["atms"].to_dict("records"):
        fetches = atm["Recycles"] == "yes" and atm["Refill method"] == "add"
        for when in tables["demand"].columns[1:3]:
            if pick.random() < 0.5:
                wanted[when, atm["ATM"]] = pick.choice(
                    [100, 200, 250.5, 700, *[-100, -130] * fetches]
                )
    tables["placed_orders"] = table(
        "Date, ATM, Amount", *((*key, cash) for key, cash in wanted.items())
    )

    try:
        results = [optimize(**tables, method=method) for method in ("auto", "direct")]
    except InputError as refused:
        assert "No refill at all fits" in str(refused)
        del tables["cassettes"]
        results = [optimize(**tables, method=method) for method in ("auto", "direct")]

    for result in results:
        planned = {(row.Date.date(), row.ATM): row.Amount for row in result.plan.itertuples()}
        assert wanted.items() <= planned.items()
    assert results[0].audit.outside.sum() == pytest.approx(results[1].audit.outside.sum())
    assert results[0].objective == pytest.approx(results[1].objective)
