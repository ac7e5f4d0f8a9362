"""The optimal answers of a problem, as linear limits on the variables that can still move."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from omodels.problem.problem import Indices, Matrices, Problem, Sparse, Vector, largest_in_rows, linear_problem
from omodels.problem.yardsticks import TOLERANCE, least

# A range of less than this share of a variable's size leaves it no room.
_NO_ROOM = 1e-10


@dataclass(frozen=True)
class Face:
    """`limits` are an LP with no cost in the columns `free`. The other columns stay at their values in `x`."""

    limits: Problem
    free: Indices
    x: Vector

    def whole(self, part: Vector) -> Vector:
        x = self.x.copy()
        x[self.free] = part
        return x


@dataclass(frozen=True)
class Prices:
    """For each variable and each row: its price as a share of the terms in it, and the limit that this holds it to."""

    of_columns: Vector
    of_rows: Vector
    bounds: Vector
    sides: Vector
    terms: Vector


def prices_at(problem: Problem, x: Vector, duals: Vector) -> Prices:
    matrix, gradient = problem.jacobian(x), problem.functions.gradient(x)
    reduced, terms = gradient - duals @ matrix, np.abs(gradient) + np.abs(duals) @ abs(matrix)
    # An interior point leaves a trace of a dual on everything, so a share of the objective's terms is the least.
    stakes = np.abs(gradient) * problem.sizes
    if problem.kind == "LP" or not problem.objective_size:
        stake = min(stakes[stakes > 0].min(initial=np.inf), problem.objective_size or np.inf)
    else:
        stake = problem.objective_size
    terms = np.maximum(terms, 1e-3 * stake / problem.sizes)
    return Prices(
        np.abs(reduced) / terms,
        np.abs(duals) * largest_in_rows(matrix, 1 / terms),
        np.where(reduced > 0, problem.lower, problem.upper),
        np.where(duals > 0, problem.row_lower, problem.row_upper),
        terms,
    )


def optimal_face(problem: Problem, x: Vector, duals: Vector, exact: bool) -> Face:
    """Every optimal answer keeps on its limit each row with a dual, and each variable with a reduced cost.

    An `exact` face lies on those limits. Otherwise it goes through x, so that it is not empty however x was rounded.
    Nonlinear rows are replaced by their tangents at x.
    """
    matrix, levels, prices = problem.jacobian(x), problem.functions.rows(x), prices_at(problem, x, duals)
    held = _binds(prices.of_columns, np.abs(x - prices.bounds) / problem.sizes)
    tight = _binds(prices.of_rows, np.abs(levels - prices.sides) / largest_in_rows(matrix, problem.sizes))
    tight |= problem.row_lower == problem.row_upper
    lower, upper = (np.where(held, prices.bounds if exact else x, each) for each in (problem.lower, problem.upper))
    # A step along a tangent misses a nonlinear row, and the next must make that good.
    through = problem.linear & (not exact)
    sides = (
        np.where(through, np.minimum(problem.row_lower, levels), problem.row_lower),
        np.where(through, np.maximum(problem.row_upper, levels), problem.row_upper),
    )
    offset, limit = np.where(problem.linear, 0.0, matrix @ x - levels), np.where(through, levels, prices.sides)
    row_lower, row_upper = (np.where(tight, limit, each) + offset for each in sides)
    if problem.kind != "LP":
        kept = _unchanged(problem, x, duals, prices.terms)
        matrix = sparse.vstack([matrix, kept], format="csr")
        row_lower, row_upper = np.append(row_lower, kept @ x), np.append(row_upper, kept @ x)
    limits = linear_problem(matrix, np.zeros(len(x)), (lower, upper), (row_lower, row_upper))
    return _reduced(replace(limits, sizes=problem.sizes, declared=problem.declared), np.clip(x, lower, upper))


def _binds(price: Vector, room: Vector) -> np.ndarray:
    return np.asarray(price > np.maximum(room, TOLERANCE))


def _unchanged(problem: Problem, x: Vector, duals: Vector, terms: Vector) -> Sparse:
    """Sums that are the same in all optimal answers: the slopes of what is curved, and so the rest of a QP's cost."""
    curved = sparse.csr_array(problem.hessian(x, duals))
    curved = curved[np.flatnonzero(largest_in_rows(curved, problem.sizes) > TOLERANCE * terms)]
    if not isinstance(problem.functions, Matrices):
        return curved
    return sparse.vstack([curved, sparse.csr_array(problem.functions.cost[None, :])])


def _reduced(limits: Problem, x: Vector) -> Face:
    """Without the variables that are held, and with a bound for each row that has only one other."""
    matrix, lower, upper, sizes = limits.matrices.matrix, limits.lower, limits.upper, limits.sizes
    matrix.eliminate_zeros()
    rows, lengths = np.arange(limits.shape[0]), largest_in_rows(matrix, sizes)
    while True:
        free = np.flatnonzero(moves := upper - lower > _NO_ROOM * sizes)
        part, rest = matrix[rows][:, free], (matrix @ np.where(moves, 0.0, x))[rows]
        sides, counts = np.array([limits.row_lower[rows], limits.row_upper[rows]]) - rest, np.diff(part.indptr)
        # A slight term would magnify the rounding of the others.
        alone = (counts == 1) & (largest_in_rows(part, sizes[free]) > 1e-4 * lengths[rows])
        if not (alone | (counts == 0)).any():
            break
        single = part[np.flatnonzero(alone)]
        (low, high), at = np.sort(sides[:, alone] / single.data, axis=0), free[single.indices]
        floor, ceiling = -least(at, -low, len(x)), least(at, high, len(x))
        lower, upper = np.clip(floor, lower, upper), np.clip(ceiling, lower, upper)
        x, rows = np.clip(x, np.minimum(lower, upper), upper), rows[~alone & (counts > 0)]
    small = linear_problem(part, np.zeros(len(free)), (lower[free], upper[free]), (sides[0], sides[1]))
    return Face(replace(small, start=x[free], sizes=sizes[free], declared=limits.declared), free, x)
