import ast
import inspect
from importlib.resources import files
from types import SimpleNamespace

import pytest

from atm_refill import SolverError
from atm_refill_addin import jobs
from atm_refill_addin.excel import live_writer
from atm_refill_addin.excel.button import press
from tests.addin import memory_excel
from tests.addin.memory_excel import open_in_memory, rows_on
from tests.addin.reading_back import cells
from tests.weeks import day
from tests.workbooks.make import as_kept, village


@pytest.fixture
def book(monkeypatch):
    return open_in_memory(village(), monkeypatch)


def told(book):
    name, message, is_bad = book.app._calls[-1]
    assert name == "AtmRefillFinished"
    return message, is_bad


def settings(book):
    app = book.app
    return app.screen_updating, app.enable_events, app.calculation, app.status_bar


def test_button_writes_the_same_sheets_as_the_command_line(book, run, sample):
    run("optimize", path := sample(), "-o", path)

    press("optimize")

    for sheet in ("Summary", "Plan", "Inventory", "Fleet", "Problems", "Crews"):
        for live, saved in zip(rows_on(book, sheet), cells(path, sheet), strict=True):
            assert live == saved[: len(live)], sheet
    assert book._active == "Summary"
    assert told(book) == ("", False)
    assert any("gap" in str(text) for text in book.app._shown)
    assert settings(book) == (True, True, "automatic", False)


def test_second_press_sees_unsaved_edits_and_leaves_nothing_stale(book):
    press("optimize")
    plan = book.sheets("Plan")
    book.sheets("Demand").range("B2:E5").raw_value = [[0] * 4] * 4

    press("optimize")

    assert book.sheets("Plan") is plan  # so formulas that point at it still work
    assert rows_on(book, "Plan") == [["Date", "Vehicle", "ATM", "Amount", "Name"]]
    assert len(book.sheets("Summary").charts) == 2


def test_refusal_lands_on_problems_with_links_and_withdraws_the_plan(book):
    press("optimize")
    book.sheets("Demand")._cells[3, 4] = "#DIV/0!"

    press("optimize")

    assert book._active == "Problems"
    assert rows_on(book, "Problems")[1][:3] == ["error", "Demand", "D3"]
    assert "#DIV/0!" in rows_on(book, "Problems")[1][3]
    assert ("AtmRefillLink", "week.xlsx", "Problems", "C2", "'Demand'!D3") in book.app._calls
    assert len(rows_on(book, "Plan")) == 1
    assert "NO PLAN" in rows_on(book, "Summary")[1][0]


def test_error_cells_are_seen_on_macos_too(book, monkeypatch):
    book.sheets("ATMs")._cells[2, 5] = "#REF!"
    shown = property(
        lambda cells: SimpleNamespace(string_value=SimpleNamespace(get=lambda: cells.raw_value))
    )
    monkeypatch.setattr(memory_excel.Range, "api", shown)
    monkeypatch.setattr("atm_refill_addin.excel.live_cells.sys", SimpleNamespace(platform="darwin"))

    press("validate")

    assert rows_on(book, "Problems")[1][:3] == ["error", "ATMs", "E2"]


@pytest.mark.parametrize("locked", ["Plan", ""])
def test_protection_gives_a_plain_message_before_anything_is_written(book, locked):
    if locked:
        press("optimize")
    book.app._locked.add(locked)
    before = {sheet.name: dict(sheet._cells) for sheet in book.sheets}

    press("optimize")

    assert "is protected" in told(book)[0]
    assert {sheet.name: sheet._cells for sheet in book.sheets} == before


@pytest.mark.parametrize(("module", "step"), [(jobs, "plan_sheets"), (live_writer, "_dress")])
def test_failure_leaves_inputs_and_settings_as_they_were(book, monkeypatch, module, step):
    def crash(*_):
        raise SolverError("The solver crashed.")

    monkeypatch.setattr(module, step, crash)
    book.app.calculation, before = "semiautomatic", rows_on(book, "Demand")

    press("optimize")

    assert told(book) == ("The solver crashed.", True)
    assert settings(book) == (True, True, "semiautomatic", False)
    assert rows_on(book, "Demand") == before


