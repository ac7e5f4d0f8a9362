"""Every use of a name that Pyomo keeps private. tests/algebra/test_pyomo_internals.py says when one has changed."""

import inspect
import io
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import cache, partial
from itertools import chain
from operator import attrgetter
from types import NoneType
from typing import Any

import numpy as np
from numpy.typing import NDArray
from pyomo.common.numeric_types import RegisterLogicalType, native_logical_types
from pyomo.core.base.param import IndexedParam, ParamData
from pyomo.core.base.var import IndexedVar, Var

from omodels.algebra.types import Component, Term


def sides_of_pair(pair: Component) -> tuple[Term, Term]:
    """The two arguments of `complements`. It is the same tuple until the pair is set anew."""
    sides: tuple[Term, Term] = pair._args
    return sides


def native_model(solver: Any) -> Any:
    """The solver's own model behind a direct interface that has solved, or None."""
    return getattr(solver, "_solver_model", None)


def rule_of(component: Component) -> Any:
    """The Python function that made it, or None."""
    rule = getattr(component, "_init_rule", None) or getattr(component, "_rule", None)
    function = getattr(rule, "_fcn", None)
    return function if inspect.isfunction(function) else None


@contextmanager
def hidden(active: Iterable[Component]) -> Iterator[None]:
    """Switches off just these. `activate` would afterwards switch on the members that the user had switched off."""
    active = list(active)
    for each in active:
        each._active = False
    try:
        yield
    finally:
        for each in active:
            each._active = True


def store_unchecked(parameter: Component, values: Mapping[Any, float]) -> None:
    """Checking each index takes longer than building the equations. Only a mutable Param has a public way round."""
    if not parameter.mutable:
        parameter._data.update(values)
        return
    parameter.store_values(values, check=False)
    # That way leaves each element without its labels.
    for index, element in parameter._data.items():
        element._index = index


def stored(component: Component) -> Mapping[Any, Any]:
    """The elements by their indices. `items` goes through the whole index set, and looks each one up."""
    elements: Mapping[Any, Any] = component._data
    return elements


def every_variable(model: Component) -> list[Component]:
    """As `component_data_objects` gives them, but in the order of their making, and several times as fast."""
    found = list(chain.from_iterable(each._data.values() for each in model.component_objects(Var)))
    return list(dict(zip(map(id, found), found, strict=True)).values())


def plain_bounds(variables: Sequence[Component]) -> NDArray[np.float64] | None:
    """Each variable's `bounds`, with NaN for none. None unless they are all plain numbers that Pyomo would accept."""
    stated = list(chain.from_iterable(map(attrgetter("_lb", "_ub"), variables)))
    if not set(map(type, stated)) <= {float, int, NoneType}:
        return None
    own = np.array(stated, float).reshape(-1, 2)
    if (~np.isfinite(own)).sum() != stated.count(None):
        return None
    domains = list(map(attrgetter("_domain"), variables))
    limits = {identity: each.bounds() for identity, each in dict(zip(map(id, domains), domains, strict=True)).items()}
    wider = np.array(list(chain.from_iterable(map(limits.__getitem__, map(id, domains)))), float).reshape(-1, 2)
    return np.column_stack([np.fmax(own[:, 0], wider[:, 0]), np.fmin(own[:, 1], wider[:, 1])])


def _looking_up_first(plain: type) -> type:
    def element(self: Any, index: Any) -> Any:
        try:
            return self._data[index]
        except (KeyError, TypeError):
            pass
        return plain.__getitem__(self, index)  # type: ignore[index]

    return type(plain.__name__, (plain,), {"__getitem__": element, "__slots__": ()})


_QUICK = {plain: _looking_up_first(plain) for plain in (IndexedVar, IndexedParam)}


@contextmanager
def quick_lookups(model: Component) -> Iterator[None]:
    """Meanwhile x[i] takes one call in place of three, for the variables and parameters that the model has so far."""
    components = [(each, type(each)) for each in model.component_objects() if type(each) in _QUICK]
    for each, plain in components:
        each.__class__ = _QUICK[plain]
    try:
        yield
    finally:
        for each, plain in components:
            each.__class__ = plain


def indices_by_id(component: Component) -> dict[int, Any]:
    """Faster than each element's `index`."""
    return {id(element): index for index, element in component._data.items()}


def mark_complementary(row: Component, variable: Component) -> None:
    """Tells the NL writer that this unindexed row's body is complementary to the variable, between its bounds."""
    row._complementarity, row._vid = variable.has_lb() + 2 * variable.has_ub(), id(variable)


@cache
def admit_conditions_on_data() -> None:
    """Each of Pyomo 6.11's walkers crashes on an Expr_if on parameters, unless it has first met one on a variable.

    The linear and the quadratic one also read < as <= in such a condition, and the NL writer takes False for True.
    """
    from pyomo.core import ConcreteModel, Expr_if, Objective, Var, inequality
    from pyomo.core.expr.numeric_expr import Expr_ifExpression, NPV_Expr_ifExpression
    from pyomo.core.expr.relational_expr import InequalityExpression, RangedExpression
    from pyomo.repn.ampl import _operator_handles
    from pyomo.repn.linear import LinearRepnVisitor
    from pyomo.repn.plugins.nl_writer import NLWriter
    from pyomo.repn.quadratic import QuadraticRepnVisitor
    from pyomo.repn.util import ExprType

    # Whether Pyomo has done this itself depends on the order of imports.
    RegisterLogicalType(np.bool_)
    m = ConcreteModel()
    m.x = Var()
    m.goal = Objective(expr=sum(Expr_if(test, m.x, 0) for test in (m.x <= 1, m.x == 1, inequality(0, m.x, 1))))
    choose = partial(_chosen, _operator_handles[Expr_ifExpression])
    _operator_handles[Expr_ifExpression] = _operator_handles[NPV_Expr_ifExpression] = choose
    for walker in (LinearRepnVisitor, QuadraticRepnVisitor):
        handlers = walker.exit_node_dispatcher
        for kind, count in ((InequalityExpression, 2), (RangedExpression, 3)):
            key = (kind, *[ExprType.CONSTANT] * count)
            handlers[key] = partial(_compared, handlers[key])
        for key in [each for each in handlers if isinstance(each, tuple) and each[0] is Expr_ifExpression]:
            handlers[key] = partial(_chosen, handlers[key])
        walker({}).walk_expression(m.goal.expr)
    NLWriter().write(m, io.StringIO(), linear_presolve=False)


def _compared(loosely: Any, walker: Any, condition: Any, *sides: Any) -> tuple[Any, Any]:
    from pyomo.repn.util import InvalidNumber

    kind, holds = loosely(walker, condition, *sides)
    if isinstance(holds, InvalidNumber):
        return kind, holds
    return kind, condition._apply_operation([number for _, number in sides])


def _chosen(plainly: Any, walker: Any, choice: Any, condition: Any, *branches: Any) -> Any:
    test = choice.arg(0)
    holds = test(exception=False) if isinstance(test, ParamData) else test
    if holds.__class__ in native_logical_types:
        condition = condition[0], bool(holds)
    return plainly(walker, choice, condition, *branches)
