"""How far a plan moves from the last period's structure. This is the cost of inertia, and it breaks ties."""

from collections.abc import Sequence

import numpy as np
from pyomo.environ import Param, minimize, quicksum

from omodels._basics.arithmetic import ratio
from omodels.algebra.declarations import declare_tie_break
from omodels.algebra.types import Model, Term
from omodels.kernels.margins import Vector
from omodels.models.multiregional.data.economy import Economy
from omodels.models.multiregional.data.periods import Period
from omodels.models.multiregional.model.components import add_parameter

# With inertia = 1, the last unit of an industry that is 10% off its share costs this times 0.1 of final demand.
_STIFFNESS = 0.35


def add_structure(m: Model, economy: Economy, periods: Sequence[Period], inertia: float, editable: bool) -> None:
    start = periods[0].start
    for name, (axes, levels, sizes) in _last_flows(economy, periods[0]).items():
        for prefix, array, meaning in (
            ("last", levels, f"the level of {name} in the year before this solve"),
            ("usual", sizes, f"what a move of {name} is measured against: the smaller, the dearer"),
        ):
            arrays = {period.year: array for period in periods}
            add_parameter(m, economy, f"{prefix}_{name}", axes, arrays, meaning, editable)
    # Under another objective, the period before may have had no final demand.
    demand = float(start.final_demand.sum())
    m.last_demand = Param(
        initialize=demand if demand > 1e-6 * start.output.sum() else float(start.output.sum()) or 1.0,
        doc="The nation's final demand in the year before this solve.",
    )
    if inertia:
        _inertia(m, inertia)

    @m.Objective(sense=minimize)
    def unfamiliarity(m: Model) -> Term:
        """Of the optimal plans, the one taken is nearest to the last period's structure, and builds the least."""
        flows = quicksum(m.structural_change[t] if inertia else _structural_change(m, t) for t in m.years)
        invested = quicksum(
            _move(m, "investment", (r, g), t) for r in m.regions for g in m.capital_sectors for t in m.years
        )
        consumed = quicksum(_move(m, "regional_demand", (r,), t) for r in m.regions for t in m.years)
        built = quicksum(
            m.new_output[r, j, t] ** 2 / m.usual_output[r, j, t] for r in m.regions for j in m.sectors for t in m.years
        )
        grown = quicksum((m.final_demand[t] - m.last_demand) ** 2 / m.last_demand for t in m.years)
        return flows + invested + consumed + 1e-4 * (built + grown)

    m.unfamiliarity.deactivate()
    declare_tie_break(m.unfamiliarity)


def _inertia(m: Model, inertia: float) -> None:
    about = f"What structural change costs: {_STIFFNESS} times the setting inertia."
    m.stiffness = Param(m.years, initialize=_STIFFNESS * inertia, mutable=True, doc=about)

    @m.Expression(m.years)
    def structural_change(m: Model, t: int) -> Term:
        """The squared moves of output, shipments and trade from their last shares, each over its usual size."""
        return _structural_change(m, t)

    @m.Expression(m.years)
    def inertia_cost(m: Model, t: int) -> Term:
        """What leaving the last period's structure counts against final demand. This is not in the paper."""
        return m.stiffness[t] * m.structural_change[t] / 2


def _structural_change(m: Model, t: int) -> Term:
    made = quicksum(_move(m, "output", (r, j), t) for r in m.regions for j in m.sectors)
    shipped = quicksum(_move(m, "shipment", (r, s, j), t) for r, s in m.links for j in m.transportable)
    exported = quicksum(_move(m, "exports", (r, h, j), t) for r, h in m.borders for j in m.transportable)
    imported = quicksum(_move(m, "imports", (r, h, j), t) for r, h in m.borders for j in m.transportable)
    return made + shipped + exported + imported


def _move(m: Model, name: str, key: tuple[str, ...], t: int) -> Term:
    """A flow's squared distance from where it would be had it grown as final demand does, over its usual size."""
    flow, last, usual = m.component(name), m.component(f"last_{name}"), m.component(f"usual_{name}")
    change, demand = flow[*key, t], m.final_demand[t]
    if t != m.years.first():
        change, demand = change - flow[*key, m.years.prev(t)], demand - m.final_demand[m.years.prev(t)]
    return (change - last[*key, t] / m.last_demand * demand) ** 2 / usual[*key, t]


def _last_flows(economy: Economy, period: Period) -> dict[str, tuple[tuple[str, ...], Vector, Vector]]:
    """Each flow's axes, last levels and usual sizes. A flow that was 0 can start, at a cost that suits its product."""
    start, routes = period.start, period.routes
    assert routes is not None
    shares = np.maximum(ratio(start.output.sum(axis=1, keepdims=True), start.output.sum(), 1.0), 1e-6)
    supply = (start.output + np.abs(start.imports)).sum(axis=0)
    market = shares * np.maximum(supply, 1e-6 * supply.sum() or 1.0)
    output = np.where(start.output > 1e-6 * market, start.output, 0.1 * market)
    invested, demand = start.investment[:, economy.capital], start.final_demand.sum(axis=1)
    shipments = routes.shipments + 0.25 * np.minimum(market[:, None], market[None, :])
    flows = {
        "output": (("region", "sector"), start.output, output),
        "shipment": (("region", "to", "sector"), routes.shipments, shipments),
        "investment": (("region", "capital"), invested, np.maximum(invested, 1e-3 * market[:, economy.capital])),
        "regional_demand": (("region",), demand, np.maximum(demand, 1e-3 * market.sum(axis=1))),
    }
    for name, traded in (("exports", routes.exports), ("imports", routes.imports)):
        at_a_border = np.maximum(traded.sum(axis=(0, 1)), 1e-3 * market.sum(axis=0)) / len(economy.borders)
        flows[name] = ("region", "direction", "sector"), traded, np.maximum(traded, 0.25 * at_a_border)
    return flows