def test_own_sheet_of_an_output_name_is_left_alone(monkeypatch):
    book = open_in_memory(as_kept() | {"plan": [["my own"]]}, monkeypatch)
    book.sheets("DEMAND")._formatted_to = 1_048_576, 40

    press("optimize")
    press("optimize")

    assert rows_on(book, "plan") == [["my own"]]
    assert [sheet.name for sheet in book.sheets if "lan" in sheet.name] == ["plan", "Plan (refill)"]
    assert len(rows_on(book, "Plan (refill)")) > 1


def test_check_follows_the_edited_plan_and_next_week_starts_from_it(book):
    press("optimize")
    book.sheets("Plan")._cells[2, 4] += 5

    press("check")

    assert "BROKEN RULES" in told(book)[0]
    assert rows_on(book, "Problems")[1][1:3] == ["Plan", "D2"]
    closing = [row[-1] for row in rows_on(book, "Inventory")[1:]]

    press("next-week")

    assert [row[1] for row in rows_on(book, "ATMs")[1:]] == closing
    assert rows_on(book, "Demand")[0][1].date() == day(4)


def test_forecast_and_replay_work_from_the_ribbon(monkeypatch):
    atms = [row[0] for row in village()["ATMs"][1:]]
    history = [["ATM", *map(day, range(-35, 0))], *([atm, *[40_000] * 35] for atm in atms)]
    book = open_in_memory(village() | {"History": history}, monkeypatch)

    press("forecast", replace=True)
    press("replay", weeks=1)

    assert rows_on(book, "Demand")[1] == ["1001", *[40_000] * 7]
    assert rows_on(book, "Earlier demand 1")[1][1] == 80_000
    assert book._active == "Replay"
    assert len(book.sheets("Replay").charts) == 1


@pytest.mark.parametrize("engine", ["_xlwindows.py", "_xlmac.py"])
def test_the_stand_in_offers_nothing_that_a_real_engine_lacks(engine):
    """The tests above can only use what the stand-in has, so this holds them to both engines."""
    source = ast.parse((files("xlwings") / engine).read_text(encoding="utf-8"))
    shared = ast.parse((files("xlwings") / "base_classes.py").read_text(encoding="utf-8"))
    real = {node.name: node for node in source.body if isinstance(node, ast.ClassDef)}
    book = memory_excel.Book({"Sheet": [[1]]})
    sheet = book.sheets(1)
    stand_ins = [book, book.app, book.app.engine, book.sheets, book.names, memory_excel.Name("")]
    stand_ins += [sheet, sheet.used_range, sheet.charts, sheet.charts.add(0, 0, 1, 1)]
    written = {
        "screen_updating",
        "enable_events",
        "calculation",
        "status_bar",
        "raw_value",
        "column_width",
        "chart_type",
        "title",
    }

    for stand_in in stand_ins:
        node = real[type(stand_in).__name__]
        bases = [each for each in shared.body if getattr(each, "name", "") == node.name]
        nodes = [node, *bases, *(real[b.id] for b in node.bases if getattr(b, "id", "") in real)]
        methods = [m for each in nodes for m in each.body if isinstance(m, ast.FunctionDef)]
        methods = [m for m in methods if "raise NotImplementedError" not in ast.unparse(m.body[-1])]
        assigned = {
            a.attr
            for m in methods
            for a in ast.walk(m)
            if isinstance(a, ast.Attribute) and isinstance(a.ctx, ast.Store)
        }
        for name, _ in inspect.getmembers(stand_in):
            if not name.startswith(("_", "max_cells")):
                found = [m for m in methods if m.name == name]
                assert len(found) >= 1 + (name in written) or name in assigned, (
                    f"{node.name}.{name}"
                )
