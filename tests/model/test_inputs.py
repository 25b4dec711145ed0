from datetime import date

import pandas as pd
import pytest

from atm_refill import InputError, optimize, validate
from atm_refill.inputs import schemas
from atm_refill.inputs.date_text import date_readings
from atm_refill.inputs.grid import EPOCH_1900
from atm_refill.inputs.number_text import number_readings
from tests.weeks import day, overrides, refills, table, van, week


def two_atms(**changed):
    tables = week({"A": [60_000, 10_000], "B": [0, 20_000]})
    return {
        name: t.astype(object) if name != "parameters" else t for name, t in tables.items()
    } | changed


def messages(tables):
    return "\n".join(map(str, validate(**tables)))


@pytest.mark.parametrize(
    "text",
    [
        "1,250,000",
        "1.250.000,00",
        "1 250 000",
        "1\u202f250\u202f000",
        "₹12,50,000",
        "1250K",
        "1,25M",
        "1'250'000",
        "EUR 1250000",
        "1250000 €",
        "Rs. 12,50,000/-",
        "1.25E+06",
        "١٢٥٠٠٠٠",
    ],
)
def test_numbers_as_text(text):
    assert set(number_readings(text).values()) == {1_250_000}


@pytest.mark.parametrize(
    "text",
    [
        "",
        "-",
        "n/a",
        "1,2,3",
        "12 34",
        "1.2.3",
        "5 MIO",
        "10-20",
        "nan",
        "1,25,0",
        "2 BLN",
        "JAN 27",
        "ATM 1001",
    ],
)
def test_text_that_is_no_number(text):
    assert number_readings(text) == {}


@pytest.mark.parametrize("text", ["50000¹", "10³", "50,000²", "500₁", "500①"])
def test_a_footnote_mark_is_no_digit_of_an_amount(text):
    (problem,) = validate(**week([text, 0]))

    assert (problem.severity, problem.sheet, problem.cell) == ("error", "Demand", "B2")


@pytest.mark.parametrize("text", ["2026-01-1²", "Jan 1² 2026", "1 Jan 2026¹"])
def test_a_footnote_mark_is_no_digit_of_a_date(text):
    assert set(date_readings(text, EPOCH_1900).values()) == {date(2026, 1, 1)}


@pytest.mark.parametrize(
    "text",
    [
        "2027-01-14",
        "14.01.2027",
        "1/14/27",
        "Thu 14-Jan-27",
        "January 14th, 2027",
        "20270114",
        "2027-01-14T00:00:00",
        46_401.0,
        "14. Januar 2027",
        "jeudi 14 janv. 2027",
        "14 de enero de 2027",
        "14 января 2027 г.",
        "14JAN2027:09:30:00",
        "20270114093000",
        "14/01/2027 9:30:00 p.m.",
        "1405/10/24",
        "۱۴۰۵/۱۰/۲۴",
        "14051024",
        "14/01/2570",
    ],
)
def test_dates_as_text(text):
    assert set(date_readings(text, EPOCH_1900).values()) == {date(2027, 1, 14)}


def test_two_readings_are_settled_by_the_sheet_or_named():
    tables = two_atms()
    tables["demand"].iloc[0, 1] = "1,250"
    assert 'Demand!B2: "1,250" is ambiguous: it could be 1.25 or 1250' in messages(tables)

    tables["demand"].iloc[1, 1] = "0.50"
    assert optimize(**tables).days["Demand"][0] == 1_250.5

    tables["demand"] = table("ATM, 03/04/2027", ("A", 1), ("B", 1))
    assert "could be 4 March 2027 or 3 April 2027" in messages(tables)


def test_other_sheets_may_settle_the_decimal_mark_with_a_warning():
    tables = two_atms()
    tables["demand"].iloc[0, 1], tables["vehicles"].iloc[0, 1] = "60.000", "1.000.000"

    result = optimize(**tables)

    assert result.days["Demand"][0] == 60_000
    assert 'read with "," as the decimal mark' in result.problems["Message"][0]


def test_long_demand_in_any_order_is_the_same_week():
    tables = two_atms()
    long = tables["demand"].melt("ATM", var_name="Date", value_name="Demand")[::-1]

    assert optimize(**tables).plan.equals(optimize(**tables | {"demand": long}).plan)
    assert "ATMs!A2: A has no demand on 4 Jan" in messages(tables | {"demand": long[:-1]})
    assert "Demand!A6: B has two rows for 5 Jan" in messages(
        tables | {"demand": pd.concat([long, long[:1]])}
    )


def test_atm_called_total_is_an_atm_and_a_total_row_is_not():
    tables = week({"Total": [50_000], "B": [70_000], "Total Highway": [60_000]})
    tables["demand"].loc[3] = ["TOTAL:", 180_000]

    assert sorted(amount for _, amount in refills(optimize(**tables))) == [50_000, 60_000, 70_000]


