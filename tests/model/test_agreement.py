"""On random tiny weeks, `auto`, `direct` and brute force agree, and no bound is false."""

import os
import random
from itertools import permutations

import pytest

from atm_refill import InputError, optimize
from tests.brute_force import best_plan
from tests.weeks import day, overrides, table, van, week

SEEDS = range(int(os.environ.get("ATM_REFILL_SEEDS", "40")))


def tiny_week(seed):
    pick = random.Random(seed)
    atms = "ABC"[: pick.randint(1, 3)]
    days, start = pick.randint(1, 5 - len(atms)), pick.choice([0, 3])
    ahead = int(days + len(atms) < 5 and pick.random() < 0.4)
    vans = [
        van(
            f"V{n}",
            pick.choice([250, 400, 600]),
            pick.choice([0, 1, 1, 1.8]),
            pick.randint(1, 3),
            pick.randint(1, 2),
        )
        for n in range(pick.choice([1, 2, 2]))
    ]
    tables = week(
        {
            atm: [pick.choice([0, 0.1, 0.2, 50, 99.7, 100, 130.55, 200, 310]) for _ in range(days)]
            for atm in atms
        },
        initial=[pick.choice([0, 0.3, 100, 150, 200]) for _ in atms],
        capacity=[pick.choice([200, 300, 450]) for _ in atms],
        minimum=[pick.choice([0, 0, 20, 100]) for _ in atms],
        vans=vans,
        start=start,
        minimum_deposit=pick.choice([0, 100, 150, 200, 300]),
        deposit_unit=100,
        security_gap_days=pick.choice([0, 1, 2, 3, 9]),
        vehicle_weight=pick.choice([0, 5, 30]),
        holding_weight=pick.choice([0, 0.01, 0.07]),
        visit_weight=pick.choice([0, 2, 11]),
        capacity_check=pick.choice(["end of day", "end of day", "after refill"]),
        look_ahead_days=ahead,
    )

    def some_day():
        return start + pick.randrange(days)

    def some_van():
        return pick.choice(vans)[0]

    if pick.random() < 0.3:
        tables["atms"]["Closing minimum"] = [pick.choice([0, 120]) for _ in atms]
    if pick.random() < 0.3:
        row = some_van(), day(some_day()), pick.randint(0, 1)
        tables["vehicle_days"] = table("Vehicle, Date, Max visits", row)
    if pick.random() < 0.3:
        rows = [(day(start - pick.randint(1, 3)), some_van(), pick.choice(atms)) for _ in range(2)]
        tables["past_visits"] = table("Date, Vehicle, ATM", *rows)
    if pick.random() < 0.4:
        rules = [
            ("No visit",),
            ("No visit", None, some_van()),
            ("Visit",),
            ("Visit", pick.choice([200, 300])),
            ("Visit", None, some_van()),
        ]
        tables["overrides"] = overrides(
            *(
                (pick.choice(atms), some_day(), *pick.choice(rules))
                for _ in range(pick.randint(1, 2))
            )
        )
    if pick.random() < 0.35:
        faces = pick.choice([(20, 50), (50, 200), (100,)])
        tables["denominations"] = table(
            "Denomination, Penalty", *((face, pick.choice([0, 0.03, 0.2])) for face in faces)
        )
        needs = {
            (pick.choice(atms), day(some_day()), pick.choice(faces)): pick.choice(
                [30, 100, 170, 400]
            )
            for _ in range(4)
        }
        tables["denomination_needs"] = table(
            "ATM, Date, Denomination, Amount", *((*key, amount) for key, amount in needs.items())
        )
    return tables


