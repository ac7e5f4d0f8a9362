"""Bounds, block sums and conflicting totals, on the solvers that read the Pyomo model."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from pyomo.environ import Objective

import omodels
from omodels.solvers.backends import separable
from tests.models.balance.support import brazil, sheets, solved
from tests.support import FIRST_FOR_NLP


@given(st.integers(0, 10**6))
def test_separable_and_ipopt_agree_under_bounds_and_block_sums(seed):
    random = np.random.default_rng(seed)
    shape = random.integers(3, 9, 2)
    prior = random.lognormal(0, 1.5, shape) * random.choice([1, -1, 0], shape, p=[0.7, 0.15, 0.15])
    true = prior * random.lognormal(0, 0.7, shape)
    bounded = np.argwhere(random.random(shape) < 0.3).tolist()
    bounds = [[f"r{i + 1}", f"c{j + 1}", *sorted(true[i, j] * np.array([0.9, 1.2]))] for i, j in bounded]
    sums = [["a", "r1+r2", "c1+c2", "=", true[:2, :2].sum()], ["b", "r2+r3", "c3", "<=", true[1:3, 2].sum() + 0.1]]
    tables = sheets(prior, true.sum(axis=1), true.sum(axis=0))
    tables["bounds"] = [["row", "column", "lower", "upper"], *bounds]
    tables["sums"] = [["name", "rows", "columns", "sense", "total"], *sums]
    own, ipopt = solved(tables, "separable"), solved(tables, "ipopt")
    assert (own.status, ipopt.status) == ("optimal", "optimal")
    assert_allclose(own.tables["balanced"], ipopt.tables["balanced"], rtol=1e-5)


def test_auto_takes_separable_for_a_large_edited_table_only(monkeypatch):
    tables = sheets([[1, 2], [3, 4]], [4, 6], [5, 5], bounds=[["row", "column", "upper"], ["r1", "c1", 1]])
    assert omodels.run(tables, extend=lambda m: None).solver == FIRST_FOR_NLP
    monkeypatch.setattr(separable, "_WORTHWHILE_VARIABLES", 4)
    assert omodels.run(tables, extend=lambda m: None).solver == "separable"


def test_an_objective_that_is_not_convex_is_not_called_optimal():
    def reverse(m):
        m.distance.deactivate()
        m.reversed = Objective(expr=-m.distance.expr)

    tables = sheets([[1, 2], [3, 4]], [4, 6], [5, 5], bounds=[["row", "column", "lower", "upper"], ["r1", "c1", 1, 3]])
    assert omodels.run(tables, extend=reverse).status == "locally_optimal"
    with pytest.raises(omodels.UsageError, match="takes only a convex entropy objective"):
        omodels.run(tables, "separable", extend=reverse)


@pytest.mark.parametrize("solver", ["ipopt", "separable"])
def test_grand_totals_that_differ_only_by_rounding(solver):
    true = brazil(2011)
    tables = {"prior": brazil(2010), "row_totals": true.sum(axis=1) * (1 + 5e-11), "column_totals": true.sum()}
    result = omodels.run(omodels.load(tables, "balance"), solver)
    exact = omodels.balance(brazil(2010), true.sum(axis=1), true.sum())
    assert_allclose(result.tables["balanced"], exact, rtol=1e-6)


def test_noisy_totals_of_a_real_table_move_as_their_variances():
    true = brazil(2011)
    noisy = true.sum(axis=1) * np.random.default_rng(0).normal(1, 0.01, len(true))
    sd, gap = 0.01 * noisy.abs(), true.to_numpy().sum() - noisy.sum()
    tables = {
        "prior": brazil(2010),
        "row_totals": pd.DataFrame({"total": noisy, "sd": sd}),
        "column_totals": true.sum(),
    }
    moved = omodels.run(omodels.load(tables, "balance")).tables["totals"].loc["row", "moved_in_sd"]
    assert_allclose(moved, gap * sd / (sd**2).sum(), atol=1e-6)


@pytest.mark.parametrize("sd", [1e-6, 1e6])
def test_only_the_ratio_of_standard_deviations_counts(sd):
    result = solved(sheets([[1, 2], [3, 4]], [(4, sd), (6, 2 * sd)], [5, 6]))
    assert_allclose(result.tables["totals"].loc["row", "moved"], [0.2, 0.8], atol=1e-6)


def test_an_edit_holds_in_both_solves():
    def cap(m):
        m.cell["r1", "c1"].setub(1)
        m.cell["r1", "c2"].setub(2)

    model = omodels.load(sheets([[1, 2], [3, 4]], [(4, 1), (6, 1)], [5, 5])).build()
    cap(model)
    assert_allclose(omodels.run(model).tables["balanced"], [[1, 2], [4, 3]], atol=1e-6)
