import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pyomo.environ import Constraint

import omodels
from tests.models.supply_use.support import (
    LAYERS,
    PRODUCTS,
    SERVICES,
    USES,
    base,
    dated,
    frame,
    gras,
    in_convention,
    layers_of,
    perturbed,
    set_totals,
    sheets,
    solved,
    stacked,
    two_years,
)
from tests.support import run
from tools.examples.published import as_sheet


def test_two_stages_follow_the_paper_year_by_year():
    true = {2001: perturbed(base(), 1), 2002: perturbed(perturbed(base(), 1), 2)}
    result, prior = solved(sheets(base(), true)), stacked(base())
    for year, tables in true.items():
        wanted = stacked(tables)
        by_use = gras(prior.sum(axis=1), wanted.sum(axis=(1, 2)), wanted.sum(axis=(0, 1)))
        prior = np.array([gras(*each) for each in zip(prior, wanted.sum(axis=2), by_use, strict=True)])
        assert layers_of(result, year) == pytest.approx(prior, abs=1e-6)
        assert result.tables[f"purchasers_{year}"].to_numpy() == pytest.approx(prior.sum(axis=0), abs=1e-6)
        assert result.tables[f"basic_{year}"].to_numpy() == pytest.approx(prior[:2].sum(axis=0), abs=1e-6)


def test_the_joint_scheme_is_gras_on_the_stacked_layers():
    true = perturbed(base(), 1)
    wanted = stacked(true).reshape(16, 4)
    expected = gras(stacked(base()).reshape(16, 4), wanted.sum(axis=1), wanted.sum(axis=0))
    result = solved(sheets(base(), {2001: true}), scheme="joint")
    assert layers_of(result, 2001).reshape(16, 4) == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize("scheme", ["two_stage", "joint"])
@pytest.mark.parametrize(
    ("method", "one", "other"), [("gras", "scaling", "ipopt"), ("least_squares", "clarabel", "ipopt")]
)
def test_solvers_agree(scheme, method, one, other):
    results = [solved(two_years(convention="counted"), each, scheme=scheme, method=method) for each in (one, other)]
    assert layers_of(results[0], 2002) == pytest.approx(layers_of(results[1], 2002), abs=1e-5)


def test_a_cell_that_least_absolute_empties_can_come_back():
    layers = {"use": frame(np.ones((4, 4)) * np.eye(4) + np.eye(4, k=1))}
    true = {2001: {"use": frame(np.eye(4))}, 2002: layers}
    result = solved(sheets(layers, true), method="least_absolute")
    assert layers_of(result, 2002, layers) == pytest.approx(stacked(layers), abs=1e-7)


@given(st.integers(0, 10**6), st.sampled_from([1e-6, 1e9]), st.sampled_from([None, "counted", "offset"]))
def test_units_and_order_do_not_matter(seed, unit, convention):
    true = perturbed(base(), seed)
    tables = sheets(base(), {2001: true}, convention=convention)
    other = sheets(
        *({n: unit * t for n, t in base().items()}, {2001: {n: unit * t for n, t in true.items()}}),
        convention=convention,
    )
    for name in ("imports", "row_totals", "column_totals"):
        other[name] = [other[name][0], *other[name][:0:-1]]
    assert layers_of(solved(other), 2001) / unit == pytest.approx(layers_of(solved(tables), 2001), abs=1e-5)


def test_a_use_may_change_its_sign():
    layers = base()
    layers["domestic"]["Exports"] = [40, -5, 0, 0]
    true = {name: table.assign(Exports=0.1 * table.Exports) for name, table in layers.items()}
    true["domestic"]["Exports"] = [4, -20, 0, 0]
    result = solved(sheets(layers, {2001: true}))
    assert result.tables["purchasers_2001"].Exports.sum() == pytest.approx(-14.6)
    assert result.tables["years"].origin[2001] == "two_stage from 2000"


