"""The VBA as built: parsed, analysed, and run by an interpreter that stands in for Excel."""

import re
from pathlib import Path

import pytest
from lxml import etree
from oletools.olevba import VBA_Parser
from pyopenvba.apps.excel import ExcelApplication
from pyopenvba.interpreter._parse import parse_module
from pyvbaanalysis import ConditionalCompilationEnvironment, analyze_office_file

from atm_refill_addin.excel.add_in import build_add_in
from atm_refill_addin.excel.button import press
from tests.addin.memory_excel import open_in_memory, rows_on
from tests.addin.reading_back import parts
from tests.workbooks.make import village

TEMPLATE = Path(__file__).parents[2] / "workbook_template.xlsm"
PYTHON = "C:\\Program Files\\Zoë's Ω\\python.exe"

# What the interpreter lacks of Windows. The shell only notes the command that it is given.
SHELL = """
Public Function Run(command, style, wait)
    LastCommand = command
    If PythonFinishes Then AtmRefillFinished "", False
    Run = ExitCode
End Function
"""
WINDOWS = """
Public LastCommand As String, PythonFinishes As Boolean, PythonExists As Boolean, ExitCode As Long
Public Sub Arrange(exists, finishes, code)
    PythonExists = exists: PythonFinishes = finishes: ExitCode = code
End Sub
Public Function Sent()
    Sent = LastCommand
End Function
Public Function WScript()
    Set WScript = New FakeShell
End Function
Public Function FileExists(path)
    FileExists = PythonExists
End Function
Public Function ReadFile(path)
    ReadFile = "Traceback" & vbCrLf & "  File x" & vbCrLf & "ModuleNotFoundError: xlwings" & vbCrLf
End Function
"""


@pytest.fixture(scope="module")
def add_in(tmp_path_factory):
    path = tmp_path_factory.mktemp("add-in") / "atm-refill.xlam"
    path.write_bytes(build_add_in(PYTHON))
    return path


def modules(path):
    """Read back by a library other than the one that wrote them."""
    found = VBA_Parser(str(path)).extract_macros()
    sources = {Path(name).stem: code.replace("\r\n", "\n") for _, _, name, code in found}
    # The interpreter cannot read a comment behind a directive, which VBA allows.
    return {name: re.sub(r"(?m)^(\s*#.*?) '.*", r"\1", code) for name, code in sources.items()}


def windows_excel(add_in, exists=True, finishes=True, exit_code=0):
    excel = ExcelApplication.open(TEMPLATE, with_vba=False)
    sources = modules(add_in)
    xlwings = re.sub(
        r"(?s)\nFunction (WScript|FileExists|ReadFile)\(.*?End Function", "", sources["xlwings"]
    )
    for lacking, stand_in in {
        'Environ("Temp")': '"C:\\Temp"',
        "Application.Hwnd": "1",
        "Kill LOG_FILE": "",
    }.items():
        xlwings = xlwings.replace(lacking, stand_in)
    for name, source in (sources | {"xlwings": xlwings, "Windows": WINDOWS}).items():
        if name in ("xlwings", "Buttons", "Dressing", "Settings", "Windows"):
            excel.add_module(source, name=name)
    excel.add_module(SHELL, name="FakeShell", kind="class")
    excel.run("Arrange", exists, finishes, exit_code)
    return excel


def with_template_button(excel, add_in_is_open):
    """The interpreter has one project, and cannot run a macro by its workbook's name."""
    source = modules(TEMPLATE)["Planner"].replace("""\"'" & ADD_IN & "'!""", '"')
    excel.add_module(
        source.replace("atm-refill.xlam", TEMPLATE.name) if add_in_is_open else source,
        name="Planner",
    )
    return excel


