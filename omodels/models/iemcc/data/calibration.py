"""The balanced path that meets observable targets, in closed form, with the parameters that make it so."""

import math
from collections.abc import Mapping
from types import SimpleNamespace

import numpy as np

from omodels.blocks.ces import Ces

CALIBRATED = (
    *("A", "Delta", "pim", "pex", "SP", "Su"),
    *(f"a_{name}" for name in ("N", "K", "liq", "cap", "E", "Q", "KB", "cash", "OJ", "OB")),
)


def calibrate(given: Mapping[str, float], targets: Mapping[str, float]) -> dict[str, float]:
    """Every parameter, series and unknown by symbol. Raises ArithmeticError or ValueError if there is no such path."""
    v = SimpleNamespace(**{**given, **targets}, psi=1.0, k=0.0, nu=0.0, phi_R=0.0, Lc_bor=0.0, r_c=given["r_dep"])
    v.gy, v.gp = math.exp(v.b), math.exp(v.infl)
    # The share of a stock of money that must be added each quarter to keep it on its trend.
    v.topping = 1 - 1 / (v.gy * v.gp)
    for step in (_prices, _rates, _production, _bank, _household, _residual_flows, _intercepts):
        step(v)
    return vars(v)


def _prices(v: SimpleNamespace) -> None:
    power = 1 - 1 / v.e_f
    v.p_x = v.A_f * v.alpha_f * v.p_y * (v.share_X / v.alpha_f) ** power
    v.p_e = v.A_f * (1 - v.alpha_f) * v.p_y * ((1 - v.share_X) / (1 - v.alpha_f)) ** power
    v.X, v.E = v.share_X * v.p_y * v.Y / v.p_x, (1 - v.share_X) * v.p_y * v.Y / v.p_e
    functions = Ces(v.A_g, v.alpha_g, v.e_g), Ces(v.A_h, v.alpha_h, v.e_h)
    v.p_c, v.p_j = (math.exp(each.log_unit_cost(v.p_i, v.p_x)) for each in functions)
    v.in_c, v.in_j = (each.per_unit(price, v.p_i, v.p_x) for each, price in zip(functions, (v.p_c, v.p_j), strict=True))
    v.pex, v.pim = v.p_e / v.w / (1 + v.te - v.duty_e), v.p_i * (1 - v.duty_i - v.ti) / v.w


def _rates(v: SimpleNamespace) -> None:
    conditions = [[1, 1, 0], [v.m, 1, -1], [v.zeta + v.tau_b * v.beta_s, 1, v.zeta - 1]]
    v.lam, v.omega, v.eps = np.linalg.solve(conditions, [v.rho_B, v.rho_B - v.r_c, v.rho_B - v.r_s]).tolist()
    v.phi_Q = v.rho_B - v.m * v.lam - v.omega
    v.r_l = v.sigma + v.rho_B - (1 - v.chi) * v.omega + v.eps
    v.rho_J, v.rho_H, v.rho_C = (v.r_l - v.sigma) / (1 - v.tau_l), v.r_s, 1 - math.exp(-v.delta)


def _production(v: SimpleNamespace) -> None:
    net_price, upkeep = v.p_y * (1 - v.ty * (1 + v.tau_t * v.rho_J)), 1 + v.kappa - 1 / v.gy
    v.v_M = v.p_j * (1 + v.tau_j * v.rho_J)
    v.A = v.v_M * (1 + v.kappa - (1 - v.rho_J) * v.gp) / net_price
    if not math.isnan(v.J):
        v.B = (v.Y - v.A * v.J / upkeep) / v.R
    v.M = (v.Y - v.B * v.R) / v.A
    v.J, v.s = upkeep * v.M, v.B * net_price / (1 + v.tes * (1 + v.tau_t * v.rho_J))
    v.Tax = v.ty * v.p_y * v.Y + v.tes * v.s * v.R
    v.C = (v.X - v.J * v.in_j[1]) / v.in_c[1] - v.G
    v.I = (v.C + v.G) * v.in_c[0] + v.J * v.in_j[0]
    v.K = v.K_B = (v.topping + v.beta_l + v.sigma) * v.L
    v.N = v.tau_j * v.p_j * (v.J - v.JG) + v.tau_t * v.Tax + v.tau_l * v.L + v.g_N
    v.Om_J = v.N + v.gp * v.v_M * v.M - v.L


def _bank(v: SimpleNamespace) -> None:
    v.P = v.S + v.Df + v.N
    v.A_B = v.g_liq + v.zeta * v.P + v.tau_b * v.beta_s * (v.S + v.Df) + v.m * (v.N - v.Lc_dep - v.Q_B)
    v.Om_B = v.A_B + v.Q_B + v.Lc_dep + v.L - v.P
    v.g_cap, v.g_E = v.Om_B - v.chi * v.L, (1 - v.zeta) * v.P - v.L - v.Lc_dep


def _household(v: SimpleNamespace) -> None:
    v.Q_H, v.V = v.C / (1 + v.mu - 1 / v.gy), (v.topping + v.beta_s) * v.S
    v.q, v.Delta = 1 / (1 + v.mu - (1 - v.rho_H) * v.gp), -v.eta * v.b - math.log((1 - v.rho_H) * v.gp)
    v.Su = v.topping * v.A_H - (v.r_s + v.beta_s) * v.S + v.V + v.p_c * v.C - v.s * v.R
    v.Om_H = v.A_H + v.S + v.gp * v.p_c * v.Q_H


def _residual_flows(v: SimpleNamespace) -> None:
    v.Bud = v.Tax + (v.duty_e - v.te) * v.w * v.pex * v.E + (v.duty_i + v.ti) * v.p_i * v.I
    v.SP = v.Bud - v.p_c * v.Gpaid - v.p_j * v.JG - v.Su - v.topping * v.Ng
    lent, interest = v.K - (v.beta_l + v.r_l) * v.L, v.r_dep * v.Lc_dep
    v.Z_J = v.p_y * v.Y - v.s * v.R - v.Tax + v.SP - v.p_j * (v.J - v.JG) + lent - v.topping * v.N
    v.Z_B = v.topping * (v.P - v.Q_B - v.Lc_dep - v.A_B) - v.r_s * (v.S + v.Df) - lent + interest
    v.V_C, v.M0 = (v.Z_J + v.Z_B - v.p_c * (v.G - v.Gpaid)) / v.w, v.A_H
    v.ZVR = (v.M0 + v.Lc_dep + v.A_B + v.Ng - interest / v.topping) / v.w


def _intercepts(v: SimpleNamespace) -> None:
    gdp = v.p_y * v.Y
    v.a_N, v.a_K, v.a_KB = v.g_N / gdp + v.b_N * v.rho_J, v.K / gdp, v.K / v.P
    v.a_liq, v.a_cap = v.g_liq / v.P + v.b_liq * v.lam, v.g_cap / v.P + v.b_cap * v.omega
    v.a_E, v.a_Q = v.g_E / v.P + v.b_E * v.eps, v.Q_B / v.P + v.b_Q * v.phi_Q
    v.a_cash = v.A_H / (v.p_c * v.C) * math.exp(v.rho_H / v.b_cash)
    v.a_OJ = (v.Om_J - v.c_OJ * (v.N - v.L)) / gdp - v.b_OJ * (v.rho_J - v.rho_C)
    v.a_OB = v.Om_B / v.P * math.exp((v.rho_C - v.rho_B) / v.b_OB)
