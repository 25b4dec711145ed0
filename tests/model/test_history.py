from datetime import date, timedelta

import numpy as np
import pandas as pd
import pytest

from atm_refill import api, optimize
from atm_refill.history.buffers import with_buffers
from atm_refill.history.demand import DemandForecaster
from atm_refill.history.forecasting import forecast_sheets
from atm_refill.history.record import History
from atm_refill.history.series import smape, weekday_median
from atm_refill.inputs.assemble import read_week
from atm_refill.inputs.grid import GivenSheets, grid_of
from atm_refill.inputs.network import read_network
from atm_refill.inputs.reader import Reader
from atm_refill.options import Options
from atm_refill.replay.comparison import replay_sheets
from atm_refill.replay.reorder import ReorderRule, Setting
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


def history_of(amounts, first=MONDAY, country=None):
    return History(
        [f"{n:03}" for n in range(len(amounts))], first, amounts, amounts * np.nan, country
    )


def expected_from(history, days=7):
    return DemandForecaster(history, days).expect(history)


def buffers_for(amounts, daily=False, carrier=False, **parameters):
    """For a week of usual demand."""
    tables = week(
        {f"{n:03}": 50_000 * SHAPE for n in range(len(amounts))}, service_level=0.99, **parameters
    )
    optional = {}
    if carrier:
        tables["vehicles"] = None
        optional["depots"] = pd.DataFrame({"Depot": ["Hired"], "Carrier": "yes"})
    reader = Reader(api._sheets(*tables.values(), optional))
    ahead = read_week(reader, read_network(reader))
    return with_buffers(ahead, expected_from(history_of(amounts)), daily).buffer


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
    known = history_of(actual[:, :798], first, "GB")

    forecast = expected_from(known, 28).demand

    errors = [
        smape(each, actual[:, 798:826]).mean()
        for each in (forecast, weekday_median(known.withdrawn, 28, 52))
    ]
    assert errors[0] < 0.5 * errors[1]
    friday = dates.index(date(2027, 3, 26))
    # Two sightings are trusted most of the way. An ordinary Friday has twice as much.
    assert 1 <= forecast[:, friday - 798].mean() / actual[:, friday].mean() <= 1.25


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

    demand = np.tile(50_000 * SHAPE, (20, 1))

    buffer = buffers_for(sample(140, 0))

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

    run = play(real, ReorderRule(Setting(real, np.full((1, 4), 50_000.0), np.zeros((1, 4))), 2, 4))

    assert run.orders.amount.tolist() == [[0, 140_000, 0, 200_000]]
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
        a, b = getattr(before, policy).orders, getattr(after, policy).orders
        assert a.amount[:, :5].any()
        assert (a.amount[:, :5] == b.amount[:, :5]).all()
        assert (a.vehicle[:, :5] == b.vehicle[:, :5]).all()
        assert (a.amount[:, 5:] != b.amount[:, 5:]).any()


def forecast_for(amounts, days=7, **tables):
    atms = [f"{n:03}" for n in range(len(amounts))]
    return forecast_sheets(reader_of(ending_on_sunday(amounts, atms), **tables), days)


def test_openings_closures_and_absences_are_forecast_as_such_and_warned_of():
    amounts = withdrawals(5, 140, 0.05)
    amounts[0, :-3], amounts[1, -20:], amounts[2, -60:] = 0, 0, np.nan

    found = forecast_for(amounts)

    assert found.amounts.mean(axis=1) == pytest.approx([50_000, 0, 50_000, 50_000, 50_000], rel=0.1)
    warned = " ".join(each.message for each in found.warnings)
    assert all(words in warned for words in ("few days for 000", "lately at 001", "days for 002"))


def test_one_new_atm_leaves_the_others_buffers_as_they_were():
    amounts = withdrawals(6, 120, 0.2)
    opened = np.vstack([amounts, np.append(np.zeros(110), [900_000] * 10)])

    assert buffers_for(opened)[:6] == pytest.approx(buffers_for(amounts), rel=0.3)
    assert buffers_for(opened).max() <= 1_000_000


@pytest.mark.parametrize("quiet", [0, 500, 4_000])
def test_a_quiet_day_that_has_moved_is_followed(quiet):
    amounts = withdrawals(3, 280, 0.1)
    amounts[0, 3:210:7], amounts[0, 211::7] = quiet, quiet

    tuesday, thursday = forecast_for(amounts).amounts[0, [1, 3]]

    assert tuesday <= quiet + 4_000
    assert thursday == pytest.approx(75_000, rel=0.2)


def test_the_order_of_the_atms_changes_no_forecast():
    history = ending_on_sunday(withdrawals(25, 150, 0.3), [f"{n:03}" for n in range(25)])

    one, other = (forecast_sheets(reader_of(history[::step]), 7).amounts for step in (1, -1))

    assert (one == other[::-1]).all()


def test_with_a_month_of_history_it_is_no_worse_than_a_weekday_median():
    actual = withdrawals(30, 42, 0.25)

    ours, plain = forecast_for(actual[:, :28], 14).amounts, weekday_median(actual[:, :28], 14, 8)

    assert np.abs(ours - actual[:, 28:]).sum() <= np.abs(plain - actual[:, 28:]).sum()


