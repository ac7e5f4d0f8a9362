"""All regional tables at once, as near to national coefficients as the regional data allow."""

import math
from itertools import product

import numpy as np
from pyomo.environ import ConcreteModel, Param, Set, Var, log, minimize, quicksum

from omodels.algebra.sizes import declare_size
from omodels.algebra.types import Model, Relation, Term
from omodels.models.regionalise.data import Data


def build(data: Data) -> Model:
    m: Model = ConcreteModel("regionalise")
    _components(m, data)

    @m.Constraint(m.sectors, m.uses)
    def regions_add_up(m: Model, i: str, j: str) -> Relation:
        """The regional cells add up to the national one. So a product's net shipments add up to 0."""
        return quicksum(m.flow[r, i, j] for r in m.regions) == m.national[i, j]

    @m.Constraint(m.given_totals)
    def use_meets_total(m: Model, r: str, j: str) -> Relation:
        """A region's final use, or a sector's intermediate inputs, add up to their total."""
        return quicksum(m.flow[r, i, j] for i in m.sectors) == m.regional_total[r, j]

    @m.Constraint(m.regions, m.local_sectors)
    def local_product_balances(m: Model, r: str, i: str) -> Relation:
        """What is not transportable is used where it is made."""
        return quicksum(m.flow[r, i, j] for j in m.uses if j != "imports") - m.flow[r, i, "imports"] == m.supply[r, i]

    @m.Objective(sense=minimize)
    def distance(m: Model) -> Term:
        """The sum of |a| (z (ln z - 1) + 1), with z = x / a, which changes the prior a in proportion, as GRAS does."""

        def term(cell: tuple[str, str, str]) -> Term:
            z = m.flow[cell] / m.prior[cell]
            return abs(m.prior[cell]) * z * (log(z) - 1)

        return sum(map(term, m.free_cells)) + sum(abs(m.prior[cell]) for cell in m.free_cells)

    return m


def _components(m: Model, data: Data) -> None:
    def by_label(values: np.ndarray, *sides: object) -> dict[tuple[str, ...], float]:
        pairs = zip(product(*sides), values.ravel().tolist(), strict=True)  # type: ignore[call-overload]
        return {key: level for key, level in pairs if not math.isnan(level)}

    cells = data.regions, data.sectors, data.uses
    known = by_label(data.known, *cells)
    prior = {cell: level for cell, level in by_label(data.prior, *cells).items() if level and cell not in known}
    totals = by_label(data.totals, data.regions, data.uses)
    local = [sector for sector, moves in zip(data.sectors, data.transportable, strict=True) if not moves]
    m.regions = Set(initialize=data.regions, doc="The regions.")
    m.sectors = Set(initialize=data.sectors, doc="The sectors and their products.")
    m.uses = Set(initialize=data.uses, doc="The sectors, the final uses, exports and imports.")
    m.local_sectors = Set(initialize=local, doc="The sectors that are not transportable.")
    m.given_totals = Set(dimen=2, initialize=list(totals), doc="The regions and uses with a total.")
    m.free_cells = Set(dimen=3, initialize=list(prior), doc="The cells that are neither known nor 0 in the prior.")
    national, supply = by_label(data.national, *cells[1:]), by_label(data.supply, *cells[:2])
    m.national = Param(m.sectors, m.uses, initialize=national, mutable=True, doc="The national table.")
    m.regional_total = Param(m.given_totals, initialize=totals, mutable=True, doc="A region's total in a use.")
    m.supply = Param(m.regions, m.sectors, initialize=supply, mutable=True, doc="Output, less the discrepancy.")
    m.prior = Param(m.free_cells, initialize=prior, doc="The cell under national coefficients: a.")
    m.flow = Var(m.regions, m.sectors, m.uses, doc="A cell of a regional table, in the national table's unit: x.")
    for cell, flow in m.flow.items():
        if cell in prior:
            flow.bounds = (0, None) if prior[cell] > 0 else (None, 0)
            flow.set_value(prior[cell], skip_validation=True)
        else:
            flow.fix(known.get(cell, 0.0))
    declare_size(m.flow, lambda *cell: abs(prior.get(cell, 1.0)))
