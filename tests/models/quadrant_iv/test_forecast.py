"""Forecasts worked by hand, from flows that limits hold in place."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import omodels
from tests.support import small

FUTURE = [["income", 2004, 2005], ["wages", 130, 120], ["profit", 90, 70]]


def test_flows_follow_the_alphas_and_a_first_fall_uses_those_of_a_rise():
    result = omodels.run(small(future_incomes=FUTURE))
    assert_allclose(result.tables["forecast"]["food"], [67 + 12, 16 + 2, 79 - 5, 18 - 4], atol=1e-2)
    assert_allclose(result.tables["forecast_uses"], [[97, 123], [88, 102]], atol=1e-2)
    assert result.warnings == []


def test_errors_are_measured_against_each_use_and_against_the_total():
    actual = [["use", 2004, 2005], ["food", 100, 80], ["tools", 125, None]]
    groups = [["group", "uses"], ["both", "food+tools"]]
    tables = omodels.run(small(future_incomes=FUTURE, actual_uses=actual, use_groups=groups)).tables
    assert_allclose(tables["forecast_errors"], [[-3 / 100, -2 / 125], [8 / 80, np.nan]], atol=1e-4)
    assert_allclose(tables["structure_errors"], [[-3 / 225, -2 / 225], [8 / 190, np.nan]], atol=1e-4)
    assert_allclose(tables["forecast_errors_grouped"]["both"], [-5 / 225, np.nan], atol=1e-4)
    assert list(tables["structure_errors_grouped"].columns) == ["both"]


def with_dummies(*future):
    """Half of each change goes to saving, which shifts by -8 at its downturn and by 6 at its upturn.

    Spending mirrors that shift, so the fit is exact.
    """
    years = [2001, 2002, 2003, 2004, 2005, 2006]
    return small(
        incomes=[["income", *years], ["pay", 100, 120, 110, 100, 120, 140]],
        uses=[["use", *years], ["saving", 50, 60, 47, 42, 58, 68], ["spending", 50, 60, 63, 58, 62, 72]],
        limits=None,
        dummies=[["income", "use", "follows"], ["pay", "saving", None], ["pay", "spending", "saving"]],
        future_incomes=[["income", *range(2007, 2007 + len(future))], ["pay", *future]],
    )


def test_the_first_step_chooses_the_dummies_of_the_second():
    result = omodels.run(with_dummies(130, 120, 140))
    assert_allclose(result.tables["betas"][["beta_downturn", "beta_upturn"]], [[-8, 6], [8, -6]], atol=1e-3)
    assert_allclose(result.tables["forecast_dummies"], [[-5, 1, 0], [-5, 0, 0], [10, 0, 1]], atol=1e-3)
    assert_allclose(result.tables["forecast_uses"]["saving"], [68 - 5 - 8, 55 - 5, 50 + 10 + 6], atol=1e-3)
    assert "Dummies shift the forecast in 2007, 2009" in result.warnings[0]


def test_dummies_can_be_left_out_of_the_forecast():
    result = omodels.run(omodels.load(with_dummies(130), settings={"forecast_dummies": "off"}))
    assert result.tables["forecast_uses"].loc[2007, "saving"] == pytest.approx(63, abs=1e-3)


def test_incomes_are_forecast_from_uses():
    """Of a rise in food, wages pay 12 / 14; of one in tools, 8 / 16."""
    sheets = small(
        incomes=[["income", 2001, 2002], ["wages", 100, 120], ["profit", 50, 60]],
        uses=[["use", 2001, 2002], ["food", 70, 84], ["tools", 80, 96]],
        limits=[["name", "incomes", "use", "sense", 2001, 2002], ["survey", "wages", "food", "=", 60, 72]],
        future_uses=[["use", 2003], ["food", 91], ["tools", 100]],
        actual_incomes=[["income", 2003], ["wages", 125], ["profit", 66]],
    )
    tables = omodels.run(omodels.load(sheets, settings={"direction": "incomes_from_uses"})).tables
    assert_allclose(tables["forecast_incomes"], [[120 + 6 + 2, 60 + 1 + 2]], atol=1e-2)
    assert_allclose(tables["forecast_errors"], [[3 / 125, -3 / 66]], atol=1e-4)


def test_a_forecast_that_rests_on_a_guess_says_so():
    incomes = [["income", 2001, 2002, 2003], ["wages", 100, 120, 110], ["profit", 50, 50, 50]]
    uses = [["use", 2001, 2002, 2003], ["food", 70, 82, 77], ["tools", 80, 88, 83]]
    (warning,) = omodels.run(small(incomes=incomes, uses=uses, future_incomes=FUTURE)).warnings
    assert "not identified: alpha_up[profit, food]" in warning


def test_a_negative_forecast_is_flagged():
    """Wages fall by 110, and tools take half of that from a flow of 43."""
    (warning,) = omodels.run(small(future_incomes=[["income", 2004], ["wages", 0], ["profit", 80]])).warnings
    assert warning == "The forecast has negative flows: wages to tools in 2004."


def test_an_edit_to_the_response_reaches_the_forecast():
    def drift(m):
        m.response["wages", "food", 2004].expr += 3

    result = omodels.run(small(future_incomes=FUTURE), extend=drift)
    assert result.tables["forecast"].loc[(2004, "wages"), "food"] == pytest.approx(82, abs=1e-2)
