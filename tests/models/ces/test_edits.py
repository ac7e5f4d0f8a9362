"""The search and its studies follow the edited model. All data here are synthetic."""

import math

import numpy as np
import pytest
from pyomo.environ import Constraint, Objective, Var, log, maximize, sqrt

import omodels
from omodels.blocks.ces import Ces
from omodels.models.ces.model import log_arguments
from omodels.models.ces.synthetic import simulated
from tests.models.ces.test_identification import TRUTH, parameters, sheets, solved
from tests.models.walking import unreached

STUDIES = {"starts": 1, "holdout": 3, "bootstrap": 2}


def all_errors(m):
    return [*m.aggregation_error.values(), *m.rationality_error.values()]


def aiming_at(goal, **options):
    def edit(m):
        m.squared_errors.deactivate()
        m.mine = Objective(expr=goal(m), **options)

    return edit


def squares(m):
    return sum(error**2 for error in all_errors(m))


def with_a_trend(m):
    m.trend = Var(initialize=0)
    for place, t in enumerate(m.periods):
        m.log_aggregate["g", t].expr += m.trend * place


def smooth(m):
    steps = (m.log_domestic_price[t] - m.log_domestic_price[m.periods.prev(t)] for t in list(m.periods)[1:])
    return squares(m) + 0.1 * sum(step**2 for step in steps)


@pytest.fixture(scope="module")
def plain():
    return solved(sheets(), **STUDIES)


@pytest.mark.parametrize(
    "edit",
    [
        aiming_at(squares),
        aiming_at(lambda m: sqrt(squares(m) / 72)),
        aiming_at(lambda m: -5 * squares(m), sense=maximize),
    ],
    ids=["retyped", "root", "maximised"],
)
def test_an_objective_with_the_same_optimum_has_the_same_studies(plain, edit):
    result = solved(sheets(), extend=edit, **STUDIES)
    for name in ("fit", "intervals"):
        assert result.tables[name].to_numpy() == pytest.approx(plain.tables[name].to_numpy(), abs=1e-4)


def test_every_resample_is_solved():
    assert not [each for each in solved(sheets(), starts=1, bootstrap=8).warnings if "resamples" in each]


def held_out_by_hand(edit, **settings):
    """Estimates on a workbook that lacks the last three periods, and fits the whole one with those estimates fixed."""
    short = sheets() | {name: rows[:-3] for name, rows in simulated(12, 1, 0.01).items()}
    estimated = []
    solved(short, extend=[edit, estimated.append], starts=1, **settings)

    def hold(m):
        for name in ("scale", "share", "exponent", "trend"):
            for key, each in m.component(name).items() if hasattr(m, name) else ():
                each.fix(estimated[0].component(name)[key].value)

    errors = solved(sheets(), extend=[edit, hold], starts=1, **settings).tables["errors"].to_numpy()
    return math.sqrt((errors[-3:] ** 2).mean())


@pytest.mark.parametrize(
    "edit",
    [aiming_at(lambda m: sum(map(abs, all_errors(m)))), aiming_at(smooth), with_a_trend],
    ids=["absolute", "smooth", "trend"],
)
def test_the_holdout_is_that_of_a_workbook_without_those_periods(edit):
    result = solved(sheets(), extend=edit, starts=1, holdout=3)
    assert result.figures["held_out_error"] == pytest.approx(held_out_by_hand(edit), rel=2e-3)


def test_a_limit_on_the_errors_of_held_out_periods_does_not_steer_the_estimate():
    """The last period's error is pinned, which moves the estimate only if that period is seen."""

    def pinned(m):
        if "2002Q4" in m.periods:
            m.pin = Constraint(expr=m.aggregation_error["g", "2002Q4"] == 0.03)

    result = solved(sheets(), extend=pinned, starts=1, holdout=3)
    assert result.figures["held_out_error"] == pytest.approx(held_out_by_hand(pinned), rel=2e-3)


