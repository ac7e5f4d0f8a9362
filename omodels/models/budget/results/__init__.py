"""The estimates and the runs, as figures, tables and charts."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from pyomo.common.collections import ComponentMap

from omodels._basics.arithmetic import ratio
from omodels.algebra.types import Component
from omodels.kernels.margins import Vector
from omodels.models.budget.data import Data, Key
from omodels.models.budget.model.variables import ACCOUNT_LINES, PRINTED, VARIABLES
from omodels.models.budget.results.answer import answer
from omodels.models.budget.results.solved import Regression, Run, over_gdp
from omodels.models.budget.results.words import Words, is_amount, is_share
from omodels.report.charts import lines, lines_over
from omodels.report.content import Chart, Figure, Findings, ResultTable, crossed

_HEADLINES = (
    *("revenue", "oil_gas_revenue", "spending", "balance", "internal_financing", "external_financing"),
    *("oil_gas_transfer", "reserve_funds", "funds_revenue", "funds_spending", "funds_transfer", "consumption"),
)
_STATISTICS = ("r2", "adjusted_r2", "durbin_watson", "rho", "standard_error")


def add_findings(
    findings: Findings,
    data: Data,
    observed: Mapping[Key, float],
    coefficients: Mapping[tuple[str, str], Component],
    regressions: Mapping[str, Regression],
    runs: Mapping[str, Run],
) -> None:
    ahead = {name: run for name, run in runs.items() if name != "history"}
    if ahead:
        _add_forecast(findings, data, observed, ahead)
    if steps := data.macro.growth:
        rows = [
            (*key, step.volume, step.prices, "between its years" if step.between else "in the forecast")
            for key, step in steps.items()
        ]
        about = "The factors by which each linked input grew from the year before. paths has the levels that were used."
        findings.add_rows("macro_growth", about, ["variable", "year", "volume", "prices", "source"], rows, 2, "share")
    _add_estimates(findings, coefficients, regressions)
    if "history" in runs:
        _add_fit(findings, data, observed, runs["history"])
    worst: dict[str, float] = {}
    for run in runs.values():
        worst |= {name: max(miss, worst.get(name, 0.0)) for name, miss in run.misses.items()}
    if worst:
        about = "Each identity's largest residual in any run, over its largest term."
        findings.add_rows("checks", about, ["identity", "largest_residual"], list(worst.items()), 1, "general")
        findings.figures.append(
            Figure("largest_residual", max(worst.values()), "Of any identity, over its largest term.")
        )
    findings.answer += answer(Words(findings), data, observed, runs)
    findings.names = Words(findings).with_titles()


def _add_forecast(findings: Findings, data: Data, observed: Mapping[Key, float], runs: Mapping[str, Run]) -> None:
    years, baseline = data.future, runs["baseline"]
    present = baseline.names
    shown = [name for name in _HEADLINES if name in present]
    shown = shown if set(shown) & set(data.unknowns) else list(data.unknowns)
    rows: list[tuple[Any, ...]] = []
    for scenario, run in runs.items():
        units = {"level": run.table(shown)} | ({"% of GDP": 100 * over_gdp(run, shown)} if "gdp" in present else {})
        rows += [
            (scenario, unit, name, *line)
            for unit, table in units.items()
            for name, line in zip(shown, table.tolist(), strict=True)
        ]
    about = "The main lines of each run, as levels and in percent of GDP."
    findings.add_rows("forecast", about, ["scenario", "unit", "variable", *years], rows, 3)

    def by_scenario(name: str, about: str, names: Sequence[str], tables: Mapping[str, Vector]) -> None:
        rows = [
            (scenario, each, *line)
            for scenario, table in tables.items()
            for each, line in zip(names, table.tolist(), strict=True)
        ]
        if rows:
            findings.add_rows(name, about, ["scenario", "variable", *years], rows, 2, "general")

    by_scenario("paths", "Every variable.", present, {name: run.table(present) for name, run in runs.items()})
    gaps = {name: run.table(present) - baseline.table(present) for name, run in runs.items() if run is not baseline}
    by_scenario("against_baseline", "Each scenario less the baseline.", present, gaps)
    adjustable = dict.fromkeys(name for name, _ in baseline.add_factors)
    regressed = [name for name in adjustable if any(run.add_factors[name, t] for run in runs.values() for t in years)]
    factors = {
        scenario: np.array([[run.add_factors[name, t] for t in years] for name in regressed])
        for scenario, run in runs.items()
    }
    by_scenario("add_factors", "Those that are given, and those that holding a variable implies.", regressed, factors)
    if "net_saving" in data.unknowns:
        labels = [VARIABLES[name].meaning for name in ACCOUNT_LINES]
        frame = crossed(baseline.table(list(ACCOUNT_LINES)), labels, years, "line")
        findings.tables.append(ResultTable("accounts", "The government sector's accounts, in the baseline.", frame))
    if "steered" in runs:
        aims = [("target", name, t, target) for (name, t), target in data.targets.items()]
        aims += [("instrument", name, t, math.nan) for name in data.instruments for t in data.steered_years]
        rows = [(*aim, baseline.values[aim[1:3]], runs["steered"].values[aim[1:3]]) for aim in aims]
        header = ["role", "variable", "year", "target", "baseline", "steered"]
        findings.add_rows("steering", "The targets, and the instruments that reach them.", header, rows, 3, "general")
    for name in ("revenue_to_gdp", "spending_to_gdp", "balance_to_gdp"):
        if name in data.unknowns:
            findings.figures.append(
                Figure(name, baseline.table([name])[0, -1], f"In {years[-1]}, in the baseline.", share=True)
            )
    findings.charts += _charts(Words(findings), data, observed, runs, shown, "gdp" in present)


def _charts(
    words: Words,
    data: Data,
    observed: Mapping[Key, float],
    runs: Mapping[str, Run],
    names: Sequence[str],
    with_gdp: bool,
) -> Iterator[Chart]:
    def view(name: str, relative: bool) -> dict[str, Any]:
        sources: dict[str, tuple[Sequence[int], Mapping[Key, Any]]] = {"history": (data.past, observed)}
        sources |= {scenario: (run.years, run.values) for scenario, run in runs.items()}
        series = {
            label: {
                t: values[name, t] / ((values.get(("gdp", t)) or math.nan) if relative else 1)
                for t in years
                if values.get((name, t)) is not None
            }
            for label, (years, values) in sources.items()
        }
        form = ".1~%" if relative or is_share(name) else ",~r"
        axes = "year", f"{words.title(name)}, share of GDP" if relative else words.axis(name)
        return lines({label: points for label, points in series.items() if points}, form) | {"axes": axes}

    about = "History, and the forecast of each run."
    first = sorted(names, key=lambda name: name != "balance")
    if with_gdp and (shares := {words.title(name): view(name, True) for name in first[::-1] if _is_money(name)}):
        yield Chart("In percent of GDP", about, shares)
    title = "In money" if all(map(is_amount, names)) else "The forecast"
    yield Chart(title, about, {words.title(name): view(name, False) for name in reversed(names)})


def _is_money(name: str) -> bool:
    """A series of the user's own may be."""
    return name not in VARIABLES or VARIABLES[name].dimension == "money"


