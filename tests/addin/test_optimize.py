import os
import re
import subprocess
import sys
from datetime import datetime
from unittest.mock import Mock

import openpyxl
import pytest

from atm_refill_addin.cli import main
from tests.addin.reading_back import cells, edit, text_of
from tests.weeks import day
from tests.workbooks.make import VILLAGE_COST, village, write_book

COMMAND = [sys.executable, "-m", "atm_refill_addin"]


def test_week_is_planned_into_a_copy_beside_the_input(run, sample, folder):
    before = (path := sample()).read_bytes()

    status, answer = run("optimize", path, "--gap", 0)

    assert (status, answer["status"], answer["shortfalls"]) == (0, "optimal", [])
    assert answer["objective"] == answer["lower_bound"] == pytest.approx(VILLAGE_COST)
    assert path.read_bytes() == before
    header, *rows = cells(folder / "village-plan.xlsx", "Plan")
    assert header == ["Date", "Vehicle", "ATM", "Amount", "Name"]
    assert [[f"{row[0]:%Y-%m-%d}", *row[1:4]] for row in rows] == [
        list(visit.values()) for visit in answer["plan"]
    ]


def test_output_sheets_are_ready_to_read_and_print(run, sample):
    run("optimize", path := sample(), "-o", path)

    book = openpyxl.load_workbook(path)
    assert book.active.title == "Summary"
    assert [sheet.title for sheet in book if sheet.sheet_view.tabSelected] == ["Summary"]
    assert len(book["Summary"]._charts) == 2
    for name in ("Plan", "Inventory", "Fleet", "Problems"):
        assert book[name].freeze_panes and book[name].auto_filter.ref
    assert book["Inventory"]["B1"].value == datetime(2027, 1, 4)
    marked = [cell for row in book["Inventory"]["B2:E5"] for cell in row if cell.font.b]
    assert len(marked) == book["Plan"].max_row - 1


def test_names_that_look_like_formulas_stay_text(run, sample):
    run("optimize", path := sample(), "-o", path)

    names = openpyxl.load_workbook(path)["Plan"]["E"]
    assert {"=HYPERLINK(1)", "@station & <yard>", "-mill"} <= {cell.value for cell in names}
    assert {cell.data_type for cell in names} == {"s"}


def test_crews_get_a_page_for_each_vehicle_and_day(run, folder):
    notes = {"Denominations": [["Denomination", "Penalty"], [500, 0.01], [2_000, 0.01]]}
    run("optimize", path := write_book(folder / "a.xlsx", village() | notes), "-o", path)

    rows, fleet = cells(path, "Crews"), cells(path, "Fleet")[1:]
    totals = [row for row in rows if row[0] == "Total to load"]
    assert [row[2] for row in totals] == [row[3] for row in fleet]
    assert all(row[2] == 500 * row[3] + 2_000 * row[4] for row in totals)
    breaks = openpyxl.load_workbook(path)["Crews"].row_breaks.brk
    assert [rows[0][0], *(rows[each.id][0] for each in breaks)] == [row[1] for row in fleet]


def test_shortfall_exits_3_and_is_unmistakable(run, sample):
    edit(path := sample(), "Vehicles", B2=300_000, B3=100_000)

    status, answer = run("optimize", path, "-o", path)

    assert (status, answer["status"]) == (3, "shortfall")
    assert set(answer["shortfalls"][0]) == {"date", "atm", "amount", "cause"}
    assert cells(path, "Summary")[1][0].startswith("SHORTFALL")
    assert answer["cure"] in text_of(path, "Summary")
    assert cells(path, "Problems")[1][:2] == ["error", "Inventory"]


def test_refusal_lists_everything_and_writes_nothing(sample, folder, capsys):
    edit(path := sample(), "Demand", D3="n/a", B2=-1)
    before = path.read_bytes()

    assert main(["optimize", str(path), "-o", str(path)]) == 2

    assert capsys.readouterr().err.splitlines() == [
        'Demand!D3: "n/a" is not an amount. Enter the cash expected at 007 on 6 Jan.',
        "Demand!B2: -1 is negative. Enter the cash expected at 1001 on 4 Jan. If it takes "
        'deposits and pays them out again, give it "yes" under Recycles on ATMs.',
    ]
    assert (path.read_bytes(), list(folder.iterdir())) == (before, [path])


