"""A toll for each visit and one for setting out, which together never pass a route's length.

Routes are eased to *walks*, which may come back to an ATM, though not at once. The shortest walk
less its tolls is then quick to find. Tolls rise where such walks go too seldom, and fall elsewhere.
"""

import numpy as np

from atm_refill.arrays import Floats, Ints
from atm_refill.engine.compiled import kernel_entry

SOFTNESS, STEP, MEMORY = 1.0, 0.3, 0.7  # in usual legs; and the weight of earlier rounds


def raise_tolls(
    km: Floats, first: Floats, visits: Floats, routes: float, stops: int, rounds: int
) -> tuple[Floats, float]:
    """The best found for a week of so many `visits` [atm] and `routes`, from the `first` [atm]."""
    atms, incoming = len(visits), np.ascontiguousarray(km.T)
    value, origin = np.zeros((stops, 2, atms)), np.zeros((stops, 2, atms), dtype=np.int64)
    spare, passes = np.zeros(atms), np.zeros((atms, atms))
    leg = float(np.sort(km[:-1], axis=1)[:, 1:7].mean()) or 1.0
    tolls, shortest = first.copy(), float(km[-1, :-1].min() + km[:-1, -1].min())
    best, usual = (-np.inf, tolls, 0.0), visits
    for fade in np.geomspace(1, 0.03, rounds):
        _shortest_walks(incoming, tolls, value, origin, spare, passes)
        least = float(spare.min())
        # No toll may be negative, so any excess is taken off them all, in proportion.
        share = 1.0 if least >= 0 else shortest / (shortest - least)
        if (worth := share * float(tolls @ visits) + routes * max(least, 0)) > best[0]:
            best = worth, share * tolls, max(least, 0)
        weights = np.exp((least - spare) / (SOFTNESS * leg * fade * stops))
        usual = MEMORY * usual + (1 - MEMORY) * routes * weights @ passes / weights.sum()
        wanted = (visits - usual) / np.maximum(visits + usual, 1e-9)
        tolls = np.maximum(tolls + STEP * leg * fade * (wanted - max(-least, 0) / (leg * stops)), 0)
    return best[1], best[2]


@kernel_entry
def _shortest_walks(
    incoming: Floats, tolls: Floats, value: Floats, origin: Ints, spare: Floats, passes: Floats
) -> None:
    """For each ATM, of the walks that end there: the least `spare` length, and its `passes` [atm].

    `incoming` is [to, from]. `value` and `origin` are [stop, 2, atm]: the best way there, and the
    best from another ATM.
    """
    atms = len(tolls)
    for atm in range(atms):
        value[0, 0, atm], value[0, 1, atm] = incoming[atm, atms] - tolls[atm], np.inf
        origin[0, 0, atm] = atms
    for stop in range(1, len(value)):
        for atm in range(atms):
            best, second, best_from, second_from = np.inf, np.inf, 0, 0
            for before in range(atms):
                if value[stop - 1, 0, before] + incoming[atm, before] < second and before != atm:
                    turns_back = int(origin[stop - 1, 0, before] == atm)
                    way = value[stop - 1, turns_back, before] + incoming[atm, before]
                    if way < best:
                        best, best_from, second, second_from = way, before, best, best_from
                    elif way < second:
                        second, second_from = way, before
            value[stop, 0, atm], origin[stop, 0, atm] = best - tolls[atm], best_from
            value[stop, 1, atm], origin[stop, 1, atm] = second - tolls[atm], second_from
    for last in range(atms):
        stop = 0
        for each in range(len(value)):
            stop = each if value[each, 0, last] < value[stop, 0, last] else stop
        spare[last] = value[stop, 0, last] + incoming[atms, last]
        for atm in range(atms):
            passes[last, atm] = 0
        atm, after = last, -1
        for each in range(stop, -1, -1):
            passes[last, atm] += 1
            atm, after = origin[each, int(origin[each, 0, atm] == after), atm], atm
