"""Routes. A van's day costs 100, a visit 10 and a kilometre 1. A stop takes ten minutes."""

import subprocess
import sys
from dataclasses import replace
from datetime import time
from itertools import combinations

import numpy as np
import pytest

from atm_refill import InputError, check, optimize, validate
from benchmarks.made_up import made_up_week
from tests.weeks import day, overrides, table, van, visits, week

NEED = [50_000]


def road(tables, **places):
    """Everything lies on one road, at so many kilometres from the vault. Each takes a minute."""
    places = {"Vault": 0} | places
    legs = [(a, b, *[abs(places[a] - places[b])] * 2) for a, b in combinations(places, 2)]
    tables["parameters"] = {"distance_weight": 1, "stop_minutes": 10} | tables["parameters"]
    return tables | {
        "depots": table("Depot", ("Vault",)),
        "travel": table("From, To, Km, Minutes", *legs),
    }


def three_on_a_road(**parameters):
    return road(week({"A": NEED, "B": NEED, "C": NEED}, **parameters), A=30, B=10, C=20)


def town(*places, depot=(52.5, 13.4)):
    tables = week({chr(ord("A") + n): NEED for n in range(len(places))}, distance_weight=1)
    tables["atms"]["Latitude"], tables["atms"]["Longitude"] = zip(*places, strict=True)
    return tables | {"depots": table("Depot, Latitude, Longitude", ("Vault", *depot))}


def stops(result):
    return result.plan[["ATM", "Arrival", "Km"]].to_numpy().tolist()


def told(tables):
    return [(each.severity, each.sheet, each.cell, each.message) for each in validate(**tables)]


def test_a_route_waits_for_opening_time_and_ends_before_closing_time():
    tables = three_on_a_road()
    tables["atms"]["Opens"] = ["09:00", None, None]
    tables["atms"]["Closes"] = [None, time(8, 20), "8:40"]

    result = optimize(**tables)

    assert stops(result) == [["B", "08:10", 10], ["C", "08:30", 10], ["A", "08:50", 10]]
    assert result.fleet[["Km", "Leaves", "Back"]].to_numpy().tolist() == [[60, "08:00", "09:40"]]
    assert result.objective == pytest.approx(100 + 3 * 10 + 60)
    assert result.status == "optimal"


@pytest.mark.parametrize(("hours", "vans", "km"), [(1.5, 1, 60), (1.4, 2, 80)])
def test_a_shift_may_be_used_to_the_minute_and_no_further(hours, vans, km):
    result = optimize(**three_on_a_road(shift_hours=hours, vans=[van("1"), van("2")]))

    assert (len(result.fleet), result.fleet["Km"].sum()) == (vans, km)


def test_a_far_atm_is_filled_early_when_the_van_passes_anyway():
    tables = week({"A": [50_000] * 2, "B": [0, 50_000]}, capacity=50_000, vehicle_weight=0)
    tables["atms"].loc[0, "Capacity"] = 1
    tables["atms"]["Service days"] = ["Mon", "Mon-Tue"]
    tables["demand"].loc[0, day(1)] = 0

    assert (1, "Van 1", "B", 50_000) in visits(optimize(**tables))
    assert (0, "Van 1", "B", 50_000) in visits(optimize(**road(tables, A=40, B=41)))


def test_without_travel_a_leg_is_the_great_circle_times_the_road_factor():
    tables = town((53.5, 13.4))
    tables["parameters"] |= {"road_factor": 1.5, "speed": 100}

    ((_, arrival, km),) = stops(optimize(**tables))

    assert km == pytest.approx(1.5 * 6_371 * np.pi / 180, abs=0.05)
    assert arrival == "09:40"


def test_a_leg_may_differ_by_direction():
    tables = road(week({"A": NEED, "B": NEED}), A=10, B=20)
    tables["travel"].loc[9] = "B", "A", 3, 3

    result = optimize(**tables)

    assert [atm for atm, *_ in stops(result)] == ["B", "A"]
    assert result.fleet["Km"].tolist() == [20 + 3 + 10]


def test_routes_are_short_even_where_driving_costs_nothing():
    places = dict(zip("ABCDEFGHIJKL", [7, 2, 11, 5, 9, 1, 12, 4, 8, 3, 10, 6], strict=True))

    result = optimize(**road(week(dict.fromkeys(places, NEED), distance_weight=0), **places))

    assert result.fleet["Km"].tolist() == [24]
    assert result.objective == pytest.approx(100 + 12 * 10)


