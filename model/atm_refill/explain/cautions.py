"""What the planner should know about a plan that keeps every rule."""

from collections.abc import Iterator
from datetime import timedelta

import numpy as np

from atm_refill.arrays import Floats
from atm_refill.audit.ledger import Audit
from atm_refill.audit.rules import excused
from atm_refill.inputs.assemble import look_ahead
from atm_refill.problems import Problem, say_amount, say_count, say_day, say_list
from atm_refill.result import Proof

MOST_EXCUSED = 20


def cautions(audit: Audit, thin: Proof) -> list[Problem]:
    """`audit` covers the look-ahead days too."""
    messages = (
        *_overfull_after_running_dry(audit),
        *_thin_buffers(audit, thin),
        *_outside_ahead(audit, thin),
        *_placed_orders(audit),
        *_emergencies(audit),
        *_drained_for_next_week(audit),
        *_overfull_in_the_morning(audit),
    )
    return [Problem("warning", "", "", message) for message in messages]


def _named(audit: Audit, missing: Floats) -> str:
    atms = missing.sum(axis=1) > 0
    names = say_list(audit.week.atms.ids[atm] for atm in np.flatnonzero(atms))
    return f"{say_count(int(atms.sum()), 'ATM')} ({names})"


def _overfull_in_the_morning(audit: Audit) -> Iterator[str]:
    """By default capacity is checked at night, but the crew comes before the day's customers."""
    week, days = audit.week, audit.week.published_days
    over = audit.stock + week.demand - week.atms.capacity[:, None]
    over = np.where((over > audit.noise) & (audit.delivered > audit.unfitting), over, 0)[:, :days]
    if over.any():
        yield (
            f"A refill would not fit in the morning at {_named(audit, over)}, by up to "
            f"{say_amount(over.max())}: it counts on that day's withdrawals to make room. If "
            'crews come early, set Capacity check to "after refill" on Parameters.'
        )


def _overfull_after_running_dry(audit: Audit) -> Iterator[str]:
    """The cash balance carries unmet withdrawals forward. Real customers go elsewhere."""
    stock = audit.stock[:, : audit.week.published_days]
    gone_elsewhere = -np.minimum.accumulate(np.minimum(stock, 0), axis=1)
    over = stock + gone_elsewhere - audit.week.atms.capacity[:, None] - audit.noise
    over *= (gone_elsewhere > 0) & ~audit.week.terms.swaps[:, None]
    if (over > 0).any():
        yield (
            f"After running dry, {_named(audit, np.maximum(over, 0))} may not take the whole "
            "refill, since it includes the withdrawals that could not be paid. Tell the crew."
        )


def _thin_buffers(audit: Audit, proof: Proof) -> Iterator[str]:
    thin = (audit.thin * (audit.outside == 0))[:, : audit.week.published_days]
    if thin.any():
        why = ": it did not fit the ATM or the fleet" * proof.is_exact
        yield (
            f"The safety buffer is not kept in full at {_named(audit, thin)}, by up to "
            f"{say_amount(round(thin.max()))}{why}. Inventory marks those days. They stay within "
            f"their limits, but with a lower service level. {_how_sure(proof)}"
        )


def _outside_ahead(audit: Audit, proof: Proof) -> Iterator[str]:
    week, atms = audit.week, audit.week.atms
    ahead = audit.stock[:, week.published_days :]
    for does, by in (
        ("runs short", atms.minimum[:, None] - ahead),
        ("overflows", ahead - atms.capacity[:, None]),
    ):
        if (outside := by > audit.noise).any():
            first = week.dates[week.published_days + int(outside.any(axis=0).argmax())]
            yield (
                f"In the look-ahead days, from {say_day(first)}, the plan {does} at "
                f"{_named(audit, by * outside)}. Next week may need another vehicle. "
                f"{_how_sure(proof)}"
            )


def _placed_orders(audit: Audit) -> Iterator[str]:
    unfitting = np.where(audit.unfitting > audit.noise, audit.unfitting, 0)
    if unfitting.any():
        yield (
            f"A placed order may no longer fit at {_named(audit, unfitting)}. The excess, "
            f"{say_amount(unfitting.sum())} in all, counts as returned. Tell the crew."
        )
    for breach in excused(audit)[:MOST_EXCUSED]:
        fault = breach.message.rpartition(". ")[0]
        yield f"A placed order stays as ordered, though it breaks a rule. {breach.rule}: {fault}."


def _emergencies(audit: Audit) -> Iterator[str]:
    week, plan = audit.week, audit.plan
    if len(visits := np.flatnonzero(audit.emergencies & (plan.day < week.published_days))):
        named = (
            f"{week.atms.ids[plan.atm[v]]} on {say_day(week.dates[plan.day[v]])}" for v in visits
        )
        yield f"The plan has {say_count(len(visits), 'emergency visit')}: {say_list(named)}."


def _how_sure(proof: Proof) -> str:
    return f"Over all days, buffers and look-ahead lack {say_amount(proof.value)}. {proof.words}"


def _drained_for_next_week(audit: Audit) -> Iterator[str]:
    week, fleet = audit.week, audit.week.vehicles
    if week.parameters.look_ahead:
        return
    day = week.dates[-1] + timedelta(days=1)
    drained = audit.stock[:, -1] - look_ahead(week.demand, 1)[:, -1] < week.atms.minimum
    for depot, name in enumerate(week.depots):
        due = int(drained[week.atms.depot == depot].sum())
        stops = int(fleet.usual_stops[fleet.depot == depot, day.weekday()].sum())
        if due > stops:
            yield (
                f"This plan leaves {say_count(due, 'ATM')} due for a refill on {day:%A} "
                f"{say_day(day)}, and the fleet{f' of {name}' * (len(week.depots) > 1)} can visit "
                f"{stops:,}. Set Look-ahead days to 3 on Parameters, or give the ATMs a Closing "
                "minimum."
            )
