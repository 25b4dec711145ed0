"""For a machine with Excel: pytest -m excel. These have never been run by the project."""

import sys
import time

import pytest

from atm_refill_addin.excel.doctor import try_in_excel
from atm_refill_addin.excel.guarded import xw
from atm_refill_addin.excel.install import install
from atm_refill_addin.excel.names import ADD_IN
from tests.addin.reading_back import cells
from tests.workbooks.make import VILLAGE_COST

pytestmark = pytest.mark.excel


@pytest.fixture
def excel(folder):
    install(folder)
    with xw.App(visible=False, add_book=False) as app:
        app.books.open(folder / ADD_IN)
        app.macro(f"'{ADD_IN}'!AtmRefillBeQuiet")(True)
        yield app


def optimize(app):
    app.macro(f"'{ADD_IN}'!AtmRefillOptimizeWeek")()
    wait_for(app)
    assert not app.macro(f"'{ADD_IN}'!AtmRefillLastMessage")()


def wait_for(app):
    for _ in range(120):  # on macOS the macro returns before Python is done
        if not app.macro(f"'{ADD_IN}'!AtmRefillIsRunning")():
            break
        time.sleep(0.5)


def test_template_button_plans_the_week(folder):
    install(folder)

    assert all(each.ok is not False for each in try_in_excel(folder / ADD_IN))


def test_two_presses_match_the_command_line_and_keep_formulas(excel, sample, run, folder):
    run("optimize", sample(), "-o", folder / "saved.xlsx")
    book = excel.books.open(sample())
    optimize(excel)
    book.sheets["ATMs"]["H1"].formula = "=Summary!B7"

    optimize(excel)

    assert book.sheets["Plan"].used_range.value == cells(folder / "saved.xlsx", "Plan")
    assert len(book.sheets["Summary"].charts) == 2
    assert book.sheets["ATMs"]["H1"].value == pytest.approx(VILLAGE_COST)


def test_next_week_fills_a_filtered_sheet(excel, sample):
    book = excel.books.open(sample())
    optimize(excel)
    closing = book.sheets["Inventory"]["E2:E5"].value
    book.sheets["ATMs"]["A1:E5"].autofilter.apply_values(1, ["1001", "駅前"])

    excel.macro(f"'{ADD_IN}'!AtmRefillRunJob")("'next-week'")
    wait_for(excel)

    assert book.sheets["ATMs"]["B2:B5"].value == closing


def test_file_from_the_command_line_opens_with_its_charts(excel, sample, run):
    run("optimize", path := sample("village-decorated"), "-o", path)

    book = excel.books.open(path)

    assert [len(book.sheets[name].charts) for name in ("Dashboard", "Summary")] == [1, 2]


@pytest.mark.skipif(
    sys.platform != "win32", reason="xlwings has worksheet functions on Windows only"
)
def test_formula_spills(excel, sample):
    sheet = excel.books.open(sample()).sheets.add()

    sheet[
        "A1"
    ].formula2 = "=ATM_SUMMARY(ATMs!A1:E5, Demand!A1:E5, Vehicles!A1:E3, Parameters!A1:B7)"

    assert sheet["B3"].value == pytest.approx(VILLAGE_COST)
