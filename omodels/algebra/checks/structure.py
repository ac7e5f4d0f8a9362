"""Which equation can decide which variable: the decomposition of Dulmage and Mendelsohn."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from pyomo.core import Objective, Var
from scipy import sparse
from scipy.sparse.csgraph import breadth_first_order, min_weight_full_bipartite_matching

from omodels._basics.text import counted
from omodels.algebra.checks.common import Finding, active_rows, by_component, sides_of, summary, variables_in
from omodels.algebra.pairs import is_pair
from omodels.algebra.types import Component, Model


class Structure:
    def __init__(self, model: Model) -> None:
        self._model = model
        used = [(row, variables_in(row)) for row in active_rows(model)]
        self.variables = list({id(each): each for _, own in used for each in own}.values())
        self.has_objective = any(row.ctype is Objective for row, _ in used)
        self._equations = [(row, own) for row, own in used if own and (is_pair(row) or getattr(row, "equality", False))]
        self.freedom = len(self.variables) - len(self._equations)

    def findings(self, dropped: Sequence[Component] = ()) -> Iterator[Finding]:
        used = set(map(id, self.variables))
        if idle := [
            each for each in self._model.component_data_objects(Var) if not each.fixed and id(each) not in used
        ]:
            severity: Any = "warning" if self.has_objective else "error"
            yield Finding("structure", severity, tuple(by_component(idle)), f"No equation uses {summary(idle)}.")
        if not self.has_objective and self._equations:
            yield from self._parts(dropped)

    def _parts(self, dropped: Sequence[Component]) -> Iterator[Finding]:
        rows, costs = [row for row, _ in self._equations], self._costs()
        column_of = _matching(costs)
        row_of = np.full(len(self.variables), -1)
        row_of[column_of[column_of >= 0]] = np.flatnonzero(column_of >= 0)
        if spare := [self.variables[n] for n in np.flatnonzero(row_of < 0)]:
            part = [self.variables[n] for n in _reached(costs.T.tocsr(), row_of, column_of)]
            off = f" Dropped: {summary(dropped)}." if dropped else ""
            message = (
                f"{counted(len(spare), 'equation')} too few, perhaps for {summary(spare)}.{off} "
                f"This leaves {counted(len(part), 'variable')} undetermined: {summary(part, 5)}."
            )
            yield Finding("structure", "error", tuple(by_component([*spare, *dropped, *part])), message)
        if spare := [rows[n] for n in np.flatnonzero(column_of < 0)]:
            part = [rows[n] for n in _reached(costs, column_of, row_of)]
            message = (
                f"{counted(len(spare), 'equation')} too many, such as {summary(spare)}. "
                f"The over-determined part has {counted(len(part), 'equation')}: {summary(part, 5)}."
            )
            yield Finding("structure", "error", tuple(by_component([*spare, *part])), message)

    def _costs(self) -> Any:
        """An equation most likely decides the variable on its left, or one of its own block and its own labels."""
        column_of = {id(each): n for n, each in enumerate(self.variables)}

        def cost(row: Component, variable: Component) -> int:
            left = sides_of(row)[0]
            leads = any(variable is side for side in getattr(left, "args", ()))
            foreign = variable.parent_block() is not row.parent_block()
            return 1 + 2 * (not leads) + 4 * foreign + 8 * bool(variable.index() != row.index())

        entries = [
            (n, column_of[id(each)], cost(row, each)) for n, (row, own) in enumerate(self._equations) for each in own
        ]
        rows, columns, costs = np.array(entries, np.int32).T
        return sparse.csr_array(
            (costs.astype(float), (rows, columns)), shape=(len(self._equations), len(self.variables))
        )


def _matching(costs: Any) -> Any:
    """The cheapest of the largest matchings: each row's column, or -1."""
    count, width = costs.shape
    unmatched = sparse.eye_array(count) * 32.0 * count
    _, columns = min_weight_full_bipartite_matching(sparse.hstack([costs, unmatched], format="csr"))
    return np.where(columns < width, columns, -1)


def _reached(links: Any, partner: Any, partner_of_other: Any) -> Any:
    """The members of one side that alternating paths reach from its unmatched ones."""
    count, entries = len(partner), links.tocoo()
    ends, unmatched = partner_of_other[entries.col], np.flatnonzero(partner < 0)
    steps = np.append(entries.row[ends >= 0], np.full(len(unmatched), count)), np.append(ends[ends >= 0], unmatched)
    graph = sparse.csr_array((np.ones(len(steps[0])), steps), shape=(count + 1, count + 1))
    return breadth_first_order(graph, count, return_predecessors=False)[1:]
