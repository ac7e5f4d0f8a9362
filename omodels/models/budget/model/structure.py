"""Which variable each equation gives, and which it uses. This is read from the model, so it follows any edit."""

from dataclasses import dataclass
from functools import cache, cached_property

from pyomo.core.expr.visitor import identify_variables
from pyomo.environ import Constraint, Objective

from omodels.algebra.checks.common import active_rows, sides_of, variables_in
from omodels.algebra.naming import labels
from omodels.algebra.pairs import is_pair
from omodels.algebra.types import Component, Model, Term
from omodels.models.budget import model
from omodels.models.budget.model.open_variables import REACH


@dataclass(eq=False)
class Equation:
    """An active row or objective. `series` are its variables that have a year, and `constants` those that have none.

    A regression has a `residual`, the add-factor of the variable that it gives, and belongs to the year of that.
    Any other row belongs to the latest year that it uses. `sides` are those of an equality.
    """

    constraint: Component
    sides: tuple[Term, ...]
    series: list[Component]
    constants: list[Component]
    add_factors: list[Component]
    year: int | None = None
    gives: Component | None = None
    residual: Component | None = None

    @cached_property
    def name(self) -> str:
        return name_of(self.constraint)

    @property
    def decides_one(self) -> bool:
        return bool(self.sides) or is_pair(self.constraint)

    @property
    def variables(self) -> list[Component]:
        return [*self.series, *self.constants, *self.add_factors]

    @property
    def miss(self) -> Term:
        return self.sides[0] - self.sides[1]


def name_of(element: Component) -> str:
    component = element.parent_component()
    return str(component.local_name if component.parent_block().parent_block() is None else component.name)


def given_by(constraint: Component) -> str:
    """The name of the variable that an equation gives in every year."""
    return name_of(constraint[constraint.model().years.first()].expr.args[0])


def among(element: Component | None, elements: list[Component]) -> bool:
    return any(element is each for each in elements)


def variables_of(side: Term) -> list[Component]:
    return list(identify_variables(side))


class Calendar:
    """The year of an element is the last of its labels that can be one."""

    def __init__(self, m: Model) -> None:
        self._timeless, self._span = m.coefficient, range(m.years.first() - REACH, m.years.last() + REACH + 1)
        self._known: dict[int, tuple[Component, int | None]] = {}

    def __call__(self, element: Component) -> int | None:
        if (known := self._known.get(id(element))) is None:
            known = self._known[id(element)] = element, self._year(element)
        return known[1]

    def _year(self, element: Component) -> int | None:
        if isinstance(index := element.index(), int):
            return index if index in self._span else None
        own = () if element.parent_component() is self._timeless else reversed(labels(element))
        return next((each for each in own if isinstance(each, int) and each in self._span), None)


def equations_of(m: Model, year_of: Calendar | None = None) -> list[Equation]:
    year_of = year_of or Calendar(m)
    return [_read(m, row, year_of) for row in active_rows(m)]


def _read(m: Model, row: Component, year_of: Calendar) -> Equation:
    sides = row.expr.args[:2] if row.ctype is Constraint and row.equality else ()
    sides = (row.body, row.upper) if sides and row.expr.nargs() == 3 else sides
    found, years = Equation(row, tuple(sides), [], [], []), {}
    for each in variables_in(row, include_fixed=True):
        if (year := year_of(each)) is None:
            found.constants.append(each)
        else:
            (found.add_factors if each.parent_component() is m.add_factor else found.series).append(each)
            years[id(each)] = year
    found.year = max(years.values(), default=None)
    if row.ctype is Objective or not found.decides_one:
        return found
    # The variable that stands alone, or else the first of the row's year on the left.
    left, right = _explained_side_first(m, found, *(sides or sides_of(row)))
    alone = [side for side in (left, right) if among(side, found.series)]
    on_left = alone[:1] if alone and alone[0] is left else [v for v in variables_of(left) if among(v, found.series)]
    for each in (*sorted(on_left, key=lambda v: -years[id(v)]), *found.series) if found.add_factors else ():
        own = [factor for factor in found.add_factors if factor.index() == (name_of(each), each.index())]
        if own and sides and not any(name_of(v) == name_of(each) and years[id(v)] > each.index() for v in on_left):
            found.year, found.gives, found.residual = each.index(), each, own[0]
            return found
    found.gives = next((each for each in (*alone, *on_left) if years[id(each)] == found.year), None)
    return found


def _explained_side_first(m: Model, row: Equation, left: Term, right: Term) -> tuple[Term, Term]:
    """A regression may be written with its coefficients on the left. Their first label names what it explains."""
    if not row.constants:
        return left, right
    named = {each.index()[0] for each in variables_of(left) if each.parent_component() is m.coefficient}
    if not named or any(among(each, row.constants) for each in variables_of(right)):
        return left, right
    explained = any(name_of(each) in named and each.index() == row.year for each in variables_of(right))
    return (right, left) if explained else (left, right)


@cache
def _printed() -> tuple[dict[str, list[tuple[str, int]]], frozenset[str]]:
    m = model.build([0])  # Held by name, since its elements refer to it only weakly.
    rows = equations_of(m)
    return {
        name_of(each.gives): [(name_of(other), -other.index()) for other in each.series if other is not each.gives]
        for each in rows
        if each.gives is not None
    }, frozenset(each.name for each in rows)


def needs() -> dict[str, list[tuple[str, int]]]:
    """For each variable that has an equation, the others in it with their lags."""
    return _printed()[0]


def is_own(equation: Equation) -> bool:
    """Whether the user has added it."""
    return equation.name not in _printed()[1]
