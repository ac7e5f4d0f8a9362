"""One year's regional tables. Those of the base year are read as such, or from a full interregional one."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, fields, replace
from itertools import product

import numpy as np

from omodels._basics.text import fold, listing, plain_name
from omodels.kernels.margins import Vector
from omodels.models.multiregional.data.economy import Economy
from omodels.models.multiregional.declaration import INTERREGIONAL
from omodels.workbook.reader import Reader
from omodels.workbook.shared_sheets import regional as sheets
from omodels.workbook.shared_sheets.regional_tables import ACCOUNT_OF, INDICATORS, sort_columns, use_roles
from omodels.workbook.tables.labels import BadLabel, LabelSet
from omodels.workbook.tables.table import Table


@dataclass(frozen=True)
class Levels:
    """What growth is measured from: output by region and sector, and each indicator by region."""

    output: Vector
    indicators: Mapping[str, Vector]


@dataclass(frozen=True)
class Routes:
    """Shipments by origin, destination and product, and trade by region, direction and product."""

    shipments: Vector
    exports: Vector
    imports: Vector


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

    def levels(self, economy: Economy, indicators: Sequence[str]) -> Levels:
        return Levels(self.output, {name: self._indicator(economy, name) for name in indicators})

    def _indicator(self, economy: Economy, name: str) -> Vector:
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


def read_base(reader: Reader, settings: sheets.MultiregionalSettings) -> Tables:
    """Defines the regions and the sectors. Net shipments are what each balance leaves."""
    full = reader.find_sheet(INTERREGIONAL.name) is not None
    if full and (other := reader.find_sheet(sheets.REGIONAL_TABLES.name)):
        reader.fault(other, "the sheet interregional holds the base year already. Keep one.")
    table = reader.table(replace(INTERREGIONAL, required=True) if full else sheets.REGIONAL_TABLES)
    reader.stop_if_faults()
    rows = _rows(reader, table, [_split(label) for label in table.labels] if full else table.keys)
    names, values = _by_buyer(reader, table, rows) if full else (table.columns, table.values[rows])
    columns = sort_columns(reader, table, names, reader.sets["sectors"])
    accounts, nothing = columns.accounts_in(values), np.zeros(rows.shape)
    exports, imports = accounts["exports"], accounts["imports"]
    if "output" not in accounts and full:
        sales = [column for column, name in enumerate(table.columns) if plain_name(name) not in ACCOUNT_OF]
        accounts["output"] = table.values[:, sales].sum(axis=1)[rows] + exports - imports
    if "output" not in accounts:
        reader.fault(table.header_cell(-1), 'no column "output" follows.')
    roles = use_roles(reader, settings, list(columns.uses))
    reader.stop_if_faults()
    demand, investment, fixed = (values[:, :, [columns.uses[use] for use in uses]].sum(axis=2) for uses in roles)
    intermediate, output = values[:, :, columns.sectors], accounts["output"]
    labour = accounts.get("labour", np.maximum(output - intermediate.sum(axis=1), 0))
    for wrong, message in (
        (output < 0, "this sector's output is negative."),
        (labour < 0, "this sector's labour is negative."),
        ((output == 0) & (intermediate.any(axis=1) | (labour > 0)), "this sector has inputs or labour, but no output."),
    ):
        for row in rows[wrong].tolist():
            reader.fault(table.label_cell(row, 0 if full else 1), message)
    for region in np.flatnonzero(demand.sum(axis=1) <= 0).tolist():
        reader.fault(table.label_cell(int(rows[region, 0])), "this region has no final demand to maximise.")
    shipping = accounts.get("shipping", nothing)
    parts = intermediate, demand, investment, fixed, shipping, exports, imports
    return Tables(*parts, Tables(*parts, nothing, output, labour).surplus, output, labour)


def _split(label: str) -> tuple[str, str]:
    region, _, rest = label.partition(".")
    return region.strip(), rest.strip()


def _rows(reader: Reader, table: Table, keys: Sequence[tuple[str, ...]]) -> np.ndarray:
    """The table's row for each region and sector. A label's first spelling counts."""
    for row, key in enumerate(keys):
        if not key[1]:
            reader.fault(table.label_cell(row), f'"{key[0]}" is not of the form region.sector.')
    reader.stop_if_faults()
    regions = LabelSet({fold(key[0]): key[0] for key in reversed(keys)}.values(), "region", table.name)
    regions = LabelSet(dict.fromkeys(regions.find(key[0]) for key in keys), "region", table.name)
    first = regions.labels[0]
    sectors = LabelSet(dict.fromkeys(key[1] for key in keys if regions.find(key[0]) == first), "sector", table.name)
    reader.sets |= {"regions": regions, "sectors": sectors}
    found: dict[tuple[str, str], int] = {}
    for row, (region, sector) in enumerate(keys):
        where = table.label_cell(row, len(table.label_places) - 1)
        try:
            if found.setdefault((regions.match(region), sectors.match(sector)), row) != row:
                reader.fault(where, f'"{region}, {sector}" is listed twice. Keep one.')
        except BadLabel as error:
            reader.fault(where, str(error).replace(f"of {table.name}", f'of "{first}"'))
    for region in regions.labels if not reader.faults else ():
        if lacking := [f'"{sector}"' for sector in sectors.labels if (region, sector) not in found]:
            row = next(row for (each, _), row in found.items() if each == region)
            reader.fault(table.label_cell(row), f'"{region}" lacks a product that "{first}" has: {listing(lacking)}.')
    reader.stop_if_faults()
    return np.array([found[key] for key in product(regions.labels, sectors.labels)]).reshape(len(regions.labels), -1)


def _by_buyer(reader: Reader, table: Table, rows: np.ndarray) -> tuple[list[str], Vector]:
    """The regional tables in an interregional one: each region's purchases, added up over their origins."""
    regions, bought = reader.sets["regions"], table.values[rows].sum(axis=0)
    columns: dict[str, Vector] = {}
    for column, heading in enumerate(table.columns):
        region, name = _split(heading)
        if plain_name(heading) in ACCOUNT_OF:
            columns[heading] = table.values[rows, column]
            continue
        try:
            place = regions.labels.index(regions.match(region))
        except BadLabel as error:
            advice = f"Head a column region.sector, region.use, or one of: {', '.join(sheets.ACCOUNTS[:4])}."
            reader.fault(table.header_cell(column), str(error) if name else advice)
            continue
        name = reader.sets["sectors"].find(name) or name
        columns.setdefault(name, np.zeros(rows.shape))[place] += bought[:, column]
    reader.stop_if_faults()
    return list(columns), np.stack(list(columns.values()), axis=2)
