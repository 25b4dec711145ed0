"""The one path from sheets to a checked result. Every door of the product leads here."""

import time
from dataclasses import dataclass, field, replace
from typing import Any

from atm_refill.causes import find_causes
from atm_refill.cautions import cautions
from atm_refill.checker import Audit
from atm_refill.cures import find_cure
from atm_refill.deliveries import checked
from atm_refill.engine.mip import working_solver
from atm_refill.engine.search import Effort
from atm_refill.engine.solve import solve
from atm_refill.engine.translate import task_for
from atm_refill.history.reading import read_history
from atm_refill.history.series import History
from atm_refill.inputs.assemble import Network, read_network, read_week
from atm_refill.inputs.cells import Unreadable
from atm_refill.inputs.grid import Sheets
from atm_refill.inputs.parameters import SETTINGS
from atm_refill.inputs.reader import Reader
from atm_refill.inputs.receipt import Receipt, receipt
from atm_refill.problems import InputError, Problem, SolverError, refusal
from atm_refill.progress import Listener, Progress, unheard
from atm_refill.result import MEETS, Result, say_gap
from atm_refill.week import Method, Parameters, SolverName, Week

CHECKING = 3e-6  # seconds an ATM-day, kept back from the time limit to check the plan


@dataclass(frozen=True)
class Options:
    """A caller's choices. Those given take the place of the Parameters sheet's."""

    time_limit: float | None = None
    gap: float | str | None = None
    solver: SolverName | None = None
    method: Method = "auto"
    progress: Listener = unheard
    started: float = field(default_factory=time.monotonic)  # the time limit counts from here
    writing: float = 0.0  # seconds an ATM-day that the caller will need to write the plan

    def __post_init__(self) -> None:
        if self.method not in ("auto", "direct"):
            raise refusal(f'"{self.method}" is not a method. Choose "auto" or "direct".')
        self._by_field()

    def applied_to(self, parameters: Parameters) -> Parameters:
        return replace(parameters, **self._by_field())

    def _by_field(self) -> dict[str, Any]:
        given = {"Time limit": self.time_limit, "Target gap": self.gap, "Solver": self.solver}
        values = {}
        for name, value in given.items():
            setting = SETTINGS[name]
            try:
                if value is not None:
                    values[setting.field] = setting.read(value, ".")
            except Unreadable as fault:
                raise refusal(f"{fault} For {name}, give {setting.ask}.") from None
        return values


def plan_sheets(sheets: Sheets, options: Options) -> Result:
    options.progress(Progress("Reading the sheets"))
    reader = Reader(sheets)
    network = read_network(reader)
    history = _history(reader, network)
    week = read_week(reader, network)
    if history is not None:
        from atm_refill.history.buffers import with_buffers  # slow to import, and often not needed

        options.progress(Progress("Sizing the safety buffers"))
        week = with_buffers(week, history, reader)
    return plan_week(week, options, reader.problems, receipt(reader, week))


def validate_sheets(sheets: Sheets) -> list[Problem]:
    """An error here is an error for the plan too."""
    reader = Reader(sheets)
    try:
        network = read_network(reader)
        _history(reader, network)
        read_week(reader, network)
    except InputError as refused:
        return refused.problems
    if network.parameters.values.get("service_level"):
        return reader.problems
    aside = Reader(sheets)  # the plan does not use History, so it cannot stand in the way
    aside.registers = reader.registers
    read_history(aside, network.parameters, required=False)
    return reader.problems + [replace(each, severity="warning") for each in aside.problems]


def _history(reader: Reader, network: Network) -> History | None:
    """History counts for a plan only through the buffers of a service level."""
    given = network.parameters
    if not given.values.get("service_level"):
        return None
    history = read_history(reader, given, required=False)
    if history is None:
        message = "A service level needs a History sheet. Without one, no buffer is kept."
        reader.report(given.sheet, given.cells["service_level"], message, "warning")
    return history


def plan_week(week: Week, options: Options, problems: list[Problem], read: Receipt) -> Result:
    week = replace(week, parameters=(given := options.applied_to(week.parameters)))
    notes = []
    solver = working_solver(given.solver)
    if solver != given.solver:
        notes.append("CBC does not start on this computer, so HiGHS was used in its place.")
    deadline = options.started + given.time_limit - (CHECKING + options.writing) * week.demand.size
    effort = Effort(solver, given.target_gap, deadline, options.progress)

    task = task_for(week)
    solution = solve(task, given, effort, options.method)
    cut_short = effort.expired
    audit = checked(week, solution.plan)
    objective = float(audit.costs.sum())
    if solution.cost_bound > objective * (1 + 1e-6) + 1e-6:
        raise SolverError("The solver's bound contradicts its own plan. Try the other solver.")
    bound = objective if solution.cost_bound >= objective * (1 - MEETS) else solution.cost_bound

    causes, cure = find_causes(task, solution.plan, audit.short > 0), None
    if causes:
        options.progress(Progress("Looking for a cure"))
        cure = find_cure(week, audit.short, causes, effort)
    if cut_short and bound < objective * (1 - given.target_gap):
        notes.append(
            f"The time limit ended the search at a proven gap of {say_gap(1 - bound / objective)}. "
            "A higher Time limit may give a cheaper plan."
        )
    return Result(
        objective=objective,
        lower_bound=float(bound),
        unavoidable_shortfall=min(solution.short_bound, float(audit.short.sum())),
        cure=cure,
        warnings=[*cautions(audit), *(Problem("warning", "", "", n) for n in notes), *problems],
        read=read,
        audit=Audit(week, audit.plan.before(week.published_days), week.published_days),
        causes=causes,
    )
