"""The sizes of things in an instance, so that no step depends on the currency or the unit."""

from dataclasses import dataclass

import numpy as np

from atm_refill.arrays import Floats, Ints
from atm_refill.engine.problem.instance import UNLIMITED, Instance, Measure


@dataclass(frozen=True)
class Scales:
    refill: float  # units in a typical load
    worth: float  # a difference in the goal that might make an ATM change its mind
    cost: float  # a hundredth of the dearest thing in a plan

    @staticmethod
    def of(instance: Instance, load: Ints, cost: Floats) -> "Scales":
        """From the loads [atm, day] and costs [atm] of the ATMs' schedules when left alone."""
        service, stock = instance.service, instance.stock
        refill = float(max(service.least.min(), load.max(axis=1).mean()))
        if instance.goal == Measure.COST:
            keeping = float(stock.holding_cost.mean()) * refill
            dearest = instance.day_cost.max(initial=0) + cost.max() + keeping * instance.days
            worth = float(np.median(service.visit_cost)) + keeping
        else:
            dearest = (
                instance.unit
                * instance.days
                * max(refill, stock.full[stock.full < UNLIMITED / 2].max(initial=0))
            )
            worth = instance.unit * refill
        dearest = float(dearest or 1.0)
        return Scales(refill, max(worth, 1e-4 * dearest), dearest / 100)
