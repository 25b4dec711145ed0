"""After the plan: editing it by hand, and rolling on to the next week."""

from datetime import datetime

import openpyxl
import pytest
from pyopenvba import check_file

from tests.addin.reading_back import cells, edit, parts, rewrite, text_of
from tests.weeks import day
from tests.workbooks.make import VILLAGE_COST, village, write_book


@pytest.fixture
def planned(run, sample):
    run("optimize", path := sample(), "-o", path)
    return path


def test_check_passes_the_plan_as_written(run, planned):
    status, answer = run("check", planned)

    assert (status, answer["broken"], answer["objective"]) == (0, [], pytest.approx(VILLAGE_COST))


def test_check_names_the_edited_cell_and_can_bring_the_other_sheets_in_step(run, planned):
    edit(planned, "Plan", D2=cells(planned, "Plan")[1][3] + 1_234)

    status, answer = run("check", planned, "-o", planned)

    [broken] = answer["broken"]
    assert (status, broken["rule"], broken["cell"]) == (3, "Deposit size", "D2")
    assert broken["message"].startswith("Plan!D2: ")
    assert "Deposit size" in broken["message"]
    assert "breaks a rule" in text_of(planned, "Crews")
    assert cells(planned, "Plan")[1][3] % 10_000 == 1_234


def test_next_week_starts_where_the_plan_ends(run, planned, folder):
    assert run("next-week", planned, "-o", following := folder / "next.xlsx")[0] == 0

    assert cells(following, "Demand")[0][1:] == [datetime(2027, 1, date) for date in (8, 9, 10, 11)]
    assert [row[1] for row in cells(following, "ATMs")[1:]] == [
        row[-1] for row in cells(planned, "Inventory")[1:]
    ]
    assert cells(following, "Past visits") == [row[:3] for row in cells(planned, "Plan")]
    assert len(cells(following, "Plan")) == 1
    assert run("validate", following)[0] == 0


def test_next_week_needs_a_plan_and_another_file(run, sample, planned, folder):
    assert run("next-week", planned, "-o", planned)[0] == 2
    run("next-week", planned, "-o", unplanned := folder / "next.xlsx")

    for path in (unplanned, sample("village-as-kept")):
        status, answer = run("next-week", path, "-o", folder / "later.xlsx")
        assert status == 2
        assert "Optimize it first" in answer["problems"][0]["message"]


def test_weeks_chain_without_shortfall_and_keep_the_gap_across_borders(run, folder):
    sheets = village()
    sheets["Demand"] = [["Date", "ATM", "Demand"]] + [
        [day(n), row[0], 90_000] for n in range(7) for row in sheets["ATMs"][1:]
    ]
    sheets["Parameters"] += [["Look-ahead days", 3], ["Target gap", 0.05]]
    path, visits = write_book(folder / "0.xlsx", sheets), []

    for number in (1, 2, 3):
        status, answer = run("optimize", path, "-o", path)
        assert status == 0
        visits += [
            (v["atm"], v["vehicle"], datetime.fromisoformat(v["date"]).toordinal())
            for v in answer["plan"]
        ]
        run("next-week", path, "-o", path := folder / f"{number}.xlsx")

    assert cells(path, "Demand")[1][0].date() == day(21)
    assert not [visit for visit in visits if (*visit[:2], visit[2] + 1) in visits]


def test_excel_table_and_shared_formulas_survive_the_new_dates(run, folder):
    sheets = village()
    headings = [{"header": str(name)} for name in sheets["Demand"][0]]

    def as_table(book):
        book.get_worksheet_by_name("Demand").add_table("A1:E5", {"columns": headings})

    path = write_book(folder / "a.xlsx", sheets, as_table)
    atms = parts(path)["xl/worksheets/sheet1.xml"]
    atms = atms.replace(
        b'<c r="B2">', b'<c r="B2"><f t="shared" si="0" ref="B2:C2">SUM($X2,Y$9)</f>'
    )
    rewrite(
        path,
        {
            "xl/worksheets/sheet1.xml": atms.replace(
                b'<c r="C2">', b'<c r="C2"><f t="shared" si="0"/>'
            )
        },
    )
    run("optimize", path, "-o", path)

    run("next-week", path, "-o", following := folder / "next.xlsx")

    book = openpyxl.load_workbook(following)
    assert book["Demand"].tables["Table1"].column_names == [
        cell.value for cell in book["Demand"][1]
    ]
    assert book["Demand"]["B1"].value == "2027-01-08"
    assert book["ATMs"]["C2"].value == "=SUM($X2,Z$9)"
    assert not check_file(following).issues
