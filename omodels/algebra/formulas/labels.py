"""Interprets the parts of a formula that choose elements: labels, sets, loops and conditions."""

import ast
import operator
from collections.abc import Callable, Generator, Mapping, Sequence
from typing import Any

from pyomo.core import RangeSet, Set, SetOf

from omodels._basics.spelling import Spellings
from omodels._basics.text import listing
from omodels.algebra.declarations import horizons_of
from omodels.algebra.formulas.scope import Absent, Scope, matched
from omodels.algebra.formulas.syntax import FormulaError
from omodels.algebra.types import Component

MOST_ROWS = 1_000_000
MOST_TERMS = 10_000_000

_COMPARISONS: dict[type, Callable[[Any, Any], bool]] = {
    ast.Eq: operator.eq,
    ast.NotEq: operator.ne,
    ast.Lt: operator.lt,
    ast.LtE: operator.le,
    ast.Gt: operator.gt,
    ast.GtE: operator.ge,
}


class Missing(FormulaError):
    """An element that this model lacks. Another solve's model may have it."""

    in_another_year = False


class BeyondTheEnd(Missing):
    """A lag or lead that leaves its set."""


class NotGiven(Missing):
    """An empty cell of the user's table."""


class Labelling:
    """`tables` hold the user's sheets, as parameters. `doubts` gathers labels in conditions that no set has."""

    def __init__(self, scope: Scope, tables: Mapping[str, Component]) -> None:
        self.scope, self.tables = scope, tables
        self.bound: dict[str, Any] = {}
        self.doubts: dict[tuple[int, int], Missing | None] = {}
        self._domains: dict[str, tuple[Sequence[Any], int | None]] = {}
        # A set that the solves cover in turn stands for all of it, with the labels that this solve has.
        parted = [(part, whole) for part, whole in horizons_of(scope.model) if len(part) < len(whole)]
        self._members: dict[int, list[Any]] = {id(part): whole for part, whole in parted}
        self._here = {label for part, _ in parted for label in part}
        self._horizon = {label for _, whole in parted for label in whole}
        self._steps = 0

    def number(self, node: ast.expr) -> float:
        raise NotImplementedError

    def is_over_solves(self, name: str) -> bool:
        """Whether a loop's name stands at a year that one of several solves covers."""
        return self.bound[name] in self._horizon

    def is_of_another_solve(self, name: str) -> bool:
        return self.is_over_solves(name) and self.bound[name] not in self._here

    def component(self, node: ast.expr) -> Component:
        name = _dotted(node)
        found = self.tables[name] if name in self.tables else self.scope.component(name)
        if found is None:
            advice = self.scope.advice(name, more=self.bound)
            raise FormulaError(node, f'"{name}" is not a name in this model, or a sheet. {advice}')
        return found

    def key(self, node: ast.Subscript, scope: Scope, component: Component) -> Any:
        parts = node.slice.elts if isinstance(node.slice, ast.Tuple) else [node.slice]
        found = [(part, self.label(part)) for part in parts]
        flat = [(part, each) for part, label in found for each in (label if isinstance(label, tuple) else (label,))]
        if not component.is_indexed() or not flat:
            raise FormulaError(node, f"{component.name} takes {'labels' if component.is_indexed() else 'no labels'}.")
        try:
            return scope.key(component, [label for _, label in flat])
        except TypeError as error:
            raise FormulaError(node.slice, f"the number of labels is wrong. {error}") from None
        except Absent as absent:
            at_fault = parts if absent.place is None else [flat[absent.place][0]]
            kind = BeyondTheEnd if any(map(self._is_lag, at_fault)) else Missing
            missing = kind(at_fault[0], absent.message)
            if absent.place is not None and self._here:
                label, known = flat[absent.place][1], scope.spellings(component)[absent.place]
                missing.in_another_year = label in self._horizon
                if label not in self._horizon and all(known.find(str(year)) is not None for year in self._here):
                    years = listing([str(year) for year in sorted(self._horizon)])
                    missing.message = f'"{label}" is not a label of {component.name}. The solves cover {years}.'
            raise missing from None

    def _is_lag(self, node: ast.expr) -> bool:
        return isinstance(node, ast.BinOp) and any(getattr(each, "id", "") in self.bound for each in ast.walk(node))

    def label(self, node: ast.expr) -> Any:
        match node:
            case ast.Constant(value=str() as text):
                return text
            case ast.Name(id=name) if name in self.bound:
                return self.bound[name]
            case ast.Name(id=name) if name not in self.tables and self.scope.component(name) is None:
                raise FormulaError(
                    node, f'no loop gives "{name}". Add it under for, or if it is a label, write "{name}".'
                )
            case ast.Tuple(elts=parts):
                return tuple(map(self.label, parts))
            case ast.Call(func=ast.Name(id="first" | "last" as end), args=[inside]):
                if not (members := self.members(inside)):
                    raise Missing(inside, "this set is empty.")
                return members[0 if end == "first" else -1]
            case ast.Call(func=ast.Name(id="prev"), args=[inside, label]):
                return _moved(node, self.members(inside), self.label(label), -1)
            case ast.BinOp(left=ast.Name(id=name), op=ast.Add() | ast.Sub()) if isinstance(self.bound.get(name), str):
                steps = int(self.number(node.right)) * (1 if isinstance(node.op, ast.Add) else -1)
                return _moved(node, self._domain(name), self.bound[name], steps)
        level = self.number(node)
        return int(level) if level == int(level) else level

    def _domain(self, name: str) -> Sequence[Any]:
        members, place = self._domains.get(name, ((), None))
        return members if place is None else list(dict.fromkeys(each[place] for each in members))

    def members(self, node: ast.expr) -> Sequence[Any]:
        match node:
            case ast.List(elts=parts) | ast.Tuple(elts=parts):
                return list(map(self.label, parts))
            case ast.Call(func=ast.Name(id="range"), args=[first, end]):
                ends = int(self.number(first)), int(self.number(end))
                if ends[1] - ends[0] > MOST_TERMS:
                    raise FormulaError(node, f"this range has more than {MOST_TERMS:,} numbers.")
                return range(*ends)
        found = self.component(node.value if isinstance(node, ast.Subscript) else node)
        is_table = any(found is table for table in self.tables.values())
        if isinstance(node, ast.Subscript) and found.ctype is Set:
            found = found[self.key(node, self.scope, found)]
        elif isinstance(node, ast.Subscript) or not (is_table or found.ctype in (Set, RangeSet, SetOf)):
            raise FormulaError(node, f"{found.name} is not a set.")
        elif found.is_indexed() and not is_table:
            raise FormulaError(node, f"{found.name} needs labels in square brackets.")
        if id(found) not in self._members:
            self._members[id(found)] = list(found)
        return self._members[id(found)]

    def loop(self, loops: Sequence[ast.comprehension]) -> Generator[None, None, None]:
        """Binds the names to each combination in turn."""
        if not loops:
            yield
            return
        members, names = self.members(loops[0].iter), names_in(loops[:1])
        if taken := [name for name in names if name in self.bound or names.count(name) > 1]:
            raise FormulaError(loops[0].target, f'another loop has the name "{taken[0]}" already.')
        self._steps += len(members)
        if self._steps > MOST_TERMS:
            raise FormulaError(loops[0].iter, f"this gives more than the limit of {MOST_TERMS:,} terms.")
        self._domains |= {name: (members, n if len(names) > 1 else None) for n, name in enumerate(names)}
        try:
            for member in members:
                self._bind(loops[0], names, member)
                if all(map(self.holds, loops[0].ifs)):
                    yield from self.loop(loops[1:])
        finally:
            for name in names:
                self.bound.pop(name, None)

    def _bind(self, loop: ast.comprehension, names: Sequence[str], member: Any) -> None:
        parts = member if len(names) > 1 and isinstance(member, tuple) else (member,)
        if len(parts) != len(names):
            raise FormulaError(loop.target, f"there are {len(names)} names for the labels {member}.")
        self.bound.update(zip(names, parts, strict=True))

    def refuse_if_large(self, loops: Sequence[ast.comprehension], formula: ast.expr) -> None:
        """Counts ahead from the sets' sizes, before any condition, so that the refusal comes at once."""
        try:
            rows = self._count(loops)
            if rows > MOST_ROWS:
                raise FormulaError(loops[0].iter, f"this gives {rows:,} equations. The limit is {MOST_ROWS:,}.")
            if (terms := rows * self._terms(formula)) > MOST_TERMS:
                raise FormulaError(formula, f"this gives about {terms:,} terms. The limit is {MOST_TERMS:,}.")
        except Missing:
            pass
        finally:
            self.bound.clear()

    def _count(self, loops: Sequence[ast.comprehension]) -> int:
        count = 1
        for loop in loops:
            if not (members := self.members(loop.iter)):
                raise Missing(loop.iter, "this set is empty.")
            self._bind(loop, names_in([loop]), members[len(members) // 2])
            count *= len(members)
        return count

    def _terms(self, node: ast.AST) -> int:
        if isinstance(node, ast.GeneratorExp):
            return self._count(node.generators) * max(self._terms(node.elt), 1)
        return isinstance(node, ast.Subscript) + sum(map(self._terms, ast.iter_child_nodes(node)))

    def holds(self, node: ast.expr) -> bool:
        match node:
            case ast.BoolOp(op=sign, values=parts):
                return (all if isinstance(sign, ast.And) else any)(map(self.holds, parts))
            case ast.UnaryOp(op=ast.Not(), operand=inside):
                return not self.holds(inside)
            case ast.Compare(left=left, ops=signs, comparators=others):
                return all(map(self._compared, [left, *others], signs, others))
        return bool(self.number(node))

    def _compared(self, left: ast.expr, sign: ast.cmpop, right: ast.expr) -> bool:
        if isinstance(sign, ast.In | ast.NotIn):
            if isinstance(right, ast.List | ast.Tuple):
                inside = self.label(left) in [self._beside(each, left) for each in right.elts]
            else:
                inside = self.label(left) in self.members(right)
            return inside == isinstance(sign, ast.In)
        sides = [self._beside(left, right), self._beside(right, left)]
        name = next((each.id for each in (left, right) if isinstance(each, ast.Name) and each.id in self.bound), "")
        if not isinstance(sign, ast.Eq | ast.NotEq) and not all(isinstance(side, int | float) for side in sides):
            order = self._domain(name)
            if not all(side in order for side in sides):
                raise Missing(left, "only numbers, and labels of one set, are in an order.")
            sides = list(map(order.index, sides))
        return _COMPARISONS[type(sign)](*sides)

    def _beside(self, node: ast.expr, other: ast.expr) -> Any:
        """A typed label is matched to the loop that it is compared with, so that a slip is not just unequal."""
        label, name = self.label(node), getattr(other, "id", "")
        if not isinstance(node, ast.Constant) or name not in self.bound:
            return label
        if not isinstance(label, str) and not isinstance(self.bound[name], str):
            return label
        place = node.lineno, node.col_offset
        try:
            if label not in (domain := self._domain(name)):
                label = matched(Spellings(domain), label, f"the loop over {name}")
            self.doubts[place] = None
        except Absent as absent:
            self.doubts.setdefault(place, Missing(node, absent.message))
        return label


def names_in(loops: Sequence[ast.comprehension]) -> list[str]:
    return [each.id for loop in loops for each in ast.walk(loop.target) if isinstance(each, ast.Name)]


def _dotted(node: ast.expr) -> str:
    if isinstance(node, ast.Attribute):
        return f"{_dotted(node.value)}.{node.attr}"
    if not isinstance(node, ast.Name):
        raise FormulaError(node, "a name belongs here.")
    return node.id


def _moved(node: ast.expr, members: Sequence[Any], label: Any, steps: int) -> Any:
    place = members.index(label) + steps if label in members else -1
    if not 0 <= place < len(members):
        raise BeyondTheEnd(node, f'there is no label so far {"before" if steps < 0 else "after"} "{label}".')
    return members[place]
