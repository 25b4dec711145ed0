"""Safety buffers: how far demand may outrun the forecast before anyone can come, by recent errors.

A few months hold too few days to show one ATM's 1-in-500 day. So each ATM gives the size of its
own errors, and all ATMs together give the shape of the tail.
"""

from dataclasses import replace

import numpy as np

from atm_refill.arrays import Flags, Floats, Ints
from atm_refill.history.demand import Expected
from atm_refill.week import Week

MEMORY = 45.0  # days; the half-life of an error
BORROWED_DAYS = 10  # how many days of its own an ATM needs before they count for half
UNKNOWN_ATM = 1.5  # times the usual error
LARGEST_ERROR = 3.0  # times the flow; beyond this the ATM was not the one that was forecast
FAR_OUT = 12.0  # times an ATM's usual error
# The service level counts all days, but an ATM is only down to its buffer on the last day
# before a refill: about one day in four.
DAYS_A_REFILL = 4.0
# A daily plan that may come on most days refills as the cash runs low, which is seldom just at the
# buffer. So it can bear this many times the risk. Own vans often come early, to share a day out.
NIMBLE_DAYS, NIMBLE_CARRIER, NIMBLE_FLEET = 5, 2.0, 3.0
# In usual errors. A daily plan keeps this much more for the surprises of the days before it can
# react, or every small one would bring a visit forward. That is dearer if it calls a van out.
CALM_CARRIER, CALM_FLEET = 0.7, 1.4


class Errors:
    """Of the running total of demand, from a morning on which the balance is known."""

    def __init__(self, expected: Expected) -> None:
        spread = _spread(expected.tried_flow).cumsum(axis=2) ** 0.5
        outrun = np.nancumsum(expected.missed, axis=2) / np.where(spread > 0, spread, np.nan)
        outrun = np.where(np.isnan(expected.missed), np.nan, outrun)
        self.weight = 0.5 ** (expected.withdrawals.ages / MEMORY)  # [start]

        # The size comes from the first days, of which there are most.
        early = np.minimum(np.abs(outrun[:, :, :3]), LARGEST_ERROR)
        known = self.weight @ (~np.isnan(early)).mean(axis=2)
        total = self.weight @ np.nan_to_num(early).mean(axis=2)
        own = total[known > 0] / known[known > 0]
        usual = float(np.median(own)) if len(own) else 0.0
        self.size = (total + BORROWED_DAYS * usual) / (known + BORROWED_DAYS)  # [atm]
        self.size[known == 0] *= UNKNOWN_ATM
        self.shaped = np.clip(outrun / np.maximum(self.size, 1e-9)[:, None], -FAR_OUT, FAR_OUT)

    def tail(self, risk: float, sign: int) -> Floats:
        """[days since] In usual errors, how far they go up or down but for this risk."""
        found, chance = np.zeros(self.shaped.shape[2]), max(0.5, 1 - risk)
        for day, errors in enumerate(sign * self.shaped.transpose(2, 0, 1)):
            if (seen := ~np.isnan(errors)).any():
                found[day] = _quantile(errors[seen], (seen * self.weight[:, None])[seen], chance)
        return np.maximum.accumulate(np.maximum(found, 0))


def _spread(flow: Floats) -> Floats:
    """Each day's variance, were its error in proportion to its flow and to a typical day's."""
    return (0.6 * flow + 0.4 * flow.mean(axis=-1, keepdims=True)) ** 2


def _quantile(seen: Floats, weights: Floats, level: float) -> float:
    """Beyond what the sample can show, the tail is taken to fall off exponentially."""
    shown = min(level, max(0.5, 1 - 20 / len(seen)))
    edge = np.quantile(seen, shown, weights=weights, method="inverted_cdf")
    return float(edge + (seen[seen >= edge] - edge).mean() * np.log((1 - shown) / (1 - level)))


def with_buffers(week: Week, expected: Expected, daily: bool) -> Week:
    """`expected` starts on the week's first day. `daily` if the plan is made anew each morning."""
    errors, days, atms = Errors(expected), len(week.dates), week.atms
    since = _last_morning_to_react(week) if daily else _first_morning(week)
    # What the planner typed may differ from the forecast. A recycler's net says little of its flow.
    flow = np.where(
        week.terms.recycles[:, None],
        np.maximum(expected.flow[:, :days], np.abs(week.demand)),
        week.demand,
    )

    def between(figures: Floats, first: Ints, end: Ints) -> Floats:
        running = np.pad(figures, ((0, 0), (1, 0))).cumsum(axis=1)
        return np.take_along_axis(running, end, 1) - np.take_along_axis(running, first, 1)

    variance, end = errors.size[:, None] ** 2 * _spread(flow), np.arange(days) + 1 + 0 * since
    surprise = between(expected.doubt[:, :days] * flow, since, end)
    error = np.sqrt(between(variance, since, end) + surprise**2)
    guards = np.zeros((2, *flow.shape))
    carried = np.isin(atms.depot, week.vehicles.depot[week.vehicles.is_carrier])[:, None]
    risks = _risks(week, carried, daily, end - since)
    for risk in np.unique(risks[risks > 0]).tolist():
        tails = np.array([errors.tail(risk, sign) for sign in (1, -1)])
        guards[:, risks == risk] = (tails[:, end - 1 - since] * error)[:, risks == risk]
    room = (atms.capacity - atms.minimum)[:, None]
    if daily:
        calm = np.where(carried, CALM_CARRIER, CALM_FLEET) * (risks > 0)
        calm *= np.sqrt(between(variance, 0 * since, since))
        guards += np.clip(room / 3 - guards, 0, calm)  # it is no promise, so it must fit with ease
    most = atms.capacity[:, None] + week.parameters.unit  # which cannot be kept, and is warned of
    # The minimum cash already guards against an empty ATM, so the buffer is only the rest.
    below = np.clip(np.ceil(guards[0] - atms.minimum[:, None] - 1e-3), 0, most)
    above = np.clip(np.ceil(guards[1] - 1e-3), 0, most) * week.terms.recycles[:, None]
    return replace(week, buffer=below, headroom=above)


def _risks(week: Week, carried: Flags, daily: bool, exposed: Ints) -> Floats:
    """[atm, day] The chance of failing that is allowed on a day at the buffer. NaN for no buffer.

    `exposed` counts the days that the buffer covers. A carrier is only nimble if that is one.
    """
    terms = week.terms
    nimble = daily & (terms.service_days[:, :7].sum(axis=1) >= NIMBLE_DAYS) & ~terms.recycles
    nimble = nimble[:, None] & (~carried | (exposed == 1))
    bearable = np.where(nimble, np.where(carried, NIMBLE_CARRIER, NIMBLE_FLEET), 1)
    return (1 - terms.service_level[:, None]) * DAYS_A_REFILL * bearable


def _first_morning(week: Week) -> Ints:
    """[atm, day] On the look-ahead days the balance will be known afresh."""
    ahead = np.arange(len(week.dates)) >= week.published_days
    return np.tile(week.published_days * ahead, (len(week.atms.ids), 1))


def _last_morning_to_react(week: Week) -> Ints:
    """[atm, day] When the last ordinary visit that could help on this day must be ordered."""
    days, fleet = np.arange(len(week.dates)), week.vehicles
    out = np.array(
        [(fleet.stops[fleet.depot == each] > 0).any(axis=0) for each in range(len(week.depots))]
    )
    chance = np.maximum.accumulate(days * (week.is_service_day & out[week.atms.depot]), axis=1)
    return np.maximum(chance - week.terms.lead_days[:, None], 0)
