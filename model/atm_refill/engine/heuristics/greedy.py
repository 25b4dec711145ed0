"""A quick plan that keeps every vehicle, deposit and security rule, to fall back on."""

import heapq

import numpy as np

from atm_refill.arrays import NOBODY, Floats, Ints
from atm_refill.engine.heuristics.forced import forced_visits
from atm_refill.engine.problem.access import largest_carry, too_close, usable_stops
from atm_refill.engine.problem.evaluation import outcome
from atm_refill.engine.problem.instance import Instance
from atm_refill.engine.problem.packing import largest_packable, smallest_packable
from atm_refill.engine.problem.plan import Plan
from atm_refill.engine.settings import TUNING
from atm_refill.week import SolverName

NOTICE = 3  # days; an ATM that would pass a limit within these is due


def greedy_plan(instance: Instance, solver: SolverName) -> Plan:
    """Each day, serves the ATMs that pass a limit soonest, and fills them as far as cash goes."""
    plan = forced_visits(instance, solver)
    assert plan is not None, "contradictory overrides are refused as input"
    greedy = (_RoutedGreedy if instance.roads else _Greedy)(instance, plan)
    for day in range(instance.days):
        greedy.serve(day)
    return plan


class _Greedy:
    def __init__(self, instance: Instance, plan: Plan) -> None:
        self.instance, self.plan, done = instance, plan, outcome(instance, plan.units)
        stock, service = instance.stock, instance.service
        self.level, self.load = done.level, done.load
        self.floor, self.ceiling = stock.floor.max(axis=2), stock.ceiling.min(axis=2)
        # Where cash comes back, a visit would upset the forced ones that follow it.
        returns = (service.swaps | service.picks_up.any(axis=1))[:, None]
        before_forced = plan.visited[:, ::-1].cumsum(axis=1)[:, ::-1] > 0
        free = ~np.where(returns, before_forced, plan.visited)
        self.most = np.minimum(largest_carry(instance), service.limit) * free

    def serve(self, day: int) -> None:
        stock, service, level = self.instance.stock, self.instance.service, self.level[:, day:]
        there, least = level[:, 0] - stock.empty[:, day], service.least[:, day]
        lacking = np.maximum.accumulate(self.floor[:, day:] - level, axis=1)  # [atm, day from now]
        excess = np.maximum.accumulate(level - self.ceiling[:, day:], axis=1)
        passes = np.maximum(lacking, excess) > stock.noise[:, None]
        days_left = np.where(passes.any(axis=1), passes.argmax(axis=1), NOTICE)
        overfull = excess[np.arange(len(level)), np.minimum(days_left, level.shape[1] - 1)] > 0
        fetches = overfull & service.picks_up[:, day]

        wanted = np.ceil(lacking + (there * service.swaps)[:, None] - stock.noise[:, None])
        wanted[fetches] = np.ceil(excess[fetches])
        spare = np.floor(np.minimum(there, -lacking[:, 0]))
        room = np.where(fetches, spare, (stock.full[:, day:] - level).min(axis=1))
        room = np.minimum(np.where(service.swaps, np.inf, room), self.most[:, day])
        first = np.where(fetches, least, smallest_packable(service.stride, service.sizes, least))
        brought_back = np.ceil(there - stock.noise) * service.swaps
        smallest = np.maximum(first, brought_back)

        atms = np.lexsort((-lacking[:, 0], days_left))
        atms = atms[((days_left < NOTICE) & (first <= room))[atms]]
        atms = self._send_vehicles(
            day, atms, smallest, np.maximum(np.minimum(wanted[:, 0], room), smallest)
        )
        for horizon in range(wanted.shape[1]):
            self._share_spare_cash(day, atms, np.minimum(wanted[atms, horizon], room[atms]))
        units = np.minimum(self.load[:, day], np.minimum(np.maximum(wanted[:, -1], first), room))
        units = np.where(fetches, -units, largest_packable(service.stride, service.sizes, units))[
            atms
        ]
        self.plan.units[atms, day] = units
        swapped = stock.empty[atms, day] + units
        self.level[atms, day:] = np.where(
            service.swaps[atms, None], swapped[:, None], level[atms] + units[:, None]
        )

    def _send_vehicles(self, day: int, atms: Ints, smallest: Floats, loads: Floats) -> Ints:
        """Each ATM in turn gets the vehicle with the most cash. Gives those that got one."""
        instance, plan = self.instance, self.plan
        stops = usable_stops(instance)[:, day] - self._by_vehicle(day, np.ones(instance.atms))
        cash = instance.fleet.carry[:, day] - self._by_vehicle(day, self.load[:, day])
        queue = [
            (-left, vehicle) for vehicle, left in enumerate(cash.tolist()) if stops[vehicle] > 0
        ]
        heapq.heapify(queue)
        near = plan.vehicle[atms][:, too_close(instance, day)]
        avoided = np.hstack([near, instance.access.barred[atms, day]])
        for atm, avoid in zip(atms.tolist(), avoided.tolist(), strict=True):
            passed = []
            while queue and queue[0][1] in avoid:
                passed.append(heapq.heappop(queue))
            if queue and -queue[0][0] >= smallest[atm]:
                minus_cash, vehicle = heapq.heappop(queue)
                load = self.load[atm, day] = min(int(loads[atm]), -minus_cash)
                plan.vehicle[atm, day] = vehicle
                stops[vehicle] -= 1
                if stops[vehicle]:
                    passed.append((minus_cash + load, vehicle))
            for entry in passed:
                heapq.heappush(queue, entry)
        return atms[plan.vehicle[atms, day] != NOBODY]

    def _share_spare_cash(self, day: int, atms: Ints, loads: Floats) -> None:
        """Each vehicle's goes to its `atms`, in proportion to what they lack of these `loads`."""
        vehicle, lacking = self.plan.vehicle[atms, day], np.maximum(loads - self.load[atms, day], 0)
        spare = self.instance.fleet.carry[:, day] - self._by_vehicle(day, self.load[:, day])
        share = np.minimum(spare / np.maximum(np.bincount(vehicle, lacking, len(spare)), 1), 1)
        self.load[atms, day] += (lacking * share[vehicle]).astype(np.int64)

    def _by_vehicle(self, day: int, figures: Floats | Ints) -> Ints:
        total = np.bincount(self.plan.vehicle[:, day] + 1, figures, self.instance.vehicles + 1)
        return total[1:].astype(np.int64)


class _RoutedGreedy(_Greedy):
    def __init__(self, instance: Instance, plan: Plan) -> None:
        from atm_refill.engine.routing.router import Router  # a week without routes does without

        super().__init__(instance, plan)
        self.router = Router(instance, TUNING.routing)
        self.router.start(plan)

    def _send_vehicles(self, day: int, atms: Ints, smallest: Floats, loads: Floats) -> Ints:
        """Each ATM in turn goes on the tour where it adds least, if any has the time and cash."""
        tours = self.router.tours
        for load in (loads, smallest):
            left = atms[tours.plan.pool[atms, day] == NOBODY]
            tours.plan.load[left, day] = load[left]
            self.router.place(np.column_stack([left, 0 * left + day]), strictly=True)
        atms = atms[tours.plan.pool[atms, day] != NOBODY]
        self.load[atms, day] = tours.plan.load[atms, day]
        self.plan.vehicle[:, day], self.plan.order[:, day] = (
            tours.plan.pool[:, day],
            tours.slot[:, day],
        )
        return atms
