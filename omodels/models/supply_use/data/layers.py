"""Reads the tables by product and use: the layers of each benchmark, known tables and true ones."""

import re
from collections import defaultdict
from dataclasses import dataclass, replace

import numpy as np

from omodels._basics.text import fold, listing, plain_name, suggest
from omodels.kernels.margins import Vector
from omodels.models.supply_use import declaration as sheets
from omodels.models.supply_use.data.accounts import Axes
from omodels.workbook.declaration import Labels
from omodels.workbook.files.grid import span
from omodels.workbook.reader import Reader
from omodels.workbook.tables.labels import BadLabel, LabelSet
from omodels.workbook.tables.table import Table

_DATED = re.compile(r"(.+?)[ _-]+(\d{1,4})\s*")
_TAKEN = {plain_name(name) for name in ("settings", "about", *(sheet.name for sheet in sheets.NAMED_SHEETS))}


@dataclass(frozen=True)
class Tables:
    """`layers` holds each benchmark's tables, and `adjustments` the sheet of that name."""

    axes: Axes
    layers: dict[int, list[Table]]
    purchasers: dict[int, Table]
    supply: dict[int, Table]
    adjustments: Table

    def array(self, table: Table) -> Vector:
        return table.aligned(self.axes.products, self.axes.uses, 0.0)

    def stacked(self, year: int) -> Vector:
        return np.array([self.array(table) for table in self.layers[year]])


def read_tables(reader: Reader, settings: sheets.SupplyUseSettings) -> Tables:
    names, base = _layer_names(reader, settings), settings.base_year
    dated = _dated_sheets(reader)

    def by_year(name: str) -> dict[int, str]:
        found = dated[plain_name(name)]
        if (undated := reader.find_sheet(name)) and base in found:
            reader.fault(found[base], f"the sheet {undated} holds this table of the base year already. Keep one.")
        return found | ({base: undated} if undated else {})

    sheet_names = [{base: name} | by_year(name) for name in names]
    years = sorted({year for found in sheet_names for year in found})
    defining = replace(sheets.LAYER, labels=(Labels("product", defines="products"),))
    first = reader.table(replace(defining, name=sheet_names[0][base], across=Labels("use", defines="uses")))
    if not first.values.size:
        raise reader.error()
    adjustments = reader.table(sheets.ADJUSTMENTS)
    products = reader.sets["products"]
    extra = [label for label in dict.fromkeys(adjustments.labels) if products.find(label) is None]
    reader.sets["products"] = products = LabelSet([*products.labels, *extra], products.noun, products.sheet)
    optional = {products.find(label) for label in adjustments.labels}
    layers = {
        year: [
            first if (year, n) == (base, 0) else full_table(reader, found.get(year, f"{names[n]}_{year}"), optional)
            for n, found in enumerate(sheet_names)
        ]
        for year in years
    }
    for row, label in enumerate(adjustments.labels):
        if not any(products.find(label) in table.row_of for table in layers[base]):
            advice = suggest(label, {each for table in layers[base] for each in table.labels})
            reader.fault(adjustments.label_cell(row), f'no layer has the row "{label}". {advice}')
    known = {} if "purchasers" in map(plain_name, names) else by_year("purchasers")
    purchasers = {year: full_table(reader, name, optional) for year, name in known.items()}
    supply = {}
    if settings.scheme == "sut_ras":
        found, sheet = {base: "supply"} | by_year("supply"), replace(sheets.SUPPLY, required=True)
        for year in sorted(years, key=lambda year: year != base):
            supply[year] = reader.table(replace(sheet, name=found.get(year, f"supply_{year}")))
            sheet = replace(sheet, across=Labels("industry", among="industries", complete=True))
    axes = Axes(names, products.labels, first.columns, *_basic_layers(reader, settings))
    return Tables(axes, layers, purchasers, supply, adjustments)


def full_table(reader: Reader, name: str, optional: set[str | None]) -> Table:
    """A table with every product and use. It may lack the `optional` rows."""
    table, products = reader.table(replace(sheets.LAYER, name=name)), reader.sets["products"]
    lacking = [f'"{label}"' for label in products.labels if label not in table.row_of and label not in optional]
    if lacking and len(table) and not table.dropped:
        reader.fault(
            span(table.label_cell(0), table.label_cell(-1)),
            f"missing product, which {products.sheet} has: {listing(lacking)}. "
            "A row that is not a product, such as the cif/fob adjustment, belongs in the sheet adjustments.",
        )
    return table


def read_actual(reader: Reader, tables: Tables, results: list[str]) -> dict[str, Vector]:
    """The true tables, under the names of the results that they stand beside."""
    optional = {reader.sets["products"].find(label) for label in tables.adjustments.labels}
    by_plain_name, actual = {plain_name(name): name for name in results}, {}
    for name in reader.book.sheets:
        if (match := re.fullmatch(r"\s*actual[ _-]+(.+)", name, re.IGNORECASE)) and _DATED.fullmatch(name):
            if result := by_plain_name.get(plain_name(match[1])):
                actual[result] = tables.array(full_table(reader, name, optional))
            else:
                reader.fault(name, f'the results have no table "{match[1]}". {suggest(match[1], results)}')
    return actual


def _dated_sheets(reader: Reader) -> defaultdict[str, dict[int, str]]:
    dated: defaultdict[str, dict[int, str]] = defaultdict(dict)
    for name in reader.book.sheets:
        if match := _DATED.fullmatch(name):
            dated[plain_name(match[1])][int(match[2])] = name
    return dated


def _layer_names(reader: Reader, settings: sheets.SupplyUseSettings) -> list[str]:
    names = [name.strip() for name in re.split("[,;]", settings.layers) if name.strip()]
    plain = [plain_name(name) for name in names]
    taken = _TAKEN | ({"purchasers"} if len(names) > 1 else set())
    faults = [f'"{name}" is named twice.' for n, name in enumerate(names) if plain[n] in plain[:n]]
    faults += [
        f'"{name}" is the name of another sheet. Rename the layer.' for name in names if plain_name(name) in taken
    ]
    for fault in faults if names else ["name at least one layer."]:
        reader.setting_fault("layers", fault)
    if faults or not names:
        raise reader.error()
    reader.sets["layers"] = LabelSet(names, "layer", "the setting layers")
    return names


def _basic_layers(reader: Reader, settings: sheets.SupplyUseSettings) -> tuple[int, int | None]:
    layers = reader.sets["layers"]

    def place(setting: str, word: str, other: int | None) -> int | None:
        if (name := getattr(settings, setting)) is None:
            return next((n for n, each in enumerate(layers.labels) if word in fold(each) and n != other), None)
        try:
            return layers.labels.index(layers.match(name))
        except BadLabel as error:
            reader.setting_fault(setting, str(error))
            return None

    domestic = place("domestic_layer", "domestic", None)
    imports = place("import_layer", "import", domestic)
    if domestic is None:
        domestic = int(imports == 0 and len(layers.labels) > 1)
    if imports == domestic and settings.import_layer is not None:
        reader.setting_fault("import_layer", "this is the domestic layer too.")
    return domestic, None if imports == domestic else imports
