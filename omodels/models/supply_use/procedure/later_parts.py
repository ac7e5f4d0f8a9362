"""A year's later parts take their column totals from its earlier ones, whose edits are in those totals already."""

from collections.abc import Sequence

import numpy as np

from omodels.algebra.types import Model
from omodels.balancing.grand_totals import without_rounding_gap
from omodels.balancing.watched_totals import WatchedTotals
from omodels.kernels.margins import Vector
from omodels.models.supply_use.procedure.year_solver import beyond_flows


class LayerFollower:
    """For one layer's solve. By use, `edited` is the first stage's shift, and `beyond` its edit of `layer_use`."""

    def __init__(self, edited: Vector, beyond: Vector, m: Model) -> None:
        self.edited, self.beyond, self.columns = edited, beyond, WatchedTotals(m, "column")

    def __call__(self, m: Model, _: object) -> None:
        uses = list(m.uses)
        for use, shift in zip(uses, np.nan_to_num(self.edited).tolist(), strict=True):
            if shift and self.columns.holds(use):
                self.columns.shift(use, 0.0)
        if self.beyond.any():
            # An edit of `layer_use` that is made again here counts here.
            again = beyond_flows(m, m.layers.first(), uses, m.years.first())
            for use, shift in zip(uses, np.where(again, 0.0, self.beyond).tolist(), strict=True):
                if shift and not self.columns.touched(use):
                    self.columns.shift(use, shift)
        if self.edited.any():
            _close_rounding_gap(m, uses)


class ServicesFollower:
    """For the split of margins. The services' totals follow edited margins, unless they are edited themselves."""

    def __init__(self, edited: Vector, margins_moved: bool, m: Model) -> None:
        self.edited, self.margins_moved = edited, margins_moved
        self.rows, self.columns = WatchedTotals(m, "row"), WatchedTotals(m, "column")

    def __call__(self, m: Model, _: object) -> None:
        uses, totals = list(m.uses), self.rows.built
        for use, shift in zip(uses, self.edited.tolist(), strict=True):
            if shift:
                self.columns.shift(use, 0.0)
        if any(map(self.rows.touched, totals)):
            _close_rounding_gap(m, uses)
        elif self.margins_moved:
            gap, size = sum(self.columns.built.values()) - sum(totals.values()), sum(map(abs, totals.values()))
            for service, total in totals.items():
                self.rows.shift(service, gap * (abs(total) / size if size else 1 / len(totals)))


def _close_rounding_gap(m: Model, uses: Sequence[str]) -> None:
    """The earlier solve met the edited totals only within its tolerance."""
    across, down = (np.array([total.value for total in side.values()]) for side in (m.row_total, m.column_total))
    known = np.array([sum(m.cell[i, j].value for i in m.rows if m.cell[i, j].fixed) for j in uses])
    m.column_total.store_values(dict(zip(uses, without_rounding_gap(across, down, known).tolist(), strict=True)))
