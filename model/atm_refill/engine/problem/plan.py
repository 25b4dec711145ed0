"""A plan as the engine holds it."""

import numpy as np

from atm_refill.arrays import NOBODY, Flags, Floats, Ints, rank_within


class Plan:
    """Each row is one ATM's *schedule*. Arrays are [atm, day]."""

    def __init__(self, units: Ints, vehicle: Ints, order: Ints | None = None) -> None:
        self.units = units  # negative for a pick-up, 0 for no visit
        self.vehicle = vehicle  # NOBODY where there is no visit
        self.order = np.zeros_like(units) if order is None else order  # rises along a route

    @staticmethod
    def idle(shape: tuple[int, ...]) -> "Plan":
        return Plan(np.zeros(shape, dtype=np.int64), np.full(shape, NOBODY))

    @property
    def visited(self) -> Flags:
        return self.units != 0

    def copy(self) -> "Plan":
        return Plan(self.units.copy(), self.vehicle.copy(), self.order.copy())

    def only(self, atms: Ints) -> "Plan":
        return Plan(self.units[atms], self.vehicle[atms], self.order[atms])

    def with_part(self, atms: Ints, part: "Plan") -> "Plan":
        plan = self.copy()
        plan.units[atms], plan.vehicle[atms], plan.order[atms] = (
            part.units,
            part.vehicle,
            part.order,
        )
        return plan

    def in_driving_order(self) -> tuple[Ints, Ints, Ints, Ints]:
        """[visit] The ATM, the day, the vehicle, and how many stops come before on its route."""
        atm, day = np.nonzero(self.vehicle != NOBODY)
        route = self.vehicle[atm, day] * self.units.shape[1] + day
        by = np.lexsort((self.order[atm, day], route))
        return atm[by], day[by], self.vehicle[atm, day][by], rank_within(route[by])

    def by_vehicle(self, vehicles: int, figures: Ints | Floats | int = 1) -> Ints:
        """[vehicle, day] The sum of `figures` [atm, day] over its stops; by default their count."""
        days = self.units.shape[1]
        place = (self.vehicle + 1) * days + np.arange(days)
        weights = np.broadcast_to(figures, place.shape).ravel()
        total = np.bincount(place.ravel(), weights, (vehicles + 1) * days)
        return total.reshape(-1, days)[1:].astype(np.int64)
