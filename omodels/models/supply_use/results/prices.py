"""The tables at the previous year's prices, and chained volume indices (the paper's section 4)."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from omodels._basics.arithmetic import given_or, ratio
from omodels.kernels.margins import Vector
from omodels.models.supply_use.data.accounts import Accounts, shared
from omodels.models.supply_use.data.known_cells import followed_imports, resident_use
from omodels.models.supply_use.data.series import Data

# A tax rate that changes by more than this factor is a net sum near 0, whose change says nothing of prices.
_WILD = 5.0


@dataclass(frozen=True)
class Deflated:
    """`deflators` are by layer and product, and `given` marks those that the sheet of that name holds."""

    accounts: Accounts
    deflators: Vector
    given: Vector


def deflate(data: Data, year: int, now: Accounts, before: Accounts | None) -> Deflated:
    axes, margins = data.axes, data.margins
    gross = now.gross(axes.domestic)
    totals = gross.sum(axis=2)
    totals_before = np.full(totals.shape, np.nan) if before is None else before.gross(axes.domestic).sum(axis=2)
    given = data.in_own_currency(data.deflators, year)
    implied = given_or(data.in_own_currency(data.value_growth, year), ratio(totals, totals_before))
    implied /= data.volume_growth.of(year)
    deflators = given_or(given, np.where(implied > 0, implied, np.nan))
    stated = ~np.isnan(deflators)
    for layer in axes.basic:
        deflators[layer] = given_or(deflators[layer], _implicit(totals[layer], deflators[layer]))
    _deflate_adjustments(data, now, deflators, stated)

    # A margin or a tax keeps the previous year's rate, so its volume is that of the product.
    basic, basic_before = totals[axes.basic].sum(axis=0), totals_before[axes.basic].sum(axis=0)
    prices = ratio(basic, (totals / deflators)[axes.basic].sum(axis=0), deflators[axes.domestic])
    rate_change = ratio(ratio(totals, basic), ratio(totals_before, basic_before))
    prices = np.where(prices > 0, prices, deflators[axes.domestic])
    deflators = given_or(
        deflators, prices * np.where((rate_change > 1 / _WILD) & (rate_change < _WILD), rate_change, 1)
    )

    flows = gross / deflators[:, :, None]
    services = now.services / deflators[axes.domestic, [product for _, product in margins.links]][:, None]
    for layer in margins.layers if margins.convention != "left_out" else []:
        links, paid = margins.of_layer(layer), flows[layer].sum(axis=0)
        if stated[layer].any():
            services[links] = shared(paid, services[links])
        else:
            flows[layer] *= ratio(services[links].sum(axis=0), paid, 1.0)
            deflators[layer] = ratio(totals[layer], flows[layer].sum(axis=1), deflators[layer])
        np.subtract.at(flows[axes.domestic], [margins.links[link][1] for link in links], services[links])
    return Deflated(margins.joined(flows, services), deflators, ~np.isnan(given))


def _implicit(values: Vector, deflators: Vector) -> float:
    """The deflator of the sum of those values that have one."""
    level = ratio(values[~np.isnan(deflators)].sum(), np.nansum(values / deflators), 1.0)
    return float(level) if level > 0 else 1.0


def _deflate_adjustments(data: Data, now: Accounts, deflators: Vector, stated: Vector) -> None:
    axes = data.axes
    products = np.flatnonzero(~data.adjusting)
    for adjustment in data.adjustments:
        if adjustment.kind == "purchases_by_nonresidents":
            place = np.ix_(np.array(axes.basic), products)
            level = _implicit(now.layers[:, :, resident_use(adjustment, now)][place], deflators[place])
        else:
            layer, followed = axes.basic[-1], followed_imports(data, adjustment)
            level = _implicit(now.layers[layer, followed].sum(axis=1), deflators[layer, followed])
        deflators[:, adjustment.row] = np.where(stated[:, adjustment.row], deflators[:, adjustment.row], level)


def chained(data: Data, current: Mapping[int, Vector], previous: Mapping[int, Vector]) -> Vector:
    """Volume indices by year, 100 in the base year, from sums at current and at the previous year's prices."""
    base = data.years.index(data.settings.base_year)
    nothing = np.full(current[data.settings.base_year].shape, np.nan)
    growth = [
        ratio(previous.get(year, nothing), current.get(before, nothing))
        for before, year in zip(data.years, data.years[1:], strict=False)
    ]
    # A sum that changes its sign has no index.
    steps = np.array([np.where(each > 0, each, np.nan) for each in growth])
    earlier = 1 / np.cumprod(steps[:base][::-1], axis=0)[::-1]
    return np.asarray(100 * np.vstack([earlier, np.ones(len(nothing)), np.cumprod(steps[base:], axis=0)]).T)
