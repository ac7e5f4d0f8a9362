import math
from pathlib import Path

import numpy as np
import pounce
import pyomo.environ as pyo
import pytest
from pyomo.mpec import Complementarity, complements

import omodels
from tests.formats.support import fault, limits, random_program, terms, written
from tests.support import faults

# Maximise v2 = 3 x + log(y), with x + 2 y <= 4 and x <= 1: x = 1, y = 1.5.
TEXT = """g3 1 1 0
 2 1 1 0 0
 0 1
 0 0
 0 2 0
 0 0 0 1
 0 0 0 0 0
 2 2
 0 0
 0 0 0 0 1
b
1 1
2 0.1
C0
n0
V2 1 2
0 3
o43	#log
v1
O0 1
v2
x1
1 2
r
1 4
k1
1
J0 2
0 1
1 2
G0 2
0 0
1 0
"""


def named(m):
    m.write("a.nl", io_options={"symbolic_solver_labels": True})
    return omodels.load("a.nl").build()


def test_a_file_in_ampl_s_order_with_a_defined_variable_solves(tmp_path):
    result = omodels.run(written(tmp_path, "a.nl", TEXT))
    assert result.objective == pytest.approx(3 + math.log(1.5))
    assert result.tables["x"].value.to_dict() == pytest.approx({"_svar[1]": 1, "_svar[2]": 1.5})


@pytest.mark.parametrize("columns", ["corn\nrice", "corn\nrice\njoy"])
def test_names_come_from_the_files_beside_it(tmp_path, columns):
    unnamed = omodels.load(path := written(tmp_path, "a.nl", TEXT))
    written(tmp_path, "a.col", columns)
    written(tmp_path, "a.row", "budget\nutility\n")
    tables = omodels.run(instance := omodels.load(path)).tables
    assert (list(tables["x"].index), list(tables["duals"].index)) == (["corn", "rice"], [("row", "budget")])
    assert instance.sha256 != unnamed.sha256
    assert instance.warnings == ("a.col, a.row: a.nl was written without names, so these may be another file's.",)


@pytest.mark.parametrize(("columns", "where"), [("corn", "a.col"), ("corn\ncorn", "a.col, line 2")])
def test_names_that_cannot_be_this_file_s_are_refused(tmp_path, columns, where):
    written(tmp_path, "a.col", columns)
    assert list(faults(written(tmp_path, "a.nl", TEXT))) == [where]


@pytest.mark.parametrize("seed", range(5))
def test_a_model_comes_back_with_its_coefficients_bounds_and_integers(seed):
    ours = named(m := random_program(seed))

    def renamed(expression):
        return {tuple(f"x[{each}]" for each in key): weight for key, weight in terms(expression).items()}

    for each in m.x.values():
        assert (limits(ours.x[each.name]), ours.x[each.name].is_integer()) == (limits(each), each.is_integer())
    for row in m.rows.values():
        assert (limits(ours.row[row.name]), terms(ours.row[row.name].body)) == (limits(row), renamed(row.body))
    assert (ours.objective.sense, terms(ours.objective.expr)) == (m.goal.sense, pytest.approx(renamed(m.goal.expr)))


def test_integers_are_found_in_each_group_of_columns():
    m = pyo.ConcreteModel()
    groups = ["both", "rows", "goal", "linear"]
    m.whole, m.real = pyo.Var(groups, domain=pyo.Integers), pyo.Var(groups)
    square = {each: m.whole[each] ** 2 + m.real[each] ** 2 for each in groups}
    m.row = pyo.Constraint(expr=square["both"] + square["rows"] + m.whole["linear"] + m.real["linear"] <= 1)
    m.goal = pyo.Objective(expr=square["both"] + square["goal"])
    assert {name for name, each in named(m).x.items() if each.is_integer()} == {f"whole[{each}]" for each in groups}


def test_every_function_has_the_value_that_pounce_gives_it():
    m = pyo.ConcreteModel()
    m.x, m.y = pyo.Var(), pyo.Var()
    m.shared = pyo.Expression(expr=m.x * m.y + 0.1 * m.x)
    m.nested = pyo.Expression(expr=m.shared / 2 + m.y / 4)
    names = ["log", "log10", "sin", "cos", "tan", "sinh", "cosh", "tanh", "asin", "acos", "atan", "exp", "sqrt"]
    bodies = [getattr(pyo, name)(m.nested) for name in (*names, "asinh", "atanh")]
    bodies += [pyo.acosh(m.shared + 1), abs(m.x - m.y), m.x**m.y, 2**m.x, m.x / m.y, -(m.shared**3) + 4 * m.y]
    tests = [m.x <= m.y, m.x < m.y, m.x == m.y, pyo.inequality(0.3, m.x, 0.6)]
    m.rows = pyo.ConstraintList()
    for body in (*bodies, *(pyo.Expr_if(test, m.x, m.y**2) for test in tests)):
        m.rows.add(body <= 1)
    ours, theirs = named(m), pounce.parse_nl_text(Path("a.nl").read_text())
    for point in np.random.default_rng(0).uniform(0.1, 0.9, (10, 2)):
        ours.x.set_values(dict(zip(ours.x, point.tolist(), strict=True)))
        assert [pyo.value(row.body) for row in ours.row.values()] == pytest.approx(theirs.constraints(point))


