"""Mixed complementarity problems. Each function is complementary to the variable in the same place."""

from math import inf

from benchmarks.textbook.economics import CAPACITIES, DEMANDS, FREIGHT, SHIPMENTS
from benchmarks.textbook.statement import at, dot, pairs, problem

JOSEPHYS_ROOT = at(6**0.5 / 2, 0, 0, 0.5)
DELIVERED_PRICES = 0.225, 0.153, 0.126


def _josephy(a, b, c, d):
    return [
        3 * a**2 + 2 * a * b + 2 * b**2 + c + 3 * d - 6,
        2 * a**2 + a + b**2 + 3 * c + 2 * d - 2,
        3 * a**2 + a * b + 2 * b**2 + 2 * c + 3 * d - 1,
        a**2 + 3 * b**2 + 2 * c + 3 * d - 3,
    ]


@problem("solved", JOSEPHYS_ROOT, start=[1] * 4, lower=0)
def josephy(*x):
    return pairs(*_josephy(*x))


@problem("solved", JOSEPHYS_ROOT, start=[100] * 4, lower=0)
def josephy_from_afar(*x):
    return pairs(*_josephy(*x))


@problem("solved", JOSEPHYS_ROOT, at(1, 0, 3, 0), start=[1] * 4, lower=0)
def kojima_shindo(a, b, c, d):
    """Josephy's problem with two functions changed. At the first root, c and its function are both 0."""
    first, second, third, fourth = _josephy(a, b, c, d)
    return pairs(first, second + 7 * c, third + 6 * d - 8, fourth)


@problem("solved", at(1 + 1.01**0.5), start=[0], lower=0)
def billups(x):
    """The start misses by 0.01, and every small step makes that worse."""
    return pairs((x - 1) ** 2 - 1.01)


def _mathiesen(price, wage, rent, output):
    """Mathiesen (1987): a good is made of two factors, and the consumer spends 0.9 on it and 0.1 on leisure."""
    income = 5 * wage + 3 * rent
    return output - 0.9 * income / price, 5 - output - 0.1 * income / wage, 3 - output, wage + rent - price


@problem("solved", at(6, 5, 3), start=[1] * 3, lower=0)
def mathiesen(price, rent, output):
    goods, _, capital, loss = _mathiesen(price, 1, rent, output)
    return pairs(goods, capital, loss)


@problem("solved", at(6, 1, 5, 3), start=[1] * 4, lower=0, prices=3)
def mathiesen_without_numeraire(*x):
    return pairs(*_mathiesen(*x))


@problem("solved", at(36.932511, 41.818142, 43.706579, 42.659240, 39.178953), start=[10] * 5, lower=0)
def nash_cournot(*outputs):
    """The five firms of Murphy, Sherali and Soyster (1982): marginal cost less marginal revenue."""
    price = (5000 / sum(outputs)) ** (1 / 1.1)
    firms = zip(outputs, [10, 8, 6, 4, 2], [1.2, 1.1, 1, 0.9, 0.8], strict=True)
    return pairs(*(c + (q / 5) ** (1 / beta) - price * (1 - q / sum(outputs) / 1.1) for q, c, beta in firms))


@problem(
    "solved",
    at(0.1872625, 0.1093793, 0.0988962, 0.0431914, 0.1168665, 0.0769743, 0.1169656, 0.1023809, 0.098691, 0.0493923),
    start=[0.1] * 10,
    lower=0,
    prices=10,
)
def scarf_exchange(*prices):
    """Scarf (1967): five CES consumers trade ten goods. His prices have three digits; SciPy's `root` gave the rest."""
    owned = [
        [0.6, 0.2, 0.2, 20, 0.1, 2, 9, 5, 5, 15],
        [0.2, 11, 12, 13, 14, 15, 16, 5, 5, 9],
        [0.4, 9, 8, 7, 6, 5, 4, 5, 7, 12],
        [1, 5, 5, 5, 5, 5, 5, 8, 3, 17],
        [8, 1, 22, 10, 0.3, 0.9, 5.1, 0.1, 6.2, 11],
    ]
    tastes = [
        [1, 1, 3, 0.1, 0.1, 1.2, 2, 1, 1, 0.7],
        [1] * 10,
        [9.9, 0.1, 5, 0.2, 6, 0.2, 8, 1, 1, 0.2],
        [1, 2, 3, 4, 5, 6, 7, 8, 9, 10],
        [1, 13, 11, 9, 4, 0.9, 8, 1, 2, 10],
    ]
    spare = [0] * 10
    for has, likes, elasticity in zip(owned, tastes, [2, 1.3, 3, 0.2, 0.6], strict=True):
        level = dot(has, prices) / dot(likes, [p ** (1 - elasticity) for p in prices])
        spare = [spare[j] + has[j] - likes[j] * level / p**elasticity for j, p in enumerate(prices)]
    return pairs(*spare)


def _transport(x, demands):
    shipped, rents, prices = [x[:3], x[3:6]], x[6:8], x[8:]
    return pairs(
        *(rents[i] + FREIGHT[i][j] - prices[j] for i in range(2) for j in range(3)),
        *(CAPACITIES[i] - sum(shipped[i]) for i in range(2)),
        *(shipped[0][j] + shipped[1][j] - demands[j] for j in range(3)),
    )


@problem("solved", at(*SHIPMENTS, 0, 0, *DELIVERED_PRICES), lower=0, continuum=True)
def transport_equilibrium(*x):
    """The optimality conditions of Dantzig's transport problem."""
    return _transport(x, DEMANDS)


@problem("solved", at(*SHIPMENTS, 0, 0, *DELIVERED_PRICES), start=[0] * 6 + [1] * 5, lower=0, continuum=True)
def transport_with_elastic_demand(*x):
    """Demand is calibrated to the same answer."""
    markets = zip(DEMANDS, DELIVERED_PRICES, x[8:], [1.5, 1.2, 2], strict=True)
    return _transport(x, [demand * (usual / price) ** elasticity for demand, usual, price, elasticity in markets])


@problem("solved", at(40, 3, 72), lower=[0, 0, -inf], upper=[40, inf, inf])
def supply_at_capacity(output, price, profit):
    """Demand is 120 / price, so the capacity of 40 sells at 3, above the last unit's cost of 1.4."""
    return pairs(1 + 0.01 * output - price, output - 120 / price, profit - (price - 1 - 0.005 * output) * output)
