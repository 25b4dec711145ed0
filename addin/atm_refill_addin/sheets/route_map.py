"""Map: each day's routes as a scatter chart, to scale. It needs no map service."""

from collections import defaultdict
from collections.abc import Iterator
from math import ceil, floor, log10

import numpy as np

from atm_refill.arrays import Floats
from atm_refill.audit.driving import EARTH, Route
from atm_refill.audit.ledger import Audit
from atm_refill.inputs.addresses import Area
from atm_refill.problems import say_count, say_day
from atm_refill_addin.sheets import looks
from atm_refill_addin.sheets.description import Chart, Frame, Sheet, Value

MOST_ROUTES = len(looks.SERIES_COLOURS)  # in one chart, so that each has a colour of its own
MOST_CHARTS = 120  # more make Excel slow to open the workbook
SIZE, TOP, ROWS = (530, 440), 2, 23  # a chart's pixels; the first one's row; the rows of each
FIGURES = 2  # the column from which the charts' figures stand
NOTE = (
    "North is up, and the axes are kilometres from the depot. Lines join the stops in order, and "
    "do not follow the roads. Plan and Crews have the times."
)
GREY = looks.TENTHS._replace(colour=looks.GREY)


def map_sheet(name: str, audit: Audit) -> Sheet:
    sheet = Sheet(name, [77, 77, *[10] * (MOST_ROUTES + 2)], is_guarded=False)
    panels = list(_panels(audit))
    unplaced = len(audit.driving.routes) - sum(len(routes) for _, _, routes in panels)
    note = NOTE if panels else "No route is drawn."
    if unplaced:
        note += f" Left out for want of a Latitude and Longitude: {say_count(unplaced, 'route')}."
    if len(panels) > MOST_CHARTS:
        note += f" Only the first {MOST_CHARTS} of {len(panels):,} charts are drawn."
    sheet.add(["Routes"], [looks.TITLE], height=28)
    sheet.add([note, None], [looks.NOTE._replace(wrap=True)] * 2, height=32)
    sheet.merged.append(Area(1, 0, 1, 1))
    for number, (title, frame, routes) in enumerate(panels[:MOST_CHARTS]):
        source = _add_figures(sheet, routes)
        at = TOP + ROWS * (number // 2), number % 2
        sheet.charts.append(Chart("map", title, source, at, SIZE, frame))
    rows = ceil(len(sheet.charts) / 2)
    sheet.printed = Area(0, 0, TOP + ROWS * rows, 1)
    sheet.page_breaks = [TOP + ROWS * row for row in range(3, rows, 3)]
    return sheet


def _panels(audit: Audit) -> Iterator[tuple[str, Frame, dict[str, Floats]]]:
    """A title, a frame, and the points [stop, 2] of each vehicle; by day and depot."""
    week, by_day = audit.week, defaultdict[tuple[int, int], list[Route]](list)
    assert week.roads
    depots = week.roads.degrees[len(week.atms.ids) :]
    km = _east_and_north(week.roads.degrees[: len(week.atms.ids)], depots[week.atms.depot])
    for route in audit.driving.routes:
        if not np.isnan(km[audit.plan.atm[route.visits]]).any():
            by_day[route.day, int(week.vehicles.depot[route.vehicle])].append(route)
    for (day, depot), routes in sorted(by_day.items()):
        frame = _frame(km[(week.atms.depot == depot) & ~np.isnan(km[:, 0])])
        points = {
            week.vehicles.ids[each.vehicle]: km[audit.plan.atm[each.visits]] for each in routes
        }
        title = f"{week.dates[day]:%a} {say_day(week.dates[day])}"
        title += f", {week.depots[depot]}" * (len(week.depots) > 1)
        # Where there are too many for one chart, those that head the same way share one.
        around = sorted(points, key=lambda name: np.arctan2(*points[name].mean(axis=0)))
        parts = np.array_split(np.array(around, dtype=object), ceil(len(around) / MOST_ROUTES))
        for number, names in enumerate(parts, start=1):
            part = f" ({number} of {len(parts)})" * (len(parts) > 1)
            yield title + part, frame, {name: points[name] for name in points if name in names}


def _east_and_north(degrees: Floats, depots: Floats) -> Floats:
    north, east = np.radians((degrees - depots + 180) % 360 - 180).T
    return EARTH * np.column_stack([east * np.cos(np.radians(depots[:, 0])), north])


def _frame(km: Floats) -> Frame:
    """One for all of a depot's charts, so that they can be compared."""
    low, high = km.min(axis=0, initial=0), km.max(axis=0, initial=0)
    rough = max(float((high - low).max()), 0.5) / 10
    step = next(size for n in (1, 2, 5, 10) if (size := n * 10.0 ** floor(log10(rough))) >= rough)
    first, last = np.floor(low / step - 0.05), np.ceil(high / step + 0.05)
    steps = (last - first).max()
    west, south = (first - (steps - (last - first)) // 2) * step
    return Frame(float(west), float(south), float(steps * step), step)


def _add_figures(sheet: Sheet, routes: dict[str, Floats]) -> Area:
    """One column of kilometres east, and one of kilometres north for each vehicle."""
    blank: list[Value] = [None] * FIGURES
    styles = [*[looks.PLAIN] * FIGURES, *[GREY] * (len(routes) + 2)]
    names = [looks.TEXT._replace(colour=looks.GREY)] * len(styles)
    top = sheet.add([*blank, "Km east", *routes, "Depot"], names)
    for column, stops in enumerate(routes.values()):
        for east, north in [[0.0, 0.0], *stops.round(3).tolist(), [0.0, 0.0]]:
            sheet.add([*blank, east, *[None] * column, north], styles[: FIGURES + column + 2])
    bottom = sheet.add([*blank, 0.0, *[None] * len(routes), 0.0], styles)
    return Area(top, FIGURES, bottom, FIGURES + len(routes) + 1)
