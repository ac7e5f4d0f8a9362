"""Finds the rows whose dual differs between the optimal sets of duals."""

import numpy as np
from scipy import sparse

from omodels.problem.point import Point
from omodels.problem.problem import Indices, Sparse, Vector, largest_in_rows, linear_problem
from omodels.problem.yardsticks import TOLERANCE
from omodels.proofs.auxiliary import LpSolver
from omodels.proofs.optimal_face import moving_columns
from omodels.solvers.ties.face import prices_at


def open_duals(point: Point, rows: Indices, lp: LpSolver) -> np.ndarray:
    """True for each of these rows if another dual proves the same point optimal. Raises `FaceUnknown`.

    A change of the duals must leave the reduced cost of each variable between its bounds at 0, and turn no sign.
    """
    problem, x, duals = point.translation.problem, point.x, point.row_duals
    matrix, levels, prices = problem.jacobian(x), problem.functions.rows(x), prices_at(problem, x, duals)
    lengths = largest_in_rows(matrix, problem.sizes)
    low, high = _on_limits(x, problem.lower, problem.upper, problem.sizes, prices.of_columns)
    low[problem.integers] = high[problem.integers] = True
    row_low, row_high = _on_limits(levels, problem.row_lower, problem.row_upper, lengths, prices.of_rows)
    binding = np.flatnonzero((row_low | row_high) & (lengths > 0))
    # A dual's unit is what would double a reduced cost's terms, and a reduced cost's is its largest coefficient.
    units = 1 / largest_in_rows(matrix[binding], 1 / prices.terms)
    pulls = sparse.csr_array((sparse.diags_array(units) @ matrix[binding]).T)
    spans = largest_in_rows(pulls, np.ones(len(binding)))
    spans[spans == 0] = 1.0
    pulls = sparse.csr_array(sparse.diags_array(1 / spans) @ pulls)
    is_open = np.zeros(len(levels), bool)
    if not len(loose := _unpinned(pulls[np.flatnonzero(~low & ~high)])):
        return is_open[rows]
    at, pulls = binding[loose], pulls[:, loose]
    felt = np.flatnonzero(np.diff(pulls.indptr))
    reduced, own = (problem.functions.gradient(x) - duals @ matrix) / spans, duals[at] / units[loose]
    sides = np.where(high, np.where(low, -np.inf, np.minimum(reduced, 0)), np.where(low, -np.inf, 0.0))
    others = np.where(low, np.where(high, np.inf, np.maximum(reduced, 0)), np.where(high, np.inf, 0.0))
    bounds = np.where(row_high[at], -1.0, np.clip(-own, -1, 0)), np.where(row_low[at], 1.0, np.clip(-own, 0, 1))
    steps = linear_problem(pulls[felt], np.zeros(len(at)), bounds, (sides[felt], others[felt]))
    is_open[at] = moving_columns(steps, np.flatnonzero(np.isin(at, rows)), lp)
    return is_open[rows]


def _unpinned(equations: Sparse) -> Indices:
    """The unknowns that a solution of these homogeneous equations moves. The LPs are then needed for them alone."""
    from scipy.sparse.linalg import splu

    if not (count := equations.shape[1]):
        return np.zeros(0, np.intp)
    normal = sparse.csc_array(equations.T @ equations)
    ridge = 1e-12 * np.maximum(normal.diagonal(), 1.0)
    normal = sparse.csc_array(normal + sparse.diags_array(ridge))
    factors = splu(normal, "MMD_AT_PLUS_A", 0, relax=1, panel_size=8, options={"SymmetricMode": True})
    direction = np.random.default_rng(0).uniform(1, 2, count)
    for _ in range(3):
        direction = factors.solve(ridge * direction)
    return np.flatnonzero(np.abs(direction) > 1e-9)


def _on_limits(levels: Vector, lower: Vector, upper: Vector, sizes: Vector, prices: Vector) -> list[np.ndarray]:
    """An interior point stops short of a limit, but by less than the price of it."""
    near = np.clip(prices, 1e-2 * TOLERANCE, 10 * TOLERANCE) * sizes
    return [(room <= near) | (lower == upper) for room in (levels - lower, upper - levels)]
