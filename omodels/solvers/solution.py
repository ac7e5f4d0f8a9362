"""What came of solving one model."""

from dataclasses import dataclass, field
from typing import Literal, TypeAlias

from omodels.algebra.types import Model
from omodels.problem.answer import Claim
from omodels.problem.point import Point
from omodels.problem.problem import ProblemClass, Vector
from omodels.problem.yardsticks import TOLERANCE
from omodels.proofs.certificate import Certificate
from omodels.proofs.explanation import Explanation
from omodels.solvers.backends.base import Options

Status: TypeAlias = Literal[
    "optimal",
    "locally_optimal",
    "integer_optimal",
    "solved",
    "invalid",
    "infeasible",
    "unbounded",
    "inadmissible",
    "limit",
    "failed",
]
CERTIFIED = ("optimal", "locally_optimal", "integer_optimal", "solved")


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
class Candidate:
    """A point and its duals in the user's units, and what the certificate found."""

    x: Vector
    duals: Vector
    certificate: Certificate
    is_polished: bool = False

    @property
    def feasible(self) -> bool:
        return self.certificate.primal <= TOLERANCE


@dataclass(frozen=True)
class Outcome:
    """Where the work on a problem ended. `bound` is an integer solver's, for the problem as a minimisation."""

    status: Status
    attempts: list[Attempt]
    reached: Candidate | None = None
    warnings: list[str] = field(default_factory=list)
    explanation: Explanation | None = None
    bound: float | None = None
    gap: float | None = None


@dataclass
class Solution:
    """When the status is certified, the model's variables hold the answer.

    An integer problem that met a limit has its best `point` there too. A kernel has no point, so it lists its `duals`:
    each binding equation's name, labels, dual, meaning and form.
    """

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
    bound: float | None = None
    gap: float | None = None
    duals: list[tuple[str, str, float, str, str]] = field(default_factory=list)

    @property
    def certified(self) -> bool:
        return self.status in CERTIFIED