def test_layers_whose_zeros_defeat_two_stages_are_balanced_at_once():
    layers = base()
    layers["imports"] = frame([[4, 0, 0, 0], [0, 25, 15, 0], [0] * 4, [0] * 4])
    true = perturbed(layers, 3)
    result = solved(sheets(layers, {2001: true}))
    assert result.tables["imports_2001"].Farms.Food == pytest.approx(true["imports"].Farms.Food)
    assert "balanced at once" in result.warnings[0]


def test_a_row_that_was_empty_last_year_comes_back():
    true = {2001: base(), 2002: base()}
    true[2001]["imports"].loc["Haulage"] = 0
    assert solved(sheets(base(), true)).tables["imports_2002"].loc["Haulage"].sum() == pytest.approx(6)


def test_an_infeasible_year_names_its_rows_and_keeps_the_years_before(command, tmp_path):
    first = perturbed(base(), 1)
    second = perturbed(first, 2)
    second["imports"].loc["Trade", "Works"] = 7
    result = run(sheets(base(), {2001: first, 2002: second}))
    assert result.status == "infeasible"
    assert result.errors[0].startswith("2002")
    assert 'Row "imports: Trade" must total 7 (row_totals!D8)' in result.errors[0]
    result.write("out")
    written = pd.read_excel("out/partial/results.xlsx", sheet_name=None, index_col=0)
    assert written["imports_2001"].sum(axis=1).to_numpy() == pytest.approx(first["imports"].sum(axis=1))
    assert "imports_2002" not in written
    assert written["years"].origin[2002] == "not solved"


@pytest.mark.parametrize("convention", [None, "counted", "offset"])
def test_a_known_table_at_purchasers_prices_holds_cell_by_cell(convention):
    true = perturbed(base(), 4)
    true["domestic"].loc["Trade", "Farms"] = -3
    known = sum(true.values())
    tables = sheets(base(), {2001: true}, convention=convention, purchasers_2001=as_sheet(known, "product"))
    result = solved(tables, scheme="joint")
    assert result.tables["purchasers_2001"].to_numpy() == pytest.approx(known.to_numpy(), abs=1e-6)
    shown = stacked(in_convention(true, convention or "left_out"))
    assert layers_of(result, 2001).sum(axis=2) == pytest.approx(shown.sum(axis=2), abs=1e-6)
    estimated = solved(set_totals(tables, "taxes", None), scheme="joint")
    assert estimated.tables["taxes_2001"].loc["Food"].sum() == pytest.approx(true["taxes"].loc["Food"].sum())


def test_named_services_give_the_same_purchasers_prices_in_every_convention():
    true = perturbed(base(), 1)
    true["margins"] = true["margins"] * 1.2
    plain = solved(sheets(base(), {2001: true}))
    offset = solved(sheets(base(), {2001: true}, convention="offset"))
    assert offset.tables["purchasers_2001"].to_numpy() == pytest.approx(plain.tables["purchasers_2001"].to_numpy())
    assert offset.tables["margins_2001"].sum().to_numpy() == pytest.approx(0, abs=1e-6)
    # Counted margins do not say which service supplies how much. With one service there is no doubt.
    merged = [
        {n: t.rename(index={"Haulage": "Trade"}).groupby(level=0).sum() for n, t in each.items()}
        for each in (base(), true)
    ]
    counted = [each | {"domestic": each["domestic"].add(np.outer([0, 0, 1], each["margins"].sum()))} for each in merged]
    tables = sheets(counted[0], {2001: counted[1]}, margin_services=SERVICES[:2])
    tables["column_totals"] = sheets(merged[0], {2001: merged[1]})["column_totals"]
    expected = solved(sheets(merged[0], {2001: merged[1]})).tables["purchasers_2001"]
    assert solved(tables).tables["purchasers_2001"].to_numpy() == pytest.approx(expected.to_numpy())


def test_services_that_are_named_but_left_out_are_not_subtracted():
    result = solved(two_years(convention="left_out"))
    assert layers_of(result, 2002) == pytest.approx(layers_of(solved(two_years()), 2002))
    assert "left out" in result.warnings[0]


