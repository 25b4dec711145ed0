"""Play days of real withdrawals against a way of deciding refills."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from atm_refill.arrays import NOBODY, Floats, Ints
from atm_refill.week import Week

# From the day, the morning's cash [atm] and who came on the days before [atm, day],
# to today's amounts [atm] and vehicles [atm]. A policy is never shown the day's withdrawals.
Policy = Callable[[int, Floats, Ints], tuple[Floats, Ints]]


@dataclass(frozen=True, eq=False)
class Run:
    """Arrays are [atm, day]. The week's demand holds the real withdrawals."""

    week: Week
    amount: Floats
    vehicle: Ints
    stock: Floats
    lost: Floats  # demand that found the ATM empty

    @property
    def vehicles_out(self) -> Floats:
        """[vehicle, day]"""
        out = np.zeros((len(self.week.vehicles.ids) + 1, self.amount.shape[1]))
        out[self.vehicle, np.arange(out.shape[1])] = 1
        return out[:NOBODY]

    @property
    def daily_cost(self) -> Floats:
        weights = self.week.parameters
        return (
            weights.vehicle_weight * self.week.vehicles.cost @ self.vehicles_out
            + weights.holding_weight * self.stock.sum(axis=0)
            + weights.visit_weight * (self.amount > 0).sum(axis=0)
        )

    @property
    def cost(self) -> float:
        return float(self.daily_cost.sum())

    @property
    def cash_outs(self) -> int:
        return int((self.lost > 0).sum())

    @property
    def service_level(self) -> float:
        return 1 - self.cash_outs / self.lost.size

    @property
    def figures(self) -> dict[str, object]:
        day, atm = np.nonzero(self.amount.T)
        plan = {
            "Date": pd.DatetimeIndex(self.week.dates)[day],
            "Vehicle": np.array(self.week.vehicles.ids, dtype=object)[self.vehicle[atm, day]],
            "ATM": np.array(self.week.atms.ids, dtype=object)[atm],
            "Amount": self.amount[atm, day],
        }
        return {
            "cost": self.cost,
            "cash_outs": self.cash_outs,
            "visits": len(day),
            "vehicle_days": int(self.vehicles_out.sum()),
            "service_level": self.service_level,
            "lost_demand": float(self.lost.sum()),
            "closing_cash": float(self.stock[:, -1].sum()),
            "plan": pd.DataFrame(plan),
        }


def play(week: Week, policy: Policy) -> Run:
    """Refills come in the morning. An empty ATM loses the rest of that day's demand."""
    amount, stock, lost = np.zeros((3, *week.demand.shape))
    vehicle = np.full(week.demand.shape, NOBODY)
    cash = week.atms.initial
    for day, withdrawn in enumerate(week.demand.T):
        amount[:, day], vehicle[:, day] = policy(day, cash, vehicle[:, :day])
        left = np.round(cash + amount[:, day] - withdrawn, 6)
        cash = stock[:, day] = np.maximum(left, 0)
        lost[:, day] = cash - left
    return Run(week, amount, vehicle, stock, lost)
