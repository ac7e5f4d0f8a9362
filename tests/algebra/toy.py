"""A model small enough to solve by hand, with formulas from a sheet."""

import pytest
from pyomo.environ import ConcreteModel, Constraint, Objective, Param, Set, Var, maximize

import omodels

TOY = omodels.ModelSpec("toy", "A toy", "", omodels.Settings, (), lambda reader, settings: None, lambda _: toy())


def toy():
    """Maximises the sum of x, each of which is at most 10."""
    m = ConcreteModel()
    m.goods, m.years = Set(initialize=["food", "Сталь", "01"]), Set(initialize=[2001, 2002, 2003])
    m.price = Param(m.goods, initialize={"food": 1, "Сталь": 2, "01": 4}, mutable=True)
    m.x = Var(m.goods, m.years, bounds=(0, None), initialize=1)
    m.most = Constraint(m.goods, m.years, rule=lambda m, i, t: m.x[i, t] <= 10)
    m.total = Objective(expr=sum(m.x.values()), sense=maximize)
    return m


def sheet(*lines):
    return [["name", "for", "formula"], *([f"c{n}", *line] for n, line in enumerate(lines))]


def load(*lines, drop="", **tables):
    return omodels.load({"constraints": sheet(*lines), **tables}, TOY, settings={"drop": drop})


def refusal(*lines, **more):
    with pytest.raises(omodels.InputError) as raised:
        load(*lines, **more).build()
    return str(raised.value.faults[0])
