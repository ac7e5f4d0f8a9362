import numpy as np
import pytest

from tests.models.supply_use.support import (
    PRODUCTS,
    base,
    frame,
    in_convention,
    layers_of,
    perturbed,
    set_totals,
    sheets,
    solved,
    stacked,
    two_years,
)
from tests.support import faults
from tools.examples.published import as_sheet


def row_totals(result, year=2001):
    return result.tables["row_totals"].xs(year, level="year")


def grown(**factors):
    """The base year with some products grown in every layer, so that every ratio stays as it is."""
    return {name: table.mul([factors.get(each, 1) for each in PRODUCTS], axis=0) for name, table in base().items()}


def test_margins_and_taxes_keep_their_ratio_to_supply_at_basic_prices():
    true = base()
    true["imports"].loc["Food"] *= 2.1
    for name in ("margins", "taxes"):
        true[name].loc["Food"] *= 264 / 220
    tables = set_totals(set_totals(sheets(base(), {2001: true}), "margins", None), "taxes", None)
    totals = row_totals(solved(tables))
    assert totals.loc[("margins", "Food")].tolist() == [
        pytest.approx(48),
        "estimated",
        "ratio to supply at basic prices",
        pytest.approx(48),
    ]
    assert totals.total["taxes", "Food"] == pytest.approx(15.6)
    assert totals.source["imports", "Food"] == "given"


def test_the_ratio_is_the_last_that_was_given():
    first = base() | {"margins": 2 * base()["margins"]}
    tables = sheets(base(), {2001: first, 2002: {name: 1.5 * table for name, table in first.items()}})
    totals = row_totals(solved(set_totals(tables, "margins", None, columns=slice(3, None))), 2002)
    assert totals.before_closing["margins", "Food"] == pytest.approx(120)


@pytest.mark.parametrize(("year", "expected"), [(2001, [60, 90]), (1999, [40 / 1.5, 50 / 1.8])])
def test_imports_follow_growth_rates_and_the_exchange_rate(year, expected):
    later = max(year, 2000)
    tables = set_totals(sheets(base(), {year: base()}), "imports", None)
    tables["value_growth"] = [["layer", "product", later], ["imports", "Food", 1.25], ["imports", None, 1.5]]
    tables["indicators"] = [["name", later - 1, later], ["dollar", 30, 36]]
    totals = row_totals(solved(tables, exchange_rate="Dollar"), year).loc["imports"]
    assert totals.before_closing[["Food", "Tools"]].tolist() == pytest.approx(expected)
    assert set(totals.rule) == {"value growth"}


def test_a_gap_falls_on_the_estimates_in_proportion():
    true = base() | {"margins": 1.05 * base()["margins"]}
    totals = row_totals(solved(set_totals(sheets(base(), {2001: true}), "margins", None)))
    assert totals.total["margins"].tolist() == pytest.approx([42, 32.55])
    assert totals.before_closing["margins"].tolist() == pytest.approx([40, 31])


def test_estimates_meet_a_layer_total():
    true = base() | {"margins": 2 * base()["margins"]}
    tables = set_totals(set_totals(sheets(base(), {2001: true}), "margins", None), "taxes", None)
    result = solved(tables | {"layer_totals": [["layers", 2001], ["margins", 142]]})
    assert row_totals(result).total["margins"].tolist() == pytest.approx([80, 62])
    assert row_totals(result).total["taxes", "Food"] == pytest.approx(13)
    assert "moved by" in result.warnings[0]


@pytest.mark.parametrize("convention", ["counted", "offset"])
def test_estimated_margins_keep_their_share_in_the_output_of_their_services(convention):
    true = grown(Trade=1.2, Haulage=1.2) | {"margins": 1.2 * base()["margins"]}
    result = solved(set_totals(sheets(base(), {2001: true}, convention=convention), "margins", None))
    assert row_totals(result).total["margins"][["Food", "Tools"]].tolist() == pytest.approx([48, 37.2])


def test_an_empty_column_total_takes_the_remainder():
    tables = sheets(base(), {2001: grown(Food=1.5)})
    wanted, tables["column_totals"][4][1] = tables["column_totals"][4][1], None
    assert solved(tables).tables["purchasers_2001"].Exports.sum() == pytest.approx(wanted)


@pytest.mark.parametrize(("how", "total"), [("scale_rows", 604), ("scale_columns", 594)])
def test_given_totals_that_differ_are_reconciled_only_on_request(how, total):
    tables = sheets(base(), {2001: base()})
    tables["column_totals"][1][1] += 10
    assert "594 and the column totals to 604, a gap of 10" in faults(tables)["column_totals!B2:B5"]
    result = solved(tables, reconcile=how)
    assert result.tables["purchasers_2001"].sum().sum() == pytest.approx(total)
    assert how in result.warnings[0]


@pytest.mark.parametrize("scheme", ["two_stage", "joint"])
def test_known_cells_hold_in_their_year_and_layer(scheme):
    true = perturbed(base(), 1)
    fixed = [["layer", "product", "use", 2001, 2002], ["imports", "Trade", "Works", None, 0]]
    fixed += [["domestic", product, "Exports", true["domestic"].Exports[product], None] for product in PRODUCTS]
    result = solved(two_years(fixed=fixed), scheme=scheme)
    assert result.tables["domestic_2001"].Exports.tolist() == true["domestic"].Exports.tolist()
    assert result.tables["years"].origin[2001].startswith(scheme)


