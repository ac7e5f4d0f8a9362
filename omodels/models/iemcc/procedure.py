"""Solves the foreseen path, and again from each surprise; or estimates parameters. Then checks what it found."""

from collections.abc import Mapping
from functools import partial

import numpy as np
from pyomo.common.gc_manager import PauseGC
from pyomo.environ import Constraint, Objective, value

from omodels._basics.text import listing, number
from omodels.algebra.checks.common import variables_in
from omodels.algebra.pyomo_internals import hidden
from omodels.algebra.types import Component, Model
from omodels.errors import UsageError
from omodels.models.iemcc import model, results
from omodels.models.iemcc.data import Data
from omodels.models.iemcc.model.clock import Clock
from omodels.models.iemcc.model.edited import followed_in
from omodels.models.iemcc.model.edited.utilities import flaws
from omodels.models.iemcc.model.symbols import EXOGENOUS, PARAMETERS
from omodels.models.iemcc.results.path import TOLERANCE, Check, Path, checks, path_of
from omodels.report.content import Findings
from omodels.stages.homotopy import solve_by_homotopy
from omodels.stages.steps import Steps


def build_first(data: Data) -> Model:
    return _build(data, 1, data.initial)


def equilibrium(data: Data, steps: Steps, findings: Findings) -> None:
    handed = steps.prebuilt
    try:
        # A long horizon has millions of objects, and looking for garbage among them takes seconds.
        with PauseGC():
            _solve_and_report(data, steps, findings)
    finally:
        # The user's own model goes back as it came, so that it can be edited and run again.
        while handed is not None and (undo := followed_in(handed).undo):
            undo.pop()()


def _solve_and_report(data: Data, steps: Steps, findings: Findings) -> None:
    paths: list[Path] = []
    found: list[list[Check]] = []
    try:
        for first in (1, *data.scenario.surprises):
            stage = f"from {data.calendar.label(first)}" if data.scenario.surprises else ""
            state = _state(paths[-1], first - 1) if paths else data.initial
            m = steps.prepare(partial(_build, data, first, state), stage)
            steps.warnings += followed_in(m).warnings
            _refuse_other_trends(data, m)
            if paths:
                _restore_the_past(data, m, paths)
            if data.estimated:
                _estimate(data, m, steps)
            else:
                solve_by_homotopy(steps, m, _balanced_inputs(data, m), data.sources, stage)
            paths.append(path_of(m))
            found.append(checks(paths[-1]))
            _judge(data, paths[-1], found[-1], steps, stage)
    finally:
        if paths:
            results.add_findings(findings, data, paths, found)
            steps.warnings += results.cautions(data, paths)


def _build(data: Data, first: int, state: Mapping[str, float]) -> Model:
    exogenous = {symbol: path[first - 1 :] for symbol, path in data.scenario.expected(first, data.horizon).items()}
    clock = Clock(first, data.horizon, firms_keep_capital=data.firms_keep_capital)
    fit = data.estimated, data.observed
    return model.build(model.Inputs(clock, data.values, exogenous, state, data.balanced, *fit, data.always_derive))


def _state(path: Path, t: int) -> dict[str, float]:
    return {symbol: float(path.series[symbol][path.times.index(t)]) for symbol in model.STOCKS}


def _restore_the_past(data: Data, m: Model, paths: list[Path]) -> None:
    """The quarter before a surprise was as the last solve had it, and an edit to the opening stocks has been made."""
    t, last, first = m.dates.first(), paths[-1].model, paths[0].model
    for each in EXOGENOUS:
        m.given.component(each.name)[t] = value(last.given.component(each.name)[t])
    for symbol in model.STOCKS:
        if model.unknown(first, symbol)[0].value != data.initial[symbol] or not model.unknown(m, symbol)[t].fixed:
            model.unknown(m, symbol)[t].fix(model.unknown(last, symbol)[t].value)


