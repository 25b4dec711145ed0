"""What stands of an earlier plan."""

from dataclasses import dataclass
from datetime import date

import pandas as pd

from atm_refill.arrays import Ints
from atm_refill.inputs.reader import Table
from atm_refill.inputs.register import Register

COLUMNS = ["Date", "Vehicle", "ATM", "Amount"]


@dataclass(frozen=True)
class Visit:
    day: date
    vehicle: str | None
    atm: int
    amount: float


def carry_on(earlier: list[Visit], today: date, lead_days: Ints) -> tuple[list[Visit], list[Visit]]:
    """Of an earlier plan's visits, those that were made, and those that are ordered by now."""
    made = [visit for visit in earlier if visit.day < today]
    return made, [
        visit for visit in earlier if 0 <= (visit.day - today).days < lead_days[visit.atm]
    ]


def visits_in(table: Table | None, atms: Register) -> list[Visit]:
    """But for those to ATMs that have since been removed."""
    rows = table.frame[COLUMNS].to_numpy().tolist() if table else []
    return [
        Visit(day, vehicle, atms.position[atms.spelling(atm)], amount)
        for day, vehicle, atm, amount in rows
        if day and atms.knows(atm)
    ]


def visit_table(visits: list[Visit], atms: list[str]) -> pd.DataFrame:
    rows = [(visit.day, visit.vehicle, atms[visit.atm], visit.amount) for visit in visits]
    return pd.DataFrame(rows, columns=COLUMNS, dtype=object).astype({"Amount": float})
