"""From a week in currency to an instance in deposit units, safe from rounding noise."""

import numpy as np

from atm_refill.arrays import NOBODY, Floats, Ints, rank_within
from atm_refill.engine.problem.instance import (
    UNLIMITED,
    Access,
    Fleet,
    Instance,
    Notes,
    Service,
    Stock,
)
from atm_refill.week import Week

NOISE = 5e-7  # currency


def instance_for(week: Week) -> Instance:
    """The instance that asks for the cheapest plan that leaves nothing short."""
    given, fleet = week.parameters, week.vehicles
    every_day = np.ones(len(week.dates), dtype=np.int64)
    return Instance(
        stock=_stock(week),
        service=_service(week),
        access=_access(week),
        fleet=Fleet(
            carry=np.outer(_whole_units(fleet.carry, given.unit), every_day),
            stops=np.ascontiguousarray(fleet.stops),
            day_cost=np.outer(fleet.cost * given.vehicle_weight, every_day),
        ),
        notes=Notes(week.denominations.faces, week.denominations.penalty),
        unit=given.unit,
        security_gap=given.security_gap,
    )


def _stock(week: Week) -> Stock:
    atms, unit = week.atms, week.parameters.unit
    drawn = np.pad(week.demand, ((0, 0), (1, 0))).cumsum(axis=1) - atms.initial[:, None]
    noise = NOISE + 2e-15 * (np.abs(drawn).max(axis=1) + atms.capacity)
    evening = drawn[:, 1:]
    fullest = np.minimum(evening, drawn[:, :-1]) if week.parameters.after_refill else evening
    floor, ceiling = _wanted_cash(week)
    return Stock(
        empty=_in_units(drawn, unit, noise[:, None]),
        floor=_in_units(evening[..., None] + floor, unit, noise[:, None, None]),
        ceiling=_in_units(evening[..., None] + ceiling, unit, noise[:, None, None]),
        full=np.floor(_in_units(fullest + atms.capacity[:, None], unit, noise[:, None])),
        holding_cost=week.terms.holding_weight * unit,
        noise=noise / unit,
    )


def _wanted_cash(week: Week) -> tuple[Floats, Floats]:
    """[atm, day, measure] The least and the most closing cash. Look-ahead days require nothing."""
    atms, days = week.atms, week.published_days
    least, most = np.full(week.demand.shape, -np.inf), np.full(week.demand.shape, np.inf)
    least[:, :days] = atms.minimum[:, None]
    least[:, days - 1] = np.maximum(atms.minimum, atms.closing)
    # Where cash only goes out, what fitted at the refill goes on fitting.
    capacity = np.where(week.terms.recycles, atms.capacity, np.inf)[:, None]
    most[:, :days] = capacity
    safe, roomy = atms.minimum[:, None] + week.buffer, capacity - week.headroom
    return (
        np.dstack([least, np.where(safe > least, safe, -np.inf)]),
        np.dstack([most, np.where(roomy < most, roomy, np.inf)]),
    )


def _service(week: Week) -> Service:
    terms, unit, shape = week.terms, week.parameters.unit, week.demand.shape

    def daily(figures: np.ndarray) -> np.ndarray:
        return np.repeat(figures[:, None], shape[1], axis=1)

    least = daily(np.maximum(np.ceil((terms.min_deposit - NOISE) / unit), 1).astype(np.int64))
    limit = daily(np.where(terms.swaps, _whole_units(week.atms.capacity, unit), UNLIMITED))
    delivers, picks_up = np.ones(shape, dtype=bool), daily(terms.recycles & ~terms.swaps)
    for rule in week.overrides:
        if rule.visit and rule.amount is not None:
            at, units = (rule.atm, rule.day), round(abs(rule.amount) / unit)
            least[at], limit[at] = units, min(units, limit[at])
            delivers[at], picks_up[at] = rule.amount > 0, rule.amount < 0
    emergency = np.nan_to_num(terms.emergency_weight)
    return Service(
        swaps=terms.swaps,
        delivers=delivers,
        picks_up=picks_up,
        least=least,
        limit=limit,
        sizes=np.tile([1, UNLIMITED], (shape[0], 1, 1)),
        visit_cost=np.where(_service_days(week), daily(terms.visit_weight), daily(emergency)),
        delivery_cost=terms.delivery_weight * unit,
        return_cost=terms.return_weight * unit,
        needs=week.denominations.needs,
    )


def _service_days(week: Week) -> np.ndarray:
    """[atm, day]"""
    usual = week.terms.service_days[:, [each.weekday() for each in week.dates]]
    holiday = np.array([each in week.holidays for each in week.dates])
    return usual & (week.terms.service_days[:, -1:] | ~holiday)


def _access(week: Week) -> Access:
    shape, gap = week.demand.shape, week.parameters.security_gap
    forbidden, forced = np.zeros((2, *shape), dtype=bool)
    sent, banned = np.full(shape, NOBODY), []
    for rule in week.overrides:
        at = rule.atm, rule.day
        forced[at] |= rule.visit
        if rule.vehicle is None:
            forbidden[at] |= not rule.visit
        elif rule.visit:
            sent[at] = rule.vehicle
        else:
            banned.append((*at, rule.vehicle))
    too_soon = [
        (atm, day, vehicle)
        for atm, vehicle, past in week.past_visits.tolist()
        for day in range(min(shape[1], past + gap))
    ]
    off_day = ~_service_days(week) & np.isnan(week.terms.emergency_weight)[:, None]
    return Access(off_day, forbidden, forced, sent, _lists(shape, banned), _lists(shape, too_soon))


def _lists(shape: tuple[int, ...], entries: list[tuple[int, int, int]]) -> Ints:
    """[atm, day, slot] The vehicles of (atm, day, vehicle) entries."""
    atm, day, vehicle = np.unique(np.array(entries, dtype=np.int64).reshape(-1, 3), axis=0).T
    slot = rank_within(atm * shape[1] + day)
    lists = np.full((*shape, slot.max(initial=-1) + 1), NOBODY)
    lists[atm, day, slot] = vehicle
    return lists


def _whole_units(amount: Floats, unit: float) -> Ints:
    return np.floor(np.minimum(_in_units(amount, unit, NOISE), UNLIMITED)).astype(np.int64)


def _in_units(amount: Floats, unit: float, noise: Floats | float) -> Floats:
    """Snaps to a whole unit where only rounding noise lies between."""
    units = np.ascontiguousarray(amount / unit)
    whole = np.round(units)
    with np.errstate(invalid="ignore"):  # an infinite floor or ceiling is none
        return np.where(np.abs(units - whole) * unit <= noise, whole, units)
