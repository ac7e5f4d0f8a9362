"""One solve of the series. The balancing equations are in blocks/balancing.py; add your own here.

Every solve has `flow` and `layer_use`, but only those elements that it decides.
"""

from collections.abc import Sequence

from pyomo.environ import ConcreteModel, Set

from omodels.algebra.declarations import declare_horizon
from omodels.algebra.types import Model, Term
from omodels.blocks.balancing import add_balancing
from omodels.models.supply_use.data.series import Part


def build(part: Part, years: Sequence[int]) -> Model:
    m: Model = ConcreteModel("supply-use")
    add_balancing(m, part.problem)
    m.years = Set(initialize=[part.year], doc="The year of this solve.")
    declare_horizon(m.years, years)
    m.layers = Set(initialize=part.layers, doc="The layers whose total by use this solve decides.")
    m.uses = Set(initialize=part.uses, doc="The intermediate and final uses.")
    m.layer_products = Set(dimen=2, initialize=list(part.rows), doc="The rows of the layers that this solve balances.")

    @m.Expression(m.layer_products, m.uses, m.years)
    def flow(m: Model, layer: str, i: str, j: str, t: int) -> Term:
        """A cell of a layer, without margin services."""
        return m.cell[part.rows[layer, i], j]

    @m.Expression(m.layers, m.uses, m.years)
    def layer_use(m: Model, layer: str, j: str, t: int) -> Term:
        """A layer's total in one use (the paper's table 2)."""
        if part.held is not None:
            return m.cell[layer, j] + part.held((layer, j))
        return sum(m.cell[row, j] for (each, _), row in part.rows.items() if each == layer)

    return m
