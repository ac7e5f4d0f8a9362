"""Intervals for synthetic series, in which every cell takes a random walk."""

import numpy as np
import pytest

import omodels
from tests.models.balance.support import brazil
from tests.models.supply_use import support
from tests.models.supply_use.support import LAYERS, dated, in_convention, perturbed, set_totals, solved
from tools.examples.published import as_sheet


def walk(seed):
    true = {2000: support.base()}
    for year in range(2001, 2007):
        true[year] = perturbed(true[year - 1], [seed, year])
    return true


def book(true, benchmarks=(2001, 2002, 2003), years=(2004, 2006), convention=None, **more):
    for year in benchmarks:
        more |= dated(in_convention(true[year], convention or "left_out"), year)
    return support.sheets(true[2000], {year: true[year] for year in years}, convention=convention, **more)


def ends(result, name):
    lower, table, upper = (result.tables[side + name] for side in ("lower_", "", "upper_"))
    assert ((lower <= table) & (table <= upper)).all().all()
    return lower, upper


def widths(result, name):
    lower, upper = ends(result, name)
    return upper - lower


@pytest.mark.parametrize(
    ("convention", "scheme", "imports_given"),
    [(None, "joint", True), ("counted", "two_stage", True), ("offset", "joint", False)],
)
def test_about_nine_cells_in_ten_are_held(convention, scheme, imports_given):
    held = []
    for seed in range(3):
        true = walk(seed)
        sums = {f"purchasers_{year}": as_sheet(sum(true[year].values()), "product") for year in range(2000, 2004)}
        tables = book(true, convention=convention, **sums)
        result = solved(tables if imports_given else set_totals(tables, "imports", None), scheme=scheme)
        for year in (2004, 2006):
            layers = in_convention(true[year], convention or "left_out")
            for name, table in {**layers, "purchasers": sum(true[year].values())}.items():
                lower, upper = ends(result, f"{name}_{year}")
                held += list(((lower - 1e-6 <= table) & (table <= upper + 1e-6)).to_numpy()[table.to_numpy() != 0])
    assert 0.85 <= np.mean(held) <= 0.98


def test_intervals_widen_with_distance_and_narrow_between_benchmarks():
    result = solved(book(walk(0), benchmarks=(2001, 2003), years=(2002, 2004, 2006)), scheme="joint")
    names = [f"purchasers_{year}" for year in (2002, 2004, 2006)]
    shares = [widths(result, name).sum().sum() / result.tables[name].sum().sum() for name in names]
    assert np.divide(shares, shares[1]) == pytest.approx([0.5**0.6, 1, 3**0.6], rel=0.1)
    assert result.tables["worth_measuring"].index.unique("year").tolist() == [2002, 2004, 2006]
    assert "lower_purchasers_2003" not in result.tables


def test_a_fixed_cell_has_no_width_and_an_estimated_total_determines_nothing():
    true = walk(1)
    for layers in true.values():
        layers["imports"].loc["Haulage", ["Farms", "Works"]] = 0
    tables = book(true, fixed=[["layer", "product", "use", 2004], ["imports", "Food", "Works", 7]])
    given = widths(solved(tables, scheme="joint"), "imports_2004")
    assert given.loc["Food", "Works"] == given.loc["Haulage", "Households"] == 0 < given.loc["Food", "Farms"]
    assert widths(solved(set_totals(tables, "imports", None)), "imports_2004").loc["Haulage", "Households"] > 0.1


def test_a_known_sum_has_no_width_and_narrows_the_layers():
    true = walk(2)
    result = solved(book(true, purchasers_2004=as_sheet(sum(true[2004].values()), "product")), scheme="joint")
    without = solved(book(true), scheme="joint")
    assert not widths(result, "purchasers_2004").any().any()
    assert widths(result, "domestic_2004").loc["Trade", "Farms"] == 0
    assert widths(result, "domestic_2004").sum().sum() < 0.7 * widths(without, "domestic_2004").sum().sum()


def test_one_layer_with_past_tables_is_the_model_balance():
    true, past = brazil(2013), {year: brazil(year) for year in (2010, 2011)}
    more = {f"past_{year}": as_sheet(1000 * table, "product") for year, table in past.items()}
    result = solved(support.sheets({"use": brazil(2012)}, {2013: {"use": true}}, 2012, **more))
    found = omodels.balance_intervals(brazil(2012), true.sum(axis=1), true.sum(), past)
    for name in ("use_2013", "purchasers_2013"):
        np.testing.assert_allclose(ends(result, name), [found.lower, found.upper], rtol=1e-4, atol=1e-3)


def test_past_tables_serve_the_sum_and_not_the_layers():
    past = {f"past_{1997 + n}": as_sheet(sum(walk(n)[2001].values()), "product") for n in range(3)}
    result = solved(book(walk(3), benchmarks=(), **past))
    assert widths(result, "purchasers_2004").all().all()
    assert not any(f"lower_{name}_2004" in result.tables for name in LAYERS)


def test_too_few_benchmarks_are_mentioned_only_if_intervals_are_asked_for():
    tables = book(walk(4), benchmarks=(2001,))
    assert not solved(tables).warnings
    assert "at least 3 years, and there are those of 2. Add 1 more" in solved(tables, coverage=0.8).warnings[0]


def test_an_estimated_split_of_margins_is_said_to_be_left_out():
    result = solved(book(walk(4), years=(2004,), convention="counted"))
    assert any("too narrow" in warning and "purchasers_2000" in warning for warning in result.warnings)


def test_an_edit_that_is_not_followed_is_said():
    formula = [["name", "formula"], ["cap", 'flow["imports", "Food", "Works", 2004] <= 3']]
    result = solved(book(walk(5), years=(2004,), constraints=formula), scheme="joint")
    assert ends(result, "imports_2004")[0].loc["Food", "Works"] <= 3 + 1e-6
    assert any("no edit of an equation" in warning for warning in result.warnings)
