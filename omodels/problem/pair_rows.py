"""Gives each complementarity pair a row and a column, for as long as a model is being translated."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass

import numpy as np
from pyomo.core import Block, Constraint, Var, value
from pyomo.core.expr.numvalue import is_fixed, is_potentially_variable

from omodels.algebra.pairs import read_pair
from omodels.algebra.pyomo_internals import hidden
from omodels.algebra.types import Component, Model, Term
from omodels.problem.derivatives import Differentiated
from omodels.problem.problem import Pairs, Vector


@dataclass(frozen=True)
class PairRows:
    """`stands_for` maps each added row to its pair."""

    rows: list[Component]
    variables: list[Component]
    bounds: list[tuple[float, float]]
    stands_for: dict[int, Component]

    def located(self, form: Differentiated, sides: Vector) -> Pairs:
        row_of, column_of = (
            {id(each): n for n, each in enumerate(side)} for side in (form.constraints, form.variables)
        )
        rows = np.array([row_of[id(row)] for row in self.rows], np.intp)
        columns = np.array([column_of[id(variable)] for variable in self.variables], np.intp)
        lower, upper = np.array(self.bounds).T
        return Pairs(rows, columns, lower, upper, sides[rows])


@contextmanager
def pair_rows(model: Model, elements: Sequence[Component]) -> Iterator[PairRows]:
    """A level that is not a free variable of its own, or a function with no variable, gets a stand-in."""
    pairs, added = [read_pair(element) for element in elements], PairRows([], [], [], {})
    components = list({id(each): each for each in (element.parent_component() for element in elements)}.values())
    model.add_component("_pairs", Block())
    block, taken = model.component("_pairs"), set()
    block.level, block.row = Var(range(2 * len(pairs)), dense=False), Constraint(range(3 * len(pairs)))

    def row(element: Component, relation: Term) -> Component:
        number = len(added.stands_for)
        block.row[number] = relation
        added.stands_for[id(block.row[number])] = element
        return block.row[number]

    def stand_in(element: Component, term: Term) -> Component:
        variable = block.level[len(block.level)]
        variable.set_value(value(term, exception=False))
        row(element, variable == term)
        return variable

    try:
        for element, pair in zip(elements, pairs, strict=True):
            level = pair.level
            if not (is_potentially_variable(level) and level.is_variable_type()) or level.fixed or id(level) in taken:
                level = stand_in(element, level)
            taken.add(id(level))
            added.rows.append(
                row(element, (stand_in(element, pair.function) if is_fixed(pair.function) else pair.function) >= 0)
            )
            added.variables.append(level)
            added.bounds.append((pair.lower, pair.upper))
        with hidden([*elements, *components]):
            yield added
    finally:
        model.del_component("_pairs")
