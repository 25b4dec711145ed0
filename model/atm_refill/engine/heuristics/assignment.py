"""Deal each day's visits out to the vehicles of a roster."""

import heapq

import numpy as np

from atm_refill.arrays import NOBODY, Flags, Ints
from atm_refill.engine.problem.access import too_close, usable_stops
from atm_refill.engine.problem.evaluation import outcome
from atm_refill.engine.problem.instance import Instance
from atm_refill.engine.problem.plan import Plan

MOST_PASSED_OVER = 12  # vehicles tried for one visit


def assign_vehicles(instance: Instance, units: Ints, roster: Flags) -> Plan:
    """Cash and the security gap are kept where that is easy. A visit without a stop gets NOBODY."""
    plan = Plan(units, np.where(units != 0, instance.access.sent, NOBODY))
    load = outcome(instance, units).load
    stops = usable_stops(instance) * roster - plan.by_vehicle(instance.vehicles)
    cash = instance.fleet.carry - plan.by_vehicle(instance.vehicles, load)
    for day in range(instance.days):
        atms = np.flatnonzero(plan.visited[:, day] & (plan.vehicle[:, day] == NOBODY))
        atms = atms[np.argsort(-load[atms, day], kind="stable")]
        near = plan.vehicle[atms][:, too_close(instance, day)]
        avoided = np.hstack([near, instance.access.barred[atms, day]])
        dealt = _deal(
            *(each.tolist() for each in (load[atms, day], avoided, stops[:, day], cash[:, day]))
        )
        plan.vehicle[atms[: len(dealt)], day] = dealt
    return plan


def _deal(
    loads: list[int], avoided: list[list[int]], stops: list[int], cash: list[int]
) -> list[int]:
    """Each load in turn goes to the vehicle with the most cash for each stop that it has left."""
    queue = [(-cash[v] / stops[v], v) for v in range(len(stops)) if stops[v] > 0]
    heapq.heapify(queue)
    dealt = []
    for load, avoid in zip(loads, avoided, strict=True):
        if not queue:
            break
        tried = [heapq.heappop(queue)[1]]
        while (
            queue
            and len(tried) < MOST_PASSED_OVER
            and (tried[-1] in avoid or cash[tried[-1]] < load)
        ):
            tried.append(heapq.heappop(queue)[1])
        chosen = min(tried, key=lambda each: (each in avoid, max(load - cash[each], 0)))
        dealt.append(chosen)
        stops[chosen] -= 1
        cash[chosen] -= load
        for vehicle in tried:
            if stops[vehicle]:
                heapq.heappush(queue, (-cash[vehicle] / stops[vehicle], vehicle))
    return dealt
