"""The daily round: what stands from the earlier plan, and what the ATMs hold this morning."""

from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np
import pandas as pd

from atm_refill.arrays import Floats, Ints
from atm_refill.history.record import History
from atm_refill.inputs import schemas
from atm_refill.inputs.reader import Reader
from atm_refill.problems import say_list
from atm_refill.week import Terms

DAY = timedelta(days=1)


@dataclass(frozen=True)
class Visit:
    day: date
    vehicle: str | None
    atm: int
    amount: float


def carry_on(
    earlier: list[Visit], today: date, lead_days: Ints
) -> tuple[list[Visit], list[Visit], list[Visit]]:
    """An earlier plan's visits: those made, those ordered by now, and those still open."""
    made: list[Visit] = []
    ordered: list[Visit] = []
    still_open: list[Visit] = []
    for visit in earlier:
        ahead = (visit.day - today).days
        (made if ahead < 0 else ordered if ahead < lead_days[visit.atm] else still_open).append(
            visit
        )
    return made, ordered, still_open


def read_balances(reader: Reader) -> pd.DataFrame:
    """ATM (its number), Date and Cash: what was there on each morning that is known."""
    table = reader.table(schemas.BALANCES, required=False)
    if table is None:
        return pd.DataFrame(columns=["ATM", "Date", "Cash"])
    rows, atms = table.frame, reader.registers["ATM"]
    if not {"Cash", "Closing cash"} & set(table.layout.columns):
        message = 'There is no column "Cash" or "Closing cash". Add one, or rename yours.'
        reader.report(table.sheet, table.layout.heading("Date"), message)
    if len(unknown := rows.index[~rows["ATM"].isin(atms.ids)]):
        names = say_list(rows["ATM"][unknown].drop_duplicates())
        message = f"Balances that are not used, as the ATMs sheet lacks the ATM: {names}."
        reader.report(table.sheet, table.layout.cell(unknown[0], "ATM"), message, "warning")
    rows = rows.drop(unknown)
    evenings = rows.assign(Date=[day + DAY for day in rows["Date"]], Cash=rows["Closing cash"])
    for figures in (evenings, rows):
        twice = figures.dropna(subset="Cash").drop_duplicates(["ATM", "Date", "Cash"])
        for row in twice.index[twice.duplicated(["ATM", "Date"])]:
            message = f"{rows['ATM'][row]} has two different balances for this date. Keep one."
            reader.report(table.sheet, table.layout.cell(row, "ATM"), message)
    # A count in the morning is later than the evening's, so it holds.
    known = (
        pd.concat([evenings, rows])
        .dropna(subset="Cash")
        .drop_duplicates(["ATM", "Date"], keep="last")
    )
    return known.assign(ATM=atms.positions(known["ATM"]))[["ATM", "Date", "Cash"]]


def worked_forward(
    cash: Floats, since: list[date], today: date, visits: list[Visit], drawn: History, terms: Terms
) -> Floats:
    """[atm] Today's cash, from that on the mornings `since`. An empty ATM pays nothing out."""
    cash, net = cash.copy(), np.nan_to_num(drawn.net)
    amounts = {(visit.atm, visit.day): visit.amount for visit in visits}
    for atm, first in enumerate(since):
        for day in (first + DAY * n for n in range((today - first).days)):
            if amount := amounts.get((atm, day)):
                cash[atm] = amount + cash[atm] * (not terms.swaps[atm])
            cash[atm] = max(cash[atm] - (net[atm, at] if (at := drawn.day_of(day)) >= 0 else 0), 0)
    return cash.round(2)
