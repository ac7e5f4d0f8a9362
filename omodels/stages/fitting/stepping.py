"""The steps in the quantities, until the sum is least in units that suit them."""

import math
from collections.abc import Sequence

import numpy as np

from omodels._basics.text import counted, listing, number
from omodels._basics.timing import spent_on
from omodels.algebra.types import Model
from omodels.kernels.least_squares import ACCEPTED, Progress, descend
from omodels.stages.fitting.statement import Fit
from omodels.stages.fitting.system import Solved, System
from omodels.stages.steps import Steps

_MOST_STEPS, _MOST_ROUNDS, _STIFFEST = 500, 12, 1e8
# In units of a quantity that has no slope: how far a better point is looked for.
_LOOKS = (0.25, 0.5, 0.9, 2, 10)
_MOST_LOOKED_AT = 10


def step_to_the_least(steps: Steps, m: Model, fit: Fit, stage: str) -> tuple[Progress | None, int]:
    """Where the steps ended, and how many they were. None if the system is not square."""
    deadline = steps.request.deadline
    with steps.timed("solve", f"Solving {stage}"):
        with spent_on("hand_over"):
            system = System(m, fit)
        if not system.is_square:
            return None, 0
        with spent_on("solver"):
            reached, count, settled = _in_rounds(steps, m, system, stage)
            if reached is not None and settled:
                reached, count = _stiffened(steps, reached, stage, count)
    if reached is None:
        why = "an error has no value there, such as the logarithm of a negative number, or the equations are singular"
        steps.stop("failed", f"The fit cannot leave its starting values: {why}. Start from other values.", stage)
    reached.point.store()
    if not settled and not (fit.limits and not deadline.passed and not limits_hold(fit, reached)):
        limited = deadline.passed or count >= _MOST_STEPS
        steps.stop("limit" if limited else "failed", _unfinished(fit, reached, count, deadline.passed), stage)
    return reached, count


def _in_rounds(steps: Steps, m: Model, system: System, stage: str) -> tuple[Progress | None, int, bool]:
    """With whether it is the least. In a wrong unit, or on a flat, a quantity only seems to have nothing to gain."""
    start, reached, count = system.start(), None, 0
    for _ in range(_MOST_ROUNDS):
        following, count = _descend(steps, start, stage, count)
        if following is None or start is None:
            break
        reached, converged = following, following.promise <= ACCEPTED
        units = reached.point.better_units(reached.piece)
        # After a long way, the sizes of the unknowns at the start may be what stalls the steps.
        stale = not converged and reached.point.total < 1e-4 * start.total
        if units is None and not stale:
            if (better := _further_off(reached) if converged else _one_at_a_time(reached)) is None:
                return reached, count, converged
            better.store()
        else:
            reached.point.store()
        start = System(m, system.fit, reached.point.system.units if units is None else units).start()
        if steps.request.deadline.passed or count >= _MOST_STEPS:
            break
    return reached, count, False


def _further_off(reached: Progress) -> Solved | None:
    """For a quantity with no slope, such as a capacity that does not bind: just past the nearest kinks, and far off."""
    point, walls = reached.point, reached.piece.walls
    if point.total <= (1e3 * reached.piece.rounding) ** 2:
        return None
    moves = []
    for n in np.flatnonzero(~reached.piece.errors.slopes.any(axis=0) & point.system.used)[:_MOST_LOOKED_AT].tolist():
        felt = walls.slopes[:, n] != 0
        kinks = sorted((-walls.levels[felt] / walls.slopes[felt, n]).tolist(), key=abs)[:_MOST_LOOKED_AT]
        lengths = [*(1.001 * each for each in kinks), *(side * each for each in _LOOKS for side in (-1, 1))]
        moves += [(n, length) for length in lengths]
    return _best_of(point, moves, ACCEPTED)


def _one_at_a_time(reached: Progress) -> Solved | None:
    """One quantity may spoil every joint step, as a rate of growth does while the level is far too small."""
    errors = reached.piece.errors
    pulls, squares = -errors.levels @ errors.slopes, (errors.slopes**2).sum(axis=0)
    lengths = pulls / np.where(squares > 0, squares, np.inf)
    best = np.argsort(-pulls * lengths)[:_MOST_LOOKED_AT].tolist()
    return _best_of(reached.point, [(n, lengths[n]) for n in best], 0.01)


def _best_of(point: Solved, moves: Sequence[tuple[int, float]], least_gain: float) -> Solved | None:
    """Each move is of one coordinate. None if none gains this share of the sum."""
    system, places = point.system, np.arange(len(point.coordinates))
    tried = (np.clip(point.coordinates + length * (places == n), system.lower, system.upper) for n, length in moves)
    seen = (system.solved(each, point.x) for each in tried)
    better = [each for each in seen if each and each.total < (1 - least_gain) * point.total and each.piece()]
    return min(better, key=lambda each: each.total, default=None)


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
    moving = [fit.quantities[n] for n in np.argsort(-lengths)[:3] if lengths[n] >= lengths.max() / 3]
    names = listing([f"{each.name} (now {number(each.variable.value, 4)})" for each in moving])
    ended = "reached the time limit" if late else "had not converged" if count >= _MOST_STEPS else "stalled"
    advice = "Allow more time" if late else "Give these a prior or bounds, or start from other values"
    return (
        f"The fit {ended} after {counted(count, 'step')}, so this is no estimate. The sum of squares is "
        f"{number(reached.point.total, 6)}, and would still fall by moving {names}. {advice}."
    )


def limits_hold(fit: Fit, reached: Progress) -> bool:
    """The steps heed only the quantities' own bounds."""
    system, x = reached.point.system, reached.point.x
    lower, upper = (each[system.unknowns] for each in system.problem.own_bounds)
    inside = ((lower - 1e-10 <= x[system.unknowns]) & (x[system.unknowns] <= upper + 1e-10)).all()
    try:
        return bool(inside) and all(row.lslack() >= 0 and row.uslack() >= 0 for row in fit.limits)
    except (ArithmeticError, ValueError, TypeError):
        return False
