"""The public functions: DataFrames in, DataFrames out."""

from collections.abc import Mapping
from typing import Any, TypedDict, Unpack

import pandas as pd

from atm_refill.engine.search import Listener, unheard
from atm_refill.hand_plan import Checked, check_sheets
from atm_refill.inputs.grid import GivenSheets, grid_of
from atm_refill.planning import Options, plan_sheets, validate_sheets
from atm_refill.problems import Problem
from atm_refill.result import Result
from atm_refill.week import Method, SolverName

ParameterTable = pd.DataFrame | Mapping[str, Any]


class OptionalTables(TypedDict, total=False):
    vehicle_days: pd.DataFrame | None
    denominations: pd.DataFrame | None
    denomination_needs: pd.DataFrame | None
    past_visits: pd.DataFrame | None
    overrides: pd.DataFrame | None
    history: pd.DataFrame | None


def optimize(
    atms: pd.DataFrame,
    demand: pd.DataFrame,
    vehicles: pd.DataFrame,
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

    Raises InputError, with every problem, if the tables are refused. A week that cannot be
    served in full is no error: its result has the status "shortfall".
    """
    options = Options(time_limit, gap, solver, method, progress)
    return plan_sheets(_sheets(atms, demand, vehicles, parameters, optional), options)


def validate(
    atms: pd.DataFrame,
    demand: pd.DataFrame,
    vehicles: pd.DataFrame,
    parameters: ParameterTable,
    **optional: Unpack[OptionalTables],
) -> list[Problem]:
    """Every error and warning in the tables, without solving."""
    return validate_sheets(_sheets(atms, demand, vehicles, parameters, optional))


def check(
    atms: pd.DataFrame,
    demand: pd.DataFrame,
    vehicles: pd.DataFrame,
    parameters: ParameterTable,
    *,
    plan: pd.DataFrame,
    **optional: Unpack[OptionalTables],
) -> Checked:
    """Prices a plan (Date, Vehicle, ATM, Amount) and lists the rules that it breaks."""
    return check_sheets(_sheets(atms, demand, vehicles, parameters, optional, Plan=plan))


def _sheets(
    atms: pd.DataFrame,
    demand: pd.DataFrame,
    vehicles: pd.DataFrame,
    parameters: ParameterTable,
    optional: Mapping[str, Any],
    **more: pd.DataFrame,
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
