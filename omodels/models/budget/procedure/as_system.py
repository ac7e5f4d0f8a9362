"""Fits the coefficients again, all together, so that the simulation of history comes closest to what was observed."""

import math
from collections import defaultdict
from collections.abc import Sequence
from typing import NoReturn

import numpy as np
from pyomo.common.collections import ComponentMap, ComponentSet

from omodels._basics.arithmetic import root_mean_square
from omodels._basics.text import listing
from omodels.algebra.naming import title
from omodels.algebra.pairs import is_pair
from omodels.algebra.pyomo_internals import hidden
from omodels.algebra.types import Component, Term
from omodels.errors import Fault, InputError
from omodels.models.budget.model.structure import Equation, name_of
from omodels.models.budget.procedure import history, staging
from omodels.models.budget.procedure.samples import Sample, term_of
from omodels.models.budget.procedure.system import System
from omodels.report.content import Findings
from omodels.stages.fitting import Fit, Fitted, Quantity, fit_system
from omodels.stages.fitting.joint import JOINT_BLOCK
from omodels.stages.steps import Steps

_STAGE = "system estimation"
# As a share of a series: a smaller error is rounding, and must not get a weight to match.
_LEAST_ERROR = 1e-6


def fit_as_system(system: System, samples: Sequence[Sample], steps: Steps, findings: Findings) -> Fitted:
    """From the single equations' estimates, which the coefficients hold. It leaves them at the system's."""
    keys = ComponentMap((term, (each.name, term_of(term, each.name))) for each in samples for term in each.terms)
    _refuse_other_estimators(system)
    with staging.restored(system.m, system.data):
        fitted, years = _fitted(system, keys, steps)
    if loose := [each.quantity.name for each in fitted.estimates if each.is_open]:
        span = f"the simulation of {years[0]}-{years[-1]}"
        _refuse("history", f"{span} does not determine {listing(loose)}. Give a value in coefficients")
    for each in fitted.estimates:
        each.quantity.variable.set_value(each.level, skip_validation=True)
    if not fitted.judged:
        steps.warnings.append("It could not be checked whether the simulation determines each coefficient.")
    moved = ComponentSet(each.quantity.variable for each in fitted.estimates)
    if kept := [title(each) for each in keys if each not in moved and not _is_held(each)]:
        steps.warnings.append(f"No simulated year uses {listing(kept)}, so the single equation's estimate stands.")
    rows = [(*keys[each.quantity.variable], each.start, each.level) for each in fitted.estimates]
    about = (
        f"Each coefficient from its own equation, and from the simulation of {years[0]}-{years[-1]}. The runs use that."
    )
    findings.add_rows("system_estimates", about, ["equation", "term", "single", "system"], rows, 2, "general")
    return fitted


def _refuse(where: str, reason: str) -> NoReturn:
    raise InputError("the estimation", [Fault(where, f"{reason}, or set estimation to single.")])


def _refuse_other_estimators(system: System) -> None:
    for each in filter(system.is_estimation, system.objectives):
        _refuse(each.name, "the system is fitted by the errors of its simulation, not by this objective. Remove it")
    for row in (*system.restrictions, *system.behind):
        if others := [each for each in row.add_factors if each is not row.residual]:
            _refuse(row.name, f"this uses the residual {title(others[0])}, and a simulation has none. Remove that")


def _is_held(coefficient: Component) -> bool:
    return coefficient.lb is not None and coefficient.lb == coefficient.ub


def _fitted(system: System, coefficients: ComponentMap, steps: Steps) -> tuple[Fitted, Sequence[int]]:
    m, data = system.m, system.data
    given = ComponentMap((each, each.value) for each in m.add_factor.values())
    known = ComponentMap(
        (row.gives, row.gives.value) for row in system.behind if row.residual is not None and row.gives is not None
    )
    derived = history.derivations(system, system.coefficients)
    history.complete_with_estimates(system)
    span, lacking = history.longest_span(system)
    if not (years := [t for t in span if t <= (data.settings.estimate_until or math.inf)]):
        gaps = f", since it lacks {listing(lacking)}" * bool(lacking)
        _refuse("history", f"no year of the estimation can be simulated{gaps}. Give more history")
    rows, decided = history.simulated(system, years)
    restrictions = [each for each in system.restrictions if all(v.value is not None for v in each.variables)]
    before = _worked_out_before([*rows, *restrictions], decided, derived)
    limits = [each for each in rows if each not in system.decides and not is_pair(each.constraint)] + restrictions
    rows += [row for row, _ in before]
    used = ComponentSet(each for row in (*rows, *restrictions) for each in row.constants)
    quantities = [Quantity(each, title(each)) for each in coefficients if each in used and not _is_held(each)]
    observed = ComponentMap((each, level) for each, level in known.items() if each in decided and level is not None)
    with staging.only(system, [*rows, *restrictions]):
        staging.as_given(system, given, years)
        staging.free(system, [*decided, *(variable for _, variable in before)])
        steps.set_aside_last()
        with hidden(each.constraint for each in limits):
            steps.solve(m, data.sources, _STAGE)
        fit = Fit(quantities, _errors(observed), limits=[each.constraint for each in limits])
        try:
            fitted = fit_system(steps, m, fit, data.sources, _STAGE, first_solve=lambda: None)
        finally:
            m.del_component(JOINT_BLOCK)
        steps.keep_added_values()
        if data.future:
            steps.set_aside_last()
    return fitted, years


def _worked_out_before(
    rows: Sequence[Equation], decided: ComponentSet, derived: Sequence[history.Step]
) -> list[history.Step]:
    """What the rows take from before the simulation and follows from coefficients, such as a starting stock."""
    wanted, found = ComponentSet(v for row in rows for v in row.variables if v not in decided), []
    for row, variable in reversed(derived):
        if variable in wanted:
            if any(each in decided for each in row.variables):
                _refuse(
                    row.name, f"it traces {title(variable)} back from years that are simulated. Give that in history"
                )
            found.append((row, variable))
            wanted.update(each for each in row.variables if each not in decided)
    return found


def _errors(observed: ComponentMap) -> list[Term]:
    """Each series' are over their size in the first simulation, so that all count alike, whatever their units."""
    by_name = defaultdict(list)
    for variable, level in observed.items():
        by_name[name_of(variable)].append((variable, level))
    errors = []
    for pairs in by_name.values():
        simulated, seen = np.array([(variable.value, level) for variable, level in pairs]).T
        size = max(root_mean_square(simulated - seen), _LEAST_ERROR * root_mean_square(seen)) or 1.0
        errors += [(variable - level) / size for variable, level in pairs]
    return errors
