"""Estimates, simulates history, forecasts the baseline and each scenario, and steers."""

from collections.abc import Callable, Sequence
from functools import partial

from pyomo.environ import Var, value

from omodels._basics.text import listing
from omodels.algebra.types import Model
from omodels.errors import Fault, InputError
from omodels.models.budget import results
from omodels.models.budget.data import Data, lacking
from omodels.models.budget.model.structure import Equation, equations_of, name_of
from omodels.models.budget.model.variables import PRINTED, VARIABLES
from omodels.models.budget.procedure import staging
from omodels.models.budget.procedure.estimation import estimate
from omodels.models.budget.procedure.steering import steer
from omodels.models.budget.results import Run
from omodels.report.content import Findings
from omodels.stages.steps import Steps


def run_block(data: Data, steps: Steps, findings: Findings) -> None:
    m = steps.prepare(partial(staging.build, data))
    with steps.timed("build", "Reading the equations"):
        equations = equations_of(m)
    unestimated = [each for each in m.coefficient.values() if not each.fixed]
    runs: dict[str, Run] = {}
    regressions = estimate(m, data, equations, steps)
    simulate = partial(_simulate, m, data, equations, steps)
    try:
        if years := _years_with_inputs(data, steps):
            runs["history"] = simulate("history", years)
        if data.future:
            runs["baseline"] = baseline = simulate("baseline", data.future)
            for name in data.scenarios:
                runs[name] = simulate(name, data.future, baseline, partial(_change, m, data, name))
            if data.targets:
                runs["steered"] = simulate("steered", data.future, baseline, lambda _: steer(m, data))
        if not steps.stages:
            raise InputError("the tables", [Fault("inputs", "there is nothing to estimate or to simulate.")])
    finally:
        results.add_findings(findings, data, m, regressions, runs)
        for coefficient in unestimated:
            coefficient.unfix()


def _years_with_inputs(data: Data, steps: Steps) -> Sequence[int]:
    """The longest span of history that can be simulated, and of those the latest."""
    years: Sequence[int] = []
    first = 0
    for end in range(1, len(data.past) + 1):
        while first < end and lacking(data, data.past[first:end]):
            first += 1
        years = max(data.past[first:end], years, key=len)
    if not years and len(data.past) > 3:
        steps.warnings.append(
            f"History is not simulated, since it lacks {listing(list(lacking(data, data.past[-1:])))}."
        )
    return years


def _simulate(
    m: Model,
    data: Data,
    equations: Sequence[Equation],
    steps: Steps,
    stage: str,
    years: Sequence[int],
    start: Run | None = None,
    change: Callable[[Sequence[Equation]], None] = lambda _: None,
) -> Run:
    ahead = years is data.future
    own = [each for each in equations if each.year in years or (ahead and each.year is None)]
    with staging.only(m, equations, own):
        used = {id(variable) for each in own for variable in each.series}
        inside, outside = set(years), set(m.dates) - set(years)
        for component in m.component_objects(Var):
            name = component.local_name
            freed = name in data.unknowns and not ahead
            for t, variable in component.items():
                if freed and t in inside:
                    variable.fixed = False
                elif id(variable) not in used or t in outside:
                    variable.fixed = True
                if not variable.fixed and name in VARIABLES and (start or variable.value is None):
                    variable.set_value(start.values[name, t] if start else 1.0, skip_validation=True)
        off = [
            key for key, level in data.held.items() if ahead and staging.hold(m.component(key[0])[key[1]], level, own)
        ]
        if off:
            steps.warnings.append(
                f"Holding {listing(list(dict.fromkeys(name for name, _ in off)))} switches an identity off."
            )
        change(own)
        steps.solve(m, data.sources, stage, preliminary=not ahead and bool(data.future))
        values = {(name, t): each.value for name in VARIABLES for t, each in m.component(name).items() if t in inside}
        factors = {(name, t): m.add_factor[name, t].value for name in PRINTED for t in years}
        return Run(years, values, factors, _misses(own))


def _change(m: Model, data: Data, scenario: str, equations: Sequence[Equation]) -> None:
    for name, t, change, amount in data.scenarios[scenario]:
        variable = m.component(name)[t]
        if change == "add" and not variable.fixed:
            m.add_factor[name, t].value += amount
            continue
        level = {"value": amount, "factor": variable.value * amount, "add": variable.value + amount}[change]
        staging.hold(variable, level, [] if variable.fixed else equations)


def _misses(equations: Sequence[Equation]) -> dict[str, float]:
    """Each identity's largest residual, over its largest term."""
    misses: dict[str, float] = {}
    for each in equations:
        if each.residual is None and each.constraint.active and (gives := each.gives) is not None:
            size = max(abs(variable.value) for variable in each.series) or 1.0
            miss, name = abs(gives.value - value(each.constraint.expr.args[1])) / size, name_of(each.constraint)
            misses[name] = max(misses.get(name, 0.0), miss)
    return misses
