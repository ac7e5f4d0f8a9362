"""Proves that a scaled problem is infeasible, and finds the few rows responsible."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from omodels.problem.problem import Indices, Problem, Sparse, Vector, linear_problem
from omodels.problem.yardsticks import NOISE
from omodels.proofs.auxiliary import LpSolver
from omodels.proofs.cancelling import sums, versions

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


def find_conflict(problem: Problem, lp: LpSolver, irreducible: bool = True) -> Conflict | None:
    """A conflict among the linear rows and the bounds, if there is one."""
    conflict = _conflict_among(problem, np.flatnonzero(problem.linear), lp)
    if irreducible and conflict is not None and len(conflict.rows) <= _MOST_ROWS_FILTERED:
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
    across = sparse.csr_array(matrix.T)
    proofs = versions(across, answer.duals[: len(rows)] + answer.duals[len(rows) :])
    return next(filter(None, (_checked(problem, rows, columns, across, weights) for weights in proofs)), None)


def _checked(problem: Problem, rows: Indices, columns: Indices, across: Sparse, weights: Vector) -> Conflict | None:
    """Farkas's lemma, recomputed: the weighted rows and bounds add up to 0 >= miss, by more than rounding."""
    column_weights = -sums(across, weights)
    used, bounded = weights != 0, column_weights != 0
    rows, weights, columns, column_weights = rows[used], weights[used], columns[bounded], column_weights[bounded]
    terms = np.concatenate(
        [
            weights * np.where(weights > 0, problem.row_lower[rows], problem.row_upper[rows]),
            column_weights * np.where(column_weights > 0, problem.lower[columns], problem.upper[columns]),
        ]
    )
    if not terms.sum() > NOISE * np.abs(terms).sum():
        return None
    return Conflict(rows, weights, columns, column_weights, float(terms.sum()))
