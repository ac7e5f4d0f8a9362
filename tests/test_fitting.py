"""`omodels.fit` on small models, against closed forms and scipy. All data are synthetic."""

import json
import math

import numpy as np
import pandas as pd
import pyomo.environ as pyo
import pytest
from pyomo.mpec import Complementarity, complements
from scipy.optimize import least_squares
from scipy.stats import linregress

import omodels
from omodels import UsageError

TIMES = list(range(1, 9))
LINE = dict(zip(TIMES, (2 + 3 * np.array(TIMES) + np.random.default_rng(0).normal(0, 0.5, 8)).tolist(), strict=True))
BEST = linregress(TIMES, list(LINE.values()))


def model(rule=lambda m, t: m.a + m.b * t, times=TIMES, **starts):
    m = pyo.ConcreteModel()
    for name, start in ({"a": 1.0, "b": 1.0} | starts).items():
        m.add_component(name, pyo.Param(initialize=start, mutable=True))
    m.times = pyo.Set(initialize=times)
    m.y = pyo.Var(m.times, initialize=1)
    m.gives = pyo.Constraint(m.times, rule=lambda m, t: m.y[t] == rule(m, t))
    return m


def estimates(*arguments, **more):
    result = omodels.fit(*arguments, **more)
    assert result.status == "solved", result.errors
    return result.tables["estimates"]


@pytest.mark.parametrize(
    ("unit", "start", "weights"),
    [(1e9, 0.0, None), (1e9, 1.0, {"y": 1}), (1e-6, 1.0, None), (1e-9, 0.0, {"y": 1}), (1, 1e-9, None)],
)
def test_a_line_is_fitted_as_by_least_squares_in_any_unit(unit, start, weights):
    m = model(a=start, b=start)
    found = estimates(m, ["a", m.b], {"y": unit * pd.Series(LINE)}, weights=weights)
    assert list(found.estimate / unit) == pytest.approx([BEST.intercept, BEST.slope], rel=1e-5)
    assert list(found.standard_error / unit) == pytest.approx([BEST.intercept_stderr, BEST.stderr], rel=1e-5)
    assert m.y[8].value / unit == pytest.approx((m.a.value + 8 * m.b.value) / unit)


def test_a_level_that_starts_far_too_low_does_not_stall_its_growth():
    seen = np.exp(0.3 * np.array(TIMES)) * (1 + 0.01 * np.sin(TIMES))
    wanted = least_squares(lambda p: p[0] * np.exp(p[1] * np.array(TIMES)) - seen, [1, 0.3], xtol=1e-14).x
    found = estimates(
        model(lambda m, t: m.a * pyo.exp(m.b * t), b=0.0), ["a", "b"], {"y": pd.Series(1e9 * seen, TIMES)}
    )
    assert list(found.estimate / [1e9, 1]) == pytest.approx(wanted, rel=1e-5)


def test_the_held_out_errors_by_hand_and_the_files(tmp_path):
    m = model(lambda m, t: m.a * t**2)
    seen = {"1": 1, 2.0: 4, 3: 9, 4: math.nan, 5: 26}
    result = omodels.fit(m, "a", {"y": seen}, until=3)
    later = result.tables["errors"].loc["held out", "y"]
    # The line through the first three is 4 t - 10/3.
    assert (later.model, later.trend, later.random_walk) == pytest.approx((1, 26 - 50 / 3, 17))
    assert result.figures["ratio_to_random_walk_held_out"] == pytest.approx(1 / 17)
    assert result.answer[0] == "Fitted to 3 observations, the model has a = 1."
    result.write(tmp_path)
    assert json.loads((tmp_path / "run.json").read_text())["answer"] == result.answer
    assert pd.read_excel(tmp_path / "results.xlsx", "fitted").model.tolist() == pytest.approx([1, 4, 9, 25])


@pytest.mark.parametrize("sd", [2.0, 1e12])
def test_a_prior_gives_the_posterior_of_the_closed_form(sd):
    m, precision = model(lambda m, t: m.a), 1 / sd**2 + 3 / 9
    found = estimates(m, {"a": {"mean": 1, "sd": sd}}, {"y": {1: 1, 2: 2, 3: 6}}, weights={"y": 1 / 3}).loc["a"]
    assert found.estimate == pytest.approx((1 / sd**2 + 1) / precision, rel=1e-5)
    assert (found.standard_error, found.narrowed) == pytest.approx((precision**-0.5, 1 - precision**-0.5 / sd))


def test_logarithms_two_labels_and_periods_as_text():
    m, periods = pyo.ConcreteModel(), ["q3", "q4", "q1", "q2"]
    m.level = pyo.Var(["north", "south"], initialize=1)
    m.level.fix()
    m.y = pyo.Expression(["north", "south"], periods, rule=lambda m, r, _: m.level[r])
    seen = pd.DataFrame([[1, 4, 2, 99], [3, 3, 24, 99]], ["north", "south"], periods)
    m.x = pyo.Var()
    m.adds_up = pyo.Constraint(expr=m.x == sum(m.level.values()))
    found = estimates(m, {"level": {"lower": 0.1}}, {"y": seen}, logarithms="y", time=periods, until="q1")
    assert dict(found.estimate) == pytest.approx({"level[north]": 2, "level[south]": 6}, rel=1e-5)
    with pytest.raises(UsageError, match="Give time"):
        omodels.fit(m, "level", {"y": seen}, until="q1")


