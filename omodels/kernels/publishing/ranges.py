"""The least and the greatest value of each variable, within linear limits.

Most ends follow from one limit and the other variables' bounds, and need only a point that reaches them. One LP pushes
many variables at once towards such ends. Each end that is left gets a solve of its own, from the last basis.
"""

from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from omodels.kernels.constrained.tables import Places
from omodels.kernels.margins import Mask, Vector
from omodels.kernels.publishing.linear import Limits, Lp, Unfinished

# The largest number of a part is scaled to about _SIZE, and then a difference of _SAME is none.
_SIZE, _SAME = 2.0**12, 4e-9
_PASSES, _TRIES = 30, 2
_DUAL, _PRIMAL = 1, 4


class NoPoint(Exception):
    """Nothing meets the limits."""


@dataclass
class Ranges:
    """`ends` has the least values, then the greatest. `primal` is the largest miss of any point that was used, and
    `gap` the most by which an end may lie short of the true one. Both are shares of the part's largest number."""

    ends: Vector
    primal: float = 0.0
    gap: float = 0.0
    solves: int = 0


def ranges_within(limits: Limits, bounds: Vector, until: float) -> Ranges:
    """`bounds` has the lower ones, then the upper. Variables that no limits link are solved apart."""
    used = np.flatnonzero(np.isfinite(limits.lower) | np.isfinite(limits.upper))
    matrix, found = limits.matrix[used], Ranges(bounds.copy())
    links = sparse.block_array([[None, abs(matrix)], [abs(matrix).T, None]], format="csr")
    rows, columns = np.split(connected_components(links, directed=False)[1], [len(used)])
    rows_of, columns_of = _grouped(rows), _grouped(columns)
    for part in rows_of.keys() & columns_of.keys():
        down, across = used[rows_of[part]], columns_of[part]
        sides = np.array([limits.lower[down], limits.upper[down]])
        largest = np.abs(sides[np.isfinite(sides)]).max() or 1.0
        unit = 2.0 ** np.ceil(np.log2(largest)) / _SIZE
        search = _Search(Limits(limits.matrix[down][:, across], *sides / unit), bounds[:, across] / unit, until)
        found.ends[:, across] = unit * search.run()
        found.primal, found.gap = max(found.primal, search.primal / _SIZE), max(found.gap, search.gap / _SIZE)
        found.solves += search.solves
    return found


def _grouped(parts: Any) -> dict[int, Places]:
    order = np.argsort(parts, kind="stable")
    names, starts = np.unique(parts[order], return_index=True)
    return dict(zip(names.tolist(), np.split(order, starts[1:]), strict=False))


def _tightened(limits: Limits, bounds: Vector) -> Vector:
    """What each limit leaves for a variable when the others are at their bounds."""
    entries, bounds = limits.matrix.tocoo(), bounds.copy()
    rows, columns, weights = entries.row, entries.col, entries.data
    for _ in range(_PASSES):
        before = bounds.copy()
        for sign, side in ((1.0, limits.upper), (-1.0, -limits.lower)):
            signed = sign * weights
            rising = signed > 0
            least = signed * np.where(rising, bounds[0, columns], bounds[1, columns])
            endless, least = np.isinf(least), np.where(np.isinf(least), 0.0, least)
            others = np.bincount(rows, least, len(side))[rows] - least
            room = np.where(np.bincount(rows, endless, len(side))[rows] > endless, np.inf, side[rows] - others) / signed
            # Passing on the traces of floating point would make them grow.
            gains = np.where(rising, room < bounds[1, columns] - _SAME, room > bounds[0, columns] + _SAME)
            np.minimum.at(bounds[1], columns[gains & rising], room[gains & rising])
            np.maximum.at(bounds[0], columns[gains & ~rising], room[gains & ~rising])
        if np.array_equal(before, bounds):
            break
    return bounds


