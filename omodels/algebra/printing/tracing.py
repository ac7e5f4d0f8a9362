"""Reads a rule's general formula from its source, by following it with symbols in place of the labels.

A value is either a Python object or, if it depends on a label, a syntax tree. Helper functions are followed too.
"""

import ast
import dataclasses
import inspect
from collections import ChainMap
from collections.abc import Iterator, Mapping, Sequence
from types import FunctionType, MethodType
from typing import Any

from pyomo.core import quicksum

from omodels.algebra.printing.sources import Closure, closure_of
from omodels.algebra.printing.symbolic import (
    Comprehension,
    Names,
    Terms,
    assign,
    either,
    is_set,
    is_symbolic,
    operated,
    subscript,
)
from omodels.algebra.printing.trees import Untraceable, call, total, tree_of
from omodels.algebra.types import Model

_MOST_UNROLLED = 24
# Only these are really called, since any other might change the model.
_HARMLESS = {"zip", "enumerate", "reversed", "sorted", "list", "tuple", "dict", "str", "int", "float", "getattr"}
_HARMLESS |= {"component", "find_component", "model", "items", "keys", "values", "get", "index", "format"}
_LETTERS = "ijklmnpq"
_MATHEMATICS = {"log", "log10", "exp", "sqrt", "abs", "min", "max", "sin", "cos", "tan", "complements", "len", "range"}


