import numpy as np
import pyomo.environ as pyo
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pyomo.mpec import Complementarity, complements

import omodels
from omodels.problem.scaling import scale
from omodels.problem.translation import translate
from omodels.proofs.certificate import certify
from omodels.solvers.restated import restate

MCP_SOLVERS = ("newton", "ipopt", "pounce")


def one_pair(pair, objective=None):
    m = pyo.ConcreteModel()
    m.x = pyo.Var(initialize=0.5)
    m.pair = Complementarity(expr=complements(*pair(m.x)))
    if objective:
        m.goal = pyo.Objective(expr=objective(m.x))
    return m


@pytest.mark.parametrize("solver", MCP_SOLVERS)
@pytest.mark.parametrize(
    ("pair", "answer"),
    [
        (lambda x: (x >= 0, x + 2 >= 0), 0),
        (lambda x: (x >= 0, x >= 2), 2),
        (lambda x: (pyo.exp(x) >= 3, x >= 1), np.log(3)),
        (lambda x: (x <= 1, x**3 <= 8), 1),
        (lambda x: (2 * x >= 1, 3 * x >= 6), 2),
        (lambda x: (pyo.inequality(0, x, 1), x - 3), 1),
        (lambda x: (pyo.inequality(0, x, 1), x + 3), 0),
        (lambda x: (x - 0.25, pyo.inequality(0, x, 1)), 0.25),
        (lambda x: (x, x == 4), 4),
    ],
)
def test_each_form_of_a_pair(solver, pair, answer):
    m = one_pair(pair)
    result = omodels.run(m, solver)
    assert (result.status, result.problem_class) == ("solved", "MCP")
    assert m.x.value == pytest.approx(answer, abs=1e-8)
    assert m.pair.active


@pytest.mark.parametrize("solver", ["auto", "ipopt", "pounce"])
def test_a_pair_holds_against_an_objective(solver):
    m = one_pair(lambda x: (x >= 0, x + 2 >= 0), lambda x: (x - 1) ** 2)
    assert omodels.run(m, solver).status == "locally_optimal"
    assert m.x.value == 0


@pytest.mark.parametrize("solver", ["highs", "clarabel", "newton", "other"])
def test_a_solver_that_would_ignore_a_pair_or_the_objective_is_refused(solver, tmp_path):
    (tmp_path / "solvers.yaml").write_text("solvers: {other: {backend: pyomo, interface: appsi_highs, classes: [MCP]}}")
    with pytest.raises(omodels.UsageError, match=r"complementarity|no objective"):
        omodels.run(one_pair(lambda x: (x >= 0, x + 2 >= 0), lambda x: (x - 1) ** 2), solver)


@pytest.mark.parametrize(("x", "holds"), [(0, True), (1, False), (1e16, False), (-1, False)])
def test_the_certificate_wants_one_side_at_zero(x, holds):
    assert (
        certify(translate(one_pair(lambda x: (x >= 0, x + 2 >= 0))).problem, np.array([float(x)]), None).holds == holds
    )


@pytest.mark.parametrize("solver", MCP_SOLVERS)
@given(st.integers(0, 1000))
def test_the_optimality_conditions_of_least_squares_give_its_answer(solver, seed):
    from scipy.optimize import nnls

    random = np.random.default_rng(seed)
    matrix, wanted = random.normal(size=(8, 5)), random.normal(size=8)
    square, pull = matrix.T @ matrix, matrix.T @ wanted
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(5))
    m.pair = Complementarity(
        range(5), rule=lambda m, i: complements(m.x[i] >= 0, sum(square[i, j] * m.x[j] for j in m.x) >= pull[i])
    )
    assert omodels.run(m, solver).status == "solved"
    assert [each.value for each in m.x.values()] == pytest.approx(nnls(matrix, wanted)[0], abs=1e-7)


def test_a_system_with_no_answer_names_what_resists():
    result = omodels.run(one_pair(lambda x: (x >= 0, -1 - x**2 >= 0)), "newton")
    assert result.exit_code == 4
    assert "resist most:\n    pair" in result.errors[0]


def test_newton_says_why_a_system_is_not_square():
    m = one_pair(lambda x: (x >= 0, x >= 2))
    m.again = pyo.Constraint(expr=m.x**2 == 4)
    with pytest.raises(omodels.UsageError, match="2 equations for 1 unknowns"):
        omodels.run(m, "newton")
    assert omodels.run(m).status == "solved"


def test_pairs_reach_an_nl_file_as_pairs(tmp_path):
    m = one_pair(lambda x: (x >= 0, x**2 >= 2))
    omodels.run(m, export="pair.nl")
    translation = translate(m)
    scaling = scale(translation.problem)
    restate(translation, scaling, scaling.problem).write(str(tmp_path / "for_path.nl"))
    for name in ("pair.nl", "for_path.nl"):
        sides = (tmp_path / name).read_text().split("\nr\n")[1]
        assert any(line.startswith("5 1 ") for line in sides.splitlines())
