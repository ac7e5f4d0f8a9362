"""Reads the base year, from regional tables or from a full interregional one."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from omodels._basics.text import fold, listing, plain_name, suggest
from omodels.kernels.margins import Vector
from omodels.models.multiregional import declaration as sheets
from omodels.models.multiregional.economy import Tables
from omodels.workbook.files.grid import span
from omodels.workbook.reader import Reader
from omodels.workbook.tables.labels import BadLabel, LabelSet
from omodels.workbook.tables.table import Table

_ACCOUNT_OF = {plain_name(name): name for name in sheets.ACCOUNTS} | {"labor": "labour", "outputs": "output"}
_ALWAYS_FIXED = ("fixeddemand", "discrepancy")


@dataclass(frozen=True)
class Columns:
    """The places of a table's columns: a list by sector, and final uses and accounts by name."""

    sectors: list[int]
    uses: dict[str, int]
    accounts: dict[str, int]


def sort_columns(reader: Reader, table: Table, names: Sequence[str], sectors: LabelSet) -> Columns:
    """`names` stand for the table's first columns. Stops if a sector has none."""
    by_sector, uses, accounts = {}, {}, {}
    for column, name in enumerate(names):
        if (sector := sectors.find(name)) is not None:
            by_sector[sector] = column
        elif plain_name(name) in _ACCOUNT_OF:
            accounts[_ACCOUNT_OF[plain_name(name)]] = column
        else:
            uses[name] = column
    for sector in sectors.labels:
        if sector not in by_sector:
            advice = suggest(sector, uses).replace("Did you mean", "Is it") if uses else ""
            where = span(table.header_cell(0), table.header_cell(-1))
            reader.fault(where, f'no column for the sector "{sector}". {advice if "Is it" in advice else ""}'.strip())
    reader.stop_if_faults()
    return Columns([by_sector[sector] for sector in sectors.labels], uses, accounts)


def read_base(reader: Reader, settings: sheets.MultiregionalSettings) -> Tables:
    """Defines the regions and the sectors. Net shipments are what each balance leaves."""
    full = reader.find_sheet(sheets.INTERREGIONAL.name) is not None
    if full and (other := reader.find_sheet(sheets.REGIONAL_TABLES.name)):
        reader.fault(other, "the sheet interregional holds the base year already. Keep one.")
    table = reader.table(replace(sheets.INTERREGIONAL, required=True) if full else sheets.REGIONAL_TABLES)
    reader.stop_if_faults()
    rows = _rows(reader, table, [_split(label) for label in table.labels] if full else table.keys)
    names, values = _by_buyer(reader, table, rows) if full else (table.columns, table.values[rows])
    columns = sort_columns(reader, table, names, reader.sets["sectors"])
    accounts = {name: values[:, :, column] for name, column in columns.accounts.items()}
    nothing = np.zeros(rows.shape)
    exports, imports = accounts.get("exports", nothing), accounts.get("imports", nothing)
    # Imports are often entered as a negative use.
    imports = -imports if imports.sum() < 0 else imports
    if "output" not in accounts and full:
        sales = [column for column, name in enumerate(table.columns) if plain_name(name) not in _ACCOUNT_OF]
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


def use_roles(reader: Reader, settings: sheets.MultiregionalSettings, uses: list[str]) -> list[list[str]]:
    """The final uses that are maximised, those that are investment, and those that are fixed."""
    known = LabelSet(uses, "final use", "the tables")

    def named(setting: str) -> list[str]:
        text, found = getattr(settings, setting) or "", []
        for name in [text] if known.find(text) else filter(None, map(str.strip, re.split("[,;]", text))):
            try:
                found.append(known.match(name))
            except BadLabel as error:
                reader.setting_fault(setting, str(error))
        return found

    fixed = list(dict.fromkeys([*named("fixed_uses"), *(use for use in uses if plain_name(use) in _ALWAYS_FIXED)]))
    by_name = [use for use in uses if re.search("invest|capital|gfcf|инвест|накоплен", fold(use)) and use not in fixed]
    investment = list(dict.fromkeys(named("investment_uses"))) or by_name
    if both := [use for use in investment if use in fixed]:
        reader.setting_fault("fixed_uses", f"{listing(both)} cannot be investment as well.")
    if not investment:
        reader.warnings.append("No final use is investment, so new capacity needs none. See investment_uses.")
    return [[use for use in uses if use not in (*investment, *fixed)], investment, fixed]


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
        if plain_name(heading) in _ACCOUNT_OF:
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
