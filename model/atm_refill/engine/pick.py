"""Pick one option for each ATM, as cheaply as the shared room allows."""

from dataclasses import dataclass

import numpy as np
import pulp

from atm_refill.arrays import Floats, Ints, rank_within
from atm_refill.engine import mip
from atm_refill.engine.exchange import exchange
from atm_refill.engine.plan import Plan
from atm_refill.engine.resources import OVERFLOW_PRICE, Resources
from atm_refill.engine.search import Effort
from atm_refill.engine.task import Task

NODES = 50
SHORTLIST = 6  # options an ATM that the solver sees


@dataclass(frozen=True)
class Options:
    """Sorted by ATM, and for each ATM the most promising first."""

    atm: Ints  # [option]
    plan: Plan  # [option, day]


def pick(
    resources: Resources,
    options: Options,
    room: Floats,
    prices: Floats,
    effort: Effort,
    slack: float,
    rng: np.random.Generator,
) -> Plan:
    """[atm, day] for the ATMs of `options`, as near to `room` [resource] as could be found.

    `prices` [resource] are the linear programme's. A pick within `slack` of it is good enough.
    """
    given = len(options.atm)
    options = _with_shifted_cash(resources.task, options, resources.refill)
    cost, takes = resources.taken_by(options.atm, options.plan)
    cost, takes = cost / resources.cost_scale, takes / resources.scale
    room, slack = room / resources.scale, slack / resources.cost_scale
    prices = prices * resources.scale / resources.cost_scale
    owner = np.unique(options.atm, return_inverse=True)[1]

    rank = rank_within(owner[:given])
    short = np.flatnonzero(rank < SHORTLIST)
    picked = short[_solve(owner[short], cost[short], takes[short], room, effort, slack)]
    nudge = resources.visit_worth / resources.cost_scale
    picked = exchange(owner, cost, takes, room, prices, picked, slack, nudge, effort, rng)
    return options.plan.of(picked)


def _with_shifted_cash(task: Task, options: Options, refill: float) -> Options:
    """Adds options that move a little cash between two visits, to fill a vehicle exactly."""
    atm, units = options.atm, options.plan.units
    low, high = task.window
    row, day = np.nonzero(units)
    pair = np.flatnonzero(row[1:] == row[:-1])
    steps = np.unique(np.ceil(refill * np.array([0.01, 0.05, 0.12])).astype(np.int64))
    steps = np.concatenate([steps, -steps])
    pair, step = np.repeat(pair, len(steps)), np.tile(steps, len(pair))
    origin, shifted = row[pair], units[row[pair]]
    shifted[np.arange(len(pair)), day[pair]] += step
    shifted[np.arange(len(pair)), day[pair + 1]] -= step
    level, who = shifted.cumsum(axis=1), atm[origin]
    valid = (low[who] <= level) & (level <= high[who])
    valid &= (units[origin] == 0) | ((task.least[who] <= shifted) & (shifted <= task.most[who]))
    keep = valid.all(axis=1)
    rows = np.concatenate([np.arange(len(atm)), origin[keep]])
    return Options(atm[rows], Plan(np.vstack([units, shifted[keep]]), options.plan.vehicle[rows]))


def _solve(
    owner: Ints, cost: Floats, takes: Floats, room: Floats, effort: Effort, slack: float
) -> Ints:
    """[atm] The solver's pick, or each ATM's first option if it finds none."""
    # Counting from each ATM's first option keeps the model sparse and its figures small.
    first = np.searchsorted(owner, owner)
    picked = np.unique(first)
    others = np.flatnonzero(first != np.arange(len(owner)))
    if not len(others):
        return picked
    room = room - takes[picked].sum(axis=0)
    cost, takes = (cost - cost[first])[others], (takes - takes[first])[others]

    problem = pulp.LpProblem("schedules", pulp.LpMinimize)
    switch = np.array([problem.add_variable(f"switch_{i}", 0, 1, pulp.LpInteger) for i in others])
    for group in np.split(switch, np.flatnonzero(np.diff(owner[others])) + 1):
        problem.addConstraint(pulp.lpSum(group) <= 1)
    objective = _weighted(switch, cost)
    for resource in np.flatnonzero(takes.any(axis=0)).tolist():
        overflow = problem.add_variable(f"overflow_{resource}", 0)
        objective += OVERFLOW_PRICE * overflow
        use = _weighted(switch, takes[:, resource])
        problem.addConstraint(use - overflow <= float(room[resource]))
    problem.setObjective(objective)
    if mip.solve(problem, effort, mip.Stop(slack=slack, nodes=NODES, aim="solution"))[0]:
        switched = others[[variable.varValue > 0.5 for variable in switch]]
        picked[owner[switched]] = switched
    return picked


def _weighted(variables: np.ndarray, weights: Floats) -> pulp.LpAffineExpression:
    some = weights != 0
    return pulp.LpAffineExpression(zip(variables[some], weights[some].tolist(), strict=True))
