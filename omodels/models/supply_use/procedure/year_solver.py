"""Solves the parts of one year."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from omodels.balancing.solving import balanced_table
from omodels.blocks.balancing_data import Balancing
from omodels.kernels.margins import Vector
from omodels.models.supply_use.data.series import Data, Part
from omodels.models.supply_use.data.targets import Targets
from omodels.models.supply_use.model import build
from omodels.stages.steps import Steps


@dataclass(frozen=True)
class YearSolver:
    """`stage` is the year, with its direction if that is backward."""

    data: Data
    steps: Steps
    targets: Targets
    stage: str

    def rows(
        self, name: str, problem: Balancing, places: Mapping[str, tuple[int, int]], layers: Sequence[int] = ()
    ) -> Vector:
        """`places` gives the layer and product behind each row. `layers` are those with all their rows here."""
        axes = self.data.axes
        rows = {(axes.layers[layer], axes.products[product]): row for row, (layer, product) in places.items()}
        names = [axes.layers[layer] for layer in layers]
        return self.solve(Part(self.targets.year, name, problem, axes.uses, rows, names))

    def solve(self, part: Part) -> Vector:
        sources, stage = partial(self._sources, part), f"{self.stage}, {part.name}"
        builder = partial(build, part, sorted(self.data.projected))
        return balanced_table(part.problem, builder, sources, self.steps, "supply_use", stage)

    def _sources(self, part: Part, component: str, index: tuple[Any, ...]) -> list[str]:
        data, year = self.data, part.year
        key = next((key for key, row in part.rows.items() if index[:1] == (row,)), None)
        if component == "row_total" and key is not None:
            return _if_given(data.row_totals.table, key, year)
        if component == "cell" and key is not None:
            return _if_given(data.fixed, (*key, index[1]), year)
        if component == "column_total" and len(part.layers) == len(data.axes.layers):
            return _if_given(data.column_totals, index[0], year)
        return []


def _if_given(table: Any, key: Any, year: int) -> list[str]:
    return [] if np.isnan(table.aligned([key], [year])[0, 0]) else list(table.cells_at(key, year))
