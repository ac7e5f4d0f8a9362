"""Solves the regions by forward recurrence, or the nation over all periods at once."""

from collections.abc import Sequence
from functools import partial

from omodels.algebra.types import Model
from omodels.models.multiregional import model
from omodels.models.multiregional.coefficients import derive, expected_periods
from omodels.models.multiregional.data import Data
from omodels.models.multiregional.forecast import Forecast, forecast_of
from omodels.models.multiregional.period import Period
from omodels.models.multiregional.results import add_findings, law_warnings
from omodels.report.content import Findings
from omodels.stages.steps import Steps


def build_first(data: Data) -> Model:
    return _build(data, _next_periods(data, []))


def forecast(data: Data, steps: Steps, findings: Findings) -> None:
    done: list[Forecast] = []
    try:
        while len(done) < len(data.scenario.ends):
            with steps.timed("build", "Deriving the coefficients"):
                periods = _next_periods(data, done)
            stage = f"{periods[0].year - periods[0].length + 1}-{periods[-1].year}"
            point = steps.solve(partial(_build, data, periods), data.sources, stage).point
            assert point is not None
            done += [forecast_of(data.economy, period, point) for period in periods]
    finally:
        if done:
            add_findings(findings, data, done)
            steps.warnings += law_warnings(data, done)


def _next_periods(data: Data, done: Sequence[Forecast]) -> list[Period]:
    if data.scenario.settings.scope == "national":
        return list(expected_periods(data.scenario, data.base))
    start, last = (done[-1].tables, done[-1].period) if done else (data.base, None)
    return [derive(data.scenario, data.base, start, last)]


def _build(data: Data, periods: Sequence[Period]) -> Model:
    settings = data.scenario.settings
    return model.build(data.economy, periods, settings.investment_law, settings.investment_error)
