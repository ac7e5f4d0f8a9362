"""A regression of the user's own is held to statsmodels or scipy, and its forecast to a recursion by hand."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from pyomo.environ import Constraint, Var, log
from scipy.optimize import curve_fit
from statsmodels.stats.stattools import durbin_watson

import omodels
from tests.models.budget.support import DUTIES, edited, example, path, series, solved, with_row

DATA = series(example())
PAST = DATA.loc[:2008]
BASE = 'coefficient["import_duties", "base"] * imports[t]'
LINE = sm.OLS(PAST.import_duties, sm.add_constant(PAST.imports)).fit()
CHANGE = "log(vat[t]) - log(vat[t - 1])"
GROWTH = "log(value_added[t] * vat_rate[t]) - log(value_added[t - 1] * vat_rate[t - 1])"
LAGGED_BASE = "log(value_added[t - 1] * vat_rate[t - 1])"


def c(term, name="vat"):
    return f'coefficient["{name}", "{term}"]'


def duties(*formulas, **sheets):
    return solved(edited(*formulas, **sheets), **DUTIES)


def assert_is_the_line(result):
    found = result.tables["coefficients"].loc["import_duties"].sort_values("value", key=abs, ascending=False)
    assert found.value.tolist() == pytest.approx(LINE.params.tolist(), rel=1e-6)
    assert found.standard_error.tolist() == pytest.approx(LINE.bse.tolist(), rel=1e-6)
    assert result.tables["regressions"].r2["import_duties"] == pytest.approx(LINE.rsquared)
    expected = LINE.params @ [np.ones(3), DATA.imports.loc[2009:]]
    assert path(result).loc["import_duties"].tolist() == pytest.approx(expected.tolist())


@pytest.mark.parametrize(
    "formula",
    [
        f'import_duties[t] = {c("mine", "import_duties")} + {BASE} + add_factor["import_duties", t]',
        f"import_duties[t] = {c('mine', 'import_duties')} + {BASE}",
        f"{c('mine', 'Import_Duties')} + {BASE} = import_duties[t]",
        f'import_duties[t] - {c("mine", "import_duties")} - {BASE} = add_factor["import_duties", t]',
    ],
)
def test_a_formula_makes_a_coefficient(formula):
    assert_is_the_line(duties(formula))


def test_own_variables_serve_as_coefficients():
    result = duties("import_duties[t] = a + b * imports[t]", own_variables=[["name"], ["a"], ["b"]])
    assert_is_the_line(result)
    assert result.tables["variables"].value["baseline"].tolist() == pytest.approx(LINE.params.tolist())


def test_a_model_with_free_variables_as_coefficients_can_be_run_twice():
    m = omodels.load(example(), settings=DUTIES).build()
    m.a, m.b = Var(), Var(initialize=3)
    m.mine = Constraint(m.years, rule=lambda m, t: m.import_duties[t] == m.a + m.b * m.imports[t])
    for _ in range(2):
        assert_is_the_line(omodels.run(m))


def error_correction(until):
    """The estimates, and the path from them that starts after a given year."""
    tax, base = np.log(DATA.vat), np.log(DATA.value_added * DATA.vat_rate)
    regressors = sm.add_constant(pd.concat([base.diff(), tax.shift(), base.shift()], axis=1))
    fitted = sm.OLS(tax.diff().loc[:until], regressors.loc[:until], missing="drop").fit()

    def after(start):
        levels = {start: tax[start]}
        for t in range(start + 1, 2012):
            levels[t] = levels[t - 1] + fitted.params @ [1, base[t] - base[t - 1], levels[t - 1], base[t - 1]]
        return np.exp(pd.Series(levels)).iloc[1:]

    return fitted, after


@pytest.mark.parametrize(
    "formulas",
    [
        [f"{CHANGE} = {c('a')} + {c('short')} * ({GROWTH}) + {c('b')} * log(vat[t - 1]) + {c('d')} * {LAGGED_BASE}"],
        [f"{CHANGE} = {c('short')} * ({GROWTH}) + {c('b')} * (log(vat[t - 1]) - {c('a')} - {c('d')} * {LAGGED_BASE})"],
        [
            f"gap[t] = log(vat[t]) - {c('a')} - {c('d')} * log(value_added[t] * vat_rate[t])",
            f'{CHANGE} = {c("short")} * ({GROWTH}) + {c("b")} * gap[t - 1] + add_factor["vat", t]',
        ],
    ],
    ids=["linear", "product", "with its gap"],
)
def test_an_error_correction_form_is_estimated_held_out_and_forecast(formulas):
    own = {"own_variables": [["name", "for"], ["gap", "t in years"]]} if len(formulas) > 1 else {}
    settings = {"blocks": "vat", "drop": "vat_follows_base", "estimate_until": 2005}
    result, (fitted, after) = solved(edited(*formulas, **own), **settings), error_correction(2005)
    found = result.tables["coefficients"].loc["vat"].loc[["short", "b"]]
    assert found.value.tolist() == pytest.approx(fitted.params.tolist()[1:3], rel=1e-6)
    assert found.standard_error.tolist() == pytest.approx(fitted.bse.tolist()[1:3], rel=1e-5)
    statistics = result.tables["regressions"].loc["vat", ["observations", "r2", "adjusted_r2", "durbin_watson"]]
    assert statistics.tolist() == pytest.approx([10, fitted.rsquared, fitted.rsquared_adj, durbin_watson(fitted.resid)])
    assert path(result).loc["vat"].tolist() == pytest.approx(after(2008).tolist(), rel=1e-6)
    errors = (after(1995) - DATA.vat).loc[2006:2008].abs()
    assert result.tables["fit"].held_out_error["vat"] == pytest.approx(
        errors.sum() / DATA.vat.loc[2006:].sum(), rel=1e-5
    )
    assert omodels.check(omodels.load(edited(*formulas, **own), settings=settings)).passed


@pytest.mark.parametrize("seed", range(4))
def test_a_seeded_equation_with_a_lag_and_an_own_series_is_recovered(seed):
    """History is synthetic, and follows the equation exactly."""
    random = np.random.default_rng(seed)
    lag, (rho, slope), driver = int(random.integers(1, 5)), random.uniform(0.2, 0.9, 2), random.uniform(5, 50, 17)
    levels = list(random.uniform(10, 20, lag))
    for level in driver[lag:]:
        levels.append(rho * levels[-lag] + slope * level)
    sheets = example()
    sheets["history"] = with_row(with_row(sheets["history"], "excises", levels[:14]), "Fuel", driver[:14])
    sheets["inputs"] = with_row(sheets["inputs"], "Fuel", driver[14:])

    def extend(m):
        for t in m.years:
            fitted = m.coefficient["excises", "rho"] * m.excises[t - lag] + m.coefficient["excises", "fuel"] * m.Fuel[t]
            m.excises_follow_base[t].set_value(m.excises[t] == fitted)

    result = omodels.run(omodels.load(sheets, settings={"blocks": "excises"}), extend=extend)
    assert result.tables["coefficients"].value["excises"].to_dict() == pytest.approx({"rho": rho, "fuel": slope})
    assert result.tables["regressions"].observations["excises"] == 14 - lag
    assert path(result).loc["excises"].tolist() == pytest.approx(levels[14:])


def test_r2_is_that_of_the_logarithm():
    def extend(m):
        for t in m.years:
            fitted = m.coefficient["excises", "constant"] + m.coefficient["excises", "base"] * log(m.food_output[t])
            m.excises_follow_base[t].set_value(log(m.excises[t]) == fitted + m.add_factor["excises", t])

    result = omodels.run(omodels.load(example(), settings={"blocks": "taxes"}), extend=extend)
    expected = np.log(PAST.excises).corr(np.log(PAST.food_output)) ** 2
    assert result.tables["regressions"].r2["excises"] == pytest.approx(expected)


def test_a_power_is_estimated_as_scipy_does():
    found = duties(f"import_duties[t] = {BASE} ^ {c('power', 'import_duties')}").tables["coefficients"]
    levels, spread = curve_fit(lambda x, a, b: a * x**b, PAST.imports, PAST.import_duties, (0.07, 1), xtol=1e-14)
    assert found.value.tolist() == pytest.approx(levels.tolist(), rel=1e-5)
    assert found.standard_error.tolist() == pytest.approx(np.sqrt(np.diag(spread)).tolist(), rel=1e-3)


def test_a_restriction_on_the_coefficients_holds_in_the_estimation():
    other = c("exports", "import_duties")
    result = duties(
        f"import_duties[t] = {BASE} + {other} * exports[t]", (None, f"{other} + {c('base', 'import_duties')} = 0.06")
    )
    fitted = sm.OLS(PAST.import_duties - 0.06 * PAST.exports, PAST.imports - PAST.exports).fit()
    found = result.tables["coefficients"]
    assert found.value.tolist() == pytest.approx([fitted.params.item(), 0.06 - fitted.params.item()])
    assert found.standard_error.tolist() == pytest.approx([fitted.bse.item()] * 2)


def test_an_objective_over_the_residuals_is_the_estimator():
    """Least absolute deviations through the origin give the median of the ratios, weighted by imports."""
    aim = 'minimise sum(abs(add_factor["import_duties", t]) for t in history_years)'
    found = solved(edited((None, aim)), blocks="taxes").tables["coefficients"].loc["import_duties", "base"]
    ratios = (PAST.import_duties / PAST.imports).sort_values()
    assert found.value == pytest.approx(ratios[PAST.imports[ratios.index].cumsum() > PAST.imports.sum() / 2].iloc[0])
    assert np.isnan(found.standard_error)


def test_a_lagged_add_factor_is_the_last_residual():
    result = duties(
        f'import_duties[t] = {BASE} + 0.5 * add_factor["import_duties", t - 1] + add_factor["import_duties", t]'
    )
    filtered = PAST.loc[1996:, ["import_duties", "imports"]].copy()
    for t in filtered.index[1:]:
        filtered.loc[t] -= 0.5 * filtered.loc[t - 1]
    fitted = sm.OLS(filtered.import_duties, filtered.imports).fit()
    expected = fitted.params.item() * DATA.imports.loc[2009:] + [0.5 * fitted.resid[2008], 0, 0]
    assert path(result).loc["import_duties"].tolist() == pytest.approx(expected.tolist())


def test_a_regression_for_an_input_replaces_it_and_takes_add_factors_and_scenarios():
    result = solved(
        edited(
            f"property_tax[t] = {c('base', 'property_tax')} * gdp[t]",
            add_factors=[["variable", 2010], ["property_tax", 7]],
            scenarios=[["scenario", "variable", "change", 2009], ["more", "property_tax", "add", 5]],
        ),
        blocks="taxes, budget",
    )
    slope = PAST.property_tax @ PAST.gdp / (PAST.gdp @ PAST.gdp)
    assert path(result).loc["property_tax"].tolist() == pytest.approx(
        (slope * DATA.gdp.loc[2009:] + [0, 7, 0]).tolist()
    )
    assert result.tables["against_baseline"][2009]["more", "revenue"] == pytest.approx(5)
    assert "property_tax" in result.tables["fit"].index
    assert any("gives property_tax" in each for each in result.warnings)


def test_the_sheet_gives_an_own_coefficient_and_a_scenario_moves_an_own_series():
    sheets = edited(
        f"import_duties[t] = {c('mine', 'import_duties')} * dollar_rate[t]",
        coefficients=[["equation", "term", "value"], ["import_duties", "mine", 4]],
        scenarios=[["scenario", "variable", "change", 2009], ["weak", "dollar_rate", "factor", 1.5]],
    )
    sheets["inputs"] = with_row(with_row(sheets["inputs"], "imports", None), "dollar_rate", [30, 31, 32])
    result = solved(sheets, **DUTIES)
    assert path(result, "weak").loc["import_duties"].tolist() == pytest.approx([180, 124, 128])
    assert result.tables["coefficients"].source.to_dict() == {("import_duties", "mine"): "given"}


@pytest.mark.parametrize(
    ("formula", "sheets", "words"),
    [
        (f"import_duties[t] = {c('bsae', 'import_duties')} * imports[t]", {}, 'Did you mean "base"'),
        (f"import_duties[t] = {c('mine', 'import_dutys')} * imports[t]", {}, 'Did you mean "import_duties"'),
        (f'import_duties[t] = {BASE} + add_factor["excises", t]', {}, r"but has add_factor\[excises"),
        (
            f"import_duties[t] = {BASE} + {c('twice', 'import_duties')} * 2 * imports[t]",
            {},
            "base, twice are collinear",
        ),
        (f"import_duties[t] - {BASE} = 0", {}, "no regression has it"),
        (f"log(import_duties[t]) = {c('base', 'import_duties')} * log(reform[t])", {}, "reform in 1995"),
        (
            f"import_duties[t] = {BASE}",
            {"coefficients": [["equation", "term", "value"], ["import_duties", "mine", 4]]},
            'coefficients!B2 +no equation has the term "mine"',
        ),
        (
            f"import_duties[t] = {BASE}",
            {"history": with_row(example()["history"], "vta_rate", [0.2] * 14)},
            'no equation uses it. Did you mean "vat_rate"',
        ),
        (
            f"import_duties[t] = {BASE} * tariff[t]",
            {"history": with_row(example()["history"], "tariff", [0.2] * 14)},
            "inputs +tariff has no value in 2009",
        ),
    ],
)
def test_a_slip_is_named(formula, sheets, words):
    with pytest.raises(omodels.InputError, match=words):
        duties(formula, **sheets)


@pytest.mark.parametrize("residual", ["", ' + add_factor["vat", t]'])
def test_a_printed_regression_that_was_not_dropped_is_named(residual):
    with pytest.raises(omodels.InputError, match="vat has the regression vat_follows_base already"):
        solved(edited(f"vat[t] = {c('mine')} * gdp[t]{residual}"), blocks="vat")


@pytest.mark.parametrize(
    ("formula", "explained", "regressor"),
    [
        ("{a} + {b} * log(imports[t]) = log(import_duties[t])", np.log(PAST.import_duties), np.log(PAST.imports)),
        (
            "import_duties[t] = {a} + {b} * max(imports[t] - imports[t - 1], 400)",
            PAST.import_duties.iloc[1:],
            PAST.imports.diff().iloc[1:].clip(lower=400),
        ),
        (
            f"import_duties[t] = {{a}} + {{b}} * abs(imports[t] - {float(PAST.imports[2000])!r})",
            PAST.import_duties,
            (PAST.imports - PAST.imports[2000]).abs(),
        ),
    ],
    ids=["explained on the right", "max", "abs at its kink"],
)
def test_a_regression_may_be_turned_round_or_have_a_kink(formula, explained, regressor):
    result = duties(formula.format(a=c("a", "import_duties"), b=c("b", "import_duties")))
    found, line = (
        result.tables["coefficients"].loc["import_duties"],
        sm.OLS(explained, sm.add_constant(regressor)).fit(),
    )
    assert found.value[["a", "b"]].tolist() == pytest.approx(line.params.tolist(), rel=1e-6)
    assert found.standard_error[["a", "b"]].tolist() == pytest.approx(line.bse.tolist(), rel=1e-6)
