"""The plan in a few sentences. Each level is the base year's, or a solved model's."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from omodels._basics.text import counted
from omodels.kernels.margins import Vector
from omodels.models.multiregional.data.economy import NATION, Economy
from omodels.models.multiregional.data.tables import Levels
from omodels.models.multiregional.results.forecast import Forecast
from omodels.problem.yardsticks import TOLERANCE
from omodels.report.content import Findings
from omodels.report.wording import amount, leaders, percent, series, some_of

# A level below this share of all output is a solver's trace, and rates are equal if they agree to so many decimals.
_TRACE, _DECIMALS = 1e-8, 5
_INDICATORS = {"gdp": "GDP", "final_demand": "final demand"} | {
    name: name for name in ("output", "investment", "exports", "imports")
}


def answer(findings: Findings, economy: Economy, done: Sequence[Forecast]) -> list[str]:
    base_year, year = done[0].period.first_year - 1, done[-1].period.year
    before, after = done[0].period.before, done[-1].levels
    trace = _TRACE * max(before.output.sum(), after.output.sum())

    def nation(levels: Levels, name: str) -> float:
        return float(_cleared(levels.indicators[name].sum(), trace))

    def course(name: str) -> str:
        return _course(findings, nation(before, name), nation(after, name), year - base_year)

    gdp = [nation(each, "gdp") for each in (before, *(each.levels for each in done))]
    products = [_cleared(each.indicators["gdp"], trace) for each in (before, after)]
    outputs = [_cleared(each.output.sum(axis=0), trace) for each in (before, after)]
    sentences = [
        f"In this plan, from {base_year} to {year} GDP at constant prices {course('gdp')}{_by_period(gdp, done)}.",
        f"Final demand, without investment and fixed uses, {course('final_demand')}"
        + f"; investment {course('investment')}" * any(nation(each, "investment") for each in (before, after))
        + ".",
        _regions(findings, economy, products[0], products[1], year - base_year),
        _sectors(findings, economy, outputs[0], outputs[1]),
        _limits(findings, economy, done[-1], _cleared(after.output, trace)),
    ]
    return list(filter(None, sentences))


def _cleared(levels: Vector, trace: float) -> Vector:
    return np.where(np.abs(levels) > trace, levels, 0.0)


def _rate(before: Any, after: Any, years: int) -> Any:
    return np.round((after / before) ** (1 / years) - 1, _DECIMALS)


def _from_to(findings: Findings, before: float, after: float) -> str:
    digits = next((n for n in range(4, 9) if amount(before, digits=n) != amount(after, digits=n)), 4)
    return f"from {amount(before, digits=digits)} to {amount(after, findings.unit, digits)}"


def _course(findings: Findings, before: float, after: float, years: int) -> str:
    if abs(after - before) <= TOLERANCE * abs(before):
        return f"ends where it began, at {findings.amount(after)}"
    verb, move = "grows" if after > before else "falls", _from_to(findings, before, after)
    if min(before, after) > 0 and (rate := _rate(before, after, years)):
        return f"{verb} by {percent(abs(rate))} a year, {move}"
    return f"{verb} {move}"


def _by_period(levels: Sequence[float], done: Sequence[Forecast]) -> str:
    if len(done) == 1 or min(levels) <= 0:
        return ""
    ends = zip(done, levels, levels[1:], strict=False)
    rates = [percent(_rate(before, after, each.period.length)) for each, before, after in ends]
    if len(set(rates)) == 1:
        return ""
    first, last = done[0].period.year, done[-1].period.year
    then = "after that" if len(done) == 2 else f"in the period that ends in {last}"
    return f"; its yearly growth is {rates[0]} up to {first}, and {rates[-1]} {then}"


def _regions(findings: Findings, economy: Economy, before: Vector, after: Vector, years: int) -> str:
    """A product that is 0 or less has no rate of growth."""
    places = np.flatnonzero((before > 0) & (after > 0))
    if len(places) < 2:
        return ""
    rates = _rate(before[places], after[places], years)
    whose = "gross regional product" + " (where it is positive)" * (len(places) < len(before))
    least, most = percent(rates.min()), percent(rates.max())
    if least == most:
        return f"The growth of {whose} is {most} a year in {some_of(len(places), len(before), 'region')}."
    slowest, fastest = (
        findings.listing((economy.regions[r] for r in places[rates == end]), "region", 3)
        for end in (rates.min(), rates.max())
    )
    return f"The growth of {whose} ranges from {least} a year in {slowest} to {most} in {fastest}."


def _sectors(findings: Findings, economy: Economy, before: Vector, after: Vector) -> str:
    if len(economy.sectors) == 1:
        return ""
    moves, parts = np.where(np.abs(after - before) > TOLERANCE * before, after - before, 0.0), []
    for verb, sizes in (("grows", moves), ("falls", -moves)):
        if sizes.max() > 0:
            top = leaders(sizes)
            names = findings.listing((economy.sectors[j] for j in top), "sector", 3)
            move = _from_to(findings, before[top[0]], after[top[0]])
            move = move if len(top) == 1 else f"by {findings.amount(sizes.max())} each"
            parts.append(f"{verb} most in {names}, {move}")
    if not parts:
        return "The output of each sector ends where it began."
    none = "" if len(parts) == 2 else f", and {'falls' if moves.max() > 0 else 'grows'} in no sector"
    return f"In amount, output {', and '.join(parts)}{none}."


def _limits(findings: Findings, economy: Economy, last: Forecast, output: Vector) -> str:
    """Old capacity is left out, since it is nearly always used in full. So are limits on what does not exist."""

    def binding(name: str) -> list[list[Any]]:
        return [key for key, _, row in last.rows(name) if last.point.binding[row]]

    def in_regions(name: str) -> str:
        regions = [key[0] for key in binding(name) if key and key[0] in economy.regions]
        if len(economy.regions) == 1:
            return ""
        if len(regions) == 1:
            return f" in {findings.quoted(regions[0], 'region')}"
        return f" in {some_of(len(regions), len(economy.regions), 'region')}"

    working = {(economy.regions[r], economy.sectors[j]) for r, j in np.argwhere(output).tolist()}
    nouns = ("sector", "sectors") if len(economy.regions) == 1 else ("regional industry", "regional industries")
    parts = [f"labour{in_regions('labour_suffices')}"] if binding("labour_suffices") else []
    for name, what in (("new_capacity_suffices", "new capacity"), ("output_reaches_floor", "the floor on output")):
        if count := len(working.intersection(map(tuple, binding(name)))):
            parts.append(f"{what} in {some_of(count, len(working), *nouns)}")
    trace = _TRACE * output.sum()
    traded = {flow: _cleared(getattr(last, flow).sum(axis=(0, 1)), trace) for flow in ("exports", "imports")}
    if any(each.any() for each in traded.values()):
        parts += ["the national trade balance"] * bool(binding("national_trade_is_balanced"))
        if binding("regional_trade_is_balanced"):
            parts.append(f"the regional trade balance{in_regions('regional_trade_is_balanced')}")
    flowing = {(flow, economy.sectors[j]) for flow, levels in traded.items() for j in np.flatnonzero(levels).tolist()}
    if quotas := sum(tuple(key[1:3]) in flowing for key in binding("quota_holds")):
        parts.append(counted(quotas, "trade quota"))
    if premises := dict.fromkeys(_premise(findings, *key[:2]) for key in binding("premise_holds") if len(key) == 3):
        parts.append(f"your premise on {next(iter(premises))}" if len(premises) == 1 else f"{len(premises)} premises")
    return f"The limits that bind in {last.period.year} include {series(parts, len(parts))}." if parts else ""


def _premise(findings: Findings, indicator: str, place: str) -> str:
    what = _INDICATORS.get(indicator) or f"the output of {findings.quoted(indicator, 'sector')}"
    return what if place == NATION else f"{what} in {findings.quoted(place, 'region')}"
