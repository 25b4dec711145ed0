Option Explicit

' The ribbon's buttons. Each hands a job to Python, which ends by calling AtmRefillFinished.

Private finished As Boolean
Private quiet As Boolean
Private lastMessage As String

Public Sub AtmRefillOptimizeWeek()
    RunJob "'optimize'"
End Sub

Public Sub AtmRefillCheckInput()
    RunJob "'validate'"
End Sub

Public Sub AtmRefillCheckPlan()
    RunJob "'check'"
End Sub

Public Sub AtmRefillForecast()
    Dim answer As Long
    answer = MsgBox("Keep the figures that you typed in Demand?" & vbLf & vbLf & _
        "Yes: the forecast fills only the rest." & vbLf & _
        "No: it replaces them, and they are copied to another sheet.", vbYesNoCancel + vbQuestion, "ATM refill")
    If answer = vbYes Then RunJob "'forecast'"
    If answer = vbNo Then RunJob "'forecast', replace=True"
End Sub

Public Sub AtmRefillReplay()
    Dim weeks As Double
    weeks = Int(Val(InputBox("How many of the last weeks of History should be played?", "ATM refill", "2")))
    If weeks >= 1 And weeks <= 999 Then RunJob "'replay', weeks=" & CLng(weeks)
End Sub

Public Sub AtmRefillNextWeek()
    ' The job runs on a copy, so that this week's workbook stays as it is.
    Dim extension As String, target As Variant
    If Not HasWorkbook() Then Exit Sub
    On Error GoTo failed
    extension = ".xlsx"
    If InStr(ActiveWorkbook.Name, ".") > 0 Then extension = Mid$(ActiveWorkbook.Name, InStrRev(ActiveWorkbook.Name, "."))
    target = Application.GetSaveAsFilename("Next week" & extension)
    If VarType(target) = vbBoolean Then Exit Sub
    If Right$(target, 1) = "." Then target = Left$(target, Len(target) - 1)
    If LCase$(Right$(target, Len(extension))) <> LCase$(extension) Then target = target & extension
    If FileExists(target) Then
        Tell "There is already a file of that name. Choose a new name for next week.", True
        Exit Sub
    End If
    ActiveWorkbook.SaveCopyAs target
    Workbooks.Open target
    RunJob "'next-week'"
    Exit Sub
failed:
    Tell "The copy for next week could not be made: " & Err.Description, True
End Sub

Private Function HasWorkbook() As Boolean
    HasWorkbook = Not ActiveWorkbook Is Nothing
    If Not HasWorkbook Then Tell "Open the workbook to plan first. In Protected View, press Enable Editing.", True
End Function

Private Function HasSafeName() As Boolean
    ' xlwings puts the workbook's name on a command line, where these have a meaning.
    Const UNSAFE As String = """$`\|%="
    Dim position As Long
    For position = 1 To Len(UNSAFE)
        If InStr(ActiveWorkbook.Name, Mid$(UNSAFE, position, 1)) > 0 Then
            Tell "Save the workbook under a name without " & Mid$(UNSAFE, position, 1) & " and press the button again.", True
            Exit Function
        End If
    Next position
    HasSafeName = True
End Function

Private Sub RunJob(ByVal arguments As String)
    Dim oldCalculation As Long, events As Boolean, updating As Boolean, failure As String
    If Not HasWorkbook() Then Exit Sub
    If Not HasSafeName() Then Exit Sub
    #If Not Mac Then
        If Not FileExists(AtmRefillPython()) Then
            AtmRefillPythonFailed "There is no " & AtmRefillPython()
            Exit Sub
        End If
    #End If
    oldCalculation = Application.Calculation
    events = Application.EnableEvents
    updating = Application.ScreenUpdating
    finished = False
    lastMessage = ""

    On Error Resume Next
    If oldCalculation = xlCalculationManual Then Application.Calculate
    Application.StatusBar = "ATM refill: starting"
    RunPython "from atm_refill_addin.excel.button import press; press(" & arguments & ")"
    failure = Err.Description
    On Error GoTo 0

    ' On macOS, RunPython returns at once and Python goes on alone.
    #If Not Mac Then
        Application.StatusBar = False
        Application.Calculation = oldCalculation
        Application.EnableEvents = events
        Application.ScreenUpdating = updating
        If Not finished Then AtmRefillPythonFailed failure
    #End If
End Sub

Public Sub AtmRefillFinished(ByVal message As String, ByVal isBad As Boolean)
    finished = True
    If message <> "" Then Tell message, isBad
End Sub

Public Sub AtmRefillPythonFailed(ByVal detail As String)
    ' Of a traceback, only the last line means anything to a planner.
    detail = Trim$(Replace(Replace(detail, vbCrLf, vbLf), vbCr, vbLf))
    Do While Right$(detail, 1) = vbLf
        detail = Left$(detail, Len(detail) - 1)
    Loop
    AtmRefillFinished "Python did not finish the job. Your input is unchanged." & vbLf & vbLf & _
        "In a terminal, run: atm-refill doctor" & vbLf & vbLf & Mid$(detail, InStrRev(detail, vbLf) + 1), True
End Sub

Private Sub Tell(ByVal message As String, ByVal isBad As Boolean)
    lastMessage = message
    If Not quiet Then MsgBox message, IIf(isBad, vbExclamation, vbInformation), "ATM refill"
End Sub

' For doctor, which presses the button with nobody there to close a message.
Public Sub AtmRefillBeQuiet(ByVal wanted As Boolean)
    quiet = wanted
End Sub

Public Function AtmRefillLastMessage() As String
    AtmRefillLastMessage = lastMessage
End Function

Public Sub AtmRefillRibbon(control As IRibbonControl)
    Application.Run "'" & ThisWorkbook.Name & "'!" & control.Tag
End Sub
