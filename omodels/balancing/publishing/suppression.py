"""Suppressed cells: where RAS starts, and the least and the greatest value that the published figures leave them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any, TypeAlias

import numpy as np
from scipy import sparse

from omodels._basics.text import listing, number
from omodels.balancing.publishing.names import Names
from omodels.kernels.constrained.solving import Effort, solve_program
from omodels.kernels.constrained.tables import Layout, Listed, Places, TableJob
from omodels.kernels.margins import Mask, Vector, sums_by_line
from omodels.kernels.publishing.linear import Limits, Lp, Unfinished, limits_of, values_at
from omodels.kernels.publishing.ranges import NoPoint, Ranges
from omodels.problem.yardsticks import TOLERANCE

# It takes the limits and the bounds of the suppressed cells, followed by the suppressed totals.
RangeFinder: TypeAlias = Callable[[Limits, Vector], Ranges]


class MissesTooFar(Exception):
    """Totals miss by more than is allowed for."""


def deviation_by_rounding(parts: Any, unit: float) -> Any:
    """The standard deviation of what a total misses, when it and this many published parts are rounded."""
    return unit * np.sqrt((parts + 1) / 12)


def starting_table(published: Vector, marked: Mask, totals: Vector, negative: Mask) -> Vector:
    """The suppressed cells start at their mean size, so that no estimate depends on the table's unit."""
    left, counts = totals - sums_by_line(np.where(marked, 0.0, published)), sums_by_line(marked)
    telling = ~np.isnan(left) & (counts > 0)
    sizes = np.abs(published[~marked & (published != 0)])
    level = np.abs(left[telling]).sum() / max(counts[telling].sum(), 1) or (sizes.mean() if len(sizes) else 1.0)
    return np.where(marked, np.where(negative, -level, level), published)


