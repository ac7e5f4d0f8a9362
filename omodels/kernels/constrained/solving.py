"""Takes a balancing problem to its certified answer, or to a proof that it has none."""

import time
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from omodels.kernels.constrained.ascent import Ascent
from omodels.kernels.constrained.conflicts import Conflict, Prover
from omodels.kernels.constrained.from_inside import towards_the_answer, towards_the_least_moves
from omodels.kernels.constrained.interior import Progress
from omodels.kernels.constrained.program import Program
from omodels.kernels.constrained.residuals import excess_strain, residuals
from omodels.kernels.margins import Mask, Vector
from omodels.kernels.scaling import ALLOWANCE, MOST_STEPS, TOLERANCE

# Steps without halving the error, after which a conflict is looked for, and after which a method is given up.
_SUSPICIOUS, _PATIENCE, _LAST_PATIENCE = 4, 8, 30
_ROUNDING = 1e-13


@dataclass(frozen=True)
class Outcome:
    """`levels` is None unless they meet the limits, after their `moves`. A multiplier is NaN where it is infinite.

    `residuals` are the primal one, the dual one and the gap.
    """

    error: float
    steps: int
    levels: Vector | None = None
    multipliers: Vector | None = None
    moves: Vector | None = None
    objective: float = np.nan
    residuals: tuple[float, float, float] = (np.inf, np.inf, np.inf)
    conflict: Conflict | None = None


@dataclass
class Effort:
    """What a search may spend, and how many `steps` it has. Without `exact_zeros` every multiplier is finite."""

    tolerance: float = TOLERANCE
    max_steps: int = MOST_STEPS
    seconds: float | None = None
    exact_zeros: bool = True
    steps: int = 0

    def __post_init__(self) -> None:
        self._end = np.inf if self.seconds is None else time.monotonic() + self.seconds

    def take_a_step(self) -> bool:
        allowed = self.steps < self.max_steps and time.monotonic() <= self._end
        self.steps += allowed
        return allowed


class _Refuted(Exception):
    def __init__(self, conflict: Conflict) -> None:
        self.conflict = conflict


@np.errstate(all="ignore")
def solve_program(program: Program, effort: Effort, deviations: Vector | None = None) -> Outcome:
    """Limits with `deviations` above 0 first move as little as their conflict demands, in the sum of squares."""
    try:
        if deviations is not None and (deviations > 0).any():
            return _with_moves(program, np.where(deviations > 0, deviations, 0.0), effort)
        return _Search(program, effort).outcome()
    except _Refuted as refuted:
        return Outcome(np.inf, effort.steps, conflict=refuted.conflict)


def _with_moves(program: Program, deviations: Vector, effort: Effort) -> Outcome:
    soft = deviations > 0
    firm = replace(program, lower=np.where(soft, -np.inf, program.lower), upper=np.where(soft, np.inf, program.upper))
    point = _Search(firm, effort).inside(towards_the_least_moves(program, deviations), _ROUNDING)
    if not point.miss <= effort.tolerance:
        return Outcome(point.miss, effort.steps)
    sums = program.sums.of(point.x)
    moves = soft * (sums - np.clip(sums, program.lower, program.upper))
    moves[np.abs(moves) <= 0.01 * effort.tolerance * program.yardsticks(program.gross(point.x, sums))] = 0.0
    excess = excess_strain(program, point.x, moves, point.multipliers) if moves.any() else 0.0
    moved = replace(program, lower=program.lower + moves, upper=program.upper + moves)
    found = _Search(moved, effort, feasible=True).outcome()
    primal, dual, gap = found.residuals
    return replace(found, moves=moves, residuals=(primal, dual, max(gap, excess)))


