from itertools import product

import numpy as np
import pandas as pd
import pytest

import omodels
from tests.support import save

CELLS = list(product(["north", "south"], ["f", "m"], [20, 40]))
# The product of the two margins, over the grand total of 20.
INDEPENDENT = [0.5, 1.5, 1, 3, 1.5, 4.5, 2, 6]


def sheets(**more):
    return {
        "settings": {"model": "balance"},
        "prior": [["region", "sex", "age", "value"], *([*cell, 1] for cell in CELLS)],
        "margin_people": [
            ["sex", "region", "total"],
            ["f", "north", 2],
            ["m", "north", 4],
            ["f", "south", 6],
            ["m", "south", 8],
        ],
        "margin_age": [["age", "total"], [40, 15], [20, 5]],
        **more,
    }


def solved(tables, solver="auto", extend=(), **settings):
    return omodels.run(omodels.load(tables, settings=settings), solver, extend=extend)


def values(result):
    assert result.certified, result.errors
    return result.tables["balanced"]["value"].to_numpy()


@pytest.mark.parametrize("solver", ["scaling", "ipopt"])
def test_a_flat_prior_gives_the_product_of_the_margins(solver):
    result = solved(sheets(), solver)
    assert values(result) == pytest.approx(INDEPENDENT)
    assert result.warnings == []
    duals = result.tables["margins"]["dual"]
    assert duals["margin_age", "40"] + duals["margin_people", "m / south"] == pytest.approx(np.log(6), abs=1e-6)


def test_a_workbook_is_solved_checked_and_written(tmp_path, command):
    tables = sheets(settings=[["name", "value"], ["model", "balance"]])
    save(tables, tmp_path / "people.xlsx")
    assert command("check", str(tmp_path / "people.xlsx"))[0] == 0
    assert command("solve", str(tmp_path / "people.xlsx"), "--out", str(tmp_path / "out"))[0] == 0
    written = pd.read_excel(tmp_path / "out" / "results.xlsx", "balanced")
    assert list(written) == ["region", "sex", "age", "value"]
    assert written["value"].tolist() == pytest.approx(INDEPENDENT)


@pytest.mark.parametrize("method", ["gras", "least_squares"])
def test_the_kernel_agrees_with_the_pyomo_model_on_everything_at_once(method):
    tables = sheets(
        prior=[["region", "sex", "age", "value"], *([*cell, n - 1.0] for n, cell in enumerate(CELLS) if n != 5)],
        margin_age=[["age", "total", "sd"], [40, 11, 2], [20, 11, 1]],
        margin_all=[["total", "sd"], [21, 1]],
        fixed=[["region", "sex", "age", "value"], ["north", "f", 40, 3]],
        bounds=[["region", "sex", "age", "upper"], ["south", "m", 40, 7.9]],
        reliability=[["age", "sex", "region", "reliability"], [20, "m", "north", 3]],
    )
    fast, general = (solved(tables, each, method=method) for each in ("scaling", "ipopt"))
    assert values(fast) == pytest.approx(values(general), abs=1e-5)
    assert fast.objective == pytest.approx(general.objective, rel=1e-6)
    # The gap of 2 is shared as the variances are.
    assert fast.tables["margins"].loc["margin_age", "moved"].tolist() == pytest.approx([-1.6, -0.4])


def test_least_absolute_moves_as_little_as_the_totals_demand():
    assert solved(sheets(), method="least_absolute").objective == pytest.approx(12)


def test_edits_take_effect():
    formula = [["formula"], ['cell["north", "f", "20"] == 1']]
    result = solved(sheets(constraints=formula))
    assert result.solver != "scaling"
    assert values(result)[:4] == pytest.approx([1, 1, 8 / 9, 28 / 9])

    def without_ages(m):
        for label in m.age_labels:
            m.margin_meets_total["margin_age", label].deactivate()
        m.margin_total["margin_people", "f / north"] = 10

    result = solved(sheets(), extend=without_ages)
    assert values(result) == pytest.approx([5, 5, 2, 2, 3, 3, 4, 4])
    assert result.tables["margins"]["total"].tolist() == pytest.approx([10, 4, 6, 8, np.nan, np.nan], nan_ok=True)


def test_a_total_that_is_left_out_is_not_given():
    result = solved(sheets(margin_age=[["age", "total"], [40, 15]]))
    assert values(result) == pytest.approx(INDEPENDENT)
    assert result.warnings == ['margin_age does not list "20". Such a total counts as not given.']


@pytest.mark.parametrize("solver", ["auto", "ipopt"])
def test_margins_that_fit_no_table_are_named_by_their_cells(solver):
    def margin(first, second, levels):
        labels = {"region": ["north", "south"], "sex": ["f", "m"], "age": [20, 40]}
        keys = product(labels[first], labels[second])
        return [[first, second, "total"], *([*key, level] for key, level in zip(keys, levels, strict=True))]

    tables = sheets(
        margin_people=margin("region", "sex", [4, 1, 1, 4]),
        margin_age=margin("sex", "age", [4, 1, 1, 4]),
        margin_third=margin("region", "age", [1, 4, 4, 1]),
    )
    result = solved(tables, solver)
    assert result.status == "infeasible"
    named = {each["labels"][0] for each in result.conflict if each["name"] == "margin_meets_total"}
    assert named == {"margin_people", "margin_age", "margin_third"}
    assert all(f"{name}!C" in result.errors[0] for name in named)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (
            {"margin_sex": [["sex", "total"], ["f", 9], ["m", 11]]},
            "for sex = f, margin_people adds up to 8 and margin_sex to 9, a gap of 1. See also margin_sex!B2",
        ),
        (
            {"margin_age": [["agee", "total"], [20, 5]]},
            'margin_age!A1 +"agee" is not a dimension of prior. Did you mean "age"',
        ),
        ({"margin_sex": [["sex", "total"], ["x", 9]]}, 'margin_sex!A2 +"x" is not a sex of prior'),
        ({"margin_sex": [["sex", "north", "south"], ["f", 2, 6]]}, "a margin is a list"),
        ({"settings": {"model": "balance", "rows_equal_columns": "yes"}}, "not with margins"),
        ({"prior": [["region", "sex", "age", "count"], ["north", "f", 20, 1]]}, 'each dimension and then "value"'),
        ({"sums": [["name", "total"], ["all", 1]]}, "as a further margin"),
    ],
)
def test_bad_sheets_are_named(change, words):
    with pytest.raises(omodels.InputError, match=words):
        omodels.load(sheets(**change))


def test_a_two_way_instance_may_keep_a_sheet_of_trade_margins():
    tables = {
        "prior": [["row", "a", "b"], ["x", 1, 1]],
        "row_totals": [["label", "total"], ["x", 4]],
        "margin_rates": [["row", "total"], ["x", 0.1]],
    }
    assert omodels.run(omodels.load(tables, "balance")).tables["balanced"].to_numpy().ravel() == pytest.approx([2, 2])
