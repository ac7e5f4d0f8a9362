"""Solves the foreseen path, and again from each surprise; or estimates parameters. Then checks what it found."""

from collections.abc import Mapping
from functools import partial

import numpy as np
from pyomo.common.gc_manager import PauseGC

from omodels._basics.text import listing, number
from omodels.algebra.types import Model
from omodels.models.iemcc import model, results
from omodels.models.iemcc.data import Data
from omodels.models.iemcc.model.clock import Clock
from omodels.models.iemcc.model.symbols import PARAMETERS
from omodels.models.iemcc.results.path import TOLERANCE, Check, Path, checks, path_of
from omodels.report.content import Findings
from omodels.stages.homotopy import solve_by_homotopy
from omodels.stages.steps import Steps


def build_first(data: Data) -> Model:
    return _build(data, 1, data.initial)


def equilibrium(data: Data, steps: Steps, findings: Findings) -> None:
    # A long horizon has millions of objects, and looking for garbage among them takes seconds.
    with PauseGC():
        _solve_and_report(data, steps, findings)


def _solve_and_report(data: Data, steps: Steps, findings: Findings) -> None:
    paths: list[Path] = []
    found: list[list[Check]] = []
    try:
        for first in (1, *data.scenario.surprises):
            stage = f"from {data.calendar.label(first)}" if data.scenario.surprises else ""
            state = _state(paths[-1], first - 1) if paths else data.initial
            m = steps.prepare(partial(_build, data, first, state), stage)
            solve_by_homotopy(steps, m, _balanced_inputs(data, m), data.sources, stage)
            if data.estimated:
                _estimate(data, m, steps)
            paths.append(path_of(m))
            found.append(checks(paths[-1]))
            if broken := [each for each in found[-1] if not each.misses.max() <= TOLERANCE]:
                lines = [f"  {each.name}: {each.meaning} {_where(data, paths[-1], each)}" for each in broken]
                heading = "Inadmissible: the equations hold, but the path is no equilibrium, since these do not:"
                steps.stop("inadmissible", "\n".join([heading, *lines]), stage)
    finally:
        if paths:
            results.add_findings(findings, data, paths, found)
            steps.warnings += results.cautions(data, paths)


def _build(data: Data, first: int, state: Mapping[str, float]) -> Model:
    exogenous = {symbol: path[first - 1 :] for symbol, path in data.scenario.expected(first, data.horizon).items()}
    clock = Clock(first, data.horizon, firms_keep_capital=data.firms_keep_capital)
    return model.build(model.Inputs(clock, data.values, exogenous, state, data.balanced, data.estimated, data.observed))


def _state(path: Path, t: int) -> dict[str, float]:
    return {symbol: float(path.series[symbol][path.times.index(t)]) for symbol in model.STOCKS}


def _balanced_inputs(data: Data, m: Model) -> list[tuple[object, float]]:
    """The data at which the balanced path, where the variables start, is the answer."""
    easy = [(model.unknown(m, symbol)[m.dates.first()], data.balanced[symbol]) for symbol in model.STOCKS]
    easy += [(m.parameters.component(each.name), data.values[each.symbol]) for each in PARAMETERS]
    return easy + model.given_at(m, data.values)


def _estimate(data: Data, m: Model, steps: Steps) -> None:
    """The path at the starting parameters is the start."""
    steps.set_aside_last()
    parameters = [m.parameters.component(each.name) for each in PARAMETERS if each.symbol in data.estimated]
    for parameter in parameters:
        parameter.unfix()
    m.squared_errors.activate()
    try:
        steps.solve(m, data.sources, "estimation")
    finally:
        m.squared_errors.deactivate()
        for parameter in parameters:
            parameter.fix()


def _where(data: Data, path: Path, check: Check) -> str:
    worst = number(float(np.nan_to_num(check.misses, nan=np.inf).max()), 3)
    if len(check.misses) == 1:
        return f"It is {worst} quarters' GDP below 0."
    quarters = [
        data.calendar.label(t) for t, miss in zip(path.times, check.misses, strict=True) if not miss <= TOLERANCE
    ]
    return f"It fails in {listing(quarters, most=4)}, by up to {worst}."
