"""A solved period, as arrays and tables."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from pyomo.environ import Expression

from omodels.algebra.naming import labels, title
from omodels.algebra.pyomo_internals import stored
from omodels.algebra.types import Component, Model
from omodels.errors import UsageError
from omodels.kernels.margins import Mask, Vector
from omodels.models.multiregional.data.economy import Economy
from omodels.models.multiregional.data.periods import Period, inputs_for
from omodels.models.multiregional.data.tables import Levels, Tables
from omodels.models.multiregional.model.components import FLOWS
from omodels.models.multiregional.results.cells import inputs_by_sector, spread
from omodels.problem.forms import values_of
from omodels.problem.point import Point

# Interior-point solvers leave about this share of a region's output where a flow is 0.
_TRACE = 1e-11
# A surplus beyond this share of a region's output is more than a solver's rounding.
NOTABLE = 1e-6
BALANCES = ("product_is_supplied", "capital_good_is_supplied", "transport_is_supplied")


@dataclass(frozen=True)
class Forecast:
    """`tables` and `levels` are the solved model's values. The next period is derived from `handed_on`.

    That has the same plan under this period's coefficients before any edit, since the next model is edited in turn.
    `open_rows` marks the rows whose shadow price is not unique, and is None if that could not be found out.
    """

    period: Period
    tables: Tables
    levels: Levels
    handed_on: Tables
    old_output: Vector
    new_output: Vector
    shipments: Vector
    exports: Vector
    imports: Vector
    point: Point
    open_rows: Mask | None = None

    @property
    def model(self) -> Model:
        return self.point.translation.model

    def rows(self, name: str) -> Iterator[tuple[list[Any], Component, int]]:
        """This period's rows of an equation that the solver had: their other labels, themselves and their places."""
        for equation in (self.model.component(name) or {}).values():
            *key, year = labels(equation) or (None,)
            if year == self.period.year and (row := self.point.row(equation)) is not None:
                yield key, equation, row


def forecasts_of(economy: Economy, periods: Sequence[Period], point: Point, open_rows: Mask | None) -> list[Forecast]:
    _clear_traces(point.translation.model, _TRACE * periods[0].start.output.sum(axis=1).min())
    return [replace(_forecast(economy, period, point), open_rows=open_rows) for period in periods]


def _clear_traces(m: Model, least: float) -> None:
    """A flow that is left in no equation has no value, and is 0 too."""
    for name in FLOWS:
        # A QP's plan comes to 0 more slowly on an unused route.
        limit = 100 * least if name == "shipment" else least
        for flow in m.component(name).values():
            if flow.value is None or abs(flow.value) < limit:
                flow.set_value(0.0, skip_validation=True)


def _forecast(economy: Economy, period: Period, point: Point) -> Forecast:
    m, year = point.translation.model, period.year

    def by(component: Component, *axes: str) -> Vector:
        return _array(component, [economy.axes[axis] for axis in axes], year)

    def by_product(component: Component) -> Vector:
        return by(component, "region", "sector")

    old, new, output, invested = map(by_product, (m.old_output, m.new_output, m.output, m.investment))
    exports, imports = (by(variable, "region", "direction", "sector") for variable in (m.exports, m.imports))
    traded = {"exports": exports.sum(axis=1), "imports": imports.sum(axis=1)}
    flows = {"investment": invested, **traded}
    inputs = inputs_by_sector(m, year, output)
    uses = [m.intermediate_use[r, i, year] for r in m.regions for i in m.sectors]
    with _evaluated(uses, inputs.sum(axis=2).ravel().tolist()):
        indicators = _array(m.indicator, [list(m.indicators), economy.regions], year)

    # The model has only each region's total of a kept flow. What kept_demand has beyond these flows is fixed demand.
    kept = period.kept
    moved = {
        name: spread(by(m.component(f"kept_{name}"), "region") - kept[name].sum(axis=1), kept[name], output)
        for name in flows
    }
    unassigned = by_product(m.kept_demand) - period.kept_demand
    unassigned -= moved["investment"] + moved["exports"] - moved["imports"]
    net_shipments = traded["imports"] - traded["exports"] - by_product(m.net_inflow)
    net_shipments[np.abs(net_shipments) < 1e-13 * (traded["imports"] + traded["exports"])] = 0.0
    tables = Tables(
        intermediate=inputs,
        final_demand=by_product(m.maximised_demand),
        fixed_demand=by_product(m.fixed_demand) + unassigned,
        shipping=by_product(m.shipping),
        net_shipments=kept["net_shipments"] + net_shipments,
        output=output,
        labour=by_product(m.labour_use),
        **{name: kept[name] + moved[name] + flows[name] for name in flows},
    )
    intermediate, labour = inputs_for(period, old, new)
    planned = {name: kept[name] + flows[name] for name in flows}
    handed_on = replace(tables, intermediate=intermediate, labour=labour, output=old + new, **planned)
    levels = Levels(output, dict(zip(m.indicators, indicators, strict=True)))
    shipments = by(m.shipment, "region", "to", "sector")
    return _with_set_asides(Forecast(period, tables, levels, handed_on, old, new, shipments, exports, imports, point))


def _with_set_asides(forecast: Forecast) -> Forecast:
    """A product whose balance binds has no surplus. What an edited balance takes beyond its uses is fixed demand."""
    m, tables = forecast.model, forecast.tables
    surplus, aside = tables.surplus, np.zeros_like(tables.output)
    for name in BALANCES:
        for (r, i), _, row in forecast.rows(name):
            cell = m.regions.ord(r) - 1, m.sectors.ord(i) - 1
            if forecast.point.binding[row] and abs(surplus[cell]) > NOTABLE * tables.output[cell[0]].sum():
                aside[cell] = surplus[cell]
    return replace(forecast, tables=replace(tables, fixed_demand=tables.fixed_demand + aside))


@contextmanager
def _evaluated(expressions: Sequence[Component], levels: Sequence[float]) -> Iterator[None]:
    """Their values stand in for them, since going through their many terms again would add a tenth to a run."""
    terms = [each.expr for each in expressions]
    for each, level in zip(expressions, levels, strict=True):
        each.set_value(level)
    try:
        yield
    finally:
        for each, term in zip(expressions, terms, strict=True):
            each.set_value(term)


def _array(component: Component, axes: Sequence[Sequence[str]], year: int) -> Vector:
    chosen = {index: element for index, element in stored(component).items() if index[-1] == year}
    keys, elements = list(chosen), list(chosen.values())
    found = values_of(elements) if component.ctype is Expression else _own_values(elements)
    if np.isnan(found).any():
        element = elements[int(np.argmax(np.isnan(found)))]
        raise UsageError(f"{title(element)} has no value, since it uses a variable that is in no equation.")
    levels, given = np.zeros([len(axis) for axis in axes]), np.flatnonzero(found).tolist()
    places = [{label: n for n, label in enumerate(axis)} for axis in axes]
    levels[tuple([place[keys[at][n]] for at in given] for n, place in enumerate(places))] = found[given]
    return levels


def _own_values(elements: Sequence[Any]) -> Vector:
    return np.array([each if isinstance(each, float) else each(exception=False) for each in elements], float)
