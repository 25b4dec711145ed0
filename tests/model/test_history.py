from datetime import date, timedelta

import numpy as np
import pandas as pd
import pytest

from atm_refill import optimize
from atm_refill.history.buffers import Buffers
from atm_refill.history.forecaster import Forecaster
from atm_refill.history.forecasting import forecast_sheets
from atm_refill.history.series import History, smape
from atm_refill.inputs.grid import GivenSheets, grid_of
from atm_refill.inputs.reader import Reader
from atm_refill.options import Options
from atm_refill.replay.comparison import replay_sheets
from atm_refill.replay.reorder import ReorderRule
from atm_refill.replay.simulation import play
from tests.weeks import MONDAY, day, table, van, week

SHAPE = np.array([0.8, 0.9, 1.0, 1.5, 1.3, 0.8, 0.7])


def withdrawals(atms, days, noise, seed=0):
    """From a Monday on, about 50,000 a day."""
    rng = np.random.default_rng(seed)
    return (50_000 * np.resize(SHAPE, days) * rng.lognormal(0, noise, (atms, days))).round()


def ending_on_sunday(amounts, atms):
    days = map(day, range(-amounts.shape[1], 0))
    return pd.DataFrame({"ATM": list(atms), **dict(zip(days, amounts.T, strict=True))})


def reader_of(history, **tables):
    frames = {"History": history}
    for name, frame in tables.items():
        is_dict = isinstance(frame, dict)
        frames[name] = table("Parameter, Value", *frame.items()) if is_dict else frame
    return Reader(GivenSheets({name: grid_of(name, frame) for name, frame in frames.items()}))


def test_forecast_learns_payday_and_a_holiday_that_moves():
    first = date(2025, 1, 6)
    dates = [first + timedelta(days=n) for n in range(830)]
    good_fridays = {date(2025, 4, 18), date(2026, 4, 3), date(2027, 3, 26)}
    effect = [
        0.5 if d in good_fridays else 1 + 0.2 * np.cos(2 * np.pi * d.day / 30.5) for d in dates
    ]
    actual = withdrawals(8, len(dates), 0.05) * effect
    known = History(list("ABCDEFGH"), first, actual[:, :798], "GB")

    forecast = Forecaster(known, 28).forecast(known, 28)[0]

    errors = [
        smape(each, actual[:, 798:826]).mean() for each in (forecast, known.weekday_median(28))
    ]
    assert errors[0] < 0.5 * errors[1]
    friday = dates.index(date(2027, 3, 26))
    assert forecast[:, friday - 798].mean() == pytest.approx(actual[:, friday].mean(), rel=0.15)


def test_real_history_gives_about_the_same_forecast_as_a_clean_one():
    amounts = withdrawals(4, 70, 0.0)
    amounts[0, 60:66], amounts[0, 68], amounts[0, 20] = 0, 5e6, np.nan  # outage, outlier, blank
    amounts[1, 6::7] = 0  # shut on Sundays
    amounts[2, :56] = amounts[3] = np.nan  # two weeks old, and new
    rows = ending_on_sunday(amounts, "ABCD").melt("ATM", var_name="Date", value_name="Withdrawn")
    rows = pd.concat([rows[rows["Date"] != day(-10)], rows[-9:]])  # a day lost, and rows repeated

    found = forecast_sheets(reader_of(rows), 7)

    expected = np.tile(50_000 * SHAPE, (4, 1))
    expected[1, 6] = 0
    assert found.amounts == pytest.approx(expected, rel=0.06)
    assert ["no history for D" in each.message for each in found.warnings] == [True]


def test_buffer_follows_the_atms_own_errors_grows_by_day_and_covers_new_days():
    def sample(days, seed):
        return np.vstack([withdrawals(10, days, noise, seed + 1) for noise in (0.1, 0.3)])

    history, demand = History([""] * 20, MONDAY, sample(140, 0)), np.tile(50_000 * SHAPE, (20, 1))

    buffer = Buffers(history, 7, 0.99).above(np.zeros(20), demand)

    assert (np.diff(buffer) > 0).all()
    assert buffer[10:].mean() > 1.7 * buffer[:10].mean()
    outruns = [(sample(7, seed) - demand).cumsum(axis=1) > buffer for seed in range(1, 60)]
    assert 0.001 < np.mean(outruns) < 0.06


def test_buffer_that_does_not_fit_is_a_warning_and_history_alone_changes_nothing():
    history = ending_on_sunday(withdrawals(1, 70, 0.5), "A")
    tables = week([50_000] * 3, capacity=60_000)
    assert optimize(**tables, history=history).plan.equals(optimize(**tables).plan)

    tables["parameters"]["service_level"] = 0.999
    result = optimize(**tables, history=history)

    assert result.status == "optimal"
    assert "buffer is not kept in full at 1 ATM (A)" in result.problems["Message"][0]


def test_reorder_rule_by_eye_and_an_empty_atm_loses_the_rest_of_the_day():
    tables = week([50_000, 50_000, 400_000, 50_000], initial=110_000)
    real = optimize(**tables).week

    run = play(real, ReorderRule(real, np.full((1, 4), 50_000.0), 2, 4))

    assert run.amount.tolist() == [[0, 140_000, 0, 200_000]]
    assert run.stock.tolist() == [[60_000, 150_000, 0, 150_000]]
    assert (run.cash_outs, run.lost.sum(), run.cost) == (1, 250_000, pytest.approx(220 + 36))


@pytest.mark.parametrize("daily", [True, False])
def test_changing_later_withdrawals_changes_no_earlier_decision(daily):
    tables = week(
        {atm: [0] for atm in "ABC"},
        initial=150_000,
        vans=[van("1"), van("2")],
        security_gap_days=2,
        service_level=0.98,
        target_gap=0.05,
    )
    del tables["demand"]
    amounts = withdrawals(3, 49, 0.2)
    changed = amounts.copy()
    changed[:, -10:] *= 2  # from the fifth day played

    before, after = (
        replay_sheets(reader_of(ending_on_sunday(each, "ABC"), **tables), 2, daily, Options())
        for each in (amounts, changed)
    )

    for policy in ("planner", "rule"):
        a, b = getattr(before, policy), getattr(after, policy)
        assert a.amount[:, :5].any()
        assert (a.amount[:, :5] == b.amount[:, :5]).all()
        assert (a.vehicle[:, :5] == b.vehicle[:, :5]).all()
        assert (a.amount[:, 5:] != b.amount[:, 5:]).any()