DEMAND = 10 + 6 * np.sin(np.arange(12.0))


def market(capacity, unit, form):
    """Supply at the marginal cost, up to a capacity, meets the demand DEMAND - slope * price."""
    m = pyo.ConcreteModel()
    for name, start in {"cost": 1.0, "slope": unit, "capacity": capacity * unit}.items():
        m.add_component(name, pyo.Param(initialize=start, mutable=True))
    m.price, m.sold = pyo.Var(range(12), initialize=1), pyo.Var(range(12), initialize=unit)
    m.clears = pyo.Constraint(range(12), rule=lambda m, t: m.sold[t] == unit * DEMAND[t] - m.slope * m.price[t])
    forms = {
        "range": lambda m, t: complements(pyo.inequality(0, m.sold[t], m.capacity), m.cost - m.price[t]),
        "sides": lambda m, t: complements(m.sold[t] <= m.capacity, m.price[t] >= m.cost),
    }
    m.supplies = Complementarity(range(12), rule=forms[form])
    return m


def market_path(cost, slope, capacity):
    sold = np.clip(DEMAND - slope * cost, 0, capacity)
    return np.concatenate([(DEMAND - sold) / slope, sold])


@pytest.mark.parametrize(
    ("start", "unit", "form"), [(5, 1, "range"), (300, 1, "range"), (13, 1e9, "sides"), (5, 1e-6, "range")]
)
def test_a_market_whose_capacity_binds_at_times_is_fitted_as_scipy_fits_it(start, unit, form):
    seen = market_path(2, 1.5, 9) + np.random.default_rng(1).normal(0, 0.2, 24)
    wanted = least_squares(lambda p: market_path(*p) - seen, [2, 1.5, 9], xtol=1e-14, ftol=1e-14).x
    m, observed = market(start, unit, form), pd.DataFrame({"price": seen[:12], "sold": unit * seen[12:]})
    found = estimates(m, ["cost", "slope", "capacity"], observed, weights={"price": 1, "sold": 1 / unit})
    assert list(found.estimate / [1, unit, unit]) == pytest.approx(wanted, rel=1e-4)
    assert m.component("fit_opening") is None
    assert omodels.run(m).size["variables"] == omodels.run(market(start, unit, form)).size["variables"]


@pytest.mark.parametrize("start", [5, 30])
def test_a_capacity_that_never_binds_is_open(start):
    seen = market_path(2, 1.5, 99)
    found = estimates(
        market(start, 1, "range"),
        ["cost", "slope", "capacity"],
        {"price": dict(enumerate(seen[:12])), "sold": dict(enumerate(seen[12:]))},
    )
    assert list(found.estimate) == pytest.approx([2, 1.5, math.nan], nan_ok=True)


def in_a_bound(m):
    m.y[8].setub(m.c)


@pytest.mark.parametrize(
    ("rule", "change", "open_"),
    [
        (lambda m, t: m.a + m.b * t, None, ["c"]),
        (lambda m, t: m.a + m.b * t, in_a_bound, ["c"]),
        (lambda m, t: m.a + m.b * t + m.c * 1e-7 * t, None, ["b", "c"]),
        (lambda m, t: m.a + m.b * m.c * t, None, ["b", "c"]),
        (lambda m, t: (m.a + m.b * t) * pyo.exp(m.c / 7) / pyo.exp(m.c / 21) ** 3, None, ["c"]),
    ],
)
def test_what_the_data_leave_open_is_no_estimate(rule, change, open_):
    m = model(rule, c=10.0)
    change and change(m)
    result = omodels.fit(m, ["a", "b", "c"], {"y": LINE})
    found = result.tables["estimates"]
    assert list(found.index[found.estimate.isna()]) == list(found.index[found.verdict == "open"]) == open_
    assert found.estimate["a"] == pytest.approx(BEST.intercept, rel=1e-4)
    assert result.answer[0].startswith("The observations do not determine")


def test_few_observations_and_an_exact_fit():
    assert estimates(model(), ["a", "b"], {"y": {2: 5}}).estimate.isna().all()
    result = omodels.fit(model(), ["a", "b"], {"y": {2: 6, 3: 9}})
    assert list(result.tables["estimates"].estimate) == pytest.approx([0, 3], abs=1e-8)
    assert "only as many observations" in result.warnings[0]


def test_an_estimate_that_runs_off_does_not_look_settled():
    result = omodels.fit(model(lambda m, t: pyo.exp(-m.a * t)), "a", {"y": dict.fromkeys(TIMES, -0.1)})
    assert not result.certified or result.tables["estimates"].verdict["a"] == "open"


def test_a_bound_sets_the_estimate_and_says_so():
    result = omodels.fit(model(), {"a": None, "b": {"upper": 2.5}}, {"y": LINE})
    found = result.tables["estimates"]
    assert list(found.estimate) == pytest.approx([np.mean([LINE[t] - 2.5 * t for t in TIMES]), 2.5])
    assert (list(found.verdict), result.warnings[0][:10]) == (["estimated", "on a bound"], "On a bound")


