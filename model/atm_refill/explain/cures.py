"""What would let the week be served in full. A cure is offered only once it has been solved."""

from collections import Counter
from dataclasses import dataclass, field, replace
from math import ceil

import numpy as np

from atm_refill.arrays import Floats
from atm_refill.deliveries import checked
from atm_refill.engine.entry import solve_for_shortfall
from atm_refill.engine.problem.roads import Roads
from atm_refill.engine.search import Effort
from atm_refill.explain.causes import find_causes
from atm_refill.problems import say_amount, say_count, say_day, say_list
from atm_refill.progress import unheard
from atm_refill.result import Cause, Causes
from atm_refill.week import Vehicles, Week

MOST_ROUNDS = 6
MOST_TRIMS = 3
OVERTIME = 1  # hours
# Rules that a cure may lift.
LIFTED = (Cause.OVERRIDE, Cause.SERVICE_DAYS, Cause.CASSETTES, Cause.OPENING_HOURS)


@dataclass(frozen=True)
class Cure:
    vehicles: Counter[tuple[int, int]] = field(default_factory=Counter)  # extra, by day and depot
    capacities: dict[int, float] = field(default_factory=dict)  # new ones, by ATM
    lifted: frozenset[tuple[Cause, int]] = frozenset()  # a kind of rule, and its ATM
    shift_hours: dict[int, float] = field(default_factory=dict)  # the least, by depot

    def atms(self, cause: Cause) -> list[int]:
        return sorted(atm for kind, atm in self.lifted if kind == cause)


Sizes = dict[int, tuple[float, int]]  # the cash and the stops of an extra vehicle, by depot


def find_cure(week: Week, outside: Floats, causes: Causes, effort: Effort) -> str | None:
    """Adds what the causes call for until all is well, then tries with a little less."""
    effort = replace(effort, listener=unheard, target_gap=0.2)  # only "none short" must be exact
    sizes = {depot: _extra_vehicle(week, outside, depot) for depot in set(week.atms.depot.tolist())}
    cure = Cure()
    for turn in range(MOST_ROUNDS):
        stronger = _strengthen(week, cure, sizes, outside, causes, turn)
        if stronger == cure or effort.expired:
            return None
        only_hired, before = turn and replace(stronger, vehicles=cure.vehicles) == cure, causes
        cure, lacked = stronger, outside.sum()
        outside, causes = _try(_cured(week, cure, sizes), effort)
        if not causes:
            break
        if only_hired and causes == before and outside.sum() >= lacked:
            return None  # more of the same would not help
    else:
        return None

    def suffices(smaller: Cure) -> bool:
        is_new = smaller not in (Cure(), cure) and not effort.expired
        return is_new and not _try(_cured(week, smaller, sizes), effort)[1]

    if cure.vehicles and suffices(smaller := replace(cure, shift_hours={})):
        cure = smaller
    for hire in sorted(cure.vehicles, reverse=True)[:MOST_TRIMS]:
        if suffices(smaller := replace(cure, vehicles=cure.vehicles - Counter([hire]))):
            cure = smaller
    return _describe(week, cure, sizes)


def _extra_vehicle(week: Week, outside: Floats, depot: int) -> tuple[float, int]:
    """Cash and stops: like the largest at hand, or larger if a failing ATM's day needs more."""
    fleet, atms, unit = week.vehicles, week.atms, week.parameters.unit
    model = int(
        np.argmax(np.where(fleet.depot == depot, fleet.carry * fleet.usual_stops.any(axis=1), -1))
    )
    lacking = np.maximum(
        np.maximum(atms.minimum, atms.closing) - np.minimum(atms.initial, atms.minimum), 0
    )
    one_day = np.maximum(np.abs(week.demand).max(axis=1) + lacking, week.terms.min_deposit)
    one_day = np.maximum(one_day, atms.capacity * week.terms.swaps)
    needed = one_day[outside.any(axis=1) & (atms.depot == depot)].max(initial=unit)
    usual = fleet.usual_stops[model]
    carry = max(fleet.carry[model], ceil(needed / unit - 1e-9) * unit)
    return float(carry), int(usual[usual > 0].min() if usual.any() else 1)


