"""A fit's estimates and errors, as tables, charts and sentences. Each value is read from the solved model."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from pyomo.core import value

from omodels._basics.arithmetic import root_mean_square
from omodels._basics.text import counted, listing
from omodels.problem.problem import Vector
from omodels.report.charts import bars, lines
from omodels.report.content import Chart, Figure, Findings, Styles
from omodels.report.wording import amount, percent, series, some_of
from omodels.stages.fitting.baselines import Errors, beside_baselines, mean_ratio, over
from omodels.stages.fitting.estimator import Estimate, Fitted
from omodels.stages.fitting.own.observations import Series

IN_SAMPLE, HELD_OUT = "in sample", "held out"
_BASELINES = {"trend": "a trend", "random_walk": "a random walk", "with_drift": "a random walk with drift"}
# A prior that the data narrow by less than this share is most of the estimate.
_HARDLY = 0.1
_MOST_CHARTED = 40
Sample = Mapping[Series, Errors]


def add_findings(findings: Findings, observed: Sequence[Series], fitted: Fitted) -> list[str]:
    """Returns the warnings."""
    errors = {each.name: np.array([_value(term) for term in each.errors()]) for each in observed}
    compared: dict[str, dict[Series, Errors]] = {IN_SAMPLE: {}, HELD_OUT: {}}
    for each in observed:
        for sample, found in zip(compared.values(), _compared(each, errors[each.name]), strict=False):
            sample |= {each: found} if found.count else {}
    count = sum(int(each.in_sample.sum()) for each in observed if each.weight)
    _add_estimates(findings, fitted)
    _add_fitted(findings, observed, errors)
    _add_errors(findings, compared)
    said = [*_estimates_in_words(fitted, count), *(_errors_in_words(*each) for each in compared.items() if each[1])]
    findings.answer += said
    return list(_cautions(observed, errors, fitted, count))


def add_beside(findings: Findings, more: Findings, prefix: str) -> None:
    """A name that is taken, as by an earlier fit, gets the prefix."""
    taken = {each.name for each in findings.tables} | {each.name for each in findings.figures}

    def renamed(each: Any) -> Any:
        name = each.name
        while name in taken:
            name = f"{prefix}_{name}"
        return replace(each, name=name)

    findings.tables += map(renamed, more.tables)
    findings.figures += map(renamed, more.figures)
    findings.charts += more.charts
    findings.answer += more.answer


def _value(term: Any) -> float:
    """A held-out error may have none, as the logarithm of a negative number."""
    try:
        return float(value(term, exception=False))
    except (ArithmeticError, ValueError, TypeError):
        return math.nan


def _compared(each: Series, errors: Vector) -> Sequence[Errors]:
    if each.has_time:
        return beside_baselines(each.times, each.seen, errors, each.until)
    return [Errors(len(errors), root_mean_square(errors), math.nan, math.nan, math.nan)]


def _verdict(each: Estimate) -> str:
    if each.is_open or each.on_bound:
        return "open" if each.is_open else "on a bound"
    return "mostly its prior" if each.narrowed < _HARDLY else "estimated"


def _add_estimates(findings: Findings, fitted: Fitted) -> None:
    rows = []
    for each in fitted.estimates:
        quantity, prior = each.quantity, each.quantity.prior
        spreads = [prior.sd if prior and bool(quantity.logarithm) == logged else math.nan for logged in (False, True)]
        believed = (prior.mean, *spreads, quantity.surprise(each.level)) if prior else (math.nan,) * 4
        found = math.nan if each.is_open else each.level, _standard_error(each)
        verdict = _verdict(each) if fitted.judged else "not checked"
        rows.append((quantity.name, *found, verdict, each.start, *believed, each.narrowed, each.level))
    about = (
        "An open estimate is empty: in_model is then one of many values that fit as well. moved is in prior sds, and "
        "narrowed is the share of the prior's sd that the data remove. It and the standard error take the errors to "
        "be independent, and flatter the estimate where they persist."
    )
    header = ["name", "estimate", "standard_error", "verdict", "start", "mean", "sd", "log_sd", "moved", "narrowed"]
    styles: Styles = {**dict.fromkeys((*header, "in_model"), "general"), "narrowed": "share"}
    findings.add_rows("estimates", about, [*header, "in_model"], rows, 1, styles)
    findings.figures.append(Figure("squared_errors", fitted.errors, "The sum of the squares of the weighted errors."))
    if any(each.quantity.prior for each in fitted.estimates):
        about = "That of the estimates' distances from their priors, in sds."
        findings.figures.append(Figure("prior_surprise", fitted.priors, about))


def _standard_error(each: Estimate) -> float:
    """In the quantity's own unit, also where its logarithm is estimated."""
    return each.standard_error * (abs(each.level) if each.quantity.logarithm else 1.0)


def _add_fitted(findings: Findings, observed: Sequence[Series], errors: Mapping[str, Vector]) -> None:
    rows, views = [], dict[str, Any]()
    for each in observed:
        samples = [IN_SAMPLE if fitted else HELD_OUT for fitted in each.in_sample]
        numbers = each.observed.tolist(), map(_value, each.elements), errors[each.name].tolist()
        own: list[tuple[Any, ...]] = [(each.name, *row) for row in zip(each.labels, samples, *numbers, strict=True)]
        rows += own
        curves = {
            "model": {row[1]: row[4] for row in own},
            "observed": {row[1]: row[3] for row in own if row[2] == IN_SAMPLE},
            "observed, held out": {row[1]: row[3] for row in own if row[2] == HELD_OUT},
        }
        if len(views) < _MOST_CHARTED:
            view = (lines if each.has_time else bars)({name: points for name, points in curves.items() if points})
            views[each.name] = view | {"axes": ("period" if each.has_time else "", each.name)}
    about = (
        "Each observation, and the model's value. The error is the model's less the observed, or that in logarithms."
    )
    findings.add_rows("fitted", about, ["series", "label", "sample", "observed", "model", "error"], rows, 2, "general")
    findings.charts.append(Chart("The fit", "The model at its estimates.", dict(reversed(views.items()))))


