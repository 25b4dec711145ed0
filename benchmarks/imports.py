"""Time `import` on made-up transaction logs, to see how it grows with the file.

python -m benchmarks.imports 500000 5000000
"""

import argparse
import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
import psutil

COMMAND = [sys.executable, "-m", "atm_refill_addin"]
ROWS_AT_ONCE = 250_000


def write_log(path, rows, atms):
    """A year of withdrawals, with an error now and then. Returns their total."""
    rng, total = np.random.default_rng(0), 0
    for first in range(0, rows, ROWS_AT_ONCE):
        number = np.arange(first, min(first + ROWS_AT_ONCE, rows))
        failed = rng.random(len(number)) < 0.02
        amount = 100 * rng.integers(1, 100, len(number)) * ~failed
        log = {
            "TXN_ID": number,
            "TIMESTAMP": pd.Timestamp("2026-01-01")
            + pd.to_timedelta(number * 365 * 86_400 // rows, unit="s"),
            "TERMINAL": [f"T{atm:05}" for atm in rng.integers(atms, size=len(number))],
            "EVENT_TYPE": np.where(failed, "ERROR", "WITHDRAWAL"),
            "AMOUNT": amount,
            "CASH_REMAINING": rng.integers(2_000_000, size=len(number)),
        }
        pd.DataFrame(log).to_csv(path, mode="a", header=not first, index=False)
        total += int(amount.sum())
    return total


def measure(folder, rows, atms):
    log, book = folder / f"{rows}.csv", folder / "empty.xlsm"
    total = write_log(log, rows, atms)
    started, peak = time.perf_counter(), 0
    process = psutil.Popen([*COMMAND, "import", log, "--into", book, "--json"], stdout=-1)
    while process.poll() is None:
        peak = max(peak, process.memory_info().rss)
        time.sleep(0.02)
    seconds = time.perf_counter() - started
    assert json.load(process.stdout)["withdrawn"] == total
    return {"rows": rows, "file MB": log.stat().st_size / 1e6, "s": seconds, "MB": peak / 1e6}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("rows", type=int, nargs="+")
    parser.add_argument("--atms", type=int, default=500)
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        subprocess.run([*COMMAND, "new", Path(name, "empty.xlsm"), "--empty"], check=True)
        table = pd.DataFrame([measure(Path(name), rows, args.atms) for rows in args.rows])
    print(table.join((table / table.iloc[0]).add_suffix(" ratio")).round(1).to_string(index=False))


if __name__ == "__main__":
    main()
