"""Controlled rounding: each cell goes to a neighbouring multiple, and the totals still add up.

Everything here is counted in steps, so that sums of multiples are sums of whole numbers, and exact.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any, TypeAlias

import numpy as np
from scipy import sparse

from omodels._basics.text import listing, number
from omodels.balancing.publishing.names import Names
from omodels.errors import UsageError
from omodels.kernels.constrained.tables import Places, TableJob
from omodels.kernels.margins import Mask, Vector
from omodels.kernels.publishing.choices import Choice, cheapest_choice
from omodels.kernels.publishing.linear import Limits, limits_of, values_at

# In steps: what counts as a multiple already, and the largest of the costs that settle ties.
_NEAR, _TIE = 1e-6, 1e-5
_MOST_STEPS = 1e15
_MOST_NAMED = 8


class CannotRound(Exception):
    """`limits` are the numbers of those that cannot hold, each with how far it is missed."""

    def __init__(self, lines: Sequence[str], step: float, limits: dict[int, float]) -> None:
        more = [f"And {len(lines) - _MOST_NAMED:,} more."] if len(lines) > _MOST_NAMED else []
        head = f"Infeasible: the table balances, but cannot be rounded to multiples of {number(step, 12)}."
        super().__init__("\n  ".join([head, *(line[0].upper() + line[1:] for line in lines[:_MOST_NAMED]), *more]))
        self.limits = limits


@dataclass(frozen=True)
class InSteps:
    """The cells that are not 0, with the least and the most steps of each. A further limit is on the whole table."""

    places: Places
    levels: Vector
    below: Vector
    above: Vector
    limits: Limits

    @property
    def tie_breaks(self) -> Vector:
        """They depend on a cell's place alone, so the last digits of a solver's answer do not choose among equals."""
        mixed = self.places.astype(np.uint64) + np.uint64(1)
        for _ in range(3):
            mixed *= np.uint64(0x9E3779B97F4A7C15)
            mixed ^= mixed >> np.uint64(29)
        return np.asarray(_TIE * (mixed / 2.0**64 - 0.5))


@dataclass(frozen=True)
class Rounded:
    """`multiples` are those of the cells of `steps`. `gap` is a share of a step a cell, or None after branching."""

    steps: InSteps
    multiples: Vector
    gap: float | None = None
    in_conflict: Places | None = None
    notes: Sequence[str] = ()


Chooser: TypeAlias = Callable[[InSteps], Rounded]


def times_step(multiples: Any, step: float) -> Any:
    """Three steps of 0.1 are 0.3 as one would type it, and not 3 * 0.1."""
    exact = Fraction(repr(step))
    if max(exact.numerator, exact.denominator) > _MOST_STEPS:
        return multiples * step + 0.0
    return multiples * float(exact.numerator) / float(exact.denominator) + 0.0


def by_kernel(steps: InSteps, firmness: Vector, ends: float) -> Rounded:
    free = steps.above > steps.below
    costs = (1 - 2 * (steps.levels - steps.below) + steps.tie_breaks)[free]
    choice: Choice = cheapest_choice(steps.limits.given(free, steps.below), costs, firmness, ends)
    multiples = steps.below.copy()
    multiples[free] += choice.up
    return Rounded(steps, multiples, choice.gap and float(choice.gap) / max(len(costs), 1), choice.in_conflict)


@dataclass(frozen=True)
class Rounding:
    """`table` meets the `job`. A total that has `moved` goes to a multiple beside it, as one that is not given does."""

    job: TableJob
    table: Any
    step: float
    moved: Mask
    names: Names

    def solved(self, ends: float = np.inf, choose: Chooser | None = None) -> Rounded:
        """Raises `CannotRound`, or `Unfinished` at the time `ends`."""
        steps, wished = self._in_steps()
        lines, count = sum(self.job.prior.shape), len(self.moved)
        firmness = np.where(np.arange(len(wished)) < lines, 3.0, 1.0)
        grand = np.arange(len(wished)) >= count
        for dropped in [wished & False, *([grand] if grand.any() else []), *([wished] * any(wished & ~grand))]:
            lower, upper = np.where(dropped, [[-np.inf], [np.inf]], [steps.limits.lower, steps.limits.upper])
            steps = replace(steps, limits=replace(steps.limits, lower=lower, upper=upper))
            found = choose(steps) if choose else by_kernel(steps, firmness, ends)
            if found.in_conflict is None:
                note = "To keep every limit, a sum that is not given was rounded further than to a multiple beside it."
                return replace(found, notes=[note] if dropped.any() else [])
        raise self._conflict(found)

    def table_of(self, rounded: Rounded) -> Any:
        cells = times_step(rounded.multiples, self.step), np.divmod(rounded.steps.places, self.table.shape[1])
        table = sparse.csr_array(cells, self.table.shape)
        table.eliminate_zeros()
        return table.toarray() if isinstance(self.table, np.ndarray) else table

    def _in_steps(self) -> tuple[InSteps, Mask]:
        """With the limits that are only wished for: those of the sums that are not given."""
        job, step, shape = self.job, self.step, self.table.shape
        entries = sparse.csr_array(self.table).sorted_indices().tocoo()
        there = entries.data != 0
        places, levels = (entries.row.astype(np.intp) * shape[1] + entries.col)[there], entries.data[there] / step
        if not np.abs(levels).sum() < _MOST_STEPS:
            raise UsageError(f"round_to is too small for this table: its sums would need over 15 digits of {step:g}.")
        lower, upper = (values_at(places, side, shape, far) / step for side, far in self._sides())
        known = ~np.isnan(values_at(places, job.known, shape, np.nan))
        typed, plain = _with_unit_weights(limits_of(job, places), step)
        loose = ~known & (levels > lower + _NEAR) & (levels < upper - _NEAR)
        levels = _refined(levels, typed, (typed.lower == typed.upper) & ~self.moved, loose)
        below = np.maximum(_down(levels), _up(lower))
        above = np.minimum(_up(levels), _down(upper))
        sums = typed.matrix @ levels
        wished = np.isinf(typed.lower) & np.isinf(typed.upper)
        beside = wished | (self.moved & (typed.lower == typed.upper))
        least = np.where(beside, _down(sums), np.where(plain, _up(typed.lower), typed.lower))
        most = np.where(beside, _up(sums), np.where(plain, _down(typed.upper), typed.upper))
        least = np.where(self.moved & (sums < typed.lower - _NEAR), _down(sums), least)
        most = np.where(self.moved & (sums > typed.upper + _NEAR), _up(sums), most)
        self._refuse_non_multiples(
            typed, least > most, places, known & (_down(levels) < _up(levels)), below > above, levels
        )
        matrix, exact = typed.matrix, np.split(least == most, np.cumsum(shape))
        # With a difference among the limits, as between an account's row and column, the grand total may not fit.
        if not (exact[0].all() or exact[1].all() or matrix.data.min(initial=0.0) < 0):
            matrix = sparse.vstack([matrix, sparse.csr_array(np.ones((1, len(places))))], format="csr")
            least, most = np.append(least, _down(levels.sum())), np.append(most, _up(levels.sum()))
            wished = np.append(wished, True)
        return InSteps(places, levels, below, above, Limits(matrix, least, most)), wished

    def _sides(self) -> tuple[tuple[Any, float], ...]:
        return (self.job.lower, -np.inf), (self.job.upper, np.inf)

    def _refuse_non_multiples(
        self, typed: Limits, totals: Mask, places: Places, known: Mask, bounded: Mask, levels: Vector
    ) -> None:
        names, step, lines = self.names, self.step, []
        for n in np.flatnonzero(totals).tolist():
            what = "which is no multiple" if typed.lower[n] == typed.upper[n] else "and no multiple lies between"
            lines.append(f"{names.of_limit(n)} must be {self._wanted(typed, n)}, {what}.")
        for n in np.flatnonzero(known | bounded).tolist():
            what = "and known, but is no multiple" if known[n] else "and its bounds allow neither multiple beside it"
            lines.append(f"{names.of_cell(places[n])} is {number(step * levels[n], 12)} {what}.")
        if lines:
            lines[min(len(lines), _MOST_NAMED) - 1] += " Round such figures first, or choose a smaller round_to."
            misses = {n: step * abs(typed.lower[n] - np.rint(typed.lower[n])) for n in np.flatnonzero(totals).tolist()}
            raise CannotRound(lines, step, misses)

    def _wanted(self, limits: Limits, n: int) -> str:
        lower, upper = (number(self.step * side[n], 12) for side in (limits.lower, limits.upper))
        if np.isinf(limits.lower[n]) or np.isinf(limits.upper[n]):
            return f"at most {upper}" if np.isinf(limits.lower[n]) else f"at least {lower}"
        return lower if limits.lower[n] == limits.upper[n] else f"between {lower} and {upper}"

    def _conflict(self, found: Rounded) -> CannotRound:
        assert found.in_conflict is not None
        steps, names, limits = found.steps, self.names, found.steps.limits
        misses, sums = limits.misses(found.multiples), limits.matrix @ found.multiples
        missed = np.flatnonzero(misses > 1e-7).tolist()
        lines = [
            f"{names.of_limit(n)} must be {self._wanted(limits, n)}, "
            f"but with the other limits kept, it comes no nearer than {number(self.step * sums[n], 12)}."
            for n in missed
        ]
        involved = sorted({*missed, *found.in_conflict.tolist()})
        if others := [names.of_limit(n) for n in involved if n not in missed]:
            lines.append(f"It conflicts with {listing(others, 6)}.")
        held = (steps.above - steps.below < _up(steps.levels) - _down(steps.levels)).nonzero()[0]
        if len(held := np.intersect1d(held, limits.matrix[involved].indices)):
            cells = [names.of_cell(place) for place in steps.places[held[:6]]] + [""] * len(held[6:])
            lines.append(f"Bounds leave only one way to round {listing(cells, 6)}.")
        return CannotRound(lines, self.step, {n: float(self.step * misses[n]) for n in involved})


def _down(levels: Any) -> Any:
    with np.errstate(invalid="ignore"):
        nearest = np.rint(levels)
        return np.where(np.abs(levels - nearest) <= _NEAR + 2e-15 * np.abs(levels), nearest, np.floor(levels))


def _up(levels: Any) -> Any:
    return -_down(-levels)


def _with_unit_weights(limits: Limits, step: float) -> tuple[Limits, Mask]:
    """In steps, with 1 as the largest weight of each. The mask tells those whose sum is then a whole number."""
    matrix, count = limits.matrix.copy(), len(limits.lower)
    owners, sizes = np.repeat(np.arange(count), np.diff(matrix.indptr)), np.ones(count)
    if (np.abs(matrix.data) != 1).any():
        sizes = abs(matrix).max(axis=1).toarray().ravel()
        sizes[sizes == 0] = 1.0
        matrix.data /= sizes[owners]
    plain = np.bincount(owners[np.abs(matrix.data) != 1], minlength=count) == 0
    return Limits(matrix, limits.lower / sizes / step, limits.upper / sizes / step), plain


def _refined(levels: Vector, limits: Limits, equal: Mask, loose: Mask) -> Vector:
    """A solver may miss a total by a billionth of it, which in a large table is more than a step."""
    misses = (limits.lower - limits.matrix @ levels)[equal]
    if np.abs(misses).max(initial=0.0) <= _NEAR:
        return levels
    from scipy.sparse.linalg import lsmr

    matrix, roots = limits.matrix[np.flatnonzero(equal)], np.sqrt(np.abs(levels)) * loose
    matrix.data *= roots[matrix.indices]
    sizes = np.sqrt(matrix.power(2).sum(axis=1))
    scales = np.divide(1.0, sizes, out=np.zeros(len(sizes)), where=sizes > 0)
    changes = roots * lsmr(sparse.diags_array(scales) @ matrix, scales * misses, atol=1e-9, btol=1e-9, maxiter=1000)[0]
    return np.asarray(levels + changes) if (np.abs(changes) <= 1e-4 * np.abs(levels)).all() else levels
