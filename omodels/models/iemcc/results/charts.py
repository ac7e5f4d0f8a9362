"""Charts of the path."""

from collections.abc import Mapping, Sequence
from typing import Any

from omodels.kernels.margins import Vector
from omodels.models.iemcc.results.names import units
from omodels.report.charts import heat_map, lines_over
from omodels.report.content import Chart

_GROUPS = {
    "loans and money": {"L": "loans", "S": "deposits", "N": "current accounts", "M0": "cash"},
    "prices": {"p_y": "GDP", "p_c": "consumption", "p_j": "investment", "p_e": "exports", "p_i": "imports"},
    "trade": {"E": "exports", "I": "imports"},
    "GDP and its uses": {"Y": "GDP", "C": "household consumption", "J": "investment"},
}
_RATES = {
    "r_l": "loans",
    "r_s": "deposits",
    "r_c": "at the Central Bank",
    "rho_J": "Producer's return",
    "rho_B": "Bank's return",
}
_STOCKS = {"Lc_dep": "Bank's deposits", "Lc_bor": "Bank's debt", "A_B": "Bank's reserves", "Ng": "treasury account"}


def of_path(
    quarters: Sequence[str],
    levels: Mapping[str, Vector],
    gaps: Mapping[str, Vector],
    detrended: Mapping[str, Vector],
    binding: Any,
    unit: str,
) -> list[Chart]:
    def view(series: Mapping[str, Vector], names: Mapping[str, str], form: str = ",~r") -> dict[str, Any]:
        return lines_over(quarters, {name: series[symbol] for symbol, name in names.items()}, form)

    against = {name: view(gaps, each, ".0%") for name, each in _GROUPS.items()}
    in_levels = {name: view(levels, each) for name, each in _GROUPS.items()}
    rates, stocks = {"rates": view(levels, _RATES, ".1%")}, {"stocks": view(detrended, _STOCKS)}
    charts = [
        Chart("Against the baseline", "The share above the balanced path.", against, ("quarter", "above the baseline")),
        Chart("In levels", units(unit), in_levels, ("quarter", "{}")),
        Chart("Interest rates and returns", "Per quarter.", rates, ("quarter", "rate per quarter")),
        Chart("Accounts at the Central Bank", "Detrended.", stocks, ("quarter", f"{unit or 'money'}, detrended")),
    ]
    ever = binding[binding.any(axis=1)]
    if len(ever):
        grid = heat_map([_in_words(name) for name, _ in ever.index], quarters, ever.to_numpy(float).tolist(), "d")
        grid["data"][0] |= {"showscale": False, "texttemplate": "", "xgap": 1, "ygap": 2}
        charts.append(
            Chart("Which constraints bind", "Dark where the bounded quantity is 0.", {"binding": grid}, ("quarter", ""))
        )
    return charts


def _in_words(constraint: str) -> str:
    """Such as "Bank: central debt" for bank.central_debt_is_chosen."""
    agent, _, name = constraint.replace(".optimum.", ".").rpartition(".")
    name = name.removesuffix("_is_chosen").removesuffix("_are_chosen").replace("reserves_are_kept", "spare reserves")
    return (f"{agent.title()}: {name}" if agent else name).replace("_", " ")
