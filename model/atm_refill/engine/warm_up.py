"""Have the kernels compiled before the clock starts."""

import logging
import time
from contextlib import suppress
from dataclasses import replace
from functools import cache

import numpy as np

from atm_refill.engine.compiled import CACHE
from atm_refill.engine.heuristics.annealing import Annealer
from atm_refill.engine.problem.instance import Access, Fleet, Instance, Notes, Service, Stock
from atm_refill.engine.problem.plan import Plan
from atm_refill.engine.problem.presolve import presolve
from atm_refill.engine.problem.roads import Atlas, Roads
from atm_refill.engine.problem.scales import Scales
from atm_refill.engine.schedules.graphs import Layout
from atm_refill.engine.schedules.pricing import Pricer, Prices
from atm_refill.engine.search import Effort, Incumbent
from atm_refill.progress import Listener, Progress

READY = CACHE / "the engine"  # each part leaves a file of its name
NOTICE = "Preparing {} for this computer. This takes about {} seconds, once"
LOADING = 2.0  # seconds; loading compiled kernels takes less


def warm_up(listener: Listener, routes: bool = False) -> float:
    """The seconds spent on compiling, which is done once on each computer."""
    parts = [(READY.name, 15, _plan_once), *[("the routing", 25, _route_once)] * routes]
    started = time.monotonic()
    for name, usual, run in parts:
        if run.cache_info().currsize:
            continue
        if not (ready := READY.with_name(name)).exists():
            listener(Progress(notice := NOTICE.format(name, usual)))
            logging.getLogger(__name__).info(notice)
        run()
        with suppress(OSError):
            ready.touch()
    seconds = time.monotonic() - started
    return seconds if seconds > LOADING else 0.0


@cache
def _plan_once() -> None:
    instance, effort = _one_atm(), Effort("cbc", 0.0, np.inf)
    layout, prices = Layout(instance, presolve(instance), effort, False), Prices.none(instance)
    least = Pricer(layout, effort).best(prices).cost
    annealer = Annealer(layout, Scales(1.0, 1.0, 1.0), effort)
    annealer.improve(Incumbent(instance), Plan.idle(instance.shape), prices, least, 1, np.inf)


@cache
def _route_once() -> None:
    from atm_refill.engine.bound.walks import raise_tolls
    from atm_refill.engine.routing.annealing import RouteAnnealer, Run
    from atm_refill.engine.routing.router import Router

    atlas = Atlas(np.zeros((2, 3)), np.zeros(0, dtype=np.int64), np.zeros((0, 2)), np.ones(2))
    hours = np.zeros(1)
    roads = Roads(atlas, np.arange(2), hours, hours, hours, np.zeros((1, 2)), 1.0)
    instance, effort = replace(_one_atm(), roads=roads), Effort("cbc", 0.0, np.inf)
    router = Router(instance, effort.tuning.routing)
    graphs = Layout(instance, presolve(instance), effort, False).graphs()
    RouteAnnealer(router, graphs, np.zeros(1), Scales(1.0, 1.0, 1.0)).run(
        Run(None, 1, 1.0, 0), effort
    )
    router.route(Plan.idle(instance.shape), effort)
    router.has_time(0, 0)
    raise_tolls(np.ones((2, 2)), np.ones(1), np.ones(1), 1, 1, 1)


def _one_atm() -> Instance:
    one, whole, no = np.ones((1, 1)), np.ones((1, 1), dtype=np.int64), np.zeros((1, 1), dtype=bool)
    band, nobody = np.zeros((1, 1, 2)), np.zeros((1, 1, 0), dtype=np.int64)
    sizes = np.ones((1, 1, 2), dtype=np.int64)
    return Instance(
        Stock(np.zeros((1, 2)), band, band + 1, one, one[0], 0 * one[0]),
        Service(
            no[0],
            ~no,
            no,
            whole,
            whole,
            whole[0],
            sizes,
            1.0 * nobody[0],
            one,
            one[0],
            one[0],
            1.0 * nobody,
        ),
        Access(no, no, no, no, -whole, nobody, nobody),
        Fleet(whole, whole, one),
        Notes(np.zeros(0), np.zeros(0)),
        unit=1.0,
        security_gap=0,
    )
