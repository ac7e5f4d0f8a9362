"""Least squares on the model's own regressions."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np
from pyomo.core.expr.calculus.derivatives import Modes, differentiate
from pyomo.environ import Objective, Var

from omodels._basics.arithmetic import root_mean_square
from omodels._basics.text import counted, listing
from omodels.algebra.sizes import declare_size
from omodels.algebra.types import Component, Model
from omodels.errors import Fault, InputError
from omodels.kernels.margins import Vector
from omodels.models.budget.data import Data
from omodels.models.budget.model.structure import Equation, name_of
from omodels.models.budget.procedure.staging import only
from omodels.models.budget.results import Regression
from omodels.stages.steps import Steps


def estimate(m: Model, data: Data, equations: Sequence[Equation], steps: Steps) -> dict[str, Regression]:
    """Leaves every coefficient fixed."""
    samples = _samples(data, equations)
    free = {name: [each for each in sample[0].coefficients if not each.fixed] for name, sample in samples.items()}
    found = {}
    with only(m, equations, [each for sample in samples.values() for each in sample]):
        if samples:
            _solve(m, data, samples, free, steps)
        levels = [(each, each.value) for own in free.values() for each in own]
        for name, sample in samples.items():
            found[name] = _regression(m, name, sample, free[name])
    m.coefficient.fix()
    for coefficient, level in levels:
        coefficient.fix(level)
    return found


def _samples(data: Data, equations: Sequence[Equation]) -> dict[str, list[Equation]]:
    """For each regression with a free coefficient, the years in which all its data are there."""
    last, candidates = data.settings.estimate_until or max(data.past, default=0), defaultdict(list)
    for each in equations:
        if each.residual is not None and not all(coefficient.fixed for coefficient in each.coefficients):
            candidates[each.residual.index()[0]].append(each)
    samples, faults = {}, []
    for name, own in candidates.items():
        past = [each for each in own if each.year in data.past and (each.year or 0) <= last]
        samples[name] = sample = [each for each in past if all(v.value is not None for v in each.series)]
        terms = [each for each in own[0].coefficients if not each.fixed]
        advice = "Give more history, or values in coefficients, or set coefficients to printed."
        if len(sample) <= len(terms):
            absent = list(
                dict.fromkeys(name_of(v) for each in past[-len(terms) - 1 :] for v in each.series if v.value is None)
            )
            gaps = f" It lacks {listing(absent)}." if absent else ""
            message = (
                f"{name} has {counted(len(sample), 'observation')} for {counted(len(terms), 'coefficient')}.{gaps}"
            )
            faults.append(Fault("history", f"{message} {advice}"))
        elif fault := _unusable(name, sample, terms):
            faults.append(Fault("history", fault))
    if faults:
        raise InputError("the estimation", faults)
    return samples


def _regressors(sample: Sequence[Equation], terms: Sequence[Component]) -> Vector:
    return -np.array(
        [differentiate(each.constraint.body, wrt_list=terms, mode=Modes.reverse_numeric) for each in sample]
    )


def _unusable(name: str, sample: Sequence[Equation], terms: Sequence[Component]) -> str:
    try:
        regressors = _regressors(sample, terms)
    except ZeroDivisionError:
        zeros = dict.fromkeys(f"{name_of(v)} in {v.index()}" for each in sample for v in each.series if v.value == 0)
        return f"the equation of {name} divides by 0: see {listing(list(zeros))}."
    sizes = np.linalg.norm(regressors, axis=0)
    _, levels, directions = np.linalg.svd(regressors / np.where(sizes > 0, sizes, 1))
    if levels[-1] > 1e-8:
        return ""
    tied = [each.index()[1] for each, part in zip(terms, directions[-1], strict=True) if abs(part) > 1e-4]
    trouble = (
        f"the regressors {listing(tied)} are collinear" if len(tied) > 1 else f"the regressor {tied[0]} is always 0"
    )
    return (
        f"in the equation of {name}, {trouble} over {sample[0].year}-{sample[-1].year}. Give a value in coefficients."
    )


def _solve(
    m: Model, data: Data, samples: dict[str, list[Equation]], free: dict[str, list[Component]], steps: Steps
) -> None:
    for variable in m.component_data_objects(Var):
        variable.fixed = True
    terms = []
    for name, sample in samples.items():
        size = root_mean_square(np.array([m.component(name)[each.year].value for each in sample])) or 1.0
        for coefficient, regressor in zip(free[name], _regressors(sample, free[name]).T, strict=True):
            coefficient.unfix()
            declare_size(coefficient, size / root_mean_square(regressor))
        for residual in (m.add_factor[name, each.year] for each in sample):
            residual.unfix()
            declare_size(residual, 0.01 * size)
            terms.append((residual / size) ** 2)
    for objective in m.component_data_objects(Objective):
        objective.deactivate()
    m.squared_residuals = Objective(
        expr=sum(terms), doc="Each regression's squared residuals, over its variable's size."
    )
    steps.solve(m, data.sources, "estimation", preliminary=bool(data.future))


def _regression(m: Model, name: str, sample: Sequence[Equation], free: Sequence[Component]) -> Regression:
    def inside(each: Component) -> bool:
        return all(side is None or abs(each.value - side) > 1e-7 * max(abs(side), 1e-2) for side in each.bounds)

    years, terms = [each.year or 0 for each in sample], list(filter(inside, free))
    residuals = np.array([m.add_factor[name, t].value for t in years])
    errors: list[float] = []
    if terms:
        regressors = _regressors(sample, terms)
        sizes = np.linalg.norm(regressors, axis=0)
        spread = np.linalg.norm(np.linalg.pinv(regressors / sizes), axis=1) / sizes
        errors = (spread * np.sqrt(residuals @ residuals / (len(years) - len(terms)))).tolist()
    observed = np.array([m.component(name)[t].value for t in years])
    by_term = {each.index()[1]: error for each, error in zip(terms, errors, strict=True)}
    return Regression(years, observed, residuals, [each.index()[1] for each in free], by_term)
