"""The four assumptions, against hand calculations, the manual's matrix formulas and IBGE's own inverse."""

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import minimize

import omodels
from omodels.models import find_model
from tests.models.input_output.support import ASSUMPTIONS, secondary, small, table
from tests.support import faults, solved
from tools.examples.published import frame

BY_HAND = {
    "product_technology": [[10, 30], [20, -2]],
    "industry_technology": [[8 + 32 / 6, 32 * 5 / 6], [16 + 2 / 6, 2 * 5 / 6]],
    "fixed_industry_sales": [[8 - 3.2, 32 - 0.4], [19.2, 2.4]],
    "fixed_product_sales": [[6.4, 25.6], [17.6, 8.4]],
}


def random_sheets(size, seed):
    return {"settings": {"model": "input-output"}, **find_model("input-output").generate(size, seed).sheets}


def numbers(rows):
    return np.array([row[1:] for row in rows[1:]], float)


@pytest.mark.parametrize("assumption", ASSUMPTIONS)
def test_each_assumption_gives_the_table_worked_by_hand(assumption):
    found = table(secondary(), "domestic", assumption=assumption)
    assert found.iloc[:, :2].to_numpy() == pytest.approx(np.array(BY_HAND[assumption]))


@pytest.mark.parametrize("assumption", ASSUMPTIONS)
def test_each_assumption_follows_its_matrix_formula_for_both_origins(assumption):
    sheets = random_sheets([5, 5], 3)
    supply, result = numbers(sheets["supply"]), solved(sheets, assumption=assumption)
    q, g, inverse = supply.sum(axis=1), supply.sum(axis=0), np.linalg.inv(supply)
    transform = dict(zip(ASSUMPTIONS, (inverse * q, (supply / g).T, g[:, None] * inverse, supply.T / q), strict=True))
    for origin, name in (("domestic", "use"), ("imported", "use_imports")):
        use, by = numbers(sheets[name])[:, :5], transform[assumption]
        wanted = use @ by if assumption.endswith("technology") else by @ use
        assert result.tables[origin].iloc[:, :5].to_numpy() == pytest.approx(wanted, abs=1e-7)


@pytest.mark.parametrize("size", [[7, 4], [4, 7]])
@pytest.mark.parametrize("assumption", ASSUMPTIONS)
def test_a_rectangular_table_keeps_its_accounts(assumption, size):
    sheets = random_sheets(size, 1)
    tables = solved(sheets, assumption=assumption, negatives="remove").tables
    count, output = len(tables["base"]), tables["national"].output.to_numpy()
    bought = tables["domestic"].iloc[:, :count] + tables["imported"].iloc[:, :count]
    assert output.sum() == pytest.approx(numbers(sheets["supply"]).sum())
    assert tables["domestic"].sum(axis=1).tolist() == pytest.approx(output)
    assert (bought.sum() + tables["primary_inputs"].drop("employment").sum()).tolist() == pytest.approx(output)
    assert min(tables[origin].min().min() for origin in ("domestic", "imported")) >= 0
    assert tables["base"].output.tolist() == pytest.approx(output)
    assert tables["base"].price.tolist() == pytest.approx([1] * count)
    assert tables["base"].employment.sum() == pytest.approx(numbers(sheets["employment"]).sum())
    assert (tables["multipliers"].value_added + tables["multipliers"].imported_inputs).tolist() == pytest.approx(
        [1] * count
    )


def test_the_unit_and_the_order_of_labels_do_not_matter():
    sheets = random_sheets([6, 4], 2)
    other = {
        name: [rows[0], *([row[0], *(1e6 * each for each in row[1:])] for row in rows[:0:-1])]
        for name, rows in sheets.items()
        if name not in ("settings", "cost_changes")
    }
    settings = {"assumption": "product_technology", "negatives": "remove"}
    first, second = (table(each, "multipliers", **settings) for each in (sheets, sheets | other))
    pd.testing.assert_frame_equal(first, second, check_like=True, atol=1e-6)


def test_the_nearest_table_is_the_one_that_another_solver_finds():
    implied = np.array([[10, 30], [20, -2], [70, 72]], float)
    sizes = np.array([*BY_HAND["industry_technology"], [56 + 86 / 6, 86 * 5 / 6]])
    kept = {
        "type": "eq",
        "fun": lambda x: np.r_[(x.reshape(3, 2) - implied).sum(axis=1), (x - implied.ravel())[::2].sum()],
    }
    wanted = minimize(
        lambda x: ((x - implied.ravel()) ** 2 / sizes.ravel()).sum(),
        sizes.ravel(),
        bounds=[(0, None)] * 6,
        constraints=kept,
        tol=1e-12,
    )
    kept, removed = (
        solved(secondary(), assumption="product_technology", negatives=each) for each in ("keep", "remove")
    )
    assert any("1 negative cell, down to -2" in text for text in kept.warnings)
    assert removed.tables["domestic"].iloc[:, :2].to_numpy().ravel() == pytest.approx(wanted.x[:4], abs=1e-4)
    assert removed.tables["negative_cells"].to_numpy().ravel() == pytest.approx([-2, 0], abs=1e-7)


