"""The estimator on small models, against closed forms and scipy. All data are synthetic."""

import math

import numpy as np
import pyomo.environ as pyo
import pytest
from pyomo.mpec import Complementarity, complements
from scipy.optimize import least_squares

from omodels.problem.deadline import Deadline
from omodels.solvers.catalogue import Catalogue
from omodels.solvers.request import Request
from omodels.stages.fitting import Fit, Logarithm, Prior, Quantity, fit_system
from omodels.stages.fitting.baselines import beside_baselines, mean_ratio
from omodels.stages.steps import Steps, Stopped


def new_steps(**more):
    return Steps(Request(Catalogue(), **more))


def model_with(**starts):
    m = pyo.ConcreteModel()
    for name, start in starts.items():
        m.add_component(name, pyo.Var(initialize=start))
        m.component(name).fix()
    return m


def levels(fitted):
    return [each.level for each in fitted.estimates]


def solow(saving, share):
    path = [1.0]
    for _ in range(15):
        path.append(0.9 * path[-1] + saving * path[-1] ** share)
    return np.array(path[1:])


def solow_fit(seen, unit=1.0):
    m = model_with(saving=0.1, share=0.6)
    m.capital = pyo.Var(range(16), initialize=unit)
    m.capital[0].fix()
    k = m.capital
    m.grows = pyo.Constraint(
        range(15), rule=lambda _, t: k[t + 1] == 0.9 * k[t] + m.saving * unit * (k[t] / unit) ** m.share
    )
    quantities = [Quantity(m.saving, "saving", Prior(0.2, 0.5), Logarithm()), Quantity(m.share, "share")]
    return m, Fit(quantities, [(k[t + 1] / unit - level) / 0.05 for t, level in enumerate(seen.tolist())])


@pytest.mark.parametrize(("seed", "unit"), [(0, 1.0), (1, 1e9), (2, 1e-6)])
def test_a_growth_model_is_fitted_as_scipy_fits_it(seed, unit):
    seen = solow(0.3, 0.35) + np.random.default_rng(seed).normal(0, 0.05, 15)
    wanted = least_squares(
        lambda p: [*(solow(*p) - seen) / 0.05, math.log(p[0] / 0.2) / 0.5], [0.3, 0.3], xtol=1e-14, ftol=1e-14
    )
    steps, said = new_steps(), []
    steps.progress = said.append
    fitted = fit_system(steps, *solow_fit(seen, unit))
    assert levels(fitted) == pytest.approx(wanted.x, rel=1e-5)
    assert steps.stages[-1].solution.status == "solved"
    assert steps.stages[-1].solution.objective == pytest.approx(2 * wanted.cost)
    assert any("step 2" in text for text in said)


def test_a_prior_is_narrowed_as_in_the_closed_form():
    m, seen = model_with(mean=0.0), [1.0, 2.0, 6.0]
    m.x = pyo.Var(initialize=0)
    m.same = pyo.Constraint(expr=m.x == m.mean)
    fit = Fit([Quantity(m.mean, "mean", Prior(1.0, 2.0))], [(m.x - each) / 3 for each in seen])
    (estimate,), precision = fit_system(new_steps(), m, fit).estimates, 1 / 4 + 3 / 9
    assert estimate.level == pytest.approx((1 / 4 + 9 / 9) / precision, rel=1e-5)
    assert estimate.narrowed == pytest.approx(1 - precision**-0.5 / 2)


def kinked(start):
    """x is the greater of a and 0."""
    m = model_with(a=start, b=0.0)
    m.x = pyo.Var(initialize=max(start, 0))
    m.pair = Complementarity(expr=complements(m.x >= 0, m.x - m.a >= 0))
    return m, [Quantity(m.a, "a"), Quantity(m.b, "b")]


