"""A fitted series' errors beside those of rules that need no model, in the sample and after it."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from omodels.problem.problem import Vector


@dataclass(frozen=True)
class Errors:
    """Root mean squares over `count` observations. NaN where there are too few to give one."""

    count: int
    model: float
    trend: float
    random_walk: float
    with_drift: float


def _size(errors: Vector) -> float:
    return float(np.sqrt(np.mean(errors**2))) if len(errors) else math.nan


def trend_errors(times: Vector, seen: Vector, fitted: NDArray[np.bool_]) -> Vector:
    """Of a straight line through the observations that `fitted` marks."""
    if fitted.sum() < 2:
        return np.where(fitted, 0.0, math.nan)
    return np.asarray(np.polyval(np.polyfit(times[fitted], seen[fitted], 1), times) - seen)


def beside_baselines(times: Vector, seen: Vector, errors: Vector, until: float) -> tuple[Errors, Errors]:
    """Up to `until`, and after it. `times` rise, and `seen` is in the terms of the model's `errors`.

    In the sample a random walk knows the observation before. After it, it knows only the last one of the sample.
    """
    fitted = times <= until
    trend, (inside, later), count = trend_errors(times, seen, fitted), (times[fitted], times[~fitted]), fitted.sum()
    last, then = (seen[count - 1], inside[-1]) if count else (math.nan, math.nan)
    drift = (last - seen[0]) / (then - inside[0]) if count > 1 else math.nan
    moves, gone = np.diff(seen[fitted]), seen[~fitted] - last
    within = errors[fitted], trend[fitted], moves, moves - drift * np.diff(inside)
    beyond = errors[~fitted], trend[~fitted], gone, gone - drift * (later - then)
    return Errors(len(inside), *map(_size, within)), Errors(len(later), *map(_size, beyond))


def over(error: float, baseline: float, level: float = 1.0) -> float:
    """NaN where the baseline has no error to speak of beside the series' `level`, as a line through two points."""
    return error / baseline if baseline > 1e-12 * level else math.nan


def mean_ratio(ratios: Iterable[float]) -> float:
    """The geometric mean of those that there are."""
    known = [each for each in ratios if not math.isnan(each)]
    return math.prod(each ** (1 / len(known)) for each in known) if known else math.nan
