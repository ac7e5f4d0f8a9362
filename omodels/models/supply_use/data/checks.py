"""Checks that a supply-use instance's sheets agree with one another."""

import numpy as np

from omodels._basics.text import listing, number
from omodels.models.supply_use.data.closing import ROUNDING, ROUNDING_OF_ALL, Gap
from omodels.models.supply_use.data.layers import Tables
from omodels.models.supply_use.data.series import Data, years_given
from omodels.models.supply_use.data.supply_columns import supply_columns
from omodels.models.supply_use.data.targets import benchmark_year, start_from, targets_for
from omodels.models.supply_use.declaration import ROW_TOTALS
from omodels.workbook.files.grid import span
from omodels.workbook.reader import Reader
from omodels.workbook.tables.indices import sign_of_an_index
from omodels.workbook.tables.table import Table

# Printed tables are rounded, so smaller differences from a benchmark are not worth a warning.
_NOTABLE = 1e-3


def validate(reader: Reader, data: Data, tables: Tables, exogenous: Table) -> None:
    _years(reader, data, tables)
    _rows(reader, data)
    _known_cells(reader, data, exogenous)
    _indices(reader, data)
    _money(reader, data)
    if data.settings.method == "ras":
        _negative_cells(reader, data, tables)
    if data.settings.scheme == "sut_ras":
        _supply(reader, data)
    _benchmarks(reader, data, tables)
    if reader.faults:
        return
    base = benchmark_year(data, data.settings.base_year)
    for year in data.projected:
        try:
            targets = targets_for(data, year, start_from(data, base), base)
            if data.industries:
                supply_columns(data, targets, base.accounts)
        except Gap as gap:
            where = data.column_totals.column_span(data.column_totals.column_of[year])
            reader.fault(gap.where or where, f"in {year}, {gap}")


def _years(reader: Reader, data: Data, tables: Tables) -> None:
    columns = data.column_totals
    if not data.projected:
        reader.fault(columns.header_cell(0), "every year here is a benchmark. Add a year to project.")
    sut_ras = data.settings.scheme == "sut_ras"
    table = data.outputs if sut_ras else data.row_totals.table
    lacking = [
        str(year)
        for year in data.projected
        if year not in table.column_of and (sut_ras or (year not in data.purchasers and not _grown(data, year).any()))
    ]
    if lacking and not table.columns:
        advice = "Give domestic output there or in value_growth. The scheme sut_ras needs neither."
        reader.fault(ROW_TOTALS.name, f"this sheet is missing, or has no table. {advice}")
    elif lacking:
        where = span(table.header_cell(0), table.header_cell(-1))
        reader.fault(where, f"missing year, which {columns.name} has: {listing(lacking)}.")
    for year, known in tables.purchasers.items():
        if year not in data.years:
            reader.fault(known.name, f"{year} is not a year of {columns.name}.")
        elif year not in data.benchmarks and data.settings.scheme != "joint":
            advice = f"To measure errors against it, call it actual_purchasers_{year}."
            reader.fault(known.name, f"only the scheme joint meets a table cell by cell. {advice}")
        elif year not in data.benchmarks:
            typed, sums = data.typed_columns(year), data.columns(year)
            slack = ROUNDING * np.abs(sums) + ROUNDING_OF_ALL * np.abs(sums).sum()
            for use in np.flatnonzero(np.abs(typed - sums) > slack).tolist():
                (cell,) = columns.cells_at(data.axes.uses[use], year)
                reader.fault(
                    cell, f"{known.name} sums to {number(sums[use], 10)} here. Correct this, or leave it empty."
                )
    for year in data.projected:
        if np.isnan(data.columns(year)).all():
            reader.fault(columns.column_span(columns.column_of[year]), f"no use has a total in {year}.")


