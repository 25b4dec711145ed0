"""What is wrong with the input, said so that a planner can mend it."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from datetime import date
from typing import Literal

Severity = Literal["error", "warning"]


@dataclass(frozen=True)
class Problem:
    """One finding. An error stops the run; a warning does not."""

    severity: Severity
    sheet: str
    cell: str
    message: str

    def __str__(self) -> str:
        place = "!".join(part for part in (self.sheet, self.cell) if part)
        return f"{place}: {self.message}" if place else self.message


class InputError(ValueError):
    """The input was refused. `problems` holds every reason."""

    def __init__(self, problems: Iterable[Problem]) -> None:
        self.problems = sorted(problems, key=lambda problem: problem.severity)
        super().__init__(self.problems)

    def __str__(self) -> str:
        return "\n".join(map(str, self.problems))


class SolverError(RuntimeError):
    """The solver failed, through no fault of the input."""


# Takes a cell, what is wrong there, and how grave that is.
Report = Callable[[str, str, Severity], None]


def refusal(message: str, sheet: str = "", cell: str = "") -> InputError:
    return InputError([Problem("error", sheet, cell, message)])


def refuse_errors(problems: list[Problem]) -> None:
    if any(problem.severity == "error" for problem in problems):
        raise InputError(problems)


def say_day(day: date) -> str:
    return f"{day.day} {day:%b}"


def say_date(day: date) -> str:
    return f"{say_day(day)} {day.year}"


def say_amount(amount: float) -> str:
    return f"{amount:,.2f}".removesuffix(".00")


def say_time(minutes: float) -> str:
    """The hours go on past midnight, as in 25:10."""
    return "{:02}:{:02}".format(*divmod(round(minutes), 60))


def say_count(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def say_list(words: Iterable[str], most: int = 5) -> str:
    items = list(words)
    if len(items) > most:
        items = [*items[:most], f"{len(items) - most:,} more"]
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))
