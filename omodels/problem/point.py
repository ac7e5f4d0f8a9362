"""An answer in the user's units, with its slacks and duals."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from omodels.algebra.types import Component
from omodels.problem.problem import Vector
from omodels.problem.translation import Translation
from omodels.problem.yardsticks import TOLERANCE, row_magnitudes


@dataclass(frozen=True)
class Point:
    """A certified point in the user's units. `row_duals` belong to the problem as a minimisation."""

    translation: Translation
    x: Vector
    row_duals: Vector

    @cached_property
    def _row_of(self) -> dict[int, int]:
        return {
            id(self.translation.constraints[row]): row for row in np.flatnonzero(self.translation.own_rows).tolist()
        }

    @cached_property
    def slacks(self) -> Vector:
        """How far each row is from its nearer side."""
        problem = self.translation.problem
        levels = problem.functions.rows(self.x)
        return np.maximum(np.minimum(levels - problem.row_lower, problem.row_upper - levels), 0.0)

    @cached_property
    def binding(self) -> np.ndarray:
        tight = self.slacks <= TOLERANCE * row_magnitudes(self.translation.problem, self.x)
        return np.asarray(tight & self.translation.own_rows)

    @cached_property
    def duals(self) -> Vector:
        """The change in the user's objective per unit of right-hand side; 0 where a row has slack."""
        return np.where(self.binding, self.translation.sign * self.row_duals, 0.0) + 0.0

    def row(self, constraint: Component) -> int | None:
        """None for a constraint that is switched off or has no free variable."""
        return self._row_of.get(id(constraint))