@pytest.mark.parametrize("convention", ["counted", "offset"])
def test_without_names_the_column_totals_are_those_of_the_plain_sum(convention):
    layers, true = (in_convention(each, convention) for each in (base(), perturbed(base(), 1)))
    result = solved(sheets(layers, {2001: true}))
    assert layers_of(result, 2001).sum(axis=(0, 1)) == pytest.approx(stacked(true).sum(axis=(0, 1)))


def test_going_back_to_the_old_totals_undoes_a_projection():
    ahead = solved(sheets(base(), {2001: perturbed(base(), 1)}), scheme="joint")
    later = {name: ahead.tables[f"{name}_2001"] for name in LAYERS}
    back = solved(sheets(later, {2000: base()}, year=2001), scheme="joint")
    assert layers_of(back, 2000) == pytest.approx(stacked(base()), abs=1e-6)


@pytest.mark.parametrize("convention", [None, "offset"])
def test_a_second_benchmark_is_met_with_no_jump(convention):
    """The totals never change, so the shift between the benchmarks is spread evenly over the years."""
    shift = frame([[8, -8, 0, 0], [-8, 8, 0, 0], [0] * 4, [0] * 4])
    end = base() | {"domestic": base()["domestic"] + shift}
    more = dated(in_convention(end, convention or "left_out"), 2004)
    result = solved(
        sheets(base(), dict.fromkeys((1999, 2001, 2002, 2003, 2005), base()), convention=convention, **more)
    )
    cells = [result.tables[f"domestic_{year}"].Farms.Food for year in range(1999, 2006)]
    assert cells == pytest.approx([20, 20, 22, 24, 26, 28, 28])


def test_an_edit_takes_effect_in_the_solve_that_decides_its_cell():
    def extend(m):
        if ("imports", "Food", "Households", 2002) in m.flow:
            m.quota = Constraint(expr=m.flow["imports", "Food", "Households", 2002] <= 25)

    result = omodels.run(omodels.load(two_years()), extend=extend)
    assert result.tables["imports_2002"].Households.Food == pytest.approx(25)
    assert result.figures["largest_residual"] < 1e-8


def test_the_built_model_is_the_first_stage():
    m = omodels.load(two_years()).build()
    m.quota = Constraint(expr=m.layer_use["imports", "Households", 2001] == 45)
    assert omodels.run(m).tables["imports_2001"].Households.sum() == pytest.approx(45)


def test_an_infeasible_edit_is_not_dropped():
    m = omodels.load(two_years()).build()
    m.quota = Constraint(expr=m.layer_use["imports", "Households", 2001] == 1000)
    assert omodels.run(m).status == "infeasible"


@pytest.mark.parametrize("convention", ["left_out", "counted", "offset"])
@pytest.mark.parametrize("with_rows", [False, True])
def test_sut_ras_meets_outputs_uses_and_what_else_is_given(convention, with_rows):
    make = np.array([[0.9, 0.1], [0.2, 0.8], [0.5, 0.5], [0, 1]])
    true = perturbed(base(), 5)
    supply = [
        in_convention(each, "counted")["domestic"].sum(axis=1).to_numpy()[:, None] * make for each in (base(), true)
    ]
    supply = [pd.DataFrame(each, PRODUCTS, USES[:2]) for each in supply]
    tables = sheets(base(), {2001: true}, convention=convention, supply=as_sheet(supply[0], "product"))
    tables["outputs"] = as_sheet(supply[1].sum().to_frame(2001), "industry")
    tables["layer_totals"] = [["layers", 2001], ["imports", true["imports"].sum().sum()]]
    tables["row_totals"] = [row for row in tables["row_totals"] if with_rows and row[1] in ("product", "Food", "Trade")]
    result = solved({name: rows for name, rows in tables.items() if rows}, scheme="sut_ras")
    assert result.tables["supply_2001"].sum().to_numpy() == pytest.approx(supply[1].sum())
    assert result.tables["taxes_2001"].sum().sum() == pytest.approx(true["taxes"].sum().sum())
    met = result.tables["domestic_2001"].loc["Food"].sum() == pytest.approx(true["domestic"].loc["Food"].sum())
    assert met == with_rows
