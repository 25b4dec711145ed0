"""What would let the week be served in full. A cure is offered only once it has been solved."""

from collections import Counter
from dataclasses import dataclass, field, replace
from math import ceil

import numpy as np

from atm_refill.arrays import Floats
from atm_refill.causes import Cause, find_causes
from atm_refill.deliveries import checked
from atm_refill.engine.search import Effort
from atm_refill.engine.solve import least_short
from atm_refill.engine.translate import task_for
from atm_refill.problems import say_amount, say_count, say_day, say_list
from atm_refill.progress import unheard
from atm_refill.week import Week

MOST_ROUNDS = 6
MOST_TRIMS = 3

Causes = dict[tuple[int, int], Cause]


@dataclass(frozen=True)
class Cure:
    size: tuple[float, int]  # the cash and the stops of an extra vehicle
    vehicles: Counter[int] = field(default_factory=Counter)  # extra ones, by day
    capacities: dict[int, float] = field(default_factory=dict)  # new ones, by ATM
    unruled: frozenset[int] = frozenset()  # ATMs whose overrides go


def find_cure(week: Week, short: Floats, causes: Causes, effort: Effort) -> str | None:
    """Adds what the causes call for until nothing is short, then tries with one vehicle fewer."""
    effort = replace(effort, listener=unheard, target_gap=0.2)  # only "none short" must be exact
    cure = nothing = Cure(_extra_vehicle(week, short))
    for turn in range(MOST_ROUNDS):
        stronger = _strengthen(week, cure, short, causes, first_day_only=turn == 0)
        if stronger == cure or effort.expired:
            return None
        cure = stronger
        short, causes = _try(week, cure, effort)
        if not causes:
            break
    else:
        return None
    for day in sorted(cure.vehicles, reverse=True)[:MOST_TRIMS]:
        smaller = replace(cure, vehicles=cure.vehicles - Counter([day]))
        if smaller != nothing and not effort.expired and not _try(week, smaller, effort)[1]:
            cure = smaller
    return _describe(week, cure)


def _extra_vehicle(week: Week, short: Floats) -> tuple[float, int]:
    """Cash and stops: like the largest at hand, or larger if a short ATM's day needs more."""
    fleet, unit = week.vehicles, week.parameters.unit
    model = int(np.argmax(fleet.carry * fleet.usual_stops.any(axis=1)))
    lacking = np.maximum(
        week.required.max(axis=1) - np.minimum(week.atms.initial, week.atms.minimum), 0
    )
    one_day = (week.demand.max(axis=1) + lacking)[short.any(axis=1)].max()
    carry = max(fleet.carry[model], week.parameters.min_units * unit, ceil(one_day / unit) * unit)
    usual = fleet.usual_stops[model]
    return float(carry), int(usual[usual > 0].min() if usual.any() else 1)


def _strengthen(
    week: Week, cure: Cure, short: Floats, causes: Causes, first_day_only: bool
) -> Cure:
    given, capacities, unruled = week.parameters, dict(cure.capacities), set(cure.unruled)
    carry, stops = cure.size
    visits, cash = np.zeros((2, short.shape[1]))  # [day] what the fleet failed to bring
    for (atm, day), cause in causes.items():
        if cause == Cause.TOO_SMALL:
            held = week.required[atm].max() + week.demand[atm].max() * given.after_refill
            # Room for one refill above the minimum is always enough.
            enough = (ceil(held / given.unit) + given.min_units) * given.unit
            if enough > capacities.get(atm, week.atms.capacity[atm]):
                capacities[atm] = enough
                continue
        if cause == Cause.OVERRIDE and atm not in unruled - cure.unruled:
            unruled.add(atm)
        elif cause != Cause.OVERRIDE and (day == 0 or not short[atm, day - 1]):
            visits[day] += 1
            cash[day] += short[atm, day]
    wanted = np.ceil(np.maximum(visits / stops, cash / carry)).astype(int)
    days = np.flatnonzero(wanted).tolist()[: 1 if first_day_only else None]
    more = Counter({day: int(wanted[day]) for day in days})
    return Cure(cure.size, cure.vehicles + more, capacities, frozenset(unruled))


def _try(week: Week, cure: Cure, effort: Effort) -> tuple[Floats, Causes]:
    fleet, (carry, stops) = week.vehicles, cure.size
    days = sorted(cure.vehicles.elements())  # each is a vehicle of its own, hired for that day
    capacity = week.atms.capacity.copy()
    capacity[list(cure.capacities)] = list(cure.capacities.values())
    cured = replace(
        week,
        atms=replace(week.atms, capacity=capacity),
        vehicles=replace(
            fleet,
            ids=fleet.ids + ["extra vehicle"] * len(days),
            carry=np.append(fleet.carry, [carry] * len(days)),
            cost=np.append(fleet.cost, [fleet.cost.max()] * len(days)),
            stops=np.vstack([fleet.stops, stops * np.eye(len(week.dates), dtype=np.int64)[days]]),
        ),
        overrides=tuple(rule for rule in week.overrides if rule.atm not in cure.unruled),
    )
    task = task_for(cured)
    plan = least_short(task, cured.parameters, effort)
    short = checked(cured, plan).short
    return short, find_causes(task, plan, short > 0)


def _describe(week: Week, cure: Cure) -> str:
    parts = []
    if cure.vehicles:
        carry, stops = cure.size
        hires = [
            f"{'one more vehicle' if count == 1 else f'{count} more vehicles'} on "
            f"{week.dates[day]:%A} {say_day(week.dates[day])}"
            for day, count in sorted(cure.vehicles.items())
        ]
        parts.append(
            f"{say_list(hires, 31)} (carrying {say_amount(carry)}, with {say_count(stops, 'stop')})"
        )
    if cure.capacities:
        sizes = (f"{say_amount(size)} at {week.atms.ids[a]}" for a, size in cure.capacities.items())
        parts.append(f"a capacity of {say_list(sizes, 20)}")
    if cure.unruled:
        cells = (f"{r.sheet}!{r.cell}" for r in week.overrides if r.atm in cure.unruled)
        parts.append(f"removing the overrides at {say_list(cells, 20)}")
    return ", together with ".join(parts)
