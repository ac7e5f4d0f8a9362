"""A solved period, as arrays and tables."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from pyomo.environ import value

from omodels.algebra.types import Component, Model
from omodels.kernels.margins import Vector
from omodels.models.multiregional.data.base_year import shipping
from omodels.models.multiregional.data.economy import Economy
from omodels.models.multiregional.data.periods import Period, inputs_for
from omodels.models.multiregional.data.tables import Tables
from omodels.problem.point import Point
from omodels.workbook.shared_sheets.regional_parameters import COEFFICIENTS

# Interior-point solvers leave about this share of a region's output where a flow is 0.
_TRACE = 1e-11
_CHANGEABLE = ("old_labour", "new_labour", "labour_supply", "fixed_demand", "demand_pattern", "demand_share")


@dataclass(frozen=True)
class Forecast:
    """`period` has the values of the solved model, which an edit may have changed."""

    period: Period
    tables: Tables
    new_output: Vector
    shipments: Vector
    exports: Vector
    imports: Vector
    point: Point

    @property
    def model(self) -> Model:
        return self.point.translation.model


def forecast_of(economy: Economy, period: Period, point: Point) -> Forecast:
    m, least = point.translation.model, _TRACE * period.start.output.sum(axis=1).min()

    def flows(variable: Component, *axes: str) -> Vector:
        levels = _array(economy, variable, axes, period.year)
        return np.where(np.abs(levels) < least, 0.0, levels)

    changed = {name: _array(economy, m.component(name), COEFFICIENTS[name].axes, period.year) for name in _CHANGEABLE}
    changed["national_trade_balance"] = np.array(value(m.national_trade_balance[period.year]))
    period = replace(period, values={**period.values, **changed})
    values, kept = period.values, period.kept
    old, new = flows(m.old_output, "region", "sector"), flows(m.new_output, "region", "sector")
    shipments = flows(m.shipment, "region", "to", "sector")
    exports, imports = (flows(variable, "region", "direction", "sector") for variable in (m.exports, m.imports))
    intermediate, labour = inputs_for(period, old, new)
    tables = Tables(
        intermediate,
        values["demand_pattern"] * flows(m.regional_demand, "region")[:, None],
        kept["investment"] + flows(m.investment, "region", "sector"),
        values["fixed_demand"],
        shipping(economy, values, shipments, exports, imports),
        kept["exports"] + exports.sum(axis=1),
        kept["imports"] + imports.sum(axis=1),
        kept["net_shipments"] + shipments.sum(axis=1) - shipments.sum(axis=0),
        old + new,
        labour,
    )
    return Forecast(period, tables, new, shipments, exports, imports, point)


def _array(economy: Economy, component: Component, axes: Sequence[str], year: int) -> Vector:
    places = [{label: n for n, label in enumerate(economy.axes[axis])} for axis in axes]
    levels = np.zeros([len(each) for each in places])
    for (*labels, when), element in component.items():
        if when == year and element.value:
            levels[tuple(map(dict.__getitem__, places, labels))] = element.value
    return levels
