"""Files appear whole or not at all."""

import errno
import os
import secrets
import shutil
from pathlib import Path


class SaveError(Exception):
    """The file was not written, and whatever stood in its place is unharmed."""


def check_writable(path: Path) -> None:
    """Finds most reasons for failure before the planner has waited for a plan."""
    if path.is_dir():
        raise SaveError(f"{path} is a folder. Give the name of a file.")
    if not path.parent.is_dir():
        raise SaveError(f"There is no folder {path.parent}. Create it, or choose another.")
    if not path.exists():
        return
    # On macOS an open workbook is not locked: only this file beside it tells.
    for owner in (f"~${path.name}", f".~lock.{path.name}#"):
        if path.with_name(owner).exists():
            raise SaveError(
                f"{path.name} is open in Excel or another program. Close it and run again. "
                f"If it is not open, delete {owner} beside it."
            )
    try:
        path.open("r+b").close()
    except OSError as error:
        raise SaveError(_explain(path, error)) from None


def save(path: Path, content: bytes, unless_changed_from: bytes | None = None) -> None:
    check_writable(path)
    path = path.resolve()
    draft = path.with_name(f".atm-refill-{secrets.token_hex(4)}.tmp")
    try:
        with draft.open("xb") as stream:
            stream.write(content)
            stream.flush()
            os.fsync(stream.fileno())
        if unless_changed_from is not None and path.read_bytes() != unless_changed_from:
            raise SaveError(f"{path.name} was saved by someone else meanwhile. Run again.")
        if path.exists():
            shutil.copymode(path, draft)
        draft.replace(path)
    except OSError as error:
        raise SaveError(_explain(path, error)) from None
    finally:
        draft.unlink(missing_ok=True)


def _explain(path: Path, error: OSError) -> str:
    if error.errno in (errno.ENOSPC, errno.EFBIG, getattr(errno, "EDQUOT", None)):
        advice = "The disk is full. Free some space, or write elsewhere"
    elif isinstance(error, PermissionError):
        advice = "It is open in Excel, or read-only. Close it, or write elsewhere"
    else:
        advice = f"{error.strerror}. Try writing elsewhere"
    return f"{path} could not be written. {advice}. Nothing was changed."
