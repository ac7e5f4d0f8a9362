"""Estimates, simulates history, forecasts the baseline and each scenario, and steers."""

from collections.abc import Callable, Iterable, Sequence
from functools import partial

from pyomo.common.collections import ComponentMap, ComponentSet
from pyomo.common.gc_manager import PauseGC
from pyomo.environ import value

from omodels._basics.text import listing
from omodels.algebra.types import Component
from omodels.errors import Fault, InputError
from omodels.models.budget import results
from omodels.models.budget.data import Data
from omodels.models.budget.model.structure import Equation, is_own, name_of
from omodels.models.budget.procedure import adjustments, history, staging
from omodels.models.budget.procedure.estimation import estimate
from omodels.models.budget.procedure.samples import term_of
from omodels.models.budget.procedure.steering import steer
from omodels.models.budget.procedure.system import System
from omodels.models.budget.results.solved import Run
from omodels.report.content import Findings
from omodels.stages.steps import Steps


def run_block(data: Data, steps: Steps, findings: Findings) -> None:
    # A long forecast has millions of objects, and looking for garbage among them takes seconds.
    with PauseGC():
        _prepare_and_run(data, steps, findings)


def _prepare_and_run(data: Data, steps: Steps, findings: Findings) -> None:
    m = steps.prepare(partial(staging.build, data))
    # A file that defines a variable for a row of history means that row.
    replaced = tuple(f"Pyomo: Implicitly replacing the Component attribute {name} " for name in data.own_series)
    steps.warnings[:] = [each for each in steps.warnings if not each.startswith(replaced)]
    with staging.restored(m, data):
        with steps.timed("build", "Reading the equations"):
            system = staging.read_system(m, data)
        try:
            _run(system, steps, findings)
        finally:
            for constraint, relation in system.rewritten.items():
                constraint.set_value(relation)
        estimates = [(each, each.value) for each in system.coefficients if each.value is not None]
    for coefficient, level in estimates:
        coefficient.set_value(level, skip_validation=True)


def _run(system: System, steps: Steps, findings: Findings) -> None:
    data, runs = system.data, dict[str, Run]()
    given = ComponentMap((each, each.value) for each in system.m.add_factor.values())
    regressions = estimate(system, steps, findings)
    history.complete_with_estimates(system)
    try:
        if data.future:
            _check_forecast(system, steps)
        years, lacking = history.longest_span(system)
        if years:
            runs["history"] = _simulate_history(system, steps, years, given)
        elif len(data.past) > 3:
            steps.warnings.append(f"History is not simulated, since it lacks {listing(lacking)}.")
        if data.future:
            runs["baseline"] = baseline = _forecast(system, steps, "baseline")
            for name in data.scenarios:
                runs[name] = _forecast(system, steps, name, baseline, partial(adjustments.change, system, name))
            if data.targets:
                runs["steered"] = _forecast(system, steps, "steered", baseline, partial(steer, system.m, data, steps))
        if not steps.stages:
            raise InputError("the tables", [Fault("inputs", "there is nothing to estimate or to simulate.")])
        _refuse_idle_edits(system)
    finally:
        for name in (each for each in runs if each != "history"):
            steps.warnings += _shortages(system, findings, name, runs[name])
        observed = {(name_of(each), each.index()): level for each, level in system.observed.items()}
        results.add_findings(findings, data, observed, _coefficients(system), regressions, runs)


def _check_forecast(system: System, steps: Steps) -> None:
    data, (rows, decided) = system.data, system.forecast
    staging.refuse_gaps(system, rows, decided)
    ahead = [system.m.component(name)[t] for name in data.unknowns for t in data.future]
    if loose := _names(each for each in ahead if each in system.free and each not in decided):
        text = f"No equation has {loose}, which is therefore undetermined. Add one, or narrow the setting blocks."
        steps.stop("failed", text, "baseline")
    if freed := _names(each for each in decided if each not in system.free and each.value is not None):
        steps.warnings.append(f"An equation of yours gives {freed}, so the values in inputs are not used.")
    if data.has_both_sides_of_transfer and not data.pays_funds:
        steps.warnings.append(
            "The transfer to the funds reaches no budget line, since its share of spending is not known. "
            "Give funds_transfer and spending in history, or funds_transfer_share in inputs."
        )
    adjustments.check(system, rows, decided, steps.warnings)


def _names(elements: Iterable[Component]) -> str:
    return listing(list(dict.fromkeys(map(name_of, elements))))


