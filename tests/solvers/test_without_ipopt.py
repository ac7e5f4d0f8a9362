import sys
from pathlib import Path

import pyomo.environ as pyo
import pytest

import omodels
from omodels.solvers.backends import ipopt
from omodels.solvers.catalogue import Catalogue

UNPATCHED = Catalogue.candidates


@pytest.fixture(params=["absent", "broken", "emptied"], autouse=True)
def without_ipopt(request, monkeypatch, tmp_path):
    monkeypatch.setattr(Catalogue, "candidates", UNPATCHED)
    monkeypatch.setitem(sys.modules, "cyipopt", None)
    if request.param != "absent":
        del sys.modules["cyipopt"]
        Path("cyipopt.py").write_text("raise ImportError('DLL load failed')" * (request.param == "broken"))
        monkeypatch.syspath_prepend(tmp_path)
    ipopt.why_absent.cache_clear()
    yield
    ipopt.why_absent.cache_clear()


def widest_rectangle():
    """In the unit circle it is the square, of area 2."""
    m = pyo.ConcreteModel()
    m.x, m.y = pyo.Var(bounds=(0, 1), initialize=0.3), pyo.Var(bounds=(0, 1), initialize=0.6)
    m.inside = pyo.Constraint(expr=m.x**2 + m.y**2 <= 1)
    m.area = pyo.Objective(expr=4 * m.x * m.y, sense=pyo.maximize)
    return m


@pytest.mark.parametrize("order", ["{}", "auto: {NLP: [ipopt]}"])
def test_pounce_stands_in_under_auto(order):
    Path("solvers.yaml").write_text(order)
    result = omodels.run(widest_rectangle(), options={"max_iter": 200})
    assert (result.solver, result.objective) == ("pounce", pytest.approx(2))


def test_ipopt_by_name_is_refused_with_the_way_to_get_it(command):
    with pytest.raises(omodels.UsageError, match=r"cannot run here: cyipopt .*conda install"):
        omodels.run(widest_rectangle(), solver="ipopt")
    code, out, _ = command("solvers")
    assert code == 0
    assert "conda install -c conda-forge cyipopt" in " ".join(out.split())
