"""Finds and checks a direction in which a scaled problem improves for ever, from any feasible point."""

import numpy as np
from scipy import sparse

from omodels.problem.problem import Indices, Matrices, Problem, Sparse, Vector, largest_in_rows, linear_problem
from omodels.proofs.auxiliary import LpSolver
from omodels.proofs.cancelling import sums, versions


def find_ray(problem: Problem, lp: LpSolver) -> Vector | None:
    """A short direction along which every function is linear. Only variables outside nonlinear terms may move."""
    moving = np.delete(np.arange(problem.shape[1]), problem.curved)
    cost = _cost(problem)[moving]
    if len(problem.pairs.rows) or not cost.any():
        return None
    matrix, lower, upper = _cone(problem, moving, flat=True)
    # The direction is up - down, with the least total length that gains one unit.
    gaining = sparse.vstack([matrix, sparse.csr_array(cost[None, :])], format="csr")
    open_sides = np.isinf(np.concatenate([problem.upper[moving], problem.lower[moving]]))
    bounds = np.zeros(2 * len(moving)), np.where(open_sides, np.inf, 0.0)
    sides = np.append(lower, -1.0), np.append(upper, -1.0)
    answer = lp.solve(linear_problem(sparse.hstack([gaining, -gaining]), np.ones(2 * len(moving)), bounds, sides))
    if answer.claim != "optimal" or answer.x is None:
        return None
    up, down = np.clip(answer.x, *bounds).reshape(2, -1)
    for direction in versions(matrix, up - down):
        if _keeps(problem, moving, direction, (matrix, lower, upper)) and sums(cost[None, :], direction)[0] < 0:
            return np.bincount(moving, direction, problem.shape[1]).astype(float)
    return None


def falling_ray(problem: Problem, x: Vector) -> Vector | None:
    """The direction in which a solver ran off to x, if a quadratic objective curves downward along it for ever."""
    form, every = problem.functions, np.arange(problem.shape[1])
    if not isinstance(form, Matrices) or problem.convex or not x.any():
        return None
    cone, x = _cone(problem, every, flat=False), x / np.abs(x).max()
    for direction in versions(cone[0], np.where(np.abs(x) > 1e-6, x, 0.0)):
        gross = np.abs(direction) @ abs(form.quadratic) @ np.abs(direction)
        if _keeps(problem, every, direction, cone) and direction @ form.quadratic @ direction < -1e-9 * gross:
            return direction
    return None


def _cost(problem: Problem) -> Vector:
    form = problem.functions
    return form.cost if isinstance(form, Matrices) else form.gradient(problem.start)


def _cone(problem: Problem, moving: Indices, flat: bool) -> tuple[Sparse, Vector, Vector]:
    """The rows and sides that a direction must keep. If it is to be `flat`, those of the quadratic term too."""
    matrix = problem.jacobian(problem.start)[:, moving]
    lower, upper = (np.where(np.isinf(side), side, 0.0) for side in (problem.row_lower, problem.row_upper))
    if flat and isinstance(problem.functions, Matrices):
        sizes = largest_in_rows(problem.functions.quadratic, np.ones(len(moving)))
        curved = sparse.diags_array(1 / sizes[sizes > 0]) @ problem.functions.quadratic[np.flatnonzero(sizes)]
        matrix = sparse.vstack([matrix, curved], format="csr")
        lower, upper = (np.pad(side, (0, curved.shape[0])) for side in (lower, upper))
    return matrix, lower, upper


def _keeps(problem: Problem, moving: Indices, direction: Vector, cone: tuple[Sparse, Vector, Vector]) -> bool:
    matrix, lower, upper = cone
    slopes, ahead = sums(matrix, direction), np.where(direction > 0, problem.upper[moving], problem.lower[moving])
    return bool((lower <= slopes).all() and (slopes <= upper).all() and np.isinf(ahead[direction != 0]).all())
