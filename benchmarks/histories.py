"""Score the forecast and the replay on five public histories.

    python -m benchmarks.histories FOLDER forecast [--earlier]
    python -m benchmarks.histories FOLDER replay [--earlier] [--atms 6] [--lead-days 1]
    python -m benchmarks.histories FOLDER today --copies 1

FOLDER holds the files that banks.py names. Settings are chosen with --earlier, on days that end
before those scored without it begin.
"""

import argparse
import math
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import numpy as np
import pandas as pd

from atm_refill.history.forecasting import forecast_sheets
from atm_refill.history.series import smape, weekday_median
from atm_refill.inputs.grid import GivenSheets, grid_of
from atm_refill.inputs.reader import Reader
from atm_refill.options import Options
from atm_refill.replay.comparison import replay_sheets
from benchmarks.banks import NAMES, read_bank
from benchmarks.made_up import save_week

CUT_OFFS, AHEAD = 6, 14  # for the forecast
SPELLS, WEEKS = 2, 8  # for the replay


def history_sheet(withdrawn, deposited=None):
    parts = {"Withdrawn": withdrawn} | ({} if deposited is None else {"Deposited": deposited})
    return pd.concat(parts, names=["Figure", "ATM"]).reset_index()[
        ["ATM", "Figure", *withdrawn.columns]
    ]


def reader_for(tables):
    frames = {
        "ATMs" if name == "atms" else name.capitalize(): (
            pd.DataFrame(table.items(), columns=["Parameter", "Value"])
            if isinstance(table, dict)
            else table
        )
        for name, table in tables.items()
    }
    return Reader(GivenSheets({name: grid_of(name, frame) for name, frame in frames.items()}))


def forecast(known, days, country):
    return forecast_sheets(
        reader_for({"history": history_sheet(known)}), days, country=country
    ).amounts


def score_forecast(name, args):
    """WAPE: the errors' sum over the withdrawals' sum, for the ATMs that reported lately."""
    withdrawn, _, country = read_bank(args.folder, name)
    errors, total = np.zeros(3), 0
    for back in range(1, CUT_OFFS + 1):
        end = withdrawn.shape[1] - AHEAD * (back + CUT_OFFS * args.earlier)
        alive = withdrawn[withdrawn.iloc[:, end - AHEAD : end].notna().any(axis=1)]
        known, actual = (
            alive.iloc[:, max(0, end - args.days) : end],
            alive.iloc[:, end : end + AHEAD].to_numpy(),
        )
        plain = [np.nan_to_num(weekday_median(known.to_numpy(), AHEAD, n)) for n in (8, 52)]
        errors += [
            np.nansum(np.abs(each - actual)) for each in (forecast(known, AHEAD, country), *plain)
        ]
        total += np.nansum(actual)
    row = dict(zip(["WAPE", "8 weeks", "52 weeks"], 100 * errors / total, strict=True))
    row["better by %"] = 100 * (1 - errors[0] / errors[1:].min())
    if name == "nn5" and not args.earlier and args.days > 700:  # the competition's own measure
        actual = withdrawn.iloc[:, -56:].to_numpy()
        row["sMAPE"] = smape(forecast(withdrawn.iloc[:, :-56], 56, country), actual).mean()
    return [{"history": name, **row}]


def network_for(withdrawn, deposited, country):
    """A made-up network, on the scale of the withdrawals. Few ATMs are left to a carrier."""
    usual = withdrawn.iloc[:, -182:].mean(axis=1).rename_axis(None)
    unit = float(f"{usual.mean() / 10:.0e}")
    capacity = np.ceil(np.maximum(7 * usual, 20 * unit) / unit) * unit
    tables = {
        "atms": pd.DataFrame(
            {
                "ATM": usual.index,
                "Initial cash": 0.6 * capacity,
                "Capacity": capacity,
                "Minimum cash": 0,
            }
        ),
        "parameters": {
            "Minimum deposit": 5 * unit,
            "Deposit unit": unit,
            "Security gap days": 3,
            "Vehicle weight": 0.3 * unit,
            "Holding weight": 0.0004,
            "Visit weight": 0.015 * unit,
            "Service level": 0.99,
            "Holidays": country,
            "Recycles": "no" if deposited is None else "yes",
        },
    }
    if len(usual) < 10:
        return tables | {"depots": pd.DataFrame({"Depot": ["Carrier"], "Carrier": "yes"})}
    vans = [f"Van {n + 1}" for n in range(2 + math.ceil(len(usual) / 32))]
    limits = {"Capacity": 700 * unit, "Cost": 1, "Max visits weekday": 20, "Max visits weekend": 20}
    return tables | {"vehicles": pd.DataFrame({"Vehicle": vans, **limits})}


