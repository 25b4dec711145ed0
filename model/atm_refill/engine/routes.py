"""The method `auto` for a routed depot: a bound from the week without routes, and annealing."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from atm_refill.arrays import Ints
from atm_refill.engine.bound.driving import prove_from, without_routes
from atm_refill.engine.bound.tree import price_alone
from atm_refill.engine.decomposition import finish_a_small_week, search_by_decomposition
from atm_refill.engine.heuristics.final_amounts import choose_amounts
from atm_refill.engine.problem.instance import Measure
from atm_refill.engine.problem.plan import Plan
from atm_refill.engine.problem.scales import Scales
from atm_refill.engine.routing.rounds import Rounds
from atm_refill.engine.routing.router import Router
from atm_refill.engine.schedules.graphs import Layout
from atm_refill.engine.schedules.pricing import Pricer
from atm_refill.engine.search import OutOfTime, Search
from atm_refill.progress import unheard


def search_with_routes(search: Search) -> None:
    if search.over:
        return
    with suppress(OutOfTime):
        _search(search)
    finish_a_small_week(search)


def shorten_routes(search: Search) -> None:
    """Where driving costs nothing, no search has a reason to."""
    if search.best.plan:
        router = Router(search.instance, search.effort.tuning.routing)
        search.best.offer(router.route(search.best.plan, search.effort))


def _search(search: Search) -> None:
    instance, effort, tuning = search.instance, search.effort, search.effort.tuning.routing
    if instance.goal != Measure.COST:
        tuning = tuning.for_a_shortfall
    layout = Layout(instance, search.limits, effort, by_vehicle=False)
    alone = price_alone(Pricer(layout, effort), search)
    if search.over or not np.isfinite(alone.cost).all():
        return
    router, rough = Router(instance, tuning, layout.largest), _bound(search, alone.schedules.units)
    if rough and not instance.km_cost and not search.over:
        search.best.offer(router.route(rough, effort.sharing(tuning.bound_share), any_valid=True))
    if search.over:
        return
    scales = Scales.of(instance, alone.schedules.load, alone.cost)
    Rounds(search, router, layout, alone.bound, scales).run()
    search.report("annealing with routes")
    if search.best.plan and search.best.value > search.bound:
        choose_amounts(search.best, effort)
        search.report("the solver's amounts")


def _bound(search: Search, units: Ints) -> Plan | None:
    """Where driving is free, also gives the best plan without routes, which may be the best."""
    effort, tuning = search.effort, search.effort.tuning
    effort = replace(effort.sharing(tuning.routing.bound_share), listener=unheard)
    if search.instance.km_cost:
        effort = replace(effort, target_gap=max(effort.target_gap, tuning.routing.bound_gap))
    eased = Search(without_routes(search.instance, 1 * (units != 0), effort), effort)
    search_by_decomposition(eased, for_its_bound=search.instance.km_cost > 0)
    prove_from(eased, search)
    return eased.best.plan
