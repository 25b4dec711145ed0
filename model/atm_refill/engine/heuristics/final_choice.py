"""The last word: the solver picks a schedule for each ATM from those seen near the best plan."""

from collections import defaultdict

import numpy as np
import pulp

from atm_refill.arrays import Floats, Ints, rank_within
from atm_refill.engine.problem.evaluation import outcome, whole_note_extra, with_noise
from atm_refill.engine.problem.instance import Instance, Measure
from atm_refill.engine.problem.plan import Plan
from atm_refill.engine.problem.scales import Scales
from atm_refill.engine.schedules.pricing import Prices
from atm_refill.engine.schedules.records import Schedules
from atm_refill.engine.search import Effort, Incumbent
from atm_refill.engine.solvers import mip
from atm_refill.engine.solvers.terms import Stop

Row = tuple[str, int, int]  # "stops" or "cash" with a vehicle and a day; or a "ration"


def choose_among(
    best: Incumbent, others: list[Plan], prices: Prices, scales: Scales, effort: Effort
) -> None:
    """The other plans need not be valid as a whole, but each of their schedules is."""
    instance, plan = best.instance, best.plan
    assert plan is not None
    atms, options = _shortlist(instance, plan, others, prices, effort)
    if not len(atms):
        return
    # Counting from the best plan's schedules keeps the model sparse and its figures small.
    new, old = (_schedules(instance, atms, each) for each in (options, plan.only(atms)))
    problem = pulp.LpProblem("schedules", pulp.LpMinimize)
    switch = [problem.add_variable(f"switch_{n}", 0, 1, pulp.LpInteger) for n in range(len(atms))]
    for rows in np.split(np.array(switch), np.flatnonzero(np.diff(atms)) + 1):
        problem.addConstraint(pulp.lpSum(rows) <= 1)
    room = _room(instance, plan, scales)
    uses: dict[Row, pulp.LpAffineExpression] = defaultdict(pulp.LpAffineExpression)
    for sign, schedules in ((1, new), (-1, old)):
        for option, row, amount in _uses(instance, schedules, scales):
            uses[row].addterm(switch[option], sign * amount)
    for row, use in uses.items():
        problem.addConstraint(use <= float(room[row[0]][row[1:]]))
    dearer = (new.measures - old.measures)[:, instance.goal] / scales.worth
    problem.setObjective(pulp.LpAffineExpression(zip(switch, dearer.tolist(), strict=True)))
    slack = effort.tuning.precision * effort.target_gap * best.value / scales.worth
    stop = Stop(slack=slack, nodes=effort.tuning.choice_nodes, hasty=True, cutoff=1e-6)
    if mip.solve(problem, effort, stop)[0]:
        chosen = np.flatnonzero([each.varValue > 0.5 for each in switch])
        best.offer(plan.with_part(atms[chosen], options.only(chosen)))


def _shortlist(
    instance: Instance, plan: Plan, others: list[Plan], prices: Prices, effort: Effort
) -> tuple[Ints, Plan]:
    """The cheapest other schedules at these prices, sorted by ATM; and their ATMs."""
    out, days, rows = plan.by_vehicle(instance.vehicles) > 0, np.arange(instance.days), []
    for other in others:
        differs = ((other.units != plan.units) | (other.vehicle != plan.vehicle)).any(axis=1)
        usable = differs & (out[other.vehicle, days] | ~other.visited).all(axis=1)
        rows.append(np.column_stack([np.arange(instance.atms), other.units, other.vehicle])[usable])
    distinct = np.unique(np.vstack(rows), axis=0)
    atms, options = distinct[:, 0], Plan(*np.hsplit(distinct[:, 1:], 2))
    if not len(atms):
        return atms, options
    new, old = (prices.of(_schedules(instance, atms, each)) for each in (options, plan.only(atms)))
    order = np.lexsort((new - old, atms))
    order = order[rank_within(atms[order]) < effort.tuning.options_an_atm]
    kept = np.sort(order[np.argsort((new - old)[order], kind="stable")[: effort.tuning.options]])
    return atms[kept], options.only(kept)


def _schedules(instance: Instance, atms: Ints, plan: Plan) -> Schedules:
    part = instance.only(atms)
    done = outcome(part, plan.units)
    done.measures[:, Measure.COST] += whole_note_extra(part, plan.units)
    return Schedules(plan.units, plan.vehicle, done.load, done.measures)


def _uses(instance: Instance, schedules: Schedules, scales: Scales) -> list[tuple[int, Row, float]]:
    uses: list[tuple[int, Row, float]] = []
    for option, day in np.argwhere(schedules.units != 0).tolist():
        vehicle, load = int(schedules.pool[option, day]), int(schedules.load[option, day])
        uses += [
            (option, ("stops", vehicle, day), 1),
            (option, ("cash", vehicle, day), load / scales.refill),
        ]
    for measure in instance.rationed:
        missed = schedules.measures[:, measure] / instance.unit
        uses += [
            (option, ("ration", measure, 0), each) for option, each in enumerate(missed.tolist())
        ]
    return uses


def _room(instance: Instance, plan: Plan, scales: Scales) -> dict[str, Floats]:
    done, fleet = outcome(instance, plan.units), instance.fleet
    unspent = [with_noise(instance.allowed[m]) - done.measures[:, m].sum() for m in range(2)]
    return {
        "stops": 1.0 * (fleet.stops - plan.by_vehicle(instance.vehicles)),
        "cash": (fleet.carry - plan.by_vehicle(instance.vehicles, done.load)) / scales.refill,
        "ration": np.array(unspent)[:, None] / instance.unit,
    }
