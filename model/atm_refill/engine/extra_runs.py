"""A placed order is never refused, even where its vehicle cannot make it within the rules.

Such a vehicle's orders of that day ride on an *extra run*: a stand-in without limits. The vehicle
itself is then given no other stop that day.
"""

from dataclasses import replace

import numpy as np

from atm_refill.arrays import NOBODY, Flags, Ints
from atm_refill.engine.heuristics.assignment import assign_vehicles
from atm_refill.engine.heuristics.forced import forced_visits, in_some_order
from atm_refill.engine.problem.access import clashes
from atm_refill.engine.problem.depots import Depot, depots_of
from atm_refill.engine.problem.evaluation import outcome
from atm_refill.week import Week

Runs = dict[tuple[int, int], list[int]]  # the ATMs, by vehicle and day


def with_extra_runs(week: Week) -> tuple[Week, Ints]:
    """The week to solve, and the real vehicle for each of its own; a last entry for NOBODY."""
    runs: Runs = {}
    if any(rule.placed for rule in week.overrides):
        for depot in depots_of(week):
            oversize = _oversize(week, depot)
            if oversize.any() or forced_visits(depot.instance, week.parameters.solver) is None:
                runs |= _troubled(week, depot, oversize)
    real = [*range(len(week.vehicles.ids)), *(vehicle for vehicle, _ in runs), NOBODY]
    return _with_stand_ins(week, runs) if runs else week, np.array(real)


def _oversize(week: Week, depot: Depot) -> Flags:
    """[atm, day] Orders of more than the cassettes take, which the engine knows only in part."""
    amounts = np.zeros(week.demand.shape)
    for rule in week.overrides:
        amounts[rule.atm, rule.day] += abs(rule.amount or 0) * rule.placed
    return amounts[depot.atms] > depot.instance.service.sizes[:, -1, 1:] * week.parameters.unit


def _troubled(week: Week, depot: Depot, oversize: Flags) -> Runs:
    instance, fleet, service = depot.instance, depot.instance.fleet, depot.instance.service
    units = np.where(service.delivers, 1, -1) * service.least * instance.access.forced
    plan = in_some_order(instance, assign_vehicles(instance, units, fleet.stops > 0))
    plan.vehicle[plan.visited & (plan.vehicle == NOBODY)] = fleet.carry.max(axis=1).argmax()
    broken = plan.by_vehicle(instance.vehicles) > fleet.stops
    broken |= plan.by_vehicle(instance.vehicles, outcome(instance, units).load) > fleet.carry
    broken |= (
        plan.by_vehicle(instance.vehicles, 1 * (clashes(instance, plan.vehicle) | oversize)) > 0
    )
    if instance.roads:
        broken |= instance.roads.drive(plan)[1]
    runs: Runs = {}
    row = {atm: at for at, atm in enumerate(depot.atms.tolist())}
    for rule in week.overrides:
        if rule.placed and rule.atm in row:
            vehicle = plan.vehicle[row[rule.atm], rule.day]
            if broken[vehicle, rule.day]:
                runs.setdefault((int(depot.vehicles[vehicle]), rule.day), []).append(rule.atm)
    return runs


def _with_stand_ins(week: Week, runs: Runs) -> Week:
    fleet, (vehicle, day) = week.vehicles, np.array(list(runs)).T
    stops = np.vstack([fleet.stops, 0 * fleet.stops[vehicle]])
    stops[vehicle, day] = 0
    stops[len(fleet.ids) + np.arange(len(runs)), day] = [len(atms) for atms in runs.values()]
    stand_in = {
        (atm, run[1]): len(fleet.ids) + at for at, run in enumerate(runs) for atm in runs[run]
    }
    return replace(
        week,
        vehicles=replace(
            fleet,
            ids=fleet.ids + [fleet.ids[each] for each in vehicle],
            carry=np.append(fleet.carry, [np.inf] * len(runs)),
            cost=np.append(fleet.cost, fleet.cost[vehicle]),
            stops=stops,
            depot=np.append(fleet.depot, fleet.depot[vehicle]),
            is_carrier=np.append(fleet.is_carrier, fleet.is_carrier[vehicle]),
            shift=np.vstack([fleet.shift, fleet.shift[vehicle] * [1, np.nan]]),
        ),
        overrides=tuple(
            replace(rule, vehicle=stand_in.get((rule.atm, rule.day), rule.vehicle))
            for rule in week.overrides
        ),
        past_visits=np.vstack(
            [week.past_visits, [(atm, *run) for run in runs for atm in runs[run]]]
        ),
    )
