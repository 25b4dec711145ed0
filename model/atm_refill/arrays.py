"""Short names for the array types. Comments beside each array name its axes and units."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating[Any]]
Ints = NDArray[np.signedinteger[Any]]
Flags = NDArray[np.bool_]

NOBODY = -1  # in an array of vehicles: no vehicle


def rank_within(keys: Ints) -> Ints:
    """For sorted keys, each one's place among its equals: [4, 4, 7] gives [0, 1, 0]."""
    return np.arange(len(keys)) - np.searchsorted(keys, keys)
