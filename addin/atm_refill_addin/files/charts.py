"""Described charts, as XlsxWriter draws them."""

from datetime import date
from typing import Any

from atm_refill_addin.sheets import looks
from atm_refill_addin.sheets.description import Chart, Frame, Sheet

GRID = {"visible": True, "line": {"color": "#E3E3E3"}}


def draw_chart(book: Any, sheet: Sheet, chart: Chart, epoch: date) -> Any:
    scatter = {"type": "scatter", "subtype": "straight_with_markers"}
    drawn = book.add_chart(scatter if chart.frame else {"type": chart.kind})
    top, left, bottom, right = chart.source

    def saved(column: int, first: int, last: int) -> list[Any]:
        values = (sheet.rows[row][column] for row in range(first, last + 1))
        return [(each - epoch).days if isinstance(each, date) else each for each in values]

    for number, column in enumerate(range(left + 1, right + 1)):
        first, last = top + 1, bottom
        if chart.frame:
            filled = [row for row in range(first, last + 1) if len(sheet.rows[row]) == column + 1]
            first, last = filled[0], filled[-1]
        series = {
            "name": [sheet.name, top, column],  # by its cell, or it might pass for a formula
            "name_data": saved(column, top, top),
            "categories": [sheet.name, first, left, last, left],
            "categories_data": saved(left, first, last),
            "values": [sheet.name, first, column, last, column],
            "values_data": saved(column, first, last),
        }
        drawn.add_series(series | _look(chart, number, is_last=column == right))
    drawn.set_title({"name": chart.title, "name_font": {"size": 12, "color": f"#{looks.NAVY}"}})
    drawn.set_chartarea({"border": {"color": "#D9D9D9"}})
    drawn.set_size({"width": chart.size[0], "height": chart.size[1]})
    if chart.frame:
        _to_scale(drawn, chart.frame, chart.size)
    else:
        _by_category(drawn, chart)
    return drawn


def _look(chart: Chart, number: int, is_last: bool) -> dict[str, Any]:
    if chart.frame and is_last:
        black = {"color": "#000000"}
        return {
            "marker": {"type": "square", "size": 9, "fill": black, "border": black},
            "line": {"none": True},
        }
    colour = {"color": f"#{looks.SERIES_COLOURS[number]}"}
    if chart.frame:
        dots = {"type": "circle", "size": 4, "fill": colour, "border": colour}
        return {"marker": dots, "line": colour | {"width": 1.25}}
    return {"line" if chart.kind == "line" else "fill": colour, "gap": 60}


def _by_category(drawn: Any, chart: Chart) -> None:
    lying = chart.kind == "bar"
    categories: dict[str, Any] = {"num_format": "ddd d mmm", "text_axis": True, "reverse": lying}
    values: dict[str, Any] = {"num_format": "#,##0", "major_gridlines": GRID}
    if lying:
        values |= {"label_position": "high", "num_font": {"size": 8}}
        categories, values = values, categories
    drawn.set_x_axis(categories)
    drawn.set_y_axis(values)
    drawn.set_legend({"position": "bottom", "none": chart.source.right == chart.source.left + 1})


def _to_scale(drawn: Any, frame: Frame, size: tuple[int, int]) -> None:
    """Both axes span the same kilometres, over the same pixels."""
    for set_axis, low in ((drawn.set_x_axis, frame.west), (drawn.set_y_axis, frame.south)):
        scale = {"min": low, "max": low + frame.span, "major_unit": frame.step}
        labels = {"label_position": "low", "num_format": "General", "num_font": {"size": 8}}
        set_axis(
            scale
            | labels
            | {"major_gridlines": GRID, "line": {"none": True}, "major_tick_mark": "none"}
        )
    (left, top), (width, height) = frame.corner, size
    box = {
        "x": left / width,
        "y": top / height,
        "width": frame.side / width,
        "height": frame.side / height,
    }
    drawn.set_plotarea({"layout": box})
    drawn.set_legend({"position": "right", "font": {"size": 8}})