def score_replay(name, args):
    """The first ATMs that were at work throughout."""
    withdrawn, deposited, country = read_bank(args.folder, name)
    rows = []
    for back in reversed(range(SPELLS)):
        end = withdrawn.shape[1] - 7 * WEEKS * (back + SPELLS * args.earlier)
        at_work = (withdrawn.iloc[:, end - 28 * WEEKS // 2 : end] > 0).mean(axis=1) > 0.8
        if not at_work.any():
            continue
        known = withdrawn[at_work].iloc[: args.atms, :end]
        paid_in = None if deposited is None else deposited.iloc[:, :end]
        tables = network_for(known.iloc[:, : -7 * WEEKS], paid_in, country)
        tables["parameters"] |= {"Lead days": args.lead_days, "Service days": args.service_days}
        started, reader = (
            time.monotonic(),
            reader_for(tables | {"history": history_sheet(known, paid_in)}),
        )
        played = replay_sheets(reader, WEEKS, True, Options())
        rows.append(
            {
                "history": name,
                "ATMs": len(known),
                "until": known.columns[-1].date(),
                "level %": 100 * played.planner.service_level,
                "failed": played.planner.failed.sum(),
                "hindsight's": played.hindsight.failed.sum(),
                "saving %": 100 * (1 - played.planner.cost / played.hindsight.cost),
                "tuned rule's": played.rule.failed.sum(),
                "on that %": 100 * (1 - played.planner.cost / played.rule.cost),
                "seconds": time.monotonic() - started,
            }
        )
    return rows


def time_today(args):
    """The whole command, on NN5's ATMs repeated with a little noise."""
    withdrawn = read_bank(args.folder, "nn5")[0].iloc[:, -730:]
    many = pd.concat([withdrawn.add_suffix(f"-{n}", axis=0) for n in range(args.copies)])
    many = (many * np.random.default_rng(0).lognormal(0, 0.05, many.shape)).round()
    tables = network_for(many, None, "GB")
    today = many.columns[-1] + pd.Timedelta(days=1)
    tables["balances"] = pd.DataFrame(
        {"ATM": many.index, "Date": today, "Cash": tables["atms"]["Initial cash"].to_numpy()}
    )
    tables["history"] = history_sheet(many).astype(object).fillna("")
    with tempfile.TemporaryDirectory() as folder:
        save_week(tables, path := Path(folder, "a.xlsx"))
        started = time.monotonic()
        subprocess.run(
            [sys.executable, "-m", "atm_refill_addin", "today", path, "--verbose"], check=True
        )
    print(f"{len(many):,} ATMs, {many.shape[1]} days: {time.monotonic() - started:.1f} s")


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("folder", type=Path)
    parser.add_argument("what", choices=["forecast", "replay", "today"])
    parser.add_argument("--banks", nargs="+", default=NAMES, choices=NAMES)
    parser.add_argument("--earlier", action="store_true")
    parser.add_argument("--days", type=int, default=10_000, help="of history, at most")
    parser.add_argument("--lead-days", type=int, default=0)
    parser.add_argument("--service-days")
    parser.add_argument("--atms", type=int, default=31, help="replayed, at most")
    parser.add_argument("--copies", type=int, default=1)
    parser.add_argument("--jobs", type=int, default=1)
    args = parser.parse_args()
    if args.what == "today":
        time_today(args)
        return
    score = score_forecast if args.what == "forecast" else score_replay
    with ProcessPoolExecutor(args.jobs, mp_context=get_context("spawn")) as pool:
        found = pool.map(score, args.banks, [args] * len(args.banks))
        table = pd.DataFrame([row for rows in found for row in rows])
    print(table.round(1).to_string(index=False))
    print("Mean:", table.filter(like="%").mean().round(1).to_dict())


if __name__ == "__main__":
    main()
