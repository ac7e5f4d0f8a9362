"""One solve of the series. The balancing equations are in blocks/balancing.py; add your own here.

Every solve has `flow` and `layer_use`, but only those elements that it decides.
"""

from collections.abc import Callable, Mapping, Sequence

from pyomo.environ import ConcreteModel, Param, Set

from omodels.algebra.declarations import declare_horizon
from omodels.algebra.types import Model, Relation, Term
from omodels.blocks.balancing import add_balancing
from omodels.blocks.balancing_data import Cell
from omodels.models.supply_use.data.series import Part


def build(part: Part, years: Sequence[int], with_production: bool = False) -> Model:
    m: Model = ConcreteModel("supply-use")
    add_balancing(m, part.problem)
    m.years = Set(initialize=[part.year], doc="The year of this solve.")
    declare_horizon(m.years, years)
    m.layers = Set(initialize=part.layers, doc="The layers whose total by use this solve decides.")
    m.uses = Set(initialize=part.uses, doc="The intermediate and final uses.")
    m.layer_products = Set(dimen=2, initialize=list(part.rows), doc="The rows of the layers that this solve balances.")
    if part.held is not None:
        _count_known_cells(m, part.held)

    @m.Expression(m.layer_products, m.uses, m.years)
    def flow(m: Model, layer: str, i: str, j: str, t: int) -> Term:
        """A cell of a layer, without margin services."""
        return m.cell[part.rows[layer, i], j]

    @m.Expression(m.layers, m.uses, m.years)
    def layer_use(m: Model, layer: str, j: str, t: int) -> Term:
        """A layer's total in one use (the paper's table 2)."""
        if part.held is not None:
            return m.cell[layer, j] + m.known_use[layer, j]
        return sum(m.flow[each, i, j, t] for each, i in m.layer_products if each == layer)

    if with_production:
        _production(m, part.decides.get("made", {}), part.decides.get("value_added", {}))
    return m


def _production(m: Model, supply: Mapping[Cell, Cell], added: Mapping[Cell, Cell]) -> None:
    m.supply_cells = Set(dimen=2, initialize=list(supply), doc="The products and industries, in the solve of supply.")
    m.value_added_cells = Set(dimen=2, initialize=list(added), doc="The components and industries, in their solve.")

    @m.Expression(m.supply_cells, m.years)
    def made(m: Model, i: str, j: str, t: int) -> Term:
        """An industry's output of a product. A product's sum is its domestic use."""
        return m.cell[supply[i, j]]

    @m.Expression(m.value_added_cells, m.years)
    def value_added(m: Model, component: str, j: str, t: int) -> Term:
        """A component of an industry's value added. The industry's sum is its output less its inputs."""
        return m.cell[added[component, j]]


def _count_known_cells(m: Model, held: Callable[[Cell], float]) -> None:
    """The first stage balances what the known cells leave, but its totals are those of the whole layers and uses."""
    known = {cell: held(cell) for cell in m.cell}
    m.known_use = Param(m.rows, m.columns, initialize=known, doc="What known cells take of a layer's use.")
    for (layer, j), level in known.items():
        m.row_total[layer].value += level
        m.column_total[j].value += level
    del m.row_meets_total, m.column_meets_total

    @m.Constraint(m.given_rows)
    def row_meets_total(m: Model, i: str) -> Relation:
        """Each row adds up to its total. Only the first stage has known_use: later, known cells are fixed ones."""
        return sum(m.cell[i, j] + m.known_use[i, j] for j in m.columns) == m.row_total[i]

    @m.Constraint(m.given_columns)
    def column_meets_total(m: Model, j: str) -> Relation:
        """Each column adds up to its total."""
        return sum(m.cell[i, j] + m.known_use[i, j] for i in m.rows) == m.column_total[j]
