"""Time whole runs of `optimize`, each in a process of its own.

python -m benchmarks FOLDER                      every workbook in a folder
python -m benchmarks --made-up 111 2000 500x31   weeks of so many ATMs, or ATMs x days
python -m benchmarks ... --direct 20             also `direct` twice, with 20 times the time
"""

import argparse
import json
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import pandas as pd

from benchmarks.made_up import AWKWARD, ORDINARY, ROUTED, SERVICED, made_up_week, save_week


def timed_run(workbook, scratch, *flags):
    command = [
        sys.executable,
        "-m",
        "benchmarks.phases",
        "optimize",
        workbook,
        "-o",
        scratch / "out.xlsx",
    ]
    started = time.perf_counter()
    done = subprocess.run([*command, *flags], capture_output=True, text=True, check=True)
    return json.loads(done.stdout) | {"total s": time.perf_counter() - started}


def measure(workbook, scratch, args):
    runs = [timed_run(workbook, scratch, *args.flags.split()) for _ in range(args.runs)]
    middle = statistics.median_low(run["total s"] for run in runs)
    row = {"week": workbook.stem} | next(run for run in runs if run["total s"] == middle)
    for solver in ("cbc", "highs") if args.direct else ():
        limit = str(args.direct * middle)
        direct = timed_run(
            workbook, scratch, "--method", "direct", "--solver", solver, "--time-limit", limit
        )
        row[f"direct {solver}"] = (
            direct["cost"] if direct["status"] in ("optimal", "feasible") else direct["status"]
        )
    print(row, file=sys.stderr, flush=True)
    return row


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("paths", nargs="*", type=Path, help="workbooks, or folders of them")
    parser.add_argument("--made-up", nargs="+", default=[], metavar="ATMS[xDAYS]")
    parser.add_argument("--kind", choices=ORDINARY + AWKWARD + SERVICED + ROUTED, default="plain")
    parser.add_argument("--direct", type=float, default=0, metavar="TIMES")
    parser.add_argument("--runs", type=int, default=3, help="the median is reported")
    parser.add_argument("--flags", default="", help='for optimize, as in --flags="--time-limit 5"')
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        workbooks = [
            each
            for path in args.paths
            for each in (sorted(path.glob("*.xls[xm]")) if path.is_dir() else [path])
        ]
        for size in args.made_up or ([] if workbooks else ["20", "111", "500", "2000", "10000"]):
            workbooks.append(scratch / f"{args.kind}-{size}.xlsx")
            save_week(made_up_week(args.kind, *map(int, size.split("x"))), workbooks[-1])
        table = pd.DataFrame([measure(workbook, scratch, args) for workbook in workbooks])
    table["x quickest"] = table["total s"] / table["total s"].min()
    print(
        table.to_string(
            index=False, float_format="{:,.2f}".format, formatters={"gap": "{:.3%}".format}
        )
    )


if __name__ == "__main__":
    main()
