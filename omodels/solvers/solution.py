"""What came of solving one model."""

from dataclasses import dataclass, field
from typing import Literal, TypeAlias

from omodels.algebra.types import Model
from omodels.problem.answer import Claim
from omodels.problem.point import Point
from omodels.problem.problem import ProblemClass
from omodels.proofs.certificate import Certificate
from omodels.proofs.explanation import Explanation
from omodels.solvers.backends.base import Options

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
