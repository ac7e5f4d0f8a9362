"""The stepwise fit. The small economies are synthetic, and are made by plain runs with the closed-form calibration."""

from functools import cache

import numpy as np
import pytest

import omodels
from benchmarks.real_data import russian_economy as russia
from omodels.models.iemcc.data.calibration import CALIBRATED
from omodels.models.iemcc.model import STOCKS
from tests.models.iemcc.support import reference, scenario
from tests.support import faults, solved
from tools.examples.published import as_sheet

SERIES = ["Y", "J", "C", "E", "I", "p_c", "L", "M0", "r_l"]
SHOCKS = ("pex", 2, 1.05, None, 3), ("w", 4, 1.02), ("SP", 2, 1.1, None, 2)
PLANTED = {"kappa": 0.3, "target_L": 3100, "initial_Q_H": 1500}


def economy(**sheets):
    sheets = scenario(*SHOCKS, **{"targets": {"Y": 3500}, **sheets})
    sheets["settings"] |= {"horizon": 6, "closure": "stationary", "responses": False}
    return sheets


def wasted_investment(m):
    for t in m.quarters:
        row = m.producer.capital_accumulates[t]
        row.set_value(row.expr.args[0] == row.expr.args[1] - 0.1 * m.producer.investment[t])


@cache
def truth(extend=()):
    sheets = economy(parameters={"kappa": 0.3}, targets={"L": 3100}, initial_state={"Q_H": 1500})
    return omodels.run(sheets, extend=extend).tables["detrended"][SERIES]


def to_fit(observed, names=PLANTED, formula="", **more):
    sheets = economy(observed=as_sheet(observed, "t"), estimate=[["name"], *zip(names)], **more)
    sheets["weights"] = [["series", "typical_error"], *([each, 0.001] for each in observed)]
    return sheets | ({"constraints": [["name", "formula"], ["mine", formula]]} if formula else {})


def estimates(sheets, extend=()):
    result = omodels.run(sheets, extend=extend)
    assert result.certified, result.errors
    return result.tables["estimates"].estimate.to_dict()


def test_planted_values_are_recovered_from_noisy_series_with_gaps():
    noise = np.random.default_rng(0).normal(0, 0.001, truth().shape)
    observed = (truth() * np.exp(noise)).assign(r_l=truth().r_l + noise[:, -1]).astype(object)
    observed.iloc[2, :3] = observed.iloc[0, 5] = None
    found = estimates(to_fit(observed, [*PLANTED, "alpha_g"], parameters={"alpha_g": 0.25}))
    assert found == pytest.approx(PLANTED | {"alpha_g": 0.28}, rel=0.05)


def test_two_observations_leave_three_estimates_open():
    result = omodels.run(to_fit(truth()[["Y"]].loc[2:3]))
    assert result.tables["estimates"].open.any()
    assert any("do not determine" in text for text in result.warnings)


def test_an_edited_equation_changes_the_fit():
    sheets = to_fit(truth(wasted_investment))
    assert estimates(sheets, wasted_investment) == pytest.approx(PLANTED, rel=1e-4)
    assert estimates(sheets)["kappa"] != pytest.approx(0.3, rel=0.05)


def with_own_waste(*line, variable=("waste", None, None, 1)):
    """The same edit on the sheets, with the share that is wasted left to the fit."""
    sheets = to_fit(truth(wasted_investment), parameters={"kappa": 0.3}, targets={"L": 3100})
    kept = "producer.fixed_capital[t - 1] / parameters.real_growth + (1 - waste) * producer.investment[t]"
    formula = f"(1 + parameters.depreciation) * producer.fixed_capital[t] == {kept}"
    sheets["settings"]["drop"] = "producer.capital_accumulates"
    return sheets | {
        "own_variables": [["name", "for", "kind", "upper"], list(variable)],
        "constraints": [["name", "for", "formula"], ["producer.some_is_wasted", "t in quarters", formula]],
        "estimate": [["name", "start"], ["initial_Q_H"], list(line)],
    }


def test_a_variable_of_the_users_is_estimated_and_the_answer_says_what_the_baseline_lacks():
    result = solved(with_own_waste("waste", 0.05))
    assert result.tables["estimates"].estimate.to_dict() == pytest.approx({"initial_Q_H": 1500, "waste": 0.1}, rel=1e-4)
    assert "without your edits (producer.capital_accumulates" in result.answer[-1]
    assert "nor meet the targets" in result.answer[-1]


@pytest.mark.parametrize(
    ("start", "variable", "words"),
    [
        (None, ("waste",), "no value to start from"),
        (0.5, ("waste", None, None, 0.2), "outside these bounds"),
        (0.1, ("waste", "t in quarters"), "has labels"),
        (0.1, ("waste", None, "integer"), "is integer"),
    ],
)
def test_a_variable_that_cannot_be_estimated_names_its_cell(start, variable, words):
    assert words in faults(with_own_waste("waste", start, variable=variable))["estimate!A3"]


@pytest.mark.parametrize(
    ("row", "rule", "words"),
    [
        ("loans_is_on_target", lambda b: 3 * b.target_L == b.L, "no balanced path was found"),
        ("output_is_on_target", lambda b: b.M == -10, "M = -10, which must be above 0"),
    ],
)
def test_an_edit_that_leaves_no_calibration_ends_before_the_quarters_are_solved(row, rule, words):
    sheets = to_fit(truth(), parameters={"c_OJ": 1}, targets={"L": 2500})
    result = omodels.run(
        sheets, solver="newton", extend=lambda m: m.balanced.component(row).set_value(rule(m.balanced))
    )
    assert not result.certified
    assert words in result.errors[0]


