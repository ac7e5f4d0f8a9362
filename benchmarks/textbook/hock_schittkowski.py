"""From Hock and Schittkowski (1981), Test Examples for Nonlinear Programming Codes, with their starts.

The first answer is the published one. Later ones are other local minima, which SciPy's SLSQP reaches from other starts.
"""

from math import inf, pi

from pyomo.environ import cos, exp, log, sin

from benchmarks.textbook.statement import at, minimise, problem

LOCAL = "locally_optimal"
ROOT_6 = 6**0.5


@problem("optimal", at(0, 0, objective=0), start=[10, 1], lower=[-inf, 0])
def hs3(x, y):
    return minimise(y + 1e-5 * (y - x) ** 2)


@problem(
    LOCAL,
    at(0.5 - pi / 3, -0.5 - pi / 3, objective=-(3**0.5) / 2 - pi / 3),
    at(0.5 + 2 * pi / 3, -0.5 + 2 * pi / 3, objective=-(3**0.5) / 2 + 2 * pi / 3),
    start=[0, 0],
    lower=[-1.5, -3],
    upper=[4, 3],
)
def hs5(x, y):
    return minimise(sin(x + y) + (x - y) ** 2 - 1.5 * x + 2.5 * y + 1)


@problem(LOCAL, at(1, 1, objective=0), start=[-1.2, 1])
def hs6(x, y):
    return minimise((1 - x) ** 2, 10 * (y - x**2) == 0)


@problem(LOCAL, at(0, 3**0.5, objective=-(3**0.5)), at(0, -(3**0.5), objective=3**0.5), start=[2, 2])
def hs7(x, y):
    return minimise(log(1 + x**2) - y, (1 + x**2) ** 2 + y**2 == 4)


@problem(LOCAL, at(1, 0, objective=1), start=[-2, -2], lower=0, may_fail=True)
def hs13(x, y):
    """The minimum is at a cusp, where no multipliers exist. Missing the row by 1e-9 gains 0.2%."""
    return minimise((x - 2) ** 2 + y**2, (1 - x) ** 3 >= y)


@problem(
    LOCAL,
    at(0.5, 2, objective=306.5),
    at(-0.7921232, -1.2624299, objective=360.37977),
    start=[-2, 1],
    upper=[0.5, inf],
)
def hs15(x, y):
    return minimise(100 * (y - x**2) ** 2 + (1 - x) ** 2, x * y >= 1, x + y**2 >= 0)


@problem("optimal", at(2, 0, objective=-99.96), start=[-1, -1], lower=[2, -50], upper=50)
def hs21(x, y):
    return minimise(0.01 * x**2 + y**2 - 100, 10 * x - y >= 10)


@problem(LOCAL, at(1, 1, 1, objective=0), start=[-2.6, 2, 2])
def hs26(x, y, z):
    """The minimum is flat."""
    return minimise((x - y) ** 2 + (y - z) ** 4, (1 + y**2) * x + z**4 == 3)


@problem("optimal", at(4 / 3, 7 / 9, 4 / 9, objective=1 / 9), start=[0.5] * 3, lower=0)
def hs35(x, y, z):
    squares = 2 * x**2 + 2 * y**2 + z**2 + 2 * x * y + 2 * x * z
    return minimise(9 - 8 * x - 6 * y - 4 * z + squares, x + y + 2 * z <= 3)


@problem(LOCAL, at(24, 12, 12, objective=-3456), start=[10] * 3, lower=0, upper=42)
def hs37(x, y, z):
    """At 0 the first and second derivatives vanish."""
    return minimise(-x * y * z, x + 2 * y + 2 * z <= 72, x + 2 * y + 2 * z >= 0)


@problem(LOCAL, at(1, 1, 0, 0, objective=-1), start=[2] * 4)
def hs39(a, b, c, d):
    return minimise(-a, b == a**3 + c**2, a**2 == b + d**2)


@problem(LOCAL, at(0, 1, 2, -1, objective=-44), start=[0] * 4)
def hs43(a, b, c, d):
    return minimise(
        a**2 + b**2 + 2 * c**2 + d**2 - 5 * a - 5 * b - 21 * c + 7 * d,
        a**2 + b**2 + c**2 + d**2 + a - b + c - d <= 8,
        a**2 + 2 * b**2 + c**2 + 2 * d**2 - a - d <= 10,
        2 * a**2 + b**2 + c**2 + 2 * a - b - d <= 5,
    )


@problem(
    LOCAL,
    at(0, 4 / 3, 5 / 3, 1, 2 / 3, 1 / 3, objective=19 / 3),
    at(1, 5 / 3, 1 / 3, 0, 1 / 3, 5 / 3, objective=20 / 3),
    start=[1, 2, 0, 0, 0, 2],
    lower=0,
    upper=[1, inf, inf, 1, inf, inf],
)
def hs55(a, b, c, d, e, f):
    """Six equations in six variables, of which one is redundant."""
    totals = a + b + c == 3, d + e + f == 2, a + d == 1, b + e == 2, c + f == 2
    return minimise(a + 2 * b + 4 * e + exp(a * d), a + 2 * b + 5 * e == 6, *totals)


