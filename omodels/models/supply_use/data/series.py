"""The data of a supply-use instance. NaN is "not given"."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from omodels._basics.arithmetic import given_or
from omodels.balancing.method import ChosenMethod
from omodels.blocks.balancing_data import Balancing, Cell
from omodels.kernels.margins import Mask, Vector
from omodels.models.supply_use.data.accounts import Accounts, Axes, MarginServices
from omodels.models.supply_use.data.production import Production
from omodels.models.supply_use.declaration import SupplyUseSettings
from omodels.workbook.tables.table import Table


@dataclass(frozen=True)
class Exogenous:
    """None stands for every product or use. `follows` names uses and indicators."""

    layer: int
    product: int | None
    use: int | None
    follows: Sequence[str]

    def cells(self, accounts: Accounts) -> tuple[Any, Any]:
        """The products and uses that the line covers in a benchmark."""
        table = accounts.layers[self.layer]
        covered = np.ones(table.shape, bool) if None not in (self.product, self.use) else table < 0
        for axis, only in enumerate((self.product, self.use)):
            if only is not None:
                covered &= np.indices(table.shape)[axis] == only
        products, uses = np.nonzero(covered & (table == accounts.flows[self.layer]))
        return products, uses


@dataclass(frozen=True)
class Adjustment:
    row: int
    kind: str
    follows: Sequence[int]


@dataclass(frozen=True)
class ByProduct:
    """A sheet by layer, product and year."""

    table: Table
    axes: Axes

    @cached_property
    def _rows(self) -> Vector:
        """The table's row for each layer and product, and then for the layer's other products; or -1."""
        keys = [[(layer, product) for product in (*self.axes.products, None)] for layer in self.axes.layers]
        return np.array([[self.table.row_of.get(key, -1) for key in line] for line in keys])

    def of(self, year: int) -> Vector:
        column = self.table.column_of.get(year)
        levels = np.full(len(self.table), np.nan) if column is None else self.table.values[:, column]
        levels = np.append(levels, np.nan)[self._rows.astype(int)]
        return given_or(levels[:, :-1], levels[:, -1:])

    def cells(self, layer: int, product: int, year: int) -> list[str]:
        return self.table.cells_at((self.axes.layers[layer], self.axes.products[product]), year)


@dataclass(frozen=True)
class Data:
    settings: SupplyUseSettings
    method: ChosenMethod
    axes: Axes
    margins: MarginServices
    years: Sequence[int]
    benchmarks: Mapping[int, Accounts]
    purchasers: Mapping[int, Vector]
    actual: Mapping[str, Vector]
    column_totals: Table
    row_totals: ByProduct
    layer_totals: Table
    fixed: Table
    exogenous: Sequence[Exogenous]
    indicators: Table
    adjustments: Sequence[Adjustment]
    value_growth: ByProduct
    volume_growth: ByProduct
    deflators: ByProduct
    industries: Sequence[str]
    outputs: Table
    past: Mapping[int, Vector] = field(default_factory=dict)
    production: Production | None = None

    @property
    def projected(self) -> list[int]:
        return [year for year in self.years if year not in self.benchmarks]

    @property
    def deflated(self) -> list[int]:
        return years_given(self.volume_growth.table, self.deflators.table)

    @cached_property
    def adjusting(self) -> Mask:
        """By product: whether the row is an adjustment."""
        return np.isin(np.arange(len(self.axes.products)), [adjustment.row for adjustment in self.adjustments])

    def before(self, year: int) -> int | None:
        return max((each for each in self.years if each < year), default=None)

    def columns(self, year: int) -> Vector:
        if year in self.purchasers:
            return np.asarray(self.purchasers[year].sum(axis=0))
        return self.typed_columns(year)

    def typed_columns(self, year: int) -> Vector:
        return self.column_totals.aligned(self.axes.uses, [year])[:, 0]

    def outputs_of(self, year: int) -> Vector:
        return self.outputs.aligned(self.industries, [year])[:, 0]

    def controls(self, year: int) -> list[tuple[list[int], float, str]]:
        """The layers, the value and the cell of each layer total."""
        table = self.layer_totals
        return [
            ([self.axes.layers.index(layer) for layer in table.labels[row]], total, table.cell(row, column))
            for row, column, total in table.given()
            if table.columns[column] == year
        ]

    def fixed_cells(self, year: int) -> Vector:
        known = np.full(self.axes.shape, np.nan)
        if year in self.fixed.column_of:
            known[self._fixed_places] = self.fixed.values[:, self.fixed.column_of[year]]
        return known

    @cached_property
    def _fixed_places(self) -> tuple[Any, ...]:
        return tuple(np.array([self.axes.place(*key) for key in self.fixed.keys]).T)

    def indicator(self, name: str, year: int) -> float:
        return float(self.indicators.aligned([name], [year])[0, 0])

    def followed(self, line: Exogenous, year: int, columns: Vector) -> Vector:
        """The total that the line's cells follow in each use, given the uses' own totals."""
        if not line.follows:
            return columns
        levels = dict(zip(self.axes.uses, columns.tolist(), strict=True))
        total = sum(levels[name] if name in levels else self.indicator(name, year) for name in line.follows)
        return np.full(len(columns), total)

    def in_own_currency(self, indices: ByProduct, year: int) -> Vector:
        levels, name, before = indices.of(year), self.settings.exchange_rate, self.before(year)
        if name is not None and self.axes.imports is not None:
            change = np.nan if before is None else self.indicator(name, year) / self.indicator(name, before)
            levels[self.axes.imports] *= change
        return levels


def years_given(*tables: Table) -> list[int]:
    return sorted({table.columns[column] for table in tables for column in np.nonzero(~np.isnan(table.values))[1]})


@dataclass(frozen=True)
class Part:
    """One solve of a year: a balancing problem, and what its cells stand for.

    `rows` maps each layer and product that the part balances to its row. In stage 1 the rows are the layers.
    `held` gives what known cells take of a layer's use in stage 1. `decides` has, for `made` or `value_added`, the cell
    behind each element, and `cells` the addresses behind that solve's data.
    """

    year: int
    name: str
    problem: Balancing
    uses: Sequence[str]
    rows: Mapping[tuple[str, str], str] = field(default_factory=dict)
    layers: Sequence[str] = ()
    held: Callable[[Cell], float] | None = None
    decides: Mapping[str, Mapping[Cell, Cell]] = field(default_factory=dict)
    cells: Mapping[tuple[str, tuple[str, ...]], list[str]] = field(default_factory=dict)
