"""Hunt for weeks that `auto` handles badly: python -m benchmarks.sweep [--weeks N]

A week is flagged if `direct` finds a full plan where `auto` did not, or beats `auto`'s bound.
"""

import argparse
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from itertools import repeat
from multiprocessing import get_context

import numpy as np
import pandas as pd

from atm_refill import optimize
from benchmarks.made_up import AWKWARD, ORDINARY, made_up_week


def _serves_in_full(result):
    """The bound says nothing of a plan that runs short, even in its look-ahead days."""
    return result.status != "shortfall" and not any(
        "look-ahead days, from" in each.message for each in result.warnings
    )


def try_week(kind, seed, direct_seconds):
    atms = int(np.random.default_rng(seed).integers(12, 130))
    tables = made_up_week(kind, atms, seed=seed)
    started = time.monotonic()
    result = optimize(**tables)
    seconds = time.monotonic() - started
    short = result.shortfalls["Amount"].sum()
    flag = ""
    unproven = short > 0 and result.unavoidable_shortfall < 0.01
    if direct_seconds and (unproven or atms <= 30):
        other = optimize(**tables, method="direct", solver="highs", time_limit=direct_seconds)
        less_short = other.shortfalls["Amount"].sum() < result.unavoidable_shortfall - 0.01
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
        "short": short,
        "proven short": round(result.unavoidable_shortfall),
        "cured": bool(result.cure),
        "flag": flag,
    }


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--weeks", type=int, default=240)
    parser.add_argument("--first", type=int, default=1_000, help="the first seed")
    parser.add_argument("--kinds", nargs="+", default=AWKWARD + ORDINARY)
    parser.add_argument("--direct-seconds", type=float, default=5)
    parser.add_argument("--jobs", type=int, default=2)
    args = parser.parse_args()
    seeds = range(args.first, args.first + args.weeks)
    kinds = [args.kinds[seed % len(args.kinds)] for seed in seeds]
    rows = []
    with ProcessPoolExecutor(args.jobs, mp_context=get_context("spawn")) as pool:
        for row in pool.map(try_week, kinds, seeds, repeat(args.direct_seconds)):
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
    return int((weeks["flag"] != "").any())


if __name__ == "__main__":
    sys.exit(main())
