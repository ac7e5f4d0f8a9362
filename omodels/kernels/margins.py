"""The totals that a table must meet. A line is a row or a column, and vectors over lines list the rows first."""

from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Vector: TypeAlias = NDArray[np.float64]
Mask: TypeAlias = NDArray[np.bool_]

# Where cells of both signs nearly cancel, an error is measured against this share of their sizes.
LEAST_NET_SHARE = 1e-3


@dataclass(frozen=True)
class Margins:
    """`totals` is NaN where none is given. An error is relative to `sizes`."""

    totals: Vector
    sizes: Vector

    def __getitem__(self, lines: slice) -> "Margins":
        return Margins(self.totals[lines], self.sizes[lines])

    def error(self, sums: Vector, gross: Vector) -> float:
        """The largest relative miss. `gross` is each line's sum of absolute values."""
        if not np.isfinite(gross).all():
            return np.inf
        misses = np.abs(sums - self.totals)
        wrong = misses > 0
        return float((misses[wrong] / np.maximum(self.sizes, LEAST_NET_SHARE * gross)[wrong]).max(initial=0.0))


def line_factors(positive: Vector, negative: Vector | None, totals: Vector) -> Vector:
    """The f > 0 with f * positive - negative / f = total, in a form that does not cancel."""
    if negative is None:
        return totals / positive
    root = np.hypot(totals, 2 * np.sqrt(positive) * np.sqrt(negative))
    return np.asarray(np.where(totals >= 0, (totals + root) / (2 * positive), 2 * negative / (root - totals)))


def sums_by_line(table: Any) -> Vector:
    return np.concatenate([table.sum(axis=1), table.sum(axis=0)])
