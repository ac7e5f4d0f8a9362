"""Projects the years from their benchmarks, one after another."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from omodels.algebra.types import Model
from omodels.models.supply_use.data.closing import Gap
from omodels.models.supply_use.data.series import Data
from omodels.models.supply_use.data.targets import RULES, Year, benchmark_year, given_totals, targets_for
from omodels.models.supply_use.procedure import schemes
from omodels.models.supply_use.procedure.sut_ras import sut_ras
from omodels.models.supply_use.procedure.year_solver import YearSolver
from omodels.models.supply_use.results.tables import add_findings
from omodels.report.content import Findings
from omodels.stages.steps import Steps, Stopped, first_model


def build_first(data: Data) -> Model:
    return first_model(lambda steps: project_series(data, steps, Findings()))


def project_series(data: Data, steps: Steps, findings: Findings) -> None:
    series = {year: benchmark_year(data, year) for year in data.benchmarks}
    marks = sorted(series)
    try:
        for start, end in zip(marks, [*marks[1:], None], strict=True):
            years = [year for year in data.projected if start < year and (end is None or year < end)]
            _chain(data, steps, series[start], years, series)
            if end is not None and years:
                _reconcile(data, steps, series, start, end, years)
        _chain(data, steps, series[marks[0]], [year for year in reversed(data.years) if year < marks[0]], series)
    except Stopped:
        add_findings(findings, data, series)
        raise
    add_findings(findings, data, series)


def _chain(data: Data, steps: Steps, benchmark: Year, years: Sequence[int], series: dict[int, Year]) -> None:
    last = benchmark
    for year in years:
        stage = str(year) if year > last.targets.year else f"{year} backward"
        try:
            targets = targets_for(data, year, last, benchmark)
            steps.warnings += targets.notes
            series[year] = last = _projected(YearSolver(data, steps, targets, stage), last)
        except Gap as gap:
            steps.stop("infeasible", f"Infeasible: {gap}", stage)


def _projected(solver: YearSolver, last: Year) -> Year:
    data, targets, scheme = solver.data, solver.targets, solver.data.settings.scheme
    supply = flows = None
    if scheme == "sut_ras":
        flows, service_totals, supply = sut_ras(solver, last.accounts)
        rules = np.where(np.isnan(given_totals(data, targets.year)[0]), RULES.index("sut_ras"), 0.0)
        rows = flows.sum(axis=2)
        targets = replace(targets, rows=rows, first=rows, services=service_totals, rules=rules)
    elif targets.year in data.purchasers:
        flows = schemes.within_purchasers(solver, data.purchasers[targets.year])
    elif scheme == "two_stage":
        with solver.steps.advising("The scheme joint may find a table, since it does not split the uses first."):
            flows = solver.steps.if_feasible(lambda: schemes.two_stage(solver))
    if flows is None:
        flows = schemes.joint(solver)
        if scheme == "two_stage":
            scheme = "joint"
            solver.steps.warnings.append(
                f"In {solver.stage}, the layers' zeros allow no table in two stages, so they were balanced at once."
            )
    services = schemes.margin_services(solver, flows, last.accounts.services, targets.services)
    return Year(targets, data.margins.joined(flows, services, supply), f"{scheme} from {last.targets.year}")


def _reconcile(data: Data, steps: Steps, series: dict[int, Year], start: int, end: int, years: list[int]) -> None:
    """Both projections meet a year's totals, so their mean does. The nearer benchmark has the greater weight."""
    backward: dict[int, Year] = {}
    _chain(data, steps, series[end], years[::-1], backward)
    for year in years:
        weight = (year - start) / (end - start)
        ahead, back = series[year], backward[year]
        targets = _mean(ahead.targets, back.targets, weight, ("rows", "services", "columns", "first", "known"))
        parts = ("layers", "flows", "services", *(["supply"] if data.industries else []))
        origin = f"{1 - weight:.0%} {ahead.origin}, {weight:.0%} {back.origin}"
        series[year] = Year(targets, _mean(ahead.accounts, back.accounts, weight, parts), origin)
    if steps.edited:
        steps.warnings.append(
            "A year between benchmarks is the mean of two projections. It keeps the edits that are linear or convex."
        )


def _mean(one: Any, other: Any, weight: float, names: Sequence[str]) -> Any:
    pairs = {name: (getattr(one, name), getattr(other, name)) for name in names}
    return replace(one, **{name: near + weight * (far - near) for name, (near, far) in pairs.items()})