class _Search:
    def __init__(self, limits: Limits, bounds: Vector, until: float) -> None:
        self.limits, self.bounds, self.outer = limits, bounds, _tightened(limits, bounds)
        self.reached = np.array([[np.inf], [-np.inf]]) * np.ones(bounds.shape)
        self.primal, self.gap, self.solves = 0.0, 0.0, 0
        columns, self._pushed = limits.matrix.tocsc(), np.zeros(0, np.intp)
        entries = list(zip(columns.indices.tolist(), columns.data.tolist(), strict=True))
        self._entries = [entries[start:end] for start, end in pairwise(columns.indptr.tolist())]
        self._lp = Lp(limits.lower, limits.upper, until, presolve="off")
        # With both bounds, the dual simplex method can move many variables in one step.
        self._box = np.array([bounds[0], np.minimum(bounds[1], np.maximum(self.outer[1], bounds[0]) + 1.0)])
        self._lp.add(columns, np.zeros(bounds.shape[1]), *self._box)

    def run(self) -> Vector:
        if self._push(np.zeros(0, np.intp), 0.0) is None:
            raise NoPoint
        for side, sign in ((1, -1.0), (0, 1.0)):
            tries = _TRIES * np.isfinite(self.outer[side])
            while len(batch := self._compatible((tries > 0) & self._open(side), side)) > 1:
                self._push(batch, sign)
                tries[batch] -= 1
        for side, sign in ((1, -1.0), (0, 1.0)):
            for column in np.flatnonzero(self._open(side)).tolist():
                if abs(self.reached[side, column] - self.outer[side, column]) > _SAME:
                    self._settle(column, side, sign)
        ends = self.reached
        return np.asarray(np.where(ends[1] - ends[0] <= _SAME, ends[0], ends))

    def _open(self, side: int) -> Mask:
        return np.asarray(np.abs(self.reached[side] - self.outer[side]) > _SAME)

    def _rooms(self) -> list[list[float]]:
        """How far each sum can fall from its greatest level, and rise from its least."""
        matrix, (lower, upper) = self.limits.matrix, self.outer
        rising, falling = matrix.maximum(0), matrix.minimum(0)
        most, least = rising @ upper + falling @ lower, rising @ lower + falling @ upper
        return [(most - self.limits.lower).tolist(), (self.limits.upper - least).tolist()]

    def _compatible(self, wanted: Mask, side: int) -> Places:
        """Variables for which each limit has room, when all of them go to this end at once."""
        rooms, batch, widths = self._rooms(), [], (self.outer[1] - self.outer[0]).tolist()
        for column in np.flatnonzero(wanted).tolist():
            needs = [(rooms[side == (w > 0)], row, abs(w) * widths[column]) for row, w in self._entries[column]]
            if not any(room[row] < need - _SAME for room, row, need in needs):
                for room, row, need in needs:
                    room[row] -= need
                batch.append(column)
        return np.array(batch, np.intp)

    def _push(self, columns: Places, cost: float) -> Vector | None:
        """Returns the duals."""
        for changed, level in ((self._pushed, 0.0), (columns, cost)):
            self._lp.highs.changeColsCost(len(changed), changed, np.full(len(changed), level))
        self._lp.highs.setOptionValue("simplex_strategy", _PRIMAL if len(columns) == 1 else _DUAL)
        self._pushed, self.solves = columns, self.solves + 1
        if (found := self._lp.solve()) is None:
            return None
        x, duals = found
        outside = np.maximum(self.bounds[0] - x, x - self.bounds[1]).max()
        self.primal = max(self.primal, float(self.limits.misses(x).max()), float(outside))
        x = np.clip(x, *self.bounds)
        self.reached = np.array([np.minimum(self.reached[0], x), np.maximum(self.reached[1], x)])
        return duals

    def _settle(self, column: int, side: int, sign: float) -> None:
        if (duals := self._push(np.array([column]), sign)) is None:
            if np.isfinite(self.outer[side, column]):
                raise Unfinished("HiGHS found no answer to an LP that has one")
            self.reached[side, column] = self.outer[side, column]
            return
        costs = np.zeros(self.bounds.shape[1])
        costs[column] = sign
        proven = self.limits.proven_least(costs, duals, *self._box)
        self.gap = max(self.gap, sign * self.reached[side, column] - proven)
