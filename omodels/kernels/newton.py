"""Newton's method on the logarithms of the factors, which minimise a convex function: the dual of GRAS."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from omodels.kernels.margins import Margins, Vector, line_factors
from omodels.kernels.network import Network
from omodels.kernels.schur import Normal, Schur

# In one step, of a cell's logarithm. Cells on their way to 0 must not hold the others back.
_MOST_GROWTH, _MOST_SHRINKING = 8.0, 100.0


@dataclass(frozen=True)
class Iterate:
    """`reach` is the largest change in a cell's logarithm that the last Newton step asked for."""

    logs: Vector
    cells: Vector
    error: float
    reach: float


def iterates(network: Network, margins: Margins, logs: Vector) -> Iterator[Iterate]:
    """Each step starts with a sweep, which mends the small lines that the line search cannot see."""
    rows = network.shape[0]
    moving = ~np.isnan(margins.totals) & (network.line_sums(np.ones(len(network.prior))) > 0)
    reach = 0.0
    while True:
        for lines in (slice(0, rows), slice(rows, None)):
            cells = network.cells(logs)
            positive, negative = (network.line_sums(np.maximum(sign * cells, 0))[lines] for sign in (1, -1))
            change = np.log(line_factors(positive, negative, margins.totals[lines]))
            logs = logs.copy()
            logs[lines] += np.where(np.isfinite(change), change, 0.0)
        cells = network.cells(logs)
        sizes = np.abs(cells)
        sums, gross = network.line_sums(cells), network.line_sums(sizes)
        error = margins.error(sums, gross)
        yield Iterate(logs, cells, error, reach)
        if not np.isfinite(error):
            return
        misses = np.where(moving, margins.totals - sums, 0.0)
        # Damping makes up for the redundant totals, and keeps a large line's rounding out of the small ones.
        damping = float(np.clip(1e-3 * error, 1e-14, 1e-3))
        step = _direction(network.matrix(sizes), np.where(moving, gross, 0.0), misses, damping)
        exponents = network.exponents(step)
        reach = float(np.abs(exponents).max(initial=0.0))
        logs = logs + _step_length(sizes, exponents, float(misses @ step), reach) * step


def _step_length(sizes: Vector, exponents: Vector, slope: float, reach: float) -> float:
    """Armijo's rule, on a form of the dual's change that does not cancel."""
    length = 1 / max(1.0, exponents.max(initial=0) / _MOST_GROWTH, reach / _MOST_SHRINKING)
    while length * reach > 0.1 and sizes @ (np.expm1(length * exponents) - length * exponents) > 0.9 * length * slope:
        length /= 2
    return length


def _direction(weights: Any, diagonal: Vector, misses: Vector, damping: float) -> Vector:
    """The longer side is the one to eliminate."""
    rows, columns = weights.shape
    turn = columns if columns > rows else 0
    diagonal, misses = np.roll(diagonal, turn), np.roll(misses, turn)
    normal = Normal(diagonal, [weights.T if turn else weights])
    return np.roll(Schur(iterate=False).prepare(normal, diagonal, damping)(misses, 1e-4), -turn)
