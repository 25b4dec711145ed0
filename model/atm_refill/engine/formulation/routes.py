"""The rules of the road. They suit only a tiny week, where they are the oracle for the search."""

from itertools import permutations

import numpy as np
import pulp

from atm_refill.engine.formulation.model import RefillModel
from atm_refill.engine.problem.roads import MINUTES


def link_stops(model: RefillModel) -> None:
    """A vehicle comes to each of its stops and leaves it again. It sets out once at most."""
    if (roads := model.instance.roads) is None:
        return
    for (vehicle, day), visits in model.on_vehicle.items():
        stops = {key[0]: model.visit[key] for key in visits}
        nodes = [*stops, roads.depot]
        for start, end in permutations(nodes, 2):
            key = vehicle, day, start, end
            model.drives[key] = model.variable("drives", key, 0, 1)
        for node in nodes:
            others = [each for each in nodes if each != node]
            comes = pulp.lpSum(model.drives[vehicle, day, each, node] for each in others)
            leaves = pulp.lpSum(model.drives[vehicle, day, node, each] for each in others)
            model.require(comes == leaves, "leaves_again", vehicle, day, node)
            if node in stops:
                model.require(comes == stops[node], "comes", vehicle, day, node)
                continue
            model.require(leaves <= model.used[vehicle, day], "one_route", vehicle, day)
            for atm, visit in stops.items():
                model.require(visit <= leaves, "from_the_depot", vehicle, day, atm)


def number_stops(model: RefillModel) -> None:
    """Each stop has a higher number than the one before, so no loop can miss the depot."""
    atms = model.instance.atms
    for key in model.atm_days if model.drives else ():
        if model.at_atm[key]:
            model.order[key] = model.variable("order", key, 1, atms)
    for (vehicle, day, start, end), drives in model.drives.items():
        if max(start, end) < atms:
            step = model.order[end, day] - model.order[start, day]
            model.require(step >= 1 - atms * (1 - drives), "order", vehicle, day, start, end)
    for key, order in model.order.items():  # a lone ATM's number is in no other row
        model.require(order >= 1, "first_stop", *key)


def keep_hours(model: RefillModel) -> None:
    """A stop lies within the ATM's opening hours, and the vehicle is back when its shift ends."""
    if (roads := model.instance.roads) is None or not roads.keeps_hours.any():
        return
    assert roads.table is not None
    minutes, keeps_hours = roads.table[..., MINUTES], roads.keeps_hours
    # No route goes on after this, however it is driven.
    never = max(roads.shift[:, 0].max(), roads.opens.max()) + roads.stop.sum()
    never = float(never + minutes.max(axis=0).sum())
    begins = {key: model.variable("begins", key, 0, never, whole=False) for key in model.order}
    for (atm, vehicle, day), visit in model.visit.items():
        if keeps_hours[vehicle]:
            key, spare = (atm, vehicle, day), never - min(float(roads.last_start[atm]), never)
            model.require(begins[atm, day] >= float(roads.opens[atm]) * visit, "opens", *key)
            model.require(begins[atm, day] <= never - spare * visit, "closes", *key)
    for (vehicle, day, start, end), drives in model.drives.items():
        leaves, back = np.minimum(roads.shift[vehicle], never).tolist()
        if keeps_hours[vehicle]:
            left = leaves if start == roads.depot else begins[start, day] + float(roads.stop[start])
            due = back if end == roads.depot else begins[end, day]
            arrives = left + float(minutes[start, end])
            model.require(
                arrives <= due + 2 * never * (1 - drives), "in_time", vehicle, day, start, end
            )


ROUTES = (link_stops, number_stops, keep_hours)
