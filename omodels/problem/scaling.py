"""Scales a problem before a solver sees it, so that the answer does not depend on the user's units."""

from dataclasses import dataclass, replace

import numpy as np

from omodels._basics.timing import spent_on
from omodels.problem.problem import Problem, Vector, largest_in_rows


@dataclass(frozen=True)
class Scaling:
    """The scaled problem, and what one unit of each of its variables, rows and objective stands for."""

    problem: Problem
    sizes: Vector
    row_sizes: Vector
    objective_size: float

    def point(self, x: Vector) -> Vector:
        return x * self.sizes

    def duals(self, y: Vector) -> Vector:
        return y * self.objective_size / self.row_sizes


@spent_on("hand_over")
def scale(problem: Problem, objective_weight: float = 1.0) -> Scaling:
    """Divides each variable by its typical size, then each row by its largest coefficient."""
    sizes = problem.sizes
    row_sizes = largest_in_rows(problem.jacobian(problem.start), sizes)
    row_sizes[row_sizes == 0] = 1.0
    objective_size = typical_objective_term(problem, problem.start, sizes) / objective_weight
    scaled = replace(
        problem,
        functions=problem.functions.scaled(sizes, row_sizes, objective_size),
        lower=problem.lower / sizes,
        upper=problem.upper / sizes,
        row_lower=problem.row_lower / row_sizes,
        row_upper=problem.row_upper / row_sizes,
        start=problem.start / sizes,
        sizes=np.ones(len(sizes)),
        objective_size=None if problem.objective_size is None else objective_weight,
        pairs=problem.pairs.scaled(sizes, row_sizes),
    )
    return Scaling(scaled, sizes, row_sizes, objective_size)


def typical_objective_term(problem: Problem, x: Vector, sizes: Vector) -> float:
    """The declared size of the objective, or how much it typically changes when one variable moves by its size.

    The lower median keeps a large penalty from setting the scale.
    """
    if problem.objective_size is not None:
        return problem.objective_size
    if not problem.has_objective:
        return 1.0
    slopes = np.abs(problem.functions.gradient(x))
    terms = np.fmax(slopes, largest_in_rows(problem.hessian(x), sizes)) * sizes
    terms = terms[np.isfinite(terms) & (terms > 0)]
    return float(np.quantile(terms, 0.5, method="lower")) if terms.size else 1.0
