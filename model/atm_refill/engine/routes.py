"""Put a vehicle on each visit of each schedule, in all the ways that the rules allow."""

import numpy as np

from atm_refill.arrays import NOBODY, Flags, Ints
from atm_refill.engine.task import Task

MOST_ROUTES = 24  # a schedule
MOST_TRIED = 5  # vehicles a visit


def routes(task: Task, atm: Ints, units: Ints, on_road: Flags) -> tuple[Ints, Ints]:
    """For `units` [schedule, day]: each route's schedule, and its vehicles [route, day]."""
    schedule = np.arange(len(atm))
    vehicle = np.full(units.shape, NOBODY, dtype=np.int16)
    for day in range(task.days):
        out = np.flatnonzero(on_road[:, day])
        visited = units[schedule, day] > 0
        copies = np.where(visited, min(len(out), MOST_TRIED), 1)
        origin = np.repeat(np.arange(len(schedule)), copies)
        schedule, vehicle, visited = schedule[origin], vehicle[origin], visited[origin]
        if not len(out):
            continue
        # Each schedule starts from another vehicle, so that between them they reach all.
        turn = np.arange(len(origin)) - (copies.cumsum() - copies)[origin] + schedule + origin
        sent = task.sent[atm[schedule], day]
        who = np.where(sent == NOBODY, out[turn % len(out)], sent)
        allowed = on_road[who, day] & (task.carry[who, day] >= units[schedule, day])
        allowed &= (task.barred[atm[schedule], day] != who[:, None]).all(axis=1)
        for earlier in range(max(0, day - task.security_gap + 1), day):
            allowed &= vehicle[:, earlier] != who
        vehicle[visited, day] = who[visited]
        schedule, vehicle = schedule[allowed | ~visited], vehicle[allowed | ~visited]
        counts = np.bincount(schedule, minlength=len(atm))
        if counts.max(initial=0) > MOST_ROUTES:
            rank = np.arange(len(schedule)) - (counts.cumsum() - counts)[schedule]
            spread = rank * MOST_ROUTES % counts[schedule] < MOST_ROUTES
            schedule, vehicle = schedule[spread], vehicle[spread]
    return schedule, vehicle


def servable(task: Task, atm: Ints, units: Ints, on_road: Flags) -> Flags:
    """[schedule] Whether the vehicles on the road could make these visits, if nothing else."""
    visit = units > 0
    able = np.where(
        task.sent[atm] == NOBODY, -(task.barred[atm] != NOBODY).sum(axis=2), -task.vehicles
    )
    for day in range(task.days):
        sizes = np.sort(task.carry[on_road[:, day], day])
        able[:, day] += len(sizes) - np.searchsorted(sizes, units[:, day])
        able[:, day] -= visit[:, max(0, day - task.security_gap + 1) : day].sum(axis=1)
    fits = np.all((able > 0) | ~visit, axis=1)  # plenty of vehicles: no need to look closer
    unsure = np.flatnonzero(~fits)
    fits[unsure[routes(task, atm[unsure], units[unsure], on_road)[0]]] = True
    return fits
