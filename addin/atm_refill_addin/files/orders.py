"""The orders as a CSV file, for a carrier or the vault."""

import csv
import io
import re
from datetime import date

import pandas as pd

from atm_refill.inputs.cells import read_dates
from atm_refill.inputs.extras import around
from atm_refill.inputs.grid import EPOCH_1900
from atm_refill.inputs.register import Register
from atm_refill.problems import refusal, say_date, say_day, say_list
from atm_refill.tables import PlanTables
from atm_refill_addin.sheets.looks import rows_of

_MONTH = (
    "(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)"
    "(uary|ruary|ch|il|e|y|ust|t|tember|ober|ember)?"
)
# What a spreadsheet would run as a formula, or turn into a number or date that reads otherwise.
_NOT_LEFT_ALONE = re.compile(
    rf"(?is)[\s]*[-=+@＝＋－＠].*|[\t\r#].*|true|false|(?![1-9]\d{{0,10}}$|0$)(?=.*\d)"
    rf"([\d\s.,:/%()$€£¥-]|\d+e[-+]?\d|\b[ap]m?\b|(?<![a-z]){_MONTH}(?![a-z]))+"
)


def chosen_orders(planned: PlanTables, day: str | None, depot: str | None) -> pd.DataFrame:
    orders, week = planned.orders, planned.week
    if day:
        dates = week.dates[: week.published_days]
        [wanted] = read_dates([day], EPOCH_1900, around(dates)).days
        if wanted not in dates:
            span = f"{say_day(dates[0])} to {say_date(dates[-1])}"
            raise refusal(
                f'"{day}" is not a date of the plan. Give one from {span}, as {dates[0]}.'
            )
        orders = orders[orders["Date"].dt.date == wanted]
    if depot:
        if (name := Register("Depots", list(week.depots)).spelling(depot)) not in week.depots:
            known = (
                f"Give one of {say_list(week.depots, 20)}" if any(week.depots) else "None is listed"
            )
            raise refusal(f'"{depot}" is not a depot. {known}.', "Depots")
        orders = orders[orders["Depot"] == name]
    return orders


def as_csv(orders: pd.DataFrame) -> bytes:
    """UTF-8 with a byte order mark, without which Excel takes it for the local code page."""
    text = io.StringIO()
    csv.writer(text).writerows([orders.columns, *(map(_field, row) for row in rows_of(orders))])
    return text.getvalue().encode("utf-8-sig")


def _field(value: object) -> str:
    if isinstance(value, str):
        return f"'{value}" if _NOT_LEFT_ALONE.fullmatch(value) else value
    if isinstance(value, date):
        return value.isoformat()
    return "" if value is None else f"{value:.2f}".removesuffix(".00")
