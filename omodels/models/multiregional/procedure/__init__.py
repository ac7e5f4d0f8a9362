"""Solves the regions by forward recurrence, or the nation over all periods at once."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from pyomo.common.gc_manager import PauseGC

from omodels.algebra.types import Model
from omodels.models.multiregional.data import Data
from omodels.models.multiregional.data.periods import Period, derive, expected_periods
from omodels.models.multiregional.data.tables import Routes
from omodels.models.multiregional.model.equations import build
from omodels.models.multiregional.procedure.inertia import cost_of_inertia
from omodels.models.multiregional.results import add_findings, cautions, prices
from omodels.models.multiregional.results.forecast import Forecast, forecasts_of
from omodels.models.multiregional.results.limits import left_behind
from omodels.report.content import Figure, Findings
from omodels.solvers.auxiliary import AuxiliaryLp
from omodels.stages.steps import Steps
from omodels.workbook.shared_sheets.regional_tables import regional_names


def build_first(data: Data) -> Model:
    return build(data.scenario, _next_periods(data, []))


def forecast(data: Data, steps: Steps, findings: Findings) -> None:
    findings.names = regional_names(findings.names)
    # Each period's model is kept to the end, so the collector would go through millions of terms for nothing.
    with PauseGC():
        _period_by_period(data, steps, findings)


def _period_by_period(data: Data, steps: Steps, findings: Findings) -> None:
    done: list[Forecast] = []
    costs: list[Figure] = []
    editable = bool(steps.editor.extensions)
    try:
        while len(done) < len(data.scenario.ends):
            with steps.timed("build", "Deriving the coefficients"):
                periods = _next_periods(data, done)
            stage = f"{periods[0].first_year}-{periods[-1].year}"
            point = steps.solve(partial(build, data.scenario, periods, editable), data.sources, stage).point
            assert point is not None
            with steps.timed("solve", f"Checking the shadow prices of {stage}"):
                open_rows = prices.open_rows(point, AuxiliaryLp(steps.request.deadline))
            done += forecasts_of(data.economy, periods, point, open_rows)
            costs += cost_of_inertia(point, steps) if data.scenario.settings.inertia else []
            _mark_overruled_settings(data, steps, findings)
            steps.warnings += left_behind(done[-1].model, steps.stages[-1].effects)
            steps.warnings += cautions.of_edits(steps.stages[-1].effects)
    finally:
        if done:
            add_findings(findings, data, done, steps.warnings)
            findings.figures += costs


def _mark_overruled_settings(data: Data, steps: Steps, findings: Findings) -> None:
    edited = {each.name for each in steps.stages[-1].effects}
    for setting, name in (
        ("discount_rate", "weight"),
        ("investment_law", "period_investment"),
        ("inertia", "stiffness"),
    ):
        if name in edited:
            findings.settings[setting] = f"{getattr(data.scenario.settings, setting)}, with {name} edited"


def _next_periods(data: Data, done: Sequence[Forecast]) -> list[Period]:
    if data.scenario.settings.scope == "national":
        first, *later = expected_periods(data.scenario, data.base)
        return [replace(first, routes=data.routes), *later]
    if not done:
        return [replace(derive(data.scenario, data.base, data.base, None), routes=data.routes)]
    last = done[-1]
    period = derive(data.scenario, data.base, last.handed_on, last.period, last.levels)
    return [replace(period, routes=Routes(last.shipments, last.exports, last.imports))]