def _refuse_other_trends(data: Data, m: Model) -> None:
    trending = {each.symbol for each in EXOGENOUS if each.trend(1, 0.1)}
    if data.observed or any(each.in_levels and each.symbol in trending for each in data.scenario.shocks):
        for name, symbol in (("growth", "b"), ("inflation", "infl")):
            if value(m.parameters.component(name)) != data.values[symbol]:
                raise UsageError(
                    f"An edit to parameters.{name} cannot take effect, since observations and shocks in levels have "
                    "been detrended by it already. Set it on the sheet parameters."
                )


def _balanced_inputs(data: Data, m: Model) -> list[tuple[object, float]]:
    """The data at which the balanced path, where the variables start, is the answer."""
    stocks = [(model.unknown(m, symbol)[m.dates.first()], data.balanced[symbol]) for symbol in model.STOCKS]
    easy = [(stock, level) for stock, level in stocks if stock.fixed]
    easy += [(m.parameters.component(each.name), data.values[each.symbol]) for each in PARAMETERS]
    return easy + model.given_at(m, data.values)


def _estimate(data: Data, m: Model, steps: Steps) -> None:
    """The path at the starting parameters is the start. The user's objective and limits wait for the estimation."""
    listed = [m.parameters.component(each.name) for each in PARAMETERS if each.symbol in data.estimated]
    held = {id(each.element) for each in steps.changes if each.kind == "fixed"}
    if names := [each.name for each in listed if id(each) in held]:
        steps.warnings.append(f"Not estimated, since an edit gives the value: {listing(names)}.")
    own = list(m.component_data_objects(Objective, active=True))
    if not own and any(each.kind == "dropped" and each.element is m.squared_errors for each in steps.changes):
        raise UsageError("Without squared_errors there is nothing to estimate by. Give another objective.")
    free = [each for each in listed if id(each) not in held]
    added = [each.element for each in steps.changes if each.kind == "added" and each.element.ctype is Constraint]
    for each in free:
        each.fix()
    with hidden([*own, *(row for row in added if row.active and _only_restricts(row))]):
        solve_by_homotopy(steps, m, _balanced_inputs(data, m), data.sources)
    steps.set_aside_last()
    for each in free:
        each.unfix()
    if not own:
        m.squared_errors.activate()
    try:
        steps.solve(m, data.sources, "estimation")
    finally:
        if not own:
            m.squared_errors.deactivate()
        for each in free:
            each.fix()


def _only_restricts(row: Component) -> bool:
    return not row.equality or not variables_in(row)


def _judge(data: Data, path: Path, found: list[Check], steps: Steps, stage: str) -> None:
    broken = [each for each in found if not each.misses.max() <= TOLERANCE]
    lines = [f"{each.name}: {each.meaning} {_where(data, path, each)}" for each in broken if not each.excused_by]
    steps.warnings += [
        f"{each.name}: {each.meaning} {_where(data, path, each)} It holds only while {each.excused_by} optimises as "
        "the model has it, and your edits give that agent other rules."
        for each in broken
        if each.excused_by
    ]
    for posed in followed_in(path.model).derived:
        faults, doubts = flaws(posed)
        lines += faults
        steps.warnings += doubts
    if names := {each.name for each in broken if not each.excused_by}:
        lines += [advice for kinds, advice in _ADVICE if names & kinds][:1]
    if lines:
        heading = "Inadmissible: the equations hold, but the path is no equilibrium, since these do not:"
        steps.stop("inadmissible", "\n  ".join([heading, *lines]), stage)


_ADVICE = (
    ({"W1"}, "Money reaches nobody, or comes from nowhere. What one agent pays must enter another's balance."),
    ({"W4", "W5", "W6"}, "If you have edited an agent's constraints in the source, set conditions to derived."),
)


def _where(data: Data, path: Path, check: Check) -> str:
    worst = number(float(np.nan_to_num(check.misses, nan=np.inf).max()), 3)
    if len(check.misses) == 1:
        return f"It is {worst} quarters' GDP below 0."
    quarters = [
        data.calendar.label(t) for t, miss in zip(path.times, check.misses, strict=True) if not miss <= TOLERANCE
    ]
    return f"It fails in {listing(quarters, most=4)}, by up to {worst}."
