Option Explicit

' Hands a job to Python, which ends by calling AtmRefillFinished. Windows waits for Python.
' On macOS, RunPython returns at once and Python goes on alone.
'
' Compiler constants are 1 where they hold, so "#If Not Mac" would hold on a Mac too. Use #Else.

Private running As Boolean
Private quiet As Boolean
Private lastMessage As String
Private lastIsBad As Boolean
Private oldCalculation As Long
Private oldEvents As Boolean
Private oldUpdating As Boolean

Public Function AtmRefillIsReady() As Boolean
    If ActiveWorkbook Is Nothing Then
        AtmRefillTell "Open the workbook to plan first. In Protected View, press Enable Editing.", True
        Exit Function
    End If
    If running Then
        If MsgBox("The last job has not finished. Start another all the same?", _
            vbYesNo + vbDefaultButton2 + vbQuestion, "ATM refill") <> vbYes Then Exit Function
        AtmRefillFinished "", False
    End If
    AtmRefillIsReady = True
End Function

Public Function AtmRefillIsSafeName(ByVal bookName As String) As Boolean
    ' xlwings puts the workbook's name on a command line, where these have a meaning.
    Const UNSAFE As String = """$`\|%="
    Dim position As Long
    For position = 1 To Len(UNSAFE)
        If InStr(bookName, Mid$(UNSAFE, position, 1)) > 0 Then
            AtmRefillTell "Save the workbook under a name without " & Mid$(UNSAFE, position, 1) & " and press the button again.", True
            Exit Function
        End If
    Next position
    AtmRefillIsSafeName = True
End Function

Public Sub AtmRefillRunJob(ByVal arguments As String)
    Dim failure As String
    If Not AtmRefillIsReady() Then Exit Sub
    If Not AtmRefillIsSafeName(ActiveWorkbook.Name) Then Exit Sub
    oldCalculation = Application.Calculation
    oldEvents = Application.EnableEvents
    oldUpdating = Application.ScreenUpdating
    lastMessage = ""
    running = True

    On Error Resume Next
    ActiveSheet.Select ' with sheets grouped, Excel would add a new sheet for each
    If oldCalculation = xlCalculationManual Then Application.Calculate
    Application.StatusBar = "ATM refill: starting"
    Err.Clear
    If PythonIsThere() Then
        RunPython "from atm_refill_addin.excel.button import press; press(" & arguments & ")"
        failure = Err.Description
    Else
        failure = "There is no " & AtmRefillPython()
    End If
    On Error GoTo 0

    #If Mac Then
        If failure <> "" Then AtmRefillPythonFailed failure
        If running Then RunLater "AtmRefillWatch", 5
    #Else
        AtmRefillPythonFailed failure
        AtmRefillConclude
    #End If
End Sub

Private Function PythonIsThere() As Boolean
    #If Mac Then
        PythonIsThere = True ' Excel may not look outside its sandbox, so the shell must tell
    #Else
        PythonIsThere = FileExists(AtmRefillPython())
    #End If
End Function

Private Sub RunLater(ByVal macro As String, ByVal seconds As Long)
    Application.OnTime Now + TimeSerial(0, 0, seconds), "'" & ThisWorkbook.Name & "'!" & macro
End Sub

Public Sub AtmRefillWatch()
    ' On macOS, a Python that fails before it can call back leaves only xlwings' log.
    Dim logged As String
    If Not running Then Exit Sub
    On Error Resume Next
    logged = ReadFile(Environ("HOME") & "/xlwings.log")
    On Error GoTo 0
    If InStr(logged, "Traceback") > 0 Or InStr(logged, "No such file") > 0 Then
        AtmRefillPythonFailed logged
    Else
        RunLater "AtmRefillWatch", 5
    End If
End Sub

Public Sub AtmRefillFinished(ByVal message As String, ByVal isBad As Boolean)
    ' Python is waiting for this to return, so the message is shown afterwards.
    lastMessage = message
    lastIsBad = isBad
    If running Then
        running = False
        On Error Resume Next ' the planner may have closed the last workbook
        Application.StatusBar = False
        Application.Calculation = oldCalculation
        Application.EnableEvents = oldEvents
        Application.ScreenUpdating = oldUpdating
        On Error GoTo 0
    End If
    #If Mac Then
        RunLater "AtmRefillConclude", 1
    #End If
End Sub

Public Sub AtmRefillConclude()
    If running Then Exit Sub
    If lastMessage <> "" Then AtmRefillTell lastMessage, lastIsBad
    AtmRefillAskOpenQuestion
End Sub

Public Sub AtmRefillPythonFailed(ByVal detail As String)
    ' Once Python has finished, nothing that it prints on its way out is a failure.
    If Not running Then Exit Sub
    ' Of a traceback, only the last line means anything to a planner.
    detail = Trim$(Replace(Replace(detail, vbCrLf, vbLf), vbCr, vbLf))
    Do While Right$(detail, 1) = vbLf
        detail = Left$(detail, Len(detail) - 1)
    Loop
    AtmRefillFinished "Python did not finish the job." & vbLf & vbLf & _
        "In a terminal, run: atm-refill doctor" & vbLf & vbLf & Mid$(detail, InStrRev(detail, vbLf) + 1), True
End Sub

Public Sub AtmRefillTell(ByVal message As String, ByVal isBad As Boolean)
    lastMessage = message
    If Not quiet Then MsgBox message, IIf(isBad, vbExclamation, vbInformation), "ATM refill"
End Sub

' For doctor, which presses the button with nobody there to close a message.
Public Sub AtmRefillBeQuiet(ByVal wanted As Boolean)
    quiet = wanted
End Sub

Public Function AtmRefillIsRunning() As Boolean
    AtmRefillIsRunning = running
End Function

Public Function AtmRefillLastMessage() As String
    AtmRefillLastMessage = lastMessage
End Function
