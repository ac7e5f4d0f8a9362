"""What a solver says of a problem, before anything is checked."""

from dataclasses import dataclass
from typing import Literal, TypeAlias

from omodels.problem.problem import Vector

Claim: TypeAlias = Literal["optimal", "infeasible", "unbounded", "limit", "failed"]


@dataclass(frozen=True)
class Answer:
    """A solver's word. A dual is the change in the objective per unit of right-hand side.

    `bound` is what an integer solver says that the objective cannot fall below.
    """

    claim: Claim
    message: str
    x: Vector | None = None
    duals: Vector | None = None
    iterations: int | None = None
    bound: float | None = None
