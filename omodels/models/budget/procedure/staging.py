"""Sets the one model up for the baseline forecast, and for a while for each other solve."""

import math
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from pyomo.environ import Constraint, Objective, Var

from omodels.algebra.sizes import declare_size
from omodels.algebra.types import Component, Model
from omodels.models.budget import model
from omodels.models.budget.data import Data
from omodels.models.budget.model import agents
from omodels.models.budget.model.structure import Equation, equations_of, given_by, name_of
from omodels.models.budget.model.variables import PRINTED, VARIABLES


def build(data: Data) -> Model:
    """The equations that run are active in every year. The unknowns are free in the years of the forecast."""
    m = model.build([*data.past, *data.future])
    for constraint in m.component_objects(Constraint):
        if given_by(constraint) not in data.running:
            constraint.deactivate()
    agents.declare(m)
    money = [abs(level) for (name, _), level in data.values.items() if VARIABLES[name].dimension == "money" and level]
    usual = sorted(money)[len(money) // 2] if money else 1.0
    sizes = {}
    for name, each in VARIABLES.items():
        variable, known = m.component(name), [abs(data.values.get((name, t), 0.0)) for t in m.dates]
        sizes[name] = max(known) or (usual if each.dimension in ("money", "product") else 1.0)
        declare_size(variable, sizes[name])
        for t, element in variable.items():
            free = name in data.unknowns and t in data.future
            element.set_value(sizes[name] if free else data.values.get((name, t)), skip_validation=True)
            element.fixed = not free
    for (name, term), coefficient in m.coefficient.items():
        level, lower, upper = data.coefficients.get((name, term), [math.nan] * 3)
        coefficient.fix(PRINTED[name][term] if math.isnan(level) else level)
        if math.isnan(level) and data.settings.coefficients == "estimated":
            coefficient.unfix()
            coefficient.bounds = tuple(None if math.isnan(side) else side for side in (lower, upper))
    for key, add_factor in m.add_factor.items():
        add_factor.fix(data.add_factors.get(key, 0.0))
    declare_size(m.add_factor, lambda name, t: sizes[name])
    return m


@contextmanager
def only(m: Model, equations: Iterable[Equation], wanted: Iterable[Equation]) -> Iterator[None]:
    """Switches the other equations off. Afterwards every variable and equation is as it was."""
    states = [(each, each.value, each.fixed, each.lower, each.upper) for each in m.component_data_objects(Var)]
    kept, equations = {id(each) for each in wanted}, list(equations)
    objectives = list(m.component_data_objects(Objective, active=True))
    for each in equations:
        if id(each) not in kept:
            each.constraint.deactivate()
    try:
        yield
    finally:
        for name in ("squared_residuals", "distance"):
            m.del_component(name)
        for active in (*(each.constraint for each in equations), *objectives):
            active.activate()
        for variable, level, fixed, lower, upper in states:
            variable.set_value(level, skip_validation=True)
            variable.fixed = fixed
            if variable.lower is not lower or variable.upper is not upper:
                variable.bounds = lower, upper


def hold(variable: Component, level: float, equations: Iterable[Equation]) -> bool:
    """A regression's add-factor then follows. An identity is switched off, and True says so."""
    variable.fix(level)
    # Financing has no equation of its own: it follows from that of the balance.
    own = variable.model().balance[variable.index()] if name_of(variable) == "internal_financing" else variable
    equation = next((each for each in equations if each.gives is own), None)
    if equation is not None and equation.residual is not None:
        equation.residual.unfix()
    elif equation is not None:
        equation.constraint.deactivate()
    return equation is not None and equation.residual is None


def pose(data: Data, m: Model) -> None:
    """As in the baseline forecast, or with no forecast the last year of history, with the printed coefficients."""
    years = data.future or data.past[-1:]
    m.coefficient.fix()
    for equation in equations_of(m):
        if equation.year not in (*years, None):
            equation.constraint.deactivate()
    for name in VARIABLES:
        for t, element in m.component(name).items():
            if element.value is None and element.fixed:
                element.value = 1.0
            element.fixed = element.fixed and (bool(data.future) or name not in data.unknowns or t not in years)
    agents.declare_accounts(m, years, data.running)
