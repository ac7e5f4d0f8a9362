"""Our NL text is held to Pyomo's own writer, and a later translation to the first one of a copy."""

import gc
import math
import pickle
import random
import weakref
from unittest import mock

import numpy as np
import pyomo.environ as pyo
import pytest
from pyomo.mpec import Complementarity, complements
from scipy import sparse

import omodels
from omodels.errors import UsageError
from omodels.models import find_model
from omodels.problem import derivatives
from omodels.problem.shapes import Declined, reading
from omodels.problem.translation import ConstantRowFails, translate, translate_freed

YEARS = range(4)
# Those that change the form of a term come up often.
LEVELS = (0, 0, 1, 1, -1, 2, 0.5, 1.75, -0.3)
FUNCTIONS = (pyo.sin, pyo.cos, pyo.tanh, pyo.atan, pyo.asinh)
OF_A_FRACTION = (pyo.exp, pyo.log, pyo.log10, pyo.sqrt, pyo.tan, pyo.asin, pyo.acos, pyo.sinh, pyo.cosh, pyo.atanh)
OPERATIONS = (
    lambda a, b, p: a + b,
    lambda a, b, p: a - p * b + 2,
    lambda a, b, p: a * b,
    lambda a, b, p: -(p * a),
    lambda a, b, p: a / (2 + b**2),
    lambda a, b, p: p / (3 + pyo.sin(a)) + b / (2 + p),
    lambda a, b, p: (1.5 + a**2) ** p,
    lambda a, b, p: (2 + p) ** pyo.cos(a),
    lambda a, b, p: pyo.Expr_if(p >= 1, a, b),
    lambda a, b, p: pyo.Expr_if(p == 0, a, b / p),
    lambda a, b, p: pyo.acosh(2 + a**2) * abs(p),
)


def random_rule(rng, depth, named=True):
    """A term of a model and a year."""
    if depth == 0:
        name, lag = rng.choice("xxyyzp" + "ee" * named), rng.randrange(2)
        return lambda m, t: m.z if name == "z" else m.component(name)[max(t - lag, 0)]
    a, b, datum = random_rule(rng, depth - 1, named), random_rule(rng, rng.randrange(depth), named), rng.choice("pq")
    operation, outer, inner = rng.choice(OPERATIONS), rng.choice(FUNCTIONS), rng.choice(OF_A_FRACTION)
    return rng.choices(
        [
            lambda m, t: operation(a(m, t), b(m, t), m.component(datum)[t]),
            lambda m, t: inner(0.5 + outer(a(m, t)) / 40),
            lambda m, t: pyo.Expr_if(m.x[t] < 0.77, a(m, t), b(m, t)),
        ],
        [10, 2, 1],
    )[0]


def random_relation(rng):
    left, right, way = random_rule(rng, 3), random_rule(rng, 1), rng.randrange(5)

    def rule(m, t):
        a, b = left(m, t) + m.w[t], right(m, t)
        return (a == b, a <= b, a >= m.q[t], m.p[t] == a, (m.p[t] - 1, a, m.p[t] + 2))[way]

    return rule


def random_model(rng):
    m = pyo.ConcreteModel()
    m.x, m.y, m.w = (pyo.Var(YEARS, initialize=lambda *_: rng.uniform(0.3, 1.2)) for _ in range(3))
    m.z = pyo.Var(initialize=0.6)
    m.p, m.q = (pyo.Param(YEARS, mutable=True, initialize=lambda *_: rng.choice(LEVELS)) for _ in range(2))
    m.e = pyo.Expression(YEARS, rule=random_rule(rng, 2, named=False))
    m.first, m.second = (pyo.Constraint(YEARS, rule=random_relation(rng)) for _ in range(2))
    m.curve = pyo.Constraint(expr=pyo.exp(m.w[0]) <= 9)
    m.goal = pyo.Objective(expr=m.p[0] * (random_rule(rng, 2)(m, 1) + m.e[2] + 3) / 4 - (m.e[1] + m.w[1]) * m.q[0])
    return m


