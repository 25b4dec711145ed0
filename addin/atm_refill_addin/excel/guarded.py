"""xlwings, without what it does to Excel behind our back. Everything of ours gets it from here.

On Windows it ends every Excel that has no workbook window, whenever Python exits or an Excel is
closed. On macOS it runs any macro called CleanUp on exit, which may be one of the planner's own.
"""

import atexit
import sys

import xlwings as xw

__all__ = ["xw"]


def disarm() -> None:
    for name in ("xlwings._xlwindows", "xlwings._xlmac"):
        if engine := sys.modules.get(name):
            atexit.unregister(engine.cleanup)
            engine.Apps.cleanup = staticmethod(lambda: None)


disarm()
