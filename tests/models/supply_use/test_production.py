import numpy as np
import pytest

from tests.models.supply_use.support import base, perturbed, sheets, solved
from tests.support import faults, run
from tools.examples.published import as_sheet
from tools.examples.supply_use import ibge, supply_use_brazil

# The margins of 71 are made as trade, 53.25, and as haulage, 17.75. The industries' inputs are 75 and 152.
SUPPLY = [
    ["product", "Farms", "Works"],
    ["Food", 150, 30],
    ["Tools", 0, 170],
    ["Trade", 0, 68.25],
    ["Haulage", 0, 47.75],
]
ADDED = [["component", "Farms", "Works"], ["Wages", 37, 123], ["Surplus", 38, 41]]
LATER = perturbed(base(), 1)


def carried(convention="counted", later=LATER, **more):
    tables = sheets(base(), {2001: later}, convention=convention, supply=SUPPLY, value_added=ADDED) | more
    return {name: sheet for name, sheet in tables.items() if sheet is not None}


def known(*lines):
    return [["component", "industry", 2001], *lines]


def by_use(layers):
    return sum(layers.values())[["Households", "Exports"]].sum().sum() - layers["imports"].sum().sum()


@pytest.mark.parametrize(
    ("convention", "more"),
    [("counted", {}), ("offset", {"value_added": None}), (None, {}), (None, {"supply": None})],
)
def test_gdp_agrees_with_that_of_the_true_totals(convention, more):
    result = solved(carried(convention, **more), value_added=True)
    wanted = [by_use(base()), by_use(LATER)]
    for line in ("gdp_by_production", "gdp_by_use"):
        assert result.tables["gdp"].loc[line].tolist() == pytest.approx(wanted)
    assert result.tables["value_added_2001"].sum().sum() + LATER["taxes"].sum().sum() == pytest.approx(wanted[1])
    assert not result.warnings
    if "supply" not in more:
        made, used = result.tables["supply_2001"], result.tables["use_of_output_2001"]
        assert made.sum(axis=1).tolist() == pytest.approx(used.sum(axis=1).tolist())
        assert made.Farms.Food == pytest.approx(LATER["domestic"].loc["Food"].sum() * 150 / 180)


def test_sut_ras_carries_value_added_too():
    outputs = [["industry", 2001], ["Farms", 160], ["Works", 330]]
    result = solved(carried(row_totals=None, outputs=outputs), scheme="sut_ras")
    inputs = sum(LATER.values()).sum()
    assert result.tables["value_added_2001"].sum().tolist() == pytest.approx([160 - inputs.Farms, 330 - inputs.Works])


@pytest.mark.parametrize("more", [{}, {"supply": None}])
def test_what_is_known_of_value_added_holds(more):
    totals = known([None, "Farms", 80], ["Wages", None, 170], ["Wages", "Farms", 45])
    added = solved(carried(value_added_totals=totals, **more)).tables["value_added_2001"]
    assert [*added.Farms, added.Works.Wages] == pytest.approx([45, 35, 125])


def test_a_loss_falls_on_the_surplus():
    result = solved(carried(value_added_totals=known([None, "Farms", -5])))
    assert result.tables["value_added_2001"].Farms.tolist() == pytest.approx([37, -42])
    assert any('"Farms" exceed output' in text for text in result.warnings)


@pytest.mark.parametrize("more", [{}, {"supply": None}])
@pytest.mark.parametrize(("gap", "status"), [(3e-6, "optimal"), (0.01, "infeasible")])
def test_outputs_may_miss_the_layers_by_rounding_alone(more, gap, status):
    total = (LATER["domestic"].sum().sum() + LATER["margins"].sum().sum()) * (1 + gap)
    result = run(carried(outputs=[["industry", 2001], ["Farms", 160], ["Works", total - 160]], **more))
    assert result.status == status
    assert "the industries' outputs add up to" in " ".join([*result.warnings, *result.errors])


