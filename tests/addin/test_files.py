"""Files as people keep them go in, and nothing of theirs is lost on the way out."""

import errno
import os
import zipfile
from datetime import datetime
from pathlib import Path

import openpyxl
import pytest
from pyopenvba import check_file

from atm_refill.files import workbook as reading
from atm_refill.files.package import RELATIONSHIPS
from atm_refill_addin import jobs
from tests.addin.reading_back import cells, edit, parts, rewrite, text_of
from tests.workbooks.make import VILLAGE_COST, village, write_book

TEMPLATE = Path(__file__).parents[2] / "workbook_template.xlsm"
DEMAND = "xl/worksheets/sheet2.xml"


def refused(run, path):
    status, answer = run("validate", path)
    assert status == 2
    return [(each["cell"], each["message"]) for each in answer["problems"]]


def test_workbook_as_kept_gives_the_same_plan(run, sample):
    clean, kept = (run("optimize", sample(name))[1] for name in ("village", "village-as-kept"))

    assert str(kept["plan"]).lower() == str(clean["plan"]).lower()
    assert kept["problems"] == []


def test_messages_point_at_the_true_cell_under_titles(run, sample):
    edit(path := sample("village-as-kept"), " atms ", E7="lots")

    assert [cell for cell, _ in refused(run, path)] == ["E7"]


def test_1904_dates_are_read_and_written(run, folder):
    path = write_book(folder / "mac.xlsx", village(), date_1904=True)

    _, answer = run("optimize", path, "-o", path)

    assert answer["plan"][0]["date"].startswith("2027-01-0")
    assert cells(path, "Inventory")[0][1] == datetime(2027, 1, 4)


def test_formulas_count_by_their_saved_value(run, folder):
    def formulas(book):
        book.get_worksheet_by_name("Demand").write_formula("B2", "=2*40000", None, 80_000)

    assert run("optimize", write_book(folder / "a.xlsx", village(), formulas))[1][
        "objective"
    ] == pytest.approx(VILLAGE_COST)


@pytest.mark.parametrize(("typed", "says"), [("=1+1", "no saved value"), ("#REF!", "error #REF!")])
def test_broken_cell_is_refused_even_in_an_optional_column(run, sample, typed, says):
    edit(path := sample(), "ATMs", F1="Closing minimum", F3=typed, H9=typed)

    [(cell, message)] = refused(run, path)

    assert cell == "F3"
    assert says in message


@pytest.mark.parametrize(
    ("content", "says"),
    [
        (b"", "no workbook"),
        (b"ATM,Demand\n", "atm-refill import"),
        (b"PK\x03\x04 and no more", "damaged"),
        (b"\xd0\xcf\x11\xe0" + "EncryptedPackage".encode("utf-16-le"), "encrypted"),
    ],
)
def test_files_that_are_no_workbook(run, folder, content, says):
    (path := folder / "a.xlsx").write_bytes(content)

    assert says in refused(run, path)[0][1]


def test_damaged_sheet_and_missing_file(run, sample, folder):
    rewrite(path := sample(), {DEMAND: parts(path)[DEMAND][:900]})

    assert "damaged" in refused(run, path)[0][1]
    assert "cannot be read" in refused(run, folder / "nowhere.xlsx")[0][1]


@pytest.mark.parametrize(("limit", "says"), [("MOST_BYTES", "200 MB"), ("MOST_UNPACKED", "2 GB")])
def test_file_past_the_limits_is_refused_by_name(run, sample, monkeypatch, limit, says):
    monkeypatch.setattr(reading, limit, 1_000)

    assert says in refused(run, sample())[0][1]


def test_far_cells_take_no_room_and_the_others_keep_their_addresses(run, sample):
    edit(path := sample("village-as-kept"), "DEMAND", XFD1048576="x", AAA9000=None)
    grid = reading.FileBook(path).grid("DEMAND")
    assert (len(grid.rows), len(grid.rows[0]), grid.cell(6, 6)) == (7, 7, "XFD1048576")
    assert run("optimize", path)[1]["objective"] == pytest.approx(VILLAGE_COST)

    edit(path, "DEMAND", C5="#REF!", E6="lots")
    assert [cell for cell, _ in refused(run, path)] == ["C5", "E6"]


