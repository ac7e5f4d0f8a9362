"""The data of a regionalisation, read and checked."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from omodels._basics.arithmetic import given_or, ratio
from omodels._basics.text import number
from omodels.kernels.margins import Mask, Vector
from omodels.models.regionalise import declaration as sheets
from omodels.models.regionalise.data.national import Nation, read_nation
from omodels.models.regionalise.data.outputs import Indicator, estimated, labour_by_sector, members_of
from omodels.workbook.files.grid import span
from omodels.workbook.reader import Reader
from omodels.workbook.shared_sheets.regional_tables import sector_groups, transportable_sectors, use_roles
from omodels.workbook.tables.labels import LabelSet
from omodels.workbook.tables.table import Table

# Printed figures are rounded. A gap up to this share is closed without asking.
_ROUNDING = 1e-4
_MOST_PLENTY = 3.0


@dataclass(frozen=True)
class Data:
    """Cells are by region, product and use. The uses are the sectors, the final uses, exports and, last, imports.

    `known` and `totals` are NaN where nothing is given. `supply` is output less a share of the national discrepancy.
    `labour` is NaN where a region takes a part of the sector's `shared_labour`.
    `aggregates` names each sector's place in the results. `tables` holds the sheets by their declared names.
    `origins` has the sheet and the line from which a sector's outputs are estimated.
    """

    settings: sheets.RegionaliseSettings
    regions: Sequence[str]
    sectors: Sequence[str]
    uses: Sequence[str]
    national: Vector
    prior: Vector
    known: Vector
    totals: Vector
    supply: Vector
    transportable: Mask
    output: Vector
    labour: Vector | None
    shared_labour: Vector
    aggregates: Sequence[str]
    tables: Mapping[str, Table]
    origins: Mapping[str, tuple[str, str]]

    def sources(self, component: str, index: tuple[Any, ...]) -> list[str]:
        tables = self.tables
        if component == "national":
            return tables["national"].cells_at(*index)
        if component == "supply":
            name, line = self.origins.get(index[1], ("outputs", index[1]))
            return tables[name].cells_at(line, index[0])
        if component == "regional_total":
            return [cell for name in ("final_demand", "value_added") for cell in tables[name].cells_at(*index[::-1])]
        if component == "flow":
            traded = tables[index[2]].cells_at(index[1], index[0]) if index[2] in ("exports", "imports") else []
            return tables["fixed"].cells_at(index, "value") or traded
        return []


def read(reader: Reader, settings: sheets.RegionaliseSettings) -> Data:
    nation = read_nation(reader)
    national, sectors = nation.cells, nation.table.labels
    uses = [*sectors, *nation.final_uses, "exports", "imports"]
    tables, members = _read_sheets(reader, nation, uses)
    regions = reader.sets["regions"].labels
    aggregates = _aggregates(reader, tables["sectors"], sectors)
    transportable = transportable_sectors(tables["sectors"], sectors)
    tables |= {sheet.name: reader.table(sheet) for sheet in sheets.PASSED_ON}
    use_roles(reader, settings, list(nation.final_uses))
    reader.stop_if_faults()

    def by_region(name: str, labels: Sequence[str], wanted: Vector, given: Vector | None = None) -> Vector:
        given = tables[name].aligned(labels, regions).T if given is None else given
        return _adding_up(reader, settings, tables[name], labels, given, wanted)

    typed = tables["outputs"]
    typed = typed.only(np.flatnonzero(~typed.empty.all(axis=1)).tolist(), range(len(typed.columns)))
    added, jobs = (Indicator(name, tables[name], regions, members) for name in ("value_added", "labour"))
    given = by_region("outputs", sectors, nation.output, typed.aligned(sectors, regions).T)
    outputs = estimated(reader, nation, given, added, jobs)
    output, inputs = outputs.levels, outputs.levels - added.table.aligned(sectors, regions).T
    # Value added that gave an output comes back, in the national table's unit.
    for sector in (sector for sector, (name, _) in outputs.origins.items() if name == added.name):
        inputs[:, sector] = nation.inputs[sector] * output[:, sector] / nation.output[sector]
    reader.stop_if_faults()
    totals = np.hstack(
        [
            by_region("value_added", sectors, nation.inputs, inputs),
            by_region("final_demand", uses[len(sectors) :], national[:, len(sectors) :].sum(axis=0)),
        ]
    )
    known = np.full((len(regions), *national.shape), np.nan)
    known[:, :, -2], known[:, :, -1] = (by_region(uses[n], sectors, national[:, n]) for n in (-2, -1))
    for (region, product, use), level in zip(tables["fixed"].keys, tables["fixed"].values.ravel(), strict=True):
        known[regions.index(region), sectors.index(product), uses.index(use)] = level
    # A total says nothing new where every cell under it is known, and its rounding would contradict them.
    settled = (~np.isnan(known) | (national == 0)).all(axis=1)
    totals[settled & (np.abs(np.nansum(known, axis=1) - totals) <= 10 * _ROUNDING * np.abs(totals))] = np.nan
    reader.stop_if_faults()
    prior = _prior(national, output, totals, transportable, known)
    # The discrepancy of a product that no region makes lies where it is used.
    bought = np.abs(prior[:, :, :-1]).sum(axis=2)
    supply = nation.used * ratio(output, nation.output, ratio(bought, bought.sum(axis=0), 1 / len(regions)))
    cells = national, _tilted(prior, known, supply, settings.tilt), known, totals, supply
    labour = _labour(reader, nation, jobs, output)
    origins = {sectors[sector]: origin for sector, origin in outputs.origins.items()}
    return Data(settings, regions, sectors, uses, *cells, transportable, output, *labour, aggregates, tables, origins)


def _read_sheets(reader: Reader, nation: Nation, uses: list[str]) -> tuple[dict[str, Table], dict[str, list[int]]]:
    """The first sheet that can give outputs defines the regions."""
    table, sectors = nation.table, reader.table(sheets.SECTORS)
    members = members_of(sectors, table.labels)
    reader.sets["final uses"] = LabelSet(uses[len(table) :], "final use", table.name)
    reader.sets["columns"] = LabelSet(uses, "column", table.name)
    grouped = LabelSet(members, "sector or group", "this instance")
    reader.sets["branches"] = grouped if len(members) > len(table) else reader.sets["sectors"]
    able = (sheets.OUTPUTS, sheets.VALUE_ADDED, sheets.LABOUR)
    first = next((sheet for sheet in able if reader.find_sheet(sheet.name)), None)
    if first is None:
        advice = f"Give it, or value_added or labour, with the columns: {sheets.OUTPUTS.columns}."
        reader.fault(sheets.OUTPUTS.name, f"this sheet is missing. {advice}")
        raise reader.error()
    tables = {first.name: reader.table(replace(first, across=sheets.OUTPUTS.across, required=True))}
    if "regions" not in reader.sets:
        raise reader.error()
    tables |= {sheet.name: reader.table(sheet) for sheet in sheets.SHEETS[1:8] if sheet is not first}
    return tables | {"national": table, "sectors": sectors}, members


def _aggregates(reader: Reader, table: Table, sectors: list[str]) -> list[str]:
    """Also defines the labels of the sheets that are passed on."""
    into = {sector: aggregate for sector, *_, aggregate in table.keys}
    aggregates = [into.get(sector) or sector for sector in sectors]
    sector_groups(reader, table, dict.fromkeys(sectors, 0), list(dict.fromkeys(aggregates)))
    return aggregates


def _adding_up(
    reader: Reader,
    settings: sheets.RegionaliseSettings,
    table: Table,
    labels: Sequence[str],
    given: Vector,
    wanted: Vector,
) -> Vector:
    """Where every region has a figure, they are scaled to the national one."""
    gaps, sizes = wanted - given.sum(axis=0), np.abs(given).sum(axis=0)
    for place in np.flatnonzero(np.abs(gaps) > _ROUNDING * sizes + 1e-12 * np.abs(wanted).sum()).tolist():
        row = table.row_of[labels[place]]
        where = span(table.cell(row, 0), table.cell(row, -1))
        facts = f"these figures miss the national one by {number(abs(gaps[place]))}."
        if settings.reconcile == "refuse" or not sizes[place]:
            reader.fault(where, f"{facts} Correct them{', or set reconcile to scale_regions' * bool(sizes[place])}.")
        else:
            reader.warnings.append(f"{where}: {facts} They are scaled to it.")
    return np.asarray(given + np.nan_to_num(ratio(gaps, sizes, 0.0)) * np.abs(given))


def _prior(national: Vector, output: Vector, totals: Vector, transportable: Mask, known: Vector) -> Vector:
    """National coefficients and patterns everywhere. Exports go with output, and imports with use."""
    count, size = len(national), output.sum(axis=1, keepdims=True) / output.sum()
    gross = np.abs(national).sum(axis=0)
    shares = given_or(ratio(totals, national.sum(axis=0)), size)
    # The total of a use with both signs, such as inventories, is no measure of its size.
    shares = np.where((np.abs(national.sum(axis=0)) < 0.9 * gross) | (shares < 0), size, shares)
    shares[:, :count] = ratio(output, output.sum(axis=0), size)
    prior = national * shares[:, None, :]
    at_home = np.abs(prior[:, :, :-2]).sum(axis=2)
    for place, weights in ((-2, output), (-1, at_home)):
        spread = ratio(weights, weights.sum(axis=0), size)
        prior[:, :, place] = national[:, place] * spread * (totals[:, place, None] != 0)
    # What a region neither makes nor gets from outside, it cannot use.
    lacking = ~transportable & (output == 0) & (given_or(known[:, :, -1], prior[:, :, -1]) == 0)
    used_up = (np.nansum(known, axis=0) == national) & (national != 0)
    return np.where(lacking[:, :, None] | used_up, 0.0, prior)


def _tilted(prior: Vector, known: Vector, supply: Vector, power: float) -> Vector:
    """A region tends to use more of what it has plenty of."""
    cells = given_or(known, prior)
    plenty = ratio(supply + cells[:, :, -1] - cells[:, :, -2], prior[:, :, :-2].sum(axis=2), 1.0)
    tilted = prior.copy()
    tilted[:, :, :-2] *= np.clip(plenty, 1 / _MOST_PLENTY, _MOST_PLENTY)[:, :, None] ** power
    return tilted


def _labour(reader: Reader, nation: Nation, jobs: Indicator, output: Vector) -> tuple[Vector | None, Vector]:
    """What is given, and what that leaves of the nation's."""
    given, table = labour_by_sector(nation, jobs, output), jobs.table
    if nation.labour is None:
        for row, column in np.argwhere(np.isnan(given.T) & (output.T > 0)).tolist()[: 1 if len(table) else 0]:
            name = f'"{nation.table.labels[row]}" in "{jobs.regions[column]}"'
            reader.fault(
                table.name, f"the labour of {name} is not given, and the national table has none to share out."
            )
        return np.nan_to_num(given) if len(table) else None, np.zeros(len(nation.output))
    return given, np.maximum(nation.labour - np.nansum(given, axis=0), 0)
