"""The data of one balancing problem."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray

Method: TypeAlias = Literal["gras", "ras", "least_squares", "least_absolute"]
Signs: TypeAlias = Literal["keep", "free"]
Cell: TypeAlias = tuple[Any, Any]
ENTROPY_METHODS = ("gras", "ras")


@dataclass(frozen=True)
class BlockSum:
    cells: Sequence[Cell]
    sense: str
    total: float


@dataclass(frozen=True)
class Balancing:
    """Totals that are not given are left out. The `_sd` mappings hold those that may move.

    A model that no edit will reach need not be `editable`, and is then quicker to build and to translate.
    """

    rows: Sequence[Any]
    columns: Sequence[Any]
    prior: NDArray[np.float64]
    row_totals: Mapping[Any, float]
    column_totals: Mapping[Any, float]
    method: Method = "gras"
    known: Mapping[Cell, float] = field(default_factory=dict)
    bounds: Mapping[Cell, tuple[float, float]] = field(default_factory=dict)
    sums: Mapping[str, BlockSum] = field(default_factory=dict)
    row_sd: Mapping[Any, float] = field(default_factory=dict)
    column_sd: Mapping[Any, float] = field(default_factory=dict)
    sum_sd: Mapping[str, float] = field(default_factory=dict)
    reliability: Mapping[Cell, float] = field(default_factory=dict)
    keep_signs: bool = True
    weight_power: float = 1.0
    editable: bool = True
    # From a row to the column that adds up to the same.
    accounts: Mapping[Any, Any] = field(default_factory=dict)

    def place(self, cell: Cell) -> tuple[int, int]:
        row_of, column_of = self._places
        return row_of[cell[0]], column_of[cell[1]]

    def flat_places(self, cells: Collection[Cell]) -> NDArray[np.intp]:
        """Each cell's place when the table is read row by row."""
        (row_of, column_of), width = self._places, len(self.columns)
        return np.fromiter((row_of[i] * width + column_of[j] for i, j in cells), np.intp, len(cells))

    @cached_property
    def _places(self) -> list[dict[Any, int]]:
        return [{label: n for n, label in enumerate(side)} for side in (self.rows, self.columns)]

    @property
    def may_move(self) -> bool:
        return bool(self.row_sd or self.column_sd or self.sum_sd)

    @property
    def totals(self) -> NDArray[np.float64]:
        """The rows', then the columns'. NaN is not given."""
        across = [self.row_totals.get(row, np.nan) for row in self.rows]
        return np.array(across + [self.column_totals.get(column, np.nan) for column in self.columns])


@dataclass(frozen=True)
class ManyWay:
    """A table of any number of `dimensions`, each with its labels. A cell that `prior` does not list is 0.

    A total goes by its margin and its label, and `members` has its cells. `sd` holds those that may move.
    """

    dimensions: Mapping[str, Sequence[Any]]
    prior: Mapping[Any, float]
    totals: dict[tuple[str, str], float]
    members: dict[tuple[str, str], Sequence[Any]]
    sd: dict[tuple[str, str], float]
    known: Mapping[Any, float]
    bounds: Mapping[Any, tuple[float, float]]
    reliability: Mapping[Any, float]
    method: Method
    keep_signs: bool
    weight_power: float
