"""Estimates the model on the years of the data, finds what these determine, and forecasts."""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import cache, partial
from typing import Any

from pyomo.common.collections import ComponentSet
from pyomo.environ import value

from omodels._basics.text import listing
from omodels.algebra.naming import title
from omodels.algebra.types import Component, Model
from omodels.models.quadrant_iv.data import Data
from omodels.models.quadrant_iv.model import build
from omodels.models.quadrant_iv.procedure.coefficients import Evidence, coefficients_of
from omodels.models.quadrant_iv.procedure.forecast import forecast
from omodels.models.quadrant_iv.procedure.timeline import Timeline
from omodels.models.quadrant_iv.results import answer, charts, estimates
from omodels.proofs.optimal_face import FaceUnknown, OptimalFace
from omodels.report.content import Findings
from omodels.solvers.auxiliary import AuxiliaryLp
from omodels.stages.steps import Steps

_Face = Callable[[], OptimalFace]


def estimate(data: Data, steps: Steps, findings: Findings) -> None:
    # The export must be the problem that is solved, which has no future rows.
    export, steps.export = steps.export, None
    m = steps.prepare(partial(build, data))
    steps.export = export
    with steps.timed("build", "Setting the forecast aside"):
        timeline = Timeline(m, data)
    with timeline.only_the_past():
        steps.export_as_it_stands(m)
        solution = steps.solve(m, data.sources)
    point = solution.point
    assert point is not None
    flows = [each for (_, _, t), each in m.flow.items() if t in m.years]
    own = [each for added in steps.stages[-1].added for each in added.values() if not timeline.year_of(each)]
    with steps.timed("solve", "Finding what the data determine"):
        evidence = Evidence(m, timeline.past)
        face = cache(partial(OptimalFace, point, AuxiliaryLp(steps.request.deadline)))
        unidentified = _unidentified([*coefficients_of(m), *own], evidence, face, steps)
        ranges = _flow_ranges(flows, face, steps) if data.settings.flow_ranges else None
        if not data.settings.flow_ranges:
            _warn_of_open_flows(flows, face, steps)
    errors = _errors(m, data, evidence, steps)
    findings.settings["lambda"] = value(m.weight)
    findings.figures += estimates.figures(errors)
    findings.tables += estimates.tables(m, data, point, unidentified, errors)
    if ranges is not None:
        findings.tables.append(estimates.ranges_table(flows, ranges))
    if data.future_years:
        findings.tables += forecast(timeline, evidence, unidentified, steps)
    findings.charts += charts.charts(m, data, {table.name: table.frame for table in findings.tables})
    with steps.timed("solve", "Finding what the data determine"):
        known = None if ranges is None else dict(zip((each.index() for each in flows), ranges, strict=True))
        findings.answer += answer.answer(findings, data, partial(_ranges_of, m, face, known))


def _ranges_of(
    m: Model, face: _Face, known: Any, cells: Sequence[tuple[str, str]], year: int
) -> list[tuple[float, float]] | None:
    if known is not None:
        return [known[*cell, year] for cell in cells]
    flows = [m.flow[*cell, year] for cell in cells]
    try:
        return face().ranges(flows, screened=False)
    except FaceUnknown:
        return None


def _unidentified(coefficients: list[Component], evidence: Evidence, face: _Face, steps: Steps) -> ComponentSet:
    """Those that differ between optimal solutions."""
    try:
        marks = face().undetermined(coefficients)
    except FaceUnknown as reason:
        steps.warnings.append(
            f"Only the coefficients that no year's data touch are marked as not identified, since {reason}."
        )
        return evidence.untouched()
    return ComponentSet(each for each, mark in zip(coefficients, marks, strict=True) if mark)


def _flow_ranges(flows: list[Component], face: _Face, steps: Steps) -> list[tuple[float, float]] | None:
    try:
        return face().ranges(flows)
    except FaceUnknown as reason:
        steps.warnings.append(f"The ranges of the flows are left out, since {reason}.")
        return None


def _warn_of_open_flows(flows: list[Component], face: _Face, steps: Steps) -> None:
    with suppress(FaceUnknown):
        if count := sum(face().undetermined(flows, by=0.01)):
            steps.warnings.append(
                f"The data leave at least {count:,} of the {len(flows):,} flows open by over 1% of their income or "
                "use: other values fit as well, and another solver may give those. Set flow_ranges to yes to see each "
                "flow's range, and add limits to narrow it."
            )


def _errors(m: Model, data: Data, evidence: Evidence, steps: Steps) -> Any:
    """An error that is multiplied by 0 counts as 0. One that no equation has measures nothing, and is NaN."""

    def level(i: str, j: str, t: int) -> float:
        error = m.error[i, j, t]
        if error not in evidence.present:
            return math.nan
        return estimates.level(error) if error.fixed or error in evidence.touched else 0.0

    if absent := [title(each) for (*_, t), each in m.error.items() if t in m.years and each not in evidence.present]:
        steps.warnings.append(f"No flow's equation has {listing(absent, most=2)}, so the measures of fit omit them.")
    return estimates.by_flow(data, data.years[1:], level)
