"""Sharpens a point that is nearly an answer, by Newton's method on the rows and bounds that bind there."""

import warnings
from collections.abc import Callable, Iterator
from typing import TypeAlias

import numpy as np
from scipy import sparse

from omodels.problem.problem import Matrices, Problem, Sparse, Vector

# In a scaled problem: how far polishing may move a point, and guesses at how near a limit is on it.
_NEAR = 1e-2
_ON_A_LIMIT = (1e-9, 0.0, 1e-5)
# In rows and columns: up to where a factorisation may pivot, and from where a convex problem first does without.
MOST_PIVOTED, _LEAST_UNPIVOTED = 20_000, 5000
# It makes any order of elimination stable. Further steps with the same factors remove its error.
_RIDGE = 1e-7

Solve: TypeAlias = Callable[[Vector], Vector]
Factorise: TypeAlias = Callable[[Sparse | None, Sparse, Vector], Solve | None]


def polished(problem: Problem, x: Vector, duals: Vector) -> Iterator[tuple[Vector, Vector]]:
    """Points with their duals, each for the certificate to judge."""
    for factorise, margin in _ways(problem):
        with np.errstate(all="ignore"):
            found = _converged(problem, x, duals, margin, factorise)
        if found is not None:
            yield found
            # A value that should be 0 never quite gets there.
            point, multipliers = (np.where(np.abs(each) < max(margin, 1e-13), 0.0, each) for each in found)
            if (point != found[0]).any() or (multipliers != found[1]).any():
                yield np.clip(point, problem.lower, problem.upper), multipliers


def _ways(problem: Problem) -> Iterator[tuple[Factorise, float]]:
    """Pivoting is surer, but on a large problem it fills the factors, and takes longer than solving again."""
    size = sum(problem.shape)
    if problem.convex and isinstance(problem.functions, Matrices) and size > _LEAST_UNPIVOTED:
        yield _unpivoted, _ON_A_LIMIT[0]
        if size > MOST_PIVOTED:
            yield _unpivoted, _ON_A_LIMIT[-1]
    if size <= MOST_PIVOTED:
        yield from ((_pivoted, margin) for margin in _ON_A_LIMIT)


def _converged(
    problem: Problem, origin: Vector, duals: Vector, margin: float, factorise: Factorise
) -> tuple[Vector, Vector] | None:
    linear = isinstance(problem.functions, Matrices)
    aimed, reached, last, known, solve = origin, None, np.inf, b"", None
    # At a flat minimum or a double root, each step gains only a fixed share.
    for count in range(12 if linear or sum(problem.shape) > 2000 else 80):
        plain = problem.on_branch(np.clip(aimed, problem.lower, problem.upper), 0.0)
        x, functions = np.clip(aimed, plain.lower, plain.upper), plain.functions
        jacobian, gradient = plain.jacobian(x), functions.gradient(x)
        bounds = limits_met(aimed, plain.lower, plain.upper, gradient - jacobian.T @ duals, margin)
        sides = limits_met(functions.rows(x), plain.row_lower, plain.row_upper, duals, margin)
        free, rows = np.flatnonzero(np.isnan(bounds)), np.flatnonzero(~np.isnan(sides))
        x, duals = np.where(np.isnan(bounds), x, bounds), np.where(np.isnan(sides), 0.0, duals)
        jacobian, gradient = plain.jacobian(x), functions.gradient(x)
        same = known == (known := np.isnan(np.concatenate([bounds, sides])).tobytes())
        if not (linear and same):
            hessian = sparse.csr_array(plain.hessian(x, duals))[free][:, free] if problem.has_objective else None
            terms = (np.abs(gradient) + abs(jacobian).T @ np.abs(duals))[free]
            solve = factorise(hessian, jacobian[rows][:, free], terms)
        if solve is None:
            break
        step = solve(np.concatenate([(jacobian.T @ duals - gradient)[free], (sides - functions.rows(x))[rows]]))
        aimed, duals = x.copy(), duals.copy()
        aimed[free] += step[: len(free)]
        duals[rows] += step[len(free) :] * problem.has_objective
        if not (np.abs(aimed - origin) <= _NEAR * np.maximum(np.abs(origin), 1.0)).all():
            break
        reached, length = (np.clip(aimed, problem.lower, problem.upper), duals), np.abs(aimed - x).max()
        if count > 1 and same and (length < 1e-15 or length > 0.95 * last):
            break
        last = length
    return reached


def limits_met(values: Vector, lower: Vector, upper: Vector, duals: Vector, margin: float) -> Vector:
    """The limit that each value is on, or NaN. Of a slack and its dual, the smaller is taken for 0."""
    pulls = np.clip(np.nan_to_num(duals), -_NEAR / 2, _NEAR / 2)
    at_upper = np.where(upper - values <= margin - pulls, upper, np.nan)
    return np.where((values - lower <= margin + pulls) | (lower == upper), lower, at_upper)


def _unpivoted(hessian: Sparse | None, jacobian: Sparse, terms: Vector) -> Solve | None:
    """Newton's equations of a convex problem, factorised as an interior point does, at the cost of about one step."""
    from scipy.sparse.linalg import splu

    rows, columns = jacobian.shape
    if not rows + columns:
        return lambda right: right
    signs = np.repeat([1.0, -1.0], [columns, rows])
    curved = sparse.eye_array(columns) if hessian is None else hessian
    matrix = sparse.block_array([[curved, jacobian.T], [jacobian, None]]) + sparse.diags_array(_RIDGE * signs)
    try:
        factors = splu(matrix.tocsc(), "MMD_AT_PLUS_A", diag_pivot_thresh=0.0, options={"SymmetricMode": True})
    except RuntimeError:
        return None
    return lambda right: np.asarray(signs * factors.solve(right))


def _pivoted(hessian: Sparse | None, jacobian: Sparse, terms: Vector) -> Solve | None:
    """Newton's equations, made regular, so that redundant rows and flat directions take the shortest step."""
    from scipy.sparse.linalg import splu

    if hessian is None:
        hessian = sparse.eye_array(len(terms))
    curvature = np.abs(hessian.diagonal())
    flat = 1e-8 * np.maximum(terms, np.median(terms[terms > 0]) if (terms > 0).any() else 1.0)
    added = np.where(curvature > 0, 1e-11 * curvature, flat)
    lengths = jacobian.multiply(jacobian) @ (1 / (curvature + added))
    # A row with no free variable keeps its dual.
    units = np.concatenate([curvature + added, np.where(lengths > 0, lengths, np.inf)]) ** -0.5
    matrix = sparse.block_array([[hessian + sparse.diags_array(added), -jacobian.T], [jacobian, None]])
    ridge = np.concatenate([np.zeros(len(terms)), np.full(len(lengths), 1e-13)])
    matrix = sparse.csc_array(
        sparse.diags_array(units) @ matrix @ sparse.diags_array(units) + sparse.diags_array(ridge)
    )
    if not len(units):
        return lambda right: right
    if not np.isfinite(matrix.data).all():
        return None
    try:
        with warnings.catch_warnings(action="ignore"):
            factors = splu(matrix)
    except RuntimeError:
        return None
    return lambda right: np.asarray(units * factors.solve(units * right))
