"""Step 7: plan a few ATMs afresh with the full model, in the room that the others leave.

This is where the security gap and the packing of single vehicles are weighed against cost.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from atm_refill.arrays import NOBODY, Flags, Floats, Ints
from atm_refill.engine import mip
from atm_refill.engine.direct import possible_visits
from atm_refill.engine.plan import Plan
from atm_refill.engine.search import Search
from atm_refill.engine.task import Measure, Task
from atm_refill.engine.tighten import tight_model

CHOICES = 300  # visits that the solver may choose among in one go
FLEXIBLE_ATMS = 40  # these keep their days and vehicles, but may shift cash between visits
VEHICLES_A_DAY = 4
NODES = 30
REPAIR_BATCH = 8

Regret = Callable[[Plan], Floats]  # [atm] how much worse each fares than it could


def repair(search: Search, plan: Plan, rng: np.random.Generator) -> Plan | None:
    """Finds new schedules for the ATMs that have a visit without a vehicle."""
    homeless = np.flatnonzero(plan.unseated.any(axis=1))
    if search.plan is not None and len(homeless) > 3 * REPAIR_BATCH:
        return None  # too slow for what it might gain
    # Their units stay for now, so that rationed measures are still counted.
    plan = Plan(plan.units, plan.without(homeless).vehicle)
    for first in range(0, len(homeless), REPAIR_BATCH):
        batch = homeless[first : first + REPAIR_BATCH]
        settled = rng.permutation(np.setdiff1d(np.arange(search.task.atms), homeless[first:]))
        mended = _replan(search, plan, np.concatenate([batch, settled]), len(batch), rng)
        if mended is None:
            return None
        plan = mended
    return plan


def polish(search: Search, regret: Regret, rounds: int, rng: np.random.Generator) -> None:
    """Improves the best plan, part by part, until `rounds` in a row have gained little."""
    task, idle = search.task, 0
    for turn in range(3 * rounds):
        plan, before = search.plan, search.value
        if plan is None or search.over or idle >= rounds:
            return
        keenness = rng.random(task.atms)
        stops, load = plan.loads(task.vehicles)
        if turn % 2 == 0 and task.goal == Measure.COST and stops.any():
            # Try to do without a vehicle that is poorly filled.
            fill = np.maximum(stops / np.maximum(task.stops, 1), load / np.maximum(task.carry, 1))
            waste = np.where(stops > 0, task.day_cost * (1.05 - fill), -1.0)
            vehicle, day = np.unravel_index((waste * rng.random(fill.shape)).argmax(), fill.shape)
            urgent = plan.vehicle[:, day] == vehicle
        else:
            loss = regret(plan) * rng.random(task.atms)
            urgent = (loss > 0) & (loss >= np.sort(loss)[-REPAIR_BATCH:][0])
        order = np.argsort(-(keenness + urgent))
        search.offer(_replan(search, plan, order, int(urgent.sum()), rng))
        gained = before - search.value > 0.02 * (before - search.bound)
        idle = 0 if gained else idle + 1


def _replan(
    search: Search, plan: Plan, order: Ints, at_least: int, rng: np.random.Generator
) -> Plan | None:
    """Frees the first ATMs of `order`, as many as the solver can take, and flexes the next."""
    task = search.task
    if search.effort.expired:
        return None
    on_road = _vehicles_at_hand(task, plan, order[:at_least], rng)
    free = min(len(order), max(at_least, CHOICES // max(1, int(on_road.sum()))))
    atms = order[: free + FLEXIBLE_ATMS]
    part, current = task.around(plan, atms), plan.of(atms)
    choices = set(possible_visits(part.only(np.arange(free)), on_road))
    for atm, day in np.argwhere(current.vehicle != NOBODY).tolist():
        choices.add((atm, int(current.vehicle[atm, day]), day))
    slack = 0.1 * search.effort.target_gap * search.bound
    cutoff = part.score(current)[task.goal] - slack if part.allows(current) else np.inf
    stop = mip.Stop(slack=slack, nodes=NODES, aim="solution", cutoff=float(cutoff) * (1 - 1e-8))
    found, _ = tight_model(part, sorted(choices)).solve(search.effort, stop)
    return plan.with_part(atms, found) if found and part.allows(found) else None


def _vehicles_at_hand(task: Task, plan: Plan, atms: Ints, rng: np.random.Generator) -> Flags:
    """[vehicle, day] A few on each day: the roomiest on the road, and the best in the garage."""
    stops, load = plan.without(atms).loads(task.vehicles)
    out = plan.loads(task.vehicles)[0] > 0
    room = (task.carry - load) * (stops < task.stops) * (1 + 0.5 * rng.random(out.shape))
    roomiest = np.argsort(np.argsort(-room * out, axis=0), axis=0) < VEHICLES_A_DAY
    at_hand = out & roomiest
    price = (task.day_cost + 1e-9) / np.maximum(task.carry, 1) * (1 + rng.random(out.shape))
    price[out | (task.usable_stops == 0)] = np.inf
    days = np.arange(task.days)
    at_hand[price.argmin(axis=0), days] = True
    at_hand[task.carry.argmax(axis=0), days] |= (plan.units[atms] > task.carry.min()).any(axis=0)
    atm, day = np.nonzero(task.sent[atms] != NOBODY)
    at_hand[task.sent[atms][atm, day], day] = True
    return at_hand


def solve_whole(search: Search, work: float | None, on_road: Flags | None = None) -> None:
    """The full model for every ATM. With a free choice of vehicles it proves a bound too.

    `work` limits the search, in nodes times rows squared, which is about how CBC's time grows.
    """
    if search.over:
        return
    task, gap = search.task, search.effort.target_gap
    model = tight_model(task, possible_visits(task, on_road))
    # Aiming a little inside the target leaves room for the solvers' rounding.
    stop = mip.Stop(gap=0.5 * gap, cutoff=search.value * (1 - max(0.5 * gap, 1e-10)))
    if work is not None:
        nodes = min(2_000, int(work / model.problem.numConstraints() ** 2))
        if nodes < 15 and search.plan is not None:
            return  # too few to prove anything
        stop = replace(stop, nodes=nodes, aim="bound")
    plan, bound = model.solve(search.effort, stop)
    search.offer(plan)
    if on_road is None:
        search.prove(bound)
