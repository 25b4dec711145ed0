"""Placed orders as forced visits. Any amount stands, and what does not fit goes back."""

from dataclasses import dataclass
from math import ceil

import numpy as np

from atm_refill.arrays import Flags, Ints
from atm_refill.problems import refusal
from atm_refill.week import Override, Week

NOISE = 1e-6  # currency


@dataclass(frozen=True)
class Order:
    """The engine moves whole `units`. What they overstate is `taken_off` again at once."""

    atm: int
    day: int
    units: int
    taken_off: float  # currency
    extra_cost: float
    is_cut: bool  # it depends on what is in the ATM, so no emergency visit may come before it


def placed_days(week: Week) -> Flags:
    """[atm, day]"""
    placed = np.zeros(week.demand.shape, dtype=bool)
    for rule in week.overrides:
        placed[rule.atm, rule.day] |= rule.placed
    return placed


def as_placed(week: Week, stride: Ints, sizes: Ints) -> list[Order]:
    """Follows each ATM's cash through its forced amounts, as if there were no other visits."""
    orders, cash, until = [], week.atms.initial.copy(), np.zeros(len(week.atms.ids), dtype=np.int64)
    amounts = {(rule.atm, rule.day): rule for rule in week.overrides if rule.amount}
    for (atm, day), rule in sorted(amounts.items()):
        cash[atm] -= week.demand[atm, until[atm] : day].sum()
        stays = _what_stays(week, rule, float(cash[atm]))
        if rule.placed:
            orders.append(_order(week, rule, stays, int(stride[atm]), sizes[atm]))
        cash[atm], until[atm] = stays + cash[atm] * (not week.terms.swaps[atm]), day
    return orders


def _what_stays(week: Week, rule: Override, there: float) -> float:
    amount, capacity = rule.amount or 0.0, float(week.atms.capacity[rule.atm])
    if amount < 0:
        return max(amount, -max(there, 0))
    if week.terms.swaps[rule.atm]:
        return min(amount, capacity)
    drawn = float(week.demand[rule.atm, rule.day])
    room = capacity - there + (min(drawn, 0) if week.parameters.after_refill else drawn)
    return min(amount, max(room, 0))


def _order(week: Week, rule: Override, stays: float, stride: int, sizes: Ints) -> Order:
    amount, unit, terms = rule.amount or 0.0, week.parameters.unit, week.terms
    whole, is_cut = round(amount / unit), abs(stays - amount) > NOISE
    if amount < 0 and not is_cut and abs(whole * unit - amount) <= NOISE:
        return Order(rule.atm, rule.day, whole, 0.0, 0.0, False)
    # Any other pick-up is a delivery that takes up as much of the vehicle, and is taken off again.
    load = max(1, ceil((max(amount, -stays) - NOISE) / unit / stride)) * stride
    packed = sizes[sizes[:, 1] >= load, 0]
    units = max(load, int(packed[0])) if len(packed) else int(sizes[-1, 1])
    if not units:
        raise refusal(
            "No refill at all fits this ATM's cassettes. Correct them.", rule.sheet, rule.cell
        )
    back = max(amount, 0) - stays
    cost = terms.return_weight[rule.atm] * back
    cost += terms.delivery_weight[rule.atm] * (max(amount, 0) - units * unit)
    return Order(
        rule.atm,
        rule.day,
        units,
        units * unit - stays,
        float(cost),
        amount < 0 or (is_cut and not terms.swaps[rule.atm]),
    )
