"""doctor, and what keeps xlwings from harming an Excel that is not ours."""

import ast
import atexit
import getpass
import subprocess
import sys
from contextlib import nullcontext
from importlib.resources import files
from pathlib import Path
from types import SimpleNamespace
from unittest.mock import MagicMock

import psutil
import pytest

from atm_refill_addin.excel import add_in, doctor, guarded, policies, trial
from tests.addin.test_nothing_lost import is_gone, until


def checks(answer):
    return {each["name"]: (each["ok"], each["message"]) for each in answer["checks"]}


def test_check_that_breaks_does_not_stop_the_others(run, folder, monkeypatch):
    run("install", "--to", folder)
    monkeypatch.setattr(doctor, "solver_works", MagicMock(side_effect=[OSError("blocked"), True]))

    status, answer = run("doctor", "--to", folder)

    found = checks(answer)
    assert (status, "blocked" in found["CBC"][1]) == (1, True)
    assert [found[name][0] for name in ("CBC", "HiGHS", "Add-in")] == [False, True, True]
    assert "Excel" in found


HANGS = """
import json, subprocess, sys, time
from atm_refill.janitor import cleared_if_killed
excel = subprocess.Popen([sys.executable, "-c", "import time; time.sleep(99)"])
with cleared_if_killed(excel.pid):
    for said in (["Excel", [True, str(excel.pid)]], ["Button", None]):
        print(json.dumps(said), flush=True)
    time.sleep(99)
"""


def test_excel_that_hangs_is_ended_and_the_step_is_named(folder, monkeypatch):
    (path := folder / "atm-refill.xlam").touch()
    monkeypatch.setattr(doctor, "TRIAL", [sys.executable, "-c", HANGS])
    monkeypatch.setattr(doctor, "PATIENCE", 6)

    started, button = doctor.try_in_excel(path)

    assert (button.name, button.ok, "no answer" in button.message) == ("Button", False, True)
    pid = int(started.message)
    until(lambda: not psutil.pid_exists(pid) or is_gone(psutil.Process(pid)))


@pytest.fixture
def tried(folder, monkeypatch):
    """Runs the trial against an Excel that notes what is done to it."""

    def run_trial(system, blocked=False, formula="Verdict"):
        app, opened, said = MagicMock(pid=7), [], {}

        def open_book(path):
            opened.append((path, app.api.AutomationSecurity))
            if blocked and path.suffix == ".xlam":
                raise OSError("macros are disabled")
            book = MagicMock(app=app, sheet_names=["Crews"] * (not blocked))
            book.name = path.name
            book.sheets["Start"].range().options().value = formula
            return book

        app.books.open, app.macro.return_value.return_value = open_book, ""
        monkeypatch.setattr(trial, "xw", MagicMock(App=lambda **_: app))
        monkeypatch.setattr(trial, "sys", SimpleNamespace(platform=system))
        monkeypatch.setattr(trial, "cleared_if_killed", nullcontext)
        monkeypatch.setattr(Path, "home", lambda: folder)
        trial.try_excel(folder / "atm-refill.xlam", said.__setitem__)
        assert app.quit.called
        return {name: ok for name, (ok, _) in said.items()}, opened

    return run_trial


def test_trial_loads_the_add_in_under_the_planners_own_settings_and_goes_on(tried):
    found, opened = tried("win32", blocked=True, formula=0)

    assert opened[0][1] == 2  # msoAutomationSecurityByUI
    assert found == {"Excel": True, "Macros": False, "Button": False, "Worksheet functions": False}
    assert all(tried("win32")[0].values())


def test_trial_on_a_mac_opens_nothing_that_excel_would_ask_about(tried, folder):
    (sandbox := folder / "Library/Containers/com.microsoft.Excel/Data").mkdir(parents=True)

    found, [(path, _)] = tried("darwin")

    assert (path.is_relative_to(sandbox), path.suffix, found["Button"]) == (True, ".xlsx", True)


