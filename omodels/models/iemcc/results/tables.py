"""The path that comes true, as figures and tables."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from pyomo.environ import value

from omodels._basics.arithmetic import ratio
from omodels.algebra.declarations import agents_of, powers_of
from omodels.algebra.naming import meaning
from omodels.algebra.pairs import pairs_of, read_pair
from omodels.algebra.sizes import declared_sizes
from omodels.algebra.types import Component
from omodels.kernels.margins import Vector
from omodels.models.iemcc.data import Data
from omodels.models.iemcc.model import UNKNOWNS, is_logged
from omodels.models.iemcc.model.balanced import variable_of
from omodels.models.iemcc.model.symbols import EXOGENOUS, PARAMETERS, Symbol
from omodels.models.iemcc.results import answer, charts
from omodels.models.iemcc.results.fit import add_estimates, add_fit, on_bounds
from omodels.models.iemcc.results.path import TOLERANCE, UNDECLARED, Check, Path, accounts, levels_of
from omodels.models.iemcc.results.responses import Response, add_responses
from omodels.report.content import Figure, Findings, ResultTable, Style, crossed, listed
from omodels.stages.fitting import Fitted

NUMERAIRE = (
    "The numeraire is the rouble. The exchange rate and the dollar prices of exports and imports are given, and they "
    "fix the price level."
)
_SYMBOLS = {symbol: each for symbol, (_, each) in UNKNOWNS.items()} | {each.symbol: each for each in EXOGENOUS}


def _spans(data: Data, paths: Sequence[Path]) -> list[tuple[Path, list[int]]]:
    """Each path holds until the next surprise."""
    ends = [*(path.times[0] for path in paths[1:]), data.quarters + 1]
    return [
        (path, list(range(path.times[0], min(end, data.quarters + 1)))) for path, end in zip(paths, ends, strict=True)
    ]


def _realised(data: Data, paths: Sequence[Path]) -> dict[str, Vector]:
    spans = _spans(data, paths)
    return {symbol: np.concatenate([path.series[symbol][: len(times)] for path, times in spans]) for symbol in _SYMBOLS}


def add_findings(
    findings: Findings,
    data: Data,
    paths: Sequence[Path],
    found: Sequence[list[Check]],
    fitted: Fitted | None,
    responses: Sequence[Response],
    unfollowed: Sequence[str],
) -> None:
    """`unfollowed` are the edits that the balanced path lacks."""
    series, times = _realised(data, paths), np.arange(1.0, data.quarters + 1)
    quarters = [data.calendar.label(t) for t in range(1, data.quarters + 1)]
    spans = _spans(data, paths)
    levels = {
        symbol: series[symbol] * np.concatenate([path.trend(each)[: len(own)] for path, own in spans])
        for symbol, each in _SYMBOLS.items()
    }
    baseline = {**data.values, **data.balanced}
    gaps = {
        symbol: ratio(
            levels[symbol] / data.calendar.trend(_SYMBOLS[symbol], times),
            baseline[symbol] * (abs(baseline[symbol]) > 1e-9),
        )
        - 1
        if is_logged(symbol)
        else series[symbol] - baseline[symbol]
        for symbol in UNKNOWNS
    }

    def add(
        name: str, about: str, columns: Mapping[str, Vector], style: Style = "general", by: str = "quarter"
    ) -> None:
        rows = range(1, data.quarters + 1) if by == "t" else quarters
        frame = crossed(np.array([*columns.values()]).T, rows, list(columns), by)
        findings.tables.append(ResultTable(name, about, frame, style))

    findings.source += f" {NUMERAIRE}"
    if fitted is not None:
        add_estimates(findings, data, fitted, _estimates(data, paths[-1]))
    if data.observed:
        findings.answer += answer.of_fit(data, add_fit(findings, data, paths), fitted)
    findings.answer += answer.of_path(quarters, gaps) + answer.of_baseline(data, unfollowed)
    if responses:
        add_responses(findings, data, paths[-1], responses)
    add("national_accounts", "GDP and its uses, at current and at base prices.", _national_accounts(spans), "amount")
    add("levels", "Every unknown and exogenous series, in levels. The sheet symbols explains them.", levels)
    add("detrended", "The unknowns, with their trends taken out.", {each: series[each] for each in UNKNOWNS}, by="t")
    about = "The share above the balanced path; for rates and pure numbers, the difference."
    add("against_baseline", about, gaps, "share")
    findings.tables.append(binding := _binding(data, paths, quarters))
    _add_accounts(findings, data, paths, quarters)
    _add_checks(findings, data, paths, found)
    _add_symbols(findings, data, paths[-1])
    findings.charts += charts.of_path(quarters, levels, gaps, series, binding.frame, findings.unit)
    worst = max(float(each.misses.max()) for listed_ in found for each in listed_ if each.name.startswith("W"))
    findings.figures += [
        Figure("least_gdp_gap", gaps["Y"].min(), "GDP against the balanced path, at its lowest.", share=True),
        Figure("greatest_gdp_gap", gaps["Y"].max(), "The same at its highest.", share=True),
        Figure("largest_residual", worst, "Of the identities W1-W6, which are not imposed, as a share of GDP."),
    ]


def cautions(data: Data, paths: Sequence[Path]) -> list[str]:
    texts, series = [], _realised(data, paths)
    for symbol, name in (("Ng", "The treasury account is"), ("ZVR", "The foreign reserves are")):
        expected = [t for t, level in zip(paths[-1].times, paths[-1].series[symbol], strict=True) if level < 0]
        if negative := [*(np.flatnonzero(series[symbol] < 0) + 1).tolist(), *expected]:
            beyond = ", beyond the quarters reported" if min(negative) > data.quarters else ""
            texts.append(
                f"{name} negative from {data.calendar.label(min(negative))}{beyond}, so this policy cannot last."
            )
    return texts + on_bounds(data, _estimates(data, paths[-1]))


def _estimates(data: Data, path: Path) -> dict[str, float]:
    quantities = data.estimation.quantities if data.estimation else ()
    return {each.name: float(variable_of(path.model, each).value) for each in quantities}


def _national_accounts(spans: Sequence[tuple[Path, list[int]]]) -> dict[str, Vector]:
    return {
        prefix + item: levels_of(path.model.component(name)[item, t] for path, times in spans for t in times)
        for prefix, name in (("", "nominal_use"), ("", "primary_income"), ("real_", "real_use"))
        for item in next(spans[0][0].model.component(name).index_set().subsets())
    }


def _binds(data: Data, element: Component) -> bool | None:
    """A pair binds where its quantity is 0. That is the variable, unless the variable is a multiplier."""
    m, pair = element.model(), read_pair(element)
    if not np.isfinite([pair.lower, pair.upper]).any():
        return None
    room = min(value(pair.level) - pair.lower, pair.upper - value(pair.level))
    variable = pair.level.parent_component() if pair.level.is_variable_type() else None
    if element.parent_block().local_name == "optimum":
        # The user's limits come in any units.
        at_limit = room < TOLERANCE * np.nan_to_num(declared_sizes(m, [pair.level])[0], nan=1.0)
        return bool(at_limit != element.parent_component().name.endswith("_binds"))
    priced = variable in m.declared_dimension and not powers_of(m.declared_dimension[variable]).keys() - {"time"}
    quantity = abs(value(pair.function)) if priced else room
    return bool(quantity < TOLERANCE * data.balanced["Y"] * data.balanced["p_y"])


def _binding(data: Data, paths: Sequence[Path], quarters: Sequence[str]) -> ResultTable:
    rows: dict[str, list[Any]] = {}
    for path, times in _spans(data, paths):
        inside = set(times)
        for element in pairs_of(path.model):
            if (t := element.index()) not in inside or (binds := _binds(data, element)) is None:
                continue
            component = element.parent_component()
            if component.name not in rows:
                rows[component.name] = [component.name, meaning(component), *[False] * len(quarters)]
            rows[component.name][t + 1] = binds
    frame = listed(["constraint", "meaning", *quarters], list(rows.values()), 2)
    return ResultTable("binding", "The quarters in which each bounded quantity is 0.", frame, "general")


def _add_accounts(findings: Findings, data: Data, paths: Sequence[Path], quarters: Sequence[str]) -> None:
    flows: dict[tuple[str, ...], list[float]] = {}
    holdings: dict[tuple[str, ...], list[float]] = {}
    for path, times in _spans(data, paths):
        trend = path.money_trend[: len(times)]
        for agent, asset, name, party, levels in accounts(path, times):
            flows.setdefault((agent, asset, name, party), []).extend((trend * levels).tolist())
        for each in agents_of(path.model):
            if (holding := each.block.component("holding")) is not None:
                items = {
                    item: trend * [value(holding[item, t]) for t in times]
                    for item in dict.fromkeys(key[0] for key in holding)
                }
                items["net financial assets"] = np.sum([*items.values()], axis=0)
                if (capital := each.block.component("own_capital")) is not None:
                    own = trend * [capital[t].value for t in times]
                    items |= {"real assets and revaluation": own - items["net financial assets"], "own capital": own}
                for item, levels in items.items():
                    holdings.setdefault((each.name, item), []).extend(levels.tolist())
    about = "Each agent's assets, and with a minus sign its debts, at the end of the quarter."
    rows = [(*key, *row) for key, row in holdings.items()]
    findings.add_rows("balance_sheets", about, ["agent", "item", *quarters], rows, 2)
    about = "What each agent gets, and with a minus sign what it pays or keeps. Each account adds up to 0."
    rows = [(*key, *row) for key, row in flows.items() if key[2] != UNDECLARED or any(row)]
    findings.add_rows("flows", about, ["agent", "asset", "flow", "party", *quarters], rows, 4)


def _add_checks(findings: Findings, data: Data, paths: Sequence[Path], found: Sequence[list[Check]]) -> None:
    rows = []
    for alike in zip(*found, strict=True):
        check, path = max(zip(alike, paths, strict=True), key=lambda pair: pair[0].misses.max())
        worst = float(check.misses.max())
        quarter = data.calendar.label(path.times[int(check.misses.argmax())])
        rows.append((check.name, worst <= TOLERANCE, worst, quarter, check.meaning))
    about = "The identities W and the conditions R. A miss is a share of GDP, or a rate. Below 0 it is room to spare."
    findings.add_rows("checks", about, ["check", "holds", "largest_miss", "quarter", "meaning"], rows, 1, "general")


def _add_symbols(findings: Findings, data: Data, path: Path) -> None:
    quantities = data.estimation.quantities if data.estimation else ()
    estimated = [each.symbol for each in quantities if each.kind in ("parameter", "level")]
    estimated += [
        symbol for symbol in (data.estimation.moving if data.estimation else ()) if symbol not in data.calibrated
    ]

    def origin(symbol: str) -> str:
        edited = [each for each, level in path.parameters.items() if level != data.values[each]]
        kinds = {"estimated": estimated, "edited": edited, "calibrated": data.calibrated, "given": data.cells}
        return next((kind for kind, symbols in kinds.items() if symbol in symbols), "default")

    def row(block: str, each: Symbol, source: str, values: Mapping[str, float]) -> tuple[Any, ...]:
        return each.symbol, f"{block}.{each.name}", source, values[each.symbol], each.dimension, each.meaning

    rows = [row(block, each, "unknown", data.balanced) for block, each in UNKNOWNS.values()]
    rows += [row("given", each, origin(each.symbol), data.values) for each in EXOGENOUS]
    rows += [row("parameters", each, origin(each.symbol), path.parameters) for each in PARAMETERS]
    about = f"Each symbol, with its value on the balanced path. {NUMERAIRE}"
    findings.add_rows(
        "symbols", about, ["symbol", "name", "source", "value", "dimension", "meaning"], rows, 1, "general"
    )
