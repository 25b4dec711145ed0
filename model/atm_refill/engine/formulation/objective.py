"""The three measures: one is minimised, and the graver ones are rationed."""

from collections.abc import Iterator

import numpy as np
import pulp

from atm_refill.engine.formulation.model import RefillModel, Sum
from atm_refill.engine.problem.evaluation import with_noise
from atm_refill.engine.problem.instance import Measure
from atm_refill.notes import NoteBox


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
    """Whole notes add up to the delivery, and each need that they leave open is charged."""
    instance, needs = model.instance, model.instance.service.needs
    if not needs.any():
        return
    faces, penalty = instance.notes.faces, instance.notes.penalty
    box = NoteBox(faces, penalty)
    for atm, day in np.argwhere(needs.any(axis=2)).tolist():
        steps, delivers = [], model.total(model.delivers, atm, day)
        for face, size in enumerate(box.sizes):
            key = atm, day, face
            notes = model.variable("notes", key, 0, None)
            steps.append(size * notes)
            if need := float(needs[key] / faces[face]):
                met = model.variable("met", key, 0, need, whole=False)
                model.require(met <= notes, "need_met", *key)
                model.require(met <= need * delivers, "need_met_by_visit", *key)
                yield float(penalty[face] * faces[face]) * (need - met)
        delivered = round(instance.unit / box.step) * model.total(model.amount, atm, day)
        model.require(pulp.lpSum(steps) == delivered, "denominations", atm, day)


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
