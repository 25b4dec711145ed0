"""Files appear whole or not at all."""

import errno
import os
import secrets
import stat
import sys
from contextlib import suppress
from itertools import count
from pathlib import Path

from atm_refill.janitor import cleared_if_killed

ACCESS_LIST = "system.posix_acl_access"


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


def save(
    path: Path, content: bytes, unless_changed_from: bytes | None = None, like: Path | None = None
) -> None:
    """A file that is replaced keeps who may read it. A new one gets that from `like`."""
    check_writable(path)
    path = path.resolve()
    like = path if path.exists() else like
    draft = path.with_name(f".atm-refill-{secrets.token_hex(4)}.tmp")
    try:
        with cleared_if_killed(draft):
            with open(draft, "xb", opener=_privately if like else None) as stream:
                stream.write(content)
                stream.flush()
                os.fsync(stream.fileno())
            if unless_changed_from is not None and path.read_bytes() != unless_changed_from:
                raise SaveError(f"{path.name} was saved by someone else meanwhile. Run again.")
            if like:
                _copy_access(like, draft)
            draft.replace(path)
    except OSError as error:
        raise SaveError(_explain(path, error)) from None
    finally:
        draft.unlink(missing_ok=True)


def keep_beside(path: Path, word: str = "edited") -> Path:
    """Copies a file that is about to be replaced to a name that is free."""
    names = (path.with_stem(f"{path.stem} ({word} {number})") for number in count(1))
    content = path.read_bytes()
    kept = next(each for each in names if not each.exists() or each.read_bytes() == content)
    if not kept.exists():
        save(kept, content, like=path)
    return kept


def _privately(name: str, flags: int) -> int:
    return os.open(name, flags, 0o600)


def _copy_access(source: Path, target: Path) -> None:
    """On Windows, a file takes its access rights from its folder."""
    if sys.platform == "win32":
        return
    status = source.stat()
    mode = stat.S_IMODE(status.st_mode) & 0o777 | stat.S_IWUSR
    with suppress(OSError):  # only an administrator can give a file away
        os.chown(target, status.st_uid, -1)
    with suppress(OSError):
        os.chown(target, -1, status.st_gid)
    if target.stat().st_gid != status.st_gid:  # another group must not inherit this one's rights
        mode &= ~stat.S_IRWXG | (mode & stat.S_IRWXO) << 3
    with suppress(OSError):  # some drives have no modes
        target.chmod(mode)
    if sys.platform == "linux":
        with suppress(OSError):
            os.setxattr(target, ACCESS_LIST, os.getxattr(source, ACCESS_LIST))


def _explain(path: Path, error: OSError) -> str:
    if error.errno in (errno.ENOSPC, errno.EFBIG, getattr(errno, "EDQUOT", None)):
        advice = "The disk is full. Free some space, or write elsewhere"
    elif isinstance(error, PermissionError):
        advice = "It is open in Excel, or read-only. Close it, or write elsewhere"
    else:
        advice = f"{error.strerror}. Try writing elsewhere"
    return f"{path} could not be written. {advice}. Nothing was changed."
