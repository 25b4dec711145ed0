"""The public functions: DataFrames in, DataFrames out."""

import datetime
from collections.abc import Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import Any, TypedDict, Unpack

import pandas as pd

from atm_refill.exports.choices import Choices
from atm_refill.exports.importing import Imported, import_sources, target_for
from atm_refill.exports.sources import open_exports, source_of
from atm_refill.hand_plan import Checked, check_sheets
from atm_refill.inputs.cells import as_date
from atm_refill.inputs.grid import GivenSheets, grid_of
from atm_refill.morning.briefing import Briefing
from atm_refill.options import Options
from atm_refill.planning import plan_sheets, validate_sheets
from atm_refill.problems import Problem
from atm_refill.progress import Listener, unheard
from atm_refill.result import Result
from atm_refill.week import Method, SolverName

Export = str | PathLike[str] | pd.DataFrame
ParameterTable = pd.DataFrame | Mapping[str, Any]


class OptionalTables(TypedDict, total=False):
    vehicle_days: pd.DataFrame | None
    denominations: pd.DataFrame | None
    denomination_needs: pd.DataFrame | None
    past_visits: pd.DataFrame | None
    overrides: pd.DataFrame | None
    history: pd.DataFrame | None
    depots: pd.DataFrame | None
    travel: pd.DataFrame | None
    cassettes: pd.DataFrame | None
    placed_orders: pd.DataFrame | None
    events: pd.DataFrame | None


def optimize(
    atms: pd.DataFrame,
    demand: pd.DataFrame,
    vehicles: pd.DataFrame | None,
    parameters: ParameterTable,
    *,
    time_limit: float | None = None,
    gap: float | None = None,
    solver: SolverName | None = None,
    method: Method = "auto",
    progress: Listener = unheard,
    **optional: Unpack[OptionalTables],
) -> Result:
    """Plans the week. Each table has the columns of the sheet of its name.

    Args:
        atms: ATM, Initial cash, Capacity and Minimum cash.
        demand: ATM and a column for each date; or ATM, Date and Demand.
        vehicles: Vehicle, Capacity, Cost, Max visits weekday and Max visits weekend. None if
            every depot is a carrier.
        parameters: Parameter and Value, or a dict of the values by name.
        time_limit: Seconds, in place of the parameter Time limit.
        gap: The proven gap at which to stop, such as 0.001, in place of Target gap.
        solver: "cbc" or "highs", in place of the parameter Solver.
        method: "auto", or "direct" to hand the whole model of a small week to the solver.
        progress: Called now and then with an object that has `stage`, `best` and `bound`.
        **optional: Any optional sheet, by its name in lower case, as in `past_visits`.

    Returns:
        The plan, its tables and what is proven about it. A week that cannot be served in full is
        no error: its result has the status "shortfall".

    Raises:
        InputError: The tables are refused. It holds every problem.
        SolverError: A solver failed, or its plan failed the independent check.
    """
    options = Options(time_limit, gap, solver, method, progress)
    return plan_sheets(_sheets(atms, demand, vehicles, parameters, optional), options)


def today(
    atms: pd.DataFrame,
    demand: pd.DataFrame | None,
    vehicles: pd.DataFrame | None,
    parameters: ParameterTable,
    *,
    balances: pd.DataFrame | None = None,
    plan: pd.DataFrame | None = None,
    date: datetime.date | str | None = None,
    time_limit: float | None = None,
    gap: float | None = None,
    solver: SolverName | None = None,
    progress: Listener = unheard,
    **optional: Unpack[OptionalTables],
) -> Briefing:
    """Does the daily round: moves the week on to this morning, and plans it.

    Args:
        demand: Its figures for dates still ahead stay, and the rest is forecast from `history`.
            None for a forecast of seven days.
        balances: ATM, Date, and Cash or Closing cash.
        plan: The earlier plan. Its visits before today count as made, and those within the lead
            days as ordered.
        date: Today. By default the latest morning in `balances`, or the day after `history` ends.

    The other arguments are those of `optimize`.

    Returns:
        An object with the `result`, and the DataFrames `to_order`, `changed` and `at_risk`.

    Raises:
        InputError, SolverError: As for `optimize`.
    """
    from atm_refill.morning.in_memory import plan_today  # slow to import

    sheets = _sheets(atms, demand, vehicles, parameters, optional, Balances=balances, Plan=plan)
    return plan_today(sheets, as_date(date), Options(time_limit, gap, solver, progress=progress))