def _ratios(sample: Sample, baseline: str) -> dict[str, float]:
    """Of the series that have this baseline."""
    found = {
        own.name: over(each.model, getattr(each, baseline), np.abs(own.seen).max()) for own, each in sample.items()
    }
    return {name: ratio for name, ratio in found.items() if not math.isnan(ratio)}


def _add_errors(findings: Findings, compared: Mapping[str, Sample]) -> None:
    rows = []
    for name, sample in compared.items():
        ratios = {baseline: _ratios(sample, baseline) for baseline in _BASELINES}
        for own, each in sample.items():
            sizes, key = (each.model, each.trend, each.random_walk, each.with_drift), own.name
            shares = (found.get(key, math.nan) for found in ratios.values())
            rows.append((name, key, each.count, *sizes, *shares, "logarithm" if own.logged else "level", own.weight))
        for baseline in ("trend", "random_walk"):
            if not math.isnan(mean := mean_ratio(ratios[baseline].values())):
                about = f"The errors over those of {_BASELINES[baseline]}, {name}."
                findings.figures.append(Figure(f"ratio_to_{baseline}{'_held_out' * (name == HELD_OUT)}", mean, about))
    about = (
        "Root mean square errors, and the model's over each other's. In the sample a random walk knows the observation "
        "before; held out, it keeps the sample's last level, or goes on with the sample's mean drift."
    )
    header = ["sample", "series", "observations", "model", *_BASELINES, *(f"over_{each}" for each in _BASELINES)]
    findings.add_rows("errors", about, [*header, "error_in", "weight"], rows, 2, "general")


def _estimates_in_words(fitted: Fitted, count: int) -> Iterator[str]:
    def worded(each: Estimate) -> str:
        error = _standard_error(each)
        note = f" (standard error {amount(error, digits=2)})" if error > 1e-7 * abs(each.level) else ""
        note = note if (verdict := _verdict(each)) == "estimated" else f" ({verdict})"
        return f"{each.quantity.name} = {amount(each.level)}{note}"

    if names := [each.quantity.name for each in fitted.estimates if each.is_open]:
        yield (
            f"The observations do not determine {series(names)}: other values fit as well, so there is no estimate of "
            f"{'it' if len(names) == 1 else 'them'}, and what the model gives beyond the sample may be arbitrary."
        )
    if settled := [worded(each) for each in fitted.estimates if not each.is_open]:
        yield f"Fitted to {counted(count, 'observation')}, the model has {series(settled, 6)}."
    shares = {each.quantity.name: each.narrowed for each in fitted.estimates if not math.isnan(each.narrowed)}
    if shares:
        ranked = sorted(shares, key=lambda name: -shares[name])
        ends = [f"{name} by {percent(round(shares[name], 3))}" for name in dict.fromkeys((ranked[0], ranked[-1]))]
        rest = f", and the {counted(len(shares) - 2, 'other')} by shares between these" * (len(shares) > 2)
        yield f"The data narrow the prior of {' and that of '.join(ends)}{rest}."


def _errors_in_words(name: str, sample: Sample) -> str:
    where, parts = "In the sample" if name == IN_SAMPLE else "In the periods held out", []
    for baseline in ("trend", "random_walk"):
        if not math.isnan(mean := mean_ratio((ratios := _ratios(sample, baseline)).values())):
            wins = some_of(sum(each < 1 for each in ratios.values()), len(ratios), "series", "series")
            won = f" (smaller for {wins})" * (len(ratios) > 1)
            parts.append(f"{amount(round(mean, 6), digits=2)} times those of {_BASELINES[baseline]}{won}")
    if parts:
        return f"{where}, the errors are {', and '.join(parts)}."
    sizes = [f"{amount(each.model, digits=3)} for {own.name}" for own, each in sample.items()]
    return f"{where}, the root mean square error is {series(sizes)}."


def _cautions(observed: Sequence[Series], errors: Mapping[str, Vector], fitted: Fitted, count: int) -> Iterator[str]:
    estimates = fitted.estimates
    if not fitted.judged:
        yield "The equations have no slopes at the estimates, so whether the observations determine them is not known."
    if names := [each.quantity.name for each in estimates if each.on_bound]:
        yield f"On a bound, so set by it and not by the data: {listing(names)}."
    if fitted.limited:
        yield "A limit of the model holds the estimates back, so other values would fit better without it."
    if names := [each.name for each in observed if np.isnan(errors[each.name]).any()]:
        yield f"Some errors of {listing(names)} have no value, as where a logarithm is taken of a negative level."
    if not any(each.quantity.prior for each in estimates):
        if count == len(estimates) and not any(each.is_open or each.on_bound for each in estimates):
            yield "There are only as many observations as estimates, so a close fit says nothing for the model."
        return
    sizes = {each: root_mean_square(errors[each.name][each.in_sample]) for each in observed if each.in_sample.any()}
    for each, size in sizes.items():
        if not each.weight_is_given and not 1 / 3 < size * each.weight < 3:
            yield (
                f"The priors count as if the errors of {each.name} were about {amount(1 / each.weight, digits=2)}, "
                f"but they are {amount(size, digits=2)}. Give it the weight 1 over the size of its noise."
            )
