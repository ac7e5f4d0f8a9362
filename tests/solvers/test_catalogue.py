import shutil
import sysconfig
from pathlib import Path

import pyomo.environ as pyo
import pytest

import omodels
from tests.support import RUSSIA, needs, small


@pytest.mark.parametrize(
    ("solver", "options", "words"),
    [
        ("highs", {"time_limt": "5"}, 'Did you mean "time_limit"'),
        ("highs", {"solver": "simplx"}, 'Did you mean "simplex"'),
        ("highs", {"time_limit": "soon"}, "Give a number"),
        ("clarabel", {"time_limt": "5"}, 'Did you mean "time_limit"'),
        ("clarabel", {"direct_solve_method": "fear"}, "is not a value"),
        ("piqp", {"max_itr": "5"}, 'Did you mean "max_iter"'),
        ("piqp", {"kkt_solver": "sparse_ldl"}, 'Did you mean "sparse_ldlt"'),
        ("piqp", {"tau": "2"}, "out of range. The default is 0.99"),
        ("piqp", {"max_iter": "2.5"}, "whole number"),
        ("ipopt", {"max_itr": "5"}, 'Did you mean "max_iter"'),
        ("ipopt", {"mu_strategy": "adaptiv"}, 'Did you mean "adaptive"'),
        ("ipopt", {"tol": "-1"}, "It needs 0 < tol"),
        ("ipopt", {"max_iter": "2.5"}, "whole number"),
        pytest.param("pounce", {"max_itr": "5"}, 'Did you mean "max_iter"', marks=needs("ipopt")),
        pytest.param("pounce", {"mu_strategy": "adaptiv"}, 'Did you mean "adaptive"', marks=needs("ipopt")),
        ("auto", {"time_limt": "5"}, 'Did you mean "time_limit"'),
        ("auto", {"solver": "simplx"}, 'Did you mean "simplex"'),
        ("hihgs", {}, 'Did you mean "highs"'),
    ],
)
def test_a_misspelling_is_refused_in_silence(solver, options, words, capfd):
    with pytest.raises(omodels.UsageError, match=words):
        omodels.run(small(), solver, options=options)
    assert capfd.readouterr() == ("", "")


@needs("ipopt")
def test_the_file_in_the_working_folder_is_laid_over_the_shipped_one():
    Path("solvers.yaml").write_text("auto: {QP: [ipopt]}\nsolvers: {ipopt: {options: {max_iter: 321}}}")
    result = omodels.run(small())
    assert (result.solver, result.options["max_iter"], result.options["mu_strategy"]) == ("ipopt", 321, "adaptive")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("solvers: {mine: {backend: higs, classes: [LP]}}", 'Did you mean "highs"'),
        ("solvers: {highs: {option: {}}}", 'Did you mean "options"'),
        ("solvers: {highs: {classes: [NLP]}}", "cannot take NLP"),
        ("auto: {QP: [ipop]}", 'Did you mean "ipopt"'),
        ("solvers: [", "not valid YAML"),
        ("solvers: {newton: {patience: 5}}", "newton has none"),
        ("solvers: {piqp: {patience: 0}}", "greater than 0"),
        ("version: 2", "version"),
    ],
)
def test_a_bad_solvers_file_is_explained(text, words):
    Path("mine.yaml").write_text(text)
    with pytest.raises(omodels.InputError, match=words):
        omodels.run(small(), solvers_file="mine.yaml")


def test_an_executable_that_pyomo_knows_needs_no_code():
    """pounce also comes as a program that speaks Ipopt's protocol."""
    program = shutil.which("pounce", path=sysconfig.get_path("scripts"))
    Path("solvers.yaml").write_text(
        f"solvers:\n  outside: {{backend: pyomo, interface: ipopt, executable: '{program}', classes: [QP, NLP],"
        " options: {tol: 1.0e-10, bound_relax_factor: 0}}"
    )
    result = omodels.run(RUSSIA, "outside")
    assert (result.status, result.objective) == ("optimal", pytest.approx(0.122559, abs=5e-7))


def test_a_direct_interface_of_pyomo_gives_the_same_duals():
    Path("solvers.yaml").write_text("solvers: {direct: {backend: pyomo, interface: appsi_highs, classes: [LP]}}")
    m = pyo.ConcreteModel()
    m.x = pyo.Var()
    m.floor, m.goal = pyo.Constraint(expr=5 * m.x >= 10), pyo.Objective(expr=-3 * m.x, sense=pyo.maximize)
    assert omodels.run(m, "direct").tables["duals"]["dual"].tolist() == pytest.approx([-0.6])


def test_a_solver_that_is_not_installed_is_refused_or_passed_over():
    Path("solvers.yaml").write_text("auto: {QP: [absent, highs]}\nsolvers: {absent: {backend: pyomo, classes: [QP]}}")
    with pytest.raises(omodels.UsageError, match="cannot run here"):
        omodels.run(small(), "absent")
    assert omodels.run(small()).solver == "highs"