def change(m, rng):
    t = rng.choice(YEARS)
    variable, row = rng.choice([m.x[t], m.y[t], m.z]), rng.choice(list(m.first.values()))

    def put(name, component):
        m.del_component(name)
        m.add_component(name, component)

    rng.choice(
        [
            lambda: m.p[t].set_value(rng.choice(LEVELS)),
            lambda: m.q.store_values(rng.choice(LEVELS)),
            lambda: variable.fix(rng.choice(LEVELS)),
            lambda: variable.unfix(),
            lambda: variable.set_value(rng.uniform(0.3, 1.2), skip_validation=True),
            lambda: variable.setlb(m.q[t] - 5),
            lambda: setattr(m.w[t], "domain", rng.choice([pyo.Reals, pyo.NonNegativeReals, pyo.Integers])),
            lambda: row.set_value(random_relation(rng)(m, t)),
            lambda: row.deactivate() if row.active else row.activate(),
            lambda: m.first.__delitem__(row.index()) if len(m.first) > 2 else None,
            lambda: put("second", pyo.Constraint(YEARS, rule=random_relation(rng))),
            lambda: m.e[t].set_value(random_rule(rng, 2, named=False)(m, t)),
            lambda: m.e[t].set_value(m.e[t - 1] + m.y[t] if t else 2.0),
            lambda: m.e[t].__iadd__(m.z),
            lambda: m.goal.set_value(random_rule(rng, 2)(m, t) + m.z),
            lambda: m.goal.set_sense(-m.goal.sense),
            lambda: m.goal.deactivate() if m.goal.active else m.goal.activate(),
        ]
    )()


def by_pyomo(m):
    with mock.patch.object(derivatives, "write", side_effect=Declined):
        return translate_freed(m, [])


def by_us(m):
    with mock.patch.object(derivatives, "_written_by_pyomo", side_effect=AssertionError("left to Pyomo")):
        return translate_freed(m, [])


def in_numbers(translation):
    """Each row's distance from its sides, and all derivatives, in the order of the model's own components."""
    m, problem = translation.model, translation.problem
    variables, rows = (
        {id(each): n for n, each in enumerate(m.component_data_objects(kind))} for kind in (pyo.Var, pyo.Constraint)
    )
    across = np.eye(len(variables))[[variables[id(each)] for each in translation.variables]]
    down = np.eye(len(rows))[[rows[id(each)] for each in translation.constraints]]
    x, y, f = across @ np.linspace(0.4, 1.1, len(variables)), down @ np.linspace(1, 2, len(rows)), problem.functions
    triangle = sparse.coo_array((f.hessian_values(x, y, 0.7), f.hessian_structure), (len(x), len(x))).toarray()
    return {
        "objective": f.objective(x),
        "above": np.minimum(f.rows(x) - problem.row_lower, 1e9) @ down,
        "below": np.minimum(problem.row_upper - f.rows(x), 1e9) @ down,
        "gradient": f.gradient(x) @ across,
        "jacobian": down.T @ problem.jacobian(x).toarray() @ across,
        "hessian": across.T @ (triangle + np.tril(triangle, -1).T) @ across,
    }


def assert_same_functions(ours, theirs):
    found, wanted = in_numbers(ours), in_numbers(theirs)
    for part in wanted:
        np.testing.assert_allclose(found[part], wanted[part], rtol=1e-9, atol=1e-11, err_msg=part)


def everything(translation):
    problem = translation.problem
    arrays = ("lower", "upper", "row_lower", "row_upper", "linear", "start", "sizes", "integers", "curved")
    elements = (translation.variables, translation.constraints, translation.constant_rows)
    return (
        (problem.kind, problem.convex, problem.has_objective, problem.functions.text),
        [getattr(problem, name).tolist() for name in arrays],
        [[each.name for each in part] for part in elements],
    )


@pytest.mark.parametrize("seed", range(12))
def test_after_any_change_a_translation_is_that_of_a_fresh_copy_and_agrees_with_pyomos(seed):
    m = random_model(rng := random.Random(seed))
    for _ in range(6):
        again = by_us(m)
        assert everything(again) == everything(by_us(m.clone()))
        assert_same_functions(again, by_pyomo(m))
        for _ in range(3):
            change(m, rng)


