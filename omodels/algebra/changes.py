"""Finds what an edit has changed in a model."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from pyomo.core import Constraint, Expression, Objective, Param, Var, value
from pyomo.core.expr.numvalue import is_constant

from omodels.algebra.pairs import is_pair, pairs_of
from omodels.algebra.pyomo_internals import sides_of_pair
from omodels.algebra.types import Component, Model

Snapshot = Sequence[tuple[Component, tuple[Any, ...]]]


@dataclass(frozen=True)
class Change:
    """`kind` is added, dropped, replaced, fixed, freed, bounded or set. `edit` is the cell or file behind it."""

    edit: str
    kind: str
    element: Component
    # A row knows its component only by a weak reference, which would die once an edit has deleted that.
    deleted_from: Component | None = None


def snapshot(model: Model) -> Snapshot:
    """Expressions never change in place, so their identity tells whether an equation has."""
    active = {id(each) for each in _equations(model, True)}
    states: list[tuple[Component, tuple[Any, ...]]] = [
        (each, (id(each) in active, sides_of_pair(each) if is_pair(each) else each.expr, getattr(each, "sense", None)))
        for each in _equations(model, None)
    ]
    states += [(each, ()) for each in model.component_objects() if each.is_indexed()]
    states += [(each, (True, each.expr, None)) for each in model.component_data_objects(Expression)]
    states += [(each, (each.fixed, each.value, each.bounds)) for each in model.component_data_objects(Var)]
    mutable = (each for each in model.component_objects(Param) if each.mutable)
    return states + [(each, (value(each, exception=False),)) for kind in mutable for each in kind.sparse_values()]


def _equations(model: Model, active: bool | None) -> list[Component]:
    return [*model.component_data_objects((Constraint, Objective), active=active), *pairs_of(model, active)]


def changes_since(before: Snapshot, model: Model, edit: str) -> Iterator[Change]:
    known = {id(element): state for element, state in before}
    sparse = {
        id(each) for each, state in before if not state and each.ctype is Param and each.default() is Param.NoValue
    }
    for element, state in snapshot(model):
        if state and id(element.parent_component()) in sparse:
            # An element that a parameter lacked is set too.
            known.setdefault(id(element), (None,))
        if kind := _kind(element, known.pop(id(element), None), state):
            yield Change(edit, kind, element)
    for element, state in before:
        deleted = id(element) in known and element.parent_component() is not None
        if deleted and element.ctype not in (Var, Param, Expression) and state and state[0]:
            yield Change(edit, "dropped", element, element.parent_component())


def rewritten_in_vain(before: Snapshot) -> list[str]:
    """The equations with a row that was rewritten, but was switched off and still is."""
    off = ((row, state[1]) for row, state in before if state and state[0] is False and _is_row(row))
    rows = (row for row, was in off if not row.active and row.expr is not was)
    return list(dict.fromkeys(row.parent_component().name for row in rows))


def _is_row(element: Component) -> bool:
    return element.parent_component() is not None and element.ctype is Constraint


def _kind(element: Component, old: tuple[Any, ...] | None, new: tuple[Any, ...]) -> str:
    if not new:
        return ""
    if element.ctype is Param:
        default = element.parent_component().default()
        was = old[0] if old else default if isinstance(default, int | float) else new[0]
        return "set" if was != new[0] and was == was else ""
    if element.ctype is Var:
        if old is None:
            return ""
        if new[0] and (not old[0] or (old[1] != new[1] and old[1] == old[1])):
            return "fixed"
        return "freed" if old[0] and not new[0] else "bounded" if old[2] != new[2] else ""
    if old is None or old[0] != new[0]:
        return "" if element.ctype is Expression else "added" if new[0] else "dropped" if old else ""
    # An objective that is switched off may be a later solve's, or an agent's.
    return (
        "replaced" if (new[0] or element.ctype is Objective) and (not _same(old[1], new[1]) or old[2] != new[2]) else ""
    )


def _same(old: Any, new: Any) -> bool:
    if isinstance(old, tuple):
        return all(map(_same, old, new))
    return old is new or (is_constant(old) and is_constant(new) and value(old) == value(new))
