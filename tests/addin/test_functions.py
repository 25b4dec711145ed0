"""The worksheet functions, through xlwings' real decorators and call_udf, with pywin32 stubbed."""

import importlib
import io
import re
import sys
from itertools import combinations
from types import SimpleNamespace
from unittest.mock import MagicMock

import pytest
import xlwings as xw

from atm_refill_addin.excel import add_in, functions
from tests.addin import memory_excel
from tests.weeks import day
from tests.workbooks.make import VILLAGE_COST, village

MISSING = -2147352572  # how COM passes an argument that was left out
TABLES = ["ATMs", "Demand", "Vehicles", "Parameters"]


@pytest.fixture
def excel(monkeypatch):
    book = memory_excel.open_in_memory(village(), monkeypatch)
    windows = SimpleNamespace(
        Range=lambda xl: xl, is_range_instance=lambda arg: isinstance(arg, memory_excel.Range)
    )
    for name in ("pythoncom", "pywintypes", "win32com", "win32com.client", "xlwings.com_server"):
        monkeypatch.setitem(sys.modules, name, MagicMock())
    monkeypatch.setattr(xw, "_xlwindows", windows, raising=False)
    monkeypatch.setattr(xw, "apps", None, raising=False)
    udfs = importlib.import_module("xlwings.udfs")
    for name in ("func", "arg"):
        monkeypatch.setattr(xw, name, getattr(udfs, f"xl{name}"))
    importlib.reload(functions)

    def formula(name, *arguments):
        ranges = [book.sheets(a).used_range if a in TABLES else a for a in arguments]
        count = sum(not arg["vararg"] for arg in getattr(functions, name).__xlfunc__["args"])
        padded = (*ranges, *[MISSING] * (count - len(ranges)))
        return udfs.call_udf(functions.__name__, name, padded, None, book.sheets(1).used_range)

    return SimpleNamespace(book=book, udfs=udfs, formula=formula)


def test_tables_spill_from_one_shared_solve(excel, monkeypatch):
    solves = MagicMock(wraps=functions.plan_sheets)
    monkeypatch.setattr(functions, "plan_sheets", solves)

    plan, inventory, fleet, summary = (
        excel.formula(f"ATM_{name}", *TABLES) for name in ("PLAN", "INVENTORY", "FLEET", "SUMMARY")
    )

    assert solves.call_count == 1
    assert plan[0] == ["Date", "Vehicle", "ATM", "Amount", "Name"]
    assert [row[0] for row in inventory] == ["ATM", "1001", "007", "駅前", "+44 Mill"]
    assert sum(row[3] for row in fleet[1:]) == sum(row[3] for row in plan[1:])
    assert dict(summary)["Cost of the week"] == pytest.approx(VILLAGE_COST)


def test_what_if_on_an_array_is_solved_apart_and_the_cache_is_bounded(excel, monkeypatch):
    monkeypatch.setattr(functions, "MOST_CACHED", 2)
    costs = []
    for cost in (1.0, 2.0, 3.0):
        fleet = (tuple(village()["Vehicles"][0]), ("Big", 9e6, cost, 9.0, 9.0))
        summary = excel.formula("ATM_SUMMARY", "ATMs", "Demand", fleet, "Parameters")
        costs.append(dict(summary)["Cost of the week"])

    assert costs[0] < costs[1] < costs[2]
    assert len(functions._results) == 2


def test_bad_input_is_one_readable_line_with_the_true_cell(excel):
    sheet = excel.book.sheets("Demand")
    sheet._cells = {(r + 2, c + 1): value for (r, c), value in sheet._cells.items()} | {
        (4, 3): memory_excel.Error(2045)
    }
    arguments = "ATMs", sheet.range("B3:F7"), "Vehicles", "Parameters"

    [[line]] = excel.formula("ATM_PLAN", *arguments)

    assert line.startswith("ATM refill: Demand!C4: The cell shows the error #SPILL!.")
    assert excel.formula("ATM_VALIDATE", *arguments)[1][:3] == ["error", "Demand", "C4"]


def test_a_plan_that_runs_short_says_so_in_its_own_table(excel):
    excel.book.sheets("Vehicles").range("B2:B3").raw_value = [[100_000], [100_000]]

    assert excel.formula("ATM_PLAN", *TABLES)[-1][0].startswith("SHORTFALL")