def validate(
    atms: pd.DataFrame,
    demand: pd.DataFrame,
    vehicles: pd.DataFrame | None,
    parameters: ParameterTable,
    **optional: Unpack[OptionalTables],
) -> list[Problem]:
    """Finds what is wrong with the tables, without planning.

    Args:
        atms, demand, vehicles, parameters, **optional: As for `optimize`.

    Returns:
        Every error and warning. `optimize` refuses the tables just if there is an error.
    """
    return validate_sheets(_sheets(atms, demand, vehicles, parameters, optional))


def check(
    atms: pd.DataFrame,
    demand: pd.DataFrame,
    vehicles: pd.DataFrame | None,
    parameters: ParameterTable,
    *,
    plan: pd.DataFrame,
    **optional: Unpack[OptionalTables],
) -> Checked:
    """Prices a plan, and lists the rules that it breaks.

    Args:
        atms, demand, vehicles, parameters, **optional: As for `optimize`.
        plan: Date, Vehicle, ATM and Amount, with a row for each visit.

    Returns:
        An object with `objective`, `verdict` and the DataFrame `broken`.

    Raises:
        InputError: The tables are refused, or the plan names what they do not hold.
    """
    return check_sheets(_sheets(atms, demand, vehicles, parameters, optional, Plan=plan))


def import_files(
    files: Export | Sequence[Export],
    *,
    kind: str = "history",
    columns: Mapping[str, str] | None = None,
    where: Mapping[str, object] | None = None,
    atm: str | None = None,
    dates: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    progress: Listener = unheard,
) -> Imported:
    """Reads banks' exports, as they are, into one table of ours.

    Args:
        files: CSV or TSV files, workbooks or DataFrames; one, or several.
        kind: "history", "balances", "atms" or "travel".
        columns: Their heading for any of our columns, as in {"Withdrawn": "Total"}.
        where: The rows to keep: a value or a list of values, by heading. "*" keeps all.
        atm: The ATM, for files of one ATM that do not name it.
        dates: "day-first" or "month-first", where the dates allow both.
        decimal: "." or ",", where the figures allow both.
        encoding: Such as "cp1251", for text that is not Unicode.
        sheet: The sheet to read, of a workbook that has several.
        progress: Called now and then with an object that has `stage` and `done`.

    Returns:
        An object with the DataFrame `table`, and `atms`, `first_date`, `last_date`, `withdrawn`,
        `deposited`, `columns` and `problems`.

    Raises:
        InputError: A cell cannot be read, or one of the choices above is needed.
    """
    pairs = [("column", f"{ours}={theirs}") for ours, theirs in (columns or {}).items()]
    for heading, kept in (where or {}).items():
        values = kept if isinstance(kept, list | tuple | set) else [kept]
        pairs += [("where", f"{heading}={value}") for value in values]
    others = {"atm": atm, "dates": dates, "decimal": decimal, "encoding": encoding, "sheet": sheet}
    given = Choices.of(pairs + [(name, str(each)) for name, each in others.items() if each])
    exports = [files] if isinstance(files, str | PathLike | pd.DataFrame) else list(files)
    paths = [Path(each) for each in exports if not isinstance(each, pd.DataFrame)]
    sources = open_exports(paths, [target_for(kind).sheet], encoding, sheet)
    sources += [source_of(grid_of("Export", e)) for e in exports if isinstance(e, pd.DataFrame)]
    return import_sources(sources, kind, given, progress=progress)


def _sheets(
    atms: pd.DataFrame,
    demand: pd.DataFrame | None,
    vehicles: pd.DataFrame | None,
    parameters: ParameterTable,
    optional: Mapping[str, Any],
    **more: pd.DataFrame | None,
) -> GivenSheets:
    if unknown := sorted(set(optional) - set(OptionalTables.__annotations__)):
        raise TypeError(f"unexpected keyword argument {unknown[0]!r}")
    if not isinstance(parameters, pd.DataFrame):
        parameters = pd.DataFrame(parameters.items(), columns=["Parameter", "Value"], dtype=object)
    frames = {"ATMs": atms, "Demand": demand, "Vehicles": vehicles, "Parameters": parameters}
    frames |= {name.replace("_", " ").capitalize(): frame for name, frame in optional.items()}
    return GivenSheets(
        {name: grid_of(name, frame) for name, frame in (frames | more).items() if frame is not None}
    )
