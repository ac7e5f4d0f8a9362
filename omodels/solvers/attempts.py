"""Runs one solver on one translated model, and certifies what it returns."""

import time
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from omodels._basics.timing import spent_on
from omodels.problem.answer import Answer
from omodels.problem.deadline import Deadline
from omodels.problem.problem import Problem, Vector
from omodels.problem.scaling import Scaling
from omodels.problem.translation import Translation
from omodels.problem.yardsticks import TOLERANCE
from omodels.proofs.auxiliary import estimate_duals
from omodels.proofs.certificate import certify
from omodels.solvers.auxiliary import AuxiliaryLp
from omodels.solvers.backends.base import Backend, Job, Options
from omodels.solvers.polishing import MOST_PIVOTED, polished
from omodels.solvers.restated import restate
from omodels.solvers.solution import Attempt, Candidate

# In rows and columns: up to where it costs nothing to polish any answer.
_QUICKLY_POLISHED = 1000
_OUT_OF_PATIENCE = "Out of patience at iteration {}"


@dataclass(frozen=True)
class Trial:
    attempt: Attempt
    reached: Candidate | None


@dataclass(frozen=True)
class Trials:
    """With `patience`, a run is given up after that many iterations, so that another solver can have its turn."""

    translation: Translation
    scaling: Scaling
    backend: Backend
    options: Options
    deadline: Deadline
    verbose: bool
    patience: int | None = None

    def run(self, start: Vector | None = None) -> Trial:
        answer, seconds = self.ask(start)
        return self.trial(answer, seconds, judged(self.translation.problem, self.scaling, answer, self.deadline))

    def ask(self, start: Vector | None = None) -> tuple[Answer, float]:
        """The solver's word, in scaled units, and the seconds that it took."""
        problem = (
            self.scaling.problem if start is None else replace(self.scaling.problem, start=start / self.scaling.sizes)
        )
        as_pyomo = partial(restate, self.translation, self.scaling, problem)
        options = {**self.options, self.backend.iteration_option: self.patience} if self.patience else self.options
        began = time.perf_counter()
        with spent_on("solver"), np.errstate(all="ignore"):
            answer = self.backend.solve(Job(problem, options, self.deadline.remaining, self.verbose, as_pyomo))
        if self.patience and answer.claim == "limit" and (answer.iterations or 0) >= self.patience:
            # This limit is not the user's, and the point may be worth polishing.
            answer = replace(answer, claim="failed", message=_OUT_OF_PATIENCE.format(self.patience))
        return answer, time.perf_counter() - began

    def cut_short(self, trial: Trial) -> bool:
        return trial.attempt.message.startswith(_OUT_OF_PATIENCE.format(self.patience))

    def start_itself(self) -> Trial:
        """On a flat optimum a solver can wander off from a start that was an answer already."""
        answer = Answer("optimal", "The start is an answer", self.scaling.problem.start, iterations=0)
        return self.trial(answer, 0.0, judged(self.translation.problem, self.scaling, answer, self.deadline))

    def trial(self, answer: Answer, seconds: float, reached: Candidate | None) -> Trial:
        message = answer.message + (", then polished" if reached and reached.is_polished else "")
        name, version, certificate = self.backend.name, self.backend.version(), reached.certificate if reached else None
        return Trial(
            Attempt(name, version, self.options, answer.claim, message, answer.iterations, seconds, certificate),
            reached,
        )


@spent_on("certify")
def judged(problem: Problem, scaling: Scaling, answer: Answer, deadline: Deadline) -> Candidate | None:
    """The best that can be made of a solver's answer without solving again."""
    if answer.x is None or not np.isfinite(answer.x).all():
        return None
    best = None
    for candidate in _candidates(problem, scaling, answer, deadline):
        if best is None or candidate.certificate.worst < best.certificate.worst:
            best = candidate
        rough = best.certificate.worst > 1e-12 and not problem.declared and sum(problem.shape) <= _QUICKLY_POLISHED
        if deadline.passed or (best.certificate.holds and (candidate.is_polished or not rough)):
            break
    return best


def _candidates(problem: Problem, scaling: Scaling, answer: Answer, deadline: Deadline) -> Iterator[Candidate]:
    scaled = scaling.problem

    def candidate(x: Vector, duals: Vector, is_polished: bool = False) -> Candidate:
        # A value on a bound must be exactly on it in the user's units too.
        point = np.where(x <= scaled.lower, problem.lower, np.where(x >= scaled.upper, problem.upper, scaling.point(x)))
        point, duals = np.clip(point, problem.lower, problem.upper), scaling.duals(duals)
        return Candidate(point, duals, certify(problem, point, duals if problem.has_objective else None), is_polished)

    def estimated(x: Vector) -> Vector:
        return estimate_duals(scaled.on_branch(x, TOLERANCE), x, AuxiliaryLp(deadline))

    # Solvers overstep bounds slightly. The certificate is for the point that the user will see.
    assert answer.x is not None
    x, duals = np.clip(answer.x, scaled.lower, scaled.upper), answer.duals
    if not problem.has_objective:
        duals = np.zeros(problem.shape[0])
    elif duals is None or not np.isfinite(duals).all():
        duals = estimated(x)
    yield (first := candidate(x, duals))
    if answer.claim in ("limit", "unbounded"):
        return
    yield from (candidate(*each, True) for each in polished(scaled, x, duals))
    modest = sum(problem.shape) <= MOST_PIVOTED
    if problem.has_objective and answer.claim == "optimal" and (modest or first.feasible):
        # Redundant equations can blow a solver's duals up. Any duals may serve as the proof.
        yield candidate(x, others := estimated(x))
        if modest:
            yield from (candidate(*each, True) for each in polished(scaled, x, others))
