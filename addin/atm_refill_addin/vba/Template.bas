Option Explicit

' The template holds no path and no Python, so that it can be mailed around. The add-in does the work.

Private Const ADD_IN As String = "atm-refill.xlam"

Public Sub OptimizeWeek()
    Dim helper As Workbook
    On Error Resume Next
    Set helper = Workbooks(ADD_IN)
    On Error GoTo 0
    If helper Is Nothing Then
        MsgBox "The atm-refill add-in is not installed on this computer." & vbLf & vbLf & _
            "In a terminal, run: atm-refill install" & vbLf & _
            "Then close Excel and open this workbook again.", vbExclamation, "ATM refill"
    Else
        Application.Run "'" & ADD_IN & "'!AtmRefillOptimizeWeek"
    End If
End Sub
