"""A model's equations and definitions, each with its name, meaning, index sets and formula."""

import ast
import inspect
from collections.abc import Collection, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from typing import Any

from pyomo.core import Block, Expression, Objective, minimize
from pyomo.core.expr.compare import compare_expressions

from omodels.algebra.declarations import derived_in
from omodels.algebra.naming import has_name, index_names, labels, meaning, title
from omodels.algebra.pairs import is_pair
from omodels.algebra.printing.notations import Latex, MathMl, Text
from omodels.algebra.printing.sources import closure_of
from omodels.algebra.printing.symbolic import NeedsLabel
from omodels.algebra.printing.tracing import Tracer
from omodels.algebra.printing.trees import Expansion, Untraceable, call, tree_of
from omodels.algebra.printing.typeset import typeset
from omodels.algebra.pyomo_internals import rule_of, sides_of_pair
from omodels.algebra.types import Component, Model

_KINDS = {"Objective": "objective", "Constraint": "constraint", "Complementarity": "pair", "Expression": "definition"}
_MOST_CASES = 24
_MOST_ROWS_AS_EXAMPLES = 3
_MOST_TERMS_IN_AN_EXAMPLE = 8


@dataclass(frozen=True)
class Formula:
    """`case` names the labels or the row that it holds for, unless that is all."""

    case: str
    text: str
    latex: str
    mathml: str

    @classmethod
    def of(cls, tree: ast.expr, case: str, home: Component) -> "Formula":
        """Mathematics leaves out the block before a name, where that leaves no doubt."""

        def short(name: str) -> str:
            block, _, own = name.rpartition(".")
            found = home.model().component(block.partition(".")[0])
            if found is None or found.ctype is not Block:
                return name
            others = (each for each in home.model().block_data_objects() if each.component(own) is not None)
            return own if block == home.parent_block().name or len(list(others)) == 1 else name

        return cls(case, typeset(tree, Text()), *(typeset(tree, each, cache(short)) for each in (Latex(), MathMl())))


@dataclass(frozen=True)
class Equation:
    """`kind` is objective, constraint, pair, definition or function. `rows` counts those that are switched on."""

    name: str
    kind: str
    meaning: str
    loops: str
    rows: int
    formulas: Sequence[Formula]


def equations_of(
    model: Model, in_use: bool = False, besides: Collection[str] = (), changed: Collection[int] = ()
) -> list[Equation]:
    """`in_use` leaves out what has no row. `changed` holds the ids of rows that no longer follow their rule."""
    found: list[Equation] = []
    functions: dict[str, Any] = {}
    stated = {id(row) for _, rows in derived_in(model) for row in rows}
    for block in model.block_data_objects():
        for component in block.component_map().values():
            if component.ctype.__name__ not in _KINDS or component.name in besides:
                continue
            rows = [row for row in component.values() if getattr(row, "active", True) or id(row) in stated]
            if rows or not in_use:
                found.append(_equation(component, rows, functions, changed))
    about = {name: (inspect.getdoc(each) or "").split("\n\n")[0] for name, each in functions.items()}
    return found + [Equation(name, "function", text, "", 1, ()) for name, text in about.items() if name not in besides]


def expanded(row: Component, numbers: bool = True) -> Formula:
    """One row, term by term: whole and with its numbers, or as a short example with the names of its data."""
    expansion = Expansion(numbers, None if numbers else _MOST_TERMS_IN_AN_EXAMPLE)
    case = title(row) if labels(row) and row.ctype is not Expression else ""
    if is_pair(row):
        return Formula.of(call("complements", *map(expansion.tree, sides_of_pair(row))), case, row)
    return Formula.of(_stated(row, expansion.tree(row.expr), tree_of(row)), case, row)


def _equation(
    component: Component, rows: list[Component], functions: dict[str, Any], changed: Collection[int]
) -> Equation:
    try:
        loops, formulas = _general(component, functions)
        if not _follows_its_rule(component):
            raise Untraceable
        odd = [row for row in rows if id(row) in changed]
    # The tracer runs parts of the user's own Python, which can fail in any way.
    except Exception:
        loops, formulas, odd = ", ".join(index_names(component)), [], rows or list(component.values())
    with suppress(Untraceable, RecursionError):
        formulas += [expanded(row, numbers=False) for row in odd[:_MOST_ROWS_AS_EXAMPLES]]
    return Equation(component.name, _KINDS[component.ctype.__name__], meaning(component), loops, len(rows), formulas)


def _general(component: Component, functions: dict[str, Any]) -> tuple[str, list[Formula]]:
    if (line := getattr(component, "_omodels_line", None)) is not None:
        return _written(line.loops), [Formula.of(line.formula, "", component)]
    if (rule := rule_of(component)) is None:
        raise Untraceable
    closure = closure_of(rule)
    names = [name for name in closure.parameters[1:] if name not in closure.defaults]
    names = ["k" if name == "_" else name for name in names]
    if closure.definition.args.vararg and component.is_indexed():
        names += [name for name in "ijklnpqrstuvw" if name not in names][: (component.dim() or 0) - len(names)]
    symbols: list[Any] = list(map(ast.Name, names))
    loops = list(_loops(component, symbols))

    def traced(index: list[Any], case: str = "") -> Formula:
        tracer = Tracer(component.model(), names)
        tree = tree_of(tracer.call(closure, [component.parent_block(), *index]))
        functions.update(tracer.named)
        own = ast.Subscript(tree_of(component), tree_of(tuple(index))) if index else tree_of(component)
        return Formula.of(_stated(component, tree, own), case, component)

    try:
        return _written(loops), [traced(symbols)]
    except NeedsLabel:
        if len(firsts := dict.fromkeys(key[0] if isinstance(key, tuple) else key for key in component)) > _MOST_CASES:
            raise
        if component.ctype is Expression:
            return _written(loops[1:]), [traced([first, *symbols[1:]]) for first in firsts]
        return _written(loops), [traced([first, *symbols[1:]], f"{names[0]} = {first}") for first in firsts]


def _stated(component: Component, tree: ast.expr, own: ast.expr) -> ast.expr:
    if component.ctype is Objective:
        sense = next(iter(component.values())).sense if component.is_indexed() else component.sense
        return call("minimise" if sense == minimize else "maximise", tree)
    return ast.Compare(own, [ast.Eq()], [tree]) if component.ctype is Expression else tree


def _loops(component: Component, symbols: list[ast.expr]) -> Iterator[ast.comprehension]:
    rest = list(symbols)
    for each in component.index_set().subsets() if component.is_indexed() else ():
        count = each.dimen if isinstance(each.dimen, int) else 1
        own, rest = rest[:count], rest[count:]
        shown = list(map(tree_of, list(each)[:6])) + [ast.Name("...")] * (len(each) > 6) if not has_name(each) else []
        yield ast.comprehension(
            ast.Tuple(own) if count > 1 else own[0], tree_of(each) if has_name(each) else ast.List(shown), [], 0
        )


def _written(loops: Sequence[ast.comprehension]) -> str:
    return ", ".join(typeset(loop, Text()) for loop in loops)


def _follows_its_rule(component: Component) -> bool:
    """A rule that reads a name which has changed since would print another equation. Our own are tested.

    It runs the rule again, so call it only once tracing has shown that the rule changes nothing.
    """
    if (rule := rule_of(component)) is None or rule.__module__.startswith("omodels.") or not len(component):
        return True
    row = next(iter(component.values()))
    again = rule(component.parent_block(), *labels(row))
    if is_pair(row):
        return all(map(compare_expressions, (again.arg0, again.arg1), sides_of_pair(row)))
    return bool(compare_expressions(again, row.expr))