@pytest.mark.parametrize(
    ("condition", "truth"),
    [("o28 v0 v1", [0, 1, 1]), ("o29 v0 v1", [0, 0, 1]), ("o30 v0 v1", [1, 0, 1]), ("o34 o22 v0 v1", [0, 1, 1]),
     ("o20 o22 v0 v1 o24 v0 v1", [1, 1, 0]), ("o21 o23 v0 v1 o28 v0 v1", [0, 1, 0])],
)  # fmt: skip
def test_conditions_have_their_truth(tmp_path, condition, truth):
    tree = f"o35 {condition} n1 n0".replace(" ", "\n")
    m = omodels.load(written(tmp_path, "a.nl", TEXT.replace("O0 1\nv2", f"O0 1\n{tree}"))).build()
    for level, expected in zip((0.25, 0.5, 0.75), truth, strict=True):
        m.x.set_values({"_svar[1]": level, "_svar[2]": 0.5})
        assert pyo.value(m.objective) == expected


def pairs_with(condition):
    m = pyo.ConcreteModel()
    m.x, m.y = pyo.Var(initialize=0.5), pyo.Var()
    m.one = pyo.Constraint(expr=m.y == 1)
    m.pair = Complementarity(expr=condition(m.x, m.y))
    return m


@pytest.mark.parametrize(
    ("condition", "level"),
    [
        (lambda x, y: complements(x >= 0, x - y >= 1), 2),
        (lambda x, y: complements(x >= 3, x - y >= 1), 3),
        (lambda x, y: complements(x <= 2, x**3 + y <= 27), 2),
        (lambda x, y: complements(x <= 2, x + y >= -5), -6),
        (lambda x, y: complements(pyo.inequality(0, x, 2), x - y - 5), 2),
        (lambda x, y: complements(pyo.inequality(0, x, 2), y), 0),
        (lambda x, y: complements(pyo.inequality(0, x + y, 2), x - 7), 1),
        (lambda x, y: complements(x, x - 7 == 0), 7),
        (lambda x, y: complements(y >= 0, x >= 3), 3),
    ],
)
def test_an_exported_pair_comes_back_with_the_same_solution(condition, level):
    """The file has no names, so x is told by its start."""
    omodels.run(pairs_with(condition), export="a.nl")
    m = omodels.load("a.nl").build()
    starts = {name: each.value for name, each in m.x.items()}
    assert omodels.run(m).status == "solved"
    assert [m.x[name].value for name in starts if starts[name] == 0.5] == pytest.approx([level], abs=1e-6)


def test_a_bound_that_is_not_the_pair_s_only_limits():
    """x >= 0 is paired with x - 2 >= 0, so x = 2. The bound x <= 1 forbids that, and does not excuse it."""
    m = pairs_with(lambda x, y: complements(x >= 0, x - y >= 1))
    m.x.setub(1)
    ours = named(pyo.TransformationFactory("mpec.nl").create_using(m))
    assert not omodels.run(ours).certified
    ours.x["x"].setub(5)
    assert (omodels.run(ours).status, ours.x["x"].value) == ("solved", pytest.approx(2))


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        ("g3", "b3", "line 1: this NL file is binary"),
        (" 2 1 1 0 0", " 2 1 1 0 0 1", "line 2: omodels does not take logical constraints"),
        (" 0 0 0 1\n 0 0 0 0 0", " 0 1 0 1\n 0 0 0 0 0", "line 6: omodels does not take imported functions"),
        ("b\n", "S0 1 sosno\n0 1\nb\n", "line 11: omodels does not take special ordered sets"),
        ("o43", "o12", "line 18: omodels does not take the operator o12, which is max"),
        ("v1", "v7", "line 19: there is no variable 7"),
        ("1 4", "1 4,5", 'line 25: "4,5" is not a number'),
        ("r\n1 4\n", "", "line 31: the file has no segment r"),
        ("G0 2\n0 0\n1 0\n", "", "line 30: the segments G have 0 entries, and the header says 2"),
    ],
)
def test_what_cannot_be_read_is_refused_with_its_line(tmp_path, old, new, said):
    assert f"a.nl, {said}" in fault(tmp_path, "a.nl", TEXT.replace(old, new))


def test_suffixes_and_further_objectives_are_not_dropped_in_silence(tmp_path):
    text = TEXT.replace(" 2 1 1 0 0", " 2 1 2 0 0") + "O1 0\nv0\nS4 1 priority\n0 1\n"
    instance = omodels.load(written(tmp_path, "a.nl", text))
    assert [each.partition(":")[0] for each in instance.warnings] == ["priority", "_sobj[2]"]
    assert instance.build().objective.sense == pyo.maximize
