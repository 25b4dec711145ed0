"""Averages over time that pass over the days that are unknown."""

import numpy as np
import pandas as pd
from scipy.ndimage import gaussian_filter1d

from atm_refill.arrays import Floats


def trailing_mean(values: Floats, half_life: float) -> Floats:
    """[atm, day] The mean so far, older days counting ever less. NaN until there is a value."""
    return pd.DataFrame(values.T).ewm(halflife=half_life).mean().to_numpy().T


def centred_mean(values: Floats, weights: Floats, width: float) -> Floats:
    """[atm, day] A weighted mean of the days around. NaN where there are none."""
    total, weight = (
        gaussian_filter1d(each, width, axis=1, mode="constant")
        for each in (np.nan_to_num(values) * weights, weights)
    )
    return total / np.where(weight > 1e-9, weight, np.nan)
