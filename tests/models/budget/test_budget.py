import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from pyomo.environ import Constraint
from statsmodels.stats.stattools import durbin_watson

import omodels
from omodels.models import find_model
from omodels.models.budget.variables import VARIABLES
from tests.models.budget import russia
from tests.support import faults, run


def example(years=3, **changes):
    draft = find_model("budget").generate([years], 0)
    sheets = {
        "settings": {"model": "budget", **draft.settings},
        "history": draft.sheets["history"],
        "inputs": draft.sheets["inputs"],
    }
    return sheets | changes


def table(rows):
    return pd.DataFrame([row[1:] for row in rows[1:]], [row[0] for row in rows[1:]], rows[0][1:])


def with_row(rows, name, levels):
    return [*(row for row in rows if row[0] != name), *([[name, *levels]] if levels is not None else [])]


def solved(sheets, solver="auto", **settings):
    result = run(sheets, solver, **settings)
    assert result.certified, result.errors
    assert result.figures.get("largest_residual", 0) < 1e-9
    return result


def path(result, scenario="baseline"):
    return result.tables["paths"].loc[scenario]


@pytest.fixture(scope="module")
def baseline():
    return solved(example())


@pytest.fixture(scope="module")
def by_hand():
    """Money inputs are 1000, deflators 2, rates 0.2 and shares 0.05, unless they are listed here."""
    usual = {"money": 1000, "money/product": 2, "1": 0.2}
    inputs = {
        name: 0.05 if name.endswith("_share") else usual.get(each.dimension)
        for name, each in VARIABLES.items()
        if not each.block
    }
    inputs |= {
        "pension": 4000,
        "retired": 30,
        "wages": 20000,
        "exports": 10000,
        "profit": 10000,
        "reform": 1,
        "spending": 20000,
    }
    inputs |= {"capital_consumption": -300, "transfers_paid": -200, "production_taxes_paid": -100, "gdp": 40000}
    lagged = [
        "housing_spending",
        "education_spending",
        "culture_spending",
        "social_spending",
        "administration_consumption",
    ]
    history = [[name, 400, 500] for name in (*lagged, "health_consumption", "administration_wages", "reserve_funds")]
    sheets = {
        "settings": {"model": "budget", "coefficients": "printed", "closure": "spending"},
        "history": [["variable", 2007, 2008], *history],
        "inputs": [["variable", 2009], *map(list, inputs.items())],
    }
    return path(solved(sheets))[2009]


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("vat", 0.376219 * 1000 * 0.2),
        ("budget_social_tax", -537.1962 + 0.035 * 20000 + 2137.1933 * 0.2),
        ("profit_tax", -332.262191 + 0.744554 * 10000 * 0.2),
        ("income_tax", -56.757871 + 0.001469 * 20000 * 20),
        ("excises", 169.739365 + 39.844),
        ("resource_payments", -192.856679 + 606.730),
        ("export_duties", -562.468913 + 2440.79),
        ("import_duties", 50.637),
        ("funds_social_tax", 366.4582 + 0.2366 * 4000 - 139.6333),
        ("pension_spending", -280.730970 + 0.021822 * 120000),
        ("real_estate_consumption", (47182 + 0.47820 * 1e6) / 1000),
        ("administration_consumption", (-63877.50340 + 0.36305e6 + 2.32081e6) / 1000),
        ("education_consumption", (7523.55750 + 0.62784e6) / 1000),
        ("health_consumption", (16661.45676 + 1.15155e6) / 1000),
        ("other_services_consumption", 2206.84 + 160.33),
        ("real_estate_deflator", -0.12936 + 0.08309 * 2 + 1.07105 * 2),
        ("administration_deflator", 0.08242 * 1.25 + 3.14307 * 2 + 1.08453 * 2),
        ("education_deflator", 0.14186 * 1.25 + 2.75882 * 2 + 0.40289 * 2.17892),
        ("health_deflator", -0.12227 + 0.48104 * 2 + 0.01349 * 1168.21145676 / 500 + 0.67363 * 2),
        ("other_services_deflator", -0.35543 * 1.25 + 0.32128 * 2 + 1.11718 * 2),
        (
            "revenue",
            75.2438 + 590.24246 + 1156.845809 + 530.842129 + 209.583365 + 413.873321 + 1878.321087 + 50.637 + 5000,
        ),
        ("internal_financing", 20000 - 9905.588971 - 2000),
        ("reserve_funds", 500),
        ("other_spending", 7000),
        ("funds_transfer", 2337.90903 - 1173.2249),
        ("real_real_estate_consumption", 525.382 / 2.17892),
        ("gross_primary_income", 3000 - 3000 - 100 + 1413.873321 + 2213.785252),
        ("net_disposable_income", 3227.658573 + 2687.687938 + 2763.46736 - 3337.90903 + 800),
        ("purchases", -(20000 - 2000 - 3100)),
        ("gross_saving", 6140.904841 - 14900 + 300),
    ],
)
def test_each_equation_by_hand(by_hand, name, expected):
    assert by_hand[name] == pytest.approx(expected, rel=1e-8)


