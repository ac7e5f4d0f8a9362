import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pyomo.environ import Constraint, Objective, Var, maximize, value

import omodels
from tests.models.multiregional.support import line, prices, small, two_regions
from tests.models.walking import unreached
from tests.support import solved

SCOPES = pytest.mark.parametrize("scope", ["regional", "national"])


def edited(extend, sheets=None, **chosen):
    result = omodels.run(omodels.load(sheets or small(), settings=chosen), extend=extend)
    assert result.certified, result.errors
    return result


def scaled(*names, by, where=lambda key: True):
    def scale(m):
        for name in names:
            for key, each in m.component(name).items():
                if where(key):
                    each.set_value(by * (each.expr if each.is_expression_type() else value(each)))

    return scale


def with_rates(*rows):
    sheets = small()
    sheets["scenario"] += rows
    return sheets


def assert_same(one, other, but=()):
    assert one.figures == pytest.approx(other.figures, rel=1e-7)
    for name in other.tables.keys() - {"duals", "edits", "binding_limits", *but}:
        pd.testing.assert_frame_equal(one.tables[name], other.tables[name], rtol=1e-6, atol=1e-6, obj=name)


def assert_balanced(table):
    uses = table.drop(columns=["imports", "output", "value_added", "labour"]).sum(axis=1)
    assert (table.output + table.imports).tolist() == pytest.approx(uses.tolist())
    assert table.surplus.min() > -1e-7


@SCOPES
@pytest.mark.parametrize("names", [["intermediate_use"], ["old_input", "new_input"]])
def test_less_fuel_by_an_edit_is_less_fuel_by_the_scenario(scope, names):
    result = edited(scaled(*names, by=0.7, where=lambda key: key[1] == "Fuel"), scope=scope)
    assert_same(result, solved(with_rates(["input_growth", None, "Fuel", None, 0.7**0.1 - 1, 0]), scope=scope))


@SCOPES
@pytest.mark.parametrize("names", [["labour_use"], ["old_labour", "new_labour"]])
def test_less_labour_per_unit_is_a_rise_in_productivity(scope, names):
    before, after = (with_rates(["productivity_growth", *[None] * 3, rate, 0.01]) for rate in (0, 0.9**-0.1 - 1))
    for sheets in (before, after):
        sheets["scenario"][1:-1] = [row for row in sheets["scenario"][1:-1] if row[0] != "productivity_growth"]
    assert_same(edited(scaled(*names, by=0.9), before, scope=scope), solved(after, scope=scope))


def test_more_labour_is_a_tenth_more_in_each_period_and_is_listed():
    result = edited(scaled("labour_supply", by=1.1))
    assert result.tables["tables_2030"].labour["Coast"].sum() == pytest.approx(1.1 * 148)
    listed = result.tables["edits"].reset_index().labels
    assert sorted(listed) == ["Coast, 2020", "Coast, 2030", "Inland, 2020", "Inland, 2030"]


@settings(max_examples=12)
@given(
    st.sampled_from(["labour_supply", "fixed_demand", "demand_pattern", "demand_share", "national_trade_balance"]),
    st.floats(0.97, 1.03),
    st.sampled_from(["regional", "national"]),
)
def test_a_later_period_does_not_inherit_an_edit(name, factor, scope):
    def recorded(by):
        found = {}

        def record(m):
            found.update(m.component(name).extract_values())
            scaled(name, by=by)(m)

        edited(record, scope=scope, investment_law="linear")
        return found

    assert recorded(factor) == recorded(1)


def test_a_loss_of_output_is_not_also_a_loss_of_capacity():
    """With no inputs and no building, A's 80 and B's 40 give 0.9 times that in both periods."""
    sheets = two_regions()
    sheets["coefficients"], sheets["scenario"] = (
        sheets["coefficients"][:1],
        [["name", 2020, 2030], ["capacity_growth", 0, 0], ["transport_cost", 0, 0]],
    )
    for scope in ("regional", "national"):
        result = edited(
            scaled("output", by=0.9, where=lambda key: key[1] == "Goods"), sheets, periods="2020, 2030", scope=scope
        )
        goods = result.tables["outputs"].output.xs("Goods", level="sector").groupby("year").sum()
        assert goods.tolist() == pytest.approx([108, 108])


