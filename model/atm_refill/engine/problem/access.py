"""Who may visit an ATM, and why not."""

from enum import IntEnum

import numpy as np

from atm_refill.arrays import NOBODY, Flags, Ints
from atm_refill.engine.problem.instance import Instance


class Bar(IntEnum):
    NONE = 0
    OFF_DAY = 1
    OVERRIDE = 2
    SECURITY_GAP = 3


def usable_stops(instance: Instance) -> Ints:
    """[vehicle, day] Each stop takes up room for a minimum deposit at least."""
    fleet = instance.fleet
    stops = np.minimum(fleet.stops, fleet.carry // instance.service.least.min(axis=0))
    return np.minimum(stops, instance.atms)


def sent_out(instance: Instance) -> Flags:
    """[vehicle, day] Where the planner has sent the vehicle to an ATM."""
    sent, out = instance.access.sent, np.zeros(instance.fleet.stops.shape, dtype=bool)
    atm, day = np.nonzero(sent != NOBODY)
    out[sent[atm, day], day] = True
    return out


def may_come(instance: Instance) -> Flags:
    """[atm, day, vehicle] By the rules that hold whatever else the plan does."""
    access, vehicles = instance.access, np.arange(instance.vehicles)
    able = instance.service.least[:, :, None] <= instance.fleet.carry.T
    able &= instance.fleet.stops.T > 0
    able &= ~access.closed[:, :, None]
    able &= (access.sent == NOBODY)[:, :, None] | (access.sent[:, :, None] == vehicles)
    atm, day, slot = np.nonzero(access.barred != NOBODY)
    able[atm, day, access.barred[atm, day, slot]] = False
    return able


def largest_carry(instance: Instance) -> Ints:
    """[atm, day] Of the vehicles that may come; 0 if none may. Needs no table of them all."""
    access, fleet, days = instance.access, instance.fleet, np.arange(instance.days)
    carry = np.where(fleet.stops > 0, fleet.carry, 0)
    largest = np.zeros(instance.shape, dtype=np.int64)
    for vehicle in np.argsort(-carry, axis=0, kind="stable")[: access.barred.shape[2] + 1]:
        free = (access.barred != vehicle[:, None]).all(axis=2)
        largest = np.maximum(largest, carry[vehicle, days] * free)
    sent = carry[access.sent, days] * (access.barred != access.sent[:, :, None]).all(axis=2)
    return np.where(access.sent == NOBODY, largest, sent) * ~access.closed


def bars(instance: Instance, atm: int, day: int, came: Ints) -> Ints:
    """[vehicle] The Bar that keeps each from this ATM, to which `came` [day] go on other days."""
    access, vehicles = instance.access, np.arange(instance.vehicles)
    near = [*access.too_soon[atm, day], *came[too_close(instance, day)]]
    other_sent = (access.sent[atm, day] != NOBODY) & (vehicles != access.sent[atm, day])
    overruled = np.isin(vehicles, access.banned[atm, day]) | other_sent | access.forbidden[atm, day]
    return np.select(
        [np.full(len(vehicles), access.off_day[atm, day]), overruled, np.isin(vehicles, near)],
        [Bar.OFF_DAY, Bar.OVERRIDE, Bar.SECURITY_GAP],
    )


def too_close(instance: Instance, day: int) -> list[int]:
    """The other days that lie inside the security gap of this one."""
    return [each for each in range(instance.days) if 0 < abs(each - day) < instance.security_gap]


def clashes(instance: Instance, vehicle: Ints) -> Flags:
    """[atm, day] Visits by a vehicle that may not come, or is back too soon."""
    access = instance.access
    clash = (access.barred == vehicle[:, :, None]).any(axis=2) | access.closed
    clash |= (access.sent != NOBODY) & (access.sent != vehicle)
    for apart in range(1, min(instance.security_gap, instance.days)):
        again = vehicle[:, apart:] == vehicle[:, :-apart]
        clash[:, apart:] |= again
        clash[:, :-apart] |= again
    return clash & (vehicle != NOBODY)
