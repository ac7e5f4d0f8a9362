"""The linear sums of a balancing problem: those of a dense table's lines and blocks, or any in a sparse matrix."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Protocol

import numpy as np
from scipy import sparse

from omodels.kernels.margins import Vector
from omodels.kernels.schur import Normal


class Sums(Protocol):
    """A matrix A with a row for each sum and a column for each cell. It is `signed` if an entry is negative."""

    @property
    def signed(self) -> bool: ...

    def of(self, cells: Vector, absolute: bool = False) -> Vector:
        """A x, or |A| x."""

    def pulls(self, multipliers: Vector, out: Vector) -> Vector:
        """A'y, which may be written into `out`."""

    def normal(self, slopes: Vector) -> Normal:
        """A diag(slopes) A'. It may share memory with the slopes."""


class MatrixSums:
    """It is quickest with a large family of sums that share no cell, such as a table's rows, at the top."""

    def __init__(self, matrix: Any) -> None:
        self._matrix = sparse.csr_array(matrix)
        self.signed = bool(self._matrix.data.min(initial=0.0) < 0)

    def of(self, cells: Vector, absolute: bool = False) -> Vector:
        return np.asarray((self._absolute if absolute else self._matrix) @ cells)

    def pulls(self, multipliers: Vector, out: Vector) -> Vector:
        return np.asarray(multipliers @ self._matrix)

    def normal(self, slopes: Vector) -> Normal:
        matrix, (first, later) = self._matrix, self._split
        weighted = sparse.csr_array((matrix.data * slopes[matrix.indices], matrix.indices, matrix.indptr), matrix.shape)
        product = weighted @ later
        corner = product[first:]
        corner = corner - sparse.diags_array(corner.diagonal())
        return Normal(self._squares @ slopes, [product[:first]], corner if corner.nnz else None)

    @cached_property
    def _absolute(self) -> Any:
        return abs(self._matrix) if self.signed else self._matrix

    @cached_property
    def _squares(self) -> Any:
        return self._matrix if (self._matrix.data == 1).all() else self._matrix.power(2)

    @cached_property
    def _split(self) -> tuple[int, Any]:
        """How many sums at the top share no cell, and the transpose of the rest."""
        by_cell = self._matrix.tocsc()
        starts = by_cell.indptr[:-1][np.diff(by_cell.indptr) > 1]
        first = int(by_cell.indices[starts + 1].min(initial=self._matrix.shape[0]))
        return first, self._matrix[first:].T.tocsr()


@dataclass(frozen=True)
class _Border:
    """The symmetric matrix over the columns and the blocks. No two columns share a cell."""

    with_columns: Vector
    with_blocks: Vector

    def __matmul__(self, vector: Vector) -> Vector:
        columns, blocks = vector[: self.with_columns.shape[1]], vector[self.with_columns.shape[1] :]
        return np.concatenate([blocks @ self.with_columns, self.with_columns @ columns + self.with_blocks @ blocks])

    def toarray(self) -> Vector:
        empty = np.zeros((self.with_columns.shape[1],) * 2)
        return np.block([[empty, self.with_columns.T], [self.with_columns, self.with_blocks]])


class TableSums:
    """The rows and then the columns of a dense table, and then `blocks`, a sparse matrix over its cells row by row."""

    def __init__(self, shape: tuple[int, int], blocks: Any) -> None:
        self._shape, self._blocks = shape, blocks
        self._ones, self._is_plain = np.ones(max(shape)), bool((blocks.data == 1).all())
        self.signed = bool(blocks.data.min(initial=0.0) < 0)

    def of(self, cells: Vector, absolute: bool = False) -> Vector:
        blocks = abs(self._blocks) if absolute and self.signed else self._blocks
        return np.concatenate([*self._of_lines(cells), blocks @ cells])

    def pulls(self, multipliers: Vector, out: Vector) -> Vector:
        rows, columns = self._shape
        across, down, of_blocks = np.split(multipliers, [rows, rows + columns])
        if not of_blocks.any():
            np.add(across[:, None], down, out=out.reshape(self._shape))
            return out
        pulls = np.asarray(of_blocks @ self._blocks)
        table = pulls.reshape(self._shape)
        table += across[:, None]
        table += down
        return pulls

    def normal(self, slopes: Vector) -> Normal:
        blocks, table = self._blocks, slopes.reshape(self._shape)
        if not blocks.shape[0]:
            return Normal(np.concatenate(self._of_lines(slopes)), [table])
        weighted = slopes.take(blocks.indices)
        if not self._is_plain:
            weighted *= blocks.data

        def summed_by(places: Any, count: int) -> Vector:
            return np.asarray(sparse.csr_array((weighted, places, blocks.indptr), (blocks.shape[0], count)).toarray())

        across, down = map(summed_by, self._lines, self._shape)
        cells, shared, transposed = self._shared
        own = across.sum(axis=1) if self._is_plain else blocks.power(2) @ slopes
        weights = shared.data * slopes.take(cells).take(shared.indices)
        joint = (sparse.csr_array((weights, shared.indices, shared.indptr), shared.shape) @ transposed).toarray()
        np.fill_diagonal(joint, 0.0)
        return Normal(np.concatenate([*self._of_lines(slopes), own]), [table, across.T], _Border(down, joint))

    def _of_lines(self, cells: Vector) -> tuple[Vector, Vector]:
        table, (rows, columns) = cells.reshape(self._shape), self._shape
        return table @ self._ones[:columns], self._ones[:rows] @ table

    @cached_property
    def _lines(self) -> tuple[Any, Any]:
        rows = self._blocks.indices // self._shape[1]
        return rows, self._blocks.indices - rows * self._shape[1]

    @cached_property
    def _shared(self) -> tuple[Any, Any, Any]:
        """The cells that lie in several blocks, and the blocks over those alone."""
        cells = np.flatnonzero(np.bincount(self._blocks.indices) > 1)
        shared = self._blocks[:, cells]
        return cells, shared, shared.T.tocsr()