@pytest.mark.parametrize("fixed", [False, True])
@pytest.mark.parametrize("power", [1, 0.9])
def test_a_new_input_stands_in_the_column_of_the_sector_that_uses_it(power, fixed):
    def fuel_the_lorries(m):
        if fixed:
            m.old_output["A", "Haulage", 2020].fix(2)
        m.intermediate_use["A", "Goods", 2020].expr += 0.5 * (m.output["A", "Haulage", 2020] + 1e-9) ** power

    table = edited(fuel_the_lorries, two_regions()).tables["tables_2020"]
    assert table.Haulage["A", "Goods"] == pytest.approx(0.5 * table.output["A", "Haulage"] ** power)
    assert table.Goods["A", "Goods"] == pytest.approx(0, abs=1e-6)
    assert_balanced(table)


@pytest.mark.parametrize(
    "name",
    ["net_inflow", "shipping", "maximised_demand", "output", "kept_demand", "kept_investment", "intermediate_use"],
)
def test_the_tables_balance_and_show_what_an_edit_adds(name):
    def add(m):
        for each in m.component(name).values():
            each.set_value((each.expr if each.is_expression_type() else value(each)) + 0.5)

    result = edited(add, periods="2020")
    table, base = (result.tables[f"tables_{year}"] for year in (2020, 2010))
    assert_balanced(table)
    # Whatever has a price is used up, so the table has all that the model's balance has.
    assert (table.surplus * prices(result)["product"].rename_axis(table.index.names)).abs().max() < 1e-7
    gdp = [(each.value_added - each.shipping).sum() for each in (table, base)]
    assert result.figures["gdp_growth_2020"] == pytest.approx((gdp[0] / gdp[1]) ** 0.1 - 1)
    growth = (table.investment.sum() / base.investment.sum()) ** 0.1
    assert result.tables["growth_2020"].nation["Investments"] == pytest.approx(100 * growth)


@SCOPES
def test_a_premise_is_about_the_edited_gross_product(scope):
    sheets = small() | {"premises": [["indicator", "sense", 2020, 2030], ["gdp", "=", 0.015, 0.02]]}
    result = edited(scaled("gross_product", by=0.95), sheets, scope=scope)
    gdp = [(result.tables[f"tables_{t}"].eval("value_added - shipping")).sum() for t in (2010, 2020, 2030)]
    assert [0.95 * gdp[1] / gdp[0], gdp[2] / gdp[1]] == pytest.approx([1.015**10, 1.02**10])
    assert result.figures["gdp_growth_2030"] == pytest.approx(0.02)


@SCOPES
@pytest.mark.parametrize(("name", "share"), [("output_floor", 1.02), ("old_capacity", 0.1), ("new_capacity", 0.01)])
def test_a_limit_that_the_data_lack_is_the_same_by_an_edit_as_in_the_workbook(scope, name, share):
    before = solved(small(), scope=scope)
    level = share * before.tables["outputs"].output.xs((2030, "Services"), level=("year", "sector")).iloc[0]

    def limit(m):
        m.component(name)[m.regions.first(), "Services", 2030] = level

    sheets = small([*line(name, None, sector="Services", region="Coast" if scope == "regional" else None), level])
    sheets["coefficients"] = [[*row, None][:8] for row in sheets["coefficients"]]
    sheets["coefficients"][0][7] = 2030
    result = edited(limit, scope=scope)
    assert result.objective < before.objective - 1e-3
    assert_same(result, solved(sheets, scope=scope))
    assert name in result.tables["edits"].reset_index().name.tolist()


def test_a_limit_that_follows_the_period_before_is_not_taken_for_a_number():
    cheap_upkeep = with_rates(["replacement", None, None, None, 0.6, 0.6])
    result = edited(scaled("old_capacity", by=0.9), cheap_upkeep, scope="national")
    assert any("does not cover 2030" in text for text in result.warnings)
    both = edited(scaled("old_capacity", "old_capacity_ratio", by=0.9), cheap_upkeep, scope="national")
    assert not any("does not cover" in text for text in both.warnings)
    assert both.objective < result.objective
    with pytest.raises(omodels.UsageError, match="no level before the solve"):
        edited(lambda m: value(m.old_capacity["nation", "Fuel", 2030]), scope="national")
    with pytest.raises(omodels.UsageError, match="does nothing in 2030"):
        edited(lambda m: m.old_capacity_ratio["Coast", "Fuel", 2030].set_value(0.5))


