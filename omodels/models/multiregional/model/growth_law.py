"""Investment over a period, f(u0, u1), from its levels before the period and in its last year."""

from functools import cache
from typing import Any

import numpy as np

# The yearly growth of investment between which the piecewise-linear law keeps its stated error.
SLOWEST, FASTEST = -0.15, 0.25


def linear_total(before: Any, last: Any, years: int) -> Any:
    return (years - 1) / 2 * before + (years + 1) / 2 * last


def exponential_total(before: Any, last: Any, years: int) -> Any:
    return last + sum(before ** (1 - k / years) * last ** (k / years) for k in range(1, years))


@cache
def growth_steps(years: int, error: float) -> tuple[float, ...]:
    """Ratios u1 / u0 between which a chord of the exponential law lies below it by at most this share."""
    steps, end = [0.0, (1 + SLOWEST) ** years], (1 + FASTEST) ** years
    stride = 1.0
    while steps[-1] < end:
        stride *= 1.5
        while _chord_error(steps[-1], steps[-1] * (1 + stride), years) > error:
            stride *= 0.97
        steps.append(min(steps[-1] * (1 + stride), end))
    # No growth is a step, so that the base year is met exactly.
    return tuple(sorted({*steps, 1.0}))


def piecewise_total(growth: float, years: int, error: float) -> float:
    """The LP's f(1, growth). Beyond the last step, only the last year's investment adds to it."""
    steps = np.array(growth_steps(years, error))
    return float(np.interp(growth, steps, exponential_total(1.0, steps, years)) + max(growth - steps[-1], 0))


def _chord_error(low: float, high: float, years: int) -> float:
    exact = exponential_total(1.0, np.linspace(low, high, 65), years)
    return 1.01 * float((1 - np.linspace(exact[0], exact[-1], 65) / exact).max())
