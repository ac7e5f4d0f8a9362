"""Every result of a series follows the edited model, and an edit counts once over years, layers and stages."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pyomo.environ import Constraint, Objective

import omodels
from tests.models.same_results import assert_same_results
from tests.models.supply_use.support import (
    PRODUCTS,
    USES,
    base,
    dated,
    gras,
    in_convention,
    layers_of,
    perturbed,
    set_totals,
    sheets,
    solved,
    two_years,
)
from tests.models.walking import unreached
from tools.examples.published import as_sheet

SCHEMES = ["two_stage", "joint"]
# They say where a total came from, and where the largest rounding error lies.
ORIGINS = ["checks", "row_totals", "years"]
PRICES = [["layer", "product", 2001, 2002], ["domestic", None, 1.05, 1.02], ["imports", None, 1.1, 0.9]]


def edited(tables, edit, **chosen):
    result = omodels.run(omodels.load(tables, settings=chosen), extend=edit)
    assert result.status == "optimal", result.errors
    return result


def add(tables, sheet, labels, amounts):
    row = next(row for row in tables[sheet] if row[: len(labels)] == labels)
    for place, amount in enumerate(amounts, len(labels)):
        row[place] = row[place] + amount if amount else row[place]
    return tables


def without_2002(tables):
    """The totals of 2002 are all estimated, but for two uses."""
    for row in (*tables["row_totals"][1:], *tables["column_totals"][3:]):
        row[-1] = None
    return tables | {"value_growth": [["layer", "product", 2002], ["domestic", None, 1.06]]}


def test_a_scaled_prior_is_a_scaled_base_year_and_does_not_compound():
    def edit(m):
        m.prior["imports: Food", "Households"] *= 1.5

    changed = add(two_years(), "imports", ["Food"], [0, 0, 15])
    found, same = edited(two_years(), edit, scheme="joint"), solved(changed, scheme="joint")
    for year in (2001, 2002):
        assert_allclose(layers_of(found, year), layers_of(same, year), rtol=1e-6)


def test_a_prior_edited_in_one_year_reaches_the_next_through_its_table():
    def edit(m):
        if 2001 in m.years:
            m.prior["imports: Food", "Households"] *= 1.5

    found = edited(two_years(), edit, scheme="joint")
    first, second = (layers_of(found, year).reshape(-1, 4) for year in (2001, 2002))
    assert_allclose(second, gras(first, second.sum(axis=1), second.sum(axis=0)), rtol=1e-6)
    assert found.tables["duals"].index.unique("stage").tolist() == ["2001, all layers", "2002, all layers"]


@pytest.mark.parametrize("scheme", SCHEMES)
@pytest.mark.parametrize("convention", [None, "counted", "offset"])
def test_scaled_totals_do_not_compound(scheme, convention):
    """Neither from the first stage to the layers and the margin services, nor into next year's estimates."""

    def edit(m):
        for total in (*m.row_total.values(), *m.column_total.values()):
            total.value *= 1.1

    tables = without_2002(two_years(convention=convention))
    found, plain = edited(tables, edit, scheme=scheme), solved(tables, scheme=scheme)
    for year in (2001, 2002):
        wanted = 1.1 * layers_of(plain, year)
        assert_allclose(layers_of(found, year).sum(axis=2), wanted.sum(axis=2), rtol=1e-7)
        uses = [each.tables[f"purchasers_{year}"].sum() for each in (found, plain)]
        assert_allclose(uses[0], 1.1 * uses[1], rtol=1e-7)
    assert found.figures["largest_residual"] < 1e-8


@pytest.mark.parametrize("scheme", SCHEMES)
def test_an_edited_use_is_a_changed_column_total(scheme):
    def edit(m):
        m.column_total["Exports"] *= 1.1
        m.column_total["Households"] -= m.column_total["Exports"].value / 11

    def tables():
        fixed = [["layer", "product", "use", 2001, 2002], ["domestic", "Food", "Exports", 41, 45]]
        return two_years(convention="counted", fixed=fixed, deflators=PRICES)

    more = np.array(tables()["column_totals"][4][1:]) / 10
    changed = add(add(tables(), "column_totals", ["Exports"], more), "column_totals", ["Households"], -more)
    assert_same_results(edited(tables(), edit, scheme=scheme), solved(changed, scheme=scheme), ["checks"])


@pytest.mark.parametrize("scheme", SCHEMES)
def test_a_total_edited_in_one_year_is_a_changed_one_for_later_estimates_and_prices(scheme):
    def edit(m):
        for product, more in (("Food", 8), ("Tools", -8)):
            if ("imports", product, "Farms", 2001) in m.flow:
                m.row_total[product if scheme == "two_stage" else f"imports: {product}"] += more

    def tables():
        return without_2002(two_years(deflators=PRICES))

    changed = add(add(tables(), "row_totals", ["imports", "Food"], [8]), "row_totals", ["imports", "Tools"], [-8])
    found, same = edited(tables(), edit, scheme=scheme), solved(changed, scheme=scheme)
    assert_same_results(found, same, ORIGINS)
    assert_allclose(found.tables["row_totals"].total, same.tables["row_totals"].total, rtol=1e-6)
    assert found.tables["row_totals"].source["imports", "Food", 2001] == "edited"


@pytest.mark.parametrize("convention", [None, "counted"])
def test_a_dropped_total_is_neither_met_nor_missed(convention):
    def edit(m):
        for row in ("imports: Food", "margins: Food"):
            m.row_meets_total[row].deactivate()

    found = edited(two_years(convention=convention), edit, scheme="joint")
    row = found.tables["row_totals"].loc["imports", "Food", 2001]
    assert (np.isnan(row.total), row.source) == (True, "dropped")
    assert found.figures["largest_residual"] < 1e-8
    assert "Edits drop totals in 2001, 2002" in found.warnings[-1]


