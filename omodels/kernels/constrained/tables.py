"""A two-way table with weights, bounds and block sums, laid out for the kernel and read back from it."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from omodels.kernels.constrained.program import Cells, Program
from omodels.kernels.constrained.sums import MatrixSums, Sums, TableSums
from omodels.kernels.margins import Mask, Vector

Places: TypeAlias = NDArray[np.intp]
# Below this share of cells that are not 0, a list of them is quicker than the whole table.
_DENSE_SHARE = 0.2


@dataclass(frozen=True)
class Listed:
    """Values for some cells, each of which is given by its row times the table's width, plus its column."""

    places: Places = field(default_factory=lambda: np.zeros(0, np.intp))
    values: Vector = field(default_factory=lambda: np.zeros(0))


# An array must broadcast to the table's shape.
ByCell: TypeAlias = Listed | Vector | None


@dataclass(frozen=True)
class Block:
    """The sum of these `cells`, with their values as weights, or of all cells in these rows and these columns."""

    cells: Listed | tuple[Places, Places]
    lower: float
    upper: float


@dataclass(frozen=True)
class TableJob:
    """`prior` is an array or a CSR matrix with sorted cells. `totals` lists the rows' first, with NaN for not given.

    The distance is that of GRAS, or with a `power` the squared change over the prior's size to that power.
    """

    prior: Any
    totals: Vector
    known: Listed = Listed()
    reliability: ByCell = None
    lower: ByCell = None
    upper: ByCell = None
    blocks: Sequence[Block] = ()
    power: float | None = None
    keep_signs: bool = True


