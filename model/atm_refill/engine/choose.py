"""Step 4: for one fleet, pick one schedule for each ATM."""

from functools import cache

import numpy as np
import pulp

from atm_refill.arrays import Flags, Floats, Ints
from atm_refill.engine import mip
from atm_refill.engine.lattice import Prices
from atm_refill.engine.master import OVERFLOW_PRICE, Master, Relaxation, usage
from atm_refill.engine.pricing import Pricer
from atm_refill.engine.search import Effort
from atm_refill.engine.task import Task

FREE_ATMS = 200  # the others keep the schedule that the mix gave them
SHAKES = 24
OPTIONS = 8  # schedules an ATM
NODES = 100


def choose_schedules(
    master: Master, relaxed: Relaxation, on_road: Flags, effort: Effort, rng: np.random.Generator
) -> Ints:
    """[atm, day] Units that fit the fleet's total stops and cash, or come as near as was found."""
    task = master.task
    units, mixed = _round_mix(master, relaxed, rng)
    if effort.expired:
        return units
    torn = np.any([(other != units).any(axis=1) for other in mixed], axis=0)
    free = _open_atms(master, relaxed.prices, units, torn, on_road, rng)
    part = task.only(free)
    seen = [units[free], *(other[free] for other in mixed)]
    seen += _shaken_schedules(master, part, relaxed.prices, on_road, rng)
    atm, options = _best_options(part, relaxed.prices, np.array(seen), len(mixed) + 1, on_road)

    rations = [task.allowed[measure] for measure in task.rationed]
    supply = [(task.usable_stops * on_road).sum(axis=0), (task.carry * on_road).sum(axis=0)]
    taken = np.delete(usage(task, units, task.measures(units)), free, axis=0).sum(axis=0)
    room = np.concatenate([*supply, rations]) - taken
    slack = 0.3 * effort.target_gap * relaxed.value
    picked = _pick(master, part.only(atm), atm, options, room, effort, slack)
    units[free[atm[picked]]] = options[picked]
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
    other = master.pricer.best(_shake(master, prices, task, 0.05, rng)).units
    wavers = (other != units).any(axis=1)
    misfit = ~servable(task, units, on_road)
    # Half the places at most go to the torn: they may all pull in the same direction.
    torn = torn & (rng.random(task.atms) * torn.sum() < FREE_ATMS / 2)
    keenness = 4 * misfit + 2 * torn + wavers + rng.random(task.atms)
    return np.sort(np.argsort(-keenness)[: FREE_ATMS + misfit.sum()])


def _shake(
    master: Master, prices: Prices, task: Task, strength: float, rng: np.random.Generator
) -> Prices:
    """Prices that differ a little for each ATM and day."""
    refill = master.row_scale[task.days]
    size = master.visit_worth + np.median(prices.stop + prices.cash * refill)
    noise = rng.normal(size=(2, task.atms, task.days)) * strength * size
    return Prices(prices.stop + noise[0], prices.cash + noise[1] / refill, prices.weights)


def _shaken_schedules(
    master: Master,
    part: Task,
    prices: Prices,
    on_road: Flags,
    rng: np.random.Generator,
) -> list[Ints]:
    """The ATMs' best schedules on this fleet, under prices shaken ever harder."""
    pricer = Pricer(part.with_fleet(on_road))
    found = []
    for strength in np.geomspace(0.01, 1.0, SHAKES):
        priced = pricer.best(_shake(master, prices, part, strength, rng))
        found.append(np.where(np.isfinite(priced.cost)[:, None], priced.units, -1))
    return found


def _best_options(
    part: Task, prices: Prices, seen: Ints, kept: int, on_road: Flags
) -> tuple[Ints, Ints]:
    """The cheapest distinct schedules of `seen` [layer, atm, day]: their ATMs, and the units.

    The first `kept` layers hold the mix itself, and stay whatever they cost.
    """
    owner = np.tile(np.arange(part.atms), len(seen))
    rows, first = np.unique(
        np.column_stack([owner, seen.reshape(-1, part.days)]), axis=0, return_index=True
    )
    real = rows[:, 1] >= 0
    atm, options, first = rows[real, 0], rows[real, 1:], first[real]
    each = part.only(atm)
    fits = servable(each, options, on_road)
    order = np.lexsort((prices.of(each, options), first >= kept * part.atms, ~fits, atm))
    rank = np.arange(len(order)) - np.searchsorted(atm[order], atm[order])
    order = order[(rank == 0) | (fits[order] & (rank < OPTIONS))]
    return atm[order], options[order]


