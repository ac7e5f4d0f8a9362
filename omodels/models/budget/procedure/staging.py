"""Builds the one model, and sets it up for a while for each solve."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager

from pyomo.common.collections import ComponentMap, ComponentSet
from pyomo.environ import Constraint, Var

from omodels._basics.text import nearest
from omodels.algebra.declarations import dimensions_of
from omodels.algebra.sizes import declare_size
from omodels.algebra.types import Component, Model
from omodels.errors import Fault, InputError
from omodels.models.budget import model
from omodels.models.budget.data import Data, Key
from omodels.models.budget.model import agents
from omodels.models.budget.model.open_variables import Series
from omodels.models.budget.model.structure import Equation, among, given_by, name_of
from omodels.models.budget.model.variables import PRINTED, VARIABLES
from omodels.models.budget.procedure.history import complete
from omodels.models.budget.procedure.system import System


def build(data: Data) -> Model:
    """The equations that run are active in every year. The unknowns are free in the years of the forecast."""
    m = model.build(data.past, data.future, data.pays_funds)
    for constraint in m.component_objects(Constraint):
        if given_by(constraint) not in data.running:
            constraint.deactivate()
    agents.declare(m)
    own = [name for name in data.own_series if name not in data.declared]
    for name in own:
        if hasattr(m, name):
            message = f'the model uses the name "{name}" already. Choose another.'
            raise InputError("the tables", [Fault(data.own_series[name], message)])
        m.add_component(name, Series(m.dates, doc="A series of your own."))
    money = [abs(level) for (name, _), level in data.values.items() if _dimension(name) == "money" and level]
    usual = sorted(money)[len(money) // 2] if money else 1.0
    sizes = {}
    for name in (*VARIABLES, *own):
        variable, known = m.component(name), [abs(data.values.get((name, t), 0.0)) for t in m.dates]
        sizes[name] = max(known) or (usual if _dimension(name) in ("money", "product") else 1.0)
        declare_size(variable, sizes[name])
        for t, element in variable.items():
            free = name in data.unknowns and t in data.future
            element.set_value(sizes[name] if free else data.values.get((name, t)), skip_validation=True)
            element.fixed = not free
    m.terms.update([key for key in data.coefficients if key not in m.terms])
    for name, term in m.terms:
        coefficient, printed = m.coefficient[name, term], PRINTED.get(name, {}).get(term)
        level, lower, upper = data.coefficients.get((name, term), [math.nan] * 3)
        coefficient.fix(printed if math.isnan(level) else level)
        if math.isnan(level) and (data.settings.coefficients == "estimated" or printed is None):
            coefficient.unfix()
            coefficient.bounds = tuple(None if math.isnan(side) else side for side in (lower, upper))
    m.behavioural.update(dict.fromkeys(name for name, _ in data.add_factors if name not in m.behavioural))
    for key in m.behavioural * m.years:
        m.add_factor[key].fix(data.add_factors.get(key, 0.0))
    declare_size(m.add_factor, lambda name, t: sizes.get(name, 1.0))
    return m


def _dimension(name: str) -> str:
    return VARIABLES[name].dimension if name in VARIABLES else ""


@contextmanager
def restored(m: Model, data: Data) -> Iterator[None]:
    """Afterwards every variable is as it was. Only the steering changes bounds, those of its instruments."""
    states = [(each, each.value, each.fixed) for series in m.component_objects(Var) for each in series.values()]
    steered = (each for name in data.instruments for each in (m.component(name) or {}).values())
    bounds = [(each, each.lower, each.upper) for each in steered]
    try:
        yield
    finally:
        for variable, level, fixed in states:
            if variable.value is not level:
                variable.set_value(level, skip_validation=True)
            variable.fixed = fixed
        for variable, lower, upper in bounds:
            if variable.lower is not lower or variable.upper is not upper:
                variable.bounds = lower, upper


@contextmanager
def only(system: System, wanted: Iterable[Equation] = ()) -> Iterator[None]:
    """Switches the other equations and objectives off. Afterwards every variable and equation is as it was."""
    kept, everything = set(wanted), [*system.rows, *system.objectives]
    system.used.update(each.name for each in kept)
    for each in everything:
        if each not in kept:
            each.constraint.deactivate()
    try:
        with restored(system.m, system.data):
            yield
    finally:
        for name in ("squared_residuals", "distance"):
            system.m.del_component(name)
        for each in everything:
            each.constraint.activate()


def free(system: System, variables: Iterable[Component], start: Mapping[Key, float | None] | None = None) -> None:
    """Each starts from an earlier run, from its own history, or from the value that it was declared with."""
    for each in variables:
        name, index = name_of(each), each.index()
        before = [level for t in system.data.past[-1:] if (level := level_in(each.parent_component(), t))]
        levels = [(start or {}).get((name, index)), each.value]
        levels += [system.starts.get(each), *before, 1.0] if name in VARIABLES else [*before, system.starts.get(each)]
        each.set_value(next((level for level in levels if level is not None), None), skip_validation=True)
        each.fixed = False


def level_in(series: Component, t: int) -> float | None:
    return series[t].value if t in series else None


def as_given(system: System, add_factors: ComponentMap, years: Sequence[int]) -> None:
    """A simulated year has the add-factors that were given, and not its residuals."""
    for (_, t), each in system.m.add_factor.items():
        if t in years:
            each.set_value(add_factors[each], skip_validation=True)


def read_system(m: Model, data: Data) -> System:
    """With the history that the identities give. Refuses a row of a sheet that no equation uses, as a slip."""
    system = System(m, data)
    used = ComponentSet(v for each in (*system.rows, *system.objectives) for v in each.variables)
    names, faults = set(map(name_of, used)), []
    for name, cell in data.own_series.items():
        if name not in names and name not in data.macro.indices:
            advice = f' Did you mean "{near}"?' if (near := nearest(name, VARIABLES)) else ""
            faults.append(Fault(cell, f'"{name}" is not a variable of this model, and no equation uses it.{advice}'))
    for name, term in data.coefficients:
        if term not in PRINTED.get(name, ()) and m.coefficient[name, term] not in used:
            faults.append(
                Fault(data.cells["coefficients", name, term], f'no equation has the term "{term}" of {name}.')
            )
    if faults := [*faults, *_rivals(system)]:
        raise InputError("the tables", faults)
    complete(system)
    return system


def _rivals(system: System) -> Iterable[Fault]:
    """A regression that was added without dropping the one that it replaces."""
    first, faults = ComponentMap(), {}
    for row in (each for each in system.rows if each.gives is not None and each.sides):
        is_regression = row.residual is not None or any(each in system.coefficients for each in row.constants)
        if is_regression and (other := first.setdefault(row.gives, row)) is not row:
            message = f"{name_of(row.gives)} has the regression {other.name} already. Name that in the setting drop."
            faults[row.name] = Fault(row.name, message)
    return faults.values()


def refuse_gaps(system: System, rows: Sequence[Equation], decided: Iterable[Component]) -> None:
    """Asks for each value that the rows need, and that is neither given, worked out nor decided."""
    lacking: dict[str, tuple[str, set[int]]] = {}
    decided = ComponentSet(decided)
    for row in rows:
        for each in (v for v in row.variables if v.value is None and v not in decided):
            # What is pinned has no value only because its own row lacks one.
            behind = system.pinned[each].series if each in system.pinned else [each]
            for other in (v for v in behind if v.value is None):
                if (year := system.year_of(other)) is not None:
                    lacking.setdefault(name_of(other), (row.name, set()))[1].add(year)
            if each in system.pinned and all(v.value is not None for v in behind):
                raise InputError("the equations", [Fault(system.pinned[each].name, "this has no finite value.")])
    faults = [
        fault
        for name, (user, years) in lacking.items()
        for fault in system.data.gaps(name, sorted(years), f"The equation {user}", _advice(system, name, years))
    ]
    if faults:
        raise InputError("the tables", faults)


def _advice(system: System, name: str, years: set[int]) -> str:
    over_history = " If the formula is not meant for history, loop over forecast_years."
    return f"Give it in a row {name}.{over_history * (sum(map(system.is_past, years)) > 3)}"


def pose(data: Data, m: Model) -> None:
    """As in the baseline forecast, or with no forecast the last year of history. A coefficient has its start."""
    system = read_system(m, data)
    for each in system.coefficients:
        each.set_value(system.starts[each] or 0.01, skip_validation=True)
    complete(system)
    years = data.future or data.past[-1:]
    rows, decided = system.forecast[0], ComponentSet(system.forecast[1])
    if data.future:
        refuse_gaps(system, rows, decided)
        decided.update(
            m.component(name)[t] for name in data.unknowns for t in years if m.component(name)[t] in system.free
        )
    else:
        rows = [each for each in system.behind if each.year in years]
        decided = ComponentSet(m.component(name)[t] for name in data.unknowns for t in years)
        decided.update(system.decides[each] for each in rows if each in system.decides)
    for each in {*system.rows, *system.objectives} - set(rows):
        each.constraint.deactivate()
    for variable in m.component_data_objects(Var):
        variable.fixed = variable not in decided
        if variable.value is None:
            variable.set_value(system.starts.get(variable) or 1.0, skip_validation=True)
    _forget_dimensions(system)
    for constraint, relation in system.rewritten.items():
        constraint.set_value(relation)
    agents.open_to_all(m, [each for each in decided if name_of(each) not in data.unknowns])
    sums = {(name_of(each.gives), each.year): each.sides for each in rows if among(each.gives, [*each.sides[:1]])}
    agents.declare_accounts(m, years, data.running, {key: sides[1] for key, sides in sums.items()})


def _forget_dimensions(system: System) -> None:
    """The printed dimensions of coefficients and add-factors do not suit a regression in logarithms or ratios."""
    changed = {
        name_of(row.gives) for row in system.rows if row.residual is not None and not among(row.gives, [*row.sides])
    }
    for each, _ in dimensions_of(system.m):
        if name_of(each) in ("coefficient", "add_factor") and each.index()[0] in changed:
            system.m.declared_dimension.clear_value(each)