@pytest.mark.parametrize(
    ("sheet", "row", "column", "value", "says"),
    [
        (
            "atms",
            0,
            "Capacity",
            None,
            "ATMs!C2: The cell is blank. Enter the most cash that A may hold.",
        ),
        ("atms", 0, "Capacity", True, 'ATMs!C2: "True" is not an amount'),
        ("atms", 0, "Capacity", float("inf"), "ATMs!C2"),
        ("atms", 1, "Initial cash", 2e6, "ATMs!B3: 2,000,000 is more than the capacity of B"),
        ("atms", 1, "Minimum cash", 2e6, "ATMs!D3: 2,000,000 is more than the capacity of B"),
        ("atms", 1, "ATM", "A", "ATMs!A3: A is listed twice"),
        ("atms", 1, "ATM", None, "ATMs!A3: The cell is blank"),
        ("demand", 1, "ATM", "{C}", "Demand!A3: {C} is not on the ATMs sheet"),
        ("demand", 1, "ATM", "C", "ATMs!A3: B has no demand"),
        ("demand", 0, day(1), "(500)", "Demand!C2: -500 is negative"),
        ("vehicles", 0, "Max visits weekday", 2.5, "Vehicles!D2: 2.5 is not a whole number"),
    ],
)
def test_bad_cell_is_named_with_its_remedy(sheet, row, column, value, says):
    tables = two_atms()
    tables[sheet].loc[row, column] = value

    assert says in messages(tables)


@pytest.mark.parametrize(
    ("changed", "says"),
    [
        (
            {"demand": table("ATM, 2027-01-04, 2027-01-06", ("A", 1, 1), ("B", 1, 1))},
            "Demand!C1: The dates jump",
        ),
        (
            {"demand": table("ATM, 2027-01-04, 5 Jna 2027", ("A", 1, 1), ("B", 1, 1))},
            'Demand!C1: "5 Jna 2027" is not a date',
        ),
        (
            {"vehicles": table("Vehicle, Capasity", ("V", 1))},
            'Vehicles!B1: There is no column "Capacity". Rename "Capasity"',
        ),
        ({"vehicles": None}, "There is no Vehicles sheet"),
        (
            {"vehicle_days": table("Vehicle, Date, Max visits", ("Van 2", day(0), 1))},
            "Vehicle days!A2: Van 2 is not on the Vehicles sheet",
        ),
        (
            {"past_visits": table("Date, Vehicle, ATM", (day(0), "Van 1", "A"))},
            "Past visits!A2: 4 Jan is not before the first day",
        ),
        (
            {"denominations": table("Denomination, Penalty", (3_000, 1))},
            "Parameters!B3: A deposit unit of 10,000 cannot be made up",
        ),
        (
            {"denomination_needs": table("ATM, Date, Denomination, Amount", ("A", day(0), 50, 1))},
            "Denomination needs!C2: 50 is not on the Denominations sheet",
        ),
        ({"overrides": overrides(("A", 0, "Maybe"))}, 'Overrides!C2: "Maybe" is not a rule'),
    ],
)
def test_bad_sheet_is_refused(changed, says):
    with pytest.raises(InputError) as refused:
        optimize(**two_atms(**changed))

    assert says in str(refused.value)


@pytest.mark.parametrize(
    ("given", "says"),
    [
        ({"Time limt": 5}, 'The nearest is "Time limit"'),
        ({"deposit_unit": 0}, "Parameters!B3: 0 is not allowed here. For Deposit unit"),
        ({"visit_weight": None}, "Parameters!B7: The cell is blank"),
        ({"Look-ahead days": 15}, "the limit is 14"),
        ({"Solver": "gurobi"}, '"cbc" or "highs"'),
        ({"Visit weight": 5}, "given twice"),
    ],
)
def test_bad_parameter_is_refused(given, says):
    with pytest.raises(InputError) as refused:
        optimize(**week([1], **given))

    assert says in str(refused.value)


def test_what_is_not_used_is_warned_of():
    tables = week([1], Colour="red", service_level=0.99) | {
        "overrides": overrides(("A", 9, "No visit"))
    }
    tables["atms"]["Closing minimun"] = 5

    result = optimize(**tables)

    assert set(result.problems["Cell"]) == {"A9", "B10", "B2", "E1"}


def test_limits_are_refused_by_name(monkeypatch):
    assert "the limit is 31 days" in messages(week([1] * 32))
    monkeypatch.setattr(schemas, "MOST_ATMS", 1)
    assert "There are 2 ATMs, and the limit is 1" in messages(two_atms())


@pytest.mark.parametrize(
    ("rules", "says"),
    [
        (
            [("A", 0, "Visit"), ("A", 0, "No visit")],
            "both forced and forbidden. Change or remove one of Overrides!C3 and Overrides!C2",
        ),
        ([("A", 0, "Visit", 50_000), ("A", 0, "Visit", 60_000)], "Two different amounts"),
        ([("A", 0, "Visit", 55_000)], "55,000 cannot be delivered"),
        ([("A", 0, "Visit", 300_000)], "No vehicle can bring 300,000"),
        ([("A", 0, "Visit", 200_000)], "exceeds its capacity on 4 Jan"),
        (
            [("A", 0, "Visit", None, "Van 1"), ("A", 1, "Visit", None, "Van 1")],
            "inside the security gap",
        ),
        ([("A", 0, "Visit"), ("B", 0, "Visit")], "need more stops than Van 1 has"),
        ([("A", 0, "Visit"), ("A", 1, "Visit")], "No way was found"),
    ],
)
def test_contradictory_overrides_are_named(rules, says):
    tables = week(
        {"A": [0, 0], "B": [0, 0]},
        capacity=150_000,
        vans=[van(carry=250_000, stops=1)],
        security_gap_days=2,
    )

    assert says in messages(tables | {"overrides": overrides(*rules)})