def servable(task: Task, units: Ints, on_road: Flags) -> Flags:
    """[atm] Whether the vehicles on the road could make these visits, were it their only job."""
    able = np.zeros_like(units)
    for day in range(task.days):
        sizes = np.sort(task.carry[on_road[:, day], day])
        able[:, day] = len(sizes) - np.searchsorted(sizes, units[:, day])
    able = np.where(task.sent >= 0, 0, able - (task.barred >= 0).sum(axis=2))
    visit = units > 0
    for day in range(task.days):
        able[:, day] -= visit[:, [d for d in task.too_close(day) if d < day]].sum(axis=1)
    fits = ((able > 0) | ~visit).all(axis=1)  # plenty of vehicles: no need to look closer

    @cache
    def takes_turns(visits: tuple[tuple[int, frozenset[int]], ...]) -> bool:
        if not visits:
            return True
        (first, vehicles), later = visits[0], visits[1:]
        return any(
            takes_turns(
                tuple(
                    (d, who - {vehicle} if d - first < task.security_gap else who)
                    for d, who in later
                )
            )
            for vehicle in sorted(vehicles)[:3]  # a wrong "no" only loses an option
        )

    for atm in np.flatnonzero(~fits).tolist():
        visits = []
        for day in np.flatnonzero(visit[atm]).tolist():
            may = (
                task.may_come(atm, day) & on_road[:, day] & (task.carry[:, day] >= units[atm, day])
            )
            visits.append((day, frozenset(np.flatnonzero(may).tolist())))
        fits[atm] = all(who for _, who in visits) and takes_turns(tuple(visits))
    return fits


def _pick(
    master: Master, each: Task, atm: Ints, options: Ints, room: Floats, effort: Effort, slack: float
) -> Ints:
    """Which options to take: one for each ATM, as cheaply as the `room` [resource] allows."""
    measures = each.measures(options)
    cost, takes = measures[:, each.goal], usage(each, options, measures)
    # Counting from each ATM's first option keeps the model sparse and its figures small.
    first = np.searchsorted(atm, atm)
    picked = np.unique(first)
    room = room - takes[picked].sum(axis=0)
    others = np.flatnonzero(first != np.arange(len(atm)))
    if not len(others):
        return picked
    cost, takes = (cost - cost[first])[others], (takes - takes[first])[others]

    problem = pulp.LpProblem("schedules", pulp.LpMinimize)
    switch = np.array([problem.add_variable(f"switch_{i}", 0, 1, pulp.LpInteger) for i in others])
    for group in np.split(switch, np.flatnonzero(np.diff(atm[others])) + 1):
        problem.addConstraint(pulp.lpSum(group) <= 1)
    objective = _weighted(switch, cost / master.cost_scale)
    for resource, scale in enumerate(master.row_scale.tolist()):
        overflow = problem.add_variable(f"overflow_{resource}", 0)
        objective += OVERFLOW_PRICE * master.dearest / master.cost_scale * overflow
        use = _weighted(switch, takes[:, resource] / scale)
        problem.addConstraint(use - overflow <= float(room[resource] / scale))
    problem.setObjective(objective)
    stop = mip.Stop(slack=slack / master.cost_scale, nodes=NODES)
    if mip.solve(problem, effort, stop)[0]:
        switched = others[[variable.varValue > 0.5 for variable in switch]]
        picked[atm[switched]] = switched
    return picked


def _weighted(variables: np.ndarray, weights: Floats) -> pulp.LpAffineExpression:
    some = weights != 0
    return pulp.LpAffineExpression(zip(variables[some], weights[some].tolist(), strict=True))
