"""Recomputes from the model how far an answer is from feasible and from optimal."""

import math
from dataclasses import dataclass

import numpy as np

from omodels.problem.problem import Problem, Vector, largest_in_rows
from omodels.problem.scaling import typical_objective_term
from omodels.problem.yardsticks import TOLERANCE, row_magnitudes


@dataclass(frozen=True)
class Certificate:
    """Relative residuals, defined in docs/solvers.md. A system with no objective has only `primal`."""

    primal: float
    dual: float | None = None
    gap: float | None = None

    @property
    def worst(self) -> float:
        return max(value for value in (self.primal, self.dual, self.gap) if value is not None)

    @property
    def holds(self) -> bool:
        return self.worst <= TOLERANCE

    def __str__(self) -> str:
        parts = {"primal": self.primal, "dual": self.dual, "gap": self.gap}
        return ", ".join(f"{name} {value:.1e}" for name, value in parts.items() if value is not None)


def row_violations(problem: Problem, x: Vector) -> Vector:
    rows = problem.functions.rows(x)
    violations = np.maximum(problem.row_lower - rows, rows - problem.row_upper) / row_magnitudes(problem, x)
    if len(problem.pairs.rows):
        violations[problem.pairs.rows] = pair_violations(problem, x)
    return np.asarray(violations)


def pair_violations(problem: Problem, x: Vector) -> Vector:
    """The size of min(x, F) in each pair, with x over its typical size and F over its row's largest term."""
    pairs, sizes = problem.pairs, problem.sizes[problem.pairs.columns]
    # Terms count at their typical sizes here. A point that has run off to 1e16 must not excuse its own residual.
    magnitudes = largest_in_rows(problem.jacobian(x), problem.sizes)[pairs.rows]
    function = (problem.functions.rows(x)[pairs.rows] - pairs.sides) / np.where(magnitudes > 0, magnitudes, 1.0)
    return np.abs(np.clip(function, (x[pairs.columns] - pairs.upper) / sizes, (x[pairs.columns] - pairs.lower) / sizes))


def reduced_costs(problem: Problem, x: Vector, duals: Vector) -> Vector:
    return np.asarray(problem.functions.gradient(x) - problem.jacobian(x).T @ duals)


@np.errstate(invalid="ignore", over="ignore", divide="ignore")
def certify(problem: Problem, x: Vector, duals: Vector | None) -> Certificate:
    """Checks a point and the rows' duals; with no duals, feasibility alone. The bounds' duals follow from these."""
    sizes = np.maximum(np.abs(x), problem.sizes)
    outside = np.maximum(problem.lower - x, x - problem.upper) / sizes
    primal = _largest(np.concatenate([row_violations(problem, x), outside]))
    if duals is None:
        return Certificate(primal)

    problem = problem.on_branch(x, TOLERANCE)
    rows = problem.functions.rows(x)
    row_distance = np.where(duals > 0, rows - problem.row_lower, problem.row_upper - rows)
    # A dual that points at a side which its row lacks proves nothing, so it counts as zero.
    bounded = np.isfinite(row_distance)
    reduced = reduced_costs(problem, x, np.where(bounded, duals, 0.0))
    distance = np.where(reduced > 0, x - problem.lower, problem.upper - x)
    # A reduced cost is a bound's dual when that bound is near, and otherwise a residual.
    near = distance <= sizes

    term = typical_objective_term(problem, x, sizes)
    slopes = np.nan_to_num(np.abs(problem.functions.gradient(x)) * sizes, posinf=0.0)
    dual = _largest(np.where(near, 0.0, np.abs(reduced) * sizes / np.maximum(term, slopes)))
    gap = np.abs(duals[bounded] * row_distance[bounded]).sum()
    gap += np.abs(np.where(distance == 0, 0.0, reduced * distance)[near]).sum()
    # A constant in the objective must not shrink the relative gap.
    value = problem.functions.objective(x)
    reference = max(term, min(abs(value), slopes.sum())) if math.isfinite(value) else math.nan
    return Certificate(primal, dual, _largest(np.array([gap / reference])))


def _largest(values: Vector) -> float:
    return math.inf if np.isnan(values).any() else float(values.max(initial=0.0))
