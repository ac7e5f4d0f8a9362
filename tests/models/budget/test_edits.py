import numpy as np
import pytest
from pyomo.environ import Constraint, Var

import omodels
from tests.models.budget.support import HEADER, TARGET, edited, example, path, series, solved, with_row
from tests.models.walking import unreached
from tests.support import run

DATA = series(example())
BUDGET = {"blocks": "taxes, budget"}
AHEAD = "t in forecast_years"
DEBT = (
    "debt[t] = debt[t - 1] + external_financing[t]",
    (AHEAD, "debt_spending[t] = 0.05 * debt[t - 1]"),
)
OWN_DEBT = [["name", "for"], ["debt", "t in dates"]]
INTEREST = {"blocks": "debt_spending", "drop": "debt_spending_takes_its_share"}


@pytest.mark.parametrize(
    ("equation", "name"), [("import_duties_follow_base", "import_duties"), ("gross_saving_is_entered", "gross_saving")]
)
@pytest.mark.parametrize("sheets", [example(), example(inputs=[])], ids=["forecast", "history alone"])
def test_a_dropped_equation_leaves_its_variable_undetermined(sheets, equation, name):
    result = run(sheets, drop=equation)
    assert result.status == "failed"
    assert name in result.errors[0]


def test_an_added_variable_is_reported_as_solved_in_each_run():
    def extend(m):
        m.duties, m.idle = Var(m.years, initialize=7), Var(initialize=7)
        m.mine = Constraint(m.years, rule=lambda m, t: m.duties[t] == m.import_duties[t] + m.export_duties[t])

    sheets = example(scenarios=[["scenario", "variable", "change", 2009], ["less", "imports", "factor", 0.5]])
    result = omodels.run(omodels.load(sheets, settings={"blocks": "taxes"}), extend=extend)
    for stage in ("baseline", "less"):
        shown, ahead = result.tables["variables"].value[stage], path(result, stage).T
        past = (DATA.import_duties + DATA.export_duties).loc[:2008]
        assert shown["duties"].tolist() == pytest.approx([*past, *(ahead.import_duties + ahead.export_duties)])
        assert shown["idle"].isna().all()


@pytest.mark.parametrize(
    ("start", "sheets"),
    [
        ([(None, "debt[1994] = 3000")], {"own_variables": OWN_DEBT}),
        ([(None, "debt[2000] = 3000 + " + str(DATA.external_financing.loc[:2000].sum()))], {"own_variables": OWN_DEBT}),
        *(
            ([], {"history": with_row(example()["history"], "debt", [3000 + DATA.external_financing[1995]]), **more})
            for more in ({}, {"own_variables": OWN_DEBT})
        ),
    ],
    ids=["before history", "within it", "a row", "a row and a variable"],
)
def test_a_lag_takes_the_history_that_the_equations_give(start, sheets):
    found = path(solved(edited(*DEBT, *start, **sheets), **INTEREST)).loc["debt_spending"]
    assert found.tolist() == pytest.approx((0.05 * (3000 + DATA.external_financing.cumsum())).loc[2008:2010].tolist())


def test_a_lag_with_no_history_is_asked_for_and_a_row_then_gives_it():
    def extend(m):
        m.debt = Var(m.dates, initialize=1)
        m.borrowing = Constraint(m.years, rule=lambda m, t: m.debt[t] == m.debt[t - 1] + m.external_financing[t])
        m.interest = Constraint(m.years, rule=lambda m, t: m.debt_spending[t] == 0.05 * m.debt[t - 1])

    with pytest.raises(omodels.InputError, match=r"history +debt has no value in 2008"):
        omodels.run(omodels.load(example(), settings=INTEREST), extend=extend)
    sheets = example(history=with_row(example()["history"], "debt", [None] * 13 + [900]))
    result = omodels.run(omodels.load(sheets, settings=INTEREST), extend=extend)
    assert (path(result)[2009].debt_spending, result.warnings) == (pytest.approx(45), [])


def test_a_lag_before_history_loses_only_those_years():
    result = solved(edited("excises[t] = 1.5 * excises[t - 3]"), blocks="excises", drop="excises_follow_base")
    assert path(result).loc["excises"].tolist() == pytest.approx((1.5 * DATA.excises.loc[2006:2008]).tolist())
    assert result.tables["simulated_history"][1998].item() == pytest.approx(1.5 * DATA.excises[1995])


def test_a_limit_with_room_is_no_residual():
    result = solved(edited("vat[t] <= 1000000"), **BUDGET)
    assert "mine_0" not in result.tables["checks"].index


@pytest.mark.parametrize(("room", "status"), [(1, "solved"), (-1, "infeasible")])
def test_a_cap_on_a_sum_covers_history_and_the_forecast(baseline, room, status):
    """History has no row of tax revenue, which its identity gives."""
    total = (DATA.revenue - DATA.property_income - DATA.other_non_tax_revenue).sum() + path(
        baseline
    ).T.tax_revenue.sum()
    assert run(edited((None, f"sum(tax_revenue[t] for t in years) <= {total + room}")), **BUDGET).status == status


