"""An estimate without the bias of least squares, and how it moves with each error.

Least squares makes the errors orthogonal to their own derivatives. But those depend on the quantities, which move with
the errors: a regression on a noisy variable. Here the derivatives are taken at the data that would have been seen had
all errors been 0. They are instruments, which the errors that are left do not move.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from omodels.models.ces.procedure.intervals.noise import error_sizes
from omodels.models.ces.procedure.intervals.system import ErrorSystem
from omodels.problem.problem import Indices, Sparse, Vector

_LONGEST_STEP, _SETTLED = 0.3, 1e-7
# The steps before each new estimate of the errors' sizes, and after the last.
_ROUNDS = (6, 6, 6, 60)


class Unsettled(Exception):
    pass


@dataclass(frozen=True)
class Corrected:
    """`errors` are by period and kind, in units of their own `sizes`, as are the two arrays that follow.

    `influence` is what each adds to each shared variable. `left` is the matrix, for each period, that gives what is
    left of its errors once its unobserved series are fitted. `freedom` is the number of independent parameters.
    """

    x: Vector
    sizes: Vector
    errors: Vector
    influence: Vector
    left: Vector
    freedom: int


class _Linearised:
    """The least squares of the errors over their sizes, with the `equations` holding, in these columns."""

    def __init__(self, system: ErrorSystem, jacobian: Sparse, sizes: Vector, columns: Indices, equations: Indices):
        self._weights = np.resize(sizes.mean() / sizes, system.errors.size)
        self.slopes = jacobian[system.errors.ravel()][:, columns]
        self._weighted = sparse.diags_array(self._weights**2) @ self.slopes
        self._rows = jacobian[equations][:, columns]
        self._factors = _factorised(sparse.bmat([[self.slopes.T @ self._weighted, self._rows.T], [self._rows, None]]))

    def step(self, errors: Vector, misses: Vector) -> Vector:
        return np.asarray(-self._factors(np.concatenate([self._weighted.T @ errors, misses]))[: self._rows.shape[1]])

    def influence(self, places: Indices) -> Vector:
        """By error and by variable."""
        units = np.zeros((sum(self._rows.shape), len(places)))
        units[places, np.arange(len(places))] = 1
        moves = self._factors(units)[: self._rows.shape[1]]
        influence = -self._weighted @ moves
        # Two forms of each variance. They differ where only rounding has kept the matrix from being singular.
        variances = ((influence / self._weights[:, None]) ** 2).sum(axis=0)
        if not np.allclose(variances, moves[places].diagonal(), rtol=0.01, atol=1e-8):
            raise Unsettled
        return np.asarray(influence)


def _factorised(matrix: Sparse) -> Sparse:
    if not np.isfinite(matrix.data).all():
        raise Unsettled
    try:
        return splu(matrix.tocsc()).solve
    except RuntimeError:
        raise Unsettled from None


def _without_errors(system: ErrorSystem, x: Vector) -> Sparse:
    """The Jacobian at the data that these parameters, prices and domestic products give when no error is made."""
    x = x.copy()
    for _ in range(20):
        jacobian, misses = system.jacobian(x), system.residuals(x)[system.tied]
        if np.abs(misses).max() < _SETTLED:
            return jacobian
        step = _factorised(jacobian[system.tied][:, system.responding])(misses)
        x[system.responding] -= step / max(1.0, np.abs(step).max())
    raise Unsettled


def _stepped(system: ErrorSystem, x: Vector, jacobian: Sparse, sizes: Vector) -> tuple[Vector, float]:
    residuals = system.residuals(x)
    fit = _Linearised(system, jacobian, sizes, system.own, system.equations)
    step = np.zeros(len(x))
    step[system.own] = fit.step(residuals[system.errors.ravel()], residuals[system.equations])
    scales = np.ones(len(x))
    scales[system.shared] = np.maximum(np.abs(x[system.shared]), 1.0)
    length = float(np.abs(step / scales).max())
    step *= _LONGEST_STEP / max(length, _LONGEST_STEP)
    for _ in range(8):
        if np.isfinite(system.residuals(x + step)).all():
            return x + step, length
        step /= 2
    raise Unsettled


@np.errstate(all="ignore")
def approached(system: ErrorSystem, x: Vector, steps: int = 10) -> Vector:
    """Some steps of plain least squares, which pass near the truth before they slide along a biased valley."""
    for _ in range(steps):
        x, _ = _stepped(system, x, system.jacobian(x), np.ones(6))
    return x


def _left_by_the_series(system: ErrorSystem, jacobian: Sparse, sizes: Vector) -> Vector:
    """Periods are apart once the shared variables are held, so one solve gives a column of every period's matrix."""
    fit = _Linearised(system, jacobian, sizes, system.dated, system.within_a_period)
    probes = np.tile(np.diag(sizes), (len(system.errors), 1))
    left = probes + fit.slopes @ fit.step(probes, np.zeros((len(system.within_a_period), 6)))
    return np.asarray(left.reshape(-1, 6, 6) / sizes[:, None])


@np.errstate(all="ignore")
def corrected(system: ErrorSystem, x: Vector) -> Corrected:
    """The errors are weighted by their own sizes: with other weights, the fitted series would be no instruments."""
    sizes, length, jacobian = np.ones(6), np.inf, _without_errors(system, x)
    for number, steps in enumerate(_ROUNDS):
        if number:
            sizes = error_sizes(system.residuals(x)[system.errors], _left_by_the_series(system, jacobian, np.ones(6)))
        for _ in range(steps):
            x, length = _stepped(system, x, jacobian, sizes)
            jacobian = _without_errors(system, x)
            if length < max(_SETTLED, sizes.min() / 100 if number else 0):
                break
    if length > max(_SETTLED, sizes.min() / 100):
        raise Unsettled
    fit = _Linearised(system, jacobian, sizes, system.own, system.equations)
    influence = fit.influence(np.searchsorted(system.own, system.shared)).reshape(len(system.errors), 6, -1)
    freedom = len(system.shared) - len(system.equations) + len(system.within_a_period)
    errors, left = system.residuals(x)[system.errors] / sizes, _left_by_the_series(system, jacobian, sizes)
    return Corrected(x, sizes, errors, influence * sizes[:, None], left, freedom)
