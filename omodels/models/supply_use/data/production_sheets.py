"""Reads and checks the benchmarks' supply and value added."""

import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from omodels._basics.text import listing, number, plain_name
from omodels.errors import InputError
from omodels.kernels.margins import Vector
from omodels.models.supply_use import declaration as sheets
from omodels.models.supply_use.data.production import APART, Made, Production, Valuation
from omodels.models.supply_use.data.series import Data
from omodels.workbook.declaration import Labels, Sheet
from omodels.workbook.reader import Reader
from omodels.workbook.tables.labels import BadLabel, LabelSet
from omodels.workbook.tables.table import Table

_TAX = re.compile(r"tax|subsid|dut(y|ies)|tariff|excise|(?<![a-z])vat(?![a-z])|налог|субсид|impost")
_WHOLE = "value_added"


def read_production(reader: Reader, data: Data, supply: Mapping[int, Table]) -> Production | None:
    """`supply` is what the scheme sut_ras has read already."""
    wanted, base = data.settings.value_added, data.settings.base_year
    if wanted is not None:
        return _read(reader, data, supply) if wanted else None
    is_layer = plain_name(_WHOLE) in map(plain_name, data.axes.layers)
    if is_layer or not (name := _sheet(reader, sheets.VALUE_ADDED, base, base)):
        return None
    # A workbook that does not ask for value added may keep something else under that name.
    reader.stop_if_faults()
    sets = dict(reader.sets)
    with suppress(InputError):
        found = _read(reader, data, supply)
        reader.stop_if_faults()
        return found
    first, reader.sets = reader.faults[0], sets
    reader.faults.clear()
    reader.warnings.append(
        f'The sheet "{name}" is not used, so there is no GDP. {first.where}: {first.message} '
        "Set value_added to yes to see every fault, or to no if the sheet is meant for something else."
    )
    return None


def _read(reader: Reader, data: Data, supply: Mapping[int, Table]) -> Production:
    axes, base = data.axes, data.settings.base_year
    supply = supply or _by_benchmark(reader, data, sheets.SUPPLY)
    added = _by_benchmark(reader, data, sheets.VALUE_ADDED)
    if not (supply or added):
        reader.setting_fault("value_added", "this needs the base year's sheet supply, or value_added, or both.")
    reader.stop_if_faults()
    first = (supply or added)[base]
    industries, components = first.columns, added[base].labels if added else [_WHOLE]
    places = [_use_of(reader, first, column) for column in range(len(industries))]
    reader.sets["components"] = LabelSet(components, "component", "value_added")
    partly = replace(sheets.OUTPUTS, labels=(Labels("industry", among="industries"),))
    outputs, totals = data.outputs if data.industries else reader.table(partly), reader.table(sheets.VALUE_ADDED_TOTALS)
    taxes = _tax_layers(reader, data)
    for row in (row for row, key in enumerate(totals.keys) if key == (None, None)):
        reader.fault(totals.label_cell(row), "name a component, an industry or both. The sum follows from the layers.")
    reader.stop_if_faults()
    valuation = Valuation(axes, data.margins, data.adjusting, taxes, [axes.uses.index(use) for use in places])
    benchmarks, suppliers = {}, {}
    for year, accounts in data.benchmarks.items():
        inputs = valuation.inputs(accounts)
        made = supply[year].aligned(axes.products, industries, 0.0) if supply else None
        levels = added[year].aligned(components, industries, 0.0) if added else np.zeros(0)
        output = inputs + levels.sum(axis=0) if made is None else made.sum(axis=0)
        benchmarks[year] = Made(made, levels if added else (output - inputs)[None], output)
        suppliers[year] = np.zeros(len(axes.products)) if made is None else valuation.suppliers(accounts, made)
    production = Production(valuation, industries, components, benchmarks, suppliers, outputs, totals)
    for year in benchmarks:
        _check(reader, data, production, year, (added or supply)[year])
    return production


