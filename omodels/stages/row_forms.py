"""A row in one short line, the way round that its dual refers to.

A sheet of duals has thousands of rows, for which `algebra/printing` is ten times too slow.
"""

from typing import Any

from pyomo.core.base.var import VarData
from pyomo.core.expr import numeric_expr as arithmetic
from pyomo.core.expr import relational_expr as relations
from pyomo.core.expr.numvalue import is_potentially_variable, native_numeric_types

from omodels.algebra.pairs import is_pair, read_pair
from omodels.algebra.pyomo_internals import indices_by_id
from omodels.algebra.types import Component, Term

_SUM, _PRODUCT, _POWER, _ATOM = range(4)
_MOST_TERMS, _MOST_TERMS_INSIDE, _DEEPEST = 3, 2, 5


class RowForms:
    """Data go by their names, since a later solve may have changed their values. [·] is the row's own labels."""

    def __init__(self) -> None:
        self._components: dict[int, tuple[str, dict[int, Any]]] = {}
        self._own: object = None

    def of(self, row: Component) -> str:
        """Pyomo puts a side with no variable on the right. Where both have variables, it turns >= into <=."""
        self._own = row.index()
        if is_pair(row):
            return f"{self._text(read_pair(row).function)} == 0"
        sides = row.expr.args
        if len(sides) == 3:
            return " <= ".join(self._text(each) for each in sides if each is not None)
        if not sides:
            return ""
        left, right = sides
        equal = isinstance(row.expr, relations.EqualityExpression)
        if is_potentially_variable(right) and not is_potentially_variable(left):
            return f"{self._text(right)} {'==' if equal else '>='} {self._text(left)}"
        return f"{self._text(left)} {'==' if equal else '<='} {self._text(right)}"

    def _text(self, term: Term, least: int = _SUM, depth: int = 0) -> str:
        """In brackets if it binds less tightly than `least`."""
        if type(term) in native_numeric_types:
            return f"({term:.6g})" if term < 0 and least > _PRODUCT else f"{term + 0:.6g}"
        if type(term) is VarData:
            return self._name(term)
        # The commonest term goes a short way.
        if type(term) is arithmetic.MonomialTermExpression and depth < _DEEPEST and least <= _PRODUCT:
            return _times(self._text(term.args[0], _PRODUCT, depth + 1), self._name(term.args[1]))
        if not hasattr(term, "is_expression_type"):
            return str(term)
        if not term.is_expression_type() or term.is_named_expression_type():
            return self._name(term) if term.is_component_type() else str(term)
        if depth >= _DEEPEST:
            return "..."
        text, binding = self._compound(term, depth + 1)
        return text if binding >= least else f"({text})"

    def _compound(self, term: Any, depth: int) -> tuple[str, int]:
        parts, text = term.args, self._text
        if isinstance(term, arithmetic.ProductExpression):
            return _times(text(parts[0], _PRODUCT, depth), text(parts[1], _PRODUCT, depth)), _PRODUCT
        if isinstance(term, arithmetic.SumExpression):
            most = _MOST_TERMS if depth == 1 else _MOST_TERMS_INSIDE
            shown = [text(each, _SUM, depth) for each in parts[: most if len(parts) <= most else most - 1]]
            shown += ["...", text(parts[-1], _SUM, depth)] if len(parts) > most else []
            rest = [f" - {each[1:]}" if each[0] == "-" else f" + {each}" for each in shown[1:]]
            return "".join([*shown[:1], *rest]) or "0", _SUM
        if isinstance(term, arithmetic.NegationExpression):
            return _negated(text(parts[0], _PRODUCT, depth)), _PRODUCT
        if isinstance(term, arithmetic.DivisionExpression):
            return f"{text(parts[0], _PRODUCT, depth)} / {text(parts[1], _POWER, depth)}", _PRODUCT
        if isinstance(term, arithmetic.PowExpression):
            return f"{text(parts[0], _ATOM, depth)} ** {text(parts[1], _ATOM, depth)}", _POWER
        if isinstance(term, relations.RelationalExpression):
            return "...", _ATOM
        return f"{term.getname()}({', '.join(text(each, _SUM, depth) for each in parts)})", _ATOM

    def _name(self, element: Any) -> str:
        component = element.parent_component()
        if id(component) not in self._components:
            self._components[id(component)] = component.name, indices_by_id(component)
        name, indices = self._components[id(component)]
        index = indices.get(id(element))
        if type(index) is tuple:
            return f"{name}[{'·' if index == self._own else ', '.join(map(str, index))}]"
        return name if index is None else f"{name}[{index}]"


def _times(left: str, right: str) -> str:
    return right if left == "1" else _negated(right) if left == "-1" else f"{left} * {right}"


def _negated(product: str) -> str:
    return product[1:] if product[0] == "-" else f"-{product}"
