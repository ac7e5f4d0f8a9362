import pytest
from hypothesis import given
from hypothesis import strategies as st

import omodels
from benchmarks.real_data import japan
from omodels.models import find_model
from omodels.models.multiregional.model.growth_law import piecewise_total
from tests.models.multiregional.support import HEADER, line, prices, small, two_regions
from tests.support import ROOT, solved
from tools.examples.published import as_sheet

RUSSIA = ROOT / "instances" / "multiregional_russia_synthetic.xlsx"


@pytest.mark.parametrize("solver", ["highs", "clarabel", "ipopt"])
def test_two_regions_solved_by_hand(solver):
    """A keeps 100 - 1.1 s and B gets 50 + 0.95 s, which are equal at s = 50 / 2.05."""
    result, shipped = solved(two_regions(), solver), 50 / 2.05
    assert result.objective == pytest.approx(2 * (100 - 1.1 * shipped))
    assert result.tables["shipments"].amount[2020, "A", "B", "Goods"] == pytest.approx(shipped)
    wage, found = 1.9 / 2.05, prices(result)
    assert [found["labour", "A", ""], found["labour", "B", ""]] == pytest.approx([wage, wage * 1.1 / 1.9])
    assert found["product", "B", "Goods"] == pytest.approx(2 * wage * 1.1 / 1.9)


def test_transit_uses_the_transport_of_the_region_that_is_crossed():
    sheets = two_regions(
        line("demand_share", 0, region="C"), links=[["region", "to", "distance"], ["A", "C", 100], ["C", "B", 100]]
    )
    sheets["regional_tables"] += [["C", "Goods", 0, 0, 1, 0, 1, 1000], ["C", "Haulage", 0, 0, 0, 4, 4, 4]]
    sheets["coefficients"].append(line("old_capacity", 0, region="C", sector="Goods"))
    sheets["coefficients"].append(line("new_capacity", 0, region="C", sector="Goods"))
    found = solved(sheets).tables
    assert found["shipments"].amount.tolist() == pytest.approx([50 / 2.05] * 2)
    assert found["tables_2020"].shipping["C", "Haulage"] == pytest.approx(0.2 * 50 / 2.05)


def corn(*lines, **more):
    """One good, of which a fifth is seed. Output is 100 and investment 10; labour allows twice that output."""
    return {
        "settings": {"model": "multiregional", "base_year": 2010, "investment_law": "linear"},
        "regional_tables": [
            ["region", "product", "Corn", "consumption", "investment", "output"],
            ["A", "Corn", 20, 70, 10, 100],
        ],
        "scenario": [
            ["name", 2020, 2030],
            ["labour_growth", 2**0.1 - 1, 0],
            ["replacement", 1, 1],
            ["capital_ratio", 2.2, 2.2],
        ],
        "coefficients": [HEADER, *lines],
        **more,
    }


def test_investment_under_the_linear_law_by_hand():
    """The period needs 100 + 220, which 4.5 * 10 + 5.5 u gives at u = 50. The next needs 200, which u = 0 gives."""
    found = solved(corn(), periods="2011-2020, 2021-2030").tables
    assert found["tables_2020"].loc[("A", "Corn"), ["output", "investment", "final_demand"]].tolist() == pytest.approx(
        [200, 50, 110]
    )
    assert found["tables_2030"].loc[("A", "Corn"), ["output", "investment", "final_demand"]].tolist() == pytest.approx(
        [200, 0, 160]
    )
    assert found["growth_2020"].A["Investments"] == pytest.approx(100 * 5**0.1)


@pytest.mark.parametrize(("law", "within"), [("exponential_exact", 1e-6), ("exponential", 3e-3)])
def test_investment_under_the_exponential_law_by_hand(law, within):
    """Growth of 10% a year invests just enough."""
    needed = sum(10 * 1.1**k for k in range(1, 11))
    result = solved(corn(line("old_capital", 0), line("new_capital", needed / 100)), investment_law=law)
    assert result.tables["tables_2020"].investment["A", "Corn"] == pytest.approx(10 * 1.1**10, rel=within)