def test_an_objective_from_the_workbook_has_a_holdout(plain):
    formula = "minimise sum(aggregation_error[k, t]^2 + rationality_error[k, t]^2 for k in functions, t in periods)"
    result = solved(sheets(constraints=[["name", "formula"], ["mine", formula]]), starts=1, holdout=3)
    assert result.figures["held_out_error"] == pytest.approx(plain.figures["held_out_error"], rel=1e-4)


def variance(m):
    mean = sum(all_errors(m)) / 72
    return squares(m) + sum((error - mean) ** 2 for error in all_errors(m)[:2])


def no_bias(m):
    m.no_bias = Constraint(expr=sum(m.rationality_error["g", :]) == 0)


def last_quarter(m):
    m.crisis = Var(initialize=0)
    m.aggregation_error["g", "2002Q4"].expr -= m.crisis


@pytest.mark.parametrize(
    ("edit", "reason"),
    [(aiming_at(variance), "the objective is not"), (no_bias, "no_bias ties"), (last_quarter, "determine crisis")],
)
def test_a_holdout_that_cannot_be_out_of_sample_is_left_out(edit, reason):
    result = solved(sheets(), extend=edit, starts=1, holdout=3)
    assert "held_out_error" not in result.figures
    assert reason in result.warnings[0]


def test_a_maximised_objective_keeps_the_best_start_and_profile():
    one, other = (
        solved(sheets(8), extend=edit, starts=4, profile=True)
        for edit in ((), aiming_at(lambda m: -squares(m), sense=maximize))
    )
    assert other.objective == pytest.approx(-one.objective, rel=1e-5)
    assert other.tables["minima"].objective.iloc[0] == pytest.approx(other.objective, rel=1e-5)
    assert other.tables["profiles"].objective.max() == pytest.approx(other.objective, rel=1e-5)


def test_the_marginal_rate_and_the_elasticity_follow_a_rewritten_function():
    """The true h is Cobb-Douglas, so written as that it has no errors, no exponent and an elasticity of 1."""

    def cobb_douglas(m):
        for t in m.periods:
            u, v = log_arguments(m, "h", t)
            m.log_aggregate["h", t] = log(m.scale["h"]) + m.share["h"] * u + (1 - m.share["h"]) * v

    result = solved(sheets(noise=0), extend=cobb_douglas, starts=1)
    assert parameters(result) == pytest.approx(np.where(TRUTH == 0, np.nan, TRUTH), abs=1e-3, nan_ok=True)
    assert result.tables["parameters"].elasticity.tolist() == pytest.approx([-1, 1, 1 / 1.5], abs=1e-3)
    assert any("iemcc" in warning for warning in result.warnings)


def test_exports_counted_twice_in_f_change_only_its_scale_and_share():
    """s X^2 + (1 - s) (2 E)^2 is the true 0.3 X^2 + 0.7 E^2, up to a factor, where s = 1.2 / 1.9."""

    def doubled(m):
        for t in m.periods:
            u, v = log_arguments(m, "f", t)
            m.log_aggregate["f", t] = Ces(m.scale["f"], m.share["f"], m.exponent["f"]).log_level(u, v + math.log(2))

    found = parameters(solved(sheets(noise=0), extend=doubled, starts=1))[0]
    assert found == pytest.approx([2.182 * math.sqrt(1.9 / 4), 1.2 / 1.9, 2], abs=1e-3)


def test_an_edited_weight_gives_the_results_of_the_setting():
    edited = solved(sheets(), extend=lambda m: m.aggregation_weight.set_value(30), **STUDIES)
    typed = solved(sheets(), aggregation_weight=30, **STUDIES)
    assert edited.settings == typed.settings
    for name in ("fit", "intervals", "series", "errors"):
        assert edited.tables[name].to_numpy() == pytest.approx(typed.tables[name].to_numpy(), rel=1e-6, abs=1e-8)


def test_every_equation_and_expression_reaches_the_results():
    """Only `domestic_price` uses the free logarithm of that price, which therefore makes up for any change in it."""
    settings = {"starts": 1, "profile": False, "holdout": 0}
    assert set(unreached(omodels.load(sheets(6), settings=settings))) <= {"domestic_price"}
