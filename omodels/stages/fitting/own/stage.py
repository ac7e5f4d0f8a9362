"""Fits a prepared model, and certifies the estimate on the equations as the user wrote them."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

from pyomo.core import Constraint, Objective, Var, value
from pyomo.core.expr.visitor import identify_variables

from omodels._basics.text import counted, listing
from omodels.algebra.checks.common import active_rows, summary, variables_in
from omodels.algebra.naming import title
from omodels.algebra.pairs import is_pair
from omodels.algebra.pyomo_internals import hidden
from omodels.algebra.types import Component, Model, Term
from omodels.errors import UsageError
from omodels.proofs.explanation import no_sources
from omodels.report.content import Findings
from omodels.solvers.freedom import open_columns
from omodels.stages.fitting.estimator import Fitted, fit_system
from omodels.stages.fitting.joint import JOINT_BLOCK
from omodels.stages.fitting.own.findings import add_beside, add_findings
from omodels.stages.fitting.own.observations import Series, read_series
from omodels.stages.fitting.own.opening import opened
from omodels.stages.fitting.own.wishes import Wish, read_wishes
from omodels.stages.fitting.statement import Fit, Quantity
from omodels.stages.steps import Steps, Stopped


def fit_stage(
    steps: Steps,
    findings: Findings,
    build: Callable[[], Model] | Model,
    estimate: Any,
    observed: Any,
    *,
    weights: Any = None,
    logarithms: Any = (),
    time: Any = None,
    until: Any = None,
    stage: str = "estimation",
) -> Model:
    """Does what `fit` does, as one stage of a procedure, and returns the model solved at the estimates.

    If there are no estimates, it ends the run.

    Args:
        steps, findings: What the procedure was handed. The fit's tables, charts and sentences join the findings.
        build: As in `Steps.solve`, so the user's edits take effect.
        estimate, observed, weights, logarithms, time, until: As in `fit`.
        stage: The name of this stage in messages.
    """
    m = steps.prepare(build, stage) if callable(build) else build
    wishes, series = read_wishes(m, estimate), read_series(m, observed, weights, logarithms, time, until)
    if aims := [title(each) for each in m.component_data_objects(Objective, active=True)]:
        raise UsageError(
            f"The model has the objective {listing(aims)}, but a fit takes a square system. Deactivate it, or fit its "
            "first-order conditions, which omodels.optimality_conditions writes."
        )
    errors = [
        each.weight * error
        for each in series
        for error, fitted in zip(each.errors(), each.in_sample, strict=True)
        if fitted and each.weight
    ]
    before = [(each, each.value) for each in m.component_data_objects(Var)]
    try:
        fitted = _fitted(steps, findings, m, wishes, series, errors, stage)
        _certify(steps, m, wishes, series, errors, fitted, stage)
    except BaseException:
        for variable, level in before:
            variable.set_value(level, skip_validation=True)
        raise
    steps.warnings += add_findings(own := Findings(), series, fitted)
    add_beside(findings, own, stage)
    return m


def _fitted(
    steps: Steps,
    findings: Findings,
    m: Model,
    wishes: Sequence[Wish],
    series: Sequence[Series],
    errors: Sequence[Term],
    stage: str,
) -> Fitted:
    first = len(steps.stages)
    with opened(m, wishes) as variables:
        quantities = [Quantity(own, w.name, w.prior, w.logarithm) for w, own in zip(wishes, variables, strict=True)]
        fit = Fit(quantities, errors, limits=_limits(m, series))
        try:
            fitted = fit_system(steps, m, fit, stage=stage, first_solve=lambda: _solve(steps, m, stage, "starting"))
        except Stopped:
            if any(each.solution.certified for each in steps.stages[first:]):
                rows = [(each.name, each.variable.value) for each in quantities]
                about = "Where the fit stopped. These are no estimates, but can be given as the start."
                findings.add_rows("last_values", about, ["name", "start"], rows, 1, "general")
            raise
        finally:
            m.del_component(JOINT_BLOCK)
            steps.stages[first:] = [replace(each, preliminary=True) for each in steps.stages[first:]]
    return fitted


def _limits(m: Model, series: Sequence[Series]) -> list[Component]:
    """The inequalities, and the equations that have no unknown. The rest must be square."""
    rows = [(each, variables_in(each)) for each in active_rows(m)]
    deciding = [(row, own) for row, own in rows if is_pair(row) or (row.equality and own)]
    unknowns = {id(each): each for _, own in deciding for each in own}
    others = [each for _, own in rows for each in own]
    others += [each for own in series for element in own.elements for each in identify_variables(element, False)]
    if loose := {id(each): each for each in others if id(each) not in unknowns}:
        raise UsageError(f"No equation decides {summary(loose.values())}. Add one for each, or fix its value.")
    if whole := [each for each in unknowns.values() if not each.is_continuous()]:
        raise UsageError(f"A fit takes no integer unknowns, since they have no slopes: {summary(whole)}. Fix them.")
    if len(deciding) != len(unknowns):
        advice = "Fix a variable or add an equation" if len(deciding) < len(unknowns) else "Drop an equation"
        raise UsageError(
            f"A fit takes a square system, but this one has {counted(len(deciding), 'equation')} for "
            f"{counted(len(unknowns), 'unknown')}: {summary(unknowns.values())}. {advice} for each that differs."
        )
    return [row for row, own in rows if not is_pair(row) and not (row.equality and own)]


def _solve(steps: Steps, m: Model, stage: str, which: str) -> None:
    with steps.advising(f"This is at the {which} values of what is estimated."):
        point = steps.solve(m, no_sources, stage).point
    if point is not None and len(columns := open_columns(point.translation.problem, point.x)):
        names = summary([point.translation.variables[each] for each in columns], 5)
        text = f"At the {which} values the equations are singular, and leave open {names}."
        steps.stop("failed", f"{text} A fit needs them to have one answer.", stage)


def _certify(
    steps: Steps,
    m: Model,
    wishes: Sequence[Wish],
    series: Sequence[Series],
    errors: Sequence[Term],
    fitted: Fitted,
    stage: str,
) -> None:
    """The limits have been checked with the estimates. One that binds would here fail by its rounding."""
    before = [(each.element, value(each.element, exception=False)) for each in wishes]
    rows = m.component_data_objects(Constraint, active=True)
    limits = [each for each in rows if not (each.equality and variables_in(each))]
    try:
        for wish, estimate in zip(wishes, fitted.estimates, strict=True):
            _assign(wish, estimate.level, steps, stage)
        with hidden(limits):
            _solve(steps, m, stage, "fitted")
        squares = sum(value(each) ** 2 for each in errors)
        size = max(each.weight * (1.0 if each.logged else abs(each.observed).max() or 1.0) for each in series)
        if not math.isclose(squares**0.5, fitted.errors**0.5, rel_tol=1e-4, abs_tol=1e-6 * size):
            steps.stop("failed", "At the estimates, the equations have another answer than the fitted one.", stage)
    except BaseException:
        for element, level in before:
            if level is not None:
                element.set_value(level)
        raise
    steps.stages[-1].solution.objective = squares + fitted.priors


def _assign(wish: Wish, level: float, steps: Steps, stage: str) -> None:
    try:
        wish.element.set_value(min(max(level, wish.lower), wish.upper))
    except ValueError:
        text = f"The best value of {wish.name} is {level:g}, which its domain or its rule validate does not allow."
        steps.stop("failed", f"{text} Give it bounds that they allow.", stage)
