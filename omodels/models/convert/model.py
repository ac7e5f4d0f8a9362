"""The three solves of a conversion. The balancing equations are in blocks/balancing.py; add your own here.

Every solve has `row_share`, `column_share`, `converted` and any `converted_layer`, but only the elements it decides.
"""

from collections.abc import Mapping, Sequence

from pyomo.environ import ConcreteModel, Param, Set

from omodels.algebra.types import Model, Term
from omodels.blocks.balancing import add_balancing
from omodels.blocks.balancing_data import Balancing
from omodels.models.convert.layers import Layers


def build(problem: Balancing, links: Mapping[str, list[tuple[str, str]]], layers: Layers | None = None) -> Model:
    """`links` holds those of the "row" or the "column" side, or nothing for the solve of the new table."""
    m: Model = ConcreteModel("convert")
    add_balancing(m, problem)
    cells = [] if links else [(i, j) for i in problem.rows for j in problem.columns]
    decided = [f"{side}_share" for side in links] or ["converted"]
    m.decides = Set(initialize=decided, doc="What this solve decides: row_share, column_share or converted.")
    m.row_links = Set(dimen=2, initialize=links.get("row", []), doc="The links from old rows to new ones.")
    m.column_links = Set(dimen=2, initialize=links.get("column", []), doc="The links from old columns to new ones.")
    m.new_cells = Set(dimen=2, initialize=cells, doc="The cells of the new table.")

    @m.Expression(m.row_links)
    def row_share(m: Model, old: str, new: str) -> Term:
        """The share of an old row that goes to a new one."""
        return m.cell[old, new] / m.row_total[old]

    @m.Expression(m.column_links)
    def column_share(m: Model, old: str, new: str) -> Term:
        """The share of an old column that goes to a new one."""
        return m.cell[old, new] / m.row_total[old]

    @m.Expression(m.new_cells)
    def converted(m: Model, i: str, j: str) -> Term:
        """A cell of the new table."""
        return m.cell[i, j]

    if layers is not None:
        _layers(m, layers, () if links else layers.names, cells)
    return m


def _layers(m: Model, layers: Layers, names: Sequence[str], cells: Sequence[tuple[str, str]]) -> None:
    keys = [(layer, *cell) for layer in names for cell in cells]
    levels, weights = (dict(zip(keys, each.ravel().tolist(), strict=False)) for each in (layers.cells, layers.weights))
    m.layers = Set(initialize=names, doc="The valuation layers.")
    m.by_shares = Param(m.layers, m.new_cells, initialize=levels, mutable=True, doc="A layer, by the shares alone.")
    m.part = Param(m.layers, m.new_cells, initialize=weights, mutable=True, doc="Its part in a change of the cell.")

    @m.Expression(m.layers, m.new_cells)
    def converted_layer(m: Model, layer: str, i: str, j: str) -> Term:
        """A cell of a new layer. The layers share what balancing adds to their sum."""
        change = m.converted[i, j] - sum(m.by_shares[each, i, j] for each in m.layers)
        return m.by_shares[layer, i, j] + m.part[layer, i, j] * change
