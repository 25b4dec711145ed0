"""The Cash order sheet, `export` and the worked examples."""

import csv

import pytest

from atm_refill_addin.excel.button import press
from atm_refill_addin.files.orders import _field
from tests.addin.memory_excel import open_in_memory, rows_on
from tests.addin.reading_back import cells, edit
from tests.workbooks.make import village


def rows_in(path):
    return list(csv.DictReader(path.read_text("utf-8-sig").splitlines()))


@pytest.fixture
def example(run, folder):
    def planned(name):
        run("new", path := folder / "example.xlsm", "--example", name)
        status, answer = run("optimize", path, "-o", path)
        assert (status, [each for each in answer["problems"] if each["sheet"]]) == (0, [])
        return path, answer

    return planned


@pytest.mark.parametrize("name", ["own-vans", "carrier", "recyclers", "routes"])
def test_each_example_plans_passes_check_and_rolls_on(name, example, run, folder):
    path, answer = example(name)

    assert any(row.get("returned") for row in answer["plan"]) == (name in ("carrier", "recyclers"))
    assert any(row["amount"] < 0 for row in answer["plan"]) == (name == "recyclers")
    assert run("check", path)[1]["objective"] == pytest.approx(answer["week_cost"])
    run("next-week", path, "-o", folder / "next.xlsm")
    assert [row[2] for row in cells(folder / "next.xlsm", "ATMs")[1:]] == [
        row[7] for row in cells(path, "Inventory")[1:]
    ]
    assert run("optimize", folder / "next.xlsm", "--gap", "20%")[0] == 0


def test_the_cash_order_and_the_crews_add_up_to_the_plan(example):
    path, answer = example("carrier")
    header, *rows = cells(path, "Cash order")

    assert header == ["Date", "Depot", "Denomination", "Bundles", "Cash", "Returned"]
    assert all(row[2] * row[3] * 100 == row[4] for row in rows)
    assert sum(row[4] for row in rows) == sum(visit["amount"] for visit in answer["plan"])
    assert sum(row[5] or 0 for row in rows) == sum(visit["returned"] for visit in answer["plan"])
    assert "Bring back" in cells(path, "Crews")[3]


def test_export_writes_one_dates_orders_and_keeps_a_file_that_was_there(example, run, folder):
    path, answer = example("carrier")
    first, out = answer["plan"][0]["date"], folder / "orders.csv"
    run("export", path, "-o", out)

    status, _ = run("export", path, "--date", first, "--depot", "cash CARRIER", "-o", out)

    expected = [(v["atm"], v["amount"]) for v in answer["plan"] if v["date"] == first]
    assert (status, [(row["ATM"], float(row["Amount"])) for row in rows_in(out)]) == (0, expected)
    assert len(rows_in(folder / "orders (earlier 1).csv")) == len(answer["plan"])
    for flags in (("--date", "1999-01-01"), ("--depot", "Nowhere")):
        assert run("export", path, *flags, "-o", out)[0] == 2


def test_a_plan_that_breaks_a_rule_is_not_exported(run, sample, folder):
    path, out = sample(), folder / "orders.csv"
    assert run("export", path, "-o", out)[0] == 2
    run("optimize", path, "-o", path)
    edit(path, "Plan", D2=9_000_000)

    assert run("export", path, "-o", out)[0] == 3
    assert not out.exists()


@pytest.mark.parametrize(
    "text",
    [
        "=1+1",
        "+44 Mill",
        "-x",
        "@a",
        " =x",
        "\t1",
        "007",
        "1E5",
        "3-4",
        "12/3",
        "Mar 1",
        "1234567890123456",
        "TRUE",
        "1.50",
    ],
)
def test_text_that_a_spreadsheet_would_run_or_change_is_marked_as_text(text):
    assert _field(text) == f"'{text}"


@pytest.mark.parametrize(
    "text", ["1001", "ATM-00001", "Market 1", "駅前", "Van 2", "A1", "May", ""]
)
def test_other_text_is_left_as_it_is(text):
    assert _field(text) == text


def test_the_button_exports_and_draws_the_cash_order(monkeypatch, folder):
    sheets = village()
    sheets["Parameters"].append(["Refill method", "swap"])
    book = open_in_memory(sheets, monkeypatch)
    monkeypatch.setattr(
        "atm_refill_addin.excel.button._request", lambda _: [("file", str(folder / "o.csv"))]
    )

    press("optimize")
    press("export")

    assert rows_on(book, "Cash order")[0] == ["Date", "Cash", "Returned"]
    assert len(rows_in(folder / "o.csv")) == len(rows_on(book, "Plan")) - 1
