"""The data of an identification, as the equations take them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from omodels.kernels.margins import Mask, Vector


@dataclass(frozen=True)
class Accounts:
    """`volumes` and `prices` are by series, with GDP less its discrepancy. `bounds` are by function and name."""

    periods: Sequence[str | int]
    in_base_year: Mask
    volumes: Mapping[str, Vector]
    prices: Mapping[str, Vector]
    bounds: Mapping[tuple[str, str], tuple[float, float]]
    aggregation_weight: float
    printed_balances: bool

    def value(self, series: str) -> Vector:
        return self.volumes[series] * self.prices[series]
