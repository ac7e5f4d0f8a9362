"""The Python interface, and the seams that a new model stands on."""

import dataclasses
import importlib.metadata
from pathlib import Path

import pandas as pd
import pyomo.environ as pyo
import pytest

import omodels
from omodels.models.quadrant_iv.spec import SPEC
from omodels.report.content import ResultTable, listed
from tests.support import FIRST_FOR_NLP, SOLVERS, small


@pytest.mark.parametrize("solver", SOLVERS)
def test_the_library_prints_nothing(solver, capfd):
    omodels.run(omodels.load(small()), solver=solver).write("out")
    assert capfd.readouterr() == ("", "")


def test_a_changed_clone_is_solved_with_its_tables_and_its_own_variables():
    instance = omodels.load(small())
    model = instance.build().clone()
    model.limit_holds["survey", 2001].deactivate()
    model.chosen = pyo.Var(bounds=(55, 55))
    model.choice = pyo.Constraint(expr=model.flow["wages", "food", 2001] == model.chosen)
    tables = omodels.run(model).tables
    assert tables["flows"].loc[(2001, "wages"), "food"] == pytest.approx(55)
    assert tables["variables"]["value"].to_dict() == {("chosen", ""): 55}
    assert omodels.run(instance).tables["flows"].loc[(2001, "wages"), "food"] == pytest.approx(60)


def test_a_nonlinear_edit_moves_auto_to_ipopt():
    def cube(m):
        m.limit_holds["survey", 2001].set_value(m.flow["wages", "food", 2001] ** 3 == 50**3)

    result = omodels.run(small(), extend=cube)
    assert (result.solver, result.problem_class, result.edits) == (FIRST_FOR_NLP, "NLP", ["cube"])
    assert result.tables["flows"].loc[(2001, "wages"), "food"] == pytest.approx(50)


def test_a_warning_of_pyomo_joins_the_result(capfd):
    def replace_limits(m):
        m.limit_holds = pyo.Constraint(expr=m.mu >= 0)

    assert "Implicitly replacing" in omodels.run(small(), extend=replace_limits).warnings[0]
    assert capfd.readouterr() == ("", "")


def test_only_models_and_instances_can_be_run():
    with pytest.raises(omodels.UsageError, match="not int"):
        omodels.run(3)


def two_stages(data, steps, findings):
    for stage, floor in (("first", 1), ("second", 5)):

        def build(floor=floor):
            m = pyo.ConcreteModel()
            m.x = pyo.Var(bounds=(0, 3))
            m.floor, m.goal = pyo.Constraint(expr=m.x >= floor), pyo.Objective(expr=m.x)
            return m

        x = steps.solve(build, stage=stage).model.x.value
        findings.tables.append(ResultTable(stage, "A stage.", listed(["name", "value"], [("x", x)], 1)))


STAGED = dataclasses.replace(SPEC, name="staged", procedure=two_stages)


def test_a_registered_model_keeps_its_certified_stages_when_a_later_one_fails(monkeypatch):
    point = importlib.metadata.EntryPoint("staged", f"{__name__}:STAGED", "omodels.models")
    monkeypatch.setattr("omodels.models._registered", lambda: [point])
    result = omodels.run(omodels.load(small(), model="staged"))
    result.write("out")
    assert result.status == "infeasible"
    assert result.errors[0].startswith("second: Infeasible")
    assert pd.read_excel("out/partial/results.xlsx", "first")["value"].tolist() == pytest.approx([1])
    assert not Path("out/results.xlsx").exists()