@pytest.mark.parametrize("start", [-2.0, 0.0, 3.0])
@pytest.mark.parametrize(("pull", "wanted"), [(2, [0, 2]), (0.1, [0.9 / 1.01, 2])])
def test_the_least_sum_is_found_on_a_kink_and_beyond_it(start, pull, wanted):
    m, quantities = kinked(start)
    errors = [m.a - 1, 1 + pull * m.x, m.b - 2]
    assert levels(fit_system(new_steps(), m, Fit(quantities, errors))) == pytest.approx(wanted, abs=1e-4)


def test_a_start_on_a_kink_is_left_by_the_side_that_falls():
    m, quantities = kinked(0.0)
    assert levels(fit_system(new_steps(), m, Fit(quantities, [m.x - 1, m.b]))) == pytest.approx([1, 0], abs=1e-6)


def test_a_bound_a_penalty_and_a_limit_hold_the_estimate_back():
    m, quantities = kinked(1.0)
    m.b.setub(1.5)
    errors = [m.x - 5, m.b - 2]
    assert levels(fit_system(new_steps(), m, Fit(quantities, errors, [3 * (m.x - 2)]))) == pytest.approx(
        [(5 + 9 * 2) / 10, 1.5], rel=1e-5
    )
    m.cap = pyo.Constraint(expr=m.x <= 2.1)
    steps = new_steps()
    fitted = fit_system(steps, m, Fit(quantities, errors, [3 * (m.x - 2)], [m.cap]))
    assert (levels(fitted), steps.stages[-1].solution.status) == (pytest.approx([2.1, 1.5]), "locally_optimal")


def test_a_penalty_that_the_errors_outweigh_is_stiffened():
    m, quantities = kinked(1.0)
    fit = Fit(quantities, [100 * (m.x - 5), m.b], [m.x - 2], ceilings=[0.1])
    assert levels(fit_system(new_steps(), m, fit))[0] == pytest.approx((5e4 + 2e6) / 1.01e6)


def test_what_the_errors_leave_open_is_named():
    m, quantities = kinked(1.0)
    fit_system(steps := new_steps(), m, Fit(quantities, [m.x + m.b - 5, m.x + m.b - 6]))
    assert "do not determine a, b" in steps.warnings[0]


def test_a_fit_that_stalls_is_no_estimate():
    """The error would be 0 at x = -1, but the root has no value below 0."""
    m = model_with(a=1.0)
    m.x, m.root = pyo.Var(initialize=1), pyo.Var(initialize=1)
    m.same, m.is_root = pyo.Constraint(expr=m.x == m.a), pyo.Constraint(expr=m.root == pyo.sqrt(m.x))
    with pytest.raises(Stopped):
        fit_system(steps := new_steps(), m, Fit([Quantity(m.a, "a")], [m.x + 1]))
    solution = steps.stages[-1].solution
    assert solution.status == "failed"
    assert "no estimate" in solution.explanation.text


def test_the_time_limit_ends_the_steps():
    steps, (m, fit) = new_steps(), solow_fit(solow(0.3, 0.35))

    def first_solve():
        steps.solve(m)
        steps.request = Request(Catalogue(), deadline=Deadline.after(0))

    with pytest.raises(Stopped):
        fit_system(steps, m, fit, first_solve=first_solve)
    assert steps.stages[-1].solution.status == "limit"


def test_the_baselines_by_hand():
    """The line through the first three is 1.5 t - 2/3, and the fifth quarter is missing."""
    times, seen = np.array([1.0, 2, 3, 4, 6]), np.array([1.0, 2, 4, 4, 10])
    within, beyond = beside_baselines(times, seen, np.array([1.0, -1, 1, 3, 4]), 3)
    assert (within.count, within.model, within.random_walk) == pytest.approx((3, 1, math.sqrt(2.5)))
    assert (within.trend, within.with_drift) == pytest.approx((math.sqrt(1 / 18), 0.5))
    assert (beyond.model, beyond.random_walk, beyond.with_drift) == pytest.approx((12.5**0.5, 18**0.5, 1.5))
    assert beyond.trend == pytest.approx(math.sqrt((16 / 9 + 25 / 9) / 2))
    assert mean_ratio([0.5, 8, math.nan]) == pytest.approx(2)
