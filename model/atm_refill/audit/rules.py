"""Test every rule on what a plan does."""

from collections.abc import Iterator
from dataclasses import dataclass
from math import ceil

import numpy as np

from atm_refill.arrays import Floats
from atm_refill.audit.ledger import Audit
from atm_refill.problems import say_amount, say_day, say_time

MOMENT = 1e-6  # minutes


@dataclass(frozen=True)
class Breach:
    rule: str
    message: str
    visit: int | None = None  # the visit to look at, if there is one
    atm: int | None = None
    others: tuple[int, ...] = ()  # further visits that have a part in it


def breaches(audit: Audit) -> list[Breach]:
    """Every broken rule but those that a week can make impossible to keep: see `shortages`."""
    return [found for rule in RULES for found in rule(audit) if not _is_excused(audit, found)]


def excused(audit: Audit) -> list[Breach]:
    """Rules that only placed orders break. Those are out already, and stay as they are."""
    if not audit.is_placed.any():
        return []
    return [found for rule in RULES for found in rule(audit) if _is_excused(audit, found)]


def _is_excused(audit: Audit, breach: Breach) -> bool:
    if breach.visit is None or breach.rule in ("Override", "One refill a day"):
        return False
    return bool(audit.is_placed[[breach.visit, *breach.others]].all())


def shortages(audit: Audit) -> Iterator[Breach]:
    for atm, day in np.argwhere(audit.short > 0).tolist():
        yield Breach(
            "Cash limits",
            f"{_at(audit, atm, day)} closes at {say_amount(audit.stock[atm, day])}, which is "
            f"{say_amount(audit.short[atm, day])} below its minimum. Deliver more, or sooner.",
            _last_visit(audit, atm, day),
            atm,
        )

    for atm, day in np.argwhere(audit.overflow > 0).tolist():
        yield Breach(
            "Cash limits",
            f"{_at(audit, atm, day)} closes at {say_amount(audit.stock[atm, day])}, which is "
            f"{say_amount(audit.overflow[atm, day])} above its capacity. Pick up more, or sooner.",
            _last_visit(audit, atm, day),
            atm,
        )


def _at(audit: Audit, atm: int, day: int) -> str:
    return f"{audit.week.atms.ids[atm]} on {say_day(audit.week.dates[day])}"


def _about(audit: Audit, visit: int) -> str:
    return _at(audit, audit.plan.atm[visit], audit.plan.day[visit])


def _last_visit(audit: Audit, atm: int, day: int) -> int | None:
    visits = np.flatnonzero((audit.plan.atm == atm) & (audit.plan.day <= day))[::-1]
    return int(visits[audit.plan.day[visits].argmax()]) if len(visits) else None


def _capacity(audit: Audit) -> Iterator[Breach]:
    week, terms, capacity = audit.week, audit.week.terms, audit.week.atms.capacity
    swaps, filled = terms.swaps[:, None], audit.stock + audit.demand
    peak = np.maximum(audit.stock, filled) if week.parameters.after_refill else audit.stock
    peak = np.where(swaps, audit.delivered - audit.unfitting, peak)
    # What deposits add to a recycler later on is no fault of the refill.
    peak = np.where(terms.recycles[:, None] & (audit.delivered == 0), 0, peak)
    for atm, day in np.argwhere(peak > capacity[:, None] + audit.noise).tolist():
        yield Breach(
            "Cash limits",
            f"{_at(audit, atm, day)} holds {say_amount(peak[atm, day])}, above its capacity of "
            f"{say_amount(capacity[atm])}. Deliver less, or later.",
            _last_visit(audit, atm, day),
            atm,
        )


def _one_refill(audit: Audit) -> Iterator[Breach]:
    for atm, day in np.argwhere(audit.calls > 1).tolist():
        message = f"{_at(audit, atm, day)} is refilled more than once. Merge the rows."
        yield Breach("One refill a day", message, _last_visit(audit, atm, day))


