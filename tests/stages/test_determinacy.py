"""A system with many answers: a warning for a user's own, and no answer for an edited simulation."""

import pyomo.environ as pyo
import pytest

import omodels
from tests.support import ROOT


def system(*rows, unit=1.0):
    m = pyo.ConcreteModel()
    m.a, m.b, m.c = (pyo.Var(bounds=(0, None)) for _ in range(3))
    m.row = pyo.Constraint(range(len(rows)), rule=lambda _, i: rows[i](m.a / unit, m.b * unit, m.c))
    return m


@pytest.mark.parametrize("unit", [1e-6, 1, 1e9])
@pytest.mark.parametrize(
    ("second", "open_variables"),
    [
        (lambda a, b, c: a >= 1, {"a", "b"}),
        (lambda a, b, c: 2 * a + 2 * b + c == 13, {"a", "b"}),
        (lambda a, b, c: (a + b) ** 2 == 25, {"a", "b"}),
        (lambda a, b, c: a - b == 1, set()),
        (lambda a, b, c: a >= 5, set()),
    ],
)
def test_a_users_own_system_warns_of_what_it_leaves_open(second, open_variables, unit):
    result = omodels.run(system(lambda a, b, c: a + b == 5, second, lambda a, b, c: c == 3, unit=unit))
    named = [text.partition("leave open ")[2].rstrip(".").split(", ") for text in result.warnings if "many" in text]
    assert (result.status, {name for each in named for name in each}) == ("solved", open_variables)


@pytest.mark.parametrize(
    ("name", "settings", "variable"),
    [
        ("budget_synthetic", {"drop": "import_duties_follow_base"}, "import_duties"),
        ("iemcc_crisis_synthetic", {"drop": "owner.return_is_required", "horizon": 30}, "owner.required_return"),
    ],
)
def test_a_simulation_that_lacks_an_equation_is_not_solved(name, settings, variable):
    result = omodels.run(omodels.load(ROOT / "instances" / f"{name}.xlsx", settings=settings))
    assert (result.status, result.objective, result.figures) == ("failed", None, {})
    lines = result.errors[0].splitlines()
    assert lines[1].strip().startswith(variable)
    assert f"too few. Dropped: {settings['drop']}" in lines[2]
