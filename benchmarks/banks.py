"""Five public histories of withdrawals. They are not part of the project."""

from pathlib import Path

import pandas as pd

from atm_refill import import_files

NN5_SCALE = 5_000  # its figures were rescaled by the competition's organisers
EXPORTS = {
    "india": ("india_daily.csv", "IN", {"columns": {"Withdrawn": "Total amount Withdrawn"}}),
    "iran": ("iran_daily.csv", "IR", {}),
    "four-atms": ("four_atms.xlsx", None, {}),
    "recycler": ("one_recycler.csv", "TR", {"atm": "Recycler"}),
}
NAMES = ["nn5", *EXPORTS]


def read_bank(folder: Path, name):
    """Withdrawals and deposits (or None), each with a row an ATM and a column a date; a country."""
    if name == "nn5":
        table = pd.read_csv(folder / "nn5_daily.csv", index_col=0, parse_dates=True)
        return (table.T * NN5_SCALE).round(2), None, "GB"
    file, country, choices = EXPORTS[name]
    table = import_files(folder / "exports" / file, **choices).table
    table["Date"] = pd.to_datetime(table["Date"])
    dates = pd.date_range(table["Date"].min(), table["Date"].max())
    wide = {
        figure: table.pivot(index="ATM", columns="Date", values=figure).reindex(columns=dates)
        for figure in ("Withdrawn", "Deposited")
        if figure in table
    }
    return wide["Withdrawn"], wide.get("Deposited"), country