def _simulate_history(system: System, steps: Steps, years: Sequence[int], add_factors: ComponentMap) -> Run:
    data, (rows, decided) = system.data, history.simulated(system, years)
    if not data.future and (loose := [name for name in data.unknowns if name not in set(map(name_of, decided))]):
        text = f"No equation gives {listing(loose)}, which is therefore undetermined. Add one, or narrow blocks."
        steps.stop("failed", text, "history")
    with staging.only(system, rows):
        staging.as_given(system, add_factors, years)
        staging.free(system, decided)
        with steps.advising("If a formula is meant for the forecast alone, loop over forecast_years."):
            steps.solve(system.m, data.sources, "history", preliminary=bool(data.future))
        steps.keep_added_values()
        return _read_run(system, years, rows, decided)


def _forecast(
    system: System, steps: Steps, stage: str, start: Run | None = None, change: Callable[[], None] = lambda: None
) -> Run:
    data, (rows, decided) = system.data, system.forecast
    with staging.only(system, rows):
        staging.free(system, decided, start.values if start else None)
        off = [
            system.m.component(name)[t]
            for (name, t), level in data.held.items()
            if adjustments.hold(system, name, t, level)
        ]
        if off:
            steps.warnings.append(f"Holding {_names(off)} switches an identity off.")
        change()
        steps.solve(system.m, data.sources, stage)
        steps.keep_added_values()
        return _read_run(system, data.future, rows, decided)


def _read_run(system: System, years: Sequence[int], rows: Sequence[Equation], decided: ComponentSet) -> Run:
    m = system.m
    series = {name: m.component(name) for name in system.by_year()}
    values = {(name, t): staging.level_in(each, t) for name, each in series.items() for t in years}
    factors = {(name, t): m.add_factor[name, t].value for name in m.behavioural for t in years}
    return Run(years, values, factors, _misses(rows), {(name_of(each), each.index()) for each in decided})


def _misses(rows: Sequence[Equation]) -> dict[str, float]:
    """Each identity's largest residual, over its largest term."""
    misses: dict[str, float] = {}
    for each in rows:
        if each.residual is None and each.sides and each.constraint.active:
            left, right = map(value, each.sides)
            size = max([abs(left), *(abs(variable.value) for variable in each.series)]) or 1.0
            misses[each.name] = max(misses.get(each.name, 0.0), abs(left - right) / size)
    return misses


def _shortages(system: System, findings: Findings, stage: str, run: Run) -> Iterable[str]:
    which = {"baseline": "baseline", "steered": "steered run"}.get(stage)
    where = f"In the {which}" if which else f"In the scenario {findings.quoted(stage, 'scenario')}"
    funds = {t: run.values["reserve_funds", t] for t in run.years if ("reserve_funds", t) in run.decided}
    for t, level in funds.items():
        drawn = run.values["oil_gas_transfer", t] or 0.0
        if level is not None and (level < -1e-9 * abs(drawn) or level <= 1e-9 * drawn > 0):
            lowest = min(each for each in funds.values() if each is not None)
            deficit = f", and fall to {findings.amount(lowest)}. The transfer from them cannot be paid" * (
                lowest < -1e-9 * drawn
            )
            yield f"{where}, the reserve funds are empty in {t}{deficit}."
            break
    rest = [
        t for t in run.years if (run.values["other_spending", t] or 0) < -1e-9 * abs(run.values["spending", t] or 0)
    ]
    if rest and system.data.pays_funds:
        yield f"{where}, other spending is negative in {rest[0]}, since the transfer to the funds takes too much."


def _refuse_idle_edits(system: System) -> None:
    own = dict.fromkeys(each.name for each in (*system.rows, *system.objectives) if is_own(each))
    reason = "this takes part in no solve. Its years are not simulated, or history lacks a value that it needs."
    if faults := [Fault(name, reason) for name in own if name not in system.used]:
        raise InputError("the equations", faults)


def _coefficients(system: System) -> dict[tuple[str, str], Component]:
    """Those that an active equation has, by equation and term."""
    used = ComponentSet(v for row in system.rows for v in row.constants)
    found = {key: each for key, each in system.m.coefficient.items() if each in used}
    listed = ComponentSet(found.values())
    for row in sorted(system.rows, key=lambda each: each.residual is None):
        for each in (v for v in row.constants if v in system.coefficients and v not in listed):
            name = row.name if row.gives is None else name_of(row.gives)
            found[name, term_of(each, name)] = each
            listed.add(each)
    return found
