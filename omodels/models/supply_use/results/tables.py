"""The series, as figures and tables."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from omodels.balancing import measures
from omodels.kernels.margins import Vector
from omodels.models.supply_use.data.accounts import Accounts
from omodels.models.supply_use.data.series import Data
from omodels.models.supply_use.data.targets import RULES, Year
from omodels.models.supply_use.declaration import dated, derived
from omodels.models.supply_use.results import charts
from omodels.models.supply_use.results.identities import checks
from omodels.models.supply_use.results.prices import Deflated, chained, deflate
from omodels.models.supply_use.results.production import add_production
from omodels.report.content import Figure, Findings, ResultTable, crossed, listed

_MEANINGS = {"purchasers": "Use at purchasers' prices", "basic": "Use at basic prices"}


def add_findings(findings: Findings, data: Data, series: Mapping[int, Year]) -> None:
    """After a failure, `series` lacks some years."""
    series = dict(sorted(series.items()))
    now = {year: entry.accounts for year, entry in series.items()}
    deflated = {
        year: deflate(data, year, now[year], now.get(data.before(year) or 0))
        for year in data.deflated
        if year in now and data.before(year) in (None, *now)
    }
    # By name, year and whether the prices are the previous year's.
    tables = {
        (name, year, previous): table
        for previous, accounts in ((False, now), (True, {year: each.accounts for year, each in deflated.items()}))
        for year in accounts
        for name, table in _tables_of(data, accounts[year]).items()
    }
    checked = checks(data, series, deflated)
    findings.tables += [_years(data, series), checked, _row_totals(data, series)]
    _add_by_use(findings, data, series)
    findings.charts.append(charts.series(findings, data.axes, now))
    about = "The largest residual of any identity, as a share of total use."
    findings.figures.append(Figure("largest_residual", max(checked.frame["share_of_total"], default=0.0), about))
    if deflated:
        indices = _volume_indices(data, tables)
        findings.tables += [indices, _deflators(data, deflated)]
        findings.charts.append(charts.volumes(findings, indices.frame, data.settings.base_year))
    _add_errors(findings, data, tables)
    for (name, year, previous), table in tables.items():
        prices = ", at the previous year's prices" if previous else ""
        about = f"{_MEANINGS.get(name, f'The layer {name}')} in {year}{prices}."
        frame = crossed(table, data.axes.products, data.axes.uses, "product")
        findings.tables.append(ResultTable(dated(name, year, previous), about, frame, shown=year == max(series)))
    if data.production is not None:
        add_production(findings, data, data.production, series)
    for year, accounts in now.items() if data.industries else ():
        frame = crossed(accounts.supply, data.axes.products, data.industries, "product")
        about = f"The output of each product by each industry in {year}."
        findings.tables.append(ResultTable(dated("supply", year), about, frame, shown=year == max(series)))


def _tables_of(data: Data, accounts: Accounts) -> dict[str, Vector]:
    sums = {"purchasers": accounts.purchasers, "basic": accounts.layers[data.axes.basic].sum(axis=0)}
    layers = data.axes.layers
    return {name: sums[name] for name in derived(layers)} | dict(zip(layers, accounts.layers, strict=True))


def _years(data: Data, series: Mapping[int, Year]) -> ResultTable:
    rows = [
        (year, series[year].origin, float(series[year].accounts.purchasers.sum()), _estimated(series[year]))
        if year in series
        else (year, "not solved", np.nan, 0)
        for year in data.years
    ]
    convention = f" Margin services are {data.margins.convention.replace('_', ' ')}." if data.margins.links else ""
    frame = listed(["year", "origin", "total_use", "estimated_totals"], rows, 1)
    return ResultTable("years", f"Where each year's tables come from.{convention}", frame, {"total_use": "amount"})


def _estimated(entry: Year) -> int:
    return int(np.count_nonzero(entry.targets.rules * entry.targets.rows * (entry.shifts.rows == 0)))


def _row_totals(data: Data, series: Mapping[int, Year]) -> ResultTable:
    axes, margins, rows = data.axes, data.margins, []
    for year, entry in series.items():
        targets = entry.targets
        totals, typed = margins.with_services(targets.rows, targets.services), data.row_totals.of(year)
        first = np.where(np.isnan(typed), targets.first + totals - targets.rows, typed)
        rules = np.where(np.isnan(typed) & (targets.rules == 0), RULES.index("margins"), targets.rules).astype(int)
        added = margins.with_services(entry.shifts.rows, entry.shifts.services)
        for place in map(tuple, np.argwhere((totals != 0) | (np.nan_to_num(added) != 0) | ~np.isnan(typed)).tolist()):
            labels, total = (axes.layers[place[0]], axes.products[place[1]], year), float(totals[place] + added[place])
            if year in data.benchmarks:
                rows.append((*labels, total, "given", "benchmark", total))
            elif added[place]:
                rows.append((*labels, total, "dropped" if np.isnan(total) else "edited", "", np.nan))
            else:
                source = "estimated" if np.isnan(typed[place]) else "given"
                rows.append((*labels, total, source, RULES[rules[place]], float(first[place])))
    about = "Each row total, whether it is given or estimated and by which rule, and its value before gaps were closed."
    frame = listed(["layer", "product", "year", "total", "source", "rule", "before_closing"], rows, 3)
    return ResultTable("row_totals", about, frame)


def _add_by_use(findings: Findings, data: Data, series: Mapping[int, Year]) -> None:
    rows = [
        (year, layer, *sums)
        for year, entry in series.items()
        for layer, sums in zip(
            data.axes.layers, (entry.accounts.layers.sum(axis=1) + entry.shifts.uses).tolist(), strict=True
        )
    ]
    findings.add_rows("layers_by_use", "Each layer's total in each use.", ["year", "layer", *data.axes.uses], rows, 2)


def _volume_indices(data: Data, tables: Mapping[tuple[str, int, bool], Vector]) -> ResultTable:
    axes, rows = data.axes, []
    lines = [("all", "all"), *(("product", i) for i in axes.products), *(("use", j) for j in axes.uses)]
    for name in (*derived(axes.layers), *(axes.layers[layer] for layer in axes.basic)):
        current, previous = (
            {
                year: np.concatenate([[table.sum()], table.sum(axis=1), table.sum(axis=0)])
                for (each, year, kind), table in tables.items()
                if (each, kind) == (name, wanted)
            }
            for wanted in (False, True)
        )
        used = current[data.settings.base_year] != 0
        indices = chained(data, current, previous).tolist()
        rows += [(name, *line, *levels) for line, levels, kept in zip(lines, indices, used, strict=True) if kept]
    about = f"Chained Laspeyres volume indices, {data.settings.base_year} = 100. A sum that changes its sign has none."
    return ResultTable("volume_indices", about, listed(["table", "axis", "label", *data.years], rows, 3), "index")


def _deflators(data: Data, deflated: Mapping[int, Deflated]) -> ResultTable:
    rows = [
        (data.axes.layers[layer], data.axes.products[product], year, float(each.deflators[layer, product]))
        + (("given",) if each.given[layer, product] else ("implied",))
        for year, each in deflated.items()
        for layer, product in np.argwhere(each.accounts.flows.any(axis=2)).tolist()
    ]
    frame = listed(["layer", "product", "year", "deflator", "source"], rows, 3)
    return ResultTable("deflators", "Each row's prices over those of the year before.", frame, "share")


def _add_errors(findings: Findings, data: Data, tables: Mapping[tuple[str, int, bool], Vector]) -> None:
    actual = {key: data.actual[dated(*key)] for key in tables if dated(*key) in data.actual}
    for year in data.years if data.margins.convention != "counted" else ():
        layers = [actual.get((name, year, False)) for name in data.axes.layers]
        if ("purchasers", year, False) in tables and all(layer is not None for layer in layers):
            actual.setdefault(("purchasers", year, False), np.sum(np.array(layers), axis=0))
    if not actual:
        return
    rows: list[tuple[Any, ...]] = []
    pooled: dict[str, Vector] = {}
    for key in (key for key in tables if key in actual):
        name = f"{key[0]}_prev" if key[2] else key[0]
        rows.append((name, key[1], *measures.distances(tables[key], actual[key]).values()))
        pooled[name] = pooled.get(name, 0) + np.array(
            [np.abs(tables[key] - actual[key]).sum(), np.abs(actual[key]).sum()]
        )
    header = ["table", "year", *measures.MEANINGS]
    about = "How far each table lies from the true one, by the measures of the model balance."
    findings.add_rows("errors", about, header, rows, 2, {"weighted_absolute": "share", "mean_relative": "share"})
    for name, (errors, size) in pooled.items():
        about = f"The sum of absolute errors in {name}, over the sum of absolute true values."
        findings.figures.append(Figure(f"error_{name}", errors / size if size else np.nan, about, share=True))
    pairs = {key: (tables[key], actual[key]) for key in tables if key in actual}
    findings.charts += charts.errors(findings, data.axes, pairs, findings.tables[-1].frame["weighted_absolute"])