@problem(LOCAL, at(0.6178127, 0.3282022, 0.0539851, objective=-26272.51448), start=[0.7, 0.2, 0.1], lower=0, upper=1)
def hs62(x, y, z):
    first = 255 * log((x + y + z + 0.03) / (0.09 * x + y + z + 0.03))
    second = 280 * log((y + z + 0.03) / (0.07 * y + z + 0.03))
    third = 290 * log((z + 0.03) / (0.13 * z + 0.03))
    return minimise(-32.174 * (first + second + third), x + y + z == 1)


@problem(LOCAL, at(108.7347175, 85.12613942, 204.3247078, objective=6299.842428), start=[1] * 3, lower=1e-5)
def hs64(x, y, z):
    return minimise(5 * x + 50000 / x + 20 * y + 72000 / y + 10 * z + 144000 / z, 4 / x + 32 / y + 120 / z <= 1)


@problem(
    LOCAL,
    at(1, 4.7429994, 3.8211503, 1.3794082, objective=17.0140173),
    at(1, 5, ROOT_6 - 1, ROOT_6 + 1, objective=10 + 7 * ROOT_6),
    at(1, ROOT_6 - 1, 5, ROOT_6 + 1, objective=16 + 6 * ROOT_6),
    at(1, ROOT_6 - 1, ROOT_6 + 1, 5, objective=6 + 11 * ROOT_6),
    at(5, ROOT_6 - 1, 1, ROOT_6 + 1, objective=56 + 30 * ROOT_6),
    at(5, 1, ROOT_6 - 1, ROOT_6 + 1, objective=54 + 31 * ROOT_6),
    start=[1, 5, 5, 1],
    lower=1,
    upper=5,
)
def hs71(a, b, c, d):
    return minimise(a * d * (a + b + c) + c, a * b * c * d >= 25, a**2 + b**2 + c**2 + d**2 == 40)


@problem(
    LOCAL,
    at(193.4071, 179.5475, 185.0186, 168.7062, objective=727.67937),
    start=[1] * 4,
    lower=0.001,
    upper=[4e5, 3e5, 2e5, 1e5],
)
def hs72(a, b, c, d):
    return minimise(
        1 + a + b + c + d,
        4 / a + 2.25 / b + 1 / c + 0.25 / d <= 0.0401,
        0.16 / a + 0.36 / b + 0.64 / c + 0.64 / d <= 0.010085,
    )


@problem(
    LOCAL,
    at(579.3067, 1359.9707, 5109.9707, 182.0177, 295.6012, 217.9823, 286.4165, 395.6012, objective=7049.248),
    start=[5000, 5000, 5000, 200, 350, 150, 225, 425],
    lower=[100, 1000, 1000] + [10] * 5,
    upper=[10000] * 3 + [1000] * 5,
)
def hs106(a, b, c, d, e, f, g, h):
    """Rows from 1 to 1e6 in size. The value is the best known, a little below the book's 7049.33."""
    return minimise(
        a + b + c,
        0.0025 * (d + f) <= 1,
        0.0025 * (e + g - d) <= 1,
        0.01 * (h - e) <= 1,
        a * f - 833.33252 * d - 100 * a + 83333.333 >= 0,
        b * g - 1250 * e - b * d + 1250 * d >= 0,
        c * h - 1250000 - c * e + 2500 * e >= 0,
    )


@problem(
    LOCAL,
    at(0.6670095, 1.022388, 0.2282879, 0.1848217, 1.0909, 1.0909, 1.069036, 0.1066126, -0.3387867, objective=5055.0118),
    start=[0.8, 0.8, 0.2, 0.2, 1.0454, 1.0454, 0, 0, 0],
    lower=[0, 0, -inf, -inf] + [0.90909] * 3 + [-inf] * 2,
    upper=[inf] * 4 + [1.0909] * 3 + [inf] * 2,
)
def hs107(p1, p2, q1, q2, v1, v2, v3, second_angle, third_angle):
    """Power flows in a grid of three nodes."""
    c, d = 48.4 / 50.176 * sin(0.25), 48.4 / 50.176 * cos(0.25)
    v, angle, rows = [v1, v2, v3], [0, second_angle, third_angle], []
    for i, (p, q) in enumerate([(p1 - 0.4, q1 - 0.2), (p2 - 0.4, q2 - 0.2), (-0.8, 0.337)]):
        lines = [(v[i] * v[j], angle[i] - angle[j]) for j in range(3) if j != i]
        rows.append(p == 2 * c * v[i] ** 2 - sum(w * (d * sin(-t) + c * cos(t)) for w, t in lines))
        rows.append(q == 2 * d * v[i] ** 2 + sum(w * (c * sin(-t) - d * cos(t)) for w, t in lines))
    return minimise(3000 * p1 + 1000 * p1**3 + 2000 * p2 + 666.667 * p2**3, *rows)
