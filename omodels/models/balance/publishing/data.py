"""The data of the problems that follow the balancing, by label."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from omodels.balancing.publishing.names import Names
from omodels.balancing.publishing.rounding import InSteps
from omodels.blocks.balancing_data import Cell
from omodels.kernels.margins import Vector
from omodels.kernels.publishing.linear import Limits

Key: TypeAlias = tuple[str, str]


@dataclass(frozen=True)
class Sums:
    """Each sum's terms, which end in their weights, and its limits. None is no limit."""

    terms: Mapping[Key, Sequence[Any]]
    least: Mapping[Key, float | None]
    most: Mapping[Key, float | None]


@dataclass(frozen=True)
class RoundingData(Sums):
    unrounded: Mapping[Cell, float]
    below: Mapping[Cell, float]
    above: Mapping[Cell, float]
    tie_break: Mapping[Cell, float]


@dataclass(frozen=True)
class RangeData(Sums):
    bounds: Mapping[str, tuple[float, float]]


def rounding_data(steps: InSteps, names: Names) -> RoundingData:
    cells = list(map(names.cell, steps.places))
    numbers = steps.levels, steps.below, steps.above, steps.tie_breaks
    by_cell = (dict(zip(cells, each.tolist(), strict=True)) for each in numbers)
    return RoundingData(*_sums(steps.limits, names, cells.__getitem__), *by_cell)


def range_data(limits: Limits, bounds: Vector, names: Names, figures: Sequence[str]) -> RangeData:
    sides = dict(zip(figures, map(tuple, bounds.T.tolist()), strict=True))
    return RangeData(*_sums(limits, names, lambda n: (figures[n],)), sides)


def _sums(limits: Limits, names: Names, labels: Callable[[int], tuple[Any, ...]]) -> tuple[Any, Any, Any]:
    named, terms, least, most = len(names.rows) + len(names.columns) + len(names.blocks), {}, {}, {}
    for n in np.flatnonzero(np.isfinite(limits.lower) | np.isfinite(limits.upper)).tolist():
        kind, name = names.limit(n) if n < named else ("total", n - named + 1)
        if (row := limits.matrix[[n]]).nnz:
            key = kind, str(name)
            terms[key] = [
                (*labels(k), weight) for k, weight in zip(row.indices.tolist(), row.data.tolist(), strict=True)
            ]
            least[key], most[key] = (
                float(side[n]) if np.isfinite(side[n]) else None for side in (limits.lower, limits.upper)
            )
    return terms, least, most


# The least that shows every equation.
_SUM, _CELL = ("row", "i"), ("i", "j")
ROUNDING_SKETCH = RoundingData(
    {_SUM: [(*_CELL, 1.0)]}, {_SUM: 0.0}, {_SUM: 1.0}, {_CELL: 0.5}, {_CELL: 0.0}, {_CELL: 1.0}, {_CELL: 0.0}
)
RANGE_SKETCH = RangeData({_SUM: [("k", 1.0)]}, {_SUM: 0.0}, {_SUM: 1.0}, {"k": (0.0, 1.0)})
