"""The daily round for tables that belong to no workbook."""

from dataclasses import replace
from datetime import date

import pandas as pd

from atm_refill.inputs import schemas
from atm_refill.inputs.grid import GivenSheets, Sheets, grid_of
from atm_refill.inputs.reader import Table
from atm_refill.morning.briefing import Briefing
from atm_refill.morning.round import Round
from atm_refill.morning.visits import COLUMNS, Visit, visit_table, visits_in
from atm_refill.options import Options
from atm_refill.planning import plan_sheets


def plan_today(sheets: Sheets, day: date | None, options: Options) -> Briefing:
    """A sheet called Plan is the earlier plan. Every figure on Demand counts as typed."""
    morning = Round(sheets, day)
    earlier = visits_in(morning.read_aside("Plan", schemas.PLAN), morning.atms)
    made, ordered = morning.carry_on(earlier)
    cash, ahead = morning.cash(earlier, worked_out=False), morning.days_ahead()
    demand = ahead.forecast.long.rename(columns={"Amount": "Demand"})
    days = zip(demand["ATM"], demand["Date"], demand["Demand"], strict=True)
    demand["Demand"] = [morning.demand.get((atm, when), cash) for atm, when, cash in days]
    orders = _with(morning, morning.orders, ordered)
    frames = {
        "Demand": demand,
        "Past visits": _with(morning, morning.past_visits, made)[COLUMNS[:3]],
        "Placed orders": orders[[when >= morning.today for when in orders["Date"]]]
        if len(orders)
        else orders,
    }
    atms = morning.reader.layouts["ATMs"]
    places = ((row, atms.columns["Initial cash"]) for row in atms.rows)
    grids = {name: sheets.grid(name) for name in sheets.names if name != "Plan"}
    grids |= {name: grid_of(name, frame) for name, frame in frames.items()}
    grids["ATMs"] = atms.grid.with_cells(dict(zip(places, cash.tolist(), strict=True)))
    result = plan_sheets(GivenSheets(grids), options, ahead.expected)
    more = [each for each in morning.reader.problems if each not in result.warnings]
    result = replace(result, warnings=result.warnings + more)
    return Briefing(result, [visit for visit in earlier if visit.day >= morning.today])


def _with(morning: Round, table: Table | None, visits: list[Visit]) -> pd.DataFrame:
    new = visit_table(visits, morning.atms.ids)
    return new if table is None else pd.concat([table.frame, new], ignore_index=True)
