import pytest

from atm_refill import InputError, SolverError, check, optimize, solving
from atm_refill.engine.problem.plan import Plan
from atm_refill.engine.stages import Solution
from tests.weeks import day, overrides, table, van, week

TABLES = week(
    {"A": [50_000, 0], "B": [0, 0], "C": [0, 0]},
    capacity=200_000,
    vans=[van("Van 1", carry=300_000, stops=2), van("Van 2")],
    security_gap_days=2,
)
NEEDED = 0, "Van 1", "A", 50_000


def plan(*rows):
    return table("Date, Vehicle, ATM, Amount", *((day(when), *rest) for when, *rest in rows))


def test_good_plan_is_priced():
    checked = check(**TABLES, plan=plan(NEEDED, (1, "Van 2", "A", 60_000)))

    assert checked.broken.empty
    assert checked.objective == pytest.approx(200 + 20 + 6)


@pytest.mark.parametrize(
    ("rows", "rule", "cell"),
    [
        ([], "Cash limits", "ATMs!A2"),
        ([(0, "Van 1", "A", 260_000)], "Cash limits", "Plan!D2"),
        ([NEEDED, (0, "Van 2", "A", 50_000)], "One refill a day", "Plan!C3"),
        ([NEEDED, (0, "Van 1", "B", 40_000)], "Deposit size", "Plan!D3"),
        ([(0, "Van 1", "A", 55_000)], "Deposit size", "Plan!D2"),
        ([(0, "Van 1", "A", 200_000), (0, "Van 1", "B", 110_000)], "Vehicle cash", "Plan!D3"),
        (
            [NEEDED, (0, "Van 1", "B", 50_000), (0, "Van 1", "C", 50_000)],
            "Vehicle stops",
            "Plan!B4",
        ),
        ([(1, "Van 1", "A", 50_000), NEEDED], "Security gap", "Plan!B2"),
    ],
)
def test_each_broken_rule_is_named_with_its_cell(rows, rule, cell):
    broken = check(**TABLES, plan=plan(*rows)).broken

    assert set(zip(broken["Rule"], broken["Sheet"] + "!" + broken["Cell"], strict=True)) == {
        (rule, cell)
    }


@pytest.mark.parametrize(
    ("more", "rule"),
    [
        ({"past_visits": table("Date, Vehicle, ATM", (day(-1), "Van 1", "A"))}, "Security gap"),
        ({"overrides": overrides(("A", 0, "No visit"))}, "Override"),
        ({"overrides": overrides(("A", 0, "Visit", 60_000))}, "Override"),
        ({"overrides": overrides(("B", 1, "Visit"))}, "Override"),
    ],
)
def test_optional_sheets_are_held_against_the_plan(more, rule):
    assert check(**TABLES, **more, plan=plan(NEEDED)).broken["Rule"].tolist() == [rule]


def test_typed_notes_must_add_up():
    notes = {"denominations": table("Denomination, Penalty", (500, 0))}
    typed = plan(NEEDED)
    assert check(**TABLES, **notes, plan=typed).broken.empty

    typed[500] = 49_500

    assert check(**TABLES, **notes, plan=typed).broken["Rule"].tolist() == ["Denominations"]


def test_visit_outside_the_week_is_refused():
    with pytest.raises(InputError, match="Plan!A2: 9 Jan is not on Demand"):
        check(**TABLES, plan=plan((5, "Van 1", "A", 50_000)))


def test_a_wrong_plan_from_the_engine_is_withheld(monkeypatch):
    overloaded = Plan.idle((3, 2))
    overloaded.units[:, 0], overloaded.vehicle[:, 0] = 5, 0
    monkeypatch.setattr(solving, "solve", lambda *_: Solution(overloaded, [0, 0, 0]))

    with pytest.raises(SolverError, match="Van 1 makes 3 stops"):
        optimize(**TABLES)
