"""Intervals from sheets of past tables. The small tables are synthetic."""

import numpy as np
import pandas as pd
import pytest

import omodels
from tests.models.balance.support import brazil, sheets, solved
from tools.examples.published import as_sheet

ROWS, COLUMNS = [f"r{n}" for n in range(1, 8)], [f"c{n}" for n in range(1, 7)]


def series(seed=0):
    """2010 to 2014. Row r7 has one cell, and r1, c2 is always 0."""
    random = np.random.default_rng(seed)
    start = 100 * random.lognormal(0, 0.7, (7, 6))
    start[6, 1:] = start[0, 1] = 0
    walk = start * np.cumprod(random.lognormal(0.05, 0.1, (5, 7, 6)), axis=0)
    return {2010 + n: pd.DataFrame(table, ROWS, COLUMNS) for n, table in enumerate(walk)}


def book(past=None, **more):
    tables = series()
    past = {year: tables[year] for year in (2010, 2011, 2012)} if past is None else past
    dated = {f"past_{year}": as_sheet(table, "row") for year, table in past.items()}
    return sheets(tables[2013], tables[2014].sum(axis=1), tables[2014].sum(), **dated) | more


def ends(result):
    assert result.status == "optimal", result.errors
    lower, table, upper = (result.tables[name] for name in ("lower", "balanced", "upper"))
    assert ((lower <= table) & (table <= upper)).all().all()
    return lower, upper


def widths(result):
    lower, upper = ends(result)
    return upper - lower


def said(result, text):
    return any(text in warning for warning in result.warnings)


def test_brazil_is_held_to_nine_cells_in_ten_within_seven_percent():
    tables, found = {year: brazil(year) for year in range(2010, 2016)}, []
    for year in (2013, 2014, 2015):
        true, past = tables[year], {each: tables[each] for each in range(2010, year - 1)}
        each = omodels.balance_intervals(tables[year - 1], true.sum(axis=1), true.sum(), past)
        held = ((each.lower - 1e-6 <= true) & (true <= each.upper + 1e-6)).to_numpy()[true.to_numpy() != 0]
        found.append([held.mean(), (each.upper - each.lower).sum().sum() / 2 / true.sum().sum()])
    held, half_widths = np.mean(found, axis=0)
    assert 0.87 <= held <= 0.94
    assert half_widths <= 0.07


def test_the_workbook_and_python_agree():
    tables = series()
    result = solved(book(actual=as_sheet(tables[2014], "row")))
    true, prior = tables.pop(2014), tables.pop(2013)
    found = omodels.balance_intervals(prior, true.sum(axis=1), true.sum(), tables)
    for name in ("lower", "upper", "worth_measuring", "back_tests"):
        assert result.tables[name].index.tolist() == getattr(found, name).index.tolist()
        np.testing.assert_allclose(result.tables[name], getattr(found, name), rtol=1e-5)
    held = ((found.lower - 1e-6 <= true) & (true <= found.upper + 1e-6)).to_numpy()[true.to_numpy() != 0]
    assert result.figures["held"] == pytest.approx(held.mean())
    assert not result.warnings


def test_what_is_known_has_no_width_and_bounds_hold():
    plain = solved(book())
    level = plain.tables["balanced"]
    result = solved(
        book(
            fixed=[["row", "column", "value"], ["r2", "c2", level.loc["r2", "c2"]]],
            bounds=[["row", "column", "lower", "upper"], ["r3", "c3", None, level.loc["r3", "c3"] + 0.01]],
            sums=[["name", "rows", "columns", "total"], ["pair", "r2", "c2 + c4", level.loc["r2", ["c2", "c4"]].sum()]],
        )
    )
    settled = widths(result).stack().loc[lambda each: each == 0].index.tolist()
    assert settled == [("r1", "c2"), ("r2", "c2"), ("r2", "c4"), *(("r7", column) for column in COLUMNS)]
    assert not set(settled) & set(result.tables["worth_measuring"].index)
    assert result.tables["upper"].loc["r3", "c3"] == level.loc["r3", "c3"] + 0.01 < ends(plain)[1].loc["r3", "c3"]


def test_a_total_that_is_soft_or_not_given_determines_nothing():
    soft, absent = book(), book()
    for side in ("row_totals", "column_totals"):
        soft[side][1][2] = soft[side][-1][2] = 5.0
    absent["row_totals"][-1][1] = absent["column_totals"][1][1] = None
    assert widths(solved(soft)).loc["r7", "c1"] >= 2 * 1.6448 * 5
    assert widths(solved(absent)).loc["r7", "c1"] > 1