def test_merged_figure_holds_for_each_row_and_is_split_when_next_week_writes_there(run, folder):
    sheets = village()
    for row in sheets["ATMs"][1:]:
        row[1] = 300_000
    apart = run("optimize", write_book(folder / "a.xlsx", sheets))[1]

    def merge(book):
        page = book.get_worksheet_by_name("ATMs")
        page.merge_range("B2:B5", 300_000)
        page.merge_range("G1:H1", "mine")

    merged = run("optimize", path := write_book(folder / "b.xlsx", sheets, merge), "-o", path)[1]
    run("next-week", path, "-o", following := folder / "c.xlsx")

    assert (merged["objective"], merged["problems"]) == (apart["objective"], [])
    closing = [row[-1] for row in cells(path, "Inventory")[1:]]
    assert [row[1] for row in cells(following, "ATMs")[1:]] == closing
    assert str(openpyxl.load_workbook(following)["ATMs"].merged_cells) == "G1:H1"


def test_formulas_that_were_never_worked_out_are_warned_of(run, folder):
    def formulas(book):
        for row in range(1, 5):
            book.get_worksheet_by_name("ATMs").write_formula(row, 3, "=2*5000")

    [problem] = run("validate", write_book(folder / "a.xlsx", village(), formulas))[1]["problems"]

    assert (problem["cell"], "saved as 0" in problem["message"]) == ("D2", True)


def test_formulas_are_doubted_after_we_changed_cells_that_they_may_depend_on(run, folder):
    def formulas(book):
        book.get_worksheet_by_name("ATMs").write_formula("D3", "=B3/9", None, 10_000)
        book.get_worksheet_by_name("Parameters").write_formula("B6", "=14.6%/365", None, 0.0004)

    _, answer = run(
        "optimize", path := write_book(folder / "a.xlsx", village(), formulas), "-o", path
    )
    run("next-week", path, "-o", following := folder / "next.xlsx")

    assert answer["problems"] == []
    [problem] = run("validate", following)[1]["problems"]
    assert (problem["sheet"], problem["cell"]) == ("ATMs", "D3")
    assert "may be old" in problem["message"]


def test_ods_is_read_and_the_copy_says_what_it_lacks(run, folder):
    def cell(value):
        if isinstance(value, int | float):
            return f'<table:table-cell office:value-type="float" office:value="{value}"/>'
        text = str(value).replace("&", "&amp;").replace("<", "&lt;")
        text = f"<text:p>{text}</text:p>"
        return f'<table:table-cell office:value-type="string">{text}</table:table-cell>'

    tables = "".join(
        f'<table:table table:name="{name}">'
        + "".join(f"<table:table-row>{''.join(map(cell, row))}</table:table-row>" for row in rows)
        + "</table:table>"
        for name, rows in village().items()
    )
    far = '<table:table-row table:number-rows-repeated="1048575"/><table:table-row>'
    far += f'<table:table-cell table:number-columns-repeated="16383"/>{cell("x")}</table:table-row>'
    tables += f'<table:table table:name="Mine">{far}</table:table>'
    with zipfile.ZipFile(path := folder / "week.ods", "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        archive.writestr(
            "content.xml", f"<office:document-content>{tables}</office:document-content>"
        )

    status, answer = run("optimize", path)

    assert (status, answer["objective"]) == (0, pytest.approx(VILLAGE_COST))
    assert "only the values" in answer["problems"][0]["message"]
    assert cells(folder / "week-plan.xlsx", "ATMs") == village()["ATMs"]


