"""Warns of a plan that is hard to believe, and where the tables cannot show an edit as it was meant."""

from collections.abc import Iterator, Sequence

import numpy as np

from omodels._basics.text import listing
from omodels.models.multiregional.data.economy import Economy
from omodels.models.multiregional.results.forecast import BALANCES, Forecast
from omodels.report.content import Findings
from omodels.stages.edit_effects import Effect

# An industry with less than this share of its last output is closed.
_CLOSED = 1e-3
_IDLE = 0.02


def of_edits(effects: Sequence[Effect]) -> Iterator[str]:
    measures = {each.name for each in effects if each.change == "replaced"} & {"gross_product", "indicator"}
    if measures:
        yield (
            f"The edit of {listing(sorted(measures))} does not reach the base year or the column value_added, which "
            "keep the usual definitions. So the first period's growth includes the change of definition."
        )
    if dropped := sorted({each.name for each in effects if each.change == "dropped"}.intersection(BALANCES)):
        yield (
            f"Where a row of {listing(dropped)} is dropped, the product has no shadow price, and its surplus is "
            "supply less the uses in the table, even if that is negative or a row of yours sets it aside."
        )


def of_plan(findings: Findings, economy: Economy, done: Sequence[Forecast], inertia: float) -> Iterator[str]:
    outputs = [done[0].period.before.output, *(each.levels.output for each in done)]
    for each, before, after in zip(done, outputs, outputs[1:], strict=False):
        year = each.period.year
        if closed := np.argwhere((before > 0) & (after < _CLOSED * before)).tolist():
            names = [
                f"{findings.quoted(economy.sectors[j], 'sector')} in {findings.quoted(economy.regions[r], 'region')}"
                for r, j in closed
            ]
            advice = "Raise inertia" if inertia else "An LP specialises as far as it may. Set inertia to 1"
            yield (
                f"By {year} the plan closes {len(closed)} of {np.count_nonzero(before)} industries: "
                f"{listing(names, most=4)}. {advice}, or give least_output_growth in scenario."
            )
        products = zip(economy.regions, each.levels.indicators["gdp"].tolist(), after.sum(axis=1).tolist(), strict=True)
        negative = [(r, level) for r, level, made in products if level < -1e-6 * made]
        if names := [f"{findings.quoted(r, 'region')} ({findings.amount(level)})" for r, level in negative]:
            yield (
                f"In {year} the gross regional product is negative in {listing(names, most=4)}, where production and "
                "shipping use up more than they make. Check the input coefficients and transport_cost."
            )
        if names := list(_idle_labour(findings, each)):
            causes = "Lengthen the period, lower inertia" if inertia else "Lengthen the period"
            yield (
                f"In {year} the plan leaves labour idle in {listing(names, most=4)}, so growth falls short of the "
                f"scenario's. {causes}, or see the table of binding limits for what holds output back."
            )


def _idle_labour(findings: Findings, forecast: Forecast) -> Iterator[str]:
    point = forecast.point
    for key, _, row in forecast.rows("labour_suffices"):
        supply = abs(point.translation.problem.row_upper[row])
        if 0 < _IDLE * supply < point.slacks[row]:
            yield f"{findings.quoted(key[0], 'region')} ({point.slacks[row] / supply:.0%})"
