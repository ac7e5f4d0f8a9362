"""Solves a problem with complementarity pairs by a solver that knows none."""

import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from omodels.problem.answer import Answer
from omodels.problem.problem import Functions, Indices, Pairs, Problem, Vector
from omodels.problem.yardsticks import TOLERANCE
from omodels.solvers.backends.base import Job

# A system is first tried almost unsmoothed. An objective needs the corners rounded, to see past them.
_DIRECT, _GRADUAL = (1e-9,), (1e-3, 1e-5, 1e-7)


@dataclass(frozen=True)
class _Smoothed:
    """Each finite bound of a pair gets a slack s that takes up the function, and the row a + s = sqrt(a^2 + s^2 + c^2).

    Here a is the distance to the bound. The slacks follow the variables, and their rows the problem's rows.
    """

    inner: Functions
    shape: tuple[int, int]
    rows_: Indices
    columns: Indices
    signs: Vector
    bounds: Vector
    rounding: float

    @cached_property
    def _slacks(self) -> Indices:
        return self.shape[1] + np.arange(len(self.signs))

    @cached_property
    def jacobian_structure(self) -> tuple[Indices, Indices]:
        (rows, columns), own = self.inner.jacobian_structure, self.shape[0] + np.arange(len(self.signs))
        return np.concatenate([rows, self.rows_, own, own]), np.concatenate(
            [columns, self._slacks, self.columns, self._slacks]
        )

    @cached_property
    def hessian_structure(self) -> tuple[Indices, Indices]:
        (rows, columns), own, slacks = self.inner.hessian_structure, self.columns, self._slacks
        return np.concatenate([rows, own, slacks, slacks]), np.concatenate([columns, own, own, slacks])

    def _parts(self, x: Vector) -> tuple[Vector, Vector, Vector, Vector]:
        a, s = self.signs * (x[self.columns] - self.bounds), x[self.shape[1] :]
        return x[: self.shape[1]], a, s, np.sqrt(a * a + s * s + self.rounding**2)

    def objective(self, x: Vector) -> float:
        return self.inner.objective(x[: self.shape[1]])

    def gradient(self, x: Vector) -> Vector:
        return np.pad(self.inner.gradient(x[: self.shape[1]]), (0, len(self.signs)))

    def rows(self, x: Vector) -> Vector:
        x, a, s, norm = self._parts(x)
        return np.concatenate(
            [self.inner.rows(x) - np.bincount(self.rows_, self.signs * s, self.shape[0]), a + s - norm]
        )

    def jacobian_values(self, x: Vector) -> Vector:
        x, a, s, norm = self._parts(x)
        return np.concatenate([self.inner.jacobian_values(x), -self.signs, self.signs * (1 - a / norm), 1 - s / norm])

    def hessian_values(self, x: Vector, y: Vector, weight: float) -> Vector:
        x, a, s, norm = self._parts(x)
        factor, rounding = y[self.shape[0] :] / norm**3, self.rounding**2
        own = -factor * (s * s + rounding), factor * self.signs * a * s, -factor * (a * a + rounding)
        return np.concatenate([self.inner.hessian_values(x, y[: self.shape[0]], weight), *own])

    def scaled(self, sizes: Vector, row_sizes: Vector, objective_size: float) -> Functions:
        raise TypeError("A problem is scaled before it is smoothed.")


def solve_smoothed(job: Job, solve: Callable[[Job], Answer]) -> Answer:
    """With an objective, the last solve is on the branch that was reached, so that its duals can be certified."""
    problem, began, count = job.problem, time.monotonic(), 0

    def run(plain: Problem) -> Answer:
        nonlocal count
        left = None if job.time_limit is None else max(job.time_limit - (time.monotonic() - began), 1e-6)
        answer = solve(replace(job, problem=plain, time_limit=left))
        count += answer.iterations or 0
        return answer

    for roundings in [_GRADUAL] if problem.has_objective else [_DIRECT, (1e-1, 1e-2, *_GRADUAL, *_DIRECT)]:
        x = None
        for rounding in roundings:
            answer = run(_smoothed(problem, rounding, x))
            if answer.claim != "optimal":
                break
            x = answer.x
        reached = problem.start if answer.x is None else answer.x[: problem.shape[1]]
        if answer.claim == "optimal" and (problem.has_objective or _pair_miss(problem, reached) < TOLERANCE):
            break
    if problem.has_objective and x is not None:
        answer = run(replace(problem.on_branch(x[: problem.shape[1]], 0.0), start=x[: problem.shape[1]]))
        return replace(answer, iterations=count)
    return Answer(answer.claim, answer.message, reached, None, count)


def _pair_miss(problem: Problem, x: Vector) -> float:
    pairs, levels = problem.pairs, x[problem.pairs.columns]
    function = problem.functions.rows(x)[pairs.rows] - pairs.sides
    return float(np.abs(np.clip(function, levels - pairs.upper, levels - pairs.lower)).max())


def _smoothed(problem: Problem, rounding: float, start: Vector | None) -> Problem:
    pairs = problem.pairs
    below, above = np.flatnonzero(np.isfinite(pairs.lower)), np.flatnonzero(np.isfinite(pairs.upper))
    which, signs = np.concatenate([below, above]), np.repeat([1.0, -1.0], [len(below), len(above)])
    bounds = np.concatenate([pairs.lower[below], pairs.upper[above]])
    functions = _Smoothed(
        problem.functions, problem.shape, pairs.rows[which], pairs.columns[which], signs, bounds, rounding
    )
    if start is None:
        levels = (problem.functions.rows(problem.start)[pairs.rows] - pairs.sides)[which]
        start = np.append(problem.start, np.maximum(np.nan_to_num(signs * levels), 0))
    sides = [each.copy() for each in (problem.row_lower, problem.row_upper)]
    for each in sides:
        each[pairs.rows] = pairs.sides
    lower, upper = (
        np.append(own, np.full(len(which), none))
        for own, none in zip(problem.own_bounds, (-np.inf, np.inf), strict=True)
    )
    row_lower, row_upper = (np.pad(each, (0, len(which))) for each in sides)
    linear = np.zeros(len(row_lower), bool)
    return Problem(
        "NLP", False, functions, lower, upper, row_lower, row_upper, linear, start, np.ones(len(start)), pairs=Pairs()
    )
