"""The labels of an economy, its network, and one year's regional tables."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, fields, replace
from functools import cached_property

import numpy as np

from omodels.kernels.margins import Mask, Vector

NATION, ALL = "nation", "all"
INDICATORS = ("output", "gdp", "final_demand", "investment", "exports", "imports")


@dataclass(frozen=True)
class Economy:
    """Sectors, regions and directions are known by their places. `links` and `borders` map pairs to distances."""

    regions: Sequence[str]
    sectors: Sequence[str]
    directions: Sequence[str]
    capital: list[int]
    transport: list[int]
    transportable: Mask
    groups: Mapping[str, list[int]]
    links: Mapping[tuple[int, int], float]
    borders: Mapping[tuple[int, int], float]

    @cached_property
    def axes(self) -> dict[str, Sequence[str]]:
        kinds = {"capital": self.capital, "transport": self.transport}
        return {
            **dict.fromkeys(("region", "to"), self.regions),
            **dict.fromkeys(("product", "sector"), self.sectors),
            **{kind: [self.sectors[n] for n in places] for kind, places in kinds.items()},
            "direction": self.directions,
        }

    def members(self, name: str) -> list[int]:
        """The sectors that a sector, a group or an indicator covers."""
        if name in self.sectors:
            return [self.sectors.index(name)]
        return self.groups.get(name, list(range(len(self.sectors))))

    def as_one(self) -> "Economy":
        by_direction = [[far for (_, h), far in self.borders.items() if h == n] for n in range(len(self.directions))]
        borders = {(0, direction): float(np.mean(distances)) for direction, distances in enumerate(by_direction)}
        return replace(self, regions=[NATION], links={}, borders=borders)


@dataclass(frozen=True)
class Tables:
    """All by region and product; `intermediate` by the buying sector too. `shipping` is the transport of shipments."""

    intermediate: Vector
    final_demand: Vector
    investment: Vector
    fixed_demand: Vector
    shipping: Vector
    exports: Vector
    imports: Vector
    net_shipments: Vector
    output: Vector
    labour: Vector

    @property
    def surplus(self) -> Vector:
        uses = self.intermediate.sum(axis=2) + self.final_demand + self.investment + self.fixed_demand + self.shipping
        return np.asarray(self.output + self.imports - uses - self.exports - self.net_shipments)

    @property
    def value_added(self) -> Vector:
        return np.asarray(self.output - self.intermediate.sum(axis=1))

    def indicator(self, economy: Economy, name: str) -> Vector:
        """By region. Shipping is an intermediate use."""
        if name == "gdp":
            return np.asarray((self.value_added - self.shipping).sum(axis=1))
        levels = getattr(self, name) if name in INDICATORS else self.output[:, economy.members(name)]
        return np.asarray(levels.sum(axis=1))

    def each(self, change: Callable[[str, Vector], Vector]) -> "Tables":
        return Tables(*(change(field.name, getattr(self, field.name)) for field in fields(self)))

    def summed(self) -> "Tables":
        return self.each(lambda _, levels: levels.sum(axis=0, keepdims=True))

    def towards(self, other: "Tables", weight: float) -> "Tables":
        return self.each(lambda name, levels: levels + weight * (getattr(other, name) - levels))
