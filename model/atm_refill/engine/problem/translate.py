"""From a week in currency to an instance in deposit units, safe from rounding noise."""

import numpy as np

from atm_refill.arrays import NOBODY, Flags, Floats, Ints, rank_within
from atm_refill.engine.problem.instance import (
    UNLIMITED,
    Access,
    Fleet,
    Instance,
    Notes,
    Service,
    Stock,
)
from atm_refill.engine.problem.packing import packable
from atm_refill.engine.problem.placed import Order, as_placed, placed_days
from atm_refill.week import Week

NOISE = 5e-7  # currency


def instance_for(week: Week) -> Instance:
    """The instance that asks for the cheapest plan that leaves nothing short."""
    given, fleet, notes = week.parameters, week.vehicles, week.denominations
    every_day = np.ones(len(week.dates), dtype=np.int64)
    orders = as_placed(week, *(packing := packable(week)))
    return Instance(
        stock=_stock(week, orders),
        service=_service(week, orders, *packing),
        access=_access(week, orders),
        fleet=Fleet(
            carry=np.outer(_whole_units(fleet.carry, given.unit), every_day),
            stops=np.ascontiguousarray(fleet.stops),
            day_cost=np.outer(fleet.cost * given.vehicle_weight, every_day),
        ),
        notes=Notes(notes.faces * notes.bundle, notes.penalty),
        unit=given.unit,
        security_gap=given.security_gap,
    )


def _stock(week: Week, orders: list[Order]) -> Stock:
    atms, unit = week.atms, week.parameters.unit
    taken_off = np.zeros(week.demand.shape)
    for order in orders:
        taken_off[order.atm, order.day] = order.taken_off
    drawn = np.pad(week.demand + taken_off, ((0, 0), (1, 0))).cumsum(axis=1) - atms.initial[:, None]
    noise = NOISE + 2e-15 * (np.abs(drawn).max(axis=1) + atms.capacity)
    evening = drawn[:, 1:]
    fullest = evening - np.maximum(week.demand, 0) if week.parameters.after_refill else evening
    floor, ceiling = _wanted_cash(week)
    full = np.floor(_in_units(fullest + atms.capacity[:, None], unit, noise[:, None]))
    for order in orders:  # where nothing of an order fits, the ATM is too full as it is
        full[order.atm, order.day] += UNLIMITED * order.is_cut
    return Stock(
        empty=_in_units(drawn, unit, noise[:, None]),
        floor=_in_units(evening[..., None] + floor, unit, noise[:, None, None]),
        ceiling=_in_units(evening[..., None] + ceiling, unit, noise[:, None, None]),
        full=full,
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


def _service(week: Week, orders: list[Order], stride: Ints, sizes: Ints) -> Service:
    terms, unit, shape = week.terms, week.parameters.unit, week.demand.shape

    def daily(figures: np.ndarray) -> np.ndarray:
        return np.repeat(figures[:, None], shape[1], axis=1)

    least = daily(np.round(terms.smallest_refill(unit) / unit).astype(np.int64))
    limit = daily(np.where(terms.swaps, _whole_units(week.atms.capacity, unit), UNLIMITED))
    delivers, picks_up = np.ones(shape, dtype=bool), daily(terms.recycles & ~terms.swaps)
    for rule in week.overrides:
        if rule.visit and rule.amount is not None and not rule.placed:
            at, units = (rule.atm, rule.day), round(abs(rule.amount) / unit)
            least[at], limit[at] = units, min(units, limit[at])
            delivers[at], picks_up[at] = rule.amount > 0, rule.amount < 0
    for order in orders:
        at = order.atm, order.day
        least[at] = limit[at] = abs(order.units)
        delivers[at], picks_up[at] = order.units > 0, order.units < 0
    notes = week.denominations
    emergency = np.where(
        np.isnan(terms.emergency_weight), terms.visit_weight, terms.emergency_weight
    )
    return Service(
        swaps=terms.swaps,
        delivers=delivers,
        picks_up=picks_up,
        least=least,
        limit=limit,
        stride=stride,
        sizes=sizes,
        holds=np.floor(notes.holds / notes.bundle),
        visit_cost=np.where(_ordinary_days(week), daily(terms.visit_weight), daily(emergency)),
        delivery_cost=terms.delivery_weight * unit,
        return_cost=terms.return_weight * unit,
        needs=_meetable_needs(week),
    )


def _meetable_needs(week: Week) -> Floats:
    notes = week.denominations
    fits = np.floor(notes.holds / notes.bundle) * notes.bundle * notes.faces
    return np.minimum(notes.needs, fits[:, None])


def fixed_cost(week: Week) -> float:
    """What every plan costs beyond its cost in the instance."""
    notes = week.denominations
    unmeetable = ((notes.needs - _meetable_needs(week)) @ notes.penalty).sum()
    return float(unmeetable + sum(order.extra_cost for order in as_placed(week, *packable(week))))


def _ordinary_days(week: Week) -> Flags:
    """[atm, day] Where a visit is no emergency."""
    in_time = np.arange(len(week.dates)) >= week.terms.lead_days[:, None]
    return week.is_service_day & (in_time | placed_days(week))


def _access(week: Week, orders: list[Order]) -> Access:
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
        for day in range(max(0, past - gap + 1), min(shape[1], past + gap))
        if day != past
    ]
    off_day = ~_ordinary_days(week) & np.isnan(week.terms.emergency_weight)[:, None]
    off_day &= ~placed_days(week)
    for order in orders:
        forbidden[order.atm, : order.day] |= order.is_cut & ~forced[order.atm, : order.day]
    lists = _lists(shape, banned), _lists(shape, too_soon)
    return Access(off_day, forbidden, np.zeros(shape, dtype=bool), forced, sent, *lists)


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