def _sheet(reader: Reader, sheet: Sheet, year: int, base: int) -> str | None:
    return (year == base and reader.find_sheet(sheet.name)) or reader.find_sheet(f"{sheet.name}_{year}")


def _by_benchmark(reader: Reader, data: Data, sheet: Sheet) -> dict[int, Table]:
    """Empty if the base year has no such sheet. The first sheet that is read defines its labels."""
    base, tables = data.settings.base_year, dict[int, Table]()
    for year in sorted(data.benchmarks, key=lambda year: year != base) if _sheet(reader, sheet, base, base) else ():
        own = replace(sheet, name=_sheet(reader, sheet, year, base) or f"{sheet.name}_{year}", required=True)
        if "industries" in reader.sets:
            own = replace(own, across=Labels("industry", among="industries", complete=True))
        if tables and sheet is sheets.VALUE_ADDED:
            own = replace(own, labels=(Labels("component", among="components", complete=True),))
        tables[year] = reader.table(own)
    return tables


def _use_of(reader: Reader, table: Table, column: int) -> str:
    try:
        return str(reader.sets["uses"].match(table.columns[column]))
    except BadLabel as error:
        reader.fault(table.header_cell(column), f"{error} Every column here must be an industry among the uses.")
        return ""


def _tax_layers(reader: Reader, data: Data) -> list[int]:
    layers, stated = data.axes.layers, data.settings.tax_layers
    others = [n for n in range(len(layers)) if n not in (*data.axes.basic, *data.margins.layers)]
    if stated is None:
        return [n for n in others if _TAX.search(layers[n].casefold())]
    found: list[int] = []
    for name in filter(None, map(str.strip, re.split("[,;]", stated))):
        try:
            if (place := layers.index(reader.sets["layers"].match(name))) not in others:
                raise BadLabel(f'"{name}" is a layer of products or of margins.')
            found += [place] * (place not in found)
        except BadLabel as error:
            reader.setting_fault("tax_layers", str(error))
    return found


def _check(reader: Reader, data: Data, production: Production, year: int, table: Table) -> None:
    valuation, accounts, made = production.valuation, data.benchmarks[year], production.benchmarks[year]
    costs = valuation.inputs(accounts) + made.value_added.sum(axis=0)
    for place in _apart(made.outputs, costs):
        name = production.industries[place]
        reader.fault(
            table.header_cell(table.column_of[name]),
            f'the inputs and the value added of "{name}" add up to {number(costs[place])}, but its output is '
            f"{number(made.outputs[place])}. Leave out subtotals and jobs, and name any margin_services.",
        )
    gdp = valuation.gdp(accounts, made)
    if (gap := abs(gdp["discrepancy"])) > 0.1 * APART * abs(gdp["gdp_by_use"]):
        text = (
            f"in {year}, GDP is {number(gdp['gdp_by_production'])} by production and {number(gdp['gdp_by_use'])} by "
            "use. Imports and taxes on products need layers of their own: see import_layer and tax_layers. If the "
            "layers count margins twice, name their services in margin_services."
        )
        if gap > APART * abs(gdp["gdp_by_use"]):
            reader.fault(table.name, f"{text} To do without GDP, set value_added to no.")
        else:
            reader.warnings.append(f"{table.name}: {text}")
    if made.supply is not None and not data.industries:
        used = valuation.use_of_output(accounts, production.suppliers[year]).sum(axis=1)
        if names := [f'"{data.axes.products[place]}"' for place in _apart(made.supply.sum(axis=1), used)]:
            reader.warnings.append(
                f"In {year}, supply differs from domestic use for {listing(names)}. Other years have them equal."
            )


def _apart(one: Vector, other: Vector) -> Sequence[int]:
    return list(np.flatnonzero(np.abs(one - other) > APART * np.abs(one) + 1e-5 * np.abs(one).sum()).tolist())
