"""The model against the observed series, beside a plain trend and a random walk; and the estimates."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from omodels._basics.text import listing
from omodels.models.iemcc.data import Data
from omodels.models.iemcc.model import UNKNOWNS, is_logged
from omodels.models.iemcc.model.symbols import RATE
from omodels.models.iemcc.results.names import name_of, units
from omodels.models.iemcc.results.path import Path, levels_of
from omodels.report.charts import bars, lines, ranked_bars
from omodels.report.content import Chart, Figure, Findings, Styles
from omodels.stages.fitting import Fitted
from omodels.stages.fitting.baselines import Errors, beside_baselines, mean_ratio, over

IN_SAMPLE, HELD_OUT = "in sample", "held out"
Compared = Mapping[str, Mapping[str, Errors]]


def add_fit(findings: Findings, data: Data, paths: Sequence[Path]) -> Compared:
    """Returns the errors by sample and series."""
    compared: dict[str, dict[str, Errors]] = {IN_SAMPLE: {}, HELD_OUT: {}}
    rows, views = [], {}
    for symbol in dict.fromkeys(name for name, _ in data.observed):
        times = np.array(sorted(t for name, t in data.observed if name == symbol))
        latest = [next(path for path in reversed(paths) if path.times[0] <= t) for t in times]
        places = list(zip(latest, times.tolist(), strict=True))
        factors = data.calendar.trend(UNKNOWNS[symbol][1], times)
        modelled = factors * np.array([path.series[symbol][t - path.times[0]] for path, t in places])
        observed = factors * levels_of(path.model.observed[symbol, t] for path, t in places)
        errors = levels_of(path.model.fit_error[symbol, t] for path, t in places)
        with np.errstate(invalid="ignore", divide="ignore"):
            seen = np.log(observed) if is_logged(symbol) else observed
        for sample, found in zip(compared.values(), beside_baselines(times, seen, errors, data.until), strict=True):
            sample |= {symbol: found} if found.count else {}
        own: list[tuple[Any, ...]] = [
            (symbol, data.calendar.label(t), IN_SAMPLE if t <= data.until else HELD_OUT, *numbers)
            for t, *numbers in zip(times.tolist(), observed.tolist(), modelled.tolist(), errors.tolist(), strict=True)
        ]
        curves = {
            "model": {row[1]: row[4] for row in own},
            "observed": {row[1]: row[3] for row in own if row[2] == IN_SAMPLE},
            "observed, held out": {row[1]: row[3] for row in own if row[2] == HELD_OUT},
        }
        rows += own
        form = ".1%" if UNKNOWNS[symbol][1].dimension == RATE else ",~r"
        views[name_of(symbol)] = lines({name: points for name, points in curves.items() if points}, form)
    compared = {name: sample for name, sample in compared.items() if sample}
    _add_errors(findings, compared)
    about = "Each observation and the model's value, in levels. The error is in logarithms, unless it is a rate's."
    header = ["series", "quarter", "sample", "observed", "model", "error"]
    findings.add_rows("fitted", about, header, rows, 2, "general")
    findings.charts.insert(0, Chart("The fit", units(findings.unit), dict(reversed(views.items())), ("quarter", "{}")))
    return compared


def against(sample: Mapping[str, Errors], baseline: str) -> dict[str, float]:
    """The model's error over the baseline's, by series."""
    return {symbol: over(each.model, getattr(each, baseline)) for symbol, each in sample.items()}


def _add_errors(findings: Findings, compared: Compared) -> None:
    rows = [
        (symbol, each.model, each.trend, "logarithm" if is_logged(symbol) else "level", UNKNOWNS[symbol][1].meaning)
        for symbol, each in compared.get(IN_SAMPLE, {}).items()
    ]
    about = "The root mean square error of each observed series, and that of a straight line fitted to it."
    findings.add_rows("fit", about, ["series", "model", "trend", "error_in", "meaning"], rows, 1, "share")
    table, views, baselines = [], {}, ("trend", "random_walk", "with_drift")
    for name, sample in compared.items():
        ratios = {baseline: against(sample, baseline) for baseline in baselines}
        for symbol, each in sample.items():
            errors = each.model, each.trend, each.random_walk, each.with_drift
            table.append((name, symbol, each.count, *errors, *(own[symbol] for own in ratios.values())))
        suffix, where = ("", "in the sample") if name == IN_SAMPLE else ("_held_out", "in the quarters held out")
        shown = {"trend": "a trend"} | ({} if name == IN_SAMPLE else {"random_walk": "a random walk"})
        for baseline, words in shown.items():
            if not math.isnan(mean := mean_ratio(ratios[baseline].values())):
                wins = sum(ratio < 1 for ratio in ratios[baseline].values())
                findings.figures += [
                    Figure(f"ratio_to_{baseline}{suffix}", mean, f"The errors over those of {words}, {where}."),
                    Figure(f"wins_over_{baseline}{suffix}", wins, f"The series on which it beats {words}, {where}."),
                ]
        views[name] = bars(
            {f"over {words}": {name_of(k): v for k, v in ratios[each].items()} for each, words in shown.items()}
        )
    about = (
        "Root mean square errors, and the model's over each other's. In the sample a random walk knows the observation "
        "before; held out, it keeps the sample's last level, or goes on with the sample's mean drift."
    )
    header = ["sample", "series", "observations", "model", *baselines, *(f"over_{each}" for each in baselines)]
    findings.add_rows("errors", about, header, table, 2, "general")
    caption = "The model's error over a straight trend's, and held out over a random walk's too. Below 1, it wins."
    findings.charts.insert(0, Chart("Against simple rules", caption, views, ("", "the model's error over the rule's")))


def add_estimates(findings: Findings, data: Data, fitted: Fitted, levels: Mapping[str, float]) -> None:
    """`levels` has those that an edit holds too."""
    estimation = data.estimation
    assert estimation is not None
    if not estimation.stepwise:
        moves = [(each.name, each.start, levels[each.name]) for each in estimation.quantities]
        findings.add_rows("estimates", "The estimated parameters.", ["name", "start", "estimate"], moves, 1, "general")
        return
    rows, found = [], {each.quantity.name: each for each in fitted.estimates}
    shares: dict[str, int] = {}
    for each in estimation.quantities:
        (mean, sd), own = each.prior or (math.nan, math.nan), found.get(each.name)
        spreads = (math.nan, sd) if each.logarithm else (sd, math.nan)
        moved = own.quantity.surprise(own.level) if own and own.quantity.prior else math.nan
        narrowed = own.narrowed if own else math.nan
        judged = moved, narrowed, bool(own and own.is_open)
        rows.append((each.name, each.start, levels[each.name], mean, *spreads, *judged, each.meaning))
        shares |= {} if math.isnan(narrowed) else {each.title: round(100 * narrowed)}
    about = (
        "The estimates and their priors. The column moved is in the prior's standard deviations. The column narrowed "
        "is the share of that deviation which the data would remove if the errors were independent. They seldom are, "
        "so it only ranks the estimates. Where an estimate is open, other values fit as well."
    )
    header = ["name", "start", "estimate", "mean", "sd", "log_sd", "moved", "narrowed", "open", "meaning"]
    styles: Styles = {**dict.fromkeys(header, "general"), "narrowed": "share"}
    findings.add_rows("estimates", about, header, rows, 1, styles)
    findings.figures += [
        Figure("squared_errors", fitted.errors, "The sum of the squares of the weighted errors."),
        Figure("prior_surprise", fitted.priors, "That of the estimates' distances from their priors, in sds."),
        Figure("penalty", fitted.penalties, "That of the penalties for coming near an inadmissible path."),
    ]
    if shares:
        ranked = sorted(shares, key=lambda name: -shares[name])
        view = ranked_bars(ranked, [shares[name] for name in ranked])
        view["data"][0]["text"] = [f"{shares[name]}%" for name in ranked]
        caption = "Near 0, the estimate is little more than its prior. Errors that persist make these overstate."
        axes = "percent of the prior's standard deviation removed", ""
        findings.charts.append(Chart("How far the data narrowed each prior", caption, {"priors": view}, axes))


def on_bounds(data: Data, levels: Mapping[str, float]) -> list[str]:
    quantities = data.estimation.quantities if data.estimation else ()

    def is_at(side: float | None, level: float) -> bool:
        reach = 1e-6 * (abs(side) or 1) if side is not None and data.estimation and data.estimation.stepwise else 1e-6
        return side is not None and abs(level - side) < reach

    names = [each.name for each in quantities if any(is_at(side, levels[each.name]) for side in each.bounds)]
    return [f"On a bound, so set by it and not by the data: {listing(names)}."] if names else []
