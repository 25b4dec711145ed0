"""A chart of one ATM's history, forecast and planned cash. The ATM is picked from a list."""

import numpy as np
import pandas as pd

from atm_refill.history.record import History
from atm_refill.inputs.addresses import Area, column_letters
from atm_refill.tables import PlanTables
from atm_refill_addin.sheets import looks
from atm_refill_addin.sheets.description import Chart, Formula, Sheet, Value

PAST_DAYS = 28
CHOICE, CHART_ROW, TABLE_ROW = (1, 1), 3, 22
SERIES = ["Withdrawn", "Forecast", "Planned closing cash"]


def atm_chart_sheet(name: str, planned: PlanTables, history: History | None) -> Sheet:
    """The table under the chart looks its figures up in a block below it, with a row an ATM."""
    week, days, ids = planned.week, planned.audit.days, planned.week.atms.ids
    past = min(PAST_DAYS, history.days) if history else 0
    dates = [history.date_of(history.days - past + day) for day in range(past)] if history else []
    drawn = history.net[:, history.days - past :] if history else np.zeros((len(ids), 0))
    figures = np.hstack([drawn, planned.audit.demand, planned.audit.stock]).round(2)
    sheet = Sheet(name, [20, 20, 16, 22, *[11] * (figures.shape[1] - 3)], is_guarded=False)
    sheet.add(["One ATM"], [looks.TITLE], height=28)
    sheet.add(
        ["Choose the ATM:", ids[0]],
        [looks.HEADING, looks.TEXT._replace(fill="FFFBE6", bold=True)],
        22,
    )
    sheet.skip(TABLE_ROW - 2)

    first = TABLE_ROW + past + days + 4  # the block's first row, counted from 1
    last = first + len(ids) - 1
    sheet.choices[CHOICE] = f"=$A${first}:$A${last}"
    # EXACT, because MATCH would take * and ? in a name for wildcards.
    row = f"SUMPRODUCT(EXACT($A${first}:$A${last},$B$2)*(ROW($A${first}:$A${last})-{first - 1}))"
    sheet.rows[1] = [*sheet.rows[1], Formula(f"={row}", 1.0)]
    sheet.styles[1] = [*sheet.styles[1], looks.PLAIN._replace(colour=looks.WHITE)]

    def looked_up(column: int) -> Formula:
        letter = column_letters(column + 1)
        return Formula(
            f"=INDEX(${letter}${first}:${letter}${last},$C$2)",
            float(np.nan_to_num(figures[0, column])),
        )

    right = looks.HEADER._replace(align="right")
    sheet.add(["Date", *SERIES], [looks.HEADER, *[right] * 3])
    for day, when in enumerate([*dates, *week.dates[:days]]):
        cells: list[Value] = [looked_up(day), None, None]
        if day >= past:
            cells = [None, looked_up(day), looked_up(day + days)]
        sheet.add([when, *cells], [looks.DAY, *[looks.COUNT] * 3])
    sheet.skip()
    sheet.add(
        ["Every ATM's figures. A recycler's are net, and an unknown day shows as 0."],
        [looks.NOTE],
    )
    grey = [
        each._replace(colour=looks.GREY) for each in (looks.TEXT, *[looks.COUNT] * figures.shape[1])
    ]
    for atm, values in zip(ids, looks.rows_of(pd.DataFrame(figures)), strict=True):
        sheet.add([atm, *values], grey)
    source = Area(TABLE_ROW, 0, TABLE_ROW + past + days, 3)
    sheet.printed = Area(0, 0, source.bottom, 7)
    sheet.charts.append(
        Chart("line", "History, forecast and planned cash", source, (CHART_ROW, 0), (860, 360))
    )
    return sheet
