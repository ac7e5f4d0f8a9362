"""Tells which of the model's own rows each edit has changed or stands in for, and what is wholly new."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field

from pyomo.core import Constraint, Expression, Objective, Var

from omodels.algebra.changes import Change
from omodels.algebra.checks.common import variables_in
from omodels.algebra.pairs import is_pair
from omodels.algebra.types import Component, Model


@dataclass
class Sorted:
    """By the name that a component had when it was built. `missing` are rows that nothing has taken the place of."""

    changed: defaultdict[str, list[Component]] = field(default_factory=lambda: defaultdict(list))
    substitutes: defaultdict[str, list[Component]] = field(default_factory=lambda: defaultdict(list))
    missing: set[str] = field(default_factory=set)
    new_rows: list[Component] = field(default_factory=list)
    new_variables: set[int] = field(default_factory=set)
    bounded: set[str] = field(default_factory=set)
    dropped: set[str] = field(default_factory=set)
    freed: bool = False
    any: bool = False


def sort_edits(m: Model, built: Sequence[tuple[Component, str]], changes: Sequence[Change]) -> Sorted:
    names, edits = {id(component): name for component, name in built}, Sorted(any=bool(changes))
    dropped: dict[int, tuple[Component, str]] = {}
    added: dict[int, Component] = {}
    for change in changes:
        element, name = change.element, names.get(id(change.element.parent_component()))
        is_row = element.ctype is Constraint or is_pair(element)
        if element.ctype is Var and name is not None:
            edits.bounded |= {name} if change.kind == "bounded" else set()
            edits.freed |= change.kind == "freed"
        elif name is None:
            added |= {id(element): element} if is_row and _in_force(m, element) else {}
        elif is_row or element.ctype in (Expression, Objective):
            edits.changed[name].append(element)
            edits.dropped |= {name} if change.kind == "dropped" else set()
            dropped |= {id(element): (element, name)} if is_row and not _in_force(m, element) else {}
    partners = _partners([row for row, _ in dropped.values()], [row for row in added.values() if is_equation(row)])
    for key, (_, name) in dropped.items():
        if key in partners:
            edits.substitutes[name].append(added.pop(id(partners[key])))
        else:
            edits.missing.add(name)
    edits.new_rows = list(added.values())
    new = (each for each in m.component_objects(Var) if id(each) not in names)
    edits.new_variables = {id(each) for variable in new for each in variable.values() if not each.fixed}
    return edits


def is_equation(row: Component) -> bool:
    return is_pair(row) or bool(row.equality)


def agent_of(element: Component) -> str:
    """Empty for what belongs to the model as a whole."""
    return str(element.parent_component().name).rpartition(".")[0].partition(".")[0]


def _in_force(m: Model, row: Component) -> bool:
    component = row.parent_component()
    return component is not None and component.model() is m and bool(row.active) and row.index() in component


def _partners(dropped: Sequence[Component], added: Sequence[Component]) -> dict[int, Component]:
    """An added equation stands in for the dropped one whose variables are most like its own."""
    rows_with: defaultdict[int, list[int]] = defaultdict(list)
    old = [set(map(id, variables_in(row, include_fixed=True))) for row in dropped]
    for place, variables in enumerate(old):
        for each in variables:
            rows_with[each].append(place)
    likeness = []
    for number, row in enumerate(added if dropped else ()):
        new = set(map(id, variables_in(row, include_fixed=True)))
        for place in {place for each in new for place in rows_with[each]}:
            likeness.append((-len(new & old[place]) / len(new | old[place]), place, number))
    partners: dict[int, Component] = {}
    taken = set()
    for _, place, number in sorted(likeness):
        if id(dropped[place]) not in partners and number not in taken:
            partners[id(dropped[place])] = added[number]
            taken.add(number)
    return partners
