"""One function for each rule, and one named constraint for each place where it applies."""

from math import gcd

import numpy as np
import pulp

from atm_refill.arrays import Flags
from atm_refill.engine.formulation.model import RefillModel
from atm_refill.engine.formulation.objective import set_objective
from atm_refill.engine.formulation.routes import ROUTES
from atm_refill.engine.formulation.servicing import WAYS
from atm_refill.engine.problem.instance import Instance
from atm_refill.engine.problem.presolve import Limits, has_odd_sizes, largest_loads
from atm_refill.notes import CENTS


def balance_cash(model: RefillModel) -> None:
    """An ATM's level is yesterday's, plus what is delivered, less what is taken out."""
    for atm, day in model.atm_days:
        moved = model.total(model.amount, atm, day) - model.total(model.taken, atm, day)
        today = model.morning(atm, day)[0] + moved
        model.require(model.level[atm, day] == today, "cash_balance", atm, day)


def limit_cash(model: RefillModel) -> None:
    """An ATM holds no less than its minimum and no more than its capacity."""
    for key, level in model.level.items():
        model.require(level >= float(model.low[key]), "minimum_cash", *key)
        model.require(level <= float(model.high[key]), "capacity", *key)


def refill_once_a_day(model: RefillModel) -> None:
    """At most one vehicle serves an ATM on a day; exactly one where the planner says so."""
    for atm, day in model.atm_days:
        visits = model.total(model.visit, atm, day)
        if model.instance.access.forced[atm, day]:
            model.require(visits == 1, "override", atm, day)
        elif len(model.at_atm[atm, day]) > 1:
            model.require(visits <= 1, "one_refill_a_day", atm, day)


def size_deposits(model: RefillModel) -> None:
    """A delivery is at least the minimum deposit; no delivery, no cash."""
    instance, service = model.instance, model.instance.service
    for key, amount in model.amount.items():
        atm, vehicle, day = key
        before = (
            instance.stock.empty[atm, day] if service.swaps[atm] else model.morning(atm, day)[1]
        )
        room = max(model.high[atm, day] - before + instance.stock.noise[atm], 0)
        most = int(min(room, model.most[atm, day], instance.fleet.carry[vehicle, day]))
        least, delivers = int(service.least[atm, day]), model.delivers[key]
        model.require(amount >= least * delivers, "min_deposit", *key)
        model.require(amount <= most * int(service.delivers[atm, day]) * delivers, "no_cash", *key)


def pack_bundles(model: RefillModel) -> None:
    """A delivery is whole bundles, and each denomination fits its cassettes."""
    instance, service = model.instance, model.instance.service
    cents = [round(cash * CENTS) for cash in (instance.unit, *instance.notes.bundles.tolist())]
    unit, *sizes = (each // gcd(*cents) for each in cents)
    constrained = has_odd_sizes(instance) | np.isfinite(service.holds).any(axis=1)
    for atm, day in np.argwhere(service.needs.any(axis=2) | constrained[:, None]).tolist():
        for face, most in enumerate(service.holds[atm].tolist()):
            key = atm, day, face
            model.bundles[key] = model.variable("bundles", key, 0, most if most < np.inf else None)
        packed = pulp.lpSum(size * model.bundles[atm, day, face] for face, size in enumerate(sizes))
        model.require(
            packed == unit * model.total(model.amount, atm, day), "denominations", atm, day
        )


def limit_vehicle_cash(model: RefillModel) -> None:
    """A vehicle holds no more than it is insured for, in whatever order it makes its stops."""
    largest = largest_loads(model.instance, model.limits)
    for (vehicle, day), used in model.used.items():
        visits = model.on_vehicle[vehicle, day]
        carry = min(int(model.instance.fleet.carry[vehicle, day]), len(visits) * int(largest[day]))
        load = pulp.lpSum(model.load[visit] for visit in visits)
        model.require(load <= carry * used, "vehicle_cash", vehicle, day)


def limit_vehicle_stops(model: RefillModel) -> None:
    """A crew reaches only so many ATMs in a day."""
    for key, used in model.used.items():
        stops = pulp.lpSum(model.visit[visit] for visit in model.on_vehicle[key])
        most = min(int(model.instance.fleet.stops[key]), len(model.on_vehicle[key]))
        model.require(stops <= most * used, "vehicle_stops", *key)


def keep_security_gap(model: RefillModel) -> None:
    """One vehicle comes to one ATM at most once in any run of `security_gap` days."""
    instance = model.instance
    for atm, vehicle, first in model.visit:
        days = range(first, min(first + instance.security_gap, instance.days))
        run = [model.visit[key] for day in days if (key := (atm, vehicle, day)) in model.visit]
        if len(run) > 1:
            model.require(pulp.lpSum(run) <= 1, "security_gap", atm, vehicle, first)


RULES = (
    *WAYS,
    balance_cash,
    limit_cash,
    refill_once_a_day,
    size_deposits,
    pack_bundles,
    limit_vehicle_cash,
    limit_vehicle_stops,
    keep_security_gap,
    *ROUTES,
    set_objective,
)


def whole_model(instance: Instance, limits: Limits, choices: Flags) -> RefillModel:
    """Every rule, over the visits `choices` [atm, day, vehicle]."""
    model = RefillModel(instance, limits, choices)
    for rule in RULES:
        rule(model)
    return model
