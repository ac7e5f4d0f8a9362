"""Problems from a first course in economics. The answers are closed forms, and the figures are made up unless cited."""

from math import prod

import numpy as np
from pyomo.environ import log

from benchmarks.textbook.statement import at, dot, maximise, minimise, problem, system

LOCAL = "locally_optimal"

INCOME, PRICES, SHARES = 50_000, np.array([2, 15, 800]), np.array([0.5, 0.3, 0.2])
_basket = SHARES * INCOME / PRICES


@problem(LOCAL, at(*_basket, objective=np.prod(_basket**SHARES)), start=[1] * 3, lower=0)
def cobb_douglas_consumer(*goods):
    return maximise(prod(x**a for x, a in zip(goods, SHARES.tolist(), strict=True)), dot(PRICES, goods) <= INCOME)


@problem(LOCAL, at(*_basket, objective=SHARES @ np.log(_basket)), start=[1] * 3)
def log_consumer_without_bounds(*goods):
    return maximise(dot(SHARES, map(log, goods)), dot(PRICES, goods) == INCOME)


_index = np.sqrt(SHARES * PRICES).sum()


@problem(
    LOCAL, at(*np.sqrt(SHARES / PRICES) * INCOME / _index, objective=INCOME / _index**2), start=[1] * 3, lower=1e-6
)
def ces_consumer(*goods):
    """The elasticity of substitution is 1/2."""
    return maximise(dot(SHARES, [x**-1 for x in goods]) ** -1, dot(PRICES, goods) <= INCOME)


@problem(LOCAL, at(0, 2.5, objective=1.5 * log(3.5)), start=[1, 1], lower=0)
def consumer_at_a_corner(x, y):
    """The last unit of money gains 1.5 / 3.5 / 4 on y, and would gain only 0.1 on x."""
    return maximise(0.1 * x + 1.5 * log(1 + y), x + 4 * y <= 10)


@problem(LOCAL, at(2e7, 5e4, objective=2e6), start=[1, 1], lower=0)
def least_cost(capital, labour):
    """With equal exponents, each factor gets half of the cost."""
    return minimise(0.05 * capital + 20 * labour, capital**0.5 * labour**0.5 >= 1e6)


@problem(LOCAL, at(30, objective=6e7 / 30**3), start=[1], lower=0)
def monopoly(price):
    """With the elasticity 3, the price is 3/2 of the marginal cost. Profit fades away as the price grows."""
    return maximise((price - 20) * 6e6 * price**-3)


_discounts = 0.95 ** np.arange(10)
_plan = 10_000 * _discounts**0.2 / (_discounts**0.2).sum()


@problem(LOCAL, at(*_plan, objective=_discounts @ _plan**-4 / -4), start=[1] * 10, lower=1e-6)
def cake_eating(*meals):
    """With a risk aversion of 5, utility is about 1e-12."""
    return maximise(dot(_discounts, [c**-4 / -4 for c in meals]), sum(meals) <= 10_000)


def _ramsey_answer():
    """With n periods still to come, the share saved is s (1 - s^n) / (1 - s^(n + 1)), where s = 0.3 * 0.95."""
    consumption, capital = [], [2.0]
    for n in range(9, -1, -1):
        output, saved = 10 * capital[-1] ** 0.3, 0.285 * (1 - 0.285**n) / (1 - 0.285 ** (n + 1))
        consumption.append((1 - saved) * output)
        capital.append(saved * output)
    return at(*consumption, *capital[1:], objective=_discounts @ np.log(consumption))


@problem(LOCAL, _ramsey_answer(), start=[1] * 20, lower=0)
def ramsey(*x):
    """Growth over ten periods, with logarithmic utility and capital that lasts for one."""
    consumption, capital = x[:10], [2, *x[10:]]
    uses = [consumption[t] + capital[t + 1] == 10 * capital[t] ** 0.3 for t in range(10)]
    return maximise(dot(_discounts, map(log, consumption)), *uses)


@problem("solved", at(8), at(0), start=[1], lower=0)
def solow(capital):
    return system(0.2 * capital ** (1 / 3) == 0.05 * capital)


@problem("solved", at(4, 1e6), start=[1, 1])
def market_clearing(price, quantity):
    return system(quantity == 8e6 * price**-1.5, quantity == 5e5 * price**0.5)


@problem("solved", at(0.05), start=[0.1], lower=-0.99)
def bond_yield(rate):
    """A bond at par yields its coupon."""
    return system(sum(5e4 / (1 + rate) ** t for t in range(1, 31)) + 1e6 / (1 + rate) ** 30 == 1e6)


COVARIANCE = 1e-5 * np.array([[4, 1, 0.5], [1, 9, 2], [0.5, 2, 16]])
RETURNS = np.array([2e-4, 4e-4, 7e-4])
_limits, _sides = np.array([np.ones(3), RETURNS]), np.array([1, 4e-4])
_funds = np.linalg.solve(COVARIANCE, _limits.T)
_weights = _funds @ np.linalg.solve(_limits @ _funds, _sides)


@problem("optimal", at(*_weights, objective=_weights @ COVARIANCE @ _weights), lower=0)
def portfolio(*weights):
    """The least variance of daily returns, by the theorem of two funds."""
    variance = sum(w * dot(row, weights) for w, row in zip(weights, COVARIANCE, strict=True))
    return minimise(variance, sum(weights) == 1, dot(RETURNS, weights) >= 4e-4)


@problem("solved", at(1e12, 2e12))
def open_leontief(farms, factories):
    """Miller and Blair's two sectors, in units of currency and not in billions."""
    return system(
        farms == 0.15 * farms + 0.25 * factories + 3.5e11, factories == 0.2 * farms + 0.05 * factories + 1.7e12
    )


ROW_TOTALS, COLUMN_TOTALS = [9000, 990, 10], [6000, 3900, 100]
_table = np.outer(ROW_TOTALS, COLUMN_TOTALS).ravel() / 10_000


@problem(LOCAL, at(*_table, objective=-_table @ np.log(_table)), start=[1] * 9, lower=0)
def greatest_entropy(*cells):
    """Rows and columns are independent. One total is redundant."""
    rows = [sum(cells[3 * i : 3 * i + 3]) == total for i, total in enumerate(ROW_TOTALS)]
    columns = [sum(cells[j::3]) == total for j, total in enumerate(COLUMN_TOTALS)]
    return maximise(-sum(x * log(x) for x in cells), *rows, *columns)


CAPACITIES, DEMANDS = [350, 600], [325, 300, 275]
FREIGHT = [[0.225, 0.153, 0.162], [0.225, 0.162, 0.126]]
SHIPMENTS = 50, 300, 0, 275, 0, 275


@problem("optimal", at(*SHIPMENTS, objective=153.675), lower=0)
def transport(*x):
    """Dantzig's two canneries and three markets. Either cannery may serve the first market."""
    supplies = [sum(x[3 * i : 3 * i + 3]) <= most for i, most in enumerate(CAPACITIES)]
    deliveries = [sum(x[j::3]) >= least for j, least in enumerate(DEMANDS)]
    return minimise(dot(np.ravel(FREIGHT), x), *supplies, *deliveries)
