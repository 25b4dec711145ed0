"""What the command line shows: progress on standard error, and the answer as text or JSON."""

import io
import json
import logging
import os
import shutil
import sys
import time
from contextlib import suppress
from dataclasses import asdict, is_dataclass
from datetime import date
from pathlib import Path
from typing import Any, TextIO


def tolerate_any_console() -> None:
    """An ATM's name in another script must not crash a console that is not UTF-8."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")


def tell(text: str, stream: TextIO | None, end: str = "\n") -> None:
    """A stream that is closed, or that nobody reads any more, is no reason to fail."""
    if stream is None:
        return
    try:
        print(text, end=end, file=stream, flush=True)
    except (OSError, ValueError):
        with suppress(OSError, ValueError), Path(os.devnull).open("w") as nowhere:
            os.dup2(nowhere.fileno(), stream.fileno())  # or Python would try again on ending


def log_stages(started: float) -> None:
    """To standard error, each with the seconds since `started`."""

    class Stages(logging.Handler):
        def emit(self, record: logging.LogRecord) -> None:
            depot = f"[{record.threadName}] " * (record.threadName != "MainThread")
            tell(f"{time.monotonic() - started:7.2f} s  {depot}{record.getMessage()}", sys.stderr)

    log = logging.getLogger("atm_refill")
    log.handlers = [Stages()]
    log.setLevel(logging.INFO)


class ProgressLine:
    """One line that is rewritten in place. Silent unless a person is watching."""

    def __init__(self, wanted: bool = True) -> None:
        self.wanted, self.shown = wanted, 0

    def __call__(self, progress: object) -> None:
        if self.wanted and sys.stderr and not sys.stderr.closed and sys.stderr.isatty():
            text = str(progress)[: shutil.get_terminal_size().columns - 1]
            tell(f"\r{text:{self.shown or 1}}", sys.stderr, end="" if text else "\r")
            self.shown = len(text)

    def clear(self) -> None:
        if self.shown:
            self("")


def print_json(figures: dict[str, Any]) -> None:
    tell(json.dumps(figures, default=_plain, allow_nan=False), sys.stdout)


def _plain(value: Any) -> Any:
    if isinstance(value, date):
        return f"{value:%Y-%m-%d}"
    if is_dataclass(value) and not isinstance(value, type):
        return asdict(value)
    if hasattr(value, "columns"):
        keys = [name.lower().replace(" ", "_") for name in value.columns]
        cells = value.astype(object).where(value.notna(), None).to_numpy().tolist()
        return [dict(zip(keys, row, strict=True)) for row in cells]
    return value.item()