def _deposits(audit: Audit) -> Iterator[Breach]:
    plan, unit = audit.plan, audit.week.parameters.unit
    least, size = np.maximum(audit.week.terms.min_deposit[plan.atm], unit), np.abs(plan.amount)
    for visit in np.flatnonzero((size < least - 1e-6) | _leaves_a_rest(size, unit)).tolist():
        yield Breach(
            "Deposit size",
            f"{_about(audit, visit)} gets {say_amount(plan.amount[visit])}. Make it a multiple of "
            f"{say_amount(unit)}, and at least {say_amount(least[visit])}.",
            visit,
        )


def _pick_ups(audit: Audit) -> Iterator[Breach]:
    plan, terms = audit.plan, audit.week.terms
    for visit in np.flatnonzero(plan.amount < 0).tolist():
        atm, there = plan.atm[visit], audit.opening[plan.atm[visit], plan.day[visit]]
        if terms.swaps[atm] or not terms.recycles[atm]:
            fault = "but only a recycler that is topped up can have one. Enter a delivery."
        elif -plan.amount[visit] > there + audit.noise[atm, 0]:
            fault = f"but only {say_amount(max(there, 0))} is there. Pick up less."
        else:
            continue
        start = f"{_about(audit, visit)} has a pick-up of {say_amount(-plan.amount[visit])}"
        yield Breach("Pick-up", f"{start}, {fault}", visit)


def _service_days(audit: Audit) -> Iterator[Breach]:
    not_allowed = np.isnan(audit.week.terms.emergency_weight[audit.plan.atm])
    for visit in np.flatnonzero(audit.emergencies & not_allowed).tolist():
        yield Breach(
            "Service days",
            f"{_about(audit, visit)} is outside its service days, or inside its lead days. Move "
            "the visit, or give an Emergency weight.",
            visit,
        )


def _depots(audit: Audit) -> Iterator[Breach]:
    week, plan = audit.week, audit.plan
    for visit in np.flatnonzero(
        week.atms.depot[plan.atm] != week.vehicles.depot[plan.vehicle]
    ).tolist():
        yield Breach(
            "Depot",
            f"{_about(audit, visit)} is served by {week.vehicles.ids[plan.vehicle[visit]]}, of "
            "another depot. Send a vehicle of the ATM's own.",
            visit,
        )


def _notes(audit: Audit) -> Iterator[Breach]:
    listed, plan = audit.week.denominations, audit.plan
    if not len(listed.faces):
        return
    wrong = (_leaves_a_rest(plan.notes, listed.faces * listed.bundle) | (plan.notes < 0)).any(
        axis=1
    )
    wrong |= ~np.isclose(plan.notes.sum(axis=1), np.maximum(plan.amount, 0), rtol=1e-14, atol=1e-6)
    wrong |= (plan.notes > listed.holds[plan.atm] * listed.faces + 1e-6).any(axis=1)
    for visit in np.flatnonzero(wrong).tolist():
        fit = np.isfinite(listed.holds[plan.atm[visit]]).any()
        whole = "whole bundles" if (listed.bundle > 1).any() else "whole notes"
        yield Breach(
            "Cassettes" if fit else "Denominations",
            f"The notes for {_about(audit, visit)} are not {whole} that {'fit and ' * bool(fit)}"
            f"add up to {say_amount(plan.amount[visit])}. Correct the amount or the notes, or "
            "clear the notes.",
            visit,
        )


