"""Intervals are given where they hold, and only there. All data are synthetic."""

import numpy as np
import pytest
from pyomo.environ import Constraint, Var, sqrt
from scipy import stats

from omodels.models.ces.procedure.intervals.noise import chance_of_patterns, error_sizes, spread
from omodels.models.ces.synthetic import simulated
from tests.models.ces.test_edits import aiming_at, all_errors, squares, with_a_trend
from tests.models.ces.test_identification import TRUTH, sheets, solved

NUMBERS = ["lower", "upper", "sd", "corrected"]


def studied(source=None, **settings):
    return solved(source or sheets(20, 0.001), intervals=True, **settings)


@pytest.fixture(scope="module")
def plain():
    return studied().tables["intervals"]


def test_the_correction_undoes_a_large_bias_and_the_results_say_so():
    result = studied(sheets(**simulated(48, 1005, 0.01)))
    table = result.tables["intervals"]
    assert (abs(table.estimate - TRUTH.ravel()) / table.sd).max() > 8
    assert (abs(table.corrected - TRUTH.ravel()) / table.sd).max() < 2
    assert table.is_interval.all()
    assert "Prefer the corrected" in result.warnings[-1]
    lower, upper = table.loc[("h", "exponent"), ["lower", "upper"]]
    assert f"{lower:.2f} to {upper:.2f} for investment" in result.answer[-1]
    assert not any("1% dearer" in each for each in result.answer)


def test_a_tenth_of_the_noise_gives_a_tenth_of_the_width_and_a_higher_level_a_wider_interval():
    plain, table = (studied(sheets(20, n), confidence=c).tables["intervals"] for n, c in ((1e-4, 0.9), (1e-5, 0.99)))
    assert (plain.sd / table.sd).tolist() == pytest.approx([10] * 9, rel=0.1)
    for each, level in ((plain, 0.95), (table, 0.995)):
        assert ((each.upper - each.corrected) / each.sd).between(stats.norm.ppf(level), stats.t.ppf(level, 15)).all()


def test_neither_the_unit_nor_the_weight_nor_the_way_the_objective_is_written_matters(plain):
    tables = sheets(20, 0.001)
    for name in ("current", "constant"):
        tables[name][1:] = [[row[0], *(1e9 * cell for cell in row[1:])] for row in tables[name][1:]]
    for result in (studied(tables, aggregation_weight=30), studied(extend=aiming_at(lambda m: sqrt(squares(m))))):
        assert result.tables["intervals"][NUMBERS].to_numpy() == pytest.approx(plain[NUMBERS].to_numpy(), abs=1e-4)


def test_an_equation_on_a_parameter_takes_effect_as_a_fixed_value_does(plain):
    def known(m):
        m.known = Constraint(expr=m.exponent["g"] == -0.5)

    bounds = [["function", "parameter", "value"], ["g", "exponent", -0.5]]
    one, other = (
        each.tables["intervals"] for each in (studied(extend=known), studied(sheets(20, 1e-3, bounds=bounds)))
    )
    assert one[NUMBERS].to_numpy() == pytest.approx(other[NUMBERS].to_numpy(), abs=1e-5)
    assert one.is_interval.tolist() == other.is_interval.tolist() == [True] * 8 + [False]
    assert one.sd["g", "share"] < plain.sd["g", "share"] / 2


def test_a_trend_that_the_model_lacks_rules_out_intervals_until_an_edit_adds_it():
    def drifting(m):
        for place, t in enumerate(m.periods):
            m.aggregation_error["g", t].expr += 0.002 * place

    lacking = studied(sheets(32, 0.001), extend=drifting, bootstrap=1)
    assert not lacking.tables["intervals"].is_interval.any()
    assert "no confidence intervals" in lacking.warnings[-1]
    table = studied(extend=[drifting, with_a_trend]).tables["intervals"]
    assert table.is_interval.all()
    assert (abs(table.corrected - TRUTH.ravel()) < 3 * table.sd).all()


def test_a_parameter_on_a_bound_or_weakly_determined_has_only_a_range():
    result = studied(sheets(**simulated(32, 0, 0.01)), aggregation_weight=100)
    assert result.tables["intervals"].is_interval.tolist() == [True] * 3 + [False] * 3 + [True] * 3
    assert "corrected_parameters" not in result.tables
    assert any("too weakly" in each for each in result.warnings)
    assert "investment" not in result.answer[-1]
    table = studied(sheets(**simulated(48, 1002, 0.01))).tables["intervals"]
    assert table.estimate[~table.is_interval].to_dict() == pytest.approx({("h", "share"): 0.01}, abs=1e-5)


def capped(m):
    m.cap = Constraint(expr=m.exponent["f"] <= 1.9)


def pinned(m):
    m.pin = Constraint(expr=m.aggregation_error["g", "2002Q4"] == 0)


def twin_scale(m):
    m.twin = Var(initialize=0, bounds=(-1, 1))
    for t in m.periods:
        m.aggregation_error["g", t].expr -= m.twin


@pytest.mark.parametrize(
    ("edit", "reason"),
    [
        (aiming_at(lambda m: sum(error**4 for error in all_errors(m)) * 1e4 + squares(m)), "the objective is not"),
        (lambda m: m.period_weight["2002Q4"].fix(0.5), "all periods alike"),
        (capped, "would break cap"),
        (lambda m: m.exponent["f"].setlb(2.1), "would break the bounds of exponent"),
        (pinned, "do not determine the data"),
        (twin_scale, "do not determine every parameter"),
    ],
    ids=["objective", "weights", "row", "bound", "pin", "twin"],
)
def test_an_edit_that_the_intervals_cannot_follow_rules_them_out(edit, reason):
    result = studied(sheets(16, 0.001), extend=edit)
    assert "intervals" not in result.tables
    assert reason in result.warnings[-1]


def noise(seed, persistence, periods=60):
    errors = np.random.default_rng(seed).normal(size=(periods, 6))
    for t in range(1, periods):
        errors[t] = persistence * errors[t - 1] + np.sqrt(1 - persistence**2) * errors[t]
    return errors


def whole(periods=60):
    return np.tile(np.eye(6), (periods, 1, 1))


def test_the_spread_of_a_mean_of_persistent_errors_is_the_textbook_one():
    """The variance of the mean of T terms is the sum of their correlations over T squared."""
    influence = np.tile(np.eye(6) / 60, (60, 1, 1))
    found = [spread(each - each.mean(axis=0), whole(), influence, 6) for each in (noise(n, 0.5) for n in range(40))]
    lags = abs(np.subtract.outer(range(60), range(60)))
    assert np.mean([each.persistence for each in found]) == pytest.approx(0.5, abs=0.02)
    assert np.mean([each.sd for each in found]) == pytest.approx(np.sqrt((0.5**lags).sum()) / 60, rel=0.04)


def test_the_sizes_are_found_though_part_of_the_errors_is_absorbed():
    sizes, absorbed = np.array([1, 2, 3, 1, 2, 4]) / 100, np.ones((6, 6)) / 6
    assert error_sizes(noise(0, 0, 1500) * sizes, whole(1500) - absorbed) == pytest.approx(sizes, rel=0.12)


def test_seasons_and_common_shocks_are_told_from_noise():
    errors = noise(0, 0)
    assert min(chance_of_patterns(errors, whole(), 0)) > 0.01
    assert chance_of_patterns(errors + errors[:, :1], whole(), 0)[0] < 1e-6
    assert chance_of_patterns(errors + 2 * np.tile(errors[:4], (15, 1)), whole(), 0)[1] < 1e-6
