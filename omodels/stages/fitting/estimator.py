"""Runs a fit: the first solve, the steps, and the certificate of where they ended."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
from pyomo.core import Constraint, value

from omodels._basics.text import counted, listing, number
from omodels._basics.timing import spent_on
from omodels.algebra.changes import Change
from omodels.algebra.checks.common import variables_in
from omodels.algebra.pyomo_internals import hidden
from omodels.algebra.types import Component, Model
from omodels.kernels.least_squares import ACCEPTED, Piece, Progress, descend, sum_of_squares
from omodels.problem.problem import Vector
from omodels.proofs.explanation import Sources, no_sources
from omodels.stages.fitting.joint import solve_jointly
from omodels.stages.fitting.statement import Fit, Quantity
from omodels.stages.fitting.system import Solved, System
from omodels.stages.steps import Steps

_MOST_STEPS, _STIFFEST = 500, 1e8


@dataclass(frozen=True)
class Estimate:
    """`narrowed` is the share of the prior's sd that the data remove, if the errors are independent; or NaN."""

    quantity: Quantity
    start: float
    level: float
    narrowed: float


@dataclass(frozen=True)
class Fitted:
    """The three sums of squares are read from the solved model. `steps` is 0 if only the joint programme was solved."""

    estimates: Sequence[Estimate]
    errors: float
    priors: float
    penalties: float
    steps: int


def limits_among(changes: Sequence[Change]) -> list[Component]:
    """The rows that edits have added and that decide no unknown."""
    added = [each.element for each in changes if each.kind == "added" and each.element.ctype is Constraint]
    return [row for row in added if row.active and not (row.equality and variables_in(row))]


def fit_system(
    steps: Steps,
    m: Model,
    fit: Fit,
    sources: Sources = no_sources,
    stage: str = "estimation",
    first_solve: Callable[[], object] | None = None,
) -> Fitted:
    """`m` is from `steps.prepare`, and has no active objective. It is left solved and certified at the estimate.

    `first_solve` solves it at the starting values, where a plain solve will not do. Raises `Stopped` if the fit does
    not converge, with the best point in the model. An objective, a limit that binds, or a system that is not square
    takes the joint programme.
    """
    starts = [float(each.variable.value) for each in fit.quantities]
    reached, count, piece = None, 0, None
    with hidden(fit.limits):
        first_solve() if first_solve else steps.solve(m, sources, stage)
        steps.set_aside_last()
        if fit.quantities and fit.objective is None:
            reached, count = _step(steps, m, fit, stage)
    if reached is not None:
        weights = reached.point.stiffness.tolist()
        fit = replace(fit, penalties=[weight * each for weight, each in zip(weights, fit.penalties, strict=True)])
    if reached is not None and _limits_hold(fit, reached):
        _certify(steps, m, fit, reached, sources, stage, count)
        piece = reached.piece
    elif fit.quantities or fit.objective is not None:
        solve_jointly(steps, m, fit, sources, stage)
        piece = None if reached is None else _piece_here(m, fit)
    else:
        steps.solve(m, sources, stage)
    narrowed = np.full(len(starts), math.nan) if piece is None else _narrowed(steps, fit, piece)
    found = zip(fit.quantities, starts, narrowed.tolist(), strict=True)
    estimates = [Estimate(each, start, float(each.variable.value), share) for each, start, share in found]
    return Fitted(estimates, *_sums(fit), count)


def _sums(fit: Fit) -> tuple[float, float, float]:
    surprises = [each.surprise(each.variable.value) for each in fit.quantities if each.prior]
    errors, penalties = (
        np.array([value(each, exception=False) for each in terms], float) for terms in (fit.errors, fit.penalties)
    )
    return float((errors**2).sum()), float(np.square(surprises).sum()), sum_of_squares(np.zeros(0), penalties)


def _step(steps: Steps, m: Model, fit: Fit, stage: str) -> tuple[Progress | None, int]:
    """Where the steps ended, and how many they were. None if the system is not square."""
    deadline = steps.request.deadline
    with steps.timed("solve", f"Solving {stage}"):
        with spent_on("hand_over"):
            system = System(m, fit)
        if not system.is_square:
            return None, 0
        with spent_on("solver"):
            reached, count = _descend(steps, system.start(), stage, 0)
            if reached is not None and reached.promise <= ACCEPTED:
                reached, count = _stiffened(steps, reached, stage, count)
    if reached is None:
        why = "an error has no value there, such as the logarithm of a negative number, or the equations are singular"
        steps.stop("failed", f"The fit cannot leave its starting values: {why}. Start from other values.", stage)
    reached.point.store()
    if reached.promise > ACCEPTED and not (fit.limits and not deadline.passed and not _limits_hold(fit, reached)):
        limited = deadline.passed or count == _MOST_STEPS
        steps.stop("limit" if limited else "failed", _unfinished(fit, reached, count, deadline.passed), stage)
    return reached, count