@dataclass(frozen=True)
class Published:
    """The `job` has the published cells in its prior. Its limits are the rows, the columns and then the blocks."""

    job: TableJob
    marked: Mask
    names: Names

    @property
    def places(self) -> Places:
        return np.flatnonzero(self.marked)

    def limits(self, table: Vector) -> tuple[Limits, Vector]:
        """On the suppressed cells, with what the other cells of this table add to each limit."""
        shown = np.flatnonzero(~self.marked & (table != 0))
        held, limits = limits_of(self.job, shown).matrix @ table.take(shown), limits_of(self.job, self.places)
        return Limits(limits.matrix, limits.lower - held, limits.upper - held), held

    def leeway(self, unit: float) -> Vector:
        """How far each total may be missed, if it and each published cell were rounded to this unit."""
        shown = np.flatnonzero(~self.marked & (self.job.prior != 0))
        limits = limits_of(self.job, shown)
        return np.where(limits.lower == limits.upper, unit / 2 * (1 + np.diff(limits.matrix.indptr)), 0.0)

    def open_lines(self) -> list[int]:
        """The rows and columns with no total. Of a side that has none at all, only those with suppressed cells."""
        missing = np.isnan(self.job.totals)
        sides = [np.full(len(side), not side.all()) for side in np.split(missing, [len(self.marked)])]
        return list(np.flatnonzero(missing & (np.concatenate(sides) | (sums_by_line(self.marked) > 0))).tolist())

    def total_estimates(self, table: Vector, totals: Sequence[int], ends: Vector) -> Vector:
        """`ends` are those of the cells and then of these totals."""
        places = np.flatnonzero(table)
        sums = _tidy((limits_of(self.job, places).matrix @ table.take(places))[list(totals)], 0.0)
        inside = np.clip(sums, *ends[:, ends.shape[1] - len(totals) :])
        return np.where(np.isclose(sums, inside, rtol=TOLERANCE, atol=0.0), inside, sums)

    def sharpened(self, table: Vector, deviations: Vector) -> Vector:
        """The same problem again without the published cells, beside which a small cell is lost in the tolerance."""
        (limits, held), job, lines = self.limits(table), self.job, len(self.job.totals)
        lower, upper = (_tidy(side, np.abs(held).max()) for side in (limits.lower, limits.upper))
        blocks = [replace(block, lower=lower[n], upper=upper[n]) for n, block in enumerate(job.blocks, lines)]
        least, most = (Listed(self.places, side) for side in self._bounds())
        totals = np.where(np.isnan(job.totals), np.nan, lower[:lines])
        prior = sparse.csr_array(job.prior * self.marked)
        layout = Layout(
            replace(job, prior=prior, totals=totals, known=Listed(), lower=least, upper=most, blocks=blocks)
        )
        found = solve_program(layout.program, Effort(), deviations) if len(self.places) else None
        if found is None or found.levels is None or max(found.residuals) > TOLERANCE:
            return table
        return np.where(self.marked, layout.table(found.levels).toarray(), table)

    def within(self, table: Vector, ends: Vector) -> Vector:
        """RAS only comes near a value that the totals force, so each estimate is put within its range."""
        table, places = table.copy(), self.places
        table.put(places, np.clip(table.take(places), *ends[:, : len(places)]))
        return table

    def advice(self, allowed_for: bool) -> str:
        """For published figures that nothing fits. Their rounding may be `allowed_for` already."""
        shown = np.append(self.job.prior[~self.marked], self.job.totals[~np.isnan(self.job.totals)])
        # A few round numbers do not show that the table is rounded so coarsely.
        units = (10.0**power for power in range(3 if len(np.unique(shown)) >= 12 else 0, -7, -1))
        unit = next((each for each in units if np.allclose(shown / each, np.rint(shown / each), 1e-12, 1e-9)), None)
        if allowed_for or unit is None or self._fits(self.leeway(0.0)) or not self._fits(self.leeway(unit)):
            return "Rounding does not explain this. A suppressed cell is not negative, unless its upper bound is 0."
        return (
            f"The figures are multiples of {number(unit)}, and miss by no more than their rounding explains. "
            f"To allow for that, set published_to to {unit:g}."
        )

    def _fits(self, leeway: Vector) -> bool:
        limits = self.limits(self.job.prior)[0]
        lp = Lp(limits.lower - leeway, limits.upper + leeway, np.inf, primal_feasibility_tolerance=1e-7)
        lp.add(limits.matrix, np.zeros(len(self.places)), *self._bounds())
        return lp.solve() is not None if len(self.places) else bool((limits.misses(np.zeros(0)) <= leeway).all())

    def _bounds(self) -> Vector:
        """A suppressed cell keeps the sign that it starts with, unless a bound allows the other."""
        places, shape = self.places, self.marked.shape
        lower, upper = (values_at(places, side, shape, np.nan) for side in (self.job.lower, self.job.upper))
        positive = self.job.prior.take(places) > 0
        lower = np.where(np.isfinite(lower), lower, np.where(positive, 0.0, -np.inf))
        return np.array([lower, np.where(np.isfinite(upper), upper, np.where(positive, np.inf, 0.0))])

    def ranges(
        self, table: Vector, leeway: Vector, moved: Mask, totals: Sequence[int], find: RangeFinder
    ) -> tuple[Ranges, list[str]]:
        """Of the suppressed cells and then of these `totals`, with warnings. `table` is the estimate.

        A limit that has `moved`, and has no `leeway`, is taken where the estimate has it.
        """
        (limits, held), count, notes = self.limits(table), len(totals), []
        sums = limits.matrix @ table.take(self.places)
        misses, noise = limits.misses(table.take(self.places)), 1e-8 * (np.abs(held) + np.abs(sums))
        if len(far := np.flatnonzero((leeway > 0) & (misses > leeway + noise))):
            where = listing([self.names.of_limit(n) for n in far[:6].tolist()] + [""] * len(far[6:]), 6)
            if not self._fits(np.where(leeway > 0, leeway, misses + noise)):
                raise MissesTooFar(f"Infeasible: these totals miss by more than rounding explains: {where}.")
            notes.append(f"The estimate misses these totals by more than rounding explains: {where}.")
        shifted = moved & (leeway == 0) & (misses > noise)
        if shifted.any():
            notes.append("Totals have moved. The least and greatest values take them as moved, and as exact.")
        own = sparse.hstack([limits.matrix[list(totals)], -sparse.eye_array(count)])
        matrix = sparse.vstack([sparse.hstack([limits.matrix, sparse.csr_array((len(held), count))]), own], "csr")
        bounds = np.hstack([self._bounds(), np.array([[-np.inf], [np.inf]]) * np.ones(count)])
        room = np.where(leeway > 0, np.maximum(leeway, misses), 0.0)
        # Totals that agree only to the solver's tolerance are a contradiction to an LP.
        for taken in (shifted, misses > 0):
            taken = taken & (leeway == 0)
            equal = taken & (limits.lower == limits.upper)
            lower = np.where(equal | (taken & (sums < limits.lower)), sums, limits.lower - room)
            upper = np.where(equal | (taken & (sums > limits.upper)), sums, limits.upper + room)
            try:
                found = find(Limits(matrix, *(np.append(side, np.zeros(count)) for side in (lower, upper))), bounds)
            except NoPoint:
                if not self._fits(room + np.where(shifted, misses, 0.0) + 1e-12 * (np.abs(held) + np.abs(sums))):
                    worst = self.names.of_limit(int((misses - room - shifted * misses).argmax()))
                    text = f"Infeasible: no table has these published figures, by a narrow miss. See {worst}."
                    raise MissesTooFar(f"{text}\n  {self.advice(bool(leeway.any()))}") from None
                continue
            ends = found.ends + np.append(np.zeros(len(self.places)), held[list(totals)])
            if len(endless := self.places[np.isinf(ends[:, : len(self.places)]).any(axis=0)]):
                where = listing([self.names.of_cell(place) for place in endless[:4]] + [""] * len(endless[4:]), 4)
                notes.append(f"Nothing that is published limits {where}. Such an estimate is only a typical size.")
            return replace(found, ends=_tidy(ends, np.abs(held).max(initial=0.0))), notes
        raise Unfinished("HiGHS found no table with the published figures, though the estimate is one")


def _tidy(ends: Vector, largest: float) -> Vector:
    """Without the traces that floating point leaves when 0.1 and 0.2 are taken from 0.7."""
    size = max(largest, np.abs(ends[np.isfinite(ends)]).max(initial=0.0)) or 1.0
    return np.asarray(ends.round(13 - int(np.ceil(np.log10(size)))) + 0.0)
