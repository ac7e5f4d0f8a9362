"""Divides what the model states as one sum among the cells of a table."""

from collections.abc import Mapping, Sequence

import numpy as np
from pyomo.core.expr.visitor import identify_variables
from pyomo.environ import value
from pyomo.repn import generate_standard_repn

from omodels._basics.arithmetic import ratio
from omodels.algebra.types import Model, Term
from omodels.kernels.margins import Vector
from omodels.problem.entropy import summands
from omodels.problem.forms import linear_ones


def inputs_by_sector(m: Model, year: int, output: Vector) -> Vector:
    """`intermediate_use` by region, product and buying sector. A term belongs to the sector whose output it has."""
    count = len(m.sectors)
    cells = np.zeros((len(m.regions), count, count + 1))
    for place, r in enumerate(m.regions):
        outputs = [each[r, j, year] for each in (m.old_output, m.new_output) for j in m.sectors]
        columns = {id(variable): n % count for n, variable in enumerate(outputs)}
        # Pyomo would take a fixed output for a constant.
        fixed = [variable for variable in outputs if variable.fixed]
        for variable in fixed:
            variable.unfix()
        cells[place] = _by_columns([m.intermediate_use[r, i, year] for i in m.sectors], columns, count)
        for variable in fixed:
            variable.fix()
    inputs, rest = cells[:, :, :-1], cells[:, :, -1]
    return inputs + spread(rest, inputs, output[:, None, :])


def spread(amounts: Vector, like: Vector, or_else: Vector) -> Vector:
    """Divides each amount along the last axis, in proportion to the first weights that are not all 0."""
    shares: Vector | float = 1 / like.shape[-1]
    for weights in map(np.abs, (or_else, like)):
        shares = ratio(weights, weights.sum(axis=-1, keepdims=True), shares)
    return amounts[..., None] * shares


def _by_columns(totals: Sequence[Term], columns: Mapping[int, int], count: int) -> Vector:
    """A row for each total. The last place is for the terms of no one sector."""
    forms, linear = linear_ones(totals)
    matrix, variables = forms.matrix()
    entries, parts = matrix.tocoo(), np.zeros((len(totals), count + 1))
    places = np.array([columns.get(id(variable), count) for variable in variables], np.intp)
    levels = np.array([variable.value for variable in variables], float)
    parts[:, count] = forms.constants
    np.add.at(parts, (entries.row, places[entries.col]), entries.data * levels[entries.col])
    for row in np.flatnonzero(~linear | np.isnan(parts).any(axis=1)).tolist():
        parts[row] = _term_by_term(totals[row], columns, count)
    return parts


def _term_by_term(total: Term, columns: Mapping[int, int], count: int) -> list[float]:
    form = generate_standard_repn(total, quadratic=False)
    parts = [0.0] * count + [form.constant]
    for factor, variable in zip(form.linear_coefs, form.linear_vars, strict=True):
        parts[columns.get(id(variable), count)] += factor * variable.value
    for term in () if form.nonlinear_expr is None else summands(form.nonlinear_expr):
        found = {columns[id(each)] for each in identify_variables(term) if id(each) in columns}
        parts[found.pop() if len(found) == 1 else count] += value(term)
    return parts
