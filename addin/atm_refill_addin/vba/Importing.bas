Option Explicit

' Import and export: the planner chooses files, and then answers whatever Python has to ask.
' Python fetches the request from here, so that no path or heading goes on a command line.

Private request As String ' lines of a setting, a tab and its value
Private question As String
Private askedSetting As String
Private offered As String ' the values to pick from, a line each; none where one is typed

Public Sub AtmRefillImport(ByVal kind As String)
    Dim chosen As Variant, path As Variant
    If Not AtmRefillIsReady() Then Exit Sub
    #If Mac Then
        chosen = Application.GetOpenFilename() ' filters and several files are for Windows only
    #Else
        chosen = Application.GetOpenFilename("Exports,*.csv;*.tsv;*.txt;*.xls*;*.ods,All files,*.*", 1, "Import", , True)
    #End If
    If VarType(chosen) = vbBoolean Then Exit Sub
    If Not IsArray(chosen) Then chosen = Array(chosen)
    request = "kind" & vbTab & kind
    For Each path In chosen
        request = request & vbLf & "file" & vbTab & path
    Next path
    AtmRefillRunJob "'import'"
End Sub

Public Sub AtmRefillExportOrders()
    Dim onDate As String, depot As String, target As Variant
    If Not AtmRefillIsReady() Then Exit Sub
    onDate = InputBox("For which date? Type it as 2027-01-04, or leave it empty for every date.", "ATM refill")
    depot = InputBox("For which depot or carrier? Leave it empty for all.", "ATM refill")
    target = Application.GetSaveAsFilename("Orders.csv")
    If VarType(target) = vbBoolean Then Exit Sub
    If Right$(target, 1) = "." Then target = Left$(target, Len(target) - 1)
    If LCase$(Right$(target, 4)) <> ".csv" Then target = target & ".csv"
    request = "file" & vbTab & target & vbLf & "date" & vbTab & Trim$(onDate) & vbLf & "depot" & vbTab & Trim$(depot)
    AtmRefillRunJob "'export'"
End Sub

Public Function AtmRefillImportRequest() As String
    AtmRefillImportRequest = request
End Function

Public Sub AtmRefillAsk(ByVal text As String, ByVal setting As String, ByVal values As String)
    question = text
    askedSetting = setting
    offered = values
End Sub

Public Sub AtmRefillAskOpenQuestion()
    Dim text As String, answer As String, picked As String
    text = question
    question = ""
    Do While text <> "" And picked = ""
        answer = Trim$(InputBox(text, "ATM refill"))
        If answer = "" Then Exit Sub
        picked = LinesFor(answer)
    Loop
    If picked = "" Then Exit Sub
    request = request & picked
    AtmRefillRunJob "'import'"
End Sub

Private Function LinesFor(ByVal answer As String) As String
    ' Nothing, if the answer is not among the numbers on the list.
    Dim values As Variant, number As Variant, lines As String
    If offered = "" Then
        LinesFor = vbLf & askedSetting & vbTab & answer
        Exit Function
    End If
    values = Split(offered, vbLf)
    For Each number In Split(answer, ",")
        If Val(number) < 1 Or Val(number) > UBound(values) + 1 Then Exit Function
        If lines <> "" And askedSetting <> "where" Then Exit Function
        lines = lines & vbLf & askedSetting & vbTab & values(Int(Val(number)) - 1)
    Next number
    LinesFor = lines
End Function
