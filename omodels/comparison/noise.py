"""Tells a change from the noise in a solver's last digits. A small real change must never pass for noise."""

import re
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from omodels.comparison.tables import Floats, Labelled

TOLERANCE = 1e-6
# The share of the tolerance that goes with a neighbour's size, where the whole goes with the number's own.
_OF_NEIGHBOURS = 1e-2
# A table may hold rates beside trillions, so its largest number makes nothing above this many tolerances noise.
_MOST_FROM_TABLE = 10.0
_RESIDUAL = re.compile("(^|_)(residual|miss)($|_)")


@dataclass(frozen=True)
class Noise:
    """`scale` is the size of the runs' main numbers, but at most 1. It is for tables that hold nothing but noise."""

    tolerance: float
    scale: float = 0.0

    def of_figure(self, name: str, old: float, new: float) -> bool:
        # An objective may be in the square of the data's unit.
        zero = self.tolerance * (1.0 if _RESIDUAL.search(name) else 1e-3 * self.scale**2)
        size = max(abs(old), abs(new))
        return size <= zero or abs(new - old) <= self.tolerance * size

    def of_cells(self, old: Floats, new: Floats) -> NDArray[np.bool_]:
        """Where two arrays agree. An empty cell agrees only with an empty one, and infinity with itself."""
        finite = np.isfinite(old) & np.isfinite(new)
        sizes = np.maximum(np.abs(old), np.abs(new), out=np.zeros(old.shape), where=finite)
        gaps = np.abs(np.subtract(new, old, out=np.full(old.shape, np.inf), where=finite))
        lines = np.minimum(sizes.max(0, keepdims=True, initial=0), sizes.max(1, keepdims=True, initial=0))
        near = _OF_NEIGHBOURS * self.tolerance if self.scale else 0.0
        zero = min(near * max(sizes.max(initial=0), self.scale / 10), _MOST_FROM_TABLE * self.tolerance)
        close = (gaps <= np.maximum(self.tolerance * sizes, near * lines)) | (finite & (sizes <= zero))
        return np.asarray(close | (old == new) | (np.isnan(old) & np.isnan(new)))

    def holding(self, table: Labelled) -> NDArray[np.bool_]:
        """The rows of a table of checks that hold. Their residuals, and where those are largest, are all noise."""
        columns = [place for place, name in enumerate(table.columns) if _RESIDUAL.search(name) or "share" in name]
        if table.name != "checks" or not columns or not self.tolerance:
            return np.zeros(len(table.keys), bool)
        return np.asarray((np.abs(table.numbers[:, columns]) <= self.tolerance).any(axis=1))


def noise_of(tolerance: float, *runs: list[Labelled]) -> Noise:
    """The first table of a run is its main one."""
    sizes = [np.abs(tables[0].numbers[np.isfinite(tables[0].numbers)]).max(initial=0.0) for tables in runs if tables]
    return Noise(tolerance, min(float(max(sizes, default=0.0)) or 1.0, 1.0))
