"""The one path from sheets to a checked result. Every door of the product leads here."""

import logging
from dataclasses import replace

from atm_refill.explain.contradictions import refuse_contradictions
from atm_refill.history.reading import read_history
from atm_refill.history.series import History
from atm_refill.inputs.assemble import Network, read_network, read_week
from atm_refill.inputs.grid import Sheets
from atm_refill.inputs.reader import Reader
from atm_refill.inputs.receipt import receipt
from atm_refill.options import Options
from atm_refill.problems import InputError, Problem
from atm_refill.progress import Progress
from atm_refill.result import Result

log = logging.getLogger(__name__)


def plan_sheets(sheets: Sheets, options: Options) -> Result:
    options.progress(Progress("Reading the sheets"))
    reader = Reader(sheets)
    network = read_network(reader)
    history = _history(reader, network)
    week = read_week(reader, network)
    refuse_contradictions(week, reader.problems)
    log.info("Read %s ATMs over %s days", *week.demand.shape)
    if history is not None:
        from atm_refill.history.buffers import with_buffers  # slow to import, and often not needed

        options.progress(Progress("Sizing the safety buffers"))
        week = with_buffers(week, history, reader)
    from atm_refill.solving import plan_week  # brings in numba, which validating does without

    return plan_week(week, options, reader.problems, receipt(reader, week))


def validate_sheets(sheets: Sheets) -> list[Problem]:
    """An error here is an error for the plan too."""
    reader = Reader(sheets)
    try:
        network = read_network(reader)
        _history(reader, network)
        refuse_contradictions(read_week(reader, network), reader.problems)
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
