"""What follows from a function that the user has rewritten: its marginal rate and its elasticity."""

import math
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager

import numpy as np
from pyomo.core.expr.visitor import replace_expressions
from pyomo.environ import exp, value

from omodels.algebra.changes import Change
from omodels.algebra.types import Model, Term
from omodels.models.ces.model import log_arguments

# Pyomo cannot differentiate the function's two branches. A central difference of this step keeps nine digits.
_STEP = 1e-4


@contextmanager
def rates_that_follow(m: Model, changes: Sequence[Change]) -> Iterator[list[str]]:
    """An edited `log_aggregate` gets its own marginal rate, unless that is edited too. Yields the edited functions."""
    functions, rates = (
        [each.element.index() for each in changes if each.element.parent_component() is component]
        for component in (m.log_aggregate, m.marginal_rate)
    )
    before = {key: m.marginal_rate[key].expr for key in functions if key not in rates}
    try:
        for k, t in before:
            first, second = log_arguments(m, k, t)
            by_first, by_second = (_rise(m, m.log_aggregate[k, t].expr, k, t, place) for place in (0, 1))
            m.marginal_rate[k, t].set_value(by_first / by_second * exp(second - first))
        yield [k for k in m.functions if any(k == key[0] for key in (*functions, *rates))]
    finally:
        for key, rate in before.items():
            m.marginal_rate[key].set_value(rate)


def _moved(m: Model, term: Term, k: str, t: str, place: int, step: float) -> Term:
    """With the logarithm of one of the function's arguments moved."""
    if (k, place) == ("f", 1):
        exports = m.volume["exports", t]
        return replace_expressions(term, {id(exports): exports * math.exp(step)})
    variable = log_arguments(m, k, t)[place]
    return replace_expressions(term, {id(variable): variable + step})


def _rise(m: Model, term: Term, k: str, t: str, place: int) -> Term:
    return (_moved(m, term, k, t, place, _STEP) - _moved(m, term, k, t, place, -_STEP)) / (2 * _STEP)


def elasticities(m: Model, edited: Collection[str]) -> dict[str, float]:
    """NaN where it differs between periods."""
    return {k: _measured(m, k) if k in edited else _as_written(m, k) for k in m.functions}


def _as_written(m: Model, k: str) -> float:
    try:
        level = value(m.elasticity[k], exception=False)
    except ZeroDivisionError:
        return math.inf
    return math.nan if level is None else float(level)


def _measured(m: Model, k: str) -> float:
    """From how the marginal rate moves with the first argument."""
    ends = [
        [value(_moved(m, m.marginal_rate[k, t].expr, k, t, 0, step), exception=False) for t in m.periods]
        for step in (0.1, -0.1)
    ]
    with np.errstate(all="ignore"):
        slopes = np.log(np.divide(*np.array(ends, float))) / 0.2
    if not np.ptp(slopes) < 1e-5:
        return math.nan
    return math.inf if abs(slopes.mean()) < 1e-7 else float(-1 / slopes.mean())