def test_the_example_has_the_slides_shares():
    year = table(example()["history"])[2008]
    assert (100 * year[["profit_tax", "vat", "export_duties"]] / year.revenue).tolist() == pytest.approx([16, 14, 18])
    assert [year.revenue, year.spending, year.defence_spending / year.spending] == pytest.approx([15500, 13800, 0.08])


@pytest.mark.parametrize(
    ("name", "regressors"),
    [
        ("vat", lambda v: [v.value_added * v.vat_rate]),
        ("budget_social_tax", lambda v: [v.gdp**0, v.wages, v.social_tax_rate]),
        ("funds_social_tax", lambda v: [v.gdp**0, v.wages * v.social_tax_rate, v.gdp**0 * (v.index == 2005)]),
        (
            "education_deflator",
            lambda v: [
                (v.education_spending / v.education_spending.shift()).shift(),
                v.education_prices,
                v.real_estate_deflator,
            ],
        ),
    ],
)
def test_the_statistics_are_those_of_statsmodels(baseline, name, regressors):
    history = table(example()["history"]).T
    fitted = sm.OLS(
        history[name], pd.concat(regressors(history), axis=1, ignore_index=True), missing="drop", hasconst=True
    ).fit()
    coefficients, found = baseline.tables["coefficients"].loc[name], baseline.tables["regressions"].loc[name]
    assert coefficients.value.tolist() == pytest.approx(fitted.params.tolist(), rel=1e-6)
    assert coefficients.standard_error.tolist() == pytest.approx(fitted.bse.tolist(), rel=1e-6)
    watson = durbin_watson(fitted.resid)
    expected = [fitted.nobs, fitted.rsquared, fitted.rsquared_adj, watson, 1 - watson / 2]
    assert found[["observations", "r2", "adjusted_r2", "durbin_watson", "rho"]].tolist() == pytest.approx(
        expected, rel=1e-6
    )


def test_a_bound_that_binds_acts_as_a_fixed_value():
    header = ["equation", "term", "value", "lower", "upper"]
    bounded, fixed = (
        solved(example(coefficients=[header, ["excises", "constant", *line]]), blocks="taxes")
        .tables["coefficients"]
        .loc["excises"]
        for line in ([None, 50], [50])
    )
    history = table(example()["history"]).T
    slope = (history.excises - 50) @ history.food_output / (history.food_output @ history.food_output)
    assert bounded.value.tolist() == pytest.approx([50, slope])
    assert fixed.standard_error["base"] == pytest.approx(bounded.standard_error["base"])
    assert bounded.source.tolist() == ["on a bound", "estimated"]


def test_the_two_closures_undo_each_other(baseline):
    inputs = with_row(
        with_row(example()["inputs"], "spending", None), "internal_financing", path(baseline).loc["internal_financing"]
    )
    other = path(solved(example(inputs=inputs), closure="financing"))
    assert other.to_numpy() == pytest.approx(path(baseline).to_numpy())


def test_add_factors_held_values_and_scenarios(baseline):
    changes = [["scenario", "variable", "change", 2009], ["more", "vat", "add", 100], ["less", "imT", "factor", 0.5]]
    result = solved(
        example(
            add_factors=[["variable", 2010], ["excises", 7]],
            held=[["variable", 2011], ["vat", 3000]],
            scenarios=changes,
        )
    )
    gaps, usual = result.tables["against_baseline"][2009], path(baseline)
    assert (path(result) - usual).loc["revenue"].tolist() == pytest.approx([0, 7, 3000 - usual[2011].vat], abs=1e-6)
    assert result.tables["add_factors"][2011]["baseline", "vat"] == pytest.approx(3000 - usual[2011].vat)
    assert [gaps["more", "balance"], gaps["less", "revenue"]] == pytest.approx([100, -usual[2009].import_duties / 2])


def test_history_is_simulated_with_its_own_lags():
    sheets = example()
    sheets["history"] = with_row(sheets["history"], "reserve_inflow", [10] * 14)
    assert solved(sheets).tables["simulated_history"].loc["reserve_funds"].tolist() == pytest.approx(range(10, 121, 10))


TARGET = [["variable", 2009, 2010, 2011], ["balance_to_gdp", -0.03, -0.03, -0.03]]
HEADER = ["variable", "lower", "upper", "weight"]