def test_swaps_pick_ups_and_placed_orders_are_routed_like_any_stop():
    tables = week(
        {"A": [90_000], "B": [-80_000], "C": [0]},
        initial=[30_000, 170_000, 0],
        capacity=200_000,
        return_weight=0.001,
    )
    tables["atms"]["Refill method"] = ["swap", "add", "add"]
    tables["atms"]["Recycles"] = ["no", "yes", "no"]
    tables["atms"]["Lead days"] = [0, 0, 1]
    tables["placed_orders"] = table("Date, ATM, Amount", (day(0), "C", 70_000))

    result = optimize(**road(tables, A=30, B=10, C=20))

    moved = {atm: amount for *_, atm, amount in visits(result)}
    assert moved == {"A": 90_000, "B": -50_000, "C": 70_000}
    assert result.fleet["Km"].tolist() == [60]


def test_a_carrier_is_not_routed_and_its_atms_need_no_place():
    tables = town((52.6, 13.4), (None, None))
    tables["depots"] = table(
        "Depot, Carrier, Latitude, Longitude", ("Vault", "no", 52.5, 13.4), ("Firm", "yes", 1, 2)
    )
    tables["atms"]["Depot"], tables["vehicles"]["Depot"] = ["Vault", "Firm"], "Vault"

    plan = optimize(**tables).plan.set_index("ATM")

    assert plan["Stop"].isna().to_dict() == {"A": False, "B": True}


@pytest.mark.parametrize(
    ("change", "cause", "cure"),
    [
        ({"shift_hours": 1}, "too far for a shift", "Shift hours of 1.5"),
        ({"closes": "08:35"}, "opening hours", "access at any hour (no Opens or Closes) to A"),
    ],
)
def test_an_atm_out_of_reach_is_a_shortfall_with_cause_and_cure(change, cause, cure):
    tables = road(week({"A": NEED, "B": NEED}, shift_hours=change.get("shift_hours", 8)), A=30, B=5)
    tables["atms"]["Closes"] = [change.get("closes"), None]

    result = optimize(**tables)

    assert result.shortfalls[["ATM", "Amount", "Cause"]].to_numpy().tolist() == [
        ["A", 50_000, cause]
    ]
    assert result.unavoidable_shortfall == pytest.approx(50_000)
    assert result.cure == cure


@pytest.mark.parametrize(
    ("hours", "away", "cure"), [(1, 20, "Shift hours of 2"), (3, 80, "one more vehicle on Monday")]
)
def test_a_week_that_shifts_make_too_short_is_cured_by_overtime_or_a_van(hours, away, cure):
    tables = week({"A": NEED, "B": [60_000]}, shift_hours=hours)

    result = optimize(**road(tables, A=away, B=-away))

    assert result.shortfalls[["ATM", "Cause"]].to_numpy().tolist() == [["A", "shift hours"]]
    assert result.cure.startswith(cure)
    assert "together" not in result.cure


def test_a_forced_visit_that_no_shift_can_make_is_refused_at_its_cell():
    tables = road(week([10], initial=10, shift_hours=1), A=40) | {
        "overrides": overrides(("A", 0, "Visit"))
    }

    with pytest.raises(InputError) as refusal:
        optimize(**tables)

    assert [(each.sheet, each.cell[1:]) for each in refusal.value.problems] == [("Overrides", "2")]


@pytest.mark.parametrize("how", ["rows moved", "renumbered", "no numbers"])
def test_check_drives_the_stops_in_the_planners_order(how):
    tables = three_on_a_road(shift_hours=1.6)
    tables["atms"]["Closes"] = [None, "08:20", "08:40"]
    plan = optimize(**tables).plan  # B, C, A
    edited = {
        "rows moved": plan.iloc[[1, 0, 2]],
        "renumbered": plan.assign(Stop=[2, 1, 3]),
        "no numbers": plan.iloc[[1, 0, 2]][["Date", "Vehicle", "ATM", "Amount"]],
    }[how]

    checked = check(**tables, plan=edited)

    assert check(**tables, plan=plan).broken.empty
    assert checked.objective == pytest.approx(100 + 30 + 20 + 10 + 20 + 30)
    assert sorted(checked.broken["Rule"]) == ["Opening hours", "Shift"]


