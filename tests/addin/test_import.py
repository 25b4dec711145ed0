"""From a bank's export to a workbook, and on to a plan."""

from datetime import date, datetime, timedelta

import pytest
from pyopenvba import check_file

from atm_refill_addin.sheets import imported_history
from tests.addin.reading_back import cells, edit, text_of
from tests.weeks import day
from tests.workbooks.make import village, write_book


@pytest.fixture
def export(folder):
    def write(*lines):
        (path := folder / "bank.csv").write_text("\n".join(lines), encoding="utf-8")
        return path

    return write


@pytest.fixture
def empty(run, folder):
    run("new", path := folder / "week.xlsm", "--empty")
    return path


def history(path):
    return [
        [c.date() if isinstance(c, datetime) else c for c in row] for row in cells(path, "History")
    ]


def test_from_an_empty_workbook_to_a_checked_plan(run, export, empty, folder):
    rows = (f"{atm},{day(n):%d/%m/%Y},40000" for n in range(-28, 0) for atm in ("+Mall", "007"))

    status, answer = run("import", export("Terminal,Day,Dispensed", *rows), "--into", empty)

    assert (status, answer["problems"]) == (0, [])
    assert [
        answer[key] for key in ("atms", "first_date", "last_date", "withdrawn", "deposited")
    ] == [2, "2026-12-07", "2027-01-03", 2_240_000, 0]
    assert answer["columns"] == {"ATM": "Terminal", "Date": "Day", "Withdrawn": "Dispensed"}
    path = folder / "week-import.xlsm"
    assert not check_file(path).issues
    assert [row[0] for row in cells(path, "ATMs")] == ["ATM", "+Mall", "007"]
    edit(path, "Vehicles", A2="Van", B2=2e6, C2=1, D2=5, E2=5)
    edit(path, "ATMs", C2=90_000, C3=90_000, D2=500_000, D3=500_000)

    assert run("forecast", path, "-o", path)[0] == 0
    status, answer = run("optimize", path, "-o", path)
    assert (status, answer["read"]["demand"]) == (0, 560_000)
    assert run("check", path)[1]["broken"] == []


def test_choices_are_remembered_for_tomorrows_file(run, export, empty):
    header = "ATM,Date,Type,Amount A,Amount B"
    today = export(
        header, *(f"A,01/02/2027 {h}:00,{kind},1,{h}" for h in (9, 23) for kind in ("Cash", "Fee"))
    )
    assert run("import", today, "--into", empty, "-o", empty)[0] == 2
    flags = ["--column", "Withdrawn=Amount B", "--where", "Type=Cash", "--dates", "day-first"]
    assert run("import", today, "--into", empty, "-o", empty, *flags)[0] == 0

    tomorrow = export(header, "A,02/03/2027 23:00,Cash,1,70", "A,02/03/2027 23:05,Fee,1,2")
    assert run("import", tomorrow, "--into", empty, "-o", empty)[0] == 0

    assert history(empty)[1:] == [["A", date(2027, 2, 1), 32], ["A", date(2027, 3, 2), 70]]
    assert "Withdrawn=Amount B" in text_of(empty, "Imports")


@pytest.mark.parametrize(
    ("before", "after"),
    [
        (
            [
                ["Note", "ATM", "Date", "Withdrawn"],
                ["fair", "007", day(0), 5],
                [None, "007", day(1), 6],
            ],
            [
                ["Note", "ATM", "Date", "Withdrawn", "Deposited"],
                ["fair", "007", day(0), 5, None],
                [None, "007", day(1), 7, 1],
                [None, "007", day(2), 8, None],
                [None, "New", day(2), 9, None],
            ],
        ),
        (
            [["ATM", day(0), day(1), "Note"], ["007", 5, 6, "fair"]],
            [
                ["ATM", day(0), day(1), "Note", "Figure", day(2)],
                ["007", 5, 7, "fair", None, 8],
                ["007", None, 1, None, "Deposited", None],
                ["New", None, None, None, "Withdrawn", 9],
            ],
        ),
    ],
)
def test_days_are_added_or_replaced_in_the_layout_that_history_has(
    run, export, folder, before, after
):
    path = write_book(folder / "a.xlsx", village() | {"History": before})
    file = export(
        "ATM,Date,Withdrawn,Deposited", f"7,{day(1)},7,1", f"7,{day(2)},8,", f"New,{day(2)},9,"
    )

    replaced, unlisted = run("import", file, "--into", path, "-o", path)[1]["problems"]

    assert history(path) == after
    assert "007 on 5 Jan 2027: 6 is now 7" in replaced["message"]
    assert (unlisted["sheet"], "New" in unlisted["message"]) == ("ATMs", True)
    assert len(run("import", file, "--into", path, "-o", path)[1]["problems"]) == 1
    assert history(path) == after


