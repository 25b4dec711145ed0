"""The cheapest schedule that keeps the security gap: branch and bound over shortest paths.

Where a path brings a vehicle back too soon, either that vehicle makes the first of the two visits,
and stays away on the days around it, or it does not. Most paths have no such clash, or lose it at
no cost, so this is far less work than a state for everyone who came lately.
"""

import numpy as np

from atm_refill.arrays import NOBODY
from atm_refill.engine.compiled import kernel
from atm_refill.engine.schedules.path import price_the_nodes, shortest_path, write_down
from atm_refill.engine.schedules.records import Graphs, Labels, Offers, Schedules

DAY, POOL, COMES, SENT_BEFORE, PARENT = range(5)  # the columns of `Labels.choices`


@kernel
def cheapest_schedule(
    graphs: Graphs,
    offers: Offers,
    labels: Labels,
    atm: int,
    gap: int,
    cutoff: float,
    found: Schedules,
    row: int,
) -> tuple[float, float]:
    """Writes it to a row of `found`, if it costs less than `cutoff`.

    Gives its priced cost, or infinity; and a bound that holds even if the search had to give up.
    """
    price_the_nodes(graphs, offers, labels, atm)
    choices, depth = labels.choices, 0
    best = bound = np.inf
    for tries_left in range(len(choices) - 1, -1, -1):
        value = shortest_path(graphs, offers, labels, atm)
        day = _first_clash(labels, gap) if value < cutoff else NOBODY
        if day != NOBODY and tries_left:
            choice = choices[depth]
            choice[DAY], choice[POOL] = day, labels.pool[labels.path[day + 1]]
            choice[COMES], choice[SENT_BEFORE], choice[PARENT] = 1, offers.sent[day], value
            _impose(offers, labels, depth, gap, 1)
            depth += 1
            continue
        bound = min(bound, value)
        if value < cutoff and day == NOBODY:
            write_down(graphs, labels, atm, found, row)
            best, cutoff = value, value - 1e-11 * abs(value)
        while depth:
            choice = choices[depth - 1]
            _impose(offers, labels, depth - 1, gap, -1)
            if choice[COMES] and choice[PARENT] < cutoff and tries_left:
                choice[COMES] = 0
                _impose(offers, labels, depth - 1, gap, 1)
                break
            if choice[COMES]:  # the other branch goes untried
                bound = min(bound, choice[PARENT])
            depth -= 1
        if not depth:
            break
    return best, bound


@kernel
def _first_clash(labels: Labels, gap: int) -> int:
    """The first day whose vehicle is back too soon, or NOBODY."""
    days = len(labels.path) - 1
    for day in range(days):
        pool = labels.pool[labels.path[day + 1]]
        if pool != NOBODY:
            for later in range(day + 1, min(day + gap, days)):
                if labels.pool[labels.path[later + 1]] == pool:
                    return day
    return NOBODY


@kernel
def _impose(offers: Offers, labels: Labels, depth: int, gap: int, sign: int) -> None:
    """Puts a choice in force, or with a `sign` of -1 takes it back."""
    choice = labels.choices[depth]
    day, pool = int(choice[DAY]), int(choice[POOL])
    if not choice[COMES]:
        offers.blocked[day, pool] += sign
        return
    offers.forced[day] += sign
    offers.sent[day] = pool if sign > 0 else int(choice[SENT_BEFORE])
    for near in range(max(0, day - gap + 1), min(day + gap, len(offers.forced))):
        if near != day:
            offers.blocked[near, pool] += sign
