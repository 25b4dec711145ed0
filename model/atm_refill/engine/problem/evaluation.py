"""What a plan does, what it is worth, and whether it is allowed."""

from dataclasses import dataclass

import numpy as np

from atm_refill.arrays import NOBODY, Floats, Ints
from atm_refill.cassettes import box_for
from atm_refill.engine.problem.access import clashes
from atm_refill.engine.problem.instance import SOFT, Instance, Measure
from atm_refill.engine.problem.plan import Plan


@dataclass(frozen=True)
class Outcome:
    """[atm, day] What schedules do, whichever vehicles make the visits."""

    level: Floats
    returned: Floats  # units
    load: Ints  # the units that the stop counts against its vehicle's limit
    missed: Floats  # [atm, day, measure] for the soft measures
    measures: Floats  # [atm, measure] as if notes could be cut and vehicles were free


def outcome(instance: Instance, units: Ints) -> Outcome:
    stock, service, noise = instance.stock, instance.service, instance.stock.noise[:, None]
    level, returned = units.cumsum(axis=1, dtype=float), np.maximum(-units, 0).astype(float)
    if len(swaps := np.flatnonzero(service.swaps)):
        level[swaps], returned[swaps] = _swapped(stock.empty[swaps], units[swaps])
    load = np.maximum(units, np.ceil(returned - noise)).astype(np.int64)

    outside = np.maximum(stock.floor - level[..., None], 0)
    outside += np.maximum(level[..., None] - stock.ceiling, 0)
    missed = np.where(outside > noise[..., None], outside * instance.unit, 0.0)
    cost = (
        stock.holding_cost * np.maximum(level - stock.empty[:, 1:], 0).sum(axis=1)
        + (service.visit_cost * (units != 0) + _cut_note_penalty(instance, units)).sum(axis=1)
        + service.delivery_cost * np.maximum(units, 0).sum(axis=1)
        + service.return_cost * returned.sum(axis=1)
    )
    return Outcome(level, returned, load, missed, np.column_stack([missed.sum(axis=1), cost]))


def _swapped(empty: Floats, units: Ints) -> tuple[Floats, Floats]:
    level, returned = np.zeros((2, *units.shape))
    before = np.zeros(len(units))
    for day, amount in enumerate(units.T):
        returned[:, day] = np.maximum(before - empty[:, day], 0) * (amount > 0)
        before = level[:, day] = np.where(amount > 0, empty[:, day] + amount, before)
    return level, returned


def need_steps(instance: Instance) -> tuple[Floats, Floats]:
    """With the dearest needs met first, each unit short of a step costs that step's rate.

    Gives the steps [atm, day, face] in units, and their rates [face].
    """
    penalty, unit = instance.notes.penalty, instance.unit
    order = np.argsort(-penalty, kind="stable")
    rates = -np.diff(penalty[order], append=0.0) * unit
    return instance.service.needs[:, :, order].cumsum(axis=2) / unit, rates


def _cut_note_penalty(instance: Instance, units: Ints) -> Floats:
    """[atm, day] Never more than the penalty with whole notes, and nearly always equal."""
    steps, rates = need_steps(instance)
    return np.maximum(steps - np.maximum(units, 0)[:, :, None], 0) @ rates


def whole_note_extra(instance: Instance, units: Ints) -> Floats:
    """[atm] What whole notes leave unmet, beyond what cut ones would."""
    needs, extra = instance.service.needs, np.zeros(units.shape)
    if needs.any():
        served, notes = (units > 0) & needs.any(axis=2), instance.notes
        for atm, day in np.argwhere(served).tolist():
            box = box_for(notes.bundles, notes.penalty, instance.service.holds[atm])
            extra[atm, day] = box.unmet_cost(
                units[atm, day] * instance.unit, needs[atm, day].tolist()
            )
        extra -= _cut_note_penalty(instance, units) * served
    return extra.sum(axis=1)


def score(instance: Instance, plan: Plan, done: Outcome | None = None) -> Floats:
    """[measure] The plan's exact measures."""
    measures = (done or outcome(instance, plan.units)).measures.sum(axis=0)
    vehicles = instance.fleet.day_cost[plan.by_vehicle(instance.vehicles) > 0].sum()
    measures[Measure.COST] += vehicles + whole_note_extra(instance, plan.units).sum()
    if instance.roads:
        measures[Measure.COST] += instance.roads.km_cost * kilometres(instance, plan)
    return measures


def kilometres(instance: Instance, plan: Plan) -> float:
    return float(instance.roads.drive(plan)[0].sum()) if instance.roads else 0.0


def allows(instance: Instance, plan: Plan, done: Outcome | None = None) -> bool:
    """Whether the plan keeps every rule. Solvers' tolerances make this worth asking."""
    done, fleet = done or outcome(instance, plan.units), instance.fleet
    missed = done.measures.sum(axis=0)
    return bool(
        (plan.visited == (plan.vehicle != NOBODY)).all()
        and (plan.visited | ~instance.access.forced).all()
        and _amounts_fit(instance, plan.units, done.level)
        and (plan.by_vehicle(instance.vehicles) <= fleet.stops).all()
        and (plan.by_vehicle(instance.vehicles, done.load) <= fleet.carry).all()
        and not clashes(instance, plan.vehicle).any()
        and all(missed[each] <= with_noise(instance.allowed[each]) for each in SOFT)
        and not (instance.roads and instance.roads.drive(plan)[1].any())
    )


def with_noise(ration: float) -> float:
    """Sums of the same figures differ in their last digits."""
    return ration * (1 + 1e-12) + 1e-6


def _amounts_fit(instance: Instance, units: Ints, level: Floats) -> bool:
    service, stock = instance.service, instance.stock
    sized = (service.least <= np.abs(units)) & (np.abs(units) <= service.limit)
    first, last = service.sizes[:, None, :, 0], service.sizes[:, None, :, 1]
    packed = ((first <= units[..., None]) & (units[..., None] <= last)).any(axis=2)
    packed &= units % service.stride[:, None] == 0
    delivery = service.delivers & packed & (service.swaps[:, None] | (level <= stock.full))
    pick_up = service.picks_up & (level >= stock.empty[:, :-1] - stock.noise[:, None])
    return bool(((units == 0) | (sized & np.where(units > 0, delivery, pick_up))).all())
