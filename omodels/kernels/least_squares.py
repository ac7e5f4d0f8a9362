"""Levenberg and Marquardt's method, within bounds, for a sum of squares that is smooth only piece by piece.

The pieces meet at walls, where a complementarity pair changes its side. The least sum often lies on one, and has no
slope of 0 there. So steps slide along a wall that they fail to cross, and both of its sides are judged at the end.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Any, Protocol

import numpy as np

from omodels.kernels.margins import Vector

# The share of the sum that one more step may promise: what is aimed for, and what is accepted once no step helps.
_AIM, ACCEPTED = 1e-10, 1e-6
_ON_A_WALL = 1e-6
_MOST_FAILURES = 14


@dataclass(frozen=True)
class Affine:
    levels: Vector
    slopes: Any

    def after(self, step: Vector) -> Vector:
        return np.asarray(self.levels + self.slopes @ step)


@dataclass(frozen=True)
class Piece:
    """Around a point. Each error is squared, and each penalty where it is above 0. It ends where a wall is below 0.

    `rounding` is the length of what rounding can leave in the errors.
    """

    errors: Affine
    penalties: Affine
    walls: Affine
    rounding: float

    def total(self, step: Vector) -> float:
        return sum_of_squares(self.errors.after(step), self.penalties.after(step))


class Point(Protocol):
    """`sides` says on which side of each wall it is."""

    @property
    def coordinates(self) -> Vector: ...
    @property
    def total(self) -> float: ...
    @property
    def sides(self) -> Any: ...
    def piece(self, across: int | None = None) -> Piece | None:
        """Its own, or the one across a wall on which it lies. None if there are no slopes."""

    def moved(self, step: Vector) -> "Point | None":
        """None where the sum has no value."""


@dataclass(frozen=True)
class Progress:
    """`promise` is the share of the sum that a full step would still gain, and `step` is that step."""

    point: Any
    piece: Piece
    promise: float
    step: Vector


def sum_of_squares(errors: Vector, penalties: Vector) -> float:
    return float((errors**2).sum() + (np.maximum(penalties, 0) ** 2).sum())


def descend(point: Point, lower: Vector, upper: Vector, must_end: Callable[[], bool]) -> Iterator[Progress]:
    """Each better point, until none is found. The last is a least one only if its promise is at most `ACCEPTED`.

    A unit of each coordinate should be a large move. Nothing is yielded if the start has no slopes.
    """
    if (piece := point.piece()) is None:
        return
    held, damping = np.zeros(len(point.sides), bool), max(0.01 * point.total, 1e-300)
    while True:
        room = lower - point.coordinates, upper - point.coordinates
        held &= piece.walls.levels < 1e-2
        progress, chosen = _judged(point, piece, room, held)
        yield progress
        if progress.promise <= _AIM:
            return
        before = held.copy()
        for _ in range(_MOST_FAILURES):
            if must_end():
                return
            step = _best_step(chosen, damping, room, held)
            trial = point.moved(step)
            if trial is not None and trial.total < point.total and (following := trial.piece()) is not None:
                break
            if trial is not None and (crossed := (trial.sides != point.sides) & ~held).any():
                held |= crossed
            else:
                damping *= 4
        else:
            if (held != before).any():
                yield _judged(point, piece, room, held)[0]
            return
        promised = chosen.total(0 * step) - chosen.total(step)
        achieved = (point.total - trial.total) / promised if promised > 0 else 1.0
        damping *= max(1 / 5, 1 - (2 * min(achieved, 1.0) - 1) ** 3)
        # A wall that the step did not lean on is free again.
        held &= chosen.walls.after(step) < _ON_A_WALL
        point, piece = trial, following


def _judged(point: Point, piece: Piece, room: tuple[Vector, Vector], held: Any) -> tuple[Progress, Piece]:
    """With the piece to step in: the point's own, unless one across a wall promises far more."""
    own = _promise(point, piece, room, held)
    best, chosen = own, piece
    near_the_end, walls = own.promise <= ACCEPTED, piece.walls
    leaning = held & (walls.after(own.step) < _ON_A_WALL)
    in_doubt = leaning | (walls.levels < 1e-9) if near_the_end else leaning & (walls.levels < _ON_A_WALL)
    for wall in np.flatnonzero(in_doubt).tolist():
        if (other := point.piece(wall)) is not None:
            seen = _promise(point, other, room, held | (np.arange(len(held)) == wall))
            if seen.promise > max(best.promise, 2 * own.promise):
                best, chosen = seen, other
    return replace(best, piece=piece), chosen


def _promise(point: Point, piece: Piece, room: tuple[Vector, Vector], held: Any) -> Progress:
    """The slight damping keeps a direction that the errors do not depend on from promising anything."""
    steepest = float((piece.errors.slopes**2).sum(axis=0).max(initial=0.0))
    step = _best_step(piece, 1e-3 * point.total + 1e-14 * steepest + 1e-300, room, held)
    gain = abs(piece.total(0 * step) - piece.total(step))
    # In an exact fit, or one that is nearly so, the gain is lost in the rounding of the sum.
    lost = gain <= piece.rounding * (piece.rounding + 2 * point.total**0.5)
    return Progress(point, piece, 0.0 if lost or not point.total else gain / point.total, step)


def _best_step(piece: Piece, damping: float, room: tuple[Vector, Vector], held: Any) -> Vector:
    """A wall that is held is a stiff penalty. Each penalty that comes into play gets a slack, which is at least 0."""
    from scipy.optimize import lsq_linear

    n, errors, walls = len(room[0]), piece.errors, piece.walls
    stiffness = 1e4 * np.sqrt((errors.slopes**2).sum() + damping)
    across = np.maximum(np.linalg.norm(walls.slopes[held], axis=1), 1e-12)
    hinges = Affine(
        np.concatenate([piece.penalties.levels, -stiffness * np.maximum(walls.levels[held], 0) / across]),
        np.vstack([piece.penalties.slopes, -stiffness * walls.slopes[held] / across[:, None]]),
    )
    q, r = np.linalg.qr(np.vstack([errors.slopes, np.sqrt(damping) * np.eye(n)]))
    side = -q[: len(errors.levels)].T @ errors.levels
    in_play = hinges.levels > 0
    # scipy's tolerance knows no units.
    unit = min(piece.total(np.zeros(n)) ** 0.5, 1.0) or 1.0
    while True:
        count = int(in_play.sum())
        lengths = np.maximum(np.linalg.norm(hinges.slopes[in_play], axis=1), 1e-12)
        matrix = np.block([[r, np.zeros((n, count))], [hinges.slopes[in_play], np.diag(lengths)]])
        lower = np.append(room[0], np.zeros(count))
        upper = np.maximum(np.append(room[1], np.full(count, np.inf)), np.nextafter(lower, np.inf))
        wanted = np.append(side, -hinges.levels[in_play])
        found = lsq_linear(matrix / unit, wanted / unit, (lower, upper), "bvls", tol=1e-15, max_iter=500)
        step = np.clip(found.x[:n], *room)
        if not (more := (hinges.after(step) > 0) & ~in_play).any():
            return np.asarray(step)
        in_play |= more
