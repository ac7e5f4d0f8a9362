"""How far a point is from optimal: each variable's reduced cost, and the error of the objective itself."""

import math

import numpy as np

from omodels.problem.problem import Matrices, Problem, Vector
from omodels.problem.yardsticks import EPSILON, Yardsticks, share, typical_objective_terms

# Beyond this many times its size, a variable adds nothing to a yardstick.
_REACH = 100.0


def reduced_costs(problem: Problem, x: Vector, duals: Vector) -> Vector:
    return np.asarray(problem.functions.gradient(x) - problem.jacobian(x).T @ duals)


@np.errstate(all="ignore")
def objective_magnitude(problem: Problem, x: Vector) -> float:
    return Optimality(Yardsticks(problem, x)).magnitude


class Optimality:
    """`magnitude` is what an error in the objective is measured against."""

    def __init__(self, at: Yardsticks) -> None:
        self._at, problem, x = at, at.problem, at.x
        self._gradient = problem.functions.gradient(x)
        self._typical = typical_objective_terms(problem)
        slopes, hessian = _finite(self._gradient), self._hessian(np.zeros(len(at.levels)))
        terms = np.minimum(self._typical, np.maximum(slopes, self._diagonal(hessian) * at.sizes) * at.sizes)
        terms = terms[(terms > 0) & (problem.lower < problem.upper)]
        # The smallest term, so that a penalty cannot hide the real costs.
        self._floor = at.trust.of_size * float(terms.min()) if len(terms) else 0.0

        def gross(levels: Vector) -> float:
            return float((levels * (slopes + self._times(hessian, levels))).sum())

        value = problem.functions.objective(x)
        cancelled = at.trust.of_objective * gross(np.minimum(np.abs(x), _REACH * problem.leeway * problem.sizes))
        # A constant in the objective must not shrink the relative error.
        terms_here = gross(np.abs(x))
        own, self._rounding = min(abs(value), terms_here), EPSILON * terms_here
        self.magnitude = max(own, cancelled, self._floor) if math.isfinite(value) else math.nan

    def residuals(self, duals: Vector) -> tuple[Vector, Vector]:
        """The relative reduced cost of each variable that no bound holds, and the relative gap."""
        at, problem, x = self._at, self._at.problem, self._at.x
        rows, columns = problem.functions.jacobian_structure
        slacks = np.abs(np.where(duals > 0, at.levels - problem.row_lower, problem.row_upper - at.levels))
        # A dual that points at a side which is absent or far off proves nothing, so it counts as zero.
        near = slacks < np.maximum(at.actual, at.largest) / 2
        duals = np.where(near | (slacks == 0), duals, 0.0)
        pulls = np.where(duals[rows] == 0, 0.0, at.slopes * duals[rows])
        reduced = self._gradient - np.bincount(columns, pulls, len(x))
        distances = np.where(reduced > 0, x - problem.lower, problem.upper - x)
        reach = np.maximum(np.abs(x), problem.sizes)
        # A reduced cost is a bound's dual when that bound is near, and otherwise a residual.
        held = (distances < reach / 2) | (problem.lower == problem.upper)
        hessian = self._hessian(-duals)
        yardsticks = self._yardsticks(hessian, np.bincount(columns, _finite(pulls), len(x)).astype(float), reach)

        gap = np.abs(duals * np.maximum(slacks - 4 * EPSILON * at.actual, 0.0))[duals != 0].sum()
        gap += np.abs(reduced * distances)[held & (distances != 0)].sum()
        if isinstance(problem.functions, Matrices):
            gap += np.abs(reduced * x)[~held].sum() + self._rounding
        else:
            # What a Newton step in each variable would gain. A size that is declared too large cannot excuse it.
            curvature = self._diagonal(hessian)
            gap += np.minimum(reduced**2 / curvature, np.abs(reduced) * reach)[~held & (curvature > 0)].sum() / 2
        return share(np.abs(reduced), yardsticks)[~held], share(np.array([gap]), np.array([self.magnitude]))

    def _yardsticks(self, hessian: Vector, pulls: Vector, reach: Vector) -> Vector:
        """The terms of a variable's own reduced cost, but no more than its cost or the objective allows."""
        at, problem = self._at, self._at.problem
        slopes = _finite(self._gradient)
        own = slopes + pulls + self._times(hessian, np.abs(at.x))
        floor = max(self._floor, at.trust.of_terms * self.magnitude) / reach
        if isinstance(form := problem.functions, Matrices) and not problem.declared:
            # A ray may gain very little, and yet gain without limit.
            own, floor = 1e-3 * own, np.where(form.cost != 0, np.minimum(floor, np.abs(form.cost)), floor)
        curvature = at.trust.of_size * self._diagonal(hessian) * at.sizes
        most = np.maximum(problem.leeway * self._typical / problem.sizes, self.magnitude / reach)
        return np.minimum(np.maximum.reduce([own, floor, curvature]), most)

    def _hessian(self, multipliers: Vector) -> Vector:
        return _finite(self._at.problem.functions.hessian_values(self._at.x, multipliers, 1.0))

    def _diagonal(self, hessian: Vector) -> Vector:
        rows, columns = self._at.problem.functions.hessian_structure
        return np.bincount(rows, hessian * (rows == columns), len(self._at.x)).astype(float)

    def _times(self, hessian: Vector, levels: Vector) -> Vector:
        """The whole symmetric matrix times a vector, from its lower triangle."""
        rows, columns = self._at.problem.functions.hessian_structure
        above = np.bincount(columns, hessian * levels[rows] * (rows != columns), len(levels))
        return np.asarray(np.bincount(rows, hessian * levels[columns], len(levels)) + above, float)


def _finite(values: Vector) -> Vector:
    return np.where(np.isfinite(values), np.abs(values), 0.0)
