"""Least squares on the model's own regressions, or the user's own objective where that is about the coefficients."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
from pyomo.common.collections import ComponentMap, ComponentSet
from pyomo.environ import Objective, value

from omodels._basics.arithmetic import root_mean_square
from omodels._basics.text import listing
from omodels.algebra.kinks import slopes_at
from omodels.algebra.naming import title
from omodels.algebra.sizes import declare_size
from omodels.algebra.types import Component
from omodels.errors import Fault, InputError
from omodels.kernels.margins import Vector
from omodels.models.budget.model.structure import Equation, among, variables_of
from omodels.models.budget.procedure.as_system import fit_as_system
from omodels.models.budget.procedure.history import UNDEFINED
from omodels.models.budget.procedure.samples import Sample, samples_of, term_of
from omodels.models.budget.procedure.staging import only, refuse_gaps
from omodels.models.budget.procedure.system import System
from omodels.models.budget.results.solved import Regression
from omodels.report.content import Findings
from omodels.stages.fitting import Fitted
from omodels.stages.steps import Steps


def estimate(system: System, steps: Steps, findings: Findings) -> dict[str, Regression]:
    """Leaves the coefficients at their estimates."""
    with only(system):
        samples = samples_of(system)
        terms = list(ComponentSet(each for sample in samples for each in sample.terms))
        _refuse_the_rest(system, ComponentSet(terms))
        found = _estimated(system, samples, terms, steps) if samples else {}
        levels = [each.value for each in terms]
    for term, level in zip(terms, levels, strict=True):
        term.set_value(level, skip_validation=True)
    if system.data.settings.estimation == "system":
        if samples:
            return _restated(system, samples, found, fit_as_system(system, samples, steps, findings))
        steps.warnings.append("The setting estimation does nothing, since every coefficient has a value.")
    return found


def _restated(
    system: System, samples: Sequence[Sample], found: Mapping[str, Regression], fitted: Fitted
) -> dict[str, Regression]:
    """At the system's estimates. These get no standard errors, since the errors of a simulation persist."""
    moved, restated = ComponentMap((each.quantity.variable, each) for each in fitted.estimates), {}
    with only(system):
        for sample in samples:
            first, residuals = found[sample.name], sample.errors_at([each.value for each in sample.terms])
            errors = ComponentMap((term, error) for term, error in first.errors.items() if term not in moved)
            errors.update((term, np.nan) for term in sample.terms if term in moved and not moved[term].on_bound)
            observed, misses = _explained(system, sample)
            restated[sample.name] = replace(first, observed=observed, misses=misses, residuals=residuals, errors=errors)
    return restated


def _refuse_the_rest(system: System, estimated: ComponentSet) -> None:
    faults = {
        row.name: Fault(
            row.name,
            f"{listing(list(map(title, rest)))} cannot be estimated, since no regression has it. Put the explained "
            "variable on a side that has no coefficient, and give it a row in history. Or give it a value.",
        )
        for row in (*system.rows, *system.objectives)
        if (rest := [each for each in row.constants if each in system.coefficients and each not in estimated])
    }
    for row in system.rows:
        others = [each for each in row.add_factors if each.index()[1] == row.year and each is not row.residual]
        if others and row.constraint in system.rewritten:
            faults[row.name] = Fault(row.name, f"it gives {title(row.gives)}, but has {title(others[0])}.")
    if faults:
        raise InputError("the estimation", faults.values())


