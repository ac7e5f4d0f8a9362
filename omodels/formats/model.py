"""A file's problem as a plain Pyomo model: `x`, `row`, `pair` and `objective`, indexed by the file's own names."""

import math
from typing import Any

from pyomo.core import ConcreteModel, Constraint, Expression, Integers, Objective, Set, Var, maximize, minimize
from pyomo.core.expr import LinearExpression, MonomialTermExpression, ProductExpression, SumExpression, inequality

from omodels.algebra.types import Component, Model, Term
from omodels.errors import UsageError
from omodels.formats.program import Column, Program, Row, Tree

ROW_LISTS = ("row", "pair", "free_row", "defined")


def build(program: Program) -> Model:
    m: Model = ConcreteModel()
    m.columns = Set(initialize=[column.name for column in program.columns])
    m.x = Var(m.columns, bounds=(0.0, None), doc="The variables of the file.")
    leaves = dict(enumerate(m.x.values()))
    for column, variable in zip(program.columns, leaves.values(), strict=True):
        if column.lower or column.upper != math.inf:
            variable.bounds = _finite(column.lower), _finite(column.upper)
        if column.whole:
            variable.domain = Integers
        if column.start is not None:
            variable.set_value(column.start, skip_validation=True)
    if program.defined:
        m.defined = Expression([row.name for row in program.defined.values()], doc="What several rows share.")
        for place, row in program.defined.items():
            m.defined[row.name] = _body(row, leaves)
            leaves[place] = m.defined[row.name]
    if (goal := program.objective) is not None:
        sense = maximize if program.maximise else minimize
        m.objective = Objective(expr=_body(goal, leaves), sense=sense, doc=f"The objective {goal.name} of the file.")
    plain = [row for row in program.rows if row.partner is None]
    _add_rows(m, [row for row in plain if not _is_free(row)], leaves)
    if free := {row.name: _body(row, leaves) for row in plain if _is_free(row)}:
        m.free_row = Expression(list(free), initialize=free, doc="The rows of the file that limit nothing.")
    if pairs := [(row, row.partner) for row in program.rows if row.partner is not None]:
        from pyomo.mpec import Complementarity

        m.pairs = Set(initialize=[row.name for row, _ in pairs])
        m.pair = Complementarity(m.pairs, doc="The complementarity conditions of the file.")
        for row, place in pairs:
            m.pair.add(row.name, _pair(row, program.columns[place], leaves[place], _body(row, leaves)))
    return m


def _add_rows(m: Model, rows: list[Row], leaves: dict[int, Component]) -> None:
    m.rows = Set(initialize=[row.name for row in rows])
    m.row = Constraint(m.rows, doc="The rows of the file.")
    for row in rows:
        body = _body(row, leaves)
        m.row[row.name] = (
            (body, row.lower) if row.lower == row.upper else (_finite(row.lower), body, _finite(row.upper))
        )


def _pair(row: Row, column: Column, variable: Component, body: Term) -> Any:
    """The row may be above 0 only at a lower bound that belongs to the pair, and below only at an upper."""
    from pyomo.mpec import complements

    lower, upper = _finite(column.lower) if row.upper else None, _finite(column.upper) if row.lower else None
    if lower is None:
        return complements(variable, body == 0) if upper is None else complements(variable <= upper, body <= 0)
    return (
        complements(variable >= lower, body >= 0)
        if upper is None
        else complements(inequality(lower, variable, upper), body)
    )


def _body(row: Row, leaves: dict[int, Component]) -> Term:
    """Made of Pyomo's nodes directly, which is several times as fast as its operators."""
    terms = [MonomialTermExpression((weight, leaves[place])) for place, weight in row.linear.items() if weight]
    linear = LinearExpression([*terms, row.constant] if row.constant or not terms else terms)
    others = [
        ProductExpression((MonomialTermExpression((weight, leaves[first])), leaves[second]))
        for (first, second), weight in row.products.items()
        if weight
    ]
    if row.tree:
        try:
            others.append(_grown(row.tree, leaves))
        except (ArithmeticError, ValueError, TypeError) as error:
            raise UsageError(f"The row {row.name} cannot be evaluated: {error}.") from error
    return SumExpression([*others, *(linear.args if terms or row.constant else ())]) if others else linear


def _grown(tree: Tree, leaves: dict[int, Component]) -> Term:
    stack: list[Term] = []
    for node in reversed(tree):
        if isinstance(node, tuple):
            stack.append(node[0](*[stack.pop() for _ in range(node[1])]))
        else:
            stack.append(leaves[node] if isinstance(node, int) else node)
    return stack[0]


def _is_free(row: Row) -> bool:
    return row.lower == -math.inf and row.upper == math.inf


def _finite(bound: float) -> float | None:
    return None if math.isinf(bound) else bound
