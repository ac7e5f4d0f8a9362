"""The user's choice of distance, and balancing problems made with it from arrays."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from omodels.balancing.grand_totals import without_rounding_gap
from omodels.balancing.settings import MethodSettings
from omodels.blocks.balancing_data import ENTROPY_METHODS, Balancing, Method
from omodels.kernels.margins import Vector
from omodels.workbook.reader import Reader


@dataclass(frozen=True)
class ChosenMethod:
    name: Method
    keep_signs: bool
    weight_power: float

    def problem(
        self,
        labels: tuple[Sequence[Any], Sequence[Any]],
        prior: Vector,
        totals: tuple[Vector, Vector],
        known: Vector | None = None,
    ) -> Balancing:
        """NaN is a total that is not given, or a cell that is not known."""
        (rows, columns), (across, down) = labels, totals
        known = np.full(prior.shape, np.nan) if known is None else known
        if np.isfinite(across).all() and np.isfinite(down).all():
            down = without_rounding_gap(across, down, np.nansum(known, axis=0))
        cells = {(rows[i], columns[j]): float(known[i, j]) for i, j in np.argwhere(~np.isnan(known)).tolist()}
        return Balancing(
            rows,
            columns,
            prior,
            _given(rows, across),
            _given(columns, down),
            self.name,
            cells,
            keep_signs=self.keep_signs,
            weight_power=self.weight_power,
        )


def chosen_method(reader: Reader, settings: MethodSettings) -> ChosenMethod:
    method, power = settings.method, settings.weight_power
    if method in ENTROPY_METHODS:
        advice = "It needs the method least_squares or least_absolute."
        if settings.signs == "free":
            reader.setting_fault("signs", f"{method} always keeps signs. {advice}")
        if power is not None:
            reader.setting_fault("weight_power", f"{method} has no weight_power. {advice}")
    return ChosenMethod(method, settings.signs == "keep", float(method == "least_squares") if power is None else power)


def _given(labels: Sequence[Any], totals: Vector) -> dict[Any, float]:
    return {label: total for label, total in zip(labels, totals.tolist(), strict=True) if total == total}