def _estimated(system: System, samples: list[Sample], terms: list[Component], steps: Steps) -> dict[str, Regression]:
    m, data = system.m, system.data
    # A coefficient that two regressions share has moved since the first of them was started.
    for sample in samples if len(terms) < sum(len(each.terms) for each in samples) else ():
        sample.errors_at([each.value for each in sample.terms])
    sizes = [root_mean_square(_explained(system, sample)[0]) or 1.0 for sample in samples]
    worked_out = [step for sample in samples for step in sample.steps]
    restrictions = [each for each in system.restrictions if all(v.value is not None for v in each.variables)]
    blocks, held = _linearised(samples, sizes, terms, [each for each in restrictions if each.sides])
    _refuse_if_collinear(samples, terms, blocks, held)
    for term, slope in zip(terms, np.max([np.sqrt((each**2).mean(axis=0)) for each in blocks], axis=0), strict=True):
        declare_size(term, 1 / (slope or 1.0))
    for sample, size in zip(samples, sizes, strict=True):
        for residual in sample.residuals:
            declare_size(residual, 0.01 * size)
    for variable in (*terms, *(variable for _, variable in worked_out)):
        variable.unfix()
    for row in (*(row for row, _ in worked_out), *restrictions):
        row.constraint.activate()
        system.used.add(row.name)
    m.squared_residuals = Objective(
        expr=sum((each / size) ** 2 for sample, size in zip(samples, sizes, strict=True) for each in sample.residuals),
        doc="Each regression's squared residuals, over the size of what it explains.",
    )
    objectives = list(filter(system.is_estimation, system.objectives))
    steps.solve(m, data.sources, "estimation", preliminary=bool(data.future))
    steps.keep_added_values()
    own = _minimise_own(system, samples, objectives, steps) if objectives else []
    return _regressions(system, samples, sizes, terms, restrictions, own)


def _minimise_own(system: System, samples: list[Sample], objectives: list[Equation], steps: Steps) -> list[Sample]:
    """Estimates again the regressions whose residuals or coefficients the user's objective names."""
    refuse_gaps(system, objectives, ())
    named = ComponentSet(v for each in objectives for v in each.variables)
    own = [each for each in samples if any(v in named for v in (*each.terms, *each.residuals))]
    moving = ComponentSet(term for each in own for term in each.terms)
    for sample in samples:
        if not any(term in moving for term in sample.terms):
            for row, variable in sample.steps:
                row.constraint.deactivate()
                variable.fix()
            for term in sample.terms:
                term.fix()
    if own:
        system.m.squared_residuals.deactivate()
        for each in objectives:
            each.constraint.activate()
            system.used.add(each.name)
        steps.set_aside_last()
        steps.solve(system.m, system.data.sources, "own estimation", preliminary=bool(system.data.future))
        steps.keep_added_values()
    return own


def _explained(system: System, sample: Sample) -> tuple[Vector, Vector]:
    """What the regression explains, as it is written, and what of that its fitted value leaves."""
    observed, left = [], []
    for row in sample.rows:
        moving: list[Component] = [*(each for each in row.constants if each in system.coefficients), row.residual]
        levels, clean = [each.value for each in moving], _clean_side(row, moving)
        moving[-1].value = 0.0
        left.append(value(row.miss))
        for each in moving if clean is None else ():
            each.set_value(0.0, skip_validation=True)
        try:
            observed.append(value(row.miss if clean is None else clean))
        except UNDEFINED:
            observed.append(value(row.gives))
        for each, level in zip(moving, levels, strict=True):
            each.set_value(level, skip_validation=True)
    return np.array(observed, float), np.array(left, float)


def _clean_side(row: Equation, moving: list[Component]) -> Component | None:
    """The side with the explained variable, unless it has a coefficient or the residual."""
    for side in row.sides:
        inside = variables_of(side)
        if among(row.gives, inside) and not any(among(each, moving) for each in inside):
            return side
    return None


def _linearised(
    samples: Sequence[Sample], sizes: Sequence[float], terms: Sequence[Component], restrictions: Sequence[Equation]
) -> tuple[list[Vector], Vector]:
    """The derivatives of each regression's scaled residuals, and those of the restrictions."""
    slopes = ComponentMap()
    for sample in samples:
        slopes.update(sample.slopes(terms))
    blocks = [np.array([slopes[v] for v in each.residuals]) / size for each, size in zip(samples, sizes, strict=True)]
    held = np.zeros((len(restrictions), len(terms)))
    for line, row in zip(held, restrictions, strict=True):
        moving = [each for each in row.variables if each in slopes]
        parts = slopes_at(row.constraint.body, moving)
        line += sum(part * slopes[each] for part, each in zip(parts, moving, strict=True))
    return blocks, held


