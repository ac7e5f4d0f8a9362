"""The stated answers are right, by other means than omodels, and the judge tells a wrong claim from a right one."""

import itertools
from types import SimpleNamespace

import numpy as np
import pytest
from pyomo.core.expr.calculus.derivatives import differentiate
from pyomo.environ import value
from scipy.optimize import Bounds, LinearConstraint, milp, minimize, nnls

from benchmarks import textbook
from benchmarks.textbook import STATED
from benchmarks.textbook.judging import judge, row_sizes_of, sizes_of
from benchmarks.textbook.writing import Evaluator

CLAIMS = {"optimal", "locally_optimal", "integer_optimal", "solved", "infeasible", "unbounded"}


def names(condition):
    return [name for name, p in STATED.items() if condition(p)]


def word(name, status, point, objective=None):
    with np.errstate(all="ignore"):
        return judge(STATED[name], status, np.array(point, float), objective)[0]


def slopes(evaluator, expressions, x):
    rows = [differentiate(each, wrt_list=evaluator.variables, mode="reverse_symbolic") for each in expressions]
    return np.array([evaluator.values(row, x) for row in rows]).reshape(-1, len(x))


def sign(evaluator):
    return -1 if evaluator.stated.maximise else 1


@pytest.mark.parametrize("name", names(lambda p: p.answers))
def test_each_answer_is_feasible_and_has_its_value(name):
    p = STATED[name]
    for answer in p.answers:
        assert judge(p, p.status, answer.point, answer.objective) == ("true", "")


@pytest.mark.parametrize("name", names(lambda p: p.status in ("optimal", "locally_optimal") and not p.may_fail))
def test_each_optimum_has_multipliers(name):
    """What the tight limits leave of the gradient is no more than a change in the point's sixth digit makes."""
    p, evaluator = STATED[name], Evaluator(STATED[name])
    objective = [sign(evaluator) * evaluator.stated.objective]
    for answer in p.answers:
        x, sizes, axes = answer.point, sizes_of(answer), np.eye(p.count)
        tight = evaluator.rows(x) <= 1e-5 * row_sizes_of(evaluator, answer)
        rows, gradient = slopes(evaluator, evaluator.functions, x), slopes(evaluator, objective, x)[0]
        normals = np.vstack([0 * x, rows[tight], -rows[evaluator.equal], axes[x == p.lower], -axes[x == p.upper]])
        noise = sum(abs(slopes(evaluator, objective, x + 1e-6 * step)[0] - gradient) for step in np.diag(sizes))
        left = gradient - nnls(normals.T, gradient)[0] @ normals
        scale = np.median((abs(gradient) * sizes)[gradient != 0]) if gradient.any() else 0
        assert np.all(abs(left) <= noise + 1e-5 * np.maximum(abs(gradient), scale / sizes))


def local_search(p, evaluator, answer, start):
    """SLSQP, on the problem divided by the answer's sizes. Returns the point and its worst miss of a row."""
    sizes, row_sizes, equal = sizes_of(answer), row_sizes_of(evaluator, answer), evaluator.equal
    size = sign(evaluator) * (abs(answer.objective) or 1)

    def rows(z):
        return evaluator.rows(z * sizes) / row_sizes

    limits = [{"type": "eq", "fun": lambda z: rows(z)[equal]}, {"type": "ineq", "fun": lambda z: rows(z)[~equal]}]
    bounds = Bounds(p.lower / sizes, p.upper / sizes)
    z = minimize(
        lambda z: evaluator.objective(z * sizes) / size, start / sizes, bounds=bounds, constraints=limits, tol=1e-12
    ).x
    return z * sizes, np.where(equal, abs(rows(z)), -rows(z)).max(initial=0)


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
@pytest.mark.parametrize("name", names(lambda p: p.status == "locally_optimal" and not p.may_fail))
def test_a_search_from_nearby_finds_nothing_better(name):
    p, evaluator, rng = STATED[name], Evaluator(STATED[name]), np.random.default_rng(0)
    for answer in p.answers:
        start = np.clip(answer.point + 0.01 * sizes_of(answer) * rng.normal(size=p.count), p.lower, p.upper)
        x, miss = local_search(p, evaluator, answer, start)
        gain = sign(evaluator) * (answer.objective - evaluator.objective(x))
        assert miss > 1e-8 or gain <= 1e-6 * abs(answer.objective)


