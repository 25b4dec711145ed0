"""Demand: forecast withdrawals with the planner's events, less recyclers' deposits."""

from dataclasses import dataclass

import numpy as np

from atm_refill.arrays import Floats
from atm_refill.history.forecaster import Forecaster, Outlook, backtest_starts
from atm_refill.history.record import History
from atm_refill.history.series import Series

EVENT_DOUBT = 0.5  # the part of an uplift by which the planner may be wrong


@dataclass(frozen=True)
class Expected:
    """[atm, day] for the days ahead, and [start, atm, day] for the backtest."""

    demand: Floats
    flow: Floats  # all cash that goes out or in, with which the errors grow
    doubt: Floats  # the share of the flow by which holidays and events may surprise
    withdrawals: Outlook
    missed: Floats  # demand less its forecast; NaN where that says nothing
    tried_flow: Floats


class DemandForecaster:
    """Learns from one history. It can then forecast from the end of that or of a longer one."""

    def __init__(self, history: History, horizon: int) -> None:
        # In the order of their names, so that the order of the ATMs sheet changes nothing.
        self.order = np.argsort(history.atms, kind="stable")
        self.takers = self.order[(history.deposited[self.order] > 0).any(axis=1)]
        # Net flows are lifted above zero, where a model of logarithms can take them.
        self.lift = -1.5 * np.nan_to_num(history.withdrawn).min(axis=1, initial=0)[:, None]
        self.horizon = horizon
        starts = backtest_starts(history.days, len(history.atms) * horizon)
        self.out = Forecaster(self._withdrawals(history), horizon, starts)
        self.back = (
            Forecaster(self._deposits(history), horizon, starts) if len(self.takers) else None
        )

    def _withdrawals(self, history: History) -> Series:
        uplift = history.uplift(history.days)
        ordinary = history.withdrawn / np.where(uplift > 0, uplift, np.nan)
        return Series(
            history.first, np.maximum(ordinary + self.lift, 0)[self.order], history.country
        )

    def _deposits(self, history: History) -> Series:
        return Series(history.first, history.deposited[self.takers], history.country)

    def expect(self, history: History) -> Expected:
        out = self.out.outlook(self._withdrawals(history)).only(np.argsort(self.order))
        uplift = history.uplift(history.days + self.horizon)[:, history.days :]
        demand, flow = (out.amounts - self.lift) * uplift, out.amounts * uplift
        # An outage says nothing of demand.
        missed, tried_flow = (
            np.where(out.actual > 0, out.actual - out.tried, np.nan),
            out.tried.copy(),
        )
        if self.back is not None:
            back = self.back.outlook(self._deposits(history))
            demand[self.takers] -= back.amounts
            flow[self.takers] += back.amounts
            missed[:, self.takers] -= back.actual - back.tried
            tried_flow[:, self.takers] += back.tried
        doubt = out.doubt + EVENT_DOUBT * np.maximum(1 - 1 / np.maximum(uplift, 1), 0)
        return Expected(demand, flow, doubt, out, missed, tried_flow)
