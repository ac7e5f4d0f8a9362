"""A table as a network: each line is a node, and each cell that is not 0 is an arc."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from omodels.kernels.margins import Mask, Vector
from omodels.kernels.signed_table import SignedTable


@dataclass(frozen=True)
class Network:
    """The cells in the order of their rows. `rows` and `columns` hold numbers of lines, so columns follow the rows."""

    shape: tuple[int, int]
    rows: NDArray[np.intp]
    columns: NDArray[np.intp]
    prior: Vector

    @classmethod
    def of(cls, table: SignedTable) -> "Network":
        whole = table.positive if table.negative is None else table.positive - table.negative
        if isinstance(whole, np.ndarray):
            rows, columns = np.divmod(np.flatnonzero(whole != 0), table.shape[1])
            return cls(table.shape, rows, columns + table.shape[0], whole[rows, columns])
        cells = whole.tocoo()
        network = cls(table.shape, cells.row.astype(np.intp), cells.col.astype(np.intp) + table.shape[0], cells.data)
        return network.only(cells.data != 0)

    def only(self, cells: Mask) -> "Network":
        return self if cells.all() else Network(self.shape, self.rows[cells], self.columns[cells], self.prior[cells])

    @property
    def lines(self) -> int:
        return sum(self.shape)

    @cached_property
    def signs(self) -> Vector:
        return np.sign(self.prior)

    @cached_property
    def arcs(self) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
        """Tails and heads. A positive cell carries flow from its row to its column, and a negative one back."""
        forward = self.prior > 0
        return np.where(forward, self.rows, self.columns), np.where(forward, self.columns, self.rows)

    def supplies(self, totals: Vector) -> Vector:
        return np.concatenate([totals[: self.shape[0]], -totals[self.shape[0] :]])

    def exponents(self, logs: Vector) -> Vector:
        """The logarithm of each cell's growth, from the logarithms of the lines' factors."""
        return np.asarray(self.signs * (logs[self.rows] + logs[self.columns]))

    def cells(self, logs: Vector) -> Vector:
        return self.prior * np.exp(self.exponents(logs))

    def line_sums(self, cells: Vector) -> Vector:
        matrix = self.matrix(cells)
        return np.concatenate([matrix @ np.ones(self.shape[1]), matrix.T @ np.ones(self.shape[0])])

    def matrix(self, cells: Vector) -> Any:
        return sparse.csr_array((cells, *self._pattern), self.shape)

    @cached_property
    def _pattern(self) -> tuple[Any, Any]:
        return self.columns - self.shape[0], np.searchsorted(self.rows, np.arange(self.shape[0] + 1))


def graph(tails: Any, heads: Any, nodes: int, weights: Any = None) -> Any:
    weights = np.ones(len(tails)) if weights is None else weights
    return sparse.csr_array((weights, (tails.astype(np.int32), heads.astype(np.int32))), (nodes, nodes))