def test_the_run_up_to_a_holiday_is_learnt_from_one_year_and_doubted():
    first, days = date(2025, 1, 6), 441  # to 22 March 2026; Good Friday is on 3 April
    ahead = [
        min(
            each
            for f in (date(2025, 4, 18), date(2026, 4, 3), date.max)
            if (each := (f - first).days - n) > 0
        )
        for n in range(days + 11)
    ]
    actual = withdrawals(20, days + 11, 0.1) * (1 + 0.8 * np.maximum(1 - np.array(ahead) / 8, 0))

    expected = expected_from(history_of(actual[:, :days], first, "GB"), 11)

    assert expected.demand[:, -3:].sum() == pytest.approx(actual[:, -3:].sum(), rel=0.12)
    assert expected.doubt[0, -1] > 0.1 > expected.doubt[0, 0]


def test_an_event_lifts_its_days_and_a_past_one_is_not_learnt_from():
    amounts = withdrawals(2, 56, 0.0)
    amounts[:, -7:] *= 2
    rows = (day(-7), day(-1), None, 1.0), (day(1), None, "001", "30%")

    found = forecast_for(amounts, Events=table("Date, Until, ATM, Uplift", *rows))

    assert found.amounts[:, :2].ravel() == pytest.approx([40_000, 45_000, 40_000, 58_500], rel=0.02)


def test_a_daily_buffer_covers_the_time_until_someone_can_come():
    amounts = withdrawals(10, 140, 0.2)

    any_day, with_lead, mondays = (
        buffers_for(amounts, daily=True, **terms)[:, 3].mean()
        for terms in ({}, {"lead_days": 1}, {"service_days": "Mon"})
    )

    assert any_day < with_lead < mondays


def test_a_carrier_takes_more_risk_only_where_it_can_come_that_very_morning():
    amounts = withdrawals(10, 140, 0.2)

    weekly, prompt, with_lead = (
        buffers_for(amounts, carrier=True, **terms)
        for terms in ({}, {"daily": True}, {"daily": True, "lead_days": 1})
    )

    assert (prompt[:, 0] < weekly[:, 0]).all()
    assert (with_lead[:, 1] == weekly[:, 1]).all()  # both cover the first two days


def test_a_carriers_load_allows_for_the_surprises_before_the_next_visit():
    amounts = withdrawals(10, 140, 0.2)

    buffer = buffers_for(amounts, daily=True, carrier=True)

    assert (buffer[:, 6] > 1.3 * buffer[:, 0]).all()  # though that Sunday is the quieter day


def recycler(amounts, paid_in):
    rows = ending_on_sunday(amounts, "A").melt("ATM", var_name="Date", value_name="Withdrawn")
    return rows.assign(Deposited=paid_in[0])


def test_a_recyclers_demand_is_net_of_deposits_whichever_way_history_is_kept():
    out, paid_in = withdrawals(1, 70, 0.0), np.full((1, 70), 60_000.0)
    atms = week([0], recycles="yes")
    tables = {"ATMs": atms["atms"], "Parameters": atms["parameters"]}

    for history in (recycler(out, paid_in), recycler(out - paid_in, np.nan * out)):
        found = forecast_sheets(reader_of(history, **tables), 7)
        assert found.amounts[0] == pytest.approx(50_000 * SHAPE - 60_000, abs=1_000)


def test_a_recyclers_buffer_guards_both_limits():
    history = recycler(withdrawals(1, 84, 0.2), 2 * withdrawals(1, 84, 0.2, seed=1))
    tables = week(
        [-50_000] * 3, initial=200_000, capacity=400_000, recycles="yes", return_weight=0.01
    )
    assert optimize(**tables, history=history).plan.empty
    tables["parameters"]["service_level"] = 0.999

    result = optimize(**tables, history=history)

    assert (result.plan["Amount"] < 0).any()
    assert (result.week.buffer > 0).all()


def test_in_replay_what_does_not_fit_comes_back_and_a_full_recycler_refuses_deposits():
    real = optimize(
        **week([10_000, -50_000], initial=50_000, capacity=100_000, recycles="yes")
    ).week

    def policy(when, cash, orders):
        orders.amount[0, 0], orders.vehicle[0, 0] = 90_000, 0

    run = play(real, policy)

    assert (run.returned.tolist(), run.stock.tolist()) == ([[30_000, 0]], [[100_000] * 2])
    assert (run.refused.sum(), run.service_level) == (50_000, 0.5)


@pytest.mark.parametrize("daily", [True, False])
def test_replay_plays_swaps_lead_days_and_service_days_for_both_policies(daily):
    terms = {
        "refill_method": "swap",
        "lead_days": 2,
        "service_days": "Mon, Wed, Fri",
        "service_level": 0.98,
    }
    tables = week({atm: [0] for atm in "AB"}, initial=300_000, **terms)
    del tables["demand"]
    history = ending_on_sunday(withdrawals(2, 56, 0.1), "AB")

    played = replay_sheets(reader_of(history, **tables), 2, daily, Options())

    for run in (played.planner, played.rule, played.hindsight):
        days = set(np.nonzero(run.orders.amount)[1].tolist())
        assert days and days <= {2, 4, 7, 9, 11}
        assert run.returned.any() and not run.orders.late.any()
    assert played.hindsight.cash_outs <= played.planner.cash_outs <= 1
