"""A quantity that is deleted and defined again must reach the equations that used it."""

import pyomo.environ as pyo
import pytest

import omodels
from omodels import ModelSpec, Settings
from tests.support import ROOT


def build(_):
    m = pyo.ConcreteModel()
    m.goods = pyo.Set(initialize=["a", "b"])
    m.price = pyo.Param(m.goods, initialize={"a": 1, "b": 2}, mutable=True)
    m.income = pyo.Param(initialize=10)
    m.bought = pyo.Var(m.goods, bounds=(0, 4))
    m.cost = pyo.Expression(m.goods, rule=lambda m, i: m.price[i] * m.bought[i])
    m.budget = pyo.Constraint(expr=m.cost["a"] + m.cost["b"] <= m.income)
    m.aim = pyo.Objective(expr=m.bought["a"] + m.bought["b"], sense=pyo.maximize)
    return m


INSTANCE = omodels.load({}, ModelSpec("shop", "Shopping", "", Settings, (), lambda *_: None, build))


def again(m, name, component):
    m.del_component(name)
    m.add_component(name, component)


def dearer(m):
    again(m, "price", pyo.Param(m.goods, initialize={"a": 1, "b": 3}))


def taxed(m):
    old = m.cost
    again(m, "cost", pyo.Expression(m.goods, rule=lambda m, i: 2 * old[i]))


def taxed_and_capped(m):
    taxed(m)
    m.cap = pyo.Constraint(expr=m.cost["a"] <= 2)


def rationed(m):
    again(m, "bought", pyo.Var(m.goods, bounds=(0, 2.5), within=pyo.Integers))
    m.less_of_b = pyo.Constraint(expr=m.bought["b"] <= m.bought["a"] - 1)


def assigned(m):
    m.price = pyo.Param(m.goods, initialize=5, mutable=True)


@pytest.mark.parametrize("by_hand", [False, True])
@pytest.mark.parametrize(
    ("edit", "bought"), [(dearer, 4 + 2), (taxed, 4 + 0.5), (taxed_and_capped, 1 + 2), (rationed, 2 + 1), (assigned, 2)]
)
def test_a_new_definition_takes_effect(edit, bought, by_hand):
    edit(model := INSTANCE.build())
    result = omodels.run(model) if by_hand else omodels.run(INSTANCE, extend=edit)
    assert result.objective == pytest.approx(bought)
    assert len(result.tables["edits"])


@pytest.mark.parametrize(
    ("edit", "words"),
    [
        (lambda m: again(m, "income", pyo.Param(initialize=20)), "income was built into the equations"),
        (lambda m: again(m, "goods", pyo.Set(initialize=["a"])), "goods was built into the equations"),
        (lambda m: again(m, "price", pyo.Var(m.goods)), "price is a Param, so it cannot be defined again as a Var"),
        (lambda m: again(m, "price", pyo.Param(["a"], initialize=1)), "lacks 'b'"),
        (lambda m: m.del_component("cost"), "cost was deleted, but budget uses it"),
    ],
)
def test_a_definition_that_cannot_take_effect_is_refused(edit, words):
    with pytest.raises(omodels.InputError, match=words):
        omodels.run(INSTANCE, extend=edit)


def test_a_new_definition_reaches_every_period():
    def in_place(m):
        for use in m.intermediate_use.values():
            use.set_value(0.9 * use.expr)

    def anew(m):
        old = m.intermediate_use
        again(m, "intermediate_use", pyo.Expression(list(old), rule=lambda m, *index: 0.9 * old[index]))

    runs = [
        omodels.run(ROOT / "instances/multiregional_small.xlsx", extend=edit).figures for edit in (in_place, anew, ())
    ]
    assert runs[1] == pytest.approx(runs[0])
    assert runs[1] != pytest.approx(runs[2])
