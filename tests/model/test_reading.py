"""Habits that once gave a wrong plan in silence, each with what is right."""

import io
from datetime import date, datetime, timedelta

import numpy as np
import pandas as pd
import pytest

from atm_refill import InputError, optimize, validate
from atm_refill.history.reading import read_history
from atm_refill.inputs.grid import GivenSheets, grid_of
from atm_refill.inputs.parameters import ParameterSheet
from atm_refill.inputs.reader import Reader
from tests.weeks import day, overrides, refills, table, van, week


def three_atms(**changed):
    demand = {"A": [60_000, 10_000, 5_000], "B": [0, 20_000, 5_000], "C": [30_000, 0, 5_000]}
    return week(demand, **{"initial": 20_000, "capacity": 500_000} | changed)


def said(tables):
    return "\n".join(map(str, validate(**tables)))


def test_override_of_an_atm_called_total_counts():
    tables = week({"A": [50_000, 0], "Total": [0, 50_000]}, capacity=[900_000, 400_000])

    result = optimize(**tables, overrides=overrides(("Total", 1, "No visit")))

    assert refills(result) == [(0, 50_000), (0, 50_000)]


def test_lorry_that_two_vans_add_up_to_is_kept_and_pointed_at():
    fleet = [van("Van 1"), van("Van 2"), van("Lorry", 2_000_000, 2, 40)]

    result = optimize(**three_atms(vans=fleet))

    assert result.read.vehicles == 3
    assert result.problems[["Sheet", "Cell"]].values.tolist() == [["Vehicles", "A4"]]


@pytest.mark.parametrize("heading", ["Cash on 3 Jan", "Week 3", "Region code"])
def test_own_column_of_figures_beside_the_dates_is_no_day(heading):
    tables = three_atms()
    tables["demand"].insert(1, heading, [20_000, 30_000, 40_000])

    assert optimize(**tables).read.days == 3


def test_optional_column_under_another_heading_is_warned_of():
    rules = table("ATM, Date, Rule, To deliver, Van", ("A", day(0), "Visit", 90_000, "Van 1"))

    assert said(three_atms() | {"overrides": rules}).splitlines() == [
        'Overrides!D1: The column "To deliver" is not read. Name it "Amount" to use it.',
        'Overrides!E1: The column "Van" is not read. Name it "Vehicle" to use it.',
    ]


def with_column(sheet, heading, cells):
    tables = three_atms(vans=[van(), van("Van 2")])
    tables["overrides"] = overrides(("A", 1, "No visit"))
    tables["vehicle_days"] = table("Vehicle, Date, Max visits", ("Van 1", day(1), 0))
    tables[sheet][heading] = cells
    return tables


@pytest.mark.parametrize(
    ("column", "says"),
    [
        (
            ("vehicles", "Status", ["OK", "Sold"]),
            'Vehicles!F3: "Sold" under "Status" is not heeded',
        ),
        (("vehicles", "Available", [False, True]), "the plan counts on Van 1. Remove"),
        (("atms", "Note", ["", "closed", "Out of service"]), "the plan counts on B and C."),
        (("vehicles", "Insured to", [1e6, 4e5]), 'Vehicles!F3: "Insured to" is not heeded'),
        (("overrides", "Until", [day(2)]), "this one holds for 5 Jan only"),
        (("vehicle_days", "End date", ["2027-01-06"]), 'Vehicle days!D2: "End date" is not'),
        (("atms", "Currency", ["EUR", "eur", "USD"]), "ATMs!E4: Amounts in EUR and USD"),
        (("atms", "Method", ["add", "Swap", "add"]), 'Name it "Refill method"'),
        (("atms", "Delivery days", "Mon"), 'Name it "Service days"'),
        (("atms", "Lead time", 2), 'Name it "Lead days"'),
    ],
)
def test_own_column_that_bears_on_the_plan_is_warned_of(column, says):
    [problem] = validate(**with_column(*column))

    assert (problem.severity, says in str(problem)) == ("warning", True)


