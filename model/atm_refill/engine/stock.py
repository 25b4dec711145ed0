"""A growing stock of schedules for every ATM, from which rosters are rated."""

import numpy as np

from atm_refill.arrays import NOBODY, Flags, Floats, Ints
from atm_refill.engine.lattice import Prices
from atm_refill.engine.pricing import Pricer
from atm_refill.engine.resources import Resources, pooled
from atm_refill.engine.routes import routes
from atm_refill.engine.shake import distinct, shake
from atm_refill.engine.task import Measure

ROTAS = 16  # drawn for each ATM, each time that the stock is added to


class Stock:
    """Prices here are by vehicle: those of `Resources.by_vehicle`."""

    def __init__(self, resources: Resources, pricer: Pricer) -> None:
        self.task, self.resources, self.pricer = resources.task, resources, pricer
        self.atm = np.zeros(0, dtype=np.int64)  # [schedule]
        self.units = np.zeros((0, self.task.days), dtype=np.int64)  # [schedule, day]
        self._known: set[bytes] = set()

    def add(self, layers: list[Ints]) -> None:
        """Each layer is [atm, day]. A schedule keeps its number for good."""
        atm, units, _ = distinct(layers)
        keys = [row.tobytes() for row in np.column_stack([atm, units])]
        new = np.array([key not in self._known for key in keys], dtype=bool)
        self._known.update(keys)
        self.atm, self.units = np.append(self.atm, atm[new]), np.vstack([self.units, units[new]])
        self.cost, use = self.resources.taken_by(self.atm, pooled(self.units))
        self.rationed = use[:, 2 * self.task.days :]

    def add_for(self, on_road: Flags, prices: Floats, rng: np.random.Generator) -> None:
        """Adds schedules that this roster can serve: the best on each of some random rotas."""
        task, days = self.task, np.arange(self.task.days)
        stop, cash = self._by_vehicle(prices)
        weights = np.eye(len(Measure))[task.goal]
        weights[task.rationed] = prices[2 * on_road.size :]
        layers = []
        for turn in range(ROTAS):
            rota = self._rota(on_road, rng)
            own = Prices(stop[rota, days], cash[rota, days], weights)
            own = shake(
                self.resources, own, task.atms, 0.1 * rng.random() * (1 + 5 * (turn % 2)), rng
            )
            priced = self.pricer.best(
                Prices(np.where(rota == NOBODY, np.inf, own.stop), own.cash, weights)
            )
            layers.append(np.where(np.isfinite(priced.cost)[:, None], priced.units, -1))
        self.add(layers)

    def _rota(self, on_road: Flags, rng: np.random.Generator) -> Ints:
        """[atm, day] A vehicle for as many days as the security gap allows, dealt at random."""
        task = self.task
        rota, atms = task.sent.copy(), np.arange(task.atms)
        vehicles = np.arange(task.vehicles)
        order = np.argsort(rng.random(rota.shape) - task.forced, axis=1)
        for day in order.T:  # [atm]
            near = np.abs(np.arange(task.days) - day[:, None]) < task.security_gap
            avoided = np.hstack([np.where(near, rota, NOBODY), task.barred[atms, day]])
            free = on_road[:, day].T & (avoided[:, :, None] != vehicles).all(axis=1)
            drawn = np.where(
                free.any(axis=1), (free * rng.random(free.shape)).argmax(axis=1), NOBODY
            )
            rota[atms, day] = np.where(rota[atms, day] == NOBODY, drawn, rota[atms, day])
        return rota

    def routed(self, on_road: Flags) -> tuple[Ints, Ints]:
        """The schedule and vehicles [route, day] of each route on this roster, sorted by ATM."""
        closed = self.units[:, ~on_road.any(axis=0)].any(axis=1)
        order = np.flatnonzero(~closed)[np.argsort(self.atm[~closed], kind="stable")]
        schedule, vehicle = routes(self.task, self.atm[order], self.units[order], on_road)
        return order[schedule], vehicle

    def priced(self, prices: Floats, schedule: Ints, vehicle: Ints) -> Floats:
        """[route] The cost at these prices."""
        stop, cash = self._by_vehicle(prices)
        total = (self.cost + self.rationed @ prices[2 * self.task.stops.size :])[schedule]
        for day, who in enumerate(vehicle.T):
            total += stop[:, day].take(who) + cash[:, day].take(who) * self.units[:, day].take(
                schedule
            )
        return total

    def _by_vehicle(self, prices: Floats) -> Floats:
        """[stop or cash, vehicle, day], with a last row of zeros for NOBODY."""
        table = prices[: 2 * self.task.stops.size].reshape(2, -1, self.task.days)
        return np.pad(table, ((0, 0), (0, 1), (0, 0)))
