"""The VBA as built: parsed, analysed, and run by an interpreter, for Windows and for macOS."""

import re
import shlex
from pathlib import Path

import pytest
from lxml import etree
from pyopenvba.interpreter._parse import parse_module
from pyvbaanalysis import ConditionalCompilationEnvironment, analyze_office_file

from atm_refill_addin.excel import add_in as building
from atm_refill_addin.excel.button import press
from tests.addin.memory_excel import open_in_memory, rows_on
from tests.addin.reading_back import parts
from tests.addin.vba_excel import CONSTANTS, TEMPLATE, Excel, compiled, modules
from tests.workbooks.make import routed, village

PYTHON = "C:\\Program Files\\Zoë's Ω\\python.exe"
PER_USER = "C:\\Users\\Ω\\AppData\\Roaming\\Python"
TRACEBACK = "Traceback\r\n  File x\r\nModuleNotFoundError: xlwings\r\n"


@pytest.fixture(scope="module")
def add_in(tmp_path_factory):
    path = tmp_path_factory.mktemp("add-in") / "atm-refill.xlam"
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(building, "dll_folder", lambda: PER_USER)
        path.write_bytes(building.build_add_in(PYTHON))
    return path


@pytest.fixture(scope="module")
def sources(add_in):
    return modules(add_in)


@pytest.fixture(params=CONSTANTS)
def system(request):
    return request.param


def with_template_button(excel, add_in_is_open=True, template=TEMPLATE):
    """The interpreter has one project, and cannot run a macro by its workbook's name."""
    source = modules(template)["Planner"].replace("""\"'" & ADD_IN & "'!""", '"')
    excel.add(
        "Planner", source.replace("atm-refill.xlam", TEMPLATE.name) if add_in_is_open else source
    )
    return excel


def test_compiler_constants_are_as_awkward_as_the_real_ones():
    assert "Windows" in compiled("#If Not Mac Then\nWindows\n#End If", "darwin")


def test_every_module_parses_and_passes_static_analysis(add_in, system):
    platform = ConditionalCompilationEnvironment(CONSTANTS[system])
    for path in (add_in, TEMPLATE):
        for name, source in modules(path).items():
            kind = "class" if "VB_Base" in source else "standard"
            parse_module(compiled(source, system), name=name, kind=kind)
        findings = analyze_office_file(path, conditional_compilation=platform)
        errors = [
            (name, f.message)
            for name, found in findings.items()
            for f in found
            if f.severity.value == "error"
        ]
        assert len(findings) >= 3
        assert errors == []


def test_every_button_and_callback_exists(add_in, sources):
    subs = set(re.findall(r"Public Sub (\w+)", sources["Buttons"] + sources["Importing"]))
    buttons = list(etree.fromstring(parts(add_in)["customUI/customUI.xml"]).iter("{*}button"))

    assert len(buttons) == 12
    assert {button.get(key) for button in buttons for key in ("onAction", "tag")} <= subs
    assert b"customUI/customUI.xml" in parts(add_in)["_rels/.rels"]
    assert b"!OptimizeWeek</x:FmlaMacro>" in parts(TEMPLATE)["xl/drawings/vmlDrawing1.vml"]


def test_released_button_reaches_python_and_its_command_plans_the_week(
    sources, system, monkeypatch
):
    released = Path(__file__).parents[1] / "released" / "format-1" / "template.xlsm"
    excel = with_template_button(Excel(sources, system), template=released)
    excel.add("Mine", 'Sub Rename()\nWorksheets("History").Name = "notes.py"\nEnd Sub')
    excel.run("Rename")

    excel.run("OptimizeWeek")
    excel.python_finishes()

    command = excel.run("Sent")
    if system == "darwin":
        script, _, python, code, book, *_ = command.split("|")
        assert (script, shlex.split(python), book) == (
            "atm-refill.applescript",
            [PYTHON],
            TEMPLATE.name,
        )
    else:
        assert f'"{PYTHON}" -B -c "import atm_refill_addin.excel.guarded,' in command
        code = re.search(r' -c "(.*)"\s+--wb', command)[1].replace('\\"', '"')
    assert str(TEMPLATE) not in command
    assert excel.told() == []
    assert excel.evaluate("Application.StatusBar") is False
    book = open_in_memory(village(), monkeypatch, system)
    monkeypatch.syspath_prepend("")  # undoes what the command does to the path
    exec(code, {})
    assert "best possible plan" in rows_on(book, "Summary")[1][0]


