"""From a validated week to a checked result."""

import logging
import threading
from dataclasses import replace

from atm_refill.audit.ledger import Audit
from atm_refill.deliveries import checked
from atm_refill.engine.entry import solve
from atm_refill.engine.search import Effort
from atm_refill.engine.solvers.mip import working_solver
from atm_refill.engine.warm_up import warm_up
from atm_refill.explain.causes import find_causes
from atm_refill.explain.cautions import cautions
from atm_refill.explain.cures import find_cure
from atm_refill.inputs.receipt import Receipt
from atm_refill.options import Options
from atm_refill.problems import Problem, SolverError
from atm_refill.progress import Progress
from atm_refill.result import Proof, Result, meets, say_gap
from atm_refill.week import Week

CHECKING = 3e-6  # seconds an ATM-day, kept back from the time limit to check the plan
log = logging.getLogger(__name__)


def effort_for(week: Week, options: Options) -> Effort:
    given = week.parameters
    seconds = given.time_limit - (CHECKING + options.writing) * week.demand.size
    deadline = options.started + warm_up(options.progress) + seconds
    return Effort(working_solver(given.solver), given.target_gap, deadline, options.progress)


def plan_week(week: Week, options: Options, problems: list[Problem], read: Receipt) -> Result:
    week = replace(week, parameters=options.applied_to(week.parameters))
    effort = effort_for(week, options)
    solution = solve(week, effort, options.method)
    audit = checked(week, solution.plan)
    log.info("The plan passed the independent check")
    least_short, least_thin, bound = solution.bounds.tolist()
    objective, thin = float(audit.costs.sum()), float(audit.thin.sum())
    if bound > objective * (1 + 1e-6) + 1e-6:
        raise SolverError("The solver's bound contradicts its own plan. Try the other solver.")
    bound = objective if meets(bound, objective) else bound

    causes, cure = find_causes(week, solution.plan, audit.outside > 0), None
    curing = replace(effort, cut_short=threading.Event())
    if causes:
        options.progress(Progress("Looking for a cure"))
        cure = find_cure(week, audit.outside, causes, curing)
    proof = Proof(thin, min(least_thin, thin))
    notes = _notes(week, effort, 1 - bound / objective if objective else 0.0)
    return Result(
        objective=objective,
        lower_bound=bound,
        unavoidable_shortfall=min(least_short, float(audit.outside.sum())),
        cure=cure,
        warnings=[*cautions(audit, proof), *notes, *problems],
        read=read,
        audit=Audit(week, audit.plan.before(week.published_days), week.published_days),
        causes=causes,
        thin=proof,
        out_of_time=curing.cut_short.is_set(),
    )


def _notes(week: Week, effort: Effort, gap: float) -> list[Problem]:
    notes = []
    if effort.solver != week.parameters.solver:
        notes.append("CBC does not start on this computer, so HiGHS was used in its place.")
    if effort.cut_short.is_set():
        ended = "the search" if effort.expired else "a part of the search"
        notes.append(
            f"The time limit ended {ended}, so another run may give another plan. The proven gap "
            f"is {say_gap(gap)}. A higher Time limit may give a better plan."
        )
    return [Problem("warning", "", "", note) for note in notes]
