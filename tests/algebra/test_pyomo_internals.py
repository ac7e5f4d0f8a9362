"""If one of these fails after an upgrade of Pyomo, mend omodels/algebra/pyomo_internals.py."""

import ast
import math
from itertools import product

import numpy as np
import pytest
from pyomo.environ import (
    Binary,
    Block,
    ConcreteModel,
    Constraint,
    Expression,
    NonNegativeReals,
    Objective,
    Param,
    RangeSet,
    Reals,
    Reference,
    Var,
    value,
)
from pyomo.mpec import Complementarity, complements

from omodels.algebra import pyomo_internals as internals
from tests.support import ROOT

CHANGED = "Pyomo has changed a private name that omodels/algebra/pyomo_internals.py relies on."


@pytest.fixture
def m():
    model = ConcreteModel()
    model.x = Var([1, 2])
    return model


def test_a_pair_gives_its_two_sides(m):
    level, function = m.x[1] >= 0, m.x[2] >= 3
    m.pair = Complementarity(expr=complements(level, function))
    sides = internals.sides_of_pair(m.pair)
    assert [id(each) for each in sides] == [id(level), id(function)], CHANGED
    assert internals.sides_of_pair(m.pair) is sides, CHANGED


@pytest.mark.parametrize("kind", [Constraint, Expression, Objective, Complementarity])
def test_a_component_gives_its_rule(m, kind):
    def rule(m, i):
        made = {Constraint: m.x[i] >= 0, Complementarity: complements(m.x[i] >= 0, m.x[1] >= 1)}
        return made.get(kind, m.x[i])

    m.made = kind([1, 2], rule=rule)
    assert internals.rule_of(m.made) is rule, CHANGED


def test_hiding_leaves_what_was_switched_off(m):
    m.pairs = Complementarity([1, 2], rule=lambda m, i: complements(m.x[i] >= 0, m.x[1] >= 1))
    m.pairs[2].deactivate()
    with internals.hidden([m.pairs[1], m.pairs]):
        assert not list(m.component_objects(Complementarity, active=True)), CHANGED
    assert [m.pairs.active, m.pairs[1].active, m.pairs[2].active] == [True, True, False], CHANGED


def test_every_variable_is_listed_once_without_those_of_a_block_that_is_off(m):
    m.y, m.again, m.part, m.off = Var(), Reference(m.x), Block(), Block()
    m.part.z, m.off.z = Var(), Var()
    m.off.deactivate()
    assert list(map(id, internals.every_variable(m))) == list(map(id, m.component_data_objects(Var))), CHANGED


def test_plain_bounds_are_pyomos_own(m):
    domains, levels = (Reals, NonNegativeReals, Binary, RangeSet(-3, 4)), (None, -7, 0.5, 9.0)
    cases = list(product(domains, levels, levels))
    m.y = Var(range(len(cases)), domain=lambda m, k: cases[k][0], bounds=lambda m, k: cases[k][1:])
    expected = np.array([each.bounds for each in m.y.values()], float)
    np.testing.assert_array_equal(internals.plain_bounds(list(m.y.values())), expected, CHANGED)


@pytest.mark.parametrize("bound", [math.nan, math.inf, "parameter"])
def test_other_bounds_are_left_to_pyomo(m, bound):
    m.least = Param(initialize=1.0, mutable=True)
    m.x[1].setlb(m.least if bound == "parameter" else bound)
    assert internals.plain_bounds(list(m.x.values())) is None, CHANGED


@pytest.mark.parametrize("mutable", [False, True])
def test_stored_values_can_be_read(m, mutable):
    m.price = Param([1, 2], mutable=mutable)
    internals.store_unchecked(m.price, {2: 7.0})
    assert {key: value(each) for key, each in m.price.items()} == {2: 7.0}, CHANGED
    assert not mutable or m.price[2].index() == 2, CHANGED


def test_the_stored_elements_are_those_of_items(m):
    assert [(key, id(each)) for key, each in internals.stored(m.x).items()] == [(k, id(m.x[k])) for k in (1, 2)], (
        CHANGED
    )


def test_quick_lookups_find_the_same_and_leave_plain_components(m):
    m.price = Param([1, 2], initialize={1: 4.0}, default=7.0)
    kinds, first = (type(m.x), type(m.price)), m.x[1]
    with internals.quick_lookups(m):
        assert m.x[1] is first, CHANGED
        assert (m.price[1], m.price[2], len(list(m.x[:]))) == (4.0, 7.0, 2), CHANGED
        with pytest.raises(KeyError, match="not valid"):
            m.x[3]
    assert (type(m.x), type(m.price)) == kinds


def test_no_other_module_uses_a_private_name_that_it_did_not_make():
    """A private attribute is ours if the package assigns or defines it outside the seam."""
    # These are not Pyomo's, but those of os, a named tuple and xlrd.
    used, ours = {}, {"_exit", "_replace", "_sheet_visibility"}
    for path in (ROOT / "omodels").rglob("*.py"):
        if path.name == "pyomo_internals.py":
            continue
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Attribute) and node.attr.startswith("_") and not node.attr.startswith("__"):
                if isinstance(node.ctx, ast.Store) and getattr(node.value, "id", "") in ("self", "cls"):
                    ours.add(node.attr)
                elif not node.attr.startswith("_omodels"):
                    used[node.attr] = path.name
            elif isinstance(node, ast.ClassDef):
                ours.update(getattr(each, "name", "") for each in node.body)
                ours.update(each.target.id for each in node.body if isinstance(each, ast.AnnAssign))
    assert {name: where for name, where in used.items() if name not in ours} == {}
