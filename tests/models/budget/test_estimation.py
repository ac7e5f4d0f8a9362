import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from pyomo.environ import Constraint
from statsmodels.stats.stattools import durbin_watson

import omodels
from benchmarks.real_data import russian_budget as russia
from tests.models.budget.support import example, path, solved, table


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


@pytest.mark.parametrize(("variable", "until", "last"), russia.SAMPLES)
def test_russian_revenue_is_estimated_and_held_out(variable, until, last):
    result = solved(russia.sheets(variable, until, last))
    assert result.tables["regressions"].last_year[variable] == until
    assert np.isfinite(result.tables["fit"].held_out_error[variable])