def test_an_instrument_that_is_fed_back_hits_its_target():
    rate = path(solved(example(targets=TARGET, steering=[HEADER, ["vat_rate"]])), "steered").loc["vat_rate"]
    again = solved(example(inputs=with_row(example()["inputs"], "vat_rate", rate)))
    assert path(again).loc["balance_to_gdp"].tolist() == pytest.approx([-0.03] * 3, abs=1e-12)


def test_weights_split_the_difference_and_bounds_hold(baseline):
    vat = path(baseline)[2009].vat
    targets = [["variable", 2009], ["vat", vat + 100], ["revenue", path(baseline)[2009].revenue + 500]]
    weights = [HEADER, ["vat", None, None, 3], ["revenue", None, None, 1]]
    free = solved(example(targets=targets, steering=[*weights, ["vat_rate"]]))
    assert path(free, "steered")[2009].vat == pytest.approx(vat + 200)
    bounded = solved(example(targets=targets, steering=[*weights, ["vat_rate", 0, 0.185]]))
    assert path(bounded, "steered")[2009].vat_rate == pytest.approx(0.185)


def test_a_target_beyond_an_instruments_bounds_is_infeasible():
    result = omodels.run(example(targets=TARGET, steering=[HEADER, ["vat_rate", 0.179, 0.181]]))
    assert result.status == "infeasible"
    assert "vat_rate" in result.errors[0]
    assert "forecast" in result.tables


def test_an_edited_regression_is_estimated_and_simulated():
    def extend(m):
        m.vat_follows_base.deactivate()
        m.vat_follows_gdp = Constraint(
            m.years, rule=lambda m, t: m.vat[t] == m.coefficient["vat", "base"] * m.gdp[t] + m.add_factor["vat", t]
        )

    found, history = path(omodels.run(example(), extend=extend)), table(example()["history"]).T
    assert (found.loc["vat"] / found.loc["gdp"]).tolist() == pytest.approx(
        [history.vat @ history.gdp / (history.gdp @ history.gdp)] * 3
    )


def test_one_block_runs_on_its_own_data():
    history = [row for row in example()["history"] if row[0] in ("variable", "vat", "value_added", "vat_rate")]
    result = solved({"settings": {"model": "budget", "blocks": "vat"}, "history": history})
    assert list(result.tables["fit"].index) == ["vat"]


@pytest.mark.parametrize(("variable", "until", "last"), russia.SAMPLES)
def test_russian_revenue_is_estimated_and_held_out(variable, until, last):
    result = solved(russia.sheets(variable, until, last))
    assert result.tables["regressions"].last_year[variable] == until
    assert np.isfinite(result.tables["fit"].held_out_error[variable])


@pytest.mark.parametrize(
    ("sheets", "words"),
    [
        (
            example(history=with_row(example()["history"], "social_tax_rate", [0.26] * 14)),
            "budget_social_tax, the regressors constant, rate are collinear",
        ),
        (
            example(history=with_row(example()["history"], "exports", [None] * 12 + [5, 6])),
            "export_duties has 2 observations for 2 coefficients. It lacks exports",
        ),
        (example(targets=TARGET, steering=[HEADER, ["pension"]]), "pension cannot move balance_to_gdp"),
        (
            example(targets=[*TARGET, ["balance", 1, 1, 1]], steering=[HEADER, ["vat_rate"], ["imports"]]),
            "apart from one another",
        ),
    ],
)
def test_what_cannot_be_estimated_or_steered_is_named(sheets, words):
    with pytest.raises(omodels.InputError, match=words):
        omodels.run(sheets)


@pytest.mark.parametrize(
    ("sheets", "where", "words"),
    [
        (
            example(history=with_row(example()["history"], "reserve_funds", None)),
            "history",
            "reserve_funds has no value in 2008",
        ),
        (example(inputs=with_row(example()["inputs"], "gdp", [1, None, 1])), "inputs", "gdp has no value in 2010"),
        (example(inputs=[["variable", 2009], ["vat_rate", 18]]), "inputs!B2", "not a fraction"),
        (example(inputs=[["variable", 2009], ["vat", 18]]), "inputs!A2", "sheet held"),
        (example(inputs=[["variable", 2010], ["gdp", 18]]), "inputs!B1", "2009, is missing"),
        (example(targets=TARGET), "targets!D2", "instruments"),
        (example(coefficients=[["equation", "term", "value"], ["vat", "bass", 1]]), "coefficients!B2", '"base"'),
        (example(settings={"model": "budget", "blocks": "taxs"}), "settings!B3", '"taxes"'),
    ],
)
def test_a_fault_names_its_place(sheets, where, words):
    assert words in faults(sheets)[where]
