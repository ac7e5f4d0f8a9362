"""Each agent's own problem, stated in levels, gives back its plan at the equilibrium prices."""

from types import SimpleNamespace

import numpy as np
import pyomo.environ as pyo
import pytest

import omodels
from tests.models.iemcc.support import EXAMPLE
from tests.support import solved

T = range(1, 27)


@pytest.fixture(scope="module")
def e():
    """Each series in levels with t = 0 first, in thousands where it is money or a product; and each parameter."""
    found = solved(EXAMPLE, horizon=26).tables
    symbols, values = found["symbols"], {}
    for symbol, (level, dimension) in symbols[["value", "dimension"]].iterrows():
        units = dimension.replace("(", "").split("/")[0]
        unit = (
            1e3
            if units in ("money", "product", "currency") and symbol not in ("w",) and "/product" not in dimension
            else 1
        )
        values[symbol] = np.append(level, found["levels"][symbol]) / unit if symbol in found["levels"] else level / unit
    return SimpleNamespace(**values, gp=np.exp(values["infl"]))


def problem(e, free, positive):
    m = pyo.ConcreteModel()
    for name in (*free.split(), *positive.split()):
        m.add_component(
            name, pyo.Var(range(27), initialize=1.0, bounds=(0 if name in positive.split() else None, None))
        )
        m.component(name)[0].fix(
            max(getattr(e, name, [0])[0], 0) if name in positive.split() else getattr(e, name, [0])[0]
        )
    m.rules, m.theta = pyo.ConstraintList(), pyo.Var(initialize=0.5)
    return m


def d(stock, t):
    return stock[t] - stock[t - 1]


def quad(level, usual, intercept, slope, scale):
    return (intercept * (level - usual) - (level**2 - usual**2) / (2 * scale)) / slope


def logc(level, usual, slope, scale):
    return slope * (level * (1 - pyo.log(level / scale)) - usual * (1 - np.log(usual / scale)))


def assert_plan(m, e, goal, names):
    m.goal = pyo.Objective(expr=goal, sense=pyo.maximize)
    assert omodels.run(m, "ipopt").certified
    for name in names.split():
        assert [m.component(name)[t].value for t in T] == pytest.approx(getattr(e, name)[1:], abs=1e-5), name


def test_the_producer(e):
    m = problem(e, "M J L N", "K g_N")
    for t in T:
        sales = e.p_y[t] * (e.A * m.M[t] + e.B * np.exp(e.b * t) * e.R[t])
        tax, bought = e.ty[t] * sales + e.tes * e.s[t] * e.R[t], e.p_j[t] * (m.J[t] - e.JG[t])
        gdp = e.p_y[t] * e.Y[t]
        eased = quad(m.g_N[t], e.g_N[t], e.a_N, e.b_N, gdp) + quad(m.K[t], e.K[t], e.a_K, e.b_K, gdp)
        borrowed = m.K[t] - (e.beta_l[t] + e.r_l[t]) * m.L[t]
        m.rules.add(d(m.M, t) == m.J[t] - e.kappa * m.M[t])
        m.rules.add(d(m.L, t) == m.K[t] - (e.beta_l[t] + e.sigma) * m.L[t])
        m.rules.add(m.g_N[t] == m.N[t] - e.tau_j * bought - e.tau_t * tax - e.tau_l * m.L[t])
        m.rules.add(
            d(m.N, t) == sales - e.s[t] * e.R[t] - tax + e.SP[t] - bought + borrowed - m.theta * e.Z_J[t] + eased
        )
    m.rules.add(m.N[26] + e.gp * e.v_M[26] * m.M[26] - (1 + e.k[26]) * m.L[26] >= e.Om_J[26])
    assert_plan(m, e, m.theta, "M J L N K")
    assert m.theta.value == pytest.approx(1)