@pytest.mark.parametrize(
    "column",
    [
        ("vehicles", "Status", ["OK", "Serviced"]),
        ("vehicles", "Armoured", ["no", "yes"]),
        ("vehicles", "Insurance premium", [900, 1_200]),
        ("atms", "Note", ["Shop closed on Sundays", "", ""]),
        ("atms", "Currency", "EUR"),
        ("overrides", "Entered", [day(2)]),
        ("overrides", "Until", [day(1)]),
    ],
)
def test_other_own_columns_are_left_in_peace(column):
    assert said(with_column(*column)) == ""


def test_rows_of_other_days_may_name_what_is_gone_and_a_wrong_year_is_named():
    past = table("Date, Vehicle, ATM", (day(-30), "Van 1", "Closed"), (day(-1), "Sold", "A"))
    rules = overrides(("Closed", -9, "Visit"), ("A", -365, "No visit"))

    problems = validate(**three_atms(security_gap_days=2), past_visits=past, overrides=rules)

    assert [(each.severity, each.cell) for each in problems] == [("warning", "B3")] * 2
    assert "4 Jan 2026 is not one of the days being planned, 4 Jan to 6 Jan 2027" in str(problems)
    assert "error" in str(validate(**three_atms(), overrides=overrides(("Closed", 0, "Visit"))))


def test_column_that_pandas_renamed_is_still_there_twice():
    text = "ATM,Initial cash,Capacity,Minimum cash,Capacity\nA,0,90000,0,70000"

    with pytest.raises(InputError, match="ATMs!E1: There are two Capacity columns"):
        optimize(**week([1]) | {"atms": pd.read_csv(io.StringIO(text))})


@pytest.mark.parametrize(("face", "says"), [(1e9, "out of all proportion"), (1e-300, "a cent")])
def test_absurd_note_is_refused_by_its_cell(face, says):
    notes = table("Denomination, Penalty", (50, 0.01), (face, 0.01), (100, 0.01))

    [problem] = validate(**three_atms(), denominations=notes)

    assert (problem.severity, problem.cell, says in problem.message) == ("error", "A3", True)


def test_list_of_weekend_days_is_taken_as_typed():
    assert optimize(**week([1], weekend_days=["Fri", "Sat"])).week.parameters.weekend == {4, 5}


def scaled(sheet, columns, factor, rows=slice(None)):
    tables = three_atms(minimum=10_000)
    tables[sheet] = tables[sheet].astype(object)
    tables[sheet].iloc[rows, columns] *= factor
    return tables


@pytest.mark.parametrize(
    ("tables", "says"),
    [
        (scaled("demand", slice(1, None), 0), "Demand!A1: No ATM has any demand"),
        (scaled("demand", slice(1, None), 0.001), "Demand!A1: A usual ATM pays out 11.67 a day"),
        (scaled("demand", slice(1, None), 1_000), "Demand!A1: A usual ATM pays out 11,666,666"),
        (scaled("demand", slice(1, None), 0.001, 1), "ATMs!C3: The demand of B is out of all"),
        (scaled("demand", 3, 0.001), "Demand!D1: The demand on 6 Jan is 15 in all"),
        (scaled("atms", 1, 0.001), "ATMs!B1: Initial cash is 20 at a usual ATM"),
        (scaled("atms", 3, 0.001), "ATMs!D1: Minimum cash is 10 at a usual ATM"),
        (three_atms(minimum=0.1), "ATMs!D2: Minimum cash is 0.1 in cash here"),
        (three_atms(vans=[van(), van("van1")]), 'Vehicles!A3: "van1" and "Van 1" count as two'),
        (scaled("vehicles", 1, 0.001), "Vehicles!B2: Van 1 may carry 1,000"),
        (scaled("vehicles", 2, 300), "Vehicles!C2: A day of Van 1 costs 30,000"),
        (
            three_atms(holding_weight=0.07),
            "Parameters!B6: A Holding weight of 0.07 a day is 2,555%",
        ),
        (three_atms(minimum_deposit=9e5), "Parameters!B2: The smallest refill is 900,000"),
    ],
)
def test_valid_but_implausible_input_is_warned_of(tables, says):
    [problem] = validate(**tables)

    assert problem.severity == "warning"
    assert str(problem).startswith(says)


def test_prices_as_costs_are_no_slip_with_a_weight_of_1():
    assert said(three_atms(vans=[van(cost=300)], vehicle_weight=1)) == ""


