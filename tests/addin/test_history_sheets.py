import openpyxl
import pytest

from tests.addin.reading_back import cells, edit
from tests.weeks import day
from tests.workbooks.make import village, write_book

ATMS = [row[0] for row in village()["ATMs"][1:]]


@pytest.fixture
def with_history(folder):
    """Every ATM paid out about 40,000 on each of the 42 days before 4 January."""

    def write(wobble=0, **changed):
        rows = [
            [atm, day(n), 40_000 + wobble * (n * n % 11 - 4)] for n in range(-42, 0) for atm in ATMS
        ]
        sheets = village() | {"History": [["ATM", "Date", "Withdrawn"], *rows]} | changed
        return write_book(folder / "a.xlsx", {name: rows for name, rows in sheets.items() if rows})

    return write


def test_forecast_makes_demand_where_there_is_none(run, with_history, folder):
    status, answer = run("forecast", with_history(Demand=None), "--days", 3)

    assert status == 0
    assert answer["forecast"][0] == {"date": "2027-01-04", "atm": "1001", "amount": 40_000}
    assert cells(filled := folder / "a-forecast.xlsx", "Demand")[2] == ["007", *[40_000] * 3]
    assert "weekday median" in cells(filled, "Forecast")[0][-1]
    assert run("optimize", filled)[0] == 0


def test_typed_figures_are_kept_and_said_to_be(run, with_history):
    path = with_history(Demand=[["ATM", day(1), "Note"], ["007", 99_000, "fair"]])

    _, answer = run("forecast", path, "-o", path, "--days", 2)

    assert cells(path, "Demand")[1:3] == [
        ["007", 99_000, "fair", 40_000],
        ["1001", 40_000, None, 40_000],
    ]
    assert "did not replace 1 figure" in answer["problems"][0]["message"]
    assert run("validate", path)[0] == 0


def test_an_earlier_forecast_is_refreshed_but_a_correction_to_it_is_kept(run, with_history):
    run("forecast", path := with_history(Demand=None), "-o", path, "--days", 2)
    edit(path, "Demand", B2=1)
    edit(path, "History", **{f"C{row}": 50_000 for row in range(2, 170)})

    run("forecast", path, "-o", path, "--days", 2)

    assert cells(path, "Demand")[1] == ["1001", 1, 50_000]


@pytest.mark.parametrize(
    "demand",
    [
        [["ATM", day(-7), day(0)], ["007", 11, 22]],
        [["ATM", "Date", "Demand"], ["007", day(-7), 11], ["007", day(0), 22]],
    ],
)
def test_figures_that_make_way_are_copied_first(run, with_history, demand):
    path = with_history(Demand=demand)

    run("forecast", path, "-o", path, "--replace")

    assert {11, 22} <= {cell for row in cells(path, "Earlier demand 1") for cell in row}
    assert not {11, 22} & {cell for row in cells(path, "Demand") for cell in row}
    assert run("validate", path)[0] == 0


@pytest.mark.parametrize(
    "rows", [[["007", day(0), "ask the branch"]], [["007", day(0), 11], ["007", day(0), 22]]]
)
def test_entries_that_are_no_single_figure_are_copied_first_too(run, with_history, rows):
    path = with_history(Demand=[["ATM", "Date", "Demand"], *rows])

    run("forecast", path, "-o", path)

    assert cells(path, "Earlier demand 1")[1][2] == rows[0][2]


def test_inventory_shows_the_buffer(run, with_history):
    path = with_history(
        wobble=4_000, Parameters=[*village()["Parameters"], ["Service level", "99.9%"]]
    )

    run("optimize", path, "-o", path)

    header, _, row, *_ = cells(path, "Inventory")
    assert header[5:] == [f"Buffer {date} Jan" for date in (4, 5, 6, 7)]
    assert all(
        stock >= 10_000 + buffer > 10_000 for stock, buffer in zip(row[1:5], row[5:], strict=True)
    )


def test_replay_shows_both_policies_with_a_chart(run, with_history, folder):
    status, answer = run("replay", with_history(), "--weeks", 1, "--replan", "weekly")

    assert status == 0
    for policy in ("planner", "rule"):
        assert {"cost", "cash_outs", "vehicle_days"} <= set(answer[policy])
        assert answer[policy]["visits"] == len(answer[policy]["plan"])
    sheet = openpyxl.load_workbook(folder / "a-replay.xlsx")["Replay"]
    assert [cell.value for cell in sheet[5][1:3]] == [
        answer["planner"]["cost"],
        answer["rule"]["cost"],
    ]
    assert len(sheet._charts) == 1


@pytest.mark.parametrize(
    "command", [("replay", "--weeks", 5), ("replay", "--weeks", 0), ("forecast", "--days", 0)]
)
def test_impossible_requests_are_refused(run, with_history, command):
    assert run(command[0], with_history(), *command[1:])[0] == 2
