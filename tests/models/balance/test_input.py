from pathlib import Path

import pytest
from numpy.testing import assert_allclose

import omodels
from tests.models.balance.support import sheets, solved
from tests.support import SOLVERS, faults, save

PLAIN = [[1, 2], [3, 4]], [4, 6], [5, 5]
SUMS = ["name", "rows", "columns", "sense", "total"]
BOUNDS = ["row", "column", "lower", "upper"]
ONE_SHEET = [[None, "x", "y", "Target"], ["z", 1, 2, 4], ["a", 3, 4, 6], ["target", 5, 5, 10]]
ANSWER = [[1.757651, 2.242349], [3.242349, 2.757651]]


@pytest.mark.parametrize(
    ("tables", "settings", "where", "words"),
    [
        (
            sheets([[1, 2], [3, 4]], [4, 6], [5, 6]),
            {},
            "row_totals!B2:B3",
            "10 and the column totals to 11, a gap of 1",
        ),
        (sheets([[1, -2], [3, 4]], [4, 6], [5, 5]), {"method": "ras"}, "prior!C2", "Use gras"),
        (sheets(*PLAIN), {"signs": "free"}, "--set signs", "always keeps signs"),
        (sheets(*PLAIN), {"method": "grass"}, "--set method", 'Did you mean "gras"?'),
        (sheets([[1, 2], [3, 4]], [(4, -1), 6], [5, 5]), {}, "row_totals!C2", "negative"),
        (sheets([[1, 2], [3, 4]], [(None, 1), 6], [5, 5]), {}, "row_totals!B2", "has a standard deviation"),
        (sheets(*PLAIN, bounds=[BOUNDS, ["r1", "c1", 3, 2]]), {}, "bounds!C2", "above the upper"),
        (sheets(*PLAIN, fixed=[["row", "column", "value"], ["r1", "c1", None]]), {}, "fixed!C2", "is empty"),
        (
            sheets(*PLAIN, sums=[SUMS, ["a", "r1", "c1", None, 1], ["b", "r2", "c1", "<=", 9]]),
            {},
            "sums!D2",
            "needs a sense",
        ),
        (sheets(*PLAIN, sums=[SUMS, *[["a", "r1", "c1", "=", 1]] * 2]), {}, "sums!E3", "has a total already"),
        (sheets(*PLAIN, reliability=[["row", "c1"], ["r1", 0]]), {}, "reliability!B2", "above 0"),
        (sheets(*PLAIN, actual=[["row", "c1", "c2"], ["r1", 1, 1]]), {}, "actual!A2", '"r2"'),
        ({"prior": ONE_SHEET, "row_totals": [["label", "total"], ["z", 4]]}, {}, "row_totals", "as its targets"),
    ],
)
def test_a_fault_is_reported_once_at_its_cell(tables, settings, where, words):
    found = faults(tables, settings=settings)
    assert list(found) == [where]
    assert words in found[where]


def test_totals_are_joined_by_label():
    tables = {
        "prior": [["region", "EU", "NA"], ["z", 1, 2], ["a", 3, 4]],
        "row_totals": [["label", "total"], ["a", 6], ["z", 4]],
        "column_totals": [["label", "total"], ["NA", 5], ["EU", 5]],
    }
    table = omodels.run(omodels.load(save(tables, "a.xlsx"), "balance")).tables["balanced"]
    assert (list(table.index), list(table.columns)) == (["z", "a"], ["EU", "NA"])
    assert_allclose(table, ANSWER, atol=1e-6)


def test_one_sheet_with_targets_is_a_whole_instance():
    Path("a.csv").write_text(";x;y;target\nz;1;2;4\na;3;4;\ntarget;5;5;\n")
    for source in (save({"Sheet1": ONE_SHEET}, "a.xlsx"), "a.csv"):
        result = omodels.run(source)
        assert (result.model, result.warnings) == ("balance", [])
        assert_allclose(result.tables["balanced"], ANSWER, atol=1e-6)


def test_a_total_that_is_not_listed_is_pointed_out():
    (warning,) = omodels.load(sheets([[1, 2], [3, 4]], [4], [5, 5])).warnings
    assert 'does not list "r2"' in warning


@pytest.mark.parametrize("solver", ["scaling", "separable", "ipopt", "pounce"])
@pytest.mark.parametrize(
    ("problem", "cells", "miss"),
    [
        (
            ([[1, 0], [1, 1]], [6, 4], [5, 5]),
            [{"row_totals!B2", "column_totals!B2"}, {"row_totals!B3", "column_totals!B3"}],
            1,
        ),
        (([[0, 0], [3, 4]], [2, 8], [4, 6]), [{"row_totals!B2"}], 2),
    ],
)
def test_an_impossible_pattern_of_zeros_is_named(solver, problem, cells, miss):
    result = solved(sheets(*problem), solver)
    assert result.status == "infeasible"
    assert {cell for each in result.conflict for cell in each["cells"]} in cells
    assert result.conflict[0]["miss"] == pytest.approx(miss)


@pytest.mark.parametrize("solver", SOLVERS)
def test_a_conflict_with_a_bound_names_its_cell(solver):
    result = solved(sheets(*PLAIN, bounds=[BOUNDS, ["r1", "c1", 4.5, None]]), solver, method="least_squares")
    assert "It misses by 0.5" in result.errors[0]
    assert "cell[r1, c1] >= 4.5 (bounds!C2)" in result.errors[0]


def test_a_bound_on_a_zero_of_the_prior_is_not_ignored():
    result = solved(sheets([[0, 2], [3, 4]], [4, 6], [5, 5], bounds=[BOUNDS, ["r1", "c1", 1, None]]))
    assert result.status == "infeasible"
    assert result.conflict[0]["cells"] == ("bounds!C2", "prior!B2")