def _rows(reader: Reader, data: Data) -> None:
    axes, table = data.axes, data.row_totals.table
    if data.settings.scheme == "sut_ras":
        return
    used = _used_rows(data)
    where = span(table.label_cell(0), table.label_cell(-1, 1)) if len(table) else data.value_growth.table.name
    for layer, name in enumerate(axes.layers):
        products = [axes.products[product] for product in np.flatnonzero(used[layer]).tolist()]
        lacking = [f'"{product}"' for product in products if (name, product) not in table.row_of]
        if lacking and name in table.labels:
            reader.warnings.append(f"{where}: {name} has no line for {listing(lacking)}. Such a total is estimated.")
    for year in data.projected:
        unknown = np.isnan(data.row_totals.of(year)) & ~_grown(data, year) & used
        for product in np.flatnonzero(unknown[axes.domestic]).tolist() if year not in data.purchasers else []:
            need = "needs a total or a value_growth. The scheme sut_ras needs neither."
            if cells := data.row_totals.cells(axes.domestic, product, year):
                reader.fault(cells[0], f"domestic output {need}")
            elif year in table.column_of or _grown(data, year).any():
                reader.fault(where, f'the domestic output of "{axes.products[product]}" has no line, but {need}')


def _grown(data: Data, year: int) -> np.ndarray:
    """The rows with a value_growth. A year before the base year is reached from the one after it."""
    step = year if year > min(data.benchmarks) else data.years[data.years.index(year) + 1]
    return np.asarray(~np.isnan(data.value_growth.of(step)))


def _used_rows(data: Data) -> np.ndarray:
    used = np.any([accounts.layers.any(axis=2) for accounts in data.benchmarks.values()], axis=0)
    used[:, data.adjusting] = False
    return np.asarray(used)


def _known_cells(reader: Reader, data: Data, exogenous: Table) -> None:
    benchmarks = data.benchmarks
    derived = np.any([accounts.layers != accounts.flows for accounts in benchmarks.values()], axis=0)
    message = "this cell holds margin services, which follow from the margins. It cannot be set."
    for row, key in enumerate(data.fixed.keys):
        if derived[data.axes.place(*key)] and not np.isnan(data.fixed.values[row]).all():
            reader.fault(data.fixed.label_cell(row, 1), message)
    for year in benchmarks.keys() & years_given(data.fixed):
        where = data.fixed.header_cell(data.fixed.column_of[year])
        reader.warnings.append(f"{where}: a benchmark keeps its own cells, so these are not used.")
    for row, line in enumerate(data.exogenous):
        if line.product is not None and line.use is not None and derived[line.layer, line.product, line.use]:
            reader.fault(exogenous.label_cell(row, 1), message)
        elif not any(len(line.cells(accounts)[0]) for accounts in benchmarks.values()):
            reader.warnings.append(f"{exogenous.label_cell(row)}: this line covers no negative cell.")
        for year, accounts in benchmarks.items():
            levels = data.followed(line, year, accounts.purchasers.sum(axis=0))
            if not levels[line.cells(accounts)[1]].all():
                reader.fault(
                    exogenous.label_cell(row, 3), f"the total to follow is 0 in {year}, so nothing can follow it."
                )
    for row, name in enumerate(data.indicators.labels):
        if name in data.axes.uses:
            reader.fault(data.indicators.label_cell(row), f'"{name}" is a use too. Choose another name.')


def _indices(reader: Reader, data: Data) -> None:
    for table in (data.value_growth.table, data.volume_growth.table, data.deflators.table):
        for row, column in np.argwhere(table.values == 0).tolist():
            reader.fault(table.cell(row, column), "an index must be above 0: write 1 for no change.")
        levels = table.values[table.values > 0]
        if levels.size and not 0.5 < (usual := float(np.median(levels))) < 50:
            reader.warnings.append(f"{table.name}: the usual index here is {number(usual)}. A rise of 5% is 1.05.")
    used = _used_rows(data)
    for year in data.deflated:
        deflators, volumes = data.in_own_currency(data.deflators, year), data.volume_growth.of(year)
        if data.before(year) is None:
            volumes += 0 * data.in_own_currency(data.value_growth, year)
        table = next(each.table for each in (data.deflators, data.volume_growth) if not np.isnan(each.of(year)).all())
        for layer in data.axes.basic:
            places = np.flatnonzero(np.isnan(deflators[layer]) & np.isnan(volumes[layer]) & used[layer])
            if lacking := [f'"{data.axes.products[product]}"' for product in places.tolist()]:
                first = " The series has no year before this one." if data.before(year) is None else ""
                reader.fault(
                    table.column_span(table.column_of[year]),
                    f"{data.axes.layers[layer]} has no deflator, given or implied, for {listing(lacking)}.{first}",
                )