class _Search:
    """Newton's method is quick unless very many bounds bind. Then an interior-point method finds it a start."""

    def __init__(self, program: Program, effort: Effort, feasible: bool = False) -> None:
        self._program, self._effort, self._feasible = program, effort, feasible

    def outcome(self) -> Outcome:
        reduced, emptied, effort = self._program, np.zeros(len(self._program.lower), bool), self._effort
        if effort.exact_zeros:
            reduced, emptied = reduced.without_emptied()
        point = self._ascend(Ascent(reduced), _PATIENCE)
        if not point.error <= effort.tolerance:
            del point
            near = self.inside(towards_the_answer(reduced), 0.1 * effort.tolerance)
            point = self._ascend(Ascent(reduced, _of_binding_limits(reduced, near)), _LAST_PATIENCE)
        if not point.error <= effort.tolerance:
            return Outcome(point.error, effort.steps)
        if effort.exact_zeros and (gone := _vanishing(point, effort.tolerance)) is not None:
            exact = _Search(self._program, effort, True)._ascend(Ascent(reduced.without(gone), point.multipliers), 2)
            point = exact if exact.error <= effort.tolerance else point
        found = residuals(point.program, point.levels, point.multipliers)
        multipliers = np.where(emptied, np.nan, point.multipliers)
        return Outcome(point.error, effort.steps, point.levels, multipliers, None, *found)

    def inside(self, points: Iterator[Progress], tolerance: float) -> Progress:
        """The best point, which is the first within the tolerance if there is one."""
        best = last = next(points)
        for point in points:
            best = point if point.error < best.error else best
            if best.error <= tolerance or not self._effort.take_a_step():
                break
            if point.miss > max(last.miss / 2, self._effort.tolerance) and point.step % _SUSPICIOUS == 0:
                self._refute(point.multipliers - last.multipliers, point.multipliers)
            if point.step - best.step > (_LAST_PATIENCE if best.error > 1e-8 else 2):
                break
            last = point if point.error < np.inf else last
        doubtful = not self._feasible and best.miss > self._effort.tolerance and self._effort.take_a_step()
        if doubtful and (conflict := self._prover.by_an_lp(last.multipliers)):
            raise _Refuted(conflict)
        return best

    def _ascend(self, point: Ascent, patience: int) -> Ascent:
        best, idle, earlier, tolerance = point.error, 0, point.multipliers, self._effort.tolerance / 2
        while not point.error <= tolerance and idle < patience and self._effort.take_a_step():
            point.step(tolerance)
            best, idle = (point.error, 0) if point.error < best / 2 else (best, idle + 1)
            stuck = not point.last_step.any() or not point.error < np.inf
            if stuck or point.ran_off or (idle and idle % _SUSPICIOUS == 0):
                self._refute(point.last_step, point.multipliers - earlier, point.multipliers)
                earlier = point.multipliers
            if stuck:
                break
        return point

    def _refute(self, *directions: Vector) -> None:
        if not self._feasible and (conflict := self._prover.along(directions)):
            raise _Refuted(conflict)

    @cached_property
    def _prover(self) -> Prover:
        prover = Prover(self._program, ALLOWANCE * self._effort.tolerance)
        if conflict := prover.alone():
            raise _Refuted(conflict)
        return prover


def _vanishing(point: Ascent, tolerance: float) -> Mask | None:
    """Cells that several sums together force to 0 still shrink when they no longer count in any of them."""
    program = point.program
    if program.cells.squares or point.change.min(initial=0.0) >= -0.5:
        return None
    gone = (point.change < -0.5) & program.cells.inside(point.levels) & program.cells.may_vanish()
    lost = program.sums.of(np.abs(point.levels) * gone, absolute=True)
    return (
        gone
        if gone.any() and (lost <= 10 * tolerance * np.maximum(program.yardsticks(point.gross), point.gross)).all()
        else None
    )


def _of_binding_limits(program: Program, near: Progress) -> Vector:
    """An interior point leaves a trace of a multiplier on each limit that has room."""
    sums = program.sums.of(near.x)
    room = np.abs(program.targets(near.multipliers, sums) - sums)
    idle = (program.lower < program.upper) & (room > 1e-6 * program.sums.of(np.abs(near.x), absolute=True))
    wrong = np.isinf(np.where(near.multipliers > 0, program.lower, program.upper))
    return np.where(idle | wrong, 0.0, near.multipliers)
