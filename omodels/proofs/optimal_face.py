"""How far variables can move while the answer of an LP or convex QP stays optimal."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy import sparse

from omodels.algebra.types import Component
from omodels.problem.answer import Answer
from omodels.problem.point import Point
from omodels.problem.problem import Indices, Problem, Vector, linear_problem
from omodels.problem.scaling import scale
from omodels.problem.yardsticks import TOLERANCE
from omodels.proofs.auxiliary import LpSolver

# In units of a variable's typical size: the least move that counts, and the move that stands for "no limit".
_MOVED = 1e-4
_FAR = 1e6
# A move that is only rounding.
_STILL = 1e-10


class FaceUnknown(Exception):
    """The set of optimal solutions could not be explored. The message says why."""


class OptimalFace:
    """All optimal solutions are x + d, where d keeps the rows and bounds, has H d = 0, and gains nothing.

    The LP is written in d, so that it stays feasible however the solver rounded x.
    """

    def __init__(self, point: Point, lp: LpSolver) -> None:
        translation = point.translation
        if translation.problem.kind not in ("LP", "QP"):
            raise FaceUnknown("the problem is not an LP or a convex QP")
        scaling = scale(translation.problem)
        problem, form = scaling.problem, scaling.problem.matrices
        self._point, self._sizes, self._lp = point, scaling.sizes, lp
        self._column = {id(variable): column for column, variable in enumerate(translation.variables)}
        x = point.x / scaling.sizes
        levels = form.rows(x)
        equal = problem.row_lower == problem.row_upper
        row_lower = np.where(equal, 0.0, -_room(levels - problem.row_lower))
        row_upper = np.where(equal, 0.0, _room(problem.row_upper - levels))
        curved = form.quadratic[np.flatnonzero(abs(form.quadratic).sum(axis=1))]
        flat = np.zeros(curved.shape[0])
        self._steps = linear_problem(
            sparse.vstack([form.matrix, curved, sparse.csr_array(form.cost[None, :])]),
            np.zeros(len(x)),
            (-np.minimum(_room(x - problem.lower), _FAR), np.minimum(_room(problem.upper - x), _FAR)),
            (np.concatenate([row_lower, flat, [-np.inf]]), np.concatenate([row_upper, flat, [0.0]])),
        )

    def undetermined(self, variables: Sequence[Component], by: float = _MOVED) -> list[bool]:
        """Which differ between optimal solutions, `by` this share of their size. One that no equation uses does."""
        columns = self._columns(variables)
        moving = self._moving(columns, by)
        return [moving[c] if c >= 0 else not v.fixed for v, c in zip(variables, columns.tolist(), strict=True)]

    def ranges(self, variables: Sequence[Component], screened: bool = True) -> list[tuple[float, float]]:
        """The least and greatest value of each variable over all optimal solutions.

        `screened` first finds those that cannot move, whose ends are then equal. For one or two, that costs more.
        """
        columns = self._columns(variables)
        moving = self._moving(columns) if screened else np.isin(np.arange(self._steps.shape[1]), columns)
        steps = self._steps
        lowest, highest = np.zeros(steps.shape[1]), np.zeros(steps.shape[1])
        extreme = self._lp.extremes(steps)
        for column in np.flatnonzero(moving):
            for sign, reached, bound in ((1.0, lowest, steps.lower), (-1.0, highest, steps.upper)):
                if reached[column] != bound[column]:
                    step = _reached(extreme(int(column), sign))
                    np.minimum(lowest, step, out=lowest, where=moving)
                    np.maximum(highest, step, out=highest, where=moving)
        problem = self._point.translation.problem
        low = np.maximum(self._point.x + np.where(lowest <= -_FAR / 2, -np.inf, lowest) * self._sizes, problem.lower)
        high = np.minimum(self._point.x + np.where(highest >= _FAR / 2, np.inf, highest) * self._sizes, problem.upper)
        return [
            (low[column], high[column]) if column >= 0 else _own_range(variable)
            for variable, column in zip(variables, columns.tolist(), strict=True)
        ]

    def _moving(self, columns: Indices, by: float = _MOVED) -> np.ndarray:
        """Those that cannot move at all are held from now on, which makes the later LPs small."""
        moving, rigid = _screened(self._steps, columns[columns >= 0], self._lp, by)
        lower, upper = self._steps.lower.copy(), self._steps.upper.copy()
        lower[rigid] = upper[rigid] = 0.0
        self._steps = replace(self._steps, lower=lower, upper=upper)
        return moving

    def _columns(self, variables: Sequence[Component]) -> Indices:
        return np.array([self._column.get(id(variable), -1) for variable in variables], np.intp)


def moving_columns(steps: Problem, columns: Indices, lp: LpSolver) -> np.ndarray:
    return _screened(steps, columns, lp, _MOVED)[0]


def _screened(steps: Problem, columns: Indices, lp: LpSolver, by: float) -> tuple[np.ndarray, Indices]:
    """Which of the columns move, and a list of those that do not move at all.

    A random objective moves some of the variables if any of them can move, so few LPs decide for all.
    """
    random = np.random.default_rng(0)
    moving = np.zeros(steps.shape[1], bool)
    while len(still := columns[~moving[columns]]):
        cost = np.zeros(steps.shape[1])
        cost[still] = random.uniform(1, 2, len(still)) * random.choice([-1, 1], len(still))
        ends = [
            _reached(lp.solve(replace(steps, functions=replace(steps.matrices, cost=sign * cost)), True))
            for sign in (1, -1)
        ]
        moves = np.ptp([*ends, np.zeros(len(cost))], axis=0)[still]
        if moves.max() <= by:
            return moving, still if moves.max() <= _STILL else still[:0]
        moving[still[moves > by]] = True
    return moving, still


def _reached(answer: Answer) -> Vector:
    if answer.claim != "optimal" or answer.x is None:
        raise FaceUnknown(f'an auxiliary LP ended with "{answer.message}"')
    return answer.x


def _room(slack: Vector) -> Vector:
    """An interior-point solver stops just short of a bound. That much room is none."""
    return np.where(slack > TOLERANCE, slack, 0.0)


def _own_range(variable: Component) -> tuple[float, float]:
    if variable.fixed:
        return variable.value, variable.value
    lower, upper = variable.bounds
    return -np.inf if lower is None else lower, np.inf if upper is None else upper
