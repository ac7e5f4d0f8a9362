"""How `auto` chooses a solver, and when it moves on."""

import signal
import sys
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np
import psutil
import pyomo.environ as pyo
import pytest
from scipy import sparse

import omodels
from benchmarks.real_data.files import shared_path
from omodels.problem.answer import Answer
from omodels.problem.deadline import Deadline
from omodels.problem.problem import linear_problem
from omodels.problem.scaling import as_written
from omodels.proofs.certificate import certify
from omodels.solvers import search
from omodels.solvers.attempts import judged
from omodels.solvers.backends import piqp
from omodels.solvers.backends.fill import Fill, fill_of
from tests.support import ABSENT, needs


def projection(count=4):
    """The nearest point to 0, 1, 2, ... that is not negative and sums to 2: 1.5 for the last, and 0.5 before it."""
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(count), bounds=(0, None))
    m.total = pyo.Constraint(expr=sum(m.x.values()) == 2)
    omodels.declare_size(m.x, 1.0)
    m.distance = pyo.Objective(expr=sum((x - i) ** 2 for i, x in m.x.items()))
    return m


def tried(text, solver="auto", **arguments):
    Path("solvers.yaml").write_text(text)
    result = omodels.run(projection(), solver, **arguments)
    assert (result.status, result.objective) == ("optimal", pytest.approx(1 + 2 * 1.5**2))
    return result, [each["solver"] for each in result.attempts]


@needs("piqp")
def test_a_solver_that_runs_out_of_patience_gives_way():
    result, solvers = tried("auto: {QP: [piqp, clarabel]}\nsolvers: {piqp: {patience: 1}}")
    assert solvers == ["piqp", "clarabel"]
    assert '("Out of patience at iteration 1"), so auto moved on' in result.warnings[0]


@needs("piqp")
def test_where_fitted_sizes_mislead_the_first_solver_tries_the_models_own_units():
    """The optimum is that of Maros and Meszaros, "A repository of convex quadratic programming problems"."""
    result = omodels.run(shared_path("lp-qp-suites/maros-meszaros/QSIERRA.qps.gz"))
    assert (result.status, result.objective) == ("optimal", pytest.approx(2.3750458e7, rel=1e-7))
    assert [each["solver"] for each in result.attempts] == ["piqp", "piqp"]
    assert "piqp ran again in the model's own units" in result.warnings[-1]


@pytest.mark.parametrize("first", sorted({"piqp", "clarabel", "highs", "ipopt"} - ABSENT))
def test_it_comes_back_when_the_others_fail(first):
    poor = "poor: {backend: clarabel, classes: [QP], options: {max_iter: 1}}"
    _, solvers = tried(f"auto: {{QP: [{first}, poor]}}\nsolvers: {{{first}: {{patience: 1}}, {poor}}}")
    assert solvers == [first, "poor", first]


@pytest.mark.parametrize(
    ("order", "arguments"),
    [("piqp, highs", {"solver": "piqp"}), ("piqp", {}), ("piqp, highs", {"options": {"max_iter": 99}})],
)
@needs("piqp")
def test_patience_is_endless_for_a_solver_that_is_named_or_last_or_given_options(order, arguments):
    assert tried(f"auto: {{QP: [{order}]}}\nsolvers: {{piqp: {{patience: 1}}}}", **arguments)[1] == ["piqp"]


@needs("piqp")
def test_dense_factors_put_piqp_last_unless_the_user_put_it_first(monkeypatch):
    assert omodels.run(projection()).solver == "piqp"
    monkeypatch.setattr(piqp.Piqp, "is_slow_on", lambda self, problem: True)
    assert omodels.run(projection()).solver != "piqp"
    assert omodels.run(projection(), "piqp").solver == "piqp"
    Path("solvers.yaml").write_text("auto: {QP: [piqp, highs]}")
    assert omodels.run(projection()).solver == "piqp"


def least_squares(matrix, targets, sides):
    count = matrix.shape[1]
    problem = linear_problem(matrix, -targets, (np.zeros(count), np.full(count, np.inf)), (sides, sides))
    return replace(
        problem, kind="QP", functions=replace(problem.matrices, quadratic=sparse.eye_array(count, format="csr"))
    )


def test_a_chain_has_no_fill_and_scattered_rows_have_much():
    chain = sparse.eye_array(999, 1000) - sparse.eye_array(999, 1000, k=1)
    scattered = sparse.random_array((999, 1000), density=0.005, rng=1)
    few, many = (fill_of(least_squares(each, np.ones(1000), np.ones(999))) for each in (chain, scattered))
    assert few == Fill(1999, 1999 + 1998, 1998)
    assert (few.has_dense_blocks(0), many.has_dense_blocks(0), many.has_dense_blocks(10**6)) == (False, True, False)


