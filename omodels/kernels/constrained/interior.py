"""Mehrotra's interior-point method for a convex sum of one-variable terms, under limits on linear sums.

Its steps cost more than those on the multipliers alone, but their number hardly depends on how many bounds bind.
"""

import itertools
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from omodels.kernels.constrained.sums import Sums
from omodels.kernels.margins import Vector
from omodels.kernels.schur import Schur

_TO_BOUNDARY = 0.99


@dataclass(frozen=True)
class Ranged:
    """Variables or sums: their limits, their typical sizes, and the typical cost of one more unit of each."""

    lower: Vector
    upper: Vector
    sizes: Vector
    prices: Vector


@dataclass(frozen=True)
class Progress:
    """Both errors are relative. `error` is also at least the dual residual, and a bound's slack times its dual."""

    step: int
    x: Vector
    multipliers: Vector
    miss: float
    error: float


def interior_points(
    derivatives: Callable[[Vector], tuple[Vector, Vector]],
    sums: Sums,
    cells: Ranged,
    limits: Ranged,
    start: Vector,
    variances: Vector | float = 0.0,
) -> Iterator[Progress]:
    """`derivatives` gives the gradient and the Hessian's diagonal. A limit may move, at half its squared deviations."""
    count, rows = len(start), len(limits.lower)
    given = np.isfinite(limits.lower) | np.isfinite(limits.upper)
    # Each inequality becomes an equation, with a variable for its level.
    loose = np.flatnonzero(given & (limits.lower < limits.upper))
    totals = np.where(limits.lower == limits.upper, limits.lower, 0.0)
    lower, upper, sizes, costs = (
        np.append(getattr(cells, name), getattr(limits, name)[loose]) for name in ("lower", "upper", "sizes", "prices")
    )
    inset = np.minimum(0.1 * sizes, (upper - lower) / 4)
    x, multipliers = np.clip(np.append(start, sums.of(start)[loose]), lower + inset, upper - inset), np.zeros(rows)
    # Each finite bound is one entry, with +1 for a lower bound and -1 for an upper.
    free = lower < upper
    below, above = np.flatnonzero(free & np.isfinite(lower)), np.flatnonzero(free & np.isfinite(upper))
    places, signs = np.concatenate([below, above]), np.repeat([1.0, -1.0], [len(below), len(above)])
    slacks = np.concatenate([(x - lower)[below], (upper - x)[above]])
    stakes = (sizes * costs)[places]
    prices, solver, least_curvature = 0.1 * stakes.max(initial=0.0) / slacks, Schur(), 1e-8 * costs / sizes
    del inset, below, above

    def spread(values: Vector) -> Vector:
        return np.bincount(places, values, len(x)).astype(float, copy=False)

    def times(values: Vector) -> Vector:
        return sums.of(values[:count]) - np.bincount(loose, values[count:], rows)

    def pulls(values: Vector) -> Vector:
        return np.append(sums.pulls(values, np.empty(count)), -values[loose])

    for step in itertools.count():
        gradient, curvature = (np.append(each, np.zeros(len(loose))) for each in derivatives(x[:count]))
        slope, misses = gradient - pulls(multipliers), given * (totals - times(x) - variances * multipliers)
        unmet = np.where(free, slope - spread(signs * prices), 0.0) / (costs + np.abs(gradient))
        miss, centring = float(np.abs(misses / limits.sizes).max(initial=0.0)), slacks * prices
        error = float(np.max([miss, np.abs(unmet).max(initial=0.0), (centring / stakes).max(initial=0.0)]))
        yield Progress(step, x[:count], multipliers, miss, error)
        if not np.isfinite(error):
            return
        ease = np.where(free, 1 / (curvature + spread(prices / slacks) + least_curvature), 0.0)
        normal = sums.normal(ease[:count])
        diagonal = given * (normal.diagonal + np.bincount(loose, ease[count:], rows) + variances)
        solve, wanted = solver.prepare(normal, diagonal, 1e-13), np.zeros(len(slacks))
        for predicting in (True, False):
            pull = slope if predicting else slope - spread(signs * wanted / slacks)
            multiplier_change = solve(misses + times(ease * pull), 1e-8)
            change = ease * (pulls(multiplier_change) - pull)
            slack_change = signs * change[places]
            price_change = (wanted - prices * slack_change) / slacks - prices
            shrink = max(np.max(-slack_change / slacks, initial=0), np.max(-price_change / prices, initial=0))
            length = _TO_BOUNDARY / max(shrink, _TO_BOUNDARY)
            if predicting and len(slacks):
                now = centring.mean()
                reached = ((slacks + length * slack_change) * (prices + length * price_change)).mean()
                wanted = (
                    np.maximum((reached / now) ** 3 * now, 1e-25 * stakes) - length**2 * slack_change * price_change
                )
        x, multipliers = np.clip(x + length * change, lower, upper), multipliers + length * multiplier_change
        slacks, prices = slacks + length * slack_change, prices + length * price_change
