"""The solver `scaling` gives the Pyomo model's answer, or steps aside."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from pyomo.environ import Constraint

import omodels
from omodels.balancing.fingerprint import CERTIFIED, fingerprint
from omodels.models.balance import procedure
from tests.models.balance.support import brazil, sheets, solved
from tests.support import FIRST_FOR_NLP, ROOT, save

PLAIN = [[1, 2], [3, 4]], [4, 6], [5, 5]


def test_the_fingerprints_are_those_of_the_equations_tested_here():
    assert {name: fingerprint(name) for name in CERTIFIED} == CERTIFIED


@pytest.mark.parametrize("year", [2011, 2015])
def test_scaling_and_ipopt_agree_on_brazil(year):
    true = brazil(year)
    instance = omodels.load(
        {"prior": brazil(2010), "row_totals": true.sum(axis=1), "column_totals": true.sum()}, "balance"
    )
    tuned, general = omodels.run(instance), omodels.run(instance, "ipopt")
    assert (tuned.solver, tuned.status, general.status, tuned.size["variables"]) == (
        "scaling",
        "optimal",
        "optimal",
        general.size["variables"],
    )
    assert_allclose(tuned.tables["balanced"], general.tables["balanced"], rtol=1e-6)
    assert tuned.objective == pytest.approx(general.objective, rel=1e-6)


@given(st.integers(0, 10**6))
def test_scaling_and_ipopt_agree_on_random_signed_tables(seed):
    random = np.random.default_rng(seed)
    shape = random.integers(2, 9, 2)
    prior = random.lognormal(0, 1, shape) * random.choice([1, -1, 0], shape, p=[0.6, 0.2, 0.2])
    true = prior * random.lognormal(0, 0.5, shape)
    rows = [None if random.random() < 0.1 else total for total in true.sum(axis=1)]
    tables = sheets(prior, rows, true.sum(axis=0), fixed=[["row", "column", "value"], ["r1", "c1", true[0, 0]]])
    tuned, general = solved(tables, "scaling"), solved(tables, "ipopt")
    assert_allclose(tuned.tables["balanced"], general.tables["balanced"], rtol=1e-6)
    assert tuned.objective == pytest.approx(general.objective, rel=1e-6, abs=1e-8)


def test_the_kernel_builds_no_pyomo_model(monkeypatch):
    monkeypatch.setattr(procedure, "build", lambda _: pytest.fail("A model was built."))
    assert solved(sheets(*PLAIN)).status == "optimal"


def cap(m):
    m.cap = Constraint(expr=m.cell["r1", "c1"] <= 1)


@pytest.mark.parametrize(("edit", "first"), [(cap, 1), (lambda m: m.cell["r1", "c1"].fix(0), 0)])
def test_an_edit_moves_auto_to_a_general_solver(edit, first):
    instance = omodels.load(sheets(*PLAIN))
    model = instance.build()
    edit(model)
    for result in (omodels.run(instance, extend=edit), omodels.run(model)):
        assert (result.solver, result.status) == (FIRST_FOR_NLP, "optimal")
        assert result.tables["balanced"].iloc[0, 0] == pytest.approx(first)
    with pytest.raises(omodels.UsageError, match="cannot take an edited model"):
        omodels.run(instance, "scaling", extend=edit)


def test_an_edit_to_the_source_changes_the_answer():
    shutil.copytree(ROOT / "omodels", "omodels", ignore=shutil.ignore_patterns("__pycache__"))
    shutil.copy(ROOT / "solvers.yaml", ".")
    block = Path("omodels/blocks/balancing.py")
    block.write_text(block.read_text().replace("return size * z * (log(z) - 1)", "return size * (z - 1) ** 2"))
    save(sheets(*PLAIN) | {"settings": [["name", "value"], ["model", "balance"]]}, "a.xlsx")
    script = (
        "import json, omodels; r = omodels.run('a.xlsx');"
        f"print(json.dumps([r.warnings, r.tables['balanced'].iloc[0, 0], omodels.balance(*{PLAIN})[0, 0]]))"
    )
    environment = os.environ | {"PYTHONPATH": "."}
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, env=environment, check=True)
    warnings, *firsts = json.loads(done.stdout)
    assert firsts == pytest.approx([np.average([1, 2, 2, 3], weights=[1, 1 / 2, 1 / 3, 1 / 4])] * 2)
    assert "stepped aside" in warnings[0]
    assert "blocks/balancing.py" in done.stderr


def test_scaling_is_refused_what_it_cannot_take():
    with pytest.raises(omodels.UsageError, match="cannot take the method least_absolute"):
        solved(sheets(*PLAIN), "scaling", method="least_absolute")
    with pytest.raises(omodels.UsageError, match="takes only RAS and GRAS"):
        omodels.run(ROOT / "instances" / "quadrant_iv_russia.xlsx", "scaling")
    with pytest.raises(omodels.UsageError, match='Did you mean "tolerance"'):
        omodels.run(sheets(*PLAIN), "scaling", options={"tolerence": 1})


def test_a_loose_tolerance_does_not_pass_the_certificate():
    assert omodels.run(sheets(*PLAIN), "scaling", options={"tolerance": 0.1}).status == "failed"
    result = omodels.run(sheets(*PLAIN), options={"max_iter": 50})
    assert result.solver == FIRST_FOR_NLP


def test_the_model_is_exported_on_the_tuned_path_too():
    assert omodels.run(sheets(*PLAIN), export="a.nl").solver == "scaling"
    assert Path("a.nl").read_text().splitlines()[1].split()[:2] == ["4", "4"]
