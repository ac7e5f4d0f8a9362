"""Linear limits on cells, as both kernels take them and as HiGHS does."""

import time
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from omodels._basics.highs import silent_highs
from omodels.kernels.constrained.tables import ByCell, Listed, Places, TableJob
from omodels.kernels.margins import Mask, Vector


class Unfinished(Exception):
    """There is neither an answer nor a proof. The message says why."""


@dataclass(frozen=True)
class Limits:
    """lower <= matrix x <= upper. The matrix is CSR."""

    matrix: Any
    lower: Vector
    upper: Vector

    def given(self, free: Mask, levels: Vector) -> "Limits":
        """On the `free` cells, when each cell has `levels` to begin with."""
        held = self.matrix @ levels
        return Limits(self.matrix[:, np.flatnonzero(free)], self.lower - held, self.upper - held)

    def misses(self, x: Vector) -> Vector:
        sums = self.matrix @ x
        return np.asarray(np.maximum(np.maximum(self.lower - sums, sums - self.upper), 0.0))

    def proven_least(self, costs: Vector, duals: Vector, lower: Any, upper: Any) -> float:
        """No x within these bounds and the limits costs less, whatever the duals are."""
        sides = np.where(duals > 0, self.lower, self.upper)
        duals = np.where(np.isfinite(sides), duals, 0.0)
        reduced = costs - duals @ self.matrix
        ends = np.where(reduced > 0, lower, upper)
        counts = np.isfinite(ends) | (np.abs(reduced) > 1e-12)
        return float(duals[duals != 0] @ sides[duals != 0] + (reduced[counts] * ends[counts]).sum())


def limits_of(job: TableJob, places: Places) -> Limits:
    """The rows, the columns and then the blocks, over the cells at these sorted places. Other cells count as 0."""
    (height, width), count = job.prior.shape, len(places)
    lines = [
        sparse.csc_array((np.ones(count), line, np.arange(count + 1)), (size, count)).tocsr()
        for line, size in zip(np.divmod(places, width), (height, width), strict=True)
    ]
    numbers = sparse.csr_array((np.arange(count) + 1, np.divmod(places, width)), (height, width))
    members, weights = [np.zeros(0, np.intp)], [np.zeros(0)]
    for block in job.blocks:
        if isinstance(block.cells, Listed):
            found, there = _found(places, block.cells.places)
            members.append(found[there])
            weights.append(block.cells.values[there])
        else:
            members.append(numbers[block.cells[0]][:, block.cells[1]].data - 1)
            weights.append(np.ones(len(members[-1])))
    parts = np.concatenate(weights), np.concatenate(members), np.cumsum(list(map(len, members)))
    matrix = sparse.vstack([*lines, sparse.csr_array(parts, (len(job.blocks), count))], format="csr")
    matrix.sum_duplicates()
    matrix.eliminate_zeros()
    given = ~np.isnan(job.totals)
    lower = np.append(np.where(given, job.totals, -np.inf), [block.lower for block in job.blocks])
    upper = np.append(np.where(given, job.totals, np.inf), [block.upper for block in job.blocks])
    return Limits(matrix, lower, upper)


def values_at(places: Places, given: ByCell, shape: tuple[int, int], otherwise: float) -> Vector:
    if given is not None and not isinstance(given, Listed):
        return np.asarray(np.broadcast_to(given, shape)[np.divmod(places, shape[1])])
    values, listed = np.full(len(places), otherwise), given or Listed()
    found, there = _found(places, listed.places)
    values[found[there]] = listed.values[there]
    return values


def _found(places: Places, wanted: Places) -> tuple[Places, Mask]:
    found = np.minimum(np.searchsorted(places, wanted), max(len(places) - 1, 0))
    return found, places[found] == wanted if len(places) else np.zeros(len(wanted), bool)


class Lp:
    """Gains columns, and starts each solve from the last. `ends` is when to give up, by `time.perf_counter`."""

    def __init__(self, lower: Vector, upper: Vector, ends: float, **options: Any) -> None:
        self.highs: Any = silent_highs()
        self._ends = ends
        accuracy = {"primal_feasibility_tolerance": 1e-9, "dual_feasibility_tolerance": 1e-9}
        for option, value in {**accuracy, **options}.items():
            self.highs.setOptionValue(option, value)
        self.highs.addRows(len(lower), lower, upper, 0, np.zeros(len(lower), np.int32), [], [])

    def add(self, columns: Any, costs: Vector, lower: Any, upper: Any, whole: bool = False) -> None:
        columns, count, first = sparse.csc_array(columns), len(costs), self.highs.getNumCol()
        bounds = (np.full(count, side, float) for side in (lower, upper))
        self.highs.addCols(count, costs, *bounds, columns.nnz, columns.indptr[:-1], columns.indices, columns.data)
        if whole:
            self.highs.changeColsIntegrality(count, np.arange(first, first + count), np.ones(count, np.uint8))

    def solve(self) -> tuple[Vector, Vector] | None:
        """The levels and the duals. None if it is infeasible or unbounded."""
        if self._ends < np.inf:
            left = self._ends - time.perf_counter()
            if left <= 0:
                raise Unfinished("Time limit reached")
            self.highs.setOptionValue("time_limit", self.highs.getRunTime() + left)
        self.highs.run()
        status = self.highs.getModelStatus()
        if status.name in ("kInfeasible", "kUnbounded", "kUnboundedOrInfeasible"):
            return None
        if status.name != "kOptimal":
            raise Unfinished(self.highs.modelStatusToString(status))
        found = self.highs.getSolution()
        return np.array(found.col_value), np.array(found.row_dual)
