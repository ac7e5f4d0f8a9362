"""The observations of each regression, and how its residuals move with the coefficients."""

from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
from pyomo.common.collections import ComponentMap, ComponentSet

from omodels._basics.text import counted, listing
from omodels.algebra.kinks import slopes_at
from omodels.algebra.naming import title
from omodels.algebra.types import Component
from omodels.errors import Fault, InputError
from omodels.kernels.margins import Vector
from omodels.models.budget.model.structure import Equation, name_of
from omodels.models.budget.model.variables import PRINTED
from omodels.models.budget.procedure.history import UNDEFINED, Step, derivations, work_out
from omodels.models.budget.procedure.system import System

_FARTHER_STARTS, _NEWTON_STEPS = (1.0, -0.5, 1e-4), 30


@dataclass
class Sample:
    """`steps` work out, from the `terms`, the residuals of the `rows` and the variables that those need first."""

    name: str
    rows: list[Equation]
    terms: list[Component]
    steps: list[Step]

    @property
    def residuals(self) -> list[Component]:
        return [each.residual for each in self.rows]

    def errors_at(self, levels: Sequence[float]) -> Vector:
        """The residuals at these values of the coefficients, with NaN for one that is undefined."""
        for term, level in zip(self.terms, levels, strict=True):
            term.set_value(float(level), skip_validation=True)
        for step in self.steps:
            work_out(*step)
        return np.array([each.value for each in self.residuals], float)

    def slopes(self, terms: Sequence[Component]) -> ComponentMap:
        """The derivatives of what the steps work out."""
        found = ComponentMap(zip(terms, np.eye(len(terms)), strict=True))
        for row, variable in self.steps:
            moving = [each for each in row.variables if each in found and each is not variable]
            *parts, own = slopes_at(row.miss, [*moving, variable])
            found[variable] = np.array(parts) @ np.reshape([found[each] for each in moving], (-1, len(terms))) / -own
        return found

    def regressors(self) -> Vector:
        slopes = self.slopes(self.terms)
        return -np.array([slopes[each] for each in self.residuals])

    def is_linear(self) -> bool:
        moving = [*self.terms, *(variable for _, variable in self.steps)]
        for each in moving:
            each.fixed = False
        linear = all(row.miss.polynomial_degree() == 1 for row, _ in self.steps)
        for each in moving:
            each.fixed = True
        return linear


def term_of(coefficient: Component, equation: str) -> str:
    is_its_own = name_of(coefficient) == "coefficient" and coefficient.index()[0] == equation
    return str(coefficient.index()[1]) if is_its_own else title(coefficient)


def samples_of(system: System) -> list[Sample]:
    """For each regression with a free coefficient, the years in which all its data are there."""
    data, by_name = system.data, defaultdict(list)
    derived = derivations(system, system.coefficients)
    needs = ComponentMap()
    for row, variable in derived:
        needs[variable] = _behind(row, variable, needs)
    for row in system.rows:
        if row.residual is not None:
            by_name[row.residual.index()[0]].append(row)
    samples, faults = [], []
    for name, rows in by_name.items():
        last = min(data.settings.estimate_until or np.inf, max(data.past, default=-1))
        past = sorted((each for each in rows if (each.year or 0) <= last), key=lambda each: each.year or 0)
        lacking = {
            each: [v for v in each.variables if v.value is None and v not in needs and v not in system.coefficients]
            for each in past
        }
        sample = _sample(system, name, [each for each in past if not lacking[each]], derived, needs)
        terms = sample.terms or _sample(system, name, past or rows, derived, needs).terms
        if terms and len(sample.rows) <= len(terms):
            absent = list(dict.fromkeys(name_of(v) for each in past[-len(terms) - 1 :] for v in lacking[each]))
            counts = f"{counted(len(sample.rows), 'observation')} for {counted(len(terms), 'coefficient')}"
            printed = all(term_of(each, name) in PRINTED.get(name, ()) for each in terms)
            advice = f"Give more history, or values in coefficients{', or set coefficients to printed' * printed}."
            gaps = f" It lacks {listing(absent)}." if absent else ""
            faults.append(Fault("history", f"{name} has {counts}.{gaps} {advice}"))
        elif terms:
            faults += [Fault("history", problem)] if (problem := _started(system, sample)) else []
            samples.append(sample)
    if faults:
        raise InputError("the estimation", faults)
    return samples


def _behind(row: Equation, variable: Component | None, needs: ComponentMap) -> ComponentSet:
    """Its variables that are worked out from coefficients, and all that those are worked out from."""
    found = ComponentSet(each for each in row.variables if each is not variable and each in needs)
    for each in list(found):
        found.update(needs[each])
    return found


def _sample(system: System, name: str, rows: list[Equation], derived: Sequence[Step], needs: ComponentMap) -> Sample:
    wanted = ComponentSet(each for row in rows for each in _behind(row, None, needs))
    steps = [step for step in derived if step[1] in wanted]
    own = [(each, each.residual) for each in rows]
    # A definition may use the residual of an earlier year.
    steps = (
        sorted([*steps, *own], key=lambda step: step[0].year or 0)
        if any(r.add_factors for r, _ in steps)
        else steps + own
    )
    terms = ComponentSet(each for row, _ in steps for each in row.constants if each in system.coefficients)
    return Sample(name, rows, list(terms), steps)


def _started(system: System, sample: Sample) -> str:
    """Leaves the coefficients at a good start, or says why they cannot be estimated."""
    given = np.array([system.starts[each] or 0.0 for each in sample.terms])
    if not sample.is_linear():
        starts = {tuple(np.where(given == 0, level, given)) for level in (0, *_FARTHER_STARTS)}
        tries = (_descended(sample, np.array(start), damped) for start in sorted(starts) for damped in (False, True))
        given = min(tries, key=lambda found: found[0])[1]
    undefined = [
        row for row, level in zip(sample.rows, sample.errors_at(given.tolist()), strict=True) if level != level
    ]
    if undefined:
        levels = [each for row in undefined for each in row.series if each.value is not None and each.value <= 0]
        see = f": see {listing(list(dict.fromkeys(f'{name_of(v)} in {v.index()}' for v in levels)))}" * bool(levels)
        years = listing([str(row.year) for row in undefined], most=3)
        return (
            f"the equation of {sample.name} divides by 0, or has a logarithm or power with no value, in {years}{see}."
        )
    return ""


def _descended(sample: Sample, levels: Vector, damped: bool) -> tuple[float, Vector]:
    """The best point of some Gauss-Newton steps. Full steps may diverge, but only they carry a factor across 0."""
    lower, upper = np.array([each.bounds for each in sample.terms], float).T
    best, last = (np.inf, levels), np.inf
    with suppress(*UNDEFINED), np.errstate(all="ignore"):
        for _ in range(_NEWTON_STEPS):
            levels = np.fmin(np.fmax(levels, lower), upper)
            errors = sample.errors_at(levels.tolist())
            squares = float(errors @ errors)
            if damped and best[0] < np.inf and not squares <= best[0]:
                levels = best[1] + (levels - best[1]) / 4
                continue
            best = (squares, levels) if squares < best[0] else best
            if not np.isfinite(squares) or abs(last - squares) <= 1e-10 * squares:
                break
            last, regressors = squares, sample.regressors()
            sizes = np.linalg.norm(regressors, axis=0)
            if not np.isfinite(sizes).all():
                break
            sizes[sizes == 0] = 1
            levels = levels + np.linalg.lstsq(regressors / sizes, errors, rcond=None)[0] / sizes
    return best
