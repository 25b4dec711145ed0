"""The planner as a policy: forecast from the days before, plan, and carry out the next days."""

import time
from dataclasses import replace

import numpy as np

from atm_refill.arrays import NOBODY, Floats, Ints
from atm_refill.deliveries import checked
from atm_refill.engine.entry import solve
from atm_refill.engine.problem.plan import Plan
from atm_refill.engine.search import Effort
from atm_refill.engine.solvers.mip import working_solver
from atm_refill.engine.warm_up import warm_up
from atm_refill.history.buffers import Buffers
from atm_refill.history.forecaster import Forecaster
from atm_refill.history.series import History
from atm_refill.inputs.assemble import Network, plain_week
from atm_refill.progress import Listener, Progress
from atm_refill.week import Parameters, Week

RELEARN = 28  # days between fits; the forecast follows the latest withdrawals every day
LOOK_AHEAD = 3  # days at least, for a weekly plan
DAILY_HORIZON = 7
DAYS_TO_REACT = 2  # with daily plans; 1 would call a vehicle out for every small surprise


class Replanner:
    def __init__(
        self,
        network: Network,
        given: Parameters,
        history: History,
        start: int,
        daily: bool,
        progress: Listener,
    ) -> None:
        self.network, self.history, self.start, self.progress = network, history, start, progress
        self.every = 1 if daily else 7
        self.given = replace(given, look_ahead=0 if daily else max(given.look_ahead, LOOK_AHEAD))
        self.days = (DAILY_HORIZON if daily else 7) + self.given.look_ahead
        self.plan = Plan.idle((0, 0))
        warm_up(progress)

    def __call__(self, day: int, cash: Floats, came: Ints) -> tuple[Floats, Ints]:
        self.progress(Progress(f"Replaying day {day + 1} of {self.history.days - self.start}"))
        if day % self.every == 0:
            week = self._week(self.history.before(self.start + day), day, cash, came)
            deadline = time.monotonic() + self.given.time_limit
            effort = Effort(working_solver(self.given.solver), self.given.target_gap, deadline)
            self.plan = solve(week, effort).plan
            checked(week, self.plan)
        return self.plan.units[:, day % self.every] * self.given.unit, self.plan.vehicle[
            :, day % self.every
        ]

    def _week(self, known: History, day: int, cash: Floats, came: Ints) -> Week:
        level = self.given.service_level
        if day % RELEARN == 0:
            self.forecaster = Forecaster(known, self.days)
            self.buffers = Buffers(known, self.days, level) if level else None
        demand = self.forecaster.forecast(known, self.days)[0].round(2)
        week = plain_week(
            self.network, [known.date_of(known.days + n) for n in range(self.days)], demand
        )
        # Withdrawals below the forecast can leave more in an ATM than was planned to fit.
        capacity = np.maximum(week.atms.capacity, cash)
        atms = replace(week.atms, initial=cash, capacity=capacity, closing=np.zeros_like(cash))
        atm, when = np.nonzero(came != NOBODY)
        past = np.column_stack([atm, came[atm, when], when - day])
        week = replace(
            week,
            parameters=self.given,
            atms=atms,
            past_visits=past[when - day > -self.given.security_gap],
        )
        return replace(week, buffer=self._buffer(week))

    def _buffer(self, week: Week) -> Floats:
        """[atm, day] Each day's buffer grows from the last morning on which a plan can react."""
        if self.buffers is None:
            return week.buffer
        columns = []
        for day in range(self.days):
            known = max(0, day - DAYS_TO_REACT + 1) if self.every == 1 else day - day % 7
            from_then = np.roll(week.demand, -known, axis=1)
            columns.append(self.buffers.above(week.atms.minimum, from_then)[:, day - known])
        return np.column_stack(columns)