@pytest.mark.parametrize("mac", [False, True])
def test_every_module_parses_and_passes_static_analysis(add_in, mac):
    platform = ConditionalCompilationEnvironment({"Mac": mac, "Win64": not mac, "Win32": not mac})
    for path in (add_in, TEMPLATE):
        for name, source in modules(path).items():
            parse_module(source, name=name, kind="class" if "VB_Base" in source else "standard")
        findings = analyze_office_file(path, conditional_compilation=platform)
        errors = [
            (name, f.message)
            for name, found in findings.items()
            for f in found
            if f.severity.value == "error"
        ]
        assert len(findings) >= 3
        assert errors == []


def test_every_button_and_callback_exists(add_in):
    subs = set(re.findall(r"Public Sub (\w+)", modules(add_in)["Buttons"]))
    buttons = list(etree.fromstring(parts(add_in)["customUI/customUI.xml"]).iter("{*}button"))

    assert len(buttons) == 6
    assert {button.get(key) for button in buttons for key in ("onAction", "tag")} <= subs
    assert b"customUI/customUI.xml" in parts(add_in)["_rels/.rels"]
    assert b"!OptimizeWeek</x:FmlaMacro>" in parts(TEMPLATE)["xl/drawings/vmlDrawing1.vml"]


def test_button_reaches_python_and_its_command_plans_the_week(add_in, monkeypatch):
    excel = with_template_button(windows_excel(add_in), add_in_is_open=True)

    excel.run("OptimizeWeek")

    command = excel.run("Sent")
    assert f'"{PYTHON}" -B -c' in command
    assert str(TEMPLATE) not in command
    assert excel.dialogs == []
    assert excel.evaluate("Application.StatusBar") is False
    book = open_in_memory(village(), monkeypatch)
    monkeypatch.syspath_prepend("")  # undoes what the command does to the path
    exec(re.search(r' -c "(.*)"\s+--wb', command)[1].replace('\\"', '"'), {})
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
def test_ribbon_macros_send_their_job(add_in, macro, answer, call):
    excel = windows_excel(add_in)
    excel.answer_dialogs(answer)

    excel.run(macro)

    assert f'{call}"' in excel.run("Sent")


@pytest.mark.parametrize(
    ("arranged", "detail"),
    [
        ({"exists": False}, "There is no C:"),
        ({"finishes": False}, "atm-refill doctor"),
        ({"finishes": False, "exit_code": 1}, "ModuleNotFoundError"),
    ],
)
def test_wrong_python_gives_one_plain_message(add_in, arranged, detail):
    excel = windows_excel(add_in, **arranged)

    excel.run("AtmRefillOptimizeWeek")

    [(_, message, *_)] = excel.dialogs
    assert detail in message
    assert "Traceback" not in message


def test_template_without_the_add_in_says_how_to_install_it(add_in):
    excel = with_template_button(windows_excel(add_in), add_in_is_open=False)

    excel.run("OptimizeWeek")

    assert "atm-refill install" in excel.dialogs[0][1]


def test_formatting_calls_match_their_macros_and_take_effect(add_in, monkeypatch):
    book = open_in_memory(village(), monkeypatch)
    press("optimize")
    press("optimize")
    excel, source = windows_excel(add_in), "\n".join(modules(add_in).values())
    for sheet in book.sheets:
        if sheet.names:
            excel.add_module(
                f'Sub Add()\nWorksheets.Add.Name = "{sheet.name}"\nEnd Sub', name="Adding"
            )
            excel.run("Add")
            excel.sheet(sheet.name).set_value("A1:B2", "x")

    for name, *arguments in book.app._calls:
        declared = re.search(rf"(?s)Public \w+ {name}\((.*?)\)", source)[1]
        assert declared.count("ByVal") == len(arguments), name
        if name not in (
            "AtmRefillSetPages",
            "AtmRefillSetView",
            "AtmRefillFinished",
            "AtmRefillCountsFrom1904",
        ):  # which the interpreter lacks
            excel.run(name, TEMPLATE.name, *arguments[1:])

    assert excel.evaluate('Worksheets("Plan").Range("A1").Font.Bold') is True
    assert excel.evaluate('Worksheets("Plan").Range("A1").Interior.Color = RGB(31, 58, 95)') is True
    assert excel.evaluate('Worksheets("Plan").AutoFilterMode') is True
