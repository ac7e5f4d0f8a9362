"""Solves the regions by forward recurrence, or the nation over all periods at once."""

from collections.abc import Sequence
from functools import partial

from omodels.algebra.types import Model
from omodels.models.multiregional.data import Data
from omodels.models.multiregional.data.periods import Period, derive, expected_periods
from omodels.models.multiregional.model.equations import build
from omodels.models.multiregional.results import add_findings
from omodels.models.multiregional.results.forecast import Forecast, forecast_of
from omodels.report.content import Findings
from omodels.stages.steps import Steps


def build_first(data: Data) -> Model:
    return build(data.scenario, _next_periods(data, []))


def forecast(data: Data, steps: Steps, findings: Findings) -> None:
    done: list[Forecast] = []
    try:
        while len(done) < len(data.scenario.ends):
            with steps.timed("build", "Deriving the coefficients"):
                periods = _next_periods(data, done)
            stage = f"{periods[0].first_year}-{periods[-1].year}"
            point = steps.solve(partial(build, data.scenario, periods), data.sources, stage).point
            assert point is not None
            done += [forecast_of(data.economy, period, point) for period in periods]
    finally:
        if done:
            add_findings(findings, data, done, steps.warnings)


def _next_periods(data: Data, done: Sequence[Forecast]) -> list[Period]:
    if data.scenario.settings.scope == "national":
        return list(expected_periods(data.scenario, data.base))
    start, last = (done[-1].tables, done[-1].period) if done else (data.base, None)
    return [derive(data.scenario, data.base, start, last)]
