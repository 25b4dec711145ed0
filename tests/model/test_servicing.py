"""Ways of servicing and terms. A van's day costs 100, a visit 10, and 10,000 held for a day 1."""

from datetime import date

import numpy as np
import pytest

from atm_refill import InputError, check, optimize
from atm_refill.cassettes import box_for
from atm_refill.engine.heuristics.greedy import greedy_plan
from atm_refill.engine.problem.evaluation import allows
from atm_refill.engine.problem.instance import Measure
from benchmarks.made_up import SERVICED, made_up_week
from tests.engine.instances import instance_of
from tests.weeks import MONDAY, day, overrides, refills, table, van, visits, week


def moved(result):
    return result.plan[["Amount", "Returned"]].to_numpy().tolist()


def with_columns(tables, **columns):
    return tables | {
        "atms": tables["atms"].assign(**{n.replace("_", " "): v for n, v in columns.items()})
    }


def carrier(tables):
    return tables | {"vehicles": None, "depots": table("Depot, Carrier", ("Firm", "yes"))}


def plan(*rows):
    return table("Date, Vehicle, ATM, Amount", *((day(when), *rest) for when, *rest in rows))


def test_a_swap_sends_back_what_was_left_at_the_return_weight():
    tables = week(
        [90_000], initial=30_000, refill_method="swap", return_weight=0.001, delivery_weight=0.0001
    )

    result = optimize(**tables)

    assert moved(result) == [[90_000, 30_000]]
    assert result.objective == pytest.approx(100 + 10 + 30 + 9)
    assert result.costs["Term"].tolist()[-1] == "Cash delivered and returned"


def test_a_recycler_that_fills_up_has_cash_picked_up():
    result = optimize(
        **week([-80_000], initial=170_000, capacity=200_000, recycles="yes", return_weight=0.01)
    )

    assert moved(result) == [[-50_000, 50_000]]
    assert result.inventory[MONDAY].tolist() == [200_000]


def test_cash_that_comes_back_counts_against_the_vans_limit_in_whole_units():
    tables = week({"A": [50_000], "B": [-100_000]}, initial=[0, 50_001], capacity=150_000)
    tables = with_columns(tables, Refill_method=["add", "swap"], Recycles=["no", "yes"])

    vans = [
        len(
            optimize(
                **tables
                | week([0], vans=[van("1", n), van("2", n)])
                | {k: tables[k] for k in ("atms", "demand")}
            ).fleet
        )
        for n in (110_000, 100_000)
    ]

    assert vans == [1, 2]


def test_negative_demand_is_refused_with_a_word_about_recycles():
    with pytest.raises(InputError, match=r"Demand!B2: -5 is negative.*Recycles"):
        optimize(**week([-5]))


def test_an_overflow_is_as_grave_as_a_shortfall():
    tables = week(
        {"A": [-100_000], "B": [-90_000]},
        initial=100_000,
        capacity=100_000,
        recycles="yes",
        vans=[van(stops=1)],
    )

    result = optimize(**tables)

    assert (result.status, result.verdict[:8]) == ("shortfall", "OVERFLOW")
    assert result.overflows[["ATM", "Amount", "Cause"]].to_numpy().tolist() == [
        ["B", 90_000, "stops"]
    ]
    assert result.unavoidable_shortfall == pytest.approx(90_000)
    assert "one more vehicle on Monday" in result.cure


def test_an_atms_own_cell_holds_and_a_blank_takes_the_parameter():
    tables = week({"A": [10_000], "B": [10_000]})

    result = optimize(
        **with_columns(tables, Minimum_deposit=[None, 20_000], Visit_weight=[7, None])
    )

    assert refills(result) == [(0, 50_000), (0, 20_000)]
    assert result.objective == pytest.approx(100 + 7 + 10 + 4 + 1)


@pytest.mark.parametrize(
    ("emergency", "expected", "cost"), [(None, 0, 120), (15, 2, 115), (25, 0, 120)]
)
def test_off_a_service_day_a_visit_is_an_emergency(emergency, expected, cost):
    result = optimize(**week([0, 0, 50_000], service_days="Mon, Fri", emergency_weight=emergency))

    assert (refills(result), result.objective) == ([(expected, 50_000)], pytest.approx(cost))


