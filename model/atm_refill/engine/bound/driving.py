"""A week with routes, eased to one without. Only underestimates of driving enter it."""

from dataclasses import replace

import numpy as np

from atm_refill.arrays import Floats, Ints
from atm_refill.engine.bound.walks import raise_tolls
from atm_refill.engine.problem.access import usable_stops
from atm_refill.engine.problem.instance import Instance
from atm_refill.engine.problem.roads import KM, MINUTES, MOMENT, Roads
from atm_refill.engine.search import Effort, Search


def without_routes(instance: Instance, visits: Ints, effort: Effort) -> Instance:
    """Every valid plan is valid there too, and costs no more. `visits` [atm, day] are a guess."""
    roads, fleet, service = instance.roads, instance.fleet, instance.service
    assert roads
    shortest = _shortest_legs(roads)
    fleet = replace(
        fleet, stops=np.minimum(fleet.stops, _stops_in_a_shift(roads, shortest)[:, None])
    )
    eased = replace(instance, fleet=fleet, roads=None)
    stops = int(usable_stops(eased).max())
    if not instance.km_cost or not stops:
        return eased
    tolls, setting_out = shortest[:-1, KM], float(shortest[-1, KM])
    tuning = effort.tuning.routing
    rounds = min(tuning.toll_rounds, int(tuning.toll_work / (stops * instance.atms**2)))
    if roads.table is not None and rounds >= tuning.fewest_toll_rounds and not effort.expired:
        routes = max(visits.sum() / stops, visits.any(axis=0).sum() / 2, 1)
        guess = visits.sum(axis=1, dtype=float)
        tolls, setting_out = raise_tolls(roads.table[..., KM], tolls, guess, routes, stops, rounds)
    return replace(
        eased,
        service=replace(service, visit_cost=service.visit_cost + roads.km_cost * tolls[:, None]),
        fleet=replace(fleet, day_cost=fleet.day_cost + roads.km_cost * setting_out),
    )


def prove_from(eased: Search, search: Search) -> None:
    search.prove(min(eased.bound, eased.best.value))
    search.report("the week without its routes")


def _shortest_legs(roads: Roads) -> Floats:
    """[node, 2] No leg to it is shorter, or quicker."""
    if roads.table is not None:
        return np.where(np.eye(roads.depot + 1, dtype=bool)[..., None], np.inf, roads.table).min(0)
    from scipy.spatial import KDTree  # slow to import

    atlas, least = roads.atlas, np.full((len(roads.atlas.point), 2), np.inf)
    placed = roads.place[~np.isnan(atlas.point[roads.place, 0])]
    if len(placed) > 1:  # a chord is shorter than its arc
        chords = KDTree(atlas.point[placed]).query(atlas.point[placed], 2)[0]
        least[placed] = chords[:, 1:] * atlas.radian
    np.minimum.at(least, atlas.keys % len(least), atlas.given)
    return least[roads.place]


def _stops_in_a_shift(roads: Roads, shortest: Floats) -> Ints:
    """[vehicle] Were it to serve only the quickest ATMs, each by its quickest leg."""
    minutes = np.sort(roads.stop + shortest[:-1, MINUTES]).cumsum()
    start, end = roads.shift.T
    closed = (roads.last_start + roads.stop).max()
    until = np.nan_to_num(np.minimum(end - shortest[-1, MINUTES], closed), nan=np.inf)
    return np.searchsorted(minutes, until - start + 10 * MOMENT, side="right")
