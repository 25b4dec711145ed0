"""What was released keeps working. The workbooks in released/ were saved by that release.

They are never rebuilt: a later release must open them as they are.
"""

import shutil
from pathlib import Path

import pandas as pd
import pytest

import atm_refill
from tests.addin.reading_back import cells, parts

FORMAT_1 = Path(__file__).parent / "released" / "format-1"
# The bound that the release proved and the cost that it reached: the best plan lies between.
LIMITS = {
    "template": (54_363.18, 54_392.81),
    "optimize": (54_363.18, 54_392.81),
    "forecast": (52_969.37, 52_978.85),
    "next-week": (59_199.52, 59_260.81),
}
INPUTS = ["Start", "ATMs", "Demand", "Vehicles", "Parameters", "Past visits", "History"]


@pytest.fixture
def saved(folder):
    return lambda name: Path(shutil.copy(FORMAT_1 / f"{name}.xlsm", folder))


@pytest.mark.parametrize("name", LIMITS)
def test_released_workbook_is_planned_and_stays_whole(run, saved, folder, name):
    status, answer = run("optimize", path := saved(name), "-o", out := folder / "out.xlsm")

    bound, cost = LIMITS[name]
    assert (status, [each for each in answer["problems"] if each["sheet"]]) == (0, [])
    assert bound <= answer["objective"] <= cost * 1.001
    assert answer["lower_bound"] <= cost
    assert set(answer) >= {"status", "gap", "week_cost", "unavoidable_shortfall", "cure", "output"}
    assert set(answer["plan"][0]) >= {"date", "vehicle", "atm", "amount"}
    assert all(cells(out, sheet) == cells(path, sheet) for sheet in INPUTS)
    assert parts(out)["xl/vbaProject.bin"] == parts(path)["xl/vbaProject.bin"]
    assert cells(out, "Summary")[6][:2] == ["Cost of the week", answer["week_cost"]]


def test_released_plan_is_checked_and_rolled_on(run, saved, folder):
    status, answer = run("check", planned := saved("optimize"))
    assert (status, answer["objective"]) == (0, pytest.approx(38_502.20))

    assert run("next-week", planned, "-o", following := folder / "next.xlsm")[0] == 0
    assert all(cells(following, s) == cells(FORMAT_1 / "next-week.xlsm", s) for s in INPUTS)


def test_released_forecast_is_known_for_ours_and_refreshed(run, saved):
    status, answer = run("forecast", path := saved("forecast"), "-o", path)

    assert (status, answer["problems"]) == (0, [])
    assert set(answer["backtest"][0]) == {"atm", "forecast", "weekday_median"}


def test_documented_python_interface():
    sheets = pd.read_excel(FORMAT_1 / "optimize.xlsm", sheet_name=None, engine="calamine")
    week = [sheets[name] for name in ("ATMs", "Demand", "Vehicles", "Parameters")]
    optional = ["Vehicle days", "Denominations", "Denomination needs", "Past visits", "Overrides"]
    more = {name.lower().replace(" ", "_"): sheets[name] for name in [*optional, "History"]}
    heard = []

    result = atm_refill.optimize(
        *week, time_limit=10, gap=0.02, solver="highs", method="auto", progress=heard.append, **more
    )
    checked = atm_refill.check(*week, plan=sheets["Plan"], **more)

    assert isinstance(result, atm_refill.Result)
    assert result.status in ("optimal", "feasible") and result.gap <= 0.02
    assert result.week_cost < result.lower_bound <= result.objective
    assert (result.unavoidable_shortfall, result.cure) == (0, None)
    assert "best possible plan" in result.verdict
    for name in (
        "plan",
        "inventory",
        "buffers",
        "fleet",
        "costs",
        "days",
        "shortfalls",
        "problems",
    ):
        assert isinstance(getattr(result, name), pd.DataFrame)
    assert any(each.stage and each.best and each.bound for each in heard)
    assert checked.objective == pytest.approx(38_502.20)
    assert checked.broken.empty and "keeps every rule" in checked.verdict
    assert atm_refill.validate(*week, **more) == []

    with pytest.raises(atm_refill.InputError) as refused:
        atm_refill.optimize(*week[:3], {"Deposit unit": 0})
    problem = next(each for each in refused.value.problems if each.cell == "B2")
    assert problem == atm_refill.Problem("error", "Parameters", "B2", problem.message)
    assert issubclass(atm_refill.SolverError, RuntimeError)
