"""The labels of an economy, its kinds of sector and its network."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import permutations

import numpy as np

from omodels._basics.names import Names
from omodels.kernels.margins import Mask, Vector
from omodels.workbook.reader import Reader
from omodels.workbook.shared_sheets import regional as sheets
from omodels.workbook.shared_sheets.regional_tables import sector_groups, transportable_sectors, with_code
from omodels.workbook.tables.labels import LabelSet

NATION, ALL = "nation", "all"
_CAPITAL_SHARE = 0.01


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
    names: Names = field(default_factory=Names)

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

    def quoted(self, kind: str, place: int) -> str:
        return with_code(self.names, self.axes[kind][place], kind)

    def as_one(self) -> "Economy":
        by_direction = [[far for (_, h), far in self.borders.items() if h == n] for n in range(len(self.directions))]
        borders = {(0, direction): float(np.mean(distances)) for direction, distances in enumerate(by_direction)}
        return replace(self, regions=[NATION], links={}, borders=borders)


def read_economy(reader: Reader, invested: Vector) -> Economy:
    """`invested` is the nation's investment in each product in the base year."""
    regions, sectors = reader.sets["regions"].labels, reader.sets["sectors"].labels
    table = reader.table(sheets.SECTORS)
    kind_of = {sector: kind for sector, kind, *_ in table.keys}
    kinds, transportable = [kind_of.get(sector) for sector in sectors], transportable_sectors(table, sectors)
    capital = [n for n, kind in enumerate(kinds) if kind == "capital"]
    capital = capital or [
        n for n, kind in enumerate(kinds) if not kind and invested[n] > _CAPITAL_SHARE * invested.sum()
    ]
    for row, (sector, kind, *_) in enumerate(table.keys):
        if kind == "capital" and invested[sectors.index(sector)] <= 0:
            reader.fault(table.label_cell(row, 1), f'the base year has no investment in "{sector}".')
    transport = [n for n, kind in enumerate(kinds) if kind == "transport"]
    if not transport and len(regions) > 1:
        reader.warnings.append("No sector is of the kind transport, so shipments cost nothing.")
    if NATION in regions and len(regions) > 1:
        reader.fault(reader.sets["regions"].sheet, f'"{NATION}" stands for all regions. Rename this one.')
    groups = sector_groups(reader, table, {sector: n for n, sector in enumerate(sectors)}, sectors)
    directions, borders = _borders(reader, regions)
    return Economy(
        regions, sectors, directions, capital, transport, transportable, groups, _links(reader, regions), borders
    )


def _links(reader: Reader, regions: list[str]) -> dict[tuple[int, int], float]:
    table = reader.table(sheets.LINKS)
    if reader.find_sheet(sheets.LINKS.name) is None:
        if len(regions) > 2:
            reader.warnings.append("There is no sheet links, so every region counts as adjacent to every other.")
        return dict.fromkeys(permutations(range(len(regions)), 2), 1.0)
    given = [distance for _, _, distance in table.given()]
    distances = np.nan_to_num(table.values.ravel(), nan=float(np.mean(given)) if given else 1.0).tolist()
    links = {}
    for row, ((one, other), distance) in enumerate(zip(table.keys, distances, strict=True)):
        if one == other:
            reader.fault(table.label_cell(row, 1), "a link joins two different regions.")
        links[regions.index(one), regions.index(other)] = distance
    return dict(sorted(({pair[::-1]: distance for pair, distance in links.items()} | links).items()))


def _borders(reader: Reader, regions: list[str]) -> tuple[list[str], dict[tuple[int, int], float]]:
    table = reader.table(sheets.BORDERS)
    directions = list(dict.fromkeys(direction for _, direction in table.keys)) or ["world"]
    if ALL in directions:
        reader.fault(table.name, f'"{ALL}" stands for every direction. Rename this one.')
    reader.sets["directions"] = LabelSet(directions, "direction", table.name)
    places = [(regions.index(region), directions.index(direction)) for region, direction in table.keys]
    borders = dict(zip(places, np.nan_to_num(table.values.ravel()).tolist(), strict=True))
    return directions, borders or {(region, 0): 0.0 for region in range(len(regions))}