@pytest.mark.parametrize(
    ("macro", "answer", "call"),
    [
        ("AtmRefillCheckInput", None, "press('validate')"),
        ("AtmRefillCheckPlan", None, "press('check')"),
        ("AtmRefillForecast", 7, "press('forecast', replace=True)"),
        ("AtmRefillReplay", "3'); boom('", "press('replay', weeks=3)"),
    ],
)
def test_ribbon_macros_send_their_job(sources, system, macro, answer, call):
    excel = Excel(sources, system)
    excel.vba.answer_dialogs(answer)

    excel.run(macro)

    assert re.search(re.escape(call) + '["|]', excel.run("Sent"))


@pytest.mark.parametrize(
    ("system", "arranged", "detail"),
    [
        ("win32", {"exists": False}, "There is no C:"),
        ("win32", {"finishes": False}, "atm-refill doctor"),
        ("win32", {"finishes": False, "exit_code": 1}, "ModuleNotFoundError"),
        ("darwin", {"exists": False}, "Run: atm-refill install"),
        ("darwin", {}, "ModuleNotFoundError"),
    ],
)
def test_wrong_python_gives_one_plain_message(sources, system, arranged, detail):
    excel = Excel(sources, system, **arranged)
    excel.run("WriteLog", TRACEBACK * (system == "win32"))

    excel.run("AtmRefillOptimizeWeek")
    excel.idle()
    excel.run("WriteLog", TRACEBACK)
    excel.idle()
    excel.idle()

    [message] = excel.told()
    assert detail in message
    assert "Traceback" not in message
    assert excel.evaluate("Application.StatusBar") is False


def test_python_never_waits_for_a_click_and_its_last_words_are_no_failure(sources):
    excel = Excel(sources, "darwin")
    excel.run("AtmRefillCheckInput")

    excel.run("AtmRefillFinished", "The input is valid.", False)
    assert excel.told() == []
    excel.run("WriteLog", TRACEBACK)
    excel.run("CleanUp")
    excel.idle()

    assert excel.told() == ["The input is valid."]


@pytest.mark.parametrize(("answer", "starts"), [(7, False), (6, True)])
def test_second_press_on_a_mac_asks_first_and_calculation_comes_back(sources, answer, starts):
    excel = Excel(sources, "darwin")
    excel.add("Python", "Sub Writes()\nApplication.Calculation = xlCalculationManual\nEnd Sub")
    excel.run("AtmRefillOptimizeWeek")
    excel.run("Sent")
    excel.run("Writes")
    excel.vba.answer_dialogs(answer)

    excel.run("AtmRefillOptimizeWeek")
    excel.python_finishes()

    assert bool(excel.run("Sent")) == starts
    assert excel.evaluate("Application.Calculation = xlCalculationAutomatic") is True


def test_import_hands_over_the_file_and_then_the_answer_by_no_command_line(sources, system):
    excel = Excel(sources, system)
    excel.run("Choose_", "/in/$(bank) 'Ω'.csv")
    excel.run("AtmRefillImportHistory")
    assert "bank" not in excel.run("Sent")
    excel.python_finishes()
    excel.run("AtmRefillAsk", "Which?", "where", "Type=Cash\nType=Fee\nType=Fast")
    excel.vba.answer_dialogs("4", "1, 3")

    excel.run("AtmRefillConclude")

    assert "press('import')" in excel.run("Sent")
    assert excel.run("AtmRefillImportRequest").splitlines() == [
        "kind\thistory",
        "file\t/in/$(bank) 'Ω'.csv",
        "where\tType=Cash",
        "where\tType=Fast",
    ]


@pytest.mark.parametrize(
    ("chosen", "done", "says"),
    [
        (False, "", None),
        ("/w/50% up", "", "without %"),
        ("/w/week 2", "copy /w/week 2.xlsm;open /w/week 2.xlsm;", "could not be made"),
    ],
)
def test_next_week_never_runs_on_this_weeks_workbook(sources, system, chosen, done, says):
    excel = Excel(sources, system)  # in which, as in Protected View, a copy does not open
    excel.run("Choose_", chosen)

    excel.run("AtmRefillNextWeek")

    assert (excel.run("Notes"), excel.run("Sent")) == (done, "")
    assert [says in message for message in excel.told()] == [True] * bool(says)


