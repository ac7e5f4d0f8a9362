"""Projects the years from their benchmarks, one after another."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from omodels._basics.text import listing, number
from omodels.algebra.types import Model
from omodels.balancing.solving import first_stage
from omodels.models.supply_use.data.closing import Gap
from omodels.models.supply_use.data.production import Production
from omodels.models.supply_use.data.series import Data
from omodels.models.supply_use.data.shifts import ARRAYS, Shifts
from omodels.models.supply_use.data.targets import RULES, Year, benchmark_year, given_totals, start_from, targets_for
from omodels.models.supply_use.procedure import schemes
from omodels.models.supply_use.procedure.intervals import add_intervals
from omodels.models.supply_use.procedure.production import made_in
from omodels.models.supply_use.procedure.sut_ras import sut_ras
from omodels.models.supply_use.procedure.year_solver import YearSolver
from omodels.models.supply_use.results.answer import add_answer
from omodels.models.supply_use.results.tables import add_findings
from omodels.report.content import Findings
from omodels.stages.steps import Steps, Stopped

_NOTABLE = 1e-5


def build_first(data: Data) -> Model:
    return first_stage(lambda steps: project_series(data, steps, Findings()))


def project_series(data: Data, steps: Steps, findings: Findings) -> None:
    findings.names = findings.names.with_kinds({"row": "product", "column": "use"})
    series = {year: benchmark_year(data, year) for year in data.benchmarks}
    marks = sorted(series)
    try:
        for start, end in zip(marks, [*marks[1:], None], strict=True):
            years = [year for year in data.projected if start < year and (end is None or year < end)]
            _chain(data, steps, series[start], years, series)
            if end is not None and years:
                _reconcile(data, steps, series, start, end, years)
        _chain(data, steps, series[marks[0]], [year for year in reversed(data.years) if year < marks[0]], series)
        if data.production is not None:
            _add_production(data, data.production, steps, series)
    except Stopped:
        add_findings(findings, data, series)
        raise
    add_findings(findings, data, series)
    add_intervals(findings, data, series, steps)
    add_answer(findings, data)
    if dropped := [str(year) for year, entry in sorted(series.items()) if entry.shifts.has_dropped]:
        steps.warnings.append(f"Edits drop totals in {listing(dropped)}. checks and largest_residual leave these out.")


def _add_production(data: Data, production: Production, steps: Steps, series: dict[int, Year]) -> None:
    for year in data.projected:
        entry = series[year]
        solver = YearSolver(data, steps, entry.targets, str(year), Shifts.none(data, year), {})
        try:
            made = made_in(solver, production, entry.accounts)
        except Gap as gap:
            steps.stop("infeasible", f"Infeasible: {gap}", str(year))
        series[year], gdp = replace(entry, made=made), production.valuation.gdp(entry.accounts, made)
        if abs(gdp["discrepancy"]) > _NOTABLE * abs(gdp["gdp_by_use"]):
            steps.warnings.append(f"In {year}, GDP by production and by use differ by {number(gdp['discrepancy'])}.")


def _chain(data: Data, steps: Steps, benchmark: Year, years: Sequence[int], series: dict[int, Year]) -> None:
    last = benchmark
    for year in years:
        stage = str(year) if year > last.targets.year else f"{year} backward"
        try:
            series[year] = last = _next_year(data, steps, benchmark, last, year, stage)
        except Gap as gap:
            steps.stop("infeasible", f"Infeasible: {gap}", stage)


def _next_year(data: Data, steps: Steps, benchmark: Year, last: Year, year: int, stage: str) -> Year:
    """Last year's tables hold its edits, so those that this year makes again are taken out of what it starts from.

    Which these are shows only once the year is solved. Most edits are made every year, so that is tried first.
    """

    def solved(elements: set[tuple[str, Any]]) -> Year:
        repeated = last.shifts.only(elements) if elements else None
        targets = targets_for(data, year, start_from(data, last, repeated), benchmark)
        steps.warnings += targets.notes
        undone = repeated.priors if repeated else {}
        return _projected(YearSolver(data, steps, targets, stage, Shifts.none(data, year), undone), last)

    if not (inherited := last.shifts.inherited()):
        return solved(set())
    go_back = steps.checkpoint()
    found = solved(inherited)
    if (again := inherited & found.shifts.inherited()) == inherited:
        return found
    go_back()
    return solved(again)


def _projected(solver: YearSolver, last: Year) -> Year:
    data, targets, scheme = solver.data, solver.targets, solver.data.settings.scheme
    supply = flows = None
    if scheme == "sut_ras":
        flows, service_totals, supply = sut_ras(solver, last.accounts)
        rules = np.where(np.isnan(given_totals(data, targets.year)[0]), RULES.index("sut_ras"), 0.0)
        rows = (flows - solver.shifts.flows).sum(axis=2) - np.nan_to_num(solver.shifts.rows)
        targets = replace(targets, rows=rows, first=rows, services=service_totals, rules=rules)
    elif targets.year in data.purchasers:
        flows = schemes.within_purchasers(solver, data.purchasers[targets.year])
    elif scheme == "two_stage":
        advice = "The scheme joint may find a table, since it does not split the uses first."
        if solver.steps.edited:
            advice += " In two stages, an edit that changes a layer's sum must also change its row_total in the first."
        with solver.steps.advising(advice):
            flows = solver.steps.if_feasible(lambda: schemes.two_stage(solver))
    if flows is None:
        flows = schemes.joint(solver)
        if scheme == "two_stage":
            scheme = "joint"
            solver.steps.warnings.append(
                f"In {solver.stage}, the layers' zeros allow no table in two stages, so they were balanced at once."
            )
    services = schemes.margin_services(solver, flows, last.accounts.services, targets.services)
    origin = f"{scheme} from {last.targets.year}"
    return Year(targets, data.margins.joined(flows, services, supply), origin, solver.shifts)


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
        shifts = _mean(ahead.shifts, back.shifts, weight, ARRAYS)
        series[year] = Year(targets, _mean(ahead.accounts, back.accounts, weight, parts), origin, shifts)
    if steps.edited:
        steps.warnings.append(
            "A year between benchmarks is the mean of two projections. It keeps the edits that are linear or convex."
        )


def _mean(one: Any, other: Any, weight: float, names: Sequence[str]) -> Any:
    pairs = {name: (getattr(one, name), getattr(other, name)) for name in names}
    return replace(one, **{name: near + weight * (far - near) for name, (near, far) in pairs.items()})
