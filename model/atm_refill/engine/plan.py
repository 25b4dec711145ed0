"""A plan as the engine holds it."""

from dataclasses import dataclass

import numpy as np

from atm_refill.arrays import NOBODY, Flags, Ints


@dataclass(frozen=True)
class Plan:
    units: Ints  # [atm, day]
    vehicle: Ints  # [atm, day]; NOBODY where there is no visit

    @staticmethod
    def idle(shape: tuple[int, ...]) -> "Plan":
        return Plan(np.zeros(shape, dtype=np.int64), np.full(shape, NOBODY))

    @property
    def unseated(self) -> Flags:
        """[atm, day] Visits that have no vehicle yet."""
        return (self.units > 0) & (self.vehicle == NOBODY)

    def of(self, atms: Ints) -> "Plan":
        return Plan(self.units[atms], self.vehicle[atms])

    def with_part(self, atms: Ints, part: "Plan") -> "Plan":
        units, vehicle = self.units.copy(), self.vehicle.copy()
        units[atms], vehicle[atms] = part.units, part.vehicle
        return Plan(units, vehicle)

    def without(self, atms: Ints) -> "Plan":
        return self.with_part(atms, Plan.idle(self.units[atms].shape))

    def loads(self, vehicles: int) -> tuple[Ints, Ints]:
        """[vehicle, day] Stops made, and units carried."""
        stops, units = np.zeros((2, vehicles, self.units.shape[1]), dtype=np.int64)
        atm, day = np.nonzero(self.vehicle != NOBODY)
        np.add.at(stops, (self.vehicle[atm, day], day), 1)
        np.add.at(units, (self.vehicle[atm, day], day), self.units[atm, day])
        return stops, units