@pytest.mark.parametrize("unit", [1, 1e-6, 1e9])
def test_limits_hold_at_the_estimate(unit):
    m = model(lambda m, t: m.b * t, b=unit)
    m.cap = pyo.Constraint(expr=m.y[8] <= 16 * unit)
    result = omodels.fit(m, "b", {"y": unit * pd.Series(LINE)}, weights={"y": 1})
    assert m.b.value / unit == pytest.approx(2)
    assert "holds the estimates back" in result.warnings[-1]


def test_a_restriction_settles_two_that_are_collinear():
    m = model(lambda m, t: m.a + (m.b + m.c) * t, c=1.0)
    m.tie = pyo.Constraint(expr=m.b == 2 * m.c)
    found = estimates(m, ["a", "b", "c"], {"y": LINE})
    assert list(found.estimate) == pytest.approx([BEST.intercept, BEST.slope * 2 / 3, BEST.slope / 3], rel=1e-5)
    assert found.standard_error["c"] == pytest.approx(BEST.stderr / 3, rel=1e-4)


def test_an_agent_is_fitted_by_its_optimality_conditions():
    m = pyo.ConcreteModel()
    m.taste = pyo.Param(initialize=1.0, mutable=True)
    m.buyer = b = pyo.Block()
    b.bought = pyo.Var(TIMES, bounds=(0, None), initialize=1)
    b.gain = pyo.Objective(expr=sum((m.taste - t) * x - x**2 / 2 for t, x in b.bought.items()), sense=pyo.maximize)
    omodels.optimality_conditions(b)
    found = estimates(m, "taste", {"buyer.bought": {t: max(5.5 - t, 0) for t in TIMES}})
    assert found.estimate["taste"] == pytest.approx(5.5)


def test_a_singular_system_and_a_time_limit_give_no_estimate_and_change_nothing():
    m = model()
    m.u, m.v = pyo.Var(initialize=1), pyo.Var(initialize=1)
    m.twice = pyo.Constraint([1, 3], rule=lambda m, n: n * m.u + n * m.v == n * m.a)
    for own, more, status in ((m, {}, "failed"), (model(), {"time_limit": 1e-6}, "limit")):
        result = omodels.fit(own, ["a", "b"], {"y": LINE}, **more)
        assert (result.status, "estimates" in result.tables, own.b.value, own.y[8].value) == (status, False, 1, 1)


@pytest.mark.parametrize(
    ("change", "arguments", "message"),
    [
        (lambda m: m.gives[1].deactivate(), {}, r"No equation decides y\[1\]"),
        (lambda m: m.add_component("more", pyo.Constraint(expr=m.y[1] == 2)), {}, "9 equations for 8 unknowns"),
        (lambda m: m.add_component("aim", pyo.Objective(expr=m.y[1])), {}, "first-order conditions"),
        (lambda m: m.add_component("c", pyo.Param(initialize=1)), {"estimate": "c"}, "mutable=True"),
        (None, {"estimate": "y[2]"}, "is an unknown"),
        (None, {"estimate": {"a": {"mean": 1}}}, "needs a mean, and"),
        (None, {"estimate": {"a": {"lowr": 1}}}, 'Did you mean "lower"'),
        (None, {"observed": {"y": {9: 1}}}, 'no label "9"'),
        (None, {"observed": {"y": {1: "n/a"}}}, "must be a number"),
        (None, {"observed": {"y": [1, 2]}}, "has labels"),
        (None, {"observed": {"y": {1: -1}}, "logarithms": ["y"]}, "no logarithm"),
        (None, {"weights": {"a": 1}}, "not among the observed"),
        (None, {"until": 0}, "No observation is left"),
    ],
)
def test_a_bad_request_is_refused_with_its_reason(change, arguments, message):
    m = model()
    change and change(m)
    with pytest.raises(UsageError, match=message):
        omodels.fit(m, **{"estimate": "a", "observed": {"y": LINE}} | arguments)


def test_a_procedure_fits_its_model_with_the_workbooks_edits():
    def procedure(data, steps, findings):
        omodels.fit_stage(steps, findings, model, ["a", "b"], {"y": LINE})
        omodels.fit_stage(steps, findings, model, "a", {"y": LINE}, stage="level")

    spec = omodels.ModelSpec("line", "A line", "", omodels.Settings, (), lambda *_: None, lambda _: model(), procedure)
    edit = [["name", "for", "formula"], ["mine", "t in times", "y[t] = a + 2 * b * t"]]
    instance = omodels.load({"constraints": edit}, spec, settings={"drop": "gives"})
    for result in (omodels.run(instance), omodels.fit(instance.build(), ["a", "b"], {"y": LINE})):
        assert result.tables["estimates"].estimate["b"] == pytest.approx(BEST.slope / 2, rel=1e-5)
        assert "edits" in result.tables
    assert list(omodels.run(instance).tables["level_estimates"].index) == ["a"]
