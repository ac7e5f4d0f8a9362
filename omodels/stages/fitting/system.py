"""A model's answer as a function of the quantities. It is translated once, with the quantities as columns."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from pyomo.common.gc_manager import PauseGC
from pyomo.core import Block, Constraint, Var
from scipy import sparse

from omodels.algebra.sizes import declared_sizes
from omodels.algebra.types import Model
from omodels.kernels.least_squares import Affine, Piece, sum_of_squares
from omodels.problem.problem import Indices, Vector
from omodels.problem.scaling import scale
from omodels.problem.translation import Translation, translate_freed
from omodels.stages.fitting.statement import Fit

_MOST_NEWTON_STEPS, _EXACT, _GOOD_ENOUGH = 10, 1e-13, 1e-9
# Shares of an error's terms: what rounding leaves in the error, and in its slope.
_ROUNDING, _NO_SLOPE = 1e-12, 1e-14
# A unit that is wrong by more than this factor is replaced.
_FAR_OFF = 100


def _translated(m: Model, fit: Fit) -> tuple[Translation, Indices, int]:
    """With a row for each error and penalty. The column that these share is held at 0, and keeps constant ones."""
    terms = [*fit.errors, *fit.penalties]
    m.add_component("_fit", block := Block())
    try:
        block.zero = Var(initialize=0)
        block.term = Constraint(range(len(terms)), rule=lambda b, n: terms[n] + b.zero == 0)
        with PauseGC():
            translation = translate_freed(m, [each.variable for each in fit.quantities])
        row_of = {id(row): n for n, row in enumerate(translation.constraints)}
        zero = next(n for n, each in enumerate(translation.variables) if each is block.zero)
        return translation, np.array([row_of[id(row)] for row in block.term.values()], np.intp), zero
    finally:
        m.del_component("_fit")


class System:
    """Vectors are scaled. A coordinate is a transformed quantity, in units of its prior's sd or of its size."""

    def __init__(self, m: Model, fit: Fit, units: Vector | None = None) -> None:
        self.fit, quantities = fit, fit.quantities
        self.translation, self.terms, zero = _translated(m, fit)
        self.scaling = scale(self.translation.problem)
        self.problem = problem = self.scaling.problem
        column_of = {id(each): n for n, each in enumerate(self.translation.variables)}
        self.used = np.array([id(each.variable) in column_of for each in quantities], bool)
        self.given = np.array([column_of[id(q.variable)] for q in quantities if id(q.variable) in column_of], np.intp)
        self.unknowns = np.setdiff1d(np.arange(problem.shape[1]), [*self.given, zero])
        self.rows = np.setdiff1d(np.arange(problem.shape[0]), self.terms)
        self.constants = problem.row_lower.copy()
        self.constants[problem.pairs.rows] = problem.pairs.sides
        self.pair_rows = np.searchsorted(self.rows, problem.pairs.rows)
        self.pair_columns = np.searchsorted(self.unknowns, problem.pairs.columns)
        sizes = np.nan_to_num(declared_sizes(m, [each.variable for each in quantities]))
        guessed = [
            each.prior.sd if each.prior else 1.0 if each.logarithm else size or abs(each.variable.value) or 1.0
            for each, size in zip(quantities, sizes.tolist(), strict=True)
        ]
        self.units = np.array(guessed) if units is None else units
        self.lower, self.upper = np.array([each.transformed_bounds for each in quantities]).T / self.units
        self.stiffness = np.ones(len(fit.penalties))
        self.believed = np.array([each.prior is not None for each in quantities], bool)
        self.logged = np.array([each.logarithm is not None for each in quantities], bool)
        self.means = np.array([q.transformed(q.prior.mean) if q.prior else 0.0 for q in quantities]) / self.units
        self.sds = np.array([each.prior.sd if each.prior else np.inf for each in quantities]) / self.units

    @property
    def is_square(self) -> bool:
        problem, pairs = self.problem, self.problem.pairs
        equations = np.setdiff1d(self.rows, pairs.rows)
        return bool(
            len(self.rows) == len(self.unknowns)
            and (problem.row_lower == problem.row_upper)[equations].all()
            and np.isin(pairs.columns, self.unknowns).all()
            and not len(problem.integers)
        )

    def start(self) -> "Solved | None":
        levels = [each.transformed(each.variable.value) for each in self.fit.quantities]
        return self.solved(np.clip(np.array(levels) / self.units, self.lower, self.upper), self.problem.start)

    def levels(self, coordinates: Vector) -> tuple[Vector, Vector]:
        """Of the quantities, with their slopes in the coordinates."""
        pairs = zip(self.fit.quantities, (coordinates * self.units).tolist(), strict=True)
        levels, slopes = np.array([each.level(transformed) for each, transformed in pairs]).T
        return np.clip(levels, *np.array([each.bounds for each in self.fit.quantities]).T), slopes * self.units

    @np.errstate(all="ignore")
    def solved(self, coordinates: Vector, guess: Vector) -> "Solved | None":
        from omodels.kernels import semismooth

        x, problem, pairs = guess.copy(), self.problem, self.problem.pairs
        try:
            x[self.given] = self.levels(coordinates)[0][self.used] / self.scaling.sizes[self.given]
        except OverflowError:
            return None

        def whole(unknowns: Vector) -> Vector:
            x[self.unknowns] = unknowns
            return x

        system = semismooth.System(
            lambda unknowns: (problem.functions.rows(whole(unknowns)) - self.constants)[self.rows],
            lambda unknowns: problem.jacobian(whole(unknowns))[self.rows][:, self.unknowns],
            *(self.pair_rows, self.pair_columns, pairs.lower, pairs.upper),
            (np.full(len(self.unknowns), -np.inf), np.full(len(self.unknowns), np.inf)),
        )
        best, least = x[self.unknowns], np.inf
        for count, (unknowns, miss) in enumerate(semismooth.iterates(system, best) if len(best) else [(best, 0.0)]):
            stalled = least < _GOOD_ENOUGH and miss > least / 2
            best, least = (unknowns, miss) if miss < least else (best, least)
            if miss <= _EXACT or stalled or count == _MOST_NEWTON_STEPS:
                break
        rows = problem.functions.rows(whole(best)) - self.constants
        return Solved(self, coordinates, x, rows) if least < _GOOD_ENOUGH and np.isfinite(rows).all() else None