@pytest.mark.parametrize(
    ("place", "severity", "cell", "words"),
    [
        ((13.41, 52.53), "error", "E4", "Swap latitude and longitude"),
        ((113.4, 52.5), "error", "E4", "Swap the latitude and longitude"),
        ((0, 0), "error", "E4", "in the ocean"),
        (("52°31'12\"N", 13.4), "error", "E4", "52.52000"),
        (("52º 31′ 12″ S", 13.4), "error", "E4", "-52.52000"),
        ((52.5, "13⁰"), "error", "F4", "not a longitude"),
        ((52.5, 13_405_000), "error", "F4", "decimal mark"),
        ((52.5, None), "error", "F4", "blank"),
        ((None, None), "error", "E4", "has no place"),
        ((52.5, -13.4), "warning", "E4", "km from the other ATMs"),
    ],
)
def test_a_bad_place_is_caught_at_its_cell(place, severity, cell, words):
    ((*where, message),) = told(town((52.51, 13.38), (52.47, 13.45), place, (52.55, 13.3)))

    assert where == [severity, "ATMs", cell]
    assert words in message


@pytest.mark.parametrize(
    "typed",
    [("52,6", "13,5"), ("52.6° N", "13.5º E"), (" N 52.6", "+13.5"), ("５２．６", "１３．５")],
)
def test_places_as_people_type_them(typed):
    assert stops(optimize(**town(typed))) == stops(optimize(**town((52.6, 13.5))))


def test_a_gap_in_travel_names_both_ends():
    tables = three_on_a_road()
    tables["travel"] = tables["travel"].query("not (From == 'A' and To == 'C')")

    ((severity, sheet, _, message),) = told(tables)

    assert (severity, sheet) == ("error", "Travel")
    assert "between A and C" in message


def test_a_leg_to_an_unknown_place_is_not_dropped_in_silence():
    tables = town((52.51, 13.38), (52.47, 13.45))
    tables["travel"] = table("From, To, Km, Minutes", ("Vault", "A", 3, 6), ("A", "B.", 9, 20))

    ((*where, message),) = told(tables)

    assert where == ["warning", "Travel", "B3"]
    assert "lists B., so 1 row went unused" in message


def test_a_leg_that_is_the_sum_of_those_above_is_no_total():
    assert told(road(week({"A": NEED, "B": NEED}), A=20, B=-30)) == []


def test_an_atm_in_reach_only_by_way_of_another_is_cured_by_a_longer_shift():
    tables = road(week({"A": NEED, "B": [0]}, shift_hours=1, vans=[van(stops=1)]), A=5, B=5)
    tables["travel"].loc[0, "Minutes"] = 50

    assert optimize(**tables).cure == "Shift hours of 2"


def test_travel_in_metres_is_doubted():
    tables = three_on_a_road()
    tables["travel"]["Km"] *= 1_000

    assert "not metres" in told(tables)[0][3]


def test_a_shift_that_has_no_routes_to_limit_is_reported():
    assert "has no effect" in told(week(NEED, shift_hours=8))[0][3]


def test_a_town_is_planned_alike_every_time_and_in_any_order_of_rows():
    tables, heard = made_up_week("routes", 14, days=3), []

    first = optimize(**tables, progress=heard.append, time_limit=300)
    again = optimize(**tables | {"atms": tables["atms"][::-1]}, time_limit=300)

    assert first.plan.equals(again.plan)
    assert check(**tables, plan=first.plan).objective == pytest.approx(first.objective)
    assert 0 < first.lower_bound <= first.objective


@pytest.mark.parametrize(
    ("ahead", "words"),
    [(0, "than 150. Not"), (1, "than 150 with the look-ahead days, where this one costs 400. Not")],
)
def test_the_proof_says_when_its_bound_counts_the_look_ahead(ahead, words):
    result = optimize(**three_on_a_road(look_ahead_days=ahead))

    (proof,) = replace(result, objective=400, lower_bound=150.9).route_proof

    assert words in proof


def test_ctrl_c_ends_the_routing():
    def interrupt(progress):
        if progress.stage == "Routing":
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        optimize(**made_up_week("routes", 150), progress=interrupt, time_limit=3_000)


def test_a_week_without_places_loads_no_routing():
    script = (
        "import sys, atm_refill; from benchmarks.made_up import made_up_week;"
        "atm_refill.optimize(**made_up_week('plain', 12));"
        "print([name for name in sys.modules if 'engine.rout' in name])"
    )

    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)

    assert done.stdout.strip() == "[]", done.stderr
