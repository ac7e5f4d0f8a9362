"""Chooses among the duals of redundant equations, so that every solver reports the same ones."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from omodels.algebra.types import Component
from omodels.problem.point import Point

_MOST_ROWS = 2000


def with_least_duals(point: Point, equations: Iterable[Component]) -> Point:
    """The smallest duals of these equations that prove the same. Inequalities among them keep theirs."""
    problem = point.translation.problem
    rows = [row for row in map(point.row, equations) if row is not None]
    rows = [row for row in rows if problem.row_lower[row] == problem.row_upper[row]]
    if not 0 < len(rows) <= _MOST_ROWS:
        return point
    matrix = problem.jacobian(point.x)[rows]
    levels, directions = np.linalg.eigh((matrix @ matrix.T).toarray())
    idle = directions[:, levels < 1e-12 * levels.max()]
    duals = point.row_duals.copy()
    duals[rows] -= idle @ (idle.T @ duals[rows])
    return replace(point, row_duals=duals)
