"""Integer problems that are small enough to enumerate. The figures are made up."""

from math import inf

from benchmarks.textbook.statement import at, dot, maximise, minimise, problem

BEST = "integer_optimal"
WEIGHTS = [23, 31, 29, 44, 53, 38, 63, 85]


@problem(BEST, at(1, 1, 1, 1, 0, 1, 0, 0, objective=309), lower=0, upper=1, whole=True)
def knapsack(*taken):
    return maximise(dot([92, 57, 49, 68, 60, 43, 67, 84], taken), dot(WEIGHTS, taken) <= 165)


@problem(BEST, at(0, 1, 1, objective=8), lower=0, upper=1, whole=True)
def knapsack_just_too_small(a, b, c):
    """The two best items are over the limit by one part in twenty million."""
    return maximise(6 * a + 5 * b + 3 * c, 10_000_001 * a + 10_000_000 * b + 9_999_999.5 * c <= 20_000_000)


@problem(BEST, at(5, 0, objective=40), lower=0, whole=True)
def rounding_misleads(tables, chairs):
    """The relaxation has its optimum at (3.75, 2.25)."""
    return maximise(8 * tables + 5 * chairs, tables + chairs <= 6, 9 * tables + 5 * chairs <= 45)


@problem(BEST, at(0, 1, 0, 1, 0, 0, 0, 0, 1, objective=9), lower=0, upper=1, whole=True)
def assignment(*x):
    once = [sum(part) == 1 for i in range(3) for part in (x[3 * i : 3 * i + 3], x[i::3])]
    return minimise(dot([9, 2, 7, 6, 4, 3, 5, 8, 1], x), *once)


def _plants(x, big):
    is_open, shipped = x[:3], [x[3:5], x[5:7], x[7:]]
    return minimise(
        dot([400, 350, 500], is_open) + dot([2, 9, 8, 3, 4, 4], x[3:]),
        *(sum(plant[j] for plant in shipped) >= demand for j, demand in enumerate([60, 50])),
        *(sum(shipped[i]) <= big * is_open[i] for i in range(3)),
    )


_ONE_PLANT = at(0, 0, 1, 0, 0, 0, 0, 60, 50, objective=940)
_SWITCHES = {"lower": 0, "upper": [1] * 3 + [inf] * 6, "whole": [True] * 3 + [False] * 6}


@problem(BEST, _ONE_PLANT, **_SWITCHES)
def plant_location(*x):
    return _plants(x, 110)


@problem(BEST, _ONE_PLANT, **_SWITCHES)
def plant_location_with_big_m(*x):
    """A plant that is open by 1e-7 could serve everyone."""
    return _plants(x, 1e9)


@problem(BEST, at(1, 0, 1, 70, 0, 60, 30, 0, 0, objective=260), **_SWITCHES)
def lot_sizing(*x):
    set_up, made, stock = x[:3], x[3:6], [0, *x[6:]]
    balances = [stock[t] + made[t] == demand + stock[t + 1] for t, demand in enumerate([40, 30, 60])]
    return minimise(100 * sum(set_up) + 2 * sum(stock), *balances, *(made[t] <= 1e8 * set_up[t] for t in range(3)))


@problem(BEST, at(3, 0, objective=0.8), lower=-5, upper=5, whole=True)
def nearest_whole_point(x, y):
    """A convex quadratic objective. Rounding its least point, (2.4, 0.4), gives 3.6."""
    return minimise((x - 2.4) ** 2 + 1.5 * (y - 0.4) ** 2 + 5 * (x + y - 2.8) ** 2)


@problem("infeasible", whole=True)
def half_is_not_whole(x):
    return minimise(x, 2 * x == 1)


@problem("infeasible", lower=0, whole=True)
def no_exact_change(a, b, c):
    """43 is the largest sum that these coins cannot make."""
    return minimise(a + b + c, 6 * a + 9 * b + 20 * c == 43)


@problem("infeasible", lower=0.2, upper=0.8, whole=True)
def no_whole_number_within_bounds(x):
    return minimise(x)


@problem("infeasible", lower=0, whole=[True, True, False])
def only_the_relaxation_is_unbounded(a, b, sold):
    return maximise(sold, 3 * a + 5 * b == 7, sold >= a)


@problem("infeasible", lower=0, upper=[1, inf], whole=[True, False])
def too_poor_to_open(is_open, made):
    return minimise(made, made >= 5, made <= 1e9 * is_open, 400 * is_open <= 300)


@problem("unbounded", lower=0, whole=True)
def whole_steps_without_limit(x, y):
    """The ray is (3, 2), from (2, 1)."""
    return maximise(x + y, 2 * x - 3 * y == 1)
