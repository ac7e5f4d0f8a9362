"""Changes each named equation and expression of an instance in turn, and tells whether the results followed."""

from unittest import mock

import numpy as np
import pandas as pd
from pyomo.core import Constraint, Expression, Objective, value
from pyomo.core.expr.visitor import identify_variables
from pyomo.mpec import Complementarity, complements

import omodels
from omodels.algebra.pairs import read_pair
from omodels.algebra.sizes import declared_sizes
from omodels.problem.entropy import summands


def names_in(instance):
    """The equations, objectives and expressions of every solve, and the results without an edit."""
    names = {}

    def look(m):
        for each in m.component_objects((Constraint, Expression, Objective, Complementarity), active=True):
            names.update({each.name: None} if len(each) else {})

    result = omodels.run(instance, extend=look, workers=1)
    assert result.certified, result.errors
    return list(names), result


def unreached(instance, share=0.02):
    """The names whose change is accepted, and yet moves no figure and no table."""
    # The common tables would show an edit even if it reached nothing else. The other two only take time.
    with (
        mock.patch("omodels.runner.common_tables", return_value=[]),
        mock.patch("omodels.runner.source_edits", return_value=[]),
        mock.patch("omodels.stages.steps.equations_of", return_value=[]),
    ):
        names, before = names_in(instance)
        return [name for name in names if not _follows(instance, name, before, share)]


def _follows(instance, name, before, share):
    try:
        after = omodels.run(instance, extend=lambda m: _change(m, name, share), workers=1, time_limit=60)
    except omodels.OmodelsError:
        return True
    if not after.certified:
        return True
    if any(not _same(level, after.figures.get(key)) for key, level in before.figures.items()):
        return True
    return any(key not in after.tables or not _same_table(old, after.tables[key]) for key, old in before.tables.items())


def _change(m, name, share):
    """By a share that differs from one element to the next, so that nothing cancels."""
    found = m.find_component(name)
    for place, each in enumerate(() if found is None else found.values()):
        step = share * (0.5 + place * 0.618 % 0.5)
        if each.ctype is Objective:
            each.set_value(sum(term * (1 + 100 * step * (n % 2 == 0)) for n, term in enumerate(summands(each.expr))))
        elif each.ctype is Expression:
            each.set_value(each.expr * (1 + step) + step * _size(m, each.expr) / 100)
        elif each.ctype is Complementarity:
            pair = read_pair(each)
            each.set_value(complements(pair.level, pair.function == step * _size(m, pair.function) / 100))
        elif each.active:
            # An inequality is made to bind, a little inside its limit.
            lower, body, upper = each.to_bounded_expression(evaluate_bounds=True)
            shift = step * _size(m, body) / 10
            each.set_value(body == (upper - shift if lower is None else lower + shift))


def _size(m, term):
    """How much a term moves with the typical size of one of its variables, and at least its own size."""
    sizes, level = [], abs(value(term, exception=False) or 0)
    for variable in (
        list(identify_variables(term, include_fixed=False))[:1] if not isinstance(term, int | float) else []
    ):
        was, size = variable.value, np.nan_to_num(declared_sizes(m, [variable])[0], nan=1.0)
        variable.set_value((was or 0) + 0.01 * size, skip_validation=True)
        moved = value(term, exception=False)
        variable.set_value(was, skip_validation=True)
        sizes.append(size if moved is None or was is None else 100 * abs(moved - value(term)))
    return max([*sizes, level]) or 1.0


def _same(old, new):
    return new is not None and bool(np.isclose(old, new, rtol=1e-7, atol=1e-9, equal_nan=True))


def _same_table(old, new):
    if old.shape != new.shape:
        return False
    if old.equals(new):
        return True
    first, second = (each.apply(pd.to_numeric, errors="coerce").to_numpy(float) for each in (old, new))
    return np.allclose(first, second, rtol=1e-7, atol=1e-9 * np.nanmax(np.abs(first), initial=0), equal_nan=True)
