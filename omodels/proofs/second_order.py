"""Tells a local minimum from a saddle point."""

import numpy as np
from scipy import sparse

from omodels.problem.definite import is_positive_definite
from omodels.problem.problem import Problem, Vector
from omodels.problem.yardsticks import TOLERANCE
from omodels.proofs.optimality import reduced_costs

_MOST_DENSE = 500


def curves_upward(problem: Problem, x: Vector, duals: Vector) -> bool:
    """The second-order sufficient condition on a scaled problem.

    The Lagrangian's Hessian H must be positive along the active rows A. That is so exactly when H + rho A'A is
    positive definite for a large rho, which needs no basis of the null space.
    """
    firm = np.sqrt(TOLERANCE)
    at_bound = np.minimum(x - problem.lower, problem.upper - x) <= TOLERANCE
    held = (problem.lower == problem.upper) | (at_bound & (np.abs(reduced_costs(problem, x, duals)) > firm))
    free = np.flatnonzero(~held)
    active = problem.jacobian(x)[np.flatnonzero((problem.row_lower == problem.row_upper) | (np.abs(duals) > firm))]
    active = active[:, free]
    if (np.diff(active.indptr).astype(float) ** 2).sum() > 5e6:
        return False  # Long rows would fill A'A in, and a restart is cheaper.
    hessian = sparse.csr_array(problem.hessian(x, duals))[free][:, free]
    size = max(float(np.abs(hessian.data).max(initial=0.0)), 1.0)
    margin = 1e-4 * sparse.eye_array(len(free))
    return is_positive_definite(hessian + 1e6 * size * (active.T @ active) - margin)


def falling_direction(problem: Problem, x: Vector, duals: Vector) -> Vector | None:
    """In a small scaled problem, the direction along the binding rows in which the Lagrangian curves down most."""
    from scipy.linalg import null_space

    levels = problem.functions.rows(x)
    free = np.flatnonzero(np.minimum(x - problem.lower, problem.upper - x) > TOLERANCE)
    binding = np.flatnonzero(np.minimum(levels - problem.row_lower, problem.row_upper - levels) <= TOLERANCE)
    if not 0 < len(free) <= _MOST_DENSE or len(binding) > 4 * _MOST_DENSE:
        return None
    rows = problem.jacobian(x)[binding][:, free].toarray()
    hessian = sparse.csr_array(problem.hessian(x, duals))[free][:, free].toarray()
    if not (np.isfinite(rows).all() and np.isfinite(hessian).all()):
        return None
    basis = null_space(rows, 1e-10) if len(binding) else np.eye(len(free))
    curvatures, directions = np.linalg.eigh(basis.T @ hessian @ basis)
    if not len(curvatures) or curvatures[0] >= -1e-12 * np.abs(hessian).max():
        return None
    return np.bincount(free, basis @ directions[:, 0], len(x)).astype(float)


def perturbed(problem: Problem, x: Vector, seed: int) -> Vector:
    """A point near x and inside the bounds. Odd seeds mirror the one before, so that both sides are tried."""
    steps = np.random.default_rng(seed // 2).uniform(-0.05, 0.05, len(x)) * (-1) ** seed
    return np.asarray(np.clip(x + steps * np.maximum(np.abs(x), problem.sizes), problem.lower, problem.upper))
