"""The sample workbooks' source. To rebuild them: python -m tests.workbooks.make

The village has four ATMs and two vans. Its best plan costs VILLAGE_COST.
"""

from datetime import datetime
from pathlib import Path

import xlsxwriter

from tests.weeks import day

FOLDER = Path(__file__).parent
VILLAGE_COST = 1152.1994


def village():
    return {
        "ATMs": [
            ["ATM", "Initial cash", "Capacity", "Minimum cash", "Name"],
            ["1001", 150_000, 1_250_000, 20_000, "Église"],
            ["007", 90_000, 500_000, 10_000, "=HYPERLINK(1)"],
            ["駅前", 320_500, 600_000, 20_000, "@station & <yard>"],
            ["+44 Mill", 60_000, 400_000, 10_000, "-mill"],
        ],
        "Demand": [
            ["ATM", *map(day, range(4))],
            ["1001", 80_000, 90_000, 1_100_000, 70_000],
            ["007", 50_000, 45_500.5, 60_000, 50_000],
            ["駅前", 100_000, 100_000, 100_000, 100_000],
            ["+44 Mill", 30_000, 30_000, 0, 30_000],
        ],
        "Vehicles": [
            ["Vehicle", "Capacity", "Cost", "Max visits weekday", "Max visits weekend"],
            ["Van 1", 2_000_000, 1, 3, 5],
            ["Rented 1", 1_000_000, 1.8, 3, 5],
        ],
        "Parameters": [
            ["Parameter", "Value"],
            ["Minimum deposit", 50_000],
            ["Deposit unit", 10_000],
            ["Security gap days", 2],
            ["Vehicle weight", 300],
            ["Holding weight", 0.0004],
            ["Visit weight", 15],
        ],
    }


def routed(sheets=None):
    """The village, or another week, with a place for everything."""
    sheets = sheets or village()
    header, *rows = sheets["ATMs"]
    placed = [[*row, 52.5 + n % 2 / 64, 13.375 + n / 32] for n, row in enumerate(rows)]
    return sheets | {
        "ATMs": [[*header, "Latitude", "Longitude"], *placed],
        "Depots": [["Depot", "Latitude", "Longitude"], ["Vault", 52.48, 13.38]],
        "Parameters": [*sheets["Parameters"], ["Distance weight", 2], ["Shift hours", 8]],
    }


def as_kept():
    """The village, as someone might really keep it."""
    return {
        "Notes": [["Ring the carrier on Friday"]],
        " atms ": [
            [None, "ATM list, north region"],
            [],
            [None, "minimum  CASH", "Atm", "Keyholder", "CAPACITY (EUR)", "initial_cash", "name"],
            [None, "20K", 1001, "desk", "1,250,000", "₹1,50,000", "Église"],
            [None, 10_000, "007 ", None, "500,000", 90_000, "=HYPERLINK(1)"],
            [],
            [None, 20_000, "駅前", None, "600 000", "320,500.00", "@station & <yard>"],
            [None, 10_000, "+44 mill", None, 400_000, "€ 60,000", "-mill"],
            [None, 60_000, "Total", None, 2_750_000, 620_500],
        ],
        "DEMAND": [
            ["Week 1"],
            ["ATM", "04/01/2027", "05/01/2027", "Wed 6 Jan 2027", 46_394, "Total"],
            ["+44 mill", "30.000", "30.000", 0, 30_000, 90_000],
            ["1001", 80_000, 90_000, "1.100.000,00", 70_000, 1_340_000],
            [7, 50_000, "45.500,50", 60_000, 50_000, 205_500.5],
            ["駅前", 100_000, 100_000, 100_000, 100_000, 400_000],
        ],
        "vehicles": village()["Vehicles"],
        "Parameters": [
            ["Value", "Parameter", "Why"],
            ["15", "visit weight", "the carrier's fee"],
            ["0,0004", "Holding Weight"],
            *([value, name.upper()] for name, value in village()["Parameters"][1:5]),
        ],
    }


def write_book(path, sheets, decorate=None, **options):
    options |= {"default_date_format": "yyyy-mm-dd", "strings_to_formulas": False}
    with xlsxwriter.Workbook(path, options) as book:
        book.set_properties({"created": datetime(2027, 1, 1)})
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for number, row in enumerate(rows):
                sheet.write_row(number, 0, row)
        if decorate:
            decorate(book)
    return path


def with_the_planners_own_work(book):
    sheet = book.add_worksheet("Dashboard")
    sheet.write_formula("A1", "=SUM(ATMs!B2:B5)", book.add_format({"bg_color": "red"}), 620_500)
    sheet.write_comment("A1", "Counted on Monday")
    sheet.write_url("A2", "https://example.com/")
    sheet.data_validation("A3", {"validate": "list", "source": ["yes", "no"]})
    sheet.add_sparkline("A4", {"range": "Demand!B2:E2"})
    sheet.add_table("C1:D3", {"data": [[1, 2], [3, 4]]})
    sheet.insert_button("F1", {"caption": "Mine"})
    chart = book.add_chart({"type": "pie"})
    chart.add_series({"values": "=ATMs!$B$2:$B$5"})
    sheet.insert_chart("A6", chart)
    book.define_name("Cash", "=ATMs!$B$2:$B$5")


if __name__ == "__main__":
    write_book(FOLDER / "village.xlsx", village())
    write_book(FOLDER / "village-as-kept.xlsx", as_kept())
    write_book(FOLDER / "village-decorated.xlsx", village(), with_the_planners_own_work)