@pytest.mark.parametrize(
    ("days", "visit"), [("Mon-Fri", 24), ("Mon to Fri and holidays", 25), (None, 25)]
)
def test_a_public_holiday_is_no_service_day_unless_the_list_says_so(days, visit):
    tables = week(
        [0, 50_000], start=(date(2026, 12, 24) - MONDAY).days, service_days=days, holidays="GB"
    )

    assert optimize(**tables).plan["Date"].dt.day.tolist() == [visit]


@pytest.mark.parametrize(
    ("terms", "cause"), [({"service_days": "Tue"}, "service days"), ({"lead_days": 1}, "lead days")]
)
def test_a_day_on_which_no_one_may_come_is_named_and_cured(terms, cause):
    result = optimize(**week([50_000, 0], **terms))

    assert result.shortfalls["Cause"].tolist() == [cause]
    assert "allowing emergency visits" in result.cure


def test_a_carrier_has_no_vehicle_cost_limit_or_security_gap():
    past = table("Date, Vehicle, ATM", (day(-1), "Firm", "A"))

    result = optimize(
        **carrier(week([5e6, 5e6], capacity=0, security_gap_days=5)), past_visits=past
    )

    assert visits(result) == [(0, "Firm", "A", 5e6), (1, "Firm", "A", 5e6)]
    assert (result.objective, result.days["Vehicles"].sum()) == (20, 0)


def two_depots():
    tables = with_columns(
        week({"A": [50_000], "B": [50_000]}, vans=[van("N"), van("S", cost=3)]),
        Depot=["North", "South"],
    )
    tables["vehicles"]["Depot"] = ["North", "South"]
    return tables | {"depots": table("Depot", ("North",), ("South",))}


def test_an_atm_is_served_only_from_its_own_depot():
    tables = two_depots()

    assert optimize(**tables).objective == 420
    del tables["depots"]  # the columns are then the planner's own
    assert optimize(**tables).objective == 120


def test_depots_side_by_side_give_the_plan_of_one_at_a_time(tuned):
    tables = made_up_week("depots", 60) | {"time_limit": 600}
    together = optimize(**tables)
    tuned(threads=1)

    assert optimize(**tables).plan.equals(together.plan)
    assert together.gap <= 0.001


def test_a_load_is_whole_bundles_that_fit_with_needs_first_and_then_shares():
    notes = {
        "denominations": table("Denomination, Penalty, Bundle", (200, 0.01, 100), (500, 0, 100)),
        "cassettes": table("Denomination, Notes, Share", (200, 500, 0.2), (500, 400, 0.8)),
    }
    need = {
        "denomination_needs": table("ATM, Date, Denomination, Amount", ("A", MONDAY, 200, 90_000))
    }

    def load(demand, **more):
        return (
            optimize(**week([demand]), **notes, **more)
            .plan[["Amount", 200, 500]]
            .to_numpy()
            .tolist()
        )

    assert load(30_000) == [[50_000, 0, 50_000]]
    assert load(200_000) == [[200_000, 0, 200_000]]
    assert load(200_000, **need) == [[200_000, 100_000, 100_000]]
    assert load(281_000) == [[300_000, 100_000, 200_000]]  # 290,000 cannot be made up
    assert optimize(**week([310_000]), **notes).shortfalls["Cause"].tolist() == ["cassettes"]


@pytest.mark.parametrize("seed", range(5))
def test_packing_leaves_the_least_penalty_of_any_packing(seed):
    rng = np.random.default_rng(seed)
    bundles, penalty, holds = np.array([20.0, 50, 100]), rng.random(3), rng.integers(1, 40, 3) * 1.0
    needs, box = rng.integers(0, 1_500, 3), box_for(bundles, penalty, holds)
    every = np.stack(np.meshgrid(*map(np.arange, holds + 1)), axis=-1).reshape(-1, 3) * bundles

    for amount in rng.choice(every.sum(axis=1), 20):
        least = (np.maximum(needs - every[every.sum(axis=1) == amount], 0) @ penalty).min()
        assert box.unmet_cost(amount, needs.tolist()) == pytest.approx(least)


