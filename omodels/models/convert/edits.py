"""The three solves share the names of the balancing block. This keeps an edit of one from hitting another unseen."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from pyomo.core import Constraint, Objective

from omodels._basics.text import listing
from omodels.algebra.changes import Change
from omodels.algebra.naming import labels
from omodels.algebra.types import Component, Model, Term
from omodels.balancing.watched_totals import WatchedTotals
from omodels.errors import UsageError

NEW_TABLE = "the new table"
_OF_ONE_SOLVE = ("row_share", "column_share", "converted", "converted_layer", "by_shares", "part")
_ADVICE = 'Name row_share, column_share or converted, or in a file test for the solve: if "converted" in m.decides.'


class ControlsFollower:
    """A control total that was edited or dropped for the shares is so in the new table too, unless edited there."""

    def __init__(self, m: Model, shifts: Mapping[str, Mapping[str, float]]) -> None:
        self.shifts, self.totals = shifts, {noun: WatchedTotals(m, noun) for noun in shifts}

    def __call__(self, m: Model, _: object) -> None:
        touched = {noun: set(filter(totals.touched, totals.built)) for noun, totals in self.totals.items()}
        # The new rows were the columns of their solve, so an edit of this table's columns may have strayed to them.
        every_column = touched["column"] and len(touched["column"]) == len(self.totals["column"].built)
        touched["row"] |= set(self.shifts["row"]) if every_column else touched["column"]
        for noun, totals in self.totals.items():
            for label in totals.built.keys() - touched[noun]:
                if shift := self.shifts[noun][label]:
                    totals.shift(label, shift)


@dataclass
class Reach:
    """By edit and component, the labels that it has touched in each solve."""

    touched: dict[tuple[str, str], dict[str, set[tuple[object, ...]]]] = field(default_factory=dict)

    def record(self, m: Model | None, stage: str, changes: Sequence[Change]) -> None:
        """Refuses an edit of some cells whose labels are both those of links and those of the new table."""
        if m is None:
            return
        for change in changes:
            for element in _shared_elements(change):
                key = change.edit, str(element.parent_component().name)
                self.touched.setdefault(key, {}).setdefault(stage, set()).add(labels(element))
        for (edit, name), stages in self.touched.items():
            cells = stages.get(NEW_TABLE, set())
            twins = [other for other, each in stages.items() if other != NEW_TABLE and each == cells]
            if name == "cell" and twins and not cells >= set(m.free_cells):
                first = ", ".join(map(str, min(cells)))
                raise UsageError(
                    f"{edit}: cell[{first}] is both a link in the {twins[0]} and a cell of {NEW_TABLE}. {_ADVICE}"
                )

    def warnings(self) -> list[str]:
        return [
            f"{edit} reaches {name} in more than one solve: {listing(list(stages))}. {_ADVICE}"
            for (edit, name), stages in self.touched.items()
            if len(stages) > 1
        ]


def _shared_elements(change: Change) -> Iterator[Component]:
    element = change.element
    if change.kind == "added" and element.ctype in (Constraint, Objective):
        yield from (each for each in _named_directly(element.expr) if each.parent_component().name == "cell")
    elif element.parent_component() is not None and element.parent_component().name not in _OF_ONE_SOLVE:
        yield element


def _named_directly(term: Term) -> Iterator[Component]:
    """The variables of a term, apart from those inside its named expressions."""
    waiting: list[Any] = [term]
    while waiting:
        part = waiting.pop()
        if not hasattr(part, "is_expression_type") or part.is_named_expression_type():
            continue
        if part.is_expression_type():
            waiting += part.args
        elif part.is_variable_type():
            yield part
