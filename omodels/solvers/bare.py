"""For a benchmark: one try of one solver on the problem as it is written, with no scaling, polishing or proof."""

import math
from dataclasses import replace

import numpy as np

from omodels._basics.measuring import Measurement
from omodels._basics.timing import spent_on
from omodels.problem.answer import Answer
from omodels.problem.problem import Matrices, Problem
from omodels.problem.scaling import as_written
from omodels.problem.translation import Translation
from omodels.problem.yardsticks import TOLERANCE
from omodels.proofs.auxiliary import estimate_duals
from omodels.proofs.certificate import certify
from omodels.proofs.customary import customary_residuals
from omodels.proofs.explanation import Explanation
from omodels.proofs.optimality import objective_magnitude
from omodels.solvers.auxiliary import AuxiliaryLp
from omodels.solvers.plans import solvers_for
from omodels.solvers.request import Request
from omodels.solvers.solution import Candidate, Outcome, Status


def solve_bare(translation: Translation, request: Request, level: float) -> Outcome:
    """The answer stands if the solver calls it optimal, and no residual is above `level`."""
    problem = translation.problem
    with spent_on("hand_over"):
        runs = next(solvers_for(translation, as_written(problem), request))
    if "nlp_scaling_method" not in request.options:
        # Ipopt's own scaling is switched off only because problems arrive scaled.
        runs = replace(runs, options={key: each for key, each in runs.options.items() if key != "nlp_scaling_method"})
    answer, seconds = runs.ask()
    reached, whole = _as_returned(problem, answer, request), bool(len(problem.integers))
    attempt = runs.trial(answer, seconds, reached).attempt
    sound = reached if reached is not None and reached.certificate.worst <= level else None
    bound = answer.bound if whole and answer.bound is not None and math.isfinite(answer.bound) else None
    gap = None if sound is None or bound is None else _gap(problem, sound, bound)
    if sound is not None and answer.claim == "optimal":
        status: Status = "integer_optimal" if whole else "optimal" if problem.convex else "locally_optimal"
        return Outcome(status if problem.has_objective else "solved", [attempt], sound, bound=bound, gap=gap)
    ending: Status = "limit" if answer.claim == "limit" else "failed"
    why = Explanation(f"{attempt.shortcoming()}.")
    return Outcome(ending, [attempt], sound if whole else None, explanation=why, bound=bound, gap=gap)


@spent_on("certify")
def _as_returned(problem: Problem, answer: Answer, request: Request) -> Candidate | None:
    """Integers are rounded, so a point that is not whole pays in its rows."""
    if answer.x is None or not np.isfinite(answer.x).all() or answer.claim in ("infeasible", "unbounded"):
        return None
    x, duals = np.clip(answer.x, problem.lower, problem.upper), answer.duals
    x[problem.integers] = x[problem.integers].round()
    if len(problem.integers) or not problem.has_objective:
        return Candidate(x, np.zeros(problem.shape[0]), certify(problem.relaxed(), x, None))
    if duals is None or not np.isfinite(duals).all():
        duals = estimate_duals(problem.on_branch(x, TOLERANCE), x, AuxiliaryLp(request.deadline))
    if len(problem.pairs.rows):
        return Candidate(x, duals, certify(problem, x, duals))
    # A nonlinear function may have no value beyond a bound.
    return Candidate(
        x, duals, customary_residuals(problem, answer.x if isinstance(problem.functions, Matrices) else x, duals)
    )


def note_residuals(measured: Measurement, problem: Problem, reached: Candidate) -> None:
    """Measures an answer of the usual search as a bare one is measured, so that the two compare."""
    if problem.has_objective and not len(problem.integers) and not len(problem.pairs.rows):
        with spent_on("certify"):
            worst = customary_residuals(problem, reached.x, reached.duals).worst
    else:
        worst = reached.certificate.worst
    measured.residual = max(worst, measured.residual or 0.0)


def _gap(problem: Problem, point: Candidate, bound: float) -> float:
    difference, magnitude = problem.functions.objective(point.x) - bound, objective_magnitude(problem, point.x)
    return 0.0 if difference <= 0 else difference / magnitude if magnitude else math.inf
