"""Put the add-in where Excel loads it at start-up, and take it away again."""

import os
import sys
from importlib.metadata import version
from importlib.resources import files
from pathlib import Path

from atm_refill_addin import shortcut
from atm_refill_addin.excel.add_in import GUARDED_IMPORT, build_add_in, read_stamp
from atm_refill_addin.excel.names import ADD_IN, APPLESCRIPT
from atm_refill_addin.failures import ExcelError
from atm_refill_addin.files.saving import save

MAC_STARTUP = (
    "Library/Group Containers/UBF8T346G9.Office/User Content.localized/Startup.localized/Excel"
)
MAC_SCRIPTS = "Library/Application Scripts/com.microsoft.Excel"


def startup_folder() -> Path | None:
    """None on a system that has no Excel."""
    system = sys.platform
    if system == "win32":
        roaming = os.environ.get("APPDATA") or Path.home() / "AppData" / "Roaming"
        return Path(roaming, "Microsoft", "Excel", "XLSTART")
    return Path.home() / MAC_STARTUP if system == "darwin" else None


def applescript() -> Path | None:
    """Excel for macOS can start Python only through a script in this folder."""
    system = sys.platform
    return Path.home() / MAC_SCRIPTS / APPLESCRIPT if system == "darwin" else None


def _add_in_path(folder: Path | None) -> Path:
    folder = folder or startup_folder()
    if folder is None:
        raise ExcelError("Excel runs on Windows and macOS only. Name a folder with --to DIR.")
    path = folder / ADD_IN
    if path.exists() and read_stamp(path) is None:
        raise ExcelError(f"{path} was not made by atm-refill, or is damaged. Move it away first.")
    return path


def install(folder: Path | None) -> list[str]:
    placed = {_add_in_path(folder): build_add_in(sys.executable)}
    if script := applescript():
        theirs = (files("xlwings") / f"xlwings-{version('xlwings')}.applescript").read_bytes()
        placed[script] = theirs.replace(b"import xlwings.utils;", GUARDED_IMPORT.encode())
    for path, content in placed.items():
        path.parent.mkdir(parents=True, exist_ok=True)
        save(path, content)
    after = (
        "Add it in Excel, under Add-ins." if folder else "Restart Excel to see the ATM refill tab."
    )
    return [*(f"Installed {path}" for path in placed), _place_shortcut(folder), after]


def _shortcut_path(folder: Path | None) -> Path:
    """Not in the start-up folder: Excel opens whatever it finds there."""
    return shortcut.path_in(None if folder == startup_folder() else folder)


def _place_shortcut(folder: Path | None) -> str:
    try:
        shortcut.place(path := _shortcut_path(folder), sys.executable)
    except Exception as error:  # each system has its own, and the add-in is in place by now
        return f"The shortcut for planning without macros could not be made: {error}"
    return f"Installed {path}. Where macros are blocked, drop a saved workbook on it."


def uninstall(folder: Path | None) -> list[str]:
    placed = [path for path in (_add_in_path(folder), applescript()) if path and path.exists()]
    for path in placed:
        try:
            path.unlink()
        except PermissionError:
            raise ExcelError(f"{path} is in use. Close Excel and run this again.") from None
    if shortcut.remove(path := _shortcut_path(folder)):
        placed.append(path)
    return [f"Removed {path}" for path in placed] or ["The add-in is not installed."]
