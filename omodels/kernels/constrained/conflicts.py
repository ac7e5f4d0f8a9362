"""Proves that no cells meet the limits: some sums, added and subtracted, ask for more than the bounds allow."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from omodels.kernels.constrained.program import Program
from omodels.kernels.margins import Vector

_MOST_GAPS = 4
_MOST_TRIMMED = 60


@dataclass(frozen=True)
class Conflict:
    """With these whole `weights`, the limits add up to at least `miss` more than the cells can.

    Each cell counts `pulls` times in that sum, and stands at `levels`, the end of its range.
    """

    weights: Vector
    miss: float
    pulls: Vector
    levels: Vector


class Prover:
    """Each limit may be off by `allowance` of its size."""

    def __init__(self, program: Program, allowance: float) -> None:
        self._program, self._allowance = program, allowance
        self._least, self._most = program.cells.ranges()

    def alone(self) -> Conflict | None:
        """One sum whose own cells cannot reach its limit."""
        program, ends = self._program, []
        for plus, minus in ((self._most, self._least), (self._least, self._most)):
            finite = [np.where(np.isfinite(each), each, 0.0) for each in (plus, minus)]
            reach = self._by_sign(*finite)
            ends.append(np.where(self._by_sign(np.isinf(plus) * 1.0, np.isinf(minus) * -1.0) > 0, np.nan, reach))
        for sign, short in ((1, program.lower > ends[0]), (-1, program.upper < ends[1])):
            for place in np.flatnonzero(short)[:_MOST_TRIMMED]:
                if conflict := self._checked(sign * (np.arange(len(short)) == place).astype(float)):
                    return conflict
        return None

    def along(self, directions: Sequence[Vector]) -> Conflict | None:
        """Where there is no answer the multipliers run off, and their direction, rounded, is the proof."""
        guesses = {each.tobytes(): each for way in directions if np.isfinite(way).all() for each in self._rounded(way)}
        for weights in sorted(guesses.values(), key=np.count_nonzero):
            if conflict := self._checked(weights):
                return self._trimmed(conflict)
        return None

    def by_an_lp(self, direction: Vector) -> Conflict | None:
        from omodels.kernels.constrained.coarse import coarse_weights

        found = next(filter(None, map(self._checked, coarse_weights(self._program, np.nan_to_num(direction)))), None)
        return self._trimmed(found) if found else None

    def by_multiples(self, weights: Vector) -> Conflict | None:
        """For weights that prove a conflict, but are yet to be made whole."""
        least = np.abs(weights)[np.abs(weights) > 1e-9 * np.abs(weights).max()].min(initial=np.inf)
        guesses = (np.round(times * weights / least) + 0.0 for times in range(1, _MOST_TRIMMED))
        return next(filter(None, map(self._checked, guesses)), None)

    def _by_sign(self, plus: Vector, minus: Vector) -> Vector:
        """Each sum, with a cell at `plus` where it is added and at `minus` where it is subtracted."""
        sums = self._program.sums
        return (sums.of(plus + minus) + sums.of(plus - minus, absolute=True)) / 2 if sums.signed else sums.of(plus)

    def _rounded(self, direction: Vector) -> Iterator[Vector]:
        sides = np.zeros(len(direction)) if self._program.sides is None else self._program.sides
        others = np.where(sides == 0, direction, 0.0)
        for parts in (1, 2, 3) if others.any() else ():
            yield np.round(parts * others / np.abs(others).max()) + 0.0
        # Rows and columns split at a gap between their multipliers. Either side of it tells the same.
        heights = np.sort((sides * direction)[sides != 0])
        gaps = np.diff(heights)
        for place in np.argsort(-gaps)[:_MOST_GAPS].tolist():
            above = sides * direction > heights[place]
            for lines in (sides * above, sides * (above - 1.0)) if gaps[place] else ():
                yield lines + 0.0
                yield lines + np.round(others / gaps[place]) + 0.0
                yield lines + np.sign(others) * (np.abs(others) > np.abs(others).max() / 2) + 0.0
        yield from (sides + 0.0, -sides + 0.0)

    def _checked(self, weights: Vector) -> Conflict | None:
        program, used = self._program, weights != 0
        asked = weights[used] * np.where(weights > 0, program.lower, program.upper)[used]
        if not (used.any() and np.isfinite(asked).all() and np.abs(weights).max() < 1e6):
            return None
        pulls = program.sums.pulls(weights, np.empty(len(self._least)))
        levels = np.where(pulls > 0, self._most, np.where(pulls < 0, self._least, 0.0))
        miss = float(asked.sum() - pulls @ levels)
        doubt = self._allowance * (np.abs(asked).sum() + np.abs(pulls) @ np.abs(levels))
        return Conflict(weights, miss, pulls, levels) if miss > doubt else None

    def _trimmed(self, conflict: Conflict) -> Conflict:
        """Without the sums that the proof does not need."""
        places = np.flatnonzero(conflict.weights)
        for place in places[::-1] if len(places) <= _MOST_TRIMMED else ():
            conflict = (
                self._checked(np.where(np.arange(len(conflict.weights)) == place, 0.0, conflict.weights)) or conflict
            )
        return conflict
