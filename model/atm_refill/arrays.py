"""Short names for the array types. Comments beside each array name its axes and units."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]

NOBODY = -1  # in an array of vehicles: no vehicle
