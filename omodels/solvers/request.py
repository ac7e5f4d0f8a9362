"""How the user wants models solved."""

from dataclasses import dataclass, field

from omodels.parallel import Workers
from omodels.problem.deadline import Deadline
from omodels.solvers.backends.base import Options, Start
from omodels.solvers.catalogue import AUTO, Catalogue


@dataclass(frozen=True)
class Request:
    catalogue: Catalogue
    solver: str = AUTO
    options: Options = field(default_factory=dict)
    deadline: Deadline = field(default_factory=Deadline)
    verbose: bool = False
    workers: Workers = field(default_factory=Workers)
    start: Start = "plain"
    # One solver's quick try, where the caller has another way on.
    tentative: bool = False
    # False where only the objective is wanted, so that any optimal answer will do.
    breaks_ties: bool = True
