"""What the edits have done to one year. A total's shift is what they added to it, and NaN where they dropped it."""

from collections.abc import Iterator
from dataclasses import dataclass, field, fields
from typing import Any

import numpy as np

from omodels.blocks.balancing_data import Cell
from omodels.kernels.margins import Vector
from omodels.models.supply_use.data.series import Data


@dataclass(frozen=True)
class Shifts:
    """`rows` to `unmade` are totals: `unmade` is what a product's domestic use may exceed its output by.

    `flows` are what `flow` adds to its cell, and `uses` what `layer_use` adds to its flows.
    `priors` are by part and cell: the prior as it was built, over the prior as edited.
    """

    rows: Vector
    columns: Vector
    services: Vector
    known: Vector
    purchasers: Vector
    controls: Vector
    outputs: Vector
    unmade: Vector
    flows: Vector
    uses: Vector
    priors: dict[tuple[str, Cell], float] = field(default_factory=dict)

    @classmethod
    def none(cls, data: Data, year: int) -> "Shifts":
        layers, products, uses = cells = data.axes.shape
        return cls(
            rows=np.zeros((layers, products)),
            columns=np.zeros(uses),
            services=np.zeros(len(data.margins.links)),
            known=np.zeros(cells),
            purchasers=np.zeros((products, uses)),
            controls=np.zeros(len(data.controls(year))),
            outputs=np.zeros(len(data.industries)),
            unmade=np.zeros(products),
            flows=np.zeros(cells),
            uses=np.zeros((layers, uses)),
        )

    @property
    def has_dropped(self) -> bool:
        return any(np.isnan(getattr(self, name)).any() for name in ARRAYS)

    def inherited(self) -> set[tuple[str, Any]]:
        """The edited elements whose effect the next year would start from."""
        return {*self._edited(), *(("priors", key) for key in self.priors)}

    def only(self, elements: set[tuple[str, Any]]) -> "Shifts":
        """With the shifts of just these elements."""
        kept = {name: np.zeros(getattr(self, name).shape) for name in ARRAYS}
        for name, place in elements.intersection(self._edited()):
            kept[name][place] = getattr(self, name)[place]
        return Shifts(**kept, priors={key: each for key, each in self.priors.items() if ("priors", key) in elements})

    def _edited(self) -> Iterator[tuple[str, Any]]:
        for name in ("rows", "columns", "services", "flows"):
            yield from ((name, tuple(place)) for place in np.argwhere(getattr(self, name)).tolist())


ARRAYS = [each.name for each in fields(Shifts) if each.name != "priors"]
