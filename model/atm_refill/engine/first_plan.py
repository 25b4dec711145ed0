"""A quick plan that keeps every vehicle, deposit and security rule, to fall back on."""

import heapq
import time
from dataclasses import replace

import numpy as np

from atm_refill.arrays import NOBODY, Ints
from atm_refill.engine import mip
from atm_refill.engine.deal import deal
from atm_refill.engine.direct import RefillModel, possible_visits
from atm_refill.engine.plan import Plan
from atm_refill.engine.search import Effort
from atm_refill.engine.task import Measure, Task
from atm_refill.week import Parameters

PATIENCE = 20.0  # seconds


def forced_visits(task: Task, parameters: Parameters) -> Plan | None:
    """Only the visits that the planner forces, each with the least cash. None if they clash."""
    idle = Plan.idle(task.dry.shape)
    atms = np.flatnonzero(task.forced.any(axis=1))
    if not len(atms):
        return idle
    # Not under the planner's time limit: without this plan there is nothing to return.
    effort = Effort(mip.working_solver(parameters.solver), 0.0, time.monotonic() + PATIENCE)
    part = task.only(atms)
    units = part.least * part.forced
    part = replace(
        part, limit=units, due=part.due - np.inf, goal=Measure.SHORT, allowed=(np.inf, np.inf)
    )
    plan: Plan | None = deal(part, units, part.stops > 0, effort, np.random.default_rng(0))[0]
    if plan is None or not part.allows(plan):
        plan, _ = RefillModel(part, possible_visits(part)).solve(effort, mip.Stop())
    return idle.with_part(atms, plan) if plan and part.allows(plan) else None


def first_plan(task: Task, parameters: Parameters) -> Plan:
    """Each day, serves the ATMs that run out soonest, and fills them as far as the cash goes."""
    forced = forced_visits(task, parameters)
    assert forced is not None, "contradictory overrides are refused as input"
    plan = Plan(forced.units.copy(), forced.vehicle.copy())
    target = np.maximum.accumulate(np.ceil(np.maximum(task.due, task.wished)), axis=1)
    for day in range(task.days):
        level = plan.units.cumsum(axis=1)[:, day:]
        lacking = np.maximum(target[:, day:] - level, 0).astype(np.int64)  # [atm, day from today]
        room = (task.full[:, day:] - level).min(axis=1)
        room = np.minimum(room, task.most[:, day] - plan.units[:, day])
        days_left = np.where(lacking.any(axis=1), (lacking > 0).argmax(axis=1), task.days)
        due = (days_left < min(3, task.days)) & (room >= task.min_units) & ~task.forced[:, day]
        atms = np.lexsort((-lacking[:, 0], days_left))
        atms = atms[due[atms]]
        _send_vehicles(task, plan, day, atms, np.clip(lacking[:, 0], task.min_units, room))
        for horizon in range(lacking.shape[1]):
            delivered = plan.units[:, day] - forced.units[:, day]
            _top_up(task, plan, day, np.minimum(lacking[:, horizon], room) - delivered)
    return plan


def _send_vehicles(task: Task, plan: Plan, day: int, atms: Ints, amounts: Ints) -> None:
    stops, load = plan.loads(task.vehicles)
    free_stops = (task.usable_stops - stops)[:, day].tolist()
    free_cash = (task.carry - load)[:, day].tolist()
    queue = [(-cash, vehicle) for vehicle, cash in enumerate(free_cash) if free_stops[vehicle] > 0]
    heapq.heapify(queue)
    avoided = np.hstack([plan.vehicle[atms][:, task.too_close(day)], task.barred[atms, day]])
    for atm, avoid in zip(atms.tolist(), avoided.tolist(), strict=True):
        passed = []
        while queue and queue[0][1] in avoid:
            passed.append(heapq.heappop(queue))
        if queue and -queue[0][0] >= task.min_units:
            minus_cash, vehicle = heapq.heappop(queue)
            units = min(int(amounts[atm]), -minus_cash)
            plan.units[atm, day], plan.vehicle[atm, day] = units, vehicle
            free_stops[vehicle] -= 1
            if free_stops[vehicle]:
                passed.append((minus_cash + units, vehicle))
        for entry in passed:
            heapq.heappush(queue, entry)


def _top_up(task: Task, plan: Plan, day: int, wanted: Ints) -> None:
    """Shares each vehicle's spare cash among its ATMs, in proportion to what they want."""
    atms = np.flatnonzero((plan.vehicle[:, day] != NOBODY) & (wanted > 0))
    vehicle = plan.vehicle[atms, day]
    load = np.bincount(plan.vehicle[:, day] + 1, plan.units[:, day], task.vehicles + 1)[1:]
    asked = np.bincount(vehicle, wanted[atms], task.vehicles)
    share = np.minimum((task.carry[:, day] - load) / np.maximum(asked, 1), 1)
    plan.units[atms, day] += (wanted[atms] * share[vehicle]).astype(np.int64)
