"""The series in a few sentences, read from the result tables."""

from typing import Any

import numpy as np

from omodels._basics.text import plain_name
from omodels.balancing import sentences
from omodels.balancing.sentences import figure_of, from_to, table_of
from omodels.models.supply_use.data.series import Data
from omodels.models.supply_use.declaration import dated
from omodels.problem.yardsticks import TOLERANCE
from omodels.report.content import Findings
from omodels.report.wording import change, leaders, percent, series


def add_answer(findings: Findings, data: Data) -> None:
    whole = next((name for name in data.axes.layers if plain_name(name) == "purchasers"), "purchasers")
    first, last = (table_of(findings, dated(whole, year)) for year in (min(data.years), max(data.years)))
    sentences.say(
        findings,
        [
            _growth(findings, data, whole),
            _gdp(findings),
            _moves_most(findings, first, last, f"From {min(data.years)} to {max(data.years)}"),
            _errors(findings, data, whole),
            _intervals(findings, data, whole),
            _origins(findings, data),
        ],
    )


def _years(years: Any) -> str:
    ordered = sorted(years)
    if len(ordered) > 2 and ordered[-1] - ordered[0] == len(ordered) - 1:
        return f"{ordered[0]} to {ordered[-1]}"
    return series(map(str, ordered), 6)


def _growth(findings: Findings, data: Data, whole: str) -> str:
    totals, first, last = table_of(findings, "years")["total_use"], min(data.years), max(data.years)
    prices = f"{findings.amount(totals[last])} in {last}"
    if not (more := change(totals[first], totals[last])):
        return f"Total use in current prices is {prices}, against {findings.amount(totals[first])} in {first}."
    said = f"Total use in current prices is {prices}, {more} {'as' if more == 'as much' else 'than'} in {first}"
    indices = table_of(findings, "volume_indices")
    if indices is not None and (whole, "all", "all") in (keys := indices.index.tolist()):
        volumes = indices.iloc[keys.index((whole, "all", "all"))]
        if np.isfinite(volumes[first] + volumes[last]) and (real := change(volumes[first], volumes[last])):
            said += f"; in volume it is {real}"
    return f"{said}."


def _gdp(findings: Findings) -> str:
    if (gdp := table_of(findings, "gdp")) is None:
        return ""
    levels = gdp.loc["gdp_by_production"]
    first, last = min(levels.index), max(levels.index)
    more = change(levels[first], levels[last]) if first < last else ""
    since = f", {more} {'as' if more == 'as much' else 'than'} in {first}" if more else ""
    return f"GDP by production is {findings.amount(levels[last])} in {last}{since}."


def _moves_most(findings: Findings, first: Any, last: Any, span: str) -> str:
    parts = []
    for kind, axis in (("product", 1), ("use", 0)):
        before, after = first.sum(axis=axis), last.sum(axis=axis)
        sizes = (after - before).abs()
        if (
            len(sizes) > 1
            and (sizes > TOLERANCE * first.abs().sum(axis=axis)).any()
            and len(top := leaders(sizes)) == 1
        ):
            label = sizes.index[top[0]]
            move = from_to(findings, before[label], after[label])
            parts.append(f"the {kind} whose total changes most is {findings.quoted(label, kind)}, from {move}")
    return f"{span}, {', and '.join(parts)}." if parts else ""


def _errors(findings: Findings, data: Data, whole: str) -> str:
    if (errors := table_of(findings, "errors")) is None:
        return ""
    names = list(dict.fromkeys(errors.index.get_level_values(0)))
    name = whole if whole in names else names[0]
    if not np.isfinite(error := figure_of(findings, f"error_{name}")):
        return ""
    layer = name if name in data.axes.layers else name.removesuffix("_prev")
    which = f"of the layer {findings.quoted(layer, 'layer')}" if layer in data.axes.layers else f"at {layer} prices"
    which = which.replace("at purchasers", "at purchasers'") + ", deflated," * (layer != name)
    years = errors.loc[name].index
    tables, them = ("tables", "them") if len(years) > 1 else ("table", "it")
    return f"The errors against the true {tables} {which} for {_years(years)} come to {percent(error)} of {them}."


def _intervals(findings: Findings, data: Data, whole: str) -> str:
    year = max(data.projected, default=0)
    lower, upper = (table_of(findings, f"{side}_{dated(whole, year)}") for side in ("lower", "upper"))
    if lower is None or not (size := table_of(findings, dated(whole, year)).abs().to_numpy().sum()):
        return ""
    measured = (key[1:] for key in table_of(findings, "worth_measuring").index if key[0] == year)
    first = next((sentences.cell_of(findings, i, j, ("product", "use")) for i, j in measured), "")
    width = float((upper - lower).to_numpy().sum() / 2 / size)
    return sentences.uncertainty(findings, data.settings.coverage, width, first, f" of {year}")


def _origins(findings: Findings, data: Data) -> str:
    if not data.projected:
        return "Every year is a benchmark, so no table is projected."
    said = f"The tables of {_years(data.projected)} are projected from those of {_years(data.benchmarks)}"
    estimated = table_of(findings, "years")["estimated_totals"]
    if not (count := int(estimated.sum())):
        return f"{said}."
    totals = "1 row total that was not given is" if count == 1 else f"{count:,} row totals that were not given are"
    return f"{said}; {totals} estimated, in {_years(estimated.index[estimated > 0])}."
