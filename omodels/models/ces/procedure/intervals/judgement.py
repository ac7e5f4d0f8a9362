"""Gives intervals where their assumptions pass, and else the reason."""

from typing import Any

import numpy as np
from pyomo.environ import Constraint, value

from omodels.algebra.naming import title
from omodels.algebra.types import Model
from omodels.kernels.margins import Mask
from omodels.models.ces.data import Data, start
from omodels.models.ces.procedure.intervals.correction import Corrected, Unsettled, approached, corrected
from omodels.models.ces.procedure.intervals.noise import Spread, chance_of_patterns, spread
from omodels.models.ces.procedure.intervals.system import ErrorSystem, NoIntervals
from omodels.models.ces.results.studies import Intervals, is_on_a_bound, level_of, parameters
from omodels.problem.problem import Vector
from omodels.stages.variations import Variations

_FEWEST_PERIODS = 16
_MOST_PERSISTENT = 0.8
# A pattern counts against the model only if noise shows it more rarely than this.
_UNLIKELY = 1e-4
# The largest standard deviation, as a part of the distance to a value at which the function degenerates.
_WIDEST = 0.5


def intervals(data: Data, m: Model, variations: Variations) -> Intervals:
    """The model holds the least-squares estimate, and is left so. Raises NoIntervals."""
    if data.accounts.printed_balances:
        raise NoIntervals("the printed balances have no derivatives at a perfect fit")
    if len(m.periods) < _FEWEST_PERIODS:
        raise NoIntervals(f"they need at least {_FEWEST_PERIODS} periods")
    system = ErrorSystem(m)
    if not _minimises_squares(m, system, variations):
        raise NoIntervals("the objective is not the sum of squared errors, with all periods alike")
    if not len(system.shared):
        raise NoIntervals("no parameter is estimated")
    found = _settled(data, m, system)
    noise = spread(found.errors, found.left, found.influence, found.freedom)
    if abs(noise.persistence) > _MOST_PERSISTENT:
        raise NoIntervals("the errors persist from one period to the next, so these functions miss part of the economy")
    together, repeats = chance_of_patterns(found.errors, found.left, noise.persistence)
    if not min(together, repeats) > _UNLIKELY:
        pattern = "move together" if together < repeats else "follow a pattern over time, such as the seasons"
        raise NoIntervals(f"the errors {pattern}, so these functions miss part of the economy")
    _check_limits(m, system, found.x)
    return _around(data, m, system, found, noise)


def _minimises_squares(m: Model, system: ErrorSystem, variations: Variations) -> bool:
    """However it is written: away from the minimum, it falls in the same direction."""
    x = system.estimate.copy()
    x[system.own] += np.random.default_rng(0).uniform(-1e-3, 1e-3, len(system.own))
    rows, weights = system.errors.ravel(), np.repeat([value(m.aggregation_weight), 1.0], 3)
    squares = (system.jacobian(x)[rows].T @ (system.residuals(x)[system.errors] * weights).ravel())[system.own]
    own, others = variations.slopes([(system.variables[column], x[column]) for column in system.own])
    length = np.hypot(np.linalg.norm(own), others)
    return bool(
        length > 0 and np.linalg.norm(own / length - squares / np.linalg.norm(squares)) + others / length < 1e-6
    )


def _settled(data: Data, m: Model, system: ErrorSystem) -> Corrected:
    """Least squares may have slid too far to start from. Then the plain start is tried."""
    try:
        return corrected(system, system.estimate)
    except Unsettled:
        x = system.estimate.copy()
    for name, levels in start(data.accounts).items():
        for variable, level in zip(m.component(name).values(), levels, strict=True):
            x[system.columns([variable])] = level
    try:
        return corrected(system, approached(system, x))
    except Unsettled:
        raise NoIntervals("the data do not determine every parameter well enough to correct its bias") from None


def _check_limits(m: Model, system: ErrorSystem, x: Vector) -> None:
    """The correction knows only the equations, so its answer must keep the bounds and inequalities unaided."""

    def breaks(lower: Any, level: Any, upper: Any) -> bool:
        return (lower is not None and level < lower - 1e-6) or (upper is not None and level > upper + 1e-6)

    def load(point: Vector) -> None:
        for column in system.own:
            system.variables[column].set_value(float(point[column]), skip_validation=True)

    load(x)
    try:
        variables = (system.variables[column] for column in system.own)
        broken = [f"the bounds of {title(each)}" for each in variables if breaks(each.lb, each.value, each.ub)]
        rows = (row for row in m.component_data_objects(Constraint, active=True) if not row.equality)
        broken += [title(row) for row in rows if breaks(row.lb, level_of(row.body), row.ub)]
    finally:
        load(system.estimate)
    if broken:
        raise NoIntervals(f"the estimate that is corrected for bias would break {broken[0]}")


def _around(data: Data, m: Model, system: ErrorSystem, found: Corrected, noise: Spread) -> Intervals:
    from scipy.special import stdtrit

    rows = []
    for each in parameters(m):
        if not len(column := system.columns([each])):
            level = level_of(each) if each.fixed else np.nan
            rows.append((level, level, level, 0 * level))
            continue
        centre, place = found.x[column[0]], np.searchsorted(system.shared, column[0])
        # One that an equation fixes has no error, but for rounding.
        sd = noise.sd[place] if np.abs(found.influence[..., place]).max() > 1e-9 * found.sizes.min() else 0.0
        reach = sd * stdtrit(noise.freedom[place], (1 + data.settings.confidence) / 2)
        least, most = np.array(each.bounds, float)
        rows.append((centre, np.fmax(centre - reach, least), np.fmin(centre + reach, most), sd))
    centres, lower, upper, sds = np.array(rows).T
    doubts = [
        "the data determine it too weakly" if weak else "its least-squares estimate is on a bound" * is_on_a_bound(each)
        for each, weak in zip(parameters(m), _weak(centres, sds), strict=True)
    ]
    return Intervals(centres, lower, upper, sds, doubts, noise.persistence)


def _weak(centres: Vector, sds: Vector) -> Mask:
    """Whether a function's scale may be near 0, its share near 0 or 1, or its exponent near 1."""
    scales, shares, exponents = centres.reshape(3, 3).T
    room = np.c_[scales, np.minimum(shares, 1 - shares), np.abs(1 - exponents)]
    weak = (sds.reshape(3, 3) > _WIDEST * room).any(axis=1)
    return np.asarray(weak.repeat(3) & (sds > 0))
