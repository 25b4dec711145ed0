"""One plain sentence for anything that goes wrong, in place of a traceback."""

from atm_refill.problems import InputError, SolverError
from atm_refill_addin.files.saving import SaveError


class ExcelError(Exception):
    """Something about Excel or the workbook that the planner can mend."""


def explain(error: Exception) -> str:
    if isinstance(error, InputError):
        more = len(error.problems) - 1
        return str(error.problems[0]) + (f" (And {more:,} more.)" if more else "")
    if isinstance(error, SaveError | SolverError | ExcelError):
        return str(error)
    if isinstance(error, MemoryError):
        return "The computer ran out of memory. Close other programs, or plan fewer ATMs or days."
    if isinstance(error, OSError):
        place = f" ({error.filename})" if error.filename else ""
        return f"{error.strerror or error}{place}. Check that the disk has space and is writable."
    fault = f"{type(error).__name__}: {error}"
    return f"atm-refill failed unexpectedly ({fault}). Run: atm-refill doctor"
