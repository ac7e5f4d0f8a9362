"""The model, set up on Russia's 26 quarters from 2004Q1. The data in ../shared/data may not be copied.

docs/iemcc.md lists what is assumed.
"""

import numpy as np
import pandas as pd

from benchmarks.real_data.files import shared
from omodels.blocks.ces import Ces
from tools.examples.published import as_sheet

START, FITTED = "2003Q4", slice("2004Q1", "2010Q2")
# Each prior's mean, and the sd of its logarithm. With no mean, it is the value that the data give.
PRIORS = {
    "target_Y": (None, 0.1),
    "target_J": (None, 0.2),
    "target_p_i": (1, 0.3),
    "target_share_X": (None, 0.1),
    "target_L": (3000, 0.5),
    "target_S": (1500, 0.5),
    "target_A_H": (None, 0.3),
    "target_g_N": (500, 1),
    "target_Q_B": (400, 0.7),
    "target_r_s": (0.022, 0.3),
    "target_rho_B": (0.05, 0.5),
    "kappa": (2, 1),
    "mu": (0.2, 1),
    "eta": (4, 1),
    "beta_l": (0.15, 0.7),
    "b_K": (0.5, 1.5),
    "b_KB": (100, 1.5),
    "b_OB": (1, 1.5),
    "b_liq": (10, 1.5),
    "b_Q": (0.3, 1.5),
    "e_f": (6, 1),
    "e_g": (-0.3, 0.7),
    "e_h": (-0.5, 0.7),
    "s_f": (None, 0.05),
    "s_g": (None, 0.2),
    "s_h": (None, 0.4),
    "initial_ratio_M": (1, 0.2),
    "initial_ratio_Q_H": (1, 0.2),
    "initial_L": (None, 0.1),
}
# With an installation cost, b_OJ need not be held. kappa and b_K are, or the fit makes loans swing with the return.
WITH_INSTALLATION = {"b_J": (1, 1), "b_OJ": (0.3, 1.5)}


def adjusted(table):
    """Each quarter's mean ratio to a centred moving average is taken out."""
    logs = np.log(table)
    seasons = (
        (logs - logs.rolling(4).mean().rolling(2).mean().shift(-2)).groupby(lambda label: label[-1]).transform("mean")
    )
    return np.exp(logs - seasons + seasons.iloc[:4].mean())


def accounts():
    """Volumes at the prices of 2003Q4, and deflators. GDP is the sum of the uses that the model has."""
    current, constant = (
        shared(f"ru-qna/{name}").loc["2003Q1":"2010Q4"] for name in ("current_1995_2011", "prices2008_2003_2011")
    )
    tables = []
    for table in (current, constant):
        parts = {
            "C": table.households + table.npish,
            "G": table.government,
            "J": table.gfcf,
            "E": table.exports,
            "I": table.imports,
        }
        tables.append(adjusted(pd.DataFrame({**parts, "Y": table.gdp})))
    values, prices = tables[0], tables[0] / tables[1]
    prices /= prices.loc[START]
    prices["C"] = prices["G"] = (values.C + values.G) / (values.C / prices.C + values.G / prices.G)
    values["Y"] = values.C + values.G + values.J + values.E - values.I
    return values / prices, prices


def sheets(until="2010Q2", installation=False):
    """The fit ends with the quarter `until`, and so does the trend of prices that it is given."""
    volumes, prices = accounts()
    money = shared("ru-money/quarterly_2000_2020").loc[volumes.index]
    yearly = shared("ru-budget/totals_and_macro_1999_2020").rename(index=int)
    middles = np.arange(len(volumes)) / 4 + 2003.125 - 0.5

    def quarterly(series):
        return pd.Series(np.interp(middles, series.index, series), volumes.index)

    first, rate = volumes.loc[START], money.rub_per_usd_mean
    known = np.log(prices.C.loc[START:until])
    imported, at_home = first.I / (first.C + first.G + first.J), 1 - first.E / first.Y
    parameters = {"b": 0.01, "infl": np.polyfit(range(len(known)), known, 1)[0]}
    held = {"b_K": 0.05, "kappa": 1} if installation else {"b_OJ": 0.015}
    priors = PRIORS | WITH_INSTALLATION if installation else PRIORS
    parameters |= {"delta": 0.07, "c_OJ": 1, **held}
    for k, share, exponent in (("f", at_home, 6.0), ("g", imported, -0.3), ("h", imported, -0.5)):
        odds = (share / (1 - share)) ** (1 - exponent)
        scale = np.exp(Ces(1, odds / (1 + odds), exponent).log_unit_cost(1, 1))
        parameters |= {f"A_{k}": scale, f"alpha_{k}": odds / (1 + odds), f"e_{k}": exponent}
    paths = pd.DataFrame(
        {
            "R": quarterly(yearly.employed_15_72_mn),
            "w": rate,
            "pex": prices.E / rate / (1 + 0.17 - 0.12),
            "pim": prices.I / rate * (1 - 0.07 - 0.183),
            "G": volumes.G,
            "Gpaid": 0.98 * volumes.G,
            "JG": 0.12 * volumes.J,
            "zeta": money.required_reserves / money.rouble_deposits_in_m2 / 2,
            "ty": quarterly(yearly.revenue_consolidated / yearly.gdp) - 0.02,
        }
    )
    parameters |= paths.loc[START].drop(["pex", "pim"]).to_dict() | {
        "Df": 600,
        "r_dep": 0.0125,
        "r_bor": 0.03,
        "ty": 0.32,
    }
    stocks = money.loc[START]
    targets = {
        "Y": first.Y,
        "J": first.J,
        "p_y": 1,
        "share_X": at_home,
        "A_H": stocks.m0,
        "Lc_dep": stocks.bank_deposits_at_cbr,
    }
    observed = volumes[["Y", "J", "C", "E", "I"]].assign(
        p_y=prices.Y,
        p_c=prices.C,
        p_j=prices.J,
        L=money.corporate_loans_up_to_1y + money.corporate_loans_over_1y,
        M0=adjusted(money[["m0"]]).m0,
        r_l=money.lending_rate_mean_percent / 400,
    )
    initial = {"S": 0.4 * stocks.rouble_deposits_in_m2, "A_H": observed.M0[START], "L": observed.L[START]}
    return {
        "settings": {"model": "iemcc", "horizon": 50, "closure": "stationary", "estimate_until": until}
        | {"unit": "billion roubles"},
        "initial_state": initial,
        "parameters": parameters,
        "targets": targets,
        "paths": as_sheet(paths.loc["2004Q1":], "quarter"),
        "observed": as_sheet(observed.loc[FITTED], "quarter"),
        "estimate": [
            ["name", "mean", "log_sd"],
            *([name, *prior] for name, prior in priors.items() if name not in held),
        ],
    }
