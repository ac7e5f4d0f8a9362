"""Problems that invite a false status: small residuals with no root, flat points that are no minima, bad starts."""

from math import e, inf

from pyomo.environ import exp, log, sqrt

from benchmarks.textbook.statement import at, dot, maximise, minimise, pairs, problem, system

LOCAL = "locally_optimal"

# No root.


@problem("infeasible", may_fail=True)
def exp_is_zero(x):
    return system(exp(x) == 0)


@problem("infeasible", start=[1], may_fail=True)
def reciprocal_is_zero(x):
    return system(1 / x == 0)


@problem("infeasible", start=[1], may_fail=True)
def square_is_negative(x):
    return system(x**2 + 1 == 0)


@problem("infeasible", start=[1], lower=0, may_fail=True)
def share_reaches_one(x):
    return system(x / (1 + x) == 1)


@problem("infeasible", lower=0, may_fail=True)
def steep_root_is_negative(x, y):
    return system(y + sqrt(x) == -5, y == x)


@problem("infeasible", start=[1, 1], may_fail=True)
def hyperbola_meets_its_asymptote(x, y):
    return system(x * y == 1, y == 0)


@problem("infeasible", start=[1], lower=0, may_fail=True)
def demand_at_every_price(price):
    return pairs(-1 / (1 + price))


@problem("infeasible", may_fail=True)
def disc_misses_line(x, y):
    """On the disc, x + y is at most 1.4142."""
    return minimise(x, x**2 + y**2 <= 1, x + y >= 1.42)


@problem("infeasible")
def closed_leontief(a, b, c):
    """The columns sum to 1, so the equations add up to 0 = 60."""
    sectors = zip((a, b, c), [[0.2, 0.3, 0.1], [0.5, 0.3, 0.3], [0.3, 0.4, 0.6]], [10, 20, 30], strict=True)
    return system(*(output == dot(inputs, (a, b, c)) + demand for output, inputs, demand in sectors))


@problem("infeasible", start=[1, 1], lower=0)
def needs_exceed_the_budget(x, y):
    """A linear conflict in a nonlinear problem."""
    return maximise(log(x) + log(y), 2 * x + 3 * y <= 12, x >= 3, y >= 2.01)


# No optimum.


@problem("failed")
def fading_exponential(x):
    return minimise(exp(-x))


@problem("failed", start=[1], lower=1)
def fading_reciprocal(x):
    return minimise(1 / x)


@problem("failed", start=[1, 1], lower=0)
def cost_fades_along_a_hyperbola(x, y):
    return minimise(x, x * y >= 1)


@problem("unbounded", start=[1], lower=0, may_fail=True)
def utility_without_a_budget(x):
    return minimise(-log(x))


@problem("unbounded", start=[1], lower=0, may_fail=True)
def logarithm_near_zero(x):
    return minimise(log(x))


@problem("unbounded", start=[0], may_fail=True)
def cube_at_zero(x):
    return minimise(x**3)


@problem("unbounded", start=[0, 0], may_fail=True)
def open_saddle(x, y):
    return minimise(x**2 - y**2)


@problem("unbounded", start=[1, 1], lower=0, may_fail=True)
def profit_with_constant_returns(capital, labour):
    return maximise(2.1 * sqrt(capital * labour) - capital - labour)


# The start is stationary, and is no optimum.


@problem(LOCAL, at(1, -1, objective=-1), start=[0, 0], lower=-1, upper=1)
def saddle_in_a_box(x, y):
    return minimise(x**2 + y**2 + 3 * x * y)


@problem(LOCAL, at(-1, objective=-1), start=[0], lower=-1, upper=1)
def cube_in_a_box(x):
    return minimise(x**3)


@problem(LOCAL, at(2, objective=-16), at(-1, objective=-1), start=[0], lower=-1, upper=2)
def flat_summit(x):
    return minimise(-(x**4))


@problem(LOCAL, at(1, 1.5, objective=-0.25), start=[0, 0], lower=[-1, -inf], upper=[1, inf])
def peano_surface(x, y):
    """The start is least along every straight line, but not between the two parabolas."""
    return minimise((y - x**2) * (y - 2 * x**2))


@problem(LOCAL, at(-1, 0, objective=-1), start=[1, 0])
def top_of_a_circle(x, y):
    """Only the row is curved."""
    return minimise(x, x**2 + y**2 == 1)


# There is an answer, but a local search from the start misses it or stops short.


@problem("solved", at(-1.76929235), start=[0])
def newton_cycles(x):
    return system(x**3 - 2 * x + 2 == 0)


@problem("solved", at(3, 4), at(4, 3), at(-3, -4), at(-4, -3), start=[0, 0])
def no_slope_at_the_start(x, y):
    return system(x**2 + y**2 == 25, x * y == 12)


@problem("solved", at(0), start=[2])
def root_behind_a_hill(x):
    return system(x * exp(-x) == 0)


@problem("solved", at(e), start=[1e-10], lower=1e-10)
def steep_logarithm(x):
    return system(log(x) == 1)


@problem(LOCAL, at(1, 0, 0.5, objective=1), start=[-2, 1, 1], lower=[-inf, 0, 0])
def waechter_biegler(x, y, z):
    """Wächter and Biegler (2000): interior-point methods stall at x = -1."""
    return minimise(x, x**2 - y == 1, x - z == 0.5)


@problem(LOCAL, at(1e12, objective=log(1e12)), start=[1], lower=0, upper=1e12)
def utility_with_a_far_limit(x):
    return maximise(log(x))
