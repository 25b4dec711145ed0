"""Why an ATM runs short, or a recycler overflows, under a plan."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from atm_refill.arrays import NOBODY, Flags
from atm_refill.engine.problem.access import Bar, bars
from atm_refill.engine.problem.depots import depots_of
from atm_refill.engine.problem.evaluation import outcome
from atm_refill.engine.problem.instance import UNLIMITED, Fleet, Instance, Measure
from atm_refill.engine.problem.plan import Plan
from atm_refill.engine.schedules.pricing import plan_alone
from atm_refill.engine.settings import TUNING
from atm_refill.result import Cause, Causes
from atm_refill.week import Week

if TYPE_CHECKING:
    from atm_refill.engine.routing.router import Router


def find_causes(week: Week, plan: Plan, outside: Flags) -> Causes:
    """The cause for each ATM and day that is `outside` [atm, day] its limits."""
    if not outside.any():
        return {}
    causes: Causes = {}
    # Without the overrides and the placed orders; and with the orders alone.
    plain = depots_of(replace(week, overrides=()))
    ordered = depots_of(replace(week, overrides=tuple(r for r in week.overrides if r.placed)))
    for depot, *simpler in zip(depots_of(week), plain, ordered, strict=True):
        atms = np.flatnonzero(outside[depot.atms].any(axis=1))
        if not len(atms):
            continue
        own = list(_own_troubles(*(each.instance.only(atms) for each in (*simpler, depot))))
        fleet = _Obstacles(depot.instance, depot.part_of(plan))
        for row, day in np.argwhere(outside[depot.atms[atms]]).tolist():
            cause = next((cause for cause, days in own if days[row, day]), None)
            causes[int(depot.atms[atms[row]]), day] = cause or fleet.cause(atms[row], day)
    for (atm, day), cause in causes.items():
        lead = week.terms.lead_days[atm]
        if (
            cause == Cause.SERVICE_DAYS
            and lead
            and not week.is_service_day[atm, lead : day + 1].any()
        ):
            causes[atm, day] = (
                Cause.LEAD_DAYS if week.is_service_day[atm, : day + 1].any() else cause
            )
    return dict(sorted(causes.items()))


def _own_troubles(
    plain: Instance, ordered: Instance, ruled: Instance
) -> Iterator[tuple[Cause, Flags]]:
    """Where ATMs fail with an endless fleet to themselves, as their own rules come in."""
    never = np.zeros(plain.shape, dtype=bool)
    any_day = replace(plain, access=replace(plain.access, off_day=never, too_far=never))
    any_size = replace(
        plain.service,
        stride=np.ones(plain.atms, dtype=np.int64),
        sizes=np.tile([1, UNLIMITED], (plain.atms, 1, 1)),
    )
    yield Cause.TOO_SMALL, _fails_alone(replace(any_day, service=any_size))
    yield Cause.CASSETTES, _fails_alone(any_day)
    yield Cause.SERVICE_DAYS, _fails_alone(_out_of_reach(ordered, never))
    if (roads := ordered.roads) and ordered.access.too_far.any():
        always_open = replace(roads, opens=0 * roads.opens, last_start=roads.opens + np.inf)
        too_far = ordered.access.too_far & ~(always_open.in_reach() @ (ordered.fleet.stops > 0))
        yield Cause.TOO_FAR, _fails_alone(_out_of_reach(ordered, too_far))
        yield Cause.OPENING_HOURS, _fails_alone(ordered)
    yield Cause.OVERRIDE, _fails_alone(ruled)


def _out_of_reach(instance: Instance, too_far: Flags) -> Instance:
    return replace(instance, access=replace(instance.access, too_far=too_far))


def _fails_alone(instance: Instance) -> Flags:
    endless, nobody = np.full((1, instance.days), UNLIMITED), instance.access.banned[:, :, :0]
    anyone = replace(
        instance.access, sent=np.full(instance.shape, NOBODY), banned=nobody, too_soon=nobody
    )
    alone = replace(
        instance, access=anyone, fleet=Fleet(endless, endless, 0.0 * endless), roads=None
    )
    units = plan_alone(alone.minimising(Measure.SHORT))
    return outcome(alone, units).missed[:, :, Measure.SHORT] > 0


class _Obstacles:
    """What in the fleet stood in the way."""

    def __init__(self, instance: Instance, plan: Plan) -> None:
        self.instance, self.plan, self.done = instance, plan, outcome(instance, plan.units)
        self.free_stops = instance.fleet.stops - plan.by_vehicle(instance.vehicles)
        self.free_cash = instance.fleet.carry - plan.by_vehicle(instance.vehicles, self.done.load)

    def cause(self, atm: int, day: int) -> Cause:
        """On the last day on which a visit could have done more."""
        instance, level = self.instance, self.done.level[atm]
        stock, service, access = instance.stock, instance.service, instance.access
        overflows = level[day] > stock.ceiling[atm, day, Measure.SHORT]
        room = level - stock.empty[atm, :-1] if overflows else stock.full[atm] - level
        cause = Cause.TOO_SMALL
        for earlier in range(day, -1, -1):
            at, units = (atm, earlier), abs(self.plan.units[atm, earlier])
            if access.off_day[at]:
                cause = Cause.SERVICE_DAYS
            elif access.too_far[at]:
                cause = Cause.TOO_FAR
            elif access.forbidden[at] or (access.forced[at] and units == service.limit[at]):
                cause = Cause.OVERRIDE
            elif service.swaps[atm]:
                if not units or not (overflows or units == service.limit[at]):
                    return self._on(atm, earlier, level[earlier] - stock.empty[at])
            elif room[earlier] >= (1 if units else service.least[at]):
                return self._on(atm, earlier, 0)
        return cause

    def _on(self, atm: int, day: int, returned: float) -> Cause:
        instance, mine = self.instance, self.plan.vehicle[atm, day]
        if mine != NOBODY:
            return Cause.UNFINISHED if self.free_cash[mine, day] else Cause.VEHICLE_CASH
        able = self.free_stops[:, day] > 0
        if not able.any():
            return Cause.STOPS
        able &= self.free_cash[:, day] >= max(instance.service.least[atm, day], returned)
        if not able.any():
            return Cause.VEHICLE_CASH
        if instance.roads and not (able := able & self._router.has_time(atm, day)).any():
            has_shifts = np.isfinite(instance.roads.shift[:, 1]).any()
            return Cause.SHIFTS if has_shifts else Cause.OPENING_HOURS
        kept_away = bars(instance, atm, day, self.plan.vehicle[atm])[able]
        if Bar.NONE in kept_away:
            return Cause.UNFINISHED
        return Cause.OVERRIDE if Bar.OVERRIDE in kept_away else Cause.SECURITY_GAP

    @cached_property
    def _router(self) -> "Router":
        from atm_refill.engine.routing.router import Router  # a week without routes does without

        router = Router(self.instance, TUNING.routing)
        router.start(self.plan)
        router.place(np.zeros((0, 2), dtype=np.int64), strictly=True)
        return router