@pytest.mark.parametrize("edits", [{}, {"constraints": [["formula"], ['value_added["Wages", "Farms", 2001] >= 0']]}])
@pytest.mark.parametrize(("gap", "status"), [(1e-3, "optimal"), (5, "infeasible")])
def test_a_sole_maker_cannot_make_more_than_is_used(gap, status, edits):
    alone = [SUPPLY[0], ["Food", 180, 0], *SUPPLY[2:]]
    outputs = [["industry", 2001], ["Farms", LATER["domestic"].loc["Food"].sum() + gap]]
    result = run(carried(supply=alone, value_added=[ADDED[0], ["Wages", 105, 134]], outputs=outputs, **edits))
    assert result.status == status, result.errors
    assert status == "optimal" or '"Farms"' in result.errors[0]


def test_the_tables_follow_edits_of_supply_and_of_value_added():
    formulas = [["formula"], ['made["Food", "Farms", 2001] = 140'], ['value_added["Wages", "Farms", 2001] = 20']]
    result = run(carried(constraints=formulas))
    assert result.tables["supply_2001"].Farms.Food == pytest.approx(140, rel=1e-6)
    surplus = 140 - sum(LATER.values()).Farms.sum() - 20
    assert result.tables["value_added_2001"].Farms.tolist() == pytest.approx([20, surplus], rel=1e-6)
    assert result.figures["gdp_2001"] == pytest.approx(by_use(LATER), rel=1e-6)


@pytest.mark.parametrize(
    ("tables", "where", "words"),
    [
        (carried(value_added=[*ADDED, ["Jobs", 90, 700]]), "value_added!B1", "its output is 150"),
        (carried(margin_services=None), "value_added", "margin_services"),
        (carried(supply=None, value_added=[["component", "Farm"], ["Wages", 3]]), "value_added!B1", '"Farms"'),
    ],
)
def test_a_benchmark_that_does_not_add_up_is_refused(tables, where, words):
    assert words in faults(tables, settings={"value_added": True})[where]


def test_a_workbook_that_keeps_something_else_under_that_name_still_runs():
    result = solved(carried(supply=None, value_added=[["year", "all"], [1999, 7], [2000, 8]]))
    assert "gdp" not in result.tables
    assert result.tables["domestic_2001"].equals(solved(carried(supply=None, value_added=None)).tables["domestic_2001"])
    assert any('The sheet "value_added" is not used' in each for each in result.warnings)


def test_input_output_reads_the_results_with_an_adjustment_row_among_them():
    """The cif/fob row lowers exports and imports alike, so GDP and output stay."""
    tables = carried(adjustments=[["row", "kind"], ["cif", "cif_fob"]])
    tables["domestic"] = [*tables["domestic"], ["cif", 0, 0, 0, -3]]
    tables["row_totals"].append(["domestic", "cif", -3])
    tables["column_totals"][-1][1] -= 3
    result = solved(tables)
    assert result.figures["gdp_2001"] == pytest.approx(by_use(LATER))
    result.write("series", report=False)
    names = {"use": "use_of_output", "use_imports": "use_of_imports", "net_taxes": "taxes"}
    wanted = ("supply", "value_added", *names)
    ranges = [["table", "file", "sheet"], *([name, "series", f"{names.get(name, name)}_2001"] for name in wanted)]
    analysis = run({"settings": {"model": "input-output"}, "ranges": ranges})
    assert analysis.figures["value_added"] == pytest.approx(by_use(LATER) - LATER["taxes"].sum().sum())


def test_brazil_comes_back_with_the_value_added_that_ibge_publishes():
    draft, made = supply_use_brazil(), ibge("supply_current", 2014).iloc[:, :12].sum()
    industries, outputs = made.index, [["industry", 2014], *map(list, made.items())]
    more = {"supply": as_sheet(ibge("supply_current", 2010)[industries], "product"), "outputs": outputs}
    result = solved({**draft.sheets, **more, "settings": {"model": "supply-use", **draft.settings}}, value_added=True)
    assert np.allclose(
        result.tables["value_added_2014"].sum(), made - ibge("use_current", 2014)[industries].sum(), rtol=1e-6
    )
    assert result.tables["gdp"].loc["gdp_by_production", [2010, 2014]].tolist() == pytest.approx(
        [3885847, 5778953], abs=1
    )