def test_refill_that_would_not_fit_in_the_morning_is_warned_of():
    tables = week([150_000], initial=60_000, capacity=100_000)

    [message] = optimize(**tables).problems["Message"]

    assert "would not fit in the morning at 1 ATM (A), by up to 50,000" in message


def history_of(columns, rows, recycles=None):
    reader = Reader(GivenSheets({"History": grid_of("History", table(columns, *rows))}))
    history = read_history(reader, ParameterSheet("Parameters", {}, {}), recycles)
    return history, "\n".join(map(str, reader.problems))


def at(number, hour):
    return datetime(2027, 1, 4, hour) + timedelta(days=number)


@pytest.mark.parametrize("amounts", [(30_000, 50_000, 2_000), (20_000, 20_000, 20_000)])
@pytest.mark.parametrize("time_apart", [False, True])
def test_log_on_the_history_sheet_is_added_up_by_day(amounts, time_apart):
    moments = [(at(n, 9 + 4 * k), cash) for n in range(9) for k, cash in enumerate(amounts)]
    rows = [("A", t.date() if time_apart else t, cash, f"{t:%H:%M}") for t, cash in moments]

    history, problems = history_of("ATM, Date, Withdrawn, Time", rows)

    assert (history.withdrawn.tolist(), problems) == ([[sum(amounts)] * 9], "")


def test_rows_of_several_kinds_are_refused_by_their_column():
    rows = [("A", day(n), *row) for n in range(9) for row in (("Cash paid", 1_400), ("Fees", 42))]

    history, problems = history_of("ATM, Date, Kind, Withdrawn", rows)

    assert history is None
    assert problems.startswith('History!C1: The column "Kind" shows rows of several kinds')


def test_period_pasted_again_corrects_the_first_and_is_not_added_to_it():
    rows = [("A", day(n), cash) for cash in (100, 120) for n in range(9)]

    history, problems = history_of("ATM, Date, Withdrawn", rows)

    assert history.withdrawn.tolist() == [[120] * 9]
    assert "The last of each was used" in problems


@pytest.mark.parametrize("days", [79, 365])
def test_dates_that_excel_half_swapped_are_put_back(days):
    dates = [date(2026, 1, 1) + timedelta(days=n) for n in range(days)]
    typed = [date(d.year, d.day, d.month) if d.day < 13 else f"{d:%d/%m/%Y}" for d in dates]

    history, problems = history_of(
        "ATM, Date, Withdrawn", zip("A" * days, typed, range(days), strict=True)
    )

    assert (history.first, history.withdrawn.tolist()) == (dates[0], [list(range(days))])
    assert problems.startswith("History!B3: Excel seems to have swapped")


def test_real_dates_among_text_ones_are_left_as_they_are():
    dates = [date(2026, 1, 1) + timedelta(days=n) for n in range(79)]
    typed = [d if d.day < 13 else f"{d:%d/%m/%Y}" for d in dates]

    history, problems = history_of(
        "ATM, Date, Withdrawn", zip("A" * 79, typed, range(79), strict=True)
    )

    assert (history.withdrawn.tolist(), problems) == ([list(range(79))], "")


def test_export_pasted_under_its_own_headings_with_rows_to_come_and_a_net_flow():
    rows = [("A", day(0), 7, 500), ("A", day(1), 9, -200), ("A", day(2), 8, 700)]

    history, problems = history_of(
        "Terminal, Business Date, No of withdrawals, Cash dispensed",
        [*rows, (None, day(3), None, None)],
        recycles=np.array([False]),
    )

    assert str(history.withdrawn.tolist()) == "[[500.0, nan, 700.0]]"
    assert '"Cash dispensed" for Withdrawn' in problems
    assert "History!D3: A figure below zero is a net flow" in problems


@pytest.mark.parametrize(("level", "severity"), [(None, "warning"), (0.99, "error")])
def test_validate_refuses_a_history_only_where_the_plan_would(level, severity):
    tables = three_atms(service_level=level)
    tables["history"] = table("ATM, Date, Withdrawn", ("A", day(-2), 5), ("A", day(-1), "lots"))

    assert [each.severity for each in validate(**tables)] == [severity]
    if level:
        with pytest.raises(InputError):
            optimize(**tables)
    else:
        assert optimize(**tables).status == "optimal"
