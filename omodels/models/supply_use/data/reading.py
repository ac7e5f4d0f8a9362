"""Reads a supply-use instance."""

from dataclasses import replace

import numpy as np

from omodels._basics.text import listing
from omodels.balancing.method import chosen_method
from omodels.kernels.margins import Vector
from omodels.models.supply_use import declaration as sheets
from omodels.models.supply_use.data.accounts import Accounts, Axes, MarginServices
from omodels.models.supply_use.data.checks import validate
from omodels.models.supply_use.data.layers import Tables, read_actual, read_tables
from omodels.models.supply_use.data.past import read_history
from omodels.models.supply_use.data.production_sheets import read_production
from omodels.models.supply_use.data.series import Adjustment, ByProduct, Data, Exogenous, years_given
from omodels.workbook.reader import Reader
from omodels.workbook.tables.labels import BadLabel, LabelSet
from omodels.workbook.tables.table import Table

# Rounding, as a share of all margins. Under another convention the miss is about as large as the margins.
_SLACK = 0.02


def read(reader: Reader, settings: sheets.SupplyUseSettings) -> Data:
    tables, sut_ras = read_tables(reader, settings), settings.scheme == "sut_ras"
    axes, column_totals = tables.axes, reader.table(sheets.COLUMN_TOTALS)
    years = sorted({*column_totals.columns, *tables.layers})
    if column_totals.columns:
        reader.sets["years"] = LabelSet(years, "year", "the series")
    indicators = reader.table(sheets.INDICATORS)
    reader.sets["drivers"] = LabelSet([*axes.uses, *indicators.labels], "use or indicator", "this instance")
    services, exogenous = reader.table(sheets.MARGIN_SERVICES), reader.table(sheets.EXOGENOUS)
    row_totals = reader.table(sheets.ROW_TOTALS)
    layer_totals, fixed = reader.table(sheets.LAYER_TOTALS), reader.table(sheets.FIXED)
    indices = [reader.table(sheet) for sheet in (sheets.VALUE_GROWTH, sheets.VOLUME_GROWTH, sheets.DEFLATORS)]
    outputs = reader.table(replace(sheets.OUTPUTS, required=True)) if sut_ras else row_totals.only([], [])
    actual = read_actual(reader, tables, sheets.result_names(axes.layers, years, years_given(*indices[1:])))
    past = read_history(reader, settings, tables, years)
    method, settings = chosen_method(reader, settings), _with_exchange_rate(reader, settings, indicators)
    reader.stop_if_faults()

    margins = _margin_services(reader, settings, services, axes, tables.stacked(settings.base_year))
    industries = reader.sets["industries"].labels if sut_ras else []
    data = Data(
        settings,
        method,
        axes,
        margins,
        years,
        {year: _benchmark(tables, year, margins, industries) for year in tables.layers},
        {year: tables.array(table) for year, table in tables.purchasers.items()},
        actual,
        column_totals,
        ByProduct(row_totals, axes),
        layer_totals,
        fixed,
        [_exogenous(axes, *key) for key in exogenous.keys],
        indicators,
        [_adjustment(reader.sets["products"], *key) for key in tables.adjustments.keys],
        ByProduct(indices[0], axes),
        ByProduct(indices[1], axes),
        ByProduct(indices[2], axes),
        industries,
        outputs,
        past,
    )
    data = replace(data, production=read_production(reader, data, tables.supply))
    validate(reader, data, tables, exogenous)
    return data


def _benchmark(tables: Tables, year: int, margins: MarginServices, industries: list[str]) -> Accounts:
    purchasers = tables.array(tables.purchasers[year]) if year in tables.purchasers else None
    supply = tables.supply[year].aligned(tables.axes.products, industries, 0.0) if tables.supply else None
    return margins.parted(tables.stacked(year), purchasers, supply)


def _exogenous(axes: Axes, layer: str, product: str | None, use: str | None, follows: tuple[str, ...]) -> Exogenous:
    row, column = (
        None if label is None else side.index(label) for label, side in ((product, axes.products), (use, axes.uses))
    )
    return Exogenous(axes.layers.index(layer), row, column, follows)


def _adjustment(products: LabelSet, row: str, kind: str, follows: tuple[str, ...]) -> Adjustment:
    return Adjustment(
        products.labels.index(products.find(row)), kind, [products.labels.index(each) for each in follows]
    )


def _with_exchange_rate(
    reader: Reader, settings: sheets.SupplyUseSettings, indicators: Table
) -> sheets.SupplyUseSettings:
    """The settings, with the indicator in its own spelling."""
    if settings.exchange_rate is None:
        return settings
    try:
        name = LabelSet(indicators.labels, "name", "indicators").match(settings.exchange_rate)
    except BadLabel as error:
        reader.setting_fault("exchange_rate", str(error))
        return settings
    row = indicators.row_of[name]
    for column in np.flatnonzero(indicators.values[row] <= 0).tolist():
        reader.fault(indicators.cell(row, column), "an exchange rate must be above 0.")
    return settings.model_copy(update={"exchange_rate": name})


def _margin_services(
    reader: Reader, settings: sheets.SupplyUseSettings, table: Table, axes: Axes, base: Vector
) -> MarginServices:
    links = [(layer, product) for layer, product in (axes.place(*key) for key in table.keys)]
    for row, (layer, _) in enumerate(links):
        if layer in axes.basic:
            reader.fault(table.label_cell(row), f'"{axes.layers[layer]}" is at basic prices, and holds no margins.')
    stated = settings.margin_convention
    if not links and stated in ("counted", "offset"):
        reader.setting_fault("margin_convention", "this needs the sheet margin_services, which names the rows.")
    reader.stop_if_faults()
    margins = MarginServices(links, "left_out", axes.domestic)
    offset = [layer for layer in margins.layers if _cancels(base[layer])]
    plain = [axes.layers[layer] for layer in margins.layers if layer not in offset]
    if plain and (offset or stated == "offset"):
        reader.fault(table.name, f"no negative entries offset the margins in {listing(plain)}. Use one convention.")
    elif offset and stated not in (None, "offset"):
        reader.setting_fault("margin_convention", "negative entries offset the margins, so the convention is offset.")
    elif offset:
        return replace(margins, convention="offset")
    elif stated == "counted" or (stated is None and links and _covers(margins, base)):
        return replace(margins, convention="counted")
    elif links and stated is None:
        reader.warnings.append(
            f"The rows in {table.name} are too small to include the margins, so the margins count as left out of "
            f"{axes.layers[axes.domestic]}. Set margin_convention to confirm or correct that."
        )
    # Only the supply table needs to know what is left out.
    return margins if settings.scheme == "sut_ras" else replace(margins, links=[])


def _cancels(layer: Vector) -> bool:
    return bool(np.abs(layer.sum(axis=0)).sum() < _SLACK * np.abs(layer).sum())


def _covers(margins: MarginServices, base: Vector) -> bool:
    """Whether each use buys at least as much of the services as it pays in margins."""
    paid = np.abs(base[margins.layers].sum(axis=(0, 1)))
    bought = np.abs(base[margins.domestic, margins.products].sum(axis=0))
    return bool(np.maximum(paid - bought, 0).sum() <= _SLACK * paid.sum())
