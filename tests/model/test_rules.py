"""For each rule, a week in which dropping that rule would change the answer.

A vehicle-day costs 100, a visit 10, and holding 10,000 overnight costs 1.
"""

from functools import partial

import pytest

from atm_refill import optimize
from tests.weeks import day, overrides, refills, table, van, visits, week


@pytest.fixture(params=["auto", "direct"])
def plan(request):
    return partial(optimize, method=request.param)


def test_one_early_refill_is_cheaper_than_two(plan):
    result = plan(**week([60_000, 70_000], initial=10_000))

    assert refills(result) == [(0, 120_000)]
    assert result.inventory.iloc[0].tolist() == ["A", 70_000, 0]
    assert result.costs["Cost"].tolist() == pytest.approx([100, 7, 10])
    assert (result.status, result.objective, result.gap) == ("optimal", pytest.approx(117), 0)


def test_minimum_cash_may_be_touched_but_not_crossed(plan):
    assert refills(plan(**week([80_000], initial=100_000, minimum=20_000))) == []
    assert refills(plan(**week([80_000.01], initial=100_000, minimum=20_000))) == [(0, 50_000)]


def test_atm_that_starts_below_its_minimum_is_visited_on_the_first_day(plan):
    assert refills(plan(**week([0, 0], minimum=20_000))) == [(0, 50_000)]


def test_capacity_splits_the_refill(plan):
    assert refills(plan(**week([60_000, 70_000], capacity=69_999))) == [(0, 60_000), (1, 70_000)]


def test_capacity_after_refill_is_the_stricter_check(plan):
    tables = partial(week, [60_000, 70_000], capacity=70_000)

    assert refills(plan(**tables())) == [(0, 130_000)]
    assert refills(plan(**tables(capacity_check="after refill"))) == [(0, 60_000), (1, 70_000)]


def test_two_vans_may_not_share_one_refill(plan):
    result = plan(**week([0, 160_000], vans=[van("Van 1", 100_000), van("Van 2", 100_000)]))

    assert refills(result) == [(0, 60_000), (1, 100_000)]


@pytest.mark.parametrize(
    ("demand", "minimum_deposit", "amount"),
    [(1, 50_000, 50_000), (50_001, 50_000, 60_000), (1, 52_000, 60_000), (1, 0, 10_000)],
)
def test_deposits_are_whole_units_and_at_least_the_minimum(plan, demand, minimum_deposit, amount):
    assert refills(plan(**week([demand], minimum_deposit=minimum_deposit))) == [(0, amount)]


def test_rounding_noise_neither_costs_nor_saves_a_unit(plan):
    assert refills(plan(**week([0.1, 0.2], initial=0.3))) == []
    assert refills(plan(**week([33_333.33, 33_333.33, 33_333.34]))) == [(0, 100_000)]


def test_vehicle_cash_takes_a_second_van(plan):
    result = plan(
        **week({"A": [60_000], "B": [60_000]}, vans=[van("Van 1", 110_000), van("Van 2", 110_000)])
    )

    assert result.fleet["Cash"].tolist() == [60_000, 60_000]


def test_own_van_goes_first_and_the_rented_one_when_its_stops_run_out(plan):
    vans = [van("Rented", cost=1.8, stops=1), van("Own", stops=2)]

    result = plan(**week({atm: [50_000] for atm in "ABC"}, vans=vans))

    assert result.fleet.set_index("Vehicle")["Visits"].to_dict() == {"Rented": 1, "Own": 2}
    assert result.objective == pytest.approx(280 + 30)


@pytest.mark.parametrize(
    ("weekend", "days_out"), [("Sat, Sun", [5]), ("Fri/Sun", [4]), ("none", [4, 5])]
)
def test_weekend_days_take_the_weekend_limit(plan, weekend, days_out):
    tables = week(
        {"A": [0, 50_000], "B": [0, 50_000]},
        vans=[van(stops=1, weekend=2)],
        start=4,
        weekend_days=weekend,
    )

    assert sorted({when for when, _ in refills(plan(**tables))}) == days_out


def test_vehicle_off_the_road_comes_a_day_early(plan):
    off = table("Vehicle, Date, Max visits", ("Van 1", day(1), 0))

    assert refills(plan(**week([0, 50_000]), vehicle_days=off)) == [(0, 50_000)]


@pytest.mark.parametrize(("gap", "second"), [(1, "Own"), (2, "Rented"), (30, "Rented")])
def test_second_visit_inside_the_security_gap_takes_the_other_van(plan, gap, second):
    vans = [van("Own"), van("Rented", cost=2)]

    result = plan(**week([90_000, 90_000], capacity=50_000, vans=vans, security_gap_days=gap))

    assert set(result.plan["Vehicle"]) == {"Own", second}


def test_security_gap_holds_against_past_visits(plan):
    tables = week([50_000], vans=[van("Own"), van("Rented", cost=2)], security_gap_days=3)

    def vehicle_after(past):
        return visits(
            plan(**tables, past_visits=table("Date, Vehicle, ATM", (day(past), "Own", "A")))
        )[0][1]

    assert (vehicle_after(-2), vehicle_after(-3)) == ("Rented", "Own")


def notes(penalty):
    return {
        "denominations": table("Denomination, Penalty", (100, penalty), (500, 0)),
        "denomination_needs": table("ATM, Date, Denomination, Amount", ("A", day(1), 100, 20_000)),
    }


def test_need_is_charged_without_a_visit_and_met_only_on_its_own_day(plan):
    cheap, dear = (plan(**week([50_000, 0]), **notes(penalty)) for penalty in (0.001, 0.01))

    assert (refills(cheap), cheap.objective) == ([(0, 50_000)], pytest.approx(110 + 20))
    assert refills(dear) == [(0, 50_000), (1, 50_000)]
    assert dear.plan[100].iloc[1] >= 20_000


def test_closing_minimum_leaves_cash_for_next_week(plan):
    tables = week([50_000, 0])
    tables["atms"]["Closing minimum"] = 30_000

    assert refills(plan(**tables)) == [(0, 80_000)]


def test_look_ahead_plans_further_but_publishes_only_the_week(plan):
    result = plan(**week([50_000, 0, 0, 0, 0, 0, 0], look_ahead_days=1))

    assert refills(result) == [(0, 100_000)]
    assert result.inventory.shape == (1, 8)
    assert result.objective == result.week_cost == pytest.approx(110 + 35)


@pytest.mark.parametrize(
    ("rule", "expected"),
    [
        (("A", 1, "No visit"), [(0, "Own", "A", 50_000)]),
        (("A", 1, "no  VISIT", None, "Own"), [(0, "Own", "A", 50_000)]),
        (("A", 0, "Visit", 90_000), [(0, "Own", "A", 90_000)]),
        (("A", 1, "Visit", None, "Rented"), [(1, "Rented", "A", 50_000)]),
    ],
)
def test_the_planner_has_the_last_word(plan, rule, expected):
    tables = week([0, 50_000], vans=[van("Own"), van("Rented", cost=2)])

    assert visits(plan(**tables, overrides=overrides(rule))) == expected
