"""The four ways from supply and use to a symmetric table: models A to D of Eurostat's manual."""

from pyomo.environ import quicksum

from omodels.algebra.types import Component, Model, Relation


def product_technology(m: Model, flow: Component, primary_input: Component) -> None:
    @m.Constraint(m.origins, m.products, m.industries)
    def product_has_one_technology(m: Model, o: str, i: str, n: str) -> Relation:
        """An industry uses its market share of each product's inputs (model A)."""
        return quicksum(m.market_share[j, n] * flow[o, i, j] for j in m.made_by[n]) == m.use[o, i, n]

    @m.Constraint(m.primary_inputs, m.industries)
    def primary_inputs_follow(m: Model, k: str, n: str) -> Relation:
        """An industry uses its market share of each product's primary inputs."""
        return quicksum(m.market_share[j, n] * primary_input[k, j] for j in m.made_by[n]) == m.primary_use[k, n]

    _final_use_stays(m, flow)


def industry_technology(m: Model, flow: Component, primary_input: Component) -> None:
    @m.Constraint(m.origins, m.products, m.sectors)
    def industry_has_one_technology(m: Model, o: str, i: str, j: str) -> Relation:
        """An industry's inputs go to its products in proportion to their output (model B)."""
        return flow[o, i, j] == quicksum(m.product_mix[j, n] * m.use[o, i, n] for n in m.makers_of[j])

    @m.Constraint(m.primary_inputs, m.sectors)
    def primary_inputs_follow(m: Model, k: str, j: str) -> Relation:
        """An industry's primary inputs go to its products in proportion to their output."""
        return primary_input[k, j] == quicksum(m.product_mix[j, n] * m.primary_use[k, n] for n in m.makers_of[j])

    _final_use_stays(m, flow)


def fixed_industry_sales(m: Model, flow: Component, primary_input: Component) -> None:
    @m.Constraint(m.origins, m.products, m.uses)
    def industry_has_one_sales_pattern(m: Model, o: str, p: str, u: str) -> Relation:
        """Whoever buys from an industry gets its mix of products (model C)."""
        return quicksum(m.product_mix[p, i] * flow[o, i, u] for i in m.makers_of[p]) == m.use[o, p, u]

    _primary_inputs_stay(m, primary_input)


def fixed_product_sales(m: Model, flow: Component, primary_input: Component) -> None:
    @m.Constraint(m.origins, m.sectors, m.uses)
    def product_has_one_sales_pattern(m: Model, o: str, i: str, u: str) -> Relation:
        """Whoever buys a product gets it from the industries in their market shares (model D)."""
        return flow[o, i, u] == quicksum(m.market_share[p, i] * m.use[o, p, u] for p in m.made_by[i])

    _primary_inputs_stay(m, primary_input)


def _final_use_stays(m: Model, flow: Component) -> None:
    @m.Constraint(m.origins, m.products, m.final_uses)
    def final_use_stays(m: Model, o: str, i: str, f: str) -> Relation:
        """Final use is by product already."""
        return flow[o, i, f] == m.use[o, i, f]


def _primary_inputs_stay(m: Model, primary_input: Component) -> None:
    @m.Constraint(m.primary_inputs, m.sectors)
    def primary_inputs_stay(m: Model, k: str, j: str) -> Relation:
        """Primary inputs are by industry already."""
        return primary_input[k, j] == m.primary_use[k, j]