def _descend(steps: Steps, start: Solved | None, stage: str, done: int) -> tuple[Progress | None, int]:
    reached, count, request = None, done, steps.request
    path = descend(start, start.system.lower, start.system.upper, lambda: request.deadline.passed) if start else ()
    for count, reached in enumerate(path, done):
        doing = f"Solving {stage}, step {count}: the sum of squares is {number(reached.point.total, 6)}"
        print(doing) if request.verbose else steps.progress(doing)
        if count >= _MOST_STEPS:
            break
    return reached, count


def _stiffened(steps: Steps, first: Progress, stage: str, done: int) -> tuple[Progress, int]:
    """The first fit again, if no weight brings the penalties down to their ceilings."""
    system, reached, count = first.point.system, first, done
    ceilings = np.array(system.fit.ceilings or math.inf)
    while (over := reached.point.penalties > ceilings * reached.point.stiffness).any():
        if system.stiffness.max() >= _STIFFEST or not reached.piece.penalties.slopes[over].any(axis=1).all():
            return first, done
        system.stiffness = system.stiffness * np.where(over, 10.0, 1.0)
        following, count = _descend(steps, system.solved(reached.point.coordinates, reached.point.x), stage, count)
        if following is None or following.promise > ACCEPTED:
            return first, done
        reached = following
    return reached, count


def _unfinished(fit: Fit, reached: Progress, count: int, late: bool) -> str:
    lengths = np.abs(reached.step)
    moving = [fit.quantities[n] for n in np.argsort(-lengths)[:3] if lengths[n] > lengths.max() / 3]
    names = listing([f"{each.name} (now {number(each.variable.value, 4)})" for each in moving])
    ended = "reached the time limit" if late else "had not converged" if count == _MOST_STEPS else "stalled"
    advice = "Allow more time" if late else "Give these a prior or bounds, or start from other values"
    return (
        f"The fit {ended} after {counted(count, 'step')}, so this is no estimate. The sum of squares is "
        f"{number(reached.point.total, 6)}, and would still fall by moving {names}. {advice}."
    )


def _limits_hold(fit: Fit, reached: Progress) -> bool:
    """The steps heed only the quantities' own bounds."""
    system, x = reached.point.system, reached.point.x
    lower, upper = (each[system.unknowns] for each in system.problem.own_bounds)
    inside = ((lower - 1e-10 <= x[system.unknowns]) & (x[system.unknowns] <= upper + 1e-10)).all()
    try:
        return bool(inside) and all(row.lslack() >= 0 and row.uslack() >= 0 for row in fit.limits)
    except (ArithmeticError, ValueError, TypeError):
        return False


def _certify(steps: Steps, m: Model, fit: Fit, reached: Progress, sources: Sources, stage: str, count: int) -> None:
    solution = steps.solve(m, sources, stage)
    solution.objective = sum(_sums(fit))
    if not math.isclose(solution.objective, reached.point.total, rel_tol=1e-5, abs_tol=1e-9):
        text = f"After {counted(count, 'step')}, the solver found another answer to the equations than the fitted one."
        steps.stop("failed", f"{text} They have several at these values.", stage)


def _piece_here(m: Model, fit: Fit) -> Piece | None:
    with hidden(fit.limits):
        point = System(m, fit).start()
    return None if point is None else point.piece()


def _narrowed(steps: Steps, fit: Fit, piece: Piece) -> Vector:
    """From the errors' slopes. A coordinate with a prior has the sd 1 before the data."""
    slopes = piece.errors.slopes
    padded = np.vstack([slopes, np.zeros((slopes.shape[1],) * 2)])
    _, strengths, directions = np.linalg.svd(padded, full_matrices=False)
    believed = np.array([each.prior is not None for each in fit.quantities])
    faint = 1e-7 * strengths.max() + 1e-150
    open_ = ((directions[strengths <= faint] ** 2).sum(axis=0) > 1e-4) & ~believed
    if names := [each.name for each, is_open in zip(fit.quantities, open_, strict=True) if is_open]:
        steps.warnings.append(
            f"The observations do not determine {listing(names)}: other values fit as well. Give priors, or observe "
            "more series."
        )
    spreads = np.sqrt(((directions / np.maximum(strengths, min(faint, 1.0))[:, None]) ** 2).sum(axis=0))
    return np.where(believed, np.clip(1 - spreads, 0, 1), math.nan)
