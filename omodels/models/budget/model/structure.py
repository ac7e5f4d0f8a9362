"""Which variable each equation gives, and which it uses. This is read from the model, so it follows any edit."""

from dataclasses import dataclass
from functools import cache

from pyomo.core.expr.visitor import identify_variables
from pyomo.environ import Constraint

from omodels.algebra.types import Component, Model
from omodels.models.budget import model


@dataclass(frozen=True)
class Equation:
    """`year` is the latest that it uses, or None. `residual` is its add-factor, if it is a regression."""

    constraint: Component
    series: list[Component]
    coefficients: list[Component]
    residual: Component | None
    year: int | None

    @property
    def gives(self) -> Component | None:
        left = self.constraint.expr.args[0]
        return left if any(left is each for each in self.series) else None


def name_of(element: Component) -> str:
    return str(element.parent_component().local_name)


def given_by(constraint: Component) -> str:
    """The name of the variable that an equation gives in every year."""
    return name_of(constraint[constraint.model().years.first()].expr.args[0])


def equations_of(m: Model) -> list[Equation]:
    """The active ones."""
    found, dates = [], set(m.dates)
    for constraint in m.component_data_objects(Constraint, active=True):
        kinds: dict[str, list[Component]] = {"coefficient": [], "add_factor": [], "": []}
        for variable in identify_variables(constraint.expr):
            kinds.get(name_of(variable), kinds[""]).append(variable)
        year = max((each.index() for each in kinds[""] if each.index() in dates), default=None)
        found.append(Equation(constraint, kinds[""], kinds["coefficient"], next(iter(kinds["add_factor"]), None), year))
    return found


@cache
def needs() -> dict[str, list[tuple[str, int]]]:
    """For each variable that has an equation, the others in it with their lags."""
    m = model.build([0])  # Held by name, since its elements refer to it only weakly.
    return {
        name_of(each.gives): [(name_of(other), -other.index()) for other in each.series if other is not each.gives]
        for each in equations_of(m)
        if each.gives is not None
    }