def test_linear_formulas_are_followed_and_others_are_named():
    level = solved(book()).tables["balanced"]
    formulas = [
        ["name", "formula"],
        ["survey", f'2 * cell["r2", "c2"] == {2.1 * level.loc["r2", "c2"]}'],
        ["cap", f'cell["r3", "c3"] <= {level.loc["r3", "c3"]}'],
    ]
    result = solved(book(constraints=formulas))
    assert widths(result).loc["r2", "c2"] == 0
    assert result.tables["upper"].loc["r3", "c3"] == pytest.approx(level.loc["r3", "c3"])
    assert not said(result, "intervals")
    result = solved(book(constraints=[*formulas, ["curve", 'cell["r4", "c4"] ** 2 <= 1e9']]))
    assert said(result, "and so not curve")


def test_least_absolute_takes_in_the_intervals_of_gras_and_says_so():
    (lower, upper), result = ends(solved(book())), solved(book(), method="least_absolute")
    table = result.tables["balanced"]
    np.testing.assert_allclose(ends(result), [np.minimum(lower, table), np.maximum(upper, table)], atol=1e-4)
    assert said(result, "projected by gras")


def test_a_general_solver_gives_the_same_intervals():
    one, other = (solved(book(), solver, method="least_squares") for solver in ("scaling", "clarabel"))
    np.testing.assert_allclose(ends(one), ends(other), atol=1e-3)
    assert not other.warnings


def test_years_ahead_and_coverage_widen_and_a_longer_gap_narrows():
    plain = widths(solved(book())).loc["r2", "c2"]
    assert widths(solved(book(), years_ahead=2)).loc["r2", "c2"] == pytest.approx(plain * 2**0.6)
    assert widths(solved(book(), coverage=0.5)).loc["r2", "c2"] < plain
    later = solved(book(), prior_year=2020)
    assert widths(later).sum().sum() < widths(solved(book())).sum().sum()
    assert later.tables["back_tests"].index[-1] == (2012, 2020)


def test_tables_five_years_apart_step_by_five_years():
    result = solved(book({2000 + 5 * n: series()[2010 + n] for n in range(3)}))
    np.testing.assert_allclose(ends(result), ends(solved(book())), rtol=1e-6)
    assert said(result, "The prior counts as that of 2015, and the totals as those of 2020")


def test_past_tables_may_have_other_units_orders_spellings_and_totals():
    tables = series()
    totalled = tables[2012].assign(Total=tables[2012].sum(axis=1))
    past = {2010: 1e6 * tables[2010].iloc[::-1, ::-1].rename(str.upper), 2011: 1e-9 * tables[2011].T, 2012: totalled}
    np.testing.assert_allclose(ends(solved(book(past))), ends(solved(book())), rtol=1e-6)


def test_labels_that_differ_are_named_and_the_rest_is_used():
    past = {year: series()[year].rename({"r2": "old"}) for year in (2010, 2011, 2012)}
    result = solved(book(past))
    assert said(result, 'past_2010: 1 row with no match here, and left out: "old"')
    assert said(result, 'judged from other years and cells: "r2"')
    assert (widths(result) / widths(solved(book()))).loc["r2"].between(0.4, 2.5).all()


def test_another_classification_and_a_later_year_are_refused():
    past = {2010: series()[2010].rename(lambda label: f"x{label}"), 2011: series()[2011], 2013: series()[2012]}
    with pytest.raises(omodels.InputError, match=r"(?s)past_2010 .*under half.*past_2013 .*earlier than the prior"):
        omodels.load(book(past), settings={"prior_year": 2013})


@pytest.mark.parametrize(
    ("past", "settings", "text"),
    [
        ({2012: series()[2012]}, {}, "at least 2 past tables beside the prior, and there is 1. Add 1 more"),
        ({}, {"coverage": 0.8}, "Add 2 more"),
        ({2011: series()[2012], 2012: 3 * series()[2013]}, {}, "a copy or a projection"),
    ],
)
def test_too_few_tables_leave_the_answer_and_say_what_is_needed(past, settings, text):
    result = solved(book(past), **settings)
    assert result.status == "optimal"
    assert "lower" not in result.tables
    assert said(result, text)


def test_a_rounded_table_lies_within_its_intervals():
    true = series()[2014].round(-2)
    totals = {name: sheets(true, true.sum(axis=1), true.sum())[name] for name in ("row_totals", "column_totals")}
    plain, rounded = (solved(book(**totals), **more) for more in ({}, {"round_to": 100}))
    assert (widths(rounded) > widths(plain)).any().any()
    assert rounded.tables["worth_measuring"].index.equals(plain.tables["worth_measuring"].index)
