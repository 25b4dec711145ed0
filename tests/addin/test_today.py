"""The daily round. Two ATMs each pay out 40,000 a day, and hold 200,000."""

import shutil

import openpyxl
import pandas as pd
import pytest

from atm_refill import today
from atm_refill_addin.excel.button import press
from tests.addin.memory_excel import open_in_memory, rows_on
from tests.addin.reading_back import cells, edit
from tests.weeks import day
from tests.workbooks.make import village, write_book

ATMS = ["007", "B*"]


def desk(**changed):
    sheets = village() | {
        "ATMs": [
            ["ATM", "Initial cash", "Capacity", "Minimum cash"],
            *([a, None, 200_000, 0] for a in ATMS),
        ],
        "Demand": [["ATM"]],
        "History": [
            ["ATM", "Date", "Withdrawn"],
            *([a, day(n), 40_000] for n in range(-28, 0) for a in ATMS),
        ],
        "Balances": [["ATM", "Date", "Cash"], ["007", day(0), 50_000], ["B*", day(0), 130_000]],
    }
    sheets["Parameters"] += [["Lead days", 1], ["Capacity check", "after refill"]]
    return {name: rows for name, rows in (sheets | changed).items() if rows}


@pytest.fixture
def monday(run, folder):
    status, answer = run("today", path := write_book(folder / "desk.xlsx", desk()), "-o", path)
    assert status == 0
    return path, answer


def bring_in(run, path, kind, text):
    (export := path.with_name(f"{kind}.csv")).write_text(text)
    assert run("import", export, "--into", path, "-o", path, "--as", kind)[0] == 0


def everything(path):
    return {name: cells(path, name) for name in openpyxl.load_workbook(path).sheetnames}


def on(answer, date):
    return [(row["atm"], row["amount"]) for row in answer["plan"] if row["date"] == date]


def test_the_first_round_takes_the_balances_forecasts_a_week_and_says_what_to_order(monday):
    path, answer = monday

    assert [row[1] for row in cells(path, "ATMs")[1:]] == [50_000, 130_000]
    assert cells(path, "Demand")[1] == ["007", *[40_000] * 7]
    assert (answer["today"], on(answer, "2027-01-04")) == ("2027-01-04", [])
    assert (
        [(row["atm"], row["amount"]) for row in answer["to_order"]]
        == on(answer, "2027-01-05")
        != []
    )
    assert cells(path, "Summary")[2][0].startswith("Order today: ")


def test_two_imports_and_one_command_move_the_week_on_and_a_second_run_changes_nothing(monday, run):
    path, before = monday
    edit(path, "Demand", D2=75_000)  # the planner knows better about Wednesday
    bring_in(
        run, path, "history", "Terminal,Day,Dispensed\n007,2027-01-04,40000\nB*,2027-01-04,100000\n"
    )
    bring_in(
        run,
        path,
        "balances",
        "Terminal,Day,Closing balance\n007,2027-01-04,10000\nB*,2027-01-04,30000\n",
    )
    edit(path, "Parameters", A10="Emergency weight", B10=500)

    status, answer = run("today", path, "-o", path)

    assert (status, answer["today"]) == (0, "2027-01-05")
    assert [row[1] for row in cells(path, "ATMs")[1:]] == [10_000, 30_000]
    assert [tuple(row[1:3]) for row in cells(path, "Placed orders")[1:]] == on(before, "2027-01-05")
    assert set(on(before, "2027-01-05")) <= set(on(answer, "2027-01-05"))
    header, first, _ = cells(path, "Demand")
    assert sorted(each.date() for each in header[1:]) == [day(n) for n in range(1, 8)]
    assert first[[each and each.date() for each in [None, *header[1:]]].index(day(2))] == 75_000
    assert answer["changed"]
    once = everything(path)
    assert run("today", path, "-o", path)[1] == answer
    assert everything(path) == once


