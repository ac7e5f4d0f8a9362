"""Sizes that no one declared follow the units, and are near the values that the answer has."""

import numpy as np
import pyomo.environ as pyo
import pytest
from hypothesis import given
from hypothesis import strategies as st

import omodels
from omodels.problem.translation import translate

POWERS = st.lists(st.integers(-6, 9), min_size=6, max_size=6)


def sizes_in(powers, objective, rows):
    """Of three variables, in their original units. The powers of ten restate them, two rows and the objective."""
    units, m = 10.0 ** np.array(powers), pyo.ConcreteModel()
    m.x = pyo.Var(range(3), bounds=(0, None))
    x = [m.x[j] / units[j] for j in range(3)]
    m.row = pyo.Constraint(range(2), rule=lambda _, i: units[3 + i] * rows(*x)[i] >= 0)
    m.cost = pyo.Objective(expr=units[5] * objective(*x))
    translation = translate(m)
    by_index = dict(zip((each.index() for each in translation.variables), translation.problem.sizes, strict=True))
    return np.array([by_index[j] for j in range(3)]) / units[:3]


@pytest.mark.parametrize(
    ("objective", "rows"),
    [
        (lambda x, y, z: x + 2 * y + z / 100, lambda x, y, z: [x + y - 5, z - 100 * x]),
        (lambda x, y, z: (x - 5) ** 2 + y**2 + (z / 100) ** 2, lambda x, y, z: [x - y, z - 100 * y]),
        (lambda x, y, z: pyo.exp(x / 5) + pyo.sqrt(y / 5), lambda x, y, z: [x * y - 25, z / y - 100]),
    ],
    ids=["LP", "QP", "NLP"],
)
@given(POWERS)
def test_sizes_follow_any_change_of_units(objective, rows, powers):
    assert np.abs(np.log2(sizes_in(powers, objective, rows) / [5, 5, 500])).max() < 1.5


def test_a_large_problem_is_fitted_as_well_as_a_small_one():
    """Each variable is 1.01 times the one before, and the first is 1e-3."""
    m, count = pyo.ConcreteModel(), 4000
    units = 10 ** np.random.default_rng(0).uniform(-6, 9, count)
    m.x = pyo.Var(range(count))
    m.first = pyo.Constraint(expr=m.x[0] / units[0] == 1e-3)
    m.grows = pyo.Constraint(range(1, count), rule=lambda m, t: m.x[t] / units[t] == 1.01 * m.x[t - 1] / units[t - 1])
    path = 1e-3 * 1.01 ** np.arange(count) * units
    assert np.abs(np.log2(translate(m).problem.sizes / path)).max() < 2
    assert omodels.run(m).status == "solved"


def test_a_declared_size_stays_and_lends_itself_to_its_neighbours():
    m = pyo.ConcreteModel()
    m.x, m.y = pyo.Var(), pyo.Var()
    m.tied = pyo.Constraint(expr=m.y == 8 * m.x)
    omodels.declare_size(m.x, 3e5)
    assert translate(m).problem.sizes.tolist() == pytest.approx([24e5, 3e5], rel=0.42)
