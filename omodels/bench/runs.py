"""One run of a benchmark: what is asked, and what came of it."""

import hashlib
from dataclasses import dataclass, field
from typing import Any

from omodels.bench.cases import Case

PHASES = ("read", "build", "hand_over", "solver", "certify", "other")
DECLINED = "declined"


@dataclass(frozen=True)
class Limits:
    seconds: float
    megabytes: float
    threads: int


@dataclass(frozen=True)
class Job:
    """`solvers` is the text of solvers.yaml, with all its layers, and `code` stands for omodels and its libraries."""

    case: Case
    solver: str
    repeat: int
    limits: Limits
    solvers: str = field(repr=False)
    code: str = ""

    @property
    def key(self) -> str:
        """A saved run stands for this one only if nothing that matters has changed."""
        facts = self.case.name, self.case.digest, self.solver, self.repeat, self.limits, self.solvers, self.code
        return hashlib.sha256(repr(facts).encode(errors="replace")).hexdigest()[:16]

    def ended(self, **facts: Any) -> "Run":
        return Run(self.key, self.case.name, self.case.ladder, self.solver, self.repeat, self.limits.seconds, **facts)


@dataclass
class Run:
    """A line of runs.jsonl. Besides those of a result, the status can be crashed, hung, out_of_memory or declined."""

    key: str
    case: str
    ladder: str
    solver: str
    repeat: int
    limit: float
    status: str
    message: str = ""
    used: str | None = None
    problem_class: str | None = None
    variables: int | None = None
    objective: float | None = None
    figures: dict[str, float] = field(default_factory=dict)
    claim: str | None = None
    false_claims: list[str] = field(default_factory=list)
    certificate: dict[str, Any] = field(default_factory=dict)
    iterations: int | None = None
    seconds: dict[str, float] = field(default_factory=dict)
    megabytes: float | None = None
    machine: str = ""
    versions: dict[str, str] = field(default_factory=dict)

    @property
    def certified(self) -> bool:
        return self.status in ("optimal", "locally_optimal", "integer_optimal", "solved")
