"""What the ATMs hold this morning."""

from datetime import date, timedelta

import numpy as np
import pandas as pd

from atm_refill.arrays import Floats
from atm_refill.history.record import History
from atm_refill.inputs import schemas
from atm_refill.inputs.network import Network
from atm_refill.inputs.reader import Reader
from atm_refill.morning.visits import Visit
from atm_refill.problems import say_amount, say_list
from atm_refill.week import Terms

DAY = timedelta(days=1)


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


def last_known(
    reader: Reader,
    network: Network,
    balances: pd.DataFrame,
    today: date,
    start: date,
    is_later: bool,
) -> tuple[Floats, list[date]]:
    """[atm] The last cash that is known, and its morning: a balance, or Initial cash at `start`.

    With `is_later`, Initial cash was worked out from the balances before `start`, and from visits
    that no sheet holds any more.
    """
    assert network.atms
    ids, cash = (
        reader.registers["ATM"].ids,
        network.atms.everything["Initial cash"].to_numpy().copy(),
    )
    since, counted = [min(start, today)] * len(cash), set()
    for atm, day, amount in balances.sort_values("Date").to_numpy().tolist():
        if day <= today and (day >= since[atm] or not is_later or np.isnan(cash[atm])):
            cash[atm], since[atm] = amount, day
            counted |= {atm} if day == today else set()
    for atm in np.flatnonzero(np.isnan(cash)).tolist():
        message = f"{ids[atm]} has no balance. Import one, or enter its Initial cash."
        reader.report(network.atms.sheet, network.atms.layout.cell(atm, "Initial cash"), message)
    if names := say_list(name for atm, name in enumerate(ids) if atm not in counted):
        message = (
            f"There is no balance for this morning for {names}. The cash was worked forward "
            "from the last known, by the withdrawals and the planned visits."
        )
        reader.report(reader.sheet_name("Balances") or "Balances", "", message, "warning")
    return cash, since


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


def within_capacity(reader: Reader, network: Network, cash: Floats) -> Floats:
    assert network.atms and network.terms
    rows, layout = network.atms.everything, network.atms.layout
    most = np.where(network.terms.recycles, np.inf, rows["Capacity"].to_numpy())
    for atm in np.flatnonzero(cash > most).tolist():
        message = (
            f"{rows['ATM'][atm]} holds {say_amount(cash[atm])}, which is above its capacity. The "
            "plan counts on the capacity only. Correct it, or the next refill may not fit."
        )
        reader.report(network.atms.sheet, layout.cell(atm, "Capacity"), message, "warning")
    return np.minimum(cash, most)
