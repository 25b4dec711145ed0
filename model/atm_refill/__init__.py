"""Plan cash deliveries to ATMs. The names below are the public interface; see docs/python.md."""

from atm_refill.api import check, import_files, optimize, today, validate
from atm_refill.problems import InputError, Problem, SolverError
from atm_refill.result import Result

__all__ = [
    "InputError",
    "Problem",
    "Result",
    "SolverError",
    "check",
    "import_files",
    "optimize",
    "today",
    "validate",
]