def test_stated_groups_are_used():
    sheets = random_sheets([4, 3], 1) | {"principal": [["product", "industry"], ["p4", "i3"]]}
    assert table(sheets, "groups", assumption="product_technology").group.tolist() == ["i1", "i2", "i3", "i3"]


@pytest.mark.parametrize("assumption", ASSUMPTIONS)
def test_a_product_that_is_only_imported_keeps_its_row(assumption):
    sheets = small(cost_changes=[["cost", "sector", "oil"], ["imports", "Oil", 0.5]])
    sheets["supply"] = [*sheets["supply"], ["Oil", 0, 0]]
    sheets["use_imports"] = [sheets["use_imports"][0], ["Oil", 50, 400, 7]]
    tables = solved(sheets, assumption=assumption, negatives="remove").tables
    assert tables["national"].loc["Oil", ["Mill", "imports", "output"]].tolist() == pytest.approx([400, 457, 0])
    assert tables["effects_by_sector"].price["oil", "Mill"] == pytest.approx((0.025 * 0.25 + 0.1 * 0.85) / 0.7575)
    assert list(tables["multipliers"].index) == ["Farm", "Mill"]


def test_a_use_that_includes_imports_is_split():
    total = [["product", "Farm", "Mill", "consumption"], ["Farm", 150, 500, 380], ["Mill", 250, 500, 1700]]
    pd.testing.assert_frame_equal(table(small(use=total), "domestic"), table(small(), "domestic"))
    with_column = [["product", "Farm", "exports", "consumption", "imports"], ["Farm", 30, 40, 90, -60]]
    sheets = {"settings": {"model": "input-output"}, "supply": [["product", "Farm"], ["Farm", 100]], "use": with_column}
    assert table(sheets, "imported").loc["Farm"].tolist() == pytest.approx([15, 0, 45])


def test_value_added_may_stand_under_use():
    use = [*secondary()["use"], ["Gross value added", 56, 80, None], ["Total", 80, 114, 142]]
    assert table(secondary(use=use), "primary_inputs").to_numpy() == pytest.approx(np.array([[56, 80], [0, 6]]))


def test_a_misspelt_industry_is_named():
    sheets = secondary(supply=[["product", "Farm", "Mil"], *secondary()["supply"][1:]])
    assert 'Did you mean "Mill"' in faults(sheets)["supply!C1"]


def test_ibges_published_inverse_comes_back():
    sheets = {"supply": frame("br-mip-2015", "supply"), "use": frame("br-mip-2015", "use_domestic")}
    result = omodels.run(omodels.load(sheets, model="input-output"))
    assert (
        np.abs((result.tables["leontief_inverse"] - frame("br-mip-2015", "leontief_inverse")).to_numpy()).max() < 1e-8
    )
    assert any("value added includes any imported inputs" in text for text in result.warnings)


def test_total_coefficients_count_imported_inputs_too():
    tables = solved(small(), coefficients="total").tables
    assert tables["leontief_inverse"].to_numpy() == pytest.approx(np.linalg.inv([[0.85, -0.25], [-0.25, 0.75]]))
    assert tables["base"].output.tolist() == pytest.approx([1000, 2000])
    assert tables["base"].price.tolist() == pytest.approx([1, 1])


@pytest.mark.parametrize(
    ("change", "where", "words"),
    [
        ({"use": [*small()["use"][:2], ["Mill", 200, 100, 1500]]}, "use!B3:D3", "its output is 2,000"),
        ({"value_added": [*small()["value_added"], ["of these", 100, 0]]}, "value_added!B2:B4", "exceed the output"),
        ({"demand_changes": [["sector", "base"], ["Farm", 1]]}, "demand_changes!B1", "Rename"),
        ({"cost_changes": [["cost", "sector", "a"], ["wage", None, 1]]}, "cost_changes!A2", '"wages"'),
        ({"cost_changes": [["cost", "sector", "a"], ["wages", None, -10]]}, "cost_changes!C2", "-0.1"),
    ],
)
def test_bad_input_is_named_by_its_cell(change, where, words):
    assert words in faults(small(**change))[where]


def test_industries_with_one_product_mix_cannot_be_told_apart():
    sheets = secondary(supply=[["product", "Farm", "Mill"], ["Grain", 40, 60], ["Fuel", 40, 60]])
    (message,) = faults(sheets, settings={"assumption": "product_technology"}).values()
    assert '"Farm", "Mill"' in message or '"Farm" and "Mill"' in message
