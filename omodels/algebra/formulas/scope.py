"""Finds a model's components and their elements by the names and labels that the user typed."""

from collections.abc import Iterable, Sequence
from typing import Any

from pyomo.core import Block, Constraint, Objective, Suffix
from pyomo.core.expr.visitor import identify_variables

from omodels._basics.spelling import Spellings
from omodels._basics.text import listing, nearest
from omodels.algebra.naming import index_names
from omodels.algebra.types import Component, Model, Term


class Absent(Exception):
    """`place` is that of the label at fault, or None if each is known and only their combination is not."""

    def __init__(self, message: str, place: int | None = None) -> None:
        self.message, self.place = message, place


def matched(known: Spellings, label: Any, where: str, place: int | None = None) -> Any:
    if (found := known.find(str(label))) is None:
        raise Absent(f'"{label}" is not a label of {where}. {known.advice(str(label))}'.strip(), place)
    return found


def may_move(term: Term) -> bool:
    """A variable that admits new elements is one that the model's procedure frees, for the solves that decide it."""
    return any(not each.fixed or hasattr(each.parent_component(), "admit") for each in identify_variables(term))


class Scope:
    def __init__(self, model: Model, label_sets: Sequence[Spellings] = ()) -> None:
        """`label_sets` are the workbook's, which know the code or the name that stands beside a label."""
        self.model, self._label_sets = model, label_sets
        self._spellings: dict[int, list[Spellings]] = {}

    def component(self, name: str) -> Component | None:
        """Only ever through `component`, so that a formula reaches no Python attribute."""
        found: Any = self.model
        for part in name.split("."):
            is_block = found is not None and found.ctype is Block and not found.is_indexed()
            found = found.component(part) if is_block else None
        return found

    def advice(self, name: str, equations: bool = False, more: Iterable[str] = ()) -> str:
        def wanted(each: Component) -> bool:
            holds = each.ctype in (Constraint, Objective) or each.ctype.__name__ == "Complementarity"
            return holds == equations and each.ctype not in (Block, Suffix)

        names = [*(each.name for each in self.model.component_objects() if wanted(each)), *more]
        inside = [each for each in names if each.rpartition(".")[2] == name]
        if match := " or ".join(f'"{each}"' for each in inside or filter(None, [nearest(name, names)])):
            return f"Did you mean {match}?"
        return f"omodels show lists them: {listing(names, most=5)}."

    def key(self, component: Component, labels: Sequence[Any]) -> Any:
        """The index of the element with these labels. A variable with the method `admit` may make it."""
        key = tuple(labels) if len(labels) > 1 else labels[0]
        if key in component:
            return key
        if hasattr(component, "admit") and (made := component.admit(key)) is not None:
            return made
        places = self.spellings(component)
        if places and len(places) != len(labels):
            wanted = ", ".join(index_names(component) or ["label"] * len(places))
            raise TypeError(f"{component.name} takes {len(places)} of them: {component.name}[{wanted}].")
        if places:
            labels = [matched(each, labels[n], component.name, n) for n, each in enumerate(places)]
        key = tuple(labels) if len(labels) > 1 else labels[0]
        if key not in component:
            raise Absent(f"there is no {component.name}[{', '.join(map(str, labels))}].")
        return key

    def spellings(self, component: Component) -> list[Spellings]:
        if id(component) not in self._spellings:
            keys = (key if isinstance(key, tuple) else (key,) for key in component)
            self._spellings[id(component)] = [self._with_aliases(each) for each in zip(*keys, strict=False)]
        return self._spellings[id(component)]

    def _with_aliases(self, labels: Iterable[Any]) -> Spellings:
        """Only from a set that has all these labels, since a row's code may mean something else among the columns."""
        own = dict.fromkeys(labels)
        sets = (each for each in self._label_sets if own.keys() <= set(each.labels))
        return Spellings(own, [alias for each in sets for alias in each.aliases if alias[1] in own])
