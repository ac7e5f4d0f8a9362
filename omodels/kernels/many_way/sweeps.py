"""Iterative proportional fitting: each margin is met in turn. Negative cells are scaled as in GRAS."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from string import ascii_letters
from typing import Protocol

import numpy as np

from omodels.kernels.margins import Margins, Vector, line_factors

# Newton's method costs about as much as this many sweeps.
_MOST_SWEEPS = 400
_WATCHED = 8


class Summed(Protocol):
    @property
    def totals(self) -> Vector: ...

    def of(self, cells: Vector) -> Vector:
        """The sum behind each total."""

    def spread(self, factors: Vector) -> Vector:
        """From a number for each total to something that broadcasts over the cells."""


@dataclass(frozen=True)
class DenseMargin:
    """`axes` are in rising order, and so are those of `totals`."""

    shape: tuple[int, ...]
    axes: tuple[int, ...]
    totals: Vector

    def of(self, cells: Vector) -> Vector:
        kept = "".join(ascii_letters[axis] for axis in self.axes)
        return np.asarray(np.einsum(f"{ascii_letters[: len(self.shape)]}->{kept}", cells))

    def spread(self, factors: Vector) -> Vector:
        return factors.reshape([size if axis in self.axes else 1 for axis, size in enumerate(self.shape)])


@np.errstate(all="ignore")
def swept(prior: Vector, margins: Sequence[Summed], known: Vector | None, tolerance: float) -> Vector | None:
    """The table, if sweeps reach it soon. `known` is like the prior, and NaN where a cell is not known."""
    wanted = [Margins(each.totals, np.abs(each.totals)) for each in margins]
    if known is not None:
        prior, known = np.where(np.isnan(known), prior, 0.0), np.nan_to_num(known)
        wanted = [Margins(goal.totals - each.of(known), goal.sizes) for each, goal in zip(margins, wanted, strict=True)]
    plus, minus = np.maximum(prior, 0.0), np.maximum(-prior, 0.0) if prior.min(initial=0.0) < 0 else None

    def measured(margin: Summed, goal: Margins) -> tuple[Vector, Vector | None, float]:
        up, down = margin.of(plus), None if minus is None else margin.of(minus)
        return up, down, goal.error(up, up) if down is None else goal.error(up - down, up + down)

    errors: list[float] = []
    while not _is_slow(errors, tolerance):
        errors.append(0.0)
        for margin, goal in zip(margins, wanted, strict=True):
            up, down, error = measured(margin, goal)
            errors[-1] = max(errors[-1], error)
            idle = np.isnan(goal.totals) | ((up == 0) if down is None else (up + down == 0))
            factors = np.where(idle, 1.0, line_factors(up, down, goal.totals))
            if not (factors.min(initial=1.0) >= 0 and factors.max(initial=1.0) < np.inf):
                return None
            if minus is not None and down is not None:
                minus *= margin.spread(np.where(down > 0, 1 / factors, 1.0))
            plus *= margin.spread(factors)
        # The errors were those before each step, so the table is already better than they say.
        expected = errors[-1] * (min(errors[-1] / errors[-2], 1.0) if len(errors) > 1 and errors[-2] else 1.0)
        if expected <= tolerance and all(measured(*each)[2] <= tolerance for each in zip(margins, wanted, strict=True)):
            table = plus if minus is None else np.subtract(plus, minus, out=plus)
            return table if known is None else table + known
    return None


def _is_slow(errors: list[float], tolerance: float) -> bool:
    if len(errors) < 2 * _WATCHED:
        return False
    now, before = errors[-1], errors[-1 - _WATCHED]
    if not 0 < now < before < math.inf:
        return True
    return len(errors) + _WATCHED * math.log(min(tolerance / now, 1.0)) / math.log(now / before) > _MOST_SWEEPS
