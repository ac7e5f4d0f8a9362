"""Cells as near to their priors as bounds, and limits on linear sums of them, allow."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from omodels.kernels.constrained.sums import Sums
from omodels.kernels.margins import LEAST_NET_SHARE, Mask, Vector


@dataclass(frozen=True)
class Cells:
    """The sums' multipliers pull on each cell. Within its bounds, its logarithm moves by its rate times that pull.

    That minimises the entropy of GRAS. With `squares` the cell itself moves so. A rate of 0 holds it at its prior.
    """

    prior: Vector
    rates: Vector
    lower: Vector | None = None
    upper: Vector | None = None
    squares: bool = False

    def levels(self, moves: Vector | None, out: Vector) -> Vector:
        """`moves` are the pulls times the rates, or None for no pull."""
        if moves is None:
            out[:] = self.prior
        elif self.squares:
            np.add(moves, self.prior, out=out)
        else:
            np.exp(moves, out=out)
            out *= self.prior
        if self.lower is not None:
            np.maximum(out, self.lower, out=out)
        if self.upper is not None:
            np.minimum(out, self.upper, out=out)
        return out

    def slopes(self, levels: Vector, share: float, out: Vector) -> Vector:
        """How fast each cell answers to its pull. One on a bound does not, but is given this share."""
        if self.lower is None and self.upper is None:
            out[:] = self.rates
        else:
            np.maximum(self.inside(levels), share, out=out)
            out *= self.rates
        return out if self.squares else np.multiply(out, levels, out=out)

    def inside(self, levels: Vector) -> Mask:
        above = True if self.lower is None else levels > self.lower
        return np.asarray(above & (True if self.upper is None else levels < self.upper))

    def ranges(self) -> tuple[Vector, Vector]:
        """The least and the greatest that each cell can be."""
        least = np.full(len(self.prior), -np.inf) if self.lower is None else self.lower
        most = np.full(len(self.prior), np.inf) if self.upper is None else self.upper
        if not self.squares:
            least = np.where(self.prior > 0, np.maximum(least, 0.0), least)
            most = np.where(self.prior < 0, np.minimum(most, 0.0), most)
        held = self.rates == 0
        return np.where(held, self.prior, least), np.where(held, self.prior, most)

    def may_vanish(self) -> Mask:
        least, most = self.ranges()
        return np.asarray(((least == 0) | (most == 0)) & (self.rates != 0))

    @cached_property
    def signed(self) -> bool:
        """Whether a cell can be negative."""
        if self.prior.min(initial=0.0) < 0:
            return True
        return self.squares and (self.lower is None or bool(self.lower.min(initial=0.0) < 0))


@dataclass(frozen=True)
class Program:
    """Each sum lies between `lower` and `upper`, which are infinite where nothing is given.

    `sides` is 1 for the sum of a table's row, -1 for a column, and otherwise 0. Those sums add up to 0.
    """

    cells: Cells
    sums: Sums
    lower: Vector
    upper: Vector
    sides: Vector | None = None

    def gross(self, levels: Vector, sums: Vector) -> Vector:
        """Each sum of absolute values."""
        return self.sums.of(np.abs(levels), absolute=True) if self.cells.signed or self.sums.signed else sums

    def yardsticks(self, gross: Vector) -> Vector:
        return np.maximum(self._least_yardsticks, LEAST_NET_SHARE * gross)

    def targets(self, multipliers: Vector, sums: Vector) -> Vector:
        """A multiplier other than 0 holds its sum on a limit. Otherwise it is wanted at the nearest point within."""
        aim = np.where(multipliers > 0, self.lower, np.where(multipliers < 0, self.upper, sums))
        return np.clip(aim, self.lower, self.upper)

    @cached_property
    def _least_yardsticks(self) -> Vector:
        """The size of a limit. Where that is 0, or rounding against the prior could hide it, a share of the prior's."""
        limits = np.maximum(*(np.where(np.isfinite(side), np.abs(side), 0.0) for side in (self.lower, self.upper)))
        if not self.cells.squares and limits[np.isfinite(self.lower) | np.isfinite(self.upper)].all():
            return np.asarray(limits)
        before, equal = self.sums.of(np.abs(self.cells.prior), absolute=True), self.lower == self.upper
        shrinking = min(limits[equal].sum() / (before[equal & (limits > 0)].sum() or 1.0), 1.0) or 1.0
        least = LEAST_NET_SHARE * shrinking * before
        return np.maximum(limits, least) if self.cells.squares else np.where(limits > 0, limits, least)

    def without(self, gone: Mask) -> "Program":
        """With these cells held at 0."""
        prior, rates = (np.where(gone, 0.0, each) for each in (self.cells.prior, self.cells.rates))
        return replace(self, cells=replace(self.cells, prior=prior, rates=rates))

    def without_emptied(self) -> tuple["Program", Mask]:
        """An entropy reaches 0 only in the limit. So cells that one sum forces to 0 are held there, in rounds.

        It also returns which sums did so. Their multipliers are infinite.
        """
        program, emptied = self, np.zeros(len(self.lower), bool)
        while not self.cells.squares and (found := program._emptying()).any():
            cells, room = program.cells, np.empty(len(self.cells.prior))
            # Uneven multipliers cannot cancel.
            gone = program.sums.pulls(found * np.sqrt(np.arange(2, len(found) + 2) * np.pi), room) != 0
            gone &= cells.may_vanish()
            if not gone.any():
                break
            program, emptied = program.without(gone), emptied | found
        return program, emptied

    def _emptying(self) -> Mask:
        cells, nothing = self.cells, np.zeros(len(self.lower))
        held = None if cells.rates.all() else np.where(cells.rates == 0, cells.prior, 0.0)
        fixed = nothing if held is None else self.sums.of(held)
        rounding = nothing if held is None else 1e-13 * self.sums.of(np.abs(held), absolute=True)
        no_more, no_less = (np.abs(side - fixed) <= rounding for side in (self.upper, self.lower))
        if not (no_more | no_less).any():
            return np.asarray(no_more)
        signs = np.sign(cells.rates) ** 2 * np.sign(cells.prior)
        net, count = self.sums.of(signs), self.sums.of(np.abs(signs), absolute=True)
        return np.asarray((count > 0) & ((no_more & (net == count)) | (no_less & (net == -count))))
