"""A model in numbers: minimise f(x), with lower <= x <= upper and row_lower <= c(x) <= row_upper."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Literal, Protocol, TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

Vector: TypeAlias = NDArray[np.float64]
Indices: TypeAlias = NDArray[np.intp]
Sparse: TypeAlias = Any
ProblemClass: TypeAlias = Literal["LP", "QP", "NLP", "MCP", "MILP", "MIQP", "MINLP"]
WITH_INTEGERS: dict[ProblemClass, ProblemClass] = {"LP": "MILP", "QP": "MIQP", "NLP": "MINLP"}


class Functions(Protocol):
    """f and c with exact derivatives. The Hessian is the lower triangle of weight * f'' + sum of y_i c_i''."""

    @property
    def jacobian_structure(self) -> tuple[Indices, Indices]: ...
    @property
    def hessian_structure(self) -> tuple[Indices, Indices]: ...
    def objective(self, x: Vector) -> float: ...
    def gradient(self, x: Vector) -> Vector: ...
    def rows(self, x: Vector) -> Vector: ...
    def jacobian_values(self, x: Vector) -> Vector: ...
    def hessian_values(self, x: Vector, y: Vector, weight: float) -> Vector: ...
    def scaled(self, sizes: Vector, row_sizes: Vector, objective_size: float) -> "Functions": ...


@dataclass(frozen=True)
class Matrices:
    """f(x) = constant + cost x + x' quadratic x / 2, and c(x) = matrix x."""

    matrix: Sparse
    cost: Vector
    quadratic: Sparse
    constant: float = 0.0

    @cached_property
    def _entries(self) -> Sparse:
        return self.matrix.tocoo()

    @cached_property
    def _triangle(self) -> Sparse:
        return sparse.tril(self.quadratic, format="coo")

    @property
    def jacobian_structure(self) -> tuple[Indices, Indices]:
        return self._entries.row, self._entries.col

    @property
    def hessian_structure(self) -> tuple[Indices, Indices]:
        return self._triangle.row, self._triangle.col

    def objective(self, x: Vector) -> float:
        # A dot product would wake BLAS's threads, which then spin beside the solver.
        return float(self.constant + (x * (self.cost + self.quadratic @ x / 2)).sum())

    def gradient(self, x: Vector) -> Vector:
        return np.asarray(self.cost + self.quadratic @ x)

    def rows(self, x: Vector) -> Vector:
        return np.asarray(self.matrix @ x)

    def jacobian_values(self, x: Vector) -> Vector:
        return np.asarray(self._entries.data)

    def hessian_values(self, x: Vector, y: Vector, weight: float) -> Vector:
        return np.asarray(weight * self._triangle.data)

    def scaled(self, sizes: Vector, row_sizes: Vector, objective_size: float) -> "Matrices":
        columns = sparse.diags_array(sizes)
        return Matrices(
            (sparse.diags_array(1 / row_sizes) @ self.matrix @ columns).tocsr(),
            self.cost * sizes / objective_size,
            (columns @ self.quadratic @ columns / objective_size).tocsr(),
            self.constant / objective_size,
        )


@dataclass(frozen=True)
class Pairs:
    """Row `rows[k]` less `sides[k]` is complementary to the variable `columns[k]` between `lower[k]` and `upper[k]`."""

    rows: Indices = field(default_factory=lambda: np.zeros(0, np.intp))
    columns: Indices = field(default_factory=lambda: np.zeros(0, np.intp))
    lower: Vector = field(default_factory=lambda: np.zeros(0))
    upper: Vector = field(default_factory=lambda: np.zeros(0))
    sides: Vector = field(default_factory=lambda: np.zeros(0))

    def scaled(self, sizes: Vector, row_sizes: Vector) -> "Pairs":
        sizes = sizes[self.columns]
        return replace(
            self, lower=self.lower / sizes, upper=self.upper / sizes, sides=self.sides / row_sizes[self.rows]
        )


