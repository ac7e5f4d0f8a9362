"""Works out the history that is not given from the model's identities, and finds the years that can be simulated."""

from collections.abc import Iterable, Sequence
from contextlib import suppress

from pyomo.common.collections import ComponentSet
from pyomo.environ import value
from pyomo.util.calc_var_value import calculate_variable_from_constraint

from omodels._basics.text import number
from omodels.algebra.naming import title
from omodels.algebra.types import Component
from omodels.errors import Fault, InputError
from omodels.models.budget.model.structure import Equation, among, is_own, name_of, variables_of
from omodels.models.budget.model.variables import VARIABLES
from omodels.models.budget.procedure.system import System

Step = tuple[Equation, Component]
UNDEFINED = (ArithmeticError, ValueError, TypeError, RuntimeError)


def derivations(system: System, assumed: Iterable[Component] = ()) -> list[Step]:
    """Each identity that gives one value that history lacks, in an order in which they can be worked out."""
    known, found = ComponentSet(assumed), list[Step]()
    waiting = [*system.pinned.values(), *(each for each in system.behind if _is_a_definition(each))]
    waiting.sort(key=lambda each: each.year or 0)
    while True:
        count, rest = len(found), []
        for row in waiting:
            lacking = [each for each in row.variables if each.value is None and each not in known]
            if len(lacking) == 1 and _is_worked_out_by(system, row, lacking[0]):
                found.append((row, lacking[0]))
                known.add(lacking[0])
            elif lacking:
                rest.append(row)
        if len(found) == count:
            return found
        waiting = rest


def _is_a_definition(row: Equation) -> bool:
    """A share of spending may be carried over from an earlier year, so it gives no observation."""
    return bool(row.sides) and row.residual is None and (is_own(row) or not row.name.endswith("_takes_its_share"))


def _is_worked_out_by(system: System, row: Equation, variable: Component) -> bool:
    """A stock of the user's own can also be traced back from a later year."""
    own_lag = row.gives is not None and name_of(variable) == name_of(row.gives) and name_of(variable) not in VARIABLES
    return own_lag or system.decides.get(row) is variable or system.pinned.get(variable) is row


def work_out(row: Equation, variable: Component) -> bool:
    """Gives the variable the value at which the row holds. False, and no value, if there is none."""
    left, right = row.sides
    with suppress(*UNDEFINED):
        if left is variable and not among(variable, variables_of(right)):
            variable.set_value(float(value(right)), skip_validation=True)
            return True
        if all(each.value is not None or each is variable for each in row.variables):
            variable.set_value(float(variable is not row.residual), skip_validation=True)
            size = max(abs(value(each)) for each in row.sides) or 1.0
            calculate_variable_from_constraint(variable, left == right, eps=1e-13 * size, iterlim=200)
            return True
    variable.set_value(None)
    return False


def complete(system: System) -> None:
    for row, variable in derivations(system):
        if not work_out(row, variable):
            continue
        system.used.add(row.name)
        level, (lower, upper) = variable.value, variable.bounds
        if variable in system.pinned and (
            (lower is not None and level < lower) or (upper is not None and level > upper)
        ):
            message = f"this gives {title(variable)} the value {number(level)}, which is outside its bounds."
            raise InputError("the equations", [Fault(row.name, message)])


def complete_with_estimates(system: System) -> None:
    """A past add-factor that another row uses, as a lagged error, is the residual of its year."""
    complete(system)
    wanted = ComponentSet(v for row in system.rows for v in row.add_factors if v is not row.residual)
    for row in sorted(system.behind, key=lambda each: each.year or 0) if wanted else ():
        if row.residual in wanted and row.residual is not None:
            given = row.residual.value
            if not work_out(row, row.residual):
                row.residual.set_value(given)
    if wanted:
        complete(system)


def simulated(system: System, years: Sequence[int]) -> tuple[list[Equation], ComponentSet]:
    """The rows of these years, and what they decide. Any other variable keeps its history.

    A limit that lacks a value is left out.
    """
    rows = [each for each in system.behind if each.year in years]
    decided = ComponentSet(system.decides[each] for each in rows if each in system.decides)
    return [each for each in rows if all(v.value is not None or v in decided for v in each.variables)], decided


def longest_span(system: System) -> tuple[Sequence[int], list[str]]:
    """The longest span of history that can be simulated, and of those the latest; and what the last year lacks."""
    past = system.data.past
    decided = ComponentSet(system.decides[each] for each in system.behind if each in system.decides)
    lacking: dict[int | None, list[Component]] = {t: [] for t in past}
    for row in system.behind:
        if row.decides_one and row.year in lacking:
            lacking[row.year] += [each for each in row.variables if each.value is None]

    def gaps(years: Sequence[int]) -> list[Component]:
        return [v for t in years for v in lacking[t] if v not in decided or system.year_of(v) not in years]

    spans = (past[end - length : end] for length in range(len(past), 0, -1) for end in range(len(past), length - 1, -1))
    found = next((years for years in spans if not gaps(years)), ())
    return found, list(dict.fromkeys(map(name_of, gaps(past[-1:]))))
