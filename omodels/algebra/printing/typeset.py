"""Writes a syntax tree in one notation, with the brackets that it needs."""

import ast
from collections.abc import Callable
from enum import IntEnum

from omodels.algebra.printing.notations import Text

_SIGNS = {ast.Add: "+", ast.Sub: "-", ast.Mult: "*", ast.And: "and", ast.Or: "or", ast.In: "in", ast.NotIn: "not in"}
_SIGNS |= {ast.Eq: "==", ast.NotEq: "!=", ast.Lt: "<", ast.LtE: "<=", ast.Gt: ">", ast.GtE: ">="}


class _Binding(IntEnum):
    CASES, LOGIC, NOT, COMPARISON, SUM, PRODUCT, MINUS, POWER, ATOM = range(9)


def typeset(tree: ast.expr | ast.comprehension, notation: Text, shown: Callable[[str], str] = str) -> str:
    """`shown` gives the form in which a name is written."""
    writer = _Writer(notation, shown)
    return notation.whole(writer.loop(tree) if isinstance(tree, ast.comprehension) else writer.at(tree))


class _Writer:
    def __init__(self, notation: Text, shown: Callable[[str], str]) -> None:
        self._as, self._shown = notation, shown

    def at(self, node: ast.expr, least: int = _Binding.CASES) -> str:
        text, binding = self._written(node)
        return text if binding >= least else self._as.brackets(text)

    def loop(self, loop: ast.comprehension) -> str:
        tests = "".join(self._as.sign("if") + self.at(test, _Binding.LOGIC) for test in loop.ifs)
        return self.at(loop.target) + self._as.sign("in") + self.at(loop.iter) + tests

    def _listed(self, node: ast.expr) -> str:
        return self._as.listed([self.at(each) for each in getattr(node, "elts", [node])])

    def _written(self, node: ast.expr) -> tuple[str, int]:
        write = self._as
        match node:
            case ast.Constant(value=int() | float() as level):
                return write.number(f"{level:.10g}"), _Binding.ATOM
            case ast.Constant():
                return write.label(str(node.value)), _Binding.ATOM
            case ast.Name():
                return write.name(self._shown(node.id)), _Binding.ATOM
            case ast.Attribute(value=ast.Name() | ast.Attribute()):
                return write.name(self._shown(ast.unparse(node))), _Binding.ATOM
            case ast.Attribute():
                return self.at(node.value) + write.name(f".{node.attr}"), _Binding.ATOM
            case ast.Subscript():
                return write.element(self.at(node.value), self._listed(node.slice)), _Binding.ATOM
            case ast.Tuple() | ast.List():
                return write.brackets(self._listed(node), "[]" if isinstance(node, ast.List) else "()"), _Binding.ATOM
            case ast.Call(func=ast.Name(id=name)):
                return self._call(name, node.args)
            case ast.BinOp():
                return self._operation(node)
            case ast.UnaryOp(op=ast.Not()):
                return write.sign("not").lstrip(" ") + self.at(node.operand, _Binding.NOT), _Binding.NOT
            case ast.UnaryOp():
                sign = write.minus() if isinstance(node.op, ast.USub) else ""
                return sign + self.at(node.operand, _Binding.PRODUCT), _Binding.SUM
            case ast.Compare():
                sides = [
                    write.sign(_SIGNS[type(sign)]) + self.at(side, _Binding.SUM)
                    for sign, side in zip(node.ops, node.comparators, strict=True)
                ]
                return self.at(node.left, _Binding.SUM) + "".join(sides), _Binding.COMPARISON
            case ast.BoolOp():
                return write.sign(_SIGNS[type(node.op)]).join(
                    self.at(each, _Binding.NOT) for each in node.values
                ), _Binding.LOGIC
        cases = []
        while isinstance(node, ast.IfExp):
            cases.append((self.at(node.body, _Binding.LOGIC), self.at(node.test, _Binding.LOGIC)))
            node = node.orelse
        if not cases:
            return write.name(ast.unparse(node)), _Binding.CASES
        return write.cases(cases, self.at(node)), _Binding.ATOM if write.stacks else _Binding.CASES

    def _call(self, name: str, arguments: list[ast.expr]) -> tuple[str, int]:
        write = self._as
        if name == "sum" and isinstance(inside := arguments[0], ast.GeneratorExp):
            term = self.at(inside.elt, _Binding.PRODUCT if write.stacks else _Binding.CASES)
            return write.sum(
                term, list(map(self.loop, inside.generators))
            ), _Binding.PRODUCT if write.stacks else _Binding.ATOM
        if name in ("complements", "relation") and write.stacks:
            return self.at(arguments[0]) + write.sign(name) + self.at(arguments[-1]), _Binding.COMPARISON
        return write.name(name) + write.brackets(write.listed(list(map(self.at, arguments)))), _Binding.ATOM

    def _operation(self, node: ast.BinOp) -> tuple[str, int]:
        write = self._as
        if isinstance(node.op, ast.Pow):
            exponent = self.at(node.right, _Binding.CASES if write.stacks else _Binding.POWER)
            return write.power(self.at(node.left, _Binding.ATOM), exponent), _Binding.POWER
        if isinstance(node.op, ast.Div) and write.stacks:
            return write.fraction(self.at(node.left), self.at(node.right)), _Binding.POWER
        if isinstance(node.op, ast.Div | ast.Mult):
            # A leading minus needs no brackets.
            signed = isinstance(node.left, ast.UnaryOp)
            left = self.at(node.left, _Binding.SUM if signed else _Binding.PRODUCT)
            if isinstance(node.op, ast.Div):
                return write.fraction(left, self.at(node.right, _Binding.MINUS)), _Binding.PRODUCT
            return left + write.sign("*") + self.at(node.right, _Binding.PRODUCT), _Binding.PRODUCT
        # In a loop, since a sum of thousands of terms is as deep as it is long.
        rest: ast.expr = node
        terms = []
        while isinstance(rest, ast.BinOp) and isinstance(rest.op, ast.Add | ast.Sub):
            least = _Binding.SUM if isinstance(rest.op, ast.Add) else _Binding.PRODUCT
            terms.append(write.sign(_SIGNS[type(rest.op)]) + self.at(rest.right, least))
            rest = rest.left
        return self.at(rest, _Binding.SUM) + "".join(reversed(terms)), _Binding.SUM
