"""Poses one part of the model at a time. A user's equation belongs to the last part whose variables it has."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from pyomo.core import Constraint, Objective, Var
from pyomo.core.expr.visitor import identify_variables
from pyomo.mpec import Complementarity

from omodels.algebra.changes import Change
from omodels.algebra.pairs import is_pair, pairs_of
from omodels.algebra.pyomo_internals import sides_of_pair
from omodels.algebra.types import Component, Model
from omodels.errors import UsageError

IMPLIED, TABLE, LEONTIEF = range(3)
_VARIABLES = {
    **dict.fromkeys(("implied_flow", "implied_primary_input"), IMPLIED),
    **dict.fromkeys(("flow", "primary_input"), TABLE),
    **dict.fromkeys(("output", "price"), LEONTIEF),
}


class Parts:
    def __init__(self, m: Model, changes: Sequence[Change] = ()) -> None:
        self._free = [each for each in m.component_data_objects(Var) if not each.fixed]
        self._part = {id(each): part for name, part in _VARIABLES.items() for each in getattr(m, name, {}).values()}
        self._rows = [*m.component_data_objects((Constraint, Objective), active=True), *pairs_of(m)]
        edited, of_component, own = {id(each.element) for each in changes}, dict[int, int](), []
        for row in self._rows:
            component = row.parent_component()
            if id(row) in edited or component.ctype is Complementarity:
                own.append((row, _variables(row)))
                continue
            if id(component) not in of_component:
                of_component[id(component)] = max((self._part.get(id(v), 0) for v in _variables(row)), default=LEONTIEF)
            self._part[id(row)] = of_component[id(component)]
        self._place(own)
        if m.component("implied_flow") is not None:
            self._keep_an_objective(m.component("distance"))

    def _keep_an_objective(self, distance: Component) -> None:
        """An objective for Leontief's models switches off the nearest table's, but cannot stand in for it."""
        aims = {self._part.get(id(row), LEONTIEF) for row in self._rows if row.ctype is Objective}
        if TABLE in aims:
            return
        if not aims or distance is None or distance.active:
            raise UsageError("The nearest table needs an objective. Keep distance, or write another one on flow.")
        distance.activate()
        self._rows.append(distance)
        self._part[id(distance)] = TABLE

    def _place(self, rows: list[tuple[Component, list[Component]]]) -> None:
        """The user's variables take the part of their equations, and pass it on to others that have them."""
        settled, moved = set(self._part), True
        while moved:
            moved = False
            for row, variables in rows:
                part = max((self._part.get(id(each), -1) for each in variables), default=-1)
                for each in (row, *variables):
                    if id(each) not in settled and self._part.get(id(each), -1) < part:
                        self._part[id(each)], moved = part, True

    def pose(self, part: int) -> tuple[list[Component], list[Component]]:
        """Returns the variables that it has fixed, and the equations that it has switched off."""
        held, off = (
            [each for each in elements if self._part.get(id(each), LEONTIEF) != part]
            for elements in (self._free, self._rows)
        )
        for variable in held:
            variable.fixed = True
        for row in off:
            row.deactivate()
        return held, off

    @contextmanager
    def only(self, part: int) -> Iterator[None]:
        held, off = self.pose(part)
        try:
            yield
        finally:
            for variable in held:
                variable.fixed = False
            for row in off:
                row.activate()


def _variables(row: Component) -> list[Component]:
    terms = sides_of_pair(row) if is_pair(row) else [row.expr]
    return [each for term in terms for each in identify_variables(term)]
