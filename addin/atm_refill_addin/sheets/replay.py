"""The Replay sheet: the planner beside the reorder rule."""

from datetime import date

import pandas as pd

from atm_refill.inputs.addresses import Area
from atm_refill.problems import say_day
from atm_refill.replay.comparison import Replay
from atm_refill_addin.sheets import looks
from atm_refill_addin.sheets.description import Book, Changes, Chart, Sheet, output_name

ROWS = {
    "cost": ("Cost", looks.COUNT),
    "cash_outs": ("Cash-outs (ATM-days)", looks.COUNT),
    "service_level": ("Service level reached", looks.PERCENT),
    "visits": ("Visits", looks.COUNT),
    "vehicle_days": ("Vehicle-days", looks.COUNT),
    "lost_demand": ("Demand lost", looks.COUNT),
    "closing_cash": ("Cash left at the end", looks.COUNT),
    "returned": ("Cash brought back", looks.COUNT),
    "overflows": ("Recyclers full (ATM-days)", looks.COUNT),
}


def replay_report(book: Book, played: Replay) -> Changes:
    sheet = Sheet(output_name(book, "Replay"), [28, 18, 18, 20, 20], tab_colour=looks.NAVY)
    dates: list[date] = played.planner.week.dates
    sheet.add_text(
        f"Replay, {say_day(dates[0])} to {say_day(dates[-1])} {dates[-1].year}", looks.TITLE
    )
    verdict, *details = played.lines
    sheet.add_text(verdict, looks.banner(looks.NAVY))
    sheet.add_text("\n".join([*details, *(each.message for each in played.warnings)]), looks.NOTE)

    right = looks.HEADER._replace(align="right")
    sheet.add(
        ["Measure", "Planner", "Reorder rule", "Best in hindsight"],
        [looks.HEADER, *[right] * 3],
        height=20,
    )
    figures = [played.planner.figures, played.rule.figures, played.hindsight.figures]
    for key, (label, style) in ROWS.items():
        values = [float(str(each[key])) for each in figures]
        sheet.add(
            [label, *values], [each._replace(ruled=True) for each in (looks.PLAIN, *[style] * 3)]
        )
    chart_at = len(sheet.rows), 0
    sheet.skip(15)
    by_day = pd.DataFrame(
        {
            "Date": pd.DatetimeIndex(dates),
            "Planner": played.planner.daily_cost.cumsum().round(),
            "Reorder rule": played.rule.daily_cost.cumsum().round(),
            "Planner's cash-outs": (played.planner.lost > 0).sum(axis=0),
            "Rule's cash-outs": (played.rule.lost > 0).sum(axis=0),
        }
    )
    top = looks.add_table(sheet, by_day)
    sheet.charts.append(
        Chart("line", "Cost so far", Area(top, 0, top + len(dates), 2), chart_at, (750, 290))
    )
    return Changes([sheet], land_on=sheet.name)