def least_by_enumeration(p, reach):
    """Tries all whole values up to the reach. The rest is linear, and has no big M once they are put in."""
    evaluator, free, least = Evaluator(p), ~p.whole, np.inf
    lower, upper = np.ceil(p.lower.clip(min=-reach)), np.floor(p.upper.clip(max=reach))
    for whole in itertools.product(*map(np.arange, lower[p.whole], upper[p.whole] + 1)):
        x = np.zeros(p.count)
        x[p.whole] = whole
        rows = evaluator.rows(x)
        if free.any():
            cost = sign(evaluator) * slopes(evaluator, [evaluator.stated.objective], x)[0, free]
            matrix = slopes(evaluator, evaluator.functions, x)[:, free]
            limits = LinearConstraint(matrix, -rows, np.where(evaluator.equal, -rows, np.inf))
            found = milp(cost, bounds=Bounds(p.lower[free], p.upper[free].clip(max=1e6)), constraints=limits)
            if found.x is None:
                continue
            x[free] = found.x
        elif np.any(rows < 0) or rows[evaluator.equal].any():
            continue
        least = min(least, sign(evaluator) * evaluator.objective(x))
    return least


@pytest.mark.parametrize("name", names(lambda p: p.whole.any()))
def test_enumeration_agrees(name):
    p = STATED[name]
    least = least_by_enumeration(p, 8)
    if p.status == "unbounded":
        assert least_by_enumeration(p, 32) < least_by_enumeration(p, 16) < least < np.inf
    else:
        assert least == (pytest.approx(sign(Evaluator(p)) * p.answers[0].objective) if p.answers else np.inf)


# Weights on the rows, each as a function that must be at least 0. An equation is its right side less its left.
CONFLICTS = {
    "closed_leontief": [-1, -1, -1],
    "needs_exceed_the_budget": [1, 2, 3],
    "big_m_conflict": [1, 1, 1e9],
    "small_conflict_beside_a_large_total": [0, 1, 1],
    "conflict_at_1e20": [1, 1],
}


@pytest.mark.parametrize("name", names(lambda p: p.status == "infeasible" and not p.may_fail and not p.whole.any()))
def test_a_sum_of_rows_is_always_negative(name):
    p, evaluator, weights = STATED[name], Evaluator(STATED[name]), np.array(CONFLICTS[name])
    zero = np.zeros(p.count)
    slope = (weights @ slopes(evaluator, evaluator.functions, zero)).round(12)
    assert np.all((weights >= 0) | evaluator.equal)
    assert weights @ evaluator.rows(zero) < 0
    assert np.all((slope == 0) | ((slope < 0) & (p.lower == 0)))


PATHS = {
    "fading_exponential": lambda t: [np.log(t)],
    "fading_reciprocal": lambda t: [t],
    "cost_fades_along_a_hyperbola": lambda t: [1 / t, 2 * t],
    "utility_without_a_budget": lambda t: [t],
    "logarithm_near_zero": lambda t: [1 / t],
    "cube_at_zero": lambda t: [-t],
    "open_saddle": lambda t: [0, t],
    "profit_with_constant_returns": lambda t: [t, t],
    "small_gain_without_limit": lambda t: [t, 0, 0],
    "gain_beside_a_penalty": lambda t: [t, t, 0],
}


@pytest.mark.parametrize("name", names(lambda p: p.status in ("unbounded", "failed") and not p.whole.any()))
def test_a_feasible_path_improves_for_ever(name):
    p, evaluator = STATED[name], Evaluator(STATED[name])
    path = [np.array(PATHS[name](t), float) for t in (1e10, 1e20, 1e50)]
    assert all(np.all(evaluator.rows(x) >= 0) and np.all((p.lower <= x) & (x <= p.upper)) for x in path)
    first, second, last = (sign(evaluator) * evaluator.objective(x) for x in path)
    assert first > second > last
    assert last < -100 if p.status == "unbounded" else 0 < last < 1e-40


