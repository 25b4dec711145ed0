"""Inventory: each ATM's closing cash, shaded from its minimum to its capacity."""

import numpy as np
import pandas as pd

from atm_refill.problems import say_day
from atm_refill.tables import PlanTables
from atm_refill_addin.sheets import looks
from atm_refill_addin.sheets.description import Sheet

SHADES = ["FCE4B6", "FEF5E3", "EAF2FB", "CFE1F5", "A9C8EC"]
SHADE_EDGES = [0.05, 0.2, 0.45, 0.7]  # shares of the way from minimum to capacity


def inventory_table(tables: PlanTables) -> pd.DataFrame:
    """With a service level, each day's buffer follows the closing cash."""
    if not tables.week.buffer.any():
        return tables.inventory
    buffers = tables.buffers.drop(columns="ATM").rename(columns=lambda d: f"Buffer {say_day(d)}")
    return pd.concat([tables.inventory, buffers], axis=1)


def inventory_sheet(name: str, tables: PlanTables) -> Sheet:
    audit, atms = tables.audit, tables.week.atms
    sheet = looks.table_sheet(name, inventory_table(tables))
    cash = looks.cash_style(audit.stock)
    plain = [cash._replace(fill=shade) for shade in SHADES]
    plain += [cash._replace(fill="F4B183"), cash._replace(fill=looks.RED, colour=looks.WHITE)]
    marked = [s._replace(bold=True, underline=True) for s in plain]

    span = np.maximum(atms.capacity - atms.minimum, 0.01)[:, None]
    look = np.digitize((audit.stock - atms.minimum[:, None]) / span, SHADE_EDGES)
    look[audit.thin > 0] = len(SHADES)
    look[audit.outside > 0] = len(SHADES) + 1
    look += len(plain) * (audit.calls > 0)
    palette = plain + marked
    buffers = [looks.COUNT._replace(colour=looks.GREY)] * (len(sheet.widths) - 1 - audit.days)
    names = [looks.TEXT, looks.TEXT._replace(bold=True, colour=looks.RED)]
    at_risk = (audit.thin + audit.outside).sum(axis=1) > 0
    sheet.styles[1:] = [
        [names[risk], *(palette[each] for each in row), *buffers]
        for risk, row in zip(at_risk.tolist(), look.tolist(), strict=True)
    ]
    return sheet
