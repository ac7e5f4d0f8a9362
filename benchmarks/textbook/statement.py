"""A problem is a function from its variables to its equations, under a decorator that gives what is known of it."""

import inspect
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np


@dataclass(frozen=True)
class Equations:
    """Rows are Pyomo relations. If `paired`, they are functions, each complementary to the variable in its place."""

    rows: Sequence[Any]
    objective: Any = None
    maximise: bool = False
    paired: bool = False


def minimise(objective: Any, *rows: Any) -> Equations:
    return Equations(rows, objective)


def maximise(objective: Any, *rows: Any) -> Equations:
    return Equations(rows, objective, maximise=True)


def system(*rows: Any) -> Equations:
    return Equations(rows)


def pairs(*functions: Any) -> Equations:
    return Equations(functions, paired=True)


def dot(weights: Any, terms: Any) -> Any:
    return sum(float(weight) * term for weight, term in zip(weights, terms, strict=True) if weight)


@dataclass(frozen=True)
class Answer:
    point: np.ndarray
    objective: float | None


def at(*point: float, objective: float | None = None) -> Answer:
    return Answer(np.array(point, float), objective)


@dataclass(frozen=True)
class Problem:
    equations: Callable[..., Equations]
    status: str  # "failed" where no other is true, as when a least value is approached and never reached.
    answers: Sequence[Answer]  # The best comes first, and then one for each other local value or root.
    count: int
    lower: np.ndarray
    upper: np.ndarray
    whole: np.ndarray
    start: Sequence[float] | None = None
    may_fail: bool = False  # No linear or first-order proof of the status exists, so "failed" is true as well.
    continuum: bool = False  # The roots cannot be listed.
    prices: int = 0  # So many of the first variables matter only in their ratios.
    objective_size: float = 1.0  # The judge's yardstick for a value of 0. No solver sees it.

    @property
    def topic(self) -> str:
        return self.equations.__module__.rpartition(".")[2]


def problem(
    status: str, *answers: Answer, lower: Any = -np.inf, upper: Any = np.inf, whole: Any = False, **more: Any
) -> Callable[[Callable[..., Equations]], Problem]:
    """`lower`, `upper` and `whole` are one value for all variables, or one for each."""

    def stated(equations: Callable[..., Equations]) -> Problem:
        count = len(answers[0].point) if answers else len(inspect.signature(equations).parameters)
        each = np.full(count, lower, float), np.full(count, upper, float), np.full(count, whole, bool)
        return Problem(equations, status, answers, count, *each, **more)

    return stated
