"""Recomputes from the model how far an answer is from feasible and from optimal."""

import math
from dataclasses import dataclass

import numpy as np

from omodels.problem.problem import Problem, Vector
from omodels.problem.yardsticks import TOLERANCE, Yardsticks, share
from omodels.proofs.optimality import Optimality


@dataclass(frozen=True)
class Certificate:
    """Relative residuals, defined in docs/statuses.md. A system with no objective has only `primal`."""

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


@np.errstate(all="ignore")
def certify(problem: Problem, x: Vector, duals: Vector | None) -> Certificate:
    """Checks a point and the rows' duals; with no duals, feasibility alone. The bounds' duals follow from these."""
    at = Yardsticks(problem, x)
    outside = share(np.maximum(problem.lower - x, x - problem.upper), at.sizes)
    primal = _largest(np.concatenate([row_violations(at), outside]))
    if duals is None:
        return Certificate(primal)
    if len(problem.pairs.rows):
        at = Yardsticks(problem.on_branch(x, TOLERANCE), x)
    dual, gap = Optimality(at).residuals(duals)
    return Certificate(primal, _largest(dual), _largest(gap))


def row_violations(at: Yardsticks) -> Vector:
    """What rounding could hide counts as a miss, so that a point cannot pass by running off to 1e17."""
    pairs, unseen = at.problem.pairs, at.unseen
    violations = share(at.misses + unseen, at.rows)
    if len(pairs.rows):
        function, levels = at.levels[pairs.rows] - pairs.sides, at.x[pairs.columns]
        # A positive function wants its level on the lower bound, and a negative one on the upper.
        wants = [
            np.minimum(
                share(sign * function + unseen[pairs.rows], at.rows[pairs.rows]),
                share(sign * (levels - bound), at.trust.of_size * at.sizes[pairs.columns]),
            )
            for sign, bound in ((1, pairs.lower), (-1, pairs.upper))
        ]
        violations[pairs.rows] = np.where(np.isfinite(function), np.maximum(*wants), np.nan)
    return violations


def _largest(values: Vector) -> float:
    return math.inf if np.isnan(values).any() else float(values.max(initial=0.0))
