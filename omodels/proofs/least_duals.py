"""Chooses among the duals of redundant equations, so that every solver reports the same ones."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from omodels.algebra.types import Component
from omodels.problem.point import Point
from omodels.problem.problem import Vector

MOST_ROWS = 2000


def with_least_duals(point: Point, equations: Iterable[Component]) -> Point:
    """The smallest duals of these equations that prove the same. Inequalities among them keep theirs."""
    problem = point.translation.problem
    rows = [row for row in map(point.row, equations) if row is not None]
    rows = [row for row in rows if problem.row_lower[row] == problem.row_upper[row]]
    if not 0 < len(rows) <= MOST_ROWS:
        return point
    matrix = problem.jacobian(point.x)[rows]
    duals = point.row_duals.copy()
    duals[rows] = without_idle_part((matrix @ matrix.T).toarray(), duals[rows])
    return replace(point, row_duals=duals)


def without_idle_part(products: Vector, duals: Vector) -> Vector:
    """`products` is the equations' matrix times its transpose. The idle part pulls on no variable."""
    levels, directions = np.linalg.eigh(products)
    idle = directions[:, levels <= 1e-12 * levels.max(initial=0.0)]
    return np.asarray(duals - idle @ (idle.T @ duals))