def test_the_bank(e):
    e.D = e.S + e.Df
    m = problem(e, "L D N A_B", "K_B Q_B Lc_dep Lc_bor g_liq g_cap g_E")
    funds, central = (
        [one[t] + sign * other[t] for t in range(27)] for one, sign, other in ((m.D, 1, m.N), (m.Lc_dep, -1, m.Lc_bor))
    )
    lines = {"g_liq": "liq", "g_cap": "cap", "g_E": "E", "Q_B": "Q", "K_B": "KB"}
    for t in T:
        eased = sum(
            quad(m.component(g)[t], getattr(e, g)[t], getattr(e, f"a_{n}"), getattr(e, f"b_{n}"), e.P[t])
            for g, n in lines.items()
        )
        needed = e.zeta[t] * funds[t] + e.tau_b * e.beta_s[t] * m.D[t] + e.m * (m.N[t] - central[t] - m.Q_B[t])
        lent = m.K_B[t] - (e.beta_l[t] + e.r_l[t]) * m.L[t]
        placed = d(central, t) - e.r_dep[t] * m.Lc_dep[t] + e.r_bor[t] * m.Lc_bor[t]
        dollars = m.Q_B[t] - m.Q_B[t - 1] * e.w[t] / e.w[t - 1]
        for rule in (
            m.g_liq[t] == m.A_B[t] - needed,
            m.g_cap[t] == m.A_B[t] + m.Q_B[t] + (1 - e.chi) * m.L[t] + central[t] - funds[t],
            m.g_E[t] == (1 - e.zeta[t]) * funds[t] - m.L[t] - central[t],
            d(m.L, t) == m.K_B[t] - (e.beta_l[t] + e.sigma) * m.L[t],
            d(m.D, t) + e.beta_s[t] * m.D[t] >= 0,
            m.A_B[t] >= e.zeta[t] * funds[t],
            m.N[t] <= e.N[t],
            d(m.A_B, t) == d(funds, t) - e.r_s[t] * m.D[t] - lent - dollars - placed - m.theta * e.Z_B[t] + eased,
        ):
            m.rules.add(rule)
    m.rules.add(m.A_B[26] + m.Q_B[26] + central[26] + e.psi[26] * m.L[26] - funds[26] >= e.Om_B[26])
    assert_plan(m, e, m.theta, "L D N A_B Q_B Lc_dep Lc_bor")
    assert m.theta.value == pytest.approx(1)


def test_the_household(e):
    m = problem(e, "C S", "Q_H A_H V")
    for t in T:
        eased = logc(m.A_H[t], e.A_H[t], e.b_cash, e.a_cash * e.p_c[t] * e.C[t])
        income = (e.r_s[t] + e.beta_s[t]) * m.S[t] + e.s[t] * e.R[t] + e.Su[t]
        m.rules.add(d(m.Q_H, t) == m.C[t] - e.mu * m.Q_H[t])
        m.rules.add(d(m.S, t) == m.V[t] - e.beta_s[t] * m.S[t])
        m.rules.add(d(m.A_H, t) == income - m.V[t] - e.p_c[t] * m.C[t] + eased)
    m.rules.add(m.A_H[26] + (1 - e.nu[26]) * m.S[26] + e.gp * e.p_c[26] * m.Q_H[26] >= e.Om_H[26])
    assert_plan(m, e, sum(np.exp(-e.Delta * t) * m.Q_H[t] ** (1 - e.eta) / (1 - e.eta) for t in T), "C S A_H")


def test_the_owner(e):
    m = problem(e, "Z_J Z_B V_C", "Om_J Om_B A_C")
    for t in T:
        for capital, paid, rho in (("Om_J", "Z_J", e.rho_J), ("Om_B", "Z_B", e.rho_B)):
            extra = [m.component(capital)[k] - getattr(e, capital)[k] for k in (t - 1, t)]
            m.rules.add(extra[1] - extra[0] == rho[t] * extra[1] - m.component(paid)[t] + getattr(e, paid)[t])
        eased = quad(m.Om_J[t], e.Om_J[t], e.a_OJ, e.b_OJ, e.p_y[t] * e.Y[t]) + logc(
            m.Om_B[t], e.Om_B[t], e.b_OB, e.a_OB * e.P[t]
        )
        m.rules.add(d(m.A_C, t) == m.Z_J[t] + m.Z_B[t] - e.p_c[t] * (e.G[t] - e.Gpaid[t]) - e.w[t] * m.V_C[t] + eased)
    m.Om_J[26].fix(e.Om_J[26])
    m.Om_B[26].fix(e.Om_B[26])
    assert_plan(m, e, sum(np.exp(-e.delta * t) * e.w[0] * m.V_C[t] for t in T), "Om_J Om_B Z_J Z_B V_C")


def test_the_trader(e):
    def ces(k, u, v):
        scale, share, power = (getattr(e, f"{name}_{k}") for name in ("A", "alpha", "e"))
        return scale * (share * u**power + (1 - share) * v**power) ** (1 / power)

    m = problem(e, "", "X E I I_c I_j X_c X_j")
    for t in T:
        m.rules.add(ces("f", m.X[t], m.E[t]) <= e.Y[t])
        m.rules.add(ces("g", m.I_c[t], m.X_c[t]) >= e.C[t] + e.G[t])
        m.rules.add(ces("h", m.I_j[t], m.X_j[t]) >= e.J[t])
        m.rules.add(m.X[t] == m.X_c[t] + m.X_j[t])
        m.rules.add(m.I[t] == m.I_c[t] + m.I_j[t])
    assert_plan(m, e, sum(e.p_e[t] * m.E[t] - e.p_i[t] * m.I[t] for t in T), "X E I")
