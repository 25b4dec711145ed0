"""Hunt for weeks that `auto` handles badly: python -m benchmarks.sweep [--weeks N]

A week is flagged if `direct` finds a full plan where `auto` did not, or beats `auto`'s bound.
"""

import argparse
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from itertools import repeat
from multiprocessing import get_context

import numpy as np
import pandas as pd

from atm_refill import optimize
from atm_refill.engine import settings
from benchmarks.made_up import AWKWARD, ORDINARY, SERVICED, made_up_week


def _serves_in_full(result):
    """The bound says nothing of a plan that runs short, even in its look-ahead days."""
    return result.status != "shortfall" and not result.thin.value


def try_week(kind, seed, args):
    settings.TUNING = replace(settings.Tuning(), **dict(args.tuning))
    atms = int(np.random.default_rng(seed).integers(12, 130))
    tables = made_up_week(kind, atms, seed=seed)
    optimize(**made_up_week("plain", 2))  # so that no week is timed with the imports
    started = time.monotonic()
    result = optimize(**tables, time_limit=args.time_limit)
    seconds = time.monotonic() - started
    short = result.audit.outside.sum()
    flag = ""
    unproven = short > 0 and result.unavoidable_shortfall < 0.01
    if args.direct_seconds and (unproven or atms <= 30):
        other = optimize(**tables, method="direct", solver="highs", time_limit=args.direct_seconds)
        less_short = other.audit.outside.sum() < result.unavoidable_shortfall - 0.01
        cheaper = other.objective < result.lower_bound - 1e-6 and _serves_in_full(other)
        if short and other.status != "shortfall":
            flag = "MISSED A PLAN"
        elif less_short or cheaper:
            flag = "FALSE BOUND"
    return {
        "kind": kind,
        "seed": seed,
        "atms": atms,
        "gap %": round(100 * result.gap, 3),
        "seconds": round(seconds, 1),
        "cost": round(result.objective, 2),
        "thin gap %": round(100 * result.thin.gap, 3),
        "short": short,
        "proven short": round(result.unavoidable_shortfall),
        "cured": bool(result.cure),
        "flag": flag,
    }


def _setting(text):
    name, value = text.split("=")
    return name, type(getattr(settings.TUNING, name))(value)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--weeks", type=int, default=308)
    parser.add_argument("--first", type=int, default=1_000, help="the first seed")
    parser.add_argument("--kinds", nargs="+", default=AWKWARD + ORDINARY + SERVICED)
    parser.add_argument("--direct-seconds", type=float, default=5)
    parser.add_argument("--jobs", type=int, default=2)
    parser.add_argument("--time-limit", type=float, default=30)
    parser.add_argument("--tuning", type=_setting, nargs="+", default=[], metavar="NAME=VALUE")
    args = parser.parse_args()
    seeds = range(args.first, args.first + args.weeks)
    kinds = [args.kinds[seed % len(args.kinds)] for seed in seeds]
    rows = []
    with ProcessPoolExecutor(args.jobs, mp_context=get_context("spawn")) as pool:
        for row in pool.map(try_week, kinds, seeds, repeat(args)):
            rows.append(row)
            print(*row.values(), sep="\t", file=sys.stderr, flush=True)
    weeks = pd.DataFrame(rows)
    summary = weeks.groupby(["kind", weeks["short"].gt(0).rename("shortfall")]).agg(
        weeks=("seed", "size"),
        median_gap=("gap %", "median"),
        worst_gap=("gap %", "max"),
        median_seconds=("seconds", "median"),
        worst_seconds=("seconds", "max"),
        flagged=("flag", lambda flags: (flags != "").sum()),
    )
    print(summary.to_string())
    gaps = weeks["gap %"]
    print(
        f"Of {len(weeks)} weeks, {(gaps <= 0.1).sum()} are within 0.1% and {(gaps > 1).sum()} over "
        f"1%. The worst gap is {gaps.max()}%, and all took {weeks['seconds'].sum():.0f} s."
    )
    return int((weeks["flag"] != "").any())


if __name__ == "__main__":
    sys.exit(main())
