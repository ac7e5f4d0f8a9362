"""Big Ms, penalties, and sides that solvers take for infinite. Each answer can be read off the problem."""

from math import inf

from pyomo.environ import log

from benchmarks.textbook.hock_schittkowski import hs35
from benchmarks.textbook.statement import at, maximise, minimise, problem, system

LOCAL = "locally_optimal"


@problem("optimal", at(0, 1, 0, 0, objective=1), lower=0)
def penalty_beside_real_costs(dear, cheap, short, spare):
    return minimise(2 * dear + cheap + 1e9 * (short + spare), dear + cheap + short - spare == 1)


@problem("optimal", at(10, 1e-6, objective=1010), lower=0, upper=[10, inf])
def penalty_on_a_small_shortfall(made, short):
    return minimise(made + 1e9 * short, made + short >= 10.000001)


@problem("optimal", at(1.5, 0.5, 0, objective=4.5), lower=0)
def penalty_beside_squares(x, y, excess):
    return minimise((x - 3) ** 2 + (y - 2) ** 2 + 1e9 * excess, x + y <= 2 + excess)


@problem(LOCAL, at(5, 2.5, 0, objective=log(12.5)), start=[1, 1, 0], lower=0)
def penalty_beside_utility(x, y, debt):
    return maximise(log(x) + log(y) - 1e9 * debt, x + 2 * y <= 10 + debt)


@problem("optimal", at(0, 0, 5, objective=15), lower=0, upper=[100, 1, inf])
def big_m_shut(made, is_open, bought):
    return minimise(made + 3 * bought, made + bought >= 5, made <= 1e9 * is_open, is_open <= 0)


@problem("optimal", at(2, 2e-9, 3, objective=11), lower=0, upper=[100, 1, inf])
def big_m_ajar(made, is_open, bought):
    return minimise(made + 3 * bought, made + bought >= 5, made <= 1e9 * is_open, is_open <= 2e-9)


@problem("infeasible", lower=0)
def big_m_conflict(made, is_open, other):
    return minimise(made + other, made >= 1, made <= 1e9 * is_open, is_open + other <= 0)


@problem("infeasible", lower=0)
def small_conflict_beside_a_large_total(large, x, y):
    return minimise(large + x, large + x + y == 1e12, x + y >= 0.002, x + 2 * y <= 0.001)


@problem("optimal", at(1e9, 0, objective=1e9), lower=0)
def small_coefficient_still_bounds(x, y):
    return maximise(x + y, x / 1e9 + y <= 1)


@problem("unbounded", lower=0)
def small_gain_without_limit(x, y, z):
    return minimise(y + z - 1e-7 * x, x + y + z >= 1)


@problem("unbounded", lower=0)
def gain_beside_a_penalty(x, y, short):
    return minimise(1e9 * short + y - 1.01 * x, x <= y + short + 1)


@problem(LOCAL, at(3.6e9, objective=2.4**2), start=[1e9], lower=0)
def side_of_1e19(x):
    return minimise((x / 1e9 - 6) ** 2, x**2 <= 3.6e9**2)


@problem("optimal", at(0, 1e21, objective=3e21), lower=0)
def side_of_1e21(x, y):
    return maximise(x + 3 * y, x + y <= 1e21)


@problem("optimal", at(1e20, 1e20, objective=2e20), lower=0, upper=[1e20, inf])
def bound_of_1e20(x, y):
    return maximise(x + y, y <= x)


@problem("solved", at(2e12, 5e12), start=[1e12, 1e12], lower=0)
def equation_of_1e25(x, y):
    return system(x * y == 1e25, y == 2.5 * x)


@problem("infeasible", lower=0)
def conflict_at_1e20(x, y):
    return minimise(x, x + y >= 3e20, x + 2 * y <= 2e20)


@problem("optimal", at(3, 1, objective=5e21), lower=0, upper=3)
def costs_of_1e21(x, y):
    return minimise(1e21 * x + 2e21 * y, x + y >= 4)


@problem("optimal", *hs35.answers, lower=0, upper=[1e15, 1e19, 1e30])
def far_bounds_that_do_not_bind(*x):
    return hs35.equations(*x)
