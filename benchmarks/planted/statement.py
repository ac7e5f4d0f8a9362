"""A planted problem in its original units, where ordinary numbers lie between 0.1 and 100."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

# Each takes numpy or pyomo.environ, and two variables. Those of one variable increase with it.
CURVES: dict[str, Callable[[Any, Any, Any], Any]] = {
    "exp": lambda maths, a, _: maths.exp(a / 4),
    "cube": lambda maths, a, _: a**3 / 20,
    "log": lambda maths, a, _: maths.log(a),
    "root": lambda maths, a, _: maths.sqrt(a),
    "demand": lambda maths, a, _: -(a**-1.5),
    "saturation": lambda maths, a, _: a / (1 + a),
    "product": lambda maths, a, b: a * b / 20,
    "cobb-douglas": lambda maths, a, b: a**0.3 * b**0.7 / 2,
}


@dataclass(frozen=True)
class Curve:
    """A nonlinear term of a row."""

    row: int
    weight: float
    name: str
    first: int
    second: int

    def at(self, maths: Any, x: Any) -> Any:
        return self.weight * CURVES[self.name](maths, x[self.first], x[self.second])


@dataclass
class Planted:
    """Minimise cost x + |factor x - target|^2 / 2 + constant, with the bodies of the rows between their sides.

    Without a cost there is no objective. If `paired`, body i less its lower side is complementary to variable i.
    `point` is the answer. Where the status is "unbounded" it is feasible, and where "infeasible" it only gives sizes.
    `evidence` is the ray, or the weights of the rows that conflict: positive on an upper side, negative on a lower.
    """

    status: str
    point: np.ndarray
    lower: np.ndarray
    upper: np.ndarray
    matrix: np.ndarray
    row_lower: np.ndarray
    row_upper: np.ndarray
    cost: np.ndarray | None = None
    factor: np.ndarray | None = None
    target: np.ndarray | None = None
    constant: float = 0.0
    maximise: bool = False  # The model then states the objective with the opposite sign.
    curves: list[Curve] = field(default_factory=list)
    paired: bool = False
    evidence: np.ndarray | None = None
    traits: list[str] = field(default_factory=list)

    def bodies(self, x: np.ndarray) -> np.ndarray:
        values = self.matrix @ x
        for curve in self.curves:
            values[curve.row] += curve.at(np, x)
        return values

    def objective(self, x: np.ndarray) -> float:
        squares = 0.0 if self.factor is None else np.sum((self.factor @ x - self.target) ** 2) / 2
        return float(self.cost @ x + squares + self.constant)

    def add_variable(self, value: float, lower: float, upper: float, cost: float) -> int:
        self.point, self.cost = np.append(self.point, value), np.append(self.cost, cost)
        self.lower, self.upper = np.append(self.lower, lower), np.append(self.upper, upper)
        self.matrix = np.pad(self.matrix, ((0, 0), (0, 1)))
        if self.factor is not None:
            self.factor = np.pad(self.factor, ((0, 0), (0, 1)))
        return len(self.point) - 1

    def add_row(self, coefficients: dict[int, float], lower: float, upper: float) -> int:
        self.matrix = np.pad(self.matrix, ((0, 1), (0, 0)))
        self.matrix[-1, list(coefficients)] = list(coefficients.values())
        self.row_lower, self.row_upper = np.append(self.row_lower, lower), np.append(self.row_upper, upper)
        return len(self.matrix) - 1


def amounts(rng: np.random.Generator, shape: Any = None) -> Any:
    return np.round(rng.uniform(0.5, 5, shape), 1)


def signed(rng: np.random.Generator, shape: Any = None) -> Any:
    return amounts(rng, shape) * rng.choice([-1, 1], shape)


def sparse(rng: np.random.Generator, rows: int, columns: int) -> np.ndarray:
    """From dense to a few entries a row; sometimes all 1 or -1, as in a network, or all positive. No row is empty."""
    kept = rng.random((rows, columns)) < rng.choice([1.5 / columns, 3 / columns, 0.6, 1])
    kept[np.arange(rows), rng.integers(columns, size=rows)] = True
    values = signed(rng, (rows, columns)) * kept
    return (values, values, np.sign(values), abs(values))[rng.integers(4)]


def tidy(values: Any) -> Any:
    """A sum that cancels is exactly 0, as it would be in a user's data."""
    return np.round(values, 9) + 0.0


def far(rng: np.random.Generator) -> float:
    """What people write for "no limit"."""
    return 10.0 ** rng.choice([3, 4, 6, 9, 12])
