"""All regional tables at once, as near to national coefficients as the regional data allow."""

import math
from collections.abc import Sequence
from itertools import product

from pyomo.environ import ConcreteModel, Param, Set, Var, log, minimize, quicksum

from omodels.algebra.sizes import declare_size
from omodels.algebra.types import Model, Relation, Term
from omodels.errors import UsageError
from omodels.kernels.margins import Vector
from omodels.models.regionalise.data import Data

# A sector with no output has no labour to share out.
_NOT_ZERO = 1e-300


def build(data: Data, editable: bool = True) -> Model:
    m: Model = ConcreteModel("regionalise")
    _components(m, data, editable)

    @m.Expression(m.regions, m.sectors)
    def net_use(m: Model, r: str, i: str) -> Term:
        """What a region uses and exports of a product, less what it imports."""
        return quicksum(m.flow[r, i, j] for j in m.uses if j != "imports") - m.flow[r, i, "imports"]

    @m.Expression(m.regions, m.sectors)
    def net_shipments(m: Model, r: str, i: str) -> Term:
        """What a region sends to the others, less what it gets from them."""
        return m.supply[r, i] - m.net_use[r, i]

    @m.Expression(m.regions, m.sectors)
    def output(m: Model, r: str, i: str) -> Term:
        """Supply, and the region's share of the national table's discrepancy."""
        return m.supply[r, i] + m.discrepancy[r, i]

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
        return m.net_use[r, i] == m.supply[r, i]

    @m.Objective(sense=minimize)
    def distance(m: Model) -> Term:
        """The sum of |a| (z (ln z - 1) + 1), with z = x / a, which changes the prior a in proportion, as GRAS does."""

        def term(cell: tuple[str, str, str]) -> Term:
            z = m.flow[cell] / m.prior[cell]
            return abs(m.prior[cell]) * z * (log(z) - 1)

        return sum(map(term, m.free_cells)) + sum(abs(m.prior[cell]) for cell in m.free_cells)

    if data.labour is not None:
        _labour(m, data, data.labour)
    return m


def _labour(m: Model, data: Data, given: Vector) -> None:
    levels, shared = (
        _by_label(given, data.regions, data.sectors),
        dict(zip(data.sectors, data.shared_labour.tolist(), strict=True)),
    )
    m.given_labour = Set(dimen=2, initialize=list(levels), doc="The regions and sectors whose employment is given.")
    m.known_labour = Param(m.given_labour, initialize=levels, mutable=True, doc="Employment, where it is given.")
    m.shared_labour = Param(m.sectors, initialize=shared, mutable=True, doc="The rest of the nation's employment.")

    @m.Expression(m.regions, m.sectors)
    def labour(m: Model, r: str, j: str) -> Term:
        """Employment as given, or else the region's part of the rest, by output."""
        if (r, j) in m.given_labour:
            return m.known_labour[r, j]
        sharing = quicksum(m.output[s, j] for s in m.regions if (s, j) not in m.given_labour)
        return m.shared_labour[j] * m.output[r, j] / (sharing + _NOT_ZERO)


def _by_label(values: Vector, *sides: Sequence[str]) -> dict[tuple[str, ...], float]:
    pairs = zip(product(*sides), values.ravel().tolist(), strict=True)
    return {key: level for key, level in pairs if not math.isnan(level)}


def _components(m: Model, data: Data, editable: bool) -> None:
    def keeps_its_sign(m: Model, level: float, *cell: str) -> bool:
        if not level / prior[cell] > 0:
            raise UsageError(f"prior[{', '.join(cell)}] must keep its sign. To give the cell a value, fix its flow.")
        return True

    cells = data.regions, data.sectors, data.uses
    known = _by_label(data.known, *cells)
    prior = {cell: level for cell, level in _by_label(data.prior, *cells).items() if level and cell not in known}
    totals = _by_label(data.totals, data.regions, data.uses)
    local = [sector for sector, moves in zip(data.sectors, data.transportable, strict=True) if not moves]
    m.regions = Set(initialize=data.regions, doc="The regions.")
    m.sectors = Set(initialize=data.sectors, doc="The sectors and their products.")
    m.uses = Set(initialize=data.uses, doc="The sectors, the final uses, exports and imports.")
    m.local_sectors = Set(initialize=local, doc="The sectors that are not transportable.")
    m.given_totals = Set(dimen=2, initialize=list(totals), doc="The regions and uses with a total.")
    m.free_cells = Set(dimen=3, initialize=list(prior), doc="The cells that are neither known nor 0 in the prior.")
    national, supply = _by_label(data.national, *cells[1:]), _by_label(data.supply, *cells[:2])
    m.national = Param(m.sectors, m.uses, initialize=national, mutable=True, doc="The national table.")
    m.regional_total = Param(m.given_totals, initialize=totals, mutable=True, doc="A region's total in a use.")
    m.supply = Param(m.regions, m.sectors, initialize=supply, mutable=True, doc="Output, less the discrepancy.")
    gaps = _by_label(data.output - data.supply, *cells[:2])
    m.discrepancy = Param(m.regions, m.sectors, initialize=gaps, mutable=True, doc="Output that has no known use.")
    # The cells are many, so the prior is a constant in a run where no Python can change it.
    about, check = "The cell under national coefficients: a.", keeps_its_sign if editable else None
    m.prior = Param(m.free_cells, initialize=prior, mutable=editable, validate=check, doc=about)
    m.flow = Var(m.regions, m.sectors, m.uses, doc="A cell of a regional table, in the national table's unit: x.")
    for cell, flow in m.flow.items():
        if cell in prior:
            flow.bounds = (0, None) if prior[cell] > 0 else (None, 0)
            flow.set_value(prior[cell], skip_validation=True)
        else:
            flow.fix(known.get(cell, 0.0))
    declare_size(m.flow, lambda *cell: abs(prior.get(cell, 1.0)))
