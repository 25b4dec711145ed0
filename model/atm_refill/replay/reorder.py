"""The rule that banks use: when cash falls below s days of usual demand, refill up to S days."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from atm_refill.arrays import Flags, Floats, Ints
from atm_refill.engine.problem.packing import largest_packable, packable
from atm_refill.replay.simulation import Orders, Run, play
from atm_refill.week import Week

REORDER_DAYS = np.arange(0.75, 6.01, 0.25)
EXTRA_DAYS = [1, 1.5, 2, 2.5, 3, 3.5, 4, 5, 6, 8, 12]  # S - s
WARM_UP = 7  # days that tuning leaves out: they show the initial cash, not the rule
URGENT = 1.0  # days of usual demand; below this, an emergency visit is made where one is allowed


class Setting:
    """The days to play, and what is known each morning. Arrays are [atm, day]."""

    def __init__(self, week: Week, paid_out: Floats, paid_in: Floats) -> None:
        """`paid_out` and `paid_in` are a usual day's."""
        self.week, self.paid_out, self.paid_in = week, paid_out, paid_in
        self.least, self.packing = week.terms.smallest_refill(week.parameters.unit), packable(week)
        self.is_service_day, fleet = week.is_service_day, week.vehicles
        self.queues = [
            [v for v in np.lexsort((-fleet.carry, fleet.cost)).tolist() if fleet.depot[v] == depot]
            for depot in range(len(week.depots))
        ]
        weekdays = np.array([each.weekday() for each in week.dates])
        later = week.terms.service_days[:, (weekdays[:, None] + np.arange(1, 8)) % 7]
        self.wait = later.argmax(axis=2)  # the days without service that follow each day


@dataclass(frozen=True, eq=False)
class ReorderRule:
    """It looks past the lead days and any days without service. A recycler is emptied likewise."""

    setting: Setting
    reorder_days: float
    up_to_days: float

    def __call__(self, day: int, cash: Floats, orders: Orders) -> None:
        setting, terms = self.setting, self.setting.week.terms
        atms, days = np.arange(len(cash)), orders.amount.shape[1]
        on = np.minimum(day + terms.lead_days, days - 1)
        ordinary = setting.is_service_day[atms, on] & (day + terms.lead_days < days)
        sudden = ~np.isnan(terms.emergency_weight) & ~(ordinary & (on == day))
        if sudden.any():
            self._order(day, day + 0 * on, cash, sudden, min(URGENT, self.reorder_days), orders)
        net = setting.paid_out[:, day] - setting.paid_in[:, day]
        for ahead in range(int((on - day).max())):
            amount = orders.amount[:, day + ahead]
            then = np.maximum(np.where(terms.swaps & (amount > 0), 0, cash) + amount - net, 0)
            cash = np.where(day + ahead < on, then, cash)
        self._order(day, on, cash, ordinary, self.reorder_days + setting.wait[atms, on], orders)

    def _order(
        self,
        day: int,
        on: Ints,
        cash: Floats,
        able: Flags,
        low_days: Floats | float,
        orders: Orders,
    ) -> None:
        setting, week = self.setting, self.setting.week
        unit, swaps, atms = week.parameters.unit, week.terms.swaps, week.atms
        out, taken_in = setting.paid_out[:, day], setting.paid_in[:, day]
        # A recycler's net flow may be nothing, and still swing.
        falls, rises = (
            np.maximum(out - taken_in, 0.3 * out),
            np.maximum(taken_in - out, 0.3 * taken_in),
        )
        low = cash < np.maximum(low_days * falls, atms.minimum)
        full = (cash > atms.capacity - low_days * rises) & (taken_in > 0)
        aim = np.maximum((low_days + self.up_to_days - self.reorder_days) * falls, atms.minimum)
        aim = np.where(
            taken_in > 0, np.minimum(aim, atms.capacity * falls / (falls + rises + 1e-9)), aim
        )
        kept = cash * ~swaps
        room = atms.capacity - kept + (out - taken_in) * ~swaps * (not week.parameters.after_refill)
        units = np.minimum(np.ceil(np.maximum(aim - kept, setting.least) / unit), room // unit)
        amount = largest_packable(*setting.packing, units) * unit
        amount = np.where(full & ~swaps, -((cash - aim).clip(0) // unit) * unit, amount)
        due = (low | full) & able & (np.abs(amount) >= setting.least)
        due = np.flatnonzero(due & (orders.amount[np.arange(len(on)), on] == 0))
        due = due[np.argsort(cash[due] / np.maximum(out[due], 1e-9) * ~full[due], kind="stable")]
        load = np.maximum(np.abs(amount), np.ceil(cash * swaps / unit) * unit)
        self._send(due, on, amount, load, orders)
        orders.late[due, on[due]] = on[due] < day + week.terms.lead_days[due]

    def _send(self, due: Ints, on: Ints, amount: Floats, load: Floats, orders: Orders) -> None:
        """The emptiest ATMs are served first, by the cheapest vehicles that may go to them."""
        setting, week, fleet = self.setting, self.setting.week, self.setting.week.vehicles
        gap, unit, free = week.parameters.security_gap, week.parameters.unit, {}
        for day in set(on[due].tolist()):
            theirs, count = orders.vehicle[:, day] + 1, len(fleet.ids) + 1
            stops = fleet.stops[:, day] - np.bincount(theirs, None, count)[1:]
            cash = fleet.carry - np.bincount(theirs, np.abs(orders.amount[:, day]), count)[1:]
            free[day] = stops.tolist(), cash.tolist()
        for atm, day in zip(due.tolist(), on[due].tolist(), strict=True):
            (stops, cash), near = (
                free[day],
                orders.vehicle[atm, max(0, day - gap + 1) : day + gap].tolist(),
            )
            # A plain top-up makes do with what is left in the vehicle.
            divisible = (
                amount[atm] > 0 and not week.terms.swaps[atm] and not len(week.denominations.faces)
            )
            needed = setting.least[atm] if divisible else load[atm]
            for vehicle in setting.queues[week.atms.depot[atm]]:
                if (
                    stops[vehicle] > 0
                    and cash[vehicle] >= needed
                    and (vehicle not in near or fleet.is_carrier[vehicle])
                ):
                    fits = load[atm] <= cash[vehicle]
                    orders.amount[atm, day] = amount[atm] if fits else cash[vehicle] // unit * unit
                    orders.vehicle[atm, day] = vehicle
                    stops[vehicle] -= 1
                    cash[vehicle] -= load[atm]
                    break


def every_rule(setting: Setting) -> Iterator[tuple[ReorderRule, Run]]:
    for reorder in REORDER_DAYS.tolist():
        for extra in EXTRA_DAYS:
            rule = ReorderRule(setting, reorder, reorder + extra)
            yield rule, play(setting.week, rule)


def tune(setting: Setting, service_level: float) -> tuple[float, float]:
    """The cheapest s and S that reach the service level in these days, or else come closest."""
    scores = []
    for rule, run in every_rule(setting):
        missed = max(run.failed[:, WARM_UP:].mean(), 1 - service_level)
        scores.append((missed, run.daily_cost[WARM_UP:].sum(), rule.reorder_days, rule.up_to_days))
    return min(scores)[2:]


def best_in_hindsight(setting: Setting, failures: int) -> tuple[ReorderRule, Run]:
    """The cheapest that fails on no more ATM-days than this, or else the one that fails least."""
    return min(
        every_rule(setting), key=lambda each: (max(each[1].failed.sum(), failures), each[1].cost)
    )
