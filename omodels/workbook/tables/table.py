"""A table that has been read, which still knows the cell behind each number."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import islice, product
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from omodels.workbook.files.grid import Grid, span
from omodels.workbook.tables.reading import Reading

# Its cell, its value or NaN for a mark, and the labels of the rows and of the columns that it sums.
Subtotal: TypeAlias = tuple[str, float, list[str], list[str]]
_MOST_PARTS = 8


@dataclass(frozen=True)
class Parts:
    """What a mapping has added together: for each new row and column, the places of its parts in the `old` table."""

    old: "Table"
    rows: Mapping[tuple[Any, ...], list[int]]
    columns: Mapping[Any, list[int]]

    def cells(self, key: tuple[Any, ...], column: Any, first: str) -> str:
        """Such as `office!B2+B3`. Of many parts, the first ones and the last."""
        rows, columns = self.rows.get(key, []), self.columns.get(column, [])
        if len(rows) * len(columns) < 2 or self.old.cell(rows[0], columns[0]) != first:
            return first
        places = list(islice(product(rows, columns), 1, _MOST_PARTS))
        others = [self.old.cell(*place).rpartition("!")[2] for place in places]
        if len(rows) * len(columns) > _MOST_PARTS:
            others[-2:] = ["…", self.old.cell(rows[-1], columns[-1]).rpartition("!")[2]]
        return "+".join([first, *others])


@dataclass(frozen=True)
class Table:
    """`keys` holds each row's labels, and `columns` each column's label or name. NaN is "not given".

    The other fields place the rows, the columns, the label columns and the header on the sheet `origin`.
    In long form each number has its own row there. `empty` marks the cells with nothing in them.
    `dropped` says that rows with faulty labels were left out. `open_totals` are the totals in a list whose parts
    are not all given, each as its cell, its value and its parts' labels. A table with marks keeps the `subtotals`
    that were taken out of it.
    """

    origin: Grid
    keys: list[tuple[Any, ...]] = field(default_factory=list)
    columns: list[Any] = field(default_factory=list)
    values: NDArray[np.float64] = field(default_factory=lambda: np.zeros((0, 0)))
    row_places: list[int] = field(default_factory=list)
    column_places: list[int] = field(default_factory=list)
    label_places: list[int] = field(default_factory=list)
    header_places: list[tuple[int, int]] = field(default_factory=list)
    empty: NDArray[np.bool_] = field(default_factory=lambda: np.zeros((0, 0), bool))
    long_rows: NDArray[np.intp] | None = None
    dropped: bool = False
    open_totals: tuple[tuple[str, float, list[str]], ...] = ()
    reading: Reading = field(default_factory=Reading)
    subtotals: Sequence[Subtotal] = ()
    parts: Parts | None = None

    def __len__(self) -> int:
        return len(self.keys)

    @property
    def name(self) -> str:
        return self.origin.name

    @cached_property
    def labels(self) -> list[Any]:
        """The first label of each row."""
        return [key[0] for key in self.keys]

    @cached_property
    def row_of(self) -> dict[Any, int]:
        """From a row's label, or its tuple of labels, to its number."""
        return {key if len(key) > 1 else key[0]: row for row, key in enumerate(self.keys)}

    @cached_property
    def column_of(self) -> dict[Any, int]:
        return {label: column for column, label in enumerate(self.columns)}

    def cell(self, row: int, column: int) -> str:
        line = self.row_places[row] if self.long_rows is None else int(self.long_rows[row, column])
        first = self.origin.address(line, self.column_places[column])
        return first if self.parts is None else self.parts.cells(self.keys[row], self.columns[column], first)

    def label_cell(self, row: int, label: int = 0) -> str:
        return self.origin.address(self.row_places[row], self.label_places[label])

    def header_cell(self, column: int) -> str:
        return self.origin.address(*self.header_places[column])

    def column_span(self, column: int) -> str:
        return span(self.cell(0, column), self.cell(-1, column))

    def cells_at(self, key: Any, column: Any) -> list[str]:
        """The address of the number with these labels, or nothing if the table has none."""
        if key in self.row_of and column in self.column_of:
            return [self.cell(self.row_of[key], self.column_of[column])]
        return []

    def given(self) -> Iterator[tuple[int, int, float]]:
        """The row, column and value of each number that is given."""
        for row, column in np.argwhere(~np.isnan(self.values)).tolist():
            yield row, column, float(self.values[row, column])

    def by_label(self) -> dict[tuple[Any, ...], float]:
        """The given numbers, under their row's labels followed by their column's."""
        return {(*self.keys[row], self.columns[column]): value for row, column, value in self.given()}

    def aligned(self, keys: Sequence[Any], columns: Sequence[Any], fill: float = np.nan) -> NDArray[np.float64]:
        """The numbers in the order of `keys` and `columns`, with `fill` for those that the table lacks."""
        bordered = np.pad(self.values, (0, 1), constant_values=fill)
        rows = [self.row_of.get(key, -1) for key in keys]
        return bordered[np.ix_(rows, [self.column_of.get(column, -1) for column in columns])]

    def only(self, rows: Sequence[int], columns: Sequence[int]) -> "Table":
        if len(rows) == len(self.keys) and len(columns) == len(self.columns):
            return self
        return self.reordered(rows, columns)

    def reordered(self, rows: Sequence[int], columns: Sequence[int]) -> "Table":
        cells = np.ix_(np.array(rows, int), np.array(columns, int))
        return replace(
            self,
            keys=[self.keys[row] for row in rows],
            columns=[self.columns[column] for column in columns],
            values=self.values[cells],
            empty=self.empty[cells],
            long_rows=None if self.long_rows is None else self.long_rows[cells],
            header_places=[self.header_places[column] for column in columns],
            row_places=[self.row_places[row] for row in rows],
            column_places=[self.column_places[column] for column in columns],
        )
