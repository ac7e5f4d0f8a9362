"""The estimate and the forecast in a few sentences, read from the result tables."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from omodels.models.quadrant_iv.data import Data
from omodels.problem.yardsticks import TOLERANCE
from omodels.report.content import Findings
from omodels.report.wording import amount, change, leaders, percent, series, some_of

# The least and greatest value of some flows of one year over all optimal solutions, or None if that is not known.
Ranges = Callable[[Sequence[tuple[str, str]], int], Sequence[tuple[float, float]] | None]
# A share that varies by less reads the same at either end.
_OPEN = 1e-3


def answer(findings: Findings, data: Data, ranges: Ranges) -> list[str]:
    tables, year = {table.name: table.frame for table in findings.tables}, data.years[-1]
    flows = tables["flows"].loc[year]
    sentences = [
        _who_pays(findings, flows, year, ranges),
        _at_the_margin(findings, data, flows, tables["alphas"]),
        _fit(findings, data),
        _limits(findings, tables["limits"]) if "limits" in tables else "",
        _forecast(findings, data, flows, tables) if "forecast" in tables else "",
    ]
    return list(filter(None, sentences))


def _who_pays(findings: Findings, flows: Any, year: int, ranges: Ranges) -> str:
    """The largest use with the income that gives it most, and the largest that has another such income."""
    totals = flows.sum().sort_values(ascending=False, kind="stable")
    payers = [(flows.index[leaders(flows[j])[0]], j) for j in totals.index[totals > TOLERANCE * abs(totals.max())]]
    if not payers:
        return f"In {year}, no use has a total above 0."
    cells = [payers[0], *sorted(payers[1:], key=lambda cell: cell[0] == payers[0][0])[:1]]
    found, parts = ranges(cells, year), list[str]()
    doubt = "" if found else "; other estimates may fit as well"
    for place, (i, j) in enumerate(cells):
        ends = np.array(found[place] if found else [flows.at[i, j]] * 2) / totals[j]
        share = _share(flows.at[i, j] / totals[j])
        if ends[1] - ends[0] > _OPEN:
            share = f"between {_share(ends[0])} and {_share(ends[1])}" if np.isfinite(ends).all() else "an unknown part"
            doubt = "; the data say no more than that"
        use = f"{findings.quoted(j, 'use')} ({findings.amount(totals[j])})"
        parts.append(f"{findings.quoted(i, 'income')} {'for' if parts else 'paid for'} {share} of {use}")
    return f"By this estimate, in {year} {', and '.join(parts)}{doubt}."


def _share(share: float) -> str:
    """A solver's noise must not turn all or nothing into 99.99999%."""
    return percent(round(share, 5))


def _at_the_margin(findings: Findings, data: Data, flows: Any, alphas: Any) -> str:
    driver, driven = ("use", "income") if data.inverse else ("income", "use")
    totals = flows.sum(axis=0 if data.inverse else 1)
    for label in totals.sort_values(ascending=False, kind="stable").index if len(data.driven) > 1 else ():
        if (shares := alphas.loc[(label, "alpha_up")]).notna().all() and shares.max() > 0:
            other = findings.quoted(shares.index[leaders(shares)[0]], driven)
            verb = "is paid for by" if data.inverse else "goes to"
            return f"When {findings.quoted(label, driver)} rises, {_share(shares.max())} of the rise {verb} {other}."
    return "The data do not determine how a rise is shared out." * (len(data.driven) > 1)


def _fit(findings: Findings, data: Data) -> str:
    figures = {each.name: round(float(each.value), 5) for each in findings.figures}
    if "mu" not in figures:
        return "No flow is explained by an equation, so there is no measure of fit."
    years = f"From {data.years[0]} to {data.years[-1]}"
    if not figures["mu"]:
        return f"{years}, the flows follow the model's equations to within 0.001%."
    return (
        f"{years}, a flow strays from the model's equation by {percent(figures['mean_error'])} of its "
        f"{'use' if data.inverse else 'income'} on average, and by {percent(figures['mu'])} at most."
    )


def _limits(findings: Findings, limits: Any) -> str:
    """A limit with the sense = has no choice but to bind."""
    by_name = limits[limits["sense"] != "="].groupby(level=0, sort=False)["binding"].agg(["sum", "size"])
    binding = by_name[by_name["sum"] > 0].sort_values("sum", ascending=False, kind="stable")
    if not len(by_name):
        return ""
    years = {
        findings.quoted(name, "name"): some_of(count, total, "year") for name, (count, total) in binding.iterrows()
    }
    if not years:
        return (
            f"Your limit {findings.quoted(by_name.index[0], 'name')} never binds."
            if len(by_name) == 1
            else "No upper or lower limit of yours binds."
        )
    if len(years) == 1:
        return "Your limit {} binds in {}.".format(*years.popitem())
    listed = series([f"{name} in {count}" for name, count in years.items()][:3])
    return f"Of your limits, {len(years):,} bind{', among them' if len(years) > 3 else ':'} {listed}."


def _forecast(findings: Findings, data: Data, flows: Any, tables: dict[str, Any]) -> str:
    noun, year = "income" if data.inverse else "use", data.future_years[-1]
    totals = flows.sum(axis=1 if data.inverse else 0)
    label = totals.index[leaders(totals)[0]]
    level, before = float(tables[f"forecast_{noun}s"].at[year, label]), float(totals[label])
    more = change(before, level)
    since = f"{more} {'as' if more == 'as much' else 'than'}" if more else f"against {amount(before)}"
    said = f"The forecast of {findings.quoted(label, noun)} for {year} is {findings.amount(level)}, "
    said += f"{since} in {data.years[-1]}"
    if "forecast_errors" in tables and np.isfinite(error := float(tables["forecast_errors"].at[year, label])):
        said += f"; it misses the actual value by {percent(abs(error))}"
    return f"{said}."