@given(st.floats(-0.15, 0.25), st.integers(1, 30), st.sampled_from([1e-2, 1e-4]))
def test_the_piecewise_law_keeps_its_stated_error(rate, years, error):
    exact = sum((1 + rate) ** k for k in range(1, years + 1))
    assert exact * (1 - error) <= piecewise_total((1 + rate) ** years, years, error) <= exact * (1 + 1e-12)


def test_the_lp_lies_just_below_the_exact_nlp():
    exact = solved(RUSSIA, "ipopt", periods="2020", inertia=0, investment_law="exponential_exact").objective
    for error in (1e-2, 1e-4):
        result = solved(RUSSIA, periods="2020", inertia=0, investment_error=error)
        assert exact * (1 - error) < result.objective < exact * (1 + 1e-7)
        assert result.figures["investment_error"] <= error


def test_solvers_agree_on_the_papers_size():
    objectives = [
        solved(RUSSIA, solver, periods="2020", inertia=0).objective for solver in ("highs", "clarabel", "ipopt")
    ]
    assert objectives[1:] == pytest.approx(objectives[:1] * 2, rel=1e-6)


@pytest.mark.parametrize("solver", ["highs", "clarabel"])
@pytest.mark.parametrize(
    ("key", "name", "index", "gain"),
    [
        (("product", "Inland", "Fuel"), "fixed_demand", ("Inland", "Fuel"), -1),
        (("product", "Coast", "Haulage"), "fixed_demand", ("Coast", "Haulage"), -1),
        (("labour", "Coast", ""), "labour_supply", ("Coast",), 1),
        (("currency", "nation", ""), "national_trade_balance", (), -1),
        (("investment", "Inland", "Machines"), "base_investment", ("Inland", "Machines"), 4.5),
    ],
)
def test_shadow_prices_lie_between_the_one_sided_differences(solver, key, name, index, gain):
    instance = omodels.load(small(), settings={"periods": "2020", "investment_law": "linear"})

    def moved(step):
        m = instance.build()
        m.component(name)[*index, 2020].value += step / gain
        return omodels.run(m, "highs").objective

    result = omodels.run(instance, solver)
    price, step = prices(result)[key], 0.01
    assert price > 0
    assert (moved(step) - moved(0)) / step - 1e-6 <= price <= (moved(0) - moved(-step)) / step + 1e-6


@given(st.integers(1, 4), st.integers(4, 8), st.integers(0, 1000), st.sampled_from(["regional", "national"]))
def test_every_forecast_table_balances(regions, sectors, seed, scope):
    draft = find_model("multiregional").generate([regions, sectors], seed)
    found = solved(
        {**draft.sheets, "settings": {"model": "multiregional", **draft.settings}}, scope=scope, investment_error=1e-2
    ).tables
    years = [name for name in found if name.startswith("tables_")]
    assert len(years) == (21 if scope == "national" else 3)
    for table in map(found.get, years):
        size = table.output.sum()
        uses = table.drop(columns=["imports", "surplus", "output", "value_added", "labour"]).sum(axis=1)
        assert (table.output + table.imports - uses).abs().max() < 1e-8 * size
        assert table.net_shipments.groupby(level=1).sum().abs().max() < 1e-8 * size


def test_the_unit_does_not_matter():
    sheets = small()
    sheets["regional_tables"][1:] = [
        [*row[:2], *(1e9 * cell for cell in row[2:])] for row in sheets["regional_tables"][1:]
    ]
    assert solved(sheets).objective == pytest.approx(1e9 * solved(small()).objective)


def test_one_region_over_one_period_is_the_national_model():
    draft = find_model("multiregional").generate([1, 9], 3)
    sheets = {**draft.sheets, "settings": {"model": "multiregional", "base_year": 2010}}
    assert solved(sheets, scope="national").objective == pytest.approx(solved(sheets).objective)


def test_the_national_model_looks_ahead():
    """Alone, the first period builds nothing, since a unit of output costs 5 / 5.5 and gives 0.8. It pays in both."""
    sheets = corn()
    sheets["scenario"][2:] = [["replacement", 0, 0], ["capital_ratio", 5, 5], ["capacity_growth", None, 0]]
    assert solved(sheets, periods="2020, 2030").tables["tables_2020"].output.sum() == pytest.approx(109)
    joint = solved(sheets, periods="2020, 2030", scope="national").tables
    assert joint["tables_2020"].output.sum() == pytest.approx(200)
    assert joint["tables_2015"].output.sum() == pytest.approx(150)


