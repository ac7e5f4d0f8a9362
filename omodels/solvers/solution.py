"""What came of solving one model."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal, TypeAlias

import numpy as np

from omodels.algebra.types import Component, Model
from omodels.solvers.backends.base import Claim, Options
from omodels.solvers.certificate import TOLERANCE, Certificate, row_magnitudes
from omodels.solvers.explanation import Explanation
from omodels.solvers.problem import ProblemClass, Vector
from omodels.solvers.translation import Translation

Status: TypeAlias = Literal[
    "optimal", "locally_optimal", "solved", "invalid", "infeasible", "unbounded", "inadmissible", "limit", "failed"
]
CERTIFIED = ("optimal", "locally_optimal", "solved")


@dataclass(frozen=True)
class Attempt:
    """One solver's try: what it claimed, and what the certificate found."""

    solver: str
    version: str
    options: Options
    claim: Claim
    message: str
    iterations: int | None
    seconds: float
    certificate: Certificate | None

    @property
    def certified(self) -> bool:
        return self.certificate is not None and self.certificate.holds

    def shortcoming(self) -> str:
        if self.claim == "optimal" and self.certificate is not None:
            return f"{self.solver} called its answer optimal, but it fails the certificate ({self.certificate})"
        return f'{self.solver} stopped with no certified answer ("{self.message}")'


@dataclass(frozen=True)
class Point:
    """A certified point in the user's units. `row_duals` belong to the problem as a minimisation."""

    translation: Translation
    x: Vector
    row_duals: Vector

    @cached_property
    def _row_of(self) -> dict[int, int]:
        return {id(constraint): row for row, constraint in enumerate(self.translation.constraints)}

    @cached_property
    def slacks(self) -> Vector:
        """How far each row is from its nearer side."""
        problem = self.translation.problem
        levels = problem.functions.rows(self.x)
        return np.maximum(np.minimum(levels - problem.row_lower, problem.row_upper - levels), 0.0)

    @cached_property
    def binding(self) -> np.ndarray:
        return self.slacks <= TOLERANCE * row_magnitudes(self.translation.problem, self.x)

    @cached_property
    def duals(self) -> Vector:
        """The change in the user's objective per unit of right-hand side; 0 where a row has slack."""
        return np.where(self.binding, self.translation.sign * self.row_duals, 0.0) + 0.0

    def row(self, constraint: Component) -> int | None:
        """None for a constraint that is switched off or has no free variable."""
        return self._row_of.get(id(constraint))


@dataclass
class Solution:
    """When the status is certified, the model's variables hold the answer."""

    status: Status
    model: Model | None = None
    kind: ProblemClass | None = None
    variables: int = 0
    constraints: int = 0
    objective: float | None = None
    point: Point | None = None
    attempts: list[Attempt] = field(default_factory=list)
    decisive: Attempt | None = None
    warnings: list[str] = field(default_factory=list)
    explanation: Explanation | None = None

    @property
    def certified(self) -> bool:
        return self.status in CERTIFIED
