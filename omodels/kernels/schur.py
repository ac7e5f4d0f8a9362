"""Solves the Newton system of a balancing problem, in which many equations share no cell with one another."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any, TypeAlias

import numpy as np
from scipy import linalg, sparse

from omodels.kernels.margins import Vector

Solve: TypeAlias = Callable[[Vector], Vector]

_LARGEST_FACTORISED = 3000
_DENSE_SHARE = 0.05
_WORTH_A_BAND, _LARGEST_BAND = 500, 30_000_000


@dataclass(frozen=True)
class Normal:
    """A symmetric matrix whose first equations, as many as `coupling` has rows, meet only the later ones.

    `coupling` is dense or sparse, in parts that stand side by side. `corner` joins the later ones, off the diagonal.
    """

    diagonal: Vector
    coupling: Sequence[Any]
    corner: Any = None

    def to_first(self, later: Vector) -> Vector:
        pieces = np.split(later, np.cumsum([part.shape[1] for part in self.coupling[:-1]], dtype=int))
        return np.asarray(sum(part @ piece for part, piece in zip(self.coupling, pieces, strict=True)))

    def to_later(self, first: Vector) -> Vector:
        return np.concatenate([first @ part for part in self.coupling])

    def off_diagonal(self, vector: Vector) -> Vector:
        first, later = np.split(vector, [self.coupling[0].shape[0]])
        return np.append(
            self.to_first(later), self.to_later(first) + (0 if self.corner is None else self.corner @ later)
        )

    def toarray(self) -> Vector:
        whole, first = np.zeros((len(self.diagonal),) * 2), self.coupling[0].shape[0]
        whole[:first, first:] = np.hstack([part.toarray() if sparse.issparse(part) else part for part in self.coupling])
        whole += whole.T + np.diag(self.diagonal)
        whole[first:, first:] += 0 if self.corner is None else self.corner.toarray()
        return whole


class Schur:
    """Eliminates the first equations. Conjugate gradients solve for the rest, until they prove slower than factors."""

    def __init__(self, iterate: bool = True) -> None:
        self._iterate = iterate

    def prepare(self, normal: Normal, diagonal: Vector, damping: float) -> Callable[[Vector, float], Vector]:
        """A function of the right side and the accuracy. `diagonal` replaces its own, and 0 leaves a line out."""
        first = normal.coupling[0].shape[0]
        scale = np.where(diagonal > 0, 1 / np.sqrt(diagonal), 0.0)
        near, far = scale[:first], scale[first:]

        def inward(later: Vector) -> Vector:
            return near * normal.to_first(far * later)

        def outward(earlier: Vector) -> Vector:
            return far * normal.to_later(near * earlier)

        def times(later: Vector) -> Vector:
            joined = 0.0 if normal.corner is None else far * (normal.corner @ (far * later))
            return (1 + damping) * later + joined - outward(inward(later))

        factors = cache(lambda: _factorised(normal, near, far, damping))

        def rest(wanted: Vector, accuracy: float) -> Vector:
            if self._iterate and (budget := _budget(normal)) > 10:
                found, self._iterate = _conjugate_gradients(times, wanted, accuracy, budget)
                if self._iterate:
                    return found
            by_factors = factors()
            return by_factors(wanted) if by_factors else _conjugate_gradients(times, wanted, accuracy, 2 * len(far))[0]

        def solve(wanted: Vector, accuracy: float) -> Vector:
            earlier, later = np.split(scale * wanted, [first])
            later = rest(later - outward(earlier), accuracy) if len(later) else later
            return np.asarray(scale * np.concatenate([earlier - inward(later), later]))

        return solve


def _budget(normal: Normal) -> int:
    """About what a factorisation costs, counted in products with the matrix."""
    height, size = normal.coupling[0].shape[0], len(normal.diagonal) - normal.coupling[0].shape[0]
    entries = sum(part.size for part in normal.coupling)
    work = min(size, _LARGEST_FACTORISED) ** 3 / 3 + entries**2 / max(height, 1)
    return min(int(work / (20 * entries + 2e6)), 200)


def _conjugate_gradients(times: Solve, wanted: Vector, accuracy: float, most: int) -> tuple[Vector, bool]:
    from scipy.sparse.linalg import LinearOperator, cg

    # Its squares must neither overflow nor vanish, whatever the unit.
    unit = np.abs(wanted).max() or 1.0
    operator = LinearOperator((len(wanted),) * 2, times, dtype=float)
    found, unfinished = cg(operator, wanted / unit, rtol=accuracy, maxiter=most)
    return found * unit, not unfinished


def _factorised(normal: Normal, near: Vector, far: Vector, damping: float) -> Solve | None:
    """That of (1 + damping) I + corner - C'C, with all parts scaled. None if it is too large."""
    size, parts, corner = len(far), normal.coupling, normal.corner
    if isinstance(parts[0], np.ndarray):
        if size > 2 * _LARGEST_FACTORISED:
            return None
        coupling = np.hstack(parts)
        coupling *= near[:, None]
        coupling *= far
    else:
        coupling = _scaled(sparse.hstack(parts, format="csr") if len(parts) > 1 else parts[0], near, far)
        if size > _LARGEST_FACTORISED or coupling.nnz <= _DENSE_SHARE * len(near) * size:
            if (np.diff(coupling.indptr).astype(float) ** 2).sum() > 10 * _LARGEST_BAND and size > _LARGEST_FACTORISED:
                return None
            rest = -(coupling.T @ coupling) if corner is None else _scaled(corner, far, far) - coupling.T @ coupling
            if size > _LARGEST_FACTORISED:
                return _as_a_band(rest.tocsr(), damping, _LARGEST_BAND)
            narrow = _as_a_band(rest.tocsr(), damping, size**2 // 10) if size > _WORTH_A_BAND else None
            return narrow or _as_dense(rest.toarray(order="F"), damping)
        coupling = coupling.toarray(order="C")
    rest = linalg.blas.dsyrk(-1.0, coupling.T)
    if corner is not None:
        rest += corner.toarray() * far[:, None] * far
    return _as_dense(rest, damping)


def _scaled(matrix: Any, across: Vector, down: Vector) -> Any:
    matrix = sparse.csr_array(matrix)
    data = matrix.data * np.repeat(across, np.diff(matrix.indptr)) * down[matrix.indices]
    return sparse.csr_array((data, matrix.indices, matrix.indptr), matrix.shape)


def _as_dense(rest: Any, damping: float) -> Solve:
    diagonal = 1 + rest.diagonal()
    while True:
        np.fill_diagonal(rest, diagonal + damping)
        factor, failed = linalg.lapack.dpotrf(rest, clean=False)
        if not failed or damping > 1:
            return lambda wanted, factor=factor: linalg.lapack.dpotrs(factor, wanted)[0]  # type: ignore[misc]
        damping *= 100  # Rounding made a pivot negative.


def _as_a_band(rest: Any, damping: float, most_entries: int) -> Solve | None:
    """Sweeps and conjugate gradients are slowest on a narrow band, which is cheap to factorise. None if it is wide."""
    from scipy.sparse.csgraph import reverse_cuthill_mckee

    size, order = rest.shape[0], reverse_cuthill_mckee(rest, symmetric_mode=True)
    below = sparse.tril(rest[order][:, order], format="coo")
    width = int((below.row - below.col).max(initial=0)) + 1
    if width * size > most_entries:
        return None
    band, back = np.zeros((width, size)), np.argsort(order)
    band[below.row - below.col, below.col] = below.data
    band[0] += 1 + damping
    try:
        factor = linalg.cholesky_banded(band, lower=True)
    except (linalg.LinAlgError, ValueError):
        return None
    return lambda wanted: linalg.cho_solve_banded((factor, True), wanted[order], check_finite=False)[back]
