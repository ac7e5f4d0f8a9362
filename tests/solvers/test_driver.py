"""Small models with known answers, on every solver."""

import pyomo.environ as pyo
import pytest
from hypothesis import given
from hypothesis import strategies as st

import omodels
from tests.support import ABSENT, NLP_SOLVERS, SOLVERS


def one_variable(objective, *rows, sense=pyo.minimize, **variable):
    m = pyo.ConcreteModel()
    m.x = pyo.Var(**variable)
    m.goal = pyo.Objective(expr=objective(m.x), sense=sense)
    for name, row in zip(("first", "second"), rows, strict=False):
        m.add_component(name, pyo.Constraint(expr=row(m.x)))
    return m


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize(("cost", "sense"), [(3, pyo.minimize), (-3, pyo.maximize)])
def test_a_dual_is_the_change_in_the_objective_per_unit(solver, cost, sense):
    result = omodels.run(one_variable(lambda x: cost * x, lambda x: x >= 2, sense=sense), solver)
    assert (result.status, result.problem_class) == ("optimal", "LP")
    assert result.objective == pytest.approx(2 * cost)
    assert result.tables["duals"]["dual"].tolist() == pytest.approx([cost])


@pytest.mark.parametrize("solver", NLP_SOLVERS)
@pytest.mark.parametrize("sign", [1, -1])
def test_nonlinear_duals_have_the_same_sign(solver, sign):
    model = one_variable(lambda x: sign * x**3, lambda x: x >= 2, sense=sign, initialize=3)
    assert omodels.run(model, solver).tables["duals"]["dual"].tolist() == pytest.approx([sign * 12])


@pytest.mark.parametrize("solver", [*SOLVERS, "auto"])
def test_a_conflict_names_both_equations_and_the_shortfall(solver):
    result = omodels.run(one_variable(lambda x: 3 * x, lambda x: x >= 2, lambda x: x <= 1), solver)
    assert (result.status, result.exit_code, result.objective) == ("infeasible", 3, None)
    assert {each["name"]: each["miss"] for each in result.conflict} == pytest.approx({"first": 1, "second": 1})


def test_a_conflict_leaves_out_the_equations_that_have_no_part_in_it():
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(30), bounds=(0, None))
    m.step = pyo.Constraint(range(29), rule=lambda m, i: m.x[i + 1] >= m.x[i] + 1)
    m.cap = pyo.Constraint(expr=m.x[12] - m.x[10] <= 1.5)
    m.goal = pyo.Objective(expr=m.x[29])
    conflict = omodels.run(m).conflict
    assert [(each["name"], *each["labels"]) for each in conflict] == [("step", "10"), ("step", "11"), ("cap",)]


@pytest.mark.parametrize("solver", SOLVERS)
def test_an_unbounded_model_names_what_runs_off(solver):
    result = omodels.run(one_variable(lambda x: -x, lambda x: x >= 2), solver)
    assert result.status == "unbounded"
    assert "x grows" in result.errors[0]


def test_what_a_local_search_cannot_find_is_failed_with_the_equations_that_resist():
    result = omodels.run(one_variable(lambda x: x, lambda x: x**2 <= -1, initialize=1))
    assert (result.status, result.exit_code) == ("failed", 4)
    assert {each["name"]: each["miss"] for each in result.conflict} == pytest.approx({"first": 1}, abs=1e-4)
    assert "resist most:\n    first" in result.errors[0]


def test_crossed_bounds_and_false_constants_need_no_solver():
    assert omodels.run(one_variable(lambda x: x, bounds=(3, 1))).conflict[0]["miss"] == 2
    fixed = one_variable(lambda x: x, lambda x: x >= 5)
    fixed.x.fix(1)
    assert omodels.run(fixed).conflict[0]["miss"] == 4


@pytest.mark.parametrize("solver", SOLVERS)
def test_a_qp_that_is_flat_in_some_variables(solver):
    m = one_variable(lambda x: (x - 3) ** 2, bounds=(-20, 20))
    m.y, m.z = pyo.Var(bounds=(-20, 20)), pyo.Var(bounds=(0, 1))
    m.room = pyo.Constraint(expr=m.y + m.z <= 50)
    assert omodels.run(m, solver, time_limit=20).status == "optimal"
    assert m.x.value == pytest.approx(3, abs=1e-5)


