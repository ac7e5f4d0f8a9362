"""Newton's method on the logarithms of the factors, which minimise a convex function: the dual of GRAS."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import linalg, sparse

from omodels.kernels.margins import Margins, Vector, line_factors
from omodels.kernels.network import Network

# In one step, of a cell's logarithm. Cells on their way to 0 must not hold the others back.
_MOST_GROWTH, _MOST_SHRINKING = 8.0, 100.0
_LARGEST_FACTORISED = 3000
_DENSE_SHARE = 0.05
_LARGEST_BAND = 30_000_000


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
        step = _direction(network.matrix(sizes), gross, misses, moving & (gross > 0), damping)
        exponents = network.exponents(step)
        reach = float(np.abs(exponents).max(initial=0.0))
        logs = logs + _step_length(sizes, exponents, float(misses @ step), reach) * step


def _step_length(sizes: Vector, exponents: Vector, slope: float, reach: float) -> float:
    """Armijo's rule, on a form of the dual's change that does not cancel."""
    length = 1 / max(1.0, exponents.max(initial=0) / _MOST_GROWTH, reach / _MOST_SHRINKING)
    while length * reach > 0.1 and sizes @ (np.expm1(length * exponents) - length * exponents) > 0.9 * length * slope:
        length /= 2
    return length


def _direction(weights: Any, gross: Vector, misses: Vector, moving: Any, damping: float) -> Vector:
    """Eliminates the longer side, and solves the Schur complement of the other, scaled to a unit diagonal."""
    rows, columns = weights.shape
    long, short = slice(0, rows), slice(rows, None)
    if columns > rows:
        long, short, weights = short, long, weights.T
    scale = np.where(moving, 1 / np.sqrt(gross), 0.0)
    coupling = sparse.diags_array(scale[long]) @ weights @ sparse.diags_array(scale[short])
    wanted = scale * misses
    step = np.empty(len(gross))
    step[short] = _solve_schur(coupling, wanted[short] - coupling.T @ wanted[long], damping)
    step[long] = wanted[long] - coupling @ step[short]
    return step * scale


def _solve_schur(coupling: Any, wanted: Vector, damping: float) -> Vector:
    """Solves ((1 + damping) I - C'C) x = wanted."""
    height, size = coupling.shape
    if size > _LARGEST_FACTORISED:
        if (step := _solve_banded(coupling, wanted, damping)) is not None:
            return step
        from scipy.sparse.linalg import LinearOperator, cg

        operator = LinearOperator((size, size), lambda x: (1 + damping) * x - coupling.T @ (coupling @ x), dtype=float)
        return np.asarray(cg(operator, wanted, rtol=1e-4, maxiter=2 * size)[0])
    if coupling.nnz > _DENSE_SHARE * height * size:
        schur = linalg.blas.dsyrk(-1.0, coupling.toarray(order="C").T)
    else:
        schur = -(coupling.T @ coupling).toarray(order="F")
    diagonal = 1 + schur.diagonal()
    while True:
        np.fill_diagonal(schur, diagonal + damping)
        factor, failed = linalg.lapack.dpotrf(schur, clean=False)
        if not failed or damping > 1:
            return np.asarray(linalg.lapack.dpotrs(factor, wanted)[0])
        damping *= 100  # Rounding made a pivot negative.


def _solve_banded(coupling: Any, wanted: Vector, damping: float) -> Vector | None:
    """Sweeps and conjugate gradients are slowest on a narrow band, which is cheap to factorise. None if it is wide."""
    from scipy.sparse.csgraph import reverse_cuthill_mckee

    coupling, size = coupling.tocsr(), len(wanted)
    if (np.diff(coupling.indptr).astype(float) ** 2).sum() > 10 * _LARGEST_BAND:
        return None
    product = (coupling.T @ coupling).tocsr()
    order = reverse_cuthill_mckee(product, symmetric_mode=True)
    below = sparse.tril(product[order][:, order], format="coo")
    width = int((below.row - below.col).max(initial=0)) + 1
    if width * size > _LARGEST_BAND:
        return None
    band, step = np.zeros((width, size)), np.empty(size)
    band[below.row - below.col, below.col] = -below.data
    band[0] += 1 + damping
    try:
        step[order] = linalg.solveh_banded(band, wanted[order], lower=True)
    except (linalg.LinAlgError, ValueError):
        return None
    return step
