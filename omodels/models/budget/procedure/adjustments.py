"""Add-factors, held values and scenarios, on the equations as they were edited."""

from collections.abc import Sequence

from pyomo.common.collections import ComponentSet

from omodels._basics.text import listing
from omodels.algebra.types import Component
from omodels.errors import Fault, InputError
from omodels.models.budget.model.structure import Equation
from omodels.models.budget.procedure.system import System


def check(system: System, rows: Sequence[Equation], decided: ComponentSet, warnings: list[str]) -> None:
    """Refuses a line of a sheet that the edited equations cannot follow."""
    m, data, faults = system.m, system.data, {}
    used = ComponentSet(v for row in rows for v in row.variables)
    regressed = ComponentSet(system.decides.get(row) for row in rows if row.residual is not None)

    def element(name: str, t: int) -> Component | None:
        series = m.component(name)
        return series[t] if series is not None and t in series else None

    for (name, t), level in data.add_factors.items():
        if level and m.add_factor[name, t] not in used:
            faults["add_factors", name] = Fault(data.cells["add_factors", name, t], f"{name} has no regression in {t}.")
    for sheet, keys in (("held", data.held), ("targets", data.targets)):
        for name, t in (key for key in keys if element(*key) not in decided):
            faults[sheet, name] = Fault(data.cells[sheet, name, t], f"no equation decides {name} in {t}.")
    for name in data.instruments:
        if any(element(name, t) in decided or element(name, t) not in used for t in data.steered_years):
            faults["steering", name] = Fault(
                "steering", f"{name} is no instrument, since no equation has it as an input."
            )
    steered = ComponentSet(element(name, t) for name in data.instruments for t in data.steered_years)
    for row in (each for each in rows if each in system.objectives):
        if not any(each in decided or each in steered for each in row.variables):
            faults["objective", row.name] = Fault(row.name, "this objective has no variable that the forecast decides.")
    for scenario, changes in data.scenarios.items():
        if idle := dict.fromkeys(name for name, t, _, _ in changes if element(name, t) not in used):
            warnings.append(
                f'In the scenario "{scenario}", no equation uses {listing(list(idle))}, '
                "so that change moves nothing else."
            )
        for name, t, how, _ in changes:
            variable = element(name, t)
            if variable is None or (variable.value is None and variable not in decided):
                faults[scenario, name] = Fault("scenarios", f"{name} has no value to change in {t}.")
            elif how == "add" and variable in decided and (name, t) not in data.held and variable not in regressed:
                faults[scenario, name] = Fault("scenarios", f"{name} has no regression, so it takes no add-factor.")
    if faults:
        raise InputError("the tables", faults.values())


def _deciding(system: System, variable: Component) -> Equation | None:
    return next((each for each in system.ahead if system.decides.get(each) is variable), None)


def hold(system: System, name: str, t: int, level: float) -> bool:
    """A regression's add-factor then follows. An identity is switched off, and True says so."""
    variable = system.m.component(name)[t]
    row = None if variable.fixed else _deciding(system, variable)
    variable.fix(level)
    if row is not None and row.residual is not None:
        row.residual.unfix()
    elif row is not None:
        row.constraint.deactivate()
    return row is not None and row.residual is None


def change(system: System, scenario: str) -> None:
    """The model holds the baseline."""
    for name, t, how, amount in system.data.scenarios[scenario]:
        variable = system.m.component(name)[t]
        if how == "add" and not variable.fixed and (row := _deciding(system, variable)) and row.residual is not None:
            row.residual.value += amount
        else:
            hold(
                system,
                name,
                t,
                {"value": amount, "factor": variable.value * amount, "add": variable.value + amount}[how],
            )