def _money(reader: Reader, data: Data) -> None:
    """Totals that look like an index are one, unless the base year's own are about as large and as alike."""
    base = data.benchmarks[data.settings.base_year]
    held = np.abs(base.layers)
    for table, sums in (
        (data.column_totals, held.sum(axis=(0, 1))),
        (data.row_totals.table, held.sum(axis=2)),
        (data.outputs, np.zeros(0) if base.supply is None else base.supply.sum(axis=0)),
    ):
        if (found := sign_of_an_index(table)) and (np.abs(np.log(sums[sums > 0] / 100)) > np.log(3)).any():
            reader.fault(*found)


def _negative_cells(reader: Reader, data: Data, tables: Tables) -> None:
    always_fixed = np.all([~np.isnan(data.fixed_cells(year)) for year in data.projected], axis=0)
    for year, accounts in data.benchmarks.items():
        loose = (accounts.layers < 0) & (accounts.flows < 0) & ~always_fixed
        loose[:, data.adjusting] = False
        for line in data.exogenous:
            loose[line.layer, *line.cells(accounts)] = False
        for layer, product, use in np.argwhere(loose).tolist():
            (cell,) = tables.layers[year][layer].cells_at(data.axes.products[product], data.axes.uses[use])
            reader.fault(cell, "ras takes no negative cell. Use gras, or list it in exogenous or fixed.")


def _supply(reader: Reader, data: Data) -> None:
    axes, outputs = data.axes, data.outputs
    for row, column in np.argwhere(np.isnan(outputs.values)).tolist():
        if outputs.columns[column] in data.projected:
            reader.fault(outputs.cell(row, column), "this output is empty.")
    for year in data.projected:
        seen = {axes.domestic}
        for layers, _, cell in data.controls(year):
            if seen & set(layers) or (len(layers) > 1 and set(layers) & set(data.margins.layers)):
                reader.fault(cell, "under sut_ras a layer has one total at most, margins their own, and output none.")
            seen |= set(layers)
    for year, accounts in data.benchmarks.items():
        assert accounts.supply is not None
        made, used = accounts.supply.sum(axis=1), data.margins.domestic_use(accounts)
        apart = np.abs(made - used) > 0.01 * np.abs(made) + 1e-5 * np.abs(made).sum()
        apart[data.adjusting] = False
        if names := [f'"{axes.products[product]}"' for product in np.flatnonzero(apart).tolist()]:
            reader.warnings.append(
                f"In {year}, supply differs from domestic use for {listing(names)}, and sut_ras makes them equal. "
                "If these supply margins, name them in margin_services."
            )


def _benchmarks(reader: Reader, data: Data, tables: Tables) -> None:
    """Totals that contradict a benchmark are often under another convention than the tables."""
    for year, accounts in data.benchmarks.items():
        pairs = {
            data.column_totals.name: (data.typed_columns(year), accounts.purchasers.sum(axis=0)),
            data.row_totals.table.name: (data.row_totals.of(year), accounts.layers.sum(axis=2)),
        }
        if year in data.purchasers:
            pairs[tables.purchasers[year].name] = data.purchasers[year], accounts.purchasers
        for name, (typed, held) in pairs.items():
            if (miss := np.nansum(np.abs(typed - held))) > _NOTABLE * np.abs(held).sum():
                reader.warnings.append(
                    f"{name} differs from the layers of {year} by {number(miss)} in all. The layers are used. "
                    "If they count margin services twice, name those in margin_services."
                )