def _enough_capacity(week: Week, atm: int) -> float:
    """Room for one refill above the minimum, and for a day's flow where that must fit too."""
    given, terms = week.parameters, week.terms
    whole_day = given.after_refill or terms.swaps[atm] or terms.recycles[atm]
    held = (
        max(week.atms.minimum[atm], week.atms.closing[atm])
        + np.abs(week.demand[atm]).max() * whole_day
    )
    refill = max(1, ceil(terms.min_deposit[atm] / given.unit - 1e-9))
    notes = week.denominations
    refill += ceil((notes.faces * notes.bundle)[notes.bundle > 1].max(initial=0) / given.unit)
    return float((ceil(held / given.unit) + refill) * given.unit)


def _enough_hours(week: Week, atm: int) -> float:
    """For any of its depot's vehicles to go straight there and back."""
    depot = int(week.atms.depot[atm])
    roads = Roads.of(week, depot, np.array([atm]), np.flatnonzero(week.vehicles.depot == depot))
    assert roads
    return float((roads.round_trips()[1] - roads.shift[:, 0]).max()) / 60


def _longer_shift(week: Week, cure: Cure, cause: Cause, atm: int) -> float:
    """The hours to try next, or 0. Some overtime comes before hiring."""
    if cause not in (Cause.TOO_FAR, Cause.SHIFTS):
        return 0.0
    depot = int(week.atms.depot[atm])
    start, end = _longest_shift(week.vehicles, depot)
    longest = (end - start) / 60
    wanted = _enough_hours(week, atm)
    if cause == Cause.SHIFTS:
        wanted = max(wanted, longest + OVERTIME)
    return ceil(2 * wanted) / 2 if cure.shift_hours.get(depot, 0) < wanted < np.inf else 0.0


def _can_lift(week: Week, cause: Cause, atm: int) -> bool:
    if cause == Cause.CASSETTES:
        return bool(np.isfinite(week.denominations.holds[atm]).any())
    if cause == Cause.OPENING_HOURS and week.roads:
        return bool(week.roads.opens[atm] or week.roads.closes[atm] < np.inf)
    return cause in LIFTED


def _strengthen(
    week: Week, cure: Cure, sizes: Sizes, outside: Floats, causes: Causes, turn: int
) -> Cure:
    capacities, lifted, hours = dict(cure.capacities), set(cure.lifted), dict(cure.shift_hours)
    visits, cash = Counter[tuple[int, int]](), Counter[tuple[int, int]]()  # what the fleet lacked
    for (atm, day), cause in causes.items():
        depot, cause = (
            int(week.atms.depot[atm]),
            Cause.SERVICE_DAYS if cause == Cause.LEAD_DAYS else cause,
        )
        if (cause, atm) not in cure.lifted and _can_lift(week, cause, atm):
            lifted.add((cause, atm))
        elif longer := _longer_shift(week, cure, cause, atm):
            hours[depot] = max(hours.get(depot, 0), longer)
        elif cause in (Cause.TOO_SMALL, Cause.CASSETTES) and (
            (enough := _enough_capacity(week, atm))
            > cure.capacities.get(atm, week.atms.capacity[atm])
        ):
            capacities[atm] = enough
        elif sizes[depot][0] < np.inf and (day == 0 or not outside[atm, day - 1]):
            visits[day, depot] += 1
            cash[day, depot] += ceil(outside[atm, day])
    more = Counter[tuple[int, int]]()
    for hire in sorted(visits)[: None if turn else 1]:
        carry, stops = sizes[hire[1]]
        reached = stops / max(turn, 1) if week.roads else stops  # a shift may end first
        more[hire] = ceil(max(visits[hire] / reached, cash[hire] / carry))
    return Cure(cure.vehicles + more, capacities, frozenset(lifted), hours)


