"""The planner as a policy: the daily round, or a plan for each week, from earlier days only."""

import time
from dataclasses import replace

import numpy as np

from atm_refill.arrays import NOBODY, Floats
from atm_refill.deliveries import checked
from atm_refill.engine.entry import solve
from atm_refill.history.buffers import with_buffers
from atm_refill.history.demand import DemandForecaster
from atm_refill.history.forecasting import in_round_figures
from atm_refill.history.record import History
from atm_refill.inputs.assemble import look_ahead, plain_week
from atm_refill.inputs.network import Network
from atm_refill.morning.visits import Visit, carry_on
from atm_refill.options import Options
from atm_refill.progress import Progress, unheard
from atm_refill.replay.simulation import Orders
from atm_refill.solving import effort_for
from atm_refill.week import Override, Parameters, Week

RELEARN = 28  # days between fits; the forecast follows the latest withdrawals every day
DAYS = 7
LOOK_AHEAD = 3  # days at least, for a weekly plan


class Replanner:
    def __init__(
        self, network: Network, played: Week, history: History, daily: bool, options: Options
    ) -> None:
        """`played` holds the days to play, and the parameters to plan by."""
        self.network, self.played, self.history = network, played, history
        self.daily, self.options, given = daily, options, played.parameters
        ahead = given.look_ahead if daily else max(given.look_ahead, LOOK_AHEAD)
        self.given: Parameters = replace(given, look_ahead=ahead)
        self.days = DAYS + int(played.terms.lead_days.max()) * (not daily)
        self.vehicle = {name: at for at, name in enumerate(played.vehicles.ids)}
        self.plan: list[Visit] = []

    def __call__(self, day: int, cash: Floats, orders: Orders) -> None:
        dates, lead = self.played.dates, self.played.terms.lead_days
        self.options.progress(Progress(f"Replaying day {day + 1} of {len(dates)}"))
        if self.daily or day % DAYS == 0:
            self.plan = self._plan(self._week(day, cash, orders))
        for visit in self.plan:
            on = (visit.day - dates[0]).days
            if (
                day <= on <= min(day + lead[visit.atm], len(dates) - 1)
                and not orders.amount[visit.atm, on]
            ):
                at = visit.atm, on
                orders.amount[at], orders.vehicle[at] = (
                    visit.amount,
                    self.vehicle[visit.vehicle or ""],
                )
                orders.late[at] = on < day + lead[visit.atm]

    def _plan(self, week: Week) -> list[Visit]:
        options = replace(self.options, started=time.monotonic())
        effort = replace(effort_for(week, options), listener=unheard)
        visits = checked(week, solve(week, effort).plan).plan.before(week.published_days)
        columns = visits.day, visits.vehicle, visits.atm, visits.amount
        return [
            Visit(week.dates[day], week.vehicles.ids[vehicle], atm, amount)
            for day, vehicle, atm, amount in zip(*(each.tolist() for each in columns), strict=True)
        ]

    def _week(self, day: int, cash: Floats, orders: Orders) -> Week:
        today, days = self.played.dates[day], self.days + self.given.look_ahead
        known = self.history.before(self.history.day_of(today))
        if day % RELEARN == 0:
            self.forecaster = DemandForecaster(known, days)
        expected = self.forecaster.expect(known)
        demand = look_ahead(
            in_round_figures(expected.demand[:, : self.days]), self.given.look_ahead
        )
        week = plain_week(
            self.network, [known.date_of(known.days + n) for n in range(days)], demand
        )
        atm, when = np.nonzero(orders.vehicle[:, :day] != NOBODY)
        past = np.column_stack([atm, orders.vehicle[atm, when], when - day])
        placed = tuple(
            Override(
                v.atm,
                (v.day - today).days,
                True,
                v.amount,
                self.vehicle[v.vehicle or ""],
                placed=True,
            )
            for v in carry_on(self.plan, today, week.terms.lead_days)[1]
        )
        week = replace(
            week,
            parameters=self.given,
            atms=replace(week.atms, initial=cash, closing=np.zeros_like(cash)),
            denominations=replace(
                self.played.denominations,
                needs=np.zeros((*demand.shape, len(self.played.denominations.faces))),
            ),
            past_visits=past[when - day > -self.given.security_gap],
            overrides=placed,
        )
        return with_buffers(week, expected, self.daily)