@pytest.mark.parametrize("name", names(lambda p: p.answers))
def test_the_restated_model_is_the_same_problem(name):
    p, evaluator, m, units = STATED[name], Evaluator(STATED[name]), textbook.model(name, 1), textbook.units(name, 1)
    x = p.answers[0].point + sizes_of(p.answers[0]) * np.random.default_rng(0).uniform(0.1, 0.2, p.count)
    for j, (variable, unit) in enumerate(zip(m.x.values(), units.variables.tolist(), strict=True)):
        assert variable.value == (p.start[j] * unit if p.start else None)
        assert variable.is_integer() == p.whole[j]
        assert variable.ub == (p.upper[j] * unit if p.upper[j] < np.inf else None)
        variable.set_value(float(x[j]) * unit, skip_validation=True)
    rows = evaluator.rows(x)
    if not evaluator.stated.paired:
        slacks = [row.slack() for row in m.row.values()]
        assert slacks / units.rows == pytest.approx(np.where(evaluator.equal, -abs(rows), rows))
    if evaluator.stated.objective is not None:
        assert value(m.objective) / units.objective == pytest.approx(evaluator.objective(x), rel=1e-9, abs=0)


@pytest.mark.parametrize("name", STATED)
def test_the_judge_refuses_other_statuses_and_other_points(name):
    p = STATED[name]
    point, objective = (p.answers[0].point, p.answers[0].objective) if p.answers else (np.ones(p.count), 0)
    alike = {"optimal", "locally_optimal"} if p.status in ("optimal", "locally_optimal") else {p.status}
    assert {word(name, status, point, objective) for status in CLAIMS - alike} == {"false"}
    if p.answers:
        moved = point + sizes_of(p.answers[0]) * np.linspace(0.05, 0.1, p.count)
        assert word(name, p.status, moved, objective) == word(name, p.status, point * np.nan, objective) == "false"


@pytest.mark.parametrize(
    ("name", "status", "point", "objective", "expected"),
    [
        ("hs55", "optimal", [1, 5 / 3, 1 / 3, 0, 1 / 3, 5 / 3], 20 / 3, "false"),
        ("hs35", "locally_optimal", [4 / 3, 7 / 9, 4 / 9], 1 / 9, "no claim"),
        ("hs13", "locally_optimal", [1.001, 0], 0.998001, "false"),
        ("saddle_in_a_box", "locally_optimal", [0, 0], 0, "false"),
        ("saddle_in_a_box", "locally_optimal", [-1, 1], -1, "true"),
        ("root_behind_a_hill", "solved", [50], None, "false"),
        ("transport", "optimal", [0, 300, 0, 325, 0, 275], 153.675, "true"),
        ("transport_equilibrium", "solved", [0, 300, 0, 325, 0, 275, 0, 0, 0.225, 0.153, 0.126], None, "true"),
        ("mathiesen_without_numeraire", "solved", [6e-9, 1e-9, 5e-9, 3], None, "true"),
        ("mathiesen_without_numeraire", "solved", [6e-9, 1e-9, 1e-9, 3], None, "false"),
        ("big_m_shut", "optimal", [5, 5e-9, 0], 5, "false"),
        ("penalty_on_a_small_shortfall", "optimal", [10, 0], 10, "false"),
        ("plant_location_with_big_m", "integer_optimal", [6e-8, 5e-8, 0, 60, 0, 0, 50, 0, 0], 270, "false"),
    ],
)
def test_the_judge_on_tempting_claims(name, status, point, objective, expected):
    assert word(name, status, point, objective) == expected


@pytest.mark.parametrize(
    ("name", "status", "expected"),
    [
        ("fading_exponential", "failed", "true"),
        ("exp_is_zero", "failed", "true"),
        ("exp_is_zero", "limit", "no claim"),
        ("closed_leontief", "failed", "no claim"),
        ("newton_cycles", "failed", "no claim"),
        ("newton_cycles", "infeasible", "false"),
    ],
)
def test_failing_is_true_only_where_there_is_no_proof_to_find(monkeypatch, name, status, expected):
    monkeypatch.setattr("omodels.run", lambda *_, **__: SimpleNamespace(status=status, objective=None))
    assert textbook.verdict(name).word == expected
