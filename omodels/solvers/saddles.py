"""Moves on from a point that meets the first-order conditions, but is a saddle point or a maximum."""

from dataclasses import replace

import numpy as np

from omodels._basics.timing import spent_on
from omodels.problem.problem import Problem, Vector
from omodels.problem.scaling import Scaling, scale
from omodels.problem.yardsticks import TOLERANCE
from omodels.proofs.certificate import certify
from omodels.proofs.optimality import objective_magnitude
from omodels.proofs.second_order import curves_upward, falling_direction, perturbed
from omodels.solvers.attempts import Trial, Trials
from omodels.solvers.polishing import polished

_RESTARTS = 2
_MOST_DESCENTS = 10


@spent_on("certify")
def leave_saddle(runs: Trials, trial: Trial) -> Trial:
    """Restarts nearby until the curvature is right or nothing descends. The result may lack a certificate."""
    problem = runs.translation.problem
    usual = scale(problem)
    for descent in range(_MOST_DESCENTS):
        assert trial.reached is not None
        x, duals = trial.reached.x, usual.scaled_duals(trial.reached.duals)
        branch = usual.problem.on_branch(x / usual.sizes, TOLERANCE)
        if curves_upward(branch, x / usual.sizes, duals):
            return trial
        value = problem.functions.objective(x)
        to_beat = value - TOLERANCE * objective_magnitude(problem, x) - 1e-12 * abs(value)
        lower = _lower_point(problem, replace(usual, problem=branch), x / usual.sizes, duals, to_beat)
        starts = [perturbed(problem, x, seed) for seed in range(descent * _RESTARTS, (descent + 1) * _RESTARTS)]
        restarts = map(runs.run, starts if lower is None else [lower, *starts])
        better = next((restart for restart in restarts if _beats(problem, restart, to_beat)), None)
        if runs.deadline.passed or (better is None and lower is not None):
            break
        if better is None or not better.attempt.certified:
            return better or trial
        trial = better
    message = "The point found could not be told from a saddle point"
    claim = "limit" if runs.deadline.passed else "failed"
    return Trial(replace(trial.attempt, claim=claim, message=message, certificate=None), None)  # type: ignore[arg-type]


def _lower_point(problem: Problem, scaling: Scaling, x: Vector, duals: Vector, to_beat: float) -> Vector | None:
    """A feasible point nearby that is better. It refutes the answer, even if every restart returns there."""
    if (direction := falling_direction(scaling.problem, x, duals)) is None:
        return None
    plain = scaling.problem.without_objective()
    for length in (0.5, -0.5, 0.05, -0.05, 0.005, -0.005):
        moved = np.clip(x + length * direction, plain.lower, plain.upper)
        point = scaling.point(next(polished(plain, moved, np.zeros(len(duals))), (moved,))[0])
        if problem.functions.objective(point) < to_beat and certify(problem, point, None).holds:
            return point
    return None


def _beats(problem: Problem, restart: Trial, to_beat: float) -> bool:
    """A restart that runs off has descended too, though no certificate reaches that far."""
    if restart.reached is None or not (restart.reached.feasible or restart.attempt.claim == "unbounded"):
        return False
    return problem.functions.objective(restart.reached.x) < to_beat
