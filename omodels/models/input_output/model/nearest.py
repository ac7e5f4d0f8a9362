"""The table without negative cells that is nearest to the one that the assumption implies."""

from pyomo.environ import minimize, quicksum

from omodels.algebra.types import Model, Relation, Term


def without_negative_cells(m: Model, by_product: bool) -> None:
    """The bounds of `flow` and `primary_input` keep the cells at 0 or above."""

    @m.Objective(sense=minimize)
    def distance(m: Model) -> Term:
        """The sum of squared changes, each over the size of its cell."""
        flows = quicksum((m.flow[c] - m.implied_flow[c]) ** 2 / m.cell_size[c] for c in m.free_cells)
        return flows + quicksum(
            (m.primary_input[c] - m.implied_primary_input[c]) ** 2 / m.input_size[c] for c in m.free_inputs
        )

    (_totals_of_products if by_product else _totals_of_industries)(m)


def _totals_of_products(m: Model) -> None:
    @m.Constraint(m.origins, m.sectors)
    def intermediate_use_is_kept(m: Model, o: str, i: str) -> Relation:
        """The sectors together use as much of a product as before."""
        return quicksum(m.flow[o, i, j] for j in m.sectors) == quicksum(m.implied_flow[o, i, j] for j in m.sectors)

    @m.Constraint(m.primary_inputs)
    def primary_total_is_kept(m: Model, k: str) -> Relation:
        """The sectors together have as much of each primary input as before."""
        before = quicksum(m.implied_primary_input[k, j] for j in m.sectors)
        return quicksum(m.primary_input[k, j] for j in m.sectors) == before

    @m.Constraint(m.sectors)
    def costs_are_kept(m: Model, j: str) -> Relation:
        """A sector's inputs, taxes and value added still add up to its output."""
        bought = quicksum(m.flow[o, i, j] - m.implied_flow[o, i, j] for o in m.origins for i in m.sectors)
        return bought + quicksum(m.primary_input[k, j] - m.implied_primary_input[k, j] for k in m.costs) == 0


def _totals_of_industries(m: Model) -> None:
    @m.Constraint(m.origins, m.uses)
    def purchases_are_kept(m: Model, o: str, u: str) -> Relation:
        """Each use buys as much, at home and abroad, as before."""
        return quicksum(m.flow[o, i, u] for i in m.sectors) == quicksum(m.implied_flow[o, i, u] for i in m.sectors)

    @m.Constraint(m.sectors)
    def sales_are_kept(m: Model, i: str) -> Relation:
        """A sector's sales still add up to its output."""
        return quicksum(m.flow["domestic", i, u] - m.implied_flow["domestic", i, u] for u in m.uses) == 0