def test_negative_cells_follow_a_named_total():
    more = {
        "exogenous": [
            ["layer", "product", "use", "follows"],
            ["taxes", None, None, "Farms+Works"],
            ["taxes", None, "Households", "subsidies"],
        ],
        "indicators": [["name", 2000, 2001, 2002], ["subsidies", 10, 15, 12]],
    }
    tables = two_years(**more)
    assert set(faults(two_years(), settings={"method": "ras"})) == {"taxes!B2", "taxes!D5"}
    taxes = solved(tables, method="ras").tables["taxes_2002"]
    assert taxes.Farms.Food == pytest.approx(
        -2 * (tables["column_totals"][1][2] + tables["column_totals"][2][2]) / (75 + 152)
    )
    assert taxes.Households.Haulage == pytest.approx(-1.2)


def with_adjustments():
    """Imports of haulage double, and households spend a fifth more."""
    tables = sheets(base(), {2001: base()})
    tables["domestic"] += [["tourists", 0, 0, -10, 10], ["cif/fob", 0, 0, 0, -4]]
    tables["imports"] += [["abroad", 0, 0, 24, 0]]
    tables["adjustments"] = [
        ["row", "kind", "follows"],
        ["tourists", "purchases by non-residents"],
        ["cif/fob", "cif_fob", "Haulage"],
        ["abroad", "purchases_abroad"],
    ]
    tables["column_totals"][3][1] = 1.2 * (256 + 14)
    return set_totals(set_totals(set_totals(tables, "imports", 12, ["Haulage"]), "taxes", None), "margins", None)


def test_adjustment_rows_are_carried_and_deflated_as_in_the_paper():
    tables = with_adjustments()
    tables["deflators"] = [["layer", "product", 2001], ["domestic", None, 1.1], ["imports", None, 1.25]]
    tables["deflators"][1:2] = [["domestic", product, 1.1] for product in PRODUCTS]
    tables["deflators"][-1:] = [["imports", product, 2 if product == "Haulage" else 1.25] for product in PRODUCTS]
    found = solved(tables).tables
    assert found["domestic_2001"].loc["tourists"].tolist() == pytest.approx([0, 0, -12, 12])
    assert found["domestic_2001"].Exports["cif/fob"] == pytest.approx(-8)
    assert found["imports_2001"].Households.abroad == pytest.approx(24 * 102 / 96)
    assert found["domestic_prev_2001"].Exports["cif/fob"] == pytest.approx(-4)
    assert found["imports_prev_2001"].Households.abroad == pytest.approx(24 * (90 / 1.25 + 6) / 96)
    spent, before = (found[name].Households[PRODUCTS].sum() for name in ("basic_2001", "basic_prev_2001"))
    assert found["domestic_prev_2001"].Exports.tourists == pytest.approx(12 * before / spent)


def test_a_total_or_a_cell_sets_the_size_of_an_adjustment():
    tables = with_adjustments()
    tables["row_totals"].append(["imports", "abroad", 30])
    tables["fixed"] = [["layer", "product", "use", 2001], ["domestic", "tourists", "Exports", 15]]
    found = solved(tables).tables["purchasers_2001"]
    assert found.Households[["tourists", "abroad"]].tolist() == pytest.approx([-15, 30])


@pytest.mark.parametrize("convention", [None, "counted", "offset"])
def test_pure_inflation_leaves_the_volumes_as_they_were(convention):
    true = {year: {name: level * table for name, table in base().items()} for year, level in ((1999, 0.5), (2001, 1.1))}
    tables = sheets(base(), true, convention=convention)
    tables["deflators"] = [["layer", "product", 2000, 2001], ["domestic", None, 2, 1.1]]
    tables["volume_growth"] = [["layer", "product", 2000, 2001], ["imports", None, 1, 1]]
    # GRAS does not scale negative cells with the others.
    result = solved(tables | {"exogenous": [["layer"], ["taxes"]]})
    shown = stacked(in_convention(base(), convention or "left_out"))
    assert layers_of(result, "prev_2001") == pytest.approx(shown, abs=1e-6)
    assert result.tables["volume_indices"].to_numpy() == pytest.approx(100)


def test_domestic_and_imported_products_are_deflated_apart_and_chained():
    tables = sheets(base(), {2001: grown(Food=1.5), 2002: grown(Food=3)})
    tables["deflators"] = [["layer", "product", 2001, 2002], ["domestic", None, 1, 1], ["imports", None, 1, 1]]
    tables["deflators"] += [["domestic", "Food", 1.25, 1.6], ["imports", "Food", 1.5, 2]]
    found = solved(tables).tables
    assert found["domestic_prev_2001"].loc["Food"].tolist() == pytest.approx(found["domestic_2001"].loc["Food"] / 1.25)
    assert found["basic_prev_2001"].loc["Food"].sum() == pytest.approx(216 + 40)
    assert found["margins_prev_2001"].loc["Food"].sum() == pytest.approx(40 * 256 / 220)
    indices = found["volume_indices"]
    assert indices.loc[("domestic", "product", "Food")].tolist() == pytest.approx([100, 120, 150])
    assert indices.loc[("imports", "product", "Food")].tolist() == pytest.approx([100, 100, 100])


def test_errors_against_true_tables():
    true = base()
    true["imports"] += frame([[1, -1, 0, 0], [-1, 1, 0, 0], [0] * 4, [0] * 4])
    result = solved(sheets(base(), {2001: true}, actual_imports_2001=as_sheet(true["imports"], "product")))
    assert result.figures["error_imports"] == pytest.approx(4 / 96)
    assert np.isclose(result.tables["errors"].largest_absolute["imports", 2001], 1)
