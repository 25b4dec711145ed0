"""Step 5: deal the visits out to vehicles, and swap until cash, stops and security gap hold."""

import heapq

import numpy as np

from atm_refill.arrays import NOBODY, Flags, Floats, Ints
from atm_refill.engine.plan import Plan
from atm_refill.engine.search import Effort
from atm_refill.engine.task import Task

PATIENCE = 400  # swaps without progress
RESTLESS = 0.05  # the chance of a swap that makes things worse, to get out of a corner


def deal(
    task: Task, units: Ints, on_road: Flags, effort: Effort, rng: np.random.Generator
) -> tuple[Plan, Ints]:
    """Puts visits on vehicles within every rule. Those that found no place keep NOBODY.

    Also gives the units [day] by which the best try overloaded vehicles.
    """
    dealer = _Dealer(task, units, on_road, rng)
    for day in range(task.days):
        dealer.deal_day(day)
    dealer.swap_until_settled(effort)
    overload = np.maximum(-dealer.free_cash, 0).sum(axis=0)
    dealer.drop_offenders()
    return dealer.plan, overload


def unload(task: Task, plan: Plan) -> Plan:
    """Takes the smallest visits off each vehicle that has too many, or too much cash."""
    vehicle = plan.vehicle.copy()
    stops, load = plan.loads(task.vehicles)
    for full, day in np.argwhere((stops > task.stops) | (load > task.carry)).tolist():
        atms = np.flatnonzero(vehicle[:, day] == full)
        atms = atms[np.argsort(-plan.units[atms, day], kind="stable")]
        fits = (plan.units[atms, day].cumsum() <= task.carry[full, day]) & (
            np.arange(len(atms)) < task.stops[full, day]
        )
        vehicle[atms[~fits], day] = NOBODY
    return Plan(plan.units, vehicle)


def seat_leftovers(task: Task, plan: Plan) -> Plan:
    """Gives each visit without a vehicle the cheapest one with room, on the road or not."""
    vehicle = plan.vehicle.copy()
    stops, load = plan.loads(task.vehicles)
    leftovers = np.argwhere(plan.unseated).tolist()
    for atm, day in sorted(leftovers, key=lambda visit: -plan.units[visit[0], visit[1]]):
        spare = task.carry[:, day] - load[:, day] - plan.units[atm, day]
        able = task.may_come(atm, day) & (spare >= 0) & (stops[:, day] < task.stops[:, day])
        near = vehicle[atm, task.too_close(day)]
        able[near[near != NOBODY]] = False
        if able.any():
            extra_cost = task.day_cost[:, day] * (stops[:, day] == 0)
            chosen = vehicle[atm, day] = np.lexsort((spare, extra_cost, ~able))[0]
            stops[chosen, day] += 1
            load[chosen, day] += plan.units[atm, day]
    return Plan(plan.units, vehicle)


