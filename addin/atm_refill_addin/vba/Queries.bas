Option Explicit

' What Python needs to know of a workbook, and xlwings cannot tell on both systems.
' Lists go back as text, with "|" after each item.

Public Function AtmRefillIsLocked(ByVal bookName As String, ByVal sheetName As String) As Boolean
    If sheetName = "" Then
        AtmRefillIsLocked = Workbooks(bookName).ProtectStructure
    Else
        AtmRefillIsLocked = Workbooks(bookName).Worksheets(sheetName).ProtectContents
    End If
End Function

Public Function AtmRefillCountsFrom1904(ByVal bookName As String) As Boolean
    AtmRefillCountsFrom1904 = Workbooks(bookName).Date1904
End Function

Public Function AtmRefillFilledCells(ByVal bookName As String, ByVal sheetName As String, ByVal area As String) As Double
    AtmRefillFilledCells = Application.WorksheetFunction.CountA(Workbooks(bookName).Worksheets(sheetName).Range(area))
End Function

Public Function AtmRefillMergedAreas(ByVal bookName As String, ByVal sheetName As String, ByVal area As String) As String
    Dim rowCells As Range, cell As Range
    With Workbooks(bookName).Worksheets(sheetName).Range(area)
        If Not HasMergedCells(.Cells) Then Exit Function
        For Each rowCells In .Rows
            If HasMergedCells(rowCells) Then
                For Each cell In rowCells.Cells
                    If cell.MergeCells Then
                        If cell.Address = cell.MergeArea.Cells(1, 1).Address Then
                            AtmRefillMergedAreas = AtmRefillMergedAreas & cell.MergeArea.Address & "|"
                        End If
                    End If
                Next cell
            End If
        Next rowCells
    End With
End Function

Private Function HasMergedCells(ByVal area As Range) As Boolean
    ' Excel answers Null where only some of the cells are merged.
    If IsNull(area.MergeCells) Then HasMergedCells = True Else HasMergedCells = area.MergeCells
End Function

Public Function AtmRefillErrorCells(ByVal bookName As String, ByVal sheetName As String, ByVal area As String) As String
    ' Row and column within the area, and Excel's code for the error, which is the same in any language.
    Dim values As Variant, down As Long, across As Long, found As String
    values = Workbooks(bookName).Worksheets(sheetName).Range(area).Value2
    If Not IsArray(values) Then
        If IsError(values) Then AtmRefillErrorCells = "1,1," & CLng(values) & "|"
        Exit Function
    End If
    For down = 1 To UBound(values, 1)
        For across = 1 To UBound(values, 2)
            If IsError(values(down, across)) Then found = found & down & "," & across & "," & CLng(values(down, across)) & "|"
        Next across
    Next down
    AtmRefillErrorCells = found
End Function