def test_after_a_refusal_the_earlier_plan_does_not_look_current(run, sample, folder):
    run("optimize", path := sample())
    edit(path, "ATMs", C2=None)

    status, answer = run("optimize", path)

    earlier = folder / "village-plan.xlsx"
    assert (status, answer["status"]) == (2, "invalid")
    assert "NO PLAN" in text_of(earlier, "Summary")
    assert len(cells(earlier, "Plan")) == 1
    assert "Total to load" not in text_of(earlier, "Crews")
    assert openpyxl.load_workbook(earlier)["Problems"]["C2"].hyperlink.location == "'ATMs'!C2"


@pytest.mark.parametrize(
    "flag", [("--gap", 1), ("--time-limit", -1), ("--time-limit", "nan"), ("-o", "plan.csv")]
)
def test_bad_flags_are_refused(run, sample, flag):
    assert run("optimize", sample(), *flag)[0] == 2


def test_a_slip_in_the_command_does_not_withdraw_a_plan(run, sample, folder):
    run("optimize", path := sample(), "-o", path)
    before = path.read_bytes()

    assert run("optimize", path, "-o", path, "--gap", 5)[0] == 2
    assert run("optimize", folder / "vilage.xlsx", "-o", path)[0] == 2

    assert path.read_bytes() == before


@pytest.mark.parametrize(
    ("error", "says"),
    [
        (OSError(28, "No space left"), "No space left. Check"),
        (KeyError("x"), "unexpectedly"),
        (MemoryError(), "out of memory"),
    ],
)
def test_any_other_failure_is_one_plain_line(run, sample, monkeypatch, error, says):
    monkeypatch.setattr("atm_refill_addin.jobs.plan_sheets", Mock(side_effect=error))

    status, answer = run("optimize", sample())

    assert (status, answer["status"]) == (1, "error")
    assert says in answer["problems"][0]["message"]


def test_progress_shows_on_a_terminal_only(sample, capsys, monkeypatch):
    main(["optimize", str(sample())])
    assert capsys.readouterr().err == ""

    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    main(["optimize", str(sample())])
    assert re.search(r"best [\d,.]+, bound [\d,.]+, gap [\d.]+%", capsys.readouterr().err)


def test_console_that_is_not_utf8_and_temporary_folder_with_a_space(sample, folder):
    edit(path := sample(), "Vehicles", B2=50_000, B3=0)
    environment = (
        os.environ | {"PYTHONIOENCODING": "ascii"} | dict.fromkeys(["TMPDIR", "TEMP"], str(folder))
    )

    done = subprocess.run(
        [*COMMAND, "optimize", path, "--method", "direct"], env=environment, capture_output=True
    )

    assert done.returncode == 3
    assert b"SHORTFALL" in done.stdout
    assert b"Traceback" not in done.stderr


def test_summary_terminal_and_json_say_what_was_read_and_what_is_doubted(run, folder, capsys):
    sheets = village() | {"Overrides": [["ATM", "Date", "Rule"], ["007", day(0), "Visit"]]}
    sheets["Parameters"][5][1] = "7%"
    sheets["Vehicles"] = [
        [*row, note] for row, note in zip(sheets["Vehicles"], ("Plate", "a", "b"), strict=True)
    ]
    main(["optimize", str(path := write_book(folder / "a.xlsx", sheets))])
    terminal = "".join(capsys.readouterr())

    _, answer = run("optimize", path, "-o", path)

    for shown in (terminal, text_of(path, "Summary")):
        assert "Read 4 ATMs, 2 vehicles and 4 days, with a total demand of 2,035,500.50." in shown
        assert "Also used: Overrides (1 row) and Name on ATMs." in shown
        assert "Left alone as yours: Plate on Vehicles." in shown
        assert "Parameters!B6: A Holding weight of 0.07 a day is 2,555% a year" in shown
    assert (answer["read"]["atms"], answer["read"]["sheets"]) == (4, {"Overrides": 1})
    assert [each["cell"] for each in answer["problems"] if each["sheet"]] == ["B6"]


def test_gap_may_be_given_as_the_advice_spells_it(run, sample):
    assert run("optimize", sample(), "--gap", "0.1%")[1]["gap"] <= 0.001


def test_verbose_logs_each_stage_with_its_time_cost_and_bound(sample):
    done = subprocess.run(
        [*COMMAND, "optimize", sample(), "--verbose"], capture_output=True, text=True
    )

    assert re.search(r"\d\.\d\d s  Read \d+ ATMs", done.stderr)
    assert re.search(r"\d s  Reducing the cost: .+, best [\d,.]+, bound [\d,.]+", done.stderr)
