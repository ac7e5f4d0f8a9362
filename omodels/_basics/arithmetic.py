"""Small array operations that models share. NaN is "not given"."""

import numpy as np
from numpy.typing import NDArray

_Numbers = float | NDArray[np.float64]


def ratio(top: _Numbers, bottom: _Numbers, otherwise: _Numbers = np.nan) -> NDArray[np.float64]:
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(bottom != 0, np.divide(top, bottom), otherwise)


def given_or(values: NDArray[np.float64], otherwise: _Numbers) -> NDArray[np.float64]:
    return np.where(np.isnan(values), otherwise, values)


def root_mean_square(values: NDArray[np.float64]) -> float:
    return float(np.sqrt(np.mean(values**2)))
