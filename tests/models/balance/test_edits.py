"""Every result of a balancing follows the edited model."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from pyomo.environ import Objective

import omodels
from tests.models.balance.support import sheets, solved
from tests.models.same_results import assert_same_results
from tests.models.walking import unreached
from tests.support import ROOT

PRIOR, ROWS, COLUMNS = [[10, 20, 0], [30, -4, 12], [5, 8, 25]], [36, 40, 44], [50, 28, 42]
SUMS = ["name", "rows", "columns", "sense", "total", "sd"]


def edited(tables, edit, **chosen):
    return omodels.run(omodels.load(tables, settings=chosen), extend=edit)


def with_prior(place, level):
    prior = np.array(PRIOR, float)
    prior[place] = level
    return sheets(prior, ROWS, COLUMNS, actual=sheets(np.ones((3, 3)), [], [])["prior"])


@pytest.mark.parametrize("method", ["gras", "least_squares"])
@pytest.mark.parametrize(("i", "j", "level"), [(0, 0, 25), (1, 1, 3), (2, 0, 0), (0, 2, 7)])
def test_an_edited_prior_is_a_changed_one_with_its_weight_sign_and_zeros(method, i, j, level):
    def edit(m):
        m.prior[f"r{i + 1}", f"c{j + 1}"] = level

    found = edited(with_prior((0, 0), 10), edit, method=method)
    assert_same_results(found, solved(with_prior((i, j), level), method=method))


def test_a_cell_can_enter_the_least_absolute_changes():
    found = edited(with_prior((0, 0), 10), lambda m: m.prior["r1", "c3"].set_value(7), method="least_absolute")
    assert found.objective == pytest.approx(solved(with_prior((0, 2), 7), method="least_absolute").objective)


@settings(max_examples=8)
@given(st.integers(0, 10**6))
def test_the_edited_pyomo_model_and_the_kernel_agree_on_other_data(seed):
    random = np.random.default_rng(seed)
    prior = random.lognormal(0, 1, (3, 4)) * random.choice([1, -1], (3, 4), p=[0.8, 0.2]) * 10.0 ** random.integers(4)
    true = prior * random.lognormal(0, 0.3, prior.shape)

    def edit(m):
        m.prior.store_values(dict(zip(m.prior, prior.ravel(), strict=True)))
        m.row_total.store_values(dict(zip(m.rows, true.sum(axis=1), strict=True)))
        m.column_total.store_values(dict(zip(m.columns, true.sum(axis=0), strict=True)))

    kernel = solved(sheets(prior, true.sum(axis=1), true.sum(axis=0)), "scaling")
    assert_same_results(edited(sheets(np.ones((3, 4)), [4] * 3, [3] * 4), edit), kernel)


def test_a_built_model_follows_each_new_prior():
    m = omodels.load(with_prior((0, 0), 10), settings={"method": "least_squares"}).build().clone()
    for level in (25, 0, 4):
        m.prior["r1", "c1"] = level
        assert_same_results(omodels.run(m), solved(with_prior((0, 0), level), method="least_squares"))


def test_a_file_may_still_test_the_prior_as_a_number():
    def edit(m):
        for cell in m.cell:
            if m.prior[cell] and m.prior[cell] < 0 and math.isfinite(m.prior[cell]):
                m.cell[cell].fix(-2)

    assert edited(sheets(PRIOR, ROWS, COLUMNS), edit).tables["balanced"].c2.r2 == -2


def rewritten_totals(m):
    for i, change in (("r1", 3), ("r2", -3)):
        m.row_meets_total[i].set_value(2 * sum(m.cell[i, j] for j in m.columns) == 2 * (m.row_total[i] + change))


def dropped_totals(m):
    for i in ("r1", "r2"):
        m.row_meets_total[i].deactivate()


@pytest.mark.parametrize(
    ("edit", "changes"),
    [
        (lambda m: m.row_total.store_values({"r1": 39, "r2": 37}), {"row_totals": [39, 37, 44]}),
        (dropped_totals, {"row_totals": [None, None, 44]}),
        (lambda m: m.weight["r1", "c1"].set_value(5), {"reliability": [["row", "c1"], ["r1", 5]]}),
        (lambda m: m.cell["r1", "c1"].fix(9), {"fixed": [["row", "column", "value"], ["r1", "c1", 9]]}),
        (lambda m: m.cell["r1", "c1"].setub(9), {"bounds": [["row", "column", "upper"], ["r1", "c1", 9]]}),
    ],
)
def test_an_edit_gives_the_results_of_the_same_change_in_the_data(edit, changes):
    plain = {"prior": PRIOR, "row_totals": ROWS, "column_totals": COLUMNS}
    assert_same_results(edited(sheets(**plain), edit), solved(sheets(**plain | changes)))


def test_a_rewritten_equation_gives_its_total_and_multiplier():
    found = edited(sheets(PRIOR, ROWS, COLUMNS), rewritten_totals)
    assert_same_results(found, solved(sheets(PRIOR, [39, 37, 44], COLUMNS)), ["multipliers"])
    factors = found.tables["multipliers"].multiplier
    assert found.tables["balanced"].c1.r1 == pytest.approx(10 * factors["row", "r1"] * factors["column", "c1"])


def test_an_edited_standard_deviation_shares_the_gap_anew():
    """The gap of 5 is shared as the variances, 4 to 1."""
    found = edited(sheets(PRIOR, [(36, 1), (45, 1), 44], COLUMNS), lambda m: m.row_sd["r1"].set_value(2))
    assert_allclose(found.tables["totals"].loc["row"].moved_in_sd[:2], [-2, -1], rtol=1e-6)
    assert found.figures["largest_move"] == pytest.approx(2)


def test_an_objective_may_trade_moves_against_distance():
    """(x - 10)^2 / 10 + (x - 21)^2 is least at 20."""

    def edit(m):
        m.distance.set_value(m.distance.expr + m.strain.expr)

    found = edited(sheets([[10]], [(21, 1)], [None]), edit, method="least_squares")
    assert found.tables["balanced"].c1.r1 == pytest.approx(20)


def test_a_dropped_limit_is_neither_met_nor_missed():
    tables = sheets(PRIOR, [(36, 1), 40, 44], COLUMNS, sums=[SUMS, ["cap", "r1", "c1", "=", 9, None]])
    found = solved(tables, drop="sum_holds[cap], row_meets_total[r1]")
    row = found.tables["sums"].loc["cap"]
    assert (np.isnan(row.total), np.isnan(row.moved), row.binding) == (True, True, False)
    assert "largest_move" not in found.figures


def test_a_total_that_became_a_limit_is_no_total():
    def edit(m):
        m.row_meets_total["r1"].set_value(sum(m.cell["r1", j] for j in m.columns) <= 100)

    assert np.isnan(edited(sheets(PRIOR, ROWS, COLUMNS), edit).tables["totals"].total["row", "r1"])


def squares(m):
    m.distance.deactivate()
    m.mine = Objective(expr=sum((m.cell[cell] - m.prior[cell]) ** 2 for cell in m.free_cells))


def test_another_objective_has_its_own_table_and_no_multipliers():
    found = edited(sheets(PRIOR, ROWS, COLUMNS), squares)
    same = solved(sheets(PRIOR, ROWS, COLUMNS), method="least_squares", weight_power=0)
    assert_same_results(found, same, ["multipliers"])
    assert found.tables["multipliers"].multiplier.isna().all()
    assert_allclose(found.tables["multipliers"].dual, same.tables["multipliers"].dual, atol=1e-5)


def deleted_prior(m):
    del m.prior


@pytest.mark.parametrize(
    ("edit", "words"),
    [
        ([squares, lambda m: m.prior["r1", "c3"].set_value(1)], "has no term for it"),
        (lambda m: m.row_sd["r1"].set_value(0), "must be above 0"),
        (lambda m: m.prior["r1", "c1"].set_value(math.nan), "cannot be nan"),
        (deleted_prior, "prior was deleted"),
    ],
)
def test_an_edit_that_cannot_take_effect_is_refused(edit, words):
    with pytest.raises(omodels.OmodelsError, match=words):
        edited(sheets(PRIOR, [(36, 1), 40, 44], COLUMNS), edit)


@pytest.mark.parametrize("method", ["gras", "least_squares", "least_absolute"])
def test_every_equation_reaches_the_results(method):
    assert unreached(omodels.load(ROOT / "instances" / "balance_small.xlsx", settings={"method": method})) == []
