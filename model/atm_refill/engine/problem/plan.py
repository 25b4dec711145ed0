"""A plan as the engine holds it."""

from dataclasses import dataclass

import numpy as np

from atm_refill.arrays import NOBODY, Flags, Floats, Ints


@dataclass(frozen=True)
class Plan:
    """Each row is one ATM's *schedule*."""

    units: Ints  # [atm, day]; negative for a pick-up, 0 for no visit
    vehicle: Ints  # [atm, day]; NOBODY where there is no visit

    @staticmethod
    def idle(shape: tuple[int, ...]) -> "Plan":
        return Plan(np.zeros(shape, dtype=np.int64), np.full(shape, NOBODY))

    @property
    def visited(self) -> Flags:
        return self.units != 0

    def copy(self) -> "Plan":
        return Plan(self.units.copy(), self.vehicle.copy())

    def only(self, atms: Ints) -> "Plan":
        return Plan(self.units[atms], self.vehicle[atms])

    def with_part(self, atms: Ints, part: "Plan") -> "Plan":
        plan = self.copy()
        plan.units[atms], plan.vehicle[atms] = part.units, part.vehicle
        return plan

    def by_vehicle(self, vehicles: int, figures: Ints | Floats | int = 1) -> Ints:
        """[vehicle, day] The sum of `figures` [atm, day] over its stops; by default their count."""
        days = self.units.shape[1]
        place = (self.vehicle + 1) * days + np.arange(days)
        weights = np.broadcast_to(figures, place.shape).ravel()
        total = np.bincount(place.ravel(), weights, (vehicles + 1) * days)
        return total.reshape(-1, days)[1:].astype(np.int64)
