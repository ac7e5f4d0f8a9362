"""The inverse, the multipliers and the effects, with and without edits."""

import numpy as np
import pytest

import omodels
from tests.models.input_output.support import ASSUMPTIONS, INVERSE, secondary, small, table
from tests.models.walking import unreached
from tests.support import run, solved

CASES = {
    "demand_changes": [["sector", "boom"], ["Farm", 100]],
    "cost_changes": [["cost", "sector", "pay", "abroad"], ["wages", "Mill", 0.2, None], ["imports", None, None, 0.1]],
}


def formulas(*lines):
    return [["name", "for", "formula"], *map(list, lines)]


def test_the_multipliers_and_effects_are_those_worked_by_hand():
    tables = solved(small(**CASES)).tables
    assert tables["leontief_inverse"].to_numpy() == pytest.approx(INVERSE)
    per_unit = np.array([[1, 1], [0.6, 0.5], [0.03, 0.01], [0.05, 0.2]])
    assert pytest.approx(per_unit @ INVERSE) == tables["multipliers"].to_numpy().T
    assert tables["effects"].loc["boom"].tolist() == pytest.approx([*(100 * per_unit @ INVERSE[:, 0]), 0])
    prices = tables["effects_by_sector"].price
    assert prices["pay"].tolist() == pytest.approx([0, 0.05] @ INVERSE)
    assert prices["abroad"].tolist() == pytest.approx([0.005, 0.02] @ INVERSE)


def test_an_edited_coefficient_reaches_the_inverse():
    def edit(m):
        m.coefficient["Farm", "Mill"] = 0.0

    model = omodels.load(small()).build()
    edit(model)
    for result in (omodels.run(omodels.load(small()), extend=edit), omodels.run(model)):
        assert result.tables["leontief_inverse"].to_numpy() == pytest.approx(np.linalg.inv([[0.85, 0], [-0.2, 0.95]]))


def test_closing_the_model_with_households_gives_the_inverse_of_the_bordered_matrix():
    balance = (
        "output[i, c] = sum(coefficient[i, j] * output[j, c] for j in sectors) + final_demand[i] + demand_change[i, c]"
        " + 0.4 * (pay[c] - 800)"
    )
    sheets = small(
        own_variables=[["name", "for"], ["pay", "c in cases"]],
        constraints=formulas(
            ("closed", "i in sectors, c in cases", balance),
            ("paid", "c in cases", 'pay[c] = sum(primary_coefficient["wages", j] * output[j, c] for j in sectors)'),
        ),
    )
    bordered = np.linalg.inv(np.eye(3) - [[0.15, 0.25, 0.4], [0.2, 0.05, 0.4], [0.3, 0.25, 0]])
    assert table(sheets, "leontief_inverse", drop="output_meets_demand").to_numpy() == pytest.approx(bordered[:2, :2])


def test_a_curved_equation_gives_marginal_multipliers():
    def edit(m):
        m.employment["Farm", "base"] = 30 * (m.output["Farm", "base"] / 1000) ** 0.5

    found = omodels.run(omodels.load(small()), extend=edit).tables["multipliers"].employment
    assert found.tolist() == pytest.approx([0.015, 0.01] @ INVERSE)


def test_a_sector_at_capacity_passes_nothing_on():
    def edit(m):
        m.output["Mill", "base"].fix(2000)
        m.output_meets_demand["Mill", "base"].deactivate()

    found = omodels.run(omodels.load(small()), extend=edit).tables["leontief_inverse"]
    assert found.to_numpy() == pytest.approx(np.array([[1 / 0.85, 0], [0, 0]]))


def test_a_limit_that_leaves_no_room_gives_no_inverse():
    result = solved(small(constraints=formulas(("cap", None, 'output["Mill", "base"] <= 2000'))))
    assert "leontief_inverse" not in result.tables
    assert any("leaves no room" in text for text in result.warnings)


def test_a_limit_on_a_cell_reaches_the_nearest_table_and_the_inverse():
    sheets = secondary(constraints=formulas(("known", None, 'flow["domestic", "Fuel", "Fuel"] >= 3')))
    tables = solved(sheets, assumption="product_technology", negatives="remove").tables
    assert tables["domestic"].loc["Fuel", "Fuel"] == pytest.approx(3)
    wanted = np.linalg.inv(np.eye(2) - tables["domestic"].iloc[:, :2] / 100)
    assert tables["leontief_inverse"].to_numpy() == pytest.approx(wanted)


def test_an_objective_on_output_leaves_the_nearest_table_its_own():
    """The least output that covers demand is Leontief's."""
    covers = (
        "output[i, c] >= sum(coefficient[i, j] * output[j, c] for j in sectors) + final_demand[i] + demand_change[i, c]"
    )
    lines = (
        ("covers", "i in sectors, c in cases", covers),
        ("least", None, 'minimise sum(output[i, "base"] for i in sectors)'),
    )
    settings = {"assumption": "product_technology", "negatives": "remove"}
    usual = solved(secondary(), **settings).tables
    edited = solved(secondary(constraints=formulas(*lines)), drop="output_meets_demand", **settings).tables
    for name in ("domestic", "leontief_inverse"):
        assert edited[name].to_numpy() == pytest.approx(usual[name].to_numpy(), abs=1e-6)


@pytest.mark.parametrize("own_use", [100, 120])
def test_an_economy_that_is_not_productive_is_explained(own_use):
    use = [["product", "Farm", "Mill", "stocks"], ["Grain", 8, 2, 90], ["Fuel", 0, own_use, 100 - own_use]]
    result = run(secondary(supply=[["product", "Farm", "Mill"], ["Grain", 100, 0], ["Fuel", 0, 100]], use=use))
    assert result.status == "inadmissible"
    assert f'"Mill" use up {own_use / 100:g} of them' in result.errors[0]
    assert "Farm" not in result.errors[0]


def test_the_nearest_table_cannot_do_without_an_objective():
    with pytest.raises(omodels.UsageError, match="needs an objective"):
        run(secondary(), drop="distance", assumption="product_technology", negatives="remove")


@pytest.mark.parametrize("name", ["price_covers_costs", "product_has_one_technology"])
def test_a_dropped_equation_is_not_passed_over(name):
    assert run(secondary(), drop=name, assumption="product_technology", negatives="remove").status == "failed"


@pytest.mark.parametrize("assumption", ASSUMPTIONS)
def test_every_equation_reaches_the_results(assumption):
    use = [["product", "Farm", "Mill", "consumption"], ["Grain", 8, 32, 60], ["Fuel", 50, 2, 48]]
    sheets = small(**CASES) if assumption == "fixed_product_sales" else secondary(use=use)
    assert unreached(omodels.load(sheets, settings={"assumption": assumption, "negatives": "remove"})) == []


def test_regionalise_reads_the_national_table(tmp_path):
    solved(small()).write(tmp_path)
    sheets = {
        "settings": {"model": "regionalise", "base_year": 2015},
        "ranges": [["table", "file"], ["national", str(tmp_path)]],
        "outputs": [["sector", "North", "South"], ["Farm", 700, 300], ["Mill", 500, 1500]],
    }
    nation = table(sheets, "regional_tables").groupby(level=1).sum()
    assert nation.loc["Mill", ["Farm", "Mill", "imports", "labour"]].tolist() == pytest.approx([250, 500, 450, 20])
