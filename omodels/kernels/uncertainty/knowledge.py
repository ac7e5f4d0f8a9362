"""What is known of a table, and what that alone says of each cell."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from omodels.kernels.constrained.solving import Effort, solve_program
from omodels.kernels.constrained.tables import Block, ByCell, Layout, Listed, TableJob
from omodels.kernels.margins import Mask, Vector

_ROUNDS = 3


@dataclass(frozen=True)
class Knowledge:
    """The job's prior is dense. `deviations` are those of its totals and then its blocks, with 0 for a firm one.

    Of the totals, the known cells and the equal blocks, only the places count. Their values are those of a table.
    """

    job: TableJob
    deviations: Vector | None = None

    @cached_property
    def known(self) -> Mask:
        lower, upper = self.bounds
        known = lower == upper
        known.flat[self.job.known.places] = True
        return np.asarray(known)

    @cached_property
    def bounds(self) -> tuple[Vector, Vector]:
        return self._by_cell(self.job.lower, -np.inf), self._by_cell(self.job.upper, np.inf)

    @cached_property
    def sums(self) -> Any:
        """A row of weights on the cells for each row, each column and each block."""
        places = np.arange(self.job.prior.size).reshape(self.job.prior.shape)
        listed = [_unweighted(line) for line in (*places, *places.T)]
        for cells in (block.cells for block in self.job.blocks):
            listed.append(cells if isinstance(cells, Listed) else _unweighted(places[np.ix_(*cells)].ravel()))
        weights, members = (np.concatenate([getattr(each, name) for each in listed]) for name in ("values", "places"))
        starts = np.cumsum([0, *(len(each.places) for each in listed)])
        sums = sparse.csr_array((weights, members, starts), (len(listed), places.size))
        sums.sum_duplicates()
        sums.eliminate_zeros()
        return sums

    @cached_property
    def equal(self) -> Mask:
        """By sum: whether its value is given."""
        return np.array([*~np.isnan(self.job.totals), *(block.lower == block.upper for block in self.job.blocks)])

    @cached_property
    def soft(self) -> Mask:
        return np.zeros(len(self.equal), bool) if self.deviations is None else self.deviations > 0

    def projection(self, start: Vector, table: Vector, limited: bool = False) -> Vector | None:
        """`start`, balanced to what would be known of `table`. Bounds and inequalities count only if `limited`."""
        job, levels, lines = self.job, self.sums @ table.ravel(), len(self.job.totals)
        blocks = [
            Block(block.cells, level, level) if equal else Block(block.cells, *_taking_in(block, level))
            for block, level, equal in zip(job.blocks, levels[lines:].tolist(), self.equal[lines:], strict=True)
            if equal or limited
        ]
        known = Listed(np.flatnonzero(self.known), table[self.known])
        totals = np.where(self.equal[:lines], levels[:lines], np.nan)
        job = replace(job, prior=start, totals=totals, known=known, blocks=blocks)
        layout = Layout(job if limited else replace(job, lower=None, upper=None))
        found = None if layout.crossing() is not None else solve_program(layout.program, Effort()).levels
        return None if found is None else np.array(layout.table(found))

    def narrowed(self, least: Vector, most: Vector, table: Vector) -> tuple[Vector, Vector]:
        """These limits on the cells, with what each firm sum leaves a cell when the others are at theirs."""
        levels, lines = self.sums @ table.ravel(), len(self.job.totals)
        sides = np.array([(-np.inf, np.inf)] * lines + [(block.lower, block.upper) for block in self.job.blocks])
        sides[self.equal], sides[self.soft] = levels[self.equal, None], (-np.inf, np.inf)
        terms, least, most = self.sums.tocoo(), least.flatten(), most.flatten()
        for _ in range(_ROUNDS):
            ends = terms.data * least[terms.col], terms.data * most[terms.col]
            above = (sides[terms.row, 1] - _others(terms.row, np.minimum(*ends), -np.inf)) / terms.data
            below = (sides[terms.row, 0] - _others(terms.row, np.maximum(*ends), np.inf)) / terms.data
            np.maximum.at(least, terms.col, np.minimum(above, below))
            np.minimum.at(most, terms.col, np.maximum(above, below))
            # Rounding must not cut the table itself off.
            least, most = np.minimum(least, table.ravel()), np.maximum(most, table.ravel())
        return least.reshape(table.shape), most.reshape(table.shape)

    def capped(self, widths: Vector) -> Vector:
        """In a given sum, no cell can be further out than all the others together."""
        terms, capped = self._given_terms, widths.flatten()
        for _ in range(_ROUNDS):
            room = _others(terms.row, terms.data * capped[terms.col], np.inf) / terms.data
            np.minimum.at(capped, terms.col, np.maximum(room, 0.0))
        return capped.reshape(widths.shape)

    def passed_on(self, sizes: Vector) -> Vector:
        """The standard deviation that each cell takes from the soft sums, which it shares in by its size."""
        if self.deviations is None or not (soft := self.soft & self.equal).any():
            return np.zeros(sizes.shape)
        terms = abs(self.sums[soft])
        gross = terms @ sizes.ravel()
        shares = self.deviations[soft] / np.where(gross > 0, gross, np.inf)
        return np.asarray(sizes * np.sqrt(shares**2 @ terms.sign()).reshape(sizes.shape))

    @cached_property
    def _given_terms(self) -> Any:
        return abs(self.sums[self.equal]).tocoo()

    def _by_cell(self, given: ByCell, otherwise: float) -> Vector:
        values = np.full(self.job.prior.shape, otherwise)
        if isinstance(given, Listed):
            values.flat[given.places] = given.values
        elif given is not None:
            values[:] = given
        return values


def _unweighted(places: Any) -> Listed:
    return Listed(places, np.ones(len(places)))


def _taking_in(block: Block, level: float) -> tuple[float, float]:
    """A limit with a standard deviation may have moved."""
    return min(block.lower, level), max(block.upper, level)


def _others(sums: Any, terms: Vector, endless: float) -> Vector:
    """For each term, the sum of the others in its sum. Any infinite term equals `endless`."""
    infinite = np.isinf(terms)
    finite = np.where(infinite, 0.0, terms)
    return np.where(np.bincount(sums, infinite)[sums] > infinite, endless, np.bincount(sums, finite)[sums] - finite)
