"""The add-in's VBA in an interpreter, compiled as on Windows or as on macOS."""

import re
from pathlib import Path

from oletools.olevba import VBA_Parser
from pyopenvba.apps.excel import ExcelApplication

TEMPLATE = Path(__file__).parents[2] / "workbook_template.xlsm"
# Where one holds it is 1, not True, so "Not" of it holds as well.
CONSTANTS = {
    "win32": {"VBA7": 1, "Win32": 1, "Win64": 1, "Mac": 0, "MAC_OFFICE_VERSION": 0},
    "darwin": {"VBA7": 1, "Win32": 0, "Win64": 0, "Mac": 1, "MAC_OFFICE_VERSION": 16},
}
BITWISE = {"Not": "~", "Or": "|", "And": "&", "=": "=="}

# What the interpreter lacks of Excel and of each system. Nothing is started: commands are noted.
SHELL = """
Public Function Run(command, style, wait)
    LastCommand = command
    If PythonFinishes Then AtmRefillFinished PythonSays, False
    Run = ExitCode
End Function
"""
SYSTEM = """
Public LastCommand As String, PythonFinishes As Boolean, PythonExists As Boolean, ExitCode As Long
Public PythonSays As String, Logged As String, Due As String, Chosen As Variant, Noted As String
Public Sub Arrange(exists, finishes, code, says)
    PythonExists = exists: PythonFinishes = finishes: ExitCode = code: PythonSays = says
End Sub
Public Sub Choose_(path)
    Chosen = path
End Sub
Public Sub WriteLog(text)
    Logged = text
End Sub
Public Function Sent()
    Sent = LastCommand: LastCommand = ""
End Function
Public Function Notes()
    Notes = Noted
End Function
Public Function WScript()
    Set WScript = New FakeShell
End Function
Public Function AppleScriptTask(script, handler, parameters)
    If Not PythonExists Then Err.Raise 5
    LastCommand = script & "|" & parameters
    AppleScriptTask = ""
End Function
Public Function FileExists(path)
    #If Mac Then
        FileExists = False ' the sandbox hides it
    #Else
        FileExists = PythonExists And Right$(path, 4) = ".exe"
    #End If
End Function
Public Function ReadFile(path)
    ReadFile = Logged
End Function
Public Sub OnTime(moment, macro)
    Due = Due & Mid$(macro, InStr(macro, "!") + 1) & " "
End Sub
Public Function TakeDue()
    TakeDue = Due: Due = ""
End Function
Public Function Dialog(Optional filter, Optional index, Optional title, _
    Optional text, Optional several)
    #If Mac Then
        If Not IsMissing(index) Then Err.Raise 1004
    #End If
    Dialog = Chosen
    If Not IsMissing(several) And VarType(Chosen) <> vbBoolean Then Dialog = Array(Chosen)
End Function
Public Function LoadLibrary(path)
    Noted = path: LoadLibrary = 1
End Function
Public Sub Note(what)
    Noted = Noted & what & ";"
End Sub
"""
STAND_INS = {
    r'Environ\("\w+"\)': '"/tmp"',
    r"Application\.Hwnd": "1",
    r"Application\.Path": '"/Applications/Microsoft Excel.app"',
    r"Kill LOG_FILE": "",
    r"Application\.OnTime": "OnTime",
    r"Application\.Get(Open|SaveAs)Filename": "Dialog",
    r"ActiveWorkbook\.SaveCopyAs": 'Note "copy " & ',
    r"Workbooks\.Open": 'Note "open " & ',
    r"ThisWorkbook\.IsAddin =": 'Note "hidden " & ',
    r"(?s)Application\.MacroOptions.*?!(\w+).*?\"\)\n": r'Note "\1"\n',
    r"StrPtr\(": "(",
    r"Private Sub XLPyLoadDLL": "Public Sub XLPyLoadDLL",
    r"(?m)^.*Declare .*$": "",
    r"(?s)\nFunction (WScript|FileExists|ReadFile)\(.*?End Function": "",
}


def modules(path):
    """Read back by a library other than the one that wrote them."""
    found = VBA_Parser(str(path)).extract_macros()
    return {Path(name).stem: code.replace("\r\n", "\n") for _, _, name, code in found}


def compiled(source, system):
    """The lines that the compiler keeps. The interpreter's own constants are True and False."""
    constants, kept, branches = dict(CONSTANTS[system]), [], []
    for line in source.splitlines():
        directive = re.match(r"\s*#(If|ElseIf|Else|End If|Const)\b(.*?)(Then)?\s*('.*)?$", line)
        if not directive:
            kept.append(line if all(live for live, _ in branches) else "")
        elif directive[1] == "End If":
            branches.pop()
        elif directive[1] == "Const":
            exec(directive[2].strip().replace("True", "-1"), {}, constants)
        else:
            test = (
                re.sub(r"Not|Or|And|(?<![<>])=", lambda m: BITWISE[m[0]], directive[2]).strip()
                or "1"
            )
            taken = directive[1] != "If" and branches.pop()[1]
            live = not taken and bool(eval(test, {}, constants))
            branches.append((live, taken or live))
    return "\n".join(kept)


class Excel:
    def __init__(self, sources, system, exists=True, finishes=True, exit_code=0, says=""):
        self.system, self.vba = system, ExcelApplication.open(TEMPLATE, with_vba=False)
        for name, source in sources.items():
            if "VB_Base" not in source:
                for lacking, stand_in in STAND_INS.items():
                    source = re.sub(lacking, stand_in, source)
                self.add(name, source)
        self.add("System", SYSTEM)
        self.vba.add_module(SHELL, name="FakeShell", kind="class")
        self.run, self.evaluate, self.dialogs = self.vba.run, self.vba.evaluate, self.vba.dialogs
        self.run("Arrange", exists, finishes, exit_code, says)

    def add(self, name, source):
        self.vba.add_module(compiled(source, self.system), name=name)

    def idle(self):
        """Time passes, and the macros that were put off run."""
        for macro in self.run("TakeDue").split():
            self.run(macro)

    def python_finishes(self, says=""):
        """On Windows it has finished before the macro returns."""
        if self.system == "darwin":
            self.run("AtmRefillFinished", says, False)
            self.idle()

    def told(self):
        return [message for _, message, *_ in self.vba.dialogs]
