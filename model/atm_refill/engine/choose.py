"""Step 4: for one fleet, pick one schedule for each ATM."""

import numpy as np

from atm_refill.arrays import Flags, Ints, rank_within
from atm_refill.engine.lattice import Prices
from atm_refill.engine.master import Master, Relaxation
from atm_refill.engine.pick import Options, pick
from atm_refill.engine.pricing import Pricer
from atm_refill.engine.resources import pooled
from atm_refill.engine.routes import servable
from atm_refill.engine.search import Effort
from atm_refill.engine.shake import distinct, shake, shaken_schedules

FREE_ATMS = 160  # the others keep the schedule that the mix gave them
SHAKES = 36
OPTIONS = 14  # schedules an ATM


def choose_schedules(
    master: Master, relaxed: Relaxation, on_road: Flags, effort: Effort, rng: np.random.Generator
) -> Ints:
    """[atm, day] Units that fit the fleet's total stops and cash, or come as near as was found."""
    task, resources, prices = master.task, master.resources, relaxed.prices
    units, mixed = _round_mix(master, relaxed, rng)
    if effort.expired:
        return units
    torn = np.any([(other != units).any(axis=1) for other in mixed], axis=0)
    free = _open_atms(master, prices, units, torn, on_road, rng)
    part = task.only(free)
    seen = [units[free], *(other[free] for other in mixed)]
    shaken = shaken_schedules(resources, Pricer(part.with_fleet(on_road)), prices, SHAKES, 1.0, rng)

    atm, schedules, layer = distinct(seen + shaken)
    fits = servable(part, atm, schedules, on_road)
    order = np.lexsort(
        (prices.of(part.only(atm), schedules), np.minimum(layer, len(seen)), ~fits, atm)
    )
    rank = rank_within(atm[order])
    order = order[(rank == 0) | (fits[order] & (rank < OPTIONS))]

    taken = np.delete(resources.taken_by(None, pooled(units))[1], free, axis=0).sum(axis=0)
    options = Options(free[atm[order]], pooled(schedules[order]))
    slack = 0.3 * effort.target_gap * relaxed.value
    units[free] = pick(
        resources,
        options,
        resources.supply(on_road) - master.held_back - taken,
        prices.by_resource(task),
        effort,
        slack,
        rng,
    ).units
    return units


def _round_mix(
    master: Master, relaxed: Relaxation, rng: np.random.Generator
) -> tuple[Ints, list[Ints]]:
    """Schedules drawn in the shares of the mix, and all the schedules that it mixes."""
    units = np.zeros_like(master.task.least)
    mixed: list[Ints] = []
    draw = rng.random(master.task.atms)
    spent, layers = np.zeros(len(master.edges)), np.zeros(len(master.edges), dtype=np.int64)
    for (group, schedules), share in relaxed.mix:
        members = slice(master.edges[group], master.edges[group + 1])
        drawn = draw[members] >= spent[group]
        units[members][drawn] = schedules[drawn]
        if layers[group] == len(mixed):
            mixed.append(np.full_like(units, -1))
        mixed[layers[group]][members] = schedules
        spent[group] += share
        layers[group] += 1
    return units, [np.where(layer < 0, units, layer) for layer in mixed]


def _open_atms(
    master: Master,
    prices: Prices,
    units: Ints,
    torn: Flags,
    on_road: Flags,
    rng: np.random.Generator,
) -> Ints:
    """The ATMs worth deciding afresh: the misfits, the torn, and those with a close second."""
    task = master.task
    if task.atms <= FREE_ATMS:
        return np.arange(task.atms)
    other = master.pricer.best(shake(master.resources, prices, task.atms, 0.05, rng)).units
    wavers = (other != units).any(axis=1)
    misfit = ~servable(task, np.arange(task.atms), units, on_road)
    # Half the places at most go to the torn: they may all pull in the same direction.
    torn = torn & (rng.random(task.atms) * torn.sum() < FREE_ATMS / 2)
    keenness = 4 * misfit + 2 * torn + wavers + rng.random(task.atms)
    return np.sort(np.argsort(-keenness)[: FREE_ATMS + misfit.sum()])