@dataclass(frozen=True)
class Problem:
    """`sizes` are the variables' typical sizes. `linear` marks the rows that are linear and have no constant.

    The bounds and the rows' sides include what the pairs imply. `declared` is false where sizes were mostly fitted.
    `leeway` is how many times its size a variable can be made to be by a far limit that binds. `integers` are the
    columns that must be whole, and `curved` those in a nonlinear term that `Matrices` cannot hold.
    """

    kind: ProblemClass
    convex: bool
    functions: Functions
    lower: Vector
    upper: Vector
    row_lower: Vector
    row_upper: Vector
    linear: NDArray[np.bool_]
    start: Vector
    sizes: Vector
    objective_size: float | None = None
    has_objective: bool = True
    pairs: Pairs = field(default_factory=Pairs)
    declared: bool = True
    leeway: float = 1.0
    integers: Indices = field(default_factory=lambda: np.zeros(0, np.intp))
    curved: Indices = field(default_factory=lambda: np.zeros(0, np.intp))

    def relaxed(self) -> "Problem":
        """With no variable held to whole numbers."""
        kind = next((plain for plain, whole in WITH_INTEGERS.items() if whole == self.kind), self.kind)
        return replace(self, kind=kind, integers=np.zeros(0, np.intp))

    def within(self, lower: Vector, upper: Vector) -> "Problem":
        return replace(self, lower=lower, upper=upper, start=np.clip(self.start, lower, upper))

    def without_objective(self) -> "Problem":
        functions = self.functions.scaled(np.ones(self.shape[1]), np.ones(self.shape[0]), np.inf)
        return replace(self, functions=functions, objective_size=None, has_objective=False)

    @property
    def own_bounds(self) -> tuple[Vector, Vector]:
        """The bounds that no pair implies."""
        lower, upper, pairs = self.lower.copy(), self.upper.copy(), self.pairs
        lower[pairs.columns[lower[pairs.columns] <= pairs.lower]] = -np.inf
        upper[pairs.columns[upper[pairs.columns] >= pairs.upper]] = np.inf
        return lower, upper

    def on_branch(self, x: Vector, tolerance: float) -> "Problem":
        """Without pairs: in each, the side that is 0 at x is held there. If both are within `tolerance`, neither is."""
        pairs = self.pairs
        if not len(pairs.rows):
            return self
        lower, upper, row_lower, row_upper = (
            each.copy() for each in (self.lower, self.upper, self.row_lower, self.row_upper)
        )
        levels, sizes = x[pairs.columns], self.sizes[pairs.columns]
        at_lower = levels - pairs.lower <= pairs.upper - levels
        room = np.where(at_lower, levels - pairs.lower, pairs.upper - levels) / sizes
        magnitudes = largest_in_rows(self.jacobian(x), self.sizes)[pairs.rows]
        slack = np.abs(self.functions.rows(x)[pairs.rows] - pairs.sides) / np.where(magnitudes > 0, magnitudes, 1.0)
        inside, bound = (room >= slack) & (room >= tolerance), (slack > room) & (slack >= tolerance)
        row_lower[pairs.rows] = np.where(inside | at_lower, pairs.sides, -np.inf)
        row_upper[pairs.rows] = np.where(inside | ~at_lower, pairs.sides, np.inf)
        lower[pairs.columns[bound]] = upper[pairs.columns[bound]] = np.where(at_lower, pairs.lower, pairs.upper)[bound]
        return replace(
            self, kind="NLP", lower=lower, upper=upper, row_lower=row_lower, row_upper=row_upper, pairs=Pairs()
        )

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.row_lower), len(self.lower)

    @property
    def matrices(self) -> Matrices:
        if not isinstance(self.functions, Matrices):
            raise TypeError("A nonlinear problem has no matrix form.")
        return self.functions

    def jacobian(self, x: Vector) -> Sparse:
        if isinstance(self.functions, Matrices):
            return self.functions.matrix
        entries = self.functions.jacobian_values(x), self.functions.jacobian_structure
        return sparse.csr_array(entries, shape=self.shape)

    def hessian(self, x: Vector, duals: Vector | None = None) -> Sparse:
        """The whole Hessian of f, or with `duals` of the Lagrangian f - duals c."""
        if isinstance(self.functions, Matrices):
            return self.functions.quadratic
        y = np.zeros(self.shape[0]) if duals is None else -duals
        entries = self.functions.hessian_values(x, y, 1.0), self.functions.hessian_structure
        triangle = sparse.csr_array(entries, shape=(len(x), len(x)))
        return triangle + sparse.tril(triangle, k=-1).T


def linear_problem(
    matrix: Sparse, cost: Vector, bounds: tuple[Vector, Vector], row_bounds: tuple[Vector, Vector]
) -> Problem:
    """An LP given as arrays, for the questions that the certificate and the diagnosis ask."""
    rows, columns = matrix.shape
    functions = Matrices(sparse.csr_array(matrix), cost, sparse.csr_array((columns, columns)))
    start = np.clip(np.zeros(columns), *bounds)
    return Problem("LP", True, functions, *bounds, *row_bounds, np.ones(rows, bool), start, np.ones(columns))


@np.errstate(invalid="ignore")
def largest_in_rows(matrix: Sparse, column_weights: Vector) -> Vector:
    """The largest finite |entry| * weight in each row; 0 where there is none."""
    entries = matrix.tocoo()
    terms = np.abs(entries.data) * column_weights[entries.col]
    largest = np.zeros(matrix.shape[0])
    np.maximum.at(largest, entries.row, np.where(np.isfinite(terms), terms, 0.0))
    return largest
