"""Runs solvers on one translated model, and certifies what they return."""

import time
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from omodels._basics.timing import spent_on
from omodels.problem.answer import Answer
from omodels.problem.deadline import Deadline
from omodels.problem.problem import Problem, Vector
from omodels.problem.scaling import Scaling, typical_objective_term
from omodels.problem.translation import Translation
from omodels.problem.yardsticks import TOLERANCE
from omodels.proofs.auxiliary import estimate_duals
from omodels.proofs.certificate import certify
from omodels.proofs.second_order import curves_upward, perturbed
from omodels.solvers.auxiliary import AuxiliaryLp
from omodels.solvers.backends.base import Backend, Job, Options
from omodels.solvers.restated import restate
from omodels.solvers.solution import Attempt

_RESTARTS = 2
_MOST_DESCENTS = 10


@dataclass(frozen=True)
class Trial:
    """An attempt, with the point and duals that it reached, in scaled units."""

    attempt: Attempt
    x: Vector | None
    duals: Vector | None

    @property
    def stalled(self) -> bool:
        """The solver stopped by itself, close to an answer."""
        certificate = self.attempt.certificate
        return self.attempt.claim in ("optimal", "failed") and certificate is not None and certificate.worst < 0.1


@dataclass(frozen=True)
class Trials:
    translation: Translation
    scaling: Scaling
    backend: Backend
    options: Options
    deadline: Deadline
    verbose: bool

    def run(self, start: Vector | None = None) -> Trial:
        problem = self.scaling.problem if start is None else replace(self.scaling.problem, start=start)
        as_pyomo = partial(restate, self.translation, self.scaling, problem)
        began = time.perf_counter()
        with spent_on("solver"):
            answer = self.backend.solve(Job(problem, self.options, self.deadline.remaining, self.verbose, as_pyomo))
        return self._judged(problem, answer, time.perf_counter() - began)

    def start_itself(self) -> Trial:
        """On a flat optimum a solver can wander off from a start that was an answer already."""
        problem = self.scaling.problem
        return self._judged(problem, Answer("optimal", "The start is an answer", problem.start, iterations=0), 0.0)

    @spent_on("certify")
    def _judged(self, problem: Problem, answer: Answer, seconds: float) -> Trial:
        x = duals = certificate = None
        if answer.x is not None and np.isfinite(answer.x).all():
            # Solvers overstep bounds slightly. The certificate is for the point that the user will see.
            x, duals = np.clip(answer.x, problem.lower, problem.upper), answer.duals
            original, point = self.translation.problem, self.scaling.point(x)
            if self.translation.objective is None:
                certificate, duals = certify(original, point, None), np.zeros(problem.shape[0])
            else:
                problem = problem.on_branch(x, TOLERANCE)
                duals = estimate_duals(problem, x, AuxiliaryLp(self.deadline)) if duals is None else duals
                certificate = certify(original, point, self.scaling.duals(duals))
                if answer.claim == "optimal" and certificate.primal <= TOLERANCE and not certificate.holds:
                    # Redundant equations can blow a solver's duals up. Any duals may serve as the proof.
                    others = estimate_duals(problem, x, AuxiliaryLp(self.deadline))
                    if (second := certify(original, point, self.scaling.duals(others))).holds:
                        certificate, duals = second, others
        name, version = self.backend.name, self.backend.version()
        attempt = Attempt(
            name, version, self.options, answer.claim, answer.message, answer.iterations, seconds, certificate
        )
        return Trial(attempt, x, duals)

    @spent_on("certify")
    def leave_saddle(self, trial: Trial) -> Trial:
        """Restarts nearby until the curvature is right or no restart descends. The result may lack a certificate."""
        problem = self.scaling.problem
        for descent in range(_MOST_DESCENTS):
            assert trial.x is not None
            assert trial.duals is not None
            if curves_upward(problem.on_branch(trial.x, TOLERANCE), trial.x, trial.duals):
                return trial
            seeds = range(descent * _RESTARTS, (descent + 1) * _RESTARTS)
            restarts = (self.run(perturbed(problem, trial.x, seed)) for seed in seeds)
            lower = next((restart for restart in restarts if self._descends(restart, trial.x)), None)
            if self.deadline.passed:
                break
            if lower is None:
                return trial
            if not lower.attempt.certified:
                return lower
            trial = lower
        message = "The point found could not be told from a saddle point"
        claim = "limit" if self.deadline.passed else "failed"
        return replace(trial, attempt=replace(trial.attempt, claim=claim, message=message, certificate=None))  # type: ignore[arg-type]

    def _descends(self, restart: Trial, x: Vector) -> bool:
        certificate, problem = restart.attempt.certificate, self.scaling.problem
        if restart.x is None or certificate is None or certificate.primal > TOLERANCE:
            return False
        before, after = problem.functions.objective(x), problem.functions.objective(restart.x)
        return after < before - TOLERANCE * typical_objective_term(problem, x, problem.sizes) - 1e-9 * abs(before)
