"""What the command line shows: progress on standard error, and the answer as text or JSON."""

import io
import json
import shutil
import sys
from dataclasses import asdict, is_dataclass
from datetime import date
from typing import Any


def tolerate_any_console() -> None:
    """An ATM's name in another script must not crash a console that is not UTF-8."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")


class ProgressLine:
    """One line that is rewritten in place. Silent unless a person is watching."""

    def __init__(self) -> None:
        self.shown = 0

    def __call__(self, progress: object) -> None:
        if sys.stderr.isatty():
            text = str(progress)[: shutil.get_terminal_size().columns - 1]
            print(
                f"\r{text:{self.shown or 1}}", end="" if text else "\r", file=sys.stderr, flush=True
            )
            self.shown = len(text)

    def clear(self) -> None:
        if self.shown:
            self("")


def print_json(figures: dict[str, Any]) -> None:
    print(json.dumps(figures, default=_plain, allow_nan=False))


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
