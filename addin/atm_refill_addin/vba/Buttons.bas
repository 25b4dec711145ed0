Option Explicit

' The ribbon's buttons.

Public Sub AtmRefillRibbon(control As IRibbonControl)
    Application.Run "'" & ThisWorkbook.Name & "'!" & control.Tag
End Sub

Public Sub AtmRefillOptimizeWeek()
    AtmRefillRunJob "'optimize'"
End Sub

Public Sub AtmRefillPlanFromToday()
    AtmRefillRunJob "'today'"
End Sub

Public Sub AtmRefillCheckInput()
    AtmRefillRunJob "'validate'"
End Sub

Public Sub AtmRefillCheckPlan()
    AtmRefillRunJob "'check'"
End Sub

Public Sub AtmRefillImportHistory()
    AtmRefillImport "history"
End Sub

Public Sub AtmRefillImportAtms()
    AtmRefillImport "atms"
End Sub

Public Sub AtmRefillImportBalances()
    AtmRefillImport "balances"
End Sub

Public Sub AtmRefillImportTravel()
    AtmRefillImport "travel"
End Sub

Public Sub AtmRefillForecast()
    Dim answer As Long
    If Not AtmRefillIsReady() Then Exit Sub
    answer = MsgBox("Keep the figures that you typed in Demand?" & vbLf & vbLf & _
        "Yes: the forecast fills only the rest." & vbLf & _
        "No: it replaces them, and they are copied to another sheet.", vbYesNoCancel + vbQuestion, "ATM refill")
    If answer = vbYes Then AtmRefillRunJob "'forecast'"
    If answer = vbNo Then AtmRefillRunJob "'forecast', replace=True"
End Sub

Public Sub AtmRefillReplay()
    Dim weeks As Double
    If Not AtmRefillIsReady() Then Exit Sub
    weeks = Int(Val(InputBox("How many of the last weeks of History should be played?", "ATM refill", "2")))
    If weeks >= 1 And weeks <= 999 Then AtmRefillRunJob "'replay', weeks=" & CLng(weeks)
End Sub

Public Sub AtmRefillNextWeek()
    ' The job runs on a copy, so that this week's workbook stays as it is.
    Dim extension As String, target As Variant, copyName As String
    If Not AtmRefillIsReady() Then Exit Sub
    On Error GoTo failed
    extension = ".xlsx"
    If InStr(ActiveWorkbook.Name, ".") > 0 Then extension = Mid$(ActiveWorkbook.Name, InStrRev(ActiveWorkbook.Name, "."))
    target = Application.GetSaveAsFilename("Next week" & extension)
    If VarType(target) = vbBoolean Then Exit Sub
    If Right$(target, 1) = "." Then target = Left$(target, Len(target) - 1)
    If LCase$(Right$(target, Len(extension))) <> LCase$(extension) Then target = target & extension
    copyName = Mid$(target, InStrRev(Replace(target, "\", "/"), "/") + 1)
    If Not AtmRefillIsSafeName(copyName) Then Exit Sub
    If FileExists(target) Or LCase$(copyName) = LCase$(ActiveWorkbook.Name) Then
        AtmRefillTell "There is already a file of that name. Choose a new name for next week.", True
        Exit Sub
    End If
    ActiveWorkbook.SaveCopyAs target
    Workbooks.Open target
    ' A copy that opens in Protected View, or behind this week's, must not send the job to this one.
    Workbooks(copyName).Activate
    If LCase$(ActiveWorkbook.Name) <> LCase$(copyName) Then Err.Raise 5, , "Excel did not open it for editing."
    AtmRefillRunJob "'next-week'"
    Exit Sub
failed:
    AtmRefillTell "The copy for next week could not be made: " & Err.Description, True
End Sub