class _Dealer:
    """Stops are never exceeded. Overloads and clashes are, until the swaps have removed them."""

    def __init__(self, task: Task, units: Ints, on_road: Flags, rng: np.random.Generator) -> None:
        self.task, self.units, self.rng = task, units, rng
        self.vehicle = np.where(units > 0, task.sent, NOBODY)
        self.plan = Plan(units, self.vehicle)
        stops, load = self.plan.loads(task.vehicles)
        self.free_stops = task.usable_stops * on_road - stops
        self.free_cash = task.carry - load
        self.near = [task.too_close(day) for day in range(task.days)]
        self.clash_weight = max(1.0, units.sum() / max(1, (units > 0).sum()) / 4)

    def _avoided(self, atms: Ints | int, day: int) -> Ints:
        """[..., any] The vehicles that should not serve these ATMs today."""
        near = self.vehicle[atms][..., self.near[day]]
        return np.concatenate([near, self.task.barred[atms, day]], axis=-1)

    def _move(self, atm: int, day: int, to: int) -> None:
        for vehicle, sign in ((self.vehicle[atm, day], 1), (to, -1)):
            if vehicle != NOBODY:
                self.free_stops[vehicle, day] += sign
                self.free_cash[vehicle, day] += sign * self.units[atm, day]
        self.vehicle[atm, day] = to

    def deal_day(self, day: int) -> None:
        """Largest delivery first, to the vehicle with the most cash for each stop it has left."""
        atms = np.flatnonzero((self.units[:, day] > 0) & (self.vehicle[:, day] == NOBODY))
        atms = atms[np.argsort(-self.units[atms, day], kind="stable")]
        stops, cash = self.free_stops[:, day].tolist(), self.free_cash[:, day].tolist()
        queue = [(-cash[v] / stops[v], v) for v in range(len(stops)) if stops[v] > 0]
        heapq.heapify(queue)
        dealt = []
        avoided = self._avoided(atms, day).tolist()
        for units, avoid in zip(self.units[atms, day].tolist(), avoided, strict=True):
            if not queue:
                break
            passed = [heapq.heappop(queue)]
            while (
                queue
                and len(passed) < 12
                and (passed[-1][1] in avoid or cash[passed[-1][1]] < units)
            ):
                passed.append(heapq.heappop(queue))
            chosen = min(passed, key=lambda e: (e[1] in avoid, max(units - cash[e[1]], 0)))[1]
            dealt.append(chosen)
            stops[chosen] -= 1
            cash[chosen] -= units
            for _, vehicle in passed:
                if stops[vehicle]:
                    heapq.heappush(queue, (-cash[vehicle] / stops[vehicle], vehicle))
        self.vehicle[atms[: len(dealt)], day] = dealt
        self.free_stops[:, day], self.free_cash[:, day] = stops, cash

    def _offenders(self) -> tuple[Flags, float]:
        """[atm, day] Visits that clash or ride on an overloaded vehicle, and how bad it all is."""
        clashes = self.task.clashes(self.vehicle)
        overloaded = self.free_cash[self.vehicle, np.arange(self.task.days)] < 0
        offends = (clashes | overloaded) & (self.vehicle != NOBODY) & (self.task.sent == NOBODY)
        overload = np.maximum(-self.free_cash, 0).sum()
        return offends, float(overload + self.clash_weight * clashes.sum())

    def swap_until_settled(self, effort: Effort) -> None:
        least, best, idle = np.inf, self.vehicle.copy(), 0
        while not effort.expired:
            offends, badness = self._offenders()
            if badness < least:
                least, best, idle = badness, self.vehicle.copy(), 0
            if not offends.any() or idle >= PATIENCE:
                break
            for atm, day in self.rng.permutation(np.argwhere(offends))[: 5 * PATIENCE].tolist():
                self._swap(atm, day)
                idle += 1
        if self._offenders()[1] > least:
            for atm, day in np.argwhere(self.vehicle != best).tolist():
                self._move(atm, day, best[atm, day])

    def _swap(self, atm: int, day: int) -> None:
        """Moves the visit to another vehicle, alone or in exchange, where that helps most."""
        mine, cash = self.vehicle[atm, day], self.free_cash[:, day]
        clashes = np.bincount(self._avoided(atm, day) + 1, minlength=len(cash) + 1)[1:]
        if cash[mine] >= 0 and not clashes[mine]:
            return
        today = self.vehicle[:, day]
        others = np.flatnonzero((today != NOBODY) & (today != mine))
        if len(others) > 500:
            roomy = others[cash[today[others]] > 0] if cash[mine] < 0 else others
            others = self.rng.permutation(roomy)[:500]
        others = others[self.task.sent[others, day] == NOBODY]
        with_a_stop = np.flatnonzero(self.free_stops[:, day] > 0)
        with_a_stop = with_a_stop[with_a_stop != mine]
        target = np.concatenate([today[others], with_a_stop])
        if not len(target):
            return
        shift = self.units[atm, day] - np.pad(self.units[others, day], (0, len(with_a_stop)))
        harm: Floats = self.clash_weight * (clashes[target] - clashes[mine])
        harm += np.maximum(shift - cash[target], 0) - np.maximum(-cash[target], 0)
        harm += np.maximum(-shift - cash[mine], 0) - max(-cash[mine], 0)
        avoided = self._avoided(others, day)
        theirs = (avoided == mine).sum(axis=1) - (avoided == today[others, None]).sum(axis=1)
        harm[: len(others)] += self.clash_weight * theirs
        best = int((harm + 0.1 * self.rng.random(len(harm))).argmin())
        if harm[best] <= 0 or self.rng.random() < RESTLESS:
            if best < len(others):
                self._move(others[best], day, mine)
            self._move(atm, day, target[best])

    def drop_offenders(self) -> None:
        """Takes visits off their vehicles, smallest first, until every rule holds."""
        offends, _ = self._offenders()
        for atm, day in np.argwhere(offends)[np.argsort(self.units[offends])].tolist():
            mine = self.vehicle[atm, day]
            if self.free_cash[mine, day] < 0 or mine in self._avoided(atm, day):
                self._move(atm, day, NOBODY)