def _directions(blocks: Sequence[Vector], held: Vector) -> Vector:
    """The ways in which the coefficients can move while the rows of `held` stay as they are, each of a usual size."""
    from scipy.linalg import null_space

    sizes = np.linalg.norm(np.vstack(blocks), axis=0)
    sizes[sizes == 0] = 1
    held = (held / sizes)[held.any(axis=1)]
    free = null_space(held / np.linalg.norm(held, axis=1, keepdims=True)) if len(held) else np.eye(len(sizes))
    return np.asarray(np.where(np.abs(free) > 1e-10, free, 0) / sizes[:, None])


def _refuse_if_collinear(
    samples: Sequence[Sample], terms: Sequence[Component], blocks: Sequence[Vector], held: Vector
) -> None:
    stacked, directions = np.vstack(blocks), _directions(blocks, held)
    _, levels, ways = np.linalg.svd(stacked @ directions, full_matrices=False)
    norms = np.linalg.norm(stacked, axis=0)
    parts = np.abs(directions @ ways[levels <= 1e-8].T).max(axis=1, initial=0) * np.where(norms > 0, norms, 1)
    loose, faults = ComponentSet(term for term, part in zip(terms, parts, strict=True) if part > 1e-4), []
    for each in samples:
        if tied := [term_of(term, each.name) for term in each.terms if term in loose]:
            trouble = (
                f"regressors {listing(tied)} are collinear" if len(tied) > 1 else f"regressor {tied[0]} is always 0"
            )
            span = f"{each.rows[0].year}-{each.rows[-1].year}"
            message = f"in the equation of {each.name}, the {trouble} over {span}. Give a value in coefficients."
            faults.append(Fault("history", message))
    if faults:
        raise InputError("the estimation", faults)


def _on_a_bound(term: Component) -> bool:
    return any(side is not None and abs(term.value - side) <= 1e-7 * max(abs(side), 1e-2) for side in term.bounds)


def _binds(row: Equation) -> bool:
    level, size = value(row.constraint.body), max(abs(each.value) for each in row.variables)
    sides = row.constraint.lb, row.constraint.ub
    return any(side is not None and abs(level - side) <= 1e-7 * max(abs(side), size, 1e-2) for side in sides)


def _regressions(
    system: System,
    samples: Sequence[Sample],
    sizes: Sequence[float],
    terms: Sequence[Component],
    restrictions: Sequence[Equation],
    own: Sequence[Sample],
) -> dict[str, Regression]:
    """The standard errors are those of least squares under the bounds and restrictions that bind."""
    blocks, held = _linearised(samples, sizes, terms, [each for each in restrictions if each.sides or _binds(each)])
    directions = _directions(blocks, np.vstack([held, np.eye(len(terms))[list(map(_on_a_bound, terms))]]))
    residuals = [np.array([each.value for each in sample.residuals]) for sample in samples]
    counts = [np.linalg.matrix_rank(block @ directions, 1e-9) if directions.size else 0 for block in blocks]
    spreads = [
        np.full(len(errors), np.sqrt(errors @ errors / (len(errors) - count)) / size)
        for errors, count, size in zip(residuals, counts, sizes, strict=True)
    ]
    effects = directions @ np.linalg.pinv(np.vstack(blocks) @ directions) * np.concatenate(spreads)
    moving = ComponentSet(term for term, ways in zip(terms, directions, strict=True) if ways.any())
    standard_errors = ComponentMap(zip(terms, np.linalg.norm(effects, axis=1).tolist(), strict=True))
    return {
        sample.name: Regression(
            [each.year or 0 for each in sample.rows],
            *_explained(system, sample),
            errors,
            int(count),
            sample.terms,
            ComponentMap(
                (each, np.nan if any(sample is other for other in own) else standard_errors[each])
                for each in sample.terms
                if each in moving
            ),
        )
        for sample, errors, count in zip(samples, residuals, counts, strict=True)
    }
