"""The size and persistence of the errors, from what the fit has left of them, and whether they look like noise.

Arrays are by period and by kind of error. A period's unobserved series absorb two of its six errors' dimensions, and
`left` is the projection on the rest.
"""

from dataclasses import dataclass

import numpy as np

from omodels.problem.problem import Vector

# The data cannot tell every size from the others. Each leans to that of its three, as if seen in so many more periods.
_LEANING = 3.0
_ROUNDING = 1e-12
_LAGS = 4


def error_sizes(errors: Vector, left: Vector) -> Vector:
    """Six standard deviations, by restricted maximum likelihood on what is new in each period."""
    errors = np.einsum("tij,tj->ti", left, errors)
    persistence = (errors[1:] * errors[:-1]).sum() / ((errors**2).sum() + _ROUNDING**2)
    errors[1:] = (errors[1:] - persistence * errors[:-1]) / np.sqrt(1 - persistence**2)
    errors = np.einsum("tij,tj->ti", left, errors)
    unit = max(float(np.sqrt((errors**2).mean())), _ROUNDING)
    variances, absorbed = np.ones(6), np.eye(6) - left
    for _ in range(40):
        precision = np.linalg.inv(left * variances @ left + absorbed) - absorbed
        squares = ((variances * np.einsum("tij,tj->ti", precision, errors / unit)) ** 2).sum(axis=0)
        counts = variances * np.einsum("tii->i", precision)
        pooled = (squares.reshape(2, 3).sum(axis=1) + 1e-4) / (counts.reshape(2, 3).sum(axis=1) + 1e-4)
        variances = (squares + _LEANING * pooled.repeat(3)) / (counts + _LEANING)
    return np.asarray(unit * np.sqrt(variances))


def _smeared(series: Vector, persistence: float) -> Vector:
    """Multiplied by the matrix of correlations between periods, which fall by `persistence` with each."""
    ahead, behind = series.copy(), series.copy()
    for t in range(1, len(series)):
        ahead[t] += persistence * ahead[t - 1]
        behind[-t - 1] += persistence * behind[-t]
    return ahead + behind - series


@dataclass(frozen=True)
class Spread:
    """`sd` is by variable, and so is `freedom`, the degrees of freedom of its Student's distribution."""

    persistence: float
    sd: Vector
    freedom: Vector


def spread(errors: Vector, left: Vector, influence: Vector, parameters: int) -> Spread:
    """For errors of about one size that follow one autoregression.

    The parameters absorb the errors' smooth part, so the residuals' moments are matched to their expected values.
    """
    from scipy.optimize import brentq

    periods, count = len(errors), float(np.einsum("tii->", left))
    seen = np.einsum("tij,tjp->tip", left, influence).reshape(6 * periods, -1)
    basis = np.linalg.svd(seen / np.maximum(np.linalg.norm(seen, axis=0), 1e-300), False)[0][:, :parameters]
    absorbed = basis.reshape(periods, 6, parameters)
    lagged = np.zeros_like(absorbed)
    lagged[1:] += absorbed[:-1] / 2
    lagged[:-1] += absorbed[1:] / 2

    def expected(persistence: float) -> tuple[float, float]:
        """The sum of squares, and that of products with the period before."""
        smeared = _smeared(absorbed, persistence)
        inner, shifted = (np.einsum("tip,tiq->pq", absorbed, each) for each in (smeared, lagged))
        products = persistence * (left[1:] * left[:-1]).sum() - 2 * (lagged * smeared).sum() + (inner * shifted).sum()
        return count - float(np.trace(inner)), float(products)

    squares, products = max(float((errors**2).sum()), _ROUNDING), float((errors[1:] * errors[:-1]).sum())

    def miss(persistence: float) -> float:
        total, near = expected(persistence)
        return near / total - products / squares

    def variances(persistence: float) -> Vector:
        return np.asarray(
            squares / expected(persistence)[0] * (influence * _smeared(influence, persistence)).sum(axis=(0, 1))
        )

    most = 0.95
    persistence = most if miss(most) < 0 else -most if miss(-most) > 0 else float(brentq(miss, -most, most, xtol=1e-6))
    variance, residual = variances(persistence), count - parameters
    # After Satterthwaite, from how uncertain the variance is through the size and through the persistence.
    slope = (variances(persistence + 1e-4) - variance) / np.maximum(1e-4 * variance, 1e-300)
    slope += 2 * persistence / (1 - persistence**2)
    doubt = (2 + slope**2 * (1 - persistence**2)) / residual
    return Spread(persistence, np.sqrt(variance), 2 / doubt)


def chance_of_patterns(errors: Vector, left: Vector, persistence: float) -> tuple[float, float]:
    """The chances that such noise moves together, and repeats itself within four periods, as much as these errors.

    The first is Mauchly's test of sphericity, and the second Hosking's portmanteau.
    """
    from scipy.special import chdtrc

    shares, directions = np.linalg.eigh(left.mean(axis=0))
    visible = errors @ directions[:, shares > 0.5]
    news = visible[1:] - persistence * visible[:-1]
    count, width = news.shape
    sizes, axes = np.linalg.eigh(news.T @ news / count)
    sizes = np.maximum(sizes, _ROUNDING)
    together = -(count - (2 * width**2 + width + 2) / (6 * width)) * np.log(sizes / sizes.mean()).sum()
    news = news @ axes / np.sqrt(sizes)
    repeats = sum(((news[lag:].T @ news[:-lag]) ** 2).sum() / (count - lag) for lag in range(1, _LAGS + 1))
    return float(chdtrc(width * (width + 1) / 2 - 1, together)), float(chdtrc(_LAGS * width**2 - 1, repeats))
