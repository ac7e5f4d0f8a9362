"""What the miss of a row is measured against.

The data and the sizes set the most that a yardstick can be. The point that is judged can only make it shorter.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from omodels.problem.problem import Indices, Matrices, Problem, Vector, largest_in_rows

TOLERANCE = 1e-6
EPSILON = float(np.finfo(float).eps)
# A number this far below its neighbours is what rounding has left of 0.
NOISE = 1e-12


@dataclass(frozen=True)
class Trust:
    """How far the sizes are believed. Each number is a share of something, which a yardstick does not fall below.

    `of_size` is the share of a size, for values near 0. `of_terms` is that of the terms at the point, and
    `of_objective` that of the objective's terms, where they cancel.
    """

    of_size: float
    of_terms: float
    of_objective: float


def trust_in(problem: Problem) -> Trust:
    return Trust(1.0, 1e-3, 1e-3) if problem.declared else Trust(1e-4, 1e-6, 1e-7)


def row_magnitudes(problem: Problem, x: Vector) -> Vector:
    """The largest term of each row, counting each variable at no less than its typical size. No proof uses this."""
    return largest_in_rows(problem.jacobian(x), np.maximum(np.abs(x), problem.sizes))


def typical(problem: Problem, derivatives: Callable[[Vector], Vector]) -> Vector:
    """The size of each derivative: its median at the start and at two points of typical size. 0 if it has none."""
    signs = np.where((problem.start < 0) | (problem.upper <= 0), -1.0, 1.0)
    uneven = _uneven(len(signs))
    margin = np.minimum(problem.sizes, problem.upper - problem.lower) * (0.1 + 0.2 * uneven)
    inside = problem.lower + margin, problem.upper - margin
    points = [np.clip(signs * problem.sizes * share, *inside) for share in (0.5 + 0.4 * uneven, 1.4 - 0.4 * uneven)]
    found = np.abs([derivatives(point) for point in (*points, problem.start)])
    found = np.sort(np.where(found > 0, found, np.inf), axis=0)
    median = np.where(found[2] < np.inf, found[1], found[0])
    return np.where(median < np.inf, median, 0.0)


def typical_terms(problem: Problem) -> tuple[Vector, Vector]:
    """The smallest and the largest term of each row, with every variable at its size. 0 where there is none."""
    functions, height = problem.functions, problem.shape[0]
    rows, columns = functions.jacobian_structure
    if problem.linear.all():
        terms = np.abs(functions.jacobian_values(problem.start)) * problem.sizes[columns]
    else:
        terms = typical(problem, functions.jacobian_values) * problem.sizes[columns]
    largest = greatest(rows, terms, height)
    moving = (problem.lower < problem.upper)[columns] & (terms > EPSILON * largest[rows])
    smallest = least(rows[moving], terms[moving], height)
    # A row whose variables are all held owes nothing to a solver's tolerance.
    return np.where(smallest < np.inf, smallest, (1e-3 if problem.declared else 1e-8) * largest), largest


def typical_objective_terms(problem: Problem) -> Vector:
    """How much the objective changes when each variable moves by its size."""
    if isinstance(form := problem.functions, Matrices):
        slopes = np.maximum(np.abs(form.cost), np.abs(form.quadratic.diagonal()) * problem.sizes)
    else:
        slopes = typical(problem, form.gradient)
    return np.asarray(slopes * problem.sizes)


class Yardsticks:
    """The rows of a problem at a point, and what each one's miss is measured against."""

    def __init__(self, problem: Problem, x: Vector) -> None:
        self.problem, self.x = problem, x
        self.trust = trust_in(problem)
        self.levels = problem.functions.rows(x)
        self.slopes = problem.functions.jacobian_values(x)
        self._rows, self._columns = problem.functions.jacobian_structure
        below, above = problem.row_lower - self.levels, self.levels - problem.row_upper
        # Negative where a row has room. An infinite level has none.
        self.misses = np.where(np.isfinite(self.levels), np.maximum(below, above), np.nan)
        sides = np.where(below > above, problem.row_lower, problem.row_upper)
        sides[problem.pairs.rows] = problem.pairs.sides
        self._distances = np.where(self.misses > 0, 0.0, np.abs(self.levels - sides))
        sides = np.where(np.isfinite(sides), np.abs(sides), 0.0)
        self._steepness = np.where(np.isfinite(self.slopes), np.abs(self.slopes), 0.0)
        self._terms = self._steepness * np.abs(x)[self._columns]
        self.actual = np.maximum(greatest(self._rows, self._terms, len(sides)), sides)
        smallest, largest = typical_terms(problem)
        self._smallest = np.where(sides > NOISE * largest, np.minimum(smallest, sides), smallest)
        self.largest = np.maximum(largest, sides)
        # How far out each nonlinear row's variables are. Far out, its terms can cancel where no slope shows them.
        out = np.abs(x) / (problem.leeway * problem.sizes)
        self._far_out = np.where(problem.linear, 0.0, greatest(self._rows, out[self._columns], len(sides)))
        self.unseen = EPSILON * np.maximum(self.actual, self.largest * (self._far_out > 10))

    @cached_property
    def sizes(self) -> Vector:
        """Each variable's size, cut to the move that matters in a row: 1 / M for the switch of a big M."""
        problem, magnitudes = self.problem, np.maximum(self.actual, self._smallest)
        magnitudes = np.fmax(magnitudes, self._distances)[self._rows]
        felt = (self._steepness > 0) & (magnitudes > 0)
        moves = least(self._columns[felt], magnitudes[felt] / self._steepness[felt], len(self.x))
        # Where the whole point is far smaller than the sizes, they are wrong, or rest on limits that play no part.
        overall = min(float((np.abs(self.x) / problem.sizes).max(initial=0.0)), 1.0)
        return np.minimum(problem.sizes * (overall or 1.0), moves)

    @cached_property
    def rows(self) -> Vector:
        """A row's smallest term, so that a large one hides nothing, unless the terms at the point dwarf it."""
        problem, height = self.problem, len(self.levels)
        moves = self._steepness * self.sizes[self._columns]
        felt = moves > EPSILON * self.largest[self._rows]
        most = greatest(self._rows, moves, height)
        # A slope of a nonlinear row can vanish by chance.
        at_zero = np.where(problem.linear, np.minimum(least(self._rows[felt], moves[felt], height), most), most)
        small = np.minimum(self._smallest, np.maximum(self.actual, self.trust.of_size * at_zero))
        # A value on its bound is exact, so its term needs room for rounding alone.
        inside = ((problem.lower < self.x) & (self.x < problem.upper))[self._columns]
        large = self.trust.of_terms * greatest(self._rows[inside], self._terms[inside], height)
        # Curves can draw together for ever and never meet, so the further out, the closer they must be.
        most = problem.leeway * self.largest / np.maximum(self._far_out / 1e3, 1.0)
        found = np.minimum(np.maximum.reduce([small, large, 1e-8 * self.actual]), most)
        return found if problem.linear.all() else self._within_response(found)

    def _within_response(self, yardsticks: Vector) -> Vector:
        """A row that has ceased to answer to its variables, as x / (1 + x) does far out, is near no root."""
        problem, reach = self.problem, np.maximum(np.abs(self.x), self.problem.sizes)
        response = greatest(self._rows, self._steepness * reach[self._columns], len(yardsticks))
        numb = ~problem.linear & (response < yardsticks) & (self._distances < yardsticks)
        # At a double root the slope vanishes too, but a step still tells.
        for step in (0.1, -0.1) if numb.any() else ():
            moved = np.clip(self.x + step * reach * (0.5 + _uneven(len(reach))), problem.lower, problem.upper)
            response = np.fmax(response, np.abs((problem.functions.rows(moved) - self.levels) / step))
        return np.where(numb, np.minimum(yardsticks, response), yardsticks)


def _uneven(count: int) -> Vector:
    """Numbers between 0 and 1 that all differ, so that differences of variables do not vanish."""
    return np.asarray(np.arange(1, count + 1) * 0.618034 % 1)


def greatest(groups: Indices, values: Vector, count: int) -> Vector:
    found = np.zeros(count)
    np.maximum.at(found, groups, values)
    return found


def least(groups: Indices, values: Vector, count: int) -> Vector:
    found = np.full(count, np.inf)
    np.minimum.at(found, groups, values)
    return found


def share(misses: Vector, yardsticks: Vector) -> Vector:
    """No miss passes any yardstick, and any miss fails one of 0. NaN stays."""
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where((misses <= 0) & ~np.isnan(yardsticks), 0.0, misses / yardsticks)
