import ast
import inspect
from importlib.resources import files

import pytest

from atm_refill import SolverError
from atm_refill_addin import jobs
from atm_refill_addin.excel import live_writer
from atm_refill_addin.excel.button import press
from tests.addin import memory_excel
from tests.addin.memory_excel import Error, open_in_memory, rows_on
from tests.addin.reading_back import cells
from tests.weeks import day
from tests.workbooks.make import as_kept, village


@pytest.fixture(params=["win32", "darwin"])
def system(request):
    return request.param


@pytest.fixture
def book(monkeypatch, system):
    return open_in_memory(village(), monkeypatch, system)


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
    book.sheets("Demand")._cells[3, 4] = Error(2007)

    press("optimize")

    assert book._active == "Problems"
    assert rows_on(book, "Problems")[1][:3] == ["error", "Demand", "D3"]
    assert "#DIV/0!" in rows_on(book, "Problems")[1][3]
    assert ("AtmRefillLink", "week.xlsx", "Problems", "C2", "'Demand'!D3") in book.app._calls
    assert len(rows_on(book, "Plan")) == 1
    assert "NO PLAN" in rows_on(book, "Summary")[1][0]


@pytest.mark.parametrize(
    ("code", "shown"), [(2023, "#REF!"), (2045, "#SPILL!"), (2099, "#UNKNOWN!")]
)
def test_old_and_new_errors_are_named_and_move_no_other_cell(book, code, shown):
    book.sheets("ATMs")._cells |= {(2, 2): Error(code), (3, 7): Error(2042), (2, 4): -1.0}

    press("validate")

    first, second = rows_on(book, "Problems")[1:]
    assert (first[2], shown in first[3]) == ("B2", True)
    assert (second[2], "-1 is negative" in second[3]) == ("D2", True)


def test_ragged_rows_on_a_mac_are_not_taken_as_they_come(monkeypatch):
    book = open_in_memory(village(), monkeypatch, "darwin")
    book.sheets("Parameters")._cells[3, 1] = Error(2015)
    book.app._answers["AtmRefillErrorCells"] = str  # as if it had turned up after we asked

    press("validate")

    assert ["Parameters", "A3"] in [row[1:3] for row in rows_on(book, "Problems")]


@pytest.mark.parametrize("text", ["#WERT!", "#¿NOMBRE?", "#ДЕЛ/0!", "#N/B", "#NV"])
def test_error_text_of_another_language_is_no_name(book, text):
    book.sheets("ATMs")._cells[2, 5] = text

    press("validate")

    assert rows_on(book, "Problems")[1][:3] == ["error", "ATMs", "E2"]


def inputs(book):
    return {name: rows_on(book, name) for name in ("ATMs", "Demand", "Past visits", "History")}


def with_history():
    atms = [row[0] for row in village()["ATMs"][1:]]
    rows = [[atm, *[10_000 * n] * 35] for n, atm in enumerate(atms, 1)]
    past = [["Date", "Vehicle", "ATM"], *([day(-9), "Van 1", atm] for atm in atms * 2)]
    return village() | {"History": [["ATM", *map(day, range(-35, 0))], *rows], "Past visits": past}


@pytest.mark.parametrize("job", [{"job": "next-week"}, {"job": "forecast", "replace": True}])
def test_filtered_rows_get_the_same_figures_as_any_other(monkeypatch, system, job):
    written = []
    for hidden in (set(), {3, 4, 9}):
        book = open_in_memory(with_history(), monkeypatch, system)
        press("optimize")
        for name in ("ATMs", "Demand", "Past visits"):
            book.sheets(name)._filtered = hidden

        press(**job)

        assert not told(book)[1]
        written.append(inputs(book))
    assert written[0] == written[1]


def test_cell_that_will_not_change_puts_every_cell_back_and_is_named(monkeypatch, system):
    book = open_in_memory(with_history(), monkeypatch, system)
    book.sheets("ATMs").range("B3").formula = "=45000*2"
    press("optimize")
    book.sheets("Past visits")._stuck = {(9, 2)}
    before, plan = inputs(book), rows_on(book, "Plan")

    press("next-week")

    assert told(book)[0].startswith(
        "Past visits!B9 did not take its new value. Every cell was put back"
    )
    assert (inputs(book), rows_on(book, "Plan")) == (before, plan)
    assert book.sheets("ATMs").range("B3").formula == "=45000*2"


def test_dates_in_the_header_of_an_excel_table_stay_unambiguous(monkeypatch, system):
    sheets = with_history() | {"Demand": [["ATM", *(str(day(n)) for n in range(-9, 0))]]}
    book = open_in_memory(sheets, monkeypatch, system)
    book.sheets("Demand")._table_header = 1

    press("forecast")

    assert not told(book)[1]
    assert rows_on(book, "Demand")[0][1:9] == [*(str(day(n)) for n in range(7)), "Spalte9"]


def test_merged_figure_is_read_for_each_row_and_split_for_next_week(book):
    atms = book.sheets("ATMs")
    atms.range("B2:B3").raw_value = [[150_000], [None]]
    atms.range("B2:B3").merge(False)
    press("optimize")
    closing = [row[-1] for row in rows_on(book, "Inventory")[1:]]

    press("next-week")

    assert [row[1] for row in rows_on(book, "ATMs")[1:]] == closing


def test_sheet_that_is_sorted_while_a_mac_works_is_not_written_to(monkeypatch):
    book = open_in_memory(with_history(), monkeypatch, "darwin")
    forecast, before = jobs.forecast, rows_on(book, "Demand")

    def slow(*arguments):
        done = forecast(*arguments)
        book.sheets("Demand").range("A2:A3").raw_value = [["'007"], ["'1001"]]
        return done

    monkeypatch.setattr(jobs, "forecast", slow)

    press("forecast", replace=True)

    assert told(book)[0].startswith("Demand was changed while the job ran")
    assert [row[1:] for row in rows_on(book, "Demand")] == [row[1:] for row in before]


def test_edited_plan_is_kept_on_a_sheet_and_an_untouched_one_is_not(book):
    for _ in range(2):
        press("optimize")
    assert told(book) == ("", False)
    book.sheets("Plan")._cells[2, 7] = "ring first"

    press("optimize")

    assert rows_on(book, "Plan (edited 1)")[1][-1] == "ring first"
    assert 'kept on "Plan (edited 1)"' in told(book)[0]


def test_import_asks_with_a_list_and_goes_on_with_the_answer(book, folder):
    (path := folder / "a & b's.csv").write_text(f"ATM,Date,Sum A,Sum B\n7,{day(-1)},5,60")
    request = f"kind\thistory\nfile\t{path}"
    book.app._answers["AtmRefillImportRequest"] = lambda: request

    press("import")

    [(_, text, setting, values)] = [call for call in book.app._calls if call[0] == "AtmRefillAsk"]
    assert '2.  "Sum B" (60)' in text
    request += f"\n{setting}\t{values.splitlines()[1]}"

    press("import")

    assert rows_on(book, "History")[1][::2] == ["007", 60]
    assert 'Took "ATM" for ATM, "Date" for Date and "Sum B" for Withdrawn' in told(book)[0]


def test_add_in_of_an_earlier_release_says_how_to_bring_it_up_to_date(book):
    book.app._answers["AtmRefillIsRunning"] = lambda: 1 / 0

    press("optimize")

    assert told(book)[0].endswith("run: atm-refill install")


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
    book.sheets("DEMAND")._cells[1_048_576, 16_384] = "x"
    book.sheets("vehicles")._formatted_to = 1_048_576, 40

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
        "formula",
        "number_format",
        "refers_to",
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
