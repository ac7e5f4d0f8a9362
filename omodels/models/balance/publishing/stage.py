"""Records a problem that follows the balancing, which is solved in the same way whichever solver was chosen."""

import time
from dataclasses import replace
from typing import NoReturn

import numpy as np

from omodels.algebra.printing.equations import equations_of
from omodels.algebra.types import Model
from omodels.problem.problem import ProblemClass
from omodels.proofs.certificate import Certificate
from omodels.proofs.explanation import Explanation
from omodels.solvers.catalogue import AUTO
from omodels.solvers.driver import solve_model
from omodels.solvers.solution import Attempt, Solution, Status
from omodels.stages.steps import Stage, Steps, Stopped


def deadline_of(steps: Steps) -> float:
    left = steps.request.deadline.remaining
    return np.inf if left is None else time.perf_counter() + left


def describe(steps: Steps, sketch: Model) -> None:
    if steps.equations is not None:
        steps.equations += equations_of(sketch, True)


def solve_edited(steps: Steps, m: Model) -> Solution:
    """For equations that were changed in the source. The user's other edits are in their data already."""
    return solve_model(m, replace(steps.request, solver=AUTO, options={}))


def record(
    steps: Steps, name: str, status: Status, kind: ProblemClass, work: tuple[str, float], proof: Certificate
) -> None:
    """`work` is a message and the seconds. The run's objective and size stay those of the balancing."""
    from importlib.metadata import version

    attempt = Attempt("highs", version("highspy"), {}, "optimal", f"{name}: {work[0]}", None, work[1], proof)
    if not proof.holds:
        steps.stop("failed", f"No certified answer.\n  {attempt.shortcoming()}.", name)
    options = next((each.solution.decisive.options for each in steps.stages[::-1] if each.solution.decisive), {})
    solution = Solution(status, None, kind, attempts=[attempt], decisive=replace(attempt, options=options))
    steps.stages.append(Stage("", solution))


def give_up(steps: Steps, name: str, status: Status, explanation: Explanation | None) -> NoReturn:
    steps.stages.append(Stage(name, Solution(status, explanation=explanation)))
    raise Stopped


def unfinished(steps: Steps, name: str, reason: Exception) -> NoReturn:
    steps.stop("limit" if steps.request.deadline.passed else "failed", f"No certified answer: {reason}.", name)


def record_edited(steps: Steps, solution: Solution) -> None:
    steps.stages.append(Stage("", replace(solution, objective=None, point=None, bound=None, gap=None)))
