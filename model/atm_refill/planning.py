"""The one path from sheets to a checked result. Every door of the product leads here."""

import logging
import time
from dataclasses import replace
from typing import TYPE_CHECKING

from atm_refill.explain.contradictions import refuse_contradictions
from atm_refill.history.reading import read_history
from atm_refill.history.record import History
from atm_refill.inputs.assemble import read_week
from atm_refill.inputs.grid import Sheets
from atm_refill.inputs.network import Network, read_network
from atm_refill.inputs.reader import Reader
from atm_refill.inputs.receipt import receipt
from atm_refill.options import Options
from atm_refill.problems import InputError, Problem
from atm_refill.progress import Progress
from atm_refill.result import Result
from atm_refill.week import Week

if TYPE_CHECKING:
    from atm_refill.history.demand import Expected

LEARNING = 0.3  # of the time limit; the most that reading and learning from History count for

log = logging.getLogger(__name__)


def plan_sheets(sheets: Sheets, options: Options, expected: "Expected | None" = None) -> Result:
    """`expected` is the forecast of a daily round, which has read History already."""
    options.progress(Progress("Reading the sheets"))
    reader = Reader(sheets)
    network = read_network(reader)
    history = None if expected else _history(reader, network)
    week = read_week(reader, network)
    if week.roads:  # forced visits are routed already when they are checked
        from atm_refill.engine.warm_up import warm_up

        options = replace(options, started=options.started + warm_up(options.progress, routes=True))
    refuse_contradictions(week, reader.problems)
    log.info("Read %s ATMs over %s days", *week.demand.shape)
    if (history or expected) and _wants_buffers(network):
        options.progress(Progress("Sizing the safety buffers"))
        week = _with_buffers(week, reader, history, expected)
        log.info("Sized the safety buffers")
    if history or expected:  # learning from a long History must not eat the search's time
        spent = min(
            time.monotonic() - options.started,
            LEARNING * options.applied_to(week.parameters).time_limit,
        )
        options = replace(options, started=time.monotonic() - spent)
    from atm_refill.solving import plan_week  # brings in numba, which validating does without

    return plan_week(week, options, reader.problems, receipt(reader, week))


def _with_buffers(
    week: Week, reader: Reader, history: History | None, expected: "Expected | None"
) -> Week:
    from atm_refill.history.buffers import with_buffers  # slow to import, and often not needed
    from atm_refill.history.demand import DemandForecaster
    from atm_refill.history.forecaster import SHORTEST_HISTORY

    if history is not None:
        known = history.before(
            min(history.days, max(history.day_of(week.dates[0]), SHORTEST_HISTORY))
        )
        forecaster = DemandForecaster(known, len(week.dates))
        # The holidays ahead count only if the week follows on from History.
        start = history.day_of(week.dates[0])
        expected = forecaster.expect(
            history.before(start) if 0 <= start - known.days <= 28 else known
        )
    assert expected is not None
    if not len(expected.missed):
        message = f"A buffer needs {SHORTEST_HISTORY} days of History, so none is kept. Add more."
        reader.report(reader.sheet_name("History") or "History", "", message, "warning")
        return week
    return with_buffers(week, expected, daily=history is None)


def validate_sheets(sheets: Sheets) -> list[Problem]:
    """An error here is an error for the plan too."""
    reader = Reader(sheets)
    try:
        network = read_network(reader)
        _history(reader, network)
        refuse_contradictions(read_week(reader, network), reader.problems)
    except InputError as refused:
        return refused.problems
    if _wants_buffers(network):
        return reader.problems
    aside = Reader(sheets)  # the plan does not use History, so it cannot stand in the way
    aside.registers = reader.registers
    read_history(aside, network.parameters, network.recycles, False)
    return reader.problems + [replace(each, severity="warning") for each in aside.problems]


def _wants_buffers(network: Network) -> bool:
    return network.terms is not None and bool((network.terms.service_level > 0).any())


def _history(reader: Reader, network: Network) -> History | None:
    """History counts for a plan only through the buffers of a service level."""
    given = network.parameters
    if not _wants_buffers(network):
        return None
    history = read_history(reader, given, network.recycles, False)
    if history is None:
        message = "A service level needs a History sheet. Without one, no buffer is kept."
        reader.report(given.sheet, given.cells.get("service_level", ""), message, "warning")
    return history