def _vehicles(audit: Audit) -> Iterator[Breach]:
    fleet = audit.week.vehicles
    limits = (
        ("Vehicle cash", "carries {}", audit.load, np.outer(fleet.carry, np.ones(audit.days))),
        ("Vehicle stops", "makes {} stops", audit.stops, fleet.stops[:, : audit.days]),
    )
    for rule, does, used, limit in limits:
        for vehicle, day in np.argwhere(used > limit * (1 + 1e-14) + 1e-6).tolist():
            visits = np.flatnonzero((audit.plan.vehicle == vehicle) & (audit.plan.day == day))
            yield Breach(
                rule,
                f"{fleet.ids[vehicle]} {does.format(say_amount(used[vehicle, day]))} on "
                f"{say_day(audit.week.dates[day])}, above its limit of "
                f"{say_amount(limit[vehicle, day])}. Move a visit to another vehicle or day.",
                int(visits[-1]),
                others=tuple(visits.tolist()),
            )


def _hours(audit: Audit) -> Iterator[Breach]:
    week, done = audit.week, audit.driving.done
    for route in audit.driving.routes:
        assert week.roads
        name, others = week.vehicles.ids[route.vehicle], tuple(route.visits)
        for visit in route.visits:
            if done[visit] > (closes := week.roads.closes[audit.plan.atm[visit]]) + MOMENT:
                yield Breach(
                    "Opening hours",
                    f"{name} is done at {_about(audit, visit)} at {say_time(ceil(done[visit]))}, "
                    f"and it closes at {say_time(closes)}. Make this an earlier stop.",
                    visit,
                    others=others,
                )
        if route.back > (ends := week.vehicles.shift[route.vehicle, 1]) + MOMENT:
            yield Breach(
                "Shift",
                f"{name} is back at {say_time(ceil(route.back))} on "
                f"{say_day(week.dates[route.day])}, and its shift ends at {say_time(ends)}. "
                "Reorder its stops, or move one.",
                route.visits[-1],
                others=others,
            )


def _security_gap(audit: Audit) -> Iterator[Breach]:
    past, gap = audit.week.past_visits, audit.week.parameters.security_gap
    visits = np.vstack(
        [past, np.column_stack([audit.plan.atm, audit.plan.vehicle, audit.plan.day])]
    )
    order = np.lexsort(visits.T[::-1])
    atm, vehicle, day = visits[order].T
    apart = np.diff(day)
    too_soon = (np.diff(atm) == 0) & (np.diff(vehicle) == 0) & (apart > 0) & (apart < gap)
    too_soon &= ~audit.week.vehicles.is_carrier[vehicle[1:]]
    for first in np.flatnonzero(too_soon & (day[1:] >= 0)).tolist():
        earlier, visit = (order[first : first + 2] - len(past)).tolist()
        yield Breach(
            "Security gap",
            f"{audit.week.vehicles.ids[vehicle[first]]} is back at {_about(audit, visit)} after "
            f"{apart[first]} of the {gap} days of the security gap. Send another vehicle.",
            visit,
            others=(earlier,) if earlier >= 0 else (),
        )


def _overrides(audit: Audit) -> Iterator[Breach]:
    if not audit.week.overrides:
        return
    places = zip(audit.plan.atm.tolist(), audit.plan.day.tolist(), strict=True)
    visit_at = {place: visit for visit, place in enumerate(places)}
    for rule in audit.week.overrides:
        visit = visit_at.get((rule.atm, rule.day))
        as_described = (
            visit is not None
            and rule.vehicle in (None, audit.plan.vehicle[visit])
            and (rule.amount is None or abs(rule.amount - audit.plan.amount[visit]) < 1e-6)
        )
        if rule.day < audit.days and as_described != rule.visit:
            yield Breach(
                "Override",
                f"{_at(audit, rule.atm, rule.day)} does not follow {rule.sheet}!{rule.cell}. "
                "Change the one or the other.",
                visit,
                rule.atm,
            )


def _leaves_a_rest(amount: Floats, step: Floats | float) -> np.ndarray:
    return ~np.isclose(np.round(amount / step) * step, amount, rtol=1e-14, atol=1e-6)


RULES = (
    _capacity,
    _one_refill,
    _deposits,
    _pick_ups,
    _service_days,
    _depots,
    _notes,
    _vehicles,
    _hours,
    _security_gap,
    _overrides,
)
