"""The shortcut onto which a planner drops a workbook. It needs neither macros nor a terminal."""

import re
import shutil
import subprocess
import sys
from pathlib import Path

from atm_refill_addin.excel.names import SHORTCUT
from atm_refill_addin.files.saving import save

ARGUMENTS = "-m atm_refill_addin.dropped"
PURPOSE = "Drop a saved workbook here to plan its week"


def path_in(folder: Path | None) -> Path:
    """On the desktop, unless a folder is given."""
    suffix = {"win32": ".lnk", "darwin": ".app"}.get(sys.platform, ".desktop")
    return (folder or _desktop()) / f"{SHORTCUT}{suffix}"


def _desktop() -> Path:
    system = sys.platform
    if system != "win32":
        return Path.home() / "Desktop"
    from win32com.shell import shell, shellcon  # OneDrive or the company may have moved it

    return Path(shell.SHGetFolderPath(0, shellcon.CSIDL_DESKTOPDIRECTORY, None, 0))


def place(path: Path, python: str) -> None:
    if path.exists() and not remove(path):
        raise FileExistsError(f"{path} is not ours.")
    path.parent.mkdir(parents=True, exist_ok=True)
    {".lnk": _link, ".app": _droplet, ".desktop": _desktop_entry}[path.suffix](path, python)


def remove(path: Path) -> bool:
    """Only what `place` made."""
    files = [*path.rglob("*.scpt")] if path.is_dir() else [path] * path.exists()
    signs = [ARGUMENTS.encode(each) for each in ("ascii", "utf-16-le", "utf-16-be")]
    if not any(sign in file.read_bytes() for file in files for sign in signs):
        return False
    shutil.rmtree(path) if path.is_dir() else path.unlink()
    return True


def _link(path: Path, python: str) -> None:
    """Windows adds the dropped files to the arguments itself, with no shell to misread them."""
    import pythoncom
    from win32com.shell import shell

    link = pythoncom.CoCreateInstance(
        shell.CLSID_ShellLink, None, pythoncom.CLSCTX_INPROC_SERVER, shell.IID_IShellLink
    )
    link.SetPath(python)
    link.SetArguments(f"-P {ARGUMENTS}")
    link.SetDescription(PURPOSE)
    link.QueryInterface(pythoncom.IID_IPersistFile).Save(str(path), 0)


def _droplet(path: Path, python: str) -> None:
    quoted = re.sub(r'(["\\])', r"\\\1", python)
    script = f"""on open workbooks
    repeat with workbook in workbooks
        do shell script (quoted form of "{quoted}") & " -P {ARGUMENTS} " & \
(quoted form of POSIX path of workbook) & " > /dev/null 2>&1 || true"
    end repeat
end open

on run
    open {{choose file with prompt "Which workbook should be planned?"}}
end run
"""
    subprocess.run(
        ["osacompile", "-o", path],
        input=script.encode(),
        check=True,
        capture_output=True,
        timeout=60,
    )


def _desktop_entry(path: Path, python: str) -> None:
    quoted = re.sub(r'(["`$\\])', r"\\\1", python).replace("\\", "\\\\").replace("%", "%%")
    entry = {
        "Type": "Application",
        "Name": SHORTCUT,
        "Comment": PURPOSE,
        "Exec": f'"{quoted}" -P {ARGUMENTS} %F',
        "Terminal": "true",
    }
    lines = ["[Desktop Entry]", *(f"{key}={value}" for key, value in entry.items()), ""]
    save(path, "\n".join(lines).encode())
    path.chmod(0o755)