def serviced_week(seed):
    """A tiny week with the ways of servicing and the terms on top of its other rules."""
    tables, pick = tiny_week(seed + 20_000), random.Random(seed)
    atms, given = tables["atms"], tables["parameters"]
    for name, choices in {
        "Refill method": ["add", "swap"],
        "Recycles": ["yes", "no"],
        "Visit weight": [None, 1, 25],
        "Holding weight": [None, 0.02],
        "Minimum deposit": [None, None, 100, 250],
        "Return weight": [None, 0, 0.05],
        "Delivery weight": [None, None, 0.03],
        "Service days": [None, None, "Mon, Wed, Fri", "Tue, Thu, Sat"],
        "Emergency weight": [None, 40, 40],
    }.items():
        atms[name] = [pick.choice(choices) for _ in atms.index]
    given["return_weight"] = pick.choice([0, 0.01])
    demand = tables["demand"] = tables["demand"].astype(
        dict.fromkeys(tables["demand"].columns[1:], float)
    )
    for atm in atms.index[atms["Recycles"] == "yes"]:
        paid_in = [pick.choice([0, 100, 180.5, 400]) for _ in demand.columns[1:]]
        demand.iloc[atm, 1:] = (demand.iloc[atm, 1:].astype(float) - paid_in).round(2)
    if "denominations" in tables:
        notes = tables["denominations"]
        notes["Bundle"] = [pick.choice([1, 2, 3]) for _ in notes.index]
        if pick.random() < 0.6:
            rows = [(face, pick.choice([3, 4, 9])) for face in notes["Denomination"]]
            tables["cassettes"] = table("Denomination, Notes", *rows[pick.randrange(len(rows)) :])
    named = "overrides" in tables and tables["overrides"]["Vehicle"].notna().any()
    if pick.random() < 0.3 and not named:
        tables["depots"] = table("Depot, Carrier", ("Vault", "no"), ("Firm", "yes"))
        atms["Depot"] = [pick.choice(["Vault", "Firm"]) for _ in atms.index]
        tables["vehicles"]["Depot"] = "Vault"
        if "past_visits" in tables:
            tables["past_visits"].loc[0, "Vehicle"] = "Firm"
    return tables


def routed_week(seed):
    """Roads on top of the other rules. They differ by direction, and a detour may be quicker."""
    tables, pick = (tiny_week, serviced_week)[seed % 2](seed + 40_000), random.Random(seed)
    atms, vehicles = tables["atms"], tables["vehicles"]
    if "depots" not in tables:
        tables["depots"] = table("Depot", ("Vault",))
    legs = [
        (start, end, pick.choice([1, 4, 9, 30]), pick.choice([10, 20, 45, 100]))
        for start, end in permutations(["Vault", *atms["ATM"]], 2)
        if start < end or pick.random() < 0.5
    ]
    tables["travel"] = table("From, To, Km, Minutes", *legs)
    atms["Opens"] = [pick.choice([None, None, 9, 10]) for _ in atms.index]
    atms["Closes"] = [pick.choice([None, None, 11, 12]) for _ in atms.index]
    vehicles["Shift hours"] = [pick.choice([None, 2, 3, 4]) for _ in vehicles.index]
    tables["parameters"] |= {
        "distance_weight": pick.choice([0, 0.2, 2]),
        "stop_minutes": pick.choice([5, 30]),
    }
    return tables


KINDS = [tiny_week, serviced_week, routed_week]


@pytest.mark.parametrize("make", KINDS)
@pytest.mark.parametrize("seed", SEEDS)
def test_methods_agree_with_brute_force(seed, make):
    tables = make(seed)
    best = best_plan(tables)
    if best is None:
        with pytest.raises(InputError, match="Overrides"):
            optimize(**tables)
        return
    short, _, cost = best

    for method, solver in (
        ("auto", "cbc"),
        ("direct", "cbc"),
        ("auto", "highs"),
        ("direct", "highs"),
    ):
        result = optimize(**tables, method=method, solver=solver)

        assert result.status == ("shortfall" if short else "optimal"), (method, solver)
        outside = result.shortfalls["Amount"].sum() + result.overflows["Amount"].sum()
        assert outside == pytest.approx(short, abs=1e-4), (method, solver)
        assert result.objective == pytest.approx(cost, abs=1e-5), (method, solver)
        assert result.unavoidable_shortfall <= short + 1e-5


@pytest.mark.parametrize("make", KINDS)
@pytest.mark.parametrize("most_levels", [250, 1])
@pytest.mark.parametrize("seed", SEEDS)
def test_bound_of_the_decomposition_alone_is_true(seed, most_levels, make, tuned):
    """Without the full model to finish the job, and with the levels thinned out or not."""
    tuned(small_week=0, most_levels=most_levels)
    tables = make(seed + 10_000)
    best = best_plan(tables)
    if best is None:  # the overrides contradict each other
        del tables["overrides"]
        best = best_plan(tables)
    short, thin, cost = best

    result = optimize(**tables, gap=1e-6)

    assert (result.status == "shortfall") == (short > 0) or most_levels == 1
    assert result.unavoidable_shortfall <= short + 1e-5
    assert result.thin.least <= thin + 1e-5
    assert result.lower_bound <= cost + 1e-5
