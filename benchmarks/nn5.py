"""Score the forecast and the replay on the NN5 withdrawals.

    python -m benchmarks.nn5 nn5_daily.csv nn5-111.xlsx [--start 1998-03-23]

The CSV has a date column, then one column an ATM. The workbook gives ATMs, fleet and weights.
"""

import argparse
import subprocess
import sys
import tempfile
import time
from datetime import timedelta
from pathlib import Path

import numpy as np
import pandas as pd

from atm_refill.files.workbook import FileBook
from atm_refill.history.forecasting import forecast_sheets
from atm_refill.history.series import History, smape
from atm_refill.inputs.grid import GivenSheets, Grid, grid_of
from atm_refill.inputs.reader import Reader
from atm_refill.options import Options
from atm_refill.replay.comparison import replay_sheets
from atm_refill.replay.reorder import every_rule
from benchmarks.made_up import save_week

DAYS, SCALE = 56, 5_000


def reader_for(book, withdrawals, service_level):
    grids = {name: book.grid(name) for name in ("ATMs", "Vehicles")}
    settings = [*book.grid("Parameters").rows, ["Holidays", "GB"], ["Service level", service_level]]
    grids["Parameters"] = Grid("Parameters", settings, range(1, len(settings) + 1))
    history = withdrawals.T.set_axis([row[0] for row in grids["ATMs"].rows[1:]]).rename_axis("ATM")
    return Reader(GivenSheets(grids | {"History": grid_of("History", history)}))


def score_forecast(book, withdrawals):
    known, actual = withdrawals[:-DAYS], withdrawals[-DAYS:].to_numpy().T
    started = time.monotonic()
    forecast = forecast_sheets(reader_for(book, known, None), DAYS)
    seconds = time.monotonic() - started
    plain = History([], known.index[0], known.to_numpy().T).weekday_median(DAYS)
    print(
        f"sMAPE: forecast {np.mean(smape(forecast.amounts, actual)):.2f}%, "
        f"weekday median {np.mean(smape(plain, actual)):.2f}% ({seconds:.0f} s)"
    )


def time_forecast(withdrawals, copies):
    """The whole `forecast` command, on the ATMs repeated with a little noise."""
    many = pd.concat([withdrawals.add_suffix(f"-{n}") for n in range(copies)], axis=1)
    many = (many * np.random.default_rng(0).lognormal(0, 0.05, many.shape)).round(2)
    history = many.T.rename_axis("ATM").reset_index().astype(object).fillna("")
    with tempfile.TemporaryDirectory() as folder:
        save_week(
            {"history": history, "parameters": {"Holidays": "GB"}}, path := Path(folder, "a.xlsx")
        )
        started = time.monotonic()
        subprocess.run([sys.executable, "-m", "atm_refill_addin", "forecast", path], check=True)
    print(f"{len(history):,} ATMs, {len(many)} days: {time.monotonic() - started:.1f} s")


def score_replay(book, withdrawals, service_level, daily):
    started = time.monotonic()
    played = replay_sheets(
        reader_for(book, withdrawals, service_level), DAYS // 7, daily, Options()
    )
    print(*played.lines, f"({time.monotonic() - started:.0f} s)", sep="\n")
    # With hindsight, which no real rule has: the best s and S for these very weeks.
    rules = list(every_rule(played.rule.week, played.reorder.usual))
    fair = [each for each in rules if each[1].cash_outs <= played.planner.cash_outs]
    rule, best = (
        min(fair, key=lambda each: each[1].cost)
        if fair
        else min(rules, key=lambda each: each[1].cash_outs)
    )
    runs = {"planner": played.planner, "tuned rule": played.rule, "hindsight rule": best}
    print(pd.DataFrame({name: run.figures | {"plan": None} for name, run in runs.items()}).dropna())
    print(
        f"Against the hindsight rule (s {rule.reorder_days:g}, S {rule.up_to_days:g}) "
        f"the planner saves {1 - played.planner.cost / best.cost:.1%}."
    )


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("csv", type=Path)
    parser.add_argument("workbook", type=Path)
    parser.add_argument("--start", type=pd.Timestamp, default="1998-03-23", help="first day scored")
    parser.add_argument("--service-level", type=float, default=0.998)
    parser.add_argument("--replan", choices=["daily", "weekly"], default="daily")
    parser.add_argument("--copies", type=int, help="only time a forecast for this many copies")
    args = parser.parse_args()
    withdrawals = pd.read_csv(args.csv, index_col=0, parse_dates=True) * SCALE
    withdrawals = withdrawals[: args.start + timedelta(days=DAYS - 1)].round(2)
    book = FileBook(args.workbook)
    if args.copies:
        time_forecast(withdrawals[:-DAYS], args.copies)
        return
    score_forecast(book, withdrawals)
    score_replay(book, withdrawals, args.service_level, args.replan == "daily")


if __name__ == "__main__":
    main()
