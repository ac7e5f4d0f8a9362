"""Finds the variables that a system of equations leaves open, by finding a second answer beside the first."""

import warnings

import numpy as np
from scipy import sparse

from omodels.problem.problem import Indices, Problem, Sparse, Vector
from omodels.problem.scaling import scale
from omodels.problem.yardsticks import TOLERANCE
from omodels.proofs.certificate import certify
from omodels.solvers.polishing import polished

# In units of a variable's size: how far the second answer is sought, and the least move that counts.
_STEP, _MOVED = 3e-3, 1e-7
_SINGULAR = 1e-12


def open_columns(problem: Problem, x: Vector) -> Indices:
    """The columns that differ in another certified answer near x, with those that differ most first."""
    lower, upper = problem.lower.copy(), problem.upper.copy()
    lower[problem.integers] = upper[problem.integers] = x[problem.integers]
    scaling = scale(problem := problem.relaxed().within(lower, upper))
    here = x / scaling.sizes
    branch = scaling.problem.on_branch(here, TOLERANCE)
    free, equal = np.flatnonzero(branch.lower < branch.upper), np.flatnonzero(branch.row_lower == branch.row_upper)
    direction = _unresisted(branch.jacobian(here)[equal][:, free])
    for step in (_STEP, -_STEP) if direction is not None else ():
        moved = np.clip(here + step * np.bincount(free, direction, len(x)), branch.lower, branch.upper)
        for other, _ in polished(scaling.problem, moved, np.zeros(problem.shape[0])):
            moves = np.abs(other - here)
            if moves.max() > _STEP / 100 and certify(problem, np.clip(scaling.point(other), lower, upper), None).holds:
                return np.argsort(-moves, kind="stable")[: np.count_nonzero(moves > _MOVED)]
    return np.zeros(0, np.intp)


def _unresisted(jacobian: Sparse) -> Vector | None:
    """The part of a random direction that changes no equation, if there is one."""
    from scipy.sparse.linalg import splu

    height, width = jacobian.shape
    if not width or not np.isfinite(jacobian.data).all():
        return None
    ridges = _SINGULAR * sparse.eye_array(width), -_SINGULAR * sparse.eye_array(height)
    with warnings.catch_warnings(action="ignore"):
        factors = splu(sparse.block_array([[ridges[0], jacobian.T], [jacobian, ridges[1]]], format="csc"))
    direction = np.random.default_rng(0).uniform(1, 2, width)
    for _ in range(2):
        direction = factors.solve(np.pad(_SINGULAR * direction, (0, height)))[:width]
    return direction / np.abs(direction).max() if np.abs(direction).max() > 1e-6 else None
