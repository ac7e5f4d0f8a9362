"""Proves that a scaled problem is infeasible or unbounded, and finds the few rows or variables responsible."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from omodels.problem.problem import Indices, Matrices, Problem, Vector, linear_problem
from omodels.proofs.auxiliary import LpSolver

_NOISE = 1e-9
_MOST_ROWS_FILTERED = 60


@dataclass(frozen=True)
class Conflict:
    """Rows and bounds that cannot hold together. Moving row i alone by miss / |weight_i| would reconcile them.

    A positive weight stands for a lower side, and a negative one for an upper side.
    """

    rows: Indices
    weights: Vector
    columns: Indices
    column_weights: Vector
    miss: float


def find_conflict(problem: Problem, lp: LpSolver) -> Conflict | None:
    """An irreducible conflict among the linear rows and the bounds, if there is one."""
    conflict = _conflict_among(problem, np.flatnonzero(problem.linear), lp)
    if conflict is not None and len(conflict.rows) <= _MOST_ROWS_FILTERED:
        for row in conflict.rows:
            if row in conflict.rows:
                conflict = _conflict_among(problem, conflict.rows[conflict.rows != row], lp) or conflict
    return conflict


def _conflict_among(problem: Problem, rows: Indices, lp: LpSolver) -> Conflict | None:
    """Widens all rows by the least common amount. At a vertex, few rows have a dual, and these are the proof."""
    if not len(rows):
        return None
    matrix = problem.jacobian(problem.start)[rows]
    columns = np.unique(matrix.indices)
    matrix = matrix[:, columns]
    lower, upper = problem.lower[columns], problem.upper[columns]
    row_lower, row_upper = problem.row_lower[rows], problem.row_upper[rows]
    ones, no_side = np.ones((len(rows), 1)), np.full(len(rows), np.inf)
    widened = linear_problem(
        sparse.block_array([[matrix, ones], [matrix, -ones]]),
        np.append(np.zeros(len(columns)), 1.0),
        (np.append(lower, 0.0), np.append(upper, np.inf)),
        (np.concatenate([row_lower, -no_side]), np.concatenate([no_side, row_upper])),
    )
    answer = lp.solve(widened)
    if answer.claim != "optimal" or answer.duals is None or not answer.duals.any():
        return None
    weights = answer.duals[: len(rows)] + answer.duals[len(rows) :]
    weights[np.abs(weights) <= 1e-12 * np.abs(weights).max()] = 0

    # Farkas's lemma, recomputed: the weighted rows and bounds add up to 0 >= miss.
    column_weights = -(matrix.T @ weights)
    column_weights[np.abs(column_weights) <= _NOISE * (abs(matrix).T @ np.abs(weights))] = 0
    used, bounded = weights != 0, column_weights != 0
    terms = np.concatenate(
        [
            weights[used] * np.where(weights > 0, row_lower, row_upper)[used],
            column_weights[bounded] * np.where(column_weights > 0, lower, upper)[bounded],
        ]
    )
    if not terms.sum() > 1e-10 * np.abs(terms).sum():
        return None
    return Conflict(rows[used], weights[used], columns[bounded], column_weights[bounded], float(terms.sum()))


def find_ray(problem: Problem, lp: LpSolver) -> Vector | None:
    """A short direction in which a feasible LP or QP improves for ever, if there is one."""
    form = problem.functions
    if not isinstance(form, Matrices) or not problem.convex or not form.cost.any():
        return None
    count = problem.shape[1]
    nothing = np.zeros(count)
    bounds, sides = (problem.lower, problem.upper), (problem.row_lower, problem.row_upper)
    if lp.solve(linear_problem(form.matrix, nothing, bounds, sides)).claim != "optimal":
        return None
    # The direction is up - down, with the least total length that gains one unit.
    matrix = sparse.vstack([form.matrix, form.quadratic, sparse.csr_array(form.cost[None, :])])
    open_sides = np.isinf(np.concatenate([problem.upper, problem.lower]))
    cone = linear_problem(
        sparse.hstack([matrix, -matrix]),
        np.ones(2 * count),
        (np.zeros(2 * count), np.where(open_sides, np.inf, 0.0)),
        (
            np.concatenate([np.where(np.isinf(problem.row_lower), -np.inf, 0.0), nothing, [-1.0]]),
            np.concatenate([np.where(np.isinf(problem.row_upper), np.inf, 0.0), nothing, [-1.0]]),
        ),
    )
    answer = lp.solve(cone)
    return answer.x[:count] - answer.x[count:] if answer.claim == "optimal" and answer.x is not None else None