def _add_estimates(
    findings: Findings, coefficients: Mapping[tuple[str, str], Component], regressions: Mapping[str, Regression]
) -> None:
    errors = ComponentMap((term, each.errors.get(term)) for each in regressions.values() for term in each.estimated)
    rows, order = [], list(dict.fromkeys(name for name, _ in coefficients))
    for (name, term), coefficient in sorted(coefficients.items(), key=lambda each: order.index(each[0][0])):
        level, printed, error = coefficient.value, PRINTED.get(name, {}).get(term, math.nan), errors.get(coefficient)
        source = "printed" if level == printed else "given"
        if coefficient in errors:
            source = "on a bound" if error is None else "estimated"
        level, error = (math.nan if each is None else each for each in (level, error))
        rows.append((name, term, level, error, float(ratio(level, error)), source, printed))
    if rows:
        header = ["equation", "term", "value", "standard_error", "t", "source", "printed"]
        findings.add_rows("coefficients", "The coefficients that the runs use.", header, rows, 2, "general")
    if regressions:
        header = ["equation", "first_year", "last_year", "observations", *_STATISTICS]
        lines_ = [
            (name, each.years[0], each.years[-1], len(each.years), *each.statistics())
            for name, each in regressions.items()
        ]
        findings.add_rows("regressions", "The statistics of each regression.", header, lines_, 1, "general")


def _add_fit(findings: Findings, data: Data, history: Mapping[Key, float], run: Run) -> None:
    compared = {key: history[key] for key in run.decided if key in history}
    names = [
        name for name in dict.fromkeys((*data.unknowns, *run.names)) if any((name, t) in compared for t in run.years)
    ]
    if not names:
        return
    simulated = run.table(names)
    observed = np.array([[compared.get((name, t), math.nan) for t in run.years] for name in names])
    later = np.array(run.years) > (data.settings.estimate_until or math.inf)
    spans = {"error": ~later} | ({"held_out_error": later} if later.any() else {})
    errors = [
        ratio(np.nansum(np.abs(simulated - observed)[:, span], axis=1), np.nansum(np.abs(observed)[:, span], axis=1))
        for span in spans.values()
    ]
    about = f"The model is run from {run.years[0]}. This is the sum of absolute errors over that of observed values."
    findings.tables += [
        ResultTable("fit", about, crossed(np.array(errors).T, names, list(spans), "variable"), "percent"),
        ResultTable(
            "simulated_history",
            "The model, run over history.",
            crossed(simulated, names, run.years, "variable"),
            "general",
        ),
    ]
    words = Words(findings)
    views = {
        words.title(name): lines_over(run.years, {"observed": observed[n], "simulated": simulated[n]})
        | {"axes": ("year", words.axis(name))}
        for n, name in reversed(list(enumerate(names)))
        if (name, run.years[0]) in run.add_factors or name in _HEADLINES
    }
    caption = f"The model is run from {run.years[0]} on the observed inputs, with its own results as lags."
    if later.any():
        caption += f" The years after {data.settings.estimate_until} are held out of the estimation."
    findings.charts += [Chart("The fit to history", caption, views)] if views else []
