Option Explicit

' Formats for the output sheets. Python calls these, because thousands of small changes are quick
' from here and slow from outside Excel, and because xlwings has no portable call for most of them.
' Lists arrive as text, with "|" between the items.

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

Public Sub AtmRefillShow(ByVal bookName As String, ByVal sheetName As String)
    Workbooks(bookName).Activate
    Workbooks(bookName).Worksheets(sheetName).Activate
End Sub

Public Sub AtmRefillReset(ByVal bookName As String, ByVal sheetName As String)
    With Workbooks(bookName).Worksheets(sheetName)
        .Visible = xlSheetVisible
        If .AutoFilterMode Then .AutoFilterMode = False
        .Hyperlinks.Delete
        .UsedRange.EntireRow.RowHeight = .StandardHeight
    End With
End Sub

Public Sub AtmRefillPaint(ByVal bookName As String, ByVal sheetName As String, ByVal areas As String, _
        ByVal shownAs As String, ByVal isBold As Boolean, ByVal isUnderlined As Boolean, ByVal points As Double, _
        ByVal colour As Long, ByVal fill As Long, ByVal alignment As Long, ByVal wraps As Boolean, ByVal isRuled As Boolean)
    Dim area As Variant
    For Each area In Split(areas, "|")
        With Workbooks(bookName).Worksheets(sheetName).Range(area)
            .NumberFormat = shownAs
            .Font.Bold = isBold
            .Font.Underline = IIf(isUnderlined, xlUnderlineStyleSingle, xlUnderlineStyleNone)
            .Font.Size = points
            .Font.Color = colour
            If fill >= 0 Then .Interior.Color = fill
            .HorizontalAlignment = alignment
            .VerticalAlignment = xlCenter
            .WrapText = wraps
            If isRuled Then
                .Borders(xlEdgeBottom).Color = RGB(191, 191, 191)
                If .Rows.Count > 1 Then .Borders(xlInsideHorizontal).Color = RGB(191, 191, 191)
            End If
        End With
    Next area
End Sub

Public Sub AtmRefillSetHeight(ByVal bookName As String, ByVal sheetName As String, ByVal areas As String, ByVal points As Double)
    Dim area As Variant
    For Each area In Split(areas, "|")
        Workbooks(bookName).Worksheets(sheetName).Range(area).EntireRow.RowHeight = points
    Next area
End Sub

Public Sub AtmRefillLink(ByVal bookName As String, ByVal sheetName As String, ByVal cell As String, ByVal target As String)
    With Workbooks(bookName).Worksheets(sheetName)
        .Hyperlinks.Add Anchor:=.Range(cell), Address:="", SubAddress:=target
    End With
End Sub

Public Sub AtmRefillFilter(ByVal bookName As String, ByVal sheetName As String, ByVal area As String)
    Workbooks(bookName).Worksheets(sheetName).Range(area).AutoFilter
End Sub

Public Sub AtmRefillSetView(ByVal bookName As String, ByVal sheetName As String, ByVal isTable As Boolean, _
        ByVal frozenColumns As Long, ByVal tabColour As Long)
    AtmRefillShow bookName, sheetName
    With Workbooks(bookName).Worksheets(sheetName)
        If tabColour >= 0 Then .Tab.Color = tabColour Else .Tab.ColorIndex = xlColorIndexNone
    End With
    With ActiveWindow
        .FreezePanes = False
        .ScrollRow = 1
        .ScrollColumn = 1
        .DisplayGridlines = isTable
        If isTable Then
            .SplitRow = 1
            .SplitColumn = frozenColumns
            .FreezePanes = True
        End If
    End With
End Sub

Public Sub AtmRefillSetPages(ByVal bookName As String, ByVal sheetName As String, ByVal isTable As Boolean, _
        ByVal isLandscape As Boolean, ByVal percent As Long, ByVal pageStarts As String)
    Dim cell As Variant
    With Workbooks(bookName).Worksheets(sheetName)
        .ResetAllPageBreaks
        For Each cell In Split(pageStarts, "|")
            .HPageBreaks.Add Before:=.Range(cell)
        Next cell
        On Error Resume Next ' without a printer there is no page set-up, and the plan is still good
        .PageSetup.Orientation = IIf(isLandscape, xlLandscape, xlPortrait)
        .PageSetup.LeftMargin = 36
        .PageSetup.RightMargin = 36
        If isTable Then .PageSetup.PrintTitleRows = "$1:$1"
        If pageStarts <> "" Then
            .PageSetup.Zoom = percent
        Else
            .PageSetup.Zoom = False
            .PageSetup.FitToPagesWide = 1
            .PageSetup.FitToPagesTall = False
        End If
    End With
End Sub
