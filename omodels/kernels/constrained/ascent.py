"""Newton's method on the multipliers, which maximise a concave function: the dual of the balancing problem."""

import numpy as np

from omodels.kernels.constrained.program import Program
from omodels.kernels.margins import Mask, Vector
from omodels.kernels.schur import Normal, Schur

_LONGEST = 4.0**5
_MOST_TRIALS = 40
_MOST_PINNINGS = 8


class Ascent:
    """The present point. Each step changes it in place, since the arrays over the cells are large.

    `change` is what the last full step asked of each cell, or with an entropy of its logarithm.
    """

    def __init__(self, program: Program, multipliers: Vector | None = None) -> None:
        self.program, size, count = program, len(program.cells.prior), len(program.lower)
        self.multipliers, self.last_step = np.zeros(count) if multipliers is None else multipliers, np.zeros(count)
        self.levels, self.change, self._slopes, self._moves, self._trial = (np.zeros(size) for _ in range(5))
        if multipliers is not None:
            self._moves = program.sums.pulls(multipliers, self._moves) * program.cells.rates
        self.ran_off = False
        self._solver, self._damping = Schur(), 1.0
        self._measure(None if multipliers is None else self._moves, self.multipliers)
        self._best = self.error

    def step(self, tolerance: float) -> None:
        program, error = self.program, self.error
        # A sum whose cells are all on their bounds would otherwise ask for an endless step.
        share = float(np.clip(0.1 * self._damping * error, 1e-13, 0.1))
        normal = program.sums.normal(program.cells.slopes(self.levels, share, self._slopes))
        accuracy = float(np.clip(max(0.1 * error, 0.03 * tolerance / error), 1e-8, 1e-2))
        step, longest = self._direction(normal, accuracy)
        self.change = program.sums.pulls(step, self.change)
        self.change *= program.cells.rates
        length = self._search(step, longest)
        self._moves, self._trial = self._trial, self._moves
        self.multipliers = self._along(step, length)
        self.last_step, self._best = length * step, min(self._best, self.error)
        self.ran_off = length >= _LONGEST
        self._damping = float(
            np.clip(self._damping / (max(length, 1e-3) if length < 0.5 or length > 1 else 2), 1e-3, 1e3)
        )

    def _measure(self, moves: Vector | None, multipliers: Vector) -> None:
        program = self.program
        self.sums = program.sums.of(program.cells.levels(moves, self.levels))
        self.gross = program.gross(self.levels, self.sums)
        self._misses = program.targets(multipliers, self.sums) - self.sums
        wrong = self._misses != 0
        shares = np.abs(self._misses[wrong]) / program.yardsticks(self.gross)[wrong]
        self.error = float(shares.max(initial=0.0)) if np.isfinite(self.gross).all() else np.inf

    def _along(self, step: Vector, length: float) -> Vector:
        reached = self.multipliers + length * step
        # A limit that is let go must have a multiplier of exactly 0.
        reached[np.abs(reached) < 1e-14 * np.abs(self.multipliers)] = 0.0
        return reached

    def _direction(self, normal: Normal, accuracy: float) -> tuple[Vector, float]:
        """The step, and how many times it can be taken before the multiplier of a limit changes its sign."""
        program, held, misses = self.program, self.multipliers, self._misses
        signs = np.where(program.lower < program.upper, np.sign(np.where(held != 0, held, misses)), 0.0)
        moving = (program.lower == program.upper) | (signs != 0)
        diagonal = normal.diagonal * self._secants()
        # Damping makes up for redundant sums, and keeps a large one's rounding out of the small ones.
        damping = float(np.clip(1e-3 * self.error, 1e-14, 1e-3))

        def solved(pinned: Mask) -> Vector:
            given = np.where(pinned, -held, 0.0)
            wanted = misses - normal.off_diagonal(given) if given.any() else misses
            kept = np.where(moving & ~pinned, diagonal, 0.0)
            return given + self._solver.prepare(normal, kept, damping)(wanted, accuracy)

        pinned = np.zeros(len(held), bool)
        step = first = solved(pinned)
        for _ in range(_MOST_PINNINGS):
            if not (crossing := signs * (held + step) < 0).any():
                break
            pinned |= crossing
            step = solved(pinned)
        if (signs * (held + step) < 0).any() or not step @ misses > 0:
            step = np.where((held == 0) & (signs * first < 0), 0.0, first)
        back = signs * step < 0
        return step, float((-held[back] / step[back]).min(initial=_LONGEST))

    def _secants(self) -> Vector | float:
        """A sum that must grow manyfold would overshoot along the tangent of the exponential."""
        if self.program.cells.squares:
            return 1.0
        growth = np.abs(self._misses) / self.gross
        return np.where((growth > 1) & (growth < np.inf), growth / np.log1p(growth) * np.log(2), 1.0)

    def _search(self, step: Vector, longest: float) -> float:
        """Looks for where the dual stops rising. Its slope shows that, and unlike its value does not cancel."""
        targets = np.where(step != 0, self._misses + self.sums, 0.0)
        first = float(step @ self._misses)

        def slope_at(length: float) -> float:
            moved = self.change if length == 1 else np.multiply(self.change, length, out=self._trial)
            self._measure(np.add(self._moves, moved, out=self._trial), self._along(step, length))
            return float(step @ (targets - self.sums)) if self.error < np.inf else -np.inf

        (low, rising), (high, falling), length = (0.0, first), (np.inf, -np.inf), min(longest, 1.0)
        for _ in range(_MOST_TRIALS):
            slope = slope_at(length)
            flat = abs(slope) <= 0.3 * first
            if self.error < self._best / 2 or flat or (slope > 0 and length == longest):
                return length
            if slope > 0:
                low, rising = length, slope
            else:
                high, falling = length, slope
            if high == np.inf:
                length = min(4 * length, longest)
            else:
                length = low + (high - low) * float(np.clip(np.nan_to_num(rising / (rising - falling)), 0.2, 0.8))
        slope_at(low)
        return low
