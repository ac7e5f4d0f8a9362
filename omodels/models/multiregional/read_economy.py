"""Reads the kinds of sector and the network."""

from itertools import permutations

import numpy as np

from omodels.models.multiregional import declaration as sheets
from omodels.models.multiregional.economy import ALL, INDICATORS, NATION, Economy, Tables
from omodels.workbook.reader import Reader
from omodels.workbook.tables.labels import LabelSet
from omodels.workbook.tables.table import Table

_CAPITAL_SHARE = 0.01


def read_economy(reader: Reader, tables: Tables) -> Economy:
    regions, sectors = reader.sets["regions"].labels, reader.sets["sectors"].labels
    table = reader.table(sheets.SECTORS)
    kinds, transportable = [None] * len(sectors), np.ones(len(sectors), bool)
    for sector, kind, moves, _ in table.keys:
        kinds[sectors.index(sector)] = kind
        transportable[sectors.index(sector)] = is_transportable(kind, moves)
    invested = tables.investment.sum(axis=0)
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


def is_transportable(kind: str | None, stated: str | None) -> bool:
    return kind != "transport" if stated is None else stated == "yes"


def sector_groups(reader: Reader, table: Table, places: dict[str, int], sectors: list[str]) -> dict[str, list[int]]:
    """Also defines the labels that scenario sheets may use for sectors."""
    groups: dict[str, list[int]] = {}
    first: dict[str, int] = {}
    for row, (sector, _, _, names, *_) in enumerate(table.keys):
        if first.setdefault(sector, row) != row:
            reader.fault(
                table.label_cell(row), f'"{sector}" is already at {table.label_cell(first[sector])}. Keep one.'
            )
        for name in names:
            if name in (*sectors, *INDICATORS):
                reader.fault(table.label_cell(row, 3), f'"{name}" is a sector or an indicator. Rename the group.')
            groups.setdefault(name, []).append(places[sector])
    reader.sets["goods"] = LabelSet([*sectors, *groups], "sector or group", "this instance")
    reader.sets["indicators"] = LabelSet([*INDICATORS, *groups, *sectors], "indicator", "this instance")
    return groups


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
