"""States the equilibrium's fit for the estimator, as the user's edits have left it."""

import math
from collections.abc import Callable
from dataclasses import replace

from pyomo.environ import Constraint, Objective, value

from omodels._basics.text import listing
from omodels.algebra.types import Component, Model
from omodels.errors import UsageError
from omodels.models.iemcc.data import Data
from omodels.models.iemcc.model import UNKNOWNS
from omodels.models.iemcc.model.balanced import variable_of
from omodels.models.iemcc.model.edited import followed_in
from omodels.models.iemcc.model.estimated import Estimated, Estimation
from omodels.models.iemcc.model.fit import penalties
from omodels.models.iemcc.model.symbols import EXOGENOUS, PARAMETERS
from omodels.models.iemcc.results.path import levels_of
from omodels.report.content import Findings
from omodels.stages.fitting import Fit, Fitted, Logarithm, Prior, Quantity, fit_system, limits_among
from omodels.stages.steps import Steps, Stopped


def estimate(data: Data, m: Model, steps: Steps, findings: Findings, first_solve: Callable[[], object]) -> Fitted:
    """The path at the starting values is the start. The user's objective and limits wait for the estimation."""
    estimation = data.estimation
    assert estimation is not None
    listed = [_quantity(m, each) for each in estimation.quantities]
    # A model that is run again holds the last estimates, which are no edit.
    last = getattr(m, "_omodels_estimates", {})
    held = {id(each.element) for each in steps.changes if each.kind == "fixed"}
    free = [each for each in listed if id(each.variable) not in held or last.get(each.name) == each.variable.value]
    if names := [each.variable.name for each in listed if all(each is not other for other in free)]:
        steps.warnings.append(f"Not estimated, since an edit gives the value: {listing(names)}.")
    own = list(m.component_data_objects(Objective, active=True))
    if len(own) > 1:
        raise UsageError(f"The model has several objectives: {listing([each.name for each in own])}. Keep one.")
    objective = own[0] if own else _objective(m, steps, estimation)
    terms, ceilings = penalties(m) if estimation.stepwise else ([], [])
    fit = Fit(free, list(m.weighted_error.values()), terms, limits_of(m, steps), objective, ceilings)
    if objective is not None and estimation.stepwise:
        steps.warnings.append(f"The priors and the penalties for inadmissible paths are added to {objective.name}.")
    for aim in own:
        aim.deactivate()
    for quantity in listed:
        quantity.variable.fix()
    try:
        fitted = fit_system(steps, m, fit, data.sources, first_solve=first_solve)
    except Stopped:
        if estimation.stepwise and any(stage.solution.certified for stage in steps.stages):
            rows = [(each.name, each.variable.value) for each in listed]
            about = "Where the fit stopped. These are no estimates, but can go into the column start."
            findings.add_rows("last_values", about, ["name", "start"], rows, 1, "general")
        raise
    finally:
        m._omodels_estimates = {each.name: each.variable.value for each in free}
        for aim in own:
            aim.activate()
    if near := [each.name for each, level in zip(fit.penalties, levels_of(fit.penalties), strict=True) if level > 1e-6]:
        steps.warnings.append(
            f"The path is near an inadmissible one, so these penalties bear on the estimates: {listing(near, most=4)}."
        )
    return fitted


def _quantity(m: Model, each: Estimated) -> Quantity:
    prior, logarithm = each.prior and Prior(*each.prior), each.logarithm and Logarithm(*each.logarithm)
    variable = variable_of(m, each)
    if logarithm and not logarithm.side * (variable.value - logarithm.origin) > 0:
        prior = logarithm = None
    return Quantity(variable, each.name, prior, logarithm)


def _objective(m: Model, steps: Steps, estimation: Estimation) -> Component | None:
    """None while squared_errors is the sum that the steps make least. An edit to the source leaves no other trace."""
    kinds = {each.kind for each in steps.changes if each.element is m.component("squared_errors")}
    if "dropped" in kinds or m.component("squared_errors") is None:
        raise UsageError("Without squared_errors there is nothing to estimate by. Give another objective.")
    written, summed = levels_of([m.squared_errors])[0], (levels_of(m.weighted_error.values()) ** 2).sum()
    same = not kinds and (math.isnan(written) or math.isclose(written, summed))
    return None if estimation.stepwise and same else m.squared_errors


def limits_of(m: Model, steps: Steps) -> list[Component]:
    """An added equation is one too, where the edits leave it no unknown to decide."""
    limits = limits_among(steps.changes)
    makes_room = any(
        each.kind in ("dropped", "freed") and each.element.ctype is not Objective for each in steps.changes
    )
    if makes_room or followed_in(m).has_new_variables:
        return limits
    added = (each.element for each in steps.changes if each.kind == "added" and each.element.ctype is Constraint)
    extra = [row for row in added if row.active and row.parent_block() is row.model()]
    return list({id(row): row for row in (*limits, *extra)}.values())


def as_fitted(data: Data, m: Model) -> Data:
    """With the balanced path that the estimates give."""
    if data.estimation is None or not data.estimation.stepwise:
        return data
    moved = {*data.estimation.moving, *data.estimation.of_kind("parameter")}
    values = {each.symbol: value(m.parameters.component(each.name)) for each in PARAMETERS if each.symbol in moved}
    values |= {each.symbol: m.balanced.component(each.symbol).value for each in EXOGENOUS}
    balanced = {symbol: m.balanced.component(symbol).value for symbol in UNKNOWNS}
    return replace(data, values={**data.values, **values}, balanced=balanced)
