"""Play days of real demand against a way of deciding refills."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from atm_refill.arrays import NOBODY, Flags, Floats, Ints
from atm_refill.week import Week


@dataclass(frozen=True)
class Orders:
    """[atm, day] The visits made, and those ordered for the days to come."""

    amount: Floats  # negative for a pick-up
    vehicle: Ints
    late: Flags  # ordered inside the lead days


# Given the day and the morning's cash [atm], a policy adds to the orders. It is never shown the
# day's demand, and what it has ordered stands.
Policy = Callable[[int, Floats, Orders], None]


@dataclass(frozen=True, eq=False)
class Run:
    """Arrays are [atm, day]. The week's demand is the real one."""

    week: Week
    orders: Orders
    returned: Floats
    stock: Floats
    lost: Floats  # withdrawals that found the ATM empty
    refused: Floats  # deposits that found a recycler full

    @property
    def vehicles_out(self) -> Floats:
        """[vehicle, day] A carrier counts as none."""
        out = np.zeros((len(self.week.vehicles.ids) + 1, self.stock.shape[1]))
        out[self.orders.vehicle, np.arange(out.shape[1])] = 1
        return out[:NOBODY] * ~self.week.vehicles.is_carrier[:, None]

    @cached_property
    def daily_cost(self) -> Floats:
        week, terms, amount = self.week, self.week.terms, self.orders.amount
        emergency = self.orders.late | ~week.is_service_day
        fees = np.where(emergency, terms.emergency_weight[:, None], terms.visit_weight[:, None])
        return (
            week.parameters.vehicle_weight * week.vehicles.cost @ self.vehicles_out
            + terms.holding_weight @ self.stock
            + np.where(amount != 0, fees, 0).sum(axis=0)
            + terms.delivery_weight @ np.maximum(amount, 0)
            + terms.return_weight @ self.returned
        )

    @property
    def cost(self) -> float:
        return float(self.daily_cost.sum())

    @property
    def failed(self) -> Flags:
        return (self.lost > 0) | (self.refused > 0)

    @property
    def cash_outs(self) -> int:
        return int((self.lost > 0).sum())

    @property
    def service_level(self) -> float:
        return float(1 - self.failed.mean())

    @property
    def figures(self) -> dict[str, object]:
        day, atm = np.nonzero(self.orders.amount.T)
        plan = {
            "Date": pd.DatetimeIndex(self.week.dates)[day],
            "Vehicle": np.array(self.week.vehicles.ids, dtype=object)[
                self.orders.vehicle[atm, day]
            ],
            "ATM": np.array(self.week.atms.ids, dtype=object)[atm],
            "Amount": self.orders.amount[atm, day],
            **({"Returned": self.returned[atm, day]} if self.returned.any() else {}),
        }
        return {
            "cost": self.cost,
            "cash_outs": self.cash_outs,
            "overflows": int((self.refused > 0).sum()),
            "visits": len(day),
            "vehicle_days": int(self.vehicles_out.sum()),
            "service_level": self.service_level,
            "lost_demand": float(self.lost.sum()),
            "returned": float(self.returned.sum()),
            "closing_cash": float(self.stock[:, -1].sum()),
            "plan": pd.DataFrame(plan),
        }


def play(week: Week, policy: Policy) -> Run:
    """Visits come in the morning, and what does not fit goes back. Customers do not come again."""
    shape, capacity, swaps = week.demand.shape, week.atms.capacity, week.terms.swaps
    orders = Orders(np.zeros(shape), np.full(shape, NOBODY), np.zeros(shape, dtype=bool))
    returned, stock, lost, refused = np.zeros((4, *shape))
    cash = week.atms.initial
    for day, drawn in enumerate(week.demand.T):
        policy(day, cash, orders)
        amount = orders.amount[:, day]
        fetched = np.where(swaps & (amount > 0), cash, np.clip(-amount, 0, cash))
        makes_room = np.maximum(drawn, 0) * ~swaps * (not week.parameters.after_refill)
        fits = np.clip(capacity + makes_room - (cash - fetched), 0, np.maximum(amount, 0))
        returned[:, day] = fetched + np.maximum(amount, 0) - fits
        left = np.round(cash - fetched + fits - drawn, 6)
        cash = stock[:, day] = np.clip(left, 0, np.maximum(capacity, cash - fetched))
        lost[:, day], refused[:, day] = np.maximum(cash - left, 0), np.maximum(left - cash, 0)
    return Run(week, orders, returned, stock, lost, refused)
