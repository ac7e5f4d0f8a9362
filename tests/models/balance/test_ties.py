"""Where many tables are optimal, every solver gives the same one."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import omodels
from tests.models.balance.support import brazil, sheets, solved
from tests.support import SOLVERS


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("unit", [1e-6, 1, 1e9])
def test_a_rise_that_may_go_anywhere_is_shared_in_proportion(solver, unit):
    result = solved(
        sheets(np.array([[1, 3], [2, 6]]) * unit, [8 * unit, 4 * unit], [None, None]), solver, method="least_absolute"
    )
    assert (result.solver, result.objective) == (solver, pytest.approx(8 * unit))
    assert_allclose(result.tables["balanced"] / unit, [[2, 6], [1, 3]], rtol=1e-5)
    assert_allclose(result.tables["multipliers"]["dual"]["row"], [1, -1], rtol=1e-6)


def test_a_real_table_depends_neither_on_the_solver_nor_on_the_order():
    prior, true = (brazil(year).iloc[:30, :25] for year in (2010, 2011))
    true = true * (prior != 0)
    first, second = (
        omodels.balance(table, true.sum(axis=1), true.sum(), method="least_absolute", solver=solver)
        for table, solver in ((prior, "highs"), (prior.iloc[::-1, ::-1], "clarabel"))
    )
    assert (first - second).abs().sum().sum() < 1e-6 * first.abs().sum().sum()


@pytest.mark.parametrize("solver", ["highs", "clarabel"])
@pytest.mark.parametrize("method", ["gras", "least_squares"])
def test_under_a_linear_objective_of_ones_own_the_distance_picks(solver, method):
    least = [["formula"], ["minimise sum(abs(cell[i, j] - prior[i, j]) for i, j in free_cells)"]]
    result = solved(sheets([[1, 3], [2, 6]], [8, 4], [None, None], constraints=least), solver, method=method)
    assert_allclose(result.tables["balanced"], [[2, 6], [1, 3]], rtol=1e-5)