def test_the_planners_parts_are_kept_byte_for_byte_and_runs_do_not_pile_up(run, sample):
    before = parts(path := sample("village-decorated"))

    run("optimize", path, "-o", path)
    once = parts(path)
    run("optimize", path, "-o", path)

    changed = {
        name for name in before if before[name].replace(b' tabSelected="1"', b"") != once[name]
    }
    assert changed == {
        "[Content_Types].xml",
        "xl/workbook.xml",
        "xl/_rels/workbook.xml.rels",
        "xl/styles.xml",
    }
    dashboard = openpyxl.load_workbook(path, data_only=True)["Dashboard"]
    assert (dashboard["A1"].value, dashboard["A1"].fill.fgColor.rgb) == (620_500, "FFFF0000")
    assert set(parts(path)) == set(once)
    assert parts(path)["xl/styles.xml"] == once["xl/styles.xml"]
    assert not check_file(path).issues


def test_no_trace_is_left_of_parts_that_a_replaced_sheet_had(run, sample):
    """LibreOffice gives each sheet a list of links, with a content type of its own."""
    run("optimize", path := sample(), "-o", path)
    links = "xl/worksheets/_rels/sheet6.xml.rels"
    kind = "application/vnd.openxmlformats-package.relationships+xml"
    entry = f'<Override PartName="/{links}" ContentType="{kind}"/></Types>'.encode()
    types = parts(path)["[Content_Types].xml"].replace(b"</Types>", entry)
    rewrite(
        path, {"[Content_Types].xml": types, links: f'<Relationships xmlns="{RELATIONSHIPS}"/>'}
    )

    run("optimize", path, "-o", path)

    assert not check_file(path).issues


def test_own_sheet_of_an_output_name_is_not_overwritten(run, folder):
    path = write_book(folder / "a.xlsx", village() | {"SUMMARY": [["my own"]]})

    for _ in range(2):
        _, answer = run("optimize", path, "-o", path)

    assert cells(path, "SUMMARY") == [["my own"]]
    assert "best possible" in text_of(path, "Summary (refill)")
    assert "Summary (refill)" in answer["problems"][0]["message"]


def test_macros_are_dropped_from_an_xlsx_copy_with_a_warning(run, folder):
    _, answer = run("optimize", TEMPLATE, "-o", copy := folder / "plan.xlsx", "--gap", 0.2)

    assert "cannot hold macros" in answer["problems"][-1]["message"]
    assert "xl/vbaProject.bin" not in parts(copy)
    assert b"macroEnabled" not in parts(copy)["[Content_Types].xml"]


@pytest.mark.parametrize(
    ("owner", "name", "error", "says"),
    [
        (os, "fsync", OSError(errno.ENOSPC, "No space"), "disk is full"),
        (Path, "replace", PermissionError(errno.EACCES, "In use"), "open in Excel"),
    ],
)
def test_failed_write_leaves_the_old_file_whole(
    run, sample, folder, monkeypatch, owner, name, error, says
):
    def fail(*_):
        raise error

    before = (path := sample()).read_bytes()
    monkeypatch.setattr(owner, name, fail)

    status, answer = run("optimize", path, "-o", path)

    assert status == 1
    assert says in answer["problems"][0]["message"]
    assert (path.read_bytes(), list(folder.iterdir())) == (before, [path])


def test_file_that_excel_has_open_is_not_replaced(run, sample, folder):
    (folder / "~$village.xlsx").touch()

    status, answer = run("optimize", path := sample(), "-o", path)

    assert status == 1
    assert "open in Excel" in answer["problems"][0]["message"]


def test_edit_saved_during_the_run_is_not_lost(run, sample, monkeypatch):
    path, plan = sample(), jobs.plan_sheets

    def slow(*arguments):
        edit(path, "ATMs", H1="typed meanwhile")
        return plan(*arguments)

    monkeypatch.setattr(jobs, "plan_sheets", slow)

    assert run("optimize", path, "-o", path)[0] == 1
    assert "typed meanwhile" in text_of(path, "ATMs")
