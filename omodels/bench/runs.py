"""One run of a benchmark: what is asked, and what came of it."""

import hashlib
from dataclasses import dataclass, field
from typing import Any

from omodels.bench.cases import Case
from omodels.bench.setups import Setup

PHASES = ("read", "build", "hand_over", "solver", "certify", "other")
DECLINED, CUT_OFF = "declined", "cut_off"
PROVED = ("infeasible", "unbounded")
# The claim of a solver that does not tell which.
EITHER = "infeasible or unbounded"
NO_OPTIMUM = (*PROVED, EITHER)


@dataclass(frozen=True)
class Limits:
    seconds: float
    megabytes: float
    threads: int


@dataclass(frozen=True)
class Job:
    """`solvers` is the text of solvers.yaml, with all its layers, and `code` stands for omodels and its libraries.

    `stop_after` is the seconds that follow from the `cutoff` and the best time so far.
    """

    case: Case
    solver: str
    repeat: int
    limits: Limits
    solvers: str = field(repr=False)
    code: str = ""
    setup: Setup = field(default_factory=Setup)
    cutoff: float | None = None
    stop_after: float | None = None

    @property
    def key(self) -> str:
        """A saved run stands for this one only if nothing that matters has changed."""
        asked = self.solver, self.setup, self.repeat, self.limits, self.cutoff
        facts = self.case.name, self.case.digest, asked, self.solvers, self.code
        return hashlib.sha256(repr(facts).encode(errors="replace")).hexdigest()[:16]

    def ended(self, **facts: Any) -> "Run":
        case, setup = self.case, self.setup
        facts |= {"bare": setup.bare, "accuracy": setup.accuracy, "seed": case.seed, "threads": self.limits.threads}
        return Run(
            self.key, case.name, case.ladder, setup.label(self.solver), self.repeat, self.limits.seconds, **facts
        )


@dataclass
class Run:
    """A line of runs.jsonl. Besides a result's, the status can be crashed, hung, out_of_memory, cut_off or declined.

    `solver` names the options that were asked for too, and `options` are all that were in force. `known` is what the
    file of optima says of the case.
    """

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
    options: dict[str, Any] = field(default_factory=dict)
    bare: bool = False
    accuracy: float | None = None
    seed: int | None = None
    constraints: int | None = None
    maximises: bool = False
    incumbent: float | None = None
    bound: float | None = None
    gap: float | None = None
    first_point: float | None = None
    stopped_after: float | None = None
    cpu_seconds: float | None = None
    threads: int | None = None
    customary: float | None = None
    known: dict[str, Any] = field(default_factory=dict)

    @property
    def residual(self) -> float:
        """The largest, by the customary measure where there is one. The certificate of a bare run has that measure."""
        if self.customary is not None:
            return self.customary
        return float(max((each for each in self.certificate.values() if each is not None), default=0.0))

    @property
    def rung(self) -> str:
        """The name that the seeds of one size share."""
        return self.case.removesuffix(f" seed {self.seed}")

    @property
    def certified(self) -> bool:
        return self.status in ("optimal", "locally_optimal", "integer_optimal", "solved")
