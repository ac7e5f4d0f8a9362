"""Independent errors, given that some sums of them are 0: which cells that settles, and what to measure."""

from typing import Any

import numpy as np
from scipy import linalg, sparse

from omodels.kernels.margins import Mask, Vector
from omodels.kernels.uncertainty.knowledge import Knowledge

_DEPENDENT = 1e-11
_SETTLED = 1e-8
_CHUNK = 2000
_CANDIDATES, _BENEFICIARIES = 300, 2000


class Conditioned:
    """The lines of the longer side share no cell, so they are eliminated first. Only the other sums need a matrix."""

    def __init__(self, knowledge: Knowledge, given: Mask, variances: Vector) -> None:
        rows, columns = variances.shape
        self._variances, first = variances.ravel(), np.zeros(len(given), bool)
        first[slice(rows) if rows >= columns else slice(rows, rows + columns)] = True
        self._line = np.indices(variances.shape)[int(rows < columns)].ravel()
        lines, later = knowledge.sums[first], knowledge.sums[given & ~first]
        weighted, totals = later @ sparse.diags_array(self._variances), lines @ self._variances
        self._per_line = given[first] / np.where(totals > 0, totals, np.inf)
        coupling, normal = (lines @ weighted.T).toarray(), (weighted @ later.T).toarray()
        self._means, self._later = coupling * self._per_line[:, None], sparse.csr_array(later.T)
        scale = 1 / np.sqrt(np.where(normal.diagonal() > 0, normal.diagonal(), np.inf))
        values, vectors = linalg.eigh((normal - coupling.T @ self._means) * np.outer(scale, scale), driver="evd")
        self._root = scale[:, None] * vectors[:, values > _DEPENDENT] / np.sqrt(values[values > _DEPENDENT])

    def shares_left(self) -> Vector:
        """The share of each cell's variance that the sums leave."""
        inverse, later = self._root @ self._root.T, self._later
        pulls, terms = self._means @ inverse, later.tocoo()
        own = terms.data * (terms.data * inverse.diagonal()[terms.col] - 2 * pulls[self._line[terms.row], terms.col])
        taken = (pulls * self._means).sum(axis=1)[self._line] + np.bincount(terms.row, own, len(self._line))
        several = np.flatnonzero((np.diff(later.indptr) > 1) & (self._variances > 0))
        for cells in np.array_split(several, len(several) // _CHUNK + 1):
            taken[cells] = (self._factors(cells) ** 2).sum(axis=1)
        return np.asarray((self._variances > 0) * (1 - self._variances * (self._per_line[self._line] + taken)))

    def covariances(self, cells: Any) -> Vector:
        factors, line, variances = self._factors(cells), self._line[cells], self._variances[cells]
        taken = factors @ factors.T + (line[:, None] == line) * self._per_line[line]
        return np.asarray(np.diag(variances) - taken * np.outer(variances, variances))

    def _factors(self, cells: Any) -> Vector:
        return np.asarray((self._later[cells].toarray() - self._means[self._line[cells]]) @ self._root)


def freedom(knowledge: Knowledge, given: Mask, open_cells: Mask) -> Vector:
    """0 for a cell that the `given` sums determine. The sum over all cells is their degrees of freedom."""
    left = Conditioned(knowledge, given, open_cells.astype(float)).shares_left().reshape(open_cells.shape)
    return np.where(left > _SETTLED, left, 0.0)


def worth_measuring(knowledge: Knowledge, widths: Vector, ranks: Any, most: int) -> list[tuple[int, float]]:
    """Cells in turn, each with the share of all error that its measurement removes once the earlier ones are known.

    Errors count as normal, and in proportion to `widths`. Of cells that tie, that with the least rank comes first.
    """
    if not widths.any():
        return []
    shares = widths.ravel() / widths.sum()
    cells = np.lexsort((ranks.ravel(), -np.round(shares / shares.max(), 7)))[:_BENEFICIARIES]
    cells = cells[shares[cells] > 0]
    given = knowledge.equal & ~knowledge.soft
    joint = Conditioned(knowledge, given, shares.reshape(widths.shape) ** 2).covariances(cells)
    spreads = np.sqrt(np.maximum(joint.diagonal(), _DEPENDENT * shares[cells] ** 2))
    joint = (joint / np.outer(spreads, spreads))[:_CANDIDATES]
    left, chosen = np.ones(len(cells)), list[tuple[int, float]]()
    while len(chosen) < most and (live := left[: len(joint)] > 0).any():
        own = np.where(live, left[: len(joint)], np.inf)
        gains = (np.sqrt(left) - np.sqrt(_beyond_rounding(left - joint**2 / own[:, None]))) @ shares[cells]
        best = min(np.flatnonzero(live & (gains >= (1 - 1e-6) * gains.max())), key=lambda n: ranks.flat[cells[n]])
        chosen.append((int(cells[best]), float(gains[best])))
        told = joint[best] / np.sqrt(left[best])
        joint, left = joint - np.outer(told[: len(joint)], told), _beyond_rounding(left - told**2)
        left[best] = 0.0
    return chosen


def _beyond_rounding(variances: Vector) -> Vector:
    return variances * (variances > _SETTLED)
