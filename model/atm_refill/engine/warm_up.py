"""Have the kernels compiled before the clock starts."""

import logging
import time
from contextlib import suppress
from functools import cache

import numpy as np

from atm_refill.engine.compiled import CACHE
from atm_refill.engine.heuristics.annealing import Annealer
from atm_refill.engine.problem.instance import Access, Fleet, Instance, Notes, Service, Stock
from atm_refill.engine.problem.plan import Plan
from atm_refill.engine.problem.presolve import presolve
from atm_refill.engine.problem.scales import Scales
from atm_refill.engine.schedules.graphs import Layout
from atm_refill.engine.schedules.pricing import Pricer, Prices
from atm_refill.engine.search import Effort, Incumbent
from atm_refill.progress import Listener, Progress

READY = CACHE / "ready"
NOTICE = "Preparing the engine for this computer. This takes about 15 seconds, once"
LOADING = 2.0  # seconds; loading compiled kernels takes less


def warm_up(listener: Listener) -> float:
    """The seconds spent on compiling, which is done once on each computer."""
    if not READY.exists() and not _run_each_kernel.cache_info().currsize:
        listener(Progress(NOTICE))
        logging.getLogger(__name__).info(NOTICE)
    started = time.monotonic()
    _run_each_kernel()
    seconds = time.monotonic() - started
    return seconds if seconds > LOADING else 0.0


@cache
def _run_each_kernel() -> None:
    instance, effort = _one_atm(), Effort("cbc", 0.0, np.inf)
    layout, prices = Layout(instance, presolve(instance), effort, False), Prices.none(instance)
    least = Pricer(layout, effort).best(prices).cost
    annealer = Annealer(layout, Scales(1.0, 1.0, 1.0), effort)
    annealer.improve(Incumbent(instance), Plan.idle(instance.shape), prices, least, 1, np.inf)
    with suppress(OSError):
        READY.touch()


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
        Access(no, no, no, -whole, nobody, nobody),
        Fleet(whole, whole, one),
        Notes(np.zeros(0), np.zeros(0)),
        unit=1.0,
        security_gap=0,
    )