def test_prices_and_limits_hold_for_a_row_that_is_written_the_other_way_round():
    def turn(m):
        for (r, t), row in m.labour_suffices.items():
            row.set_value(110 - sum(m.labour_use[r, j, t] for j in m.sectors) >= 0)

    result, same = (
        edited(turn, two_regions()),
        solved(two_regions(line("labour_supply", 110, region="A"), line("labour_supply", 110, region="B"))),
    )
    assert_same(result, same)
    assert result.tables["binding_limits"].limit[2020, "labour_suffices", "A"] == pytest.approx(110)


def test_another_law_of_investment_has_no_error_of_chords():
    def linear(m):
        for key, total in m.period_investment.items():
            total.set_value(4.5 * m.investment_before[key] + 5.5 * m.investment[key])

    result = edited(linear)
    assert result.figures["investment_error"] == 0
    assert result.objective == pytest.approx(solved(small(), investment_law="linear").objective)
    assert result.settings["investment_law"] == "exponential, with period_investment edited"


def test_a_period_with_no_final_demand_is_a_start_for_the_next():
    def most_gdp(m):
        m.total_demand.deactivate()
        m.regional_demand.fix(0)
        m.gdp = Objective(expr=sum(m.gross_product.values()), sense=maximize)

    result = edited(most_gdp)
    gdp = [result.tables[f"tables_{t}"].eval("value_added - shipping").sum() for t in (2020, 2030)]
    assert result.objective == pytest.approx(sum(gdp))


def test_a_reported_number_with_no_value_is_refused():
    def loose(m):
        m.bonus = Var()
        m.gross_product["A", 2020].expr += m.bonus

    with pytest.raises(omodels.UsageError, match="in no equation"):
        edited(loose, two_regions())


@pytest.mark.parametrize(("scope", "law"), [("regional", "exponential"), ("national", "linear")])
def test_every_equation_reaches_the_results(scope, law):
    sheets = with_rates(["least_output_growth", None, None, "Services", 0.01, 0.01])
    sheets["coefficients"].append(line("regional_trade_balance", -1))
    assert unreached(omodels.load(sheets, settings={"scope": scope, "investment_law": law})) == []


@SCOPES
@pytest.mark.parametrize("in_a_file", [False, True])
def test_a_lag_takes_the_base_year(scope, in_a_file):
    def slow(m):
        m.slow = Constraint(m.years, rule=lambda m, t: m.final_demand[t] <= 1.1 * m.final_demand[t - 10])

    line = ["slow", "t in years", "final_demand[t] <= 1.1 * final_demand[t - 10]"]
    sheets = small() if in_a_file else small() | {"constraints": [["name", "for", "formula"], line]}
    result = edited([slow] * in_a_file, sheets, scope=scope)
    base = result.tables["tables_2010"].final_demand.sum()
    assert [result.figures[f"final_demand_{t}"] for t in (2020, 2030)] == pytest.approx([1.1 * base, 1.21 * base])


def test_the_base_year_cannot_be_edited():
    with pytest.raises(omodels.InputError, match="is data"):
        edited(lambda m: m.output["Coast", "Fuel", 2010].set_value(3))


def test_what_an_edited_balance_sets_aside_is_no_surplus():
    def in_the_data(m):
        for t in m.years:
            m.fixed_demand["Coast", "Services", t] += 5

    def in_the_row(m):
        for row in (m.product_is_supplied["Coast", "Services", t] for t in m.years):
            row.set_value(row.body - 5 >= row.lower)

    assert_same(edited(in_the_row), edited(in_the_data))


def test_a_new_definition_of_gdp_is_pointed_out():
    assert "change of definition" in edited(scaled("gross_product", by=0.9)).warnings[0]
