"""Run one command of atm-refill, and print its figures, its time by phase and its peak memory."""

import contextlib
import io
import json
import re
import sys
import time
from pathlib import Path

SECONDS = {}


def timed(module, name, phase):
    function = getattr(module, name)

    def wrapper(*arguments, **named):
        started = time.perf_counter()
        try:
            return function(*arguments, **named)
        finally:
            SECONDS[phase] = SECONDS.get(phase, 0) + time.perf_counter() - started

    setattr(module, name, wrapper)


def peak_megabytes():
    if sys.platform == "linux":  # where getrusage would count the parent's memory too
        return int(re.search(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[1]) / 1e3
    if sys.platform == "win32":
        import psutil

        return psutil.Process().memory_info().peak_wset / 1e6
    import resource

    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6


def main():
    started = time.perf_counter()
    from atm_refill import planning, solving
    from atm_refill_addin import cli, commands
    from atm_refill_addin.sheets import report

    SECONDS["import s"] = time.perf_counter() - started
    for module, names, phase in (
        (commands, ["FileBook"], "read s"),
        (planning, ["read_network", "read_week"], "read s"),
        (solving, ["plan_week"], "solve s"),
        (report, ["plan_report"], "write s"),
        (commands, ["save_copy"], "write s"),
    ):
        for name in names:
            timed(module, name, phase)
    run = commands.run  # the time limit counts from start-up, as it does for a user
    commands.run = lambda args, _: run(args, time.monotonic() - SECONDS["import s"])
    with contextlib.redirect_stdout(io.StringIO()) as printed:
        cli.main([*sys.argv[1:], "--json"])
    answer = json.loads(printed.getvalue())
    figures = {"status": "status", "cost": "objective", "bound": "lower_bound", "gap": "gap"}
    found = {name: answer.get(key) for name, key in figures.items()}
    print(json.dumps(found | SECONDS | {"MB": round(peak_megabytes())}))


if __name__ == "__main__":
    main()