@pytest.mark.parametrize(
    ("model", "size"), [("iemcc", [8]), ("budget", [3]), ("ces", [12])], ids=["iemcc", "budget", "ces"]
)
def test_the_models_have_the_rows_columns_and_linear_parts_that_pyomo_finds(model, size):
    draft = find_model(model).generate(size, 0)
    m = omodels.load(draft.sheets, model, settings=draft.settings).build()
    for each in m.component_data_objects(pyo.Var):
        each.set_value(each.value or 0.3, skip_validation=True)
    ours, theirs = by_us(m), by_pyomo(m)
    assert [id(each) for each in ours.constraints] == [id(each) for each in theirs.constraints]
    assert ours.problem.shape == theirs.problem.shape
    assert (ours.problem.linear == theirs.problem.linear).all()
    curved = ({each.variables[n].name for n in each.problem.curved} for each in (ours, theirs))
    assert next(curved) == next(curved)


def growth():
    m = pyo.ConcreteModel()
    m.rate, m.x = pyo.Param(initialize=2, mutable=True), pyo.Var(YEARS, initialize=1, bounds=(0, None))
    m.gain = pyo.Expression(YEARS, rule=lambda m, t: m.x[t] ** m.rate)
    m.grows = pyo.Constraint(YEARS, rule=lambda m, t: m.gain[t] == 4 * (t + 1) ** 2)
    return m


def test_only_the_rows_that_were_set_anew_are_read_again():
    m = growth()
    translate(m)
    m.rate, m.x[0].fixed, m.grows[0] = 3, True, m.x[0] == 1
    with mock.patch.object(reading._Reader, "rows", autospec=True, side_effect=reading._Reader.rows) as read:
        translate(m)
        translate_freed(m, [m.x[0]])
    assert [call.args[1].name for call in read.call_args_list] == ["grows[0]"]


def test_each_run_of_one_model_answers_for_the_model_as_it_then_stands():
    m = growth()

    def last():
        assert omodels.run(m).status == "solved"
        return m.x[3].value

    assert last() == pytest.approx(8)
    m.rate = 3
    assert last() == pytest.approx(4)
    m.gain[3] = 8 * m.x[3] ** m.rate
    assert last() == pytest.approx(2)
    m.grows[3] = m.gain[3] == 216
    assert last() == pytest.approx(3)


def test_the_class_and_the_constant_rows_follow_the_data():
    m = growth()
    assert translate(m).problem.kind == "NLP"
    m.rate = 1
    assert translate(m).problem.kind == "LP"
    m.rate = 2
    m.x[0].fix(2)
    assert [each.name for each in translate(m).constant_rows] == ["grows[0]"]
    m.rate = 3
    with pytest.raises(ConstantRowFails):
        translate(m)


def test_a_pair_follows_its_data_and_its_new_sides():
    m = pyo.ConcreteModel()
    m.x, m.level = pyo.Var(initialize=1), pyo.Param(initialize=8, mutable=True)
    m.pair = Complementarity(expr=complements(m.x >= 0, m.x**3 - m.level >= 0))
    for level, floor, wanted in ((8, 0, 2), (27, 0, 3), (27, 5, 5)):
        m.level = level
        if floor:
            m.pair.set_value(complements(m.x >= floor, m.x**3 - m.level >= 0))
        assert omodels.run(m).status == "solved"
        assert m.x.value == pytest.approx(wanted)


@pytest.mark.parametrize("level", [0, -1, math.nan, None])
def test_a_datum_that_has_become_unusable_is_never_passed_over(level):
    m = growth()
    m.base = pyo.Var(initialize=2)
    m.base.fix()
    m.extra = pyo.Constraint(expr=pyo.log(m.base) * m.x[0] ** 2 <= 50)
    translate(m)
    m.base.set_value(level)
    with pytest.raises(UsageError, match="extra has a coefficient"):
        translate(m)


def test_expressions_that_are_shared_many_times_over_are_not_written_out():
    m = growth()
    m.stock = pyo.Expression(range(60))
    for t in m.stock:
        m.stock[t] = pyo.sin(m.stock[t - 1]) + pyo.cos(m.stock[t - 1]) if t else m.x[0]
    m.limit = pyo.Constraint(expr=m.stock[59] <= 2)
    with pytest.raises(Declined):
        reading.read_rows(m, [m.limit])


def test_what_is_remembered_is_neither_pickled_nor_outlives_its_model():
    m = pyo.ConcreteModel()
    m.x = pyo.Var()
    m.row = pyo.Constraint(expr=m.x**3 == 8)
    translate(m)
    assert b"omodels.problem" not in pickle.dumps(m)
    held, m = weakref.ref(m), None
    gc.collect()
    assert held() is None