def test_history_turns_wide_before_it_outgrows_the_sheet(run, export, folder, monkeypatch):
    monkeypatch.setattr(imported_history, "LONGEST", 4)
    before = [["ATM", "Date", "Withdrawn", "Note"], ["007", day(0), 5, "fair"], ["007", day(1), 6]]
    path = write_book(folder / "a.xlsx", village() | {"History": before})
    file = export("ATM,Date,Withdrawn", f"007,{day(2)},7", f"1001,{day(2)},8")

    run("import", file, "--into", path, "-o", path)

    assert history(path) == [
        ["ATM", day(0), day(1), day(2)],
        ["007", 5, 6, 7],
        ["1001", None, None, 8],
    ]
    assert "fair" in text_of(path, "Earlier history 1")
    assert run("forecast", path)[0] == 0


def test_half_swapped_dates_are_mended_before_new_ones_hide_the_swap(run, export, folder):
    dates = [date(2026, 1, 1) + timedelta(days=n) for n in range(45)]
    typed = [date(d.year, d.day, d.month) if d.day < 13 else f"{d:%d/%m/%Y}" for d in dates]
    rows = [["ATM", "Date", "Withdrawn"], *(["007", each, 5] for each in typed)]
    path = write_book(folder / "a.xlsx", village() | {"History": rows})

    run("import", export("ATM,Date,Withdrawn", "007,2026-02-15,5"), "--into", path, "-o", path)

    assert run("forecast", path)[1]["forecast"][0]["date"] == "2026-02-16"


def test_atms_are_brought_up_to_date_and_the_planners_cells_stay(run, export, sample):
    file = export("Terminal,Max cash,Depot", "007,700000,North", "T9,300000,")

    _, answer = run("import", file, "--as", "atms", "--into", path := sample(), "-o", path)

    rows = cells(path, "ATMs")
    assert rows[2] == ["007", 90_000, 700_000, 10_000, "=HYPERLINK(1)", "North"]
    assert rows[5] == ["T9", None, 300_000, 0, None, None]
    assert [each["cell"] for each in answer["problems"]] == ["C3"]


def test_terms_and_hours_under_our_headings_come_with_the_atms(run, export, sample):
    file = export("ATM,Opens,Service days,Visit weight,Service level", "007,8.30,Mon-Fri,120,99%")

    run("import", file, "--as", "atms", "--into", path := sample(), "-o", path)

    header, _, row = cells(path, "ATMs")[:3]
    assert dict(zip(header[5:], row[5:], strict=True)) == {
        "Opens": "8.30",
        "Service days": "Mon-Fri",
        "Visit weight": 120,
        "Service level": "99%",
    }
    assert run("import", file, "--as", "atms", "--into", path, "-o", path)[1]["problems"] == []


def test_columns_that_are_added_up_are_remembered(run, export, empty):
    flags = ["--column", "Withdrawn=Own", "--column", "Withdrawn=Other"]
    today = export("ATM,Date,Own,Other", f"A,{day(0)},1,2")
    assert run("import", today, "--into", empty, "-o", empty, *flags)[1]["withdrawn"] == 3

    tomorrow = export("ATM,Date,Own,Other,Note", f"A,{day(1)},10,20,late")
    assert run("import", tomorrow, "--into", empty, "-o", empty)[1]["withdrawn"] == 30


def test_balances_get_a_sheet_whose_rows_are_replaced_by_later_files(run, export, sample):
    path = sample()
    for cash in (5, 6):
        file = export("ATM,Date,Balance", f"007,{day(0)},{cash}", f"007,{day(cash)},9")
        assert run("import", file, "--as", "balances", "--into", path, "-o", path)[0] == 0

    assert [row[2] for row in cells(path, "Balances")] == ["Cash", 6, 9, 9]


def test_refused_import_writes_nothing_and_an_export_is_never_the_output(
    run, export, sample, folder
):
    path, file = sample(), export("ATM,Date,Withdrawn", "007,soon,5")
    other = write_book(
        folder / "bank.xlsx", {"Days": [["ATM", "Date", "Cash"], ["007", day(0), 5]]}
    )

    assert run("import", file, "--into", path)[0] == 2
    assert run("import", other, "--into", path, "-o", other)[0] == 2
    assert set(folder.iterdir()) == {path, file, other}