def test_a_cap_on_a_sum_shares_out_what_steering_asks_for(baseline):
    usual = path(baseline).loc["vat"]
    sheets = edited(
        (None, f"sum(vat[t] for t in forecast_years) <= {usual.sum() + 90}"),
        targets=[["variable", *usual.index], ["vat", *(usual.add([100, 200, 300]))]],
        steering=[HEADER, ["vat", None, None, 1], ["vat_rate"]],
    )
    assert (path(solved(sheets, blocks="vat"), "steered").loc["vat"] - usual).tolist() == pytest.approx([-70, 30, 130])


def test_an_objective_chooses_an_own_variable(baseline):
    """The least single rise of the VAT rate that keeps every deficit within 3% of GDP."""
    sheets = edited(
        (AHEAD, "vat_rate[t] = 0.18 + rise"),
        (AHEAD, "balance_to_gdp[t] >= -0.03"),
        (None, "minimise rise"),
        own_variables=[["name"], ["rise"]],
    )
    usual = path(baseline).T
    assert solved(sheets, **BUDGET).objective == pytest.approx(
        ((-0.03 * usual.gdp - usual.balance) / usual.vat).max() * 0.18
    )


def test_a_yes_or_no_decision_is_taken_in_the_years_that_need_it(baseline):
    usual = path(baseline).loc["vat"]
    sheets = edited(
        (AHEAD, "vat_rate[t] = 0.18 + 0.02 * raised[t]"),
        (None, f"sum(vat[t] for t in forecast_years) >= {usual.sum() + (usual[2010] + usual[2011]) / 9 - 1}"),
        (None, "minimise sum(raised[t] for t in forecast_years)"),
        own_variables=[["name", "for", "kind"], ["raised", AHEAD, "binary"]],
    )
    assert path(solved(sheets, blocks="vat")).loc["vat_rate"].tolist() == pytest.approx([0.18, 0.2, 0.2])
    assert omodels.check(omodels.load(sheets, settings={"blocks": "vat"})).passed


@pytest.mark.parametrize(("rest", "passes"), [("tax_revenue[t] + non_tax_revenue[t]", True), ("tax_revenue[t]", False)])
def test_a_new_tax_passes_the_checks_and_revenue_that_is_lost_does_not(baseline, rest, passes):
    sheets = edited(
        "levy[t] = 0.01 * gdp[t]",
        f"revenue[t] = {rest} + levy[t]",
        own_variables=[["name", "for"], ["levy", "t in years"]],
    )
    instance = omodels.load(sheets, settings={"drop": "revenue_adds_up", **BUDGET})
    assert omodels.check(instance).passed == passes
    gain = (path(omodels.run(instance)) - path(baseline)).loc["balance_to_gdp"]
    assert np.allclose(gain, 0.01) == passes


def test_an_edit_that_no_solve_has_is_refused():
    with pytest.raises(omodels.InputError, match="takes part in no solve"):
        run(edited((None, "vat[1990] <= 5")), blocks="vat")


def test_an_edited_ratio_reaches_the_forecast():
    result = solved(edited("revenue_to_gdp[t] = revenue[t] / gdp[t - 1]"), **BUDGET, drop="revenue_to_gdp_is_shown")
    shown = result.tables["forecast"][2009]["baseline", "% of GDP", "revenue"]
    assert shown == pytest.approx(100 * path(result)[2009].revenue / DATA.gdp[2008])


def test_edits_that_equal_a_change_of_data_give_its_tables():
    def extend(m):
        m.vat[2003].fix(700)
        m.imports[2010].fix(5000)
        m.coefficient["excises", "constant"].fix(10)
        m.add_factor["profit_tax", 2011].fix(40)

    def changed(sheet, name, year, level):
        rows = example()[sheet]
        return [
            [level if (row[0], t) == (name, year) else each for t, each in zip(rows[0], row, strict=True)]
            for row in rows
        ]

    steering = {"targets": TARGET, "steering": [HEADER, ["vat_rate"]]}
    sheets = example(
        history=changed("history", "vat", 2003, 700),
        inputs=changed("inputs", "imports", 2010, 5000),
        coefficients=[["equation", "term", "value"], ["excises", "constant", 10]],
        add_factors=[["variable", 2011], ["profit_tax", 40]],
        **steering,
    )
    found = omodels.run(omodels.load(example(**steering), settings=BUDGET), extend=extend).tables
    for name, expected in solved(sheets, **BUDGET).tables.items():
        numbers = [each.select_dtypes("number").to_numpy() for each in (found[name], expected)]
        assert np.allclose(*numbers, rtol=1e-7, atol=1e-9, equal_nan=True), name


def test_every_equation_reaches_the_results():
    sheets = example(1)
    sheets["history"] = [[row[0], *row[-2:]] for row in sheets["history"]]
    assert unreached(omodels.load(sheets, settings={"coefficients": "printed"})) == []


def test_a_rewritten_equation_of_a_block_that_does_not_run_is_pointed_out():
    def extend(m):
        m.revenue_adds_up[2010].set_value(m.revenue[2010] == 0)

    result = omodels.run(omodels.load(edited(), settings={"blocks": "vat"}), extend=extend)
    assert "extend rewrites what is switched off, which moves nothing: revenue_adds_up." in result.warnings
