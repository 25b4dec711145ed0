"""Build the add-in from our VBA and the installed xlwings' own, so that it matches xlwings' DLL."""

import json
import re
from collections.abc import Callable
from dataclasses import asdict, dataclass
from importlib.metadata import version
from importlib.resources import files
from inspect import Parameter, signature
from pathlib import Path
from typing import Any

from pyopenvba import ExcelFile

from atm_refill.files.package import Package
from atm_refill_addin.excel import functions
from atm_refill_addin.excel.names import APPLESCRIPT
from atm_refill_addin.excel.vba_project import file_with_modules, our_source, vba_text
from atm_refill_addin.failures import ExcelError

RIBBON = "http://schemas.microsoft.com/office/2006/relationships/ui/extensibility"


def _body_of(kind: str, name: str) -> str:
    """A pattern for a procedure's body. Its first group is the line that declares it."""
    return rf"(?s)(\n{kind} {name}\([^\n]*\n).*?(?=\nEnd {kind})"


# What we change in xlwings' module, and why.
XLWINGS_CHANGES = {
    # A name of its own lets the add-in live beside a stock xlwings.
    r'PROJECT_NAME As String = "myaddin"': 'PROJECT_NAME As String = "atm_refill"',
    r'"xlwings-" & XLWINGS_VERSION & "\.applescript"': f'"{APPLESCRIPT}"',
    # Settings come from the add-in alone: no workbook may choose the program that is run.
    _body_of("Function", "GetConfig"): r"\1    GetConfig = AtmRefillSetting(configKey, default)",
    # The workbook's path would go on a command line, and on OneDrive it is a URL.
    r"PYTHONPATH = AddExcelDir & [^\n]*": 'PYTHONPATH = "false;;;;;;"',
    r"(Active|This)FullName = ToPosixPath\([^\n]*": r'\1FullName = ""',
    # On macOS the interpreter's path reaches the shell unquoted.
    r"PythonInterpreter = ToPosixPath\(PYTHON_MAC\)": (
        r"""PythonInterpreter = "'" & Replace(PYTHON_MAC, "'", "'\\''") & "'" """
    ),
    # A plain message in place of a traceback.
    _body_of("Sub", "ShowError"): (
        r'\1    If Message = "" Then Message = ReadFile(FileName)\n'
        r"    AtmRefillPythonFailed Message"
    ),
}


@dataclass(frozen=True)
class Stamp:
    """What an add-in was built for."""

    python: str
    version: str
    xlwings: str

    @staticmethod
    def current(python: str) -> "Stamp":
        return Stamp(python, version("atm-refill"), version("xlwings"))


def build_add_in(python: str) -> bytes:
    package = Package(file_with_modules(".xlam", add_in_modules(python)))
    package.put("customUI/customUI.xml", our_source("ribbon.xml").encode(), "application/xml")
    package.link("", RIBBON, "customUI/customUI.xml")
    return package.to_bytes()


def add_in_modules(python: str) -> dict[str, str]:
    return {
        "xlwings.bas": _xlwings_module(),
        "Dictionary.cls": (files("xlwings") / "addin" / "Dictionary.cls").read_text("cp1252"),
        "Buttons.bas": our_source("Buttons.bas"),
        "Dressing.bas": our_source("Dressing.bas"),
        "Functions.bas": _functions_module(),
        "Settings.bas": _settings_module(Stamp.current(python)),
    }


def read_stamp(path: Path) -> Stamp | None:
    """None if the file is not an add-in of ours."""
    try:
        with ExcelFile(path) as add_in:
            found = re.search(r"^' Built for (\{.*\})", add_in.get_module("Settings"), re.MULTILINE)
        return Stamp(**json.loads(found[1])) if found else None
    except Exception:  # the file could be anything at all
        return None


def _xlwings_module() -> str:
    source = (files("xlwings") / "xlwings_custom_addin.bas").read_text("cp1252")
    for pattern, replacement in XLWINGS_CHANGES.items():
        source, changed = re.subn(pattern, replacement, source)
        if not changed:
            raise ExcelError(
                f"The add-in cannot be built with xlwings {version('xlwings')}. "
                'Run: pip install "xlwings==0.37.8"'
            )
    return source


def _settings_module(stamp: Stamp) -> str:
    return f"""Option Explicit
Option Private Module

' Built for {json.dumps(asdict(stamp))}

Public Function AtmRefillPython() As String
    AtmRefillPython = {vba_text(stamp.python)}
End Function

Public Function AtmRefillSetting(ByVal key As String, ByVal fallback As String) As Variant
    AtmRefillSetting = fallback
    If fallback = CStr(False) Then AtmRefillSetting = False
    If Left$(key, 11) = "INTERPRETER" Then AtmRefillSetting = AtmRefillPython()
    If key = "ADD_WORKBOOK_TO_PYTHONPATH" Then AtmRefillSetting = "false"
End Function
"""


def _functions_module() -> str:
    wrappers = "".join(map(wrapper, functions.FUNCTIONS))
    help_texts = "".join(map(_help_text, functions.FUNCTIONS))
    return f"""#Const App = "Microsoft Excel"

{wrappers}
Public Sub Auto_Open()
    On Error Resume Next ' help texts are not worth a message at start-up
{help_texts}    ThisWorkbook.Saved = True
End Sub
"""


def wrapper(function: Callable[..., Any]) -> str:
    """What xlwings' "Import Functions" writes, which can only run on Windows with Excel."""
    name, parameters = function.__name__, signature(function).parameters.values()
    declared = ", ".join(
        ("" if p.default is Parameter.empty else "Optional ") + p.name for p in parameters
    )
    passed = ", ".join(p.name for p in parameters)
    call = f'{name} = XLPy.CallUDF("{functions.__name__}", "{name}", Array({passed})'
    return f"""Function {name}({declared})
    If (Not Application.CommandBars("Standard").Controls(1).Enabled) Then Exit Function
    #If App = "Microsoft Excel" Then
        If TypeOf Application.Caller Is Range Then On Error GoTo failed
        {call}, ActiveWorkbook, Application.Caller)
        Exit Function
    #Else
        {call})
        Exit Function
    #End If
failed:
    {name} = Err.Description
End Function

"""


def _help_text(function: Callable[..., Any]) -> str:
    arguments = ", _\n        ".join(
        f'"{functions.ARGUMENTS[name]}"' for name in signature(function).parameters
    )
    return f"""    Application.MacroOptions _
        Macro:="'" & ThisWorkbook.Name & "'!{function.__name__}", _
        Description:="{function.__doc__}", Category:="ATM refill", ArgumentDescriptions:=Array( _
        {arguments})
"""