def _cured(week: Week, cure: Cure, sizes: Sizes) -> Week:
    capacity, emergency = week.atms.capacity.copy(), week.terms.emergency_weight.copy()
    capacity[list(cure.capacities)] = list(cure.capacities.values())
    emergency[cure.atms(Cause.SERVICE_DAYS)] = 0.0
    holds = week.denominations.holds.copy()
    holds[cure.atms(Cause.CASSETTES)] = np.inf
    roads, always = week.roads, np.isin(range(len(capacity)), cure.atms(Cause.OPENING_HOURS))
    if roads:
        roads = replace(
            roads, opens=roads.opens * ~always, closes=np.where(always, np.inf, roads.closes)
        )
    fleet, shift = week.vehicles, week.vehicles.shift.copy()
    for depot, hours in cure.shift_hours.items():
        theirs = fleet.depot == depot
        shift[theirs, 1] = np.maximum(shift[theirs, 1], shift[theirs, 0] + 60 * hours)
    return replace(
        week,
        roads=roads,
        denominations=replace(week.denominations, holds=holds),
        atms=replace(week.atms, capacity=capacity),
        terms=replace(week.terms, emergency_weight=emergency),
        vehicles=_with_hired(replace(fleet, shift=shift), sorted(cure.vehicles.elements()), sizes),
        overrides=tuple(
            r for r in week.overrides if r.placed or (Cause.OVERRIDE, r.atm) not in cure.lifted
        ),
    )


def _with_hired(fleet: Vehicles, hires: list[tuple[int, int]], sizes: Sizes) -> Vehicles:
    """Each is a vehicle of its own, hired for one day."""
    day, depot = np.array(hires, dtype=np.int64).reshape(-1, 2).T
    carry, stops = np.array([sizes[each] for each in depot.tolist()]).reshape(-1, 2).T
    on_the_day = stops.astype(np.int64)[:, None] * (day[:, None] == np.arange(fleet.stops.shape[1]))
    return replace(
        fleet,
        ids=fleet.ids + ["extra vehicle"] * len(hires),
        carry=np.append(fleet.carry, carry),
        cost=np.append(fleet.cost, [fleet.cost.max()] * len(hires)),
        stops=np.vstack([fleet.stops, on_the_day]),
        depot=np.append(fleet.depot, depot),
        is_carrier=np.pad(fleet.is_carrier, (0, len(hires))),
        shift=np.vstack([fleet.shift, *(_longest_shift(fleet, each) for each in depot)]),
    )


def _longest_shift(fleet: Vehicles, depot: int) -> Floats:
    shifts = fleet.shift[fleet.depot == depot]
    return shifts[np.diff(shifts).argmax()]


def _try(cured: Week, effort: Effort) -> tuple[Floats, Causes]:
    plan = solve_for_shortfall(cured, effort)
    outside = checked(cured, plan).outside
    return outside, find_causes(cured, plan, outside > 0)


def _describe(week: Week, cure: Cure, sizes: Sizes) -> str:
    parts = []
    for depot in sorted({depot for _, depot in cure.vehicles}):
        hires = [
            f"{'one more vehicle' if count == 1 else f'{count} more vehicles'} on "
            f"{week.dates[day]:%A} {say_day(week.dates[day])}"
            for (day, theirs), count in sorted(cure.vehicles.items())
            if theirs == depot
        ]
        where, (carry, stops) = f" at {week.depots[depot]}" * (len(week.depots) > 1), sizes[depot]
        size = f"carrying {say_amount(carry)}, with {say_count(stops, 'stop')}"
        if len(np.unique(week.vehicles.shift[week.vehicles.depot == depot], axis=0)) > 1:
            size += ", on the longest shift"
        parts.append(f"{say_list(hires, 31)}{where} ({size})")
    for depot, hours in sorted(cure.shift_hours.items()):
        where = f" at {week.depots[depot]}" * (len(week.depots) > 1)
        parts.append(f"Shift hours of {hours:g}{where}")
    if cure.capacities:
        new = (f"{say_amount(size)} at {week.atms.ids[a]}" for a, size in cure.capacities.items())
        parts.append(f"a capacity of {say_list(new, 20)}")
    for cause, remedy in (
        (Cause.SERVICE_DAYS, "allowing emergency visits (an Emergency weight) at"),
        (Cause.CASSETTES, "cassettes that take a full load of any note at"),
        (Cause.OPENING_HOURS, "access at any hour (no Opens or Closes) to"),
    ):
        if atms := cure.atms(cause):
            parts.append(f"{remedy} {say_list((week.atms.ids[atm] for atm in atms), 20)}")
    if atms := cure.atms(Cause.OVERRIDE):
        cells = (
            f"{rule.sheet}!{rule.cell}"
            for rule in week.overrides
            if rule.atm in atms and not rule.placed
        )
        parts.append(f"removing the overrides at {say_list(cells, 20)}")
    return ", together with ".join(parts)
