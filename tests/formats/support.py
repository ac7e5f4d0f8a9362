"""Two readings of a linear or quadratic file in one form: that of our Pyomo model, and HiGHS's."""

import math

import highspy
import numpy as np
from pyomo.environ import Binary, ConcreteModel, ConstraintList, Integers, Objective, Var, value
from pyomo.repn import generate_standard_repn

import omodels
from tests.support import faults


def written(folder, name, text):
    (path := folder / name).write_text(text, encoding="utf-8")
    return path


def terms(expression):
    """The coefficient of each product of columns. That of none is the constant."""
    form = generate_standard_repn(expression)
    found = {(): value(form.constant)}
    found |= {(each.index(),): weight for each, weight in zip(form.linear_vars, form.linear_coefs, strict=True)}
    for pair, weight in zip(form.quadratic_vars, form.quadratic_coefs, strict=True):
        found[tuple(sorted(each.index() for each in pair))] = weight
    return {key: weight for key, weight in found.items() if weight}


def limits(each):
    return -math.inf if each.lb is None else each.lb, math.inf if each.ub is None else each.ub


def our_reading(path):
    m = omodels.load(path).build()
    return {
        "columns": {name: (*limits(each), each.is_integer()) for name, each in m.x.items()},
        "rows": {name: (*limits(each), terms(each.body)) for name, each in m.row.items()},
        "objective": (int(m.objective.sense), terms(m.objective.expr)),
    }


def highs_with(path, **options):
    highs = highspy.Highs()
    for name, setting in ({"output_flag": False, "small_matrix_value": 1e-12} | options).items():
        highs.setOptionValue(name, setting)
    assert highs.readModel(str(path)) != highspy.HighsStatus.kError
    return highs


def reading_of_highs(path, **options):
    model = highs_with(path, **options).getModel()
    lp, names = model.lp_, model.lp_.col_names_
    rows = [{} for _ in range(lp.num_row_)]
    for row, column, weight in entries(lp.a_matrix_):
        rows[row][names[column],] = weight
    goal = {(): lp.offset_} | {(name,): cost for name, cost in zip(names, lp.col_cost_, strict=True)}
    for row, column, weight in entries(model.hessian_):
        goal[tuple(sorted((names[row], names[column])))] = weight / 2 if row == column else weight
    whole = [kind == highspy.HighsVarType.kInteger for kind in lp.integrality_] or [False] * len(names)
    return {
        "columns": dict(zip(names, zip(lp.col_lower_, lp.col_upper_, whole, strict=True), strict=True)),
        "rows": dict(zip(lp.row_names_, zip(lp.row_lower_, lp.row_upper_, rows, strict=True), strict=True)),
        "objective": (int(lp.sense_), {key: weight for key, weight in goal.items() if weight}),
    }


def entries(matrix):
    starts, rows, weights = matrix.start_, matrix.index_, matrix.value_
    return [(rows[k], j, weights[k]) for j in range(len(starts) - 1) for k in range(starts[j], starts[j + 1])]


def fault(folder, name, text):
    """Where a bad file is refused, and why."""
    ((where, message),) = faults(written(folder, name, text)).items()
    return f"{where}: {message}"


def random_program(seed):
    """A synthetic model with every kind of bound and row."""
    random, m = np.random.default_rng(seed), ConcreteModel()
    bounds = [(0, None), (None, None), (-2.5, 4), (None, -1), (3, 3), (0, 1), (-3, 7)]
    m.x = Var(range(7), bounds=lambda m, j: bounds[j])
    m.x[5].domain, m.x[6].domain = Binary, Integers
    weights = random.normal(size=(7, 7)) * 10.0 ** random.integers(-4, 5, (7, 7))
    weights[1:][random.random((6, 7)) < 0.4] = 0
    goal, *sums = (sum(float(each) * m.x[j] for j, each in enumerate(row)) + m.x[0] for row in weights)
    m.rows = ConstraintList()
    for body, side in zip(sums, random.normal(size=6).tolist(), strict=True):
        m.rows.add([body <= side, body >= side, body == side, (side, body, side + 2)][random.integers(4)])
    square = (m.x[0] - 2 * m.x[1]) ** 2 + m.x[2] ** 2
    m.goal = Objective(expr=goal + square + 7.5, sense=int(random.choice([1, -1])))
    return m
