"""A solved path as arrays, and the identities and conditions that it must meet."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from types import SimpleNamespace

import numpy as np
from pyomo.environ import value

from omodels.algebra.declarations import agents_of
from omodels.algebra.types import Model
from omodels.blocks.ces import Ces
from omodels.kernels.margins import Vector
from omodels.models.iemcc.model import STOCKS, UNKNOWNS, unknown
from omodels.models.iemcc.model.symbols import EXOGENOUS, PARAMETERS

TOLERANCE = 1e-7


@dataclass(frozen=True)
class Path:
    """`series` holds the unknowns and the exogenous series by symbol, over the model's quarters."""

    model: Model
    times: list[int]
    series: Mapping[str, Vector]
    before: Mapping[str, float]
    parameters: Mapping[str, float]


@dataclass(frozen=True)
class Check:
    """`misses` are by quarter, as shares of GDP or as rates. A check holds where they are at most `TOLERANCE`."""

    name: str
    meaning: str
    misses: Vector


def path_of(m: Model) -> Path:
    times = list(m.quarters)
    components = {symbol: unknown(m, symbol) for symbol in UNKNOWNS} | {
        each.symbol: m.given.component(each.name) for each in EXOGENOUS
    }
    series = {symbol: np.array([each[t].value for t in times], float) for symbol, each in components.items()}
    before = {symbol: components[symbol][times[0] - 1].value for symbol in (*STOCKS, "w", "Df")}
    parameters = {each.symbol: float(value(m.parameters.component(each.name))) for each in PARAMETERS}
    return Path(m, times, series, before, parameters)


@np.errstate(all="ignore")
def checks(path: Path) -> list[Check]:
    v, old = SimpleNamespace(**path.series, **path.parameters), SimpleNamespace(**path.before)
    v.gp, v.gm, v.gdp = np.exp(v.infl), np.exp(v.b + v.infl), np.abs(v.p_y * v.Y)
    v.phi_N = v.r_s + (v.tau_b * v.beta_s - v.m) * v.lam
    return [*_identities(v, old), *_conditions(v, old)]


def _carried(v: SimpleNamespace, levels: Vector, first: float) -> Vector:
    return np.asarray(np.append(first, levels[:-1]) / v.gm)


def _identities(v: SimpleNamespace, old: SimpleNamespace) -> Iterator[Check]:
    def check(name: str, meaning: str, residual: Vector) -> Check:
        return Check(name, meaning, np.abs(residual) / v.gdp)

    yield check("W1", "Walras' law: the cash issued is the cash held.", v.M0 - v.A_H)
    spent = v.p_c * (v.C + v.G) + v.p_j * v.J + v.p_e * v.E - v.p_i * v.I
    yield check("W2", "GDP equals its uses at current prices.", v.p_y * v.Y - spent)
    split = np.exp([Ces(v.A_f, v.alpha_f, v.e_f).log_level(*logs) for logs in np.log([v.X, v.E]).T.tolist()])
    yield check("W3", "GDP is the CES function of its two parts.", v.p_y * (v.Y - split))
    first = old.N + v.gp * v.v_M[0] * old.M - (1 + v.k[0]) * old.L
    gains = v.SP + v.v_M * v.JG - v.rho_J * v.g_N - v.k * v.K - v.Z_J
    meaning = "The {}'s own capital grows by its return."
    yield check("W4", meaning.format("Producer"), (1 - v.rho_J) * v.Om_J - _carried(v, v.Om_J, first) - gains)
    first = old.A_B + old.Q_B * v.w[0] / old.w + old.Lc_dep - old.Lc_bor + v.psi[0] * old.L - old.P
    forgone = v.lam * v.g_liq + v.omega * v.g_cap + v.eps * v.g_E + v.phi_Q * v.Q_B + (1 - v.psi) * v.K_B
    gains = v.phi_N * v.N - forgone - v.Z_B
    yield check("W5", meaning.format("Bank"), (1 - v.rho_B) * v.Om_B - _carried(v, v.Om_B, first) - gains)
    first = old.A_H + (1 - v.nu[0]) * old.S + v.gp * v.p_c[0] * old.Q_H
    gains = v.s * v.R + v.Su - v.p_c * v.Q_H / v.q - v.rho_H * v.A_H
    yield check("W6", meaning.format("Household"), (1 - v.rho_H) * v.Om_H - _carried(v, v.Om_H, first) - gains)


def _conditions(v: SimpleNamespace, old: SimpleNamespace) -> Iterator[Check]:
    yield Check("R1", "The Bank gains from current accounts, and so accepts them all.", -v.phi_N)
    deposits = v.S + v.Df
    inflow = (1 + v.beta_s) * deposits - _carried(v, deposits, old.S + old.Df)
    yield Check("R2", "The Bank's gross inflow of deposits is not negative.", -inflow / v.gdp)
    yield Check("R3", "The Owner's required return is not negative, so it holds no cash.", -v.rho_C)
    for symbol, name in (("J", "Investment"), ("C", "Consumption"), ("E", "The export volume")):
        yield Check(f"R4 {symbol}", f"{name} is positive.", -getattr(v, symbol) / np.abs(v.Y))
    for firm, paid, rho in (("Producer", v.Z_J, v.rho_J), ("Bank", v.Z_B, v.rho_B)):
        discount = np.append(1.0, np.cumprod((1 - rho) * v.gm)[:-1])
        meaning = f"The {firm}'s discounted dividends have a positive sum. Otherwise its plan minimises them."
        yield Check(f"R5 {firm}", meaning, np.array([-(discount @ paid) / v.gdp[0]]))


def accounts(path: Path, times: list[int]) -> Iterator[tuple[str, str, str, str, Vector]]:
    """Each declared flow, as agent, asset, name, other party and its values."""
    for agent in agents_of(path.model):
        for account in agent.accounts:
            for name, party in account.parties.items():
                yield agent.name, account.asset, name, party, np.array([value(account.flows[name, t]) for t in times])
            if account.change is not None:
                kept = np.array([value(account.change[t]) for t in times])
                yield agent.name, account.asset, "kept", agent.name, -kept