class Tracer:
    """`named` gathers the functions that are shown by name."""

    def __init__(self, model: Model, taken: Sequence[str]) -> None:
        self._model, self._taken = model, list(taken)
        self.named: dict[str, FunctionType] = {}

    def call(self, function: Any, arguments: Sequence[Any], keywords: Mapping[str, Any] = {}) -> Any:
        name = getattr(function, "__name__", "")
        inner = getattr(function, "__func__", function)
        if isinstance(function, Closure):
            return self._followed(function, arguments, keywords)
        if getattr(inner, "shown_by_name", False) and not isinstance(arguments[1:2] and arguments[1], str):
            self.named[name] = inner
            return call(name, *map(tree_of, arguments))
        if isinstance(inner, FunctionType) and inner.__module__.partition(".")[0] not in ("pyomo", "numpy"):
            own = [function.__self__] if isinstance(function, MethodType) else []
            return self._followed(closure_of(inner), [*own, *arguments], keywords)
        return self._library(function, name, arguments, keywords)

    def _library(self, function: Any, name: str, arguments: Sequence[Any], keywords: Mapping[str, Any]) -> Any:
        owner: Any = getattr(function, "__self__", None)
        if function is sum or function is quicksum:
            terms = self._members(arguments[0], ast.Name("k"))
            return total(
                [
                    call("sum", ast.GeneratorExp(tree_of(each), loops)) if loops else tree_of(each)
                    for each, loops in terms
                ]
            )
        if function is map:
            members = self._members(arguments[1], ast.Name("k"))
            return Comprehension([(self.call(arguments[0], [each]), loops) for each, loops in members])
        if name == "Expr_if":
            return ast.IfExp(*map(tree_of, [*arguments, *keywords.values()]))
        if name == "inequality":
            return ast.Compare(tree_of(arguments[0]), [ast.LtE(), ast.LtE()], list(map(tree_of, arguments[1:3])))
        if is_set(owner) and name in ("first", "last", "prev", "next"):
            return call(name, tree_of(owner), *map(tree_of, arguments))
        if name == "values" and hasattr(owner, "index_set"):
            members = [each for part in owner.index_set().subsets() for each in self._members(part, ast.Name("i"))]
            flat = [label for each, _ in members for label in (each if isinstance(each, tuple) else (each,))]
            return Comprehension(
                [(ast.Subscript(tree_of(owner), tree_of(tuple(flat))), [loops[0] for _, loops in members])]
            )
        if isinstance(function, type) and dataclasses.is_dataclass(function):
            return function(*arguments, **keywords)
        known = not any(map(is_symbolic, arguments)) or (function is getattr and isinstance(arguments[1], str))
        if known and (name in _MATHEMATICS or name in _HARMLESS):
            return function(*arguments, **keywords)
        if name in _MATHEMATICS:
            return call(name, *map(tree_of, arguments))
        if name == "component":
            return arguments[0]
        raise Untraceable

    def _followed(self, closure: Closure, arguments: Sequence[Any], keywords: Mapping[str, Any]) -> Any:
        given = dict(zip(closure.parameters, arguments, strict=False))
        signature = closure.definition.args
        if signature.vararg:
            given[signature.vararg.arg] = tuple(arguments[len(closure.parameters) :])
        given |= {signature.kwarg.arg: dict(keywords)} if signature.kwarg else keywords
        names, body = closure.names.new_child(closure.defaults | given), closure.definition.body
        return self._run(body, names) if isinstance(body, list) else self._value(body, names)

    def _run(self, statements: Sequence[ast.stmt], names: Names) -> Any:
        for place, statement in enumerate(statements):
            match statement:
                case ast.Return(value=result) if result is not None:
                    return self._value(result, names)
                case (
                    ast.Assign(targets=[target], value=result)
                    | ast.AnnAssign(target=target, value=ast.expr() as result)
                ):
                    assign(target, self._value(result, names), names)
                case ast.FunctionDef(args=ast.arguments(defaults=[]), decorator_list=[]):
                    names[statement.name] = Closure(statement, names, {})
                case ast.If(test=test, body=body, orelse=otherwise):
                    rest = statements[place + 1 :]
                    ways = [lambda way=way: self._run([*way, *rest], names.new_child()) for way in (body, otherwise)]  # noqa: B023
                    return either(self._value(test, names), *ways)
                case ast.Expr(value=ast.Constant()):
                    pass
                case _:
                    break
        raise Untraceable

    def _value(self, node: ast.expr, names: Names) -> Any:
        def of(part: ast.expr) -> Any:
            return self._value(part, names)

        def spread(parts: Sequence[ast.expr]) -> list[Any]:
            return [
                each for part in parts for each in (of(part.value) if isinstance(part, ast.Starred) else [of(part)])
            ]

        match node:
            case ast.Constant():
                return node.value
            case ast.Name():
                return names[node.id]
            case ast.Tuple() | ast.List():
                return (tuple if isinstance(node, ast.Tuple) else list)(spread(node.elts))
            case ast.Dict(keys=keys, values=values):
                return {of(key): of(each) for key, each in zip(keys, values, strict=True) if key is not None}
            case ast.JoinedStr(values=parts):
                texts = [
                    of(getattr(part, "value", part) if isinstance(part, ast.FormattedValue) else part) for part in parts
                ]
                return "".join(f"<{ast.unparse(each)}>" if isinstance(each, ast.expr) else str(each) for each in texts)
            case ast.Lambda(args=ast.arguments(defaults=[])):
                return Closure(node, names, {})
            case ast.Attribute():
                return self._attribute(of(node.value), node.attr)
            case ast.Subscript():
                return subscript(of(node.value), of(node.slice), node)
            case ast.Call():
                keywords = [{each.arg: of(each.value)} if each.arg else of(each.value) for each in node.keywords]
                function, taken = of(node.func), len(self._taken)
                result = self.call(function, spread(node.args), dict(ChainMap(*reversed(keywords))))
                if function is sum or function is quicksum:
                    del self._taken[taken:]
                return result
            case ast.IfExp():
                return either(of(node.test), lambda: of(node.body), lambda: of(node.orelse))
            case ast.GeneratorExp() | ast.ListComp():
                terms = list(self._looped(node.elt, node.generators, names.new_child(), []))
                return Comprehension(terms) if any(loops for _, loops in terms) else [term for term, _ in terms]
        return operated(node, of)

    def _attribute(self, owner: Any, name: str) -> Any:
        if isinstance(owner, ast.expr):
            return ast.Attribute(owner, name)
        found = inspect.getattr_static(owner, name, None)
        if isinstance(found, property) and dataclasses.is_dataclass(owner):
            return self.call(found.fget, [owner])
        return getattr(owner, name)

    def _looped(
        self, term: ast.expr, loops: Sequence[ast.comprehension], names: Names, outer: list[ast.comprehension]
    ) -> Iterator[tuple[Any, list[ast.comprehension]]]:
        if not loops:
            yield self._value(term, names), outer
            return
        for member, own in self._members(self._value(loops[0].iter, names), loops[0].target):
            assign(loops[0].target, member, names)
            tests = [self._value(test, names) for test in loops[0].ifs]
            standing, open_tests = [*outer, *own], [test for test in tests if isinstance(test, ast.expr)]
            if open_tests:
                last = standing.pop()
                standing.append(ast.comprehension(last.target, last.iter, [*last.ifs, *open_tests], 0))
            if all(tests):
                yield from self._looped(term, loops[1:], names, standing)

    def _members(self, many: Any, target: ast.expr) -> Terms:
        if isinstance(many, Comprehension):
            return many.terms
        if not (isinstance(many, ast.expr) or is_set(many)):
            if len(members := list(many)) > _MOST_UNROLLED:
                raise Untraceable
            return [(member, []) for member in members]
        wanted = [getattr(each, "id", "k") for each in getattr(target, "elts", [target])]
        if len(wanted) == 1 and isinstance(count := getattr(many, "dimen", 1), int) and count > 1:
            wanted = ["i"] * count
        symbols = [ast.Name(self._fresh(name)) for name in wanted]
        member = tuple(symbols) if len(symbols) > 1 else symbols[0]
        return [(member, [ast.comprehension(tree_of(member), tree_of(many), [], 0)])]

    def _fresh(self, wanted: str) -> str:
        candidates = (wanted, *_LETTERS, f"{wanted}{len(self._taken)}")
        name = next(each for each in candidates if each not in self._taken and self._model.component(each) is None)
        self._taken.append(name)
        return name
