"""What the planner should know about a plan that keeps every rule."""

from collections.abc import Iterator
from datetime import timedelta

import numpy as np

from atm_refill.arrays import Floats
from atm_refill.checker import Audit
from atm_refill.inputs.assemble import look_ahead
from atm_refill.problems import Problem, say_amount, say_count, say_day, say_list


def cautions(audit: Audit) -> list[Problem]:
    """`audit` covers the look-ahead days too."""
    kinds = (
        _overfull_after_running_dry,
        _thin_buffers,
        _short_ahead,
        _drained_for_next_week,
        _overfull_in_the_morning,
    )
    return [Problem("warning", "", "", message) for kind in kinds for message in kind(audit)]


def _named(audit: Audit, missing: Floats) -> str:
    atms = missing.sum(axis=1) > 0
    names = say_list(audit.week.atms.ids[atm] for atm in np.flatnonzero(atms))
    return f"{say_count(int(atms.sum()), 'ATM')} ({names})"


def _overfull_in_the_morning(audit: Audit) -> Iterator[str]:
    """By default capacity is checked at night, but the crew comes before the day's customers."""
    week, days = audit.week, audit.week.published_days
    over = audit.stock + week.demand - week.atms.capacity[:, None]
    over = np.where((over > audit.noise) & (audit.calls > 0), over, 0)[:, :days]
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
    if (over > 0).any():
        yield (
            f"After running dry, {_named(audit, np.maximum(over, 0))} may not take the whole "
            "refill, since it includes the withdrawals that could not be paid. Tell the crew."
        )


def _thin_buffers(audit: Audit) -> Iterator[str]:
    week = audit.week
    thin = (audit.below(week.wished) * (audit.short == 0))[:, : week.published_days]
    if thin.any():
        yield (
            f"The safety buffer is not kept in full at {_named(audit, thin)}, by up to "
            f"{say_amount(round(thin.max()))}: it did not fit the ATM or the fleet. Inventory "
            "marks "
            "those days. They stay above the minimum, but with a lower service level."
        )


def _short_ahead(audit: Audit) -> Iterator[str]:
    week = audit.week
    minimum = np.outer(week.atms.minimum, np.ones(audit.days))
    short = audit.below(minimum)[:, week.published_days :]
    if short.any():
        first = week.dates[week.published_days + int(short.any(axis=0).argmax())]
        yield (
            f"In the look-ahead days, from {say_day(first)}, the plan runs short at "
            f"{_named(audit, short)}. Next week may need another vehicle."
        )


def _drained_for_next_week(audit: Audit) -> Iterator[str]:
    week = audit.week
    if week.parameters.look_ahead:
        return
    day = week.dates[-1] + timedelta(days=1)
    due = int((audit.stock[:, -1] - look_ahead(week.demand, 1)[:, -1] < week.atms.minimum).sum())
    stops = int(week.vehicles.usual_stops[:, day.weekday()].sum())
    if due > stops:
        yield (
            f"This plan leaves {say_count(due, 'ATM')} due for a refill on {day:%A} "
            f"{say_day(day)}, and the fleet can visit {stops:,}. Set Look-ahead days to 3 on "
            "Parameters, or give the ATMs a Closing minimum."
        )