class Layout:
    """`places` are those of the kernel's cells, in order. It is None where they are all the table's."""

    def __init__(self, job: TableJob) -> None:
        self.job, self.shape = job, job.prior.shape
        rows, columns = self.shape
        self.places: Places | None = None
        if not isinstance(job.prior, np.ndarray):
            entries = job.prior.tocoo()
            self._given: Any = Listed(entries.row.astype(np.intp) * columns + entries.col, entries.data)
            self.places = self._with_named(self._given.places)
        else:
            self._given = job.prior
            few = np.count_nonzero(job.prior != 0) < _DENSE_SHARE * job.prior.size
            if few or columns > max(10 * rows, 3000) or len(job.blocks) > rows + columns:
                self.places = self._with_named(np.flatnonzero(job.prior != 0))

    @cached_property
    def program(self) -> Program:
        job, given = self.job, ~np.isnan(self.job.totals)
        lower = np.append(np.where(given, job.totals, -np.inf), [block.lower for block in job.blocks])
        upper = np.append(np.where(given, job.totals, np.inf), [block.upper for block in job.blocks])
        sides = np.repeat([1.0, -1.0, 0.0], [*self.shape, len(job.blocks)])
        return Program(self._cells(), self._sums(), lower, upper, sides)

    def crossing(self) -> int | None:
        """The first cell whose bounds leave out its known value, its 0 or its sign."""
        cells = self.program.cells
        if cells.lower is None and cells.upper is None:
            return None
        lower, upper = -np.inf if cells.lower is None else cells.lower, np.inf if cells.upper is None else cells.upper
        wrong = np.greater(lower, upper)
        if cells.rates.min(initial=1.0) <= 0:
            slack = 1e-12 * np.abs(cells.prior)
            wrong |= (cells.rates == 0) & ((cells.prior + slack < lower) | (cells.prior - slack > upper))
            wrong |= (cells.rates < 0) & np.greater(lower, 0)
        if not cells.squares and np.min(upper) < 0:
            wrong |= (cells.rates > 0) & np.less(upper, 0)
        return int(wrong.argmax()) if wrong.any() else None

    def known_cells(self) -> Mask:
        return np.isin(np.arange(len(self.program.cells.prior)), self._found(self.job.known)[0])

    def position(self, cell: int) -> tuple[int, int]:
        return divmod(int(cell if self.places is None else self.places[cell]), int(self.shape[1]))

    def table(self, levels: Vector) -> Any:
        if self.places is None:
            return levels.reshape(self.shape)
        table = sparse.csr_array((levels, np.divmod(self.places, self.shape[1])), self.shape)
        return table.toarray() if isinstance(self.job.prior, np.ndarray) else table

    def _with_named(self, places: Places) -> Places:
        """A cell that is 0 in the prior takes part if it is known, or if a bound says that it cannot be 0."""
        named = [self.job.known.places]
        for side, wrong in ((self.job.lower, np.greater), (self.job.upper, np.less)):
            if isinstance(side, Listed):
                named.append(side.places[wrong(side.values, 0)])
            elif side is not None and wrong(side, 0).any():
                named.append(np.flatnonzero(np.broadcast_to(wrong(side, 0), self.shape)))
        extra = np.concatenate(named)
        return np.union1d(places, extra) if len(extra) else places

    def _found(self, listed: Listed) -> tuple[Places, Vector]:
        """Those of the listed cells that take part, by the kernel's numbers."""
        if self.places is None:
            return listed.places, listed.values
        found = np.searchsorted(self.places, listed.places)
        there = np.append(self.places, -1)[found] == listed.places
        return found[there], listed.values[there]

    def _spread(self, given: ByCell, otherwise: float) -> Vector:
        """It may share memory with what was given."""
        if given is None or isinstance(given, Listed):
            values = np.full(self.shape[0] * self.shape[1] if self.places is None else len(self.places), otherwise)
            np.put(values, *self._found(given or Listed()))
            return values
        whole = np.broadcast_to(given, self.shape)
        return whole.ravel() if self.places is None else whole[np.divmod(self.places, self.shape[1])]

    def _cells(self) -> Cells:
        job, prior = self.job, self._spread(self._given, 0.0)
        rates = np.sign(prior) if job.power is None else np.abs(prior) ** job.power * (prior != 0) / 2
        if job.reliability is not None:
            rates /= self._spread(job.reliability, 1.0)
        known, values = self._found(job.known)
        if len(known):
            prior = prior.copy()
            prior[known], rates[known] = values, 0.0
        lower = None if job.lower is None else self._spread(job.lower, -np.inf)
        upper = None if job.upper is None else self._spread(job.upper, np.inf)
        if job.power is not None and job.keep_signs:
            lower = np.maximum(-np.inf if lower is None else lower, np.where(prior >= 0, 0.0, -np.inf))
            if prior.min(initial=0.0) < 0:
                upper = np.minimum(np.inf if upper is None else upper, np.where(prior < 0, 0.0, np.inf))
        return Cells(prior, rates, lower, upper, job.power is not None)

    def _sums(self) -> Sums:
        rows, columns = self.shape
        size = rows * columns if self.places is None else len(self.places)
        members = [self._members(block.cells) for block in self.job.blocks]
        starts = np.cumsum([0, *(len(places) for places, _ in members)])
        kind = np.int32 if max(size, starts[-1]) < 2**31 else np.int64
        weights = np.concatenate([np.zeros(0), *(values for _, values in members)])
        cells = np.concatenate([np.zeros(0, kind), *(places for places, _ in members)], dtype=kind)
        blocks = sparse.csr_array((weights, cells, starts.astype(kind)), (len(members), size))
        if self.places is None:
            return TableSums(self.shape, blocks)
        lines = (
            sparse.csc_array((np.ones(size), line, np.arange(size + 1)), (count, size)).tocsr()
            for line, count in zip(np.divmod(self.places, columns), self.shape, strict=True)
        )
        return MatrixSums(sparse.vstack([*lines, blocks], format="csr"))

    def _members(self, cells: Listed | tuple[Places, Places]) -> tuple[Places, Vector]:
        if isinstance(cells, Listed):
            return self._found(cells)
        rows, columns = (np.sort(side) for side in cells)
        if self.places is None:
            found = (rows[:, None] * self.shape[1] + columns).ravel()
        else:
            found = self._numbers[rows][:, columns].data - 1
        return found, np.ones(len(found))

    @cached_property
    def _numbers(self) -> Any:
        """Each cell's number, from 1."""
        assert self.places is not None
        return sparse.csr_array((np.arange(len(self.places)) + 1, np.divmod(self.places, self.shape[1])), self.shape)
