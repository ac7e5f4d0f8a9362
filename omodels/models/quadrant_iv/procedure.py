"""Estimates the model, finds what the data determine, and forecasts."""

from functools import partial

from omodels.models.quadrant_iv import charts, forecast, forecast_tables, results
from omodels.models.quadrant_iv.data import Data
from omodels.models.quadrant_iv.identification import flow_ranges, unidentified_coefficients
from omodels.models.quadrant_iv.model import build
from omodels.report.content import Findings
from omodels.stages.steps import Steps


def estimate(data: Data, steps: Steps, findings: Findings) -> None:
    solution = steps.solve(partial(build, data), data.sources)
    m, point = solution.model, solution.point
    assert m is not None
    assert point is not None
    with steps.timed("solve", "Finding what the data determine"):
        unidentified = unidentified_coefficients(m, point, steps)
        ranges = flow_ranges(m, point, steps) if data.settings.flow_ranges else None
    findings.figures += results.figures(m, data)
    findings.tables += results.tables(m, data, point, unidentified)
    if ranges is not None:
        findings.tables.append(results.ranges_table(m, ranges))
    if data.future_years:
        predicted = forecast.predict(m, data, unidentified)
        steps.warnings += predicted.warnings
        findings.tables += forecast_tables.tables(m, data, predicted)
    findings.charts += charts.charts(data, {table.name: table.frame for table in findings.tables})
