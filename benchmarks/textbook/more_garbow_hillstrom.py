"""From Moré, Garbow and Hillstrom (1981), Testing Unconstrained Optimization Software: systems and least squares."""

from pyomo.environ import exp

from benchmarks.textbook.statement import at, minimise, problem, system

LOCAL = "locally_optimal"
POWELLS_ROOT = 1.0981593e-5, 9.1061467


def _zeros(*residuals):
    return system(*(each == 0 for each in residuals))


def _squares(*residuals):
    return minimise(sum(each**2 for each in residuals))


def _rosenbrock(x, y):
    return 10 * (y - x**2), 1 - x


def _freudenstein_roth(x, y):
    return x - 13 + ((5 - y) * y - 2) * y, x - 29 + ((y + 1) * y - 14) * y


def _powell_badly_scaled(x, y):
    return 1e4 * x * y - 1, exp(-x) + exp(-y) - 1.0001


def _powell_singular(a, b, c, d):
    return a + 10 * b, 5**0.5 * (c - d), (b - 2 * c) ** 2, 10**0.5 * (a - d) ** 2


@problem("solved", at(1, 1), start=[-1.2, 1])
def rosenbrock_system(x, y):
    return _zeros(*_rosenbrock(x, y))


@problem(LOCAL, at(1, 1, objective=0), start=[-1.2, 1])
def rosenbrock_squares(x, y):
    return _squares(*_rosenbrock(x, y))


@problem("solved", at(5, 4), start=[0.5, -2])
def freudenstein_roth_system(x, y):
    """From this start, descent ends at a least residual that is no root."""
    return _zeros(*_freudenstein_roth(x, y))


@problem(LOCAL, at(5, 4, objective=0), at(11.412779, -0.8968053, objective=48.984254), start=[0.5, -2])
def freudenstein_roth_squares(x, y):
    return _squares(*_freudenstein_roth(x, y))


@problem("solved", at(*POWELLS_ROOT), at(*POWELLS_ROOT[::-1]), start=[0, 1])
def powell_badly_scaled_system(x, y):
    return _zeros(*_powell_badly_scaled(x, y))


@problem(
    LOCAL,
    at(*POWELLS_ROOT, objective=0),
    at(-0.009948092, -0.009948092, objective=1.040294004),
    start=[0, 1],
    objective_size=1e-4,
)
def powell_badly_scaled_squares(x, y):
    """The valley rises only to 1e-8 as y grows without limit."""
    return _squares(*_powell_badly_scaled(x, y))


@problem("solved", at(0, 0, 0, 0), start=[3, -1, 0, 1])
def powell_singular_system(*x):
    return _zeros(*_powell_singular(*x))


@problem(LOCAL, at(0, 0, 0, 0, objective=0), start=[3, -1, 0, 1])
def powell_singular_squares(*x):
    return _squares(*_powell_singular(*x))


@problem(LOCAL, at(1e6, 2e-6, objective=0), start=[1, 1])
def brown_badly_scaled(x, y):
    return _squares(x - 1e6, y - 2e-6, x * y - 2)


@problem(LOCAL, at(3, 0.5, objective=0), start=[1, 1])
def beale(x, y):
    return _squares(*(target - x * (1 - y**i) for i, target in enumerate([1.5, 2.25, 2.625], 1)))


@problem(LOCAL, at(1, 1, 1, 1, objective=0), start=[-3, -1, -3, -1])
def wood(a, b, c, d):
    """The path from the start passes a saddle at 7.877."""
    return _squares(*_rosenbrock(a, b), 90**0.5 * (d - c**2), 1 - c, 10**0.5 * (b + d - 2), (b - d) / 10**0.5)


@problem(LOCAL, at(0.2578252, 0.2578252, objective=124.36218), start=[0.3, 0.4])
def jennrich_sampson(x, y):
    return _squares(*(2 + 2 * i - exp(i * x) - exp(i * y) for i in range(1, 11)))


@problem(LOCAL, at(5.609636471e-3, 6181.3463463, 345.22363462, objective=87.945855), start=[0.02, 4000, 250])
def meyer(a, b, c):
    seen = [34780, 28610, 23650, 19630, 16370, 13720, 11540, 9744, 8261, 7030, 6005, 5147, 4427, 3820, 3307, 2872]
    return _squares(*(a * exp(b / (50 + 5 * i + c)) - y for i, y in enumerate(seen)))
