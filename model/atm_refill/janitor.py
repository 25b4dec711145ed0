"""Ends the solver and removes our temporary files, even if this process is killed outright.

A second, tiny process is told what to clear away. When its input closes, which the system sees to
however we end, it clears what it was not told to forget.
"""

import json
import os
import shutil
import signal
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path


@contextmanager
def cleared_if_killed(what: Path | int) -> Iterator[None]:
    """`what` is a file, a folder, or the id of a process."""
    entry = what if isinstance(what, int) else str(what)
    _tell(True, entry)
    try:
        yield
    finally:
        _tell(False, entry)


def _tell(is_wanted: bool, entry: str | int) -> None:
    with suppress(OSError):  # without a janitor the job still gets done
        pipe = _janitor(os.getpid()).stdin
        assert pipe is not None
        pipe.write(json.dumps([is_wanted, entry]).encode() + b"\n")


@cache
def _janitor(_owner: int) -> "subprocess.Popen[bytes]":
    return subprocess.Popen(
        [sys.executable, "-I", "-S", __file__],
        bufsize=0,
        stdin=subprocess.PIPE,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
        start_new_session=True,  # out of reach of Ctrl-C and of a closing terminal
        creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
    )


def _wait_and_clear() -> None:
    entries: set[str | int] = set()
    for is_wanted, entry in map(json.loads, sys.stdin.buffer):
        (entries.add if is_wanted else entries.discard)(entry)
    for entry in sorted(entries, key=lambda each: isinstance(each, str)):
        with suppress(OSError):
            if isinstance(entry, int):
                os.kill(entry, getattr(signal, "SIGKILL", signal.SIGTERM))
            elif Path(entry).is_dir():
                shutil.rmtree(entry)
            else:
                Path(entry).unlink()


if __name__ == "__main__":
    _wait_and_clear()
