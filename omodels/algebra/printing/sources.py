"""Finds the source of a Python function, and the names that it can see."""

import ast
import builtins
import linecache
from collections import ChainMap
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache
from types import FunctionType
from typing import Any

from omodels.algebra.printing.trees import Untraceable

Definition = ast.FunctionDef | ast.Lambda


@dataclass(frozen=True)
class Closure:
    """`defaults` are by parameter."""

    definition: Definition
    names: ChainMap[str, Any]
    defaults: dict[str, Any]

    @property
    def parameters(self) -> list[str]:
        return [each.arg for each in (*self.definition.args.posonlyargs, *self.definition.args.args)]


def closure_of(function: FunctionType) -> Closure:
    code = function.__code__
    source = "".join(linecache.getlines(code.co_filename, function.__globals__))
    found = _definitions(source).get(code.co_firstlineno, [])
    if len(found) > 1:
        steps = [(line, column) for line, _, column, end in code.co_positions() if line and column and end]
        found = [each for each in found if isinstance(each, ast.Lambda) and all(_inside(each, *step) for step in steps)]
    if not found or getattr(found[-1], "name", "<lambda>") != code.co_name:
        raise Untraceable
    cells = {}
    for name, cell in zip(code.co_freevars, function.__closure__ or (), strict=True):
        with suppress(ValueError):
            cells[name] = cell.cell_contents
    parameters = code.co_varnames[: code.co_argcount]
    defaults = dict(zip(reversed(parameters), reversed(function.__defaults__ or ()), strict=False))
    names = ChainMap(cells, function.__globals__, vars(builtins))
    return Closure(found[-1], names, defaults | (function.__kwdefaults__ or {}))


def _inside(node: ast.Lambda, line: int, column: int) -> bool:
    return (node.lineno, node.col_offset) <= (line, column) <= (node.end_lineno or line, node.end_col_offset or column)


@lru_cache(maxsize=64)
def _definitions(source: str) -> dict[int, list[Definition]]:
    """By first line, the outer ones first."""
    found: dict[int, list[Definition]] = {}
    with suppress(SyntaxError):
        for node in ast.walk(ast.parse(source)):
            if isinstance(node, Definition):
                first = [*getattr(node, "decorator_list", []), node][0]
                found.setdefault(first.lineno, []).append(node)
    return found
