Option Explicit

' Formats for the output sheets. Python calls these, because thousands of small changes are quick
' from here and slow from outside Excel, and because xlwings has no portable call for most of them.
' Lists arrive as text, with "|" between the items.

Public Sub AtmRefillShow(ByVal bookName As String, ByVal sheetName As String)
    Workbooks(bookName).Activate
    Workbooks(bookName).Worksheets(sheetName).Visible = xlSheetVisible
    Workbooks(bookName).Worksheets(sheetName).Activate
End Sub

Public Sub AtmRefillReset(ByVal bookName As String, ByVal sheetName As String)
    With Workbooks(bookName).Worksheets(sheetName)
        .Visible = xlSheetVisible
        If .AutoFilterMode Then .AutoFilterMode = False
        Do While .ListObjects.Count > 0 ' a table has a filter of its own, and its own headings
            .ListObjects(1).Unlist
        Loop
        .Hyperlinks.Delete
        .UsedRange.EntireColumn.Hidden = False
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

Public Sub AtmRefillSetFormula(ByVal bookName As String, ByVal sheetName As String, ByVal cell As String, ByVal text As String)
    Workbooks(bookName).Worksheets(sheetName).Range(cell).Formula = text ' in English, whatever Excel's language
End Sub

Public Sub AtmRefillOffer(ByVal bookName As String, ByVal sheetName As String, ByVal cell As String, ByVal source As String)
    With Workbooks(bookName).Worksheets(sheetName).Range(cell).Validation
        .Delete
        .Add Type:=xlValidateList, Formula1:=source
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
        .View = xlNormalView ' panes cannot be frozen in Page Layout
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
        On Error Resume Next ' without a printer there are no pages, and the plan is still good
        .ResetAllPageBreaks
        For Each cell In Split(pageStarts, "|")
            .HPageBreaks.Add Before:=.Range(cell)
        Next cell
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

Public Sub AtmRefillDrawMap(ByVal bookName As String, ByVal sheetName As String, ByVal area As String, _
        ByVal colours As String, ByVal west As Double, ByVal south As Double, ByVal span As Double, _
        ByVal gridStep As Double, ByVal boxLeft As Double, ByVal boxTop As Double, ByVal side As Double)
    ' Fills the sheet's newest chart. Each column after the first is a route, and the last is the depot.
    Dim page As Object, figures As Object, drawn As Object, part As Object
    Dim values As Variant, across As Long, firstRow As Long, lastRow As Long, colour As Long, way As Long
    Set page = Workbooks(bookName).Worksheets(sheetName)
    Set figures = page.Range(area)
    Set drawn = page.ChartObjects(page.ChartObjects.Count).Chart
    Do While drawn.SeriesCollection.Count > 0 ' Excel may have guessed some from the selection
        drawn.SeriesCollection(1).Delete
    Loop
    values = figures.Value
    lastRow = 1
    For across = 2 To UBound(values, 2)
        firstRow = lastRow + 1
        lastRow = firstRow
        Do While lastRow < UBound(values, 1)
            If IsEmpty(values(lastRow + 1, across)) Then Exit Do
            lastRow = lastRow + 1
        Loop
        Set part = drawn.SeriesCollection.NewSeries
        part.ChartType = xlXYScatterLines
        part.Values = page.Range(figures.Cells(firstRow, across), figures.Cells(lastRow, across))
        part.XValues = page.Range(figures.Cells(firstRow, 1), figures.Cells(lastRow, 1))
        part.Name = "='" & Replace(sheetName, "'", "''") & "'!" & figures.Cells(1, across).Address
        colour = 0
        If across < UBound(values, 2) Then colour = CLng(Split(colours, "|")(across - 2))
        part.MarkerStyle = IIf(across < UBound(values, 2), xlMarkerStyleCircle, xlMarkerStyleSquare)
        part.MarkerSize = IIf(across < UBound(values, 2), 4, 9)
        part.Border.Color = colour
        part.MarkerBackgroundColor = colour
        part.MarkerForegroundColor = colour
    Next across
    For way = xlCategory To xlValue
        With drawn.Axes(way)
            .MinimumScale = IIf(way = xlCategory, west, south)
            .MaximumScale = IIf(way = xlCategory, west, south) + span
            .MajorUnit = gridStep
            .HasMajorGridlines = True
            .TickLabelPosition = xlTickLabelPositionLow
        End With
    Next way
    drawn.HasLegend = True
    drawn.Legend.Position = xlLegendPositionRight
    drawn.PlotArea.InsideWidth = side
    drawn.PlotArea.InsideHeight = side
    drawn.PlotArea.InsideLeft = boxLeft
    drawn.PlotArea.InsideTop = boxTop
End Sub
