"""Makes a quantity that an edit has deleted and defined again take effect.

Pyomo's equations hold the objects that they were built from, so by itself the new one would reach none of them.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NoReturn

from pyomo.core import Constraint, Expression, Objective, Param, Set, Var, value
from pyomo.core.expr.numvalue import native_types
from pyomo.core.expr.visitor import replace_expressions

from omodels.algebra.pairs import is_pair, pairs_of
from omodels.algebra.pyomo_internals import sides_of_pair
from omodels.algebra.types import Component, Model, Term
from omodels.errors import Fault, InputError


@dataclass(frozen=True)
class Defined:
    block: Component
    name: str
    component: Component


def quantities_of(model: Model) -> list[Defined]:
    found = model.component_objects((Var, Param, Expression, Set))
    return [Defined(each.parent_block(), each.local_name, each) for each in found]


def restore(model: Model, quantities: Sequence[Defined], edit: str) -> None:
    """Each quantity comes back under its name, with what the edit has said of its successor."""
    gone = [each for each in quantities if each.component.parent_block() is None and each.block.model() is model]
    if not gone:
        return
    successors = [(each, new) for each in gone if (new := each.block.component(each.name)) is not None]
    for each, new in successors:
        _check(each, new, edit)
    # A new definition may use the old one, as in 0.7 times what it was.
    was = {id(old): old.expr for each, new in successors if new.ctype is Expression for old in each.component.values()}
    definitions = [(each, _definitions(each.component, new, was)) for each, new in successors]
    instead: dict[int, Term] = {}
    for each, new in successors:
        instead |= _predecessors(each.component, new)
        each.block.del_component(new)
    for each in gone:
        each.block.add_component(each.name, each.component)
    for each, given in definitions:
        for index, definition in given.items():
            _define(each.component[index], definition)
    _substitute(model, instead)
    if deleted := [each for each in gone if all(each is not kept for kept, _ in successors)]:
        _refuse_if_used(model, deleted, edit)


def _check(old: Defined, new: Component, edit: str) -> None:
    kind, name = old.component.ctype, old.name
    if kind is Set or (kind is Param and not old.component.mutable):
        _refuse(edit, f"{name} was built into the equations, so a new one cannot take effect. Change the workbook.")
    if new.ctype is not kind:
        advice = "Give it another name, and replace the equations that use it."
        _refuse(edit, f"{name} is a {kind.__name__}, so it cannot be defined again as a {new.ctype.__name__}. {advice}")
    if lacking := [index for index in old.component if index not in new]:
        _refuse(edit, f"the new {name} must have the labels of the old, but it lacks {lacking[0]!r}.")
    if kind is Var and (extra := [index for index in new if index not in old.component]):
        _refuse(edit, f"the new {name} has {extra[0]!r}, which this solve lacks. Change the old one's bounds instead.")


def _definitions(old: Component, new: Component, was: dict[int, Term]) -> dict[Any, Any]:
    if new.ctype is Expression:
        return {index: _replaced(new[index].expr, was) for index in old}
    return {index: value(new[index]) if new.ctype is Param else new[index] for index in old}


def _predecessors(old: Component, new: Component) -> dict[int, Term]:
    if new.ctype is Param and not new.mutable:
        return {}
    return {
        id(each): old[index] if index in old else each.expr if new.ctype is Expression else value(each)
        for index, each in new.items()
    }


def _define(element: Component, definition: Any) -> None:
    if element.ctype is not Var:
        element.set_value(definition)
        return
    element.domain, element.lower, element.upper = definition.domain, definition.lower, definition.upper
    element.fixed = definition.fixed
    if definition.value is not None:
        element.set_value(definition.value, skip_validation=True)


def _rows(model: Model, active: bool | None) -> list[Component]:
    rows = model.component_data_objects((Constraint, Objective), active=active)
    return [*rows, *model.component_data_objects(Expression), *pairs_of(model, active)]


def _terms(row: Component) -> Sequence[Term]:
    return sides_of_pair(row) if is_pair(row) else [row.expr]


def _substitute(model: Model, instead: dict[int, Term]) -> None:
    for row in _rows(model, None):
        if not instead.keys().isdisjoint(_named_by(row)):
            terms = tuple(_replaced(term, instead) for term in _terms(row))
            row.set_value(terms if is_pair(row) else terms[0])


def _replaced(term: Term, instead: dict[int, Term]) -> Term:
    return replace_expressions(term, instead, descend_into_named_expressions=False, remove_named_expressions=False)


def _named_by(row: Component) -> Iterator[int]:
    """The ids of what the row itself names."""
    waiting = list(_terms(row))
    while waiting:
        if type(part := waiting.pop()) in native_types:
            continue
        if part.is_expression_type() and not part.is_named_expression_type():
            waiting += part.args
        else:
            yield id(part)


def _refuse_if_used(model: Model, deleted: Sequence[Defined], edit: str) -> None:
    kept = (each for each in deleted if each.component.ctype is not Set)
    names = {id(one): each.name for each in kept for one in each.component.values()}
    for row in _rows(model, True):
        if id(row) not in names and (name := next(filter(None, map(names.get, _named_by(row))), "")):
            _refuse(edit, f"{name} was deleted, but {row.name} uses it. Set it to 0 instead, or replace that too.")


def _refuse(edit: str, reason: str) -> NoReturn:
    raise InputError(edit, [Fault(edit, reason)])
