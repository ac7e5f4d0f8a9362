"""Recomputes the accounting identities from the tables that are written."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from omodels._basics.arithmetic import given_or
from omodels.kernels.margins import Vector
from omodels.models.supply_use.data.accounts import Accounts
from omodels.models.supply_use.data.series import Data
from omodels.models.supply_use.data.targets import Year
from omodels.models.supply_use.results.prices import Deflated
from omodels.report.content import ResultTable, listed

# An identity, its residuals, and the labels along each of their axes.
_Residuals = tuple[str, Any, Sequence[Sequence[str]]]


def checks(data: Data, series: Mapping[int, Year], deflated: Mapping[int, Deflated]) -> ResultTable:
    worst: dict[str, tuple[float, float, int, str]] = {}
    for year in sorted(series.keys() - data.benchmarks.keys()):
        size = float(np.abs(series[year].accounts.purchasers).sum()) or 1.0
        found = [*_totals(data, series[year]), *_valuation(data, series[year].accounts, "")]
        if year in deflated:
            found += _valuation(data, deflated[year].accounts, " at the previous year's prices")
        for name, residuals, sides in found:
            if np.isnan(residuals).all():
                continue
            place = np.unravel_index(np.nanargmax(np.abs(residuals)), np.shape(residuals))
            miss = abs(float(np.asarray(residuals)[place]))
            where = ", ".join(side[int(n)] for side, n in zip(sides, place, strict=True))
            if name not in worst or miss / size > worst[name][1]:
                worst[name] = miss, miss / size, year, where
    header = ["identity", "largest_residual", "share_of_total", "year", "where"]
    about = "Each identity's largest residual over the projected years, also as a share of that year's total use."
    if any(entry.shifts.has_dropped for entry in series.values()):
        about += " Totals that an edit has dropped are not checked."
    return ResultTable("checks", about, listed(header, [(name, *row) for name, row in worst.items()], 1), "general")


def _totals(data: Data, entry: Year) -> Iterator[_Residuals]:
    """Each total is as the edits left it. A dropped one is NaN, and so is not checked."""
    axes, accounts, targets, year = data.axes, entry.accounts, entry.targets, entry.targets.year
    layers, purchasers, shifts = accounts.layers, accounts.purchasers, entry.shifts
    totals = data.margins.with_services(targets.rows, targets.services)
    # Only a total that was reconciled may differ from what the user typed.
    exact = data.settings.reconcile == "refuse"
    totals = given_or(data.row_totals.of(year), totals) if exact else totals
    columns = given_or(data.columns(year), targets.columns) if exact else targets.columns
    added = data.margins.with_services(shifts.rows, shifts.services)
    for name, table, wanted in zip(axes.layers, layers, totals + added, strict=True):
        yield f"each row of {name} adds up to its total", table.sum(axis=1) - wanted, [axes.products]
    yield "each use adds up to its total", purchasers.sum(axis=0) - columns - shifts.columns, [axes.uses]
    supply = (targets.rows + shifts.rows).sum(axis=0)
    yield "supply equals use by product", supply - purchasers.sum(axis=1), [axes.products]
    for (group, total, cell), shift in zip(data.controls(year), shifts.controls.tolist(), strict=True):
        offsets = sum(accounts.services[data.margins.of_layer(layer)].sum() for layer in group)
        reached = layers[group].sum() + offsets * (data.margins.convention == "offset")
        shift += sum((added if layer == axes.domestic else shifts.rows)[layer].sum() for layer in group)
        yield "layers add up to their layer total", np.array([reached - total - shift]), [[cell]]
    known = given_or(data.fixed_cells(year), targets.known) + shifts.known
    yield "known cells keep their values", accounts.flows - known, [axes.layers, axes.products, axes.uses]
    if shifts.uses.any():
        yield "each layer's total in a use is the sum of its cells", shifts.uses, [axes.layers, axes.uses]
    if year in data.purchasers:
        residuals = purchasers - data.purchasers[year] - shifts.purchasers
        yield "the known table at purchasers' prices holds", residuals, [axes.products, axes.uses]
    if data.production is not None and entry.made is not None:
        valuation, made = data.production.valuation, entry.made
        residuals = made.outputs - valuation.inputs(accounts) - made.value_added.sum(axis=0)
        yield "inputs and value added add up to output", residuals, [data.production.industries]
        yield "GDP by production equals GDP by use", np.array([valuation.gdp(accounts, made)["discrepancy"]]), [["GDP"]]
    if accounts.supply is not None:
        outputs = data.outputs_of(year) + shifts.outputs
        yield "each industry makes its output", accounts.supply.sum(axis=0) - outputs, [data.industries]
        unmade = data.margins.domestic_use(accounts) - accounts.supply.sum(axis=1) - shifts.unmade
        unmade[data.adjusting] = np.nan
        yield "output equals domestic use by product", unmade, [axes.products]


def _valuation(data: Data, accounts: Accounts, prices: str) -> Iterator[_Residuals]:
    axes, margins = data.axes, data.margins
    if margins.convention == "left_out":
        residuals: Vector = accounts.layers.sum(axis=0) - accounts.purchasers
        yield f"the layers add up to purchasers' prices{prices}", residuals, [axes.products, axes.uses]
        return
    excess = accounts.layers.sum(axis=0) - accounts.purchasers
    twice = accounts.layers[margins.layers].sum(axis=(0, 1))
    name = f"the layers add up to purchasers' prices{prices}, with margins counted once"
    yield name, excess.sum(axis=0) - twice, [axes.uses]
    for layer in margins.layers:
        unpaid = accounts.services[margins.of_layer(layer)].sum(axis=0) - accounts.flows[layer].sum(axis=0)
        yield f"{axes.layers[layer]} equal their services in each use{prices}", unpaid, [axes.uses]