def test_check_prices_a_plan(excel):
    plan = excel.formula("ATM_PLAN", *TABLES)

    assert excel.formula("ATM_CHECK", *TABLES, plan)[0][1] == pytest.approx(VILLAGE_COST)
    assert excel.formula("ATM_CHECK", *TABLES, plan[:-1])[2][0] == "Cash limits"


def test_forecast_is_laid_out_like_demand(excel):
    history = [["ATM", *map(day, range(-21, 0))], ["A", *[5_000.0] * 21]]

    header, row = excel.formula("ATM_FORECAST", history, 2.0, "gb")

    assert [each.date() for each in header[1:]] == [day(0), day(1)]
    assert row == ["A", 5_000, 5_000]


def test_import_gives_a_table_that_the_forecast_takes(excel):
    rows = [[day(n), kind, "A", 2_500.0] for n in range(-21, 0) for kind in ("Cash", "Fee")]
    export = [["Day", "Type", "Terminal", "Amount"], *rows]
    assert "several kinds" in excel.formula("ATM_IMPORT", export)[0][0]

    history = excel.formula("ATM_IMPORT", export, [["where", "Type=Cash"]])

    assert history[0] == ["ATM", "Date", "Withdrawn", "Notes"]
    assert "52,500 withdrawn" in history[1][3]
    assert excel.formula("ATM_FORECAST", history, 1.0)[1] == ["A", 2_500]


def test_wrappers_call_as_xlwings_own_would_and_never_return_without_a_value(excel):
    generated = io.StringIO()
    excel.udfs.generate_vba_wrapper(
        functions.__name__, functions, generated, SimpleNamespace(Name="a.xlam")
    )
    theirs = generated.getvalue().replace("ActiveWorkbook", "ThisWorkbook")

    assert len(functions.FUNCTIONS) == 11
    for function in functions.FUNCTIONS:
        ours = add_in.wrapper(function).replace("_\n            ", "")
        declaration, call = (re.search(each, ours)[0] for each in ("Function .*", "XLPy.CallUDF.*"))
        assert declaration in theirs
        assert re.sub(r"Joined\(.*tables\)\)", "argsArray", call) in theirs
        assert "Exit Function" not in ours.partition(call)[0]  # which shows 0 as a workbook opens


def test_optional_tables_go_by_name_or_in_their_released_order(excel):
    first, *_ = excel.formula("ATM_PLAN", *TABLES)[1:]
    rules = [["ATM", "Date", "Rule"], [first[2], first[0], "No visit"]]

    by_place = excel.formula("ATM_PLAN", *TABLES, *[MISSING] * 4, rules)
    by_name = excel.formula("ATM_PLAN", *TABLES, "overrides", rules)

    assert by_place == by_name
    assert first not in by_name
    assert "out of place" in excel.formula("ATM_PLAN", *TABLES, "Overides", rules)[0][0]
    assert "has no name" in excel.formula("ATM_PLAN", *TABLES, "Overrides", rules, rules)[0][0]


def test_a_carrier_needs_no_vehicles_table(excel):
    week = "ATMs", "Demand", MISSING, "Parameters", "Depots", [["Depot", "Carrier"], ["Cit", "yes"]]

    header, *rows = excel.formula("ATM_CASH_ORDER", *week)

    assert header == ["Date", "Depot", "Cash"]
    assert sum(row[2] for row in rows) == sum(
        row[4] for row in excel.formula("ATM_ORDERS", *week)[1:]
    )


def test_today_spills_the_orders_and_then_what_it_has_to_say(excel):
    balances = [["ATM", "Date", "Cash"], *([row[0], day(1), 0.0] for row in village()["ATMs"][1:])]

    header, *rows = excel.formula("ATM_TODAY", *TABLES, "Balances", balances)

    assert header[:3] == ["Date", "Vehicle", "ATM"]
    assert [row[0].date() for row in rows[:4]] == [day(1)] * 4
    assert rows[5][0].startswith("Order today")


def test_routes_spill_with_their_times(excel):
    places = ["Vault", *(row[0] for row in village()["ATMs"][1:])]
    legs = [["From", "To", "Km", "Minutes"], *([a, b, 5, 9] for a, b in combinations(places, 2))]

    header, first, *_ = excel.formula(
        "ATM_PLAN", *TABLES, "Depots", [["Depot"], ["Vault"]], "Travel", legs
    )

    assert dict(zip(header, first, strict=True)).items() >= {("Stop", 1), ("Arrival", "08:09")}