def test_next_week_runs_on_the_copy(sources, system):
    excel = Excel(sources, system)
    excel.vba.open_workbook(Path(__file__).parents[1] / "released" / "format-1" / "optimize.xlsm")
    excel.add("Mine", f'Sub Back()\nWorkbooks("{TEMPLATE.name}").Activate\nEnd Sub')
    excel.run("Back")
    excel.run("Choose_", "/w/optimize")

    excel.run("AtmRefillNextWeek")

    assert re.search(r"press\('next-week'\).*optimize\.xlsm", excel.run("Sent"))


def test_template_without_the_add_in_says_how_to_install_it(sources, system):
    excel = with_template_button(Excel(sources, system), add_in_is_open=False)

    excel.run("OptimizeWeek")

    assert "atm-refill install" in excel.told()[0]


def test_dll_is_loaded_from_where_a_per_user_install_put_it(sources):
    excel = Excel(sources, "win32")

    excel.run("XLPyLoadDLL")

    assert re.fullmatch(re.escape(PER_USER) + r"\\xlwings64-[\d.]+\.dll", excel.run("Notes"))
    assert '"LoadLibraryW" (ByVal lpLibFileName As LongPtr)' in compiled(
        sources["xlwings"], "win32"
    )


def test_help_texts_are_registered_while_the_add_in_is_not_hidden(sources):
    excel = Excel(sources, "win32")

    excel.run("Auto_Open")

    first, *described, last, _ = excel.run("Notes").split(";")
    assert (first, last, len(described)) == ("hidden False", "hidden True", 11)


def test_function_on_a_mac_says_why_it_does_not_work(sources):
    assert "need Excel for Windows" in Excel(sources, "darwin").run("ATM_FORECAST", 1)


def test_queries_tell_error_cells_and_merged_areas(sources, system):
    excel = Excel(sources, system)
    typing = (
        'With Worksheets("ATMs")\n.Range("C3").Formula = "=1/0"\n.Range("D4").Value = CVErr(2042)'
    )
    excel.add("Mine", f'Sub Typing()\n{typing}\n.Range("F2:F5").Merge\nEnd With\nEnd Sub')
    excel.run("Typing")

    def ask(macro, area):
        return excel.run(f"AtmRefill{macro}", TEMPLATE.name, "ATMs", area)

    assert [ask("ErrorCells", area) for area in ("B2:F9", "C3", "A1:B9")] == [
        "2,2,2007|3,3,2042|",
        "1,1,2007|",
        "",
    ]
    assert [ask("MergedAreas", area) for area in ("A1:F9", "A1:E9")] == ["$F$2:$F$5|", ""]


def test_formatting_calls_match_their_macros_and_take_effect(sources, system, monkeypatch):
    book = open_in_memory(routed(), monkeypatch, system)
    press("optimize")
    press("optimize")
    excel, source = Excel(sources, system), "\n".join(sources.values())
    for sheet in book.sheets:
        if sheet.names or sheet.name == "Depots":
            excel.add("Adding", f'Sub Add()\nWorksheets.Add.Name = "{sheet.name}"\nEnd Sub')
            excel.run("Add")
            excel.vba.sheet(sheet.name).set_value("A1:B2", "x")

    for name, *arguments in book.app._calls:
        declared = re.search(rf"(?s)Public \w+ {name}\((.*?)\)", source)[1]
        assert declared.count("ByVal") == len(arguments), name
        # The interpreter lacks what these need of Excel.
        if arguments[:1] == [book.name] and name[9:] not in (
            "SetView",
            "SetPages",
            "CountsFrom1904",
            "DrawMap",
        ):
            excel.run(name, TEMPLATE.name, *arguments[1:])

    assert excel.evaluate('Worksheets("Plan").Range("A1").Font.Bold') is True
    assert excel.evaluate('Worksheets("Plan").Range("A1").Interior.Color = RGB(31, 58, 95)') is True
    assert excel.evaluate('Worksheets("Plan").AutoFilterMode') is True
