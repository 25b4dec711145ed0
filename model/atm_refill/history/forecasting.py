"""From the sheets to a forecast, with the backtest's verdict on it."""

from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd

from atm_refill.arrays import Floats
from atm_refill.history.backtest import SHORTEST_HISTORY, Backtest
from atm_refill.history.forecaster import Forecaster
from atm_refill.history.reading import read_history
from atm_refill.inputs import schemas
from atm_refill.inputs.assemble import read_list
from atm_refill.inputs.grid import as_text
from atm_refill.inputs.parameters import ParameterSheet, read_parameters
from atm_refill.inputs.reader import Reader
from atm_refill.problems import Problem, refusal, refuse_errors, say_day, say_list
from atm_refill.progress import Listener, Progress, unheard
from atm_refill.tables import wide_table

MOST_DAYS = 92


@dataclass(frozen=True, eq=False)
class Forecast:
    atms: list[str]
    dates: list[date]
    amounts: Floats  # [atm, day]
    errors: pd.DataFrame  # ATM, and the backtest's sMAPE in percent: Forecast, Weekday median
    warnings: list[Problem]

    @property
    def wide(self) -> pd.DataFrame:
        return wide_table(self.atms, self.dates, self.amounts)

    @property
    def long(self) -> pd.DataFrame:
        return self.wide.melt("ATM", var_name="Date", value_name="Amount")[
            ["Date", "ATM", "Amount"]
        ]

    @property
    def verdict(self) -> str:
        start = f"Forecast for {say_day(self.dates[0])} to {say_day(self.dates[-1])}."
        ours, plain = self.errors["Forecast"].mean(), self.errors["Weekday median"].mean()
        if np.isnan(ours):
            return f"{start} History is too short for a backtest."
        return (
            f"{start} In a backtest it was off by {ours:.1f}%, and a plain weekday median by "
            f"{plain:.1f}% (sMAPE)."
        )


def forecast_sheets(
    reader: Reader, days: object, progress: Listener = unheard, country: object = None
) -> Forecast:
    """`country` takes the place of the Holidays parameter."""
    days = 7 if days is None else days
    if not isinstance(days, int | float) or days not in range(1, MOST_DAYS + 1):
        raise refusal(f"{days} days cannot be forecast. Give a whole number from 1 to {MOST_DAYS}.")
    progress(Progress("Reading History"))
    given = _read_what_matters(reader)
    if country:
        given.values["holidays"] = as_text(country).upper()
    history = read_history(reader, given)
    refuse_errors(reader.problems)
    assert history is not None
    sheet, ahead = reader.layouts["History"].grid.sheet, int(days)
    if new := [
        history.atms[atm] for atm in np.flatnonzero(np.isnan(history.withdrawn).all(axis=1))
    ]:
        message = (
            f"There is no history for {say_list(new)}, so a typical ATM's demand was used. "
            "Look it over."
        )
        reader.report(sheet, "", message, "warning")

    progress(Progress("Learning from History"))
    amounts = Forecaster(history, ahead).forecast(history, ahead)[0]
    progress(Progress("Backtesting"))
    unknown = np.full(len(amounts), np.nan)
    ours, plain = (
        Backtest(history, ahead, every=7).errors()
        if history.days >= SHORTEST_HISTORY
        else (unknown, unknown)
    )
    return Forecast(
        atms=history.atms,
        dates=[history.date_of(history.days + day) for day in range(ahead)],
        amounts=amounts.round(0 if np.median(amounts) > 1_000 else 2),
        errors=pd.DataFrame({"ATM": history.atms, "Forecast": ours, "Weekday median": plain}),
        warnings=reader.problems,
    )


def _read_what_matters(reader: Reader) -> ParameterSheet:
    """The list of ATMs and the holidays. The rest of those sheets may still be unfinished."""
    draft = Reader(reader.sheets)
    read_list(draft, schemas.ATMS)
    given = read_parameters(draft)
    reader.registers = draft.registers
    for problem in draft.problems:
        if "Holidays" in problem.message:
            reader.report(problem.sheet, problem.cell, problem.message, problem.severity)
    return given
