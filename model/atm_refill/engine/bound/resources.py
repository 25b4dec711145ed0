"""What the ATMs share: each pool's stops and cash on each day, and the rationed measures."""

from typing import NamedTuple

import numpy as np

from atm_refill.arrays import Floats
from atm_refill.engine.problem.instance import Instance, Measure
from atm_refill.engine.problem.scales import Scales
from atm_refill.engine.schedules.pricing import Prices
from atm_refill.engine.schedules.records import Schedules


class Amounts(NamedTuple):
    """Some of each resource. Any leading axes are shared."""

    stops: Floats  # [..., day, pool]
    cash: Floats  # [..., day, pool]
    rations: Floats  # [..., rationed measure]


class Resources:
    """Each resource is a row of the master. Only this class knows which."""

    def __init__(self, instance: Instance, pools: int, scales: Scales) -> None:
        self.instance, self.pools = instance, pools
        self.shapes = [(instance.days, pools), (instance.days, pools), (len(instance.rationed),)]
        self.ends = np.cumsum([np.prod(shape) for shape in self.shapes]).tolist()
        self.count = int(self.ends[-1])
        sizes = 1.0, scales.refill, scales.refill * instance.unit
        self.scale = np.repeat(sizes, np.diff(self.ends, prepend=0))  # about one for a visit
        self.rations = np.zeros(self.count)
        self.named(self.rations).rations[:] = [instance.allowed[m] for m in instance.rationed]

    def named(self, rows: Floats) -> Amounts:
        """Views into `rows` [..., resource]."""
        parts = zip((0, *self.ends), self.ends, self.shapes, strict=False)
        return Amounts(*(rows[..., a:b].reshape(*rows.shape[:-1], *to) for a, b, to in parts))

    def use(self, schedules: Schedules) -> Floats:
        """[row, resource]"""
        rows = np.zeros((len(schedules.units), self.count))
        use, rides = self.named(rows), schedules.pool[:, :, None] == np.arange(self.pools)
        use.stops[:], use.cash[:] = rides, rides * schedules.load[:, :, None]
        use.rations[:] = schedules.measures[:, self.instance.rationed]
        return rows

    def prices(self, duals: Floats) -> Prices:
        named, weights = self.named(duals), np.zeros(len(Measure))
        weights[self.instance.rationed], weights[self.instance.goal] = named.rations, 1.0
        return Prices(named.stops, named.cash, weights)