@pytest.mark.parametrize(
    ("key", "name", "value", "ok"),
    [
        (r"ASR\Rules", "92E97FA1-2EDF-4476-BDD6-9DD0B4DDDC7B", "1", False),
        ("Policy Manager", "ASRRules", "x=2|d4f940ab-401b-4efc-aadc-ad5f3c50688a=1", False),
        (r"Software\Microsoft\Office\16.0\Excel\Security", "RequireAddinSig", "1", False),
        (r"Policies\Microsoft\Office\16.0\Excel\Security", "VBAWarnings", "4", None),
    ],
)
def test_policies_that_block_the_add_in_are_named(run, folder, monkeypatch, key, name, value, ok):
    monkeypatch.setattr(policies, "_read", lambda _, p, n: value * (p.endswith(key) and n == name))

    assert checks(run("doctor", "--to", folder)[1])["Policy"][0] is ok


def test_dll_of_a_per_user_install_is_found_and_its_loss_noticed(run, folder, monkeypatch):
    (dll := folder / "xlwings64-0.37.8.dll").touch()
    listed = SimpleNamespace(suffix=".dll", locate=lambda: folder / "lib" / ".." / dll.name)
    for module in (add_in, doctor):
        monkeypatch.setattr(module, "distribution", lambda _: SimpleNamespace(files=[listed]))
    run("install", "--to", folder)
    assert add_in.read_stamp(folder / "atm-refill.xlam").dll_folder == str(folder)

    dll.unlink()

    assert checks(run("doctor", "--to", folder)[1])["xlwings' DLL"][0] is False


def test_report_has_versions_and_findings_but_not_the_users_name(run, folder, monkeypatch):
    monkeypatch.setattr(Path, "home", lambda: folder)
    monkeypatch.setattr(getpass, "getuser", lambda: "teller7")
    (mine := folder / "mine.txt").write_text("mine")

    run("doctor", "--to", folder / "teller7", "--report", report := folder / "report.txt")

    text = report.read_text(encoding="utf-8")
    assert "FAILED Add-in: not installed in ~" in text and "xlwings 0.37" in text
    assert "teller7" not in text and str(folder) not in text
    assert (run("doctor", "--report", mine)[0], mine.read_text()) == (1, "mine")


@pytest.mark.parametrize("name", ["_xlwindows", "_xlmac"])
def test_xlwings_can_end_no_other_excel_and_runs_no_macro_on_exit(name, monkeypatch):
    """The hook is taken from xlwings' source, so that a new or renamed one is noticed."""
    source = ast.parse((files("xlwings") / f"{name}.py").read_text(encoding="utf-8"))
    functions = [node for node in ast.walk(source) if isinstance(node, ast.FunctionDef)]
    hooks = [each.name for each in functions if "atexit" in ast.unparse(each.decorator_list)]
    killers = [each.name for each in functions if "taskkill" in ast.unparse(each)]
    harm, unregister = MagicMock(), MagicMock()
    engine = SimpleNamespace(
        Apps=type("Apps", (), dict.fromkeys(killers, harm)), **dict.fromkeys(hooks, harm)
    )
    monkeypatch.setitem(sys.modules, f"xlwings.{name}", engine)
    monkeypatch.setattr(atexit, "unregister", unregister)

    guarded.disarm()

    for killer in killers:
        getattr(engine.Apps, killer)()
    assert (hooks, harm.called) == (["cleanup"], False)
    unregister.assert_called_with(harm)


def test_xlwings_is_only_ever_imported_with_its_guard(folder):
    script = f"""
import sys
from atm_refill_addin.cli import main
main(["new", {str(folder / "a.xlsm")!r}])
assert "xlwings" not in sys.modules
main(["install", "--to", {str(folder)!r}])
assert "{guarded.__name__}" in sys.modules
"""
    assert subprocess.run([sys.executable, "-c", script]).returncode == 0
    sources = {
        path.name: path.read_text("utf-8")
        for path in Path(guarded.__file__).parents[1].rglob("*.py")
    }
    assert [name for name, text in sources.items() if "\nimport xlwings" in text] == ["guarded.py"]
