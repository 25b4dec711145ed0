"""From a week in currency to a task in deposit units, safe from rounding noise."""

import numpy as np

from atm_refill.arrays import NOBODY, Floats, Ints, rank_within
from atm_refill.engine.task import UNLIMITED, Task
from atm_refill.week import Week


def task_for(week: Week) -> Task:
    """The task of finding the cheapest plan that leaves nothing short."""
    given, atms, unit = week.parameters, week.atms, week.parameters.unit
    drawn = week.demand.cumsum(axis=1) - atms.initial[:, None]  # [atm, day], currency
    room = atms.capacity[:, None] + drawn - (week.demand if given.after_refill else 0)
    size = (np.abs(drawn).max(axis=1) + atms.capacity)[:, None]
    carry = np.floor(_in_units(week.vehicles.carry, unit)).astype(np.int64)
    every_day = np.ones(len(week.dates), dtype=np.int64)

    shape = week.demand.shape
    least, limit = np.full(shape, given.min_units), np.full(shape, UNLIMITED)
    forced, sent = np.zeros(shape, dtype=bool), np.full(shape, NOBODY)
    for rule in week.overrides:
        at = rule.atm, rule.day
        forced[at] |= rule.visit
        if rule.visit and rule.amount is not None:
            least[at] = limit[at] = round(rule.amount / unit)
        if rule.visit and rule.vehicle is not None:
            sent[at] = rule.vehicle
        if not rule.visit and rule.vehicle is None:
            limit[at] = 0

    return Task(
        dry=_in_units(drawn, unit, size),
        due=_in_units(drawn + week.required, unit, size),
        wished=_in_units(drawn + week.wished, unit, size),
        full=np.floor(_in_units(room, unit, size)).astype(np.int64),
        least=least,
        limit=limit,
        forced=forced,
        sent=sent,
        barred=_barred_vehicles(week),
        needs=week.denominations.needs,
        carry=np.outer(carry, every_day),
        stops=week.vehicles.stops,
        day_cost=np.outer(week.vehicles.cost * given.vehicle_weight, every_day),
        unit=unit,
        min_units=given.min_units,
        security_gap=given.security_gap,
        holding_cost=given.holding_weight * unit,
        visit_cost=given.visit_weight,
        faces=week.denominations.faces,
        penalty=week.denominations.penalty,
    )


def _in_units(amount: Floats, unit: float, size: Floats | float = 0.0) -> Floats:
    """Snaps to a whole unit where only rounding noise, from sums of about `size`, is between."""
    units = np.minimum(amount / unit, UNLIMITED)
    whole = np.round(units)
    with np.errstate(invalid="ignore"):  # -inf stands for "no target"
        return np.where(np.abs(units - whole) * unit <= 5e-7 + 2e-15 * size, whole, units)


def _barred_vehicles(week: Week) -> Ints:
    """[atm, day, slot] Vehicles kept away by an override or by a past visit."""
    days, gap = len(week.dates), week.parameters.security_gap
    bars = [
        (rule.atm, rule.day, rule.vehicle)
        for rule in week.overrides
        if not rule.visit and rule.vehicle is not None
    ]
    for atm, vehicle, past in week.past_visits.tolist():
        bars += [(atm, day, vehicle) for day in range(min(days, past + gap))]
    atm, day, vehicle = np.unique(np.array(bars, dtype=np.int64).reshape(-1, 3), axis=0).T
    slot = rank_within(atm * days + day)
    barred = np.full((*week.demand.shape, slot.max(initial=-1) + 1), NOBODY)
    barred[atm, day, slot] = vehicle
    return barred
