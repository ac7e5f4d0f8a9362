"""Estimates the model, finds what the data determine, and forecasts."""

from functools import partial

from pyomo.common.collections import ComponentSet
from pyomo.environ import value

from omodels.algebra.types import Component, Model
from omodels.models.quadrant_iv.data import Data
from omodels.models.quadrant_iv.model import build
from omodels.models.quadrant_iv.results import charts, estimates, forecast
from omodels.problem.point import Point
from omodels.proofs.optimal_face import FaceUnknown, OptimalFace
from omodels.report.content import Findings
from omodels.solvers.auxiliary import AuxiliaryLp
from omodels.stages.steps import Steps


def estimate(data: Data, steps: Steps, findings: Findings) -> None:
    solution = steps.solve(partial(build, data), data.sources)
    m, point = solution.model, solution.point
    assert m is not None
    assert point is not None
    with steps.timed("solve", "Finding what the data determine"):
        unidentified = _unidentified(m, point, steps)
        ranges = _flow_ranges(m, point, steps) if data.settings.flow_ranges else None
    findings.figures += estimates.figures(m, data)
    findings.tables += estimates.tables(m, data, point, unidentified)
    if ranges is not None:
        findings.tables.append(estimates.ranges_table(m, ranges))
    if data.future_years:
        predicted = forecast.predict(m, data, unidentified)
        steps.warnings += predicted.warnings
        findings.tables += forecast.tables(m, data, predicted)
    findings.charts += charts.charts(data, {table.name: table.frame for table in findings.tables})


def _unidentified(m: Model, point: Point, steps: Steps) -> ComponentSet:
    """The alphas and betas that differ between optimal solutions."""
    coefficients = [
        each for kind in (m.alpha_up, m.alpha_down, m.beta_downturn, m.beta_upturn) for each in kind.values()
    ]
    try:
        marks = OptimalFace(point, AuxiliaryLp(steps.request.deadline)).undetermined(coefficients)
    except FaceUnknown as reason:
        steps.warnings.append(
            f"Only the coefficients that no year's data touch are marked as not identified, since {reason}."
        )
        return _untouched(m, coefficients)
    return ComponentSet(each for each, mark in zip(coefficients, marks, strict=True) if mark)


def _flow_ranges(m: Model, point: Point, steps: Steps) -> list[tuple[float, float]] | None:
    try:
        return OptimalFace(point, AuxiliaryLp(steps.request.deadline)).ranges(list(m.flow.values()))
    except FaceUnknown as reason:
        steps.warnings.append(f"The ranges of the flows are left out, since {reason}.")
        return None


def _untouched(m: Model, coefficients: list[Component]) -> ComponentSet:
    from pyomo.repn import generate_standard_repn

    touched = ComponentSet()
    for equation in (m.component("flow_follows_its_driver") or {}).values():
        form = generate_standard_repn(equation.body, quadratic=False)
        touched.update(each for each, factor in zip(form.linear_vars, form.linear_coefs, strict=True) if value(factor))
        touched.update(form.nonlinear_vars)
    for cell, tie in (m.component("alphas_are_tied") or {}).items():
        if tie.active and (m.alpha_up[cell] in touched or m.alpha_down[cell] in touched):
            touched.update([m.alpha_up[cell], m.alpha_down[cell]])
    return ComponentSet(each for each in coefficients if each not in touched and not each.fixed)
