"""A dense or sparse table as its positive part less its negative part."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from omodels.kernels.margins import Vector, sums_by_line

_CELLS_IN_CACHE = 2**16


@dataclass(frozen=True)
class SignedTable:
    """Both parts are arrays or CSR matrices with no negative entry. Only an `owned` positive part may be written to."""

    positive: Any
    negative: Any | None
    owned: bool

    @classmethod
    def of(cls, table: Any, signed: bool, owned: bool) -> "SignedTable":
        if not signed:
            return cls(table, None, owned)
        if not isinstance(table, np.ndarray):
            return cls(table.maximum(0), (-table).maximum(0), True)
        from scipy import sparse

        below = np.nonzero(table < 0)
        negative = sparse.csr_array((-table[below], below), table.shape)
        return cls(np.maximum(table, 0, out=table if owned else None), negative, True)

    @property
    def shape(self) -> tuple[int, int]:
        return int(self.positive.shape[0]), int(self.positive.shape[1])

    def row_sums(self, factors: Vector, inverses: Vector) -> tuple[Vector, Vector | None]:
        return self.positive @ factors, None if self.negative is None else self.negative @ inverses

    def column_sums(self, factors: Vector, inverses: Vector) -> tuple[Vector, Vector | None]:
        return self.positive.T @ factors, None if self.negative is None else self.negative.T @ inverses

    def line_sums(self, weights: Vector) -> tuple[Vector, Vector]:
        """Each line's positive and negative sum, with each cell weighted by its other line."""
        rows = self.shape[0]
        across, down = self.row_sums(weights[rows:], weights[rows:]), self.column_sums(weights[:rows], weights[:rows])
        positive = np.concatenate([across[0], down[0]])
        return positive, 0 * positive if across[1] is None or down[1] is None else np.concatenate([across[1], down[1]])

    def scaled(self, factors: Vector, inverses: Vector) -> tuple[Any, Vector]:
        """The scaled table, and its line sums as recomputed from it. This uses the table up."""
        rows = self.shape[0]
        if not isinstance(self.positive, np.ndarray):
            table = _scaled_sparse(self.positive, factors)
            table = table if self.negative is None else table - _scaled_sparse(self.negative, inverses)
            return table, sums_by_line(table)
        table = self.positive if self.owned else np.empty_like(self.positive)
        if table.flags.c_contiguous:
            across, down = _scale_dense(self.positive, factors[:rows], factors[rows:], table)
        else:
            down, across = _scale_dense(self.positive.T, factors[rows:], factors[:rows], table.T)
        if self.negative is not None:
            below = _scaled_sparse(self.negative, inverses).tocoo()
            table[below.row, below.col] = 0.0 - below.data
            across, down = table.sum(axis=1), table.sum(axis=0)
        return table, np.concatenate([across, down])


def _scale_dense(table: Any, row_factors: Vector, column_factors: Vector, out: Any) -> tuple[Vector, Vector]:
    """Works a few rows at a time, so that memory is crossed once and no temporary copy is made."""
    rows, columns = table.shape
    height = max(_CELLS_IN_CACHE // columns, 1)
    across, down, ones = np.empty(rows), np.zeros(columns), np.ones(max(height, columns))
    for top in range(0, rows, height):
        band = slice(top, top + height)
        part = np.multiply(table[band], column_factors, out=out[band])
        part *= row_factors[band, None]
        across[band] = part @ ones[:columns]
        down += ones[: len(part)] @ part
    return across, down


def _scaled_sparse(part: Any, factors: Vector) -> Any:
    rows = part.shape[0]
    scaled = part.copy()
    scaled.data *= np.repeat(factors[:rows], np.diff(part.indptr)) * factors[rows:][part.indices]
    return scaled