def test_quarters_that_are_held_out_do_not_move_the_estimates():
    observed = truth().copy()
    observed.loc[5:, "Y"] *= np.exp(0.1)
    sheets = to_fit(observed)
    result = solved(sheets, estimate_until="2004Q4", responses=True)
    assert result.tables["estimates"].estimate.to_dict() == pytest.approx(PLANTED, rel=1e-6)
    errors = result.tables["errors"].loc["held out", "Y"]
    levels = np.log(observed.Y.to_numpy()) + 0.0094 * np.arange(1, 7)
    assert (errors.model, errors.random_walk) == pytest.approx((0.1, np.sqrt(np.mean((levels[4:] - levels[3]) ** 2))))
    assert result.tables["symbols"].value["L"] == pytest.approx(3100)
    assert "In the 2 quarters held out after 2004Q4" in result.answer[1]
    taxed = economy(parameters={"kappa": 0.3}, targets={"L": 3100}, initial_state={"Q_H": 1500})
    taxed["shocks"].append(["ty", 1, None, 0.364])
    moves = np.log(solved(taxed).tables["detrended"].J / truth().J)
    assert result.tables["responses"].J["the tax on GDP up 2 points"] == pytest.approx(moves.mean(), rel=1e-5)


def test_an_edit_reaches_the_calibration_and_a_built_model_runs_twice():
    m = omodels.load(to_fit(truth())).build()
    m.balanced.loans_is_on_target.set_value(1.1 * m.balanced.target_L == m.balanced.L)
    for _ in range(2):
        assert estimates(m) == pytest.approx(PLANTED | {"target_L": 3100 / 1.1}, rel=1e-6)


def test_an_objective_reaches_the_estimate():
    formula = "minimise 1e6 * (parameters.depreciation - 0.28)^2"
    sheets = to_fit(truth(), ["kappa"], formula, targets={"L": 3100})
    assert estimates(sheets | {"initial_state": {"Q_H": 1500}}) == pytest.approx({"kappa": 0.28}, rel=1e-5)


def test_a_value_that_an_edit_gives_is_held_or_refused():
    def extend(m):
        m.parameters.depreciation.value, m.given.subsidies[3], m.producer.loans[0] = 0.27, 150, 3000

    result = omodels.run(to_fit(truth()), extend=extend)
    assert result.tables["estimates"].estimate["kappa"] == 0.27
    assert result.tables["levels"].SP.iloc[2] == pytest.approx(150 * np.exp(3 * 0.0194))
    path = result.tables["detrended"]
    assert 1.253 * path.L[1] - path.K[1] == pytest.approx(3000 / np.exp(0.0194))
    with pytest.raises(omodels.UsageError, match="calibrates it to the targets"):
        omodels.run(to_fit(truth()), extend=lambda m: m.parameters.impatience.set_value(0))


def test_the_fit_keeps_to_admissible_paths():
    """The dollar falls by 3% in the fourth quarter, so below 0.03 the Owner would want cash."""
    sheets = economy(parameters={"delta": 0.025})
    del sheets["targets"]
    sheets["shocks"][2][2] = 0.97
    planted = omodels.run(sheets)
    assert planted.status == "inadmissible"
    sheets |= {"observed": as_sheet(planted.tables["detrended"][SERIES], "t"), "estimate": [["name"], ["delta"]]}
    sheets["weights"] = [["series", "typical_error"], *([each, 1e-4] for each in SERIES)]
    result = solved(sheets)
    assert -np.log(0.97) < result.tables["estimates"].estimate["delta"] < 0.035
    assert any("near_miss[gain_on_cash,3]" in text for text in result.warnings)


@pytest.mark.parametrize(
    ("line", "where", "words"),
    [
        (["kappa", 0.3, 0], "estimate!C2", "above 0"),
        (["kappa", 0.3], "estimate!B2", "needs sd"),
        (["kappa", 0.3, 1, 1], "estimate!D2", "either sd"),
        (["e_f", 0.5, None, 1], "estimate!B2", "above 1"),
        (["Delta", None, 1], "estimate!A2", "follows from the targets"),
        (["target_Ng", -5, None, 1], "estimate!D2", "no logarithm"),
        (["target_J"], "estimate!A2", "no value to start from"),
        (["initial_M0"], "estimate!A2", "follows from others"),
        (["target_loan"], "estimate!A2", '"target_loans"'),
    ],
)
def test_a_bad_prior_names_its_cell(line, where, words):
    assert words in faults(to_fit(truth()) | {"estimate": [["name", "mean", "sd", "log_sd"], line]})[where]


def test_the_stationary_closure_gives_the_reference_path_of_russia():
    given, sheets = reference("russia_fit_parameters").value, russia.sheets()
    targets = {name.removeprefix("target_"): given.pop(name) for name in given.index if name.startswith("target_")}
    sheets |= {"targets": targets, "initial_state": given[list(STOCKS)].to_dict()}
    sheets["parameters"] = given.drop([*STOCKS, *CALIBRATED, "B"]).to_dict()
    del sheets["estimate"]
    path = solved(sheets).tables["detrended"].loc[[1, 26], ["Y", "J", "L"]].to_numpy()
    assert path == pytest.approx(np.array([[3400.246, 652.5116, 2286.231], [3718.301, 819.1448, 5587.269]]), rel=2e-7)