def saddle(start):
    m = pyo.ConcreteModel()
    m.x, m.y = pyo.Var(bounds=(-3, 3), initialize=start), pyo.Var(bounds=(-3, 3), initialize=start)
    m.goal = pyo.Objective(expr=m.x**2 + m.y**2 + 3 * m.x * m.y)
    return m


@pytest.mark.parametrize("solver", [*NLP_SOLVERS, "auto"])
@pytest.mark.parametrize("start", [0, 1])
def test_a_saddle_point_is_not_an_answer(solver, start):
    result = omodels.run(saddle(start), solver)
    assert (result.status, result.objective) == ("locally_optimal", pytest.approx(-9))


@pytest.mark.parametrize("solver", ["highs", "clarabel", "piqp"])
def test_a_convex_solver_is_refused_a_problem_that_is_not(solver):
    with pytest.raises(omodels.UsageError, match=r"not convex\. Use " + "ipopt, " * ("ipopt" not in ABSENT) + "pounce"):
        omodels.run(saddle(0), solver)


@pytest.mark.parametrize("solver", NLP_SOLVERS)
def test_a_root_needs_no_start(solver):
    m = pyo.ConcreteModel()
    m.k, m.l = pyo.Var(within=pyo.NonNegativeReals), pyo.Var(within=pyo.NonNegativeReals)
    m.budget = pyo.Constraint(expr=m.k + m.l == 8)
    m.output = pyo.Objective(expr=pyo.sqrt(m.k * m.l), sense=pyo.maximize)
    assert omodels.run(m, solver).certified
    assert (m.k.value, m.l.value) == pytest.approx((4, 4))


def test_an_integer_variable_is_whole():
    result = omodels.run(one_variable(lambda x: x, lambda x: x >= 1.5, within=pyo.Integers))
    assert (result.status, result.objective) == ("integer_optimal", 2)


def test_a_variable_in_no_equation_is_marked():
    m = one_variable(lambda x: x, lambda x: x >= 2)
    m.idle = pyo.Var(initialize=7)
    result = omodels.run(m)
    assert result.tables["variables"]["value"].tolist() == pytest.approx([2, float("nan")], nan_ok=True)
    assert result.warnings == ["Undetermined, since no equation uses them: idle."]


def test_a_system_with_no_objective_is_solved():
    m = pyo.ConcreteModel()
    m.x = pyo.Var(bounds=(0, None))
    m.root = pyo.Constraint(expr=m.x**2 == 2)
    result = omodels.run(m)
    assert (result.status, result.objective, m.x.value) == ("solved", None, pytest.approx(2**0.5))


@pytest.mark.parametrize("solver", SOLVERS)
@given(st.lists(st.integers(-50, 50), min_size=2, max_size=6), st.integers(-6, 9))
def test_a_projection_has_its_closed_form_in_any_unit(solver, targets, exponent):
    unit = 10.0**exponent
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(len(targets)))
    m.total = pyo.Constraint(expr=sum(m.x.values()) == 7 * unit)
    m.distance = pyo.Objective(expr=sum((m.x[i] - target * unit) ** 2 for i, target in enumerate(targets)))
    omodels.declare_size(m.x, 10 * unit)
    assert omodels.run(m, solver).status == "optimal"
    shift = (7 - sum(targets)) / len(targets)
    assert [x.value / unit for x in m.x.values()] == pytest.approx([each + shift for each in targets], abs=1e-5)


def test_highs_takes_another_number_of_threads_in_the_same_process():
    m = pyo.ConcreteModel()
    m.x = pyo.Var(bounds=(2, 5))
    m.floor = pyo.Constraint(expr=m.x >= 3)
    m.cost = pyo.Objective(expr=m.x)
    assert [omodels.run(m, "highs", options={"threads": count}).objective for count in (1, 2, 1)] == [3, 3, 3]