@pytest.mark.parametrize("scope", ["regional", "national"])
@pytest.mark.parametrize(
    ("indicator", "row"), [("gdp", "Gross regional product"), ("investment", "Investments"), ("Industry", "Industry")]
)
def test_a_premise_holds_in_each_period(scope, indicator, row):
    sheets = small() | {"premises": [["indicator", "sense", 2020, 2030], [indicator, "=", 0.015, 0.02]]}
    found = solved(sheets, scope=scope).tables
    assert [found[f"growth_{year}"].nation[row] for year in (2020, 2030)] == pytest.approx([101.5, 102])
    assert found["binding_limits"].limit[2030, "premise_holds", f"{indicator}, nation, ="] == 0.02


def test_trade_keeps_to_borders_quotas_and_balances():
    sheets = small(
        line("export_price", 2, sector="Fuel", direction="east"),
        line("most_exports_to", 7, sector="Fuel", direction="east"),
        line("least_imports", 3, sector="Fuel"),
        line("most_imports", 3, sector="Fuel"),
        line("regional_trade_balance", 12, region="Inland"),
    )
    sheets["borders"].append(["Inland", "east", 50])
    trade = solved(sheets, periods="2020").tables["trade"].xs(2020)
    assert {key[:2] for key in trade.index} == {("Coast", "world"), ("Inland", "east")}
    assert trade.exports["Inland", "east", "Fuel"] == pytest.approx(7)
    assert trade.imports.xs("Fuel", level="product").sum() == pytest.approx(3)
    assert (trade.exports - trade.imports)["Inland"].sum() + 7 >= 12 - 1e-7


@pytest.mark.parametrize("scope", ["regional", "national"])
def test_a_floor_keeps_a_sector_open(scope):
    sheets = small()
    sheets["scenario"].append(["least_output_growth", None, None, "Services", 0.04, 0.035])
    outputs = solved(sheets, scope=scope).tables["outputs"].xs("Services", level="sector")
    assert outputs.yearly_growth.groupby(level="year").min().tolist() == pytest.approx([0.04, 0.035])


def test_a_forecast_table_serves_as_a_base_year():
    sheets = small()
    sheets["coefficients"], sheets["scenario"][2][4:] = sheets["coefficients"][:1], [0, 0]
    both = solved(sheets)
    second = solved(
        sheets | {"regional_tables": as_sheet(both.tables["tables_2020"], "region", "product")},
        base_year=2020,
        periods="2030",
    )
    assert second.tables["tables_2020"].output.tolist() == pytest.approx(both.tables["tables_2020"].output.tolist())
    assert second.tables["tables_2020"].shipping.tolist() == pytest.approx(both.tables["tables_2020"].shipping.tolist())


def test_with_no_growth_japans_base_year_is_feasible():
    rates = [
        "capacity_growth",
        *(f"{side}_{flow}_growth" for side in ("least", "most") for flow in ("export", "import")),
    ]
    m = omodels.load(japan.forecast(scenario=[["name", 2010], *([name, 0] for name in rates)])).build()
    true = japan.regional_tables()
    for (r, j, _), output in m.old_output.items():
        output.fix(true.output[r, j])
    m.new_output.fix(0)
    for (r, g, _), investment in m.investment.items():
        investment.fix(max(true.filter(like="investment").loc[r, g].sum(), 0))
    result = omodels.run(m)
    consumed = true.iloc[:, 52:-4].sum().sum() - true.filter(like="investment").sum().sum()
    assert result.status == "optimal"
    assert result.objective >= consumed * (1 - 1e-9)
    assert result.objective == pytest.approx(consumed, rel=1e-3)


def test_an_interregional_table_gives_the_answer_of_its_regional_tables():
    sheets = japan.forecast()
    regional = {name: rows for name, rows in sheets.items() if name != "interregional"}
    regional["regional_tables"] = as_sheet(japan.regional_tables(), "region", "product")
    assert solved(sheets, "clarabel", investment_law="linear").objective == pytest.approx(
        solved(regional, investment_law="linear").objective
    )
