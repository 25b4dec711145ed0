"""Build the add-in from our VBA and the installed xlwings' own, so that it matches xlwings' DLL."""

import json
import re
from collections.abc import Callable
from dataclasses import asdict, dataclass
from importlib.metadata import distribution, version
from importlib.resources import files
from inspect import Parameter, signature
from pathlib import Path
from typing import Any

from pyopenvba import ExcelFile

from atm_refill.files.package import Package
from atm_refill_addin.excel import functions, guarded
from atm_refill_addin.excel.names import APPLESCRIPT
from atm_refill_addin.excel.vba_project import file_with_modules, our_source, vba_text
from atm_refill_addin.failures import ExcelError

RIBBON = "http://schemas.microsoft.com/office/2006/relationships/ui/extensibility"
GUARDED_IMPORT = f"import {guarded.__name__},xlwings.utils;"
OUR_MODULES = ["Buttons.bas", "Jobs.bas", "Importing.bas", "Queries.bas", "Dressing.bas"]


def _body_of(kind: str, name: str, end: str = "") -> str:
    """A pattern for a procedure's body. Its first group is the line that declares it."""
    return rf"(?s)(\n{kind} {name}\([^\n]*\n).*?(?=\nEnd {end or kind})"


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
    # xlwings' hooks must be off before anything can fail. See guarded.py.
    r"import xlwings\.utils;": GUARDED_IMPORT,
    # A sheet whose name ends in .py would be taken for code that needs a licence.
    r"(?m)^(\s*uses_embedded_code =) True": r"\1 False",
    # xlwings seeks its DLL beside Python, where a per-user install does not put it. Its call
    # also takes only the letters of the system's code page.
    r'(Alias "LoadLibrary)A" \(ByVal lpLibFileName As String\) As Long(\n#Else)': (
        r'\1W" (ByVal lpLibFileName As LongPtr) As LongPtr\2'
    ),
    _body_of("Private Sub", "XLPyLoadDLL", "Sub"): (
        r'\1    Dim path As String\n    path = AtmRefillDllFolder() & "\\" & XLPyDLLName\n'
        r'    If LoadLibrary(StrPtr(path)) = 0 Then Err.Raise 1, , "ATM refill: " & path & '
        r'" is missing or blocked. Run: atm-refill doctor"'
    ),
    # xlwings' own advice installs a script of another name.
    r'MsgBox "To enable RunPython[^\n]*': (
        'AtmRefillPythonFailed "The script that starts Python is missing. Run: atm-refill install"'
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
    dll_folder: str = ""  # of xlwings' DLL, which worksheet functions need

    @staticmethod
    def current(python: str) -> "Stamp":
        return Stamp(python, version("atm-refill"), version("xlwings"), dll_folder())


def dll_folder() -> str:
    """Where pip put the DLL. Blank if it is gone, and on systems that have none."""
    listed = distribution("xlwings").files or []
    dlls = (Path(str(each.locate())).resolve() for each in listed if each.suffix == ".dll")
    return next((str(path.parent) for path in dlls if path.exists()), "")


def build_add_in(python: str) -> bytes:
    package = Package(file_with_modules(".xlam", add_in_modules(python)))
    package.put("customUI/customUI.xml", our_source("ribbon.xml").encode(), "application/xml")
    package.link("", RIBBON, "customUI/customUI.xml")
    return package.to_bytes()


def add_in_modules(python: str) -> dict[str, str]:
    return {
        "xlwings.bas": _xlwings_module(),
        "Dictionary.cls": (files("xlwings") / "addin" / "Dictionary.cls").read_text("cp1252"),
        **{name: our_source(name) for name in OUR_MODULES},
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

Public Function AtmRefillDllFolder() As String
    AtmRefillDllFolder = {vba_text(stamp.dll_folder)}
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
    return f"""{wrappers}
Private Function Joined(ByVal first As Variant, ByVal rest As Variant) As Variant
    ' With Set, a range stays a range, and messages can name its cells.
    Dim all() As Variant, part As Variant, at As Long, count As Long
    ReDim all(0 To UBound(first) + UBound(rest) + 1)
    For Each part In Array(first, rest)
        For at = 0 To UBound(part)
            If IsObject(part(at)) Then
                Set all(count) = part(at)
            Else
                all(count) = part(at)
            End If
            count = count + 1
        Next at
    Next part
    Joined = all
End Function

Public Sub Auto_Open()
    #If Mac Then
    #Else
        On Error Resume Next ' help texts are not worth a message at start-up
        Application.ScreenUpdating = False
        ThisWorkbook.IsAddin = False ' Excel will not describe the macros of a hidden workbook
{help_texts}        ThisWorkbook.IsAddin = True
        ThisWorkbook.Saved = True
        Application.ScreenUpdating = True
    #End If
End Sub
"""


def wrapper(function: Callable[..., Any]) -> str:
    """Like what xlwings' "Import Functions" writes, which can only run on Windows with Excel.

    It names the add-in, not the active workbook, which may be none while one is opening.
    """
    name, parameters = function.__name__, signature(function).parameters.values()
    fixed = [p for p in parameters if p.kind != Parameter.VAR_POSITIONAL]
    declared = ", ".join("Optional " * (p.default is not Parameter.empty) + p.name for p in fixed)
    passed = f"Array({', '.join(p.name for p in fixed)})"
    if len(fixed) < len(parameters):  # VBA cannot pass a ParamArray on, but a copy of it
        declared, passed = f"{declared}, ParamArray tables()", f"Joined({passed}, CVar(tables))"
    return f"""Function {name}({declared})
    #If Mac Then
        {name} = "ATM refill: worksheet functions need Excel for Windows. Use the buttons."
    #Else
        If TypeOf Application.Caller Is Range Then On Error GoTo failed
        {name} = XLPy.CallUDF("{functions.__name__}", "{name}", {passed}, _
            ThisWorkbook, Application.Caller)
        Exit Function
failed:
        {name} = Err.Description
    #End If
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
