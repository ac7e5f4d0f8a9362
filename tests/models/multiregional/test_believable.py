"""World prices, a base year that comes back, one plan, and inertia."""

import pytest
from pyomo.environ import Binary, Constraint, Var

import omodels
from benchmarks.real_data import japan
from omodels.models import find_model
from tests.models.multiregional.support import HEADER, line, prices, small
from tests.support import solved

SETTINGS = {"model": "multiregional", "base_year": 2010}
FLOWS = ["output", "investment", "exports", "imports", "net_shipments"]


def isle(*lines, **more):
    """100 workers make 100 of oil, which all goes abroad to pay for food."""
    table = [
        ["region", "product", "Oil", "Food", "consumption", "exports", "imports", "output", "labour"],
        ["Isle", "Oil", 0, 0, 0, 100, 0, 100, 100],
        ["Isle", "Food", 0, 0, 100, 0, 100, 0, 0],
    ]
    return {"settings": SETTINGS, "regional_tables": table, "coefficients": [HEADER, *lines], **more}


def twins(*lines, **more):
    """Two regions make one good from labour alone, 60 and 40 of it, and shipping is free."""
    table = [
        ["region", "product", "Goods", "consumption", "output"],
        ["A", "Goods", 0, 50, 60],
        ["B", "Goods", 0, 50, 40],
    ]
    return {"settings": SETTINGS, "regional_tables": table, "coefficients": [HEADER, *lines], **more}


def outputs(result):
    return result.tables["tables_2020"].output.tolist()


@pytest.mark.parametrize("transportable", ["yes", "no"])
@pytest.mark.parametrize("price", [0.8, 1.25])
def test_an_export_price_buys_what_it_earns(price, transportable):
    sheets = isle(line("export_price", price), sectors=[["sector", "transportable"], ["Oil", transportable]])
    assert solved(sheets).figures["final_demand_2020"] == pytest.approx(100 * price)


def test_dearer_imports_buy_less_unless_the_balance_is_restated():
    assert solved(isle(line("import_price", 1.25))).objective == pytest.approx(80)
    assert solved(isle(line("import_price", 1.25), line("national_trade_balance", -25))).objective == pytest.approx(100)


@pytest.mark.parametrize("inertia", [0, 1])
@pytest.mark.parametrize("scope", ["regional", "national"])
@pytest.mark.parametrize("invested", [10, 30])
def test_with_no_growth_the_base_year_comes_back(invested, scope, inertia):
    """At 30, ten years' upkeep exceeds the usual cost of new capacity."""
    table = [
        ["region", "product", "Corn", "consumption", "investment", "output"],
        ["A", "Corn", 20, 80 - invested, invested, 100],
    ]
    result = solved(
        {"settings": SETTINGS, "regional_tables": table}, periods="2020, 2040", scope=scope, inertia=inertia
    )
    for year in (2020, 2040):
        found = result.tables[f"tables_{year}"].iloc[0][["output", "investment", "final_demand"]]
        assert found.tolist() == pytest.approx([100, invested, 80 - invested], rel=1e-5)


@pytest.mark.parametrize("solver", ["highs", "clarabel", "ipopt"])
def test_of_many_optimal_plans_the_one_with_the_last_shares_is_taken(solver):
    sheets = twins(
        line("labour_supply", 200), premises=[["indicator", "sense", 2020], ["final_demand", "=", 1.5**0.1 - 1]]
    )
    result = solved(sheets, solver)
    assert result.objective == pytest.approx(150)
    assert outputs(result) == pytest.approx([90, 60], rel=1e-3)
    assert result.tables["shipments"].amount.to_dict() == pytest.approx({(2020, "A", "B", "Goods"): 15}, rel=1e-2)


def test_of_equally_good_whole_numbers_the_nearest_plan_is_taken():
    """Only one region may go on, and either can make all that is wanted. A made more."""

    def one_region(m):
        m.works = Var(m.regions, within=Binary)
        m.only_if = Constraint(m.regions, rule=lambda m, r: m.output[r, "Goods", 2020] <= 200 * m.works[r])
        m.one = Constraint(expr=sum(m.works.values()) == 1)
        m.enough = Constraint(expr=m.final_demand[2020] <= 100)

    for order in (1, -1):
        sheets = twins(line("labour_supply", 200))
        sheets["regional_tables"][1:] = sheets["regional_tables"][1:][::order]
        result = omodels.run(omodels.load(sheets), extend=one_region)
        assert (result.status, result.objective) == ("integer_optimal", pytest.approx(100))
        assert outputs(result)[::order] == pytest.approx([100, 0], abs=1e-5)


@pytest.mark.parametrize(("scope", "inertia", "seed"), [("regional", 0, 1), ("national", 0, 2), ("regional", 1, 3)])
def test_the_plan_is_the_same_for_any_solver_order_and_unit(scope, inertia, seed):
    """With all regions adjacent and free borders, many routes are equally good."""
    sheets = {**find_model("multiregional").generate([4, 5], seed).sheets, "settings": SETTINGS}
    del sheets["links"]
    sheets["borders"] = [row[:2] for row in sheets["borders"]]
    header, *rows = sheets["regional_tables"]
    other = sheets | {"regional_tables": [header, *([*row[:2], *(1e-5 * x for x in row[2:])] for row in rows[::-1])]}
    chosen = {"periods": "2020, 2030", "scope": scope, "inertia": inertia, "investment_error": 0.01}
    one, two = (
        solved(*each, **chosen).tables["tables_2030"][FLOWS] for each in ((sheets, "highs"), (other, "clarabel"))
    )
    assert abs(one - 1e5 * two.loc[one.index]).max().max() < 1e-6 * one.output.sum()


