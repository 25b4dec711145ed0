"""From tables to the engine's own records."""

import numpy as np

from atm_refill import api
from atm_refill.engine.problem.presolve import presolve
from atm_refill.engine.problem.translate import instance_for
from atm_refill.engine.schedules.graphs import Layout
from atm_refill.engine.search import Effort
from atm_refill.inputs.assemble import read_week
from atm_refill.inputs.network import read_network
from atm_refill.inputs.reader import Reader


def instance_of(tables):
    optional = dict(tables)
    required = [optional.pop(name) for name in ("atms", "demand", "vehicles", "parameters")]
    reader = Reader(api._sheets(*required, optional))
    return instance_for(read_week(reader, read_network(reader)))


def no_hurry(gap=0.0):
    return Effort("cbc", gap, np.inf)


def layout_of(instance, by_vehicle=False):
    return Layout(instance, presolve(instance), no_hurry(), by_vehicle)