def test_the_kernel_waits_where_a_chain_has_about_as_many_rows_as_variables():
    """Each step must rise by 1, so the least squares lie on a line through 0."""
    count, m = 1001, pyo.ConcreteModel()
    m.x = pyo.Var(range(count))
    m.rises = pyo.Constraint(range(1, count), rule=lambda m, t: m.x[t] - m.x[t - 1] >= 1)
    m.squares = pyo.Objective(expr=sum(x**2 for x in m.x.values()))
    result = omodels.run(m)
    assert result.objective == pytest.approx(2 * sum(k**2 for k in range(501)))
    assert result.attempts[0]["solver"] != "separable"
    assert omodels.run(projection(count)).solver == "separable"


def test_a_full_matrix_has_dense_blocks_though_nothing_fills_in():
    free = least_squares(sparse.csr_array((0, 500)), np.ones(500), np.ones(0))
    full = replace(free, functions=replace(free.matrices, quadratic=sparse.csr_array(np.eye(500) + 1)))
    assert [fill_of(each).has_dense_blocks(10**6) for each in (free, full)] == [False, True]


def test_a_near_miss_on_a_large_problem_is_polished_to_the_planted_answer():
    random, rows, count = np.random.default_rng(1), 4000, 20_000
    band = sparse.kron(sparse.eye_array(rows), np.ones((1, 5))) + sparse.kron(sparse.eye_array(rows, k=1), [range(5)])
    # Some rows are given twice, as totals are.
    matrix = sparse.vstack([band, band.tocsr()[:10]], format="csr")
    x, duals = random.uniform(1, 2, count) * (np.arange(count) % 5 > 0), random.normal(size=rows + 10)
    problem = least_squares(matrix, x - matrix.T @ duals - (x == 0), matrix @ x)
    near = x + 1e-5 * random.random(count)
    assert not certify(problem, near, duals).holds
    found = judged(problem, as_written(problem), Answer("optimal", "Almost", near, duals), Deadline())
    assert found.certificate.holds
    assert np.abs(found.x - x).max() < 1e-10


@needs("piqp")
def test_after_a_near_miss_the_proof_waits_but_is_not_lost(monkeypatch):
    monkeypatch.setattr(search, "_DEAR_PROOF", 0)
    monkeypatch.setattr(piqp.Piqp, "solve", lambda self, job: Answer("failed", "", job.problem.start, np.zeros(2)))
    monkeypatch.setattr(search, "_NEAR_MISS", np.inf)
    m = projection()
    m.floor = pyo.Constraint(expr=m.x[0] + m.x[1] >= 3)
    result = omodels.run(m)
    assert (result.status, len(result.attempts)) == ("infeasible", 2)
    assert omodels.run(m, "piqp").status == "infeasible"


@pytest.fixture
def _piqp_runs_apart(monkeypatch):
    monkeypatch.setattr(piqp, "_SHORT_STEP", 0)


@pytest.mark.usefixtures("_piqp_runs_apart")
def test_piqp_answers_in_silence_from_a_process_of_its_own(capfd):
    result = omodels.run(m := projection(), "piqp")
    assert [x.value for x in m.x.values()] == pytest.approx([0, 0, 0.5, 1.5], abs=1e-9)
    assert result.tables["duals"]["dual"].tolist() == pytest.approx([-3])
    assert capfd.readouterr() == ("", "")


@pytest.mark.usefixtures("_piqp_runs_apart")
def test_that_process_is_ended_at_the_time_limit(monkeypatch):
    Path("endless.py").write_text("import time; time.sleep(600)")
    monkeypatch.setattr(piqp.piqp_call, "__file__", "endless.py")
    assert omodels.run(projection(), "piqp", time_limit=0.3).status == "limit"


@pytest.mark.skipif(sys.platform == "win32", reason="One process cannot send another Ctrl-C there.")
@pytest.mark.usefixtures("_piqp_runs_apart")
def test_that_process_is_ended_by_ctrl_c(monkeypatch):
    Path("pressing.py").write_text(
        "import os, pathlib, signal, sys, time; sys.stdin.buffer.read()\n"
        "pathlib.Path('id').write_text(str(os.getpid())); os.kill(os.getppid(), signal.SIGINT); time.sleep(600)"
    )
    monkeypatch.setattr(piqp.piqp_call, "__file__", "pressing.py")
    usual = signal.signal(signal.SIGINT, signal.default_int_handler)
    with pytest.raises(KeyboardInterrupt):
        omodels.run(projection(), "piqp")
    signal.signal(signal.SIGINT, usual)
    with suppress(psutil.NoSuchProcess):
        psutil.Process(int(Path("id").read_text())).wait(20)


@pytest.mark.usefixtures("_piqp_runs_apart")
@needs("piqp")
def test_auto_moves_on_if_that_process_dies(monkeypatch):
    Path("dying.py").write_text("raise SystemExit(9)")
    monkeypatch.setattr(piqp.piqp_call, "__file__", "dying.py")
    result = omodels.run(projection())
    assert result.status == "optimal"
    assert "exit code 9" in result.warnings[0]