@dataclass
class Solved:
    """The system's answer `x` at some coordinates, with the levels of its `rows`."""

    system: System
    coordinates: Vector
    x: Vector
    rows: Vector
    _moves: Any = field(default=None, repr=False)

    def __post_init__(self) -> None:
        system, pairs = self.system, self.system.problem.pairs
        terms, count = (self.rows * system.scaling.row_sizes)[system.terms], len(system.fit.errors)
        surprises = (self.coordinates - system.means) / system.sds
        self.errors = np.concatenate([terms[:count], surprises[system.believed]])
        self.stiffness = system.stiffness
        self.penalties = self.stiffness * terms[count:]
        self.total = sum_of_squares(self.errors, self.penalties)
        above, below = self.x[pairs.columns] - pairs.lower, pairs.upper - self.x[pairs.columns]
        self._signs = np.where(above <= below, 1.0, -1.0)
        self._room, self._slack = np.minimum(above, below), self._signs * self.rows[pairs.rows]
        # True for a pair whose variable is at its bound.
        self.sides = self._room <= self._slack

    @np.errstate(all="ignore")
    def piece(self, across: int | None = None) -> Piece | None:
        """One factorisation gives the slopes of every unknown in every coordinate."""
        from scipy.sparse.linalg import splu

        system, pairs, bound = self.system, self.system.problem.pairs, self.sides.copy()
        if across is not None:
            bound[across] = not bound[across]
        jacobian, size = system.problem.jacobian(self.x), len(system.rows)
        moves = np.zeros((len(self.x), len(self.coordinates)))
        slopes = system.levels(self.coordinates)[1][system.used] / system.scaling.sizes[system.given]
        moves[system.given, np.flatnonzero(system.used)] = slopes
        in_force = np.ones(size)
        in_force[system.pair_rows[bound]] = 0
        equations = sparse.diags_array(in_force) @ jacobian[system.rows]
        pinned = sparse.csr_array((bound * 1.0, (system.pair_rows, system.pair_columns)), shape=(size, size))
        matrix = sparse.csc_array(equations[:, system.unknowns] + pinned)
        matrix.eliminate_zeros()
        try:
            if size:
                moves[system.unknowns] = splu(matrix).solve(-(equations @ moves))
        except RuntimeError:
            return None
        terms = (jacobian[system.terms] @ moves) * system.scaling.row_sizes[system.terms, None]
        if not (np.isfinite(moves).all() and np.isfinite(terms).all()):
            return None
        sizes = (abs(jacobian[system.terms]) @ np.maximum(np.abs(self.x), 0.01)) * system.scaling.row_sizes[
            system.terms
        ]
        # A quantity that cancels out of the equations has a slope of rounding alone.
        own = np.ones(len(self.coordinates))
        own[system.used] = np.abs(slopes) / np.maximum(np.abs(self.x[system.given]), 1.0)
        terms[:, (np.abs(terms) <= _NO_SLOPE * sizes[:, None] * own).all(axis=0)] = 0.0
        self._moves, count = moves if across is None else self._moves, len(system.fit.errors)
        walls = np.where(bound[:, None], jacobian[pairs.rows] @ moves, moves[pairs.columns]) * self._signs[:, None]
        return Piece(
            Affine(self.errors, np.vstack([terms[:count], np.diag(1 / system.sds)[system.believed]])),
            Affine(self.penalties, self.stiffness[:, None] * terms[count:]),
            Affine(np.where(bound, self._slack, self._room), walls),
            _ROUNDING * float(np.linalg.norm([*sizes[:count], *(self.coordinates / system.sds)])),
        )

    def better_units(self, piece: Piece) -> Vector | None:
        """None if the units will do. A start, such as 0 or 1, may say nothing of a quantity's size.

        A unit should be the quantity's level, or else a move that changes the errors by as much as they now are.
        """
        system = self.system
        slopes = np.linalg.norm(np.vstack([piece.errors.slopes, piece.penalties.slopes[self.penalties > 0]]), axis=0)
        reach = max(self.total**0.5, 1e6 * piece.rounding) / np.where(slopes > 0, slopes, np.inf)
        wanted = np.minimum(np.maximum(np.abs(self.coordinates), reach), system.sds)
        off = (slopes > 0) & (wanted > 0) & ~system.logged & ((wanted > _FAR_OFF) | (wanted < 1 / _FAR_OFF))
        return np.where(off, wanted, 1.0) * system.units if off.any() else None

    def moved(self, step: Vector) -> "Solved | None":
        return self.system.solved(self.coordinates + step, self.x + self._moves @ step)

    def store(self) -> None:
        """Puts it into the model's variables."""
        system = self.system
        for variable, level in zip(system.translation.variables, system.scaling.point(self.x).tolist(), strict=True):
            variable.set_value(level, skip_validation=True)
        for each, level in zip(system.fit.quantities, system.levels(self.coordinates)[0].tolist(), strict=True):
            each.variable.set_value(level, skip_validation=True)