def test_the_cash_order_has_bundles_by_note_and_the_cash_expected_back():
    tables = carrier(week({"A": [70_000], "B": [70_000]}, initial=5_000, refill_method="swap"))
    tables["denominations"] = table("Denomination, Bundle", (200, 100), (500, 100))

    order = optimize(**tables).cash_order.drop(columns="Date").fillna(0)

    assert order.to_numpy().tolist() == [
        ["Firm", 200, 2, 40_000, 10_000],
        ["Firm", 500, 2, 100_000, 0],
    ]


@pytest.mark.parametrize(
    ("tables", "visit", "rule"),
    [
        (week([0], initial=60_000), ("Van 1", "A", -50_000), "Pick-up"),
        (week([-90_000], initial=10_000, recycles="yes"), ("Van 1", "A", -50_000), "Pick-up"),
        (
            week([90_000], capacity=50_000, refill_method="swap"),
            ("Van 1", "A", 90_000),
            "Cash limits",
        ),
        (week([0], service_days="Tue"), ("Van 1", "A", 50_000), "Service days"),
        (week([0], lead_days=1), ("Van 1", "A", 50_000), "Service days"),
        (
            week([0], initial=70_000, refill_method="swap", vans=[van(carry=60_000)]),
            ("Van 1", "A", 50_000),
            "Vehicle cash",
        ),
        (
            two_depots() | {"demand": week({"A": [0], "B": [0]})["demand"]},
            ("S", "A", 50_000),
            "Depot",
        ),
        (
            week([0]) | {"cassettes": table("Denomination, Notes", (100, 400))},
            ("Van 1", "A", 50_000),
            "Cassettes",
        ),
    ],
)
def test_check_names_each_new_rule(tables, visit, rule):
    assert check(**tables, plan=plan((0, *visit))).broken["Rule"].tolist() == [rule]


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        (
            with_columns(week([0]), Refill_method="swop"),
            r'ATMs!E2: "swop" is not one of the choices. Enter "add"',
        ),
        (with_columns(week([0]), Service_days="Mon-Fry"), "ATMs!E2: .* is not a list of weekdays"),
        (
            with_columns(two_depots(), Depot=["North", "Suoth"]),
            "ATMs!E3: Suoth is not on the Depots",
        ),
        (with_columns(two_depots(), Depot=["North", None]), "ATMs!E3: The cell is blank"),
        (
            two_depots() | {"vehicles": two_depots()["vehicles"][:1]},
            "Depots!A3: South has ATMs and no vehicle",
        ),
        (
            carrier(week([0])) | {"vehicles": week([0])["vehicles"]},
            "Vehicles!A2: Firm is a carrier",
        ),
        (week([0]) | {"overrides": overrides(("A", 0, "Visit", -50_000))}, "needs Recycles"),
    ],
)
def test_bad_terms_are_refused_by_cell(tables, message):
    with pytest.raises(InputError, match=message):
        optimize(**tables)


def test_a_planners_own_column_or_sheet_under_a_newer_name_is_left_alone_with_a_warning():
    tables = with_columns(
        week({atm: [50_000] for atm in "ABC"}), Service_level=["Gold", "Gold", "Silver"]
    )

    result = optimize(**tables, cassettes=table("Serial, Owner", ("x1", "us")))

    assert result.objective == 130
    assert result.problems["Sheet"].tolist() == ["ATMs", "Cassettes"]


@pytest.mark.parametrize("kind", SERVICED)
def test_weeks_of_each_kind_are_proven_and_have_a_valid_fallback(kind):
    tables = made_up_week(kind, 200)
    instance = instance_of(tables).minimising(Measure.SHORT)

    assert optimize(**tables, time_limit=600).gap <= 0.001
    assert allows(instance, greedy_plan(instance, "cbc"))
