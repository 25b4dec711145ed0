"""Depots share nothing, so each is an instance of its own."""

import re
from dataclasses import dataclass, replace

import numpy as np

from atm_refill.arrays import NOBODY, Ints
from atm_refill.engine.problem.instance import Fleet, Instance
from atm_refill.engine.problem.plan import Plan
from atm_refill.engine.problem.roads import Roads
from atm_refill.engine.problem.translate import instance_for
from atm_refill.week import Week


@dataclass(frozen=True)
class Depot:
    """ATMs and vehicles are in the order of their names, so a sheet's order changes no plan."""

    name: str
    instance: Instance
    atms: Ints  # their numbers in the week
    vehicles: Ints
    places: Ints  # [vehicle of the week] its number here, or NOBODY; a last entry for NOBODY

    def part_of(self, plan: Plan) -> Plan:
        return Plan(
            plan.units[self.atms], self.places[plan.vehicle[self.atms]], plan.order[self.atms]
        )

    def write_into(self, plan: Plan, part: Plan) -> None:
        plan.units[self.atms], plan.order[self.atms] = part.units, part.order
        plan.vehicle[self.atms] = np.append(self.vehicles, NOBODY)[part.vehicle]


def depots_of(week: Week) -> list[Depot]:
    """Those that have ATMs."""
    whole, atms, vehicles = instance_for(week), _by_name(week.atms.ids), _by_name(week.vehicles.ids)
    return [
        _depot(
            week,
            whole,
            atms[week.atms.depot[atms] == each],
            vehicles[week.vehicles.depot[vehicles] == each],
        )
        for each in np.unique(week.atms.depot)
    ]


def _depot(week: Week, whole: Instance, atms: Ints, vehicles: Ints) -> Depot:
    places = np.full(whole.vehicles + 1, NOBODY)
    places[vehicles] = np.arange(len(vehicles))
    part, fleet = whole.only(atms), whole.fleet
    lists = {name: places[getattr(part.access, name)] for name in ("sent", "banned", "too_soon")}
    is_carrier = week.vehicles.is_carrier[vehicles].any()  # which keeps no security gap
    lists["too_soon"] = lists["too_soon"][:, :, : 0 if is_carrier else None]
    depot = int(week.atms.depot[atms[0]])
    if roads := Roads.of(week, depot, atms, vehicles):
        on_the_road = fleet.stops[vehicles] > 0
        lists["too_far"] = ~(roads.in_reach() @ on_the_road) & on_the_road.any(axis=0)
    instance = replace(
        part,
        roads=roads,
        access=replace(part.access, **lists),
        fleet=Fleet(fleet.carry[vehicles], fleet.stops[vehicles], fleet.day_cost[vehicles]),
        security_gap=0 if is_carrier else whole.security_gap,
    )
    return Depot(week.depots[depot], instance, atms, vehicles, places)


def _by_name(names: list[str]) -> Ints:
    """Van 2 comes before Van 10."""
    keys = [(re.sub(r"\d+", lambda digits: digits[0].zfill(20), name), name) for name in names]
    return np.array(sorted(range(len(names)), key=keys.__getitem__), dtype=np.int64)
