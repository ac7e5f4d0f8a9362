"""Tells the rows and variables of the estimate from those of the forecast, whoever wrote them."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from pyomo.common.collections import ComponentMap, ComponentSet
from pyomo.core import Constraint, Objective, Var

from omodels.algebra.checks.common import variables_in
from omodels.algebra.naming import labels
from omodels.algebra.pyomo_internals import hidden
from omodels.algebra.types import Component, Model
from omodels.models.quadrant_iv.data import Data
from omodels.models.quadrant_iv.procedure.coefficients import coefficients_of


class Timeline:
    """A row is the forecast's if it has a variable of a future year.

    `past` and `future` give each row's variables. `ahead` are the free variables that the estimate leaves open.
    """

    def __init__(self, m: Model, data: Data) -> None:
        self.m, self.data = m, data
        self._future_years, self._years = set(data.future_years), {*data.years, *data.future_years}
        ahead = ComponentSet(each for each in m.component_data_objects(Var) if self.is_future(each))
        self.past, self.future = ComponentMap(), ComponentMap()
        for row in m.component_data_objects(Constraint, active=True):
            variables = variables_in(row, include_fixed=True)
            (self.future if any(each in ahead for each in variables) else self.past)[row] = variables
        self.objectives = list(m.component_data_objects(Objective, active=True))
        self.judged = ComponentSet(each for objective in self.objectives for each in variables_in(objective))
        # A variable with no year, such as a total of the forecast, may be in the forecast's rows alone.
        estimated = {id(each) for group in (*self.past.values(), coefficients_of(m)) for each in group}
        ahead.update(each for group in self.future.values() for each in group if id(each) not in estimated)
        self.ahead = ComponentSet(each for each in ahead if not each.fixed)

    def year_of(self, element: Component) -> int:
        """The latest year among its labels, or 0."""
        return max((each for each in labels(element) if isinstance(each, int) and each in self._years), default=0)

    def is_future(self, element: Component) -> bool:
        return not self._future_years.isdisjoint(labels(element))

    @contextmanager
    def only_the_past(self) -> Iterator[None]:
        try:
            for variable in self.ahead:
                variable.fix(0.0, skip_validation=True)
            with hidden(self.future):
                yield
        finally:
            for variable in self.ahead:
                variable.unfix()
                variable.set_value(None)


@contextmanager
def restored(elements: Iterable[Component]) -> Iterator[None]:
    """These variables or parameters get their values back, so that the user can run the same model again."""
    before = [(each, each.value) for each in elements]
    try:
        yield
    finally:
        for each, level in before:
            each.set_value(level, **({"skip_validation": True} if each.ctype is Var else {}))
