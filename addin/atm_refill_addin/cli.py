"""The command line's arguments. Nothing heavy is imported until they are understood."""

import argparse
import atexit
import gc
import signal
import sys
import time
from collections.abc import Sequence
from functools import partial
from importlib.metadata import version
from pathlib import Path

from atm_refill_addin.terminal import log_stages, tell, tolerate_any_console

EXIT_STATUSES = (
    "Exit status: 0 done, 2 input refused, 3 an ATM runs short or overflows, or a plan breaks a "
    "rule, "
    "1 anything else."
)


def build_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="atm-refill",
        description="Plan which vehicle refills which ATM, on which day, with how much.",
        epilog=EXIT_STATUSES,
    )
    parser.add_argument("--version", action="version", version=f"%(prog)s {version('atm-refill')}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def command(name: str, does: str, reads: bool = True, out: str = "") -> argparse.ArgumentParser:
        each = commands.add_parser(name, help=does, description=does, epilog=EXIT_STATUSES)
        each.add_argument("--json", action="store_true", help="answer with one JSON object")
        each.add_argument(
            "--verbose", action="store_true", help="log each stage with its time, cost and bound"
        )
        if reads:
            each.add_argument("input", metavar="IN", type=Path, help="the workbook")
        if out:
            each.add_argument(
                "-o",
                "--output",
                metavar="OUT",
                type=Path,
                help=out,
                required=name in ("next-week", "export"),
            )
        return each

    new = command("new", "write the template: a workbook with a made-up week", reads=False)
    new.add_argument("path", metavar="PATH", type=Path, help="a file name ending in .xlsm")
    start = new.add_mutually_exclusive_group()
    start.add_argument("--empty", action="store_true", help="leave out the made-up week")
    start.add_argument(
        "--example",
        metavar="NAME",
        help="a small worked example: own-vans, carrier, recyclers or routes",
    )

    beside = "the copy to write (default: <name>-{} beside IN); may be IN"
    _import_arguments(
        command("import", "bring in a bank's exports", reads=False, out=beside.format("import"))
    )
    optimize = command("optimize", "plan the week", out=beside.format("plan"))
    optimize.add_argument(
        "--method",
        choices=["auto", "direct"],
        default="auto",
        help="direct hands the whole model to the solver; for small weeks only",
    )
    today = command(
        "today",
        "do the daily round: move the week on to this morning, and plan it",
        out=beside.format("today"),
    )
    today.add_argument("--date", metavar="DATE", help="default: the latest morning in Balances")
    command("validate", "list every problem in the input, without solving")
    command(
        "check",
        "price the Plan sheet as edited, and list the rules it breaks",
        out="also write a copy whose other sheets follow the edited plan; may be IN",
    )
    command("next-week", "roll a planned workbook on to the next week", out="the workbook to write")

    export = command(
        "export", "write the plan's orders for a carrier or the vault", out="a CSV file"
    )
    export.add_argument("--date", metavar="DATE", help="only this date, such as 2027-01-04")
    export.add_argument("--depot", metavar="NAME", help="only this depot or carrier")

    forecast = command("forecast", "fill Demand from History", out=beside.format("forecast"))
    forecast.add_argument("--days", type=int, metavar="N", help="days to forecast (default: 7)")
    forecast.add_argument(
        "--replace", action="store_true", help="also replace figures that were typed"
    )

    replay = command(
        "replay",
        "play past weeks under the planner and under a reorder rule",
        out=beside.format("replay"),
    )
    replay.add_argument(
        "--weeks", type=int, metavar="N", required=True, help="weeks of History to play"
    )
    replay.add_argument(
        "--replan", choices=["daily", "weekly"], default="daily", help="default: daily"
    )

    for each in (optimize, today, replay):
        each.add_argument("--time-limit", type=float, metavar="S", help="seconds for one plan")
        each.add_argument(
            "--gap", metavar="FRACTION", help="stop at this proven gap, as in 0.001 or 0.1%%"
        )
        each.add_argument(
            "--solver", choices=["cbc", "highs"], help="in place of the one on Parameters"
        )

    for name, does in (
        ("install", "build the Excel add-in and put it where Excel finds it"),
        ("uninstall", "remove what install placed"),
        ("doctor", "check Python, the solvers and the add-in, and say how to mend them"),
    ):
        each = command(name, does, reads=False)
        each.add_argument(
            "--to", metavar="DIR", type=Path, help="the add-in's folder (default: Excel's XLSTART)"
        )
    each.add_argument(
        "--report",
        metavar="FILE",
        type=Path,
        help="also write a report for support; it has no figures",
    )
    return parser


def _import_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("files", metavar="FILE", type=Path, nargs="+", help="CSV, TSV or a workbook")
    add("--into", dest="input", metavar="IN", type=Path, required=True, help="the workbook")
    kinds = ["history", "balances", "atms", "travel"]
    add("--as", dest="kind", choices=kinds, default="history", help="default: history")
    for flag, value, does in (
        ("column", "NAME=HEADER", "their heading for one of our columns"),
        (
            "where",
            "HEADER=VALUE",
            "keep only these rows; give it once for each value, or * for all",
        ),
        ("atm", "ID", "the ATM, for a file that does not name it"),
        ("dates", "ORDER", "day-first or month-first, where the dates allow both"),
        ("decimal", "MARK", ". or , where the figures allow both"),
        ("encoding", "NAME", "such as cp1251, for text that is not Unicode"),
        ("sheet", "NAME", "the sheet to read, of a workbook that has several"),
    ):
        # Each gives a pair, and all go to one list.
        add(
            f"--{flag}",
            metavar=value,
            dest="choices",
            action="append",
            default=[],
            help=does,
            type=partial(_pair, flag),
        )


def _pair(flag: str, value: str) -> tuple[str, str]:
    return flag, value


def main(arguments: Sequence[str] | None = None) -> int:
    started = time.monotonic()
    tolerate_any_console()
    args = build_parser().parse_args(arguments)
    if args.verbose:
        log_stages(started)
    # Being told to stop is treated like Ctrl-C, so that the solver and any draft file go too.
    stops = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP") if hasattr(signal, name)]
    stops = [each for each in stops if signal.getsignal(each) != signal.SIG_IGN]  # as under nohup
    earlier = {each: signal.signal(each, signal.default_int_handler) for each in stops}
    # Libraries and sheets are millions of small objects, and none of them garbage. Looking through
    # them costs half a second at the end alone.
    gc.set_threshold(1_000_000)
    atexit.register(gc.freeze)
    try:
        from atm_refill_addin.commands import run

        return run(args, started)
    except KeyboardInterrupt:
        tell("\nStopped. No file was left half written.", sys.stderr)
        return 1
    finally:
        for each, handler in earlier.items():
            signal.signal(each, handler)