def test_without_a_balance_the_cash_is_worked_forward_and_the_visits_join_past_visits(monday, run):
    path, before = monday
    refills = dict(on(before, "2027-01-05"))

    for _ in range(2):
        _, answer = run("today", path, "-o", path, "--date", "2027-01-06")

        expected = [
            cash - 80_000 + refills.get(atm, 0)
            for atm, cash in zip(ATMS, (50_000, 130_000), strict=True)
        ]
        assert [row[1] for row in cells(path, "ATMs")[1:]] == expected
        assert [row[2] for row in cells(path, "Past visits")[1:]] == list(refills)
        assert "no balance for this morning for 007 and B*" in str(answer["problems"])


def test_an_atm_that_runs_out_before_it_can_be_reached_is_named_first(run, folder):
    balances = [["ATM", "Date", "Cash"], ["007", day(0), 10_000], ["B*", day(0), 130_000]]

    status, answer = run("today", write_book(folder / "a.xlsx", desk(Balances=balances)))

    assert (status, answer["shortfalls"][0]["cause"]) == (3, "lead days")
    assert (
        "At risk: 007 (will run short on 4 Jan)" in cells(folder / "a-today.xlsx", "Summary")[2][0]
    )


def test_a_refused_round_changes_nothing(monday, run):
    path, _ = monday
    edit(path, "Balances", C2="lots")
    before = shutil.copy(path, path.with_name("before.xlsx")).read_bytes()

    status, answer = run("today", path, "-o", path)

    assert (status, answer["problems"][0]["cell"]) == (2, "C2")
    assert path.read_bytes() == before


def test_without_history_demand_is_carried_over(run, folder):
    demand = [["ATM", *map(day, range(-2, 5))], *([atm, 1, 2, 3, 4, 5, 6, 7] for atm in ATMS)]

    run(
        "today",
        path := write_book(folder / "a.xlsx", desk(History=None, Demand=demand)),
        "-o",
        path,
    )

    header, row, _ = cells(path, "Demand")
    assert [cash for _, cash in sorted(zip(header[1:], row[1:], strict=True))] == [
        3,
        4,
        5,
        6,
        7,
        1,
        2,
    ]


def test_the_chart_looks_up_the_atm_that_is_chosen_from_a_list(monday):
    sheet = openpyxl.load_workbook(monday[0])["ATM chart"]

    [rule] = sheet.data_validations.dataValidation
    assert [row[0].value for row in sheet[rule.formula1.replace("$", "")]] == ATMS
    assert (str(rule.sqref), len(sheet._charts)) == ("B2", 1)
    assert sheet["B24"].value.startswith("=INDEX(")


@pytest.mark.parametrize("system", ["win32", "darwin"])
def test_the_button_does_the_same_round(monday, monkeypatch, system):
    book = open_in_memory(desk(), monkeypatch, system)

    press("today")

    assert book.app._calls[-1] == ("AtmRefillFinished", "", False)
    assert [row[2:4] for row in rows_on(book, "Plan")] == [
        row[2:4] for row in cells(monday[0], "Plan")
    ]
    assert [row[1] for row in rows_on(book, "ATMs")[1:]] == [50_000, 130_000]
    assert "AtmRefillOffer" in [call[0] for call in book.app._calls]


def test_python_does_the_same_round_on_tables(monday, run):
    path, _ = monday
    sheets = pd.read_excel(path, sheet_name=None, dtype={"ATM": str}, engine="calamine")
    network = sheets["ATMs"], sheets["Demand"], sheets["Vehicles"], sheets["Parameters"]

    found = today(
        *network,
        history=sheets["History"],
        balances=sheets["Balances"],
        plan=sheets["Plan"],
        date="2027-01-05",
    )

    _, answer = run("today", path, "--date", "2027-01-05")
    assert found.result.objective == pytest.approx(answer["objective"])
    assert found.to_order["Amount"].tolist() == [row["amount"] for row in answer["to_order"]]
    assert found.result.audit.is_placed.any()
