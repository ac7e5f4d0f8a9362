"""Mehrotra's interior-point method for a convex sum of one-variable terms, under few linear equations.

With a diagonal Hessian a step needs only one small dense factorisation, however many variables there are.
"""

import itertools
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import linalg, sparse

from omodels.kernels.margins import Vector

_TO_BOUNDARY = 0.99


@dataclass(frozen=True)
class Progress:
    """`error` is the largest of the primal residual, the dual residual and a bound's slack times its dual."""

    step: int
    x: Vector
    duals: Vector
    error: float


def interior_points(
    derivatives: Callable[[Vector], tuple[Vector, Vector]],
    matrix: Any,
    totals: Vector,
    bounds: tuple[Vector, Vector],
    start: Vector,
) -> Iterator[Progress]:
    """Minimises under matrix x = totals. `derivatives` gives the gradient and the Hessian's diagonal."""
    lower, upper = bounds
    free = lower < upper
    inset = np.minimum(0.1 * np.maximum(np.abs(start), 1), (upper - lower) / 4)
    x, duals = np.clip(start, lower + inset, upper - inset), np.zeros(len(totals))
    # Each finite bound is one entry, with +1 for a lower bound and -1 for an upper.
    below, above = np.flatnonzero(free & np.isfinite(lower)), np.flatnonzero(free & np.isfinite(upper))
    places, signs = np.concatenate([below, above]), np.repeat([1.0, -1.0], [len(below), len(above)])
    slacks = np.concatenate([(x - lower)[below], (upper - x)[above]])
    prices = 0.1 / slacks

    def spread(values: Vector) -> Vector:
        return np.bincount(places, values, len(x)).astype(float, copy=False)

    for step in itertools.count():
        gradient, curvature = derivatives(x)
        slope, misses = gradient - matrix.T @ duals, totals - matrix @ x
        unmet = np.where(free, slope - spread(signs * prices), 0.0) / (1 + np.abs(gradient))
        error = float(np.abs(np.concatenate([misses, unmet, slacks * prices])).max())
        yield Progress(step, x, duals, error)
        ease = np.where(free, 1 / (curvature + spread(prices / slacks) + 1e-10), 0.0)
        solve = _factorised(matrix, ease)
        if solve is None:
            return
        wanted = np.zeros(len(slacks))
        for predicting in (True, False):
            pull = slope - spread(signs * wanted / slacks)
            dual_change = solve(misses + matrix @ (ease * pull))
            change = ease * (matrix.T @ dual_change - pull)
            slack_change = signs * change[places]
            price_change = (wanted - prices * slack_change) / slacks - prices
            shrink = max(np.max(-slack_change / slacks, initial=0), np.max(-price_change / prices, initial=0))
            length = _TO_BOUNDARY / max(shrink, _TO_BOUNDARY)
            if predicting and len(slacks):
                now = (slacks * prices).mean()
                reached = ((slacks + length * slack_change) * (prices + length * price_change)).mean()
                wanted = max((reached / now) ** 3 * now, 1e-14) - length**2 * slack_change * price_change
        x, duals = np.clip(x + length * change, lower, upper), duals + length * dual_change
        slacks, prices = slacks + length * slack_change, prices + length * price_change


def _factorised(matrix: Any, ease: Vector) -> Callable[[Vector], Vector] | None:
    """The normal equations, slightly damped since some of them may be redundant."""
    normal = (matrix @ sparse.diags_array(ease) @ matrix.T).toarray()
    np.fill_diagonal(normal, normal.diagonal() * (1 + 1e-12) + 1e-20)
    try:
        factor = linalg.cho_factor(normal)
    except (linalg.LinAlgError, ValueError):
        return None
    return lambda wanted: linalg.cho_solve(factor, wanted, check_finite=False)
