"""Newton's method for a square system, in which some equations are complementarity pairs."""

import warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from omodels.kernels.margins import Vector

_SHORTEST_STEP = 1e-6


@dataclass(frozen=True)
class System:
    """Row `rows[k]` of the function is complementary to `x[columns[k]]` between `lower[k]` and `upper[k]`.

    The other rows must be 0. `box` holds further bounds, which steps do not cross.
    """

    function: Callable[[Vector], Vector]
    jacobian: Callable[[Vector], Any]
    rows: Any
    columns: Any
    lower: Vector
    upper: Vector
    box: tuple[Vector, Vector]

    def residual(self, x: Vector, smooth: bool) -> tuple[Vector, Vector, Vector]:
        """With each pair's derivatives in its level and in its function."""
        levels, combine = self.function(x), _fischer_burmeister if smooth else _minimum
        inner, by_room, by_function = combine(self.upper - x[self.columns], -levels[self.rows])
        levels[self.rows], by_level, by_inner = combine(x[self.columns] - self.lower, -inner)
        return levels, by_level + by_inner * by_room, by_inner * by_function


def _minimum(a: Vector, b: Vector) -> tuple[Vector, Vector, Vector]:
    return np.minimum(a, b), (a <= b).astype(float), (a > b).astype(float)


def _fischer_burmeister(a: Vector, b: Vector) -> tuple[Vector, Vector, Vector]:
    """Has the zeros of the minimum, and a smooth square."""
    bounded = np.isfinite(a)
    a = np.where(bounded, a, 0.0)
    norm = np.hypot(a, b) + 1e-300
    return np.where(bounded, a + b - norm, b), bounded * (1 - a / norm), np.where(bounded, 1 - b / norm, 1.0)


def iterates(system: System, start: Vector) -> Iterator[tuple[Vector, float]]:
    """Each point with its largest residual. Steps use the minimum until they stall, and then the smooth form."""
    x, smooth = start, False
    while True:
        residual, by_level, by_function = system.residual(x, False)
        yield x, float(np.nan_to_num(np.abs(residual), nan=np.inf).max())
        following = None if smooth else _step(system, x, residual, by_level, by_function, False)
        if following is None:
            smooth = True
            following = _step(system, x, *system.residual(x, True), True)
        if following is None:
            return
        x = following


def _step(
    system: System, x: Vector, residual: Vector, by_level: Vector, by_function: Vector, smooth: bool
) -> Vector | None:
    weights = np.ones(len(x))
    weights[system.rows] = by_function
    own = sparse.csr_array((by_level, (system.rows, system.columns)), shape=(len(x), len(x)))
    matrix, size = sparse.diags_array(weights) @ system.jacobian(x) + own, float(np.linalg.norm(residual))
    if not (np.isfinite(size) and np.isfinite(matrix.data).all()):
        return None
    for damped in (False, True) if smooth else (False,):
        # Levenberg and Marquardt's step exists where the matrix is singular.
        damping = min(size, 1.0) * 1e-3 * sparse.eye_array(len(x))
        direction = (
            _solved(matrix.T @ matrix + damping, -(matrix.T @ residual)) if damped else _solved(matrix, -residual)
        )
        length = 1.0
        while direction is not None and length > (_SHORTEST_STEP if smooth else 1e-3):
            trial = np.clip(x + length * direction, *system.box)
            if np.linalg.norm(system.residual(trial, smooth)[0]) < (1 - 1e-4 * length) * size:
                return np.asarray(trial)
            length /= 2
    return None


def _solved(matrix: Any, right: Vector) -> Vector | None:
    matrix = sparse.csc_array(matrix)
    matrix.eliminate_zeros()
    try:
        with warnings.catch_warnings(action="ignore"):
            return np.asarray(splu(matrix).solve(right))
    except RuntimeError:
        return None
