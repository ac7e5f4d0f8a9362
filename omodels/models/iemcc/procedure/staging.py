"""Solves the foreseen path, and again from each surprise; or estimates parameters. Then checks what it found."""

from collections.abc import Mapping
from functools import partial

import numpy as np
from pyomo.common.gc_manager import PauseGC
from pyomo.environ import value

from omodels._basics.text import listing, number
from omodels.algebra.types import Model
from omodels.errors import UsageError
from omodels.models.iemcc import model, results
from omodels.models.iemcc.data import Data
from omodels.models.iemcc.model.balanced import at_rest
from omodels.models.iemcc.model.clock import Clock
from omodels.models.iemcc.model.edited import followed_in
from omodels.models.iemcc.model.edited.utilities import flaws
from omodels.models.iemcc.model.symbols import EXOGENOUS, PARAMETERS
from omodels.models.iemcc.procedure.baseline import check_calibration, edits_off_the_baseline
from omodels.models.iemcc.procedure.estimation import as_fitted, estimate, limits_of
from omodels.models.iemcc.procedure.responses import responses
from omodels.models.iemcc.results.path import TOLERANCE, Check, Path, checks, path_of
from omodels.models.iemcc.results.responses import Response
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
    shocked: list[Response] = []
    unfollowed: list[str] = []
    fitted = None
    try:
        for first in (1, *data.scenario.surprises):
            stage = f"from {data.calendar.label(first)}" if data.scenario.surprises else ""
            state = _state(paths[-1], first - 1) if paths else data.initial
            m = steps.prepare(partial(_build, data, first, state), stage)
            steps.warnings += followed_in(m).warnings
            _refuse_other_trends(data, m)
            if paths:
                _restore_the_past(data, m, paths)
            easy = _balanced_inputs(data, m)
            unfollowed += edits_off_the_baseline(m, steps.changes)
            check_calibration(data, m, steps, easy)
            solve = partial(solve_by_homotopy, steps, m, easy, data.sources, stage)
            if data.estimation is None:
                solve()
            else:
                fitted, data = estimate(data, m, steps, findings, solve), as_fitted(data, m)
            paths.append(path_of(m))
            found.append(checks(paths[-1]))
            _judge(data, paths[-1], found[-1], steps, stage)
        shocked += responses(m, steps, limits_of(m, steps) if data.estimation else ()) if data.responses else ()
    finally:
        if paths:
            results.add_findings(findings, data, paths, found, fitted, shocked, list(dict.fromkeys(unfollowed)))
            steps.warnings += results.cautions(data, paths)


def _build(data: Data, first: int, state: Mapping[str, float]) -> Model:
    exogenous = {symbol: path[first - 1 :] for symbol, path in data.scenario.expected(first, data.horizon).items()}
    clock = Clock(first, data.horizon, False, data.closure == "all_capital", data.closure != "stationary")
    fit = data.estimation, data.observed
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
    easy = stocks + [(m.parameters.component(each.name), data.values[each.symbol]) for each in PARAMETERS]
    easy += model.given_at(m, data.values)
    if data.estimation and data.estimation.stepwise:
        easy += at_rest(m, data.estimation, data.values)
    return [(each, level) for each, level in easy if each.is_fixed()]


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
    if data.estimation and not data.estimation.stepwise and any(name.startswith("R") for name in names):
        lines.append("With the setting estimator = stepwise, the fit keeps to admissible paths.")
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
