"""Lets a file name elements that another solve has, by lending it stand-ins for them while it runs."""

import math
import traceback
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from itertools import product
from typing import Any

from pyomo.core import Any as Anything
from pyomo.core import ConcreteModel, Constraint, Expression, Param, Set, Var, value
from pyomo.core.base.constraint import IndexedConstraint
from pyomo.core.base.expression import IndexedExpression
from pyomo.core.base.param import IndexedParam
from pyomo.core.base.var import IndexedVar

from omodels.algebra.declarations import horizons_of
from omodels.algebra.naming import labels
from omodels.algebra.types import Component, Model

_INDEXED = {IndexedVar, IndexedParam, IndexedExpression, IndexedConstraint}


class StandIns:
    """`levels` has each leaf of another solve by its id: its value in an earlier one, or NaN if it is yet to come.

    `asked` has each absent element by name and index, with the stack at which the file asked for it.
    """

    def __init__(self, model: Model, earlier: Sequence[Model]) -> None:
        self._model, self._earlier, self._lent = model, earlier, ConcreteModel()
        self.levels: dict[int, float] = {}
        self.asked: dict[tuple[str, Any], traceback.StackSummary] = {}
        self._given: list[tuple[str, Any, Component, Component]] = []
        self._parts = [(part, whole) for part, whole in horizons_of(model) if len(part) < len(whole)]
        self.here = {label for part, _ in self._parts for label in part}
        self.elsewhere = {label for _, whole in self._parts for label in whole} - self.here

    @contextmanager
    def lending(self) -> Iterator[None]:
        def lent_if_absent(original: Any) -> Any:
            def method(component: Component, index: Any, *level: Any) -> Any:
                try:
                    return original(component, index, *level)
                except KeyError:
                    if not self._lacks(component, index):
                        raise
                return self._stand_in(component, index)

            return method

        kinds = {type(each) for each in self._model.component_objects() if _is_lent(each)} | _INDEXED
        with ExitStack() as stack:
            for kind, name in product(kinds, ("__getitem__", "__setitem__")):
                stack.enter_context(_replaced(kind, name, lent_if_absent(getattr(kind, name))))
            for part, whole in self._parts if self._every_variable_has_a_year() else ():
                stack.enter_context(_widened(part, whole))
            yield

    def adopt(self, variable: Component) -> None:
        """The elements of a file's own variable that belong to other years are stand-ins too."""
        for each in variable.values():
            if not each.fixed and self.elsewhere.intersection(labels(each)):
                self.levels[id(each)] = self._solved(variable.name, each.index())

    def altered(self) -> Iterator[tuple[str, Any]]:
        """The name and index of each variable or expression whose stand-in the file has changed, and not only read."""
        for name, index, given, leaf in self._given:
            if leaf.fixed or leaf.bounds != (None, None) or (given is not leaf and given.expr is not leaf):
                yield name, index

    def _every_variable_has_a_year(self) -> bool:
        """Only then can `m.years` be all years. Otherwise a file needs it to tell which year it is editing."""
        firsts = (next(iter(each.values()), None) for each in self._model.component_objects(Var))
        return all(first is None or self.here.intersection(labels(first)) for first in firsts)

    def _lacks(self, component: Component, index: Any) -> bool:
        return component.model() is self._model and index not in component.index_set()

    def _stand_in(self, component: Component, index: Any) -> Component:
        own = index if isinstance(index, tuple) else (index,)
        # In a loop over all years, an element of this year vouches for its like in the others.
        if not any(tuple(year if each in self.elsewhere else each for each in own) in component for year in self.here):
            self.asked.setdefault((component.name, index), traceback.extract_stack(limit=30))
        level = self._solved(component.name, index) if component.ctype in (Var, Param, Expression) else math.nan
        if component.ctype is Param:
            leaf = self._lend(Param(initialize=level, mutable=True, within=Anything))
        else:
            (leaf := self._lend(Var())).set_value(level, skip_validation=True)
        self.levels[id(leaf)] = level
        if component.ctype is Param:
            return leaf
        if component.ctype not in (Var, Expression):
            return self._lend(Constraint(expr=leaf == 0))
        given = leaf if component.ctype is Var else self._lend(Expression(expr=leaf))
        self._given.append((component.name, index, given, leaf))
        return given

    def _lend(self, component: Component) -> Component:
        self._lent.add_component(f"of_another_solve_{len(self._lent.component_map())}", component)
        return component

    def _solved(self, name: str, index: Any) -> float:
        for model in reversed(self._earlier):
            if has_element(model, name, index):
                level = value(model.find_component(name)[index], exception=False)
                return float(level) if isinstance(level, int | float) else math.nan
        return math.nan


def has_element(model: Model, name: str, index: Any) -> bool:
    component = model.find_component(name)
    return component is not None and index in component


def _is_lent(component: Component) -> bool:
    return bool(component.is_indexed() and component.ctype.__name__ in ("Constraint", "Complementarity"))


@contextmanager
def _replaced(kind: type, name: str, method: Any) -> Iterator[None]:
    own = vars(kind).get(name)
    setattr(kind, name, method)
    try:
        yield
    finally:
        if own is None:
            delattr(kind, name)
        else:
            setattr(kind, name, own)


@contextmanager
def _widened(part: Component, whole: list[Any]) -> Iterator[None]:
    """The model's components keep their own set. Only its name leads to the whole."""
    block, name = part.parent_block(), part.local_name
    if block.component(f"all_{name}") is None:
        block.add_component(f"all_{name}", Set(initialize=whole, doc="The labels of all the solves."))
    vars(block)[name] = block.component(f"all_{name}")
    try:
        yield
    finally:
        vars(block)[name] = part
