"""Hand the whole PuLP model to the solver, and take its plan and, where it is safe, its bound."""

from dataclasses import replace

import numpy as np

from atm_refill.engine.formulation.cuts import add_cuts
from atm_refill.engine.formulation.model import RefillModel
from atm_refill.engine.formulation.rules import whole_model
from atm_refill.engine.problem.access import may_come, usable_stops
from atm_refill.engine.search import Search
from atm_refill.engine.solvers import mip
from atm_refill.engine.solvers.terms import Stop
from atm_refill.problems import refusal


def visit_count(search: Search) -> int:
    """At most how many visits the whole model has to choose from; or legs, if it has routes."""
    vehicles = (usable_stops(search.instance) > 0).sum(axis=0)
    atms = (search.limits.most > 0).sum(axis=0)
    return int((atms * (atms + 1) if search.instance.roads else atms) @ vehicles)


def is_trusted(search: Search) -> bool:
    """Solvers keep their rows to a ten-millionth. In far larger figures, that loses whole units."""
    limits = search.limits
    largest = max(np.abs(limits.low).max(), np.abs(limits.high).max())
    return bool(largest <= search.effort.tuning.trusted_units)


def search_directly(search: Search) -> None:
    """The method `direct`: the model as it is stated."""
    if search.over:
        return
    if (visits := visit_count(search)) > (most := search.effort.tuning.most_visits):
        what = "legs" if search.instance.roads else "visits"
        raise refusal(
            f"This week has {visits:,} possible {what}, and the method direct takes "
            f"{most:,} at most. Use the method auto."
        )
    model = whole_model(search.instance, search.limits, may_come(search.instance))
    _solve(search, model, Stop(gap=search.effort.target_gap))


def finish_with_the_solver(search: Search, briefly: bool = False) -> None:
    """The model with its cuts, for plans better than the best so far."""
    if search.over or not is_trusted(search):
        return
    model = whole_model(search.instance, search.limits, may_come(search.instance))
    add_cuts(model)
    # Aiming a little inside the target leaves room for the solvers' rounding.
    gap = 0.5 * search.effort.target_gap
    stop = Stop(gap=gap, cutoff=search.best.value * (1 - max(gap, 1e-10)))
    if briefly:
        work = search.effort.tuning.small_week_work
        stop = replace(stop, nodes=min(2_000, int(work / model.problem.numConstraints() ** 2)))
    _solve(search, model, stop)


def _solve(search: Search, model: RefillModel, stop: Stop) -> None:
    found, bound = mip.solve(model.problem, search.effort, stop)
    if found:
        search.best.offer(model.plan())
    # A bound above a valid plan shows that the solver lost its way.
    if is_trusted(search) and bound <= search.best.value * (1 + 1e-7) + 1e-6:
        search.prove(bound)
    search.report("the whole model")
