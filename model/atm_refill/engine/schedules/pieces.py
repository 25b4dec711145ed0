"""The cost of a visit, as ranges of amounts over which it is linear."""

import numpy as np

from atm_refill.arrays import Floats, Ints
from atm_refill.engine.problem.instance import Instance


def pieces(instance: Instance, most: Ints, kinks: Floats, rates: Floats) -> Floats:
    """[atm, day, piece, 4] A piece whose first amount is above its last is empty.

    Each unit by which a delivery falls short of one of the `kinks` [atm, day, any] costs its rate.
    """
    service = instance.service
    least, found = service.least, []
    for passed in range(len(rates) + 1):
        first = np.floor(kinks[:, :, passed - 1]) + 1 if passed else least
        last = np.floor(kinks[:, :, passed]) if passed < len(rates) else most
        fixed = service.visit_cost + kinks[:, :, passed:] @ rates[passed:]
        slope = service.delivery_cost[:, None] - rates[passed:].sum()
        found.append(
            (np.maximum(first, least), np.minimum(last, most * service.delivers), fixed, slope)
        )
    fixed, slope = service.visit_cost + kinks @ rates, -service.return_cost[:, None]
    found.append((-most * service.picks_up, -least, fixed, slope))
    kept = [piece for piece in found if (piece[0] <= piece[1]).any()] or found[:1]
    stacked = [np.stack(np.broadcast_arrays(*piece), axis=2) for piece in kept]
    return np.ascontiguousarray(np.stack(stacked, axis=2), dtype=float)
