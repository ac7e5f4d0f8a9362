import random
import re
import shutil
import subprocess
from functools import cache
from pathlib import Path
from xml.etree import ElementTree

import pytest
from pyomo.environ import Block, ConcreteModel, Constraint, Set, Suffix, Var, VarList, exp, log, value
from pyomo.mpec import complements

import omodels
from omodels.algebra.naming import labels, meaning
from omodels.algebra.types import relation
from omodels.blocks.ces import log_mean
from omodels.models import BUILT_IN, find_model
from omodels.models.iemcc.model.agents.household import isoelastic
from omodels.models.iemcc.model.checks import present_value
from tests.support import ROOT, RUSSIA, save, small
from tools import make_reference


@cache
def built(name):
    other = {"multiregional": "multiregional_small", "balance": "balance_small"}.get(name)
    return omodels.load(ROOT / "instances" / f"{other}.xlsx" if other else find_model(name).example).build()


def test_the_equation_reference_is_current():
    assert make_reference.EQUATIONS.read_text(encoding="utf-8") == make_reference.equations_text()


@pytest.mark.parametrize("name", BUILT_IN)
def test_every_component_is_described(name):
    components = [
        each for each in built(name).component_objects(descend_into=True) if each.ctype not in (Block, Suffix)
    ]
    assert [each.name for each in components if not meaning(each)] == []


def gaps(statement):
    """What decides a relation, whichever way round it is written."""
    if hasattr(statement, "arg0") or (hasattr(statement, "_args") and hasattr(statement, "ctype")):
        return [
            gap for side in getattr(statement, "_args", None) or (statement.arg0, statement.arg1) for gap in gaps(side)
        ]
    if getattr(statement, "is_relational", bool)() or type(statement).__name__.endswith("qualityExpression"):
        gap = value(statement.args[0]) - value(statement.args[1])
        return [abs(gap) if "Equality" in type(statement).__name__ else gap]
    return [value(statement)]


@pytest.mark.parametrize("name", BUILT_IN)
def test_a_printed_formula_run_as_python_is_the_models_own_row(name):
    m = built(name).clone()
    found, seeded = omodels.equations(built(name)), random.Random(0)
    for variable in m.component_data_objects(Var):
        variable.set_value((variable.value or 0.5) * seeded.uniform(0.95, 1), skip_validation=True)
    last = m.quarters.last() if name == "iemcc" else 0
    names = {"log": log, "exp": exp, "log_mean": log_mean, "relation": relation, "complements": complements}
    names |= {"minimise": value, "maximise": value, "first": lambda s: s.first(), "prev": lambda s, t: s.prev(t)}
    names |= {"after": lambda t: min(t + 1, last), "is_end": lambda t: t == last, **m.component_map()}
    names |= {"present_value": present_value, "isoelastic": isoelastic}
    names["data"] = m._omodels_origin.instance._data
    names["data"] = getattr(names["data"], "problem", names["data"])
    tested = 0
    for equation in found:
        component, loops = (
            m.find_component(equation.name),
            re.findall(r"(?:^|, )\(?([\w, ]+?)\)? in (?:\[.*?\]|[\w.]+)", equation.loops),
        )
        indices = [each for loop in loops for each in loop.split(", ")]
        rows = (
            []
            if component is None or not equation.formulas or (equation.loops and not indices)
            else list(component.values())
        )
        for row in rows[:1] + rows[-1:]:
            own = labels(row)
            texts = [
                each.text
                for each in equation.formulas
                if len(equation.formulas) == 1
                or f'"{own[0]}"' in each.text.partition("==")[0]
                or each.case.endswith(f"= {own[0]}")
            ]
            text = texts[0].partition(" == ")[2] if equation.kind == "definition" else texts[0]
            if "part." in text or equation.name in ("quota_holds", "use_falls"):
                continue
            again = eval(text, names | dict(zip(indices, own[len(own) - len(indices) :], strict=True)))
            assert gaps(again) == pytest.approx(
                gaps(row if equation.kind == "pair" else row.expr), rel=1e-8, abs=1e-9
            ), equation.name
            tested += 1
    assert tested >= 6


def test_one_row_comes_with_its_numbers(command):
    code, out, _ = command("show", save(small(), "small.xlsx"), "income_is_spent[profit, 2002]")
    assert code == 0
    assert "income_is_spent   for i in incomes, t in years\n  Each income is spent in full (4)." in out
    assert "sum(flow[i, j, t] for j in uses) == income[i, t]" in out
    assert 'flow["profit", "food", 2002] + flow["profit", "tools", 2002] == 60' in out
    assert 'Did you mean "income_is_spent"?' in command("show", "small.xlsx", "income_spent")[2]


def test_a_rule_whose_names_have_changed_since_is_not_believed():
    m = ConcreteModel()
    m.x, m.t = Var([1, 2]), Set(initialize=[1])
    for k in (1, 2):
        m.add_component(f"c{k}", Constraint(m.t, rule=lambda m, t: m.x[k] <= t))  # noqa: B023
    assert [each.formulas[0].text for each in omodels.equations(m)] == ["x[1] <= 1", "x[2] <= t"]


def test_a_replaced_row_is_shown_beside_the_rule():
    def replace(m):
        m.rise_is_shared_out["W"] = m.alpha_up["W", "K"] == 0.5

    shown = omodels.equations(RUSSIA, "rise_is_shared_out", extend=replace)[0].formulas
    assert (shown[1].case, shown[1].text) == ("rise_is_shared_out[W]", 'alpha_up["W", "K"] == 0.5')


def test_mathematics_keeps_brackets_and_labels_as_they_are():
    m = ConcreteModel()
    m.x = Var(["<b>$_%"])
    m.c = Constraint(expr=(m.x["<b>$_%"] + 1) ** 2 / (3 - m.x["<b>$_%"]) <= 1e-7)
    (formula,) = omodels.equations(m)[0].formulas
    x = r"{x}_{\texttt{\textless{}b\textgreater{}\$\_\%}}"
    assert formula.latex == rf"\frac{{({x} + 1)^{{2}}}}{{3 - {x}}} \le 1 \cdot 10^{{-7}}"
    assert "".join(ElementTree.fromstring(f"<p>{formula.mathml.replace('<wbr>', '')}</p>").itertext()).startswith(
        "(x“<b>$_%”+1)2"
    )


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")
@pytest.mark.parametrize("name", ["iemcc", "multiregional"])
def test_the_latex_compiles(command, name):
    Path("model.tex").write_text(command("show", name, "--latex")[1], encoding="utf-8")
    assert subprocess.run(["pdflatex", "-halt-on-error", "model.tex"], capture_output=True).returncode == 0


@pytest.mark.parametrize("name", ["quadrant_iv_russia", "balance_brazil"])
def test_the_report_has_the_equations_also_after_a_kernel(name):
    omodels.run(ROOT / "instances" / f"{name}.xlsx").write("out")
    assert "<munder>" in Path("out/report.html").read_text(encoding="utf-8")


def test_a_rule_that_changes_the_model_is_not_run_again():
    m = ConcreteModel()
    m.x, m.spare = Var(), VarList()

    @m.Constraint()
    def slack(m):
        extra = m.spare.add()
        return m.x + extra == 1

    assert omodels.equations(m)[0].formulas[0].text == "x + spare[1] == 1"
    omodels.run(m)
    assert len(m.spare) == 1
