"""The three measures: one is minimised, and the graver ones are rationed."""

from collections.abc import Iterator

import numpy as np
import pulp

from atm_refill.engine.formulation.model import RefillModel, Sum
from atm_refill.engine.problem.evaluation import with_noise
from atm_refill.engine.problem.instance import Measure
from atm_refill.engine.problem.roads import KM


def set_objective(model: RefillModel) -> None:
    instance = model.instance
    missed = {measure: pulp.lpSum(_missed_cash(model, measure)) for measure in instance.priced}
    for measure in instance.rationed:
        model.require(missed[measure] <= with_noise(instance.allowed[measure]), "allowed", measure)
    goal = instance.goal
    model.problem.setObjective(pulp.lpSum(_costs(model)) if goal == Measure.COST else missed[goal])


def _costs(model: RefillModel) -> Iterator[Sum]:
    instance, service = model.instance, model.instance.service
    for key, used in model.used.items():
        yield float(instance.fleet.day_cost[key]) * used
    for atm, day in model.atm_days:
        yield float(instance.stock.holding_cost[atm]) * _held(model, atm, day)
        yield float(service.visit_cost[atm, day]) * model.total(model.visit, atm, day)
        yield float(service.delivery_cost[atm]) * model.total(model.amount, atm, day)
        yield float(service.return_cost[atm]) * model.total(model.returned, atm, day)
    for (_, _, start, end), drives in model.drives.items():
        assert instance.roads and instance.roads.table is not None
        yield instance.km_cost * float(instance.roads.table[start, end, KM]) * drives
    yield from _unmet_needs(model)


def _held(model: RefillModel, atm: int, day: int) -> Sum:
    """The stock that costs interest. An ATM that has run dry holds nothing."""
    empty = float(model.instance.stock.empty[atm, day + 1])
    stock = model.level[atm, day] - empty
    if model.low[atm, day] >= empty:
        return stock
    held = model.variable("held", (atm, day), 0, None, whole=False)
    model.require(held >= stock, "held", atm, day)
    return held


def _unmet_needs(model: RefillModel) -> Iterator[Sum]:
    """Each need that the delivery's bundles leave open is charged."""
    notes, needs = model.instance.notes, model.instance.service.needs
    for atm, day, face in np.argwhere(needs).tolist():
        key = atm, day, face
        need = float(needs[key] / notes.bundles[face])
        met = model.variable("met", key, 0, need, whole=False)
        model.require(met <= model.bundles[key], "need_met", *key)
        model.require(
            met <= need * model.total(model.delivers, atm, day), "need_met_by_visit", *key
        )
        yield float(notes.penalty[face] * notes.bundles[face]) * (need - met)


def _missed_cash(model: RefillModel, measure: Measure) -> Iterator[Sum]:
    """The cash by which each ATM ends a day below a floor or above a ceiling."""
    stock, unit = model.instance.stock, model.instance.unit
    for atm, day in np.argwhere(stock.floor[:, :, measure] > model.low).tolist():
        key = measure, atm, day
        missing = model.missing[key] = model.variable("missing", key, 0, None, whole=False)
        below = float(stock.floor[atm, day, measure]) - model.level[atm, day]
        model.require(missing >= unit * below, "missing", *key)
        yield missing
    for atm, day in np.argwhere(stock.ceiling[:, :, measure] < model.high).tolist():
        excess = model.variable("excess", key := (measure, atm, day), 0, None, whole=False)
        above = model.level[atm, day] - float(stock.ceiling[atm, day, measure])
        model.require(excess >= unit * above, "excess", *key)
        yield excess
