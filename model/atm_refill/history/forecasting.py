"""From the sheets to a forecast, with the backtest's verdict on it."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd

from atm_refill.arrays import Flags, Floats
from atm_refill.history.demand import DemandForecaster, Expected
from atm_refill.history.forecaster import is_closed
from atm_refill.history.reading import read_history
from atm_refill.history.record import History
from atm_refill.history.series import Series, smape
from atm_refill.inputs.grid import as_text
from atm_refill.inputs.network import read_network
from atm_refill.inputs.parameters import ParameterSheet
from atm_refill.inputs.reader import Reader
from atm_refill.problems import Problem, refusal, refuse_errors, say_day, say_list
from atm_refill.progress import Listener, Progress, unheard
from atm_refill.tables import wide_table

MOST_DAYS = 92
LONG_UNSEEN, YOUNG = 21, 14  # days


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
    given, recycles = _read_what_matters(reader)
    if country:
        given.values["holidays"] = as_text(country).upper()
    history = read_history(reader, given, recycles)
    refuse_errors(reader.problems)
    assert history is not None
    progress(Progress("Learning from History"))
    expected = DemandForecaster(history, int(days)).expect(history)
    return forecast_of(reader, history, expected, int(days))


def forecast_of(reader: Reader, history: History, expected: Expected, days: int) -> Forecast:
    """For the first `days` of those `expected`, with warnings of what it rests on."""
    for message in _doubts(history):
        reader.report(reader.layouts["History"].grid.sheet, "", message, "warning")
    tried = expected.withdrawals
    ours, plain, actual = (
        each[:, :, :days].transpose(1, 0, 2).reshape(len(history.atms), -1)
        for each in (tried.tried, tried.plain, tried.actual)
    )
    errors = {"Forecast": smape(ours, actual), "Weekday median": smape(plain, actual)}
    return Forecast(
        atms=history.atms,
        dates=[history.date_of(history.days + day) for day in range(days)],
        amounts=in_round_figures(expected.demand[:, :days]),
        errors=pd.DataFrame({"ATM": history.atms, **errors}),
        warnings=reader.problems,
    )


def in_round_figures(demand: Floats) -> Floats:
    return demand.round(0 if np.median(np.abs(demand)) > 1_000 else 2) + 0.0


def _doubts(history: History) -> Iterator[str]:
    withdrawn = history.withdrawn
    never, active = np.isnan(withdrawn).all(axis=1), np.nan_to_num(withdrawn) != 0
    reported = np.flatnonzero(~np.isnan(withdrawn).all(axis=0)).max(initial=0) + 1
    closed = is_closed(Series(history.first, np.abs(withdrawn)))
    unseen = np.isnan(withdrawn[:, :reported][:, -LONG_UNSEEN:]).all(axis=1) & ~never
    young = active.any(axis=1) & (active.argmax(axis=1) > max(reported - YOUNG, YOUNG))
    for atms, message in (
        (never, "There is no history for {}, so a typical ATM's demand was used. Look it over."),
        (
            closed,
            "Nothing has been withdrawn lately at {}, so 0 is forecast. If it reopens, type "
            "its demand.",
        ),
        (
            unseen,
            f"History has nothing from the last {LONG_UNSEEN} days for {{}}, so the forecast rests "
            "on older days. If it has closed, remove it from ATMs.",
        ),
        (young, "The forecast rests on only a few days for {}. Look it over."),
    ):
        if atms.any():
            yield message.replace("{}", say_list(history.atms[atm] for atm in np.flatnonzero(atms)))


def _read_what_matters(reader: Reader) -> tuple[ParameterSheet, Flags | None]:
    """The ATMs, which of them recycle, and the holidays. The rest may still be unfinished."""
    draft = Reader(reader.sheets)
    network = read_network(draft)
    reader.registers = draft.registers
    for problem in draft.problems:
        if "Holidays" in problem.message or '"yes" or "no"' in problem.message:
            reader.report(problem.sheet, problem.cell, problem.message, problem.severity)
    return network.parameters, network.recycles