def test_a_shadow_price_that_is_one_of_many_is_marked():
    """A's capacity and its labour run out together, so a worker more adds 0 and one fewer takes away 1."""
    result = solved(twins(line("new_capacity", 0, region="A")))
    unique = result.tables["shadow_prices"].unique
    assert unique.xs("labour", level="resource").tolist() == ["no", "yes"]
    assert unique.xs("product", level="resource").tolist() == ["yes", "yes"]


def substitutes(price):
    """Oil and gas each take 50 workers, and are sold abroad for food."""
    table = [
        ["region", "product", "Oil", "Gas", "Food", "consumption", "exports", "imports", "output", "labour"],
        *(["Isle", fuel, 0, 0, 0, 0, 50, 0, 50, 50] for fuel in ("Oil", "Gas")),
        ["Isle", "Food", 0, 0, 0, 100, 0, 100, 0, 0],
    ]
    lines = [line("export_price", 1 + price, sector="Oil"), line("export_price", 1 - price, sector="Gas")]
    return isle(*lines, line("least_exports", 0), line("most_exports", 200), regional_tables=table)


@pytest.mark.parametrize("inertia", [1, 2])
def test_inertia_by_hand(inertia):
    """Moving d workers to oil gains 2 p d. It costs s (4 d^2 + 4 (p d)^2) / 100, in output and in exports."""
    p, s = 0.1, 0.35 * inertia
    moved = 25 * p / (s * (1 + p**2))
    result = solved(substitutes(p), inertia=inertia)
    assert outputs(result) == pytest.approx([50 + moved, 50 - moved, 0])
    assert result.objective == pytest.approx(100 + p * moved)
    assert result.figures["demand_forgone_2020"] == pytest.approx(2 * p * (50 - moved))
    assert not any("closes" in each for each in result.warnings)


def test_the_pure_lp_closes_an_industry_and_says_so():
    result = solved(substitutes(0.1))
    assert outputs(result) == pytest.approx([100, 0, 0])
    assert any('closes 1 of 2 industries: "Gas" in "Isle"' in each for each in result.warnings)


def test_a_negative_regional_product_is_named():
    sheets = twins(line("old_input", 1.2, region="B"), line("new_capacity", 0), line("output_floor", 40, region="B"))
    assert any('negative in "B" (-8)' in each for each in solved(sheets).warnings)


def test_idle_labour_is_named():
    """B can make only 30 of the 40 that its workers could."""
    result = solved(
        twins(line("new_capacity", 0), line("old_capacity", 30, region="B"), line("old_capacity", 60, region="A"))
    )
    assert any('labour idle in "B" (25%)' in each for each in result.warnings)
    assert not any("idle" in each for each in solved(twins()).warnings)


def test_the_cost_of_inertia_can_be_edited():
    def stiffer(m):
        m.stiffness[2020] *= 2

    result = omodels.run(omodels.load(substitutes(0.1), settings={"inertia": 1}), extend=stiffer)
    assert result.figures == pytest.approx(solved(substitutes(0.1), inertia=2).figures)


def test_an_objective_that_leaves_inertia_out_is_pointed_out():
    goal = [["name", "for", "formula"], ["goal", "", "maximise sum(final_demand[t] for t in years)"]]
    result = solved(small() | {"constraints": goal}, inertia=1)
    assert result.objective == pytest.approx(solved(small()).objective)
    assert any("inertia does nothing" in each for each in result.warnings)


def test_with_inertia_japan_keeps_its_industries():
    result = solved(japan.forecast(scenario=[["name", 2010], ["productivity_growth", 0.015]]), inertia=1)
    factors = result.tables["outputs"].eval("output / before").dropna()
    assert factors.between(1 / 3, 3).all()
    assert result.figures["gdp_growth_2010"] == pytest.approx(0.015, abs=0.002)
    assert (prices(result, 2010)["labour"] > 0).all()


def test_under_the_exact_law_a_premise_leaves_one_plan_too():
    """The LP with chords, which needs no tangents, is the yardstick."""
    table = [["region", "product", "Corn", "consumption", "investment", "output"], ["A", "Corn", 20, 70, 10, 100]]
    sheets = {
        "settings": SETTINGS,
        "regional_tables": table,
        "scenario": [["name", 2020], ["labour_growth", 0.05]],
        "premises": [["indicator", "sense", 2020], ["final_demand", "=", 1.1**0.1 - 1]],
    }
    exact, chords = (solved(sheets, investment_law=law) for law in ("exponential_exact", "exponential"))
    assert ["labour idle" in each for each in exact.warnings] == [True]
    assert outputs(exact) == pytest.approx(outputs(chords), rel=1e-3)
