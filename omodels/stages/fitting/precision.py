"""How closely the observations determine each estimate, from the errors' slopes where the fit ended."""

import math
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from omodels.algebra.pyomo_internals import hidden
from omodels.algebra.types import Model
from omodels.kernels.least_squares import Piece
from omodels.problem.problem import Vector
from omodels.stages.fitting.statement import Fit
from omodels.stages.fitting.system import Solved, System

# A direction is open if the errors feel it less than this, where they feel each quantity alone as 1.
_FAINT = 1e-7
_ON_A_WALL, _MOST_WALLS = 1e-6, 20


class Precision(NamedTuple):
    """As in `Estimate`."""

    narrowed: float = math.nan
    standard_error: float = math.nan
    is_open: bool = False
    on_bound: bool = False


def precision_in(m: Model, fit: Fit, units: Vector) -> list[Precision] | None:
    """After the joint programme. The limits that are equations narrow the ways in which the estimates can move."""
    ties = [row.body for row in fit.limits if row.equality]
    with hidden(fit.limits):
        point = System(m, replace(fit, errors=[*ties, *fit.errors]), units).start()
    if point is None or (piece := point.piece()) is None:
        return None
    found = precision_at(point, piece, len(ties))
    # Where an inequality binds, the slopes give no standard error.
    return found if len(ties) == len(fit.limits) > 0 else [each._replace(standard_error=math.nan) for each in found]


def precision_at(point: Solved, piece: Piece, ties: int = 0) -> list[Precision]:
    """The first `ties` errors stand for equations that the estimates must meet."""
    system, slopes, errors = point.system, piece.errors.slopes[ties:], piece.errors.levels[ties:]
    length, lengths, pull = float(np.linalg.norm(errors)), np.linalg.norm(slopes, axis=0), -errors @ slopes
    at_lower, at_upper = point.coordinates - system.lower <= 1e-7, system.upper - point.coordinates <= 1e-7
    firm = lengths * (1e-4 * length + 1e3 * piece.rounding)
    pressed = (at_lower & (pull < -firm)) | (at_upper & (pull > firm)) | (at_lower & at_upper)
    # A logarithm that runs off has ever less of a slope, which must not be scaled up again.
    sizes = np.maximum(lengths, np.where(system.logged, 10 * length, 0.0))
    sizes[sizes == 0] = 1.0

    def judged(own: Piece, held: Any) -> tuple[Vector, Any, int]:
        rows = own.errors.slopes / sizes
        return _spreads(rows[ties:], np.vstack([rows[:ties], np.eye(len(sizes))[held]]))

    spreads, open_, rank = judged(piece, pressed)
    # On a kink the errors may be flat to one side, as with a capacity that the highest demand just reaches.
    walls = np.flatnonzero(piece.walls.levels < _ON_A_WALL)[:_MOST_WALLS] if not system.believed.all() else ()
    for other in filter(None, map(point.piece, walls)):
        open_ = open_ | judged(other, pressed)[1]
    on_bound = (at_lower | at_upper) & ~open_
    sds = np.where(system.believed, system.sds, 1.0)
    narrowed = np.clip(1 - judged(piece, np.zeros(len(sizes), bool))[0] / sizes / sds, 0, 1)
    # With a prior the weights are taken at their word. Without one, the errors tell their own size.
    noise = 1.0 if system.believed.any() else length / (len(errors) - rank) ** 0.5 if len(errors) > rank else math.nan
    standard_errors = np.where(open_ | on_bound, math.nan, noise * np.where(open_, 0, spreads) / sizes * system.units)
    columns = np.where(system.believed, narrowed, math.nan), standard_errors, open_, on_bound
    return [Precision(*each) for each in zip(*(column.tolist() for column in columns), strict=True)]


def _spreads(slopes: Vector, held: Vector) -> tuple[Vector, Any, int]:
    """While the rows of `held` stay 0: each coordinate's sd if each error's is 1, whether it is open, and the rank."""
    from scipy.linalg import null_space

    held = held[held.any(axis=1)]
    ways = null_space(held / np.linalg.norm(held, axis=1, keepdims=True)) if len(held) else np.eye(slopes.shape[1])
    padded = np.vstack([slopes @ ways, np.zeros((ways.shape[1],) * 2)])
    _, strengths, directions = np.linalg.svd(padded, full_matrices=False)
    directions, felt = directions @ ways.T, strengths > _FAINT
    spreads = np.linalg.norm(directions[felt] / strengths[felt, None], axis=0)
    open_ = np.linalg.norm(directions[~felt], axis=0) > 1e-5
    return np.where(open_, np.inf, spreads), open_, int(felt.sum())
