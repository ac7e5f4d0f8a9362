"""Solves the parts of one year, and keeps account of what the edits do to them."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from omodels.algebra.declarations import declare_sequel
from omodels.algebra.types import Model
from omodels.balancing.solving import Balanced, level_of, solve_stage
from omodels.blocks.balancing_data import Balancing, Cell
from omodels.kernels.margins import Vector
from omodels.models.supply_use.data.series import Data, Part
from omodels.models.supply_use.data.shifts import Shifts
from omodels.models.supply_use.data.targets import Targets
from omodels.models.supply_use.model import build
from omodels.stages.steps import Steps

# Made from a freshly built model, and called after its edits.
Follower = Callable[[Model], Callable[[Model, Any], None]]


@dataclass(frozen=True)
class Solved:
    """A part's table, and the shifts of its rows' and its columns' totals."""

    table: Vector
    across: Vector
    down: Vector
    answer: Balanced


@dataclass(frozen=True)
class YearSolver:
    """`stage` is the year, with its direction if that is backward. The solves fill `shifts` in.

    `undone` are factors on the priors, which take out last year's edits where this year makes them again.
    """

    data: Data
    steps: Steps
    targets: Targets
    stage: str
    shifts: Shifts
    undone: Mapping[tuple[str, Cell], float]

    def rows(
        self,
        name: str,
        problem: Balancing,
        places: Mapping[str, tuple[int, int]],
        layers: Sequence[int] = (),
        follower: Follower | None = None,
    ) -> Solved:
        """`places` gives the layer and product behind each row. `layers` are those with all their rows here."""
        axes = self.data.axes
        rows = {(axes.layers[layer], axes.products[product]): row for row, (layer, product) in places.items()}
        names = [axes.layers[layer] for layer in layers]
        solved = self.solve(Part(self.targets.year, name, problem, axes.uses, rows, names), follower)
        if (m := solved.answer.edited_model) is None:
            return solved
        year, table, count = self.targets.year, solved.table, len(axes.uses)
        # The layers' rows come first in every part.
        for n, (key, place) in enumerate(zip(rows, places.values(), strict=True)):
            flows = np.array([level_of(m, "flow", (*key, j, year)) for j in axes.uses])
            self.shifts.flows[place], self.shifts.rows[place] = flows - table[n, :count], solved.across[n]
            table[n, :count] = flows
        for (row, use), level in problem.known.items():
            if row in places and (column := problem.place((row, use))[1]) < count:
                self.shifts.known[*places[row], column] = solved.answer.problem.known.get((row, use), np.nan) - level
        for layer in layers:
            self.shifts.uses[layer] = beyond_flows(m, axes.layers[layer], axes.uses, year)
        return solved

    def solve(self, part: Part, follower: Follower | None = None) -> Solved:
        problem = self._without_repeated_edits(part)

        def builder(problem: Balancing) -> Model:
            m = build(replace(part, problem=problem), sorted(self.data.projected), self.data.production is not None)
            if follower is not None and problem.editable:
                declare_sequel(m, follower(m))
            return m

        sources, stage = partial(self._sources, part), f"{self.stage}, {part.name}"
        answer = solve_stage(problem, builder, sources, self.steps, "supply_use", stage)
        used = answer.problem
        if used.prior is not problem.prior:
            for i, j in np.argwhere((used.prior != problem.prior) & (used.prior != 0)).tolist():
                cell = problem.rows[i], problem.columns[j]
                self.shifts.priors[part.name, cell] = float(problem.prior[i, j] / used.prior[i, j])
        across, down = np.split(used.totals - problem.totals, [len(problem.rows)])
        return Solved(answer.table, across, down, answer)

    def _without_repeated_edits(self, part: Part) -> Balancing:
        factors = {cell: factor for (name, cell), factor in self.undone.items() if name == part.name}
        if not factors:
            return part.problem
        prior, rows = part.problem.prior.copy(), set(part.problem.rows)
        for cell, factor in factors.items():
            if cell[0] in rows and cell[1] in part.problem.columns:
                prior[part.problem.place(cell)] *= factor
        return replace(part.problem, prior=prior)

    def _sources(self, part: Part, component: str, index: tuple[Any, ...]) -> list[str]:
        data, year = self.data, part.year
        key = next((key for key, row in part.rows.items() if index[:1] == (row,)), None)
        if component == "row_total" and key is not None:
            return _if_given(data.row_totals.table, key, year)
        if component == "cell" and key is not None:
            return _if_given(data.fixed, (*key, index[1]), year)
        if component == "column_total" and len(part.layers) == len(data.axes.layers):
            return _if_given(data.column_totals, index[0], year)
        return part.cells.get((component, index), [])


def beyond_flows(m: Model, layer: str, uses: Sequence[str], year: int) -> Vector:
    """By use, what an edit of `layer_use` adds to the sum of the layer's flows."""
    products = [i for each, i in m.layer_products if each == layer]
    flows = np.array([[level_of(m, "flow", (layer, i, j, year)) for j in uses] for i in products])
    return net(np.array([level_of(m, "layer_use", (layer, j, year)) for j in uses]) - flows.sum(axis=0), flows)


def net(sums: Vector, terms: Vector) -> Vector:
    """0 for a sum that is 0 but for the rounding of its terms, which lie along the first axis."""
    return np.where(np.abs(sums) <= 1e-12 * np.abs(terms).sum(axis=0), 0.0, sums)


def _if_given(table: Any, key: Any, year: int) -> list[str]:
    return [] if np.isnan(table.aligned([key], [year])[0, 0]) else list(table.cells_at(key, year))
