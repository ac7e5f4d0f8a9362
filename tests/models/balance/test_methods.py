"""Answers from hand calculation, closed forms and published examples."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import omodels
from tests.models.balance.support import brazil, example, sheets, solved
from tests.support import ROOT, SOLVERS

ENTROPY_SOLVERS = ("scaling", "separable", "ipopt", "pounce")
SUMS = ["name", "rows", "columns", "sense", "total", "sd"]
BOUNDS = ["row", "column", "lower", "upper"]
FIXED = ["row", "column", "value"]
PLAIN = [[1, 2], [3, 4]], [4, 6], [5, 5]


def corner(x):
    """The one table with the totals of PLAIN and this first cell."""
    return [[x, 4 - x], [5 - x, 1 + x]]


@pytest.mark.parametrize("solver", ENTROPY_SOLVERS)
@pytest.mark.parametrize(
    ("prior", "rows", "columns", "answer"),
    [
        (*PLAIN, corner(1.757651)),
        ([[1, 2], [3, 4]], [0, 10], [4, 6], [[0, 0], [4, 6]]),
        ([[0, 0], [3, 4]], [0, 7], [3, 4], [[0, 0], [3, 4]]),
        ([[4, -1], [2, 3]], [4, 6], [7, 3], [[4.754652, -0.754652], [2.245348, 3.754652]]),
        ([[1, 1], [0, 1]], [1, 3], [1, 3], [[1, 0], [0, 3]]),
        ([[1, 2], [3, 4]], [6, None], [None, None], [[2, 4], [3, 4]]),
        ([[-1, -2], [-3, -4]], [-4, -6], [-5, -5], -np.array(corner(1.757651))),
        ([[1e-3, 2e-3], [3e-3, 4e-3]], [4, 6], [5, 5], corner(1.757651)),
    ],
)
def test_gras(solver, prior, rows, columns, answer):
    result = solved(sheets(prior, rows, columns), solver)
    assert result.status == "optimal"
    assert_allclose(result.tables["balanced"], answer, atol=1e-6)


@pytest.mark.parametrize("solver", ENTROPY_SOLVERS)
def test_a_known_cell_may_be_negative_under_ras(solver):
    tables = sheets([[1, 2, -1], [3, 4, 0]], [2, 6], [5, 5, -2], fixed=[FIXED, ["r1", "c3", -2]])
    assert_allclose(solved(tables, solver, method="ras").tables["balanced"].iloc[:, :2], corner(1.757651), atol=1e-6)


@pytest.mark.parametrize("solver", ["scaling", "ipopt"])
def test_the_multipliers_give_the_table(solver):
    prior = np.array([[4, -1], [2, 3]])
    tables = solved(sheets(prior, [4, 6], [7, 3]), solver).tables
    factors = np.outer(*(tables["multipliers"].loc[axis, "multiplier"] for axis in ("row", "column")))
    assert_allclose(tables["balanced"], prior * factors ** np.sign(prior), rtol=1e-7)


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("power", [0, 1, 2])
def test_least_squares_is_a_weighted_mean(solver, power):
    """Each cell alone would put the first cell at 1, 2, 2 and 3."""
    weights = np.array([5, 1, 1, 1]) / np.array([1, 2, 3, 4]) ** power
    tables = sheets(*PLAIN, reliability=[["row", "c1"], ["r1", 5]])
    result = solved(tables, solver, method="least_squares", weight_power=power)
    assert result.problem_class == "QP"
    assert_allclose(result.tables["balanced"], corner(np.average([1, 2, 2, 3], weights=weights)), atol=1e-6)


@pytest.mark.parametrize("solver", SOLVERS)
def test_least_absolute_deviation_is_a_median(solver):
    result = solved(sheets(*PLAIN), solver, method="least_absolute")
    assert (result.problem_class, result.objective) == ("LP", pytest.approx(2))
    assert_allclose(result.tables["balanced"], corner(2), atol=1e-6)


@pytest.mark.parametrize(("signs", "first"), [("keep", 0), ("free", -1.5)])
def test_signs_are_kept_unless_they_are_set_free(signs, first):
    tables = sheets([[1, 9]], [5], [None, None])
    result = solved(tables, method="least_squares", weight_power=0, signs=signs)
    assert_allclose(result.tables["balanced"], [[first, 5 - first]], atol=1e-6)


@pytest.mark.parametrize("method", ["gras", "least_squares", "least_absolute"])
@pytest.mark.parametrize(
    ("more", "first"),
    [
        ({"bounds": [BOUNDS, ["r1", "c1", None, 1.25]]}, 1.25),
        ({"bounds": [BOUNDS, ["r2", "c2", 3.5, 9]]}, 2.5),
        ({"fixed": [FIXED, ["r2", "c1", 2]]}, 3),
        ({"sums": [SUMS, ["diagonal", "r1", "c1", "=", 7], ["diagonal", "r2", "c2"]]}, 3),
        ({"sums": [SUMS, ["cap", "r1", "c2", "<=", 1], ["all", None, "c1+c2", ">=", 3]]}, 3),
    ],
)
def test_each_kind_of_constraint_holds(method, more, first):
    result = solved(sheets(*PLAIN, **more), method=method)
    assert result.status == "optimal"
    assert_allclose(result.tables["balanced"], corner(first), atol=1e-6)


@pytest.mark.parametrize("method", ["gras", "least_squares", "least_absolute"])
def test_conflicting_totals_move_in_proportion_to_their_variances(method):
    result = solved(sheets([[1, 2], [3, 4]], [(4, 1), 6], [5, (6, 2)]), method=method)
    assert_allclose(result.tables["totals"]["moved"], [0.2, 0, 0, -0.8], atol=1e-6)
    assert result.figures["largest_move"] == pytest.approx(0.4, abs=1e-6)


def test_totals_that_agree_do_not_move():
    result = solved(sheets([[1, 2], [3, 4]], [(4, 1), (6, 1)], [(5, 3), 5]))
    assert_allclose(result.tables["balanced"], corner(1.757651), atol=1e-6)


def test_a_total_moves_to_fit_the_zeros_and_a_far_move_is_flagged():
    result = solved(sheets([[1, 0], [1, 1]], [(6, 0.1), (4, 1)], [5, 5]))
    assert_allclose(result.tables["balanced"], [[5, 0], [0, 5]], atol=1e-6)
    assert result.warnings == ["Totals moved by more than 3 standard deviations: row r1."]


@pytest.mark.parametrize(("how", "total"), [("scale_rows", 11), ("scale_columns", 10), ("scale_both", 10.5)])
def test_grand_totals_are_reconciled_on_request(how, total):
    result = solved(sheets([[1, 2], [3, 4]], [4, 6], [5, 6]), reconcile=how)
    assert_allclose(result.tables["totals"]["balanced"], total * np.array([4 / 10, 6 / 10, 5 / 11, 6 / 11]))
    assert "a gap of 1" in result.warnings[0]


def test_distances_and_errors_are_those_worked_by_hand():
    actual = [["row", "c2", "c1"], ["r2", 3, 3], ["r1", 2, 2]]
    result = solved(sheets(*PLAIN, fixed=[FIXED, ["r1", "c1", 3]], actual=actual))
    assert result.figures == pytest.approx({"change": 4 / 10, "error": 4 / 10})
    assert_allclose(result.tables["errors"], [[1, -1], [-1, 1]], atol=1e-8)
    assert_allclose(
        result.tables["distances"]["from_prior"], [0.4, 1, 1.5**0.5, 2, (2 + 1 / 2 + 1 / 3) / 4, 0], atol=1e-8
    )
    assert result.tables["largest_changes"].index[0] == ("r1", "c1")


def test_the_small_example_meets_all_its_constraints():
    tables = omodels.run(ROOT / "instances" / "balance_small.xlsx").tables
    table = tables["balanced"]
    # The gap of 4 is shared as the variances, 4 and 1.
    assert_allclose(table.sum(axis=1), [110, 85 - 3.2, 280, 300], rtol=1e-7)
    assert_allclose(table.sum(axis=0), [50, 220, 140, 355, 6.8], rtol=1e-7)
    assert (table.loc["Crops", "Households"], table.loc["Services", "Inventories"]) == (33, 0)
    assert table.loc["Goods", "Industry"] <= 95
    assert table.loc[["Crops", "Fuel"], "Farming"].sum() == pytest.approx(32)
    assert tables["sums"].loc["inputs of farming", "binding"]


@pytest.mark.parametrize(
    ("instance", "other"), [(ROOT / "instances" / "balance_small.xlsx", "pounce"), (sheets(*PLAIN), "scaling")]
)
def test_redundant_totals_get_the_same_multipliers_on_any_solver(instance, other):
    first = omodels.run(instance, "ipopt").tables["multipliers"]
    assert_allclose(first, omodels.run(instance, other).tables["multipliers"], atol=1e-6)
    assert first["multiplier"].between(0.5, 2).all()


@pytest.mark.parametrize(("year", "gras", "scaled"), [(2011, 0.0387, 0.0723), (2015, 0.0802, 0.1851)])
def test_the_back_tests_on_brazil(year, gras, scaled):
    true = brazil(year)
    tables = {"prior": brazil(2010), "row_totals": true.sum(axis=1), "column_totals": true.sum(), "actual": true}
    errors = omodels.run(omodels.load(tables, "balance")).tables["distances"].loc["weighted_absolute"]
    assert (errors["from_actual"], errors["scaled_prior_from_actual"]) == pytest.approx((gras, scaled), abs=5e-5)


def published_instance(name, prior):
    targets = example(f"{name}_targets")
    totals = {f"{axis}_totals": targets[targets["axis"] == axis]["total"] for axis in ("row", "column")}
    return {"settings": {"model": "balance"}, "prior": example(f"{name}_{prior}"), **totals}


@pytest.mark.parametrize("solver", ENTROPY_SOLVERS)
def test_temurshoev_miller_and_bouwmeester(solver):
    table = solved(published_instance("tmb2013", "prior"), solver).tables["balanced"]
    assert_allclose(table, example("tmb2013_answer"), atol=5e-4)


def test_junius_and_oosterhaven_on_two_solvers():
    tables = [solved(published_instance("jo2003", "prior"), each).tables["balanced"] for each in ("scaling", "ipopt")]
    assert_allclose(*tables, atol=1e-7)


def test_the_austrian_example_of_the_un_handbook():
    tables = published_instance("un_gras", "prior_2005") | {"actual": example("un_gras_actual_2006")}
    with pytest.raises(omodels.InputError, match=r"a gap of 0\.032"):
        solved(tables)
    assert solved(tables, reconcile="scale_rows").figures["error"] == pytest.approx(0.0177, abs=5e-5)


def test_miller_and_blair_may_start_from_coefficients():
    targets, coefficients = example("miller_blair_targets"), example("miller_blair_prior_coefficients")
    flows, direct = (
        omodels.balance(prior, targets["row_total"], targets["column_total"], method="ras")
        for prior in (coefficients * targets["output"], coefficients)
    )
    pd.testing.assert_frame_equal(flows, direct, rtol=1e-8)
    assert_allclose(flows.sum(axis=1), targets["row_total"])
