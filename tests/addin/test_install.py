import sys
from pathlib import Path
from types import SimpleNamespace

import openpyxl
import pytest
from pyopenvba import ExcelFile, check_file

from atm_refill.inputs.parameters import SETTINGS
from atm_refill_addin.excel import install
from atm_refill_addin.excel.add_in import build_add_in, read_stamp
from atm_refill_addin.excel.template import build_template
from tests.addin.reading_back import cells, parts

TEMPLATE = Path(__file__).parents[2] / "workbook_template.xlsm"


def test_committed_template_is_what_its_source_builds(folder):
    (built := folder / "built.xlsm").write_bytes(build_template())

    assert parts(built) == parts(TEMPLATE), "run: python -m atm_refill_addin.excel.template"


def test_new_writes_a_template_that_plans_and_keeps_its_macros(run, folder):
    assert run("new", folder / "week.xlsm")[0] == 0

    status, answer = run("optimize", folder / "week.xlsm")

    assert (status, answer["problems"]) == (0, [])
    assert answer["gap"] <= 0.001
    assert answer["week_cost"] < answer["objective"]  # it looks ahead
    assert (
        parts(folder / "week-plan.xlsm")["xl/vbaProject.bin"]
        == parts(TEMPLATE)["xl/vbaProject.bin"]
    )


def test_template_explains_and_guards_every_parameter():
    book = openpyxl.load_workbook(TEMPLATE)
    rows = cells(TEMPLATE, "Parameters")[1:]

    assert book.active.title == "Start"
    assert {row[0] for row in rows} == set(
        list(SETTINGS)[:14]
    )  # the rest are for those who need them
    assert all(unit and advice for _, _, unit, advice in rows)
    assert all(book[name].data_validations.count for name in ("ATMs", "Demand", "Parameters"))


def test_new_never_replaces_a_file(run, folder):
    (mine := folder / "week.xlsm").write_text("mine")

    assert run("new", mine)[0] == 2
    assert mine.read_text() == "mine"


def test_install_upgrades_and_uninstall_removes_only_its_own(run, folder):
    (folder / "other.xlam").write_text("theirs")
    (add_in := folder / "atm-refill.xlam").write_bytes(build_add_in("/old/python"))
    status, answer = run("doctor", "--to", folder)
    assert status == 1
    assert "another Python, /old/python" in str(answer["checks"])

    assert run("install", "--to", folder)[0] == 0

    assert read_stamp(add_in).python == sys.executable
    assert not check_file(add_in).issues
    with ExcelFile(add_in) as built:
        assert '"atm_refill"' in built.get_module("xlwings")
    assert run("uninstall", "--to", folder)[0] == 0
    assert [path.name for path in folder.iterdir()] == ["other.xlam"]


@pytest.mark.parametrize("command", ["install", "uninstall"])
def test_a_strangers_file_of_our_name_is_left_alone(run, folder, command):
    (theirs := folder / "atm-refill.xlam").write_text("theirs")

    assert run(command, "--to", folder)[0] == 1
    assert theirs.read_text() == "theirs"


@pytest.mark.parametrize(
    ("system", "placed"),
    [("win32", {"XLSTART"}), ("darwin", {"Excel", "com.microsoft.Excel"})],
)
def test_default_folders(run, folder, monkeypatch, system, placed):
    monkeypatch.setattr(install, "sys", SimpleNamespace(platform=system, executable=sys.executable))
    monkeypatch.setattr(Path, "home", lambda: folder)
    monkeypatch.setenv("APPDATA", str(folder))

    run("install")
    assert {path.parent.name for path in folder.rglob("atm-refill.*")} == placed
    run("uninstall")
    assert not list(folder.rglob("atm-refill.*"))


def test_doctor_tries_both_solvers_and_names_the_remedy(run, folder):
    status, answer = run("doctor", "--to", folder)

    checks = {check["name"]: check for check in answer["checks"]}
    assert (status, checks["HiGHS"]["ok"], checks["Add-in"]["ok"]) == (1, True, False)
    assert "CBC" in checks
    assert "atm-refill install" in checks["Add-in"]["message"]
