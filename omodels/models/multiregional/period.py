"""The numbers of one period, as the equations take them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from omodels.kernels.margins import Vector
from omodels.models.multiregional.economy import NATION, Tables


@dataclass(frozen=True)
class Premise:
    indicator: str
    region: str | None
    sense: str
    year: int
    growth: float
    cell: str

    @property
    def key(self) -> tuple[str, str, str]:
        return self.indicator, self.region or NATION, self.sense


@dataclass(frozen=True)
class Period:
    """`values` holds every coefficient and limit under its name in parameters.py. NaN is no limit.

    `ratios` holds limits that are instead a multiple of the previous period's variables, where that is in the same
    model. `start` is the year before, or an estimate of it. `kept` holds the flows that stay as they were.
    """

    year: int
    length: int
    values: Mapping[str, Vector]
    ratios: Mapping[str, Vector]
    start: Tables
    kept: Mapping[str, Vector]
    premises: Sequence[Premise]
    weight: float = 1.0

    @property
    def kept_demand(self) -> Vector:
        return self.kept["investment"] + self.kept["exports"] - self.kept["imports"] + self.kept["net_shipments"]
