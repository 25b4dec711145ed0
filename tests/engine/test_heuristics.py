"""Each heuristic alone, on a week small enough to check by eye."""

import numpy as np
import pytest

from atm_refill.engine.heuristics.annealing import Annealer
from atm_refill.engine.heuristics.assignment import assign_vehicles
from atm_refill.engine.heuristics.final_choice import choose_among
from atm_refill.engine.heuristics.greedy import greedy_plan
from atm_refill.engine.heuristics.rounding import layers, round_mix
from atm_refill.engine.problem.evaluation import allows
from atm_refill.engine.problem.instance import Measure
from atm_refill.engine.problem.plan import Plan
from atm_refill.engine.problem.scales import Scales
from atm_refill.engine.schedules.pricing import Prices
from atm_refill.engine.schedules.records import Schedules
from atm_refill.engine.search import Incumbent
from benchmarks.made_up import AWKWARD, made_up_week
from tests.engine.instances import instance_of, layout_of, no_hurry
from tests.weeks import van, week

SCALES = Scales(refill=5.0, worth=10.0, cost=1.0)


def plan(units, vehicle):
    return Plan(np.array(units), np.array(vehicle))


def test_rounding_keeps_each_day_as_busy_as_the_mix():
    monday, tuesday = (np.tile(each, (10, 1)) for each in ([5, 0], [0, 5]))
    mix = [
        (slice(0, 10), Schedules(units, np.sign(units) - 1, units, np.zeros((10, 3))), share)
        for units, share in ((monday, 0.3), (tuesday, 0.7))
    ]

    chosen = round_mix(*layers(mix, 10), 5.0, np.random.default_rng(0))

    assert chosen.units.sum(axis=0).tolist() == [15, 35]


def test_assignment_shares_the_cash_out_and_takes_turns():
    vans = [van("X", 150_000), van("Y", 150_000)]
    instance = instance_of(week({atm: [0, 0] for atm in "ABC"}, vans=vans, security_gap_days=2))

    dealt = assign_vehicles(instance, np.array([[15, 5], [8, 0], [7, 0]]), np.ones((2, 2), bool))

    assert dealt.vehicle.tolist() == [[0, 1], [1, -1], [1, -1]]


def test_annealing_moves_cash_to_an_earlier_visit_to_relieve_a_vehicle():
    demand = {"A": [50_000, 80_000], "B": [0, 70_000]}
    instance = instance_of(week(demand, capacity=[30_000, 0], vans=[van(carry=120_000)]))
    best, overloaded = Incumbent(instance), plan([[5, 8], [0, 7]], [[0, 0], [-1, 0]])

    annealer = Annealer(layout_of(instance), SCALES, no_hurry())
    annealer.improve(best, overloaded, Prices.none(instance), np.zeros(2), 2_000, target=0.0)

    assert best.plan.units.tolist() == [[8, 5], [0, 7]]


def test_the_solver_combines_schedules_of_plans_that_are_each_overloaded():
    demand = {"A": [0, 50_000], "B": [0, 90_000], "C": [50_000, 0], "D": [0, 50_000]}
    instance = instance_of(week(demand, vans=[van(stops=3)]))
    early, late = [0, -1], [-1, 0]
    best = Incumbent(instance)
    best.offer(plan([[5, 0], [9, 0], [5, 0], [0, 5]], [early, early, early, late]))
    others = [
        plan([[0, 5], [9, 0], [9, 0], [5, 0]], [late, early, early, early]),
        plan([[9, 0], [0, 9], [5, 0], [5, 0]], [early, late, early, early]),
    ]

    choose_among(best, others, Prices.none(instance), SCALES, no_hurry())

    assert best.plan.units.tolist() == [[0, 5], [0, 9], [5, 0], [0, 5]]


@pytest.mark.parametrize("kind", AWKWARD)
def test_the_greedy_plan_keeps_every_rule_but_the_minimum(kind):
    instance = instance_of(made_up_week(kind, 40)).minimising(Measure.SHORT)

    found = greedy_plan(instance, "cbc")

    assert found.visited.any()
    assert allows(instance, found)