def test_the_tables_and_checks_follow_an_edited_flow_once_a_year():
    def edit(m):
        for (layer, _, use, _), flow in m.flow.items():
            if (layer, use) == ("imports", "Households"):
                flow.set_value(1.2 * flow.expr)

    tables = set_totals(two_years(deflators=PRICES), "taxes", None)
    found, plain = edited(tables, edit), solved(tables)
    for name in ("imports_2001", "imports_2002", "imports_prev_2002"):
        assert_allclose(found.tables[name], plain.tables[name] * [1, 1, 1.2, 1], rtol=1e-6)
    more = 0.2 * plain.tables["imports_2002"].Households
    assert_allclose(found.tables["purchasers_2002"].Households, plain.tables["purchasers_2002"].Households + more)
    assert found.tables["layers_by_use"].Households[2002, "imports"] == pytest.approx(6 * more.sum())
    assert found.figures["largest_residual"] > 0.01


@pytest.mark.parametrize("scheme", SCHEMES)
def test_an_edited_layer_use_is_reported_once(scheme):
    def edit(m):
        for use in m.layer_use.values():
            use.set_value(1.1 * use.expr)

    found, plain = edited(two_years(), edit, scheme=scheme), solved(two_years(), scheme=scheme)
    assert_allclose(found.tables["layers_by_use"].loc[2002], 1.1 * plain.tables["layers_by_use"].loc[2002], rtol=1e-6)
    assert "each layer's total in a use is the sum of its cells" in found.tables["checks"].index


def test_the_layers_follow_an_edit_of_the_first_stage_s_layer_use():
    m = omodels.load(two_years()).build()
    for use, more in (("Farms", 2), ("Works", -2)):
        m.layer_use["imports", use, 2001] = m.layer_use["imports", use, 2001].expr + more
    wanted = solved(two_years()).tables["imports_2001"].sum() + np.array([2, -2, 0, 0])
    assert_allclose(omodels.run(m).tables["imports_2001"].sum(), wanted, rtol=1e-6)


def test_another_objective_is_another_method():
    def edit(m):
        m.distance.deactivate()
        m.mine = Objective(expr=sum((m.cell[c] - m.prior[c]) ** 2 / abs(m.prior[c]) for c in m.free_cells))

    assert_same_results(edited(two_years(), edit), solved(two_years(), method="least_squares"), ["checks"])


def test_a_refixed_cell_is_checked_against_its_new_value():
    fixed = [["layer", "product", "use", 2001, 2002], ["domestic", "Food", "Exports", 41, 45]]
    found = edited(two_years(fixed=fixed), lambda m: m.cell["domestic: Food", "Exports"].fix(50), scheme="joint")
    assert found.tables["domestic_2002"].Exports.Food == 50
    assert found.figures["largest_residual"] < 1e-8


def test_a_row_keeps_to_its_own_solve_when_a_year_is_solved_again():
    def edit(m):
        if 2001 in m.years and "Food" in m.rows:
            m.prior["Food", "Farms"] *= 1.5
        cell = "Food", "Households", 2002
        m.quota = Constraint(expr=m.flow["imports", *cell] <= 0.25 * m.flow["domestic", *cell])

    found = edited(two_years(), edit)
    imports, domestic = (found.tables[f"{layer}_2002"].Households.Food for layer in ("imports", "domestic"))
    assert imports == pytest.approx(0.25 * domestic)
    assert found.tables["edits"].xs("quota", level="name").index.unique("stage").tolist() == ["2002, imports"]


def with_supply():
    make, true = np.array([[0.9, 0.1], [0.2, 0.8], [0.5, 0.5], [0, 1]]), perturbed(base(), 5)
    made = [
        in_convention(each, "counted")["domestic"].sum(axis=1).to_numpy()[:, None] * make for each in (base(), true)
    ]
    supply = [pd.DataFrame(each, PRODUCTS, USES[:2]) for each in made]
    tables = sheets(base(), {2001: true}, convention="counted", supply=as_sheet(supply[0], "product"))
    tables["outputs"] = as_sheet(supply[1].sum().to_frame(2001), "industry")
    tables["layer_totals"] = [["layers", 2001], ["imports", true["imports"].sum().sum()]]
    tables["row_totals"] = [row for row in tables["row_totals"] if row[1] in ("product", "Food")]
    tables["settings"]["scheme"] = "sut_ras"
    return tables


def test_edited_supply_is_a_changed_output_and_layer_total():
    def edit(m):
        # Supply has a minus sign.
        m.column_total["output of Works"] -= 5
        m.column_total["supply of imports"] += 5

    changed = add(add(with_supply(), "outputs", ["Works"], [5]), "layer_totals", ["imports"], [-5])
    assert_same_results(edited(with_supply(), edit), solved(changed), ["checks"])


def known_sum():
    true = perturbed(base(), 1)
    tables = sheets(base(), {2001: true}, **dated({"purchasers": sum(true.values())}, 2001))
    tables["settings"]["scheme"] = "joint"
    return tables


def between_benchmarks():
    true = perturbed(base(), 1)
    return sheets(base(), {2001: true}, **dated(perturbed(true, 2), 2002))


def one_year():
    return sheets(base(), {2001: perturbed(base(), 1)}, convention="counted")


@pytest.mark.parametrize("tables", [one_year, with_supply, known_sum, between_benchmarks])
def test_the_pyomo_model_gives_the_kernel_s_results(tables):
    assert_same_results(edited(tables(), lambda _: None), solved(tables(), "scaling"), ["checks"])


@pytest.mark.parametrize("tables", [one_year, with_supply, known_sum])
def test_every_equation_reaches_the_results(tables):
    assert unreached(omodels.load(tables())) == []
