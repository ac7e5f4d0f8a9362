"""Scales a problem before a solver sees it, so that the answer does not depend on the user's units."""

from dataclasses import dataclass, replace

import numpy as np

from omodels._basics.timing import spent_on
from omodels.problem.problem import Problem, Vector, largest_in_rows
from omodels.problem.yardsticks import typical_objective_terms, typical_terms

# A limit this many times a variable's size is far.
_FAR = 1e6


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

    def scaled_duals(self, duals: Vector) -> Vector:
        return duals * self.row_sizes / self.objective_size

    def without_far_limits(self) -> "Scaling":
        """They ruin an interior point's accuracy, and draw the simplex method to far corners. Itself if it has none."""
        problem = self.problem
        limits = {name: getattr(problem, name) for name in ("lower", "upper", "row_lower", "row_upper")}
        far = {name: np.isfinite(at) & ((-at if "lower" in name else at) > _FAR) for name, at in limits.items()}
        if len(problem.pairs.rows) or not any(each.any() for each in far.values()):
            return self
        kept = {name: np.where(far[name], np.copysign(np.inf, at), at) for name, at in limits.items()}
        return replace(self, problem=replace(problem, **kept))


@spent_on("hand_over")
@np.errstate(all="ignore")
def scale(problem: Problem, objective_weight: float = 1.0) -> Scaling:
    """Divides each variable by its typical size, each row by its largest term and the objective by a typical one."""
    if problem.declared:
        row_sizes = largest_in_rows(problem.jacobian(problem.start), problem.sizes)
        objective_size = problem.objective_size or _lower_median(
            _objective_terms(problem, problem.start, problem.sizes)
        )
    else:
        row_sizes = _middle(*typical_terms(problem))
        objective_size = problem.objective_size or _middle_of_objective(typical_objective_terms(problem))
    return _scaled(problem, problem.sizes, row_sizes, objective_size / objective_weight)


@np.errstate(all="ignore")
def scale_around(problem: Problem, x: Vector, objective_size: float) -> Scaling:
    """For another try, by what a first one has shown. A value near 0 shows nothing of its variable's size."""
    ratios = np.abs(x) / problem.sizes
    overall = min(ratios.max(), 1.0) or 1.0
    telling = ratios > 1e-7 * overall
    ratios = np.where(telling, np.clip(ratios, 1e-3 * overall, 1e6 * problem.leeway), max(overall, 1e-9))
    sizes = problem.sizes * np.exp2(np.log2(ratios).round())
    row_sizes = _middle(*typical_terms(replace(problem, sizes=sizes, start=x)))
    usable = 0 < objective_size < np.inf
    return _scaled(
        problem, sizes, row_sizes, objective_size if usable else _lower_median(_objective_terms(problem, x, sizes))
    )


def as_written(problem: Problem) -> Scaling:
    """In the user's own units, which are sometimes the best."""
    return _scaled(problem, np.ones(problem.shape[1]), np.ones(problem.shape[0]), 1.0)


def leeway_at(problem: Problem, x: Vector) -> float:
    """How many times their sizes the limits are that this point leans on. The data bound it, wherever the point is."""
    levels, largest = problem.functions.rows(x), typical_terms(problem)[1]
    ratios = [1.0]
    for values, sizes, limits in (
        (x, problem.sizes, (problem.lower, problem.upper)),
        (levels, largest, (problem.row_lower, problem.row_upper)),
    ):
        for limit in limits:
            leaning = np.isfinite(limit) & np.isclose(values, limit, rtol=1e-3, atol=0) & (sizes > 0)
            ratios.append(np.max(np.abs(limit[leaning]) / sizes[leaning], initial=1.0))
    return float(max(ratios))


def _scaled(problem: Problem, sizes: Vector, row_sizes: Vector, objective_size: float) -> Scaling:
    sizes, row_sizes = sizes.copy(), np.where(row_sizes > 0, row_sizes, 1.0)
    sizes[problem.integers] = 1.0
    scaled = replace(
        problem,
        functions=problem.functions.scaled(sizes, row_sizes, objective_size),
        lower=problem.lower / sizes,
        upper=problem.upper / sizes,
        row_lower=problem.row_lower / row_sizes,
        row_upper=problem.row_upper / row_sizes,
        start=problem.start / sizes,
        sizes=np.ones(len(sizes)),
        objective_size=None,
        pairs=problem.pairs.scaled(sizes, row_sizes),
    )
    return Scaling(scaled, sizes, row_sizes, objective_size)


def _middle(smallest: Vector, largest: Vector) -> Vector:
    """The largest term, unless a solver would then take the smallest for 0."""
    return np.exp2(np.log2(np.clip(1e3 * smallest, 1e-6 * largest, largest)).round())


def _middle_of_objective(terms: Vector) -> float:
    """Even where most terms are penalties, the real costs stay in sight."""
    terms = terms[terms > 0]
    return min(_lower_median(terms), max(1e3 * terms.min(), 1e-9 * terms.max())) if terms.size else 1.0


def _objective_terms(problem: Problem, x: Vector, sizes: Vector) -> Vector:
    """How much the objective changes when each variable moves by its size."""
    if not problem.has_objective:
        return np.zeros(0)
    return np.asarray(
        np.fmax(np.abs(problem.functions.gradient(x)), largest_in_rows(problem.hessian(x), sizes)) * sizes
    )


def _lower_median(terms: Vector) -> float:
    terms = terms[np.isfinite(terms) & (terms > 0)]
    return float(np.quantile(terms, 0.5, method="lower")) if terms.size else 1.0
